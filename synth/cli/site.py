"""`synth site`."""

# ruff: noqa: B008  (A group of options is frozen, so one instance can be the default.)

from typing import Annotated

from cyclopts import Parameter

from synth.cli import options
from synth.cli.files import report
from synth.cli.options import FILE, NAME

_SITE = Parameter(group="Site response")


def site(
    profile: Annotated[str, FILE],
    /,
    *,
    motion: Annotated[list[str] | None, _SITE, FILE, Parameter(consume_multiple=True)] = None,
    method: Annotated[str | None, _SITE, NAME] = None,
    spectra: options.StoredSpectra = options.StoredSpectra(),
    reading: options.Reading = options.Reading(),
    output: options.Output = "surface.h5",
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
    workers: options.Workers = options.Workers(),
) -> None:
    """Compute the surface motions of a soil column, as SHAKE does.

    Args:
        profile: The soil profile: a TOML file of layers, or a SHAKE91 input file.
        motion: The input motions: an ensemble, or recordings or folders of them. By default the record that a SHAKE91
            file names.
        method: The soil's behaviour: equivalent-linear or linear. By default the profile's own.
    """
    import synth

    with synth.site(
        profile, motion, method=method, output=output, overwrite=overwrite, resume=resume,
        **options.keywords(spectra, reading, workers),
    ) as ensemble:  # fmt: skip
        report(ensemble)
