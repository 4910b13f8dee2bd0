"""Pulses of each record's own, and Dabaghi and Der Kiureghian's motions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import synth
from synth.measures.pulses import classify_pulse
from synth.models import Psd, Pulse
from synth.models.dabaghi import UNIFORMS, Modulation
from synth.targets import Target
from tests.judge.motion import displacement, velocity
from tests.judge.oscillator import response_spectrum
from tests.judge.verdicts import measure
from tests.support import assert_same_file, may_warn

DESIGN = {"target": "ec8:ag=0.4,ground=C", "periods": "0.1:4", "dt": 0.02, "seed": 1}
SITE = "mag=7,dist=5,vs30=400"
pytestmark = may_warn("the pulse's indicator")


def found(suite, component=0):
    velocities = velocity(suite.acceleration[:, component].astype(float), suite.dt)
    return [classify_pulse(history, suite.dt) for history in velocities]


@pytest.mark.parametrize(
    ("keys", "exponent"),
    [
        ("dist=5,towards=25,angle=10", 0.457 + 0.126 * 5 - 0.244 * 5 + 0.013 * 10),
        ("dist=10,towards=9,angle=20,mechanism=reverse", 0.304 + 0.072 * 10 - 0.208 * 3 + 0.021 * 20),
        ("dist=16,towards=16", 0.457 + 0.126 * 16 - 0.244 * 4 + 0.013 * 45),
    ],
)
def test_shahi_and_baker_s_probability(keys, exponent):
    assert Pulse.parse(f"near-fault:mag=7,{keys}").pulse_probability == pytest.approx(1 / (1 + np.exp(exponent)))


def test_the_drawn_parameters_have_the_published_medians_marginals_and_correlations():
    uniforms = np.random.default_rng(0).random((4000, UNIFORMS))
    without = Psd.parse(f"dabaghi:{SITE},share=0").drawn(uniforms)
    ln_r = np.log(np.hypot(5, 6))
    median = np.exp(-1.0347 + 0.7691 * 7 + 0.4122 * ln_r - 0.4242 * np.log(400))
    assert np.median(without["d595_h1"]) == pytest.approx(median, rel=0.03)
    assert np.log(without["d595_h1"]).std() == pytest.approx(0.3984 * stats.truncnorm(-2, 2).std(), rel=0.03)
    assert np.corrcoef(np.log([without["arias_h1"], without["arias_h2"]]))[0, 1] == pytest.approx(0.945, abs=0.01)
    assert not without["pulse_pgv"].any()

    pulsed = Psd.parse(f"dabaghi:{SITE},share=1").drawn(uniforms)
    assert np.median(pulsed["pulse_gamma"]) == pytest.approx(2 + 1.2 * stats.beta(1.303, 3.969).median(), abs=0.03)
    assert (pulsed["pulse_time"] > pulsed["pulse_gamma"] * pulsed["pulse_period"] / 2).all()
    # Its normal variable is centred on -2.166 + 0.3215 M, and the density under 0 is 4.42 exp(6.40 x).
    slope = np.log(stats.norm.cdf(-2.166 + 0.3215 * 7) * 6.402 / 4.422) / 6.402
    assert np.median(pulsed["frequency_slope_h1"]) == pytest.approx(slope, abs=0.01)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(1, 12), st.floats(0.05, 2), st.floats(1, 20))
def test_a_modulating_function_is_found_from_its_three_times(power, decay, peak_time):
    times = np.linspace(0, 200, 100_001)

    def three_times(amplitudes):
        energy = np.cumsum(amplitudes**2)
        return np.interp([0.05, 0.3, 0.95], energy / energy[-1], times)

    wanted = three_times(np.minimum(times / peak_time, 1) ** power * np.exp(-decay * np.maximum(times - peak_time, 0)))
    assert three_times(Modulation.fitted(*wanted[:, None]).amplitude(times)[0]) == pytest.approx(
        wanted, abs=0.03 * wanted[2]
    )


@may_warn("takes dist_jb as")
def test_dabaghi_s_motions_have_what_they_drew_and_lie_within_a_sigma_of_nga_west2(make):
    periods = [0.1, 0.3, 0.75, 2, 5]
    suite = make(psd=f"dabaghi:{SITE}", rotd=50, periods=periods, dt=0.02, count=150, seed=1)
    motions, drawn = suite.acceleration[:].astype(float), suite["parameters"]
    assert measure("arias", motions[:, 1], suite.dt) == pytest.approx(drawn["arias_h2"][:], rel=0.01)
    assert np.median(measure("d595", motions[:, 1], suite.dt) / drawn["d595_h2"][:]) == pytest.approx(1, abs=0.04)
    assert (abs(displacement(motions, suite.dt)[..., -1]) < 2e-3 * suite.measures["pgd"][:]).all()
    models = [Target.parse(f"pygmm:model={name},{SITE}") for name in ("ask14", "bssa14", "cb14", "cy14")]
    theirs = np.mean([np.log(model.spectrum(periods)) for model in models], axis=0)
    sigmas = np.mean([model.sigma(periods) for model in models], axis=0)
    assert abs((np.median(np.log(suite["rotd50"][:]), axis=0) - theirs) / sigmas).max() < 1


@pytest.mark.parametrize(
    "job", [{"pulse": f"near-fault:{SITE},share=0.6"}, {"psd": f"dabaghi:{SITE},share=0.6"}], ids=str
)
def test_a_share_of_matched_records_has_pulses_that_the_classifier_finds(make, cli, job):
    suite = make(**DESIGN, **job, count=50)
    pgvs, periods, times = (suite[f"parameters/pulse_{name}"][:] for name in ("pgv", "period", "time"))
    has_one, pulses = pgvs > 0, found(suite)
    assert suite.matched.all()
    assert has_one.mean() == pytest.approx(0.6, abs=0.18)
    assert min(np.log(values[has_one]).std() for values in (pgvs, periods, times)) > 0.1
    assert np.mean([pulses[row].is_pulse for row in np.flatnonzero(has_one)]) >= 0.9
    rows = [row for row in np.flatnonzero(has_one) if pulses[row].is_pulse]
    assert np.median([pulses[row].period_s / periods[row] for row in rows]) == pytest.approx(1.1, abs=0.15)
    assert np.median([pulses[row].pgv_m_s / pgvs[row] for row in rows]) == pytest.approx(1, abs=0.15)

    spectra = response_spectrum(suite.acceleration[:, 0], suite.dt, suite.period)
    assert (spectra / suite.target[0]).min() > 0.999
    assert (spectra / suite["record_target"][:, 0]).max() < 1.101
    assert (spectra / suite.target[0])[~has_one].max() < 1.101
    assert f"in {has_one.sum()} of 50 records" in cli("info", suite.path).out


def test_every_station_has_the_record_s_pulse_when_the_waves_reach_it_and_only_in_h1(make):
    line = {"stations": "0,200", "coherency": "luco-wong:velocity=500"}
    suite = make(**DESIGN, **line, pulse="near-fault:mag=6.8,dist=3,share=1,pgv=1.5", components=2, count=3)
    velocities = velocity(suite.acceleration[:].astype(float), suite.dt)
    for record in velocities:
        lag = np.correlate(record[2], record[0], "same").argmax() - record.shape[1] // 2
        assert lag * suite.dt == pytest.approx(0.4, abs=0.06)
    np.testing.assert_allclose(suite["record_target"][:, 1], np.tile(suite.target[1], (3, 1)), rtol=1e-6)


@may_warn("PGD reaches")
@pytest.mark.parametrize(
    "job",
    [
        {"pulse": "near-fault:mag=6,dist=3,share=0.7", "fit": "scatter", "sigma": 0.3},
        {"pulse": "near-fault:mag=6,dist=3,share=0.7", "rotd": 100, "periods": "0.3,0.6,1"},
        {"psd": "dabaghi:mag=5.5,dist=3,share=0.7"},
        {"psd": "dabaghi:mag=5.5,dist=3,share=0.7", "fit": "none", "components": 2},
        {"psd": "dabaghi:mag=5.5,dist=3,share=0", "fit": "mean", "periods": "0.13:0.7"},
    ],
    ids=["scatter", "rotd", "model", "unmatched", "mean"],
)
def test_either_device_makes_the_same_near_fault_records_in_any_batches(make, backend, job):
    job = {"target": "ec8:ag=0.3,ground=B", "periods": "0.3:0.7", "dt": 0.05, "count": 3, "seed": 2} | job
    suite = make(**job, device="cpu" if backend.xp is np else "cuda:0")
    if backend.xp is np:
        assert_same_file(suite.path, make(suite.job, batch=1).path)
    else:
        # Rounding can send a record that nearly stalls to another attempt.
        pairs = zip(suite.acceleration[:], make(**job).acceleration[:], strict=True)
        assert np.median([np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] for ours, theirs in pairs]) > 0.99


def test_a_match_keeps_a_short_pulse_that_it_could_cancel(make):
    with pytest.warns(synth.SynthWarning, match="/target is raised"):
        suite = make(**DESIGN | {"periods": "0.1:2"}, pulse="mavroeidis-papageorgiou:period=1,pgv=0.9", count=20)
    own, whole = np.cumsum(suite["pulse"][:]), np.cumsum(suite.acceleration[:, 0], axis=1)
    assert whole @ own / (own @ own) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([f"--pulse=near-fault:{SITE}", "--fit=mean"], "share=0"),
        ([f"--pulse=near-fault:{SITE}", "--duration=12"], "Use --duration"),
        ([f"--pulse=near-fault:{SITE}", "--code=asce43", "--target=rg160:pga=0.3"], "Leave out --code"),
        (["--pulse=near-fault:mag=7,dist=50"], "31"),
        ([f"--pulse=near-fault:{SITE}", "--target=ec8:ag=0.3,ground=B,component=vertical"], "are horizontal"),
        ([f"--psd=dabaghi:{SITE}", "--components=3"], "no vertical"),
        ([f"--psd=dabaghi:{SITE}", "--stations=0,10"], "one site"),
        ([f"--psd=dabaghi:{SITE}", f"--pulse=near-fault:{SITE}"], "its own pulses"),
        ([f"--psd=dabaghi:{SITE}", "--envelope=jennings"], "Leave out --envelope"),
        ([f"--psd=dabaghi:{SITE}", "--duration=30"], "Use --duration"),
        ([f"--psd=dabaghi:{SITE},pga=0.3"], "sets the level"),
    ],
)
@may_warn("coherency`? is given", "periods`? becomes")
def test_what_can_t_go_with_near_fault_motions_is_refused(cli, options, words):
    target = [] if options[-1].startswith("--target") else [f"--target={DESIGN['target']}"]
    cli("generate", *target, *options).assert_refused(words)


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("cms:of=[sadigh1997:mag=7,dist=5],period=2,psa=0.3", "value at 2 s"),
        ("idriss1991:mag=6,dist=25", "mag 6 at 25 km"),
    ],
)
def test_pulses_that_are_at_odds_with_the_target_give_a_warning(target, words):
    with pytest.warns(synth.SynthWarning, match=words):
        synth.batches(target=target, pulse=f"near-fault:{SITE}", fit="scatter", device="cpu")


def test_an_unmatched_pulse_that_fails_the_test_is_marked(make):
    suite = make(psd="dabaghi:mag=5.5,dist=31,vs30=1100,towards=0,share=1", periods=[1], dt=0.02, count=12, seed=1)
    assert suite["parameters/pulse_pgv"][:].max() < 0.2  # which the indicator never takes for a pulse
    assert not suite.verdicts["pulse_indicator"].any()
