"""Makes batches of finished records on one device."""

from dataclasses import dataclass

import numpy as np

from synth.backends.interface import Backend
from synth.base.arrays import DeviceArray, Floats, Ints
from synth.files.hdf5.ratios import ratios_of, verdict
from synth.measures.rotation import rotd_spectra
from synth.measures.stored import measures_of
from synth.synthesis.matcher import Made, Matcher
from synth.synthesis.plan import Plan

Arrays = dict[str, DeviceArray]
"""Arrays by the name of their dataset in the file, with records along the first axis."""


@dataclass(frozen=True)
class MeanFit:
    """What all the records of a `--fit mean` job share. `run.mean` explains it."""

    attempt: int
    unmatched: Floats  # (matcher, row): the mean spectrum of that attempt's draws


def target_arrays(plan: Plan) -> dict[str, np.ndarray]:
    """The file's datasets of targets."""
    if plan.aimed is None:
        return {}
    targets = np.array([channel.targets.T for channel in plan.channels])
    return {"target": targets[:, 0]} | ({"by_damping/target": targets} if plan.job.other_dampings else {})


class Synthesizer:
    """A plan's tables on one device. Make and use it inside `backend.active()`."""

    def __init__(self, plan: Plan, backend: Backend) -> None:
        self.plan, self.backend, self._xp = plan, backend, backend.xp
        channels = plan.channels
        groups = [channels[:2], *([each] for each in channels[2:])] if plan.rotd else [[each] for each in channels]
        self.matchers = [Matcher(group, backend) for group in groups]
        self._tools = self.matchers[0].tools
        self._targets = {name: self._tools.upload(values) for name, values in target_arrays(plan).items()}

    def _neighbours(self, matcher: Matcher, made: list[Made]) -> tuple[list[Made], list[Made]]:
        """Of those made so far: the same station's, and the same component's."""
        own, earlier = (
            matcher.plans[0],
            [(other.plans[0], each) for other, each in zip(self.matchers, made, strict=False)],
        )
        beside = [each for plan, each in earlier if plan.station == own.station]
        return beside, [each for plan, each in earlier if plan.component == own.component]

    def unmatched_spectra(self, records: Ints, attempt: int) -> DeviceArray:
        """Shape (record, matcher, row)."""
        made: list[Made] = []
        for matcher in self.matchers:
            start, noise = matcher.draw(records, attempt, [each.noise for each in self._neighbours(matcher, made)[1]])
            made.append(Made(start, matcher.spectra(start), noise, records, records))
        return self._xp.stack([each.motions for each in made], axis=1)

    def batch(self, span: range, fit: MeanFit | None = None) -> Arrays:
        """Records `span` of the job, with all that the file keeps of them. A mean is marked as matched on trust."""
        plan, xp, records = self.plan, self._xp, np.arange(span.start, span.stop)
        made: list[Made] = []
        for at, matcher in enumerate(self.matchers):
            neighbours = self._neighbours(matcher, made)
            if fit:
                made.append(matcher.match_mean(records, *neighbours, fit.attempt, fit.unmatched[at]))
            elif plan.fit == "scatter":
                shares = np.pad(matcher.plans[0].scatter.shares(records), [(0, 0), (1, 1)], "edge")
                made.append(matcher.match_each(records, *neighbours, self._tools.upload(shares)))
            else:
                made.append((matcher.match_each if plan.is_matched else matcher.sample)(records, *neighbours))
        motions = xp.concatenate([each.motions for each in made], axis=1) if len(made) > 1 else made[0].motions
        arrays = self._describe(records, motions)
        if plan.is_matched:
            arrays |= verdict(ratios_of((arrays | self._targets).__getitem__, plan.job, xp), plan.job)
            each_channel = [each for each in made for _ in range(each.motions.shape[1])]
            arrays["matching/iterations"] = np.stack([each.passes for each in each_channel], axis=1)
            arrays["matching/attempts"] = np.stack([each.attempts for each in each_channel], axis=1)
        return arrays | ({"matched": np.ones(len(span), bool)} if fit else {})

    def _describe(self, records: Ints, motions: DeviceArray) -> Arrays:
        """Whatever the loop believed, what is reported comes from the samples as they will be stored."""
        plan, tools = self.plan, self._tools
        peaks = abs(tools.bank.peaks(motions.reshape(-1, plan.samples))[0][:, 1:-1])
        psa = peaks.reshape(*motions.shape[:2], len(plan.periods), -1).transpose(0, 1, 3, 2)
        arrays = {
            "record": records,
            "acceleration": motions,
            "psa": psa[:, :, 0],
            **measures_of(self.backend, motions, plan.dt),
        }
        arrays |= {f"parameters/{name}": values for name, values in plan.amplitudes.drawn(records).items()}
        if plan.job.other_dampings:
            arrays["by_damping/psa"] = psa
        if plan.rotd:
            spectra = rotd_spectra(self.backend, tools.bank, motions)
            arrays |= {
                name: tools.upload(each[:, 1:-1]) for name, each in zip(("rotd50", "rotd100"), spectra, strict=True)
            }
        if plan.fit == "scatter":
            own = np.stack([each.scatter.shares(records) * each.targets[:, 0] for each in plan.channels], axis=1)
            arrays |= {"record_target": tools.upload(own), "event": plan.scatter.events(records)}
        return arrays
