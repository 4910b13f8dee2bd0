"""Point sources and finite faults."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.backends.cpu.backend import CpuBackend
from synth.models import Brune, Fault
from synth.targets import Target
from tests import invented
from tests.support import G, assert_judge_accepts, assert_same_file, may_warn

FAR = {"mag": 7, "dist": 300, "q": 10_000, "kappa": 0.02, "amplification": "none"}


def pyrvt_motion(mag, dist, calculator=None):
    from pyrvt.motions import SourceTheoryMotion

    options = {"depth": 0, "freqs": np.geomspace(0.0101, 99, 3000)}
    return SourceTheoryMotion(mag, dist, "wna", peak_calculator=calculator, **options)


def pyrvt_keys(mag, dist):
    """pyRVT's western model, in our keys."""
    frequencies = np.geomspace(0.0101, 99, 200)
    crust = {"site_frequencies": frequencies, "site_factors": pyrvt_motion(mag, dist).site_amp(np.log(frequencies))}
    return {"mag": mag, "dist": dist, "rock_density": 2800, "kappa": 0.04, "fmax": 1000} | crust


def fourier(suite, length=None):
    """Frequencies, and transforms in g s (record, frequency)."""
    length = length or len(suite.time)
    return np.fft.rfftfreq(length, suite.dt), np.fft.rfft(suite.acceleration[:, 0].astype(float), length) * suite.dt


def rms(values, axis=0):
    return np.sqrt((abs(values) ** 2).mean(axis=axis))


def moment_seen(suite, dist):
    """From the area under each displacement, by the far-field formula with the default crust."""
    displacement = np.cumsum(np.cumsum(suite.acceleration[:, 0].astype(float) * G, axis=1), axis=1) * suite.dt**2
    spreading = 1e-3 / np.sqrt(40 * dist)
    return displacement.sum(axis=1) * suite.dt * 4 * np.pi * 2720 * 3500**3 / (0.55 * 2 * 0.7071 * spreading)


@pytest.mark.parametrize(("mag", "dist"), [(7, 15), (5, 10), (6, 100)])
def test_the_model_and_its_expected_peaks_are_pyrvts(mag, dist):
    theirs, ours = pyrvt_motion(mag, dist, "BJ84"), Target.parse("brune", defaults=pyrvt_keys(mag, dist))
    np.testing.assert_allclose(ours.fourier_amplitude(theirs.freqs), theirs.fourier_amps, rtol=2e-3)
    assert ours.duration == pytest.approx(theirs.duration, rel=1e-3)
    periods = np.geomspace(0.02, 5, 20)
    for damping in 0.02, 0.05:
        np.testing.assert_allclose(ours.spectrum(periods, damping), theirs.calc_osc_accels(1 / periods, damping), 0.01)
    assert ours.spectrum(0) == pytest.approx(ours.expected_pga, rel=1e-3) == pytest.approx(theirs.calc_peak(), rel=0.01)
    assert ours.expected_pgv == pytest.approx(theirs.calc_peak(G / (2 * np.pi * theirs.freqs)), rel=0.01)


def test_amplification():
    bare = Brune(mag=6, dist=20, amplification="none").fourier_amplitude([0.2, 4])
    np.testing.assert_allclose(Brune(mag=6, dist=20).fourier_amplitude([0.2, 4]) / bare, [1.18, 2.18])
    own = Brune.parse("brune:mag=6,dist=20,site_frequencies=0.2+4,site_factors=2+3")
    np.testing.assert_allclose(own.fourier_amplitude([0.2, 4]) / bare, [2, 3])


@pytest.mark.parametrize(("mag", "dist", "calculators"), [(7, 15, ["V75", "BJ84"]), (5, 10, ["BJ84"])])
def test_an_ensemble_follows_the_model_and_pyrvt(make, mag, dist, calculators):
    count, source = 600, Brune(**pyrvt_keys(mag, dist))
    suite = make(psd=source, count=count, seed=1, periods="0.05:2:12", dt=0.005)
    frequencies, spectra = fourier(suite)
    inside = (frequencies > 0) & (frequencies < 50)
    errors = (rms(spectra)[inside] / source.fourier_amplitude(frequencies[inside]) - 1) * 2 * np.sqrt(count)
    assert abs(errors).max() < 4.5
    assert abs(errors.mean()) < 0.3
    assert errors.std() == pytest.approx(1, abs=0.2)
    for calculator in calculators:
        theirs = pyrvt_motion(mag, dist, calculator).calc_osc_accels(1 / suite.period)
        np.testing.assert_allclose(suite.psa[:, 0].mean(axis=0), theirs, rtol=0.15)


@pytest.mark.parametrize("psd", ["brune:mag=6.5,dist=15", "fault:mag=6.5,dist=10,rupture=unilateral"])
def test_a_source_can_be_matched_and_repeats_in_any_batch(make, psd):
    job = {"psd": psd, "count": 3, "seed": 2, "components": 2, "periods": "0.04:3", "dt": 0.01}
    plain, matched = make(job), make(job, target="ec8:ag=0.3,ground=B")
    assert_judge_accepts(matched.path, records=1)
    np.testing.assert_allclose(matched["measures/duration_5_95"], plain["measures/duration_5_95"], rtol=0.3)
    for suite in plain, matched:
        assert_same_file(suite.path, make(suite.job, batch=1).path)


@may_warn("recordings of earthquakes more like it")
def test_rascals_recipe_keeps_the_phases_and_takes_brunes_amplitudes(cli):
    path = invented.write_at2("record.AT2", invented.motion(1, pga=0.07, dt=0.005, samples=8000), dt=0.005)
    source = "brune:mag=7,dist=15"
    record = synth.read_record(path)
    made = record.process(source)
    frequencies = np.fft.rfftfreq(len(made), made.dt)
    inside = (frequencies > 0.3) & (frequencies < 25)
    ours = np.fft.rfft(made.acceleration)[inside] * made.dt
    theirs = np.fft.rfft(np.pad(record.acceleration, (len(made) - len(record)) // 2))[inside]
    np.testing.assert_allclose(abs(ours), Brune.parse(source).fourier_amplitude(frequencies[inside]), rtol=0.02)
    assert abs(np.angle(ours / theirs)).max() < 0.02
    assert abs(made.displacement[-1]) < 1e-3 * abs(made.displacement).max()
    assert cli("match", path, "--process", source, "--target", source, "--periods=0.1:2", "--device=cpu").status == 0


@may_warn("of the source's energy")
def test_a_distant_fault_has_the_whole_moment_and_high_frequencies_at_any_sub_event_size(make):
    levels = []
    for size in 5, 2.5, 1.25:
        suite = make(psd=Fault(sub_size=size, **FAR), count=30, seed=1, dt=0.02, periods=[0.2, 1])
        np.testing.assert_allclose(moment_seen(suite, 300), 10**19.55, rtol=0.03)
        frequencies, spectra = fourier(suite)
        high = (frequencies > 3) & (frequencies < 20)
        ratio = rms(rms(spectra)[high] / Brune(**FAR).fourier_amplitude(frequencies[high]))
        assert ratio == pytest.approx(1, abs=0.05)
        levels.append([ratio, suite["measures/pga"][:].mean()])
    np.testing.assert_allclose(levels[1:], levels[:-1], rtol=0.15)


def test_directivity_is_strong_in_displacement_and_weak_in_acceleration_as_pge_found(make):
    def peaks(along, rupture="unilateral"):
        fault = Fault(mag=7, dist=4.5, length=50, along=along, rupture=rupture, slip_scatter=0)
        suite = make(psd=fault, count=60, seed=1, dt=0.01, periods=[1, 5])
        return np.array([suite[f"measures/{name}"][:].mean() for name in ("pga", "pgd")])

    pga, pgd = peaks(50) / peaks(0)
    assert 0.9 < pga < 1.25 < 1.5 < pgd
    np.testing.assert_allclose(peaks(50, "bilateral"), peaks(0, "bilateral"), rtol=0.1)


def test_a_small_earthquake_gains_as_irikura_says(make):
    """A Brune pulse, 1/1000 of the moment at half the stress drop: C = 2, so n = 500^(1/3)."""
    dt, corner = 0.01, 4.9e6 * 3.5 * (50 / 10**23.55) ** (1 / 3)
    after = np.maximum(np.arange(1500) * dt - 2, 0)
    small = 1e-5 * np.diff(after * np.exp(-2 * np.pi * corner * after), 2, prepend=[0, 0]) / dt**2
    np.savetxt("small.txt", small)
    psd = "fault:mag=7,dist=400,path=small.txt,dt=0.01,units=g,sub_mag=5,sub_dist=200,sub_stress_drop_bar=50"
    suite = make(psd=psd, count=100, seed=1, dt=dt, periods=[1])
    frequencies, spectra = fourier(suite, 40_000)
    gains = rms(spectra)[1:] / abs(np.fft.rfft(small, 40_000)[1:] * dt) * 400 / 200
    assert gains[2] == pytest.approx(1000, rel=0.05)
    assert rms(gains[(frequencies[1:] > 10) & (frequencies[1:] < 30)]) == pytest.approx(2 * 500 ** (1 / 3), rel=0.05)
    Path("small.txt").unlink()
    assert_same_file(suite.path, make(suite.job).path)


def test_a_coarse_time_step_is_warned_of(make):
    with pytest.warns(synth.SynthWarning, match="cuts off .* Lower `dt`"):
        make(psd="brune:mag=5,dist=10,kappa=0.005", dt=0.02, count=1, periods=[1])


def test_each_record_has_its_own_rupture_speed(make):
    speeds = make(psd="fault:mag=5,dist=10", count=200, seed=1, dt=0.02, periods=[1])["parameters/rupture_speed"][:]
    np.testing.assert_allclose(np.quantile(speeds, [0, 0.5, 1]), 3500 * np.array([0.7, 0.8, 0.9]), rtol=0.02)


def delayed_sum_error(backend, seed, copies, bins):
    rng = np.random.default_rng(seed)
    weights, turns, distances = rng.normal(size=(3, copies)), rng.random((3, copies)) / 2, rng.random(copies) * 50
    decay = np.linspace(0, 0.02, bins, dtype=np.float32)
    exponents = -decay * distances[:, None] - 2j * np.pi * turns[..., None] * np.arange(bins)
    ours = backend.to_host(backend.drafting.delayed_sum(*map(backend.xp.asarray, (weights, turns, distances, decay))))
    return abs(ours - (weights[..., None] * np.exp(exponents)).sum(axis=1)).max() / abs(weights).sum(axis=1).max()


@given(st.integers(0, 1000), st.integers(1, 20), st.integers(1, 20_000))
def test_the_delayed_sum_is_its_definition(seed, copies, bins):
    assert delayed_sum_error(CpuBackend(), seed, copies, bins) < 1e-5


def test_the_gpu_sums_the_same_fault(gpu, make):
    assert delayed_sum_error(gpu, 0, 3, 5001) < 1e-4
    job = {"psd": "fault:mag=5,dist=10,sub_size=1.9", "count": 2, "seed": 1, "dt": 0.02, "periods": [0.5]}
    ours = make(job).acceleration[:]
    np.testing.assert_allclose(make(job, device="cuda:0").acceleration[:], ours, atol=1e-4 * abs(ours).max())


@may_warn("coherency`? is given")
@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("fault:mag=7,dist=15,length=40,hypocentre=41+5", "hypocentre is off the fault"),
        ("fault:mag=7,dist=15,hypocentre=5", "ALONG+DOWN"),
        ("fault:mag=7,dist=15,length=-4", "length is -4"),
        ("fault:mag=7,dist=15,dip=120", "dip is 120"),
        ("fault:mag=7,dist=15,sub_size=1e-300", "Change sub_size"),
        ("fault:mag=7,dist=15,speed_ratio=0.95", "outrun"),
        ("fault:mag=7,dist=15,sub_mag=5", "path, sub_mag and sub_dist"),
        ("fault:mag=7,dist=15 --envelope jennings", "Leave out --envelope"),
        ("brune:mag=7,dist=15,stress_drop=100", "stress_drop_bar"),
        ("brune:mag=7,dist=15,vs=3.5", "m/s"),
        ("brune:mag=7,dist=15,pga=0.3", "sets the level"),
        ("brune:mag=7,dist=15 --components 3", "horizontal"),
        ("brune:mag=6,dist=15 --components 3 --vertical-psd fault:mag=7,dist=30", "Raise --duration"),
        ("brune:mag=7,dist=15 --stations 0,10", "--stations"),
    ],
)
def test_nonsense_is_refused_by_its_key(cli, words, said):
    cli("generate", "--psd", *words.split()).assert_refused(said)
