"""`synth measure`, and the options with which every command reads recorded motions."""

import json
import sys
from dataclasses import asdict, dataclass
from typing import Any

from cyclopts import Parameter

from synth.base.outputs import printable
from synth.errors import InputError


@Parameter(name="*", group="How to read records")
@dataclass(frozen=True)
class Reading:
    """What files lack, and what to do with each record.

    Args:
        dt: The time step in s, for files that lack it.
        units: The unit of acceleration, for files that lack it: g, m/s2, cm/s2, ...
        channel: The one channel to read, by its label or its number from 1.
        layout: For plain text that doesn't show it: columns, or wrapped for one series over many lines.
        process: A step such as bandpass:low=0.1,high=25 (see synth models process). Repeat it for more.
    """

    dt: str | None = None
    units: str | None = None
    channel: str | None = None
    layout: str | None = None
    process: list[str] | None = None


AS_THEY_ARE = Reading()


def measure(*files: str, json: bool = False, reading: Reading = AS_THEY_ARE) -> int:
    """Print peaks, intensities, durations, cycles, frequency content and pulses, for records and ensembles.

    Args:
        files: Records, folders of them, or ensembles.
        json: Print a list with one object a channel.
    """
    import synth
    from synth.api.records import channels

    if not files:
        raise InputError("there is nothing to measure. Name a record, a folder or an ensemble.")
    faults, count = [], 0
    for file in files:
        try:
            for index, record in channels(file, **asdict(reading)):
                _print_measures({"record": index} | synth.measure(record), json, count)
                count += 1
        except InputError as error:
            faults.append(error)
    if json and count:
        print("\n]")
    for fault in faults:
        print(f"error: {printable(str(fault))}", file=sys.stderr)
    return InputError.exit_status if faults else 0


def _print_measures(found: dict[str, Any], as_json: bool, count: int) -> None:
    if as_json:
        print(",\n" if count else "[\n", json.dumps(found), sep="", end="")
        return
    print(
        "\n" * bool(count)
        + printable(f"{found.pop('name')}: record {found.pop('record')}, channel {found.pop('channel')}")
    )
    for name, value in found.items():
        if value is not None and value != []:
            print(f"  {name:<26} {f'{value:.5g}' if isinstance(value, float) else value}")
