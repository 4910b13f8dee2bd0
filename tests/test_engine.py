"""The engine's own parts: observers, sinks, and what a library of recordings keeps in memory."""

import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest

import synth
from synth.api.running import write_file
from synth.backends.cpu.backend import CpuBackend
from synth.engine.executors import Inline, Threads
from synth.engine.observer import Notice, Observer
from synth.engine.options import Options
from synth.engine.run import run
from synth.engine.sinks import MemorySink
from synth.recipes.compile import compile_job
from synth.recipes.inputs import Inputs
from tests.commands import TINY
from tests.invented import motion
from tests.support import assert_same_file, datasets, may_warn

JOB = TINY | {"count": 12}


class Cancelled(Exception):
    pass


class Watcher(Observer):
    """`passes` has the total, the start, the purpose and the steps of each. It cancels after `most_steps`."""

    def __init__(self, most_steps=None):
        self.passes, self.notices, self._most_steps = [], [], most_steps

    @contextmanager
    def progress(self, total, done=0, purpose=None):
        self.passes.append((total, done, purpose, steps := []))

        def advance(count):
            steps.append(count)
            if len(steps) == self._most_steps:
                raise Cancelled

        yield advance

    def notice(self, notice):
        self.notices.append(notice)


def watch(settings, watcher, **options):
    with Inputs() as inputs:
        options = Options.load(device="cpu", threads=1, batch=4, **options)
        write_file(synth.Job.load(settings), inputs, "suite.h5", options, watcher)
    return watcher


def test_an_observer_gets_progress_and_notices():
    watcher = watch(JOB | {"seed": None}, Watcher())
    assert watcher.passes == [(12, 0, None, [4, 4, 4])]
    with synth.open("suite.h5") as suite:
        assert watcher.notices == [Notice(f"drew seed {suite.job.seed}")]


def test_the_passes_that_prepare_a_mean_have_a_purpose():
    *preparing, last = [each for each in watch(JOB | {"fit": "mean", "count": 36}, Watcher()).passes if each[0]]
    assert preparing and all(purpose and sum(steps) == total for total, _, purpose, steps in preparing)
    assert last == (36, 0, None, [4] * 9)


def test_an_observer_cancels_by_raising_and_finished_records_are_kept(make):
    with pytest.raises(Cancelled):
        watch(JOB, Watcher(most_steps=2))
    with pytest.raises(synth.InputError, match="unfinished"):
        synth.open("suite.h5")
    watcher = watch(JOB, Watcher(), resume=True)
    assert (watcher.passes, watcher.notices) == ([(12, 8, None, [4])], [Notice("keeping 8 of 12 records")])
    assert_same_file("suite.h5", make(**JOB).path)


@pytest.mark.parametrize("settings", [{}, {"fit": "mean"}, {"fit": "scatter", "sigma": 0.4}], ids=str)
def test_the_memory_sink_holds_what_the_file_does(make, settings):
    suite = make(**JOB | settings)
    stored = datasets(suite.path)
    for executor in Inline(CpuBackend(), 5), Threads("cpu", 2, 2):
        with Inputs() as inputs:
            run(compile_job(suite.job, inputs).recipe, sink := MemorySink(), executor, Observer())
        assert sink.datasets.keys() == set(suite.layout.record_fields) - {"checksum"}
        np.testing.assert_equal(sink.datasets, {name: stored[name] for name in sink.datasets})


@may_warn("poor start")
def test_matching_holds_no_more_samples_for_ten_times_the_recordings():
    samples = 4000

    def peak_bytes(count):
        records = (synth.Record(motion(0, samples=samples - index), 0.01) for index in range(count))
        options = {"periods": "0.3,0.6", "band": "1:2", "device": "cpu", "threads": 1, "batch": 1}
        tracemalloc.start()
        try:
            synth.match(records, target=TINY["target"], output=f"{count}.h5", **options).close()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    _, few, many = map(peak_bytes, [1, 2, 20])  # The first loads the kernels.
    assert many <= 1.2 * few
    assert many - few < 0.5 * 18 * 8 * samples  # of what the further recordings would take
