"""Take a job of any kind to a finished file: compile it, and run its recipe through the engine."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from synth.api.ensemble import Ensemble
from synth.api.kept_warnings import keeping_warnings
from synth.base.inputs import refuse_input
from synth.engine.cluster import Dask, connect
from synth.engine.executors import Executor, Threads, finished
from synth.engine.file_sink import FileSink
from synth.engine.observer import Console, Notice, Observer
from synth.engine.options import Options
from synth.engine.recipe import Recipe
from synth.engine.run import run
from synth.errors import InputError, ResourceError, muted_warnings, no_effect, writing
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.merge import merge_into, survey
from synth.files.hdf5.warning_lines import warnings_in, with_warnings
from synth.recipes import continuing
from synth.recipes.assembly import Compiled
from synth.recipes.compile import compile_job
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.reports.problems import problems_of, warn_of_breaches_taken

_Path = str | os.PathLike[str]


def make_ensemble(job: Job, inputs: Inputs, output: _Path, options: Options) -> Ensemble:
    """Write the file, warn of each problem that its verdicts show, and return it open."""
    observer = Console(options.progress)
    write_file(job, inputs, output, options, observer)
    ensemble = Ensemble(output)
    for below in inputs.ensembles(job.ground) if job.ground else ():
        warn_of_breaches_taken(below, [ensemble.layout.records])
    for problem in problems_of(ensemble):
        observer.notice(Notice(problem, is_problem=True))
    return ensemble


def write_file(job: Job, inputs: Inputs, output: _Path, options: Options, observer: Observer) -> None:
    """Make `output` hold the job's records, or raise with nothing lost."""
    refuse_input(os.path.expanduser(output), output, is_ensemble=True)  # before a resumed run reads its own output
    is_resumable = options.resume or not job.selection  # A selection takes moments, and has no --resume.
    is_done = False
    while not is_done:  # An unfinished run is finished as it was laid out. Only then can it be extended.
        with Claim(output, options.overwrite, is_resumable, reads_output=options.resume) as claim:
            if options.resume and claim.is_complete:
                claim.publish()
                continue
            with _advice_on_going_on(claim, options, is_resumable):
                is_done = _advance(job, inputs, claim, options, observer)


def _advance(given: Job, inputs: Inputs, claim: Claim, options: Options, observer: Observer) -> bool:
    """Bring one file to its end. Returns whether it is the one that was asked for."""
    sink = FileSink(claim, options.resume)
    compiled = _compile(
        continuing.continued_job(given, sink.stored, claim.name) if sink.stored else given, inputs, options
    )
    compiled = Compiled(compiled.job, keeping_warnings(compiled, inputs, sink.stored))
    claim.refuse_inputs()  # A stored job's are known only now.
    if sink.stored and not options.shard and continuing.names_no_motions(given) and given.count is None:
        compiled = Compiled(compiled.job, compiled.recipe.of_records(sink.stored.records))  # It may be a shard.
    recipe, wanted = compiled.recipe, compiled.recipe.layout.records
    if not (options.resume or options.overwrite):
        claim.refuse_to_replace("" if compiled.job.kind else ", --resume to extend it")
    if sink.stored:
        continuing.check_continuation(compiled, sink.stored, claim.name, bool(options.shard))
        if sink.is_whole and sink.stored.records == wanted:
            continuing.note_version(sink.stored, claim.name)
            return True
        continuing.check_version(sink.stored, claim.name)
    if sink.begun and sink.begun.records != wanted:
        with muted_warnings():
            recipe = compile_job(continuing.stored_job(sink.begun), inputs).recipe
    if options.parts and not sink.begun:
        _write_parts(claim, compiled, options, observer)
        return True
    if compiled.job.seed is not None and given.seed is None and not sink.stored:
        observer.notice(Notice(f"drew seed {compiled.job.seed}"))
    with sink.discarded_on_bad_input():
        run(recipe, sink, _executor(recipe, options), observer)
    return recipe.layout.records == wanted


def _compile(job: Job, inputs: Inputs, options: Options) -> Compiled:
    """For the records that this run writes."""
    complete, recipe = compile_job(job, inputs)
    if flag := "--shard" if options.shard else "--parts" if options.parts else None:
        if job.seed != complete.seed and not job.kind:
            raise InputError(f"{flag} needs --seed, so that all the parts belong to one ensemble.")
        if recipe.survey or recipe.settle:
            raise InputError(
                "--fit mean couples all the records, and so does a match of recorded pairs' RotD under asce7, so "
                f"this job can't run with {flag}. Use --scheduler alone, or neither."
            )
    return Compiled(complete, recipe.of_records(options.records(recipe.layout.records)))


def _executor(recipe: Recipe, options: Options) -> Executor:
    if recipe.is_for_the_cpu:
        if options.device.startswith("cuda"):
            no_effect("--device", "this kind of job runs on the CPU")
        options = options.model_copy(update={"device": "cpu"})
    if options.threads and options.device.startswith("cuda"):
        no_effect("--threads", "each GPU gets one thread")
    if options.threads and options.scheduler not in (None, "local"):
        no_effect("--threads", "the cluster has its own workers")
    return Threads(options.device, options.threads, options.batch) if options.scheduler is None else Dask(options)


def _write_parts(claim: Claim, compiled: Compiled, options: Options, observer: Observer) -> None:
    """Have each Dask task write a shard, and put a virtual file in front of them."""
    assert options.parts
    (job, recipe), count = compiled, options.parts
    # Named for its content, so that a rerun finds its parts, and --overwrite spares those of the old file.
    digest = hashlib.sha256(f"{job.to_toml()}{count}".encode()).hexdigest()[:8]
    folder = claim.path.with_name(f"{claim.path.stem}-parts-{digest}")
    paths = [folder / f"{index:0{len(str(count - 1))}d}.h5" for index in range(count)]
    if not folder.exists():
        claim.check_room(recipe.layout.file_bytes)
    with connect(options) as cluster, observer.progress(len(recipe.layout.records)) as advance:
        with writing(folder):
            folder.mkdir(exist_ok=True)
        shards = (
            Options.load(shard=(index, count), device=options.device, threads=1, batch=options.batch, resume=True)
            for index in range(count)
        )
        parts = zip(paths, shards, strict=True)
        for task in finished(lambda part: cluster.submit(_write_part, job, *part), parts, cluster.threads):
            advance(cluster.result(task))
    layout, written = survey(paths)
    merge_into(claim, with_warnings(layout, warnings_in(recipe.layout) or ()), written, virtual=True)
    claim.publish(replaces_output=options.resume)


def _write_part(job: Job, path: Path, options: Options) -> int:
    """On a Dask worker. Returns how many records the part has."""
    if not path.parent.is_dir():
        raise ResourceError(f"a worker can't see {path.parent}. --parts needs a file system that all of them share.")
    with Inputs() as inputs, muted_warnings():  # The caller has given them.
        write_file(job, inputs, path, options, Observer())
    with Ensemble(path) as part:
        return len(part)


@contextmanager
def _advice_on_going_on(claim: Claim, options: Options, is_resumable: bool) -> Iterator[None]:
    """After trouble that is not the job's fault."""
    try:
        yield
    except (ResourceError, MemoryError) as error:
        short = "out of memory. Lower --threads, --batch or --duration, or match fewer --periods."
        kept = " The finished records are kept: add --resume to go on." if claim.has_layout else ""
        raise ResourceError(f"{short if isinstance(error, MemoryError) else error}{kept}") from None
    except KeyboardInterrupt as stop:
        if is_resumable:
            instead = " in place of --overwrite" if options.overwrite else ""
            stop.add_note(f"Any finished records are kept: run the command again with --resume{instead}.")
        raise
