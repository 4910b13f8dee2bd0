"""The installed command on Windows, with that system's own pitfalls. .ci/windows runs these under Wine."""

import csv
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.base import system
from tests.commands import TINY, contents, write_recordings
from tests.kinds import RELEASED_FILES
from tests.support import EC8_TABLE, SMALL, assert_judge_accepts, assert_same_file, command, flags

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows: .ci/windows runs these under Wine")

RELEASE = RELEASED_FILES / "0.1.0"
SYNTH_EXE = Path(sysconfig.get_path("scripts"), "synth.exe")
TABLE = "Period (s),PSA (g)\n0.01,0.3\n0.15,0.75\n0.5,0.75\n2,0.19\n"
LONG_RUN = SMALL | {"count": 1500, "device": "cpu"}
KILLED_AT_A_CALL = """
import itertools, os, sys
from synth.base.system import windows
from synth.cli import main
name, fatal, *words = sys.argv[1:]
real, calls = getattr(windows, name), itertools.count(1)
setattr(windows, name, lambda *given: os.kill(os.getpid(), 9) if next(calls) == int(fatal) else real(*given))
main(words)
"""
# Dask waits for a clock to give one value several times, as Windows' clocks do. Wine's are too fine for that.
COARSE_CLOCKS = """
import time
for name in "time", "monotonic":
    setattr(time, name, staticmethod(lambda clock=getattr(time, name): clock() // 0.015625 * 0.015625))
"""


@pytest.fixture(autouse=True)
def _in_the_system_s_code_page(monkeypatch):
    monkeypatch.delenv("PYTHONUTF8", raising=False)


def synth_exe(*words, status=0, **variables):
    """The bytes that it prints."""
    result = subprocess.run([SYNTH_EXE, *map(str, words)], capture_output=True, env=os.environ | variables, timeout=600)
    assert (result.returncode, b"Traceback" in result.stderr) == (status, False), result.stderr
    return result.stdout


def test_from_a_target_to_a_solver_and_a_report():
    folder = Path("Zürich 地震").absolute()
    folder.mkdir()
    suite = folder / "suite.h5"
    synth_exe("generate", *flags(SMALL | {"periods": "0.15:1"}), "-n3", "--device=cpu", "-o", suite)
    assert_judge_accepts(suite, table=EC8_TABLE, records=3)
    assert b"checksums   all hold" in synth_exe("info", suite, "--verify", PYTHONIOENCODING="cp437")

    synth_exe("export", suite, "--format=opensees", "-o", folder / "motions")
    with synth.open(suite) as ensemble:
        np.testing.assert_allclose(np.loadtxt(folder / "motions/r2_H1.txt")[:-1], ensemble.acceleration[2, 0], 1e-7)
    assert sorted(os.listdir(folder / "motions"))[:3] == ["index.csv", "motions.py", "motions.tcl"]

    synth_exe("report", suite, "--title=Zürich 地震", "-o", folder / "report.html")
    page = (folder / "report.html").read_text("utf-8")
    assert "Zürich 地震" in page and "data:image/" in page


def test_match_expands_the_wildcards_that_the_shell_does_not():
    write_recordings("library", 2)
    synth_exe("match", r"library\*.AT2", f"--target={TINY['target']}", "--periods=0.2:1", "--device=cpu")
    assert_judge_accepts("suite.h5", table=EC8_TABLE)
    with synth.open("suite.h5") as suite:
        assert suite["original/name"].asstr()[:, 0].tolist() == ["r000.AT2", "r001.AT2"]


def start_a_long_run(**options):
    """Its process, once some records are in the file."""
    words = command("generate", *flags(LONG_RUN), "--batch=4", "--threads=1")
    process = subprocess.Popen(words, stderr=subprocess.PIPE, text=True, **options)
    while process.poll() is None and records_written() < 20:
        time.sleep(0.01)
    return process


def records_written():
    try:
        with open("suite.h5.partial", "rb", buffering=0) as file:
            file.seek(8)  # The run's lock covers the mark.
            return file.read().count(b"cpu: ")
    except FileNotFoundError:
        return 0


def test_a_second_writer_is_refused_and_a_killed_run_resumes(make, cli):
    whole = make(**LONG_RUN).path
    process = start_a_long_run()
    try:
        cli("generate", *flags(LONG_RUN), "--resume").assert_refused("another run is writing suite.h5")
        cli("generate", *flags(LONG_RUN), "--overwrite", "-o", "SUITE.H5").assert_refused("another run is writing")
        cli("info", "suite.h5").assert_refused("unfinished")
    finally:
        process.kill()
        process.communicate()
    assert not Path("suite.h5").exists()
    resumed = cli("generate", "--resume")
    assert (resumed.status, "keeping" in resumed.err) == (0, True)
    assert_same_file("suite.h5", whole)


@pytest.mark.parametrize(
    ("call", "count", "is_replaced"), [("flush", 3, False), ("replace", 1, False), ("flush_folder", 1, True)]
)
def test_a_kill_while_the_output_is_replaced(make, cli, call, count, is_replaced):
    Path("suite.h5").write_text("old")
    words = "generate", *flags(TINY), "-n2", "--device=cpu", "--overwrite"
    assert subprocess.run([sys.executable, "-c", KILLED_AT_A_CALL, call, str(count), *words]).returncode == 9
    assert (Path("suite.h5").read_bytes() != b"old") == is_replaced
    assert cli("generate", "--resume").status == 0
    assert os.listdir() == ["suite.h5"]
    assert_same_file("suite.h5", make(**TINY, count=2).path)


@pytest.mark.parametrize("name", ["SIGINT", "SIGBREAK"])
def test_ctrl_c_and_ctrl_break_stop_at_a_safe_point(cli, monkeypatch, name):
    number, write = getattr(signal, name), system._native.write_some
    with monkeypatch.context() as patch:
        patch.setattr(system._native, "write_some", lambda *given: signal.raise_signal(number) or write(*given))
        patch.setattr("synth.base.stopping._SECONDS_OF_PATIENCE", 600)
        cli("generate", *flags(TINY), "-n2").assert_refused("stopped", "--resume", status=128 + number)
    assert cli("generate", "--resume").status == 0


def test_an_output_that_a_viewer_holds_is_kept_and_no_work_is_lost(make, cli):
    Path("suite.h5").write_text("old")
    with open("suite.h5") as viewer:
        cli("generate", *flags(TINY), "--overwrite").assert_refused("a program has it open", "--resume")
        assert viewer.read() == "old"
    assert cli("generate", "--resume").status == 0
    assert_same_file("suite.h5", make(**TINY).path)


@pytest.mark.parametrize("name", ["index.csv", "r1_H1.csv"])
def test_an_export_that_a_spreadsheet_holds_stays_whole(cli, name):
    cli("export", RELEASE / "plain.h5", "--format=csv", "-o", "out")
    before = contents("out")
    with open(Path("out", name)):
        refused = cli("export", RELEASE / "code.h5", "--format=csv", "-o", "out", "--overwrite")
    refused.assert_refused(name, "a program has it open")
    assert contents("out") == before


def test_a_merge_over_its_own_part_and_an_extension(cli, make):
    for index in range(2):
        cli("generate", *flags(TINY), "-n4", f"--shard={index}/2", "-o", f"part-{index}.h5")
    assert cli("merge", "part-0.h5", "part-1.h5", "-o", "part-0.h5", "--overwrite").status == 0
    with synth.open("part-0.h5"):
        assert_same_file(make(**TINY, count=6, output="part-0.h5", resume=True).path, make(**TINY, count=6).path)


@pytest.mark.parametrize("name", ["NUL", "aux", "run:1", "why?", r"con\a", "out.\\a"])
def test_a_name_that_windows_would_not_keep_is_refused(cli, name):
    cli("generate", *flags(TINY), "-o", f"{name}.h5").assert_refused("Windows")
    cli("export", RELEASE / "plain.h5", "--format=csv", "-o", name).assert_refused("Windows")
    cli("plot", RELEASE / "plain.h5", "spectra", "-o", f"{name}.png").assert_refused("Windows")
    assert os.listdir() == []


def test_an_input_is_known_in_any_case_and_by_a_hard_link(cli):
    Path("site.csv").write_text(TABLE)
    os.link("site.csv", "hard.csv")
    for output in "SITE.CSV", "hard.csv", Path("site.csv").absolute():
        cli("generate", "--target=site.csv", "-o", output, "--overwrite").assert_refused("is the input")


@pytest.mark.parametrize(
    "spec", ["{}", "table:path={}", "table:path=[{}],units=g", "envelope:of=[{0}]+[table:path={0}]"]
)
def test_a_drive_and_backslashes_in_a_spec(cli, spec):
    (path := Path("new site.csv").absolute()).write_text(TABLE)
    assert path.drive and "\\" in str(path)
    rows = list(csv.reader(cli("target", spec.format(path), "--periods=0.3").out.splitlines()))
    assert list(map(float, rows[-1])) == [0.3, 0.75]


def test_a_record_s_spec_with_a_drive():
    (path,) = write_recordings(Path("library").absolute(), 1)
    assert synth.Job.load(like=f"record:path={path}").psd == synth.Job.load(like="library/r000.AT2").psd


def test_files_on_two_drives(cli, tmp_path):
    here = Path(shutil.copy(RELEASE / "shard-0.h5", tmp_path))
    if here.drive == RELEASE.drive:
        pytest.skip("needs the tests and the temporary folder on two drives")
    assert cli("merge", here, RELEASE / "shard-1.h5", "--virtual", "-o", "all.h5").status == 0
    assert "all hold" in cli("info", "all.h5", "--verify").out


def test_printed_tables_have_one_line_end_and_a_closed_pipe_is_quiet():
    table = synth_exe("check", RELEASE / "code.h5", "--table", "--device=cpu")
    assert b"\r\r" not in table and table.count(b"\n") > 10
    words = command("target", TINY["target"], "--periods=0.01:4:1000")
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (b"error" in process.stderr.read().lower(), process.wait()) == (False, 141)


def test_help_in_a_console_that_lacks_our_letters():
    assert b"--target" in synth_exe("generate", "--help", PYTHONIOENCODING="cp437")


def test_spawned_workers_write_parts(make):
    Path("sitecustomize.py").write_text(COARSE_CLOCKS)
    words = "generate", *flags(TINY), "-n4", "--device=cpu", "--scheduler=local", "--threads=1", "--parts=2"
    synth_exe(*words, PYTHONPATH=os.pathsep.join([os.getcwd(), os.environ.get("PYTHONPATH", "")]))
    assert_same_file("suite.h5", make(**TINY, count=4).path)
