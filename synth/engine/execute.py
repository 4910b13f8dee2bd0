"""Take a job from its settings to a finished file."""

import hashlib
import logging
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from synth.backends.devices import backends
from synth.base.inputs import refuse_input
from synth.engine import resuming
from synth.engine.cluster import ClusterPool, connect
from synth.engine.describe import layout_of, mean_fit_of
from synth.engine.mean import fit_mean, settle_mean
from synth.engine.options import Options
from synth.engine.pool import LocalPool, Pool, finished, progress_bar
from synth.engine.worker import Worker, make_records
from synth.errors import InputError, ResourceError, writing
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.ensemble import Ensemble
from synth.files.hdf5.merge import merge_into, survey
from synth.files.hdf5.writer import Writer
from synth.recipes.defaults import complete
from synth.recipes.job import Job
from synth.synthesis.plan import Plan
from synth.version import __version__

_log = logging.getLogger("synth")


def execute(given: Job, output: str | os.PathLike[str], options: Options) -> None:
    """Make `output` hold the job's records, or raise with nothing lost."""
    refuse_input(os.path.expanduser(output), output, is_ensemble=True)  # before a resumed run reads its own output
    # An unfinished run is finished as it was laid out. Only then can it be extended.
    while not _advance(given, output, options):
        pass


def _advance(given: Job, output: str | os.PathLike[str], options: Options) -> bool:
    """Bring one file to its end. Returns whether it is the one that was asked for."""
    claim = Claim(output, options.overwrite, is_resumable=True, reads_output=options.resume)
    with claim, _advice(claim):
        if options.resume and claim.is_complete:
            claim.publish()
            return False
        writer = Writer(claim) if options.resume and claim.has_layout else None
        stored, is_damaged = writer.layout if writer else None, False
        if options.resume and not stored and claim.path.exists():
            with Ensemble(claim.path) as old:
                stored, is_damaged = old.layout, bool(old.verify())
        job = resuming.continued_job(given, options, stored, claim.name) if stored else _new_job(given, options)
        if not (options.resume or options.overwrite):
            claim.refuse_to_replace(", --resume to extend it")
        records = options.records(job.count or 0)
        if stored and not writer and stored.records == records and not is_damaged:
            resuming.note_version(stored, claim.name)
            return True
        if stored:
            resuming.check_version(stored, claim.name)
        if options.parts and not writer:
            _write_parts(claim, job, options)
            return True
        plan = Plan(Job.from_toml(writer.layout.attributes["job"]) if writer else job)
        claim.check_room((writer.layout if writer else layout_of(plan, records)).file_bytes)
        with _pool(plan, options) as pool:
            if given.seed is None and not stored:
                _log.info("drew seed %d", plan.seed)
            gaps = writer.missing() if writer else [records]
            if not writer:
                fit = fit_mean(plan, pool, options.progress) if plan.fit == "mean" else None
                writer = Writer.create(claim, layout_of(plan, records, fit), replaces_output=bool(stored))
            if stored:
                gaps = resuming.copy_finished(claim.path, job, writer, gaps)
            _fill(writer, gaps, plan, pool, options.progress)
        if plan.fit == "mean":
            settle_mean(plan, writer)
        writer.finish()
        return writer.layout.records == records


def _new_job(given: Job, options: Options) -> Job:
    job = complete(given)
    if flag := "--shard" if options.shard else "--parts" if options.parts else None:
        if given.seed is None:
            raise InputError(f"{flag} needs --seed, so that all the parts belong to one ensemble.")
        if job.fit == "mean":
            raise InputError(f"--fit mean couples all the records, so it can't run with {flag}. Use --scheduler alone.")
    return job


@contextmanager
def _pool(plan: Plan, options: Options) -> Iterator[Pool]:
    for channel in plan.channels:  # Here on a cluster too, where their errors and warnings reach the user.
        _ = channel.amplitudes, plan.fit == "scatter" and channel.scatter
    if options.scheduler is None:
        chosen = backends(options.device, options.threads)
        with closing(LocalPool([Worker(plan, backend, options.batch) for backend in chosen])) as pool:
            yield pool
    else:
        with connect(options) as cluster:
            yield ClusterPool(cluster, plan, options)


def _write_parts(claim: Claim, job: Job, options: Options) -> None:
    """Have each Dask task write a shard, and put a virtual file in front of them."""
    assert options.parts and job.count
    text, count = job.to_toml(), options.parts
    # Named for its content, so that a rerun finds its parts, and --overwrite spares those of the old file.
    digest = hashlib.sha256(f"{text}{count}{__version__}".encode()).hexdigest()[:8]
    folder = claim.path.with_name(f"{claim.path.stem}-parts-{digest}")
    paths = [folder / f"{index:0{len(str(count - 1))}d}.h5" for index in range(count)]
    if not folder.exists():
        claim.check_room(layout_of(Plan(job), range(job.count)).file_bytes)
    with connect(options) as cluster, progress_bar(options.progress, job.count) as bar:
        with writing(folder):
            folder.mkdir(exist_ok=True)
        each = {"device": options.device, "threads": 1, "batch": options.batch, "resume": True, "progress": False}
        shards = (Options.load(shard=(index, count), **each) for index in range(count))
        tasks = zip(paths, shards, strict=True)
        for task in finished(lambda part: cluster.submit(_write_part, text, *part), tasks, lambda: cluster.threads):
            bar.update(cluster.result(task))
    merge_into(claim, *survey(paths), virtual=True)
    claim.publish(replaces_output=options.resume)


def _write_part(text: str, path: Path, options: Options) -> int:
    if not path.parent.is_dir():
        raise ResourceError(f"a worker can't see {path.parent}. --parts needs a file system that all of them share.")
    job = Job.from_toml(text)
    execute(job, path, options)
    return len(options.records(job.count or 0))


def _fill(writer: Writer, gaps: list[range], plan: Plan, pool: Pool, progress: bool | None) -> None:
    total = len(writer.layout.records)
    if kept := total - sum(map(len, gaps)):
        _log.info("keeping %s of %s records", f"{kept:,}", f"{total:,}")
    with progress_bar(progress, total, initial=kept) as bar:
        for arrays in pool.map(partial(make_records, fit=mean_fit_of(writer.layout, plan)), gaps):
            writer.write(arrays)
            bar.update(len(arrays["record"]))


@contextmanager
def _advice(claim: Claim) -> Iterator[None]:
    """Say how to go on after trouble that is not the job's fault."""
    try:
        yield
    except (ResourceError, MemoryError) as error:
        short = "out of memory. Lower --threads, --batch or --duration, or match fewer --periods."
        kept = " The finished records are kept: add --resume to go on." if claim.has_layout else ""
        raise ResourceError(f"{short if isinstance(error, MemoryError) else error}{kept}") from None
