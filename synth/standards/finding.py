"""The result of one rule of a standard."""

from dataclasses import dataclass

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Finding:
    """One rule's value and limit, at the place in the suite where it comes nearest to failing."""

    clause: str
    rule: str
    value: float
    low: float | None = None
    high: float | None = None
    record: int | None = None
    """The record's index in its job. None where the rule is on the suite as a whole."""
    unchecked: bool = False
    """Whether we found no source for the limit."""
    component: str | None = None
    """A label, such as H2 or S1_V, or a pair, such as 'H1 and H2'."""
    period: float | None = None
    """In s, for a standard that speaks of periods."""
    frequency: float | None = None
    """In Hz, for a standard that speaks of frequencies."""

    @property
    def passed(self) -> bool:
        is_high_enough = self.low is None or self.value >= self.low * (1 - _ROUNDING)
        is_low_enough = self.high is None or self.value <= self.high * (1 + _ROUNDING)
        return is_high_enough and is_low_enough

    def place(self) -> str:
        """Where the value was found, such as 'record 3, H2, 12.5 Hz'. Empty for a value of the whole suite."""
        parts = []
        if self.record is not None:
            parts.append(f"record {self.record}")
        if self.component is not None:
            parts.append(self.component)
        if self.period is not None:
            parts.append(f"{self.period:.3g} s")
        if self.frequency is not None:
            parts.append(f"{self.frequency:.3g} Hz")
        return ", ".join(parts)
