"""A record's power against time and frequency."""

import io
import tracemalloc

import numpy as np
import pytest

import synth
from synth.reports.spectrogram import time_frequency_power
from tests.support import SMALL, may_warn


def test_white_noise_gives_its_psd_in_bounded_memory():
    dt, rms = 0.01, 0.1
    noise = np.random.default_rng(0).normal(0, rms, 10**6)
    tracemalloc.start()
    power = time_frequency_power(noise, dt, np.geomspace(1, 45, 6))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    np.testing.assert_allclose(power.density.mean(axis=1), 2 * dt * rms**2, rtol=0.06)
    assert power.density.shape == (6, 400) and peak < 12 * noise.nbytes


def test_a_sweep_s_ridge_and_power_are_where_they_should_be():
    times, frequencies = np.arange(8000) * 0.005, np.geomspace(0.5, 50, 200)
    power = time_frequency_power(0.3 * np.sin(2 * np.pi * (2 * times + 0.1 * times**2)), 0.005, frequencies)
    middles, density = (power.time_edges[1:] + power.time_edges[:-1])[40:-40] / 2, power.density[:, 40:-40]
    np.testing.assert_allclose(frequencies[density.argmax(axis=0)], 2 + 0.2 * middles, rtol=0.03)
    np.testing.assert_allclose(np.trapezoid(density, frequencies, axis=0), 0.3**2 / 2, rtol=0.03)


@may_warn("displacement is drift")
def test_the_figure_shows_the_chosen_record_to_its_own_end(make, cli):
    motions = make(**SMALL, fit="none", count=2).acceleration[:, 0]
    records = [synth.Record(motions[0], 0.02, "long"), synth.Record(motions[1, :350], 0.02, "short")]
    job = {"target": SMALL["target"], "periods": "0.1:1", "scale": "0.01:100"}
    with synth.select(records, **job, count=2, output="two.h5") as suite:
        row = int(suite["npts"][:].argmin())
        stored = suite.acceleration[row, 0, :350]
    figure = synth.plot("two.h5", "spectrogram", record=row)
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_ydata(), stored)
    assert (figure.axes[1].get_xlim(), figure.axes[1].get_yscale()) == (pytest.approx((0, 7)), "log")
    figure.savefig(drawing := io.BytesIO(), format="svg")
    assert len(drawing.getvalue()) < 250_000
    cli("plot", "two.h5", "spectrogram", "--record=2", "-o", "f.png").assert_refused("from 0 to 1")
