"""Each export reads back, and so do other writers' files in the same solvers' layouts."""

from pathlib import Path

import numpy as np
import pytest

import synth
from synth.files.exports.formats import FORMATS, Series
from synth.files.headers.units import ACCELERATION_IN_G
from synth.files.records.solvers import READERS
from tests.invented import motion
from tests.kinds import FIXTURES
from tests.support import may_warn

MOTION = motion(1, 0.2, 0.01, 101) + 0.001
WITH_ROOM = sorted(set(FORMATS) - {"opensees", "deepsoil"})


def written(form, values=MOTION, dt=0.01, quantity="acceleration", units="g", name="r0_H1"):
    """The title's source has words that could mislead."""
    series = Series(values, dt, quantity, units, name, 1, f"{name} of velocity_pulse_2_cm.h5")
    Path("renamed").write_text("\n".join([*FORMATS[form].lines(series), ""]))
    return "renamed"


def assert_holds(record, values, dt):
    """Some formats add a last zero."""
    assert record.dt == pytest.approx(dt, rel=1e-9)
    assert record.acceleration[len(values) :].tolist() in ([], [0])
    np.testing.assert_allclose(record.acceleration[: len(values)], values, atol=6e-7)


@pytest.mark.parametrize("form", WITH_ROOM)
def test_a_file_alone_reads_back_in_each_unit(form):
    for units in ["g"] if FORMATS[form].fixed_units else ACCELERATION_IN_G:
        record = synth.read_record(written(form, MOTION / ACCELERATION_IN_G[units], units=units))
        assert_holds(record, MOTION, 0.01)
        assert not record.is_vertical


@pytest.mark.parametrize("form", ["abaqus", "at2", "ls-dyna", "shake91"])
@pytest.mark.parametrize("dt", [1 / 512, 1 / 300])
def test_a_step_that_is_no_round_number_reads_back(form, dt):
    assert_holds(synth.read_record(written(form, dt=dt)), MOTION, dt)


@pytest.mark.parametrize("form", sorted(set(WITH_ROOM) - {"csv"}))
def test_a_vertical_is_known_by_its_title(form):
    assert synth.read_record(written(form, name="r0_V")).is_vertical


@pytest.mark.parametrize("form", sorted(set(WITH_ROOM) - {"shake91"}))
@pytest.mark.parametrize(("quantity", "units"), [("velocity", "cm/s"), ("displacement", "cm")])
def test_another_quantity_is_refused(form, quantity, units):
    with pytest.raises(synth.InputError, match="no accelerogram"):
        synth.read_record(written(form, quantity=quantity, units=units), units="g")


@pytest.fixture(scope="module")
def three_components(tmp_path_factory):
    path = tmp_path_factory.mktemp("read_back") / "suite.h5"
    psd = {"psd": "kanai-tajimi:pga=0.3,site=alluvium", "dt": 0.02, "duration": 6, "periods": "0.2:1:3"}
    with synth.generate(**psd, components=3, count=1, seed=1, output=path, device="cpu") as ensemble:
        return path, ensemble["acceleration"][0]


@may_warn("the values are in g")
@pytest.mark.parametrize("form", FORMATS)
def test_a_folder_reads_back_unaided_with_its_vertical(three_components, form):
    path, motions = three_components
    synth.export(path, "out", format=form, units=None if FORMATS[form].fixed_units else "in/s2")
    records = synth.read_records("out")
    assert [record.is_vertical for record in records] == [False, False, True]
    for record, values in zip(records, motions, strict=True):
        assert_holds(record, values, 0.02)


def test_the_index_tells_of_a_velocity_and_serves_no_changed_file(three_components):
    synth.export(three_components[0], "out", format="opensees", quantity="velocity")
    with pytest.raises(synth.InputError, match=r"no accelerogram.*velocity"):
        synth.read_record("out/r0_H1.txt", dt=0.02, units="g")
    np.savetxt("out/r0_H1.txt", MOTION)
    with pytest.raises(synth.InputError, match="no time step"):
        synth.read_record("out/r0_H1.txt")


VALUES = [0, 0.1, -0.2, 0.05]


@pytest.mark.parametrize(
    "text",
    [
        "*Heading\nA frame\n*Amplitude, name=Quake\n0., 0., 0.02, .1,\n** note\n0.04, -.2, 0.06, 5.e-2\n*Step\n1, 2",
        "*AMPLITUDE, NAME=A, DEFINITION=EQUALLY SPACED,\n FIXED INTERVAL=0.02, SCALEY=0.1\n0, 1, -2\n0.5\n",
        "*KEYWORD\n*DEFINE_CURVE\n$ lcid\n7,0,0.001,0.1\n0,0\n20,1\n40,-2\n60,0.5\n*END\n",
        "*define_curve_title\n\n         7                          0.1\n0 0\n.02 1\n.04 -2\n.06 .5\n",
    ],
)
def test_another_writer_s_layout_reads_with_its_factors(text):
    Path("quake").write_text(text)
    assert_holds(synth.read_record("quake", units="g"), VALUES, 0.02)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("*AMPLITUDE, NAME=A, DEFINITION=PERIODIC\n1, 2, 0, 0\n", "line 1"),
        ("*AMPLITUDE, NAME=A\n0, 0, 0.02, 0.1, 0.04\n", "pairs"),
        ("*AMPLITUDE, NAME=A\n0, 0, 0.02, x\n", "line 2: 'x'"),
        ("*DEFINE_CURVE_FUNCTION\n1\nsin(time)\n", "no plain curve"),
    ],
)
def test_a_faulty_layout_is_refused_by_its_line(text, problem):
    Path("quake").write_text(text)
    with pytest.raises(synth.InputError, match=problem):
        synth.read_record("quake", units="g")


def test_no_solver_s_reader_takes_an_agency_s_file():
    for file in (FIXTURES / "agencies").iterdir():
        assert not any(reader(file.read_text("latin-1").splitlines()) for reader in READERS.values()), file.name


@pytest.mark.parametrize("damping", [0.02, 0.05])
def test_a_printed_target_reads_back_with_its_damping(cli, damping):
    printed = cli("target", "ec8:ag=0.3,ground=B", "--periods=0.2,0.5", f"--damping={damping}")
    Path("FILE").write_text(printed.out)
    spec = printed.err.split()[-1] if damping != 0.05 else "FILE"  # Its note says how to read it.
    plateau = 0.9 * (10 / (5 + 100 * damping)) ** 0.5  # EN 1998-1, Eq. 3.6
    row = cli("target", spec, "--periods=0.3", f"--damping={damping}").out.splitlines()[1]
    assert float(row.split(",")[1]) == pytest.approx(plateau)
