"""The oscillator bank."""

import numpy as np

from synth.backends.cuda.launcher import launch, xp
from synth.backends.cuda.sources import source
from synth.backends.plans import Oscillators
from synth.base.arrays import DeviceArray


class Bank:
    """Finds the peaks of `oscillators` under any batch of motions."""

    def __init__(self, oscillators: Oscillators) -> None:
        group, self._count = source("oscillators").threads, len(oscillators)
        bank = oscillators.padded(group)
        sweep, (fine, substeps) = bank.sweep(group), bank.refinement(group)
        self._constants = xp.asarray(np.vstack([sweep.stride, fine, sweep.overshoot]))
        self._probes = xp.asarray(np.ascontiguousarray(sweep.probes))
        self._probe_counts = xp.asarray(sweep.counts.astype(np.int32))
        self._substeps = xp.asarray(substeps.astype(np.int32))

    def peaks(self, motions: DeviceArray) -> tuple[DeviceArray, DeviceArray]:
        """See `backends.interface.Bank`."""
        (records, samples), groups = motions.shape, len(self._substeps)
        peaks, times = (xp.empty((records, self._count), np.float32) for _ in range(2))
        launch(
            "oscillators", records * groups, motions=motions, constants=self._constants, substeps=self._substeps,
            probes=self._probes, probe_counts=self._probe_counts, samples=samples, groups=groups, count=self._count,
            peaks=peaks, peak_times=times,
        )  # fmt: skip
        return peaks, times
