"""How ensembles, records, targets, verdicts and fragilities show and draw themselves."""

import io
import pickle
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import synth
from synth.files.hdf5.ensemble import EnsembleFile
from synth.standards import Finding

EC8 = "ec8:ag=0.3,ground=B"
SMALL = {"target": EC8, "periods": "0.2:1:12", "dt": 0.04, "duration": 6, "seed": 5, "device": "cpu"}
MARKUP = "<i>$x^$ &amp; `y`"


class Card(HTMLParser):
    """The tags, the texts and the table's rows of an object's HTML."""

    def __init__(self, shown):
        super().__init__()
        self.tags, self.text, self.rows, self._is_in_cell = set(), "", [], False
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._is_in_cell = tag in ("td", "th")
        if tag == "tr":
            self.rows.append([])
        elif self._is_in_cell:
            self.rows[-1].append("")

    def handle_data(self, data):
        self.text += data
        if self._is_in_cell:
            self.rows[-1][-1] += data

    @property
    def facts(self):
        return {row[0]: row[1] for row in self.rows}


@pytest.fixture(scope="module")
def suite():
    with synth.generate(**SMALL, count=3, components=2, output=None) as ensemble:
        yield ensemble


@pytest.fixture(scope="module")
def verdict(suite):
    """The records are too short for it, and too coarse."""
    return synth.check(suite, "en1998", t1=0.45, device="cpu")


def test_an_ensemble_shows_its_summary(suite):
    facts, pga = Card(suite).facts, suite.measures["pga"][:]
    assert facts["target"] == EC8
    assert facts["match"].startswith("3 of 3 inside the band")
    assert facts["PGA"].startswith(f"{pga.min():.3g} to {pga.max():.3g} g")


def test_a_miss_stands_above_the_summary_and_names_keywords():
    with pytest.warns(synth.SynthWarning, match="missed|PGA"):
        missed = synth.generate(**SMALL, count=1, band="1:1.006", method="rascal", output=None)
    text = Card(missed).text
    assert 0 < text.index("missed the band") < text.index("target" + EC8)
    assert "--" not in text


def test_a_large_ensemble_shows_its_job_and_reads_no_record(suite, monkeypatch):
    read, getitem = [], EnsembleFile.__getitem__
    monkeypatch.setattr("synth.reports.notebook_cards.MOST_BYTES_READ", 100)
    monkeypatch.setattr(EnsembleFile, "__getitem__", lambda self, name: read.append(name) or getitem(self, name))
    card = Card(suite)
    assert card.facts["target"] == EC8
    assert "doesn't say whether they meet their target" in card.text
    assert set(read) <= {"record"}


@pytest.mark.parametrize("output", [None, "suite.h5"])
def test_a_closed_ensemble_says_so(output):
    (closed := synth.generate(**SMALL, count=1, output=output)).close()
    assert "is closed" in Card(closed).text


def test_users_text_stays_text():
    record = synth.Record([0, 0.1, 0], 0.01, MARKUP, MARKUP, {MARKUP: MARKUP}, (MARKUP,), Path(MARKUP))
    verdict = synth.Verdict(MARKUP, [Finding(MARKUP, MARKUP, 1, 2)], ["<i>note"])
    for shown, count in (record, 6), (verdict, 3):
        card = Card(shown)
        assert card.text.count(MARKUP) == count
        assert "i" not in card.tags
    record.plot(periods=[0.1, 1])._repr_png_()  # Matplotlib would refuse the name as a formula.


def test_a_record_shows_and_draws_its_motion():
    times = np.arange(2001) * 0.005
    record = synth.Record(0.1 * np.cos(2 * np.pi * times), 0.005, channel="UP")
    velocity = 0.1 * 9.80665 / (2 * np.pi)
    assert Card(record).facts["peaks"] == f"PGA 0.1 g, PGV {velocity:.3g} m/s, PGD {velocity / np.pi:.3g} m"
    assert Card(record).facts["direction"] == "vertical"
    *histories, spectrum = record.plot(periods=[0.5, 2], damping=[0.1, 0], hz=True).axes
    peaks = [abs(axes.lines[0].get_ydata()).max() for axes in histories]
    assert peaks == pytest.approx([0.1, velocity, velocity / np.pi], rel=1e-3)
    assert [line.get_label() for line in spectrum.lines] == ["0% damping", "10% damping"]
    np.testing.assert_allclose(spectrum.lines[1].get_xdata(), [2, 0.5])
    np.testing.assert_allclose(
        spectrum.lines[1].get_ydata(), synth.response_spectrum(record.acceleration, 0.005, [0.5, 2], 0.1)
    )


def test_every_way_to_a_record_gives_one_that_shows_itself():
    np.savetxt("a.txt", motion := 0.1 * np.sin(np.arange(99)))
    reading = {"dt": 0.01, "units": "g"}
    read = pickle.loads(pickle.dumps(synth.read_record))("a.txt", **reading)
    records = [read, read.process("baseline"), *synth.read_records(motion, **reading), pickle.loads(pickle.dumps(read))]
    records += synth.rotate(motion, motion, 30, **reading)
    assert {type(record) for record in records} == {synth.Record}


def test_measure_and_rotate_take_arrays_and_guess_no_unit():
    motion = np.sin(np.arange(99))
    assert synth.measure(motion, dt=0.01, units="m/s2", device="cpu")["pga_g"] == pytest.approx(1 / 9.80665, rel=1e-3)
    _, across = synth.rotate(motion, 0.5 * motion, 90, dt=0.01, units="m/s2")
    np.testing.assert_allclose(across.acceleration, -motion / 9.80665, atol=1e-12)
    with pytest.raises(synth.InputError, match="unit"):
        synth.measure(motion, dt=0.01)
    with pytest.raises(synth.InputError, match="one channel"):
        synth.measure([motion, motion], dt=0.01, units="m/s2")


def test_a_target_shows_its_keys_and_computes_nothing(monkeypatch):
    source = {"type": "point", "km": [[20, 0]], "depth": 10, "rate": 0.05, "b": 1, "mag_min": 5, "mag_max": 7}
    study = synth.targets.Hazard(relationship="sadigh1997", sources=[source], return_period=475)
    monkeypatch.delattr(synth.targets.Hazard, "_deaggregation")
    card = Card(study)
    assert card.facts["return_period"] == "475 years"
    assert "mag=" not in card.text  # Its relationship's earthquake is only a placeholder.


def test_a_target_is_drawn_at_each_damping_and_against_frequency():
    (axes,) = synth.targets.Target.parse(EC8).plot(periods=[0.25, 1], damping="0.1,0.05", hz=True).axes
    eta = np.sqrt(10 / 15)  # EN 1998-1, Eq. 3.6
    assert axes.get_xlabel() == "Frequency (Hz)"
    np.testing.assert_allclose(
        [line.get_xydata().T for line in axes.lines], [[[4, 1], [0.9, 0.45]], [[4, 1], [0.9 * eta, 0.45 * eta]]]
    )


def test_several_targets_have_their_own_ranges_and_any_sigma():
    scenario = synth.targets.Sadigh1997(mag=7, dist=10)
    figure = synth.plot([synth.targets.Rg160(pga=0.3), scenario])
    above, below = figure.axes
    assert [text.get_text() for text in figure.legends[0].texts] == ["rg160:pga=0.3", str(scenario)]
    assert above.lines[1].get_xdata()[-1] == pytest.approx(scenario.default_periods[1])
    assert [line.get_color() for line in below.lines] == [above.lines[1].get_color()]
    assert below.lines[0].get_ydata()[-1] == pytest.approx(1.53 - 0.14 * 7)  # Sadigh et al. (1997), Table 3


def test_tables_are_told_apart_by_their_order():
    tables = [{"name": "table", "periods": np.geomspace(0.1, 1, 9), "psa": [level] * 9} for level in (0.2, 0.4)]
    assert [text.get_text()[:8] for text in synth.plot(tables).legends[0].texts] == ["1. table", "2. table"]


def test_the_command_draws_a_target(cli):
    Path("site $a^$.csv").write_text("period (s),psa (g)\n0.1,0.5\n1,0.2\n")
    assert (
        cli("plot", "--target", EC8, "--target", "site $a^$.csv", "--hz", "--damping=0.05", "-o", "a.svg").out
        == "a.svg\n"
    )
    assert "Frequency (Hz)" in Path("a.svg").read_text()
    assert cli("plot", EC8, "--periods=0.1:1", "--t1=1", "-o", "b.svg", warns="--t1 has no effect").status == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "--target"),
        ("ec9:ag=0.3", "Did you mean ec8"),
        ("table.csv", "give it as --target"),
        (f"suite.h5 --target {EC8}", "one of the two"),
        (f"{EC8} ratio", "of an ensemble"),
        (f"{EC8} --periods 0,1", "logarithmic"),
        (f"{EC8} --periods 1:9", "extrapolate"),
        (f"{EC8} --damping 5", "0.05"),
        (f"{EC8} --damping five", "0.05"),
        (f"--target {EC8} " * 8, "Draw fewer"),
    ],
)
def test_the_command_gives_a_cure(cli, arguments, words):
    Path("table.csv").write_text("period (s),psa (g)\n0.1,0.5\n1,0.2\n")
    cli("plot", *arguments.split(), "-o", "a.png").assert_refused(words)
    assert not Path("a.png").exists()


def test_a_figure_never_replaces_the_table_that_it_draws(cli):
    Path("table.svg").write_text(table := "period (s),psa (g)\n0.1,0.5\n1,0.2\n")
    cli("plot", "--target=table.svg", "-o", "table.svg", "--overwrite").assert_refused("input")
    assert Path("table.svg").read_text() == table


def test_an_option_for_targets_is_not_ignored(suite):
    with pytest.warns(synth.SynthWarning, match="damping.* has no effect"):
        synth.plot(suite, damping=0.02)
    with pytest.raises(synth.InputError, match=r"its own \.plot"):
        synth.plot(synth.Record([0, 1], 0.01))


def test_a_figure_gives_a_notebook_its_picture(suite):
    picture, size = suite.plot("ratio", component="H2")._repr_png_()
    pixels = imread(io.BytesIO(picture))
    assert pixels.shape[1] == pytest.approx(2 * size["width"], abs=2)
    assert (pixels[0, 0] == 1).all()  # It is opaque and white, whatever the theme.


@pytest.mark.parametrize(
    ("options", "title"),
    [
        ({}, "Measures"),
        ({"structure": "block:ky=0.1"}, "Cloud of sliding"),
        ({"structure": "oscillator:period=1"}, "Cloud of displacement"),
    ],
)
def test_an_ensemble_with_no_spectra_draws_what_it_has(options, title):
    lean = synth.generate(**SMALL, count=2, keep="measures", output=None, **options)
    assert lean.plot().get_suptitle().startswith(title)
    assert "samples and spectra" in Card(lean).facts["left out"]


def test_a_verdict_shows_and_tabulates_each_rule(suite, verdict):
    assert (
        repr(verdict) == f"<Verdict of en1998: FAILS {sum(not each.passed for each in verdict.findings)} of its rules>"
    )
    assert [row[0] == "FAIL" for row in Card(verdict).rows[1:]] == [not each.passed for each in verdict.findings]
    assert "no certification" in Card(verdict).text
    durations = suite.measures["duration_5_95"][:]
    (worst,) = verdict.to_dataframe().query("not passed and rule.str.contains('duration')").itertuples()
    assert worst.value == pytest.approx(durations.min(), rel=1e-3)
    assert durations[worst.record, suite.component.index(worst.component)] == durations.min()
    each = verdict.to_dataframe(by_record=True).query("rule == @worst.rule")
    np.testing.assert_allclose(each.value, durations.ravel(), rtol=1e-3)


def test_a_verdict_draws_what_it_judged_and_names_the_rest(suite, verdict):
    figure = verdict.plot(component="h2")
    assert "stationary part" in figure.get_suptitle().partition("Failed, and not drawn: ")[2]
    periods, ratios = figure.axes[0].lines[0].get_data()
    psa = synth.response_spectrum(suite.acceleration[:, 1], suite.dt, periods).mean(axis=0)
    np.testing.assert_allclose(ratios, psa / synth.targets.Target.parse(EC8).spectrum(periods), rtol=1e-5)
    with pytest.raises(synth.InputError, match="Choose from H1, H2"):
        verdict.plot(component="V")


def test_a_fragility_shows_draws_and_tabulates_its_curves():
    options = {"psd": "kanai-tajimi:site=rock,pga=0.3", "periods": [0.5], "duration": 8, "dt": 0.02, "seed": 1}
    structure = {"structure": "oscillator:period=0.5,strength=0.2", "scales": [0.5, 1, 2]}
    shaken = synth.generate(**options, **structure, count=30, device="cpu", output=None)
    with pytest.warns(synth.SynthWarning, match="no curve"):
        fitted = synth.fragility(shaken, demand="ductility", limits=[3, 900])
    median = fitted.states[0].curve.median
    assert Card(fitted).rows[1][4] == f"{median:#.3g}"
    assert "there is no curve" in Card(fitted).text
    np.testing.assert_array_equal(fitted.to_dataframe()["median"], [median, np.nan])
    assert np.interp(median, *fitted.plot().axes[0].lines[1].get_data()) == pytest.approx(0.5, abs=0.01)
