"""What must be the same on Linux, macOS and Windows. Each system runs these, and .ci/windows does under Wine."""

import importlib.util
import io
import os
import shutil
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import h5py
import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.base import system
from synth.base.outputs import toml_in_ascii
from synth.base.system.windows_names import fault_of_name, with_wildcards_expanded
from synth.files.hdf5.claim import Claim, is_unfinished
from synth.files.records.folders import files_in
from tests.commands import TINY
from tests.kinds import FIXTURES, RELEASED_FILES
from tests.support import ROOT, STEEP_TABLE, assert_same_file, flags, needs_posix

RELEASE = RELEASED_FILES / "0.1.0"


@pytest.fixture
def descriptor():
    opened = system.open_or_create(Path("file"))
    yield opened
    os.close(opened)


def test_threads_write_and_read_any_bytes_at_their_own_offsets(descriptor):
    rows = np.random.default_rng(1).integers(0, 256, (64, 5000), np.uint8)
    rows[:, :3] = list(b"\r\n\x1a")  # which Windows changes in a file that is open as text

    def write_and_read(row):
        system.write_at(descriptor, rows[row], row * 5000)
        return system.read_at(descriptor, 5000, row * 5000)

    with ThreadPoolExecutor(4) as threads:
        assert b"".join(threads.map(write_and_read, range(64))) == rows.tobytes() == Path("file").read_bytes()


def test_reading_past_the_end_and_keeping_the_position(descriptor):
    system.write_at(descriptor, b"abcdef", 0)
    system.set_length(descriptor, 8)
    assert [system.read_at(descriptor, 4, offset) for offset in (5, 8, 2**33)] == [b"f\0\0", b"", b""]
    os.lseek(descriptor, 2, os.SEEK_SET)
    system.read_into(descriptor, buffer := bytearray(b"......"), 4)
    assert (buffer, os.read(descriptor, 1)) == (b"ef\0\0..", b"c")


def test_a_locked_file_takes_its_lock_to_a_new_name(descriptor):
    assert system.try_lock(descriptor)
    Path("output").write_text("old")
    system.write_at(descriptor, b"#new", 0)
    system.replace(Path("file"), Path("output"))
    other = system.open_or_create(Path("output"))
    assert (system.try_lock(other), system.read_at(other, 9, 1)) == (False, b"new")
    os.close(other)


@needs_posix("flock")
def test_the_lock_of_an_earlier_version_is_heeded(cli):
    import fcntl

    with open("suite.h5.partial", "wb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        cli("generate", *flags(TINY)).assert_refused("another run is writing suite.h5")


@needs_posix("fcntl")
def test_a_drive_s_own_cache_is_emptied_where_fsync_leaves_it(descriptor):
    with mock.patch("fcntl.F_FULLFSYNC", 51, create=True), mock.patch("fcntl.fcntl", side_effect=OSError) as call:
        system.flush(descriptor)
    call.assert_called_once_with(descriptor, 51)


def test_a_run_whose_lock_hides_its_mark_is_unfinished():
    with mock.patch.object(Path, "open") as opened:
        opened().__enter__().read.side_effect = PermissionError
        assert (is_unfinished(Path("suite.h5.partial")), is_unfinished(Path("suite.h5"))) == (True, False)


@pytest.mark.parametrize("replaces_open_files", {system.REPLACES_OPEN_FILES, False})
def test_an_output_that_this_program_has_open_is_replaced(monkeypatch, replaces_open_files):
    monkeypatch.setattr("synth.files.hdf5.readers.REPLACES_OPEN_FILES", replaces_open_files)
    shutil.copy(RELEASE / "code.h5", "a.h5")
    with synth.open("a.h5") as old, synth.open(RELEASE / "code.h5") as other, h5py.File("a.h5") as plain:
        samples, orphan = old.acceleration, h5py.File("a.h5")["psa"]
        with synth.merge([RELEASE / "plain.h5"], "a.h5", overwrite=True) as new:
            assert (len(new), new.verify(), len(other.acceleration)) == (2, [], 3)
        assert bool(samples) == bool(plain) == bool(orphan) == replaces_open_files


def test_a_held_output_costs_no_work(cli):
    Path("suite.h5").write_text("old")
    words = "generate", *flags(TINY), "-n2"
    with (
        mock.patch("synth.files.hdf5.claim.replace", side_effect=PermissionError),
        mock.patch("synth.files.hdf5.claim.is_held_open", return_value=True),
    ):
        cli(*words, "--overwrite").assert_refused("a program has it open", "--resume in place of --overwrite")
    assert Path("suite.h5").read_text() == "old"
    with mock.patch.object(Claim, "clear", side_effect=AssertionError):
        assert cli(*words, "--resume").status == 0
    assert os.listdir() == ["suite.h5"]


@pytest.mark.parametrize(
    "name", ["NUL", "aux.h5", r"out\Com1 .txt", "con/a.h5", "run:1.h5", "a?.h5", 'a".h5', "a|b", "a.h5.", "out /a.h5"]
)
def test_names_that_windows_would_not_keep(name):
    assert fault_of_name(name)


@pytest.mark.parametrize(
    "name",
    ["console.h5", "com10.h5", r"C:\a b\x.aux", "C:a.h5", "../a.h5", r"\\server\share\a.h5", r"\\?\C:\a.h5", "."],
)
def test_names_that_windows_keeps(name):
    assert fault_of_name(name) is None


def test_wildcards_expand_as_a_shell_would_have_them():
    Path("lib[1]").mkdir()
    for name in "b.AT2", "a.AT2", "C.AT2", ".hidden.AT2", "lib[1]/d.AT2":
        Path(name).touch()
    kept = ["record:path=*.AT2", "--title=*", "*.none", "Why?", "[ab].AT2"]
    found = with_wildcards_expanded(["*.AT2", "lib[1]/?.AT2", *kept])
    assert found == ["C.AT2", "a.AT2", "b.AT2", os.path.join("lib[1]", "d.AT2"), *kept]


def test_a_folder_s_records_have_one_order():
    names = ["B.AT2", "Z/a.AT2", "Z1.AT2", "_c.AT2", "a.AT2"]
    Path("Z").mkdir()
    for name in names:
        Path(name).touch()
    assert [path.as_posix() for path in files_in(Path())] == names


def test_a_virtual_file_names_its_parts_with_forward_slashes():
    Path("parts é").mkdir()
    parts = [shutil.copy(RELEASE / f"shard-{index}.h5", "parts é") for index in range(2)]
    with synth.merge(parts, "all.h5", virtual=True) as whole:
        sources = [source.file_name for source in whole.acceleration.virtual_sources()]
        assert (sources, whole.verify()) == (["parts é/shard-0.h5", "parts é/shard-1.h5"], [])


def test_recordings_of_one_name_are_told_apart_with_forward_slashes():
    for folder, name in ("near", "east.csv"), ("far", "north.csv"):
        Path(folder).mkdir()
        shutil.copy(FIXTURES / "inputs" / name, Path(folder, "h.csv"))
    with synth.select(["near", "far"], target=TINY["target"], periods=TINY["periods"], count=2) as suite:
        assert sorted(suite["original/name"].asstr()[:, 0]) == ["far/h.csv", "near/h.csv"]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_a_job_that_was_written_on_windows(encoding):
    Path("data").mkdir()
    Path("data/site.csv").write_text(STEEP_TABLE)
    Path("job.toml").write_text("target = 'data\\site.csv'\n", encoding, newline="\r\n")
    assert synth.Job.load("job.toml").target == synth.Job.load(target="data/site.csv").target


@pytest.mark.parametrize("path", [r"C:\data\site.csv", r"C:\Users\site.csv", r"C:\temp\new.csv"])
def test_backslashes_in_double_quotes_have_their_cure(cli, path):
    Path("job.toml").write_text(f'target = "{path}"')
    cli("generate", "job.toml").assert_refused("forward slashes", "single quotes")


@given(st.dictionaries(st.text(), st.text()))
def test_toml_in_ascii_means_the_same(table):
    text = toml_in_ascii(tomli_w.dumps(table))
    assert (text.isascii(), tomllib.loads(text)) == (True, table)


def test_a_job_is_printed_whole_in_any_code_page(make, monkeypatch):
    Path("é地震.csv").write_text("Period (s),PSA (g)\n0.01,0.3\n0.15,0.75\n0.5,0.75\n2,0.19\n")
    suite = make(**TINY | {"target": "é地震.csv", "count": 1})
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "cp437"))
    assert synth.cli.main(["info", str(suite.path), "--job"]) == 0
    Path("job.toml").write_bytes(printed.getvalue())
    assert_same_file(make("job.toml").path, suite.path)


@pytest.mark.parametrize(
    ("gpus", "extra"),
    [("", None), ("580.88, 8.9\n", "cuda13"), ("576.02, 8.9\n", "cuda12"), ("581.1.2, 9.0\n581.1.2, 6.1\n", "cuda12")],
)
def test_the_set_up_on_windows_chooses_the_gpu_s_extra(gpus, extra):
    spec = importlib.util.spec_from_file_location("environment", ROOT / "scripts/environment.py")
    spec.loader.exec_module(environment := importlib.util.module_from_spec(spec))
    with mock.patch("subprocess.run", return_value=mock.Mock(stdout=gpus)):
        assert environment.cuda_extra() == extra
