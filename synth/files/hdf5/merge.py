"""Join the parts of one job, by copying them or as virtual datasets."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import tomli_w

from synth.base.inputs import identity
from synth.errors import InputError, warn
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.ensemble import EnsembleFile, samples_in
from synth.files.hdf5.holes import stretches_to_write, write_stretch
from synth.files.hdf5.layout import Layout, name_devices
from synth.files.hdf5.settings import difference, with_inputs_of
from synth.files.hdf5.statistics import write_statistics
from synth.files.hdf5.verified import verified_blocks
from synth.files.hdf5.warning_lines import warnings_in, with_warnings
from synth.files.hdf5.writer import allocated
from synth.files.tables.toml import parse_toml

_CHUNK_BYTES = 2**14  # or one record, so that reading one reads little else
_Path = str | os.PathLike[str]


@dataclass(frozen=True)
class Part:
    path: Path
    records: range
    count: int
    devices: list[str]
    is_virtual: bool
    job: str
    source: _Path
    """What opens it: its path, or the ensemble that was given, which may lie in memory."""


def merge_files(parts: Sequence[_Path], output: _Path, virtual: bool, compress: bool, overwrite: bool) -> None:
    """Write `output` from finished `parts`, in any order. `synth.merge` explains the options."""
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


def merge_into(
    claim: Claim, layout: Layout, parts: list[Part], virtual: bool, compress: bool = False, are_verified: bool = False
) -> None:
    """Write the claim's partial file, from what `survey` found. Parts that `are_verified` have just been written."""
    if not virtual:
        claim.check_room(layout)
    claim.clear()
    with claim.hdf5("w") as file:
        make = partial(_virtual, parts, claim.path.parent) if virtual else _compressed if compress else allocated
        layout.create(file, make)
        name_devices(file, {name.encode() for part in parts for name in part.devices})
        for part in () if virtual else parts:
            _copy(part, file, claim)
        write_statistics(file, _spectra(parts, are_verified or not virtual))


def survey(paths: Sequence[_Path]) -> tuple[Layout, list[Part]]:
    """The whole ensemble's layout, and its parts in order. At most two are open at a time."""
    if not paths:
        raise InputError("there is nothing to merge. Name the parts.")
    parts, warnings, samples = [], {}, 0
    with EnsembleFile(paths[0]) as first:
        layout = first.layout
        for path in paths:
            with EnsembleFile(path) as part:
                if other := _other_origin(part, first):
                    raise InputError(f"{path} is from another job than {paths[0]}: its {other}.")
                devices, is_virtual = part.attrs["devices"].split("; "), part["checksum"].is_virtual
                job_text = part.attrs["job"]
                parts.append(Part(part.path, part.layout.records, part.count, devices, is_virtual, job_text, path))
                warnings[part.layout.records.start] = warnings_in(part.layout)
                samples += samples_in(part) if part.layout.padded_fields else 0
        if len(paths) > 1 and layout.format_version == 1:
            _check_format_1(first)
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
    job = reduce(with_inputs_of, map(parse_toml, dict.fromkeys(part.job for part in parts)))
    job["count"] = count
    if warnings_in(layout) is not None:
        layout = with_warnings(layout, (message for part in parts for message in warnings[part.records.start] or ()))
    attributes = layout.attributes | {"job": tomli_w.dumps(job)}
    if "ground" in job:
        attributes["ground_job"] = tomli_w.dumps(job["ground"]["job"])
    return replace(layout, attributes=attributes, records=range(count), mean_npts=samples / count or None), parts


def _copy(part: Part, file: Any, claim: Claim) -> None:
    with EnsembleFile(part.source) as source:
        padded = [name for name in source.layout.padded_fields if not file[name].chunks]
        for span, rows in verified_blocks(source):
            for name, values in rows.items():
                if name in padded:
                    offset = file[name].id.get_offset() + span.start * source.layout.row_bytes(name)
                    for stretch in stretches_to_write(values, offset):
                        write_stretch(claim.descriptor, values, offset, stretch)
                else:
                    file[name][span.start : span.stop] = values
            claim.raise_disk_error()


def _spectra(parts: list[Part], are_verified: bool) -> Iterator[np.ndarray]:
    for part in parts:
        with EnsembleFile(part.source) as source:
            if are_verified:
                yield from (source["psa"][source.layout.rows(span)] for span in source.layout.blocks())
            else:
                yield from (rows["psa"] for _, rows in verified_blocks(source))


def _compressed(file: Any, name: str, shape: tuple[int, ...], dtype: Any) -> Any:
    rows = min(max(_CHUNK_BYTES // (math.prod(shape[1:]) * dtype.itemsize), 1), shape[0])
    return file.create_dataset(name, shape, dtype, chunks=(rows, *shape[1:]), shuffle=True, compression="gzip")


def _virtual(parts: list[Part], folder: Path, file: Any, name: str, shape: tuple[int, ...], dtype: Any) -> Any:
    whole = h5py.VirtualLayout(shape, dtype)
    for part in parts:
        place = _way_to(part.path.resolve(), folder).replace("%", "%%")  # HDF5 expands % in these names
        source = h5py.VirtualSource(place, name, (len(part.records), *shape[1:]), dtype)
        whole[part.records.start : part.records.stop] = source
    missing = {"f": np.nan, "i": -1}.get(dtype.kind)
    return file.create_virtual_dataset(name, whole, fillvalue=missing)


def _way_to(part: Path, folder: Path) -> str:
    """The path from `folder` to `part`, with the slashes that every system reads. To another drive it is absolute."""
    try:
        return Path(os.path.relpath(part, folder)).as_posix()
    except ValueError:
        return part.as_posix()


def _other_origin(ours: EnsembleFile, theirs: EnsembleFile) -> str | None:
    """Why two files are no parts of one ensemble, in words."""
    if ours.attrs["version"] != theirs.attrs["version"]:
        return f"version is {ours.attrs['version']}, not {theirs.attrs['version']}"
    if found := difference(ours.settings, theirs.settings):
        return found
    for axis in "component", "station", "station_y":
        if list(ours.layout.constants.get(axis, ())) != list(theirs.layout.constants.get(axis, ())):
            return f"axis {axis} differs"
    return None


def _check_format_1(part: EnsembleFile) -> None:
    """Such a file doesn't say which recordings it is of, and knows only the one ensemble straight below it."""
    if part.kind in ("matched", "selected"):
        raise InputError(f"{part.path} holds recorded motions, and is no shard. Match or select them all in one run.")
    if "ground" in part.settings and "seed" not in part.settings["ground"]["job"]:
        warn(
            f"quakesynth {part.attrs['version']} didn't keep the first origin of {part.path}, so the parts may be of "
            "different ground motions. To have that checked, make them again."
        )
