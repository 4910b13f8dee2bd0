"""A model, not a measurement, of the time a record of the reference workload takes on a GPU.

Each kernel's instructions come from its compiled loops and their trip counts, and its bytes from the arrays that it
must read and write. It takes the longest of three times: to issue the instructions, to do the float32 ones, and to
move the bytes. Latency, cache misses and idle warps are all left to one assumed efficiency.

A kernel whose loops are not listed here is counted by its instructions outside loops, and by all the bytes of the
arrays that it is given on the null device. Only the host's time is measured, on this machine.
"""

import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import synth
from benchmarks import host_time
from benchmarks.features import FEATURES
from benchmarks.gpu_launches import CUPY, Launches, launches_of
from benchmarks.sass import Kernel
from benchmarks.workload import REFERENCE
from synth.api.workload import Workload
from synth.backends.cuda.sources import kernel_names
from synth.backends.gaps import SIDE, SPAN, Gaps
from synth.backends.plans import STRIDE, TILE, Oscillators
from synth.synthesis.grid import Timing
from synth.synthesis.scan import Scan

EFFICIENCY = 0.6
SECONDS_A_LAUNCH = 5e-6  # assumed for the real driver, beyond the host's time on the null device
SECONDS_A_WAIT = 15e-6  # assumed for a small copy to the host, once the GPU has finished
BYTES_A_THREAD = 12  # assumed for CuPy's own kernels: two operands and a result
HALVES_APART = 1.3  # A warp's two gaps wait for the one with more chunks.
FLOAT32 = ("FFMA", "FMUL", "FADD")


@dataclass(frozen=True)
class Gpu:
    name: str
    architecture: int
    multiprocessors: int
    hertz: float
    float32_lanes: int  # a multiprocessor; each issues 128 instructions a clock
    bytes_a_second: float


H100 = Gpu("H100 SXM", 90, 132, 1.98e9, 128, 3350e9)  # its data sheet's 67 TFLOPS of float32, and 3.35 TB/s
GPUS = [H100, Gpu("A100 40 GB", 80, 108, 1.41e9, 64, 1555e9), Gpu("RTX 4090", 89, 128, 2.52e9, 128, 1008e9)]


@dataclass(frozen=True)
class Work:
    """One launch's share for one record."""

    threads: float
    loops: list[tuple[str, int, float, float]]
    """A marker opcode, the loop's rank by it, markers a step of work (0: a step is a trip), and the steps."""
    bytes: float


def refinement(bank: Oscillators, gaps: Gaps, motions: np.ndarray) -> tuple[float, float]:
    """Substeps that the warps of `oscillators` and of `gaps` spend on a record, by their own rules for suspects."""
    bank, total, between = bank.padded(32), 0, 0
    (growth, start, end), sweep = bank.step(0.5), bank.sweep(32)
    spacings = np.maximum(2 * STRIDE // np.repeat(sweep.counts, 32), 1)
    for motion in motions:
        padded = np.pad(motion, (1, -len(motion) % 256 + 256))
        ground = np.interp(np.arange(2 * len(padded) - 1) / 2, np.arange(len(padded)), padded)
        response = np.zeros((len(ground), len(bank)), complex)
        for n in range(1, len(ground)):
            response[n] = response[n - 1] * (1 + growth) + start * ground[n - 1] + end * ground[n]
        probed = response.real * (np.arange(len(ground))[:, None] % spacings == 0)
        sizes, inputs = (
            np.lib.stride_tricks.sliding_window_view(abs(values), 33, axis=0)[::32].max(axis=-1).reshape(-1, 16, width)
            for values, width in ((probed, len(bank)), (ground, 1))
        )
        floors = np.maximum.accumulate(sizes.max(axis=1))[:, None] * 0.999999
        suspects = (sizes + sweep.overshoot * (sizes + inputs) > floors).sum(axis=1)
        rounds = suspects.reshape(len(suspects), -1, 32).max(axis=2).sum(axis=0)
        total += 16 * 32 * (rounds * bank.substeps.reshape(-1, 32).max(axis=1)).sum()
        is_near = sizes > gaps.near * sizes.max(axis=(0, 1))
        listed = is_near[..., gaps.first_nodes[:, None] + SIDE + np.arange(SPAN + 1)].any(axis=-1).sum(axis=(0, 1))
        between += 16 * 32 * (listed * gaps.oscillators.refinement(TILE)[1]).sum() * HALVES_APART / 2
    return total / len(motions), between / len(motions)


def bank_work(scan: Scan, motions: np.ndarray) -> Work:
    """Of both its kernels, in the loops of `oscillators`. `gaps` has the same ones, and sweeps its nodes again."""
    (bank, gaps), samples = scan.swept_and_gaps, motions.shape[1]
    sweeps = 1 + (32 / (SPAN * 13) if len(gaps) else 0)
    lanes, (refined, between) = sweeps * len(bank.padded(32)), refinement(bank, gaps, motions)
    probes = sweeps * 32 * (bank.padded(32).sweep(32).counts - 1).sum() * samples / STRIDE
    loops = [
        ("FFMA", 0, 0, lanes * samples / 16),
        ("LDG", 0, 0, probes / 4),
        ("MUFU", 0, 0, sweeps * refined + between),
        ("BAR", 0, 0, lanes * samples / 256),
    ]
    return Work(lanes, loops, 4 * samples * sweeps + 16 * len(gaps.oscillators))


def work_of(workload: Workload) -> dict[str, Work]:
    shaping, jacobian = workload.carrier.shaping, workload.jacobian
    samples, bins, sensitivity = shaping.samples, shaping.bins, jacobian.sensitivity
    size, exact = TILE * len(sensitivity.grid), sensitivity.grid > 0
    first, end = sensitivity.first_bin // 64 * 64, -(-sensitivity.end_bin // 64) * 64
    entries, points = TILE * (end - first), TILE * sensitivity.grid.sum()
    overlaps = np.triu(np.maximum(np.minimum.outer(end, end) - np.maximum.outer(first, first), 0))
    pairs, tops = len(end) * (len(end) + 1) / 2, np.arange(0, size, TILE)
    columns = np.ceil((size + 1 - tops) / 32) * 32
    return {
        "draw": Work(128, [("FFMA", 0, 0, bins / 4)], 8 * bins),
        "carrier_spectrum": Work(256, [("LDG", 0, 1, bins)], 16 * bins),
        "shape": Work(128, [("LDG", 0, 8, samples), ("LDG", 1, 8, samples)], 8 * samples),
        "transfer_rows": Work(
            64 * TILE * (~exact).sum(), [("MUFU", 0, 1, entries[~exact].sum())], 4 * entries[~exact].sum()
        ),
        "impulse_responses": Work(
            32 * TILE * exact.sum(), [("MUFU", 0, 1, points / 4), ("LDG", 0, 8, points / 2)], 4 * points
        ),
        "adjoint_rows": Work(64 * TILE * exact.sum(), [("STG", 0, 1, entries[exact].sum())], 12 * entries[exact].sum()),
        "normal_matrix": Work(64 * pairs, [("FFMA", 0, 256, overlaps.sum())], 4 * entries.sum() + 2 * size**2),
        "cholesky_solve": Work(
            128,
            [("LDG", 0, 5, (tops * columns).sum()), ("LDS", 0, 0, columns.sum()), ("SHFL", 0, 0, 2 * 32 * len(tops))],
            4 * size**2,
        ),
        "amplitude_change": Work(bins, [("FFMA", 0, 1, entries.sum())], 4 * entries.sum()),
        "amplify": Work(bins, [], 20 * bins),
        "measures": Work(128, [("FSETP", 0, 0, samples), ("FMUL", 0, 1, samples)], 4 * samples),
    }


def instructions(kernel: Kernel, work: Work) -> Counter[str]:
    total = Counter({opcode: count * work.threads for opcode, count in kernel.outside_loops().items()})
    for marker, rank, markers_a_step, steps in work.loops:
        body = kernel.loop(marker, rank)
        trips = steps * markers_a_step / body[marker] if markers_a_step else steps
        total.update({opcode: count * trips for opcode, count in body.items()})
    return total


def seconds(gpu: Gpu, counts: Counter[str], moved: float) -> tuple[float, str]:
    clocks = gpu.multiprocessors * gpu.hertz
    times = {
        "issue": counts.total() / (128 * clocks),
        "float32": sum(counts[opcode] for opcode in FLOAT32) / (gpu.float32_lanes * clocks),
        "memory": moved / gpu.bytes_a_second,
    }
    limit = max(times, key=times.get)
    return times[limit] / EFFICIENCY, limit


def listed_work(folder: Path) -> dict[str, tuple[float, Work]]:
    """For each kernel whose loops are listed, how often it works on a record, and what it does each time."""
    with synth.generate(**REFERENCE, count=512, device="cpu", output=folder / "suite.h5", overwrite=True) as suite:
        motions = suite.acceleration[:4, 0]
        updates, attempts = suite["matching/iterations"][:].mean(), suite["matching/attempts"][:].mean()
    passes, newton = updates + 2 * attempts, updates - attempts
    runs = {"draw": attempts, "amplify": updates, "measures": 1, "carrier_spectrum": passes, "shape": passes}
    workload = Workload.of(REFERENCE)
    listed = {name: (runs.get(name, newton), work) for name, work in work_of(workload).items()}
    synthesis = workload.recipe.task.stages[0]
    rough, steering, final = (view.scan for view in synthesis.views(Timing(synthesis.samples)))
    for name, scan, count in (
        ("rough", rough, 2 * attempts),
        ("steering", steering, passes - 3 * attempts),
        ("final", final, attempts),
        ("stored", synthesis.scans.own, 1),
    ):
        listed[f"oscillators, {name}"] = count, bank_work(scan, motions)
    return listed


def _cost(gpu: Gpu, name: str, work: Work) -> tuple[Counter[str], float]:
    return instructions(Kernel(name.partition(",")[0], gpu.architecture), work), work.bytes


def _show_kernels(gpu: Gpu, listed: dict[str, tuple[float, Work]], launches: Launches) -> float:
    """Returns the seconds that they take for a record."""
    covered = {CUPY, "gaps", *(name.partition(",")[0] for name in listed)}
    unlisted = {name: (1, Work(launches.threads[name], [], launches.bytes[name])) for name in launches.threads}
    work = listed | {name: each for name, each in unlisted.items() if name not in covered}
    costs = {name: (runs, *_cost(gpu, name, each)) for name, (runs, each) in work.items()}
    operations = sum(2.5 * points * math.log2(length) for length, points in launches.transformed.items())
    costs["cuFFT"] = 1, Counter(FFMA=operations), 16 * launches.transformed.total()  # two trips through memory
    costs[CUPY] = 1, Counter(), BYTES_A_THREAD * launches.threads[CUPY]

    print(f"\n{gpu.name + ', modelled':<26}{'runs':>6}{'instructions':>14}{'bytes':>11}{'us a record':>14}  bound by")
    total = 0.0
    for name, (runs, counts, moved) in costs.items():
        each, limit = seconds(gpu, counts, moved)
        total += runs * each
        print(f"  {name:<24}{runs:6.2f}{counts.total():14,.0f}{moved:11,.0f}{1e6 * runs * each:14.2f}  {limit}")
    return total


def _show_other_kernels(of_the_reference: Launches) -> None:
    """Each with the first feature that launches it."""
    print(f"\nOther kernels on the {H100.name}, modelled by their bytes and with no loops, so these are floors")
    left = set(kernel_names()) - set(of_the_reference.threads)
    for feature, launches in host_time.apart(launches_of, list(FEATURES)[1:], 32).items():
        for name in sorted(left & set(launches.threads)):
            each, _ = seconds(H100, *_cost(H100, name, Work(launches.threads[name], [], launches.bytes[name])))
            print(f"  {name:<24}{1e6 * each:8.2f} us a record in {feature}")
            left.remove(name)
    print(f"  Launched by no feature's job: {', '.join(sorted(left)) or 'none'}")


def gpu_model(folder: Path) -> None:
    listed, launches = listed_work(folder), host_time.apart(launches_of, ["reference"], 512)["reference"]
    host = host_time.apart(host_time.measure, "reference", host_time.Options(seconds=math.inf))
    driver = (SECONDS_A_LAUNCH * host.played.launches + SECONDS_A_WAIT * host.played.copies) / host.count
    print(host_time.HEADING, host, sep="\n")
    for gpu in GPUS:
        kernels = _show_kernels(gpu, listed, launches)
        total = kernels + host.host_seconds + driver
        for name, each in (
            ("all kernels", kernels),
            ("the host, measured on the null device", host.host_seconds),
            (f"the driver, assumed, for {host.played.launches:,} launches a batch", driver),
            ("the host and the driver", host.host_seconds + driver),
            ("total, if the host and the GPU never work at once", total),
        ):
            print(f"  {name:<55}{1e6 * each:14.2f}")
        print(f"  {'modelled records a second':<55}{1 / total:14,.0f}", flush=True)


def gpu_other_kernels(folder: Path) -> None:
    _show_other_kernels(host_time.apart(launches_of, ["reference"], 32)["reference"])
