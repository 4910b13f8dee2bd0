"""Components, RotD, scatter, evolution, pulses, several dampings and several supports."""

import numpy as np
import pytest
from scipy import optimize, signal

import synth
from synth.targets.combined import baker_jayaram
from tests import reference
from tests.support import SMALL, G, assert_judge_accepts, assert_same_file, datasets, flags, may_warn

SCENARIO = "idriss1991:mag=7,dist=15"
KINDS = {
    "components": {"components": 3},
    "mean": {"components": 2, "fit": "mean", "stations": [0, 80]},
    "rotd": {"rotd": 100, "vertical_target": 0.5},
    "scatter": {"fit": "scatter", "sigma": 0.4, "event_size": 2},
    "evolution": {"psd": "clough-penzien:site=rock,final_share=0.4,frequency_sigma=0.1"},
    "pulse": {"pulse": "mavroeidis-papageorgiou:period=0.8,pgv=0.6"},
    "dampings": {"damping": [0.05, 0.1]},
    "stations": {"stations": [0, 50, 300], "coherency": "luco-wong:velocity=900"},
}


@may_warn("coherency`? is given", "the pulse exceeds the target")
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_repeats_from_its_job_in_any_batches(make, kind):
    suite = make(**SMALL, **KINDS[kind], count=5)
    assert suite.matched.all()
    assert_same_file(suite.path, make(suite.job, batch=2, threads=1).path)


@pytest.mark.parametrize("fit", ["each", "mean", "none"])
def test_components_are_uncorrelated_and_each_has_its_target(make, fit):
    suite = make(**SMALL, psd="clough-penzien:site=alluvium", components=3, fit=fit, count=100)
    assert max(abs(np.corrcoef(record) - np.eye(3)).max() for record in suite.acceleration) <= 0.16
    assert (suite.component, suite.job.vertical_psd.component) == (["H1", "H2", "V"], "vertical")
    assert suite.target[:, -1] == pytest.approx([0.45, 0.45, 0.81 * 0.15])
    if fit == "each":
        ratios = suite.psa[:] / suite.target
        assert 1 <= ratios.min() <= ratios.max() <= 1.1
        assert np.array_equal(suite.acceleration[:, 0], make(**SMALL, psd=suite.job.psd, count=100).acceleration[:, 0])


def test_a_vertical_from_a_ratio_or_a_second_target(make):
    with pytest.warns(synth.SynthWarning, match="2/3"):
        assert make(**SMALL | {"target": "ubc1994:z=0.4,soil=S1"}, components=3).target[2, -1] == pytest.approx(0.26)
    assert make(**SMALL, vertical_target="ubc1994:z=0.2,soil=S1").target[2, -1] == pytest.approx(0.195)


@pytest.mark.parametrize(("percentile", "count"), [(100, 11), (50, 2)])
def test_pairs_match_a_rotd_target(make, percentile, count):
    suite = make(target="ec8:ag=0.3,ground=B", rotd=percentile, count=count, seed=1)
    ratios = suite[f"rotd{percentile}"][:] / suite.target[0]
    assert suite.matched.all()
    assert 1 <= ratios.min() <= ratios.max() <= 1.1
    angles = np.radians(np.arange(180))
    for at in (60, 150, 231):
        x, y = (
            reference.response(a, suite.period[at] / suite.dt, 0.05, 4, 900)
            for a in suite.acceleration[0].astype(float)
        )
        peaks = [abs(x * np.cos(angle) + y * np.sin(angle)).max() for angle in angles]
        assert (suite["rotd50"][0, at], suite["rotd100"][0, at]) == pytest.approx(
            (np.median(peaks), max(peaks)), rel=2e-3
        )


def test_scatter_has_the_target_s_median_sigma_and_correlation(make):
    suite = make(target=SCENARIO, fit="scatter", count=2000, seed=1)
    logs, periods = np.log(suite.psa[:, 0] / suite.target), suite.period
    assert suite.matched.all()
    assert abs(suite.psa[:] / suite["record_target"][:] - 1).max() <= 0.1
    assert abs(np.exp(np.median(logs, axis=0)) - 1).max() < 0.05
    assert abs(logs.std(axis=0) - suite.job.target.sigma(periods)).max() < 0.05
    assert abs(np.corrcoef(logs.T) - baker_jayaram(periods[:, None], periods)).max() < 0.1


def test_records_of_one_event_share_a_term(make):
    suite = make(**SMALL | {"periods": "0.5"}, fit="scatter", sigma=0.5, tau=0.3, event_size=4, count=16000)
    logs = np.log(suite["record_target"][:, 0, 0] / 0.9).reshape(-1, 4)
    assert suite["event"][:9].tolist() == [0] * 4 + [1] * 4 + [2]
    assert np.cov(logs.T) == pytest.approx(0.09 + 0.16 * np.eye(4), abs=0.03)


def test_a_conditional_spectrum_pinches_at_its_period(make):
    suite = make(
        **SMALL | {"target": f"cms:of=[{SCENARIO}],period=1,psa=0.5", "duration": None}, fit="scatter", count=400
    )
    assert suite["record_target"][:, 0, -1] == pytest.approx(0.5, rel=1e-5)
    assert np.log(suite.psa[:, 0]).std(axis=0) == pytest.approx(suite.job.target.sigma(suite.period), abs=0.08)


@may_warn("the target sets the level")
@pytest.mark.parametrize("fit", ["none", "each"])
def test_the_ground_frequency_falls_with_time(make, fit):
    psd = "kanai-tajimi:frequency=8,damping=0.15,final_share=0.25,cutoff=15,rms=0.1"
    suite = make(target="ec8:ag=0.3,ground=B", periods="0.1:1", psd=psd, envelope="boxcar", fit=fit, count=60, seed=1)
    early, late = (signal.periodogram(suite.acceleration[:, 0, at : at + 200], 100, "hann", 1000) for at in (100, 1700))
    peaks = [frequencies[density.mean(axis=0).argmax()] for frequencies, density in (early, late)]
    centres = [np.average(frequencies, weights=density.mean(axis=0)) for frequencies, density in (early, late)]
    assert centres[0] > 2 * centres[1]
    assert fit == "each" or peaks == pytest.approx([7.67, 2.33], rel=0.12)


def test_a_matched_pulse_keeps_its_period_and_peak_velocity(make):
    with pytest.warns(synth.SynthWarning, match="/target is raised"):
        suite = make(target="ec8:ag=0.4,ground=C", pulse="mavroeidis-papageorgiou:mag=6.5,pgv=0.9,time=6", seed=1)

    def pulse(t, size, period, centre):
        angle = 2 * np.pi * (t - centre) / period
        return size / 2 * (1 + np.cos(np.clip(angle / 2, -np.pi, np.pi))) * np.cos(angle)

    for velocity in np.cumsum(suite.acceleration[:, 0], axis=1) * G * suite.dt:
        size, period, _ = optimize.curve_fit(pulse, suite.time, velocity, (0.5, 2, 6))[0]
        assert period == pytest.approx(10**0.35, rel=0.15)
        assert [size, abs(velocity).max()] == pytest.approx([0.9, 0.9], rel=0.25)
    assert (suite.target >= suite.job.target.spectrum(suite.period)).all()
    assert_judge_accepts(suite.path, "pulse", records=3)


def test_three_dampings_of_rg_1_60(make):
    suite = make(target="rg160:pga=0.3", damping="0.02,0.05,0.07", count=2, seed=1)
    assert (suite.damping, suite["by_damping/damping"][:].tolist()) == (0.02, [0.02, 0.05, 0.07])
    for at, damping in enumerate((0.02, 0.05, 0.07)):
        psa = synth.response_spectrum(suite.acceleration[:], suite.dt, suite.period, damping)
        np.testing.assert_allclose(suite["by_damping/psa"][:, :, at], psa, rtol=1e-3)
        ratios = psa / suite.job.target.spectrum(suite.period, damping)
        assert 1 <= ratios.min() <= ratios.max() <= 1.35


@pytest.mark.parametrize(("fit", "tolerance"), [("none", 0.04), ("each", 0.15)])
@pytest.mark.parametrize("model", ["luco-wong", "harichandran-vanmarcke"])
def test_the_measured_coherency_is_the_model_s(make, model, fit, tolerance):
    suite = make(
        **SMALL | {"duration": 20}, stations=[0, 40, 150], coherency=f"{model}:velocity=600", fit=fit, count=300
    )
    assert datasets(suite.path)["station"].tolist() == [0, 40, 150]
    spectra, f = np.fft.rfft(suite.acceleration[:].astype(float))[..., 10:170], np.arange(10, 170) / 20
    for first, second, d in ((0, 1, 40), (0, 2, 150), (1, 2, 110)):
        a, b = spectra[:, first], spectra[:, second] * np.exp(2j * np.pi * f * d / 600)
        cross, aa, bb = (
            each.reshape(300, -1, 10).mean(axis=(0, 2)) for each in (a * b.conj(), abs(a) ** 2, abs(b) ** 2)
        )
        decay = 2 * (1 - 0.736 + 0.147 * 0.736) * d * np.sqrt(1 + (f / 1.09) ** 2.78) / 5210
        wanted = (
            np.exp(-((2.5e-4 * 2 * np.pi * f * d) ** 2))
            if model == "luco-wong"
            else 0.736 * np.exp(-decay / 0.147) + 0.264 * np.exp(-decay)
        )
        assert abs(cross / np.sqrt(aa * bb) - wanted.reshape(-1, 10).mean(axis=1)).max() < tolerance + 0.03


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--components=4"], "1, 2, 3"),
        (["--components=2", "--vertical-target=0.5"], "--components 3"),
        (["--rotd=50", "--stations=0,50"], "undoes the coherency"),
        (["--damping=0,05"], "--damping"),
        (["--fit=scatter"], "--sigma"),
        (["--fit=scatter", "--sigma=0.3", "--tau=0.4"], "--tau"),
        (["--sigma=0.3"], "--fit scatter"),
        (["--coherency=luco-wong"], "--stations"),
        (["--pulse=mavroeidis-papageorgiou:mag=8,pgv=1"], "doesn't fit"),
        (["--code=en1998"], "--t1"),
        (["--code=srp"], "srp-3.7.1"),
    ],
)
def test_settings_that_do_not_go_together(cli, options, words):
    cli("generate", *flags(SMALL), *options).assert_refused(words)
