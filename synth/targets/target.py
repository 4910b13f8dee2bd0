"""What every target spectrum offers."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from synth.base import cards
from synth.base.arrays import Floats
from synth.base.scenario import Scenario
from synth.base.specs import Spec, parameter
from synth.base.specs.validated import choices
from synth.errors import InputError
from synth.measures.arguments import real_numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUNDING = 1e-9
_MOST_LISTED = 7  # items of a key
USUAL_PERIODS = 0.02, 10.0
EXTRAPOLATE = "extrapolate=velocity or displacement"


class OutsideSpan(InputError):
    """A spectrum was asked for at periods that it lacks. A caller that sets the periods itself gives another cure."""

    def __init__(self, problem: str, cure: str = "") -> None:
        super().__init__(f"{problem} {cure}".strip())
        self.problem = problem


@contextmanager
def at_fixed_periods(cure: str) -> Iterator[None]:
    """Where the user doesn't choose the periods, advise `cure` for a target that lacks some."""
    try:
        yield
    except OutsideSpan as error:
        raise InputError(f"{error.problem} {cure}") from None


class PeakVelocity(NamedTuple):
    """The PGV that a relationship predicts beside its spectrum."""

    value: float
    """In m/s, at the target's percentile and scale."""
    sigma: float
    """Of its natural logarithm."""

    def scaled(self, factor: float) -> "PeakVelocity":
        return PeakVelocity(factor * self.value, self.sigma)


class Target(Spec):
    """A pseudo-acceleration spectrum to be enveloped: the base of every class in `synth.targets`.

    A target is frozen, and its keys are its attributes. In a notebook it shows its keys, its range and its source.

    Parameters
    ----------
    scale : float
        A factor on the whole spectrum.
    extrapolate : {"velocity", "displacement"}, optional
        What stays constant beyond the longest period that the source gives. Without it, longer ones are refused.

    Examples
    --------
    >>> import synth
    >>> target = synth.targets.Ec8(ag=0.3, ground="B", scale=1.5)
    >>> print(target)
    ec8:scale=1.5,ag=0.3,ground=B
    >>> target.spectrum([0.3]).round(3)
    array([1.35])
    """

    family: ClassVar[str] = "target"

    scale: float = parameter("factor on the whole spectrum", default=1.0, ge=1e-3, le=1e3)
    extrapolate: Literal["velocity", "displacement"] | None = parameter(
        "what stays constant beyond the longest period; below the shortest, acceleration does", default=None
    )

    @abstractmethod
    def _psa(self, periods: Floats, damping: float) -> Floats:
        """`spectrum` before its scale, for periods inside `_span`."""

    def _sigma(self, periods: Floats) -> Floats | None:
        """`sigma`, for periods inside `_span`."""
        return None

    @property
    def _span(self) -> tuple[float, float]:
        return 0.0, np.inf

    @property
    def _usual_periods(self) -> tuple[float, float]:
        return USUAL_PERIODS

    @cached_property
    def _ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """`_span` and `_usual_periods`, found once, since each level of a nested target asks the next several times."""
        return self._span, self._usual_periods

    @property
    def span(self) -> tuple[float, float]:
        """The shortest and longest period at which the spectrum is defined, in s."""
        return (0.0, np.inf) if self.extrapolate else self._ranges[0]

    @property
    def default_periods(self) -> tuple[float, float]:
        """The range to match when none is given, in s."""
        (first, last), (low, high) = self._ranges
        return (max(first, low), min(last, high)) if first < high and low < last else (first or last / 10, last)

    @property
    def range_reasons(self) -> tuple[str | None, str | None]:
        """Why `default_periods` start and stop where they do, as clauses for the summary. None for a usual end."""
        return None, None

    @property
    def default_damping(self) -> float:
        return 0.05

    @property
    def tabulated_dampings(self) -> tuple[float, ...]:
        """The default damping, and then any others for which the user's table or file has a spectrum."""
        return (self.default_damping,)

    @property
    def is_vertical(self) -> bool:
        return getattr(self, "component", None) == "vertical"

    def as_vertical(self) -> "Target | None":
        """The source's own vertical spectrum, if it has one."""
        field = type(self).model_fields.get("component")
        if field is None or "vertical" not in choices(field.annotation):
            return None
        horizontal_only = ("s", "tb", "tc", "td", "pgv", "pgd")
        kept = {key: value for key, value in self.stored_fields().items() if key not in horizontal_only}
        return self.from_stored(kept | {"component": "vertical"})

    @property
    def scenario(self) -> Scenario | None:
        """The earthquake behind the spectrum, if there is one."""
        return None

    @property
    def predicted_pgv(self) -> PeakVelocity | None:
        """The PGV that goes with the spectrum, as its `value` in m/s and its `sigma`. None if the source has none."""
        return None

    def spectrum(self, periods: ArrayLike, damping: float | None = None) -> Floats:
        """Compute the pseudo-acceleration at some periods.

        Parameters
        ----------
        periods : array_like
            In s, of any shape. A period of 0 gives the PGA, if the target has one.
        damping : float, optional
            A ratio from 0.001 to 0.5. By default it is the target's own, which is usually 0.05.

        Returns
        -------
        numpy.ndarray
            In g, with the shape of `periods`.

        Raises
        ------
        InputError
            A period lies outside `span`. A target extrapolates only if its key `extrapolate` says so.

        Examples
        --------
        >>> import synth
        >>> synth.targets.Ec8(ag=0.3, ground="B").spectrum([0, 0.3, 1]).round(3)
        array([0.36, 0.9 , 0.45])
        """
        damping = self.default_damping if damping is None else damping
        if not 0.001 <= damping <= 0.5:
            raise InputError(f"damping is {damping}, but must be a ratio from 0.001 to 0.5: 5% is 0.05.")
        periods = np.asarray(real_numbers(periods, "periods"), float)
        inside = self.within_span(periods)
        fall = (self._span[1] / np.maximum(periods, self._span[1])) if np.isfinite(self._span[1]) else 1
        power = 1 if self.extrapolate == "velocity" else 2
        return np.asarray(self.scale * self._psa(inside.ravel(), damping).reshape(periods.shape) * fall**power)

    def sigma(self, periods: ArrayLike) -> Floats | None:
        """Compute the standard deviation of the spectrum's natural logarithm, if the source gives one.

        Parameters
        ----------
        periods : array_like
            In s, of any shape.

        Returns
        -------
        numpy.ndarray or None
            With the shape of `periods`. It is None for a target with no scatter, such as a code's spectrum.

        Examples
        --------
        >>> import synth
        >>> synth.targets.Sadigh1997(mag=6.5, dist=10).sigma([0.2, 1]).round(2)
        array([0.52, 0.62])
        >>> print(synth.targets.Ec8(ag=0.3, ground="B").sigma([0.2, 1]))
        None
        """
        inside = self.within_span(np.asarray(real_numbers(periods, "periods"), float))
        sigma = self._sigma(inside.ravel())
        return None if sigma is None else sigma.reshape(inside.shape)

    def plot(
        self, *, periods: str | ArrayLike | None = None, damping: str | ArrayLike | None = None, hz: bool = False
    ) -> "Figure":
        """Draw the spectrum, and under it its sigma if it has one. `synth.plot` draws several targets together.

        Parameters
        ----------
        periods : str or array_like, optional
            In s, or a range such as "0.05:4". By default they are those that a job matches.
        damping : float or sequence of float, optional
            One damping ratio, or several for a curve each. By default the target's own.
        hz : bool
            Whether to draw against frequency.

        Returns
        -------
        matplotlib.figure.Figure
            It shows itself as a cell's result, and its `savefig` writes a file.

        Examples
        --------
        >>> import synth
        >>> figure = synth.targets.Ec8(ag=0.3, ground="B").plot(damping=[0.02, 0.05])
        >>> [line.get_label() for line in figure.axes[0].lines]
        ['2% damping', '5% damping']
        """
        from synth.targets.figure import target_figure

        return target_figure([self], periods, damping, hz)

    def _repr_html_(self) -> str:
        """Its keys, its range and its source. It computes no spectrum, which for a hazard study takes a while."""
        model, (shortest, longest) = type(self), self.span
        keys = [
            (key, _in_words(value, model.unit(key)), model.model_fields[key].description or "")
            for key, value in self.stored_fields().items()
            if value != () and (key, value) != ("scale", 1)
        ]
        rows = {
            "defined": f"from {shortest:g} to {longest:g} s" if np.isfinite(longest) else f"from {shortest:g} s on",
            "usual periods": "{:.3g} to {:.3g} s".format(*self.default_periods),
            "damping": ", ".join(f"{100 * ratio:g}%" for ratio in sorted(self.tabulated_dampings)),
            "source": getattr(model, "source", None),
            "evidence": vars(model).get("evidence"),
        }
        title = f"Target: {self if hasattr(model, 'name') else model.__name__}"
        summary = cards.remarks([" ".join(model.__doc__.split())] if model.__doc__ else [])
        return cards.card(title, summary, cards.grid(("Key", "Value", "Meaning"), keys), cards.facts(rows))

    def within_span(self, periods: Floats) -> Floats:
        """`periods` (s), with those at which it is extrapolated moved to the nearest that its source gives."""
        self.check_span(periods)
        return np.clip(periods, *self._span)

    def check_span(self, periods: Floats) -> None:
        """Refuse periods (s) at which the spectrum is not defined."""
        low, high = self.span
        if not ((periods >= low * (1 - _ROUNDING)) & (periods <= high * (1 + _ROUNDING))).all():
            usual = ":".join(f"{period:.10g}" for period in self.default_periods)
            problem = f"target {self} spans {low:g} to {high:g} s, but the periods run from {periods.min():g} to "
            raise OutsideSpan(
                f"{problem}{periods.max():g} s.", f"Use --periods {usual}, or add {EXTRAPOLATE} to the target."
            )

    def zero_period_value(self, damping: float) -> float | None:
        """The PGA in g, if the spectrum reaches 0.01 s, where an oscillator follows the ground."""
        return float(self.spectrum(self._span[0], damping)) if self._span[0] <= 0.01 else None

    def extended(self, periods: Floats, damping: float) -> Floats:
        """The spectrum, held below its span and at constant displacement above. Only for first guesses."""
        inside = np.clip(periods, *self.span)
        return np.asarray(self.spectrum(inside, damping) * np.minimum(inside / periods, 1) ** 2)


class Derived(Target):
    """A change to another target, which keeps its range and direction."""

    of: Target

    @property
    def _span(self) -> tuple[float, float]:
        return self.of.span

    @property
    def _usual_periods(self) -> tuple[float, float]:
        return self.of.default_periods

    @property
    def range_reasons(self) -> tuple[str | None, str | None]:
        return self.of.range_reasons

    @property
    def is_vertical(self) -> bool:
        return self.of.is_vertical


def _in_words(value: object, unit: str) -> str:
    """A key's value with its unit, or the length of a long list. A nested model has only its name."""
    items = value if isinstance(value, tuple) else (value,)
    if len(items) > _MOST_LISTED or not all(isinstance(item, str | int | float | Spec) for item in items):
        return f"a list of {len(items):,}" + f", in {unit}" * bool(unit)
    words = (f"{item:.6g}" if isinstance(item, float) else str(getattr(item, "name", item)) for item in items)
    return f"{', '.join(words)} {unit}".rstrip()


def ramped_spectrum(
    periods: Floats, pga: float, plateau: float, rise: float, psa_at_1s: float, tl: float = np.inf
) -> Floats:
    """A ramp from `pga` up to `rise` (s), a plateau, a fall as `psa_at_1s` / T, and from `tl` a fall as 1 / T^2."""
    periods = np.maximum(periods, 1e-30)
    falling = psa_at_1s / periods * np.minimum(tl / periods, 1)
    return np.minimum(pga + (plateau - pga) * np.minimum(periods / rise, 1), falling)
