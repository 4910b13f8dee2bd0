"""What our own exports say of a series: in its title, and in their index where its format has no room."""

import csv
import io
import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from synth.errors import InputError
from synth.files.exports.folder import INDEX, INDEX_COLUMNS, SERIES_NAME
from synth.files.exports.opensees import SNIPPET_NAMES, is_snippet
from synth.files.headers.directions import VERTICAL
from synth.files.headers.quantities import refuse_other_quantity
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import declared_unit
from synth.files.records.channel import Channel
from synth.files.records.folders import is_file, read_file
from synth.files.tables.text import is_number, number

_OUR_TITLE = re.compile(
    r"[\s*$]*(?P<quantity>acceleration|velocity|displacement) in (?P<unit>\S+): r\d+_(S\d+_)?(?P<component>H1|H2|V)\b"
)
_HEADINGS = ",".join(INDEX_COLUMNS).encode()
_SAME_PEAK = 2e-6  # The index has seven digits.


def is_part_of_an_export(path: Path) -> bool:
    """Whether it is an export's index, or one of its OpenSees loaders."""
    if path.name not in (INDEX, *SNIPPET_NAMES):
        return False
    with suppress(InputError):
        raw = read_file(path)
        return raw.startswith(_HEADINGS) or is_snippet(raw.decode("ascii", "replace"))
    return False


def with_our_title(channel: Channel, titles: list[Line]) -> Channel:
    """If one of its `titles` is ours, as 'acceleration in g: r0_V of FILE' is, with just what that declares.

    The name of the FILE that it was made from says nothing of the series.
    """
    for line in titles:
        if ours := _OUR_TITLE.match(line.text):
            refuse_other_quantity(f"{ours['quantity']} in {ours['unit']}")
            others = [statement for statement in channel.statements if statement.line.number != line.number]
            direction = [Statement(Topic.DIRECTION, VERTICAL, line)] if ours["component"] == "V" else []
            return replace(channel, statements=[*others, declared_unit(ours["unit"], line), *direction])
    return channel


def with_its_index(path: Path, channels: list[Channel]) -> list[Channel]:
    """The `channels` of a file, with what it doesn't declare taken from an index that lists it, if it is unchanged."""
    if not (SERIES_NAME.fullmatch(path.name) and len(channels) == 1 and is_file(index := path.with_name(INDEX))):
        return channels
    row = None
    with suppress(InputError):
        row = _rows(read_file(index)).get(path.name)
    return [_completed(channels[0], row, index)] if row and _is_of(row, channels[0]) else channels


def _completed(channel: Channel, row: dict[str, str], index: Path) -> Channel:
    refuse_other_quantity(f"{row['quantity']} in {row['units']}, by {INDEX}")
    line = Line(0, f"its row in {index}")
    listed = [declared_unit(row["units"], line), Statement(Topic.STEP, number(row["dt_s"]), line)]
    if row["component"] == "V" != channel.label:
        listed.append(Statement(Topic.DIRECTION, VERTICAL, line))
    declared = {each.topic for each in channel.statements if each.weight >= Weight.DECLARATION}
    return channel.stating(*(each for each in listed if each.topic not in declared))


def _is_of(row: dict[str, str], channel: Channel) -> bool:
    """Whether the `channel` has the `row`'s count and peak. Some formats add a last zero."""
    if not (all(is_number(row[key]) for key in ("npts", "peak", "dt_s")) and len(channel.values)):
        return False
    has_its_peak = math.isclose(abs(channel.values).max(), number(row["peak"]), rel_tol=_SAME_PEAK)
    return has_its_peak and len(channel.values) - number(row["npts"]) in (0, 1)


@lru_cache(maxsize=1)
def _rows(raw: bytes) -> dict[str, dict[str, str]]:
    """Those of an export's index, by their files' names. Any other table has none."""
    if raw.startswith(_HEADINGS):
        with suppress(csv.Error):
            return {row["file"]: row for row in csv.DictReader(io.StringIO(raw.decode("utf-8", "replace")), restval="")}
    return {}
