"""The spectra of each channel in a file, as the tables of `synth spectrum`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.api.records import channels
from synth.backends.devices import backends, check_device
from synth.base.periods import parse_periods, period_values
from synth.errors import InputError, no_effect
from synth.files.tables.text import is_number, number
from synth.measures.frequency import fourier_spectrum
from synth.measures.inelastic import inelastic_spectrum
from synth.measures.spectra import Quantity, response_spectrum

_USUAL_PERIODS = "0.01:10"
_USUAL_DAMPING = 0.05
_ELASTIC_COLUMNS: dict[str, Quantity] = {"psa_g": "psa", "sa_g": "sa", "psv_m_s": "psv", "sv_m_s": "sv", "sd_m": "sd"}


@dataclass(frozen=True)
class Spectra:
    """Those of one channel at one damping."""

    record: int
    channel: str
    damping: float | None
    """None for a Fourier spectrum."""
    columns: dict[str, np.ndarray]
    """By name, with the unit in the name. The first is the period or the frequency."""


def spectra(
    file: str,
    *,
    periods: str | None,
    damping: str | None,
    energy: bool,
    fourier: bool,
    device: str | None,
    spring: Mapping[str, Any],
    reading: Mapping[str, Any],
) -> Iterator[Spectra]:
    """The response spectra, or with `fourier` the Fourier spectra, of a record's file, a folder or an ensemble.

    `damping` has ratios with commas between. `spring` has the options of `inelastic_spectrum` that make an oscillator
    yield, and `reading` those of `read_records`.
    """
    dampings = [_USUAL_DAMPING] if damping is None else _damping_ratios(damping)
    values = period_values(parse_periods(_USUAL_PERIODS if periods is None else periods), _USUAL_DAMPING)
    checked_device = "cpu" if device is None else check_device(device)
    is_stepped = energy or any(value is not None for value in spring.values())
    if fourier:
        if is_stepped:
            raise InputError("--fourier has no oscillator. Ask for it in a command of its own.")
        for option, value in {"--periods": periods, "--damping": damping, "--device": device}.items():
            if value is not None:
                no_effect(option, "--fourier runs no oscillator")
        yield from _fourier_spectra(file, reading)
        return
    backend = backends(checked_device, 1)[0]
    for index, record in channels(file, **reading):
        for ratio in dampings:
            with backend.active():
                motion = backend.xp.asarray(record.acceleration.astype(np.float32))
                found = {
                    name: response_spectrum(motion, record.dt, values, ratio, quantity)
                    for name, quantity in _ELASTIC_COLUMNS.items()
                }
                if is_stepped:
                    found |= inelastic_spectrum(motion, record.dt, values, ratio, energy=energy, **spring)
                columns = {name: backend.to_host(spectrum) for name, spectrum in found.items()}
            yield Spectra(index, record.channel, ratio, {"period_s": values, **columns})


def _fourier_spectra(file: str, reading: Mapping[str, Any]) -> Iterator[Spectra]:
    for index, record in channels(file, **reading):
        frequencies, amplitudes, density = fourier_spectrum(record.acceleration, record.dt)
        columns = {"frequency_hz": frequencies, "fourier_g_s": amplitudes, "psd_g2_hz": density}
        yield Spectra(index, record.channel, None, columns)


def _damping_ratios(text: str) -> list[float]:
    cells = [cell.strip() for cell in text.split(",")]
    if not all(is_number(cell) and 0 <= number(cell) < 1 for cell in cells):
        raise InputError(f"--damping can't be '{text}'. Write ratios from 0 to below 1, such as 0,0.02,0.05.")
    return [number(cell) for cell in cells]
