"""`synth match`."""

# ruff: noqa: B008  (A group of options is frozen, so one instance can be the default.)

from typing import Annotated, Any

from cyclopts import Parameter

from synth.cli import options
from synth.cli.files import report_with_verdict
from synth.cli.options import COMPONENTS, FILE, FIT, NAME, SPEC
from synth.errors import InputError


def match(
    *records: Annotated[str, FILE],
    spectrum: options.Spectrum = options.Spectrum(),
    fit: Annotated[str | None, FIT, NAME] = None,
    matching: options.Matching = options.Matching(),
    sigma: options.Sigma = None,
    keep_displacement: Annotated[bool, FIT] = False,
    axes: options.Components = options.Components(),
    strike: Annotated[str | None, COMPONENTS, Parameter(metavar="DEGREES")] = None,
    parallel_target: Annotated[str | None, COMPONENTS, SPEC] = None,
    standard: options.Standard = options.Standard(),
    catalogue: options.Catalogue = None,
    reading: options.Reading = options.Reading(),
    output: options.Output = "suite.h5",
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
    device: options.Device = "auto",
    batch: options.Batch = None,
    workers: options.Workers = options.Workers(),
) -> int:
    """Spectrally match recorded motions to a target spectrum.

    Each recording is scaled, and then changed as little as possible until it envelopes the target.

    Args:
        records: The recordings: files, folders of them, or the output of synth select, whose target and other
            settings are then the defaults.
        fit: What must lie within --band: each record's spectrum (each, the default), their mean (mean), or their
            geometric mean (scatter). With the last two, each record keeps its own peaks and valleys. The choices
            differ in generate and select.
        keep_displacement: Keep each recording's permanent displacement, times its scale factor.
        strike: Rotate each pair to fault-normal (H1) and fault-parallel (H2), for a fault of this strike, clockwise
            from north. Give one angle, or a list with one for each record.
        parallel_target: The target spectrum of the second, fault-parallel horizontal. By default --target.
    """
    import synth

    if not records:
        raise InputError("there is nothing to match. Name the recordings: files, a folder, or a file of synth select.")
    as_typed: dict[str, Any] = options.keywords(spectrum, matching, axes, standard, reading, workers) | {"batch": batch}
    with synth.match(
        records, fit=fit, sigma=sigma, keep_displacement=keep_displacement, strike=strike,
        parallel_target=parallel_target, catalogue=catalogue, output=output, overwrite=overwrite, resume=resume,
        device=device, **as_typed,
    ) as ensemble:  # fmt: skip
        return report_with_verdict(ensemble)
