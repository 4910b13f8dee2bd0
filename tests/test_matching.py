import re

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import synth
from synth.api.workload import Workload
from synth.backends.cpu.backend import CpuBackend
from synth.base.blocks import indices
from synth.engine.worker import Worker
from synth.recipes.defaults import complete
from tests import reference
from tests.support import REFERENCE, SMALL, G, assert_judge_accepts, assert_same_file, datasets, flags, may_warn, shared


def test_the_reference_workload(make):
    suite = make(**REFERENCE, count=1000)
    motions = suite.acceleration[:, 0].astype(float)
    ratios = suite.psa[:] / suite.target
    assert suite.matched.all()
    assert 1 <= ratios.min() <= ratios.max() <= 1.1
    np.testing.assert_allclose(suite.psa[7, 0], reference.spectrum(motions[7], 0.005, suite.period), rtol=5e-4)

    pga = abs(motions).max(axis=1)
    velocity = cumulative_trapezoid(motions * G, dx=0.005, initial=0)
    displacement = cumulative_trapezoid(velocity, dx=0.005, initial=0)
    energy = cumulative_trapezoid(motions**2, dx=0.005, initial=0)
    t5, t75, t95 = ((energy < share * energy[:, -1:]).sum(axis=1) * 0.005 for share in (0.05, 0.75, 0.95))
    assert np.median(t95 - t5) == pytest.approx(11.1, rel=0.12)
    assert 0.36 <= pga.min() <= pga.max() <= 1.2 * 0.36
    assert abs(displacement).max() <= 0.55 * 0.2236
    for history in (velocity, displacement):
        assert (abs(history[:, -1]) < 1e-3 * abs(history).max(axis=1)).all()

    peaks = {"pga": pga, "pgv": abs(velocity).max(axis=1), "pgd": abs(displacement).max(axis=1)}
    for name, values in (peaks | {"arias_intensity": np.pi * G / 2 * energy[:, -1]}).items():
        np.testing.assert_allclose(suite.measures[name][:, 0], values, rtol=1e-5)
    np.testing.assert_allclose(suite.measures["duration_5_75"][:, 0], t75 - t5, atol=0.006)
    np.testing.assert_allclose(suite.measures["duration_5_95"][:, 0], t95 - t5, atol=0.006)

    correlations = abs(np.corrcoef(motions)[np.triu_indices(1000, 1)])
    assert np.median(correlations) < 0.07
    assert correlations.max() < 0.5


def test_the_judge_accepts_the_reference_workload(make):
    assert_judge_accepts(make(**REFERENCE, count=1000).path)


@pytest.mark.parametrize(
    ("settings", "upper"),
    [
        ({"target": "rg160:pga=0.3"}, 1.1),
        ({"target": "asce7:sds=1.0,sd1=0.6,tl=8"}, 1.1),
        ({"target": "ec8:ag=0.3,ground=D,type=2"}, 1.1),
        ({"target": "ec8:ag=0.3,component=vertical"}, 1.1),
        ({"target": "ec8:ag=0.3,ground=B", "damping": 0.1}, 1.1),
        ({"target": "ec8:ag=0.3,ground=B", "damping": 0.02}, 1.15),
        ({"target": "rg160:pga=0.3", "psd": "kanai-tajimi:site=soft,cutoff=5", "periods": "0.03:3"}, 1.1),
        ({"target": "ec8:ag=0.3,ground=C", "envelope": "saragoni-hart"}, 1.1),
    ],
    ids=str,
)
def test_the_judge_accepts_the_defaults(make, settings, upper):
    assert_judge_accepts(make(**settings, seed=2).path, upper=upper)


def test_default_periods_span_what_the_codes_ask():
    for target, span in (("rg160:pga=0.3", (0.02, 10)), ("asce7:sds=1,sd1=0.6,tl=8", (0.02, 8))):
        periods = complete(synth.Job(target=target)).periods
        assert (periods.low, periods.high) == span


@may_warn("no unit")
@pytest.mark.parametrize(("name", "separator"), [("strata_response-spectrum.csv", ","), ("REQPY_ASCE7.txt", None)])
def test_the_judge_accepts_real_tables(make, name, separator):
    path = shared(f"data/targets/{name}")
    table = np.loadtxt(path, delimiter=separator)
    assert_judge_accepts(make(target=path, seed=2).path, table=table[table[:, 0] > 0])


def test_low_damping_is_explained(cli):
    result = cli("generate", *flags(SMALL), "--damping=0.02", "-n1")
    assert "denser (200 a decade)" in result.out
    assert "wider (1:1.15)" in result.out


@pytest.mark.parametrize("fit", ["each", "none"])
@pytest.mark.parametrize("psd", ["compatible", "clough-penzien:site=rock,frequency_sigma=0.3,damping_sigma=0.2"])
def test_a_record_depends_on_nothing_but_its_index(make, fit, psd):
    whole = datasets(make(**SMALL, fit=fit, psd=psd, count=41).path)
    for count, batch, threads in ((1, 1, 1), (20, 3, 2), (41, 17, 3)):
        part = datasets(make(**SMALL, fit=fit, psd=psd, count=count, batch=batch, threads=threads).path)
        for name, values in part.items():
            assert np.array_equal(values, whole[name][: len(values)]), name


def test_seeds(cli, make):
    first, second = (cli("generate", "--psd=kanai-tajimi:site=rock,rms=0.1", "-n1", "-o", name) for name in "ab")
    with synth.open("a") as a, synth.open("b") as b:
        assert a.seed != b.seed
        assert str(a.seed) in first.out and str(b.seed) in second.err
        assert not np.array_equal(a.acceleration, b.acceleration)
        assert_same_file("a", make(a.job).path)


def test_matching_changes_no_phase():
    workload, backend = Workload.of(SMALL | {"envelope": "fitted:d595=5"}), CpuBackend()
    start = backend.draw(SMALL["seed"], np.arange(1), 0, workload.amplitudes, False)
    seen, amplify = [], backend.amplify
    backend.amplify = lambda coefficients, *rest: (amplify(coefficients, *rest), seen.append(coefficients))
    (arrays,) = Worker(backend, None).batches(workload.recipe.task, [indices(range(1))])
    gains = seen[-1][0, 1:] / start[0, 1:]
    assert abs(np.angle(gains)).max() < 1e-5 < np.std(np.log(abs(gains)))
    rebuilt = reference.shaped(workload.carrier.shaping, seen[-1])[0]
    assert np.corrcoef(rebuilt, arrays["acceleration"][0, 0])[0, 1] > 1 - 1e-9


@pytest.mark.parametrize(("target", "count"), [("rg160:pga=0.3", 1), ("rg160:pga=0.3", 7), (REFERENCE["target"], 150)])
def test_fit_mean_puts_the_mean_in_the_band_and_keeps_the_scatter(make, target, count):
    settings = REFERENCE | {"target": target, "count": count}
    suite, plain = make(**settings, fit="mean"), make(**settings, fit="none")
    ratios = suite.psa[:].mean(axis=0, dtype=float) / suite.target
    assert suite.matched.all()
    assert 1 <= ratios.min() <= ratios.max() <= 1.1
    scatter, natural = (np.log(each.psa[:, 0]).std(axis=0).mean() for each in (suite, plain))
    assert scatter == pytest.approx(natural, rel=0.15)


def test_fit_mean_ignores_batch_and_threads(make):
    one, other = (make(**SMALL, fit="mean", count=50, batch=b, threads=t) for b, t in ((50, 1), (7, 3)))
    assert_same_file(one.path, other.path)


@may_warn("aims at the band alone")
def test_rascal_gets_near_but_not_inside(make):
    wide = make(**REFERENCE, method="rascal", band="1:1.6", count=4)
    with pytest.warns(synth.SynthWarning, match='leave out `method="rascal"`'):
        narrow = make(**REFERENCE, method="rascal", count=2)
    assert wide.matched.all()
    assert not narrow.matched.any()


@may_warn("missed the band", "hardly any motion", "PGD reaches")
@pytest.mark.parametrize("fit", ["each", "mean"])
def test_an_impossible_target_is_stored_as_missed(cli, tmp_path, fit):
    (tmp_path / "notch.csv").write_text("T (s),Sa (g)\n0.1,1\n0.29,1\n0.3,0.3\n0.31,1\n1,1\n")
    result = cli("generate", *flags(SMALL | {"target": "notch.csv"}), "-n2", f"--fit={fit}")
    assert result.status == 1
    assert re.search(r"can't follow the target at 0\.(29|3)\d*(-0\.3\d*)? s: the target bends", result.err)
    with synth.open("suite.h5") as suite:
        periods = np.append(suite.period, 0.3)
        ratios = synth.response_spectrum(suite.acceleration[:], suite.dt, periods) / suite.job.target.spectrum(periods)
        ratios = ratios if fit == "each" else ratios.mean(axis=0)
        assert not suite.matched.any()
        assert ratios.min() >= 1
        assert 1 <= float(re.findall(r"--band 1:([\d.]+)\.", result.err)[-1]) / ratios.max() < 1.08


@may_warn("missed the band", "hardly any motion", "PGD reaches")
def test_the_band_that_a_miss_names_works(cli, tmp_path):
    (tmp_path / "spike.csv").write_text("T (s),Sa (g)\n0.1,0.5\n0.29,0.5\n0.3,1\n0.31,0.5\n1,0.5\n")
    words = "generate", *flags(SMALL | {"target": "spike.csv"}), "--overwrite"
    missed = cli(*words)
    assert (missed.status, "can't follow the target at 0.2" in missed.err) == (1, True), missed.err
    assert cli(*words, "--band", re.findall(r"--band (1:[\d.]+)\.", missed.err)[-1]).status == 0


@may_warn("missed the band", "PGA (is|runs from)", "PGD reaches")
def test_matched_says_exactly_which_records_meet_a_hard_band(make):
    suite = make(**SMALL | {"periods": "0.1:1:99"}, band="1:1.012", count=30)
    ratios = (suite.psa[:] / suite.target)[:, 0]
    assert 0 < suite.matched.sum() < len(suite)
    assert suite.matched.tolist() == ((ratios >= 1) & (ratios <= 1.012)).all(axis=1).tolist()
    assert suite["matching/attempts"][:].max() > 1


def test_a_pga_that_the_band_forbids_is_reported(make, tmp_path):
    (tmp_path / "low.csv").write_text("T (s),Sa (g)\n0,0.05\n0.1,1\n1,1\n")
    with pytest.warns(synth.SynthWarning, match="PGA (is|runs from)"):
        assert make(**SMALL | {"target": "low.csv"}, count=2).matched.all()


@pytest.mark.parametrize("fit", ["each", "mean"])
def test_batches_give_the_file_s_records(make, fit):
    suite, made = make(**SMALL, fit=fit), list(synth.batches(**SMALL, fit=fit, batch=4, device="cpu"))
    assert np.array_equal(np.concatenate([batch.acceleration for batch in made]), suite.acceleration)
    assert np.array_equal(made[2].measures["pgv"], suite.measures["pgv"][8:])
    assert (made[0].job, made[0].matched is None) == (suite.job, fit == "mean")
