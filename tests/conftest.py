import ctypes.util
import gc
import importlib.util
import itertools
import os
import random
import re
import warnings
from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import synth
from synth.backends.cpu.backend import CpuBackend
from synth.backends.cuda.probe import open_gpu
from synth.cli import main
from tests import kinds
from tests.support import emulator_module, has_real_gpu, need

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=30, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def repeatable_fresh_seeds(request, monkeypatch):
    """A job with no seed gets a new one each time, but the same ones in every run of its test."""
    seeds = SimpleNamespace(randbits=random.Random(request.node.name).getrandbits)
    monkeypatch.setattr("synth.recipes.defaults.secrets", seeds)


@pytest.fixture
def make(tmp_path):
    """`synth.generate` on the CPU, into a new file that is closed after the test."""
    opened, numbers = [], itertools.count()

    def generate(job=None, **options):
        opened.append(synth.generate(job, **{"device": "cpu", "output": tmp_path / f"{next(numbers)}.h5"} | options))
        return opened[-1]

    yield generate
    for ensemble in opened:
        ensemble.close()


@pytest.fixture(scope="session")
def fresh_files(tmp_path_factory):
    """A folder with a file of each kind, as this version makes it. The xdist group "remaking" makes it once."""
    kinds.make_files(folder := tmp_path_factory.mktemp("kinds"))
    return folder


@dataclass
class Result:
    status: int
    out: str
    err: str

    def assert_refused(self, *words, status=2):
        errors = [line for line in self.err.splitlines() if line.startswith("error: ")]
        assert (self.status, self.out, len(errors)) == (status, "", 1), self.err
        with_slashes = errors[0].replace(os.sep, "/")  # as the tests write a path
        assert all(word in errors[0] or word in with_slashes for word in words), errors[0]
        assert "Traceback" not in self.err


@pytest.fixture
def cli(capsys):
    """The command, in this process. It generates on the CPU unless told otherwise.

    It must print a warning that matches `warns`. Any other is given again here, and fails a test that doesn't allow it.
    """

    def call(*arguments, warns=None):
        words = [str(word) for word in arguments]
        if words[0] == "generate" and not any(word.startswith("--device") for word in words):
            words.append("--device=cpu")
        capsys.readouterr()
        status = main(words)
        result = Result(status, *capsys.readouterr())
        printed = re.findall(r"^warning: (.*)", result.err, re.MULTILINE)
        unexpected = [message for message in printed if not (warns and re.search(warns, message))]
        assert not warns or unexpected != printed, f"no warning says '{warns}': {result.err}"
        for message in unexpected:
            warnings.warn(message, synth.SynthWarning, stacklevel=2)
        return result

    return call


@pytest.fixture(scope="session")
def emulator():
    """None on a real GPU. Otherwise the module that puts two emulated ones under the real CuPy.

    Their streams put off all work for as long as CUDA allows, so a missing wait gives wrong numbers.
    """
    need(importlib.util.find_spec("cupy"), "CuPy")
    if has_real_gpu():
        return None
    emulator_module("deferred_streams")
    return emulator_module("fakegpu")


@pytest.fixture
def emulated(emulator):
    if emulator is None:
        pytest.skip("needs the emulator's view of the driver")
    return emulator


@pytest.fixture(scope="session")
def gpu(emulator):
    return open_gpu(0)


@pytest.fixture
def short_ffts(emulator, monkeypatch):
    """A GPU pads a small batch to a size that costs it nothing, and that takes most of the emulator's time."""
    monkeypatch.setattr("synth.backends.cuda.fft._LEAST_POINTS", 1)


@pytest.fixture(params=["cpu", "cuda"])
def backend(request):
    return CpuBackend() if request.param == "cpu" else request.getfixturevalue("gpu")


@pytest.fixture
def ops():
    need(importlib.util.find_spec("openseespy") and ctypes.util.find_library("lapack"), "OpenSees, with liblapack3")
    return importlib.import_module("openseespy.opensees")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process takes all the GPU's tests: they share its memory, or the emulator's compiled kernels."""
    for item in items:
        if "emulator" in item.fixturenames or "cuda" in item.name:
            item.add_marker(pytest.mark.xdist_group("gpu"))
    # They go first, since the emulator must be in place before anything imports CuPy, as xarray does.
    items.sort(key=lambda item: "emulator" not in item.fixturenames and "cuda" not in item.name)


def pytest_collection_finish():
    """The modules and the tests stay to the end, so looking among them for garbage would only take time."""
    gc.freeze()
    gc.set_threshold(20_000)
