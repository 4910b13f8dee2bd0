"""A complete job, turned into the small float64 tables that every device works from."""

from functools import cached_property

import numpy as np

from synth.backends.plans import MOST_DRIFT_TERMS
from synth.base.arrays import Floats
from synth.base.periods import midpoints, period_values
from synth.models.psd import Setting
from synth.models.simulation import Simulation
from synth.recipes.defaults import component_names, vertical_target
from synth.recipes.job import Job
from synth.synthesis.amplitudes import Amplitudes
from synth.synthesis.goal import Band, pga_limits, pgd_limit
from synth.synthesis.problem import Problem, shaping_of
from synth.synthesis.pulse import pulse_acceleration, raised_target
from synth.synthesis.scatter import Scatter

_QUIETEST = 0.02


class Plan(Problem):
    """One entry of the component axis of a job that `defaults.complete` has filled in. `channels` has them all."""

    def __init__(self, job: Job, component: int = 0, station: int = 0) -> None:
        assert job.psd and job.envelope and job.count and job.dt and job.duration and job.periods and job.damping
        assert job.fit and job.seed is not None
        self.job, self.envelope, self.fit = job, job.envelope, job.fit
        self.count, self.seed, self.damping = job.count, job.seed, job.damping
        self.component, self.station, self.name = component, station, component_names(job)[component]
        self.psd = (job.vertical_psd if component == 2 else None) or job.psd
        self.aimed = vertical_target(job) if component == 2 else job.target
        self.rotd = job.rotd if component < 2 else None
        self.delay = float(job.coherency.delays(job.stations)[station]) if job.coherency else 0.0

        periods, strong_duration = period_values(job.periods, min(job.dampings)), job.envelope.significant_duration
        self.times = np.arange(round(job.duration / job.dt), dtype=np.float64) * job.dt
        envelope = job.envelope.amplitude(np.maximum(self.times - self.delay, 0)) * (self.times >= self.delay)
        if isinstance(self.psd, Simulation):  # Its carrier is a motion over the envelope.
            envelope = np.maximum(envelope, _QUIETEST)
        cycles = strong_duration / periods[-1] if self.is_matched else 0
        shaping = shaping_of(envelope, int(np.clip(2.2 * cycles, 2, MOST_DRIFT_TERMS)))
        super().__init__(job.dt, periods, np.array(job.dampings), shaping, strong_duration)
        self.midpoints = midpoints(job.periods, min(job.dampings))

    @property
    def is_matched(self) -> bool:
        return self.fit != "none"

    @property
    def stream(self) -> int:
        """Its channel in the random numbers' layout."""
        return 4 * self.station + self.component

    @cached_property
    def channels(self) -> list["Plan"]:
        places = np.ndindex(len(self.job.stations) or 1, self.job.components or 1)
        return [Plan(self.job, component, station) if station or component else self for station, component in places]

    @cached_property
    def amplitudes(self) -> Amplitudes:
        return Amplitudes(self)

    @cached_property
    def scatter(self) -> Scatter:
        return Scatter(self)

    @cached_property
    def pulse(self) -> Floats | None:
        """Its acceleration in g, (sample,)."""
        return pulse_acceleration(self) if self.job.pulse and self.component == 0 else None

    def own_targets(self, periods: Floats) -> Floats:
        """As the job names it, in g, (period, damping)."""
        assert self.aimed
        return np.stack([self.aimed.spectrum(periods, damping) for damping in self.job.dampings], axis=1)

    def targets_at(self, periods: Floats) -> Floats:
        """That, or what a pulse needs where it is more."""
        has_pulse = self.job.pulse and (self.component == 0 or self.rotd)
        return (
            raised_target(self if self.component == 0 else Plan(self.job), periods)
            if has_pulse
            else self.own_targets(periods)
        )

    @cached_property
    def targets(self) -> Floats:
        return self.targets_at(self.periods)

    @property
    def target(self) -> Floats | None:
        """At the first damping, (period,)."""
        return self.targets[:, 0] if self.aimed else None

    @property
    def setting(self) -> Setting | None:
        if (target := self.aimed) is None:
            return None
        return Setting(lambda periods: target.extended(periods, self.damping), self.damping, self.strong_duration)

    @cached_property
    def longest_period(self) -> float:
        """The longest period at which a matched record should carry energy, in s."""
        usual = self.aimed.default_periods[1] if self.aimed else 0
        return max(float(self.periods[-1]), min(usual, self.strong_duration))

    @cached_property
    def limits(self) -> tuple[Band | None, float]:
        """On the PGA in g, and on the PGD in m. A pulse or a drawn target has its own displacement."""
        target, band = self.aimed, self.job.band
        assert target and band
        if self.fit == "scatter":
            return None, np.inf
        pgd = np.inf if self.job.pulse else pgd_limit(target, band, self.damping, self.periods)
        return pga_limits(target, band, self.damping), pgd
