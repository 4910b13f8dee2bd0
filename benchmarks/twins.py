"""The twin test: recordings beside synthetic records with their spectra and durations. It needs ../shared."""

import sys
from dataclasses import fields, replace
from pathlib import Path
from types import ModuleType
from unittest import mock

import numpy as np
from matplotlib.figure import Figure

from benchmarks.workload import SHARED
from synth.synthesis.sources import bursts

_ROOT = Path(__file__).resolve().parents[1]
_BARS = {
    **dict.fromkeys(["arias", "cav", "cycles", "energy_R2", "energy_R4", "energy_R6"], 0.1),
    **dict.fromkeys(["sliding_0.1pga", "sliding_0.3pga"], 0.1),
    **dict.fromkeys(["pgv", "pgd", "d5_75", "kurtosis"], 0.15),
    **dict.fromkeys(["peak_R2", "peak_R4", "peak_R6", "collapse_capacity"], 0.06),
}
_ALSO = "d5_95", "peak_R4_T0.2"
_COLUMNS = ("natural", "fit"), ("natural", "more"), ("duration", "fit"), ("like", "fit")
_STEP = 1.25


def _judge() -> ModuleType:
    if not (SHARED / "judge/twin.py").exists():
        sys.exit("the twin test needs ../shared/judge/twin.py and ../shared/data/library: see docs/testing.md.")
    sys.path.insert(0, str(SHARED / "judge"))
    with mock.patch.object(sys, "dont_write_bytecode", True):
        import twin
    return twin


def _ratios(judge: ModuleType, recordings: list, variant: str, count: int) -> tuple[dict[str, np.ndarray], float]:
    """Each measure's ln(twins / recording), (recording,), and the share of twins that met their band."""
    ratios, matched = judge.compare(recordings, lambda recording, seed: judge.made(variant, recording, count, seed))
    return {name: logs.mean(axis=1) for name, logs in ratios.items()}, matched


def twins(folder: Path) -> None:
    judge = _judge()
    libraries = {name: judge.load(SHARED / "data/library" / name) for name in ("fit", "more")}
    columns = [_ratios(judge, libraries[library], variant, 10) for variant, library in _COLUMNS]
    print(f"{'':<20}", *(f"{variant}, {library}".rjust(14) for variant, library in _COLUMNS), "   bar")
    print(f"{'matched':<20}", *(f"{matched:14.1%}" for _, matched in columns))
    for name in (*_BARS, *_ALSO):
        biases = [np.exp(ratios[name].mean()) for ratios, _ in columns]
        verdict = ""
        if name in _BARS:
            verdict = (
                f"{_BARS[name]:.0%}: {'met' if max(abs(bias - 1) for bias in biases[:2]) <= _BARS[name] else 'MISSED'}"
            )
        print(f"{name:<20}", *(f"{bias:14.3f}" for bias in biases), "  ", verdict)
    _show_scatter(columns[0][0], libraries["fit"])


def _show_scatter(ratios: dict[str, np.ndarray], recordings: list) -> None:
    """The sigma of ln(twins / recording) among the recordings, and among the means of their earthquakes."""
    events = np.array([recording.row["event"] for recording in recordings])
    print(f"{'sigma: natural, fit':<20}", f"{'by recording':>14}", f"{'by earthquake':>14}")
    for name in _BARS:
        by_event = [ratios[name][events == event].mean() for event in np.unique(events)]
        print(f"{name:<20}", f"{ratios[name].std(ddof=1):14.2f}", f"{np.std(by_event, ddof=1):14.2f}")


def own_twins(folder: Path) -> None:
    """Each recording, matched to its own smoothed spectrum."""
    judge = _judge()
    ratios, matched = _ratios(judge, judge.load(SHARED / "data/library/fit"), "self", 1)
    print(f"{'matched':<20} {matched:6.1%}")
    for name in *_BARS, *_ALSO:
        print(f"{name:<20} {np.exp(ratios[name].mean()):6.3f}")


def texture(folder: Path) -> None:
    """What each constant is worth, and how the best of those settings does on an earthquake that didn't choose it."""
    judge, usual = _judge(), bursts.TEXTURE
    recordings = judge.load(SHARED / "data/library/fit")
    settings = {"as it is": usual}
    for name in (field.name for field in fields(usual)):
        for factor in 1 / _STEP, _STEP:
            settings[f"{name} x {factor:.2f}"] = replace(usual, **{name: factor * getattr(usual, name)})
    print(f"{'':<22}", *(f"{name[:2] + name[-4:] if len(name) > 6 else name:>6}" for name in _BARS))
    logs = []
    for label, setting in settings.items():
        with mock.patch.object(bursts, "TEXTURE", setting):
            ratios = _ratios(judge, recordings, "natural", 4)[0]
        logs.append([ratios[name] for name in _BARS])
        print(f"{label:<22}", *(f"{bias:6.2f}" for bias in np.exp(np.mean(logs[-1], axis=1))), flush=True)

    by_setting, bars = np.array(logs), np.array(list(_BARS.values()))
    events = np.array([recording.row["event"] for recording in recordings])
    left_out = np.empty(by_setting.shape[1:])
    for event in np.unique(events):
        best = ((by_setting[..., events != event].mean(axis=2) / bars) ** 2).sum(axis=1).argmin()
        left_out[:, events == event] = by_setting[best][:, events == event]
    print(f"{'left out in turn':<22}", *(f"{bias:6.2f}" for bias in np.exp(left_out.mean(axis=1))))


def twin_figure(folder: Path) -> None:
    """Writes docs/twins.png: the first recording of each of eight earthquakes, and its first twin."""
    judge = _judge()
    recordings = judge.load(SHARED / "data/library/fit")
    firsts = list({recording.row["event"]: recording for recording in reversed(recordings)}.values())[::-2]
    figure = Figure((11, 9.5), layout="constrained")
    panels = figure.subplots(len(firsts), 4)
    for row, recording in zip(panels, firsts, strict=True):
        twin = judge.made("natural", recording, 1, 0)[0][0]
        start = judge.energy_times(recording.a, [0.05])[0] - judge.energy_times(twin, [0.05])[0]
        for column, (motion, first, colour) in enumerate([(recording.a, start, "black"), (twin, 0, "#1f5fa8")]):
            times = (np.arange(len(motion)) - first) * judge.DT
            row[column].plot(times, motion, color=colour, linewidth=0.4)
            row[column + 2].plot(times, judge.integral(motion) * judge.G, color=colour, linewidth=0.5)
        for pair in row[:2], row[2:]:
            most = max(abs(np.array(axes.get_ylim())).max() for axes in pair)
            for axes in pair:
                axes.set(xlim=(0, len(twin) * judge.DT), ylim=(-most, most))
                axes.tick_params(labelsize=7)
                axes.spines[["top", "right"]].set_visible(False)
        row[0].set_ylabel(recording.row["event"].replace(", ", "\n").replace(" 19", "\n19"), fontsize=8)
    for axes, title in zip(panels[0], ("Recording (g)", "Twin (g)", "Recording (m/s)", "Twin (m/s)"), strict=True):
        axes.set_title(title, fontsize=10)
    figure.supxlabel("Time (s)", fontsize=9)
    figure.savefig(_ROOT / "docs/twins.png", dpi=100)
