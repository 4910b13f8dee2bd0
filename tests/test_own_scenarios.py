"""Each record is made from its own scenario."""

import gc
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.backends.cpu.backend import CpuBackend
from synth.backends.workbench import Workbench
from synth.base.blocks import by_length
from synth.errors import InputError, SynthWarning
from synth.flags import speaking_of_flags
from synth.models.durations import scenario_duration
from synth.recipes.compile import compile_job
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.targets import Target

BSSA = "pygmm:model=bssa14"
RANGES = ["mag=5.5:7.5", "dist=log:5:100", "vs30=log:200:800"]
QUICK = {"target": BSSA, "vary": ["mag=5.5:6.8", *RANGES[1:]], "periods": "0.2:2", "dt": 0.04, "seed": 3}
EC8 = {"target": "ec8:ag=0.3,ground=B", "periods": "0.2:1:8", "dt": 0.04, "seed": 3}


def own_target(suite, row, spec=BSSA):
    keys = ",".join(f"{key}={float(suite['scenario/' + key][row])!r}" for key in ("mag", "dist", "vs30"))
    return Target.parse(f"{spec},{keys}")


def described(count, backend=None, **settings):
    """What the population says of each record, with no motion made."""
    with Inputs() as inputs:
        describing, synthesis = compile_job(Job.load(**settings), inputs).recipe.task.stages[:2]
    block, bench = {"record": np.arange(count)}, Workbench(backend or CpuBackend())
    block |= describing(block, bench)
    return block | synthesis.population.describe(block, bench), synthesis.suite


def test_each_record_has_its_own_target_duration_and_length(make):
    suite = make(**QUICK, count=6)
    dense = np.geomspace(0.2, 2, 700)
    assert suite.matched.all()
    for row in range(len(suite)):
        target, motion, npts = own_target(suite, row), suite.acceleration[row, 0], suite["npts"][row]
        assert suite["record_target"][row, 0] == pytest.approx(target.spectrum(suite.period), rel=1e-5)
        ratios = synth.response_spectrum(motion, suite.dt, dense) / target.spectrum(dense)
        assert ratios.min() >= 1 and ratios.max() <= 1.1
        assert target.zero_period_value(0.05) <= abs(motion).max() <= 1.2 * target.zero_period_value(0.05)
        duration = scenario_duration(target.scenario).median
        assert suite.measures["duration_5_95"][row, 0] == pytest.approx(duration, rel=0.2)
        assert motion[npts - 2] != 0 and not motion[npts:].any() and npts * suite.dt < 3 * duration
    assert len(set(suite["npts"][:])) > 2
    assert suite.job.envelope is None and suite.job.psd is None


def test_a_corner_between_two_periods_is_enveloped(make):
    corners = np.linspace(0.41, 0.42, 4)
    suite = make(**EC8 | {"periods": "0.3:0.6"}, scenarios={"tc": corners})
    for motion, tc in zip(suite.acceleration[:, 0], corners, strict=True):
        periods = np.append(np.geomspace(0.3, 0.6, 300), tc)
        target = Target.parse(f"{EC8['target']},tc={tc}").spectrum(periods)
        assert (synth.response_spectrum(motion, suite.dt, periods) >= target).all()


@pytest.mark.parametrize("fit", ["each", "scatter"])
def test_a_record_is_the_same_in_any_count_batch_or_shard_and_from_its_stored_job(make, fit):
    job = QUICK | {"periods": "0.2:2:10", "fit": fit}
    whole = make(**job, count=6)
    others = make(**job, count=4, batch=1), make(whole.job, shard="1/2")
    for other in others:
        rows = slice(other.record[0], other.record[-1] + 1)
        for name in "acceleration", "psa", "npts", "record_target", "scenario/mag", "measures/pgd":
            assert np.array_equal(other[name][:], whole[name][rows]), name


def test_drawn_targets_have_each_scenario_s_median_and_sigma():
    """The ground's floor would raise a flat spectrum's stiff end by a fifth, and leave a peaked one alone."""
    table = {"mag": [5.5, 7.5], "dist": [5, 100], "vs30": [800, 200], "count": [3000, 3000]}
    block, suite = described(6000, target=BSSA, scenarios=table, fit="scatter", periods="0.02:10:40", seed=1)
    drawn = np.log(block["target_scale"][:, 0, :, 0] * suite.targets[0, :, 0])
    for at, rows in enumerate([slice(3000), slice(3000, None)]):
        model = Target.parse(BSSA + "".join(f",{key}={table[key][at]}" for key in ("mag", "dist", "vs30")))
        periods = suite.grid.periods
        assert drawn[rows].mean(axis=0) == pytest.approx(np.log(model.spectrum(periods)), abs=0.05)
        assert drawn[rows].std(axis=0) == pytest.approx(model.sigma(periods), abs=0.05)
        assert block["record_sigma"][rows][0, 0] == pytest.approx(model.sigma(periods), rel=1e-5)
        durations, predicted = np.log(block["record_duration"][rows]), scenario_duration(model.scenario)
        assert durations.mean() == pytest.approx(np.log(predicted.median), abs=0.03)
        assert durations.std() == pytest.approx(predicted.sigma, abs=0.03)


def test_a_conditional_spectrum_keeps_its_value_in_every_scenario():
    job = {"target": f"cms:of=[{BSSA}],period=1,psa=0.4", "vary": RANGES, "periods": [0.2, 0.5, 1, 2], "seed": 1}
    block, suite = described(400, **job, fit="scatter")
    drawn = block["target_scale"][:, 0, :, 0] * suite.targets[0, :, 0]
    assert drawn[:, 2] == pytest.approx(0.4, rel=1e-3)
    assert np.log(drawn[:, 0] / block["record_median"][:, 0, 0]).std() > 0.3


def test_the_default_ground_filter_is_that_of_each_site():
    vs30s = [170, 300, 500, 900]
    block, _ = described(4, target=f"{BSSA},mag=6.5,dist=20", scenarios={"vs30": vs30s})
    for vs30, frequency in zip(vs30s, block["psd/frequency"][:, 0], strict=True):
        with Inputs() as inputs:
            alone = compile_job(Job.load(target=f"{BSSA},mag=6.5,dist=20,vs30={vs30}"), inputs).job
        assert frequency == alone.psd.ground_frequency


@pytest.mark.parametrize(
    ("family", "spec", "key", "values", "settings"),
    [
        ("envelope", "jennings:rise=1,decay=1", "hold", [3, 8], EC8),
        ("psd", "kanai-tajimi:damping=0.5,rms=0.05", "frequency", [1, 6], {"dt": 0.04, "duration": 6, "seed": 3}),
        ("psd", "brune:dist=20", "mag", [5, 6], {"seed": 3, "periods": "0.2:1:8", "dt": 0.005}),
    ],
)
def test_a_key_of_a_source_gives_the_record_of_that_one_scenario(make, family, spec, key, values, settings):
    suite = make(**settings, **{family: spec}, scenarios={key: values})
    for row, value in enumerate(values):
        alone = make(**settings, **{family: f"{spec},{key}={value}"}, count=2).acceleration[row, 0]
        assert suite["npts"][row] == len(alone)
        assert suite.acceleration[row, 0, : len(alone)] == pytest.approx(alone, abs=1e-3 * float(abs(alone).max()))


def test_a_natural_envelope_takes_each_record_s_duration(make):
    suite = make(**EC8 | {"periods": "0.2:1:12"}, scenarios={"d595": [4, 9, 20]})
    assert suite.measures["duration_5_95"][:, 0] == pytest.approx([4, 9, 20], rel=0.2)


def test_a_pair_and_a_vertical_follow_the_record_s_own_target(make):
    suite = make(**QUICK | {"periods": "0.2:2:8"}, count=3, vertical_target=0.5, rotd=50)
    assert suite.matched.all()
    for row in range(3):
        own = own_target(suite, row).spectrum(suite.period)
        for spectrum in suite["rotd50"][row], 2 * suite.psa[row, 2]:
            assert spectrum / own == pytest.approx(1.05, abs=0.05)


def test_a_short_time_axis_is_warned_of(make):
    with pytest.warns(SynthWarning, match="shortens the shaking of the longest"):
        assert len(make(**QUICK | {"periods": "0.2:2:8"}, count=1, duration=30).time) == 750


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"fit": "mean"}, "--fit each or scatter"),
        ({"code": "en1998", "t1": 1}, "--code"),
        ({"pulse": "near-fault:mag=7,dist=5"}, "--psd dabaghi"),
        ({"fit": "scatter", "tau": 0.6}, "--tau"),
        ({"envelope": "jennings", "vary": [*RANGES, "hold=2:40"], "duration": 35}, "hold=40"),
    ],
)
@speaking_of_flags()
def test_what_scenarios_rule_out_is_refused_before_any_work(make, settings, words):
    with pytest.raises(InputError, match=words):
        make(**QUICK | settings)


def test_lengths_are_rounded_up_by_a_quarter_at_most():
    npts = np.random.default_rng(0).integers(16, 5000, 300)
    groups = by_length({"record": np.arange(300), "npts": npts}, 5000)
    assert sorted(np.concatenate([rows for rows, _ in groups])) == list(range(300))
    assert all(npts[rows].max() <= length <= min(1.25 * npts[rows].min(), 5000) for rows, length in groups)


def test_a_gpu_allows_for_each_record_s_floor_as_the_cpu_does(gpu):
    job = {"target": BSSA, "vary": RANGES, "fit": "scatter", "periods": "0.02:2:12", "seed": 1}
    with gpu.active():
        ours = gpu.to_host(described(5, gpu, **job)[0]["target_scale"])
    assert ours == pytest.approx(described(5, **job)[0]["target_scale"], rel=1e-4)


@pytest.mark.parametrize("fit", ["each", "scatter"])
def test_a_limit_that_overrules_the_scenarios_durations_is_warned_of(fit):
    with pytest.warns(SynthWarning, match="`limit` changes the drawn duration"):
        described(1, **QUICK, fit=fit, limit="d595=5:12")


def test_a_flag_replaces_only_its_own_key_of_a_job(make):
    Path("job.toml").write_text(Job.load(QUICK).to_toml())
    for source in "job.toml", Job.load(QUICK):
        assert Job.load(source, vary="scale=1:2").vary == (RANGES[1], "mag=5.5:6.8", "scale=1:2", RANGES[2])
    stored = make(target="bjf1997", scenarios={"mag": [6.2], "dist": [9]}, periods="0.5:1:4", dt=0.04).job
    with pytest.warns(SynthWarning, match="lack dist, so every record has the job's usual 9"):
        Job.load(stored, scenarios={"mag": [6.2]})


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"vary": ["magnitude=5:7", "dist=5:9"]}, "--vary magnitude is no key.*Did you mean mag"),
        ({"vary": [*RANGES, "psd.damping=0.3:0.6"]}, "Add the --psd"),
        ({"vary": [*RANGES, "duration=5:20"]}, "d595"),
        ({"vary": {"mag": [5.5, 7.5], "dist": "5:9"}}, "'5.5:7.5' or '5.5,7.5'"),
        ({"scenarios": {"mag": [6, 72, 6.5], "dist": [12, 15, 20]}}, "row 2"),
    ],
)
@speaking_of_flags()
def test_a_slip_in_a_key_is_named(make, settings, words):
    with pytest.raises(InputError, match=words):
        make(target=BSSA, **settings)


def test_records_of_a_large_table_are_exported_without_it(make):
    rows = np.arange(6000)
    np.savetxt("table.csv", np.c_[6 + rows % 7 / 10, 10 + rows % 11], delimiter=",", header="mag,dist", comments="")
    job = {"target": "bjf1997", "scenarios": "table.csv", "periods": "0.5:1:4", "dt": 0.04, "seed": 1, "count": 5}
    for name, keep in ("whole", None), ("lean", "measures"):
        make(**job, keep=keep, output=f"{name}.h5")
    Path("table.csv").unlink()
    gc.collect()
    for name in "whole", "lean":
        synth.export(f"{name}.h5", name, format="opensees", records="1,3")
    for file in "r1_H1.txt", "r3_H1.txt":
        assert Path("lean", file).read_text() == Path("whole", file).read_text()
