"""`--fit none` against the theory of a modulated Gaussian process."""

import numpy as np
import pytest
from scipy import signal, stats

import synth

PLAIN = {"fit": "none", "dt": 0.01, "duration": 20.48, "periods": "1", "seed": 3, "count": 2000}


def clough_penzien(f, ground=2.92, damping=0.34):
    r, s = f / ground, f / (ground / 10)
    layer = (1 + 4 * damping**2 * r**2) / ((1 - r**2) ** 2 + 4 * damping**2 * r**2)
    return layer * s**4 / ((1 - s**2) ** 2 + 4 * 0.6**2 * s**2)


def test_the_psd_is_the_model_s(make):
    motions = make(**PLAIN, psd="clough-penzien:site=alluvium,rms=0.1", envelope="boxcar").acceleration[:, 0]
    frequencies, densities = signal.periodogram(motions.astype(float), 100, "hann")
    grid = np.linspace(0, 50, 50_001)
    wanted = 0.1**2 * clough_penzien(frequencies) / np.trapezoid(clough_penzien(grid), grid)
    ratios = (densities.mean(axis=0)[8:-2] / wanted[8:-2] - 1) * np.sqrt(2000)
    assert abs(ratios).max() < 4.5
    assert ratios.std() == pytest.approx(1, abs=0.15)


def test_the_variance_follows_the_envelope_and_samples_are_gaussian(make):
    suite = make(**PLAIN, psd="clough-penzien:site=alluvium,rms=0.1", envelope="jennings:rise=2,hold=10,decay=0.35")
    t = suite.time[1:-1]
    envelope = np.where(t < 2, (t / 2) ** 2, np.where(t < 12, 1, np.exp(-0.35 * (t - 12))))
    standard = suite.acceleration[:, 0, 1:-1] / (0.1 * envelope)
    assert abs(standard.var(axis=0) - 1).max() < 4.5 * np.sqrt(2 / 2000)
    independent = standard[:, ::100].ravel()
    assert stats.kstest(independent, "norm").pvalue > 0.01
    assert abs(stats.kurtosis(independent)) < 4 * np.sqrt(24 / len(independent))
    assert suite.matched is None
    assert suite.target is None


@pytest.mark.parametrize(
    ("settings", "pga"),
    [
        ({"psd": "kanai-tajimi:site=rock,pga=0.25"}, 0.25),
        ({"psd": "kanai-tajimi:site=firm,pga=0.25,frequency_sigma=0.5"}, 0.25),
        ({"psd": "clough-penzien:site=soft", "target": "ec8:ag=0.3,ground=B"}, 0.36),
    ],
)
def test_the_expected_pga_is_the_stated_one(make, settings, pga):
    peaks = abs(make(**PLAIN, **settings).acceleration[:]).max(axis=-1)
    assert peaks.mean() == pytest.approx(pga, rel=0.015)


def test_a_missing_level_is_announced(make):
    with pytest.warns(synth.SynthWarning, match="expected PGA is 0.3 g"):
        make(psd="kanai-tajimi:site=rock", count=1)


def test_a_table_keeps_its_own_level(make, tmp_path):
    (tmp_path / "psd.csv").write_text("f (Hz),G (g^2/Hz)\n1,0.002\n11,0.002\n")
    motions = make(**PLAIN, psd="psd.csv", envelope="boxcar").acceleration[:]
    assert motions.var() == pytest.approx(0.002 * 10, rel=0.01)


def test_drawn_parameters_are_lognormal_stored_and_used(make):
    psd = "kanai-tajimi:frequency=4,damping=0.1,frequency_sigma=0.3,damping_sigma=0.2,rms=0.1"
    suite = make(**PLAIN, psd=psd, envelope="boxcar")
    frequency, damping = suite["parameters/frequency"][:], suite["parameters/damping"][:]
    assert stats.kstest(np.log(frequency / 4) / 0.3, "norm").pvalue > 0.01
    assert stats.kstest(np.log(damping / 0.1) / 0.2, "norm").pvalue > 0.01
    assert abs(np.corrcoef(frequency, damping)[0, 1]) < 0.08
    frequencies, densities = signal.welch(suite.acceleration[:, 0], 100, nperseg=256)
    assert np.corrcoef(frequency, frequencies[densities.argmax(axis=1)])[0, 1] > 0.95


def test_the_compatible_psd_gives_about_the_target(make, tmp_path):
    job = synth.Job(target="ec8:ag=0.3,ground=B")
    grid = np.geomspace(0.06, 50, 400)
    setting = synth.models.psd.Setting(lambda periods: job.target.extended(periods, 0.05), 0.05, 20.0)
    table = {"name": "table", "frequencies": grid, "densities": synth.models.CompatiblePsd().density(grid, setting)}
    suite = make(job, **PLAIN | {"periods": "0.1,0.3,1", "count": 500}, psd=table, envelope="boxcar")
    np.testing.assert_allclose(np.median(suite.psa[:], axis=0), suite.target, rtol=0.1)
