"""One damped Gauss-Newton step of the log amplitudes, for a whole batch."""

import cupy
import numpy as np

from synth.backends.cuda.fft import Transforms, padded_count
from synth.backends.cuda.launcher import blocks_for, launch
from synth.backends.cuda.sampling import upload_curves
from synth.backends.plans import TILE, Oscillators, Sensitivity, Shaping
from synth.base.arrays import DeviceArray, Ints

SLAB = 64
"""Bins in a slab of J. `kernels/jacobian.cuh` has the layout."""


def slab_counts(sensitivity: Sensitivity) -> Ints:
    return -(-sensitivity.end_bin // SLAB) - sensitivity.first_bin // SLAB


def bytes_a_record(sensitivity: Sensitivity) -> int:
    """The memory of a step: J, the normal matrix, and the FFTs of the long periods with their work areas."""
    size = TILE * len(sensitivity.grid)
    jacobian = TILE * SLAB * slab_counts(sensitivity).sum()
    return 4 * int(jacobian + size * (size + TILE) + 4 * TILE * sensitivity.grid.sum())


class Newton:
    """Steps for one shaping and one bank."""

    def __init__(
        self, shaping: Shaping, oscillators: Oscillators, sensitivity: Sensitivity, transforms: Transforms
    ) -> None:
        self._shaping, self._transforms = shaping, transforms
        self._count, self._size = len(oscillators), TILE * len(sensitivity.grid)
        starts = TILE * SLAB * np.cumsum([0, *slab_counts(sensitivity)])
        origins = starts[:-1] - TILE * SLAB * (sensitivity.first_bin // SLAB)
        self._jacobian_size = int(starts[-1])
        self._tiles = cupy.asarray(np.stack([origins, sensitivity.first_bin, sensitivity.end_bin], axis=1))
        self._pairs = cupy.asarray(np.stack(np.triu_indices(len(sensitivity.grid)), axis=1).astype(np.int32))
        grids = np.repeat(sensitivity.grid, TILE)
        self._chosen = {int(g): cupy.asarray(np.flatnonzero(grids == g).astype(np.int32)) for g in np.unique(grids)}
        self._curves = {grid: upload_curves(shaping.on_grid(grid)) for grid in self._chosen if grid}
        self._envelope = cupy.asarray(shaping.envelope.astype(np.float32))
        self._poles = cupy.asarray(oscillators.pole.astype(np.complex64))
        bin_ratios = np.where(oscillators.rigid, 0, oscillators.periods / shaping.carrier_length)
        self._filters = cupy.asarray((bin_ratios + 2j * oscillators.damping).astype(np.complex64))

    def step(
        self,
        coefficients: DeviceArray,
        times: DeviceArray,
        scales: DeviceArray,
        errors: DeviceArray,
        ridge: DeviceArray,
    ) -> DeviceArray:
        """See `backends.interface.Newton`."""
        (records, bins), size = coefficients.shape, self._size
        jacobians = cupy.empty((records, self._jacobian_size), np.float32)
        jacobian = {"jacobians": jacobians, "jacobian_size": self._jacobian_size, "tiles": self._tiles}
        peaks = {"peak_times": times, "scales": scales, "count": self._count}
        for grid, chosen in self._chosen.items():
            rows = {"coefficients": coefficients, "bins": bins, "chosen": chosen, "chosen_count": len(chosen)}
            if grid:
                transforms = self._transforms.forward(self._impulse_responses(grid, records, peaks))
                launch("adjoint_rows", records * len(chosen), transforms=transforms, grid=grid, **rows, **jacobian)
            else:
                launch(
                    "transfer_rows", records * len(chosen), envelope=self._envelope, samples=len(self._envelope),
                    filters=self._filters, **peaks, **rows, **jacobian,
                )  # fmt: skip
        matrices = cupy.empty((records, size, size + TILE), np.float32)
        launch(
            "normal_matrix", records * len(self._pairs), errors=errors, ridge=ridge, pairs=self._pairs,
            pair_count=len(self._pairs), count=self._count, size=size, matrices=matrices, **jacobian,
        )  # fmt: skip
        solutions, change = cupy.empty((records, size), np.float32), cupy.empty((records, bins), np.float32)
        launch("cholesky_solve", records, size=size, matrices=matrices, solutions=solutions)
        launch(
            "amplitude_change", records * blocks_for("amplitude_change", bins), solutions=solutions,
            size=size, bins=bins, change=change, **jacobian,
        )  # fmt: skip
        return change

    def _impulse_responses(self, grid: int, records: int, peaks: dict[str, object]) -> DeviceArray:
        chosen, curves = self._chosen[grid], self._curves[grid]
        signals = cupy.empty((padded_count(records, len(chosen) * grid) * len(chosen), grid), np.float32)
        launch(
            "impulse_responses", len(signals), poles=self._poles, curves=curves, chosen=chosen,
            chosen_count=len(chosen), records=records, points=curves.shape[1], grid=grid,
            spacing=self._shaping.carrier_length / grid, signals=signals, **peaks,
        )  # fmt: skip
        return signals
