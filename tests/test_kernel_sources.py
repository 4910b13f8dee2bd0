"""Every kernel compiles cleanly for real GPUs, and runs clean under the address and thread sanitizers."""

import importlib.util
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

import synth
from synth.api.workload import Workload
from synth.backends.cuda.sources import kernel_names, source
from synth.backends.gaps import spanning
from tests import mixed_batch
from tests.support import EMULATOR, ROOT, SMALL, emulator_module, need, run, tool


@pytest.mark.parametrize("architecture", [75, 80, 90, 120])
def test_compiles_with_no_warning_spill_or_double(architecture):
    need(importlib.util.find_spec("cupy"), "NVRTC")
    from benchmarks.nvrtc import compile_kernel

    for name in kernel_names():
        _, log = compile_kernel(name, architecture)
        assert "warning" not in log, log
        assert set(re.findall(r"(\d+) bytes (?:spill|stack frame)", log)) == {"0"}, log
        assert not re.search(r"\bdouble\b|\d\.\d*(?![\df]|e-?\d+f)", re.sub(r"//.*", "", source(name).text)), name


@pytest.fixture(scope="module")
def launches(gpu, tmp_path_factory):
    """A folder with each kernel's launches in one small pass at awkward sizes, as the backend made them."""
    from synth.backends.cuda import launcher, sampling

    workload, xp = Workload.of(SMALL | {"periods": "0.1:2:17", "duration": 11.02}), gpu.xp
    recorded, launch = defaultdict(bytes), launcher._run

    def record(name, blocks, values):
        recorded[name] += np.array([blocks, len(values)]).tobytes()
        for value in values:
            recorded[name] += np.array([isinstance(value, xp.ndarray), value.nbytes]).tobytes() + value.tobytes()
        launch(name, blocks, values)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(launcher, "_run", record)
        patch.setattr("synth.backends.cuda.fft._LEAST_POINTS", 1)
        sampling.random_words(np.arange(3), np.ones((3, 5)))
        coefficients = gpu.draw(1, np.arange(3), 0, xp.asarray(workload.amplitudes, np.float32), True)
        motions = gpu.shaper(workload.carrier.shaping).motions(coefficients)
        gpu.measures(motions)
        gpu.delayed_sum(*np.ones((2, 3, 5)), np.ones(5), xp.ones(101, np.float32))
        synth.inelastic_spectrum(
            motions, workload.carrier.grid.dt, [0.7], reduction=4, hysteresis="clough", energy=True
        )
        peaks, times = gpu.bank(workload.jacobian.rows.oscillators).peaks(motions)
        nodes, gaps = spanning(10, 40, 0.05, 0.04)
        between = gpu.bank(nodes, replace(gaps, near=0.9)).peaks(motions)[0]
        columns = between.shape[1]
        cells = np.array([[0, 1, 0, 1], [columns - 9, columns, len(nodes), columns]])
        gpu.extremes(between, xp.ones_like(between), xp.asarray(cells, np.int32))
        small = xp.full_like(peaks, 0.05)
        first, end, grid = (
            workload.jacobian.sensitivity.first_bin,
            workload.jacobian.sensitivity.end_bin,
            workload.jacobian.sensitivity.grid,
        )
        mixed = type(workload.jacobian.sensitivity)(first + np.array([70, 0]), end, grid * [0, 1])
        gpu.amplify(
            coefficients,
            gpu.newton(workload.carrier.shaping, workload.jacobian.rows, mixed).step(
                coefficients, times, 1 / peaks, small, small
            ),
            2,
        )
        batch = {name: xp.asarray(values) for name, values in mixed_batch.step_arguments(3).items()}
        gpu.shaper(mixed_batch.SHAPING).motions(batch["coefficients"], batch["shapings"])
        gpu.newton(mixed_batch.SHAPING, mixed_batch.ROWS, mixed_batch.sensitivity(0, 256)).step(**batch)
    folder = tmp_path_factory.mktemp("launches")
    for name, data in recorded.items():
        (folder / name).write_bytes(data)
    return folder


def replay(launches, name, sanitizer, text):
    kernel = f"[](void** arguments) {{ emulator::call({name}, arguments); }}"
    main = f"int main(int, char** words) {{ return replay(words[1], THREADS, {kernel}); }}"
    options = [
        "-std=c++20",
        "-O1",
        "-g1",
        "-w",
        "-fno-strict-aliasing",
        f"-fsanitize={sanitizer}",
        "-fno-sanitize-recover=all",
    ]
    folders = [f"-I{EMULATOR}", f"-I{ROOT / 'tests/sanitizers'}"]
    inputs = ["-xc++", "-", "-xnone", emulator_module("native_build").scheduler_library()]
    built = run([tool("g++"), *options, *folders, *inputs, "-oreplay"], input=f'#include "replay.h"\n{text}\n{main}')
    assert built.returncode == 0, built.stderr
    # Older sanitizers can't cope with every random address layout.
    fixed_layout = ["setarch", "-R"] if run(["setarch", "-R", "true"]).returncode == 0 else []
    settings = ["env", "ASAN_OPTIONS=detect_leaks=0", "TSAN_OPTIONS=halt_on_error=1:atexit_sleep_ms=0"]
    return run([*fixed_layout, *settings, "./replay", launches / name])


@pytest.mark.parametrize("sanitizer", ["address,alignment,bounds,signed-integer-overflow", "thread"])
@pytest.mark.parametrize("name", kernel_names())
def test_sanitizers_find_nothing(launches, name, sanitizer):
    assert (launches / name).stat().st_size
    result = replay(launches, name, sanitizer, source(name).text)
    assert result.returncode == 0, result.stderr[:3000]


@pytest.mark.parametrize(
    ("name", "right", "wrong", "sanitizer", "report"),
    [
        ("shape", "__syncthreads();", "", "thread", "data race"),
        ("cholesky_solve", "__syncwarp(0xffffu);", "", "thread", "data race"),
        ("amplify", "i >= count", "i > count", "address", "heap-buffer-overflow"),
        ("oscillators", "bounds[CHUNKS][WARP]", "bounds[CHUNKS - 1][WARP]", "address", "global-buffer-overflow"),
    ],
)
def test_sanitizers_catch_planted_faults(launches, name, right, wrong, sanitizer, report):
    result = replay(launches, name, sanitizer, source(name).text.replace(right, wrong))
    assert result.returncode != 0
    assert report in result.stderr
