"""`scripts/gpu-evidence` keeps running, so that it works on the day that there is a GPU."""

import os
import sys
from pathlib import Path

import pytest

from benchmarks.gpu_evidence import SECTIONS
from tests.support import ROOT, run


@pytest.mark.parametrize("name", SECTIONS)
def test_each_section_holds_at_tiny_sizes(gpu, capsys, name):
    from benchmarks.gpu_sections import run_section

    holds = run_section(name, "tiny")
    findings = capsys.readouterr().out
    assert holds and findings, findings


def test_the_emulator_s_findings_say_that_their_times_mean_nothing(emulated):
    words = [sys.executable, "-m", "benchmarks.gpu_evidence", "-o", "found", "transforms"]
    result = run(words, env=os.environ | {"PYTHONPATH": str(ROOT)})
    summary, findings = (Path("found", name).read_text() for name in ("summary.txt", "transforms.txt"))
    assert result.returncode == 0, findings
    assert all("its times mean nothing" in text for text in (result.stdout, summary, findings))
    assert "passed" in summary and "250 points" in findings
