"""Recorded motions on one time step, and the ensemble file that they end in."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.backends.cpu.backend import CpuBackend
from synth.base import limits
from synth.base.arrays import Floats
from synth.base.periods import period_values
from synth.engine.describe import common_attributes
from synth.errors import InputError, warn
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.layout import DEVICE_NAME, FIELDS, Layout
from synth.files.hdf5.ratios import ratios_of, verdict
from synth.files.hdf5.writer import Writer
from synth.measures.processing import Resample
from synth.measures.record import Record
from synth.measures.spectra import response_spectrum, rotd_spectrum
from synth.measures.stored import measures_of
from synth.recipes import defaults
from synth.recipes.job import Job
from synth.synthesis.goal import pga_limits
from synth.targets import Target


@dataclass(frozen=True)
class Motion:
    """One record of the file: its channels as they were read, and on the common time step."""

    channels: Sequence[Record]
    samples: Floats  # (component, time), in g


def grouped(records: list[Record], components: int) -> list[list[Record]]:
    """Consecutive channels as pairs or triples, with a triple's vertical last."""
    if not records or len(records) % components:
        raise InputError(
            f"{len(records)} channels don't make records of {components} components. List each record's together."
        )
    groups = [
        sorted(records[at : at + components], key=lambda each: each.is_vertical)
        for at in range(0, len(records), components)
    ]
    for group in groups:
        if components > 1 and any(each.is_vertical for each in group[:2]):
            raise InputError(
                f"{', '.join(each.label for each in group)} are not two "
                f"horizontals{' and a vertical' * (components == 3)}. Check their order."
            )
        if silent := next((each for each in group if not each.acceleration.any()), None):
            raise InputError(f"{silent.label} is zero throughout. Leave it out.")
    return groups


def on_one_step(groups: list[list[Record]], longest_step: float = math.inf) -> tuple[list[Motion], float]:
    """The finest step among them, divided until it is `longest_step` or less. Straight lines keep each spectrum."""
    finest = min(record.dt for group in groups for record in group)
    dt, motions = float(f"{finest / max(math.ceil(finest / longest_step - 1e-9), 1):.12g}"), []
    if coarse := [record for group in groups for record in group if record.dt > dt * (1 + 1e-6)]:
        why = "which the shortest period needs" if dt < finest else "the finest among the records"
        warn(f"{coarse[0].label}{f' and {len(coarse) - 1} more' * (len(coarse) > 1)}: resampled to {dt:g} s, {why}.")
    for group in groups:
        each = [record.process(Resample(dt=dt, method="linear")).acceleration for record in group]
        motions.append(Motion(group, padded([values[None] for values in each])[:, 0]))
    return motions, dt


def component_targets(job: Job) -> list[Target]:
    assert job.target
    return [job.target, job.target, defaults.vertical_target(job) or job.target][: job.components or 1]


def misfits(psa: Floats, target: Floats) -> Floats:
    """The RMS of ln(psa / target) along the last axis."""
    return np.asarray(np.sqrt((np.log(np.maximum(psa, 1e-30) / target) ** 2).mean(axis=-1)))


def write_suite(
    claim: Claim, job: Job, originals: list[Motion], results: list[Floats], extra: dict[str, np.ndarray]
) -> None:
    """Store `results`, each (component, time). `extra` has /original/scale, /device, and anything else per record."""
    assert job.dt and job.periods and job.damping and job.target
    dt, periods = job.dt, period_values(job.periods, job.damping)
    after, before = (padded(each).astype(np.float32) for each in (results, [motion.samples for motion in originals]))
    targets = np.array([target.spectrum(periods, job.damping) for target in component_targets(job)])
    psa, original_psa = (response_spectrum(motions, dt, periods, job.damping) for motions in (after, before))
    logs = np.log(np.maximum(psa, 1e-30), dtype=float)
    channels = [motion.channels for motion in originals]
    arrays: dict[str, Any] = extra | {
        "record": np.arange(len(after)),
        "acceleration": after,
        "psa": psa,
        "npts": np.array([motion.samples.shape[1] for motion in originals]),
        "original/acceleration": before,
        "original/psa": original_psa,
        "original/name": np.array([[each.name.encode() for each in group] for group in channels]),
        "original/channel": np.array([[each.channel.encode() for each in group] for group in channels]),
        "original/header": np.array(
            [[json.dumps({**each.header, "steps": each.steps}).encode() for each in group] for group in channels]
        ),
        "original/dt": np.array([[each.dt for each in group] for group in channels]),
        "original/npts": np.array([[len(each) for each in group] for group in channels]),
        "original/misfit": misfits(original_psa * extra["original/scale"][..., None], targets),
        "original/correlation": (after * before).sum(axis=-1)
        / np.sqrt((after**2).sum(axis=-1) * (before**2).sum(axis=-1)),
        **measures_of(CpuBackend(), after, dt),
        **measures_of(CpuBackend(), before, dt, "original/measures"),
    }
    if job.rotd:
        arrays["rotd50"], arrays["rotd100"] = rotd_spectrum(after[:, :2], dt, periods, job.damping)
    constants = {
        "component": np.array(defaults.component_names(job), object),
        "time": np.arange(after.shape[-1]) * dt,
        "period": periods,
        "target": targets,
        "statistics/median": np.exp(logs.mean(axis=0)),
        "statistics/percentile_84": np.exp(logs.mean(axis=0) + logs.std(axis=0, ddof=min(len(logs) - 1, 1))),
    }
    attributes = common_attributes(job)
    if job.band:
        arrays |= verdict(ratios_of((arrays | constants).__getitem__, job), job)
        attributes |= {
            "pga_limits": np.array(pga_limits(job.target, job.band, job.damping) or (0, np.inf)),
            "pgd_limit": np.inf,
        }
    arrays["device"] = arrays["device"].astype(DEVICE_NAME)
    fields = {name: FIELDS[name] for name in (*constants, *arrays, "checksum")}
    fields |= {name: field.for_text(arrays[name].flat) for name, field in fields.items() if field.dtype == "S"}
    layout = Layout(attributes, range(len(after)), fields, constants)
    claim.check_room(layout.file_bytes)
    writer = Writer.create(claim, layout)
    writer.write(arrays)
    writer.finish()


def padded(motions: list[Floats]) -> Floats:
    longest = max(motion.shape[-1] for motion in motions)
    assert longest <= limits.SAMPLES
    return np.array([np.pad(motion, [(0, 0), (0, longest - motion.shape[-1])]) for motion in motions])
