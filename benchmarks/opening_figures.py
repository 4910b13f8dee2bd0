"""Draws the figures of the README and of the tutorial: `python -m benchmarks.opening_figures readme tutorial`.

The README's needs ../shared, as the twin test does.
"""

import contextlib
import re
import shlex
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import synth
from benchmarks.twins import _judge
from synth.cli import main

_DOCS = Path(__file__).resolve().parents[1] / "docs"
_FIGURES = _DOCS / "figures"
_LIBRARY = _DOCS.parents[1] / "shared/data/library/fit"
_DURATION_PERCENTILES = 10, 50, 90
_TWINS = 2
_RECORDED, _SYNTHETIC = "black", "#1f5fa8"


def readme() -> None:
    """Recordings beside the first twins of seed 0. They are chosen by their rank in duration, and by nothing else."""
    judge = _judge()
    library = sorted(judge.load(_LIBRARY), key=lambda recording: recording.d595)
    recordings = [library[len(library) * percentile // 100] for percentile in _DURATION_PERCENTILES]
    figure = Figure((10, 3.9), layout="constrained")
    rows = figure.subplots(len(recordings), _TWINS + 2, width_ratios=[1] * (_TWINS + 1) + [0.6])
    for (*traces, spectra), recording in zip(rows, recordings, strict=True):
        twins, _ = judge.made("natural", recording, _TWINS, 0)
        motions, colours = [recording.a, *twins], [_RECORDED] + [_SYNTHETIC] * _TWINS
        onsets = [judge.energy_times(motion, [0.05])[0] for motion in motions]
        peak = 1.05 * max(abs(motion).max() for motion in motions)
        periods = np.geomspace(*judge.MATCHED, 200)
        for axes, motion, onset, colour in zip(traces, motions, onsets, colours, strict=True):
            times = (np.arange(len(motion)) - onset + onsets[1]) * judge.DT  # 5% of the energy comes at one time.
            axes.plot(times, motion, color=colour, linewidth=0.45)
            axes.set(xlim=(0, twins.shape[1] * judge.DT), ylim=(-peak, peak))
            spectra.semilogx(periods, synth.response_spectrum(motion, judge.DT, periods), color=colour, linewidth=0.8)
        spectra.set(xlim=judge.MATCHED, ylim=(0, None), xticks=[0.1, 1], xticklabels=["0.1", "1"], ylabel="PSA (g)")
        traces[0].set_ylabel("Accel. (g)")
        traces[0].set_title("{event}: {station} ({owner})".format(**recording.row), loc="left", fontsize=8.5)
        print(*(recording.row[key] for key in ("file", "event", "station", "owner")), sep="; ")
    for number, axes in enumerate(rows[0, 1:-1], start=1):
        axes.set_title(f"Synthetic record {number}", loc="left", fontsize=8.5, color=_SYNTHETIC)
    rows[0, -1].set_title("Their 5% spectra", loc="left", fontsize=8.5)
    for axes, label in zip(rows[-1], ["Time (s)"] * (_TWINS + 1) + ["Period (s)"], strict=True):
        axes.set_xlabel(label)
    for axes in rows.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
        axes.xaxis.label.set_size(8)
        axes.yaxis.label.set_size(8)
    figure.savefig(_FIGURES / "beside_recordings.png", dpi=150)
    _save_small(_FIGURES / "beside_recordings.png", _FIGURES / "beside_recordings.png")


def tutorial() -> None:
    """Runs the tutorial's own commands, and keeps each `NAME.png` that they draw as `figures/tutorial_NAME.png`."""
    commands = re.findall(r"^synth ((?:generate|plot) .*)", (_DOCS / "tutorial.md").read_text(), re.MULTILINE)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for command in commands:
            if main(shlex.split(command)):
                sys.exit(f"failed: synth {command}")
        for image in Path().glob("*.png"):
            _save_small(image, _FIGURES / f"tutorial_{image.name}")


def _save_small(source: Path, path: Path) -> None:
    Image.open(source).convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("readme", "tutorial"):
        {"readme": readme, "tutorial": tutorial}[name]()
