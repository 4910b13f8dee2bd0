"""Gather what only a real GPU can show into a folder, as a text file for each step and a summary."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support import EMULATOR, ROOT, has_real_gpu

SECTIONS = "full_batch", "speed", "transforms", "features", "little_memory", "unpooled", "one_batch"
_GPU_TESTS = "tests/test_gpu.py", "tests/test_gpu_features.py", "tests/test_kernels.py"
_EMULATED = "There is no GPU here. This ran on the emulator, at tiny sizes: its times mean nothing."
_ON_THE_EMULATOR = "import fakegpu, runpy; runpy.run_module('benchmarks.gpu_sections', run_name='__main__')"


def _steps(is_emulated: bool) -> dict[str, list[str]]:
    """Each step's command. Each has a process of its own, since a GPU's fault spoils all that follows it in one."""
    python = sys.executable
    if is_emulated:
        return {name: [python, "-c", _ON_THE_EMULATOR, name, "tiny"] for name in SECTIONS}
    sections = {name: [python, "-m", "benchmarks.gpu_sections", name, "full"] for name in SECTIONS}
    return {
        "doctor": [python, "-m", "synth", "doctor", "--benchmark"],
        "tests": [python, "-m", "pytest", *_GPU_TESTS],
        **sections,
        "sanitizer": ["compute-sanitizer", "--error-exitcode=1", *sections["unpooled"]],
        "profile": ["ncu", "--launch-count=200", *sections["one_batch"]],
    }


def _run(words: list[str], log: Path, is_emulated: bool) -> str:
    if not shutil.which(words[0]):
        return f"skipped, for want of {words[0]}"
    folders = [ROOT, EMULATOR] if is_emulated else [ROOT]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))}
    with log.open("w") as file:
        if is_emulated:
            print(_EMULATED, file=file, flush=True)
        status = subprocess.run(words, cwd=ROOT, env=environment, stdout=file, stderr=subprocess.STDOUT).returncode
    return f"FAILED: see {log.name}" if status else "passed"


def main() -> int:
    is_emulated = not has_real_gpu()
    steps = _steps(is_emulated)
    parser = argparse.ArgumentParser("gpu-evidence", description=__doc__)
    parser.add_argument("steps", nargs="*", help=f"by default all of {', '.join(steps)}")
    parser.add_argument("-o", "--output", type=Path, default=Path("gpu-evidence"), metavar="FOLDER")
    given = parser.parse_args()
    if unknown := set(given.steps) - set(steps):
        parser.error(f"no step here is called {unknown.pop()}. Choose from {', '.join(steps)}.")

    given.output.mkdir(parents=True, exist_ok=True)
    lines = [_EMULATED if is_emulated else "This ran on a real GPU."]
    print(lines[0], flush=True)
    for name in given.steps or steps:
        lines.append(f"{name:<15}{_run(steps[name], given.output / f'{name}.txt', is_emulated)}")
        print(lines[-1], flush=True)
        (given.output / "summary.txt").write_text("\n".join([*lines, ""]))
    print(f"The findings are in {given.output}.")
    return int(any("FAILED" in line for line in lines))


if __name__ == "__main__":
    sys.exit(main())
