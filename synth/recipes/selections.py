"""A file of `synth select` as a source of recordings."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from synth.base.blocks import pieces
from synth.errors import InputError
from synth.files.hdf5.ensemble import EnsembleFile, read_and_check
from synth.files.hdf5.layout import RESTORE
from synth.files.records.origin import Origin
from synth.measures.record import Record
from synth.recipes.headers import is_vertical
from synth.recipes.library import Known

_CHECKSUMS_AT_ONCE = 2**20


def digest_of_ensemble(ensemble: EnsembleFile) -> str:
    """Of its records' checksums, each of which is verified when its record is read."""
    digest = hashlib.sha256(repr(ensemble.dt).encode())
    for rows in pieces(range(len(ensemble)), _CHECKSUMS_AT_ONCE):
        try:
            digest.update(ensemble["checksum"][rows.start : rows.stop].tobytes())
        except OSError:
            raise InputError(f"{ensemble.path} is damaged: its checksums can't be read. {RESTORE}") from None
    return digest.hexdigest()[:16]


def criteria_of(path: Path | EnsembleFile) -> dict[str, Any]:
    """A selection's settings for screening and scaling, and as `files` the size of its library."""
    with EnsembleFile(path) as ensemble:
        settings = ensemble.settings
    files = {"files": len(settings["recordings"]["paths"])} if "recordings" in settings else {}
    return {key: value for key, value in settings.get("selection", {}).items() if "catalogue" not in key} | files


def selected_channels(ensemble: EnsembleFile) -> Iterator[tuple[Record, Known]]:
    """Each channel as it was recorded, unscaled, with what the selection knew of it and the factor that it gave."""
    if ensemble.kind != "selected" and ensemble.has_samples:
        raise InputError(
            f"{ensemble.path} is an ensemble of {ensemble.kind} motions, and only one from synth select holds "
            "recordings to start from. Give the recordings' own files, or write its motions with synth export "
            "--format at2."
        )
    ensemble.require("acceleration")
    digest, components = digest_of_ensemble(ensemble), ensemble.component
    for index in ensemble.layout.records:
        rows, is_intact = read_and_check(ensemble, range(index, index + 1))
        if not is_intact.all():
            raise InputError(f"{ensemble.path} is damaged: record {index} fails its checksum. {RESTORE}")
        originals = {name.removeprefix("original/"): row[0] for name, row in rows.items() if name.startswith("orig")}
        for place, component in enumerate(components):
            stored = {name: values[place] for name, values in originals.items() if not name.startswith("rotd")}
            record = _recorded(stored, ensemble.dt)
            origin = Origin(**{key.name: _plain(stored[key.name]) for key in fields(Origin) if key.name in stored})
            mark = f"{digest}:{index}" if components[1:] else ""
            yield record, Known(origin, component == "V" or is_vertical(record), mark, float(stored["scale"]))


def _recorded(stored: Mapping[str, Any], dt: float) -> Record:
    """One channel, at its own time step if its samples are among those at the file's step `dt`, in s."""
    header = json.loads(stored["header"])
    steps, own_dt = tuple(header.pop("steps", ())), float(stored["dt"])
    parts = own_dt / dt
    acceleration = stored["acceleration"][: int((stored["npts"] - 1) * parts + 1e-6) + 1]
    if math.isclose(parts, round(parts), rel_tol=1e-9):
        acceleration, dt = acceleration[:: round(parts)], own_dt
    return Record(acceleration, dt, _plain(stored["name"]), _plain(stored["channel"]), header, steps)


def _plain(value: Any) -> Any:
    """Text, or the shortest decimal that a stored number stands for."""
    return value.decode() if isinstance(value, bytes) else float(str(value))
