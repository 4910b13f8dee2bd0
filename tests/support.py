"""Constants and helpers that tests share."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
G = 9.80665
REFERENCE = {
    "target": "ec8:ag=0.3,ground=B",
    "psd": "clough-penzien:site=alluvium",
    "envelope": "jennings:rise=2,hold=10,decay=0.35",
    "dt": 0.005,
    "duration": 20.48,
    "periods": "0.02:4",
    "seed": 1,
}
SMALL = {"target": "ec8:ag=0.3,ground=B", "periods": "0.1:1", "dt": 0.02, "duration": 10, "seed": 5}


def flags(settings):
    return [f"--{key}={value}" for key, value in settings.items()]


def need(is_there, what):
    if not is_there:
        (pytest.fail if os.environ.get("QUAKESYNTH_TEST_EVERYTHING") else pytest.skip)(f"needs {what}")


def shared(name):
    need((SHARED / name).exists(), f"../shared/{name}")
    return SHARED / name


def tool(name):
    need(shutil.which(name), name)
    return name


def assert_judge_accepts(path, **options):
    spec = importlib.util.spec_from_file_location("judge", shared("judge/judge.py"))
    judge = sys.modules["judge"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(judge)
    checks = judge.judge(str(path), **options)
    assert all(check.holds for check in checks), "\n".join(map(str, checks))


def datasets(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return {name: file[name][...] for name in names if isinstance(file[name], h5py.Dataset)}


def assert_same_file(path, other):
    ours, theirs = datasets(path), datasets(other)
    assert ours.keys() == theirs.keys()
    for name in ours:
        assert ours[name].dtype == theirs[name].dtype, name
        assert np.array_equal(ours[name], theirs[name]), name
    with h5py.File(path) as ours, h5py.File(other) as theirs:
        np.testing.assert_equal(dict(ours.attrs), dict(theirs.attrs))


def command(*arguments):
    return [sys.executable, "-m", "synth", *map(str, arguments)]


def run(words, **options):
    return subprocess.run(words, capture_output=True, text=True, timeout=600, **options)
