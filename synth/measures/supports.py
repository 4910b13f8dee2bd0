"""How two supports move against each other."""

import numpy as np

from synth.base.arrays import GRAVITY, Floats
from synth.measures.history import integral

_OCTAVES_A_BAND = 1 / 6
_FEWEST_TERMS = 60  # records times bins, in a band. The estimate for motions with nothing in common is then near 0.12.


def relative_displacements(first: Floats, second: Floats, dt: float) -> Floats:
    """The peak of the difference of their displacements in m, (record,), for motions in g (record, sample)."""
    return np.asarray(abs(integral(integral(GRAVITY * (first - second), dt), dt)).max(axis=1))


def lagged_coherency(first: Floats, second: Floats, dt: float, delay: float) -> tuple[Floats, Floats]:
    """Frequencies in Hz, and the modulus of the coherency of motions (record, sample), over the records and a band.

    The `second` is later by `delay`, in s.
    """
    frequencies = np.fft.rfftfreq(first.shape[1], dt)[1:]
    ours, theirs = np.fft.rfft(first)[:, 1:], np.fft.rfft(second)[:, 1:] * np.exp(2j * np.pi * frequencies * delay)
    edges, narrowest = [0], -(-_FEWEST_TERMS // len(first))
    while (end := max(edges[-1] + narrowest, round(edges[-1] * 2**_OCTAVES_A_BAND))) + narrowest <= len(frequencies):
        edges.append(end)
    terms = ours * theirs.conj(), abs(ours) ** 2, abs(theirs) ** 2
    cross, our_power, their_power = (np.add.reduceat(term.sum(axis=0), edges) for term in terms)
    centres = np.add.reduceat(frequencies, edges) / np.diff([*edges, len(frequencies)])
    return centres, abs(cross) / np.sqrt(np.maximum(our_power * their_power, 1e-300))
