"""What headers state is read rightly, or refused by its line."""

import re
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import synth
from synth.errors import muted_warnings
from synth.models import Psd
from synth.targets import Target
from tests import headers, invented
from tests.support import G

HEADERS = 1000  # of each kind


def is_the_record(case):
    record = synth.read_record("case.txt")
    is_as_long = len(record) == len(headers.MOTION) and record.dt == pytest.approx(headers.STEP)
    return is_as_long and np.allclose(record.acceleration, headers.MOTION, 1e-6, 0) and not record.is_vertical


def is_the_target(case):
    target = Target.parse("case.txt")
    rows = slice(-len(target.periods), None)
    is_at_periods = len(target.periods) >= 5 and np.allclose(target.periods, headers.PERIODS[rows])
    return is_at_periods and np.allclose(target.psa, headers.PSA[rows], 1e-6, 0) and target.damping == case.damping


def outcome(case, is_right):
    Path("case.txt").write_bytes(case.content)
    try:
        with muted_warnings():
            return "right" if is_right(case) else "wrong"
    except synth.InputError as error:
        names_its_cause = re.search(r"line \d", str(error)) or (not case.declares_all and "states no" in str(error))
        return "refused" if names_its_cause else f"refused with no line: {error}"


@pytest.mark.parametrize(
    ("make_case", "is_right"), [(headers.record_case, is_the_record), (headers.target_case, is_the_target)]
)
def test_generated_headers_read_rightly_or_are_refused_by_their_line(make_case, is_right):
    counts = Counter()
    for seed in range(HEADERS):
        case = make_case(seed)
        found = outcome(case, is_right)
        assert found in ("right", "refused"), (seed, found, case.content)
        counts[case.declares_all, found] += 1
    print(f"{make_case.__name__}, by whether it declares all with no conflict: {dict(counts)}")
    assert counts[True, "right"] >= 0.9 * (counts[True, "right"] + counts[True, "refused"])
    assert counts[False, "refused"] > HEADERS / 50


def record(header, columns=(1,), **options):
    """From `header` over `MOTION` times each factor. A factor of None gives the times."""
    series = [np.arange(40) * 0.005 if factor is None else factor * headers.MOTION for factor in columns]
    rows = "".join(",".join(f"{value:.8g}" for value in row) + "\n" for row in zip(*series, strict=True))
    Path(name := options.pop("name", "r.txt")).write_text(f"{header}\n{rows}", "utf-8")
    return synth.read_records(name, **options)


def target(header, keys="", factor=1):
    rows = "".join(f"{period};{factor * psa:.8g}\n" for period, psa in zip(headers.PERIODS, headers.PSA, strict=True))
    Path("t.csv").write_text(f"{header}\n{rows}", "utf-8")
    return Target.parse(f"table:path=t.csv{keys}")


def assert_is_the_motion(records, dt=0.005):
    assert records[0].dt == pytest.approx(dt)
    np.testing.assert_allclose(records[0].acceleration, headers.MOTION, 1e-6)


@pytest.mark.parametrize(
    ("header", "problem"),
    [
        ("Units: g\nAcceleration in gal\ndt = 0.005", r"line 1 .* as g, but line 2 .* as cm/s2"),
        ("Units: g\ndt = 0.005\nSampling rate: 100 Hz", r"line 2 .* as 0.005 s, but line 3 .* as 0.01 s"),
        ("Units: counts\ndt = 0.005", r"line 1 \('Units: counts'\) gives no unit that is understood"),
        ("Acceleration (g x 100)\ndt = 0.005", "line 1 .* no unit that is understood"),
        ("Units: g\nThe data are stored x10\ndt = 0.005", "line 2 .* no unit that is understood"),
        ("Units: g\nTime step: 5", "line 2 .* no time step that is understood"),
        ("Units: g\nAbtastrate 1.000 Hz", "line 2 .* no time step that is understood"),
        ("Converted from gal\ndt = 0.005", "states no unit.* The cm/s2 on line 1 .* may be about something else"),
        ("Units: g\nOriginal time step 0.02 s", "states no time step.* on line 2"),
        ("Units: gal\nPGA = 0.189 g\ndt = 0.005", "line 1 .* as cm/s2, but line 2 .* as g"),
        (
            "Units: m/s2\nPGA = 185.3 gal\ndt = 0.005",
            "line 1 .* m/s2, but the numbers reach the peak of line 2 .* only in g",
        ),
    ],
)
def test_doubt_is_refused_by_its_line_and_the_options_settle_it(header, problem):
    with pytest.raises(synth.InputError, match=problem):
        record(header)
    assert_is_the_motion(record(header, dt=0.005, units="g"))


def test_a_mention_serves_with_a_warning_and_yields_to_an_option():
    with pytest.warns(synth.SynthWarning, match="taken as cm/s2, which line 1 .* only mentions"):
        assert_is_the_motion(record("El Centro 1940, gal\ndt = 0.005", [100 * G]))
    assert_is_the_motion(record("El Centro 1940, gal\ndt = 0.005", units="g"))


def test_a_declaration_yields_only_to_override():
    with pytest.warns(synth.SynthWarning, match="`dt=0.01` has no effect: .* from line 2 .* Add `override=True`"):
        assert_is_the_motion(record("Units: g\ndt = 0.005", dt=0.01))
    assert_is_the_motion(record("Units: gal\ndt = 0.005", [10], dt=0.01, units="g/10", override=True), 0.01)
    with pytest.raises(synth.InputError, match=r"states the unit m/s2 on line 1 .* add override=true"):
        target("T (s);Sa (m/s2)", ",units=g")
    forced = target("5% damping\nf (Hz);Sa (m/s2)", ",units=g,axis=period,damping=0.02,override=true")
    assert (forced.periods, forced.psa, forced.damping) == (tuple(headers.PERIODS), tuple(headers.PSA), 0.02)


@pytest.mark.parametrize(
    ("header", "columns", "words"),
    [
        ("Units: g\ndt = 0.005\nPGA = 0.4 g", [1], "line 3 .* a peak of 0.4 g, but the numbers reach 0.1892 g"),
        ("Units: g\ndt = 0.005\nGain: 10", [1], "line 3 .* a factor of 10, which is not applied"),
        ("dt = 0.02\nt (s),a (g)", [None, 1], "line 1 .* 0.02 s, but the column of times .* shows 0.005 s"),
        ("Units: g\ndt = 0.005\nFor a vertical vessel", [1], "line 3 .* may mean the vertical"),
    ],
)
def test_what_the_numbers_don_t_bear_out_is_warned_of(header, columns, words):
    with pytest.warns(synth.SynthWarning, match=words):
        assert_is_the_motion(record(header, columns))


@pytest.mark.parametrize(
    ("header", "name", "is_vertical"),
    [
        *((line, "r.txt", True) for line in ("Component: VRT", "COMP. UD", "V component", "XX.STA..HNZ", "dip -90")),
        *(
            (line, "r.txt", True)
            for line in ("竖向加速度", "上下動", "Düşey bileşen", "Вертикальная компонента", "UD (g)")
        ),
        *(("", name, True) for name in ("ORR-UP.txt", "elcentro_up.dat", "AOM008.UD", "a_vertical.csv", "S.HNZ.txt")),
        *((line, "r.txt", False) for line in ("Vertical: no", "A near-vertical fault", "KiK-net vertical array")),
        ("Component: EW", "ORR-UP.txt", False),
        ("", "setup.txt", False),
    ],
)
def test_a_vertical_is_known_by_its_header_or_its_name(header, name, is_vertical):
    assert record(f"Units: g\ndt = 0.005\n{header}", name=name)[0].is_vertical == is_vertical


@pytest.mark.parametrize(
    ("header", "vertical"),
    [
        ("t (s),X (g),Y (g),Z (g)", 2),
        ("t,ns,ew,ud\ns,g,g,g", 2),
        ("Y axis is vertical\nt (s),X (g),Y (g),Z (g)", 1),
        ("Components in order: up, north, east\nUnits: g", 0),
        ("Zaman (sn),K-G (g),D-B (g),Düşey (g)", 2),
    ],
)
def test_the_vertical_among_columns(header, vertical):
    assert [each.is_vertical for each in record(header, [None, 1, 0.5, -1])] == [at == vertical for at in range(3)]


@pytest.mark.parametrize("header", ["Velocity time history\nIntegrated from acceleration in g", "Desplazamiento (cm)"])
def test_another_quantity_is_no_accelerogram(header):
    with pytest.raises(synth.InputError, match="no accelerogram: line 1"):
        record(header, dt=0.005, units="g")


def test_the_numbers_show_a_spectrum_counts_and_uneven_times():
    periods = np.arange(200) * 0.02
    np.savetxt("spectrum.txt", np.c_[periods, np.interp(periods, headers.PERIODS, headers.PSA)])
    with pytest.raises(synth.InputError, match="positive and smooth, like a spectrum's"):
        synth.read_record("spectrum.txt", units="g")
    with pytest.warns(synth.SynthWarning, match="whole numbers, which look like counts"):
        record("dt = 0.005", [1e5], units="mm/s2")
    with pytest.raises(synth.InputError, match=r"look like counts .* peak would be 5\.79 g"):
        record("dt = 0.005", [3e5], units="mm/s2")
    times = np.cumsum(np.resize([0.01, 0.03, 0.02], 40))
    np.savetxt("uneven.txt", np.c_[times, headers.MOTION])
    with pytest.warns(synth.SynthWarning, match="unevenly sampled"):
        even = synth.read_record("uneven.txt", units="g")
    np.testing.assert_allclose(even.acceleration, np.interp(even.time + times[0], times, headers.MOTION), atol=1e-12)
    assert abs(even.acceleration).max() == pytest.approx(abs(headers.MOTION).max())


@pytest.mark.parametrize(
    ("header", "problem", "keys"),
    [
        ("Damping: 2%\nξ = 5%\nT (s);Sa (g)", "line 1 .* as 2%, but line 2 .* as 5%", ",damping=0.05"),
        ("Damping: light\nT (s);Sa (g)", "line 1 .* no damping that is understood", ",damping=0.05"),
        ("Logarithmic decrement 0.3\nT (s);Sa (g)", "line 1 .* no damping that is understood", ",damping=0.05"),
        ("Soil damping 10%\nT (s);Sa (g)", "no damping of its own. The 10% on line 1", ",damping=0.05"),
        ("Units: m/s2\nT (s);Sa (g)", "line 2 .* as g, but line 1 .* as m/s2", ",units=g"),
        ("T (s);Sa (0.1 g)", "line 1 .* no unit that is understood", ",units=g"),
        ("T (s);ln Sa (g)", "line 1 .* no unit that is understood", ",units=g"),
        ("Period (Hz);Sa (g)", "line 1 .* as both s and Hz", ",axis=period"),
        ("Frequency (Hz);Sa (g)", "line 1 .* as Hz, but the spectrum's shape as s", ",axis=period"),
        ("Sd (m);Sa (g)", "line 1 .* no axis that is understood", ",axis=period"),
        ("Vertical spectrum\nT (s);Horizontal Sa (g)", "different directions", ",component=horizontal"),
    ],
)
def test_a_doubtful_target_is_refused_by_its_line_and_a_key_settles_it(header, problem, keys):
    with pytest.raises(synth.InputError, match=problem):
        target(header)
    assert target(header, keys).spectrum(headers.PERIODS) == pytest.approx(headers.PSA)


@pytest.mark.parametrize(
    ("line", "ratio"),
    [("2½% damping", 0.025), ("4% of critical", 0.04), ("Soft soil 2% damped", 0.02), ("阻尼比百分之二", 0.02)],
)
def test_rarer_wordings_of_a_damping(line, ratio):
    assert target(f"{line}\nT (s);Sa (g)").damping == ratio


@pytest.mark.parametrize("header", ["Espectro vertical\nT (s);Sa (g)", "T (s);Sve (g)", "T (s);竖向加速度(g)"])
def test_a_vertical_target(header):
    assert target(header).is_vertical


def test_a_table_whose_tail_falls_is_in_periods_however_far_it_runs():
    Path("far.txt").write_text("0 0.4\n0.2 1\n1 0.5\n10 0.01\n100 0.0001\n")
    with pytest.warns(synth.SynthWarning, match="no unit"):
        assert Target.parse("far.txt").periods[-1] == 100
    Path("hertz.txt").write_text("0.2 0.02\n0.5 0.1\n1 0.4\n3 1\n10 0.8\n20 0.6\n")
    with pytest.raises(synth.InputError, match="axis=frequency"):
        Target.parse("hertz.txt")


@pytest.mark.parametrize(
    ("heading", "factor"),
    [("PSD (g^2/Hz)", 1), ("PSD (m2/s3)", G**-2), ("S ((cm/s2)^2/Hz)", (100 * G) ** -2), ("Two-sided PSD (g2/Hz)", 2)],
)
def test_a_density_s_unit_and_sides(heading, factor):
    Path("psd.csv").write_text(f"Frecuencia (Hz);{heading}\n1;0.5\n10;0.25\n")
    assert Psd.parse("psd.csv").densities == pytest.approx((0.5 * factor, 0.25 * factor))


def test_inspect_shows_each_statement_with_its_line(cli):
    record("Units: g (originally gal)\nSampling rate: 200 Hz")
    target("Dämpfung 2%\nT (s);Sa (m/s2)", factor=G)
    shown = " ".join(cli("inspect", "r.txt", "t.csv").out.split())
    for fact in "unit g line 1", "time step 0.005 s line 2", "unit cm/s2 line 1", "damping 2% line 1", "highest 1 g":
        assert fact in shown
    Path("r.txt").write_text("Units: gal\n" + Path("r.txt").read_text())
    refused = cli("inspect", "r.txt")
    assert (refused.status, "unit cm/s2 line 1" in " ".join(refused.out.split())) == (2, True)
    assert "but line 2" in refused.err


@pytest.mark.parametrize(
    "header",
    [
        "Recorded at 100 Hz before decimation   Units: g   Time step: 0.005 s   Trigger level 2 gal",
        "NPTS,DT (s),Units\n40,0.005,g",
        "Accélérations en g. Pas de temps : 0,005 s. Durée 0.2 s",
        "Seed record had dt = 0.04 s\ndt = 0.005\nug (g)",
        "DT=0.005  N=40  AMAX=0.1892 (G)",
        "Acceleration in g\n40 0.005 0",
    ],
)
def test_statements_that_share_a_line(header):
    assert_is_the_motion(record(header))


def test_shake_s_cards_end_in_their_own_numbers():
    cards = [
        "".join(f"{value:9.5f}" for value in row) + f"{at:7d}" for at, row in enumerate(headers.MOTION.reshape(5, 8), 1)
    ]
    Path("cards").write_text("\n".join(["NO. OF POINTS = 40   TIME STEP = 0.005 SEC   UNITS = G", *cards]))
    assert_is_the_motion(synth.read_records("cards"))


def test_turkish_north_south_is_no_unit():
    assert_is_the_motion(record("Zaman(sn),K-G", [None, G], units="m/s2"))


def test_a_workbook_s_other_sheets_and_side_cells():
    book = openpyxl.Workbook()
    book.active.append(["Amortiguamiento", "2%"])
    for title, factor in ("Horizontal", 1), ("Vertical", 0.5):
        sheet = book.create_sheet(f"Sheet {factor}")
        for row in [f"{title} spectrum"], ["Site C"], ["T (s)", "Sa (m/s2)", None, "R", 8]:
            sheet.append(row)
        for period, psa in zip(headers.PERIODS, headers.PSA, strict=True):
            sheet.append([period, factor * psa * G])
    book.save("book.xlsx")
    with zipfile.ZipFile("sent.zip", "w") as archive:
        archive.write("book.xlsx")
    level, upright = (Target.parse(f"table:path=sent.zip/book.xlsx,column={at}") for at in (1, 2))
    assert (level.is_vertical, upright.is_vertical, level.damping, upright.damping) == (False, True, 0.02, 0.02)
    assert upright.psa == pytest.approx(headers.PSA / 2)


def test_a_record_or_a_density_is_no_target():
    record("Time (s),Acc (g)", [None, 1])
    with pytest.raises(synth.InputError, match="holds a time history"):
        Target.parse("r.txt")
    with pytest.raises(synth.InputError, match="power spectral density"):
        target("T (s);功率谱密度 (cm2/s3)", ",units=cm/s2")


def test_like_takes_the_options_of_reading_as_keys():
    np.savetxt("bare.txt", invented.motion(1, samples=600))
    with pytest.raises(synth.InputError, match=r"record:path=bare.txt,dt=0.01,units=g"):
        synth.Job.load(like="bare.txt")
    job = synth.Job.load(like="record:path=bare.txt,dt=0.01,units=g")
    assert job.psd == Psd.parse("record:path=bare.txt,dt=0.01,units=g")
