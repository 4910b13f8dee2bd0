"""`scripts/gpu-evidence` and the benchmark of the host's time keep running, for the day that there is a GPU."""

import importlib.util
import os
import sys
import time
import zipfile
from pathlib import Path

import pytest

import synth
from benchmarks import gpu_evidence, gpu_tests, gpu_wheels
from benchmarks.features import FEATURES
from benchmarks.gpu_evidence import Stage
from tests.support import ROOT, need, needs_linux, run, tool

pytestmark = needs_linux("the host of a GPU's evidence")

STAGES = gpu_evidence.stages(is_emulated=False)
SECTIONS = sorted({stage.words[2] for stage in STAGES if "benchmarks.gpu_sections" in stage.words})
IN_THE_CHECKOUT = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])}


@pytest.mark.parametrize("name", SECTIONS)
def test_each_section_holds_at_tiny_sizes(gpu, capsys, name):
    from benchmarks.gpu_sections import run_section

    holds = run_section(name, "tiny")
    findings = capsys.readouterr().out
    assert holds and findings, findings


def test_the_stages_fit_in_nine_minutes_and_eight_logs():
    assert sum(stage.seconds for stage in STAGES) < 9 * 60
    assert len({gpu_evidence.SUMMARY, *(stage.log for stage in STAGES)}) <= 8


def test_the_gpu_s_tests_run_and_the_log_says_that_it_was_emulated(emulated):
    result = run([sys.executable, "-m", "benchmarks.gpu_evidence", "-o", "found", "tests"], env=IN_THE_CHECKOUT)
    summary, findings = (Path("found", name).read_text() for name in ("summary.txt", "tests.txt"))
    assert result.returncode == 0, findings
    assert all("its times mean nothing" in text for text in (result.stdout, summary, findings))
    assert "passed" in summary and "deselected" in findings
    assert {"test_gpu.py", "test_gpu_features.py", "test_kernels.py"} < {Path(it).name for it in gpu_tests.files()}


def test_no_stage_stops_the_next_and_each_says_how_it_ended():
    stages = [
        Stage("hangs", "one.txt", 2, ["-uSc", "import time; print('so far'); time.sleep(600)"]),
        Stage("fails", "one.txt", 300, ["-Sc", "raise ArithmeticError"]),
        Stage("lacks", "two.txt", 1, [], tool=["no-such-profiler"]),
        Stage("works", "two.txt", 300, ["-Sc", "print('found')"]),
    ]
    assert not gpu_evidence.gather(stages, Path("found"), "a heading", time.monotonic() + 603, dict(os.environ))
    logs = {path.name: path.read_text() for path in Path("found").iterdir()}
    ends = "OUT OF TIME", "FAILED", "NOT RUN: no-such-profiler is not installed", "passed"
    for stage, end, line in zip(stages, ends, logs["summary.txt"].splitlines()[1:], strict=True):
        assert line.startswith(stage.name) and end in line and line in logs[stage.log]
    assert "\nso far\n" in logs["one.txt"] and "\nfound\n" in logs["two.txt"]


def test_the_wheels_are_of_all_that_the_host_lacks_and_need_no_pip():
    names = {requirement.partition(">")[0] for requirement in gpu_wheels.requirements()}
    assert names == {
        "cyclopts",
        "filelock",
        "psutil",
        "pydantic",
        "tomli-w",
        "zlib-ng",
        "distributed",
        "hypothesis",
        "pytest-xdist",
    }
    with zipfile.ZipFile("carried-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("carried/__init__.py", "")
    gpu_wheels.unpack(Path(), Path("packages"))
    bare = {"PYTHONPATH": os.pathsep.join([str(ROOT), "packages"])}
    result = run([sys.executable, "-Sc", "import benchmarks.gpu_evidence, carried"], env=bare)
    assert result.returncode == 0, result.stderr


def test_each_feature_s_job_loads():
    need(importlib.util.find_spec("pygmm"), "pyGMM")
    for settings in FEATURES.values():
        synth.Job.load(settings)


PLAYBACK = """
from dataclasses import replace
from benchmarks.features import recipe_of
from benchmarks.host_playback import PlaybackError, Player, record
from tests.support import SMALL

plain = recipe_of(SMALL, 3)
answers = record(plain, 3, 3)
once, repeated = (Player(plain, answers, 3, 3, repeats).play() for repeats in (1, 4))
assert 0 < once.passes == repeated.passes < repeated.launches and once.copied_bytes < repeated.copied_bytes

def refusal(stage=lambda block, bench: {}, answers=answers):
    planted = replace(plain, task=replace(plain.task, stages=(*plain.task.stages, stage)))
    try:
        Player(planted, answers, 3, 3, 4).play()
    except PlaybackError as error:
        return str(error)

assert "not through to_host" in refusal(lambda block, bench: float(block["psa"].max()))
assert "only the GPU" in refusal(lambda block, bench: bench.to_host(block["psa"]))
assert "only the CPU" in refusal(answers=answers * 2)
assert "where the CPU" in refusal(answers=[answer._replace(values=answer.values[None]) for answer in answers])
"""


def test_a_run_plays_back_on_the_null_device_and_any_other_copy_to_the_host_is_refused():
    need(importlib.util.find_spec("cupy") and tool("g++"), "CuPy")
    result = run([sys.executable, "-c", PLAYBACK], env=IN_THE_CHECKOUT)
    assert result.returncode == 0, result.stderr
