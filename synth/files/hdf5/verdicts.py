"""The group /verdicts: whether each record and component keeps each constraint, and by how much."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.base.arrays import DeviceArray
from synth.base.blocks import Block
from synth.files.hdf5.layout import Contents, Layout

MARGIN = 1e-6
"""Of a limit. float32 must not round a value to the right side of it."""
ROW_NAMES = tuple(f"verdicts/{name}" for name in ("holds", "lowest", "highest", "lower_limit", "upper_limit"))


@dataclass(frozen=True)
class Rule:
    """How a file describes one constraint. Readers word their warnings from this alone."""

    name: str
    quantity: str
    """What is limited, as a sentence would start with it. It is empty for a fault that is there (1) or not (0)."""
    units: str
    advice: str
    """What a breach means, and what the engineer can do."""
    is_required: bool = False


@dataclass(frozen=True)
class Reading:
    """One constraint's values and limits. Each broadcasts to (record, component), and no limit is an infinite one."""

    lowest: Any
    highest: Any
    lower_limit: Any = -np.inf
    upper_limit: Any = np.inf


def verdict_contents(rules: Sequence[Rule]) -> Contents:
    """The datasets for the verdicts on `rules`. With no rule there are none."""
    if not rules:
        return Contents.of()
    constants = {
        "verdicts/constraint": np.array([rule.name for rule in rules], object),
        "verdicts/quantity": np.array([rule.quantity for rule in rules], object),
        "verdicts/units": np.array([rule.units for rule in rules], object),
        "verdicts/advice": np.array([rule.advice for rule in rules], object),
        "verdicts/required": np.array([rule.is_required for rule in rules]),
    }
    return Contents.of(*ROW_NAMES, constants=constants)


def stored_rules(layout: Layout) -> list[Rule]:
    """Those that `verdict_contents` stored."""
    if "verdicts/constraint" not in layout.constants:
        return []
    columns = (layout.constants[f"verdicts/{name}"] for name in ("constraint", "quantity", "units", "advice"))
    texts = ([text.decode() if isinstance(text, bytes) else text for text in column] for column in columns)
    return [Rule(*row) for row in zip(*texts, layout.constants["verdicts/required"].tolist(), strict=True)]


def verdict_rows(readings: Sequence[Reading], shape: tuple[int, ...], xp: Any = np) -> Block:
    """The rows of /verdicts, each (record, component, constraint), for a block of `shape` (record, component)."""

    def stacked(field: str) -> DeviceArray:
        columns = [xp.broadcast_to(xp.asarray(getattr(reading, field), np.float32), shape) for reading in readings]
        values: DeviceArray = xp.stack(columns, axis=2)
        return values

    lowest, highest, lower, upper = map(stacked, ("lowest", "highest", "lower_limit", "upper_limit"))
    holds = (lowest >= lower * (1 + MARGIN)) & (highest <= upper * (1 - MARGIN))
    return dict(zip(ROW_NAMES, (holds, lowest, highest, lower, upper), strict=True))
