"""`synth spectrum`."""

import csv
import sys
from dataclasses import asdict, dataclass

from cyclopts import Parameter

from synth.base.outputs import as_cell
from synth.cli.records import AS_THEY_ARE, Reading


@Parameter(name="*", group="Yielding oscillators")
@dataclass(frozen=True)
class Spring:
    """How the oscillator yields.

    Args:
        ductility: Add the largest strength that gives this ductility, and the peak displacement.
        strength: Or the response at this yield force, in g.
        reduction: Or the response at the elastic force over this factor.
        hysteresis: elastic-plastic (the default), bilinear or clough.
        hardening: The stiffness after yield over that before, such as 0.02.
    """

    ductility: float | None = None
    strength: float | None = None
    reduction: float | None = None
    hysteresis: str | None = None
    hardening: float | None = None


_NEVER_YIELDS = Spring()


def spectrum(
    file: str,
    /,
    *,
    periods: str | None = None,
    damping: str | None = None,
    energy: bool = False,
    fourier: bool = False,
    device: str | None = None,
    spring: Spring = _NEVER_YIELDS,
    reading: Reading = AS_THEY_ARE,
) -> None:
    """Print the elastic, inelastic and energy spectra of a record or an ensemble, as CSV.

    Args:
        file: A record, a folder of them, or an ensemble.
        periods: LOW:HIGH, LOW:HIGH:COUNT or a comma list, in s. By default 0.01:10.
        damping: Ratios from 0, with commas between. By default 0.05.
        energy: Add the input, hysteretic and damping energy.
        fourier: Print the Fourier amplitude and the PSD instead.
        device: cpu (the default), auto, cuda or cuda:INDEX.
    """
    from synth.api.spectra import spectra

    tables = spectra(
        file, periods=periods, damping=damping, energy=energy, fourier=fourier, device=device, spring=asdict(spring),
        reading=asdict(reading),
    )  # fmt: skip
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for count, table in enumerate(tables):
        labels: dict[str, object] = {"record": table.record, "component": as_cell(table.channel)}
        if table.damping is not None:
            labels["damping"] = table.damping
        if not count:
            writer.writerow([*table.columns, *labels])
        rows = zip(*table.columns.values(), strict=True)
        writer.writerows([*(f"{value:.7g}" for value in row), *labels.values()] for row in rows)
