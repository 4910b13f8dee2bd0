"""`synth select`."""

# ruff: noqa: B008  (A group of options is frozen, so one instance can be the default.)

from dataclasses import dataclass
from typing import Annotated, Any

from cyclopts import Parameter

from synth.base.outputs import printable
from synth.cli import options
from synth.cli.check import print_verdict
from synth.cli.files import report
from synth.cli.options import COMPONENTS, FILE, FIT, LIST, NAME, RANGE, WHOLE_NUMBER
from synth.errors import InputError

_FILTERS = Parameter(group="Filters on the library")


@Parameter(name="*")
@dataclass(frozen=True)
class Filters:
    """Which recordings may be selected.

    Args:
        magnitude: The range of magnitudes. Either end of a range may be left out, as in 6.5: or :7.5.
        distance: The range of distances from the source, in km.
        vs30: The range of the sites' Vs30, in m/s.
        mechanism: The styles of faulting: any of strike-slip, reverse, oblique, normal and normal-oblique.
        duration: The range of 5-95% significant durations, in s. In generate, --duration is instead the whole length
            of a record.
        pulses: The share of the selected records that must have a velocity pulse, from 0 to 1, or a range LOW:HIGH.
        per_event: Select at most this many records of one earthquake.
    """

    magnitude: Annotated[str | None, _FILTERS, RANGE] = None
    distance: Annotated[str | None, _FILTERS, RANGE] = None
    vs30: Annotated[str | None, _FILTERS, RANGE] = None
    mechanism: Annotated[str | None, _FILTERS, LIST] = None
    duration: Annotated[str | None, _FILTERS, RANGE] = None
    pulses: Annotated[str | None, _FILTERS, Parameter(metavar="SHARE")] = None
    per_event: Annotated[str | None, _FILTERS, WHOLE_NUMBER] = None


def select(
    *records: Annotated[str, FILE],
    spectrum: options.Spectrum = options.Spectrum(),
    count: options.Count = None,
    fit: Annotated[str | None, FIT, NAME] = None,
    sigma: options.Sigma = None,
    scale: Annotated[str, FIT, RANGE] = "0.25:4",
    factors: Annotated[str | None, FIT, NAME] = None,
    filters: Filters = Filters(),
    axes: options.Components = options.Components(),
    pair_spectrum: Annotated[str | None, COMPONENTS, NAME] = None,
    standard: options.Standard = options.Standard(),
    catalogue: options.Catalogue = None,
    reading: options.Reading = options.Reading(),
    output: options.Output = "suite.h5",
    overwrite: options.Overwrite = False,
    device: options.Device = "auto",
) -> int:
    """Select and scale recorded motions to fit a target spectrum.

    It needs a library and --target. Each recording gets one scale factor, and its waveform is not changed. Scaling can
    meet a building code. For a nuclear or equipment standard, the selected records are the seeds for synth match.

    Args:
        records: The library of recordings to select from: files, or folders of them.
        fit: What must follow the target: the suite's mean spectrum (mean, the default), or both the mean and the
            sigma of ln(spectrum) (scatter). Unlike generate and match, select holds no spectrum within a band.
        scale: The smallest and the largest scale factor allowed on a recording. By default 0.25:4. This is not the
            --scales of generate and respond, which lists the levels at which a structure is analysed.
        factors: How the scale factors are found: fit scales to the spectrum, and scenario uses PG&E's adjustment from
            each recording's earthquake to the target's. By default fit, but scenario for single channels with
            --catalogue and a ground-motion model as the target.
        pair_spectrum: The spectrum of a horizontal pair that is fitted: srss, geomean, rotd50 or rotd100. The last two
            are the same as --rotd 50 and --rotd 100.
    """
    import synth
    from synth.api.check import own_verdict
    from synth.api.select import needs_a_match

    if not records:
        raise InputError("there is nothing to select from. Name the recordings: files, or a folder of them.")
    as_typed: dict[str, Any] = options.keywords(spectrum, filters, axes, standard, reading) | {"count": count}
    with synth.select(
        records, fit=fit, sigma=sigma, scale=scale, factors=factors, pair_spectrum=pair_spectrum, catalogue=catalogue,
        output=output, overwrite=overwrite, device=device, **as_typed,
    ) as ensemble:  # fmt: skip
        report(ensemble)
        if standard.code and needs_a_match(ensemble):
            print(printable(f"These are seeds: scaling can't meet this code. Next: synth match {output} -o matched.h5"))
        elif verdict := own_verdict(ensemble):
            print_verdict(verdict)
            return int(not verdict.passed)
    return 0
