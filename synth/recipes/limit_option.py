"""`--limit NAME=LOW:HIGH`: its text, and the limits that no motion with the job's spectrum can keep."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from synth.base.arrays import GRAVITY
from synth.errors import InputError, suggest
from synth.synthesis.gauges import GAUGES
from synth.synthesis.sources.pulse import pulse_peaks
from synth.synthesis.suite import Suite

_FORM = "Write NAME=LOW:HIGH, with either end left out, such as pgd=:0.12 or arias=1.5:2."
_NARROWEST = 1.01  # of HIGH over LOW

Bounds = dict[str, tuple[float, float]]
"""The least and the most of each measure, in its own units. An open end is 0 or infinity."""


def parse_limits(value: object) -> Bounds:
    """From text with commas between limits, a sequence of such texts, or a mapping of names to ranges or to pairs."""
    if isinstance(value, Mapping):
        texts = [f"{name}={_as_range(ends)}" for name, ends in value.items()]
    else:
        parts = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        texts = [text for part in parts for text in str(part).split(",")]
    bounds: Bounds = {}
    for text in texts:
        name, ends = _parse(text)
        if name in bounds:
            raise InputError(f"--limit {name} is given twice. Put both ends in one: {name}=LOW:HIGH.")
        bounds[name] = ends
    return {name: bounds[name] for name in GAUGES if name in bounds}


def as_texts(bounds: Bounds) -> tuple[str, ...]:
    """As a job stores them."""
    return tuple(f"{name}={_as_range((low or None, high))}" for name, (low, high) in bounds.items())


def _as_range(ends: object) -> str:
    if isinstance(ends, str) or not isinstance(ends, Iterable):
        return str(ends)
    return ":".join("" if end is None or end == math.inf else str(end).removesuffix(".0") for end in ends)


def _parse(text: str) -> tuple[str, tuple[float, float]]:
    name, has_range, ends = (part.strip().lower() for part in text.partition("="))
    if has_range and name not in GAUGES:
        raise InputError(f"--limit can't be on '{name[:40]}'. {suggest(name, GAUGES)}")
    try:
        first, second = (end.strip() for end in ends.split(":"))
        low, high = float(first or 0), float(second or math.inf)
    except ValueError:
        raise InputError(f"--limit can't be '{text[:40]}'. {_FORM}") from None
    units = GAUGES[name].units
    if not (0 <= low < math.inf and high > 0):
        raise InputError(f"--limit {text} needs positive numbers, in {units}. {_FORM}")
    if low == 0 and high == math.inf:
        raise InputError(f"--limit {text} limits nothing. {_FORM}")
    if high < _NARROWEST * low:
        raise InputError(f"--limit {text} leaves no room. HIGH must be at least 1% above LOW, both in {units}.")
    return name, (low, high)


def refuse_impossible(suite: Suite, duration: float, has_one_target: bool = True) -> None:
    """Raise an `InputError` for a limit that no record of this `duration`, in s, can keep."""
    limits = suite.limits
    for name in sorted(limits.keys() & {"d575", "d595"}):
        if limits[name][0] >= duration:
            raise InputError(
                f"--limit {name} asks for {limits[name][0]:g} s or more, but a record lasts {duration:g} s. "
                "Lower it, or use longer records."
            )
    if {"d575", "d595"} <= limits.keys() and limits["d575"][0] >= limits["d595"][1]:
        raise InputError(
            "--limit d575 asks for more than --limit d595 allows, but it is a part of that time. Ease one."
        )
    _refuse_under_a_pulse(suite)
    for name, least, period in _least_measures(suite) if has_one_target else ():
        if name in limits and limits[name][1] < least:
            units = GAUGES[name].units
            raise InputError(
                f"--limit {name} allows {limits[name][1]:g} {units}, but no motion with under {least:.3g} {units} "
                f"reaches the target at {period:.3g} s, and real ones need several times that. "
                f"Raise the limit, which is in {units}, or leave that period out of --periods."
            )


def _refuse_under_a_pulse(suite: Suite) -> None:
    """The match would have to cancel it."""
    if (pulse := suite.channels[0].offset) is None:
        return
    for name, own in pulse_peaks(pulse, suite.grid.dt).items():
        if name in suite.limits and suite.limits[name][1] < own:
            units = GAUGES[name].units
            raise InputError(
                f"--limit {name} allows {suite.limits[name][1]:g} {units}, but the pulse alone has {own:.3g} {units}. "
                "Raise the limit, or lower the pulse's pgv."
            )


def _least_measures(suite: Suite) -> Iterator[tuple[str, float, float]]:
    """Each measure's name, a bound under which it can't be, and the period in s that sets the bound.

    A response is at most the peak of its input times the integral of the size of its impulse response h, which is
    coth(pi z / (2 sqrt(1 - z^2))). It is also at most max |h| times the CAV, and at most the root of the product of
    the integrals of h^2 and a^2.
    """
    assert suite.band
    omega, damping = 2 * np.pi / suite.grid.periods[:, None], np.array(suite.grid.dampings)
    psa = suite.band[0] * suite.targets.max(axis=0) / (math.sqrt(2) if suite.rotd else 1)
    root = np.sqrt(1 - damping**2)
    gain = 1 / np.tanh(np.pi * damping / (2 * root))
    bounds = {
        "pga": psa / gain,
        "pgv": GRAVITY * psa / omega / (gain / root + 1),
        "pgd": GRAVITY * psa / omega**2 / (gain / root + 2),
        "arias": np.pi * GRAVITY / 2 * psa**2 * 4 * damping / omega,
        "cav": GRAVITY * psa / omega,
    }
    for name, least in bounds.items():
        yield name, float(least.max()), float(suite.grid.periods[least.max(axis=1).argmax()])
