"""`synth generate`."""

# ruff: noqa: B008  (A group of options is frozen, so one instance can be the default.)

from dataclasses import dataclass
from typing import Annotated

from cyclopts import Parameter

from synth.cli import options
from synth.cli.files import report_with_verdict
from synth.cli.options import (
    COMPONENTS,
    FILE,
    FIT,
    LIST,
    NAME,
    NUMBER,
    OUTPUT,
    RECORDS,
    RUNNING,
    SECONDS,
    SPEC,
    WHOLE_NUMBER,
)

_PULSES = Parameter(group="Near-fault pulses")
_SUPPORTS = Parameter(group="Several supports")
_SCENARIOS = Parameter(group="A different earthquake for each record")


@Parameter(name="*")
@dataclass(frozen=True)
class Sampling:
    """How the motions are drawn.

    Args:
        seed: The seed of the random numbers: the same seed gives the same records. By default a fresh one is drawn,
            printed and stored.
        dt: The time step of the records. By default a round one, at most a quarter of the shortest period. In match
            and select, --dt instead states the step of the files that are read.
        duration: The whole length of each record. By default long enough for the envelope. For the duration of strong
            shaking, use --envelope natural:d595=SECONDS. In select, --duration is instead a filter on that duration.
        envelope: How the amplitude varies with time (see synth models envelope). By default natural, whose 5-95%
            significant duration follows from the target's earthquake or from --duration, or else is about 11 s.
        psd: The power spectral density from which the motions are drawn (see synth models psd), or a seismological
            source: brune or fault. By default one that suits the target.
        like: Imitate a recording: the PSD and the envelope that are fitted to it become the defaults. Give its file,
            or record:path=FILE,KEY=VALUE.
    """

    seed: Annotated[str | None, RECORDS, WHOLE_NUMBER] = None
    dt: Annotated[str | None, RECORDS, SECONDS] = None
    duration: Annotated[str | None, RECORDS, SECONDS] = None
    envelope: Annotated[str | None, RECORDS, SPEC] = None
    psd: Annotated[str | None, RECORDS, SPEC] = None
    like: Annotated[str | None, RECORDS, FILE] = None


@Parameter(name="*")
@dataclass(frozen=True)
class Supports:
    """Motions at several supports of one long structure.

    Args:
        stations: The positions of the supports, in m: distances along a line, or X:Y pairs in a plane.
        station_target: One support's own target spectrum, in place of --target. Give it once for each support, in
            their order.
        coherency: How alike the supports' motions are, such as luco-wong:velocity=2000 (see synth models coherency).
    """

    stations: Annotated[str | None, _SUPPORTS, LIST] = None
    station_target: Annotated[list[str] | None, _SUPPORTS, SPEC] = None
    coherency: Annotated[str | None, _SUPPORTS, SPEC] = None


@Parameter(name="*")
@dataclass(frozen=True)
class Scenarios:
    """Keys of the target, the PSD or the envelope that differ between records.

    Args:
        scenarios: A table with a row for each record, or with a count column, whose other columns are keys of the
            target, PSD or envelope. Or a hazard study's TOML file, from which each record draws its earthquake.
        vary: Draw a key of the target, PSD or envelope anew for each record: mag=5.5:7.5, dist=log:5:100 or
            mechanism=normal,reverse. Repeat the option for more.
    """

    scenarios: Annotated[str | None, _SCENARIOS, FILE] = None
    vary: Annotated[list[str] | None, _SCENARIOS, Parameter(metavar="KEY=LOW:HIGH")] = None


def generate(
    job: Annotated[str | None, FILE] = None,
    /,
    *,
    spectrum: options.Spectrum = options.Spectrum(),
    count: options.Count = None,
    sampling: Sampling = Sampling(),
    fit: Annotated[str | None, FIT, NAME] = None,
    matching: options.Matching = options.Matching(),
    sigma: options.Sigma = None,
    tau: Annotated[str | None, FIT, NUMBER] = None,
    event_size: Annotated[str | None, FIT, WHOLE_NUMBER] = None,
    axes: options.Components = options.Components(),
    vertical_psd: Annotated[str | None, COMPONENTS, SPEC] = None,
    standard: options.Standard = options.Standard(),
    pulse: Annotated[str | None, _PULSES, SPEC] = None,
    supports: Supports = Supports(),
    earthquakes: Scenarios = Scenarios(),
    structure: options.Structure = None,
    analyses: options.Analyses = options.Analyses(),
    output: options.Output = "suite.h5",
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
    keep: Annotated[str | None, OUTPUT, NAME] = None,
    device: options.Device = "auto",
    batch: options.Batch = None,
    workers: options.Workers = options.Workers(),
    parts: Annotated[str, RUNNING, WHOLE_NUMBER] = "auto",
    inputs: Annotated[list[str] | None, RUNNING, FILE, Parameter(consume_multiple=True)] = None,
) -> int:
    """Generate synthetic accelerograms that envelope a target spectrum.

    Only --target is needed. The records go into one HDF5 file, called an ensemble, which the other commands read.

    Args:
        job: A TOML file that holds the options, such as synth info --job prints. Options given here override it.
        fit: What must lie within --band: each record's spectrum (each, the default), their mean (mean), each record's
            about a random target of its own (scatter), or nothing (none). The choices differ in match and select.
        tau: For --fit scatter, the inter-event part of sigma. By default PG&E's share for the magnitude.
        event_size: For --fit scatter, how many consecutive records share one inter-event term. By default 1.
        vertical_psd: The vertical's power spectral density. By default the site's vertical preset, or else --psd.
        pulse: Add a velocity pulse: the same to all records, as in mavroeidis-papageorgiou:mag=6.5,pgv=0.9, or a
            random one to a share of them, as in near-fault:mag=7,dist=5.
        keep: What to store of each record: samples (everything, the default), spectra (no time histories), or measures
            (no spectra either).
        parts: Have Dask workers write this many files themselves, which the output then refers to. The default, auto,
            gives a large job one for each of several GPUs. With 0, a new output is always one plain file.
        inputs: Files or folders in which to look for the inputs of a stored job, if they have moved.
    """
    import synth

    as_typed = options.keywords(spectrum, sampling, matching, axes, standard, supports, earthquakes, analyses, workers)
    as_typed.update(count=count, sigma=sigma, tau=tau, event_size=event_size, batch=batch, parts=parts)
    as_typed.update(ida=analyses.ida or None, histories=analyses.histories or None)  # or they would override the job
    with synth.generate(
        job, fit=fit, vertical_psd=vertical_psd, pulse=pulse, structure=structure, output=output, overwrite=overwrite,
        resume=resume, keep=keep, device=device, inputs=inputs, **as_typed,
    ) as ensemble:  # fmt: skip
        return report_with_verdict(ensemble)
