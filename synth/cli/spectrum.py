"""`synth spectrum`."""

import csv
import sys
from dataclasses import asdict, dataclass
from typing import Any

from cyclopts import Parameter

from synth.base.outputs import as_cell
from synth.cli.records import AS_THEY_ARE, Reading, channels
from synth.errors import InputError

_ELASTIC: dict[str, Any] = {"psa_g": "psa", "sa_g": "sa", "psv_m_s": "psv", "sv_m_s": "sv", "sd_m": "sd"}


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
    periods: str = "0.01:10",
    damping: str = "0.05",
    energy: bool = False,
    fourier: bool = False,
    device: str = "cpu",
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
    from synth.backends.devices import backends, check_device
    from synth.base.periods import parse_periods, period_values
    from synth.files.tables.text import is_number, number
    from synth.measures.frequency import fourier_spectrum
    from synth.measures.inelastic import inelastic_spectrum
    from synth.measures.spectra import response_spectrum

    cells = [cell.strip() for cell in damping.split(",")]
    if not all(is_number(cell) and 0 <= number(cell) < 1 for cell in cells):
        raise InputError(f"--damping can't be '{damping}'. Write ratios from 0 to below 1, such as 0,0.02,0.05.")
    is_stepped = energy or spring != _NEVER_YIELDS
    if fourier and is_stepped:
        raise InputError("--fourier has no oscillator. Ask for it in a command of its own.")
    values, backend = period_values(parse_periods(periods), 0.05), backends(check_device(device), 1)[0]

    def columns_of(acceleration: Any, dt: float, ratio: float | None) -> dict[str, Any]:
        if ratio is None:
            return dict(
                zip(("frequency_hz", "fourier_g_s", "psd_g2_hz"), fourier_spectrum(acceleration, dt), strict=True)
            )
        with backend.active():
            a = backend.xp.asarray(acceleration.astype("f4"))
            found = {name: response_spectrum(a, dt, values, ratio, each) for name, each in _ELASTIC.items()}
            if is_stepped:
                found |= inelastic_spectrum(a, dt, values, ratio, energy=energy, **asdict(spring))
            return {"period_s": values} | {name: backend.to_host(each) for name, each in found.items()}

    writer, has_header = csv.writer(sys.stdout, lineterminator="\n"), False
    for index, record in channels(file, reading):
        for ratio in [None] if fourier else map(number, cells):
            columns = columns_of(record.acceleration, record.dt, ratio)
            labels = {"record": index, "component": as_cell(record.channel)} | ({} if fourier else {"damping": ratio})
            if not has_header:
                writer.writerow([*columns, *labels])
                has_header = True
            rows = zip(*columns.values(), strict=True)
            writer.writerows([*(f"{value:.7g}" for value in row), *labels.values()] for row in rows)
