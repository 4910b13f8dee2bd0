import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.engine.options import Options
from tests.support import SMALL, assert_same_file, flags, run, tool
from tests.test_resume import interrupt

JOB = SMALL | {"count": 20, "psd": "clough-penzien:site=rock,frequency_sigma=0.2"}
PARTS = ["parts/0.h5", "parts/1%b.h5", "parts/2.h5"]


@pytest.fixture(autouse=True)
def _shards(cli):
    Path("parts").mkdir()
    for index, part in enumerate(PARTS):
        assert cli("generate", *flags(JOB), f"--shard={index}/3", "-o", part).status == 0


@pytest.mark.parametrize("option", [[], ["--compress"], ["--virtual"]], ids=str)
def test_merged_shards_equal_one_run(cli, make, option):
    assert cli("merge", *reversed(PARTS), "-o", "all.h5", *option).status == 0
    assert_same_file("all.h5", make(**JOB).path)
    assert cli("info", "all.h5", "--verify").status == 0
    with xarray.open_dataset("all.h5", engine="h5netcdf") as data:
        assert data["psa"].sel(record=19).min() > 0
    assert run([tool("h5dump"), "all.h5"]).returncode == 0
    assert_same_file(make(**JOB | {"count": 25}, output="all.h5", resume=True).path, make(**JOB | {"count": 25}).path)


def test_a_shard_knows_its_place():
    with synth.open(PARTS[1]) as part:
        assert part["record"][:].tolist() == part.record.tolist() == list(range(6, 13))


@given(st.integers(1, 50), st.integers(0, 10**10))
def test_shards_tile_any_count(shards, extra):
    spans = [Options(shard=(index, shards)).records(range(shards + extra)) for index in range(shards)]
    assert [span.start for span in spans] + [shards + extra] == [0] + [span.stop for span in spans]
    assert all(spans)


@pytest.mark.parametrize(
    ("options", "word"),
    [(["--shard=0/2"], "--seed"), (["--shard=2/2"], "0 to N - 1"), (["--shard=0/99", "--seed=1"], "Raise -n")],
)
def test_bad_shards(cli, options, word):
    cli("generate", "--target=rg160:pga=1", *options).assert_refused(word)


def test_merge_refuses_what_does_not_add_up(cli):
    cli("generate", *flags(JOB | {"seed": 6}), "--shard=1/3", "-o", "other.h5")
    interrupt(JOB | {"shard": "1/3", "output": "unfinished.h5", "batch": 2, "device": "cpu"}, 1)
    shutil.copy(PARTS[1], "damaged.h5")
    with h5py.File("damaged.h5", "r+") as file:
        file["acceleration"][1] = 0
    for parts, words in (
        (PARTS[::2], "records 6 to 12"),
        (PARTS[:2], "records 13 to 19"),
        (PARTS[1:], "records 0 to 5"),
        ([*PARTS, PARTS[0]], "overlap"),
        ([*PARTS[::2], "other.h5"], "its seed is 6, not 5"),
        ([*PARTS[::2], "unfinished.h5"], "unfinished.h5 is unfinished"),
        ([*PARTS[::2], "damaged.h5"], "record 7 fails"),
        ([], "nothing to merge"),
    ):
        cli("merge", *parts, "-o", "all.h5").assert_refused(words)
        assert not list(Path().glob("all.h5*"))
    cli("merge", *PARTS, "-o", "other.h5").assert_refused("--overwrite")
    cli("merge", *PARTS, "-o", PARTS[0], "--overwrite", "--virtual").assert_refused("it is the output")


def test_a_virtual_file_moves_with_its_parts_and_notices_their_loss(cli, make):
    cli("merge", *PARTS, "-o", "all.h5", "--virtual")
    Path("moved").mkdir()
    for name in ("parts", "all.h5"):
        shutil.move(name, "moved")
    assert_same_file("moved/all.h5", make(**JOB).path)

    cli("generate", *flags(JOB | {"seed": 6}), "--shard=2/3", "-o", "moved/parts/2.h5", "--overwrite")
    with pytest.raises(synth.InputError, match="now holds other records"):
        synth.open("moved/all.h5")
    Path("moved/parts/2.h5").unlink()
    with pytest.raises(synth.InputError, match=r"2\.h5 is missing"):
        synth.open("moved/all.h5")
    with h5py.File("moved/all.h5") as file:
        assert np.isnan(file["acceleration"][13:]).all()
        assert not np.isnan(file["acceleration"][:13]).any()
        assert not file["matched"][13:].any()
