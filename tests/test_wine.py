"""Files move both ways between Linux and Windows. .ci/windows sets up Windows' Python under Wine, and runs these."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import synth
from tests.commands import TINY, damage, write_recordings
from tests.support import EC8_TABLE, ROOT, SMALL, assert_judge_accepts, datasets, flags, run
from tests.test_resume import interrupt

pytestmark = pytest.mark.skipif("QUAKESYNTH_WINE_FOLDER" not in os.environ, reason="needs Wine: .ci/windows runs these")

JOB = SMALL | {"periods": "0.15:1", "count": 4, "device": "cpu"}
GENERATE = "generate", *flags(JOB)
MATCH = "match", "library é", f"--target={TINY['target']}", "--periods=0.2:1", "--device=cpu"
_PROGRAM = """
import json, sys
from synth.cli import main
for words in json.load(open("commands.json")):
    if status := main(words):
        sys.exit(status)
"""


def on_windows(*commands):
    """Run each in turn, in one process. Returns what they print."""
    Path("commands.json").write_text(json.dumps(commands))
    result = run([ROOT / ".ci/windows-python", "-c", _PROGRAM], errors="replace")
    assert result.returncode == 0, result.stdout
    return result.stdout


def assert_same_records(path, other):
    """To 0.1% of their peak, as between two CPUs: each system's C library rounds in its own way."""
    ours, theirs = datasets(path)["acceleration"], datasets(other)["acceleration"]
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-3 * abs(theirs).max())


def move(*names):
    """To another folder, so that no stored path holds."""
    Path("moved").mkdir()
    for name in names:
        shutil.move(name, "moved")
    os.chdir("moved")


def test_from_windows_to_linux(cli):
    write_recordings("library é", 2)
    Path("parts").mkdir()
    on_windows(
        *([*GENERATE, f"--shard={index}/2", "-o", rf"parts\{index}.h5"] for index in range(2)),
        ["merge", r"parts\0.h5", r"parts\1.h5", "--virtual", "-o", "all.h5"],
        [*MATCH, "-o", "matched.h5"],
        ["export", "all.h5", "--format=at2", "-o", "motions"],
    )
    move("parts", "all.h5", "matched.h5", "motions", "library é")
    for name, words in ("all.h5", GENERATE), ("matched.h5", MATCH):
        assert "all hold" in cli("info", name, "--verify").out
        assert_judge_accepts(name, table=EC8_TABLE, records=4)
        assert cli(*words, "-o", f"linux-{name}").status == 0
        assert_same_records(name, f"linux-{name}")
    exported = synth.read_record("motions/r3_H1.AT2").acceleration
    np.testing.assert_allclose(exported, datasets("all.h5")["acceleration"][3, 0], rtol=1e-6)

    damage("matched.h5", 1)
    assert "keeping 1 of 2" in cli("generate", "--resume", "-o", "matched.h5", "--inputs=library é").err
    assert_same_records("matched.h5", "linux-matched.h5")


def test_from_linux_to_windows(cli):
    write_recordings("library é", 2)
    Path("parts").mkdir()
    for index in range(2):
        cli(*GENERATE, f"--shard={index}/2", "-o", f"parts/{index}.h5")
    cli("merge", "parts/0.h5", "parts/1.h5", "--virtual", "-o", "all.h5")
    cli(*MATCH, "-o", "matched.h5")
    damage(shutil.copy("matched.h5", "damaged.h5"), 1)
    interrupt(JOB | {"batch": 1, "threads": 1}, batches=3)
    move("parts", "all.h5", "matched.h5", "damaged.h5", "suite.h5.partial", "library é")
    said = on_windows(
        ["info", "all.h5", "--verify"],
        ["generate", "--resume", "--device=cpu"],
        ["generate", "--resume", "--device=cpu", "-o", "damaged.h5", "--inputs=library é"],
    )
    assert all(words in said for words in ("all hold", "keeping 3 of 4", "keeping 1 of 2")), said
    assert_judge_accepts("suite.h5", table=EC8_TABLE, records=4)
    assert_same_records("suite.h5", "all.h5")
    assert_same_records("damaged.h5", "matched.h5")
