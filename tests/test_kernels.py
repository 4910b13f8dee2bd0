"""Each backend against float64 references, at awkward sizes."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from synth.api.workload import Workload
from synth.backends import philox
from synth.backends.plans import Oscillators, Shaping
from synth.backends.rows import Rows, SeriesRows
from tests import mixed_batch, reference
from tests.support import PHILOX_ANSWERS, REFERENCE, SMALL

WORKLOADS = {
    "reference": REFERENCE,
    "odd length": SMALL | {"duration": 10.02},
    "three periods": SMALL | {"periods": "0.1,0.4,2"},
    "one whole tile": SMALL | {"periods": "0.1:1:14"},
    "many periods": SMALL | {"periods": "0.06:2:1031", "duration": 6, "damping": 0.1},
}


def workload_of(name):
    return Workload.of(WORKLOADS[name])


def coefficients_of(workload, count):
    phases = np.random.default_rng(1).random((count, workload.carrier.shaping.bins))
    return (workload.amplitudes * np.exp(2j * np.pi * phases)).astype(np.complex64)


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
    workload = workload_of(name)
    coefficients = coefficients_of(workload, count)
    motions = on(backend, lambda z: backend.shaper(workload.carrier.shaping).motions(z), coefficients)
    wanted = reference.shaped(workload.carrier.shaping, coefficients)
    assert abs(motions - wanted).max() < 3e-6 * abs(wanted).max()


@pytest.mark.parametrize("damping", [0, 0.005, 0.05, 0.5])
@pytest.mark.parametrize(("count", "samples", "periods"), [(1, 1, 3), (3, 31, 17), (2, 1001, 35), (1, 4500, 5)])
def test_peaks_of_white_noise(backend, damping, count, samples, periods):
    motions = np.random.default_rng(samples).normal(size=(count, samples)).astype(np.float32)
    bank = Oscillators(np.geomspace(0.7, 3000, periods), np.full(periods, damping))
    peaks, _ = on(backend, lambda a: backend.bank(bank).peaks(a), motions)
    wanted = [[abs(reference.peak(motion, period, damping)[0]) for period in bank.periods] for motion in motions]
    np.testing.assert_allclose(abs(peaks), wanted, rtol=3e-3)


def test_a_peak_just_after_a_flat_stretch(backend):
    """The response all but stops before its last rise, so its slope is far from a line between two samples."""
    thousandths = [0, 63, 21, -20, -39, -32, -5, 4, -20, -39, -27, -20, -18, -44, -37, 1, 46, 55, 7, -30, -81, -36, 115]
    thousandths += [162, 58, 129, 152, -69, 250, 243, 1, -240, -146, 76, 155, -179, -267, -158, -141, -83, -208, -217]
    motion, periods = np.array([thousandths], np.float32) / 1000, np.linspace(12.3, 12.7, 41)
    (peaks,), _ = on(backend, lambda a: backend.bank(Oscillators(periods, np.full(41, 0.07))).peaks(a), motion)
    np.testing.assert_allclose(peaks, [reference.peak(motion[0], period, 0.07)[0] for period in periods], rtol=5e-4)


@pytest.mark.parametrize(("name", "every"), [("reference", 5), ("many periods", 21)])
def test_signed_peaks_and_times_of_ground_motion(backend, name, every):
    workload = workload_of(name)
    motion = reference.shaped(workload.carrier.shaping, coefficients_of(workload, 1)).astype(np.float32)
    (peaks,), (times,) = on(backend, lambda a: backend.bank(workload.jacobian.rows.oscillators).peaks(a), motion)
    periods = workload.jacobian.rows.oscillators.periods[-2:0:-every]
    wanted = np.array([reference.peak(motion[0], period, workload.carrier.grid.dampings[0]) for period in periods])
    np.testing.assert_allclose(peaks[-2:0:-every], wanted[:, 0], rtol=5e-4)
    assert (abs(times[-2:0:-every] - wanted[:, 1]) < 0.1 + 0.002 * periods).all()
    assert (peaks[0], times[0]) == pytest.approx((motion[0, abs(motion).argmax()], abs(motion).argmax()), rel=1e-6)
    displacement = abs(np.cumsum(np.cumsum(motion[0], dtype=float))).max()
    assert abs(peaks[-1]) / workload.jacobian.rows.oscillators.omega[-1] ** 2 == pytest.approx(displacement, rel=5e-3)


@pytest.mark.parametrize(
    ("name", "count"),
    [("reference", 1), ("odd length", 3), ("three periods", 33), ("one whole tile", 2), ("many periods", 1)],
)
def test_newton_step(backend, name, count):
    workload = workload_of(name)
    coefficients, random = coefficients_of(workload, count), np.random.default_rng(2)
    peaks, times = on(
        backend,
        lambda z: backend.bank(workload.jacobian.rows.oscillators).peaks(
            backend.shaper(workload.carrier.shaping).motions(z)
        ),
        coefficients,
    )
    errors, ridge = (random.uniform(*span, peaks.shape).astype(np.float32) for span in ((-0.1, 0.1), (0.01, 0.1)))
    inputs = coefficients, times, 1 / peaks, errors, ridge
    tables = workload.carrier.shaping, workload.jacobian.rows, workload.jacobian.sensitivity
    change = on(backend, lambda *arrays: backend.newton(*tables).step(*arrays), *inputs)
    for record in range(count):
        wanted = reference.newton_step(
            *tables, *(array[record].astype(np.result_type(array, float)) for array in inputs)
        )
        assert abs(change[record] - wanted).max() < 5e-3 * abs(wanted).max()


def test_a_small_newton_step_does_what_it_was_asked(backend):
    workload = Workload.of(SMALL | {"periods": "0.4,0.8,1.6"})
    coefficients = coefficients_of(workload, 1)

    def peaks_of(z):
        return on(
            backend,
            lambda z: backend.bank(workload.jacobian.rows.oscillators).peaks(
                backend.shaper(workload.carrier.shaping).motions(z)
            ),
            z,
        )

    peaks, times = peaks_of(coefficients)
    errors, ridge = np.array([[0, 2e-3, -2e-3, 1e-3, 0]], np.float32), np.array([[1e5, 0, 0, 0, 1e5]], np.float32)
    newton = workload.carrier.shaping, workload.jacobian.rows, workload.jacobian.sensitivity
    change = on(backend, lambda *a: backend.newton(*newton).step(*a), coefficients, times, 1 / peaks, errors, ridge)
    achieved = peaks_of(coefficients * (1 + change))[0] / peaks - 1
    np.testing.assert_allclose(achieved[:, 1:-1], errors[:, 1:-1], rtol=0.05)


def motions_of(backend, shaping, *arrays):
    return on(backend, lambda *arrays: backend.shaper(shaping).motions(*arrays), *arrays)


def step_of(backend, shaping, rows, sensitivity, arguments):
    def step(*arrays):
        return backend.newton(shaping, rows, sensitivity).step(**dict(zip(arguments, arrays, strict=True)))

    return on(backend, step, *arguments.values())


def test_rows_are_found_by_the_name_of_their_block():
    rows = mixed_batch.ROWS
    assert (len(rows), len(rows.oscillators), rows.series_count) == (24, 21, 3)
    assert (rows.span("pga"), rows.span("long"), rows.span("windows")) == (slice(0, 1), slice(18, 20), slice(22, 24))
    assert ("pgd" in rows, "rotd" in rows) == (True, False)
    assert rows.oscillators.periods[rows.span("long")].tolist() == [25, 60]
    with pytest.raises(ValueError, match="of its pseudo-acceleration"):
        Rows({"sv": mixed_batch.oscillators([25], 0.1, "velocity")})
    with pytest.raises(ValueError, match="series rows must come last"):
        Rows({"arias": SeriesRows(1), "spectrum": rows.oscillators})


def test_each_record_follows_its_own_linear_map(backend):
    arguments = mixed_batch.step_arguments(11)
    coefficients, indices = arguments["coefficients"], arguments["shapings"]
    motions = motions_of(backend, mixed_batch.SHAPING, coefficients, indices)
    for motion, own, index in zip(motions, coefficients, indices, strict=True):
        wanted = reference.shaped(reference.record_of(mixed_batch.SHAPING, index), own)
        assert abs(motion - wanted).max() < 3e-6 * abs(wanted).max()
        assert not motion[mixed_batch.LENGTHS[index] :].any()


def test_a_leading_axis_of_one_is_shared_and_no_indices_mean_the_first(backend):
    arguments, first = mixed_batch.step_arguments(3), reference.record_of(mixed_batch.SHAPING, 0)
    coefficients, indices = arguments["coefficients"], arguments["shapings"]
    wanted = motions_of(backend, first, coefficients)
    np.testing.assert_array_equal(motions_of(backend, first, coefficients, indices), wanted)
    np.testing.assert_array_equal(motions_of(backend, mixed_batch.SHAPING, coefficients), wanted)
    no_drift = np.empty((1, 0, mixed_batch.SAMPLES))
    windows = Shaping(mixed_batch.SHAPING.envelope, no_drift, no_drift, mixed_batch.CARRIER_LENGTH)
    alone = motions_of(backend, reference.record_of(windows, indices[0]), coefficients)
    np.testing.assert_array_equal(motions_of(backend, windows, coefficients, indices)[0], alone[0])


def test_a_joined_bank_gives_each_row_its_own_quantity(backend):
    banks = ([6, 20], 0.05), (np.geomspace(8, 40, 7), 0.3, "absolute"), ([25, 60], 0.1, "velocity")
    free_mass = mixed_batch.oscillators([mixed_batch.FREE_MASS_PERIOD], 0, "velocity")
    bank = Oscillators.joined([*(mixed_batch.oscillators(*part) for part in banks), free_mass])
    arguments = mixed_batch.step_arguments(1)
    motion = reference.shaped(reference.record_of(mixed_batch.SHAPING, 0), arguments["coefficients"]).astype(np.float32)
    (peaks,), _ = on(backend, lambda a: backend.bank(bank).peaks(a), motion)
    for row, (period, damping) in enumerate(zip(bank.periods[:-1], bank.damping, strict=False)):
        u = reference.response(motion[0].astype(float), period, damping, parts=100, tail=int(period))
        rate = np.gradient(u) * 100 * period / (2 * np.pi)
        history = {"pseudo": u, "absolute": u + 2 * damping * rate, "velocity": rate}[bank.quantities[row]]
        assert peaks[row] == pytest.approx(history[abs(history).argmax()], rel=5e-4)
    fine = np.interp(np.arange(20 * mixed_batch.SAMPLES) / 20, np.arange(mixed_batch.SAMPLES), motion[0])
    pgv = abs(cumulative_trapezoid(fine, dx=1 / 20)).max()
    assert abs(peaks[-1]) == pytest.approx(pgv * 2 * np.pi / mixed_batch.FREE_MASS_PERIOD, rel=5e-4)


@pytest.mark.parametrize(
    ("rows", "grids"),
    [
        (mixed_batch.ROWS, (0, 256)),
        (mixed_batch.ROWS, (1024, 128)),
        (
            Rows({"psa": mixed_batch.oscillators(np.geomspace(6, 60, 16), 0.05, "pseudo"), "more": SeriesRows(17)}),
            (256,),
        ),
        (Rows({"arias": SeriesRows(1)}), ()),
    ],
    ids=["transfer rows", "exact rows", "two tiles of series", "series alone"],
)
def test_newton_step_with_own_shapings_periods_and_series(backend, rows, grids):
    arguments, sensitivity = mixed_batch.step_arguments(4, rows), mixed_batch.sensitivity(*grids)
    change = step_of(backend, mixed_batch.SHAPING, rows, sensitivity, arguments)
    for record, index in enumerate(arguments.pop("shapings")):
        own = {name: array[record].astype(np.result_type(array, float)) for name, array in arguments.items()}
        wanted = reference.newton_step(reference.record_of(mixed_batch.SHAPING, index), rows, sensitivity, **own)
        assert abs(change[record] - wanted).max() < 1e-3 * abs(wanted).max()


def test_a_small_step_moves_the_pgd_the_spectrum_and_the_energy_as_asked(backend):
    rows = Rows(
        {
            "pgd": mixed_batch.oscillators([mixed_batch.FREE_MASS_PERIOD], 0),
            "psa": mixed_batch.oscillators([15, 50], 0.1),
            "energy": SeriesRows(2),
        }
    )
    arguments = mixed_batch.step_arguments(2, rows)
    windows = np.array([np.ones(mixed_batch.SAMPLES), np.arange(mixed_batch.SAMPLES) < 70], np.float32)

    def responses(coefficients):
        motions = motions_of(backend, mixed_batch.SHAPING, coefficients, arguments["shapings"])
        peaks, times = on(backend, lambda a: backend.bank(rows.oscillators).peaks(a), motions)
        return motions, np.hstack([peaks, motions**2 @ windows.T]), times

    motions, before, times = responses(arguments["coefficients"])
    arguments |= {
        "times": np.pad(times, [(0, 0), (0, 2)], constant_values=np.nan),
        "scales": 1 / before,
        "errors": np.tile(np.float32([2e-4, -2e-4, 1e-4, -1e-4, 2e-4]), (2, 1)),  # so that no other peak takes over
        "ridge": np.zeros_like(before),
        "detunings": np.ones_like(before),
        "series": 2 * motions[:, None] * windows,
    }
    change = step_of(backend, mixed_batch.SHAPING, rows, mixed_batch.sensitivity(512), arguments)
    _, after, _ = responses(arguments["coefficients"] * (1 + change))
    np.testing.assert_allclose(after / before - 1, arguments["errors"], rtol=0.05)


def test_a_record_s_bits_do_not_depend_on_its_batch(backend):
    arguments, tables = mixed_batch.step_arguments(10), (mixed_batch.ROWS, mixed_batch.sensitivity(0, 256))
    motions = motions_of(backend, mixed_batch.SHAPING, arguments["coefficients"], arguments["shapings"])
    change = step_of(backend, mixed_batch.SHAPING, *tables, arguments)

    chosen = [9, 3, 0]
    some = {name: array[chosen] for name, array in arguments.items()}
    np.testing.assert_array_equal(step_of(backend, mixed_batch.SHAPING, *tables, some), change[chosen])

    alone = {name: array[9:] for name, array in arguments.items()}
    shared = reference.record_of(mixed_batch.SHAPING, alone.pop("shapings")[0])
    np.testing.assert_array_equal(motions_of(backend, shared, alone["coefficients"]), motions[9:])
    np.testing.assert_array_equal(step_of(backend, shared, *tables, alone), change[9:])


@pytest.mark.parametrize("name", ["errors", "shapings", "series", "detunings"])
def test_a_step_refuses_an_array_of_the_wrong_shape(backend, name):
    arguments = mixed_batch.step_arguments(2)
    arguments[name] = arguments[name][..., :-1].copy()
    with pytest.raises(ValueError, match=f"{name} must have the shape"):
        step_of(backend, mixed_batch.SHAPING, mixed_batch.ROWS, mixed_batch.sensitivity(0, 256), arguments)


@pytest.mark.parametrize(("count", "samples"), [(1, 17), (35, 1001), (2, 20_000)])
def test_measures(backend, count, samples):
    motions = (np.random.default_rng(3).normal(size=(count, samples)) * np.hanning(samples)).astype(np.float32)
    velocity = cumulative_trapezoid(motions.astype(float), initial=0)
    energy = cumulative_trapezoid(motions.astype(float) ** 2, initial=0)
    times = np.array([np.interp([0.05, 0.75, 0.95], row / row[-1], np.arange(samples)) for row in energy]).T
    peaks = [abs(values).max(axis=1) for values in (motions, velocity, cumulative_trapezoid(velocity))]
    wanted = [*peaks, energy[:, -1], times[1] - times[0], times[2] - times[0]]
    np.testing.assert_allclose(on(backend, backend.measures, motions), wanted, rtol=1e-4)
