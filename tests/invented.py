"""Inputs of our own making, for tests that need some recording or some soil column, and no particular one."""

from pathlib import Path

import numpy as np

# A SHAKE91 input file. Its fields are in fixed columns, and it names the file that `write_shake91_motion` makes.
SHAKE91_DECK = """\
Option 1: the curves of two materials
    1
    2
    9     modulus of a clay
    0.0001     0.001     0.003      0.01      0.03       0.1       0.3        1.
        3.
       1.0      0.99      0.97      0.91      0.78       0.5      0.26       0.1
      0.04
    4     damping of a clay
    0.0001      0.01       0.1        3.
        1.        3.        9.       22.
    4     modulus of a sand
    0.0001      0.01       0.1        1.
       1.0       0.8       0.3      0.05
    4     damping of a sand
    0.0001      0.01       0.1        1.
       0.6        4.       13.       24.
    2    1    2
Option 2: the profile
    2
    1    5      60 ft of soil on rock
    1    2           8.00                .050      .120      700.
    2    1          12.00                .050      .115      800.
    3    2          10.00                .050      .125      900.
    4    1          30.00                .050      .125     1200.
    5    2                               .010      .140     3500.
Option 3: the motion
    3
 1900 4096   .02    MOTION.ACC                    (8f10.6)
             .10      25.         3    8
Option 4: it enters at an outcrop of the rock
    4
    5    0
Option 5: iterations, and the ratio of strains
    5
    0    8    0.60
Option 9: a spectrum to print
    9
    1    0
    1    0     981.0
   0.05
The end
    0
"""


def motion(seed, pga=0.3, dt=0.01, samples=3000, ground_frequency=2.5):
    """An acceleration in g that ends at rest: noise through Kanai and Tajimi's filter, under an envelope."""
    frequencies = np.fft.rfftfreq(samples, dt)
    tuning = frequencies / ground_frequency
    ground = (1 + 1.2j * tuning) / (1 - tuning**2 + 1.2j * tuning) * np.exp(-np.pi * 0.02 * frequencies)
    to_displacement = frequencies**2 / (frequencies**4 + 0.25**4)  # 1 / f^2, high-passed at 0.25 Hz
    noise = np.fft.rfft(np.random.default_rng(seed).normal(size=samples))
    progress = np.linspace(0, 1, samples)
    envelope = progress**2 * (1 - progress) ** 8
    displacement = envelope * np.fft.irfft(noise * ground * to_displacement, samples)
    displacement[1] = 0  # The first acceleration is then 0, and every rule of integration ends at rest.
    acceleration = np.diff(displacement, 2, prepend=0, append=0)
    return acceleration * pga / abs(acceleration).max()


def write_at2(path, acceleration, dt=0.01, channel="090", station="No Such Station"):
    """Writes a motion in g in PEER's format, and returns the path."""
    header = [
        "AN INVENTED RECORD",
        f"Invented Valley, 1/1/2000, {station}, {channel}",
        "ACCELERATION TIME SERIES IN UNITS OF G",
        f"NPTS= {len(acceleration):6}, DT= {dt:7.4f} SEC",
    ]
    return _write(path, header, acceleration, 5, "15.7E")


def write_three_components(folder, names, channels, dt=0.01, lengths=(3000, 3000, 3000)):
    """Writes two horizontals and a vertical in PEER's format, and returns their paths."""
    Path(folder).mkdir(exist_ok=True)
    motions = [
        motion(1, 0.32, dt, lengths[0]),
        motion(2, 0.27, dt, lengths[1]),
        motion(3, 0.17, dt, lengths[2], ground_frequency=6),
    ]
    return [
        write_at2(Path(folder, name), acceleration, dt, channel)
        for name, acceleration, channel in zip(names, motions, channels, strict=True)
    ]


def write_pairs(folder, count, dt=0.02, samples=600):
    """Writes horizontal pairs of unlike stations in PEER's format. In each, the first is the stronger."""
    Path(folder).mkdir(exist_ok=True)
    for station in range(count):
        for place, (channel, pga) in enumerate([("000", 0.45), ("090", 0.3)]):
            acceleration = motion(2 * station + place, pga, dt, samples, 1.8 + station % 4 / 3)
            write_at2(Path(folder, f"s{station:02}-{channel}.AT2"), acceleration, dt, channel, f"Station {station}")


def write_shake91_motion(folder):
    """Writes the motion that `SHAKE91_DECK` names, and returns its path. Its peak comes after the 500th sample."""
    acceleration = np.concatenate([motion(4, 0.01, 0.02, 504), motion(5, 0.11, 0.02, 1496)])
    header = [
        '"An invented earthquake","No Such Station"',
        f'"Total No. of Points :",{len(acceleration)},"@ DT =",.02',
        '"Peak Acceleration (g) =",.11',
    ]
    return _write(Path(folder, "MOTION.ACC"), header, acceleration, 8, "10.6f")


def _write(path, header, values, per_line, form):
    rows = [values[first : first + per_line] for first in range(0, len(values), per_line)]
    lines = ["".join(format(value, form) for value in row) for row in rows]
    Path(path).write_text("\n".join([*header, *lines, ""]))
    return Path(path)
