"""What a command says of a finished file."""

from dataclasses import dataclass

from synth.api.ensemble import Ensemble
from synth.reports.problems import breaches_of, problems_of
from synth.reports.summary import Summary


@dataclass(frozen=True)
class Description:
    lines: list[str]
    problems: list[str]
    """What the engineer must know before using the file."""
    fails: bool
    """Whether a record breaks a required constraint."""


def describe(ensemble: Ensemble) -> Description:
    fails = any(breach.rule.is_required for breach in breaches_of(ensemble))
    return Description(list(Summary(ensemble).lines()), problems_of(ensemble), fails)


def own_shard(ensemble: Ensemble) -> str | None:
    """For a file with only some of its job's records, a --shard that gives just those, if there is one."""
    first, last = ensemble.settings.get("ground", {}).get("held", (0, ensemble.count - 1))
    records, count = ensemble.layout.records, last + 1 - first
    held = range(records.start - first, records.stop - first)
    if len(held) == count:
        return None
    for shards in range(count // (len(held) + 1) + 1, min(count // max(len(held) - 1, 1), count) + 1):
        index = -(-held.start * shards // count)
        if range(index * count // shards, (index + 1) * count // shards) == held:
            return f"{index}/{shards}"
    return None
