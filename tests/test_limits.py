"""An input past a limit is refused in little memory, and the manual states the limits."""

import json
import os
import sys
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.base import limits
from synth.files.tables.toml import parse_toml
from tests import oversized
from tests.support import ROOT, needs_linux, run


@needs_linux("a cap on memory")
def test_under_a_memory_cap(tmp_path):
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # Each of its threads reserves address space.
    result = run([sys.executable, "-m", "tests.oversized", tmp_path], cwd=ROOT, env=one_thread)
    assert result.returncode == 0, result.stderr[-2000:]
    assert not list(tmp_path.iterdir())
    outcomes = json.loads(result.stdout)
    for case, (_, words) in oversized.CASES.items():
        status, said = outcomes[case]["status"], outcomes[case]["said"]
        assert status == (2 if words else 0), (case, said)
        assert not words or (words in said.splitlines()[-1] and len(said) < 400), (case, said)


@pytest.mark.parametrize("layout", ["column", "timed", "wrapped"])
def test_a_record_at_the_limit_is_read_and_one_value_more_is_not(monkeypatch, layout):
    monkeypatch.setattr(limits, "SAMPLES", 20_002)
    for count in 20_002, 20_003:
        values = oversized.wave(count)
        rows = values if layout == "column" else [f"{at / 100} {value}" for at, value in enumerate(values)]
        body = oversized.wrapped(values) if layout == "wrapped" else "\n".join(rows) + "\n"
        Path(f"{count}.txt").write_text(f"A title\n{body}1994 was the year\n")
    assert len(synth.read_record("20002.txt", dt=0.01, units="g")) == 20_002
    with pytest.raises(synth.InputError, match="20,003 values"):
        synth.read_record("20003.txt", dt=0.01, units="g")


def test_a_ruler_above_a_record_is_a_title():
    Path("r.txt").write_text("1234567890" * 8 + "|\n" + "\n".join(oversized.wave(200)))
    assert synth.read_record("r.txt", dt=0.01, units="g").acceleration.tolist() == [*map(float, oversized.wave(200))]


def test_a_job_nested_to_the_limit_is_stored_and_read_back(make):
    suite = make(target=oversized.nested(limits.NESTED_SPECS), periods="0.2:1:12", count=1, seed=1)
    assert str(suite.job.target) == oversized.nested(limits.NESTED_SPECS)


@given(st.text("[]{}.#'\"\\a\n", max_size=8), st.sampled_from([False, True]))
def test_text_inside_toml_counts_towards_no_limit(piece, is_multiline):
    table = {"label": piece * 200}
    assert parse_toml(f"# {'[' * 200}\n{tomli_w.dumps(table, multiline_strings=is_multiline)}") == table


def test_the_manual_states_each_limit():
    page = (ROOT / "docs/limits.md").read_text()
    for name, value in vars(limits).items():
        if name.isupper() and name != "SEED":
            assert (f"| {value >> 20} MiB |" if name.endswith("BYTES") else f"| {value:,} |") in page, name
