"""`synth respond`."""

# ruff: noqa: B008  (A group of options is frozen, so one instance can be the default.)

from typing import Annotated, Any

from synth.cli import options
from synth.cli.files import report
from synth.cli.options import FILE


def respond(
    file: Annotated[str, FILE],
    /,
    *,
    structure: options.Structure,
    analyses: options.Analyses = options.Analyses(),
    component: options.Component = None,
    output: options.Output,
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
    device: options.Device = "auto",
    batch: options.Batch = None,
    workers: options.Workers = options.Workers(),
) -> None:
    """Compute a nonlinear structure's response to each record.

    Args:
        file: The ensemble of ground motions.
    """
    import synth

    as_typed: dict[str, Any] = options.keywords(analyses, workers) | {"batch": batch}
    with synth.respond(
        file, output, structure=structure, component=component, overwrite=overwrite, resume=resume, device=device,
        **as_typed,
    ) as ensemble:  # fmt: skip
        report(ensemble)
