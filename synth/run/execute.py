"""Take a job from its settings to a finished file."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from synth.backends.devices import backends
from synth.defaults import complete
from synth.errors import InputError, ResourceError
from synth.job import Job
from synth.run import resuming
from synth.run.describe import layout_of, mean_fit_of
from synth.run.mean import fit_mean, settle_mean
from synth.run.options import Options
from synth.run.pool import LocalPool, Pool, progress_bar
from synth.run.worker import Worker, make_records
from synth.store.claim import Claim
from synth.store.ensemble import Ensemble
from synth.store.writer import Writer
from synth.synthesis.amplitudes import Amplitudes
from synth.synthesis.plan import Plan

_log = logging.getLogger("synth")


def execute(given: Job, output: str | os.PathLike[str], options: Options) -> None:
    """Make `output` hold the job's records, or raise with nothing lost."""
    # An unfinished run is finished as it was laid out. Only then can it be extended.
    while not _advance(given, output, options):
        pass


def _advance(given: Job, output: str | os.PathLike[str], options: Options) -> bool:
    """Bring one file to its end. Returns whether it is the one that was asked for."""
    with Claim(output) as claim, _advice(claim):
        writer = Writer(claim) if options.resume and claim.has_layout else None
        stored = writer.layout if writer else None
        if options.resume and not stored and claim.path.exists():
            with Ensemble(claim.path) as finished:
                stored = finished.layout
        job = resuming.continued_job(given, options, stored, claim.name) if stored else _new_job(given, options)
        if not (options.resume or options.overwrite):
            claim.refuse_to_replace(", --resume to extend it")
        records = options.records(job.count or 0)
        if stored and not writer and stored.records == records:
            return True
        if stored:
            resuming.check_version(stored, claim.name)
        plan = Plan(Job.from_toml(writer.layout.attributes["job"]) if writer else job)
        claim.check_room((writer.layout if writer else layout_of(plan, records)).file_bytes)
        with _pool(plan, options) as pool:
            if given.seed is None and not stored:
                _log.info("drew seed %d", plan.seed)
            gaps = writer.missing() if writer else [records]
            if not writer:
                fit = fit_mean(plan, pool, options.progress) if plan.fit == "mean" else None
                writer = Writer.create(claim, layout_of(plan, records, fit), options.overwrite or bool(stored))
            if stored:
                gaps = resuming.copy_finished(claim.path, job, writer, gaps)
            _fill(writer, gaps, pool, options.progress)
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


def _pool(plan: Plan, options: Options) -> Pool:
    amplitudes = Amplitudes(plan)
    chosen = backends(options.device, options.threads)
    return LocalPool([Worker(plan, amplitudes, backend, options.batch) for backend in chosen])


def _fill(writer: Writer, gaps: list[range], pool: Pool, progress: bool | None) -> None:
    total = len(writer.layout.records)
    if kept := total - sum(map(len, gaps)):
        _log.info("keeping %s of %s records", f"{kept:,}", f"{total:,}")
    with progress_bar(progress, total, initial=kept) as bar:
        for arrays in pool.map(partial(make_records, fit=mean_fit_of(writer.layout)), gaps):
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
