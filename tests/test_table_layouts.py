"""The layouts of tables: other programs' files, workbooks, and tables side by side, along rows or folded."""

import io
import json
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import synth
from synth.errors import muted_warnings
from synth.files.tables.table import blocks_of, choices_of, read_table, table_of
from synth.targets import Target
from tests.support import G

FIXTURES = Path(__file__).parent / "fixtures" / "tables"
PERIODS = [0, 0.05, 0.15, 0.5, 1, 2, 4]
PSA = [0.16, 0.24, 0.4, 0.4, 0.2, 0.1, 0.025]
POINTS = list(zip(PERIODS, PSA, strict=True))
OTHER_PERIODS = [0, 0.1, 0.6, 3]
OTHER_PSA = [0.3, 0.75, 0.75, 0.15]
OTHER_POINTS = list(zip(OTHER_PERIODS, OTHER_PSA, strict=True))


def saved(content):
    Path("t.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path("t.txt")


def text(rows, mark=","):
    return "".join(mark.join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


def workbook(rows, percentages=(), merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    for cell in percentages:
        book.active[cell].number_format = "0.0%"
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("t.xlsx")
    return Path("t.xlsx")


def beside(*tables):
    """The rows of these tables, laid side by side. An empty one is a blank column."""
    widths = [max(map(len, table), default=1) for table in tables]
    return [
        [
            cell
            for table, width in zip(tables, widths, strict=True)
            for cell in [*(table[at] if at < len(table) else []), *[None] * width][:width]
        ]
        for at in range(max(map(len, tables)))
    ]


def points(path, column=None):
    table = read_table(path, column)
    return list(zip(table.x.tolist(), table.y.tolist(), strict=True))


def notes(table):
    return [(line.number, line.text) for line in table.notes]


def target(path, keys=""):
    with muted_warnings():
        return Target.parse(f"table:path=[{path}]{keys}")


@pytest.mark.parametrize(
    ("name", "keys", "damping"),
    [
        ("openquake_dash.csv", ",column=1", None),
        ("itaca_spectra.rs", ",column=3", 0.05),
        ("side_tables.xlsx", ",column=Sa(g)", None),
        ("usgs_asce7_16.json", ",column=sd", 0.05),
        ("sap2000_table.txt", "", 0.05),
        ("etabs_function.e2k", "", 0.05),
        ("transposed.csv", "", None),
        ("percentages.xls", "", 0.02),
    ],
)
def test_each_sample_gives_its_spectrum(name, keys, damping):
    found = target(FIXTURES / name, keys)
    assert (found.periods, found.psa, found.damping) == (tuple(PERIODS), pytest.approx(PSA), damping)


def test_aashto_and_percent_samples():
    assert target(FIXTURES / "aashto.json").psa == (0.4, 0.8, 1, 0.9, 0.5, 0.25)
    assert target(FIXTURES / "pct.xlsx").psa == pytest.approx((0.4, 0.75, 0.75, 0.375, 0.19))


def test_itaca_s_columns_are_a_family():
    family = target(FIXTURES / "itaca_spectra.rs")
    assert [family.spectrum(0.5, ratio) for ratio in (0.02, 0.05, 0.1)] == pytest.approx([0.48, 0.4, 0.32])


def test_zeros_at_the_long_period_end_are_left_out():
    peer = read_table(FIXTURES / "peer_search_zero_tail.csv", "target")
    assert peer.without_zero_tail(is_frequency=False).y.tolist() == PSA
    with pytest.warns(synth.SynthWarning, match="line 8: the zeros"):
        assert read_table(FIXTURES / "zero_at_infinite_period.txt").without_zero_tail(False).y.tolist() == PSA
    both_ends = read_table(saved("9,0\n5,1\n3,0\n2,1\n0,0\n"))
    with pytest.warns(synth.SynthWarning, match="long-period"):
        assert both_ends.without_zero_tail(is_frequency=False).x.tolist() == [5, 3, 2, 0]
    with pytest.warns(synth.SynthWarning, match="low-frequency"):
        assert both_ends.without_zero_tail(is_frequency=True).x.tolist() == [9, 5, 3, 2]


@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_one_column_of_several_may_end_early(mark):
    path = saved(text(beside([["T (s)"], *zip(PERIODS)], [["A"], *zip(PSA[:2])], [["B"], *zip(PSA)]), mark))
    assert points(path, "B") == POINTS
    with pytest.warns(synth.SynthWarning, match="line 4: the rows with no value in the column 'A'"):
        assert points(path, "A") == POINTS[:2]


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("T A B\n0 1 2\n1 1 2\n2 1 2\n3 2\n", 5),
        ("T,A,B\n0,1,2\n1,,2\n2,1,2\n3,1,2\n", 3),
        ("T,A,B\n0,1,2\n1,2\n2,1,2\n3,1,2\n", 3),
        ("T,A,B\n0,1,2\n1,1,2\n2,1,2\n,1,2\n", 5),
        ("T,A\n0,1\n1,1\n2,1\n3,0,5\n", 5),
    ],
)
def test_a_value_that_may_be_out_of_place_is_refused(content, line):
    with pytest.raises(synth.InputError, match=f"line {line}: the other rows have"):
        read_table(saved(content), "A")


def test_notes_are_those_above_beside_and_under_their_own_table():
    path = saved(
        "# Site 4\nDamping [%],2\nT,Sa\n0,1\n1,2,corner\n2,1\n3,1\nValues in g\n\nRare\nT,Sa\n0,2\n1,4\n\nEnd\n"
    )
    first, second = read_table(path, 1), read_table(path, 2)
    assert notes(first) == [(1, "Site 4"), (2, "Damping [%], 2"), (5, "corner"), (8, "Values in g")]
    assert notes(second) == [(10, "Rare"), (15, "End")]
    assert (first.heading_line, second.heading_line, second.file_notes) == (3, 11, first.notes)


@pytest.mark.parametrize("form", ["{p}-{name}", "{p}~{name}", "{name}-{p}"])
def test_openquake_s_headings(form):
    names = [form.format(p=p, name=f"SA({t})" if t else "PGA") for p in (0.1, 0.02) for t in PERIODS]
    path = saved(text([["# mean"], ["lon", "lat", *names], [-120, 45, *[9] * 7, *PSA]]))
    assert points(path, 0.02) == POINTS
    assert (notes(read_table(path, 0.1)), read_table(path, 0.1).heading_line) == ([(1, "mean")], 2)


def test_esm_s_spectrum_ignores_its_instrument():
    header = (
        "EVENT_NAME: NONE\nSTREAM: HNE\nUNITS: cm/s^2\nINSTRUMENTAL_FREQUENCY_HZ: 50\nINSTRUMENTAL_DAMPING: 0.2\n"
        "PGA_CM/S^2: -156.9\nDATA_TYPE: ACCELERATION RESPONSE SPECTRUM\nUSER5: \n"
    )
    found = target(saved(header + text([(t, 100 * G * psa) for t, psa in POINTS], "   ").replace("\n", "\r\n")))
    assert (found.periods, found.psa, found.damping) == (tuple(PERIODS), pytest.approx(PSA), 0.05)


@pytest.mark.parametrize(
    ("document", "headings"),
    [
        ({"response": {"data": [{"sdSpectrum": POINTS}]}}, ("period (s)", "Sa (g)")),
        ({"response": {"data": {"spectrum": [{"period": t, "sa": a} for t, a in POINTS]}}}, ("period (s)", "Sa (g)")),
        ({"units": "m/s2", "design": {"periods": PERIODS, "ordinates": PSA}}, ("periods", "ordinates")),
        ({"area": [[-120, 45], [-121, 46]], "frequency": PERIODS, "sa_gal": PSA}, ("frequency", "sa_gal")),
        (POINTS, ("", "")),
    ],
)
def test_json_is_in_g_only_if_it_is_usgs_s(document, headings):
    path = saved(json.dumps(document, indent=1))
    table = read_table(path)
    assert (points(path), (table.x_heading, table.y_heading)) == (POINTS, headings)
    assert ((2, "units: m/s2") in notes(table)) == ("units" in document)


def sap2000_rows(name, spectrum, damping):
    return [[name, t, psa, None if t else damping] for t, psa in spectrum]


def s2k_lines(name, spectrum, damping):
    lines = (
        f"   Name={name}   Period={t}   Accel={psa}" + ("" if t else f"   FuncDamp={damping}") for t, psa in spectrum
    )
    return "\r\n".join(lines).replace(".", ",") + "\r\n"


def e2k_lines(name, spectrum, damping):
    lines = [f'FUNCTYPE "SPECTRUM"  DAMPRATIO {damping}', *(f'TIMEVAL "{t} {psa}"' for t, psa in spectrum)]
    return "".join(f'  FUNCTION "{name}"  {line}\n' for line in lines)


@pytest.mark.parametrize(
    "content",
    [
        "TABLE:  Function - Response Spectrum - User\nName;Period;Accel;FuncDamp\nText;Sec;Unitless;Unitless\n"
        + text(sap2000_rows("RS1", POINTS, 0.05) + sap2000_rows("Rare one", OTHER_POINTS, 0.02), ";"),
        "Name,Period,Acceleration,Damping\n,sec,,%\n"
        + text(sap2000_rows("RS1", POINTS, 5) + sap2000_rows("Rare one", OTHER_POINTS, 2)),
        'TABLE:  "FUNCTION - RESPONSE SPECTRUM - USER"\r\n'
        + s2k_lines("RS1", POINTS, 0.05)
        + s2k_lines('"Rare one"', OTHER_POINTS, 0.02)
        + 'TABLE:  "FUNCTION - TIME HISTORY - USER"\r\n   Name=RAMP   Time=0   Value=0\r\n',
        e2k_lines("RS1", POINTS, 0.05)
        + '  FUNCTION "Ramp"  FUNCTYPE "HISTORY"\n  FUNCTION "Ramp"  TIMEVAL "0 0  1 1"\n'
        + e2k_lines("Rare one", OTHER_POINTS, 0.02),
    ],
    ids=["SAP2000 table", "ETABS table", "s2k", "e2k"],
)
def test_each_function_of_a_model_has_its_own_damping_and_no_unit(content):
    path = saved(content)
    assert (points(path, "rs1"), points(path, "rare"), read_table(path, 1).y_heading) == (POINTS, OTHER_POINTS, "Sa")
    assert (target(path, ",column=1").damping, target(path, ",column=2").damping) == (0.05, 0.02)
    with pytest.raises(synth.InputError, match="2 columns to choose from"):
        read_table(path)


SPECTRUM = [["T (s)", "Sa (g)"], *POINTS]
ZONES = [["Zone", "Z"], ["I", 0.15], ["II", 0.25], [], ["Fa", "I"], ["A", 0.9], ["B", 1], ["C", 1.2], ["D", 1.4]]
CORNERS = [["Ground", "S", "TB (s)", "TC (s)"], ["A", 1, 0.15, 0.4], ["B", 1.2, 0.15, 0.5], ["C", 1.15, 0.2, 0.6]]
RETURN_PERIODS = [["Return period", "Factor"], [475, 1], [2475, 1.8]]


@pytest.mark.parametrize("blank", [[], [[]]], ids=["touching", "apart"])
@pytest.mark.parametrize("side", [ZONES, CORNERS, RETURN_PERIODS, [[], [], ["ag", 0.3]]])
def test_side_tables_are_passed_over(side, blank):
    for tables in ([side, *blank, SPECTRUM], [SPECTRUM, *blank, side], [side, *blank, [[], [], *SPECTRUM]]):
        assert points(saved(text(beside(*tables))), "Sa") == POINTS


@pytest.mark.parametrize("blank", [[], [[]]], ids=["touching", "apart"])
@pytest.mark.parametrize("mark", [",", "\t"])
def test_spectra_side_by_side_have_their_own_periods_and_titles(mark, blank):
    rare, design = [["Rare"], ["Damping", "2%"], SPECTRUM[0], *OTHER_POINTS], [["Design"], [], *SPECTRUM]
    path = saved(text(beside(rare, *blank, design), mark))
    assert (points(path, 2), points(path, 4), points(path, "design")) == (OTHER_POINTS, POINTS, POINTS)
    assert notes(read_table(path, 2)) == [(1, "Rare"), (2, "Damping, 2%")]


def test_a_wider_list_of_records_above_the_spectrum_is_no_choice():
    records = [["Event", "Year", "Station", "Lowest frequency (Hz)", "Factor"], *[["A", 1994, "B", 0.1, 2]] * 2]
    assert points(saved(text([*records, [], *SPECTRUM]))) == POINTS


def test_a_second_axis_is_told_from_a_second_spectrum():
    rows = beside([["T1 (s)", "A (g)"], *POINTS[:4]], [["Period (s)", "B (g)"], *OTHER_POINTS])
    assert points(saved(text(rows, " ")), "B") == OTHER_POINTS
    assert points(saved(text(row[::-1] for row in beside(SPECTRUM, [SPECTRUM[0], *OTHER_POINTS]))), 1) == OTHER_POINTS
    path = saved("T (s),A (g),f (Hz),B (g)\n0,1,#DIV/0!,2\n0.3,1,3.33,2\n0.7,1,1.43,2\n3,1,0.33,2\n")
    assert points(path, "B") == [(0, 2), (0.3, 2), (0.7, 2), (3, 2)]


@pytest.mark.parametrize("headings", [[], [["X", "Y"]], [["T (s)", "Sa (g)"]]])
def test_a_second_spectrum_never_takes_the_first_one_s_periods(headings):
    first = [*headings, *POINTS[:4]]
    assert points(saved(text(beside(first, [], [*headings, *OTHER_POINTS]))), 4) == OTHER_POINTS
    with pytest.raises(synth.InputError, match="'x' is not a number"):
        read_table(saved(text(beside(first, [], [*headings, *OTHER_POINTS[:2], ["x", 1], *OTHER_POINTS[2:]]))), 4)


@pytest.mark.parametrize(
    "rows",
    [
        beside(SPECTRUM, [], [["Damping"], ["2%"]]),
        beside(SPECTRUM, [["Damping"], [0.02]]),
        beside([["ag", 0.3], ["Damping", "2%"], ["TB (s)", 0.15]], [], SPECTRUM),
        [["Ss", "Damping (%)"], [1.5, 2], [], *SPECTRUM],
        [["T (s)", *PERIODS], ["Sa (g)", *PSA], ["Damping", *[0.02] * 7]],
    ],
)
def test_a_damping_among_the_parameters_is_the_spectrum_s(rows):
    found = target(saved(text(rows)))
    assert (found.psa, found.damping) == (tuple(PSA), 0.02)


def test_percentages_in_a_text_file():
    assert points(saved("T (s),Sa (%g)\n0,40%\n1,7.5%\n")) == [(0, 40), (1, 7.5)]


@pytest.mark.parametrize("heading", ["Sa (%g)", "Sa (g)", "Sa (g), 2% damping"])
def test_a_cell_that_shows_a_percentage_is_read_in_its_heading_s_unit(heading):
    rows = [["Damping (%)", 0.02], [None, "T (s)", heading], *([None, *point] for point in POINTS)]
    path = workbook(rows, percentages=["B1", *(f"C{row}" for row in range(3, 10))])
    assert target(path).psa == pytest.approx(PSA)
    assert notes(read_table(path)) == [(0, "the sheet 'Sheet'"), (1, "Damping (%), 2%")]


FAMILY = [[t, 1.25 * psa if t else psa, psa] for t, psa in POINTS]


@pytest.mark.parametrize(
    ("headings", "percentages", "merged"),
    [
        ([["Period (s)", "Sa (g)"], [None, 0.02, 0.05]], ["B2", "C2"], ["A1:A2", "B1:C1"]),
        ([["Period (s)", "Sa (g)"], [None, "2% damping", "5% damping"]], [], ["A1:A2", "B1:C1"]),
        ([["Damping", 0.02, 0.05], ["T (s)", "Sa (g)", "Sa (g)"]], ["B1", "C1"], []),
        ([[None, "2% damping", "5% damping"], ["T", "Sa", "Sa"], ["s", "g", "g"]], [], []),
    ],
)
def test_headings_of_several_rows(headings, percentages, merged):
    family = target(workbook(headings + FAMILY, percentages, merged))
    assert [family.spectrum(0.5, ratio) for ratio in (0.02, 0.05)] == pytest.approx([0.5, 0.4])


def test_a_merged_cell_heads_all_its_columns():
    rows = [[None, "Design", None, "Rare"], ["T (s)", "H", "V", "H", "V"], *([t, 1, 1, 1, psa] for t, psa in POINTS)]
    assert points(saved(text(rows)), "Rare V") == POINTS


def archive(name):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as file:
        file.writestr(name, "")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ((FIXTURES / "formula.xlsx").read_bytes(), "line 2: the workbook stores a formula there, but not its result"),
        ((FIXTURES / "percentages.xls").read_bytes()[:900], "not an xls workbook that opens"),
        (archive("content.xml"), r"OpenDocument file \(ods\)"),
        (archive("spectrum.csv"), "zip archive"),
        ("<html><table><tr><td>0.1</td><td>1</td></tr></table></html>", r"web page \(HTML\)"),
        ('FUNCTION "EC8"  FUNCTYPE "SPECTRUM"  SPECTYPE "EUROCODE8"', "line 1: the function 'EC8' has no points"),
        ('FUNCTION "RS"  TIMEVAL "0 1  1 1"\nFUNCTION "RS"  TIMEVAL "2 1  3"', "line 2"),
        ("Period (s),0,1,2,3\nSa (g),1,2,1\n", "line 2 has 3 values, and line 1 has 4"),
        ("Period (s),0,1,2,3\nSa (g),1,2,x,1\n", "line 2: 'x' is not a number"),
        ("Period (s),n/a,1,2,3\nSa (g),1,2,2,1\n", "line 2 has 4 values, and line 1 has 3"),
        ("T (s),Sa (g),,T (s),Sa (g)\n0,1 g,,0,1\n1,2 g,,2,1\n", "2 columns to choose from"),
        ("lon,lat,PGA,SA(0.1),SA(1)\n1,2,0.3,0.5\n", "line 2 has fewer values"),
    ],
    ids=range(12),
)
def test_what_can_t_be_read_is_refused_by_its_cause(content, cause):
    with pytest.raises(synth.InputError, match=cause):
        read_table(saved(content))


@pytest.mark.parametrize(
    "content",
    [
        text([PERIODS, PSA]),
        text([["Site 4"], ["Period (s)", *PERIODS], ["Sa", *PSA]], " "),
        text([[None, "T", "s", "PGA", *PERIODS[1:]], [None, "Sa", "g", *PSA]], "\t"),
        text([[None, *PERIODS], ["Design", *PSA]]),
        text([["# T (s)", *PERIODS, None, "by EC8"], ["f (Hz)", 99, 20, 6.7, 2, 1, 0.5, 0.25], ["Sa", *PSA]]),
        text([sum(POINTS, ())], " "),
        text([["Period (s) Sa (g)"], *(sum(POINTS[at : at + 2], ()) for at in range(0, 7, 2))], " "),
        text([["T", "Sa"] * 3, *(sum(POINTS[at : at + 3], ()) for at in range(0, 7, 3))]),
        text(beside(SPECTRUM[:5], [], [SPECTRUM[0], *POINTS[4:]])),
    ],
)
def test_a_table_along_rows_or_folded(content):
    assert points(saved(content)) == POINTS


@pytest.mark.parametrize("labels", [("T (s)", "Sa 2% (g)", "Sa 5% (g)"), ("Damping \\ Period (s)", 0.02, 0.05)])
def test_a_row_for_each_damping_is_a_family(labels):
    family = target(saved(text(zip(labels, *FAMILY, strict=True))))
    assert [family.spectrum(0.5, ratio) for ratio in (0.02, 0.05)] == pytest.approx([0.5, 0.4])


@pytest.mark.parametrize(
    "content",
    [
        "T (s),0.01,0.02,0.05,0.07,0.1\nPGA,1,1,1,1,1\n2,0.5,0.4,0.3,0.2,0.1\n",
        "0,1,2,3,4,5\n2,0.5,0.6,0.7,0.8,0.9\n",
        "Period Array:,0.1,1,3\nWeight Array:,1,1,1\nT,A,B,C\n0,1,1,1\n2,0.5,1,1\n",
    ],
)
def test_columns_are_not_taken_for_rows(content):
    assert points(saved(content), 2) == [(0, 1), (2, 0.5)]


TEXT_SAMPLES = [path.read_text() for path in sorted(FIXTURES.iterdir()) if not path.suffix.startswith(".xls")]
TEXT_SAMPLES += [text(beside(ZONES, SPECTRUM, SPECTRUM)), s2k_lines("RS", POINTS, 0.05), text([sum(POINTS, ())])]
PIECES = ["", ",", "\t", " ", "\n", '"', "-1", "0", "1e999", "x", "PGA", "#", "T (s)", "[]", "null", "%", "="]


@settings(max_examples=60)
@given(
    st.sampled_from(TEXT_SAMPLES),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(PIECES)), max_size=4),
)
def test_a_damaged_file_reads_or_is_refused(sample, edits):
    for place, length, piece in edits:
        at = int(place * len(sample))
        sample = sample[:at] + piece + sample[at + length :]
    path = saved(sample)
    with muted_warnings(), suppress(synth.InputError):
        for choice in choices_of(blocks_of(path)):
            with suppress(synth.InputError):
                table_of(path, *choice)
