import numpy as np
import pytest

import synth
from synth.targets import Target


@pytest.mark.parametrize(
    ("spec", "damping", "points"),
    [
        ("ec8:ag=0.3,ground=B", 0.05, {0: 0.36, 0.075: 0.63, 0.15: 0.9, 0.5: 0.9, 1: 0.45, 2: 0.225, 4: 0.05625}),
        ("ec8:ag=0.3,ground=B", 0.02, {0: 0.36, 0.3: 0.9 * np.sqrt(10 / 7)}),
        ("ec8:ag=0.3,ground=B", 0.4, {0.3: 0.9 * 0.55}),
        ("ec8:ag=0.3,ground=B,td=2.5,s=1,tmax=5", 0.05, {0: 0.3, 5: 0.75 * 0.5 * 2.5 / 25}),
        ("ec8:ag=0.2,component=vertical", 0.05, {0: 0.18, 0.05: 0.54, 0.15: 0.54, 2: 0.54 * 0.15 / 4}),
        ("ec8:ag=0.2,component=vertical,type=2", 0.05, {0: 0.09, 0.1: 0.27}),
        ("asce7:sds=1,sd1=0.6,tl=8", 0.05, {0: 0.4, 0.06: 0.7, 0.12: 1, 0.6: 1, 2: 0.3, 10: 0.048}),
        ("rg160:pga=1", 0.05, {0: 1, 1 / 33: 1, 1 / 9: 2.61, 0.4: 3.13, 4: 0.4716, 8: 0.4716 / 4}),
        ("rg160:pga=1", 0.02, {1 / 9: 3.54, 0.4: 4.25}),
        ("rg160:pga=1,component=vertical", 0.05, {1 / 3.5: 2.98, 4: 0.3152}),
    ],
)
def test_ordinates(spec, damping, points):
    assert Target.parse(spec).spectrum(list(points), damping) == pytest.approx(list(points.values()), rel=2e-4)


@pytest.mark.parametrize(
    ("kind", "td", "rows"),
    [
        (1, 2.0, [(1, 0.15, 0.4), (1.2, 0.15, 0.5), (1.15, 0.2, 0.6), (1.35, 0.2, 0.8), (1.4, 0.15, 0.5)]),
        (2, 1.2, [(1, 0.05, 0.25), (1.35, 0.05, 0.25), (1.5, 0.1, 0.25), (1.8, 0.1, 0.3), (1.6, 0.05, 0.25)]),
    ],
)
def test_every_ec8_ground(kind, td, rows):
    for ground, (s, tb, tc) in zip("ABCDE", rows, strict=True):
        spectrum = synth.targets.Ec8(ag=1, ground=ground, type=kind).spectrum([tb / 2, 1, 3])
        assert spectrum == pytest.approx([1.75 * s, 2.5 * s * tc, 2.5 * s * tc * td / 9])
