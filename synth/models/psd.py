"""What every power spectral density offers."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from pydantic import model_validator

from synth.base.arrays import Floats
from synth.base.specs import Spec, parameter
from synth.errors import InputError


@dataclass(frozen=True)
class Setting:
    """What a PSD may need to know of the job around it."""

    spectrum: Callable[[Floats], Floats]  # the target in g, at any periods in s
    damping: float
    strong_duration: float  # s


class Psd(Spec):
    """The one-sided spectral density, per hertz, of the stationary motion under the envelope.

    It is the base of every PSD in `synth.models`. A PSD is frozen, and its keys are its attributes.

    Parameters
    ----------
    rms : float, optional
        The RMS acceleration at the envelope's peak, in g, for records that are not matched to a target.
    pga : float, optional
        In place of `rms`, their expected peak acceleration, in g.

    Examples
    --------
    >>> import synth
    >>> print(synth.models.KanaiTajimi(site="rock", rms=0.1))
    kanai-tajimi:rms=0.1,site=rock
    """

    family: ClassVar[str] = "psd"
    has_level: ClassVar[bool] = False
    """Whether `density` is meant as it stands, in g2/Hz, or only as a shape."""
    takes_device_arrays: ClassVar[bool] = False
    """Whether `density` works on float32 arrays of any device, and `stages` on parameters (record, 1).

    No subclass inherits it, since one may use NumPy.
    """

    rms: float | None = parameter("RMS at the envelope's peak, for --fit none", unit="g", default=None, ge=1e-9, le=100)
    pga: float | None = parameter("expected PGA, for --fit none", unit="g", default=None, ge=1e-9, le=100)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        cls.takes_device_arrays = vars(cls).get("takes_device_arrays", False)

    @model_validator(mode="after")
    def _check_level(self) -> Self:
        if self.rms and self.pga:
            raise InputError("rms and pga both set the level. Keep one.")
        return self

    @abstractmethod
    def density(
        self, frequencies: Floats, setting: Setting | None = None, drawn: Mapping[str, Floats] | None = None
    ) -> Floats:
        """Compute the density at some frequencies.

        Most models give only its shape, and a job then sets its level from the target, or from `rms` or `pga`.

        Parameters
        ----------
        frequencies : numpy.ndarray
            In Hz, with the shape (frequency,).
        setting : Setting, optional
            The job's target, damping and strong duration, which only a PSD that follows the target needs.
        drawn : mapping of str to numpy.ndarray, optional
            Each record's own values of the parameters that the model draws, each with the shape (record,).

        Returns
        -------
        numpy.ndarray
            With the shape (frequency,), or (record, frequency) for `drawn` parameters. It is in g2/Hz for a model
            that has a level of its own.

        Examples
        --------
        At the ground's own frequency, Kanai and Tajimi's density is 1 + 1 / (2 damping)^2 times that at 0 Hz.

        >>> import numpy as np
        >>> import synth
        >>> synth.models.KanaiTajimi(frequency=2.5, damping=0.5).density(np.array([0, 2.5]))
        array([1., 2.])
        """

    @property
    def drawn_units(self) -> dict[str, str]:
        """The parameters that each record draws for itself, with their units."""
        return {}

    def draw(self, normals: Floats) -> dict[str, Floats]:
        """Those parameters, each (record,), from standard normal numbers (record, parameter)."""
        return {}

    def stages(self, drawn: Mapping[str, Floats]) -> dict[str, Floats]:
        """If the density changes with time, a record's parameters (stage,) at even steps over the strong shaking."""
        return {}

    def as_vertical(self) -> "Psd":
        """The vertical preset of the same site, if there is one."""
        return self

    @property
    def is_vertical(self) -> bool:
        return getattr(self, "component", None) == "vertical"
