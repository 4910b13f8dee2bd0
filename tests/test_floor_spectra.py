"""A floor's spectra at several dampings, from a table of modes, and their broadening."""

import csv
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.response.modes import read_modes
from synth.targets import Target
from tests.commands import TINY

MODES = "mode,period (s),participation,damping (%)\n1,0.5,1.2,7\n2,0.4,-0.2,5\n"


def modes_in(content):
    Path("modes.csv").write_text(content, encoding="utf-8")
    return np.array([list(dict(mode).values()) for mode in read_modes(Path("modes.csv"))])


@pytest.mark.parametrize(
    "content",
    [
        MODES,
        "Roof\nFrequency [Hz];Participation;Damping ratio\n2;1,2;0,07\n2,5;-0,2;0,05\n",
        "frequency_hz,period_s,participation,damping_pct\n2,0.5,1.2,7\n2.5,0.4,-0.2,5\n",
        f"damping,freq (rad/s),participation factor,shape\n0.07,{4 * np.pi},2.4,0.5\n0.05,{5 * np.pi},0.4,-0.5\n",
    ],
)
def test_every_spelling_gives_the_same_modes(content):
    assert modes_in(content) == pytest.approx(np.array([[0.5, 1.2, 0.07], [0.4, -0.2, 0.05]]))


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("damping (%)", "damping", "line 2: damping is 7, which may be a percentage"),
        ("damping (%)", "damping ratio", "line 2: damping is 7"),
        ("-0.2,5", "-0.2,0.05", "line 3: damping is 0.0005"),
        ("period (s)", "frequency", "has no unit"),
        ("period (s)", "period (Hz)", "no unit of time"),
        ("participation", "participation (%)", "share of the mass"),
        ("participation", "participation factor", "'shape'"),
        ("0.4,", ",", "line 3"),
    ],
)
def test_nothing_in_a_table_of_modes_is_guessed(old, new, problem):
    with pytest.raises(synth.InputError, match=problem):
        modes_in(MODES.replace(old, new))


@pytest.fixture
def roof(make, cli):
    ground = make(**TINY | {"periods": "0.2:1:30", "count": 3, "fit": "none", "damping": [0.05, 0.02]})
    Path("modes.csv").write_text(MODES)
    assert cli("floor", ground.path, "--modes=modes.csv", "-o", "roof.h5").status == 0
    with synth.open("roof.h5") as ensemble:
        yield ensemble


def test_a_floor_has_the_input_s_dampings_or_those_asked_for(roof, cli):
    assert roof.dampings == [0.05, 0.02]
    ground, modes = "0.h5", [(0.5, 1.2, 0.07), (0.4, -0.2, 0.05)]
    with synth.floor(ground, "other.h5", modes=modes, damping="0.03,0.07") as other:
        np.testing.assert_array_equal(other.acceleration[:], roof.acceleration[:])
        expected = synth.response_spectrum(other.acceleration[:], other.dt, other.period, 0.07)
        np.testing.assert_allclose(other["by_damping/psa"][:, :, 1], expected, rtol=2e-3)
    cli("floor", ground, "--modes=modes.csv", "--mode=0.5,1,0.05", "-o", "x.h5").assert_refused("Keep one")
    with pytest.raises(synth.InputError, match="is the input"):
        synth.floor(ground, "modes.csv", modes="modes.csv", overwrite=True)


def test_every_damping_s_peak_is_broadened_by_the_share_of_its_frequency(roof):
    target = synth.Job.from_toml(synth.Job.load(target="ensemble:path=roof.h5,broaden=0.15").to_toml()).target
    for damping, mean in zip(roof.dampings, roof["by_damping/psa"][:, 0].mean(axis=0), strict=True):
        frequency = 1 / roof.period[mean.argmax()]
        assert target.spectrum(1 / (frequency * np.array([0.851, 1.149])), damping) == pytest.approx(mean.max())
        assert (target.spectrum(1 / (frequency * np.array([0.83, 1.17])), damping) < mean.max()).all()
    with pytest.raises(synth.InputError, match=r"damping 0\.02, 0\.05\. Make it again for 0\.07"):
        target.spectrum(0.5, 0.07)
    assert Target.parse("ensemble:path=roof.h5,damping=0.02").tabulated_dampings == (0.02, 0.05)


def test_the_report_s_tables_have_every_damping(make):
    ground = make(**TINY, count=1, fit="none")
    with synth.floor(ground.path, modes=["0.5,1,0.05"], damping=[0.02, 0.05], output="roof.h5") as roof:
        stored = roof["by_damping/psa"][0, 0]
    synth.report("roof.h5", tables="tables")
    spectra, broadened = (
        list(csv.DictReader(Path(f"tables/{name}.csv").read_text("utf-8-sig").splitlines()))
        for name in ("spectra", "broadened")
    )
    for own, percent in zip(stored, (2, 5), strict=True):
        column = [float(row[f"H1 PSA mean at {percent}% damping (g)"]) for row in spectra]
        np.testing.assert_allclose(column, own, rtol=1e-4)
        highest = max(float(row[f"H1 broadened mean at {percent}% damping (g)"]) for row in broadened)
        assert highest == pytest.approx(own.max(), rel=1e-4)
