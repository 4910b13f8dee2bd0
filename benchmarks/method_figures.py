"""`python -m benchmarks.method_figures` draws the figures of docs/method.md into docs/figures."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter
from PIL import Image
from scipy.integrate import cumulative_trapezoid
from scipy.signal import lsim

import synth
from synth.backends.cpu.backend import CpuBackend
from synth.base.arrays import GRAVITY, Floats
from synth.models import Envelope, Psd
from synth.synthesis.shaping import carrier_frequencies, shaping_of, windowing
from synth.targets import Target

_FIGURES = Path(__file__).resolve().parents[1] / "docs/figures"
_TARGET = "ec8:ag=0.3,ground=B"
_BLUE, _ORANGE, _GREY, _BAND = "#1f5fa8", "#d9730d", "#8a8a8a", "#dcefdc"
_DAMPING = 0.05
_RMS = 0.1  # g


def sampling() -> Figure:
    """A PSD, one carrier drawn from it, that carrier under an envelope, and its displacement."""
    dt, samples = 0.01, 2400
    times, frequencies = np.arange(samples) * dt, carrier_frequencies(samples, dt)
    density = Psd.parse("clough-penzien:site=firm").density(frequencies)
    amplitudes = _RMS * np.sqrt(2 * density / density.sum())
    envelope = Envelope.parse("natural:d595=10").window(times)
    backend = CpuBackend()
    coefficients = backend.draw(1, np.arange(1), 0, amplitudes[None].astype(np.float32), True)
    carrier, shaped, at_rest = (
        backend.shaper(shaping).motions(coefficients)[0]
        for shaping in (windowing(np.ones(samples)), windowing(envelope), shaping_of(envelope[None], 2))
    )

    figure = Figure((9, 5), layout="constrained")
    (psd, stationary), (enveloped, displacement) = figure.subplots(2, 2)
    shown = np.geomspace(0.03, 30, 300)
    for name, style in ("kanai-tajimi", {"color": _ORANGE, "linestyle": "--"}), ("clough-penzien", {"color": _BLUE}):
        psd.semilogx(shown, Psd.parse(f"{name}:site=firm").density(shown), label=name.title(), **style)
    psd.set(title="(a) Power spectral density", xlabel="Frequency (Hz)", ylabel="$S / S_0$", ylim=(0, 2.2))
    psd.legend(frameon=False, loc="upper left")
    stationary.plot(times, carrier, color=_BLUE, linewidth=0.5)
    stationary.set(title="(b) A carrier with that density", xlabel="Time (s)", ylabel="Acceleration (g)")
    enveloped.plot(times, shaped, color=_BLUE, linewidth=0.5)
    enveloped.plot(times, abs(shaped).max() * envelope, color=_ORANGE, label="Envelope, scaled")
    enveloped.set(title="(c) The carrier times the envelope", xlabel="Time (s)", ylabel="Acceleration (g)")
    enveloped.legend(frameon=False)
    displacement.plot(times, _displacement(shaped, dt), color=_GREY, label="With its drift")
    displacement.plot(times, _displacement(at_rest, dt), color=_BLUE, label="Without")
    displacement.set(title="(d) Its displacement", xlabel="Time (s)", ylabel="Displacement (m)")
    displacement.legend(frameon=False)
    return figure


def oscillators() -> Figure:
    """Two oscillators' responses to one record, and their peaks on its spectrum."""
    motion, dt = _record(periods="0.05:4", fit="none")
    times, periods = np.arange(len(motion)) * dt, np.geomspace(0.05, 4, 600)
    figure = Figure((9, 3.6), layout="constrained")
    panels = figure.subplot_mosaic([["short", "spectrum"], ["long", "spectrum"]])
    spectrum = panels["spectrum"]
    spectrum.plot(periods, synth.response_spectrum(motion, dt, periods), color="black", linewidth=1)
    for name, period, colour in ("short", 0.3, _BLUE), ("long", 1.5, _ORANGE):
        omega = 2 * np.pi / period
        _, response, _ = lsim(([omega**2], [1, 2 * _DAMPING * omega, omega**2]), motion, times)
        peak = abs(response).argmax()
        panels[name].plot(times, response, color=colour, linewidth=0.7)
        panels[name].plot(times[peak], response[peak], "o", color=colour)
        panels[name].set(title=f"The oscillator of {period:g} s", ylabel="$u$ (g)")
        panels[name].margins(y=0.15)
        spectrum.plot(period, abs(response[peak]), "o", color=colour)
    panels["long"].set_xlabel("Time (s)")
    spectrum.set(title="The record's response spectrum", ylabel="PSA (g)", ylim=(0, None))
    _period_axis(spectrum, [0.05, 0.1, 0.3, 1.5, 4])
    return figure


def matching() -> Figure:
    """A record's spectrum over its target: unmatched, after the ratio update alone, and after the whole match."""
    periods = np.geomspace(0.05, 4, 1500)
    figure = Figure((9, 3), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    runs = {
        "No match": {"fit": "none"},
        "The ratio update alone": {"method": "rascal"},
        "With Gauss-Newton steps": {},
    }
    for axes, (title, options) in zip(panels, runs.items(), strict=True):
        axes.axhspan(1, 1.1, color=_BAND)
        axes.plot(periods, _ratios(*_record(periods="0.05:4", **options), periods), color=_BLUE, linewidth=0.9)
        axes.set_title(title)
        _period_axis(axes, [0.05, 0.2, 1, 4])
    panels[0].set_ylabel("Spectrum over target")
    return figure


def between_periods() -> Figure:
    """A match at a short list of periods, beside a match over their whole range."""
    listed, periods = np.geomspace(0.2, 2, 12), np.geomspace(0.2, 2, 1500)
    figure = Figure((9, 3), layout="constrained")
    sparse, dense = figure.subplots(1, 2, sharey=True)
    for axes, option in (sparse, "0.2:2:12"), (dense, "0.2:2"):
        motion, dt = _record(periods=option)
        axes.axhspan(1, 1.1, color=_BAND)
        axes.plot(periods, _ratios(motion, dt, periods), color=_BLUE, linewidth=0.9)
        if axes is sparse:
            axes.plot(listed, _ratios(motion, dt, listed), "o", color=_ORANGE, markersize=4)
        _period_axis(axes, [0.2, 0.5, 1, 2])
    sparse.set(title="Held at 12 periods", ylabel="Spectrum over target")
    dense.set_title("Held at every period")
    return figure


def _record(**options) -> tuple[Floats, float]:
    """One record for the target in g, and its time step in s. The ratio update's miss of the band is expected."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", synth.SynthWarning)
        output = Path(folder, "record.h5")
        with synth.generate(target=_TARGET, count=1, seed=1, device="cpu", output=output, **options) as suite:
            return suite.acceleration[0, 0], suite.dt


def _ratios(motion: Floats, dt: float, periods: Floats) -> Floats:
    return synth.response_spectrum(motion, dt, periods) / Target.parse(_TARGET).spectrum(periods)


def _displacement(motion: Floats, dt: float) -> Floats:
    """In m, for a `motion` in g."""
    velocity = cumulative_trapezoid(motion * GRAVITY, dx=dt, initial=0)
    return cumulative_trapezoid(velocity, dx=dt, initial=0)


def _period_axis(axes: Axes, ticks: list[float]) -> None:
    axes.set(xscale="log", xlabel="Period (s)", xticks=ticks)
    axes.xaxis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())


def _save(figure: Figure, path: Path) -> None:
    """Write a PNG with a small palette, which takes a third of the space."""
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.title.set_fontsize(11)
    figure.savefig(path, dpi=110)
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(128)
    small.save(path, optimize=True)


if __name__ == "__main__":
    _FIGURES.mkdir(exist_ok=True)
    for draw in sampling, oscillators, matching, between_periods:
        _save(draw(), _FIGURES / f"method_{draw.__name__}.png")
