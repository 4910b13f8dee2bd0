import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from tests import reference


@pytest.mark.parametrize("damping", [0, 0.02, 0.2])
def test_a_step_overshoots_as_theory_says(damping):
    motion = np.concatenate([np.ones(4000), np.linspace(1, 0, 20_000)])
    overshoot = np.exp(-np.pi * damping / np.sqrt(1 - damping**2))
    assert synth.response_spectrum(motion, 0.001, [1.0], damping)[0] == pytest.approx(1 + overshoot, rel=1e-4)


def test_resonance_amplifies_by_one_over_twice_the_damping():
    motion = np.sin(2 * np.pi * np.arange(40_000) / 400)
    assert synth.response_spectrum(motion, 0.001, [0.4], 0.05)[0] == pytest.approx(10, rel=1e-3)


def test_an_impulse_peaks_in_free_vibration_after_the_record():
    assert synth.response_spectrum([0, 1, 0], 0.01, [5.0], 0)[0] == pytest.approx(0.01 * 2 * np.pi / 5, rel=1e-4)


def test_shapes_order_and_period_zero():
    motions = np.random.default_rng(0).normal(size=(2, 3, 200))
    psa = synth.response_spectrum(motions, 0.01, [1.0, 0, 0.1, 1.0])
    assert psa.shape == (2, 3, 4)
    np.testing.assert_allclose(psa[..., 1], abs(motions).max(axis=-1), rtol=1e-6)
    np.testing.assert_allclose(psa[1, 2, [0, 2, 3]], reference.spectrum(motions[1, 2], 0.01, [1, 0.1, 1]), rtol=1e-3)
    assert synth.response_spectrum(np.zeros(50), 0.01, "0.1:1").tolist() == [0] * 101


@given(st.integers(0, 2**32), st.integers(2, 300), st.floats(0.5, 500), st.floats(0, 0.9), st.integers(0, 40))
def test_agrees_with_float64_and_ignores_sign_and_silence(seed, samples, period, damping, silence):
    motion = np.random.default_rng(seed).normal(size=samples)
    psa = synth.response_spectrum(np.pad(-motion, silence), 1.0, [period], damping)
    assert psa == pytest.approx(reference.spectrum(motion, 1.0, [period], damping), rel=5e-3)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (([1, np.nan], 0.01, [1]), "finite"),
        (([], 0.01, [1]), "acceleration"),
        (([1, 2], 0, [1]), "dt"),
        (([1, 2], 0.01, [-1]), "periods"),
        (([1, 2], 0.01, [np.nan]), "periods"),
        (([1, 2], 0.01, [1], 5), "5% is 0.05"),
    ],
)
def test_bad_arguments(arguments, word):
    with pytest.raises(synth.InputError, match=word):
        synth.response_spectrum(*arguments)
