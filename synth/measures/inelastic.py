"""Inelastic and energy spectra."""

from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from synth.backends.devices import backend_of
from synth.backends.plans import STRENGTHS_A_TASK, Yielding
from synth.backends.springs import Law, Spring
from synth.base.arrays import GRAVITY, Floats, Ints
from synth.base.specs import Validated, parameter
from synth.errors import InputError
from synth.measures.spectra import checked_motions, checked_periods, response_spectrum

Hysteresis = Literal["elastic-plastic", "bilinear", "clough", "peak-oriented", "pinching"]
_LAWS = {"clough": Law.PEAK_ORIENTED, "peak-oriented": Law.PEAK_ORIENTED, "pinching": Law.PINCHING}
ENERGIES = tuple(
    f"{name}_energy_j_kg" for name in ("input", "peak_input", "peak_absolute_input", "hysteretic", "damping", "stored")
)
_STEPS_A_PERIOD = 48  # which keeps the period within 0.08%
_SHORTEST, _LONGEST = 0.05, 1e5  # periods, in time steps
_SCAN = 0.97 ** np.arange(STRENGTHS_A_TASK)
_MOST_SCANS = 50  # down to 1e-10 of the elastic force
_NEVER_YIELDS = 1e4  # times the elastic force. In units of a far greater strength, float32 would lose the energies.
_TASKS_A_BATCH = 2**16


class Oscillator(Validated):
    """How the oscillator yields."""

    ductility: float | None = parameter("peak over yield displacement", default=None, ge=1, le=100)
    strength: float | None = parameter("yield force over weight", unit="g", default=None, ge=1e-6, le=1e3)
    reduction: float | None = parameter("elastic force over yield force", default=None, ge=1, le=100)
    hysteresis: Hysteresis | None = parameter("the law of its spring", default=None)
    hardening: float | None = parameter("stiffness after yield over that before", default=None, ge=0, le=0.5)

    @classmethod
    def _label(cls, key: str) -> str:
        return f"--{key}"

    @property
    def yields(self) -> bool:
        return bool(self.ductility or self.strength or self.reduction)

    @property
    def _spring(self) -> Spring:
        return Spring(_LAWS.get(self.hysteresis or "", Law.BILINEAR), self.hardening or 0.0)

    def names(self, energy: bool) -> list[str]:
        """Those of the spectra that `inelastic_spectrum` gives, in its order."""
        motion = ["yield_g", "peak_sd_m", "ductility"] if self.yields else ["peak_sd_m"]
        return [*motion, *ENERGIES] if energy else motion

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = sum(map(bool, (self.ductility, self.strength, self.reduction)))
        if given > 1 or (not given and (self.hysteresis or self.hardening)):
            raise InputError("a yielding oscillator needs just one of --ductility, --strength and --reduction.")
        if self.hysteresis == "bilinear" and self.hardening is None:
            raise InputError("--hysteresis bilinear needs --hardening, such as 0.02.")
        if self.hysteresis == "elastic-plastic" and self.hardening:
            raise InputError("an elastic-plastic spring has no --hardening. Use --hysteresis bilinear.")
        return self


def inelastic_spectrum(
    acceleration: Any,
    dt: float,
    periods: str | ArrayLike,
    damping: float = 0.05,
    *,
    ductility: float | None = None,
    strength: float | None = None,
    reduction: float | None = None,
    hysteresis: Hysteresis | None = None,
    hardening: float | None = None,
    energy: bool = False,
) -> dict[str, Any]:
    """Compute the spectra of a yielding oscillator: its strength, its peak displacement and its energies.

    Give one of `ductility`, `strength` and `reduction`. With none of them, the oscillator stays elastic.

    Parameters
    ----------
    acceleration : array_like
        In g, with the shape (..., time). A CuPy array is worked on its own GPU.
    dt : float
        The time step, in s.
    periods : array_like or str
        Those before yield, in s, or a range such as "0.1:3:30".
    damping : float
        The ratio before yield: 5% is 0.05.
    ductility : float, optional
        The peak displacement over that at yield, from 1 to 100. The largest strength that gives it is found.
    strength : float, optional
        The yield force over the weight, in g.
    reduction : float, optional
        The elastic force over the yield force, from 1 to 100.
    hysteresis : {"elastic-plastic", "bilinear", "peak-oriented", "clough", "pinching"}, optional
        The spring's law. By default it is elastic-plastic, or bilinear if it has `hardening`.
    hardening : float, optional
        The stiffness after yield over that before, such as 0.02.
    energy : bool
        Whether to add the energies of Mohraz and Sadek's Eqs. 2-53 to 2-59.

    Returns
    -------
    dict of str to numpy.ndarray or cupy.ndarray
        Each of float32, with the shape (..., period): "peak_sd_m", and if the oscillator yields "yield_g" and
        "ductility". With `energy` there are also "input_energy_j_kg", "peak_input_energy_j_kg",
        "peak_absolute_input_energy_j_kg", "hysteretic_energy_j_kg", "damping_energy_j_kg" and "stored_energy_j_kg".

    Examples
    --------
    >>> import numpy as np
    >>> import synth
    >>> sine = 0.3 * np.sin(2 * np.pi * np.arange(301) * 0.01)
    >>> found = synth.inelastic_spectrum(sine, dt=0.01, periods=[0.5, 1], ductility=4)
    >>> list(found)
    ['yield_g', 'peak_sd_m', 'ductility']
    >>> found["ductility"].round(1)
    array([4., 4.], dtype=float32)
    """
    oscillator = Oscillator(
        ductility=ductility, strength=strength, reduction=reduction, hysteresis=hysteresis, hardening=hardening
    )
    values, backend = checked_periods(dt, periods, damping), backend_of(acceleration)
    if not _SHORTEST * dt <= values.min() <= values.max() <= _LONGEST * dt:
        raise InputError(f"at this time step, --periods must lie from {_SHORTEST * dt:g} to {_LONGEST * dt:g} s.")
    with backend.active():
        shaped = checked_motions(backend, acceleration, dt)
        motions, own = shaped.reshape(-1, shaped.shape[-1]), values.ravel() / dt
        elastic = backend.to_host(response_spectrum(motions, dt, values, damping)).ravel().astype(float)
        substeps = np.ceil(_STEPS_A_PERIOD / own - 1e-9)

        def run(tasks: Ints, strengths: Floats, has_energy: bool) -> Floats:
            record, at = np.divmod(tasks, len(own))
            plan = Yielding(
                np.stack([record, substeps[at], np.ceil(own[at]) + 1], axis=1).astype(np.int32),
                (2 * np.pi / (own * substeps)[at]).astype(np.float32),
                strengths.astype(np.float32),
                damping,
                oscillator._spring,
                has_energy,
            )
            results: Floats = backend.to_host(backend.yielding(motions, plan)) * strengths
            results[1:] *= strengths
            return results

        strengths, found = np.zeros(len(elastic)), np.zeros((7 if energy else 1, len(elastic)))
        moving = np.flatnonzero(elastic > 1e-15)
        moving = moving[np.argsort(substeps[moving % len(own)], kind="stable")]
        for tasks in (moving[at : at + _TASKS_A_BATCH] for at in range(0, len(moving), _TASKS_A_BATCH)):
            if ductility := oscillator.ductility:
                strengths[tasks], found[:, tasks] = _largest_strength(run, tasks, elastic, ductility, energy)
            else:
                fixed = oscillator.strength or np.inf
                strengths[tasks] = elastic[tasks] / oscillator.reduction if oscillator.reduction else fixed
                tried = np.minimum(strengths[tasks], _NEVER_YIELDS * elastic[tasks])
                found[:, tasks] = run(tasks, tried[:, None], energy)[..., 0]

        metres = np.tile(GRAVITY * (values.ravel() / (2 * np.pi)) ** 2, len(motions))
        spectra = {"yield_g": strengths, "peak_sd_m": found[0] * metres}
        spectra["ductility"] = found[0] / np.maximum(strengths, 1e-30)
        spectra |= dict(zip(ENERGIES, found[1:] * metres * GRAVITY, strict=energy))
        shape = *shaped.shape[:-1], *values.shape
        names = oscillator.names(energy)
        return {name: backend.xp.asarray(spectra[name].reshape(shape), np.float32) for name in names}


def _largest_strength(
    run: Callable[[Ints, Floats, bool], Floats], tasks: Ints, elastic: Floats, ductility: float, energy: bool
) -> tuple[Floats, Floats]:
    """Step down from the elastic force until the ductility is reached, divide that step, and interpolate."""
    upper, left = elastic[tasks] / _SCAN[1], np.arange(len(tasks))
    for _ in range(_MOST_SCANS):
        tried = upper[left, None] * _SCAN
        reached = run(tasks[left], tried, False)[0] >= ductility * tried
        first, is_reached = reached.argmax(axis=1), reached.any(axis=1)
        upper[left] *= np.where(is_reached, np.where(first, _SCAN[first - 1], 1 / _SCAN[-2]), _SCAN[-1])
        if not len(left := left[~is_reached | (first == 0)]):
            break
    else:
        raise InputError(f"no strength gives a ductility of {ductility:g} at one of the periods. Change --periods.")
    tried = upper[:, None] * np.linspace(1, _SCAN[1], STRENGTHS_A_TASK)
    found, rows = run(tasks, tried, energy), np.arange(len(tasks))
    excess = found[0] / tried - ductility
    after = np.where((excess >= 0).any(axis=1), np.maximum((excess >= 0).argmax(axis=1), 1), STRENGTHS_A_TASK - 1)
    low, high = excess[rows, after - 1], excess[rows, after]
    share = np.clip(-low / np.maximum(high - low, 1e-30), 0, 1)
    strength, results = ((1 - share) * v[..., rows, after - 1] + share * v[..., rows, after] for v in (tried, found))
    return strength, results
