"""Each format's columns and round trip, and the export in programs that we did not write."""

import csv
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import synth
from tests.support import ROOT, SMALL, G, made_symlink, may_warn, run, tool


@pytest.fixture
def suite(make):
    return make(**SMALL | {"duration": 10.06}, components=2, count=3)


def index(folder="out"):
    return list(csv.DictReader(Path(folder, "index.csv").read_text().splitlines()))


def fixed(lines, width):
    return np.array([float(line[at : at + width]) for line in lines for at in range(0, len(line), width)])


def timed(numbers):
    times, values = np.reshape(np.array(numbers, float), (-1, 2)).T
    np.testing.assert_allclose(times, np.arange(503) * 0.02, atol=1e-9)
    return values


def opensees(lines):
    assert lines[-1] == "0"
    return np.array(lines[:-1], float)


def at2(lines):
    assert lines[2:4] == ["ACCELERATION TIME SERIES IN UNITS OF G", "NPTS=    503, DT=   .0200 SEC,"]
    assert {len(line) for line in lines[4:-1]} == {75}
    return fixed(lines[4:], 15)


def comma_separated(lines):
    assert lines[0] == "time (s),acceleration (g)"
    return timed(list(csv.reader(lines[1:])))


def abaqus(lines):
    assert (lines[0][:3], lines[1]) == ("** ", "*AMPLITUDE, NAME=R2_H2, DEFINITION=TABULAR")
    assert {line.count(",") for line in lines[2:-1]} == {7}
    cells = ",".join(lines[2:]).split(",")
    assert max(map(len, cells)) <= 20
    return timed(cells)


def ls_dyna(lines):
    assert (lines[:2], lines[-1], len(lines[2]) <= 80) == (["*KEYWORD", "*DEFINE_CURVE_TITLE"], "*END", True)
    assert fixed(lines[3:4], 10).tolist() == [6, 0, 1, 1, 0, 0, 0, 0]
    assert {len(line) for line in lines[4:-1]} == {40}
    return timed(fixed(lines[4:-1], 20))


def sap2000(lines):
    assert (lines[0][0], all(lines)) == ("$", True)
    return timed([line.split() for line in lines[1:]])


def deepsoil(lines):
    assert lines[0].split() == ["503", "0.02"]
    return timed([line.split("\t") for line in lines[1:]])


def shake91(lines):
    assert lines[1] == f"  503  5120.02000000{'r2_H2.acc':30}(8f10.6)    "
    assert (fixed([lines[2][:30]], 10).tolist(), lines[2][30:]) == ([1, 0, 25], "    3    8")
    assert {len(line) for line in lines[3:-1]} == {80}
    return fixed(lines[3:], 10)


READERS = {"opensees": opensees, "at2": at2, "csv": comma_separated, "abaqus": abaqus, "ls-dyna": ls_dyna}
READERS |= {"sap2000": sap2000, "deepsoil": deepsoil, "shake91": shake91}


@may_warn("the values are in g")
@pytest.mark.parametrize("name", READERS)
def test_columns_and_round_trip(suite, cli, name):
    assert (
        "4 files of acceleration in g"
        in cli("export", suite.path, "--format", name, "--records=2,1-2", "-o", "out").out
    )
    assert [row["record"] + row["component"] for row in index()] == ["1H1", "1H2", "2H1", "2H2"]
    values = READERS[name](Path("out", index()[-1]["file"]).read_text().splitlines())
    np.testing.assert_allclose(values, suite.acceleration[2, 1], rtol=1e-7, atol=5e-7 * (name == "shake91"))


def test_at2_reads_back_here_and_in_other_programs(suite):
    import gmspy
    import pystrata

    for name in ("at2", "at2-old"):
        synth.export(suite.path, name, format=name)
    read = [synth.read_record(f"{name}/r0_H2.AT2") for name in ("at2", "at2-old")]
    old, new = pystrata.motion.TimeSeriesMotion.load_at2_file("at2-old/r0_H2.AT2"), gmspy.loadPEER("at2/r0_H2.AT2")
    assert [each.channel for each in read] == ["H2", "H2"]
    for dt, values in [
        *((each.dt, each.acceleration) for each in read),
        (old.time_step, old.accels),
        (new.dt, new.tsg),
    ]:
        assert dt == 0.02
        np.testing.assert_allclose(values, suite.acceleration[0, 1], rtol=1e-7)


@pytest.mark.parametrize(
    ("quantity", "units", "integrals", "factor"),
    [("acceleration", "in/s^2", 0, G / 0.0254), ("velocity", "cm/s", 1, 100 * G), ("displacement", None, 2, G)],
)
def test_quantities_and_units(suite, quantity, units, integrals, factor):
    synth.export(suite.path, "out", format="csv", quantity=quantity, units=units, records=[0])
    wanted = factor * suite.acceleration[0, 0].astype(float)
    for _ in range(integrals):
        wanted = cumulative_trapezoid(wanted, dx=0.02, initial=0)
    np.testing.assert_allclose(np.loadtxt("out/r0_H1.csv", delimiter=",", skiprows=1)[:, 1], wanted, 1e-7, 1e-12)


@may_warn("the values are in g")
@pytest.mark.parametrize("name", READERS)
def test_a_user_s_name_stays_text(suite, name):
    text = "=cmd|[exit]$x\n*END\n../../up"
    synth.select(synth.Record(suite.acceleration[0, 0], 0.02, text), target=SMALL["target"], periods="0.1:1").close()
    synth.export("suite.h5", "out", format=name)
    assert index()[0]["source"] == "'" + text.replace("\n", "?")
    for path in set(Path("out").iterdir()) - {Path("out/index.csv")}:
        assert re.fullmatch(r"(r0_H1|motions)\.\w+", path.name)
        assert not re.search(r"=cmd|\[exit|\$x|\*END\n.|\.\./", path.read_text())


def test_nothing_is_replaced_unasked_or_outside_the_folder(suite, cli):
    Path("out").mkdir()
    Path("mine").write_text("mine")
    if not made_symlink(Path("../mine"), "out/r2_H2.csv"):
        pytest.skip("needs symbolic links")
    cli("export", suite.path, "--format=csv", "-o", "out").assert_refused("r2_H2.csv", "--overwrite")
    assert len(list(Path("out").iterdir())) == 1
    assert cli("export", suite.path, "--format=csv", "-o", "out", "--overwrite").status == 0
    assert (Path("mine").read_text(), len(index())) == ("mine", 6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--format=opensee"], "opensees"),
        (["--format=at2", "--units=m/s2"], "in g"),
        (["--format=deepsoil", "--quantity=velocity"], "only acceleration"),
        (["--format=csv", "--quantity=velocity", "--units=g"], "cm/s"),
        (["--format=csv", "--records=1-3"], "from 0 to 2"),
    ],
)
def test_refusals(suite, cli, options, words):
    cli("export", suite.path, *options, "-o", "out").assert_refused(words)
    assert not Path("out").exists()


def peak_in_opensees(ops, period, material):
    w, motions = 2 * np.pi / period, runpy.run_path("out/motions.py")
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial(material[0], 1, *material[1:])
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.rayleigh(0.1 * w, 0.0, 0.0, 0.0)
    duration, peak = motions["load"]("r0_H1.txt", 1, 1, G), 0
    ops.analysis("Transient", "-noWarnings")
    for _ in range(round((duration + period) / 0.001)):
        assert ops.analyze(1, 0.001) == 0
        peak = max(peak, abs(ops.nodeDisp(2, 1)))
    return peak


@pytest.mark.parametrize("at", [10, 60, 100])
def test_opensees_returns_our_spectra(ops, suite, at):
    synth.export(suite.path, "out", format="opensees")
    period, psa = float(suite.period[at]), float(suite.psa[0, 0, at])
    k, fy = (2 * np.pi / period) ** 2, psa * G / 3
    assert peak_in_opensees(ops, period, ("Elastic", k)) * k / G == pytest.approx(psa, rel=0.01)
    backbone = np.array([fy, fy / k, fy * 6, 101 * fy / k])
    for material, spring in [
        (("ElasticPP", k, fy / k), {}),
        (("Steel01", fy, k, 0.05), {"hardening": 0.05}),
        (("Hysteretic", *backbone, *-backbone, 1.0, 1.0, 0.0, 0.0), {"hysteresis": "clough", "hardening": 0.05}),
    ]:
        ours = synth.inelastic_spectrum(suite.acceleration[0, 0], suite.dt, period, reduction=3, **spring)
        assert peak_in_opensees(ops, period, material) == pytest.approx(ours["peak_sd_m"], rel=0.02)


def test_the_tcl_snippet_makes_the_documented_calls(suite):
    synth.export(suite.path, "a [b] $c", format="opensees")
    echo = "proc timeSeries args {puts [join $args |]}; proc pattern args {puts $args}\n"
    result = run(
        [tool("tclsh")], input=echo + "source {a [b] $c/motions.tcl}\nputs [quakesynth_load r0_H1.txt 7 2 9.81]\n"
    )
    assert result.stdout.splitlines() == [
        f"Path|7|-dt|0.02|-filePath|{Path.cwd().as_posix()}/a [b] $c/r0_H1.txt|-factor|9.81|-useLast",
        "UniformExcitation 7 2 -accel 7",
        "10.06",
    ]


def test_the_examples(ops, make):
    suite = make(**SMALL, fit="scatter", sigma=0.5, count=8)
    read = run([sys.executable, ROOT / "examples/read_file.py", suite.path]).stdout
    assert f"PGA {suite.measures['pga'][0, 0]:.4f} g" in read
    assert f"{suite.psa[:, 0, -1].mean():.4f} g" in read
    result = run([sys.executable, ROOT / "examples/fragility.py", suite.path, "frame"])
    assert result.returncode == 0, result.stderr
    period, median = map(float, re.findall(r"\d\.\d{3}", result.stdout)[:2])
    # Equal displacements: the roof moves 1.2 Sd, and the worst storey takes about 0.55 of that.
    assert median == pytest.approx(0.035 / 0.66 * (2 * np.pi / period) ** 2 / G, rel=0.3)
    assert Path("frame/fragility.png").exists()
