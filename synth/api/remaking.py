"""The samples of a few records whose file doesn't keep them: from its input, or made again from its job."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from synth.api.ensemble import Ensemble
from synth.backends.devices import one_backend
from synth.base.blocks import Block
from synth.engine.executors import Inline
from synth.engine.observer import Observer
from synth.engine.run import stream
from synth.engine.sinks import Sink
from synth.errors import InputError, muted_warnings
from synth.files.hdf5.ensemble import EnsembleFile
from synth.files.hdf5.layout import Layout
from synth.files.hdf5.verified import Rows, each_record, verified_rows
from synth.recipes.compile import compile_job
from synth.recipes.gathering import was_in_memory
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.recipes.provenance import Ground
from synth.recipes.responding import OF_A_STRUCTURE
from synth.scenarios.columns import Columns
from synth.scenarios.table import ScenarioTable
from synth.version import __version__

_SAME_MEASURE = 1e-3  # relative. Another device rounds otherwise, but another motion is off by per cents.
_AT_ONCE = 64  # records


def ground_motions_of(response: EnsembleFile, inputs: Inputs) -> list[EnsembleFile]:
    """The files that `synth respond` read, unchanged, in the order of their records."""
    ground = Ground.load(**response.settings["ground"])
    try:
        return sorted(inputs.ensembles(ground), key=lambda part: part.layout.records.start)
    except InputError:
        if any(map(was_in_memory, ground.paths)):
            raise InputError(
                f"{response.path} has no samples, and its ground motions were in memory. Export that ensemble itself."
            ) from None
        names = ", ".join(ground.paths)
        raise InputError(
            f"{response.path} has no samples, and its ground motions in {names} have moved or changed. "
            "Put them back, or export from them where they are."
        ) from None


def remade_records(ensemble: Ensemble, spans: Sequence[range], inputs: Inputs) -> Iterator[Rows]:
    """The records of the rising `spans`, as `verified_records` gives them. Each must have its stored measures."""
    if (version := ensemble.attrs["version"]) != __version__:
        raise InputError(
            f"{ensemble.path} has no samples, and quakesynth {version} made it. This is {__version__}, whose records "
            "may differ. Export them with that version."
        )
    with muted_warnings():  # The file has them.
        motions_only = {key: value for key, value in ensemble.job if key not in (*OF_A_STRUCTURE, "keep")}
        if isinstance(table := motions_only["scenarios"], ScenarioTable):
            motions_only["scenarios"] = _from_the_file(table, ensemble, spans)
        recipe = compile_job(Job.load(**motions_only), inputs).recipe
    is_from_a_gpu = "cuda" in ensemble.attrs["devices"]
    executor = Inline(one_backend("auto" if is_from_a_gpu else "cpu"), _AT_ONCE)
    for block in map(executor.on_host, stream(recipe, _Only(spans), executor, Observer())):
        stored = verified_rows(ensemble, block["record"].tolist())
        _refuse_other_motions(ensemble, stored, block)
        yield from each_record(stored | {"acceleration": block["acceleration"]})


def _from_the_file(table: ScenarioTable, ensemble: Ensemble, spans: Sequence[range]) -> ScenarioTable:
    """The `table` as far as these records need it, so that a large one need not be found again."""
    records = np.concatenate([np.arange(span.start, span.stop) for span in spans])
    rows = records - ensemble.layout.records.start
    values = {key: ensemble[f"scenario/{key}"][rows] for key in table.usual}
    counts = np.diff([0, *(records[:-1] + 1), table.records])
    return replace(table, held=Columns(values, counts, None, {}, None, None))


class _Only(Sink):
    """Asks the engine for some records alone."""

    def __init__(self, spans: Sequence[range]) -> None:
        self._spans = list(spans)

    def open(self, layout: Layout) -> list[range]:
        return self._spans


def _refuse_other_motions(ensemble: Ensemble, stored: Rows, remade: Block) -> None:
    for name in (name for name in stored if name.startswith("measures/") or name in ("npts", "psa")):
        is_same = np.isclose(remade[name], stored[name], rtol=_SAME_MEASURE, atol=0).reshape(len(stored[name]), -1)
        if not is_same.all():
            row = int(is_same.all(axis=1).argmin())
            raise InputError(
                f"record {stored['record'][row]} of {ensemble.path} comes out otherwise here: its /{name} differs. "
                f"Export it on a machine like the one that made it ({stored['device'][row].decode()}), "
                f"with {ensemble.attrs['versions']}."
            )
