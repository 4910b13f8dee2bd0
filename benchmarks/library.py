"""How the memory of `synth match` grows with the number of recordings."""

from pathlib import Path

import numpy as np

from benchmarks.workload import REFERENCE, cost_of, show_at_most
from tests.invented import motion, write_at2

_FEW, _MANY = 200, 2000
_SHORTEST, _LONGEST = 2000, 6000  # samples, at 0.01 s


def library(folder: Path) -> None:
    lengths = np.random.default_rng(0).permutation(np.linspace(_SHORTEST, _LONGEST, _MANY).astype(int))
    for name, count in {"warm-up": 2, "few": _FEW, "many": _MANY}.items():
        (folder / name).mkdir()
        for seed, samples in enumerate(lengths[:count]):
            write_at2(folder / name / f"{seed:04d}.AT2", motion(seed, samples=samples))
    flags = [f"--target={REFERENCE['target']}", "--periods=0.05:4", "--device=cpu", "--threads=1", "--overwrite"]
    _, (short, small), (long, large) = (cost_of(["match", name, *flags], folder) for name in ("warm-up", "few", "many"))
    detail = f"{large:.0f} and {small:.0f} MB, in {long:.0f} and {short:.0f} s"
    show_at_most(f"Peak memory of match, {_MANY:,} recordings over {_FEW}", large / small, detail, 1.2)
