"""The natural envelope's speed, scatter in duration, and near-fault motions."""

from pathlib import Path

import numpy as np

import synth
from benchmarks.workload import in_turns, one_core, show, show_at_most
from synth.measures.pulses import classify_pulse
from synth.models.durations import scenario_duration
from synth.targets import Target
from synth.targets.combined import baker_jayaram

_EC8 = "ec8:ag=0.3,ground=B"
_SCENARIO = "pygmm:model=bssa14,mag=6.7,dist=18,vs30=356,mechanism=reverse"
_PUBLISHED_CORRELATION = -0.397  # of ln(5-95% duration) with ln(PGA): Baker and Bradley (2017)
_TIMED = 400  # records
_NGA_WEST2 = "ask14", "bssa14", "cb14", "cy14"


def _made(folder: Path, **job: object) -> synth.Ensemble:
    return synth.generate(**job, seed=1, output=folder / "suite.h5", overwrite=True, device="cpu", progress=False)


def natural(folder: Path) -> None:
    for target in _EC8, "asce7:sds=1,sd1=0.6,tl=8", _SCENARIO:
        samples: dict[str | None, int] = {}

        def work(envelope: str | None, target: str = target, samples: dict[str | None, int] = samples) -> None:
            with _made(folder, target=target, envelope=envelope, count=_TIMED, threads=1) as suite:
                samples[envelope] = suite.acceleration.size

        with one_core():
            seconds = in_turns(lambda: work(None), lambda: work("jennings"), turns=2)
        ours, flat = np.array([samples[None], samples["jennings"]]) / seconds / 1e6
        name, verdict = target.partition(":")[0], "met" if ours > 0.7 * flat else "MISSED"
        detail = f"{samples[None] // _TIMED:,} samples each"
        show(f"Matched records a second, with the defaults for {name}", _TIMED / seconds[0], detail)
        show("  samples a second over those under jennings", ours / flat, f"must be 0.7: {verdict}")


def scatter(folder: Path) -> None:
    with _made(folder, target=_SCENARIO, fit="scatter", count=2000) as suite:
        target, periods, changes = suite.job.target, suite.period, suite["matching/target_change"][:]
        logs = np.log(suite.psa[:, 0] / suite.target)
        durations, pgas = (np.log(suite.measures[name][:, 0]) for name in ("duration_5_95", "pga"))
        print(f"{suite.matched.sum():,} of {len(suite):,} matched, and {suite.verdicts['pgd'].sum():,} keep the PGD")
    print(
        f"{(changes > 1).mean():.1%} of the targets were mended, by {np.median(changes[changes > 1]):.2f} in the median"
    )
    model, correlation = scenario_duration(target.scenario), np.corrcoef(durations, pgas)[0, 1]
    show("median duration over the model's", np.exp(np.median(durations)) / model.median, f"{model.median:.3g} s")
    detail = f"{durations.std():.3f} and {model.sigma:.3f}"
    show_at_most("error of the sigma of ln(duration)", abs(durations.std() - model.sigma), detail, 0.07)
    detail = f"{correlation:.3f} and {_PUBLISHED_CORRELATION}"
    show_at_most("error of its correlation with ln(PGA)", abs(correlation - _PUBLISHED_CORRELATION), detail, 0.15)
    errors = {
        "median": (np.exp(np.median(logs, axis=0)) - 1, 0.05),
        "sigma": (logs.std(axis=0) - target.sigma(periods), 0.05),
        "correlation": (np.corrcoef(logs.T) - baker_jayaram(periods[:, None], periods), 0.1),
    }
    for name, (error, most) in errors.items():
        show_at_most(f"error of the spectrum's {name}", abs(error).max(), "at the worst period", most)


def pulses(folder: Path) -> None:
    design, near = "ec8:ag=0.4,ground=C", "mag=7,dist=5,vs30=400"
    jobs = [
        {"target": design, "pulse": "mavroeidis-papageorgiou:mag=6.5,pgv=0.9"},
        {"target": design, "pulse": f"near-fault:{near}"},
        {"target": design, "pulse": "near-fault:mag=6.2,dist=5,vs30=400"},
        {"target": f"pygmm:model=bssa14,{near}", "pulse": f"near-fault:{near}", "fit": "scatter"},
        {"target": f"pygmm:model=bssa14,{near}", "psd": f"dabaghi:{near}"},
        {"psd": f"dabaghi:{near}"},
        {"psd": "dabaghi:mag=6.5,dist=10,vs30=760"},
    ]
    for job in jobs:
        with _made(folder, **job, count=600) as suite:
            records = (synth.Record(motion, suite.dt) for motion in suite.acceleration[:, 0])
            is_found = np.array([classify_pulse(record.velocity, record.dt).is_pulse for record in records])
            has_one = suite["parameters/pulse_pgv"][:] > 0 if "pulse" not in suite else np.ones(len(suite), bool)
        others = f", and {is_found[~has_one].mean():.0%} of the other records" if not has_one.all() else ""
        print(f"{is_found[has_one].mean():.0%} of {has_one.sum()} pulses are found{others}: {' '.join(job.values())}")


def dabaghi(folder: Path) -> None:
    periods = [0.1, 0.2, 0.3, 0.5, 0.75, 1, 2, 3, 5]
    print(f"{'median RotD50 against NGA-West2, in sigmas':<44}", *(f"{period:>6g}" for period in periods))
    for site in "vs30=400,mechanism=strike-slip", "vs30=760,mechanism=strike-slip", "vs30=400,mechanism=reverse":
        scenario = f"mag=7,dist=5,{site}"
        with _made(folder, psd=f"dabaghi:{scenario}", rotd=50, periods=periods, count=1000) as suite:
            ours = np.median(np.log(suite["rotd50"][:]), axis=0)
        models = [Target.parse(f"pygmm:model={name},{scenario}") for name in _NGA_WEST2]
        theirs = np.mean([np.log(model.spectrum(periods)) for model in models], axis=0)
        sigmas = np.mean([model.sigma(periods) for model in models], axis=0)
        print(f"{site:<44}", *(f"{distance:6.2f}" for distance in (ours - theirs) / sigmas))
