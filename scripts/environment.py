"""Make a virtual environment in the checkout, or reuse it: environment.py FOLDER EXTRAS

It does for Windows what environment.sh does for the other systems. environment.cmd finds a Python to run it.
"""

import subprocess
import sys
import venv
import zlib
from pathlib import Path

ROOT = Path(__file__).absolute().parents[1]


def cuda_extra():
    """The extra that suits this host's NVIDIA driver and its oldest GPU, or None. CUDA 13 starts at Turing, 7.5."""
    query = ["nvidia-smi", "--query-gpu=driver_version,compute_cap", "--format=csv,noheader"]
    try:
        lines = subprocess.run(query, capture_output=True, text=True, check=True).stdout.splitlines()
        gpus = [[float(".".join(cell.split(".")[:2])) for cell in line.split(",")] for line in lines]
    except (OSError, ValueError, subprocess.CalledProcessError):
        return None
    if not gpus:
        return None
    return "cuda12" if any(driver < 580 or capability < 7.5 for driver, capability in gpus) else "cuda13"


def succeeds(*words):
    """Whether a program starts, and exits 0. What it prints goes to stderr, since stdout is the command's."""
    try:
        return subprocess.run(words, stdout=sys.stderr).returncode == 0
    except OSError:
        return False


def set_up(name, extras):
    """Returns whether the environment is ready."""
    folder = ROOT / name
    python, stamp = folder / "Scripts/python.exe", folder / "installed"
    requirement = f"{ROOT}[{','.join(filter(None, [extras, cuda_extra()]))}]"
    wanted = f"{requirement} {zlib.crc32((ROOT / 'pyproject.toml').read_bytes())}"
    if python.exists() and stamp.exists() and stamp.read_text("utf-8") == wanted:
        return True
    print(f"setting up {name}, once", file=sys.stderr, flush=True)
    if not succeeds(python, "-c", "import importlib.util, sys; sys.exit(not importlib.util.find_spec('pip'))"):
        venv.create(folder, clear=True, with_pip=True)
    if not succeeds(
        python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", requirement
    ):
        return False
    stamp.write_text(wanted, "utf-8")
    return True


if __name__ == "__main__":
    sys.exit(not set_up(*sys.argv[1:]))
