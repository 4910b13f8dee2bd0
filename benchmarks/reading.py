"""What it costs to measure and to verify records, and to refuse an input that is too large."""

import io
import json
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import synth
from benchmarks.workload import generating, in_turns, one_core, show
from synth.cli import main


def measuring(folder: Path) -> None:
    path, count = folder / "measured.h5", 300

    def verify() -> None:
        with synth.open(path) as suite:
            suite.verify()

    def measure() -> None:
        with redirect_stdout(io.StringIO()):
            main(["measure", str(path), "--device=cpu"])

    with one_core():
        making, measured, verified = in_turns(generating(path, count, threads=1), measure, verify, turns=3)
    show("Cost of synth measure", measured / making, f"{1000 * measured / count:.2f} ms")
    show("Cost of verifying a checksum", verified / making, f"{1e6 * verified / count:.0f} us")


def refusals(folder: Path) -> None:
    outcomes = json.loads(subprocess.check_output([sys.executable, "-m", "tests.oversized", folder]))
    case, slowest = max(outcomes.items(), key=lambda item: item[1]["seconds"])
    detail = f"{case}, of {len(outcomes)} cases, exit status {slowest['status']}"
    show("Seconds for the slowest refusal, after start-up", slowest["seconds"], detail, must=2, aim=1)
