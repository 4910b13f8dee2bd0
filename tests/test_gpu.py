"""The CUDA backend end to end: on a real GPU if there is one, and otherwise on the emulated pair."""

import os
import sys
import threading

import numpy as np
import pytest

import synth
from synth.api.workload import Workload
from synth.backends.cuda.probe import gpu_count
from synth.engine.worker import Worker
from synth.synthesis.stage import Synthesis
from tests.judge.oscillator import response_spectrum
from tests.support import PHILOX_ANSWERS, REFERENCE, ROOT, SMALL, assert_judge_accepts, command, flags, need, run

TINY = SMALL | {"periods": "0.2:1:12", "duration": 5, "dt": 0.04}


def test_the_judge_accepts_the_reference_workload(gpu, cli):
    assert cli("generate", *flags(REFERENCE), "-n2", "--device=cuda:0").status == 0
    assert_judge_accepts("suite.h5")


def test_every_gpu_gets_a_thread(gpu, cli, monkeypatch):
    if gpu_count() < 2:
        pytest.skip("needs two GPUs")
    used, batch = set(), Synthesis.__call__

    def watched(self, *arguments):
        used.add((gpu.xp.cuda.get_device_id(), threading.get_ident()))
        return batch(self, *arguments)

    monkeypatch.setattr(Synthesis, "__call__", watched)
    assert cli("generate", *flags(REFERENCE), "-n", gpu_count(), "--device=cuda").status == 0
    assert len({device for device, _ in used}) == len({thread for _, thread in used}) == gpu_count()
    assert_judge_accepts("suite.h5")
    used.clear()
    cli("generate", *flags(TINY), "--fit=none", "--device=cuda:1", "--overwrite")
    assert {device for device, _ in used} == {1}


def test_philox_gives_the_published_answers(gpu):
    from synth.backends.cuda.sampling import random_words

    words, answers = map(np.array, zip(*PHILOX_ANSWERS, strict=True))
    assert random_words(words[:, 0], words[:, 1:]).tolist() == answers.tolist()


@pytest.mark.parametrize("psd", ["clough-penzien:site=alluvium", "kanai-tajimi:site=rock,frequency_sigma=0.3"])
def test_unmatched_records_agree_with_the_cpu(gpu, make, monkeypatch, psd):
    monkeypatch.setattr("synth.backends.devices.GPU_START_SECONDS", 0)
    ours, theirs = (make(**REFERENCE | {"psd": psd}, fit="none", count=3, device=name) for name in ("auto", "cpu"))
    assert ours.attrs["devices"].startswith("cuda: ")
    peaks = abs(theirs.acceleration[:]).max(axis=-1, keepdims=True)
    assert (abs(ours.acceleration[:] - theirs.acceleration[:]) < 1e-5 * peaks).all()
    np.testing.assert_allclose(ours.psa, theirs.psa, rtol=5e-4)
    for name, values in theirs.measures.items():
        np.testing.assert_allclose(ours.measures[name], values, rtol=1e-3)
    assert_judge_accepts(ours.path)


def test_cupy_arrays_stay_on_the_device(gpu):
    motions = np.random.default_rng(0).normal(size=(2, 600))
    psa = synth.response_spectrum(gpu.xp.asarray(motions)[:, ::2], 0.01, [1, 0.1, 0])
    assert isinstance(psa, gpu.xp.ndarray)
    np.testing.assert_allclose(psa.get(), synth.response_spectrum(motions[:, ::2], 0.01, [1, 0.1, 0]), rtol=5e-4)
    np.testing.assert_allclose(psa.get()[:, :2], response_spectrum(motions[:, ::2], 0.01, [1, 0.1]), rtol=3e-3)


def test_batches_are_never_copied_to_the_host(gpu, emulated):
    stream = synth.batches(**TINY, fit="none", count=5, batch=2, device="cuda")
    copies = emulated.calls["D2H"]
    made = list(stream)
    assert emulated.calls["D2H"] == copies
    assert [batch.record.tolist() for batch in made] == [[0, 1], [2, 3], [4]]
    assert all(isinstance(batch.acceleration, gpu.xp.ndarray) for batch in made)


def test_launches_and_copies_a_pass_do_not_grow_with_the_batch(gpu, emulated, monkeypatch):
    task, to_host, passes = Workload.of(TINY).recipe.task, gpu.to_host, []

    def counted(array):
        passes[-1].append((emulated.calls["launchKernel"], emulated.calls["D2H"], array.nbytes / len(array)))
        return to_host(array)

    monkeypatch.setattr(gpu, "to_host", counted)
    for count in (2, 5, 37):
        passes.append([])
        # Copies of one record take the same branches, so the counts can be compared exactly.
        list(Worker(gpu, count).batches(task, [{"record": np.zeros(count, int)}]))
    launches, copies = np.diff(passes, axis=1).T[:2]
    assert len(launches) > 2 and (launches == launches[:, :1]).all()
    assert 0 < launches.mean() <= 25  # with those of the redraws between passes
    assert (copies == 1).all()
    assert (np.array(passes)[..., 2] == 4).all()


def test_finished_records_leave_the_batch_and_fft_shapes_are_few(gpu, make, monkeypatch):
    from synth.backends.cuda.fft import padded_count
    from synth.backends.cuda.oscillators import Bank

    sizes, peaks = [], Bank.peaks
    monkeypatch.setattr(Bank, "peaks", lambda self, motions: sizes.append(len(motions)) or peaks(self, motions))
    suite = make(**TINY, count=7, device="cuda:0")
    assert sum(sizes) == (suite["matching/iterations"][:] + suite["matching/attempts"][:]).sum() + 7
    assert min(sizes) < 7
    assert_judge_accepts(suite.path, dense=False)
    assert len({padded_count(count, 8192) for count in range(1, 8193)}) == 9


def test_the_batch_follows_free_memory_and_halves_when_it_runs_out(gpu, make, monkeypatch):
    workload, pool = Workload.of(REFERENCE), gpu.xp.get_default_memory_pool()
    settings = REFERENCE | {"fit": "none", "periods": "1", "count": 128, "psd": "kanai-tajimi:site=rock,rms=0.1"}
    sizes, batch = [], Synthesis.__call__
    monkeypatch.setattr(
        Synthesis,
        "__call__",
        lambda self, block, bench: sizes.append(len(block["record"])) or batch(self, block, bench),
    )
    gpu.release()
    try:
        pool.set_limit(pool.used_bytes() + 2**29)
        roomy = gpu.batch_size(workload.carrier.samples, workload.jacobian.sensitivity)
        pool.set_limit(pool.used_bytes() + 2**27)
        assert gpu.batch_size(workload.carrier.samples, workload.jacobian.sensitivity) == roomy // 4 > 1
        pool.set_limit(pool.total_bytes() + 2**23)
        squeezed = make(**settings, batch=128, device="cuda:0")
    finally:
        pool.set_limit(0)
    assert sizes[:2] == [128, 64]
    np.testing.assert_allclose(squeezed.acceleration, make(**settings).acceleration, atol=5e-6)


def test_results_leave_through_pinned_memory_on_a_second_stream(gpu, emulated, monkeypatch):
    events = []
    for name in ("memcpyAsync", "streamWaitEvent", "eventRecord", "eventSynchronize", "hostAlloc"):
        real = emulated.H[name]
        monkeypatch.setitem(emulated.H, name, lambda *a, name=name, real=real: events.append((name, a)) or real(*a))
    values = gpu.xp.arange(300_001, dtype=np.float32)
    gpu.xp.get_default_pinned_memory_pool().free_all_blocks()
    wait = gpu.download({"values": values})
    names, arguments = zip(*events, strict=True)
    assert names == ("hostAlloc", "eventRecord", "streamWaitEvent", "memcpyAsync", "eventRecord")
    made_on, copied_on = arguments[1][1], arguments[3][-1]
    assert made_on != copied_on == arguments[2][0] == arguments[4][1]
    assert wait()["values"].tolist() == list(range(300_001))
    assert events[-1] == ("eventSynchronize", arguments[4][:1])


def test_the_launcher_refuses_wrong_arguments(gpu):
    from synth.backends.cuda.launcher import launch

    xp = gpu.xp
    good = {"motions": xp.ones((1, 8), "f4"), "records": 1, "samples": 8, "results": xp.zeros((6, 1), "f4")}
    for wrong, error in (
        ({"motions": xp.ones((1, 8))}, TypeError),
        ({"motions": xp.ones((1, 16), "f4")[:, ::2]}, TypeError),
        ({"motions": np.ones((1, 8), "f4")}, TypeError),
        ({"samples": 8.5}, TypeError),
        ({"samples": 2**32 + 8}, OverflowError),
        ({"extra": 1}, TypeError),
    ):
        with pytest.raises(error):
            launch("measures", 1, **good | wrong)
    with pytest.raises(TypeError, match="records"):
        launch("measures", 1, **{name: value for name, value in good.items() if name != "records"})
    launch("measures", 0, **good)
    assert not good["results"].any()


def test_doctor_passes_and_catches_a_wrong_kernel(gpu, cli, monkeypatch):
    from synth.backends.cuda.backend import CudaBackend
    from synth.backends.cuda.sources import kernel_names

    monkeypatch.setattr("synth.backends.cuda.probe.gpu_count", lambda: 1)
    monkeypatch.setattr("synth.api.doctor.REFERENCE_WORKLOAD", TINY)
    monkeypatch.setattr("synth.api.doctor._SECONDS_TO_TIME", 0)
    result = cli("doctor", "--benchmark")
    assert (result.status, result.out.count("records a second")) == (0, 2), result.out
    assert all(name in result.out for name in kernel_names())

    measures = CudaBackend.measures
    monkeypatch.setattr(CudaBackend, "measures", lambda self, motions: measures(self, motions) * 1.001)
    monkeypatch.setattr("synth.api.doctor._whole_match", lambda backend: (np.ones(1), np.ones(1)))
    result = cli("doctor")
    assert (result.status, result.out.count("FAIL"), "FAIL  measures" in result.out) == (1, 1, True)


def _raise(error):
    def raising(*arguments):
        raise error

    return raising


@pytest.mark.parametrize(
    "fault", ["CuPy", "no NVIDIA driver", "too old for this CuPy", "NVRTC", "cuFFT", "is too old", "trial"]
)
def test_auto_falls_back_and_cuda_does_not(gpu, cli, monkeypatch, fault):
    cuda = gpu.xp.cuda
    monkeypatch.setattr("synth.backends.devices.GPU_START_SECONDS", 0)
    monkeypatch.setattr("synth.backends.devices.has_nvidia_gpu", lambda: True)
    {
        "CuPy": lambda: monkeypatch.setitem(sys.modules, "cupy", None),
        "no NVIDIA driver": lambda: monkeypatch.setattr(cuda.runtime, "driverGetVersion", lambda: 0),
        "too old for this CuPy": lambda: monkeypatch.setattr(
            cuda.runtime, "getDeviceCount", _raise(cuda.runtime.CUDARuntimeError(35))
        ),
        "NVRTC": lambda: monkeypatch.setattr(cuda.nvrtc, "getSupportedArchs", _raise(RuntimeError("no libnvrtc"))),
        "cuFFT": lambda: monkeypatch.setitem(sys.modules, "cupy.cuda.cufft", None),
        "is too old": lambda: monkeypatch.setattr(cuda.nvrtc, "getSupportedArchs", lambda: (900,)),
        "trial": lambda: monkeypatch.setattr("synth.backends.cuda.fft.Transforms.inverse", _raise(MemoryError())),
    }[fault]()
    cli("generate", *flags(TINY), "--device=cuda").assert_refused(fault, status=3)
    result = cli("generate", *flags(TINY), "--device=auto")
    assert (result.status, "made on     cpu" in result.out) == (0, True)
    assert [fault in line for line in result.err.splitlines() if "compiling" not in line] == [True]


def test_a_gpu_that_is_not_there(gpu, cli):
    cli("generate", *flags(TINY), "--device=cuda:99").assert_refused("no cuda:99", status=3)


def test_with_no_gpu_in_sight():
    hidden = {"env": os.environ | {"CUDA_VISIBLE_DEVICES": ""}}
    refused, report = (
        run(command("generate", *flags(TINY), "--device=cuda"), **hidden),
        run(command("doctor"), **hidden),
    )
    assert (refused.returncode, refused.stderr.count("\n")) == (3, 1)
    assert (report.returncode, "no GPU to check" in report.stdout) == (0, True)


@pytest.mark.parametrize(
    ("listing", "extra"),
    [
        ("580.65.06, 8.0", "cuda13"),
        ("550.54.15, 8.9", "cuda12"),
        ("590.1, 9.0\n590.1, 7.0", "cuda12"),
        ("No devices", ""),
    ],
)
def test_the_script_picks_the_extra_for_the_driver(tmp_path, listing, extra):
    need(os.name == "posix", "a POSIX shell")
    (tmp_path / "nvidia-smi").write_text(f"#!/bin/sh\necho '{listing}'\n")
    (tmp_path / "nvidia-smi").chmod(0o755)
    path = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert run(["sh", "-c", '. "$0"; cuda_extra', ROOT / "scripts/environment.sh"], env=path).stdout.strip() == extra
