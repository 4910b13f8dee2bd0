"""A command that is stopped leaves the old output, or a whole new one."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import synth
from synth.cli import main
from synth.files.hdf5.claim import _Masked
from synth.files.hdf5.writer import Writer
from tests.commands import STICK
from tests.kinds import FIXTURES
from tests.support import ROOT, assert_same_file, command, heed_ctrl_c, may_warn, needs_linux, needs_posix, run

GENERATE = "generate --target ec8:ag=0.3,ground=B --periods 0.2:1:12 --duration 6 --device cpu"
RECORDINGS = "east.csv north.csv --target ec8:ag=0.3,ground=B --periods 0.2:1:12"
WRITERS = {
    "generate": f"{GENERATE} --dt 0.04 --seed 1 -n 24 --batch 4 --threads 2 -o out.h5",
    "merge": "merge 0.h5 1.h5 -o out.h5",
    "merge --compress": "merge 0.h5 1.h5 --compress -o out.h5",
    "merge --virtual": "merge 0.h5 1.h5 --virtual -o out.h5",
    "match": f"match {RECORDINGS} --device cpu -o out.h5",
    "select": f"select {RECORDINGS} -n 2 -o out.h5",
    "site": "site profile.toml --motion few.h5 --method linear -o out.h5",
    "floor": "floor 0.h5 --mode 0.5,1,0.05 -o out.h5",
    "respond": f"respond 0.h5 --structure {STICK} --batch 20 -o out.h5",
    "export": "export few.h5 --format opensees --units m/s2 -o out",
    "report": "report one.h5 -o out.html",
    "plot": "plot one.h5 spectra -o out.png",
}


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    """A folder with every command's inputs, and an old output of each."""
    folder = shutil.copytree(FIXTURES / "inputs", tmp_path_factory.mktemp("stopping") / "start")
    for name, options in {
        "0.h5": "--dt 0.04 -n 200 --shard 0/2",
        "1.h5": "--dt 0.04 -n 200 --shard 1/2",
        "few.h5": "--dt 0.04 -n 3",
        "one.h5": "--dt 0.04 -n 1",
        "out.h5": "--dt 0.02 -n 5",
    }.items():
        assert main([*f"{GENERATE} {options} --seed 1".split(), "-o", str(folder / name)]) == 0
    synth.export(folder / "out.h5", folder / "out", format="opensees")
    for name in "out.html", "out.png":
        (folder / name).write_text("old")
    return folder


def content(path):
    if path.is_dir():
        return {file.name: file.read_bytes() for file in path.iterdir() if file.is_file()}
    return path.read_bytes()


def assert_whole(output, whole):
    if output.suffix == ".h5":
        assert_same_file(output, whole)
        with synth.open(output) as ensemble:
            assert ensemble.verify() == []
    elif output.suffix == ".html":  # Its figures have random names inside.
        assert output.read_text().count("<img") == whole.read_text().count("<img")
        assert output.read_text().endswith("</html>\n")
    else:
        assert content(output) == content(whole)


def assert_one_export(files, old, new):
    """What a kill may leave while the files are moved: series of one export, and no index."""
    assert "index.csv" not in files
    assert files.items() <= old.items() or files.items() <= new.items()


@needs_linux("forking a running program")
@may_warn("out has series of an earlier export")
@pytest.mark.parametrize("writer", WRITERS)
def test_a_signal_at_seeded_moments(start, tmp_path, monkeypatch, cli, writer):
    words = [*WRITERS[writer].split(), "--overwrite"]
    shutil.copytree(start, "start")
    result = run([sys.executable, "-m", "tests.stopper", tmp_path, *words], cwd=ROOT)
    assert result.returncode == 0, result.stderr
    runs = json.loads(Path("runs.json").read_text())
    assert len(runs) == 20
    old, whole = start / words[-2], tmp_path / "whole" / words[-2]
    for each in runs:
        folder, is_kill = tmp_path / each["name"], each["signal"] == signal.SIGKILL
        output = folder / words[-2]
        assert each["status"] == (-signal.SIGKILL if is_kill else 128 + each["signal"]), each
        assert "Traceback" not in each["said"] and "Exception ignored" not in each["said"]
        assert is_kill or "error: stopped." in each["said"]
        if is_kill and writer == "export" and not (output / "index.csv").exists():
            assert_one_export(content(output), content(old), content(whole))
        elif content(output) != content(old):
            assert_whole(output, whole)
        if not is_kill and writer not in ("generate", "match", "site", "floor", "respond"):
            assert not list(folder.rglob("*.partial"))
        if is_kill and writer not in ("report", "plot"):  # Those two keep nothing between runs.
            monkeypatch.chdir(folder)
            assert cli(*words).status == 0
            assert_whole(output, whole)


@needs_posix("signals between processes")
def test_sigterm_from_outside_during_a_compressing_merge(make):
    part = make(psd="kanai-tajimi:site=rock,rms=0.1", periods="1", count=3000, seed=1).path
    process = subprocess.Popen(command("merge", part, "--compress", "-o", "all.h5"), stderr=subprocess.PIPE, text=True)
    partial = Path("all.h5.partial")
    while process.poll() is None and not (partial.exists() and partial.stat().st_size > 2_000_000):
        time.sleep(0.005)
    process.terminate()
    assert (process.communicate()[1], process.returncode) == ("error: stopped.\n", 143)
    assert not list(Path().glob("all.h5*"))


@needs_posix("signals between processes")
def test_ctrl_c_in_a_terminal_stops_a_local_cluster_quietly():
    words = command(*GENERATE.split(), "--dt=0.04", "-n200000", "--batch=50", "--threads=1", "--scheduler=local")
    process = subprocess.Popen(words, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=heed_ctrl_c)
    partial = Path("suite.h5.partial")
    while process.poll() is None and not (partial.exists() and partial.stat().st_blocks > 1000):
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGINT)
    said = process.communicate()[1]
    assert (process.returncode, "Traceback" in said, "--resume" in said) == (130, False, True), said


@pytest.mark.parametrize(("number", "error"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, SystemExit)])
@pytest.mark.parametrize("call", [1, 30, 60])
def test_a_program_s_own_handler_runs_at_a_safe_point(start, monkeypatch, number, error, call):
    def handler(*signal_and_frame):
        raise error

    def seek_and_signal(self, *arguments):
        calls.append(None)
        if len(calls) == call:
            signal.raise_signal(number)
        return seek(self, *arguments)

    calls, seek, usual = [], _Masked.seek, signal.signal(number, handler)
    monkeypatch.setattr(_Masked, "seek", seek_and_signal)
    try:
        with pytest.raises(error):
            synth.merge([start / "0.h5", start / "1.h5"], "all.h5", compress=True)
        assert signal.getsignal(number) is handler
    finally:
        signal.signal(number, usual)
    assert not list(Path().iterdir())


def test_a_killed_site_run_goes_on_as_its_refusal_advises(start, cli):
    program = (
        "import os, sys; from synth.cli import main; from synth.files.hdf5.writer import Writer; "
        "Writer.finish = lambda self: os.kill(os.getpid(), 9); main(sys.argv[1:])"
    )
    words = "site", start / "profile.toml", "--motion", start / "few.h5", "--method=linear"
    assert run([sys.executable, "-c", program, *words]).returncode in (-9, 9)  # The second is Windows'.
    assert Path("surface.h5.partial").exists()
    cli("info", "surface.h5").assert_refused("its command again with --resume")
    cli(*words).assert_refused("its own command with --resume")
    assert "keeping 3 of 3" in cli(*words, "--resume").err
    assert [path.name for path in Path().iterdir()] == ["surface.h5"]


def test_a_file_that_appears_during_a_floor_is_kept(start, monkeypatch, cli):
    finish = Writer.finish
    monkeypatch.setattr(Writer, "finish", lambda self: (Path("f.h5").write_text("precious"), finish(self)))
    cli("floor", start / "few.h5", "--mode=0.5,1,0.05", "-o", "f.h5").assert_refused("appeared", "--resume")
    assert Path("f.h5").read_text() == "precious"
