"""Which device a job gets, and what happens when a GPU's libraries fail."""

import logging
import os
import sys
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.api.workload import Workload
from synth.backends import devices
from synth.backends.cuda import hardware
from synth.backends.cuda.probe import gpu_count, open_gpu
from synth.backends.plans import TILE, Sensitivity
from synth.engine.estimates import core_seconds
from tests.support import REFERENCE, SMALL, emulator_module, flags

TINY = SMALL | {"periods": "0.2:1:12", "duration": 5, "dt": 0.04}
SAMPLES = TINY | {"fit": "none", "count": 4}


@pytest.fixture
def cufft_failures(emulated):
    failures = emulator_module("fake_cufft").failures
    yield failures
    for statuses in failures.values():
        statuses.clear()


@pytest.fixture
def no_trial(gpu, short_ffts, monkeypatch):
    monkeypatch.setattr("synth.backends.cuda.probe._try", lambda backend: None)


@pytest.mark.parametrize(
    ("count", "threads", "device"), [(10, 1, "cpu"), (2000, 1, "auto"), (2000, 16, "cpu"), (10**6, 256, "auto")]
)
def test_auto_weighs_the_work_against_a_gpu_s_start(count, threads, device):
    seconds = core_seconds(Workload.of(REFERENCE | {"count": count}).recipe.layout)
    assert seconds / count == pytest.approx(1 / 280, rel=0.2)  # the rate of the Zen 5 core that the estimate is for
    assert devices.device_for("auto", seconds, threads) == device
    assert devices.device_for("cuda", seconds, threads) == "cuda"


def test_a_small_job_does_not_look_for_a_gpu(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    result = cli("generate", *flags(SAMPLES), "--device=auto")
    assert (result.status, "made on     cpu" in result.out, "GPU" in result.err) == (0, True, False)


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Stands in for a machine with these devices on its PCI bus, these files in /dev, and perhaps nvidia-smi."""

    def build(bus, nodes=(), has_nvidia_smi=False):
        for slot, (vendor, kind) in enumerate(bus or ()):
            (folder := tmp_path / "pci" / str(slot)).mkdir(parents=True)
            (folder / "vendor").write_text(f"{vendor}\n")
            (folder / "class").write_text(f"{kind}\n")
        (tmp_path / "dev").mkdir()
        for node in nodes:
            (tmp_path / "dev" / node).touch()
        monkeypatch.setattr(hardware, "_PCI_DEVICES", tmp_path / "pci")
        monkeypatch.setattr(hardware, "_DEVICE_FILES", tmp_path / "dev")
        monkeypatch.setattr(hardware.shutil, "which", lambda name: name if has_nvidia_smi else None)

    return build


# Vendors and classes from the PCI ID Repository.
INTEL_VGA, NVIDIA_AUDIO = ("0x8086", "0x030000"), ("0x10de", "0x040300")
NVIDIA_VGA, NVIDIA_3D = ("0x10de", "0x030000"), ("0x10de", "0x030200")


@pytest.mark.parametrize(
    ("bus", "nodes", "has_nvidia_smi", "has_gpu"),
    [
        pytest.param([INTEL_VGA, NVIDIA_AUDIO], [], False, False, id="a laptop"),
        pytest.param([INTEL_VGA], ["nvidiactl"], True, False, id="a login node with the driver's tools"),
        pytest.param([INTEL_VGA, NVIDIA_VGA], [], False, True, id="a card with no driver"),
        pytest.param([NVIDIA_3D], [], False, True, id="a container with no access to its host's card"),
        pytest.param(None, ["nvidia0"], False, True, id="a sandbox that hides the bus"),
        pytest.param([INTEL_VGA], ["dxg"], True, True, id="WSL with a card"),
        pytest.param([INTEL_VGA], ["dxg"], False, False, id="WSL without"),
        pytest.param(None, [], True, True, id="Windows with a card"),
        pytest.param(None, [], False, False, id="Windows without, or macOS"),
    ],
)
def test_a_gpu_is_seen_without_its_libraries(machine, bus, nodes, has_nvidia_smi, has_gpu):
    machine(bus, nodes, has_nvidia_smi)
    assert hardware.has_nvidia_gpu() == has_gpu


@pytest.mark.parametrize(("card", "is_told"), [(INTEL_VGA, False), (NVIDIA_VGA, True)])
def test_only_a_machine_with_a_gpu_is_told_what_it_lacks(machine, cli, caplog, monkeypatch, card, is_told):
    machine([card])
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr(devices, "GPU_START_SECONDS", 0)
    result = cli("generate", *flags(SAMPLES), "--device=auto")
    assert (result.status, "CuPy is not installed" in result.err) == (0, is_told)
    caplog.clear()
    with caplog.at_level(logging.INFO, "synth"):
        next(synth.batches(**SAMPLES))
    assert ("CuPy is not installed" in caplog.text) == is_told

    Path("suite.h5").unlink()
    cli("generate", *flags(SAMPLES), "--device=cuda").assert_refused("CuPy is not installed", status=3)
    monkeypatch.setattr("synth.api.devices.cpu_checks", lambda cpu: iter(()))
    report = cli("doctor").out
    assert ("CuPy is not installed" in report, "seems to have no NVIDIA GPU" in report) == (True, not is_told)


def test_an_ensemble_that_outgrows_the_cpu_names_both_devices(gpu, short_ffts, make, monkeypatch):
    make(**SAMPLES, device="auto", output="suite.h5").close()
    monkeypatch.setattr(devices, "GPU_START_SECONDS", 0)
    suite = make(**SAMPLES | {"count": 6}, device="auto", output="suite.h5", resume=True)
    assert [name.split(b":")[0] for name in suite["device"][:]] == [b"cpu"] * 4 + [b"cuda"] * 2
    assert len(suite.attrs["devices"].split("; ")) == 2
    assert not suite.verify()


@pytest.mark.parametrize("device", ["auto", "cuda"])
def test_batches_stay_on_the_caller_s_gpu_and_open_no_other(gpu, short_ffts, emulated, monkeypatch, device):
    entered, set_device = set(), emulated.H["setDevice"]
    with gpu.xp.cuda.Device(1):
        monkeypatch.setitem(emulated.H, "setDevice", lambda index: entered.add(index) or set_device(index))
        assert devices.gpus_in_sight(device) == 2
        batches = synth.batches(**SAMPLES, batch=2, device=device)
        first = next(batches)
        assert entered == {1}
    assert [first.psa.device.id, next(batches).psa.device.id, gpu.xp.cuda.get_device_id()] == [1, 1, 0]


def test_a_worker_s_thread_does_not_go_back_to_gpu_0(gpu, monkeypatch):
    if gpu_count() < 2:
        pytest.skip("needs two GPUs")
    monkeypatch.setattr("synth.backends.cuda.caller.has_no_caller.is_set", lambda: True)
    with gpu.xp.cuda.Device(0):
        open_gpu(1)
        assert gpu.xp.cuda.get_device_id() == 1


@pytest.mark.parametrize("call", ["plan", "fft"])
@pytest.mark.parametrize("status", [2, 5])
def test_cufft_s_low_memory_halves_the_batch(no_trial, cufft_failures, make, call, status):
    cufft_failures[call].append(status)
    squeezed = make(**SAMPLES, device="cuda:0")
    assert not cufft_failures[call]
    np.testing.assert_allclose(squeezed.acceleration, make(**SAMPLES).acceleration, atol=5e-6)


@pytest.mark.parametrize(
    ("status", "name"), [(6, "EXEC_FAILED"), (17, "MISSING_DEPENDENCY"), (20, "NVSHMEM"), (21, "status 21")]
)
def test_cufft_s_other_errors_are_named(no_trial, cufft_failures, cli, status, name):
    cufft_failures["plan"].append(status)
    cli("generate", *flags(SAMPLES), "--device=cuda:0").assert_refused(name, "--device cpu", status=3)


def test_the_trial_finds_a_cufft_that_fails_at_a_record_s_size(gpu, emulated, monkeypatch):
    def plan(length, kind, rows):
        gpu.xp.cuda.cufft.check_result(19 if length >= 1024 else 0)
        return emulated.Plan1d(length, kind, rows)

    monkeypatch.setattr(gpu.xp.cuda.cufft, "Plan1d", plan)
    with pytest.raises(synth.ResourceError, match="NVJITLINK"):
        open_gpu(0)


def test_a_lack_of_pinned_memory_is_a_memory_error(gpu, emulated, monkeypatch):
    def refuse(size, flags):
        raise gpu.xp.cuda.runtime.CUDARuntimeError(2)

    gpu.release()
    values = gpu.xp.empty(1000, np.float32)
    monkeypatch.setitem(emulated.H, "hostAlloc", refuse)
    with pytest.raises(MemoryError), gpu.active():
        gpu.download({"values": values})


def test_what_no_device_could_hold_is_refused_before_any_work(gpu, cli):
    dampings = ",".join(str(percent / 100) for percent in range(2, 14))
    result = cli("generate", *flags(TINY | {"periods": "0.2:1:4096", "damping": dampings}), "--device=cuda")
    result.assert_refused("4096 periods at 12 dampings", "Narrow --periods")
    assert not os.listdir()

    tiles = np.ones(2**20 // TILE, np.int64)
    with gpu.active(), pytest.raises(synth.ResourceError, match=r"one record needs .* fewer `periods`"):
        gpu.batch_size(Workload.of(TINY).carrier.samples, Sensitivity(tiles, 64 * tiles, 0 * tiles))


def test_cub_is_off_for_our_work_and_stays_on_for_the_caller_s(gpu, short_ffts):
    core = gpu.xp._core
    usual = core.get_routine_accelerators(), core.get_reduction_accelerators()
    core.set_routine_accelerators(["cub"])
    core.set_reduction_accelerators(["cub"])
    try:
        callers = core.get_routine_accelerators()
        assert next(synth.batches(**SAMPLES, device="cuda")).psa.get().min() > 0
        with gpu.active():
            with gpu.active():
                pass
            assert core.get_routine_accelerators() == core.get_reduction_accelerators() == []
        assert core.get_routine_accelerators() == core.get_reduction_accelerators() == callers != []
    finally:
        core.set_routine_accelerators(usual[0])
        core.set_reduction_accelerators(usual[1])
