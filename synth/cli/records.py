"""`synth measure`."""

# ruff: noqa: B008  (A group of options is frozen, so one instance can be the default.)

import json
import sys
from dataclasses import asdict
from typing import Annotated, Any

from synth.base.outputs import printable
from synth.cli import options
from synth.cli.measure_tables import print_as_csv, print_as_table
from synth.cli.options import FILE, OUTPUT
from synth.errors import InputError


def measure(
    *files: Annotated[str, FILE],
    table: Annotated[bool, OUTPUT] = False,
    csv: Annotated[bool, OUTPUT] = False,
    json: Annotated[bool, OUTPUT] = False,
    catalogue: options.Catalogue = None,
    reading: options.Reading = options.Reading(),
    device: options.Device = "auto",
) -> int:
    """Print intensity measures, such as PGA and Arias intensity.

    The measures cover peaks, energy, durations, cycles, frequency content and velocity pulses.

    Args:
        files: Recordings, folders of them, or ensembles.
        table: Print the usual measures as a table, with a row for each channel.
        csv: Print every measure as CSV, with a row for each channel.
        json: Print every measure as JSON, with an object for each channel.
    """
    from synth.api.channels import Sources, origin_columns
    from synth.api.measuring import Analyser, measured

    if not files:
        raise InputError("there is nothing to measure. Name a record, a folder or an ensemble.")
    if table + csv + json > 1:
        raise InputError("--table, --csv and --json are each a whole output. Choose one.")
    sources = Sources(asdict(reading), catalogue)
    faults, rows, count = [], [], 0
    with Analyser(device) as analyser:
        for file in files:
            try:
                for labels, measures in (row for batch in sources.channels(file) for row in measured(analyser, batch)):
                    found = {"record": labels.record} | measures
                    if table or csv:
                        names = {key: found[key] for key in ("name", "record", "channel")}
                        rows.append(names | {"recording": labels.recording} | origin_columns(labels.origin) | found)
                    else:
                        _print_measures(found, json, count)
                    count += 1
            except InputError as error:
                faults.append(error)
    sources.finish()
    if rows:
        (print_as_csv if csv else print_as_table)(rows)
    if json and count:
        print("\n]")
    for fault in faults:
        print(f"error: {printable(str(fault))}", file=sys.stderr)
    return InputError.exit_status if faults else 0


def _print_measures(found: dict[str, Any], as_json: bool, count: int) -> None:
    if as_json:
        print(",\n" if count else "[\n", json.dumps(found), sep="", end="")
        return
    lines = [""] if count else []
    lines.append(printable(f"{found.pop('name')}: record {found.pop('record')}, channel {found.pop('channel')}"))
    for name, value in found.items():
        if isinstance(value, float):
            lines.append(f"  {name:<26} {value:.5g}")
        elif value is not None and value != []:
            lines.append(f"  {name:<26} {value}")
    print("\n".join(lines))
