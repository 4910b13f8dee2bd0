"""The host's time a record while a GPU works, over the CPU backend's, and the launches and passes of the loop.

A real run on the CPU is played back on a device that does nothing. The time leaves out the feed, the writer, a mean's
pilot and last verdict, and the real driver's own time in each call.

Unless --full is given, the batch is of repeats of as many distinct records as the CPU makes in --seconds. All the work
that grows with the batch is there. What is missing is the rarest stragglers and lengths, whose further passes cost the
host as much as any other. So the short cut reads low: see how the passes grow with --seconds.
"""

import argparse
import cProfile
import math
import multiprocessing
import pstats
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.features import FEATURES, make, recipe_of, sweeps_of
from benchmarks.host_playback import Played, Player, in_batches_of, null_gpu, record, watching_passes
from benchmarks.workload import show_at_most
from synth.backends.cpu.backend import CpuBackend
from synth.base.system import usable_cores
from synth.engine.executors import Inline
from synth.engine.recipe import Recipe

LEAST_RATIO = 200
MOST_LAUNCHES_A_PASS = 25
MOST_THIN_PASSES = 0.15
_LARGEST_SAMPLE = 512  # records, for the CPU's time
_PLAYS = 5

Result = TypeVar("Result")


@dataclass(frozen=True)
class Options:
    batch: int | None = None
    """None is the one that a card of 80 GB gets."""
    batches: int = 1
    seconds: float = 10
    """Roughly, of CPU time for the recording. Infinity makes every record distinct."""
    profile: bool = False


@dataclass(frozen=True)
class HostTime:
    feature: str
    batch: int
    count: int
    distinct: int
    cpu_seconds: float
    """A record, on one core at the CPU backend's own batch."""
    played: Played

    @property
    def host_seconds(self) -> float:
        """A record."""
        return self.played.seconds / self.count

    @property
    def is_met(self) -> bool:
        return self.cpu_seconds >= LEAST_RATIO * self.host_seconds

    def __str__(self) -> str:
        played = self.played
        return (
            f"{self.feature:<13}{self.batch:>6}{self.distinct:>9}{1e6 * self.cpu_seconds:>9.0f}"
            f"{1e6 * self.host_seconds:>9.1f}{f'1/{self.cpu_seconds / self.host_seconds:.0f}':>8}"
            f"{played.launches:>9}{played.passes:>7}{played.copies:>7}{played.copied_bytes / self.count:>10.0f}"
            f"  {'met' if self.is_met else 'MISSED'}"
        )


HEADING = f"""Microseconds and bytes are for a record. The ratio must be at most 1/{LEAST_RATIO}.
feature       batch distinct   CPU us  host us   ratio launches passes copies bytes out"""


def measure(feature: str, options: Options) -> HostTime:
    """Its process must not have imported CuPy for another device."""
    settings = FEATURES[feature]
    sweeps = sweeps_of(recipe_of(settings, _LARGEST_SAMPLE), CpuBackend())
    cpu_seconds = sum(_cpu_seconds(recipe, options.seconds) for recipe in sweeps)
    batch = options.batch or sweeps[-1].task.batch_size(null_gpu())
    repeats = 1
    while batch >= 2 * repeats and batch // repeats * options.batches * cpu_seconds > options.seconds:
        repeats *= 2
    distinct_a_batch = batch // repeats
    distinct = distinct_a_batch * options.batches
    if "kind" in settings:  # Its feed has only the recordings that it was compiled with.
        sweeps = [recipe_of(settings, distinct)]

    runs = []
    for recipe in sweeps:
        player = Player(recipe, record(recipe, distinct_a_batch, distinct), distinct_a_batch, distinct, repeats)
        runs.append(astuple(_typical_play(player, options.profile)))
    played = Played(*map(sum, zip(*runs, strict=True)))
    return HostTime(feature, distinct_a_batch * repeats, distinct * repeats, distinct, cpu_seconds, played)


def _cpu_seconds(recipe: Recipe, budget: float) -> float:
    """For a record, with kernels and tables warm, from whole batches that take at most a quarter of the `budget`."""
    backend = CpuBackend()
    executor, batch = Inline(backend, None), min(max(recipe.task.batch_size(backend), 1), _LARGEST_SAMPLE)

    def warm_seconds(count: int) -> float:
        make(recipe, executor, count)
        start = time.process_time()
        make(recipe, executor, count)
        return time.process_time() - start

    first = warm_seconds(batch)
    count = batch * int(min(budget / 4 / first, _LARGEST_SAMPLE / batch))
    return warm_seconds(count) / count if count > batch else first / batch


def _typical_play(player: Player, profile: bool) -> Played:
    """The median of a few warm runs, or just one if they are slow."""
    player.play()
    runs = [player.play()]
    while len(runs) < _PLAYS and runs[0].seconds < 1:
        runs.append(player.play())
    if profile:
        with cProfile.Profile() as profiler:
            player.play()
        table = pstats.Stats(profiler).strip_dirs()
        table.sort_stats("tottime").print_stats(20)
        table.sort_stats("cumtime").print_stats(45)
    return sorted(runs, key=lambda played: played.seconds)[len(runs) // 2]


def _processes(count: int) -> ProcessPoolExecutor:
    """A fresh one for each task, so that the null device is no other part's."""
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), max_tasks_per_child=1)


def apart(work: Callable[..., Result], *arguments: object) -> Result:
    """Call something that needs the null device."""
    with _processes(1) as pool:
        return pool.submit(work, *arguments).result()


def show_features(features: Sequence[str], options: Options, processes: int) -> bool:
    """Print a line for each, and return whether all meet the bar."""
    print(HEADING, flush=True)
    all_met = True
    with _processes(processes) as pool:
        for feature, task in [(feature, pool.submit(measure, feature, options)) for feature in features]:
            if error := task.exception():
                print(f"{feature:<13}FAILED: {error}{error.__cause__ or ''}", flush=True)
            else:
                print(task.result(), flush=True)
            all_met &= not error and task.result().is_met
    return all_met


def show_passes(feature: str, options: Options, small_batch: int) -> None:
    found = apart(measure, feature, options)
    played = found.played
    detail = f"{played.launches:,} in {played.passes} passes, for {found.count:,} records, {found.distinct:,} distinct"
    show_at_most("launches a pass", played.launches / max(played.passes, 1), detail, MOST_LAUNCHES_A_PASS)

    count = 100 * small_batch
    recipe = sweeps_of(recipe_of(FEATURES[feature], count), CpuBackend())[-1]
    with watching_passes() as active:
        make(in_batches_of(small_batch, recipe), Inline(CpuBackend(), None), count)
    thin = np.count_nonzero(np.array(active) < small_batch / 4)
    detail = f"{thin:,} of {len(active):,}, in a hundred batches of {small_batch:,}"
    show_at_most("share of passes under a quarter of a batch", thin / max(len(active), 1), detail, MOST_THIN_PASSES)


def host_time(folder: Path) -> None:
    show_features(list(FEATURES), Options(seconds=45), min(usable_cores(), 4))


def passes(folder: Path) -> None:
    show_passes("reference", Options(seconds=math.inf), 256)


def main() -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.host_time", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("features", nargs="*", metavar="FEATURE", help=f"by default all of {', '.join(FEATURES)}")
    parser.add_argument("--batch", type=int, metavar="N", help="by default the one that a card of 80 GB gets")
    parser.add_argument("--batches", type=int, default=1, metavar="N", help="in the run that is played back")
    parser.add_argument("--seconds", type=float, default=Options.seconds, help="of CPU time to spend on a recording")
    parser.add_argument("--full", dest="seconds", action="store_const", const=math.inf, help="repeat no record")
    parser.add_argument("--profile", action="store_true", help="show where the host's time goes")
    parser.add_argument("--processes", type=int, default=1, metavar="N", help="features to work on at once")
    parser.add_argument(
        "--passes", type=int, metavar="N", help="instead, count launches, and the passes in a hundred batches of N"
    )
    given = parser.parse_args()
    if unknown := set(given.features) - set(FEATURES):
        parser.error(f"no feature is called {unknown.pop()}. Choose from {', '.join(FEATURES)}.")
    options = Options(given.batch, given.batches, given.seconds, given.profile)
    if given.passes:
        for feature in given.features or ["reference"]:
            show_passes(feature, options, given.passes)
        return 0
    return int(not show_features(given.features or list(FEATURES), options, given.processes))


if __name__ == "__main__":
    sys.exit(main())
