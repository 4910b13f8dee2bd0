"""`synth spectrum`."""

# ruff: noqa: B008  (A group of options is frozen, so one instance can be the default.)

import csv
import io
import sys
from dataclasses import asdict, dataclass
from typing import Annotated

from cyclopts import Parameter

from synth.cli import options
from synth.cli.options import FILE, NAME, NUMBER, RANGE, RATIO
from synth.cli.output import csv_cell

_SPECTRA, _INELASTIC = Parameter(group="Spectra"), Parameter(group="Inelastic spectra")


@Parameter(name="*")
@dataclass(frozen=True)
class Spring:
    """How the oscillator yields.

    Args:
        ductility: Add a constant-ductility spectrum: the largest yield strength that gives this ductility, and the
            peak displacement.
        strength: Add instead the response of oscillators with this yield strength, in g.
        reduction: Add instead the response of oscillators whose yield strength is the elastic demand divided by this
            factor, R.
        hysteresis: The hysteretic rule: elastic-plastic (the default), bilinear, peak-oriented (or clough), or
            pinching.
        hardening: The ratio of the post-yield stiffness to the elastic stiffness, such as 0.02.
    """

    ductility: Annotated[float | None, _INELASTIC, NUMBER] = None
    strength: Annotated[float | None, _INELASTIC, NUMBER] = None
    reduction: Annotated[float | None, _INELASTIC, NUMBER] = None
    hysteresis: Annotated[str | None, _INELASTIC, NAME] = None
    hardening: Annotated[float | None, _INELASTIC, RATIO] = None


def spectrum(
    *file: Annotated[str, FILE],
    periods: Annotated[str | None, _SPECTRA, RANGE] = None,
    damping: Annotated[str | None, _SPECTRA, RATIO] = None,
    rotd: Annotated[list[str] | None, _SPECTRA, Parameter(consume_multiple=True, metavar="[50|100]")] = None,
    energy: Annotated[bool, _SPECTRA] = False,
    fourier: Annotated[bool, _SPECTRA] = False,
    spring: Spring = Spring(),
    catalogue: options.Catalogue = None,
    reading: options.Reading = options.Reading(),
    device: options.Device = "auto",
) -> None:
    """Print elastic, inelastic, RotD or Fourier spectra, as CSV.

    Args:
        file: Recordings, folders of them, or ensembles.
        periods: The periods, in s: a range LOW:HIGH, a grid LOW:HIGH:COUNT, or a list A,B,C. By default 0.01:10.
        damping: The damping ratio, which may be 0, or several: 0.02,0.05. By default 0.05.
        rotd: Print the RotD50 and RotD100 spectra of each horizontal pair instead, or only the one that is named.
        energy: Add the input, hysteretic and damping energy.
        fourier: Print the Fourier amplitude and the power spectral density instead.
    """
    import numpy as np

    from synth.api.spectra import spectra

    words = rotd or []  # --rotd needs no value, so the words after it may be files.
    files = [*file, *(word for word in words if not word.isdecimal())]
    percentiles = None if rotd is None else [int(word) for word in words if word.isdecimal()]
    tables = spectra(
        files, periods=periods, damping=damping, rotd=percentiles, energy=energy, fourier=fourier, device=device,
        catalogue=catalogue, spring=asdict(spring), reading=asdict(reading),
    )  # fmt: skip
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for count, table in enumerate(tables):
        if not count:
            writer.writerow([*table.columns, *table.labels])
        labels = io.StringIO()
        csv.writer(labels, lineterminator="\n").writerow(map(csv_cell, table.labels.values()))
        line = "%.7g," * len(table.columns) + labels.getvalue().replace("%", "%%")
        values = np.column_stack(list(table.columns.values()))
        sys.stdout.write(line * len(values) % tuple(values.ravel().tolist()))
