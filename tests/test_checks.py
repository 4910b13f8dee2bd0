"""Each standard passes its own example, and each rule fails on a suite built to break it."""

import json

import numpy as np
import pytest

import synth
from synth.standards.nuclear import TABLE_FREQUENCIES, appendix_a_psd
from tests.breaking import altered, as_unmatched, assert_only, failures, scaled, target_with
from tests.kinds import FIXTURES
from tests.support import SMALL, assert_judge_accepts, may_warn

EXAMPLES = {
    "srp-3.7.1": {"target": "rg160:pga=0.3", "components": 3, "count": 5},
    "srp-3.7.1:approach=1": {"target": "rg160:pga=0.3"},
    "srp-3.7.1:sets=several": {"target": "newmark-hall:pga=0.3", "count": 4},
    "asce43": {"target": "rg160:pga=0.3", "components": 2},
    "en1998": {"target": "ec8:ag=0.3,ground=B", "t1": 1, "components": 2},
    "asce7": {"target": "asce7:sds=1,sd1=0.6,tl=8,level=mce", "t1": 0.5, "periods": "0.1:1"},
    "ieee693": {"target": "ieee693"},
    "ac156": {"target": "ac156:sds=1", "components": 3},
}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("codes")

    def path_of(code):
        synth.generate(**EXAMPLES[code], code=code, seed=1, device="cpu", output=folder / code, resume=True).close()
        return folder / code

    return path_of


@pytest.mark.parametrize("code", EXAMPLES)
def test_each_example_passes_its_code_and_the_judge(example, cli, code):
    result = cli("check", example(code), "--code", code)
    assert (result.status, "no certification" in result.out) == (0, True), result.out
    assert_judge_accepts(example(code), code.partition(":")[0], upper=1.3, records=2)


def test_the_fact_sheet_s_check_values():
    assert (len(TABLE_FREQUENCIES), TABLE_FREQUENCIES[0], TABLE_FREQUENCIES[-1]) == (75, 0.2, 34)
    f = np.linspace(1e-4, 100, 200_000)
    assert np.sqrt(np.trapezoid(appendix_a_psd(f, 1), f)) == pytest.approx(0.348, abs=1e-3)


def with_second(mix):
    def change(a, dt):
        a[:, 1] = mix(a[:, 0], a[:, 1])
        return a

    return change


def delayed_copy(a, dt):
    delay = round(2 / dt)
    longer = np.pad(a, [(0, 0), (0, 0), (0, delay)])
    longer[:, 1] = np.roll(longer[:, 0], delay, axis=-1)
    return longer


def drifting(a, dt):
    return a + 2e-5


def crowded(a, dt):
    """Most of the energy in a few seconds of inaudibly fast shaking, which no oscillator of the grid feels."""
    a[:, 0] += 3 * np.resize([1, -1], a.shape[-1]) * np.exp(-(((np.arange(a.shape[-1]) * dt - 12) / 1.5) ** 2))
    return a


def own_spectrum(path, changes, periods=None):
    """A target that the mean sits just above, but for these stretches of periods and their factors."""
    with synth.open(path) as suite:
        grid = np.array([0, *(suite.period if periods is None else np.sort(periods))])
        psa = 0.999 * synth.response_spectrum(suite.acceleration[:, 0], suite.dt, grid, suite.damping).mean(
            axis=0, dtype=float
        )
        for low, high, factor in changes:
            psa[(grid >= low) & (grid <= high)] *= factor
        return {"name": "table", "periods": grid, "psa": psa, "damping": suite.damping}


@pytest.mark.parametrize(
    ("code", "changes", "rule"),
    [
        ("srp-3.7.1", [(1, 1.05, 1.15)], "lowest spectrum"),
        ("srp-3.7.1", [(1, 1.3, 1.02)], "adjacent points"),
        ("srp-3.7.1", [(1, 1.05, 0.7)], "highest spectrum"),
        ("srp-3.7.1:approach=1", [(0.5, 1, 1.02)], "points below"),
        ("srp-3.7.1:approach=1", [(0.99, 1.01, 1.15)], "lowest spectrum"),
        ("asce43", [(1, 1.05, 1.15)], "lowest spectrum"),
        ("asce43", [(1, 1.3, 1.02)], "adjacent points"),
        ("asce43", [(1, 1.05, 0.7)], "highest spectrum"),
        ("en1998", [(0, 0, 1.05)], "mean PGA"),
        ("en1998", [(1, 1.1, 1.2)], "lowest mean"),
        ("ieee693", [(0.5, 0.6, 1.15)], "lowest spectrum"),
        ("ieee693", [(0.5, 0.6, 0.85)], "highest spectrum"),
        ("ac156", [(0.38, 0.39, 1.15)], "lowest spectrum"),
        ("ac156", [(0.38, 0.39, 0.7)], "highest spectrum"),
        ("ac156", [(0.38, 0.44, 1.03)], "beside another"),
        ("ac156", [(0.76, 0.77, 1.03), (0.38, 0.39, 1.03), (0.19, 0.2, 1.03)], "either side"),
        ("ac156", [(0, 0, 1.2)], "Arig"),
    ],
)
def test_a_target_that_breaks_one_spectral_rule(make, code, changes, rule):
    single = EXAMPLES[code] | {"components": 1, "count": 3 if code == "en1998" else 1}
    path = make(**single, code=code, seed=1).path
    weak = {"name": "table", "frequencies": [0.1, 50], "densities": [1e-12, 1e-12]}
    code = {"name": "srp-3.7.1", "approach": 1 if "=1" in code else 2, "psd": weak} if "srp" in code else code
    assert not failures(path, code, target=own_spectrum(path, []))
    assert_only(failures(path, code, target=own_spectrum(path, changes)), rule)


def notched(a, dt):
    f = np.fft.rfftfreq(a.shape[-1], dt)
    return np.fft.irfft(np.fft.rfft(a) * np.where((f > 17) & (f < 30), 0.02, 1), a.shape[-1])


@pytest.mark.parametrize(
    ("code", "alteration", "rules"),
    [
        ("srp-3.7.1", {"change": delayed_copy}, ["shifted copy"]),
        ("srp-3.7.1", {"change": with_second(lambda a, b: 1.01 * (0.25 * a + 0.968 * b))}, ["correlation between"]),
        ("srp-3.7.1", {"change": drifting}, ["no drift"]),
        ("srp-3.7.1:approach=1", {"change": notched}, ["PSD"]),
        ("srp-3.7.1:sets=several", {"keep": (slice(3),)}, ["sets of"]),
        ("asce43", {"change": delayed_copy}, ["shifted copy"]),
        ("en1998", {"keep": (slice(2),)}, ["records"]),
        ("en1998", {"change": with_second(lambda a, b: a)}, ["shifted copy"]),
        ("en1998", {"change": crowded}, ["stationary part"]),
        ("asce7", {"keep": (slice(10),)}, ["pairs"]),
        ("asce7", {"change": scaled(0.86)}, ["lowest mean RotD100"]),
        ("asce7", {"change": with_second(lambda a, b: 1.3 * b)}, ["direction"]),
        ("ac156", {"keep": (..., slice(5900))}, ["total duration"]),
    ],
)
def test_samples_that_break_one_rule(example, code, alteration, rules):
    found = failures(altered(example(code), **alteration))
    if "correlation between" in rules or "PSD" in rules:  # Mixing and filtering move the spectra a little too.
        found = [
            each
            for each in found
            if "spectrum /" not in each.rule
            and "points below" not in each.rule
            and ("PSD" in rules or "PSD" not in each.rule)
        ]
    assert_only(found, *rules)


@may_warn("the suite fails")
@pytest.mark.parametrize(
    ("code", "settings", "rule"),
    [
        ("srp-3.7.1", {"envelope": "jennings:rise=1,hold=5,decay=0.6", "duration": 40}, "5-75%"),
        ("asce43", {"dt": 0.0125, "periods": "0.035:10", "code": None, "band": "1:1.2"}, "time step"),
        ("asce43", {"duration": 19, "periods": "0.02:9.5", "code": None, "band": "1:1.2"}, "total duration"),
        ("ieee693", {"envelope": "trapezoid:hold=12,fall=4"}, "strong part"),
        ("ac156", {"envelope": "trapezoid:hold=12,fall=4", "duration": 30}, "strong part"),
    ],
)
def test_a_job_that_breaks_one_rule(make, code, settings, rule):
    suite = make(**EXAMPLES[code] | {"components": 1, "count": 1, "code": code, "seed": 1} | settings)
    assert_only(failures(suite.path, code), rule)


def test_asce_7_asks_less_of_scaled_records(example):
    path = as_unmatched(altered(example("asce7"), scaled(0.83 / 1.02)))
    assert_only(failures(path), "its average")
    assert_only(failures(path, target=target_with(path, (0.5, 0.55), 1.3) | {"scale": 0.88}), "scaled")


def test_the_command_reports_a_failure(example, cli):
    path = altered(example("srp-3.7.1"), lambda a, dt: a * np.array([1, 1, 1, 0.8, 1])[:, None, None])
    result = cli("check", path, "--json")
    report = json.loads(result.out)
    assert (result.status, report["passed"]) == (1, False)
    assert {rule["record"] for rule in report["rules"] if not rule["passed"]} == {3}
    assert "recorded seeds" in report["notes"][0]
    assert "[unchecked]" in cli("check", example("ac156")).out
    assert cli("generate", "--target=ec8:ag=0.3,ground=B", "--code=en1998", "--t1=1", "-n2").status == 1


def test_a_failure_names_its_record_component_and_frequency(example, cli):
    def notch_one(a, dt):
        f = np.fft.rfftfreq(a.shape[-1], dt)
        a[1, 1] = np.fft.irfft(np.fft.rfft(a[1, 1]) * np.where((f > 9.5) & (f < 15.5), 0.02, 1), a.shape[-1])
        return a

    path = altered(example("srp-3.7.1"), notch_one, keep=(slice(2),))
    (psd,) = [
        rule for rule in json.loads(cli("check", path, "--json").out)["rules"] if "horizontal PSD" in rule["rule"]
    ]
    assert (psd["passed"], psd["record"], psd["component"], psd["period"]) == (False, 1, "H2", None)
    assert psd["frequency"] == pytest.approx(12.4, abs=0.7) and "0.3 to 24 Hz" in psd["rule"]
    assert f"(record 1, H2, {psd['frequency']:.3g} Hz = {1 / psd['frequency']:.3g} s)" in cli("check", path).out


def test_a_mean_s_failure_names_its_period_and_no_record(example):
    path = example("en1998")
    (finding,) = failures(path, target=target_with(path, (0.98, 1.02), 1.4))
    assert finding.period == pytest.approx(1, abs=0.025)
    assert finding.place() == f"{finding.component}, {finding.period:.3g} s = {1 / finding.period:.3g} Hz"


def test_the_check_says_where_it_ends_on_a_spectrum_that_goes_on(example):
    hard_rock = {"name": "table", "periods": [0.01, 0.02, 0.04, 1, 10], "psa": [0.3, 0.6, 0.75, 0.1, 0.003]}
    path = example("srp-3.7.1:approach=1")
    notes = " ".join(synth.check(path, "srp-3.7.1", target=hard_rock).notes)
    assert "end at 50 Hz, where the target is still 2.00 times" in notes and "PSD is checked up to 24 Hz" in notes
    assert not any("Hz" in note for note in synth.check(path).notes)


def derived(kind, path):
    if kind == "floor":
        return synth.floor(path, "derived.h5", modes=["0.5,1,0.1"])
    return synth.site(FIXTURES / "inputs/profile.toml", path, output="derived.h5", method="linear")


@pytest.mark.parametrize("kind", ["floor", "site"])
def test_a_derived_file_keeps_the_rules_of_its_ground_motions(make, kind):
    ground = make(**SMALL, components=2, stations=[0, 50], coherency="luco-wong:drop=0", count=2, fit="mean")
    with derived(kind, ground.path) as suite:
        motions = suite.acceleration[:].astype(float)
    rules = {
        finding.rule: finding
        for code, t1 in (("srp-3.7.1", None), ("asce7", 0.5))
        for finding in synth.check("derived.h5", code, t1=t1, target="rg160:pga=0.3").findings
    }
    within_stations = [abs(np.corrcoef(record[pair])[0, 1]) for record in motions for pair in ([0, 1], [2, 3])]
    assert rules["correlation between components"].value == pytest.approx(max(within_stations))
    assert rules["correlation between components"].component in ("S0_H1 and S0_H2", "S1_H1 and S1_H2")
    assert {"sets of histories", "lowest mean RotD100 / target, matched"} <= rules.keys()


def test_a_check_warns_of_a_first_period_that_its_code_does_not_use(example, cli):
    assert cli("check", example("ac156"), "--t1=1", warns="--t1 has no effect").status == 0


@pytest.mark.parametrize(
    ("code", "settings"),
    [
        ("asce7", {"t1": 0.2, "periods": None, "seed": 9}),
        ("asce7", {"stations": [0, 50], "coherency": "luco-wong"}),
        ("en1998", {"rotd": 100, "t1": 0.5, "periods": "0.1:1"}),
        ("en1998", {"duration": 15, "t1": 0.5, "periods": "0.1:1"}),
        ("srp-3.7.1", {"fit": "mean", "components": 1}),
        ("srp-3.7.1", {"duration": 25, "components": 1, "count": 1}),
        ("ac156", {"envelope": "trapezoid:rise=2,hold=20,fall=2", "components": 1}),
    ],
)
def test_a_code_s_defaults_meet_it_beside_other_settings(make, code, settings):
    assert not failures(make(**EXAMPLES[code] | {"code": code, "seed": 1} | settings).path)


def test_asce7_s_verdict_says_when_the_target_is_only_the_design_spectrum(make):
    suite = make(target="asce7:sds=1,sd1=0.6,tl=8", periods="0.2:1", components=2, count=1)
    for level, is_told in ("design", True), ("mce", False):
        verdict = synth.check(suite, "asce7", t1=0.5, target=f"asce7:sds=1,sd1=0.6,tl=8,level={level}")
        assert any("MCER" in note for note in verdict.notes) == is_told
