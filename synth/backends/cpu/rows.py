"""The rows of J, a tile of them across SIMD lanes. `plans.Sensitivity` defines them."""

import math

import numpy as np

from synth.backends.cpu.compiling import helper, inline
from synth.backends.cpu.lanes import Vector, fill, fma, if_greater, load, store
from synth.backends.plans import TILE
from synth.base.arrays import Complexes64, Floats, Floats32, Ints


@inline
def _times(a_re: Vector, a_im: Vector, b_re: Vector, b_im: Vector) -> tuple[Vector, Vector]:
    return fma(a_re, b_re, -a_im * b_im), fma(a_re, b_im, a_im * b_re)


@helper
def transfer_rows(
    rows: Floats32,
    first_bin: int,
    coefficients: Complexes64,
    bin_width: float,
    envelope: Floats32,
    pole: np.ndarray,
    readout: Floats,
    times: Floats32,
    scales: Floats32,
    work: Floats32,
) -> None:
    """Fill `rows` (bin, lane) with scale e(t) Re(Z exp(i w t) H(w)), for peaks at `times`."""
    is_pseudo = True
    for i in range(TILE):
        omega, time = abs(pole[i]), float(times[i])
        scale = scales[i] * envelope[min(max(int(time), 1), len(envelope) - 2)]
        work[0, i], work[1, i] = math.cos(bin_width * time), math.sin(bin_width * time)
        work[2, i] = scale * math.cos(bin_width * first_bin * time)
        work[3, i] = scale * math.sin(bin_width * first_bin * time)
        work[4, i] = bin_width / omega if omega else 0
        work[5, i] = -2 * pole[i].real / omega if omega else 0
        work[6, i], work[7, i] = readout[i, 0], readout[i, 1]
        is_pseudo &= readout[i, 1] == 0
    if is_pseudo:  # Each call is compiled apart, so the usual one has no test in its loop, and more registers.
        _sweep_bins(rows, first_bin, coefficients, work, is_pseudo=True)
    else:
        _sweep_bins(rows, first_bin, coefficients, work, is_pseudo=False)


@inline
def _sweep_bins(rows: Floats32, first_bin: int, coefficients: Complexes64, work: Floats32, is_pseudo: bool) -> None:
    """The loop of `transfer_rows`, from the values of each lane that it left in `work`."""
    turn_re, turn_im = load(work, 0, TILE), load(work, 1, TILE)
    shift_re, shift_im = load(work, 2, TILE), load(work, 3, TILE)
    ratio_step, twice_damping = load(work, 4, TILE), load(work, 5, TILE)
    for k in range(len(rows)):
        ratio = ratio_step * (first_bin + k)
        stiffness, friction = fma(-ratio, ratio, 1), twice_damping * ratio
        z = coefficients[np.uint64(first_bin + k)]
        re, im = _times(shift_re, shift_im, z.real, z.imag)
        if not is_pseudo:
            re, im = _times(re, im, load(work, 6, TILE), load(work, 7, TILE) * ratio)
        row = fma(re, stiffness, im * friction) / fma(stiffness, stiffness, friction * friction)
        store(rows, k, row)
        shift_re, shift_im = _times(shift_re, shift_im, turn_re, turn_im)


@helper
def adjoint_rows(
    rows: Floats32,
    first_bin: int,
    coefficients: Complexes64,
    spacing: float,
    shaping: Floats32,
    twiddles: Complexes64,
    reversed_bits: Ints,
    pole: np.ndarray,
    readout: Floats,
    times: Floats32,
    scales: Floats32,
    work: Floats32,
    signal: Floats32,
) -> None:
    """Fill `rows` (bin, lane) with scale Re(Z L'h), where h is the impulse response run back from the peak.

    `shaping` (point, 1 + 2 terms) holds the envelope, drift shapes and drift gauges every `spacing` samples.
    `signal` (point, lane) spans the carrier; `twiddles` and `reversed_bits` serve a grid at least that fine.
    """
    points, terms = len(shaping), shaping.shape[1] // 2
    _reversed_impulse_response(signal[:points], spacing, pole, readout, times, scales, work)
    _correct_jumps(signal[:points], spacing, pole, readout, times, scales)
    for term in range(terms):
        moment = fill(0, TILE)
        for m in range(points):
            moment = fma(load(signal, m, TILE), shaping[m, 1 + term], moment)
        store(work, term, moment * -spacing)
    for m in range(points):
        value = load(signal, m, TILE)
        for term in range(terms):
            value = fma(load(work, term, TILE), shaping[m, 1 + terms + term], value)
        store(signal, m, value * shaping[m, 0])
    for m in range(points, len(signal)):
        store(signal, m, fill(0, TILE))

    # Even and odd points are the real and imaginary parts of one transform of half the length.
    half = len(signal) // 2
    stride = len(twiddles) // half
    _inverse_fft(signal, twiddles)
    for k in range(first_bin, first_bin + len(rows)):
        up, down = 2 * reversed_bits[k * stride], 2 * reversed_bits[(half - k) % half * stride]
        up_re, up_im = load(signal, up, TILE), load(signal, up + 1, TILE)
        down_re, down_im = load(signal, down, TILE), load(signal, down + 1, TILE)
        even = coefficients[k]
        odd = even * twiddles[k * stride]
        row = fma(up_re + down_re, even.real, (down_im - up_im) * even.imag)
        row = fma(up_im + down_im, odd.real, fma(up_re - down_re, odd.imag, row))
        store(rows, k - first_bin, row * 0.5)


@helper
def series_rows(
    rows: Floats32, first_bin: int, coefficients: Complexes64, adjoints: Complexes64, scales: Floats32
) -> None:
    """Fill `rows` (bin, lane) with scale Re(Z conj A), for the `adjoints` A (lane, bin). Later lanes get zeros."""
    for k in range(len(rows)):
        z = coefficients[first_bin + k]
        store(rows, k, fill(0, TILE))
        for i in range(len(adjoints)):
            adjoint = adjoints[i, first_bin + k]
            rows[k, i] = scales[i] * (z.real * adjoint.real + z.imag * adjoint.imag)


@helper
def _reversed_impulse_response(
    signal: Floats32,
    spacing: float,
    pole: np.ndarray,
    readout: Floats,
    times: Floats32,
    scales: Floats32,
    work: Floats32,
) -> None:
    for i in range(TILE):
        last = min(math.floor(times[i] / spacing), len(signal) - 1)
        start, turn = complex(scales[i]), 0j  # a rigid oscillator's response is the impulse itself
        if pole[i].imag:
            gain = -1j * abs(pole[i]) ** 2 / pole[i].imag
            gain *= readout[i, 0] + (readout[i, 1] * pole[i] / abs(pole[i]) if readout[i, 1] else 0)
            start *= spacing * gain * np.exp(pole[i] * (times[i] - last * spacing))
            turn = np.exp(pole[i] * spacing)
        work[0, i], work[1, i], work[2, i], work[3, i], work[4, i] = turn.real, turn.imag, start.real, start.imag, last
    turn_re, turn_im = load(work, 0, TILE), load(work, 1, TILE)
    start_re, start_im, lasts = load(work, 2, TILE), load(work, 3, TILE), load(work, 4, TILE)
    re, im = start_re, start_im
    for m in range(len(signal) - 1, -1, -1):
        re, im = _times(re, im, turn_re, turn_im)
        re, im = if_greater(lasts, m, re, start_re), if_greater(lasts, m, im, start_im)
        store(signal, m, if_greater(m, lasts, 0, re))


@helper
def _correct_jumps(
    signal: Floats32, spacing: float, pole: np.ndarray, readout: Floats, times: Floats32, scales: Floats32
) -> None:
    """Weight the points on both sides of each peak for the jump with which its impulse response starts."""
    for i in range(TILE):
        if readout[i, 1]:
            jump = scales[i] * spacing * readout[i, 1] * abs(pole[i])
            before = math.floor(times[i] / spacing)
            fraction = times[i] / spacing - before
            if 0 <= before < len(signal):
                signal[before, i] -= jump * (1 - fraction) ** 2 / 2
            if 0 <= before + 1 < len(signal):
                signal[before + 1, i] += jump * fraction**2 / 2


@helper
def _inverse_fft(signal: Floats32, twiddles: Complexes64) -> None:
    """Unscaled radix-2 transform of each lane, in place, left in bit-reversed order.

    Library FFTs would need the tile transposed twice, which costs more than the transform.
    """
    length = len(signal) // 2
    span = length // 2
    while span:
        stride = len(twiddles) // span
        for start in range(0, length, 2 * span):
            for j in range(span):
                a, b = 2 * (start + j), 2 * (start + j + span)
                a_re, a_im = load(signal, a, TILE), load(signal, a + 1, TILE)
                b_re, b_im = load(signal, b, TILE), load(signal, b + 1, TILE)
                twiddle = twiddles[np.uint64(j * stride)]
                re, im = _times(a_re - b_re, a_im - b_im, twiddle.real, twiddle.imag)
                store(signal, a, a_re + b_re)
                store(signal, a + 1, a_im + b_im)
                store(signal, b, re)
                store(signal, b + 1, im)
        span //= 2
