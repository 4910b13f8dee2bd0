"""No finished record is lost, and no unfinished file passes for a finished one."""

import errno
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

import synth
from synth.backends.cpu.backend import CpuBackend
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.writer import Writer
from synth.synthesis.synthesizer import Synthesizer
from tests.support import ROOT, SMALL, assert_same_file, command, flags, run

JOB = SMALL | {"count": 24, "batch": 4, "threads": 2, "device": "cpu"}
UNSEEDED = {key: value for key, value in JOB.items() if key != "seed"}


@pytest.fixture
def made(monkeypatch):
    """The records that this process computes."""
    records, batch = [], Synthesizer.batch
    monkeypatch.setattr(Synthesizer, "batch", lambda self, span, fit: records.extend(span) or batch(self, span, fit))
    return records


def interrupt(settings, batches=3):
    """Leave an unfinished run with this many batches in it."""
    written, write = [], Writer.write

    def write_then_stop(self, arrays):
        if len(written) == batches:
            raise KeyboardInterrupt
        written.append(write(self, arrays))

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Writer, "write", write_then_stop)
        synth.generate(**settings)


def assert_unreadable():
    assert not Path("suite.h5").exists()
    with pytest.raises(synth.InputError):
        synth.open("suite.h5")
    with pytest.raises(OSError):
        h5py.File("suite.h5.partial")


@pytest.mark.parametrize("kind", ["new", "mean", "overwrite", "extend"])
def test_kill_9_at_seeded_moments(make, tmp_path, kind):
    job = JOB | ({"fit": "mean"} if kind == "mean" else {})
    whole = make(**job).path
    old = (
        make(**job | {"count": 9, "seed": 5 if kind == "extend" else 6}).path
        if kind in ("overwrite", "extend")
        else None
    )
    again = {"overwrite": ["--overwrite"], "extend": ["--resume"]}.get(kind, [])
    killed = run([sys.executable, "-m", "tests.killer", tmp_path, old or "", "generate", *flags(job), *again], cwd=ROOT)
    folders = sorted(tmp_path.glob("killed-*"))
    assert (killed.returncode, len(folders) >= 25) == (0, True), killed.stderr
    for folder in folders:
        output, partial = folder / "suite.h5", folder / "suite.h5.partial"
        if partial.exists() and h5py.is_hdf5(partial):
            assert_same_file(partial, whole)
        if partial.exists():
            assert output.read_bytes() == old.read_bytes() if old else not output.exists()
        never_began = kind == "overwrite" and partial.exists() and not partial.read_bytes()[:8].strip(b"\0")
        make(**job, output=output, **{"overwrite" if never_began else "resume": True}).close()
        assert_same_file(output, whole)
        assert [path.name for path in folder.iterdir()] == ["suite.h5"]


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_signals_to_the_real_command(make, cli, made, number, status):
    job = JOB | {"count": 1500}
    whole = make(**job).path
    process = subprocess.Popen(command("generate", *flags(job)), stderr=subprocess.PIPE, text=True)
    partial, deadline = Path("suite.h5.partial"), time.monotonic() + 120
    while not (partial.exists() and partial.read_bytes().count(b"cpu: ") > 20) and time.monotonic() < deadline:
        time.sleep(0.005)
    process.send_signal(signal.SIGSTOP)
    cli("generate", *flags(job), "--resume").assert_refused("another run is writing suite.h5")
    process.send_signal(number)
    process.send_signal(signal.SIGCONT)
    said = process.communicate()[1]
    assert process.returncode == status
    assert "Traceback" not in said and ("--resume" in said or number == signal.SIGKILL)
    assert_unreadable()
    made.clear()
    assert cli("generate", *flags(job), "--resume").status == 0
    assert 0 < len(made) <= 1500 - 16
    assert_same_file("suite.h5", whole)


def test_resuming_takes_the_stored_seed_and_redoes_nothing(make, cli, made):
    interrupt(UNSEEDED)
    cli("info", "suite.h5").assert_refused("unfinished", "--resume")
    cli("info", "suite.h5.partial").assert_refused("unfinished")
    cli("generate", *flags(UNSEEDED)).assert_refused("unfinished run", "--resume", "--overwrite")
    made.clear()
    resumed = make(**UNSEEDED, output="suite.h5", resume=True)
    assert len(made) == 24 - 3 * 4
    assert_same_file("suite.h5", make(resumed.job).path)


def test_resuming_needs_no_job_and_mends_a_torn_record(make, cli):
    interrupt(JOB | {"threads": 1})
    whole, partial = make(**JOB), Path("suite.h5.partial")
    samples = whole.acceleration[1, 0, 100:110].tobytes()
    assert samples in partial.read_bytes()
    partial.write_bytes(partial.read_bytes().replace(samples, bytes(len(samples))))
    assert "keeping 11 of 24" in cli("generate", "--resume").err
    assert_same_file("suite.h5", whole.path)


@pytest.mark.parametrize("finished", [False, True])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 6}, "its seed is 5, not 6"),
        ({"target": "ec8:ag=0.25,ground=B"}, "its target ag is 0.3, not 0.25"),
        ({"band": "1:1.2"}, "its band is"),
        ({"count": 10}, "its count is 24, not 10"),
        ({"shard": "0/2"}, "another --shard"),
    ],
)
def test_another_job_is_named_and_changes_nothing(cli, tmp_path, finished, change, words):
    cli("generate", *flags(JOB)) if finished else interrupt(JOB)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    cli("generate", *flags(JOB | change), "--resume").assert_refused(words)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_another_version_is_refused(cli, monkeypatch):
    interrupt(JOB)
    monkeypatch.setattr("synth.engine.resuming.__version__", "99")
    cli("generate", *flags(JOB), "--resume").assert_refused(synth.__version__, "99")


def test_one_command_line_starts_extends_and_then_does_nothing(make, cli, made):
    for count, new in ((100, range(100)), (200, range(100, 200)), (200, [])):
        made.clear()
        assert cli("generate", *flags(JOB | {"count": count}), "--resume").status == 0
        assert sorted(made) == list(new)
    assert_same_file("suite.h5", make(**SMALL, count=200).path)


def test_an_unfinished_run_can_be_extended(make):
    interrupt(JOB)
    assert_same_file(make(**JOB | {"count": 30}, output="suite.h5", resume=True).path, make(**SMALL, count=30).path)


def test_a_mean_is_not_extended_or_sharded(cli):
    cli("generate", *flags(JOB), "--fit=mean", "--shard=0/2").assert_refused("--fit mean", "--shard")
    cli("generate", *flags(JOB), "--fit=mean")
    cli("generate", *flags(JOB | {"count": 30}), "--fit=mean", "--resume").assert_refused("depends on the count")


def test_a_file_that_appears_meanwhile_is_kept(cli):
    interrupt(JOB)
    Path("suite.h5").write_text("precious")
    cli("generate", *flags(JOB), "--resume").assert_refused("appeared")
    assert Path("suite.h5").read_text() == "precious"


def test_a_second_writer_and_a_foreign_partial_file(cli):
    with Claim("suite.h5"):
        cli("generate", *flags(JOB), "--overwrite").assert_refused("another run")
    Path("suite.h5.partial").write_text("somebody's download")
    cli("generate", *flags(JOB), "--overwrite").assert_refused("not ours")
    assert Path("suite.h5.partial").read_text() == "somebody's download"


@pytest.mark.parametrize("begun", [False, True])
def test_a_file_size_limit_exits_3_and_resumes(make, cli, begun):
    whole = make(**JOB).path
    if begun:
        interrupt(JOB)
    limit = resource.RLIMIT_FSIZE, (30_000, 30_000)
    full = run(command("generate", *flags(JOB), "--resume"), preexec_fn=lambda: resource.setrlimit(*limit))
    assert full.returncode == 3
    assert "can't write suite.h5: File too large" in full.stderr and "Traceback" not in full.stderr
    assert_unreadable()
    assert cli("generate", *flags(JOB), "--resume").status == 0
    assert_same_file("suite.h5", whole)


def test_a_disk_that_fills_midway(make, cli):
    room, pwrite = [60_000], os.pwrite

    def filling(descriptor, data, offset):
        room[0] -= len(data)
        if room[0] < 0:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return pwrite(descriptor, data, offset)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "pwrite", filling)
        cli("generate", *flags(JOB)).assert_refused("No space left", "--resume", status=3)
    assert "keeping" in cli("generate", *flags(JOB), "--resume").err
    assert_same_file("suite.h5", make(**JOB).path)


def test_room_is_checked_before_any_work(cli, made, tmp_path):
    cli("generate", *flags(SMALL), "-n10000000000").assert_refused("needs", "MB free", status=3)
    assert not made and not list(tmp_path.iterdir())


def test_a_batch_that_does_not_fit_is_halved(make, cli, monkeypatch):
    whole, draw, most = make(**JOB).path, CpuBackend.draw, [3]

    def limited(seed, records, *rest):
        return draw(seed, records, *rest) if len(records) <= most[0] else np.empty(2**60, np.uint8)

    monkeypatch.setattr(CpuBackend, "draw", staticmethod(limited))
    assert_same_file(make(**JOB | {"batch": 12}).path, whole)
    most[0] = 0
    cli("generate", *flags(JOB)).assert_refused("one record doesn't fit", status=3)


@pytest.mark.parametrize("option", ["--count=1000000000000", "--duration=99999", "--periods=0.1:1:100000000000"])
def test_limits_are_refused_under_a_memory_cap(option):
    limit = resource.RLIMIT_AS, (2**31, 2**31)
    result = run(command("generate", "--target=rg160:pga=1", option), preexec_fn=lambda: resource.setrlimit(*limit))
    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
