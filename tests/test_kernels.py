"""Each backend against float64 references, at awkward sizes."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from synth.backends import philox
from synth.backends.plans import Oscillators
from synth.recipes.defaults import complete
from synth.recipes.job import Job
from synth.synthesis.amplitudes import Amplitudes
from synth.synthesis.plan import Plan
from tests import reference
from tests.support import PHILOX_ANSWERS, REFERENCE, SMALL

PLANS = {
    "reference": REFERENCE,
    "odd length": SMALL | {"duration": 10.02},
    "three periods": SMALL | {"periods": "0.1,0.4,2"},
    "one whole tile": SMALL | {"periods": "0.1:1:14"},
    "many periods": SMALL | {"periods": "0.06:2:1031", "duration": 6, "damping": 0.1},
}


def plan_of(name):
    return Plan(complete(Job(**PLANS[name])))


def coefficients_of(plan, count):
    phases = np.random.default_rng(1).random((count, plan.shaping.bins))
    return (Amplitudes(plan).of({}) * np.exp(2j * np.pi * phases)).astype(np.complex64)


def on(backend, function, *arrays):
    with backend.active():
        result = function(*(backend.xp.asarray(array) for array in arrays))
        return tuple(map(backend.to_host, result)) if isinstance(result, tuple) else backend.to_host(result)


@pytest.mark.parametrize(("words", "answer"), PHILOX_ANSWERS)
def test_philox_gives_the_published_answers(words, answer):
    assert list(philox.philox(*np.array(words, np.uint64))) == answer


def test_the_counter_layout_is_fixed():
    words = philox.streams(0x1_0000_0002, philox.Purpose.PSD_PARAMETER, np.array([0x3_0000_0004]), attempt=5, channel=6)
    assert words.tolist() == [[0x02_006_005, 4, 3, 2, 1]]


@pytest.mark.parametrize("gaussian", [False, True])
@pytest.mark.parametrize(("count", "bins", "own_amplitudes"), [(1, 5, False), (33, 1027, True)])
def test_draws_follow_the_philox_streams(backend, gaussian, count, bins, own_amplitudes):
    seed, records = 2**62 + 12345, np.arange(count) * 3 + 2**33
    amplitudes = np.random.default_rng(0).uniform(0.5, 2, (count if own_amplitudes else 1, bins)).astype(np.float32)
    phases, sizes = (philox.uniforms(philox.streams(seed, purpose, records, 7), bins) for purpose in (0, 1))
    wanted = amplitudes * np.exp(2j * np.pi * phases) * (np.sqrt(-np.log(sizes)) if gaussian else 1)
    drawn = on(backend, lambda a: backend.draw(seed, records, 7, a, gaussian), amplitudes)
    np.testing.assert_allclose(drawn, wanted, rtol=3e-6)


def test_amplifying_keeps_phases_and_limits(backend):
    def amplify(coefficients, change):
        backend.amplify(coefficients, change, 4.0)
        return coefficients

    change = np.array([[0, 0.5, 10, -0.5, -3, np.nan, np.inf]], np.float32)
    result = on(backend, amplify, np.full((1, 7), 1 - 2j, np.complex64), change)
    assert result[0].tolist() == [(1 - 2j) * gain for gain in (1, 1.5, 4, 0.5, 0.25, 0.25, 4)]


@pytest.mark.parametrize(("name", "count"), [("reference", 1), ("odd length", 37), ("three periods", 3)])
def test_motions_follow_the_linear_map(backend, name, count):
    plan = plan_of(name)
    coefficients = coefficients_of(plan, count)
    motions = on(backend, lambda z: backend.shaper(plan.shaping).motions(z), coefficients)
    wanted = reference.shaped(plan.shaping, coefficients)
    assert abs(motions - wanted).max() < 3e-6 * abs(wanted).max()


@pytest.mark.parametrize("damping", [0, 0.005, 0.05, 0.5])
@pytest.mark.parametrize(("count", "samples", "periods"), [(1, 1, 3), (3, 31, 17), (2, 1001, 35), (1, 4500, 5)])
def test_peaks_of_white_noise(backend, damping, count, samples, periods):
    motions = np.random.default_rng(samples).normal(size=(count, samples)).astype(np.float32)
    bank = Oscillators(np.geomspace(0.7, 3000, periods), np.full(periods, damping))
    peaks, _ = on(backend, lambda a: backend.bank(bank).peaks(a), motions)
    wanted = [[abs(reference.peak(motion, period, damping)[0]) for period in bank.periods] for motion in motions]
    np.testing.assert_allclose(abs(peaks), wanted, rtol=3e-3)


@pytest.mark.parametrize(("name", "every"), [("reference", 5), ("many periods", 21)])
def test_signed_peaks_and_times_of_ground_motion(backend, name, every):
    plan = plan_of(name)
    motion = reference.shaped(plan.shaping, coefficients_of(plan, 1)).astype(np.float32)
    (peaks,), (times,) = on(backend, lambda a: backend.bank(plan.rows).peaks(a), motion)
    periods = plan.rows.periods[-2:0:-every]
    wanted = np.array([reference.peak(motion[0], period, plan.damping) for period in periods])
    np.testing.assert_allclose(peaks[-2:0:-every], wanted[:, 0], rtol=5e-4)
    assert (abs(times[-2:0:-every] - wanted[:, 1]) < 0.1 + 0.002 * periods).all()
    assert (peaks[0], times[0]) == pytest.approx((motion[0, abs(motion).argmax()], abs(motion).argmax()), rel=1e-6)
    displacement = abs(np.cumsum(np.cumsum(motion[0], dtype=float))).max()
    assert abs(peaks[-1]) / plan.rows.omega[-1] ** 2 == pytest.approx(displacement, rel=5e-3)


@pytest.mark.parametrize(
    ("name", "count"),
    [("reference", 1), ("odd length", 3), ("three periods", 33), ("one whole tile", 2), ("many periods", 1)],
)
def test_newton_step(backend, name, count):
    plan = plan_of(name)
    coefficients, random = coefficients_of(plan, count), np.random.default_rng(2)
    peaks, times = on(
        backend, lambda z: backend.bank(plan.rows).peaks(backend.shaper(plan.shaping).motions(z)), coefficients
    )
    errors, ridge = (random.uniform(*span, peaks.shape).astype(np.float32) for span in ((-0.1, 0.1), (0.01, 0.1)))
    inputs = coefficients, times, 1 / peaks, errors, ridge
    tables = plan.shaping, plan.rows, plan.sensitivity
    change = on(backend, lambda *arrays: backend.newton(*tables).step(*arrays), *inputs)
    for record in range(count):
        wanted = reference.newton_step(
            *tables, *(array[record].astype(np.result_type(array, float)) for array in inputs)
        )
        assert abs(change[record] - wanted).max() < 5e-3 * abs(wanted).max()


def test_a_small_newton_step_does_what_it_was_asked(backend):
    plan = Plan(complete(Job(**SMALL | {"periods": "0.4,0.8,1.6"})))
    coefficients = coefficients_of(plan, 1)

    def peaks_of(z):
        return on(backend, lambda z: backend.bank(plan.rows).peaks(backend.shaper(plan.shaping).motions(z)), z)

    peaks, times = peaks_of(coefficients)
    errors, ridge = np.array([[0, 2e-3, -2e-3, 1e-3, 0]], np.float32), np.array([[1e5, 0, 0, 0, 1e5]], np.float32)
    newton = plan.shaping, plan.rows, plan.sensitivity
    change = on(backend, lambda *a: backend.newton(*newton).step(*a), coefficients, times, 1 / peaks, errors, ridge)
    achieved = peaks_of(coefficients * (1 + change))[0] / peaks - 1
    np.testing.assert_allclose(achieved[:, 1:-1], errors[:, 1:-1], rtol=0.05)


@pytest.mark.parametrize(("count", "samples"), [(1, 17), (35, 1001), (2, 20_000)])
def test_measures(backend, count, samples):
    motions = (np.random.default_rng(3).normal(size=(count, samples)) * np.hanning(samples)).astype(np.float32)
    velocity = cumulative_trapezoid(motions.astype(float), initial=0)
    energy = cumulative_trapezoid(motions.astype(float) ** 2, initial=0)
    times = np.array([np.interp([0.05, 0.75, 0.95], row / row[-1], np.arange(samples)) for row in energy]).T
    peaks = [abs(values).max(axis=1) for values in (motions, velocity, cumulative_trapezoid(velocity))]
    wanted = [*peaks, energy[:, -1], times[1] - times[0], times[2] - times[0]]
    np.testing.assert_allclose(on(backend, backend.measures, motions), wanted, rtol=1e-4)
