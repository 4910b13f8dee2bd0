"""The emulated GPU computes what NumPy does, refuses what a GPU would, and is safe to start and to stop."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import EMULATOR, emulator_module, need, needs_linux, run, tool

pytestmark = needs_linux("the emulated GPU")

WITH_EMULATOR = os.environ | {"PYTHONPATH": str(EMULATOR)}
EXPRESSIONS = {
    "sines of large angles": lambda xp, x: xp.sin(x * 1e9),
    "signed division": lambda xp, x: x.astype(np.int64) // -7,
    "running sums": lambda xp, x: xp.cumsum(x, axis=1),
    "places of maxima": lambda xp, x: x.argmax(axis=1),
    "a transform": lambda xp, x: xp.fft.rfft(x),
}
BUILD_IN_FOUR_THREADS = """
import ctypes
from concurrent.futures import ThreadPoolExecutor
from native_build import build

def answer(_):
    return ctypes.CDLL(build('extern "C" int answer() { return 42; }')).answer()

print(list(ThreadPoolExecutor(4).map(answer, range(4))))
"""
HOLD_RESOURCES_TO_THE_END = """
import sys, deferred_streams, fakegpu, cupy
sys.held = fakegpu, cupy.cuda.Memory(64), cupy.cuda.Stream(), cupy.cuda.Event(), cupy.cuda.alloc_pinned_memory(64)
"""
# With `stray` set, lane 0 waits for the block while the other lanes wait for lane 0.
REVERSE_A_WARP = """
extern "C" __global__ void reverse(int* places, int stray) {
    if (stray && threadIdx.x == 0) __syncthreads();
    places[threadIdx.x] = __shfl_sync(0xffffffffu, threadIdx.x, 31 - threadIdx.x);
}
"""
NOTE_EACH_BLOCK = """
extern "C" __global__ void note(int* turns, int* next) {
    turns[(blockIdx.z * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x] = next[0]++;
}
"""


@pytest.fixture
def cupy(emulated):
    return importlib.import_module("cupy")


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_array_expressions_agree_with_numpy(cupy, name):
    values = np.random.default_rng(0).normal(0, 1000, (3, 700))
    computed = EXPRESSIONS[name](cupy, cupy.asarray(values))
    np.testing.assert_allclose(computed.get(), EXPRESSIONS[name](np, values), rtol=1e-9)


def test_fresh_memory_reads_as_nan_and_runs_out(cupy):
    with cupy.cuda.using_allocator(None):
        assert np.isnan(cupy.empty(5, np.float32).get()).all()
    address = cupy.zeros(5, np.float32).data.ptr
    reused = cupy.empty(5, np.float32)
    assert (reused.data.ptr, np.isnan(reused.get()).all()) == (address, True)
    with pytest.raises(cupy.cuda.memory.OutOfMemoryError):
        cupy.empty(2**32, np.uint8)


def test_every_block_runs_once_and_out_of_order(cupy):
    turns = cupy.empty(24, np.int32)
    cupy.RawKernel(NOTE_EACH_BLOCK, "note")((4, 3, 2), (1,), (turns, cupy.zeros(1, np.int32)))
    assert sorted(turns.tolist()) == list(range(24))
    assert set(np.sign(np.diff(turns.get()))) == {-1, 1}


def test_a_deadlock_and_an_oversized_block_raise_and_the_next_launch_runs(cupy):
    reverse = cupy.RawKernel(REVERSE_A_WARP, "reverse")
    places = cupy.zeros(32, np.int32)
    with pytest.raises(RuntimeError, match="deadlock"):
        reverse((1,), (32,), (places, np.int32(1)))
        cupy.cuda.Device().synchronize()
    with pytest.raises(ValueError, match="exceeds CUDA's limits"):
        reverse((1,), (1025,), (places, np.int32(0)))
    reverse((1,), (32,), (places, np.int32(0)))
    assert places.tolist() == list(range(31, -1, -1))


@pytest.mark.parametrize(
    "text", ["vote.sync.all.pred %p1, %p2, -1", "add.f16 %h1, %h2, %h3", "atom.max.s32 %r1, [a], 1"]
)
def test_an_unknown_instruction_is_named(text):
    with pytest.raises(NotImplementedError, match=text.split()[0]):
        emulator_module("ptx_instructions").translate_instruction(text)


def test_processes_and_threads_share_a_cold_cache():
    tool("g++")
    words = [sys.executable, "-c", BUILD_IN_FOUR_THREADS]
    environment = WITH_EMULATOR | {"EMU_CACHE": "cache"}
    processes = [subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    assert [process.communicate()[0] for process in processes] == ["[42, 42, 42, 42]\n"] * 2
    assert len(list(Path("cache").glob("*.so"))) == 1


def test_python_exits_quietly_while_cupy_holds_resources():
    need(importlib.util.find_spec("cupy"), "CuPy")
    tool("g++")
    result = run([sys.executable, "-c", HOLD_RESOURCES_TO_THE_END], env=WITH_EMULATOR)
    assert (result.returncode, result.stderr) == (0, "")
