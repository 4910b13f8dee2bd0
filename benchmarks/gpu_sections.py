"""The experiments that `gpu_evidence` runs: python -m benchmarks.gpu_sections SECTION full|tiny"""

import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

import cupy
import numpy as np
from cupy.cuda import cufft

import synth
from synth.api.workload import REFERENCE_WORKLOAD
from synth.backends.cuda import fft, launcher
from synth.backends.cuda.probe import open_gpu
from synth.base.blocks import Block, indices
from synth.engine.worker import Worker
from synth.errors import SynthError
from synth.recipes.synthetic import compile_synthetic

_PSD = REFERENCE_WORKLOAD["psd"]
_FEATURES: list[dict[str, Any]] = [
    {"fit": "none", "psd": f"{_PSD},rms=0.1"},
    {"fit": "scatter", "sigma": 0.6},
    {"components": 3},
    {"components": 2, "rotd": 50},
    {"stations": [0, 50, 100], "coherency": "harichandran-vanmarcke"},
    {"damping": [0.02, 0.05, 0.07]},
    {"psd": f"{_PSD},frequency_sigma=0.3"},
    {"psd": f"{_PSD},final_share=0.5"},
    {"pulse": "mavroeidis-papageorgiou:pgv=0.25,period=2"},
    {"psd": "fault:mag=7,dist=15", "envelope": None, "duration": None},
    {"code": "srp-3.7.1", "target": "rg160:pga=0.3"} | dict.fromkeys(["psd", "envelope", "duration", "periods", "dt"]),
]
_SPECTRUM_TOLERANCE = 1e-3  # as in synth doctor
_TRANSFORM_TOLERANCE = 1e-5


class Finding(NamedTuple):
    text: str
    holds: bool = True


@dataclass(frozen=True)
class Scale:
    job: Mapping[str, Any]
    batch: int | None
    """None is the one that the backend chooses."""
    small_batches: tuple[int, ...]
    repeats: int
    transform_lengths: tuple[int, ...]
    bytes_left: tuple[int, ...]
    awkward: Mapping[str, Any]
    """Settings whose sizes fill no kernel's last block."""
    runs_features: bool


SCALES = {
    "full": Scale(
        job=REFERENCE_WORKLOAD,
        batch=None,
        small_batches=(1, 7, 64, 512, 2048),
        repeats=5,
        transform_lengths=(250, 256, 1024, 8192, 19_200, 2 * 3**9, 2**21),
        bytes_left=(2**32, 2**29, 2**27),
        awkward={"dt": 0.02, "duration": 20.02, "periods": "0.05:3:45"},
        runs_features=True,
    ),
    "tiny": Scale(
        job={"target": "ec8:ag=0.3,ground=B", "periods": "0.3,0.6,1", "duration": 5, "dt": 0.04, "seed": 5},
        batch=1,
        small_batches=(),
        repeats=1,
        transform_lengths=(250,),
        bytes_left=(2**40,),
        awkward={},
        runs_features=False,
    ),
}


class _Maker:
    """One job on the first GPU."""

    def __init__(self, settings: Mapping[str, Any], batch: int | None) -> None:
        self.recipe = compile_synthetic(synth.Job.load(settings)).recipe
        self.worker = Worker(open_gpu(0), batch)

    @property
    def batch(self) -> int:
        return self.worker.batch_size(self.recipe.task)

    def make(self, count: int) -> tuple[Block, float]:
        """The first records, on the host, and the seconds that they took."""
        cupy.cuda.runtime.deviceSynchronize()
        start = time.perf_counter()
        blocks = [download() for download in self.worker.run(self.recipe.task, indices(range(count)))]
        took = time.perf_counter() - start
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}, took


def full_batch(scale: Scale) -> Iterator[Finding]:
    """A full batch, whose J passes 4 GB on a large card, is right and repeatable, whatever its memory held before."""
    maker, pool = _Maker(scale.job, scale.batch), cupy.get_default_memory_pool()
    layout, (first, took) = maker.recipe.layout, maker.make(maker.batch)
    yield Finding(
        f"a batch of {maker.batch}: {took:.2f} s from cold, in a pool of {pool.total_bytes() / 2**30:.1f} GiB"
    )
    yield Finding(f"{first['matched'].mean():.2%} are matched", first["matched"].all())

    spectra = synth.response_spectrum(first["acceleration"], layout.attributes["dt"], layout.constants["period"])
    ratios, error = spectra / layout.constants["target"], abs(first["psa"] / spectra - 1).max()
    is_inside = abs(ratios - np.clip(ratios, *layout.attributes["band"])).max() <= _SPECTRUM_TOLERANCE
    yield Finding(f"the CPU finds ratios to the target of {ratios.min():.4f} to {ratios.max():.4f}", is_inside)
    yield Finding(f"the stored spectra are within {error:.1e} of the CPU's", error <= _SPECTRUM_TOLERANCE)
    eighths = np.array_split(first["matching/iterations"], min(8, maker.batch))
    yield Finding(f"mean passes, by place in the batch: {' '.join(f'{part.mean():.2f}' for part in eighths)}")

    def is_the_same() -> bool:
        return np.array_equal(maker.make(maker.batch)[0]["acceleration"], first["acceleration"])

    def filled_with_nan(size: int) -> Any:
        memory = pool.malloc(size)
        if size:
            memory.memset_async(0xFF, size)
        return memory

    yield Finding("the same bits again", all(is_the_same() for _ in range(scale.repeats)))
    with cupy.cuda.using_allocator(filled_with_nan):
        is_unaffected = is_the_same()
    yield Finding("the same bits in memory that was filled with NaN", is_unaffected)


def speed(scale: Scale) -> Iterator[Finding]:
    """The time of a record by the size of the batch, and then by kernel."""
    usual = _Maker(scale.job, scale.batch)
    for count in (*scale.small_batches, usual.batch, 2 * usual.batch):
        maker = _Maker(scale.job, count)
        first, *later = (maker.make(count)[1] for _ in range(1 + scale.repeats))
        yield Finding(
            f"batch {maker.batch}: first {first:.3f} s, then {1e6 * np.median(later) / count:.1f} us a record"
        )
        maker.worker.backend.release()

    usual.make(usual.batch)
    with _timing_launches() as events:
        rest = usual.make(usual.batch)[1]
    for name, pairs in events.items():
        seconds = [cupy.cuda.get_elapsed_time(*pair) / 1000 for pair in pairs]
        rest -= sum(seconds)
        each = 1e6 * sum(seconds) / usual.batch
        yield Finding(f"{name:<20}{each:10.2f} us a record; the shortest launch took {1e6 * min(seconds):.0f} us")
    yield Finding(f"{'all else':<20}{1e6 * rest / usual.batch:10.2f} us a record")


@contextmanager
def _timing_launches() -> Iterator[dict[str, list[tuple[Any, Any]]]]:
    """Gives the events before and after each launch of our kernels and of cuFFT's, by name."""
    events: dict[str, list[tuple[Any, Any]]] = defaultdict(list)
    run, plan_of = launcher._run, fft.Transforms._plan

    def timed(name: str, work: Callable[..., None], *arguments: Any) -> None:
        start, end = cupy.cuda.Event(), cupy.cuda.Event()
        start.record()
        work(*arguments)
        end.record()
        events[name].append((start, end))

    def timed_plan(transforms: fft.Transforms, length: int, *shape: int) -> SimpleNamespace:
        return SimpleNamespace(fft=partial(timed, f"cuFFT {length}", plan_of(transforms, length, *shape).fft))

    with (
        mock.patch.object(launcher, "_run", lambda name, *arguments: timed(name, run, name, *arguments)),
        mock.patch.object(fft.Transforms, "_plan", timed_plan),
    ):
        yield events


def transforms(scale: Scale) -> Iterator[Finding]:
    """cuFFT's time to plan, its work area and its accuracy, and whether a row of NaN reaches its neighbours."""
    for length in scale.transform_lengths:
        signals, plans = np.random.default_rng(0).normal(size=(4, length)).astype(np.float32), fft.Transforms()
        start = time.perf_counter()
        plan = plans._plan(length, cufft.CUFFT_R2C, len(signals))
        took, work_area = time.perf_counter() - start, plan.work_area.mem.size if plan.work_area else 0
        spectra, wanted = plans.forward(cupy.asarray(signals)), np.fft.rfft(signals.astype(float))
        error = abs(spectra.get() - wanted).max() / abs(wanted).max()
        round_trip = abs(plans.inverse(spectra).get() / length - signals).max() / abs(signals).max()
        signals[1] = np.nan
        spoilt = np.isnan(plans.forward(cupy.asarray(signals)).get()).any(axis=1).sum()
        yield Finding(
            f"{length} points: planned in {1000 * took:.1f} ms, with a work area of {work_area} B; error {error:.1e}, "
            f"and {round_trip:.1e} there and back; one row of NaN gives {spoilt}",
            max(error, round_trip) <= _TRANSFORM_TOLERANCE,
        )


def features(scale: Scale) -> Iterator[Finding]:
    """The time of a record, and the share matched, with each feature added to the reference workload."""
    for settings in _FEATURES:
        try:
            maker = _Maker(REFERENCE_WORKLOAD | settings, scale.batch)
            if not scale.runs_features:
                yield Finding(f"compiled, and not run: {settings}")
                continue
            maker.make(count := min(maker.batch, 512))
            made, took = maker.make(count)
        except SynthError as error:
            yield Finding(f"{settings}: {error}", False)
            continue
        matched = f", {made['matched'].mean():.1%} matched" if "matched" in made else ""
        yield Finding(f"{1e6 * took / count:9.0f} us a record in a batch of {count}{matched}: {settings}")
        maker.worker.backend.release()


def little_memory(scale: Scale) -> Iterator[Finding]:
    """Most of the card is taken after the batch was chosen. The run must halve its batch, and finish."""
    for left in scale.bytes_left:
        maker = _Maker(scale.job, scale.batch)
        maker.worker.backend.release()
        chosen = maker.batch
        ballast = cupy.cuda.Memory(max(cupy.cuda.runtime.memGetInfo()[0] - left, 0))
        try:
            made = len(maker.make(count := min(chosen, 512))[0]["record"])
            yield Finding(
                f"{left >> 20} MiB left: {made} made; the batch went from {chosen} to {maker.batch}", made == count
            )
        except SynthError as error:
            yield Finding(f"{left >> 20} MiB left: {error}", False)
        del ballast


def unpooled(scale: Scale) -> Iterator[Finding]:
    """The kernels with no memory pool, so that compute-sanitizer sees each array's own bounds."""
    with cupy.cuda.using_allocator(None):
        maker = _Maker({**scale.job, **scale.awkward}, scale.batch)
        motions, dt = (
            cupy.asarray(maker.make(min(maker.batch, 3))[0]["acceleration"]),
            maker.recipe.layout.attributes["dt"],
        )
        yielded = synth.inelastic_spectrum(motions, dt, [0.7], reduction=4, hysteresis="clough", energy=True)
        summed = maker.worker.backend.delayed_sum(*np.ones((2, 3, 5)), np.ones(5), cupy.ones(101, np.float32))
        results = [array.get() for array in (motions, yielded["hysteretic_energy_j_kg"], summed)]
    yield Finding("motions, yielding and a delayed sum are finite", all(np.isfinite(each).all() for each in results))


def one_batch(scale: Scale) -> Iterator[Finding]:
    """A batch and nothing else, for a profiler."""
    maker = _Maker(scale.job, scale.batch)
    made, took = maker.make(min(maker.batch, 1024))
    yield Finding(f"{len(made['record'])} records in {took:.2f} s", made["matched"].all())


def run_section(name: str, scale: str) -> bool:
    """Print its findings, and return whether they all hold."""
    holds = True
    for finding in globals()[name](SCALES[scale]):
        print(finding.text if finding.holds else f"FAILED: {finding.text}", flush=True)
        holds &= bool(finding.holds)
    return holds


if __name__ == "__main__":
    sys.exit(not run_section(*sys.argv[1:]))
