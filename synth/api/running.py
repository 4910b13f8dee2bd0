"""Take a job of any kind to a finished file: compile it, and run its recipe through the engine."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from synth.api.ensemble import Ensemble
from synth.api.kept_warnings import keeping_warnings
from synth.api.parts import Parts, parts_for_the_gpus, tell_of_unused_parts, write_parts
from synth.api.room import with_mean_npts
from synth.backends.devices import device_for
from synth.base.inputs import refuse_input
from synth.base.stopping import holding_signals
from synth.base.system import usable_cores
from synth.engine.cluster import Dask
from synth.engine.estimates import core_seconds
from synth.engine.executors import Executor, Threads
from synth.engine.file_sink import FileSink, MemoryFileSink
from synth.engine.observer import Console, Notice, Observer
from synth.engine.options import Options
from synth.engine.recipe import Recipe
from synth.engine.run import run
from synth.errors import InputError, ResourceError, muted_warnings, no_effect
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.memory import MemoryFile
from synth.flags import for_the_reader
from synth.recipes import continuing
from synth.recipes.assembly import Compiled
from synth.recipes.compile import compile_job
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.reports.problems import problems_of, warn_of_breaches_taken

_Path = str | os.PathLike[str]
_OUT_OF_MEMORY = "out of memory. Lower --threads, --batch or --duration, or match fewer --periods."


def make_ensemble(job: Job, inputs: Inputs, output: _Path | None, options: Options) -> Ensemble:
    """Write the file, in memory if `output` is None. Warn of each problem in its verdicts, and return it open."""
    observer = Console(options.progress)
    if output is None:
        ensemble = _make_in_memory(job, inputs, options, observer)
    else:
        write_file(job, inputs, output, options, observer)
        ensemble = Ensemble(output)
    for below in inputs.ensembles(job.ground) if job.ground else ():
        warn_of_breaches_taken(below, [ensemble.layout.records])
    for problem in problems_of(ensemble):
        observer.notice(Notice(problem, is_problem=True))
    return ensemble


def _make_in_memory(given: Job, inputs: Inputs, options: Options, observer: Observer) -> Ensemble:
    if options.resume:
        raise InputError("--resume goes on from a file, and output=None has none. Name that file as the output.")
    if options.parts:
        raise InputError("--parts has workers write files, and output=None writes none. Use --scheduler alone.")
    compiled = _compile(given, inputs, options)
    recipe = keeping_warnings(compiled, inputs, None)
    if options.overwrite:
        no_effect("--overwrite", "output=None writes no file")
    if compiled.job.seed is not None and given.seed is None:
        observer.notice(Notice(f"drew seed {compiled.job.seed}"))
    executor = _executor(_with_a_device(recipe, options))
    try:
        with holding_signals(), MemoryFile() as memory:
            run(recipe, MemoryFileSink(memory), executor, observer)
            return Ensemble(memory)
    except MemoryError:
        raise ResourceError(f"{_OUT_OF_MEMORY} A file as the output needs less too.") from None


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
    if begun := Parts.begun(claim):
        if options.resume:
            return _finish_begun_parts(given, inputs, begun, claim, options, observer)
        if not options.overwrite:
            raise InputError(
                f"{claim.name} has an unfinished run, in {begun.folder.name}. "
                "Finish it by its own command with --resume, or start again with --overwrite."
            )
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
    if compiled.job.seed is not None and given.seed is None and not sink.stored:
        observer.notice(Notice(f"drew seed {compiled.job.seed}"))
    recipe = with_mean_npts(recipe, claim)
    options = _with_a_device(recipe, options)
    Parts.forget_begun(claim)
    if options.parts and not sink.begun:
        write_parts(Parts(claim.path, recipe.layout, options.parts), compiled, claim, options, observer, write_file)
        return True
    if not sink.stored and (count := parts_for_the_gpus(compiled, options, observer)):
        parts = Parts(claim.path, recipe.layout, count)
        parts.note_as_begun(claim)
        write_parts(parts, compiled, claim, options.model_copy(update={"scheduler": "local"}), observer, write_file)
        return True
    with sink.discarded_on_bad_input():
        run(recipe, sink, _executor(options), observer)
    tell_of_unused_parts(claim, observer)
    return recipe.layout.records == wanted


def _executor(options: Options) -> Executor:
    return Threads(options.device, options.threads, options.batch) if options.scheduler is None else Dask(options)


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


def _with_a_device(recipe: Recipe, options: Options) -> Options:
    """With the CPU in place of "auto" where that is faster.

    The whole file's work decides, and not what is left of it, so a resumed run goes on where it began.
    """
    if recipe.is_for_the_cpu:
        if options.device.startswith("cuda"):
            no_effect("--device", "this kind of job runs on the CPU")
        options = options.model_copy(update={"device": "cpu"})
    if options.threads and options.device.startswith("cuda"):
        no_effect("--threads", "each GPU gets one thread")
    if options.threads and options.scheduler not in (None, "local"):
        no_effect("--threads", "the cluster has its own workers")
    is_here = options.scheduler in (None, "local")
    threads = (options.threads or usable_cores()) if is_here else 1  # A cluster's workers come and go.
    device = device_for(options.device, core_seconds(recipe.layout), min(threads, len(recipe.layout.records)))
    return options.model_copy(update={"device": device})


def _finish_begun_parts(
    given: Job, inputs: Inputs, begun: Parts, claim: Claim, options: Options, observer: Observer
) -> bool:
    """Finish them as they were laid out. Returns whether that is the file that was asked for."""
    asked = _compile(continuing.continued_job(given, begun.layout, claim.name), inputs, options)
    continuing.check_continuation(asked, begun.layout, claim.name, bool(options.shard))
    continuing.check_version(begun.layout, claim.name)
    claim.refuse_inputs()
    with muted_warnings():
        compiled = compile_job(continuing.stored_job(begun.layout), inputs)
    compiled = Compiled(compiled.job, keeping_warnings(compiled, inputs, None))
    options = _with_a_device(compiled.recipe, options)
    if parts_for_the_gpus(compiled, options, observer):
        options = options.model_copy(update={"scheduler": "local"})
    write_parts(begun, compiled, claim, options, observer, write_file)
    return asked.recipe.layout.records == begun.layout.records


@contextmanager
def _advice_on_going_on(claim: Claim, options: Options, is_resumable: bool) -> Iterator[None]:
    """After trouble that is not the job's fault."""
    try:
        yield
    except (ResourceError, MemoryError) as error:
        kept = (
            " The finished records are kept: add --resume to go on." if claim.has_layout or Parts.begun(claim) else ""
        )
        raise ResourceError(f"{_OUT_OF_MEMORY if isinstance(error, MemoryError) else error}{kept}") from None
    except KeyboardInterrupt as stop:
        if is_resumable:
            instead = " in place of --overwrite" if options.overwrite else ""
            advice = f"Any finished records are kept: run the command again with --resume{instead}."
            stop.add_note(for_the_reader(advice))
        raise
