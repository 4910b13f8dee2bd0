"""Loma Prieta 1989: Yerba Buena Island's rock record through an assumed soft profile, beside Treasure Island's record.

Usage: python treasure_island.py ROCK.AT2 SOIL.AT2, with PEER's RSN813_LOMAP_YBI090 and RSN808_LOMAP_TRI090.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import synth

rock, recorded = map(synth.read_record, sys.argv[1:3])
profile = Path(__file__).with_name("soft_site.toml")
with synth.site(profile, rock, output="treasure_island.h5", periods="0.03:5", overwrite=True) as surface:
    computed, periods = synth.Record(surface.acceleration[0, 0], surface.dt), surface.period

figure, axes = plt.subplot_mosaic("ad;bd;cd", figsize=(11, 5.5), layout="constrained")
motions = {
    "Yerba Buena Island, recorded on rock": (rock, axes["a"], "0.4"),
    "computed, on an assumed soft profile": (computed, axes["b"], "C0"),
    "Treasure Island, recorded on soft soil": (recorded, axes["c"], "C1"),
}
for label, (motion, trace, colour) in motions.items():
    trace.plot(motion.time, motion.acceleration, color=colour, linewidth=0.7)
    trace.set(title=label, xlim=(0, 40), ylim=(-0.22, 0.22), ylabel="g")
    psa = synth.response_spectrum(motion.acceleration, motion.dt, periods)
    axes["d"].semilogx(periods, psa, color=colour, label=label)
    print(
        f"{label}: PGA {abs(motion.acceleration).max():.3f} g, peak {psa.max():.2f} g at {periods[psa.argmax()]:.2f} s"
    )
axes["c"].set(xlabel="time (s)")
axes["d"].set(xlabel="period (s)", ylabel="pseudo-acceleration at 5% (g)", ylim=(0, 1))
axes["d"].legend(loc="upper left")
figure.savefig("treasure_island.png", dpi=90)
