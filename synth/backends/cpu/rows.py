"""The rows of J, a tile of them across SIMD lanes. `plans.Sensitivity` defines them.

A complex array has its real and its imaginary part along a last axis, which compiles in far less time.
"""

import math

import numpy as np

from synth.backends.cpu.compiling import helper, inline
from synth.backends.cpu.lanes import Vector, fill, fma, if_greater, load, store
from synth.backends.plans import TILE
from synth.base.arrays import Floats32, Ints

OMEGA, DAMPING, TIME, SCALE = range(4)
"""The rows of a tile's `lanes`, (4, lane)."""


@inline
def _times(a_re: Vector, a_im: Vector, b_re: Vector, b_im: Vector) -> tuple[Vector, Vector]:
    return fma(a_re, b_re, -a_im * b_im), fma(a_re, b_im, a_im * b_re)


@helper
def transfer_rows(
    rows: Floats32,
    first_bin: int,
    coefficients: Floats32,
    bin_width: float,
    envelope: Floats32,
    lanes: Floats32,
    work: Floats32,
) -> None:
    """Fill `rows` (bin, lane) with scale e(t) Re(Z exp(i w t) H(w)), for peaks at the times t."""
    for i in range(TILE):
        time = np.float64(lanes[TIME, i])
        sample = int(time) if time < len(envelope) - 2 else len(envelope) - 2
        scale = lanes[SCALE, i] * envelope[sample if sample > 1 else 1]
        work[0, i], work[1, i] = math.cos(bin_width * time), math.sin(bin_width * time)
        work[2, i] = scale * math.cos(bin_width * first_bin * time)
        work[3, i] = scale * math.sin(bin_width * first_bin * time)
    turn_re, turn_im = load(work, 0, TILE), load(work, 1, TILE)
    shift_re, shift_im = load(work, 2, TILE), load(work, 3, TILE)
    omega, twice_damping = load(lanes, OMEGA, TILE), load(lanes, DAMPING, TILE) * 2
    ratio_step = if_greater(omega, 0, bin_width / omega, 0)
    for k in range(len(rows)):
        ratio, at = ratio_step * (first_bin + k), np.uint64(first_bin + k)
        stiffness, friction = fma(-ratio, ratio, 1), twice_damping * ratio
        re, im = _times(shift_re, shift_im, coefficients[at, 0], coefficients[at, 1])
        store(rows, k, fma(re, stiffness, im * friction) / fma(stiffness, stiffness, friction * friction))
        shift_re, shift_im = _times(shift_re, shift_im, turn_re, turn_im)


@helper
def adjoint_rows(
    rows: Floats32,
    first_bin: int,
    coefficients: Floats32,
    spacing: float,
    shaping: Floats32,
    twiddles: Floats32,
    reversed_bits: Ints,
    lanes: Floats32,
    work: Floats32,
    signal: Floats32,
) -> None:
    """Fill `rows` (bin, lane) with scale Re(Z L'h), where h is the impulse response run back from the peak.

    `shaping` (point, 1 + 2 terms) holds the envelope, drift shapes and drift gauges every `spacing` samples.
    `signal` (point, lane) spans the carrier; `twiddles` and `reversed_bits` serve a grid at least that fine.
    """
    points, terms = len(shaping), shaping.shape[1] // 2
    _reversed_impulse_response(signal, points, spacing, lanes, work)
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
        up, down = 2 * reversed_bits[k * stride], 2 * reversed_bits[(half - k) * stride]
        up_re, up_im = load(signal, up, TILE), load(signal, up + 1, TILE)
        down_re, down_im = load(signal, down, TILE), load(signal, down + 1, TILE)
        even_re, even_im, cosine, sine = (
            coefficients[k, 0],
            coefficients[k, 1],
            twiddles[k * stride, 0],
            twiddles[k * stride, 1],
        )
        row = fma(up_re + down_re, even_re, (down_im - up_im) * even_im)
        row = fma(up_re - down_re, even_re * sine + even_im * cosine, row)
        row = fma(up_im + down_im, even_re * cosine - even_im * sine, row)
        store(rows, k - first_bin, row * 0.5)


@helper
def series_rows(rows: Floats32, coefficients: Floats32, adjoints: Floats32, first: np.int64, lanes: Floats32) -> None:
    """Fill `rows` (bin, lane), from bin 1, with scale Re(Z conj A) for the `adjoints` A from the `first` on."""
    for k in range(len(rows)):
        store(rows, k, fill(0, TILE))
    for i in range(TILE if first + TILE < len(adjoints) else len(adjoints) - first):
        for k in range(np.uint64(1), np.uint64(len(rows) + 1)):
            product = coefficients[k, 0] * adjoints[first + i, k, 0] + coefficients[k, 1] * adjoints[first + i, k, 1]
            rows[k - np.uint64(1), i] = lanes[SCALE, i] * product


@helper
def _reversed_impulse_response(signal: Floats32, points: int, spacing: float, lanes: Floats32, work: Floats32) -> None:
    for i in range(TILE):
        omega, damping, time = np.float64(lanes[OMEGA, i]), np.float64(lanes[DAMPING, i]), np.float64(lanes[TIME, i])
        last = math.floor(time / spacing) if time < spacing * (points - 1) else points - 1
        root, lag = math.sqrt(1 - damping * damping), time - last * spacing
        size = lanes[SCALE, i] * spacing * omega / root * math.exp(-damping * omega * lag)
        decay = math.exp(-damping * omega * spacing) if omega else 0.0
        work[0, i], work[1, i] = decay * math.cos(omega * root * spacing), decay * math.sin(omega * root * spacing)
        work[2, i] = size * math.sin(omega * root * lag) if omega else lanes[SCALE, i]  # or the impulse itself
        work[3, i], work[4, i] = -size * math.cos(omega * root * lag), last
    turn_re, turn_im = load(work, 0, TILE), load(work, 1, TILE)
    start_re, start_im, lasts = load(work, 2, TILE), load(work, 3, TILE), load(work, 4, TILE)
    re, im = start_re, start_im
    for m in range(points - 1, -1, -1):
        re, im = _times(re, im, turn_re, turn_im)
        re, im = if_greater(lasts, m, re, start_re), if_greater(lasts, m, im, start_im)
        store(signal, m, if_greater(m, lasts, 0, re))


@helper
def _inverse_fft(signal: Floats32, twiddles: Floats32) -> None:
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
                at = np.uint64(j * stride)
                re, im = _times(a_re - b_re, a_im - b_im, twiddles[at, 0], twiddles[at, 1])
                store(signal, a, a_re + b_re)
                store(signal, a + 1, a_im + b_im)
                store(signal, b, re)
                store(signal, b + 1, im)
        span //= 2
