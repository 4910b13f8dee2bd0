"""A user's file of rules: each measure against the judge's own value, a test standard, and bad files."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.base.resources import folder
from synth.errors import muted_warnings
from synth.flags import speaking_of_flags
from synth.standards import Code
from synth.standards.rulebook.seconds import in_seconds, parse_seconds
from tests import invented
from tests.breaking import altered, failures, scaled
from tests.judge.motion import largest_correlation, significant_duration, strong_part
from tests.judge.oscillator import response_spectrum, rotd_spectra

EC8 = "ec8:ag=0.3,ground=B"
PERIODS = 0.8 / 2 ** (np.arange(7) / 3)
"""Those of `BOOK`: thirds of an octave from 1.25 to 5 Hz."""
BOOK = {"title": "mine", "damping": 0.03, "frequencies": [1.25, 5], "per_octave": 3}
RACK = """
title = "Rack <b>$x^$"
damping = 0.02
frequencies = [1, 20]
per_octave = 6

[[rules]]
clause = "=1+1"
measure = "spectrum"
statistic = "each"
at_least = 1

[[rules]]
measure = "spectrum"
statistic = "each"
frequencies = [1, 7]
at_most = 1.3

[[rules]]
measure = "bracketed"
threshold = 0.25
at_least = 8

[[rules]]
measure = "correlation"
at_most = 0.05
"""
RRS = {"name": "table", "periods": [0.05, 0.07, 0.2, 0.5, 1], "psa": [1.7, 2, 5, 5, 3], "damping": 0.02}


def rules(*tables, **keys):
    return {"name": "rules", "rulebook": BOOK | {"rules": list(tables)} | keys}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """Unmatched motions, whose measures all differ, with the lowest and the highest of each by the judge."""
    path = tmp_path_factory.mktemp("rules") / "plain.h5"
    job = {"target": EC8, "fit": "none", "components": 3, "count": 4, "dt": 0.01, "periods": "0.2:0.8", "seed": 1}
    with synth.generate(**job, envelope="natural:d595=4", duration=10, output=path, device="cpu") as suite:
        motions, targets = suite.acceleration[:].astype(float), [suite.job.target] * 2 + [suite.job.vertical_target]
    target = np.array([each.spectrum(PERIODS, 0.03) for each in targets])
    ratios = response_spectrum(motions, 0.01, PERIODS, 0.03) / target
    rotd, means = rotd_spectra(motions[:, :2], 0.01, PERIODS, 0.03), ratios.mean(axis=0)
    pgas = abs(motions).max(axis=-1) / [0.36, 0.36, 0.27]
    centred = motions - motions.mean(axis=-1, keepdims=True)
    units = centred / np.linalg.norm(centred, axis=-1, keepdims=True)
    lagged = [abs(np.correlate(each[a], each[b], "full")).max() for each in units for a, b in ((0, 1), (0, 2), (1, 2))]
    values = [
        ({"measure": "spectrum", "statistic": "each"}, ratios),
        ({"measure": "spectrum", "statistic": "mean"}, means),
        ({"measure": "spectrum", "statistic": "average"}, means.mean(axis=-1)),
        ({"measure": "spectrum", "statistic": "each", "direction": "vertical"}, ratios[:, 2]),
        ({"measure": "spectrum", "statistic": "mean", "frequencies": [2.5, 5]}, means[:, 3:]),
        ({"measure": "spectrum", "statistic": "each", "at_periods": [0.4]}, ratios[..., 3]),
        ({"measure": "rotd50", "statistic": "mean"}, rotd[50].mean(axis=0) / target[0]),
        ({"measure": "rotd100", "statistic": "each"}, rotd[100] / target[0]),
        ({"measure": "srss", "statistic": "mean"}, np.hypot(ratios[:, 0], ratios[:, 1]).mean(axis=0)),
        ({"measure": "geomean", "statistic": "each"}, np.sqrt(ratios[:, 0] * ratios[:, 1])),
        ({"measure": "pga", "statistic": "each"}, pgas),
        ({"measure": "pga", "statistic": "mean", "direction": "horizontal"}, pgas[:, :2].mean(axis=0)),
        ({"measure": "length"}, 10),
        ({"measure": "d575"}, significant_duration(motions, 0.01, end=0.75)),
        ({"measure": "d595", "direction": "horizontal"}, significant_duration(motions[:, :2], 0.01)),
        ({"measure": "bracketed", "threshold": 0.4}, strong_part(motions, 0.01, share=0.4)),
        ({"measure": "records"}, 4),
        ({"measure": "pairs"}, 4),
    ]
    ceilings = [
        ({"measure": "points-below", "statistic": "mean"}, (means < 1).sum(axis=-1).max()),
        ({"measure": "imbalance"}, abs(means[0] / means[:2].mean(axis=0) - 1).max()),
        ({"measure": "correlation"}, largest_correlation(motions[:, None])),
        ({"measure": "lagged-correlation"}, max(lagged)),
    ]
    limits = [(rule, "at_least", float(np.min(found))) for rule, found in values]
    return path, limits + [(rule, "at_most", float(np.max(found))) for rule, found in values + ceilings]


def book_about(limits, broken=None):
    """Each limit lies 3% from its value: on the side that passes, bar the one at the place `broken`."""
    factors = {("at_least", False): 0.97, ("at_least", True): 1.03, ("at_most", False): 1.03, ("at_most", True): 0.97}
    return rules(*(
        rule | {side: value * factors[side, place == broken], "clause": str(place)}
        for place, (rule, side, value) in enumerate(limits)
    ))  # fmt: skip


def test_each_measure_is_the_judge_s_and_can_be_the_only_rule_that_fails(plain):
    path, limits = plain
    findings = synth.check(path, book_about(limits)).findings
    assert [finding.value for finding in findings] == pytest.approx([value for *_, value in limits], rel=0.015)
    assert all(finding.passed for finding in findings)
    for place in range(len(limits)):
        assert [finding.clause for finding in failures(path, book_about(limits, place))] == [str(place)]


@pytest.mark.parametrize(
    ("condition", "applies"),
    {"synthetic": 1, "recorded": 0, "scaled": 1, "matched": 0, "pairs": 1, "single": 0, "far-field": 1}.items(),
)
def test_a_rule_applies_only_when_its_condition_holds(plain, condition, applies):
    book = rules({"measure": "records", "at_least": 1}, {"measure": "records", "at_least": 9, "when": condition})
    assert len(failures(plain[0], book)) == applies


def test_a_check_that_would_judge_nothing_is_refused_and_a_rule_on_absent_motions_is_told_of(make):
    path = make(target=EC8, fit="none", count=1, periods="0.2:0.8", envelope="natural:d595=4").path
    vertical = {"measure": "length", "at_least": 1, "direction": "vertical"}
    with pytest.raises(synth.InputError, match="no rule of mine applies"):
        synth.check(path, rules(vertical))
    assert (
        "vertical motions are not applied"
        in synth.check(path, rules(vertical, {"measure": "length", "at_least": 1})).notes[0]
    )
    (finding,) = failures(path, rules({"measure": "srss", "statistic": "mean", "at_least": 0.01}))
    assert finding.rule == "pairs of horizontal components"


def test_a_test_standard_from_its_file_to_its_table(cli, make):
    Path("rack.toml").write_text(RACK)
    with make(target=RRS, code="rack.toml", components=2, seed=1, output="rack.h5") as suite:
        motions, dt, job = suite.acceleration[0].astype(float), suite.dt, suite.attrs["job"]
    Path("rack.toml").unlink()  # The job holds the rules.
    assert synth.Job.from_toml(job).to_toml() == job
    assert strong_part(motions, dt).min() >= 8 and abs(np.corrcoef(motions)[0, 1]) <= 0.05

    result = cli("check", "rack.h5", "--table")
    rows = list(csv.DictReader(io.StringIO(result.out)))
    frequencies = np.sort([*2 ** (np.arange(26) / 6), 7, 20])
    required = np.exp(np.interp(-np.log(frequencies), np.log(RRS["periods"]), np.log(RRS["psa"])))
    assert (result.status, "every rule holds" in result.err) == (0, True)
    for heading, expected in (
        ("Frequency (Hz)", np.tile(frequencies, 2)),
        ("Target (g)", np.tile(required, 2)),
        ("Achieved (g)", response_spectrum(motions, dt, 1 / frequencies, 0.02).ravel()),
    ):
        np.testing.assert_allclose([float(row[heading]) for row in rows], expected, rtol=5e-3)
    assert [row["At most"] for row in rows[:28]] == ["1.3"] * 18 + [""] * 10

    result = cli("check", altered("rack.h5", scaled(1.5)), "--table")
    assert (result.status, [line[:4] for line in result.out.splitlines()[1:29]]) == (1, ["FAIL"] * 18 + ["pass"] * 10)
    cli("check", "rack.h5", "--table", "--json").assert_refused("Keep one")

    page = Path(synth.report("rack.h5", tables="tables")).read_text()
    assert "Rack &lt;b&gt;$x^$" in page and "Required against achieved" in page
    assert Path("tables/required-and-achieved.csv").read_text() == cli("check", "rack.h5", "--table").out
    assert "'=1+1" in Path("tables/rules.csv").read_text()


def test_a_gpu_finds_what_the_cpu_does(gpu, short_ffts):
    invented.write_pairs("pairs", 2, samples=200)
    with muted_warnings():
        synth.select("pairs", target=EC8, periods="0.2:0.8", components=2, device="cpu").close()
    book = rules(
        {"measure": "pairs", "at_least": 2},
        {"measure": "srss", "statistic": "mean", "at_least": 1},
        {"measure": "length", "threshold": 0.05, "at_least": 1},
        {"measure": "bracketed", "threshold": 0.1, "at_least": 1},
    )
    on_cpu, on_gpu = ([it.value for it in synth.check("suite.h5", book, device=on).findings] for on in ("cpu", "cuda"))
    assert on_gpu == pytest.approx(on_cpu, rel=1e-4)


def test_a_file_of_rules_is_never_overwritten(cli):
    Path("rack.toml").write_text(RACK)
    cli("generate", "--target", EC8, "--code=rack.toml", "-o", "rack.toml", "--overwrite").assert_refused("rack.toml")
    assert Path("rack.toml").read_text() == RACK


def test_a_ceiling_under_the_usual_band_lowers_it(make):
    book = rules({"measure": "spectrum", "statistic": "each", "at_least": 0.9, "at_most": 1.05})
    suite = make(target=EC8, code=book, periods="0.2:0.8", envelope="natural:d595=6", seed=1)
    assert 0.9 < suite.job.band[0] < suite.job.band[1] < 1.05 and synth.check(suite.path).passed
    with pytest.raises(synth.InputError, match="leaves a match no room"):
        make(target=EC8, code=rules({"measure": "spectrum", "statistic": "each", "at_least": 1, "at_most": 1.01}))


@speaking_of_flags()
def test_a_rule_on_the_pga_is_refused_or_warned_of_before_a_run_that_would_miss_it(make):
    job = {"code": rules({"measure": "pga", "statistic": "each", "at_least": 1}, damping=0.02), "seed": 1}
    with pytest.raises(synth.InputError, match="has a rule on the PGA"):
        make(target=RRS, **job)
    job |= {"target": RRS | {"extrapolate": "velocity"}, "envelope": "natural:d595=6"}
    with pytest.warns(synth.SynthWarning) as caught:
        make(**job)
    assert "Add --limit pga=1.71:." in str(caught[0].message)
    assert synth.check(make(**job, limit="pga=1.71:").path).passed


def test_the_envelope_lies_between_two_limits_on_the_duration(make):
    book = rules({"measure": "d595", "at_least": 10, "at_most": 12.5})
    assert make(target=EC8, code=book, periods="0.2:0.8", seed=1).job.envelope.d595 == 11.25


def test_a_copy_of_a_built_in_file_gives_the_same_findings(plain):
    for path in (folder("data") / "standards").glob("*.toml"):
        assert synth.check(plain[0], path, t1=0.5).findings == synth.check(plain[0], path.stem, t1=0.5).findings


FLOOR = {"measure": "spectrum", "statistic": "mean", "at_least": 0.9}


@pytest.mark.parametrize(
    ("keys", "rule", "words"),
    [
        ({"damping": None}, {}, "damping is missing"),
        ({"damping": 5}, {}, "damping is 5"),
        ({"frequencies": None}, {}, "the range is missing"),
        ({"periods": [0.1, 1]}, {}, "Keep one"),
        ({"frequencies": [5, 1]}, {}, "lower end first"),
        ({"frequencies": [0, 1]}, {}, "above 0"),
        ({"frequencies": [1, 50_000]}, {}, "Check its unit"),
        ({"frequencies": 5}, {}, "its two ends"),
        ({"count": 7}, {}, "unknown key 'count'"),
        ({"rules": []}, {}, "at least 1"),
        ({"rules": ["spectrum"]}, {}, "rule 1 must be a table"),
        ({"title": "two\nlines"}, {}, "one line"),
        ({}, {"measure": "spectra"}, "rule 1: measure can't be 'spectra'. Did you mean spectrum?"),
        ({}, {"statistic": None}, "statistic is missing"),
        ({}, {"at_least": None}, "no limit"),
        ({}, {"at_least": 90}, "90% of it is 0.9"),
        ({}, {"at_least": "90%"}, "must be a number"),
        ({}, {"at_least": True}, "at_least"),
        ({}, {"at_most": 0.8}, "Exchange them"),
        ({}, {"threshold": 0.1}, "threshold has no meaning for spectrum"),
        ({}, {"periods": ["0.2 Tp", 2]}, '"0.2 T1"'),
        ({}, {"periods": ["0.2 T1", 2]}, "per_octave is for fixed frequencies"),
        ({}, {"periods": [0.2, 2], "at_periods": [1]}, "Keep one"),
        ({}, {"periods": [0.2, "max(2, 1,5 T1)"]}, "with decimal points"),
        ({}, {"when": ["real"]}, "when can't have 'real'"),
        ({}, {"when": ["scaled", "matched"]}, "no suite is both"),
        ({}, {"measure": "bracketed", "statistic": None}, "threshold is missing"),
        ({}, {"measure": "correlation", "statistic": None}, "can only have at_most"),
        ({}, {"measure": "imbalance", "statistic": None, "at_least": None, "at_most": 10}, "10% is 0.1"),
        ({}, {"measure": "length", "statistic": None, "at_least": "2 min"}, "Write seconds"),
    ],
)
def test_a_bad_file_is_refused_by_its_name_with_a_cure(cli, plain, keys, rule, words):
    def given_keys(table):
        return {key: value for key, value in table.items() if value is not None}

    Path("bad.toml").write_text(tomli_w.dumps(given_keys(BOOK | {"rules": [given_keys(FLOOR | rule)]} | keys)))
    cli("check", plain[0], "--code=bad.toml").assert_refused("bad.toml", words)


def test_rules_that_follow_the_first_period_ask_for_it(plain):
    book = rules({"measure": "length", "at_least": "5 T1"}, per_octave=None)
    with pytest.raises(synth.InputError, match="Add `t1"):
        synth.check(plain[0], book)
    assert [len(failures(plain[0], book, t1=t1)) for t1 in (2, 2.1)] == [0, 1]
    with pytest.raises(synth.InputError, match=r"must rise\. Check `t1`"):
        synth.check(plain[0], "ntc2018:case=isolated", t1=0.1)


sizes = st.integers(1, 10_000).map(lambda number: number / 100)


@given(sizes, sizes, sizes)
def test_times_that_follow_the_first_period(fixed, factor, t1):
    for text, seconds in (
        (f"{fixed} s", fixed),
        (f"{factor}*T1", factor * t1),
        (f"max({fixed}, {factor} T1)", max(fixed, factor * t1)),
        (f"min(t1,{fixed})", min(fixed, t1)),
    ):
        assert in_seconds(parse_seconds(text, "periods"), t1) == seconds


@given(st.floats(0.1, 10), st.floats(1.1, 90), st.integers(1, 24))
def test_the_grid_runs_in_fractions_of_an_octave_from_the_lowest_frequency_to_the_highest(lowest, ratio, per_octave):
    code = Code.parse(rules(FLOOR, frequencies=[lowest, lowest * ratio], per_octave=per_octave))
    frequencies = 1 / code.own_periods()[::-1]
    steps = np.diff(np.log2(frequencies)) * per_octave
    assert frequencies[[0, -1]] == pytest.approx([lowest, lowest * ratio])
    assert steps[:-1] == pytest.approx(1) and 0 < steps[-1] < 1.04
