"""EN 1998-1 and ASCE 7."""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar

import numpy as np

from synth.errors import warn
from synth.measures.history import energy_times
from synth.measures.spectra import rotd_spectrum
from synth.standards.code import Code, log_grid
from synth.standards.evidence import Evidence
from synth.standards.finding import Finding
from synth.standards.request import Defaults, Request


class En1998(Code):
    """Eurocode 8, for artificial accelerograms. The mean response may be used with seven records or more."""

    name: ClassVar[str] = "en1998"
    source: ClassVar[str] = "EN 1998-1:2004, 3.2.3.1.2"
    uses_t1: ClassVar[bool] = True

    def defaults(self, request: Request) -> Defaults:
        return Defaults(count=7, envelope=f"fitted:d595={max(13, 5.5 * (request.t1 or 0)):g}")

    def findings(self, evidence: Evidence) -> Iterator[Finding]:
        clause = "3.2.3.1.2"
        worst = partial(evidence.worst, clause)
        periods = log_grid(*self.period_range(evidence.t1), 100)
        means = evidence.ratios(np.append(0, periods)).mean(axis=0, keepdims=True)
        durations = evidence.each_motion(lambda motion: np.ptp(energy_times(motion, evidence.dt, [0.05, 0.95])))
        yield Finding(clause, "records", len(evidence.ensemble), low=3)
        yield worst("mean PGA / ag S", means[..., 0], low=1)
        yield worst("lowest mean spectrum / target, 0.2 to 2 T1", means[..., 1:], low=0.9, periods=periods)
        yield worst("stationary part, as the 5-95% duration, s", durations, low=10, unchecked=True)
        yield from evidence.correlations("3.2.3.1.1", None, unchecked=True)


class Asce7Code(Code):
    """ASCE 7-16 and 7-22, for response history analysis, away from faults. The target must be the MCER spectrum."""

    name: ClassVar[str] = "asce7"
    source: ClassVar[str] = "ASCE 7, chapter 16; the mass that the shortest period must take in is yours to check"
    on_recorded_motions: ClassVar[str] = (
        "ASCE 7 allows simulated records only where recorded ones are too few (unchecked)."
    )
    uses_t1: ClassVar[bool] = True

    def defaults(self, request: Request) -> Defaults:
        if getattr(request.target, "level", None) == "design":
            warn("code asce7 is for the MCER spectrum. Unless you gave SMS and SM1, add level=mce to the target.")
        return Defaults(count=11, components=2, band=(1.1, 1.21) if request.rotd == 100 else None)

    def findings(self, evidence: Evidence) -> Iterator[Finding]:
        periods = log_grid(*self.period_range(evidence.t1), 100)
        pairs = [support[:2] for support in evidence.supports() if len(support) > 1]
        yield Finding("16.2.2", "pairs of horizontal components", len(evidence.ensemble) if pairs else 0, low=11)
        if not pairs:
            return
        worst = partial(evidence.worst, components=[evidence.label(*pair) for pair in pairs])
        rotd100 = evidence.each_record(
            lambda motions: [rotd_spectrum(motions[pair], evidence.dt, periods)[1] for pair in pairs]
        )
        ratios = rotd100.mean(axis=0, keepdims=True) / evidence.horizontal_target.spectrum(periods, 0.05)
        if evidence.fit == "none":
            yield worst("16.2.3.2", "lowest mean RotD100 / target, scaled", ratios, low=0.9, periods=periods)
            yield worst("16.2.3.2", "its average over the periods", ratios.mean(axis=-1), low=1)
        else:
            yield worst("16.2.3.3", "lowest mean RotD100 / target, matched", ratios, low=1.1, periods=periods)
        means = evidence.ratios(periods).mean(axis=0)[np.array(pairs)]  # (support, direction, period)
        departures = abs(means[:, 0] / means.mean(axis=1) - 1)
        yield worst(
            "16.2.4", "a direction's mean spectrum, off that of both", departures[None], high=0.1, periods=periods
        )
