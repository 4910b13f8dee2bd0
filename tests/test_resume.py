"""No finished record is lost, and no unfinished file passes for a finished one."""

import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import h5py
import numpy as np
import pytest

import synth
from synth.backends.cpu.backend import CpuBackend
from synth.base import system
from synth.cli import main
from synth.engine.rota import Rota
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.writer import Writer
from tests.commands import COUNT, FROM_INPUTS, TINY, contents, damage, every_command, prepared, whole_run
from tests.support import ROOT, SMALL, assert_same_file, command, flags, heed_ctrl_c, needs_linux, needs_posix, run

JOB = SMALL | {"count": 24, "batch": 4, "threads": 2, "device": "cpu"}
UNSEEDED = {key: value for key, value in JOB.items() if key != "seed"}


@pytest.fixture
def made(monkeypatch):
    """The records that this process computes."""
    records, begin = [], Rota.begin

    def noted(self, inputs, work):
        records.extend(inputs["record"].tolist())
        return begin(self, inputs, work)

    monkeypatch.setattr(Rota, "begin", noted)
    return records


@contextmanager
def stopping_after(batches):
    """As by Ctrl-C. It gives the list of the records that were written."""
    written, write, turns = [], Writer.write, iter(range(batches))

    def write_then_stop(self, arrays):
        if next(turns, None) is None:
            raise KeyboardInterrupt
        write(self, arrays)
        written.extend(arrays["record"].tolist())

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Writer, "write", write_then_stop)
        yield written


def interrupt(settings, batches=3):
    """Leave an unfinished run with this many batches in it."""
    with stopping_after(batches), pytest.raises(KeyboardInterrupt):
        synth.generate(**settings)


def interrupt_command(words):
    """Leave an unfinished run of suite.h5, and return the records that it lacks."""
    with stopping_after(1) as written:
        assert main([*words, "-o", "suite.h5", "--threads=4"]) == 130
    return sorted(set(range(COUNT)) - set(written))


def assert_unreadable():
    assert not Path("suite.h5").exists()
    with pytest.raises(synth.InputError):
        synth.open("suite.h5")
    with pytest.raises(OSError):
        h5py.File("suite.h5.partial")


def assert_every_kill_resumes(cli, words, whole, kills, old=None, again=None):
    """`old` is a file that the command, with the flag `again`, extends or replaces."""
    killer = [sys.executable, "-m", "tests.killer", Path.cwd(), old or "", str(kills)]
    killed = run([*killer, *words, "-o", "suite.h5", *filter(None, [again])], cwd=ROOT)
    folders = sorted(Path().glob("killed-*"))
    assert (killed.returncode, len(folders)) == (0, kills), killed.stderr
    for folder in folders:
        output, partial = folder / "suite.h5", folder / "suite.h5.partial"
        if partial.exists() and h5py.is_hdf5(partial):
            assert_same_file(partial, whole)
        if partial.exists():
            assert output.read_bytes() == old.read_bytes() if old else not output.exists()
        never_began = again == "--overwrite" and partial.exists() and not partial.read_bytes()[:8].strip(b"\0")
        assert cli(*words, "-o", output, "--overwrite" if never_began else "--resume").status == 0
        assert_same_file(output, whole)
        assert [path.name for path in folder.iterdir()] == ["suite.h5"]


@needs_linux("forking a running program")
@pytest.mark.parametrize("kind", ["new", "mean", "overwrite", "extend"])
def test_kill_9_at_seeded_moments(make, cli, kind):
    job = JOB | TINY | ({"fit": "mean"} if kind == "mean" else {})
    again = {"overwrite": "--overwrite", "extend": "--resume"}.get(kind)
    old = make(**job | {"count": 9, "seed": 5 if kind == "extend" else 6}).path if again else None
    assert_every_kill_resumes(cli, ["generate", *flags(job)], make(**job).path, 30, old, again)


@needs_linux("forking a running program")
@pytest.mark.parametrize("name", FROM_INPUTS)
def test_kill_9_of_the_other_commands(cli, name):
    words = prepared(name)
    assert_every_kill_resumes(cli, [*words, "--threads=3"], whole_run(words), 7)


@pytest.mark.parametrize("name", FROM_INPUTS)
def test_the_other_commands_resume_and_redo_nothing(cli, made, name):
    words = prepared(name)
    whole, lacking = whole_run(words), interrupt_command(words)
    assert_unreadable()
    cli(*words, "-o", "suite.h5").assert_refused("unfinished run", "--resume", "--overwrite")
    for expected in lacking, []:
        made.clear()
        assert cli(*words, "--resume", "-o", "suite.h5").status == 0
        assert sorted(made) == expected
        assert_same_file("suite.h5", whole)


@every_command
def test_generate_with_no_job_finishes_and_repairs_a_shard_of_any_command(cli, made, name):
    words = [*prepared(name), "--shard=1/2"]
    whole, lacking = whole_run(words), interrupt_command(words)
    made.clear()
    assert cli("generate", "--resume").status == 0
    assert sorted(made) == [record for record in lacking if record >= COUNT // 2]
    assert_same_file("suite.h5", whole)

    damage("suite.h5", -2)
    advice = cli("info", "suite.h5", "--verify").err.partition("To make them again: synth ")[2]
    made.clear()
    assert cli(*advice.split()).status == 0
    assert made == [COUNT - 2]
    assert_same_file("suite.h5", whole)


@pytest.mark.parametrize(
    ("name", "change", "difference", "other_inputs"),
    [
        ("match", "--method=rascal", "its method is gauss-newton, not rascal", "its recordings are other ones"),
        ("site", "--method=linear", "its profile method is", "its ground job seed is 5, not 6"),
        ("site-recordings", "--process=baseline", "its recordings reading", "its recordings are other ones"),
        ("floor", "--damping=0.02", "its damping is 0.05, not 0.02", "its ground job seed is 5, not 6"),
        ("respond", "--scales=2", "its scales is unset, not [2.0]", "its ground job seed is 5, not 6"),
    ],
)
def test_another_job_or_input_of_the_other_commands(cli, name, change, difference, other_inputs):
    words = prepared(name)
    cli(*words, "-o", "suite.h5") if name == "site" else interrupt_command(words)
    before = {path: path.read_bytes() for path in Path().glob("suite.h5*")}
    resume = "--resume", "-o", "suite.h5"
    cli(*words, change, *resume).assert_refused(difference)
    cli(*words, "--shard=0/2", *resume).assert_refused("another --shard")
    cli("generate", *flags(JOB), *resume).assert_refused("can't resume suite.h5: it holds")
    cli(*prepared(name, seed=6), *resume).assert_refused(other_inputs)
    cli("generate", *resume).assert_refused(str(Path("inputs").absolute()), "has changed")
    assert {path: path.read_bytes() for path in Path().glob("suite.h5*")} == before


@pytest.mark.parametrize("name", FROM_INPUTS)
def test_shards_merge_to_the_file_of_a_whole_run(cli, name):
    words, parts = prepared(name), [f"part-{index}.h5" for index in (2, 0, 1)]
    whole = whole_run(words)
    with h5py.File(whole) as file:
        assert name != "match" or file["statistics/median"][...].all()
    for part in parts:
        assert cli(*words, f"--shard={part[5]}/3", "-o", part).status == 0
    for way in [], ["--virtual"], ["--compress"]:
        assert cli("merge", *parts, *way, "-o", "merged.h5", "--overwrite").status == 0
        assert_same_file("merged.h5", whole)


@needs_posix("signals between processes")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_signals_to_the_real_command(make, cli, made, name, status):
    number = getattr(signal, name)
    job = JOB | {"count": 1500}
    in_large_batches = SMALL | {"count": 1500}
    whole = make(**in_large_batches).path
    process = subprocess.Popen(
        command("generate", *flags(job)),
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=heed_ctrl_c,
    )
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
    assert cli("generate", *flags(in_large_batches), "--resume").status == 0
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
    before = contents(tmp_path)
    cli("generate", *flags(JOB | change), "--resume").assert_refused(words)
    assert contents(tmp_path) == before


def test_another_version_is_refused(cli, monkeypatch):
    interrupt(JOB)
    monkeypatch.setattr("synth.recipes.continuing.__version__", "99")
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


@needs_posix("a limit on a file's size")
@pytest.mark.parametrize("begun", [False, True])
def test_a_file_size_limit_exits_3_and_resumes(make, cli, begun):
    import resource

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


@pytest.mark.parametrize("is_large", [False, True])
def test_a_disk_that_fills_midway(make, cli, monkeypatch, is_large):
    whole, room, write = make(**JOB).path, [60_000], system._native.write_some
    if is_large:
        monkeypatch.setattr("synth.files.hdf5.writer._PIECE_BYTES", 1001)

    def filling(descriptor, data, offset):
        room[0] -= len(data)
        if room[0] < 0:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(descriptor, data, offset)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(system._native, "write_some", filling)
        cli("generate", *flags(JOB)).assert_refused("No space left", "--resume", status=3)
    assert "keeping" in cli("generate", *flags(JOB), "--resume").err
    assert_same_file("suite.h5", whole)


def test_a_large_block_outlives_a_refused_thread_and_reports_a_failed_one(make, cli, monkeypatch):
    whole = make(**JOB).path
    monkeypatch.setattr("synth.files.hdf5.writer._PIECE_BYTES", 1001)
    with mock.patch("synth.files.hdf5.writer.checksums", side_effect=MemoryError):
        cli("generate", *flags(JOB)).assert_refused("out of memory", "--resume", status=3)
    assert_unreadable()
    with mock.patch("synth.files.hdf5.writer.ThreadPoolExecutor") as pool:
        pool().__enter__().submit.side_effect = RuntimeError("can't start new thread")
        pool().__exit__.return_value = False
        assert cli("generate", *flags(JOB), "--resume").status == 0
    assert_same_file("suite.h5", whole)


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


@needs_linux("a cap on memory")
@pytest.mark.parametrize("option", ["--count=1000000000000", "--duration=99999", "--periods=0.1:1:100000000000"])
def test_limits_are_refused_under_a_memory_cap(option):
    import resource

    limit = resource.RLIMIT_AS, (2**31, 2**31)
    result = run(command("generate", "--target=rg160:pga=1", option), preexec_fn=lambda: resource.setrlimit(*limit))
    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
