"""The adjustment's constants. `scripts/benchmark tuning` shows what each one is worth, in passes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """A change to any of these changes a seed's records."""

    most_passes: int = 60
    patience: int = 8
    """Passes without progress that make a stall."""
    progress: float = 0.998
    """A pass makes progress if it takes the misfit below this part of its least so far."""

    slack: float = 0.38
    """Of half the band: a row within this of the centre has no error."""
    edge: float = 0.86
    """Of half the band: a row beyond this gains weight with each pass, and any other loses some."""
    weight_rise: float = 1.65
    weight_fall: float = 0.74
    heaviest: float = 80.0
    ceiling_room: float = 0.26
    """Half the notional band, in ln, of a row with only an upper limit."""

    ridge: float = 0.03
    """D over the diagonal of J J', in the first pass."""
    ridge_decay: float = 0.945
    least_ridge: float = 2e-4
    idle_ridge: float = 1.5
    """The factor on D for a row inside its slack, which may then move a little."""
    unused_ridge: float = 1e5
    """That for a row well under its only limit, which is then free."""

    upward: float = 1.27
    """The factor on an error. A step falls short, because other peaks take over."""
    downward: float = 1.12
    largest_gain: float = 3.67
    """Of one amplitude in one step."""
