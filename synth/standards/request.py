"""What a standard is told of a run that is still to be made, and what it answers."""

from dataclasses import dataclass

from synth.targets import Target

Band = tuple[float, float]
"""The lowest and the highest ratio to the target."""


@dataclass(frozen=True)
class Request:
    """The user's own choices. None, or an empty tuple, is a choice that was left open."""

    target: Target
    fit: str = "each"
    t1: float | None = None
    """The structure's first period, in s."""
    dampings: tuple[float, ...] = ()
    rotd: int | None = None
    duration: float | None = None
    """Of a record, in s."""


@dataclass(frozen=True)
class Defaults:
    """The settings with which a suite meets a standard. None leaves one to the usual default."""

    count: int
    components: int | None = None
    damping: float | None = None
    band: Band | None = None
    envelope: str | None = None
    """As it is written after --envelope."""
