"""No command uses a damaged record, and a file that can't be read is refused by its cause."""

import os
import shutil
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from tests.commands import STICK
from tests.kinds import FIXTURES, RELEASED_FILES
from tests.support import SMALL, assert_same_file, command, datasets, flags, needs_linux, reseal, run, tool

RELEASE = RELEASED_FILES / "0.1.0"
READERS = [
    "check bad.h5",
    "export bad.h5 --format csv -o out",
    "floor bad.h5 --mode 0.5,1,0.05 -o out.h5",
    f"respond bad.h5 --structure {STICK} -o out.h5",
    "site {inputs}/profile.toml --motion bad.h5 -o out.h5",
    "measure bad.h5",
    "spectrum bad.h5",
    "report bad.h5",
    "plot bad.h5 spectra -o out.png",
    "plot bad.h5 traces -o out.png",
    "merge bad.h5 -o out.h5",
    "target ensemble:path=bad.h5",
    "bias {inputs}/east.csv {inputs}/north.csv --simulated bad.h5",
]


def damaged(name, value, kind="code"):
    shutil.copy(RELEASE / f"{kind}.h5", "bad.h5")
    with h5py.File("bad.h5", "r+") as file:
        file[name][1, 0, 5] = value


@pytest.mark.parametrize("words", READERS, ids=lambda words: words.split()[0])
@pytest.mark.parametrize("fault", ["a changed sample", "a changed spectrum", "NaN under a true checksum"])
def test_a_damaged_record_is_refused(cli, words, fault):
    damaged("psa" if "spectrum" in fault else "acceleration", np.nan if "NaN" in fault else 0.123)
    if "NaN" in fault:
        reseal("bad.h5")
    arguments = [word.format(inputs=FIXTURES / "inputs") for word in words.split()]  # Its path may have spaces.
    cli(*arguments).assert_refused("bad.h5 is damaged: record 1", "--verify")
    assert os.listdir() == ["bad.h5"]
    assert cli("info", "bad.h5", "--verify").out.endswith("damaged: 1\n")


def test_the_other_records_can_still_be_exported(cli):
    damaged("acceleration", 0.123)
    assert cli("export", "bad.h5", "--format=csv", "--records=0,2", "-o", "out").status == 0
    assert sorted(os.listdir("out")) == ["index.csv", "r0_H1.csv", "r2_H1.csv"]


@pytest.mark.parametrize("options", [[], ["--fit=mean"], ["--shard=1/2"]], ids=str)
def test_resuming_a_finished_file_makes_its_damaged_records_again(cli, options):
    job = "generate", *flags(SMALL), "-n6", *options
    cli(*job, "-o", "whole.h5")
    with h5py.File(shutil.copy("whole.h5", "suite.h5"), "r+") as file:
        file["acceleration"][1] = 0
    assert cli(*job, "--resume").status == 0
    assert_same_file("suite.h5", "whole.h5")


def test_damage_is_found_behind_a_virtual_file_and_in_a_compressed_one(cli):
    for name in "virtual", "shard-0", "shard-1", "compressed":
        shutil.copy(RELEASE / f"{name}.h5", ".")
    with h5py.File("shard-1.h5", "r+") as file:
        file["acceleration"][0] = 0
    cli("measure", "virtual.h5").assert_refused("record 1")
    with h5py.File("compressed.h5") as file:
        offset = file["acceleration"].id.get_chunk_info(0).byte_offset
    with open("compressed.h5", "r+b") as file:
        file.seek(offset + 40)
        file.write(bytes(20))
    cli("measure", "compressed.h5").assert_refused("record 0")


@given(st.data())
def test_any_flipped_bit_of_any_record_is_found(data):
    raw = bytearray((RELEASE / "scatter.h5").read_bytes())
    with synth.open(RELEASE / "scatter.h5") as whole:
        name, record = data.draw(st.sampled_from(whole.layout.record_fields)), data.draw(st.integers(0, 1))
        size = whole.layout.row_bytes(name)
        place = whole[name].id.get_offset() + record * size + data.draw(st.integers(0, size - 1))
    raw[place] ^= 1 << data.draw(st.integers(0, 7))
    Path("bad.h5").write_bytes(raw)
    with pytest.raises(synth.InputError, match=f"record {record} fails"):
        synth.export("bad.h5", "out", format="csv")


@pytest.mark.parametrize(
    "lost", ["job", "dt", "pgd_limit", "/psa", "/matched", "/measures/pga", "/period", "/checksum"]
)
def test_a_missing_part_is_named(cli, lost):
    shutil.copy(RELEASE / "code.h5", "bad.h5")
    with h5py.File("bad.h5", "r+") as file:
        del (file if "/" in lost else file.attrs)[lost]
    for words in ["info bad.h5", *READERS[:2], "report bad.h5", "generate --resume -o bad.h5"]:
        cli(*words.split()).assert_refused("bad.h5 is damaged", lost)


def test_damaged_values_that_the_records_share(cli):
    for attribute, value, words in ("job", "sede = [", "job that can't be read"), ("dt", np.nan, "its dt"):
        shutil.copy(RELEASE / "plain.h5", "bad.h5")
        with h5py.File("bad.h5", "r+") as file:
            file.attrs[attribute] = value
        cli("info", "bad.h5").assert_refused("bad.h5", words)
    with h5py.File("bad.h5", "r+") as file:
        file.attrs["dt"] = 0.02
    with pytest.warns(synth.SynthWarning, match="/time steps by 0.04"):
        synth.open("bad.h5").close()


def test_the_checksums_that_the_tests_write_are_the_product_s():
    shutil.copy(RELEASE / "site.h5", "copy.h5")
    with h5py.File("copy.h5", "r+") as file:
        file["checksum"][:] = zlib.crc32(b"")
    reseal("copy.h5")
    assert np.array_equal(datasets("copy.h5")["checksum"], datasets(RELEASE / "site.h5")["checksum"])


@needs_linux("LD_PRELOAD")
@pytest.mark.parametrize("error", ["ENOLCK", "EOPNOTSUPP"])
def test_a_file_system_with_no_locks(error):
    Path("no_locks.cpp").write_text(
        f'#include <cerrno>\nextern "C" int flock(int, int) {{ errno = {error}; return -1; }}'
    )
    assert run([tool("g++"), "-shared", "-fPIC", "no_locks.cpp", "-o", "no_locks.so"]).returncode == 0
    environment = os.environ | {"LD_PRELOAD": str(Path("no_locks.so").resolve())}
    made = run(command("generate", *flags(SMALL), "-n2", "--device=cpu"), env=environment)
    assert (made.returncode, "has no locks" in made.stderr, "2 of 2 inside" in made.stdout) == (0, True, True)
    assert "all hold" in run(command("info", RELEASE / "virtual.h5", "--verify"), env=environment).stdout
