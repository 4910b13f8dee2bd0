"""What it costs to measure and to verify records, and to refuse an input that is too large."""

import json
import subprocess
import sys
from pathlib import Path

import synth
from benchmarks.workload import generating, in_turns, one_core, show
from synth.api.channels import Sources


def measuring(folder: Path) -> None:
    path, count = folder / "measured.h5", 300

    def verify() -> None:
        with synth.open(path) as suite:
            suite.verify()

    def measure() -> None:
        for record in (channel.record for channel in Sources({}).channels(str(path))):
            synth.measure(record)

    with one_core():
        making, measured, verified = in_turns(generating(path, count, threads=1), measure, verify, turns=5)
    show("measuring a record, over making it", measured / making, f"{1000 * measured / count:.2f} ms")
    show("verifying a record, over making it", verified / making, f"{1e6 * verified / count:.0f} us")


def refusals(folder: Path) -> None:
    outcomes = json.loads(subprocess.check_output([sys.executable, "-m", "tests.oversized", folder]))
    for case, outcome in outcomes.items():
        show(f"seconds after start-up: {case}", outcome["seconds"], f"exit status {outcome['status']}", must=2, aim=1)
