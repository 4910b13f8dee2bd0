"""The reviewer's package: its tables and figures against independent computation, and its users' text."""

import base64
import csv
import os
import re
import shutil
from html import escape
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.flags import speaking_of_flags
from tests import invented, reference
from tests.commands import TINY
from tests.judge.motion import displacement, significant_duration, velocity
from tests.kinds import RELEASED_FILES
from tests.support import G, may_warn

DT = 0.02
TARGET = "asce7:sds=1,sd1=0.6,tl=8"
STATIONS = {"a": "=HYPERLINK(1)", "b": "<script>$\\frac$</script>", "c": "Abbar, Iran"}
SAMPLES = {"a": 400, "b": 900, "c": 500}
NAME = "=$\\{}$<i>"  # of each file, before its station's letter
if os.name == "nt":
    NAME = "=$^{}$&i"  # Windows allows no backslash, < or > in a name.
TITLE = "<b>Tower</b> & annex"
pytestmark = may_warn("left out", "poor start", "drift", "Nyquist", "the suite fails")


def recording(station, azimuth):
    """In g. The shortest pair ends with some velocity, as a recording that was cut short does."""
    return invented.motion(ord(station) + azimuth, 0.3, DT, SAMPLES[station]) + 0.001 * (station == "a")


def target(periods):
    """In g: the four branches of ASCE 7, 11.4.6."""
    periods = np.asarray(periods)
    return np.select(
        [periods < 0.12, periods < 0.6, periods < 8], [0.4 + 5 * periods, 1, 0.6 / periods], 4.8 / periods**2
    )


def table(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def numbers(rows, heading):
    return np.array([float(row[heading] or "nan") for row in rows])


def line(axes, label):
    return next(each for each in axes.lines if each.get_label().startswith(label)).get_xydata().T


def undrawn_report(path, **options):
    """The page, with a title for each figure. Rendering them would take most of the time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("synth.reports.page._image", lambda figure: f"<img alt='{escape(figure.get_suptitle())}'>")
        return synth.report(path, Path(path).with_suffix(".html"), **options).read_text()


class Selection:
    """Three invented pairs, scaled by their SRSS, and their package for ASCE 7."""

    def __init__(self, folder):
        (library := folder / "library").mkdir()
        rows = [["file", "dt", "units", "event", "station", "magnitude", "distance", "vs30", "pulse", "pulse_period"]]
        for at, (letter, station) in enumerate(STATIONS.items()):
            for azimuth in 0, 90:
                name = f"{NAME}{letter}-{azimuth:03d}.txt"
                np.savetxt(library / name, recording(letter, azimuth))
                pulse = [1, 2.5] if (letter, azimuth) == ("c", 90) else [0, ""]
                rows.append([name, DT, "g", f"Quake {letter}", station, 6.1 + at, 10.5 + at, 300 + at, *pulse])
        (library / "notes.txt").write_text("These are invented.\n")
        with (catalogue := folder / "catalogue.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        self.path, self.tables = folder / "selected.h5", folder / "tables"
        settings = {"components": 2, "pair_spectrum": "srss", "periods": "0.2:1:9", "count": 3, "catalogue": catalogue}
        with pytest.warns(synth.SynthWarning) as given:
            suite = synth.select(library, target=TARGET, output=self.path, **settings)
        self.warnings = [str(each.message) for each in given]
        with suite:
            names = [[name.decode() for name in pair] for pair in suite["original/name"]]
            self.factors = suite["original/scale"][:, 0].astype(float)
        self.letters = [first.removeprefix(NAME)[0] for first, _ in names]
        self.recorded = [np.array([np.loadtxt(library / name) for name in pair]) for pair in names]
        self.scaled = [factor * pair for factor, pair in zip(self.factors, self.recorded, strict=True)]
        self.page = undrawn_report(self.path, code="asce7", t1=0.5, title=TITLE, tables=self.tables)


@pytest.fixture(scope="module")
def selection(tmp_path_factory):
    with speaking_of_flags():  # as the file and the page keep its warnings
        return Selection(tmp_path_factory.mktemp("selection"))


def measured(motions):
    """By the table's headings, of motions in g."""
    return {
        "PGA (g)": [abs(each).max() for each in motions],
        "PGV (m/s)": [abs(velocity(each, DT)).max() for each in motions],
        "PGD (m)": [abs(displacement(each, DT)).max() for each in motions],
        "Arias intensity (m/s)": [np.pi * G / 2 * (each**2).sum() * DT for each in motions],
    }


def assert_measures(rows, word, motions):
    for heading, expected in measured(motions).items():
        np.testing.assert_allclose(numbers(rows, f"{heading} {word}"), expected, rtol=2e-3, err_msg=heading)
    for end in 75, 95:
        expected = [significant_duration(each, DT, end / 100) for each in motions]
        np.testing.assert_allclose(numbers(rows, f"5-{end}% duration (s) {word}"), expected, atol=2 * DT)


def test_each_record_has_a_row_with_its_origin_factor_and_pulse(selection):
    rows = table(selection.tables / "records.csv")
    for row, letter, factor in zip(rows, selection.letters, selection.factors, strict=True):
        at = list(STATIONS).index(letter)
        assert (row["Event"], row["Station"].removeprefix("'")) == (f"Quake {letter}", STATIONS[letter])
        found = [float(row[heading]) for heading in ("Magnitude", "Distance (km)", "Vs30 (m/s)", "Factor")]
        assert found == pytest.approx([6.1 + at, 10.5 + at, 300 + at, factor])
        assert re.fullmatch("H[12]: 2.5" if letter == "c" else "none", row["Pulse period (s) catalogue"])


def test_the_measures_are_of_each_recording_s_own_length(selection):
    rows = table(selection.tables / "measures.csv")
    assert_measures(rows, "before", [each for pair in selection.recorded for each in pair])
    assert_measures(rows, "after", [each for pair in selection.scaled for each in pair])


def test_the_whole_range_has_the_pair_s_own_measure_and_the_target(selection):
    rows = table(selection.tables / "full-spectra.csv")
    periods = numbers(rows, "Period (s)")
    assert periods[[0, -1]].tolist() == [0.01, 10]
    np.testing.assert_allclose(numbers(rows, "Frequency (Hz)"), 1 / periods, rtol=1e-5)
    np.testing.assert_allclose(numbers(rows, "H2 target at 5% damping (g)"), target(periods), rtol=1e-5)
    some = slice(25, None, 15)
    srss = [np.hypot(*(reference.spectrum(each, DT, periods[some]) for each in pair)) for pair in selection.scaled]
    np.testing.assert_allclose(numbers(rows, "Record 1 SRSS at 5% damping (g)")[some], srss[1], rtol=3e-3)
    axes = synth.plot(selection.path, "full-spectra", hz=True).axes[0]
    frequencies, mean = line(axes, "Mean")
    assert axes.get_xlabel() == "Frequency (Hz)" and "times the target, in SRSS" in selection.page
    np.testing.assert_allclose([frequencies[some], mean[some]], [1 / periods[some], np.mean(srss, axis=0)], rtol=3e-3)


def test_the_mean_is_drawn_against_the_standard_s_limit_with_t1_and_the_range(selection):
    above, ratio, _ = synth.plot(selection.path, "limits", code="asce7", t1=0.5).axes
    periods, limit = line(above, "At least 90%")
    np.testing.assert_allclose(limit, 0.9 * target(periods))
    assert periods[[0, -1]] == pytest.approx([0.1, 1]) and line(above, "T1")[0].tolist() == [0.5, 0.5]
    assert [patch.get_label() for patch in above.patches] == ["The standard's range, 0.1 to 1 s"]

    def rotd100(pair, period):
        responses = [reference.response(each, period / DT, 0.05, parts=20, tail=50) for each in pair]
        return np.hypot(*responses).max()

    expected = [np.mean([rotd100(pair, period) for pair in selection.scaled]) for period in periods[::25]]
    np.testing.assert_allclose(line(ratio, "Mean")[1][::25], expected / target(periods[::25]), rtol=3e-3)
    listed = numbers(table(selection.tables / "limits.csv"), "Mean H1 and H2: mean RotD100 / target at 5% damping")
    np.testing.assert_allclose(listed, line(ratio, "Mean")[1], rtol=1e-6)


def test_a_user_s_text_stays_text(selection):
    assert f"<h1>{escape(TITLE)}</h1>" in selection.page and escape(STATIONS["b"]) in selection.page
    assert not re.search("<(script|b|i)>", selection.page)
    cells = [cell for path in selection.tables.iterdir() for row in table(path) for cell in [*row, *row.values()]]
    assert f"'{STATIONS['a']}" in cells and not [cell for cell in cells if cell.startswith(("=", "+", "@"))]
    synth.plot(selection.path, "record", "sheet.svg")  # Matplotlib would refuse the name as a formula.


def test_the_page_holds_each_table_that_the_folder_does(selection):
    links = re.findall(r'download="([\w.-]+)" href="data:text/csv;charset=utf-8;base64,([^"]*)"', selection.page)
    files = {path.name: path.read_bytes() for path in selection.tables.iterdir()}
    assert {name: base64.b64decode(data) for name, data in links} == files


def test_nothing_is_written_unless_everything_can_be(selection, cli):
    Path("tables").mkdir()
    Path("tables/records.csv").write_text("mine")
    cli("report", selection.path, "--tables=tables").assert_refused("records.csv", "--overwrite")
    cli("report", selection.path, "--tables=tables/records.csv").assert_refused("--tables")
    assert [path.name for path in Path().rglob("*.*")] == ["records.csv"]


@may_warn("selected by their SRSS")
@speaking_of_flags()
def test_a_match_is_shown_before_and_after_with_its_selection_s_warnings(selection):
    with synth.match(
        selection.path, target=TARGET, components=2, periods="0.3:1:6", band="0.9:1.3", device="cpu"
    ) as suite:
        factors, lengths = suite["original/scale"][:], suite["npts"][:]
        before = [
            each[:, :n] for each, n in zip(suite["original/acceleration"][:] * factors[..., None], lengths, strict=True)
        ]
        after = [each[:, :n].astype(float) for each, n in zip(suite.acceleration, lengths, strict=True)]
    page = undrawn_report("suite.h5", tables="tables")
    assert any("notes.txt" in message for message in selection.warnings)
    for message in selection.warnings:
        assert f"<li>{escape(message)}</li>" in selection.page and f"in the selection: {escape(message)}" in page
    seeds, motions = ([each for pair in pairs for each in pair] for pairs in (before, after))
    assert_measures(table("tables/measures.csv"), "before", seeds)
    assert_measures(table("tables/measures.csv"), "after", motions)
    correlations = numbers(table("tables/likeness.csv"), "Correlation with the recording acceleration")
    np.testing.assert_allclose(
        correlations, [np.corrcoef(*two)[0, 1] for two in zip(seeds, motions, strict=True)], atol=2e-3
    )
    band = next(row for row in table("tables/constraints.csv") if row["Name"] == "band")
    assert (
        0.9
        == float(band["At least"])
        <= float(band["Lowest"])
        < float(band["Highest"])
        <= float(band["At most"])
        == 1.3
    )

    row = int(lengths.argmin())
    spectrum, *histories = synth.plot("suite.h5", "record", record=row).axes[5:]
    for label, motion in ("Before", before[row][1]), ("After", after[row][1]):
        periods, psa = line(spectrum, label)[:, 30::20]
        np.testing.assert_allclose(psa, reference.spectrum(motion, DT, periods), rtol=3e-3)
        arias = 100 * np.cumsum(motion**2) / (motion**2).sum()
        expected = motion, velocity(motion, DT), displacement(motion, DT), arias
        for axes, history in zip(histories, expected, strict=True):
            assert axes.get_xlim() == pytest.approx((0, (lengths[row] - 1) * DT))
            np.testing.assert_allclose(line(axes, label)[1], history, atol=0.03 * abs(history).max())


@may_warn("gets the limit")
def test_a_failed_rule_names_its_record_component_and_frequency(cli):
    """One channel has a tone at 5 Hz, which lifts its spectrum over the ceiling there."""
    motions = [invented.motion(seed, 0.1, DT, 500) for seed in range(4)]
    motions[3] += 0.3 * np.sin(2 * np.pi * 5 * DT * np.arange(500)) * np.hanning(500)
    names = [f"RSN{1 + at // 2}_QUAKE_STA{90 * (at % 2):03d}.AT2" for at in range(4)]
    files = [invented.write_at2(name, each, DT, name[-7:-4]) for name, each in zip(names, motions, strict=True)]
    settings = {"components": 2, "count": 2, "scale": (1, 1), "periods": "0.2:1:5"}
    with synth.select(files, target="rg160:pga=0.3", **settings) as suite:
        ((record, component),) = np.argwhere(suite["original/name"][:] == names[3].encode())
    finding = next(each for each in synth.check("suite.h5", "asce43").findings if each.rule.startswith("highest"))
    assert (finding.passed, finding.frequency) == (False, pytest.approx(5, rel=0.02))
    place = f"record {record}, H{component + 1} from {names[3]}, {finding.frequency:.3g} Hz"
    assert re.search(f"FAIL .* highest .*{place}", cli("check", "suite.h5", "--code=asce43").out)
    assert place in undrawn_report("suite.h5", code="asce43", tables="tables").partition("<nav>")[0]
    (row,) = (
        row for row in table("tables/rules-by-record.csv") if row["Result"] == "FAIL" and "highest" in row["Rule"]
    )
    assert (row["Record"], row["Recording"]) == (str(record), names[3])


def test_the_psd_is_drawn_against_appendix_a_s_minimum(make):
    suite = make(target="rg160:pga=0.3", fit="none", count=1, dt=0.01, duration=15, periods="0.2:1:5", seed=1)
    axes = synth.plot(suite.path, "minimum-psd", code="srp-3.7.1").axes[0]
    frequencies, minimum = line(axes, "At least 80%")
    low = frequencies < 2.5  # Appendix A has 0.419 (f / 2.5)^0.2 m2/s3 there, per rad/s, for 1 g.
    np.testing.assert_allclose(minimum[low], 0.8 * 0.419 * (frequencies[low] / 2.5) ** 0.2 * 2 * np.pi * (0.3 / G) ** 2)
    motion = suite.acceleration[0, 0].astype(float)
    first, last = np.searchsorted(np.cumsum(motion**2), np.array([0.05, 0.75]) * (motion**2).sum())
    bins = np.fft.rfftfreq(2**17, 0.01)
    density = 2 * 0.01 * abs(np.fft.rfft(motion[first : last + 1], 2**17)) ** 2 / (last + 1 - first)
    expected = [density[(bins >= 0.8 * each) & (bins <= 1.2 * each)].mean() for each in frequencies[~low]]
    np.testing.assert_allclose(line(axes, "Record")[1][~low], expected, rtol=0.05)


def test_a_floor_s_peak_is_drawn_broadened_at_each_damping(make, cli):
    ground = make(**TINY | {"periods": "0.2:1:30", "count": 3, "fit": "none", "damping": [0.05, 0.02]})
    with synth.floor(ground.path, "roof.h5", modes=[(0.5, 1, 0.05)]) as roof:
        highest, periods = roof["by_damping/psa"][:, 0].max(axis=0), roof.period
    figure = synth.plot("roof.h5", "broadened", broaden=0.1, statistic="max", hz=True)
    for axes, spectrum in zip(figure.axes, highest, strict=True):
        frequencies, psa = line(axes, "The highest, broadened by ±10%")
        plateau = frequencies[np.isclose(psa, spectrum.max(), rtol=1e-6)] * periods[spectrum.argmax()]
        assert [plateau.min(), plateau.max()] == pytest.approx([0.9, 1.1])
    cli("plot", "roof.h5", "broadened", "--broaden=15", "-o", "a.png").assert_refused("--broaden", "0.15")
    cli("plot", "roof.h5", "broadened", "--statistic=median", "-o", "a.png").assert_refused("--statistic", "max")
    with pytest.warns(synth.SynthWarning, match="`broaden` has no effect"):
        synth.plot("roof.h5", "arias", broaden=0)


def test_a_file_keeps_its_command_s_warnings_when_extended_merged_or_built_on(cli):
    def kept(path):
        with synth.open(path) as ensemble:
            return ensemble.attrs["warnings"].splitlines()

    Path("target.csv").write_text("Period (s),PSA\n0.01,0.4\n0.2,1\n2,0.2\n")
    words = (
        "generate",
        "--target=target.csv",
        "--fit=none",
        "--periods=0.2:1:5",
        "--dt=0.04",
        "--duration=6",
        "--seed=1",
    )
    for shard in "01":
        printed = cli(*words, "-n2", f"--shard={shard}/2", "-o", f"{shard}.h5", warns="taken as g").err
    given = re.findall("^warning: (.*)", printed, re.MULTILINE)
    synth.merge(["1.h5", "0.h5"], "suite.h5").close()
    assert kept("1.h5") == kept("suite.h5") == given
    assert cli("generate", "--resume", "-n3").status == 0
    synth.floor("suite.h5", "roof.h5", modes=[(0.5, 1, 0.05)]).close()
    assert (kept("suite.h5"), kept("roof.h5")) == (given, [f"in the ground motions: {each}" for each in given])


def test_an_older_file_s_page_doesn_t_claim_that_there_were_no_warnings():
    page = undrawn_report(shutil.copy(RELEASED_FILES / "0.1.0/selected.h5", "old.h5"))
    assert "t keep the warnings" in page and "There are none" not in page
