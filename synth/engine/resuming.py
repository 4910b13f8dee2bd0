"""Continue from the records that an output already has."""

from pathlib import Path

from synth.engine.options import Options
from synth.errors import InputError, warn
from synth.files.hdf5.checksums import joined, runs
from synth.files.hdf5.ensemble import Ensemble, read_and_check
from synth.files.hdf5.layout import Layout
from synth.files.hdf5.writer import Writer
from synth.recipes.defaults import complete
from synth.recipes.job import Job
from synth.version import __version__


def continued_job(given: Job, options: Options, stored: Layout, name: str) -> Job:
    """The complete job that `given` means for an output that has the layout `stored`. Refuses another job."""
    if "original/name" in stored.fields:
        raise InputError(f"can't resume {name}: it holds recorded motions. Choose another output.")
    for attribute, whose in ("modes", "a floor's"), ("profile", "a soil column's"):
        if attribute in stored.attributes:
            raise InputError(f"can't resume {name}: it holds {whose} motions. Choose another output.")
    old = Job.from_toml(stored.attributes["job"])
    assert old.count
    inherited = {"seed": old.seed, "count": old.count} if given.target or given.psd else old
    job = complete(Job.load(inherited, **dict(given)))
    assert job.count
    cure = "Give the same job, or choose another output."
    if difference := old.difference(job):
        raise InputError(f"can't resume {name}: its {difference}. {cure}")
    if job.count < old.count:
        raise InputError(f"can't resume {name}: its count is {old.count}, not {job.count}, and never shrinks. {cure}")
    if job.count > old.count and (job.fit == "mean" or len(stored.records) < old.count or options.shard):
        why = (
            "with --fit mean every record depends on the count" if job.fit == "mean" else "a shard's records would move"
        )
        raise InputError(f"can't extend {name} from {old.count} to {job.count} records: {why}. Choose another output.")
    if job.count == old.count and options.records(job.count) != stored.records:
        held = f"{stored.records.start} to {stored.records.stop - 1}"
        raise InputError(f"can't resume {name}: it holds records {held}, which is another --shard. {cure}")
    return job


def check_version(stored: Layout, name: str) -> None:
    if (version := stored.attributes["version"]) != __version__:
        raise InputError(
            f"can't add to {name}: quakesynth {version} began it, and this is {__version__}, whose records may "
            "differ. Use that version, or choose another output."
        )


def note_version(stored: Layout, name: str) -> None:
    """For a finished file, to which nothing is added."""
    if (version := stored.attributes["version"]) != __version__:
        warn(f"{name} is complete, and is kept as quakesynth {version} made it. See the changelog for corrections.")


def copy_finished(path: Path, job: Job, writer: Writer, gaps: list[range]) -> list[range]:
    """Fill `gaps` with whole records of the same job from the finished file at `path`. Returns what is left."""
    try:
        old = Ensemble(path)
    except InputError:  # No file, or one that an interrupted --overwrite was replacing.
        return gaps
    with old:
        held, left = old.layout.records, []
        if job.fit == "mean" or old.job.difference(job) or old.layout.attributes["version"] != __version__:
            return gaps
        for gap in gaps:
            start = min(max(gap.start, held.start), gap.stop)
            shared = range(start, max(min(gap.stop, held.stop), start))
            left.append(range(gap.start, shared.start))
            for span in old.layout.blocks(shared):
                rows, whole = read_and_check(old, span)
                for run in runs(whole, 0):
                    writer.write({name: values[run.start : run.stop] for name, values in rows.items()})
                left.extend(runs(~whole, span.start))
            left.append(range(shared.stop, gap.stop))
        return joined(filter(None, left))
