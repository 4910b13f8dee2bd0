"""EN 1998-1 and ASCE 7."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from synth.errors import InputError, warn
from synth.measures.history import energy_times
from synth.measures.spectra import rotd_spectrum
from synth.standards.code import Code, Finding, log_grid

if TYPE_CHECKING:
    from synth.recipes.job import Job
    from synth.standards.evidence import Evidence


class En1998(Code):
    """Eurocode 8, for artificial accelerograms. The mean response may be used with seven records or more."""

    name: ClassVar[str] = "en1998"
    source: ClassVar[str] = "EN 1998-1:2004, 3.2.3.1.2"

    def defaults(self, job: "Job") -> dict[str, Any]:
        return {"count": 7, "envelope": f"fitted:d595={max(13, 5.5 * (job.t1 or 0)):g}"}

    def findings(self, evidence: "Evidence") -> Iterator[Finding]:
        clause, dt = "3.2.3.1.2", evidence.dt
        ratios = evidence.ratios(np.array([0, *log_grid(*self.period_range(evidence.t1), 100)])).mean(
            axis=0, keepdims=True
        )
        yield evidence.finding(clause, "records", len(evidence.ensemble), low=3)
        yield evidence.finding(clause, "mean PGA / ag S", ratios[..., 0], low=1)
        yield evidence.finding(clause, "lowest mean spectrum / target, 0.2 to 2 T1", ratios[..., 1:], low=0.9)
        strong = evidence.each_motion(lambda motion: np.diff(energy_times(motion, dt, [0.05, 0.95]))[0])
        yield evidence.finding(clause, "stationary part, as the 5-95% duration, s", strong, low=10, unchecked=True)
        yield from evidence.correlations("3.2.3.1.1", None, unchecked=True)


class Asce7Code(Code):
    """ASCE 7-16 and 7-22, for response history analysis, away from faults. The target must be the MCER spectrum."""

    name: ClassVar[str] = "asce7"
    source: ClassVar[str] = "ASCE 7, chapter 16; the mass that the shortest period must take in is yours to check"
    on_recorded_motions: ClassVar[str] = (
        "ASCE 7 allows simulated records only where recorded ones are too few (unchecked)."
    )

    def defaults(self, job: "Job") -> dict[str, Any]:
        if getattr(job.target, "level", None) == "design":
            warn("code asce7 is for the MCER spectrum. Unless you gave SMS and SM1, add level=mce to the target.")
        return {"count": 11, "components": 2, "band": (1.1, 1.21) if job.rotd == 100 else None}

    def findings(self, evidence: "Evidence") -> Iterator[Finding]:
        periods, has_pairs = log_grid(*self.period_range(evidence.t1), 100), evidence.components[:2] == ["H1", "H2"]
        yield evidence.finding("16.2.2", "pairs of horizontal components", len(evidence.ensemble) * has_pairs, low=11)
        if not has_pairs:
            return
        if evidence.job.stations:
            raise InputError("code asce7 judges one support. Check a file with no --stations.")
        largest = evidence.each_record(lambda motions: rotd_spectrum(motions[:2], evidence.dt, periods)[1]).mean(axis=0)
        ratios = largest / evidence.targets[0].spectrum(periods, 0.05)
        if evidence.job.band:
            yield evidence.finding("16.2.3.3", "lowest mean RotD100 / target, matched", ratios.min(), low=1.1)
        else:
            yield evidence.finding("16.2.3.2", "lowest mean RotD100 / target, scaled", ratios.min(), low=0.9)
            yield evidence.finding("16.2.3.2", "its average over the periods", ratios.mean(), low=1)
        means = evidence.ratios(periods)[:, :2].mean(axis=0)
        yield evidence.finding(
            "16.2.4",
            "a direction's mean spectrum, off that of both",
            abs(means / means.mean(axis=0) - 1).max(),
            high=0.1,
        )
