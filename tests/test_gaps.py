"""The kernels that see a spectrum between its nodes, on each backend."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from synth.backends.cpu.backend import CpuBackend
from synth.backends.gaps import spanning
from synth.backends.plans import Oscillators
from synth.synthesis.scan import FINAL_MESH
from tests import invented, reference


def peaks_between(backend, motions, spans, is_rough=False):
    """The oscillators of the gaps over `spans` of (shortest, longest, damping), and their signed peaks and times."""
    nodes, gaps = Oscillators(np.zeros(1), np.full(1, 0.05)), None
    for shortest, longest, damping in spans:
        more, theirs = spanning(shortest, longest, damping, FINAL_MESH.step * min(damping, 0.05))
        gaps = (gaps or theirs.none()).joined(theirs, len(nodes))
        nodes = Oscillators.joined([nodes, more])
    with backend.active():
        bank = backend.bank(nodes, replace(gaps, near=FINAL_MESH.near, is_rough=is_rough))
        peaks, times = map(backend.to_host, bank.peaks(backend.xp.asarray(motions, np.float32)))
    np.testing.assert_allclose(abs(peaks[:, 0]), abs(motions).max(axis=1), rtol=1e-6)
    return gaps.oscillators, peaks[:, len(nodes) :], times[:, len(nodes) :]


def shaking(seed, samples):
    return invented.motion(seed, 0.3, 0.01, samples)


@pytest.mark.parametrize("probes", range(4, 9))
def test_a_rigid_oscillator_gives_the_pga_however_often_its_neighbours_are_probed(backend, probes):
    oscillators = Oscillators(np.array([0, 22.4 / probes]), np.full(2, 0.05))
    assert oscillators.sweep(2).counts == probes
    motions = np.random.default_rng(probes).normal(size=(20, 200))
    with backend.active():
        peaks = backend.to_host(backend.bank(oscillators).peaks(backend.xp.asarray(motions, np.float32))[0])
    np.testing.assert_allclose(abs(peaks[:, 0]), abs(motions).max(axis=1), rtol=1e-6)


@pytest.mark.parametrize(
    "spans",
    [[(3, 400, 0.05)], [(20, 30, 0.01), (20, 30, 0.2)], [(50, 50.5, 0.05)]],
    ids=["wide", "two dampings", "one gap"],
)
def test_peaks_in_the_gaps_are_those_of_oscillators_run_from_rest(backend, spans):
    motions = np.array([shaking(seed, 701) for seed in range(2)])
    between, peaks, times = peaks_between(backend, motions, spans)
    for column in range(0, len(between), max(len(between) // 40, 1)):
        period, damping = between.periods[column], between.damping[column]
        wanted, when = reference.peak(motions[1], period, damping)
        assert abs(peaks[1, column]) == pytest.approx(abs(wanted), rel=1e-3)
        assert (np.sign(peaks[1, column]), times[1, column]) == (
            np.sign(wanted),
            pytest.approx(when, abs=0.01 * period + 0.5),
        )
    np.testing.assert_allclose(
        abs(peaks), abs(CpuBackend.bank(between).peaks(motions.astype(np.float32))[0]), rtol=1e-3
    )


def test_a_peak_after_the_record_is_found_in_the_gaps(backend):
    """A short impulse I leaves an oscillator to peak at I w exp(-z acos(z) / sqrt(1 - z^2)), at a time acos(z) / wd."""
    motions = np.zeros((1, 40))
    motions[0, 35] = 1
    between, peaks, times = peaks_between(backend, motions, [(300, 600, 0.05)])
    root = np.sqrt(1 - 0.05**2)
    np.testing.assert_allclose(peaks[0], between.omega * np.exp(-0.05 * np.arccos(0.05) / root), rtol=5e-4)
    np.testing.assert_allclose(times[0], 35 + np.arccos(0.05) / (root * between.omega), atol=0.2)


def test_silence_has_no_peaks_in_the_gaps(backend):
    assert not peaks_between(backend, np.zeros((1, 50)), [(5, 100, 0.05)])[1].any()


@given(st.integers(0, 1000), st.floats(0.005, 0.3), st.floats(2.6, 100), st.booleans())
def test_no_gap_is_out_by_more_than_its_tolerance(seed, damping, shortest, is_rough):
    motions = shaking(seed, 1500)[None]
    between, peaks, _ = peaks_between(CpuBackend(), motions, [(shortest, 3 * shortest, damping)], is_rough)
    wanted = CpuBackend.bank(between).peaks(motions.astype(np.float32))[0]
    np.testing.assert_allclose(abs(peaks), abs(wanted), rtol=6e-3 if is_rough else 1.2e-3)


def extremes(backend, peaks, references, cells):
    with backend.active():
        arrays = (backend.xp.asarray(array, np.float32) for array in (peaks, references))
        return tuple(map(backend.to_host, backend.extremes(*arrays, backend.xp.asarray(cells, np.int32))))


def test_a_corner_between_two_columns_is_found_with_its_flatter_side(backend):
    x = np.arange(12.0)
    valley, crest = (
        1 + np.maximum(0.05 * (4.3 - x), 0.01 * (x - 4.3)),
        2 - np.maximum(0.01 * (6.5 - x), 0.04 * (x - 6.5)),
    )
    values, columns = extremes(backend, [-3 * valley, crest], [3 + 0 * x, 1 + 0 * x], [[0, 12, 0, 12], [9, 10, 9, 10]])
    np.testing.assert_allclose(values[:, :, 0], [[1, crest[-1]], [valley[0], 2]], rtol=1e-6)
    assert columns[:, :, 0].tolist() == [[5, 11], [0, 6]]
    np.testing.assert_allclose(values[:, :, 1], [[valley[9], crest[9]]] * 2, rtol=1e-6)


def test_no_corner_is_made_of_two_curves_or_of_a_step(backend):
    peaks = np.array([[5.0, 4, 3, 3.5, 4.5, 5.5], [1, 1, 1, 2, 2, 2]])
    values, _ = extremes(backend, peaks, np.ones((1, 6)), [[0, 3, 0, 3], [3, 6, 3, 6], [0, 6, 0, 6]])
    assert values[:, 0, :2].tolist() == [[3, 3.5], [5, 5.5]]
    assert values[:, 1, 2].tolist() == [1, 2]
