"""Recordings keep their names and their own lengths through soil, a floor and a structure."""

import csv

import numpy as np
import pytest
import scipy.signal

import synth
from tests.support import may_warn

DT, LENGTHS = 0.01, {"long.txt": 3000, "short.txt": 400}
SOIL = {
    "layers": [{"thickness": 20, "vs": 200, "unit_weight": 18, "damping": 0.05}],
    "halfspace": {"vs": 1000, "unit_weight": 22},
}
PERIOD, DAMPING = 0.5, 0.05
pytestmark = may_warn("peak displacement is drift")


@pytest.fixture
def recordings():
    """Noise that ends at full strength, so that whatever it shakes rings on."""
    noise = np.random.default_rng(3).normal(0, 0.1, max(LENGTHS.values()))
    return [synth.Record(noise[:length], DT, name) for name, length in LENGTHS.items()]


@pytest.fixture
def selected(recordings):
    return synth.select(recordings, target="ec8:ag=0.1,ground=B", periods="0.2:1:12", count=2, output=None)


def names_in(ensemble):
    return ensemble.to_dataframe().original_name.tolist()


def test_a_floor_ends_at_rest_and_loses_nothing_of_its_ringing(selected):
    roof = synth.floor(selected, None, modes=[(PERIOD, 1, DAMPING)])
    row, omega = names_in(roof).index("short.txt"), 2 * np.pi / PERIOD
    ground = np.pad(selected.acceleration[row, 0], (1, len(roof.time) - len(selected.time)))
    spring = [2 * DAMPING * omega, omega**2]
    wanted = scipy.signal.lsim((spring, [1, *spring]), ground, DT * np.arange(len(ground)))[1][1:]
    end, peak = roof["npts"][row], abs(wanted).max()
    np.testing.assert_allclose(roof.acceleration[row, 0, :end], wanted[:end], atol=1e-6 * peak)
    assert abs(wanted[end:]).max() <= 1e-4 * peak < abs(wanted[end - 1])
    assert not roof.acceleration[row, 0, end:].any()
    assert roof["npts"][1 - row] == len(roof.time)


@pytest.mark.parametrize("is_selected", [True, False])
def test_names_and_lengths_pass_through_soil_a_floor_and_a_structure(recordings, selected, is_selected):
    surface = synth.site(SOIL, selected if is_selected else recordings, periods="0.2:1:12", output=None)
    roof = synth.floor(surface, None, modes=[(PERIOD, 1, DAMPING)])
    response = synth.respond(roof, None, structure="oscillator:period=0.5")
    names = names_in(selected) if is_selected else list(LENGTHS)
    assert names_in(surface) == names_in(roof) == names_in(response) == names

    ringing = len(surface.time) - max(LENGTHS.values())
    short = names.index("short.txt")
    assert LENGTHS["short.txt"] + ringing <= surface["npts"][short] < roof["npts"][short] < max(LENGTHS.values())
    np.testing.assert_array_equal(roof.to_xarray().acceleration.count("time")[:, 0], roof["npts"])
    index = list(csv.DictReader(synth.export(roof, "out", format="csv").read_text().splitlines()))
    assert [(row["source"], int(row["npts"])) for row in index] == list(zip(names, roof["npts"], strict=True))
    assert any(
        "short.txt" in axes.get_title("left") + axes.get_title() for axes in roof.plot("record", record=short).axes
    )


def test_a_gpu_ends_a_floor_where_the_cpu_does(selected, gpu):
    on_cpu, on_gpu = (synth.floor(selected, None, modes=[(PERIOD, 1, DAMPING)], device=it) for it in ("cpu", "cuda"))
    np.testing.assert_array_equal(on_gpu["npts"], on_cpu["npts"])
    np.testing.assert_allclose(on_gpu.acceleration, on_cpu.acceleration, atol=1e-5)
