"""The recipes that carry motions through something: a soil column, a structure up to a floor, or one that yields."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from synth.backends.interface import Backend
from synth.base.blocks import Block
from synth.base.periods import STEPS_A_PERIOD, PeriodRange
from synth.engine.analysis import BatchOfSamples
from synth.engine.recipe import Recipe
from synth.errors import InputError, warn
from synth.files.hdf5.layout import Contents
from synth.recipes.assembly import Compiled, FixedBatch, assemble, component_axis, grid_of, stamped
from synth.recipes.ground_motions import GroundMotions
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.recipes.one_step import OnOneStep
from synth.recipes.own_lengths import AtOwnLengths, EndedAtRest
from synth.recipes.provenance import Ground, Recordings
from synth.recipes.verticals import warn_of_unknown_verticals
from synth.response.floors import Floor
from synth.response.soil.column import Column
from synth.response.soil.profile import Profile
from synth.response.soil.stage import Soil
from synth.synthesis.measuring import Measuring
from synth.targets.target import USUAL_PERIODS

_MOST_A_SOIL_BATCH = 4
_KEPT_WITH_MOTIONS = "npts", "event", "original/name", "original/channel", "original/event"
_KEPT_WITH_A_RESPONSE = *_KEPT_WITH_MOTIONS, "measures/", "matched"
_BYTES_A_READ = 2**23  # Less would not repay the calls that read and write each dataset.
_MOST_RECORDS_A_READ = 1024


@dataclass(frozen=True)
class _Below:
    """The motions that go in."""

    settings: Job
    """Their time step and count, and the periods and damping that suit them."""
    records: range
    samples: int
    contents: Contents
    """The component axis, and whatever else the file keeps of them."""
    feed: Callable[[range], Block]


def compile_site(given: Job, inputs: Inputs) -> Compiled:
    column = Column(Profile.part(given.profile, "profile"))
    job, below = _complete(given, inputs)
    grid = grid_of(job)
    soil = Soil.over(column, below.samples, grid.dt, grid.periods, grid.dampings[0])
    batch = FixedBatch(min(len(below.records) // 64 + 1, _MOST_A_SOIL_BATCH))
    return Compiled(job, replace(_recipe(job, below, soil, batch), is_for_the_cpu=True))


def compile_floor(given: Job, inputs: Inputs) -> Compiled:
    job, below = _complete(given, inputs)
    assert job.dt
    floor = Floor.over(job.modes, below.samples, job.dt)
    components = len(below.contents.constants["component"])
    batch = BatchOfSamples(floor.samples * components, heaviness=2)
    return Compiled(job, _recipe(job, below, floor, batch))


def compile_response(given: Job, inputs: Inputs) -> Compiled:
    """The recipe that only reads the motions, and keeps what is known of them. `with_response` adds the structure."""
    if not (given.structure and given.ground):
        raise InputError("there is no structure to shake. Add --structure: see synth models structure.")
    motions = GroundMotions(inputs.ensembles(given.ground), given.ground, _KEPT_WITH_A_RESPONSE)
    first = motions.first
    job = stamped(Job.load(given, dt=first.dt, count=motions.count, damping=first.damping, fit="none"))
    axes = component_axis(given.ground.components) | Contents.of(constants={"period": first.period})
    recipe = assemble(job, motions.samples, axes | motions.contents, [], _BatchOfReading(first.layout.record_bytes))
    recipe = replace(recipe, layout=recipe.layout.keeping("measures"), feed=motions.read)
    return Compiled(job, recipe.of_records(motions.records))


@dataclass(frozen=True)
class _BatchOfReading:
    """A task's batch size, where to read a record of `record_bytes` is no small part of the work on it."""

    record_bytes: int

    def __call__(self, backend: Backend) -> int:
        worth_a_read = min(_BYTES_A_READ // self.record_bytes, _MOST_RECORDS_A_READ)
        return max(backend.batch_size(self.record_bytes // 4, None), worth_a_read)


def _complete(given: Job, inputs: Inputs) -> tuple[Job, _Below]:
    if given.ground:
        below = _of_ensembles(given.ground, inputs, has_every_damping=given.kind == "floor")
    else:
        assert given.recordings
        below = _of_recordings(given.recordings, inputs)
    return stamped(Job.load(below.settings, **dict(given) | {"fit": "none"})), below


def _recipe(job: Job, below: _Below, stage: Floor | Soil, batch_size: Callable[[Backend], int]) -> Recipe:
    has_scenarios = any(name.startswith("scenario/") for name in below.contents.fields)
    ending = AtOwnLengths if has_scenarios else EndedAtRest  # Most of a scenario's time axis may be padding.
    carrying = ending(stage, below.samples) if "npts" in below.contents.fields else stage
    recipe = assemble(job, stage.samples, below.contents, [carrying, Measuring(grid_of(job))], batch_size)
    return replace(recipe.of_records(below.records), feed=below.feed)


def _of_ensembles(ground: Ground, inputs: Inputs, has_every_damping: bool) -> _Below:
    parts = inputs.ensembles(ground)
    motions = GroundMotions(parts, ground, _KEPT_WITH_MOTIONS)
    first, chosen = motions.first, motions.components
    places = {name: first[name][chosen] for name in ("station", "station_y") if name in first}
    dampings = first.dampings if has_every_damping else first.damping

    def feed(span: range) -> Block:
        block = motions.read(span)
        block["input"] = block.pop("acceleration")
        return block

    return _Below(
        Job.load(dt=first.dt, count=motions.count, periods=first.period, damping=dampings),
        motions.records,
        motions.samples,
        component_axis([first.component[index] for index in chosen], places) | motions.contents,
        feed,
    )


def _of_recordings(recordings: Recordings, inputs: Inputs) -> _Below:
    library = inputs.library(recordings)
    horizontals = []
    for entry in library.entries():
        if entry.is_vertical:
            warn(f"{entry.label} is vertical, and is left out: the column carries shear waves.")
        else:
            horizontals.append(entry)
    if not horizontals:
        raise InputError("there is no horizontal motion. Add --motion FILE.")
    warn_of_unknown_verticals(library.entries(), horizontals)
    motions = OnOneStep.of(library, [[entry] for entry in horizontals])
    labels = np.array([entry.label.encode() for entry in horizontals])
    kept = {name: field for name, field in motions.contents.fields.items() if name in _KEPT_WITH_MOTIONS}

    def feed(span: range) -> Block:
        originals = motions.originals(span)
        block = {name: originals[name] for name in ("record", "input", *kept)}
        return block | {"site/motion": labels[span.start : span.stop]}

    periods = PeriodRange(max(USUAL_PERIODS[0], min(STEPS_A_PERIOD * motions.dt, 1)), USUAL_PERIODS[1])
    settings = Job(dt=motions.dt, count=len(labels), periods=periods, damping=0.05)
    contents = component_axis(["H1"]) | Contents.of_text("site/motion", labels) | Contents(kept, {}, {})
    return _Below(settings, range(len(labels)), motions.samples, contents, feed)
