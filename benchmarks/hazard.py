"""How the time and memory of `synth hazard` grow with its sources and their corners, and how right its faults are."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import tomli_w

from benchmarks.workload import show, show_at_most
from synth.errors import muted_warnings
from synth.targets import Hazard
from tests import fault_cases as cases

# A process of its own has its own peak memory, and its clock starts after the imports.
_MEASURED = """
import contextlib, io, re, sys, time
import pygmm, synth.api.target_tables
from synth.cli import main
start = time.perf_counter()
with contextlib.redirect_stdout(io.StringIO()):
    assert main(["hazard", *sys.argv[1:]]) == 0
print(time.perf_counter() - start, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def areas(count: int, corners: int = 4) -> list[dict[str, object]]:
    """Seeded area sources within 200 km of the site, each with a depth and a largest magnitude of its own."""
    random, sources = np.random.default_rng(0), []
    for _ in range(count):
        angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
        radii = random.uniform(10, 50) * (1 + 0.1 * np.sin(40 * angles))
        outline = random.uniform(-150, 150, 2) + (radii * [np.cos(angles), np.sin(angles)]).T
        recurrence = {"rate": 0.5 / count, "b": 1.0, "mag_max": round(random.uniform(6.5, 7.5), 2)}
        sources.append({"type": "area", "km": outline.tolist(), "depth": round(random.uniform(5, 20), 1)} | recurrence)
    return sources


def _cost(folder: Path, sources: list[dict[str, object]], keys: dict[str, object]) -> tuple[float, float]:
    """Seconds after start-up, and peak memory in MB."""
    path = folder / "sources.toml"
    path.write_text(tomli_w.dumps({"relationship": "idriss1991", "return_period": 475, "sources": sources} | keys))
    printed = subprocess.run([sys.executable, "-c", _MEASURED, path], capture_output=True, check=True).stdout
    seconds, kilobytes = map(float, printed.split())
    return seconds, kilobytes / 1000


def hazard(folder: Path) -> None:
    for relationship in "idriss1991", "pygmm:model=cb14":
        costs = {count: _cost(folder, areas(count), {"relationship": relationship}) for count in (1000, 10_000)}
        for count, cost in costs.items():
            _show_cost(f"{count:,} areas, {relationship}", *cost)
        show("  time for ten times the areas", costs[10_000][0] / costs[1000][0], relationship, 11, 10)
    _show_cost("One area of 10,000 corners, idriss1991", *_cost(folder, areas(1, 10_000), {}))
    for relationship in "sadigh1997", "pygmm:model=cy14":
        _show_cost(f"300 bent faults, {relationship}", *_cost(folder, bent_faults(300), {"relationship": relationship}))


def _show_cost(study: str, seconds: float, megabytes: float) -> None:
    show(f"{study}: MB", megabytes, f"in {seconds:.2g} s", 1000, 500)


def bent_faults(count: int) -> list[dict[str, object]]:
    """Seeded faults that start within 100 km of the site, each with a strike, a dip and a size of its own."""
    random, sources = np.random.default_rng(0), []
    for _ in range(count):
        strike = random.uniform(-1, 1)  # radians from north
        steps = random.uniform(5, 25) * 1j * np.exp(1j * (strike + random.uniform(-0.2, 0.2, 5)))
        trace = complex(*random.uniform(-70, 70, 2)) + np.cumsum(steps)
        plane = {"bottom": random.uniform(12, 20), "dip": random.uniform(30, 89), "mechanism": "reverse"}
        plane |= {"dip_towards": str(random.choice(["east", "west"]))}
        recurrence = {"slip_rate": 20 / count, "b": 0.9, "slip_per_length": 1.1e-5}
        sources.append({"type": "line", "km": np.transpose([trace.real, trace.imag]).tolist()} | plane | recurrence)
    return sources


def faults(folder: Path) -> None:
    for case in cases.PEER_CASES:
        found = {
            (own, site, level): abs(difference)
            for own, site in cases.PEER_CHANCES
            if own == case
            for level, difference in cases.peer_differences(case, site).items()
        }
        disputed = "".join(
            f"; {found[key]:.1%} at {key[2]} g, site {key[1]}" for key in cases.PEER_DISPUTED if key in found
        )
        show_at_most(f"faults: PEER's case {case}", max(found.values()), f"{len(found)} chances{disputed}", 0.05)
    for fault in cases.OPENQUAKE["faults"]:
        for relationship in dict.fromkeys(row[1] for row in cases.OPENQUAKE["curves"]):
            rows = [row for row in cases.OPENQUAKE["curves"] if row[:2] == [fault, relationship]]
            found = abs(np.concatenate([cases.openquake_differences(row) for row in rows]))
            detail = f"{len(found)} rates, mean {found.mean():.4f}, {(found > 0.05).sum()} over"
            show_at_most(f"faults: OpenQuake, {fault}, {relationship.partition(',')[0]}", found.max(), detail, 0.05)
    with muted_warnings():
        studies = bent_faults(40), *([source] for source in bent_faults(40))
        together, *each = (
            Hazard(relationship="pygmm:model=cy14", sources=it).curves([0.1, 0.5], [0, 1]) for it in studies
        )
    show_at_most("faults: 40 together against their sum", abs(together / sum(each) - 1).max(), "CY14", 0.05)
