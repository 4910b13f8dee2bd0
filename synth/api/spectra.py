"""The spectra of each channel in a file, as the tables of `synth spectrum`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from synth.api.channels import Sources, origin_columns
from synth.api.pairs import Pair, pairs_of
from synth.api.records import Record
from synth.backends.devices import backends, check_device
from synth.backends.interface import Backend
from synth.base.arrays import Floats
from synth.base.periods import USUAL_DAMPING, parse_periods, period_values
from synth.errors import InputError, no_effect
from synth.files.tables.text import is_number, number
from synth.measures.frequency import fourier_spectrum
from synth.measures.inelastic import inelastic_spectrum
from synth.measures.spectra import Quantity, response_spectrum, rotd_spectrum

_USUAL_PERIODS = "0.01:10"
_PERCENTILES = 50, 100
_ELASTIC_COLUMNS: dict[str, Quantity] = {"psa_g": "psa", "sa_g": "sa", "psv_m_s": "psv", "sv_m_s": "sv", "sd_m": "sd"}


class _Labelled(NamedTuple):
    record: Record
    place: dict[str, object]
    """Its record's index, and its component."""
    described: dict[str, Any]
    """Its name and its origin, or nothing."""


@dataclass(frozen=True)
class Spectra:
    """Those of one channel or pair, at one damping."""

    columns: dict[str, np.ndarray]
    """By name, with the unit in the name. The first is the period or the frequency."""
    labels: dict[str, object]
    """The record, the component, the damping if there is one, and perhaps the motion's name and origin."""


def spectra(
    files: Sequence[str],
    *,
    periods: str | None,
    damping: str | None,
    rotd: Sequence[int] | None,
    energy: bool,
    fourier: bool,
    device: str | None,
    catalogue: str | None,
    spring: Mapping[str, Any],
    reading: Mapping[str, Any],
) -> Iterator[Spectra]:
    """The response spectra, or with `fourier` the Fourier spectra, of records' files, folders and ensembles.

    `damping` has ratios with commas between. `rotd` asks for pairs' spectra at these percentiles, or if it is empty
    at 50 and 100. `spring` has the options of `inelastic_spectrum` that make an oscillator yield, and `reading` those
    of `read_records`.
    """
    if not files:
        raise InputError("there is no motion. Name a record, a folder or an ensemble.")
    dampings = [USUAL_DAMPING] if damping is None else _damping_ratios(damping)
    values = period_values(parse_periods(_USUAL_PERIODS if periods is None else periods), USUAL_DAMPING)
    checked_device = "cpu" if device is None else check_device(device)
    stepping = [f"--{key}" for key, value in {"energy": energy or None, **spring}.items() if value is not None]
    sources = Sources(reading, catalogue)
    if rotd is not None:
        if fourier or stepping:
            other = "--fourier" if fourier else stepping[0]
            raise InputError(f"--rotd is for elastic response spectra. Ask for {other} in a command of its own.")
        backend = backends(checked_device, 1)[0]
        yield from _rotd_spectra(pairs_of(sources, files), _percentiles(rotd), backend, values, dampings)
    elif fourier:
        if stepping:
            raise InputError("--fourier has no oscillator. Ask for it in a command of its own.")
        for option, value in {"--periods": periods, "--damping": damping, "--device": device}.items():
            if value is not None:
                no_effect(option, "--fourier runs no oscillator")
        yield from _fourier_spectra(_labelled(sources, files))
    else:
        backend = backends(checked_device, 1)[0]
        options = {"energy": energy, **spring} if stepping else None
        yield from _response_spectra(_labelled(sources, files), options, backend, values, dampings)
    sources.finish()


def _labelled(sources: Sources, files: Sequence[str]) -> Iterator[_Labelled]:
    """Where there are several files or a catalogue, each channel has its name and its origin too."""
    for file in files:
        for channel in sources.channels(file):
            record, described = channel.record, {}
            if len(files) > 1 or sources.has_catalogue:
                described = {"name": channel.recording or record.name, **origin_columns(channel.origin)}
            yield _Labelled(record, {"record": channel.index, "component": record.channel}, described)


def _response_spectra(
    channels: Iterator[_Labelled],
    inelastic: Mapping[str, Any] | None,
    backend: Backend,
    periods: Floats,
    dampings: list[float],
) -> Iterator[Spectra]:
    """Elastic ones, and those of `inelastic_spectrum` if its options are given."""
    for record, place, described in channels:
        for ratio in dampings:
            with backend.active():
                motion = backend.xp.asarray(record.acceleration.astype(np.float32))
                found = {
                    name: response_spectrum(motion, record.dt, periods, ratio, quantity)
                    for name, quantity in _ELASTIC_COLUMNS.items()
                }
                if inelastic:
                    found |= inelastic_spectrum(motion, record.dt, periods, ratio, **inelastic)
                columns = {name: backend.to_host(spectrum) for name, spectrum in found.items()}
            yield Spectra({"period_s": periods, **columns}, {**place, "damping": str(ratio), **described})


def _fourier_spectra(channels: Iterator[_Labelled]) -> Iterator[Spectra]:
    for record, place, described in channels:
        frequencies, amplitudes, density = fourier_spectrum(record.acceleration, record.dt)
        yield Spectra({"frequency_hz": frequencies, "fourier_g_s": amplitudes, "psd_g2_hz": density}, place | described)


def _rotd_spectra(
    pairs: Iterator[Pair], percentiles: list[int], backend: Backend, periods: Floats, dampings: list[float]
) -> Iterator[Spectra]:
    for pair in pairs:
        place = {"record": pair.index, "component": " & ".join(pair.channels)}
        described = {"name": " & ".join(dict.fromkeys(pair.names)), **origin_columns(pair.origin)}
        for ratio in dampings:
            with backend.active():
                motions = backend.xp.asarray(pair.motions.astype(np.float32))
                found = dict(zip(_PERCENTILES, rotd_spectrum(motions, pair.dt, periods, ratio), strict=True))
                columns = {f"rotd{percentile}_g": backend.to_host(found[percentile]) for percentile in percentiles}
            yield Spectra({"period_s": periods, **columns}, {**place, "damping": str(ratio), **described})


def _percentiles(asked: Sequence[int]) -> list[int]:
    if wrong := set(asked) - set(_PERCENTILES):
        raise InputError(f"--rotd can't be {min(wrong)}. Write 50 or 100, or nothing for both.")
    return sorted(set(asked or _PERCENTILES))


def _damping_ratios(text: str) -> list[float]:
    cells = [cell.strip() for cell in text.split(",")]
    if not all(is_number(cell) and 0 <= number(cell) < 1 for cell in cells):
        raise InputError(f"--damping can't be '{text}'. Write ratios from 0 to below 1, such as 0,0.02,0.05.")
    return [number(cell) for cell in cells]
