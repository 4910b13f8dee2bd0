"""A file's job as plain TOML tables: what made the file, and what made its inputs."""

import json
from pathlib import PureWindowsPath
from typing import Any

from synth.files.hdf5.layout import Layout
from synth.files.tables.toml import parse_toml

Settings = dict[str, Any]
_INCIDENTAL = "label", "paths", "objects", "catalogue", "catalogues"  # They name things, and change no record.


def settings_of(layout: Layout) -> Settings:
    """Its job. Format 1 kept the version, the kind and what lay below outside the job, and here they are put in."""
    attributes = layout.attributes
    settings = parse_toml(str(attributes["job"]))
    if layout.format_version > 1:
        return settings
    settings = {"version": attributes["version"]} | settings
    if "original/name" in layout.fields:
        settings["kind"] = "matched" if "band" in attributes else "selected"
    if "modes" in attributes:
        settings |= {"kind": "floor", "modes": json.loads(attributes["modes"])}
    if "profile" in attributes:
        settings |= {"kind": "site", "profile": parse_toml(attributes["profile"])}
    if "ground_job" in attributes:
        settings["ground"] = {"job": parse_toml(attributes["ground_job"])}
    return settings


def chain_of(job: Settings) -> list[Settings]:
    """A job, and those of the ensembles that it was made from, downwards. The last one made the ground's motions."""
    return [job, *chain_of(job["ground"]["job"])] if "ground" in job else [job]


def inputs_of(job: Settings) -> list[str]:
    """The paths of the recordings, catalogues and ensembles that a job reads."""
    recordings, ground = job.get("recordings", {}), job.get("ground", {})
    return [*recordings.get("paths", ()), *recordings.get("catalogues", ()), *ground.get("paths", ())]


def difference(ours: Settings, theirs: Settings) -> str | None:
    """The first setting, bar the count and the version, that would make the records of two jobs differ, in words.

    The ensembles below two jobs are the same if their jobs are, since each may be another shard.
    """
    alike = {"count": 0, "version": ""}
    return _difference(ours | alike, theirs | alike, "")


def _difference(ours: Any, theirs: Any, name: str) -> str | None:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        skipped = (*_INCIDENTAL, "digests", "held") if name.endswith("ground") else _INCIDENTAL
        keys = (key for key in ours | theirs if key not in skipped)
        if (
            name.endswith("recordings")
            and ours.get("digests") == theirs.get("digests")
            and _names(ours) != _names(theirs)
        ):
            return f"{name} have other names"
        found = (_difference(ours.get(key), theirs.get(key), f"{name} {key}".strip()) for key in keys)
        return next(filter(None, found), None)
    if ours == theirs:
        return None
    if name.endswith(" digests"):
        return f"{name.removesuffix(' digests')} are other ones"
    if name.endswith("kind"):
        ours, theirs = ours or "synthetic", theirs or "synthetic"
    shown = ["unset" if value is None else str(value) for value in (ours, theirs)]
    is_brief = all(len(text) < 60 and "{" not in text for text in shown)
    return f"{name} is {shown[0]}, not {shown[1]}" if is_brief else f"{name} differs"


def _names(recordings: Settings) -> list[str]:
    """Those of their files, which the output keeps."""
    return [PureWindowsPath(path).name for path in recordings.get("paths", ())]


def with_inputs_of(ours: Settings, theirs: Settings) -> Settings:
    """One part's job, with the files below another part added to its own, all the way down."""
    if "ground" not in ours:
        return ours
    grounds = ours["ground"], theirs["ground"]
    joined = grounds[0] | {"job": with_inputs_of(grounds[0]["job"], grounds[1]["job"])}
    joined.pop("held", None)  # Together, the parts have every record.
    if "digests" in joined:
        files = dict(pair for ground in grounds for pair in zip(ground["digests"], ground["paths"], strict=True))
        joined |= {"paths": list(files.values()), "digests": list(files)}
    return ours | {"ground": joined}
