"""The slow drift that keeps a motion from ending at rest."""

import numpy as np

from synth.base.arrays import Floats


def drift_basis(envelope: Floats, terms: int) -> Floats:
    """Polynomials of time (..., term, sample), of rising degree, that are orthonormal under `envelope` (..., sample).

    They come from Gram-Schmidt with plain sums, since a BLAS routine's last bits could depend on its thread count.
    """
    weights = np.ascontiguousarray(envelope)
    samples = np.broadcast_to(np.arange(weights.shape[-1]), weights.shape)
    centred = samples - np.average(samples, axis=-1, weights=weights, keepdims=True)
    polynomials: list[Floats] = []
    for _ in range(terms):
        new = centred * polynomials[-1] if polynomials else np.ones(weights.shape)
        for old in polynomials:
            new = new - old * np.sum(weights * old * new, axis=-1, keepdims=True)
        polynomials.append(new / np.sqrt(np.sum(weights * new**2, axis=-1, keepdims=True)))
    return np.stack(polynomials, axis=-2)


def drift_of(acceleration: Floats, envelope: Floats) -> Floats:
    """The slow part, shaped as `envelope`, without which an acceleration leaves no velocity or displacement.

    Both arguments and the result are (..., sample).
    """
    envelope = envelope.copy()
    # With still ends, the trapezoidal rule and a plain sum give the same final velocity and displacement.
    envelope[..., [0, -1]] = 0
    basis = drift_basis(envelope, 2)
    moments = np.sum(basis * np.ascontiguousarray(acceleration)[..., None, :], axis=-1, keepdims=True)
    return np.asarray(np.sum(moments * (basis * envelope[..., None, :]), axis=-2))
