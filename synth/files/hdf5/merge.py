"""Join the parts of one job, by copying them or as virtual datasets."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from synth.base.inputs import guarding_inputs, identity
from synth.errors import InputError
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.ensemble import Ensemble
from synth.files.hdf5.layout import Layout, name_devices
from synth.files.hdf5.verified import verified_blocks
from synth.recipes.job import Job

_CHUNK_BYTES = 2**14  # or one record, so that reading one reads little else
_Path = str | os.PathLike[str]


@dataclass(frozen=True)
class Part:
    path: Path
    records: range
    count: int
    devices: list[str]
    is_virtual: bool


@guarding_inputs()
def merge(
    parts: Sequence[_Path], output: _Path, *, virtual: bool = False, compress: bool = False, overwrite: bool = False
) -> Ensemble:
    """Join finished `parts`, in any order, into one ensemble, and return it open for reading.

    A `virtual` output refers to the parts by their relative paths, and needs them to stay. `compress` applies
    HDF5's own shuffle and gzip filters, which lose nothing. A copy may take the place of one of its own parts.
    """
    if virtual and compress:
        raise InputError("a virtual file holds no records to compress. Give --virtual or --compress.")
    layout, found = survey([parts] if isinstance(parts, str | os.PathLike) else parts)
    own_part = next((part for part in found if identity(part.path) == identity(os.path.expanduser(output))), None)
    for part in found if virtual else ():
        if part is own_part or part.is_virtual:
            raise InputError(
                f"{part.path} can't be a part of a virtual file: it is the output, or virtual itself. "
                "Leave out --virtual."
            )
    with Claim(output, overwrite, reads_output=own_part is not None) as claim:
        merge_into(claim, layout, found, virtual, compress)
        claim.publish()
    return Ensemble(output)


def merge_into(claim: Claim, layout: Layout, parts: list[Part], virtual: bool, compress: bool = False) -> None:
    """Write the claim's partial file, from what `survey` found."""
    if not virtual:
        claim.check_room(layout.file_bytes)
    claim.clear()
    with claim.hdf5("w") as file:
        make = partial(_virtual, parts, claim.path.parent) if virtual else _compressed if compress else _plain
        layout.create(file, make)
        name_devices(file, {name.encode() for part in parts for name in part.devices})
        for part in () if virtual else parts:
            _copy(part, file, claim)


def survey(paths: Sequence[_Path]) -> tuple[Layout, list[Part]]:
    """The whole ensemble's layout, and its parts in order. Only one part is open at a time."""
    if not paths:
        raise InputError("there is nothing to merge. Name the parts.")
    with Ensemble(paths[0]) as first:
        job, layout, parts = first.job, first.layout, []
    for path in paths:
        with Ensemble(path) as part:
            if "original/name" in part.layout.fields and len(paths) > 1:
                raise InputError(
                    f"{path} holds recorded motions, and is no shard. Match or select them all in one run."
                )
            if difference := part.job.difference(job) or _other_origin(part.layout, layout):
                raise InputError(f"{path} is from another job than {paths[0]}: its {difference}.")
            devices, is_virtual = part.attrs["devices"].split("; "), part["checksum"].is_virtual
            parts.append(Part(part.path, part.layout.records, part.job.count or 0, devices, is_virtual))
    parts.sort(key=lambda part: part.records.start)
    count = max(part.count for part in parts)
    for before, after in pairwise(parts):
        if after.records.start < before.records.stop:
            raise InputError(f"{before.path} and {after.path} overlap: both hold record {after.records.start}.")
    ends, starts = [0, *(part.records.stop for part in parts)], [*(part.records.start for part in parts), count]
    for end, start in zip(ends, starts, strict=True):
        if end < start:
            raise InputError(
                f"the parts have a gap: none holds records {end} to {start - 1} of {count}. Add that part."
            )
    return layout.with_job(Job.load(job, count=count).to_toml(), range(count)), parts


def _copy(part: Part, file: Any, claim: Claim) -> None:
    with Ensemble(part.path) as source:
        for span, rows in verified_blocks(source):
            for name, values in rows.items():
                file[name][span.start : span.stop] = values
            claim.raise_disk_error()


def _plain(file: Any, name: str, shape: tuple[int, ...], dtype: Any) -> Any:
    return file.create_dataset(name, shape, dtype, fill_time="never", track_times=False)


def _compressed(file: Any, name: str, shape: tuple[int, ...], dtype: Any) -> Any:
    rows = min(max(_CHUNK_BYTES // (math.prod(shape[1:]) * dtype.itemsize), 1), shape[0])
    return file.create_dataset(name, shape, dtype, chunks=(rows, *shape[1:]), shuffle=True, compression="gzip")


def _virtual(parts: list[Part], folder: Path, file: Any, name: str, shape: tuple[int, ...], dtype: Any) -> Any:
    whole = h5py.VirtualLayout(shape, dtype)
    for part in parts:
        relative = os.path.relpath(part.path.resolve(), folder).replace("%", "%%")  # HDF5 expands % in these names
        source = h5py.VirtualSource(relative, name, (len(part.records), *shape[1:]), dtype)
        whole[part.records.start : part.records.stop] = source
    missing = {"f": np.nan, "i": -1}.get(dtype.kind)
    return file.create_virtual_dataset(name, whole, fillvalue=missing)


def _other_origin(ours: Layout, theirs: Layout) -> str | None:
    """What differs between two parts although their jobs agree, in words."""
    if ours.attributes["version"] != theirs.attributes["version"]:
        return f"version is {ours.attributes['version']}, not {theirs.attributes['version']}"
    pairs = {key: [each.attributes.get(key) for each in (ours, theirs)] for key in ("ground_job", "modes", "profile")}
    pairs |= {key: [list(each.constants.get(key, ())) for each in (ours, theirs)] for key in ("component", "station")}
    return next((f"attribute or axis {key} differs" for key, (one, other) in pairs.items() if one != other), None)
