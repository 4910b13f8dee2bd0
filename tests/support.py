"""Constants and helpers that tests share."""

import contextlib
import functools
import importlib.util
import os
import shutil
import subprocess
import sys
import tomllib
import zlib
from pathlib import Path
from signal import SIG_DFL, SIGINT
from signal import signal as set_handler
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from scipy import signal

from tests.judge import judge

ROOT = Path(__file__).parents[1]
EMULATOR = ROOT / "tests/emulator"
SHARED = ROOT.parent / "shared"
OUTSIDE_JUDGE = SHARED / "judge/judge.py"
G = 9.80665
REFERENCE = {
    "target": "ec8:ag=0.3,ground=B",
    "psd": "clough-penzien:site=alluvium",
    "envelope": "jennings:rise=2,hold=10,decay=0.35",
    "dt": 0.005,
    "duration": 20.48,
    "periods": "0.02:4",
    "seed": 1,
}
SMALL = {"target": "ec8:ag=0.3,ground=B", "periods": "0.1:1", "dt": 0.02, "duration": 10, "seed": 5}
# Their target for the judge, in s and g, from EN 1998-1, 3.2.2.2: a plateau, and then 1 / period.
EC8_TABLE = np.array([[0.15, 0.9], [0.5, 0.9], [2, 0.225]])
STEEP_TABLE = "Period (s),PSA (g)\n0.01,0.2\n0.03,0.2\n0.15,1.3\n0.5,1.3\n4,0.16\n"  # Its peak is 6.5 times its PGA.
PHILOX_ANSWERS = [  # kat_vectors of Random123: counter and key, then the output
    ([0] * 6, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
    ([0xFFFFFFFF] * 6, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
    (
        [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344, 0xA4093822, 0x299F31D0],
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ),
]


def flags(settings):
    return [f"--{key}={value}" for key, value in settings.items()]


def may_warn(*patterns):
    """A mark that lets a test meet a `SynthWarning` with one of these in it. Any other fails the test."""
    either = "|".join(patterns).replace(":", r"\x3a")  # A colon separates a filter's fields.
    either = either.replace("/", r"[/\\]")  # Windows shows a path with backslashes.
    return pytest.mark.filterwarnings(f"ignore:.*({either}):synth.errors.SynthWarning")


def heed_ctrl_c():
    """For a child process: a shell ignores Ctrl-C in a background job, and the child would inherit that."""
    set_handler(SIGINT, SIG_DFL)


def need(is_there, what):
    if not is_there:
        (pytest.fail if os.environ.get("QUAKESYNTH_TEST_EVERYTHING") else pytest.skip)(f"needs {what}")


def needs_posix(what):
    """A mark that skips a test on Windows, which lacks `what`."""
    return pytest.mark.skipif(sys.platform == "win32", reason=f"needs {what}, which Windows lacks")


def needs_linux(what):
    """A mark that skips a test on other systems, where `what` is missing or not safe."""
    return pytest.mark.skipif(sys.platform != "linux", reason=f"needs Linux, for {what}")


def made_symlink(target, name):
    """Make a symbolic link, and say whether that worked. On Windows it takes an administrator, or developer mode."""
    with contextlib.suppress(OSError):
        os.symlink(target, name, os.path.isdir(Path(name).parent / target))
    assert os.path.islink(name) or sys.platform == "win32"
    return os.path.islink(name)


def shared(name):
    """A path under `../shared/data`, which holds other people's files. With no such folder, even CI skips."""
    if not (SHARED / "data").exists():
        pytest.skip("needs other people's data in ../shared/data: see docs/testing.md")
    need((SHARED / name).exists(), f"../shared/{name}")
    return SHARED / name


def tool(name):
    need(shutil.which(name), name)
    return name


def emulator_module(name):
    """Imports a module of `tests/emulator`, whose modules find each other by their plain names."""
    if sys.platform != "linux":
        pytest.skip("needs Linux, for the emulated GPU")
    tool("g++")
    if str(EMULATOR) not in sys.path:
        sys.path.insert(0, str(EMULATOR))
    return importlib.import_module(name)


@functools.cache
def has_real_gpu():
    return run([sys.executable, "-c", "import cupy; assert cupy.is_available()"]).returncode == 0


def assert_judge_accepts(path, *features, **options):
    """Every check of `tests.judge` holds, and some are of each of `features`. `options` are those of `judge`."""
    checks = judge(path, **options)
    assert set(features) <= {check.feature for check in checks}, "\n".join(map(str, checks))
    checks += _second_opinion(path, **options)
    assert all(check.holds for check in checks), "\n".join(map(str, checks))


def _second_opinion(path, table=None, lower=1, upper=1.1, records=2, dense=True, **_):
    """The checks of the judge in `../shared`, if it is there, on the first and the last record.

    It knows only components that each envelope the one target, at dense periods.
    """
    with h5py.File(path) as file:
        job = tomllib.loads(file.attrs["job"])
    can_judge = job["fit"] == "each" and "rotd" not in job and lower >= 1 and dense
    if not (can_judge and OUTSIDE_JUDGE.exists()):
        return []
    return _outside_judge().judge(str(path), table, upper, min(records, 2))


@functools.cache
def _outside_judge():
    spec = importlib.util.spec_from_file_location("outside_judge", OUTSIDE_JUDGE)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.signal = SimpleNamespace(**vars(signal) | {"cont2discrete": _discretized_once})
    return module


_cont2discrete = functools.cache(signal.cont2discrete)


def _discretized_once(system, step, method):
    """SciPy's `cont2discrete` takes most of that judge's time, on oscillators that most tests share."""
    return _cont2discrete(tuple(map(tuple, system)), step, method)


def datasets(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return {name: file[name][...] for name in names if isinstance(file[name], h5py.Dataset)}


def reseal(path):
    """Give a file that a test has altered the checksums of its new rows, as docs/file-format.md defines them."""
    arrays = datasets(path)
    with h5py.File(path, "r+") as file:
        names = [name for name in sorted(arrays) if name == "record" or file["record"] in file[name].dims[0].values()]
        names.remove("checksum")
        for row in range(len(file["record"])):
            file["checksum"][row] = zlib.crc32(b"".join(arrays[name][row : row + 1].tobytes() for name in names))


def assert_same_file(path, other):
    ours, theirs = datasets(path), datasets(other)
    assert ours.keys() == theirs.keys()
    for name in ours:
        assert ours[name].dtype == theirs[name].dtype, name
        assert np.array_equal(ours[name], theirs[name], equal_nan=ours[name].dtype.kind == "f"), name
    with h5py.File(path) as ours, h5py.File(other) as theirs:
        np.testing.assert_equal(_attributes(ours), _attributes(theirs))


def _attributes(file):
    """Without the places of the inputs, the files into which a ground was cut, and the command's own warnings."""
    jobs = {key: _placeless(tomllib.loads(file.attrs[key])) for key in ("job", "ground_job") if key in file.attrs}
    return dict(file.attrs) | jobs | {"warnings": None}


def _placeless(job):
    job.get("recordings", {}).pop("paths", None)
    job.get("recordings", {}).pop("catalogues", None)
    job.get("selection", {}).pop("catalogue", None)
    if ground := job.get("ground"):
        job["ground"] = {"components": ground.get("components"), "job": _placeless(ground["job"])}
    return job


def command(*arguments):
    return [sys.executable, "-m", "synth", *map(str, arguments)]


def run(words, **options):
    return subprocess.run(words, capture_output=True, text=True, timeout=600, **options)
