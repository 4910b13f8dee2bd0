"""US NRC SRP 3.7.1, and ASCE 43."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from synth.base.arrays import GRAVITY, DeviceArray, Floats
from synth.base.specs import parameter
from synth.measures.frequency import fourier_spectrum
from synth.measures.history import energy_times, integral
from synth.models import CompatiblePsd, PsdTable
from synth.models.psd import Setting
from synth.standards.code import Code, Finding, log_grid
from synth.targets import Rg160, Target

if TYPE_CHECKING:
    from synth.backends.interface import Backend
    from synth.recipes.job import Job
    from synth.standards.evidence import Evidence
    from synth.synthesis.plan import Plan

PSD_FREQUENCIES = log_grid(0.3, 24, 100)
_TABLE_BANDS = (
    (0.2, 3, 0.1),
    (3, 3.6, 0.15),
    (3.6, 5, 0.2),
    (5, 8, 0.25),
    (8, 15, 0.5),
    (15, 18, 1),
    (18, 22, 2),
    (22, 34, 3),
)
TABLE_FREQUENCIES = np.unique(
    np.concatenate([np.arange(a, b + step / 2, step) for a, b, step in _TABLE_BANDS]).round(6)
)
"""Table 3.7.1-1, in Hz."""


def appendix_a_psd(frequencies: Floats, pga: float) -> Floats:
    """The target for the RG 1.60 horizontal spectrum, in g2/Hz. The appendix gives it in m2/s3, per rad/s."""
    f = frequencies
    branches = [0.419 * (f / 2.5) ** 0.2, 0.419 * (2.5 / f) ** 1.8, 0.0418 * (9 / f) ** 3]
    return np.asarray(
        np.select([f < 2.5, f < 9, f < 16], branches, 0.00742 * (16 / f) ** 8) * 2 * np.pi * (pga / GRAVITY) ** 2
    )


def averaged_psd(motion: Floats, dt: float) -> Floats:
    """In g2/Hz at `PSD_FREQUENCIES`: over the 5-75% window, and averaged from 0.8 to 1.2 times each frequency."""
    first, last = np.round(energy_times(motion, dt, [0.05, 0.75]) / dt).astype(int)
    window = motion[first : max(last, first + 1) + 1]
    frequencies, _, density = fourier_spectrum(window, dt, max(8 * len(window), round(100 / dt)))
    below, above = (
        np.interp(edge * PSD_FREQUENCIES, frequencies, integral(density, frequencies[1])) for edge in (0.8, 1.2)
    )
    return np.asarray((above - below) / (0.4 * PSD_FREQUENCIES))


@lru_cache(maxsize=16)
def _compatible_psd(target: Target) -> Floats:
    """For a stationary part of 20 s: a shorter one needs more power."""
    return CompatiblePsd().density(PSD_FREQUENCIES, Setting(lambda periods: target.extended(periods, 0.05), 0.05, 20.0))


def _longest_run_below(ratios: Floats) -> Floats:
    counts = np.cumsum(ratios < 1, axis=-1)
    return np.asarray((counts - np.maximum.accumulate(np.where(ratios < 1, 0, counts), axis=-1)).max(axis=-1))


class _Nuclear(Code):
    sets: Literal["one", "several"] | None = parameter(
        "whether each record must pass, or their mean; by default several for --fit mean", default=None
    )

    def period_range(self, t1: float | None) -> tuple[float, float]:
        return 0.02, 10.0

    def defaults(self, job: "Job") -> dict[str, Any]:
        several = self.sets == "several" or job.fit == "mean"
        return {
            "band": None if job.dampings[1:] else (1, 1.25),
            "count": 5 if several else 1,
            "envelope": "fitted:d595=25",
        }

    def _is_several(self, evidence: "Evidence") -> bool:
        return self.sets == "several" if self.sets else evidence.job.fit == "mean"

    def _pooled(self, evidence: "Evidence", values: Floats) -> Floats:
        return values.mean(axis=0, keepdims=True) if self._is_several(evidence) else values

    def _dense_grid_rules(
        self, evidence: "Evidence", clause: str, capped: tuple[float, float], unchecked: bool
    ) -> Iterator[Finding]:
        frequencies = log_grid(0.1, min(50, 0.5 / evidence.dt), 100)
        ratios, which = self._pooled(evidence, evidence.ratios(1 / frequencies)), "mean " * self._is_several(evidence)
        lengths = evidence.each_motion(lambda motion: len(motion) * evidence.dt)
        yield evidence.finding(f"{clause}(a)", "time step, s", evidence.dt, high=0.01, unchecked=unchecked)
        yield evidence.finding(f"{clause}(a)", "total duration, s", lengths, low=20, unchecked=unchecked)
        yield evidence.finding(f"{clause}(c)", f"lowest {which}spectrum / target", ratios, low=0.9, unchecked=unchecked)
        yield evidence.finding(
            f"{clause}(c)", "adjacent points below the target", _longest_run_below(ratios), high=9, unchecked=unchecked
        )
        is_capped = (frequencies >= capped[0] * 0.999) & (frequencies <= capped[1] * 1.001)
        yield evidence.finding(
            f"{clause}(d)", f"highest {which}spectrum / target", ratios[..., is_capped], high=1.3, unchecked=unchecked
        )


class Srp371(_Nuclear):
    """Standard Review Plan 3.7.1, Revision 4, for nuclear plants."""

    name: ClassVar[str] = "srp-3.7.1"
    source: ClassVar[str] = "US NRC NUREG-0800, 3.7.1 and its appendices"
    on_recorded_motions: ClassVar[str] = (
        "SRP 3.7.1 expects recorded seeds, and generally doesn't accept random phases (unchecked)."
    )

    approach: Literal[1, 2] = parameter("1 has a coarse grid at every damping, and 2 a dense one at 5%", default=2)
    psd: PsdTable | None = parameter(
        "[table] of the target PSD; by default Appendix A's, or the compatible one", default=None
    )

    def own_periods(self) -> Floats:
        return 1 / TABLE_FREQUENCIES if self.approach == 1 else super().own_periods()

    def _minimum_psd(self, target: Target) -> tuple[Floats, float, str]:
        """The target PSD, the share of it that is due, and what it is."""
        if self.psd:
            return self.psd.density(PSD_FREQUENCIES), 0.7, "your table"
        if isinstance(target, Rg160) and not target.is_vertical:
            return appendix_a_psd(PSD_FREQUENCIES, target.pga * target.scale), 0.8, "Appendix A's"
        return _compatible_psd(target), 0.7, "the spectrum-compatible one"

    def missing_power(self, plan: "Plan", motions: DeviceArray, backend: "Backend") -> Floats | None:
        if plan.fit != "each" or plan.aimed is None:
            return None
        wanted, share, _ = self._minimum_psd(plan.aimed)
        gains = np.ones((*motions.shape[:2], plan.shaping.bins))
        for row, motion in zip(
            gains.reshape(-1, plan.shaping.bins), backend.to_host(motions).reshape(-1, plan.samples), strict=True
        ):
            lack = share * wanted / np.maximum(averaged_psd(motion.astype(float), plan.dt), 1e-300)
            if lack.max() > 0.995:
                # The PSD is an average over 20% to each side, so all of that must rise.
                widened = np.lib.stride_tricks.sliding_window_view(np.pad(lack, 6, "edge"), 13).max(axis=1)
                due = np.interp(
                    plan.frequencies, [0.2, 0.24, *PSD_FREQUENCIES, 29, 32], [0, widened[0], *widened, widened[-1], 0]
                )
                row[:] = np.sqrt(np.clip(1.2 * due, 1, 9))
        return gains

    def findings(self, evidence: "Evidence") -> Iterator[Finding]:
        dt, general = evidence.dt, "II.1.B"
        strong = evidence.each_motion(lambda motion: np.diff(energy_times(motion, dt, [0.05, 0.75]))[0])
        yield evidence.finding(general, "5-75% duration, s", strong, low=6)
        yield from evidence.correlations(general, 0.16)
        yield evidence.finding(
            general,
            "no drift: final velocity or displacement / peak (our limit)",
            evidence.each_motion(evidence.drift),
            high=0.1,
        )
        peaks = evidence.each_motion(
            lambda a: [abs(each).max() for each in (a, integral(a, dt), integral(integral(a, dt), dt))]
        )
        a, v, d = np.moveaxis(np.maximum(peaks, 1e-300), -1, 0)
        yield evidence.finding(general, "mean V/A, s: must suit the controlling earthquake", (v / a).mean())
        yield evidence.finding(general, "mean AD/V^2: must suit it too", (a / v * d / v).mean())
        if self._is_several(evidence):
            yield evidence.finding("Option 2", "sets of histories", len(evidence.ensemble), low=4)
        if self.approach == 2:
            yield from self._dense_grid_rules(evidence, "Approach 2", (0.1, 50), unchecked=False)
        for damping in evidence.job.dampings if self.approach == 1 else ():
            ratios = self._pooled(evidence, evidence.ratios(1 / TABLE_FREQUENCIES, damping))
            yield evidence.finding(
                "Approach 1", f"points below the target at {100 * damping:g}%", (ratios < 1).sum(axis=-1), high=5
            )
            yield evidence.finding("Approach 1", f"lowest spectrum / target at {100 * damping:g}%", ratios, low=0.9)
        densities = self._pooled(evidence, evidence.each_motion(lambda motion: averaged_psd(motion, dt)))
        for name in dict.fromkeys("vertical" if each == "V" else "horizontal" for each in evidence.components):
            chosen = [at for at, each in enumerate(evidence.components) if (each == "V") == (name == "vertical")]
            wanted, share, whose = self._minimum_psd(evidence.targets[chosen[0]])
            ratios = densities[:, chosen] / np.maximum(wanted, 1e-30)
            yield evidence.finding(
                "Appendix A" if share == 0.8 else "Appendix B",
                f"{name} PSD over the 5-75% window / {whose}",
                ratios,
                low=share,
            )


class Asce43(_Nuclear):
    """ASCE 43-05, for nuclear facilities."""

    name: ClassVar[str] = "asce43"
    source: ClassVar[str] = "ASCE 43-05, 2.4; all of it is unchecked"
    on_recorded_motions: ClassVar[str] = "ASCE 4-16 and 43-19 prefer recorded seeds (unchecked)."

    def findings(self, evidence: "Evidence") -> Iterator[Finding]:
        yield from self._dense_grid_rules(evidence, "2.4", (0.2, 25), unchecked=True)
        yield from evidence.correlations("2.4", 0.3, unchecked=True)
