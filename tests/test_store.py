import shutil
import sys
import zlib

import h5py
import numpy as np
import pytest
import xarray

import synth
from tests import reference
from tests.support import ROOT, SMALL, command, datasets, flags, needs_linux, run, tool


def test_the_layout(make):
    with h5py.File(make(**SMALL, count=3).path) as file:
        assert (file["acceleration"].shape, file["acceleration"].dtype) == ((3, 1, 500), np.float32)
        assert [axis[0].name for axis in file["acceleration"].dims] == ["/record", "/component", "/time"]
        assert (file["psa"].shape, file["target"].shape, file["matched"].shape) == ((3, 1, 101), (1, 101), (3,))
        assert file["record"][:].tolist() == [0, 1, 2]
        assert file["time"][-1] == pytest.approx(9.98)
        assert all(file[name].attrs["units"] for name in datasets(file.filename))
        wanted = {"format": "quakesynth", "format_version": 2, "dt": 0.02, "damping": 0.05, "fit": "each", "seed": 5}
        assert {key: file.attrs[key] for key in wanted} == wanted
        assert file.attrs["band"].tolist() == [1, 1.1]
        assert file.attrs["devices"].startswith(b"cpu")


@pytest.mark.parametrize("fit", ["each", "mean", "none"])
def test_other_programs_open_it(make, fit):
    suite = make(**SMALL, fit=fit, count=3)
    with xarray.open_datatree(suite.path, engine="h5netcdf") as tree:
        assert tree["acceleration"].dims == ("record", "component", "time")
        assert np.array_equal(tree["acceleration"].sel(record=2, component="H1"), suite.acceleration[2, 0])
        assert tree["measures/pgv"].dims == ("record", "component")
        assert ("matched" in tree) == (fit != "none")
    dump = run([tool("h5dump"), suite.path])
    assert (dump.returncode, dump.stderr) == (0, "")


def test_the_checksum_is_as_the_manual_defines_it(make):
    arrays = datasets(make(**SMALL, count=3).path)
    of_a_constraint = {f"verdicts/{name}" for name in ("constraint", "quantity", "units", "advice", "required")}
    names = sorted(arrays.keys() - {"checksum", "time", "period", "component", "target"} - of_a_constraint)
    assert arrays["checksum"][2] == zlib.crc32(b"".join(arrays[name][2:3].tobytes() for name in names))


def test_verify_names_damaged_records(cli):
    cli("generate", *flags(SMALL))
    assert "all hold" in cli("info", "suite.h5", "--verify").out
    with h5py.File("suite.h5", "r+") as file:
        file["acceleration"][2, 0, 100] += 1e-6
        file["measures/pgd"][6:8] = 0
    result = cli("info", "suite.h5", "--verify")
    assert (result.status, result.out) == (1, "suite.h5: 3 of 10 records are damaged: 2, 6-7\n")


def test_other_files_are_refused_by_name(cli, make, tmp_path):
    shutil.copy(make(**SMALL, count=1).path, "newer.h5")
    (tmp_path / "short.h5").write_bytes((tmp_path / "newer.h5").read_bytes()[:9000])
    with h5py.File("newer.h5", "r+") as newer, h5py.File("other.h5", "w"):
        newer.attrs["format_version"] = 99
    cli("info", "newer.h5").assert_refused("format version 99", "Upgrade")
    cli("info", "other.h5").assert_refused("not an ensemble")
    cli("info", "short.h5").assert_refused("cut short")
    cli("info", "absent.h5").assert_refused("absent.h5", "No such file")


def test_format_version_1_opens_whole():
    with synth.open(ROOT / "tests/fixtures/format-1.h5") as suite:
        assert (len(suite), suite.dt, suite.seed, suite.component, suite.verify()) == (2, 0.02, 5, ["H1"], [])
        assert suite.job.target == synth.targets.Ec8(ag=0.3, ground="B")
        wanted = reference.spectrum(suite.acceleration[1, 0], suite.dt, suite.period)
        np.testing.assert_allclose(suite.psa[1, 0], wanted, rtol=1e-3)


@needs_linux("its count of the bytes read")
def test_opening_reads_no_records(make):
    path = make(psd="kanai-tajimi:site=rock,rms=0.1", periods="1", count=3000).path

    def bytes_read():
        with open("/proc/self/io") as counts:
            return int(counts.readline().split()[1])

    before = bytes_read()
    with synth.open(path) as suite:
        assert suite.acceleration[2500].any()
    assert bytes_read() - before < path.stat().st_size / 20


@needs_linux("its count of peak memory")
def test_memory_does_not_grow_with_the_count(make):
    settings = {"psd": "kanai-tajimi:site=rock,rms=0.1", "periods": "1", "threads": 2, "device": "cpu"}
    make(**settings)  # compiles
    report = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    report += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    few, many = (
        int(run([sys.executable, "-c", report, *command("generate", *flags(settings), "-n", n, "--overwrite")]).stdout)
        for n in (2000, 20_000)
    )
    assert many < 1.1 * few < 1e6
