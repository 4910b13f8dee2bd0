"""A PSD and an envelope fitted to a recorded motion: more like this one."""

import logging
import os
import re
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from synth.base.arrays import Floats
from synth.base.specs import Validated, parameter
from synth.base.specs.spec import as_list, located
from synth.errors import InputError, warn
from synth.files.records.reading import Reading, read_record, read_records
from synth.files.records.record_sets import Name, is_one_file, names_in, read_set
from synth.measures.frequency import (
    MOMENTS_UP_TO,
    central_frequency_and_shape,
    fourier_spectrum,
    moments,
)
from synth.measures.ground_fit import fit_kanai_tajimi
from synth.measures.history import energy_times, integral, running_rms
from synth.measures.octaves import OCTAVES, running_rms_by_octave
from synth.measures.record import Record
from synth.models.envelope import Envelope
from synth.models.ground_filters import CloughPenzien

_READING = "path", "dt", "units", "override", "stationxml", "sensitivity", "channel"
_OCTAVE_POINTS = 64
_QUIETEST = 1e-3  # of the running RMS's peak


class FromRecord(Validated):
    """Reads its records once, and keeps only what it fitted."""

    path: Path | None = parameter("the record's file", default=None, exclude=True)
    dt: float | None = parameter("its time step, if the file lacks it", unit="s", default=None, exclude=True)
    units: str | None = parameter("its unit, if the file lacks it", default=None, exclude=True)
    override: bool = parameter("whether dt and units replace what the file declares", default=False, exclude=True)
    stationxml: Path | None = parameter("its StationXML file, if it is in counts", default=None, exclude=True)
    sensitivity: float | None = parameter("if it is in counts", unit="counts per m/s2", default=None, exclude=True)
    channel: str | None = parameter("which, if the file has several", default=None, exclude=True)

    @classmethod
    def _fitted(cls, record: Record, given: dict[str, Any]) -> dict[str, Any]:
        """The keys that follow from a record that moves, and from the keys that were `given`."""
        raise NotImplementedError

    @classmethod
    def _fitted_to_several(cls, records: list[Record], given: dict[str, Any]) -> dict[str, Any]:
        raise InputError(
            f"it takes one record, but path has {len(records):,} channels. Name one file. "
            "Only --psd record:path=... fits several."
        )

    @model_validator(mode="before")
    @classmethod
    def _load(cls, fields: dict[str, Any]) -> dict[str, Any]:
        options = {key: fields[key] for key in _READING[1:] if key in fields}
        sources = as_list(fields.get("path"))
        if sources and all(isinstance(source, Record) for source in sources):
            records = read_records(sources, **options)
        elif names := names_in(fields.get("path")):
            records = _read_files(names, options)
        else:
            return fields
        given = {key: value for key, value in fields.items() if key not in _READING}
        if len(records) > 1:
            return cls._fitted_to_several(records, given) | given
        if not records[0].velocity.any():
            raise InputError(f"{records[0].label} has no motion to fit.")
        return cls._fitted(records[0], given) | given


def _read_files(names: list[Name], options: dict[str, Any]) -> list[Record]:
    """The channels of these files, folders and patterns, by the `options` of reading that a spec gives."""
    if isinstance(options.get("stationxml"), str | os.PathLike):
        options = options | {"stationxml": located(options["stationxml"])}
    try:
        if len(names) == 1 and is_one_file(names[0]):
            return [read_record(located(names[0]), **options)]
        if not (records := list(read_set(names, Reading(**options)))):
            raise InputError(f"{names[0]} holds no record that can be read. Its files may lack --dt or --units.")
    except InputError as error:
        if not re.search("(--|`)(dt|units|sensitivity|stationxml)|channel=", str(error)):
            raise
        example = f"record:path={names[0]},dt=0.01,units=g,channel=1"
        raise InputError(f"{error} Here each option is a key, as in {example}, which --like takes too.") from None
    return records


class RecordPsd(FromRecord, CloughPenzien):
    """Clough-Penzien, with a record's central frequency, shape factor, level, and the energies of its velocity and
    displacement. Of several records it takes the horizontals, or with component=vertical the verticals, and fits the
    mean of their normalised densities."""

    name: ClassVar[str] = "record"
    source: ClassVar[str] = "Mohraz and Sadek, Eqs. 2-15 to 2-23"
    evidence: ClassVar[str] = (
        "samples of a known density return it, and the fit returns the paper's Table 2-3 within 6%"
    )
    takes_device_arrays: ClassVar[bool] = True

    path: Path | None = parameter(
        "a record's file, a folder, a pattern with *, or several joined by +", default=None, exclude=True
    )
    low_cut: float | None = parameter(
        "corner of a 4-pole high-pass filter, which takes out slow swings; path sets it", unit="Hz", default=None, ge=0
    )

    def _high_pass(self, frequencies: Floats, ground_frequency: Floats | float) -> Floats | float:
        return super()._high_pass(frequencies, ground_frequency) * _passed(frequencies, self.low_cut or 0)

    @classmethod
    def _fitted(cls, record: Record, given: dict[str, Any]) -> dict[str, Any]:
        return _filters_and_level([record], given)

    @classmethod
    def _fitted_to_several(cls, records: list[Record], given: dict[str, Any]) -> dict[str, Any]:
        is_vertical = str(given.get("component")).lower() == "vertical"
        wanted, other = ("vertical", "horizontal") if is_vertical else ("horizontal", "vertical")
        chosen = [record for record in records if record.is_vertical == is_vertical]
        if not chosen:
            raise InputError(f"none of the {len(records):,} channels is {wanted}. To fit them, use component={other}.")
        moving = [record for record in chosen if record.velocity.any()]
        if not moving:
            raise InputError(f"none of the {wanted} channels has any motion to fit.")
        for record in chosen:
            if record not in moving:
                warn(f"skipped {record.label}: it has no motion to fit.")
        logging.getLogger("synth").info("psd record fits %d %s channels, of %d", len(moving), wanted, len(records))
        return _filters_and_level(moving, given)


def _filters_and_level(records: list[Record], given: dict[str, Any]) -> dict[str, Any]:
    """The keys of a `RecordPsd`. Its RMS is the geometric mean of the records', each at its envelope's peak."""
    highest = min(MOMENTS_UP_TO, *(0.5 / record.dt for record in records))
    central, shape = central_frequency_and_shape(_pooled_moments(records, highest))
    frequency, damping = map(float, fit_kanai_tajimi(central, shape, highest))
    ground: dict[str, Any] = {"frequency": frequency, "damping": damping, "cutoff": highest}
    peaks = np.array([running_rms(record.acceleration, record.dt).max() for record in records])
    level = {} if "pga" in given else {"rms": float(np.prod(peaks ** (1 / len(peaks))))}
    return ground | level | _high_passes(records, ground)


def _pooled_moments(records: list[Record], highest: float) -> Floats:
    """Moments 0 to 2, up to `highest` in Hz, of the mean of the records' densities, each with the first one's area."""
    each = []
    for record in records:
        frequencies, _, density = fourier_spectrum(record.acceleration, record.dt, 2 * len(record))
        is_shared = frequencies <= highest * (1 + 1e-9)
        each.append(moments(frequencies[is_shared], density[is_shared]))
    return np.asarray(np.mean([own * (each[0][0] / own[0]) for own in each], axis=0))


def _high_passes(records: list[Record], ground: dict[str, Any]) -> dict[str, float]:
    """The two corners, in Hz, with which the `ground` filter gives the records' energies of velocity and displacement.

    Each energy is taken over that of the acceleration. Its mean is geometric, lest one drifting record set it.
    """
    frequency = ground["frequency"]
    grid, corners = np.geomspace(0.01, ground["cutoff"], 500), np.geomspace(0.05, max(frequency, 0.06), 60)
    shapes = np.array([CloughPenzien(**ground, filter_frequency=corner).density(grid) for corner in corners])
    # Slower than one cycle in the record, a displacement is drift.
    slowest = 1 / max(len(record) * record.dt for record in records)
    cuts = np.geomspace(max(slowest, 0.02), max(frequency, slowest), 40)
    densities = shapes[:, None] * _passed(grid, cuts[:, None])
    wanted = np.mean([np.log(_energy_ratios(record)) for record in records], axis=0)
    misfits = np.zeros(densities.shape[:2])
    for power, ln_ratio in zip((2, 4), wanted, strict=True):
        ratios = np.trapezoid(densities / (2 * np.pi * grid) ** power, grid) / np.trapezoid(densities, grid)
        misfits += (np.log(ratios) - ln_ratio) ** 2 / power**3
    corner, cut = np.unravel_index(misfits.argmin(), misfits.shape)
    return {"filter_frequency": float(corners[corner]), "low_cut": float(cuts[cut])}


def _energy_ratios(record: Record) -> Floats:
    """The mean squares of the velocity and of the displacement over that of the acceleration, in s2 and s4."""
    velocity = integral(record.acceleration, record.dt)
    energies = np.array([(velocity**2).sum(), (integral(velocity, record.dt) ** 2).sum()])
    return np.asarray(energies / (record.acceleration**2).sum())


def _passed(frequencies: Floats, corner: Floats | float) -> Floats:
    """The part of the power that a 4-pole Butterworth high-pass filter lets through. All are in Hz."""
    passed: Floats = 1 / (1 + (corner / frequencies.clip(1e-9, None)) ** 8)
    return passed


class RecordEnvelope(FromRecord, Envelope):
    """A record's running RMS, as a whole and in each of seven octaves, until 99.9% of its energy has passed."""

    name: ClassVar[str] = "record"
    source: ClassVar[str] = "the user's own"
    evidence: ClassVar[str] = "its samples have the durations and energies of the recordings"

    step: float = parameter("time between the amplitudes; path sets it", unit="s", gt=0)
    amplitudes: tuple[float, ...] = parameter("from time 0; path sets them", min_length=2)
    octaves: tuple[float, ...] = parameter(
        "each octave's amplitude over the whole's, at even times, from 0.25 to 16 Hz; path sets them",
        default=(),
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.octaves) % len(OCTAVES) or not all(0 <= gain < np.inf for gain in self.octaves):
            raise InputError(
                f"octaves needs {len(OCTAVES)} equal runs of numbers from 0 up. Leave it out: path sets it."
            )
        return self

    @classmethod
    def _fitted(cls, record: Record, given: dict[str, Any]) -> dict[str, Any]:
        times = np.linspace(0, energy_times(record.acceleration, record.dt, [0.999])[0], 300)
        rms = running_rms(record.acceleration, record.dt)
        amplitudes = (np.interp(times, record.time, rms) / rms.max()).round(5)
        if given.keys() & {"step", "amplitudes"}:
            return {"step": times[1], "amplitudes": amplitudes}
        coarse = np.linspace(0, times[-1], _OCTAVE_POINTS)
        gains = running_rms_by_octave(record.acceleration, record.dt) / np.maximum(rms, _QUIETEST * rms.max())
        gains = np.array([np.interp(coarse, record.time, gain) for gain in gains])
        gains /= np.maximum(gains.max(axis=1, keepdims=True), 1e-300)
        return {"step": times[1], "amplitudes": amplitudes, "octaves": gains.round(3).ravel()}

    def by_octave(self, times: Floats) -> Floats:
        """Each octave's envelope, at any scale, (octave, time), at `times` in s."""
        gains = np.reshape(self.octaves, (len(OCTAVES), -1))
        coarse = np.linspace(0, self.end, gains.shape[1])
        return np.array([np.interp(times, coarse, gain) for gain in gains]) * self.amplitude(times) * (times >= 0)

    def amplitude(self, times: Floats) -> Floats:
        return np.interp(times, np.arange(len(self.amplitudes)) * self.step, self.amplitudes, right=0)

    @property
    def end(self) -> float:
        return (len(self.amplitudes) - 1) * self.step
