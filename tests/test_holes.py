"""The padding of short records is never written, and always reads as zeros."""

import os
import shutil
import zlib
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.base.system import keeps_holes
from synth.engine.file_sink import FileSink
from synth.files.hdf5.checksums import checksums
from synth.files.hdf5.claim import Claim
from synth.files.hdf5.datasets import USUAL_FIELDS
from synth.files.hdf5.holes import stretches_to_write
from synth.files.hdf5.layout import Contents, Layout
from synth.files.hdf5.verified import verified_rows
from synth.files.hdf5.writer import Writer
from tests.support import datasets, needs_linux, reseal

SAMPLES, NPTS = 60_001, np.array([8000, 3, 60_001, 59_000, 12_345, 1024, 7000, 9001])
ALL = range(len(NPTS))


def layout_of(records=ALL):
    constants = {"time": np.arange(SAMPLES) * 0.01, "period": np.ones(1), "component": np.array(["H1", "H2"], object)}
    attributes = {"job": f"count = {max(records.stop, 4)}", "dt": 0.01, "damping": 0.05, "kind": "synthetic"}
    contents = Contents.of(*USUAL_FIELDS, "npts", constants=constants)
    return Layout(attributes | {"version": "1", "versions": "1"}, records, contents.fields, constants)


def rows_of(records=ALL):
    layout = layout_of()
    rows = {name: np.ones((len(ALL), *layout.row_shape(name))) for name in layout.record_fields}
    noise = np.random.default_rng(1).standard_normal(rows["acceleration"].shape, np.float32)
    motions = np.where(np.arange(SAMPLES) < NPTS[:, None, None], noise, 0)
    rows |= {"record": np.array(ALL), "npts": NPTS, "acceleration": motions}
    return {name: values[records.start : records.stop] for name, values in rows.items()}


def write(path, records=ALL, resumes=False, rows=rows_of):
    """Returns the records that had to be written."""
    with Claim(path, overwrite=not resumes, is_resumable=True, reads_output=resumes) as claim:
        sink = FileSink(claim, resumes)
        gaps = sink.open(layout_of(records))
        for gap in gaps:
            sink.write(rows(gap))
        sink.finish(None)
    return gaps


def assert_is_right(path):
    """As any reader of HDF5 finds it, and with the checksums that the format defines."""
    stored = datasets(path)
    assert stored["acceleration"].tobytes() == rows_of()["acceleration"].tobytes()
    reseal(shutil.copy(path, "resealed.h5"))
    assert np.array_equal(stored["checksum"], datasets("resealed.h5")["checksum"])
    with synth.open(path) as ensemble:
        assert ensemble.verify() == []
        assert np.array_equal(verified_rows(ensemble, range(1, 7))["acceleration"], stored["acceleration"][1:7])


def assert_is_sparse(path, slack=0):
    if not keeps_holes(Path()):
        pytest.skip("needs a file system with sparse files")
    needed, time_axis, pages = NPTS.sum() * 2 * 4, SAMPLES * 8, 2 * len(NPTS) * 2 * 4096
    assert os.stat(path).st_blocks * 512 < needed + time_axis + pages + 2**17 + slack < 0.7 * os.stat(path).st_size


def test_a_file_takes_the_room_of_its_records_own_samples():
    write("a.h5")
    assert_is_right("a.h5")
    assert_is_sparse("a.h5")


def test_an_extended_file_and_a_merged_one_keep_the_holes():
    write("a.h5", ALL[:5])
    write("b.h5", ALL[5:])
    for options in {"virtual": True}, {"compress": True}, {}:
        synth.merge(["b.h5", "a.h5"], "merged.h5", overwrite=True, **options).close()
        with synth.open("merged.h5") as merged:
            assert np.array_equal(verified_rows(merged, ALL)["acceleration"], rows_of()["acceleration"])
    assert write("a.h5", resumes=True) == [ALL[5:]]
    for path in "merged.h5", "a.h5":
        assert_is_right(path)
        assert_is_sparse(path)


@pytest.mark.parametrize("resumes", [True, False])
def test_what_an_unfinished_run_left_in_the_padding_is_gone(resumes):
    with Claim("a.h5", is_resumable=True) as claim:
        Writer.create(claim, layout_of()).write(rows_of())
        with claim.hdf5("r+") as file:
            file["acceleration"][4, 1, 30_000:30_010] = 7
    assert write("a.h5", resumes=resumes) == [range(4, 5) if resumes else ALL]
    assert_is_right("a.h5")
    assert_is_sparse("a.h5", slack=2**17)  # HDF5 writes 64 kB around what it changes.


def test_a_revision_overwrites_what_it_makes_zero():
    with Claim("a.h5") as claim:
        writer, rows = Writer.create(claim, layout_of()), rows_of()
        writer.write(rows | {"acceleration": rows["acceleration"] + 1})
        writer.write(rows, changed=["acceleration"])
        writer.finish()
    assert_is_right("a.h5")


@pytest.mark.parametrize(("value", "is_resealed"), [(1e-9, False), (np.nan, True)])
def test_damage_in_the_padding_is_found_and_mended(value, is_resealed):
    write("a.h5")
    with h5py.File("a.h5", "r+") as file:
        file["acceleration"][5, 0, 40_000] = value
    if is_resealed:
        reseal("a.h5")
    with synth.open("a.h5") as ensemble:
        assert ensemble.verify() == [range(5, 6)]
    assert write("a.h5", resumes=True) == [range(5, 6)]
    assert_is_right("a.h5")


def test_samples_after_npts_are_stored_as_they_are():
    rows = rows_of()
    rows["acceleration"][0, 1, 50_000], rows["acceleration"][1, 0, 20_000:] = 1, -0.0
    write("a.h5", rows=lambda _: rows)
    assert datasets("a.h5")["acceleration"].tobytes() == rows["acceleration"].tobytes()


@needs_linux("SEEK_DATA")
def test_a_file_system_that_cannot_tell_its_holes_is_read_whole(monkeypatch):
    write("a.h5")
    monkeypatch.setattr(os, "SEEK_DATA", 99)
    assert_is_right("a.h5")


def test_the_disk_needs_room_for_the_samples_alone_if_it_keeps_holes(monkeypatch):
    write("a.h5")
    assert_is_sparse("a.h5")
    taken, layout = os.stat("a.h5").st_blocks * 512, replace(layout_of(), mean_npts=NPTS.mean())

    def refuses(free):
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
        try:
            with Claim("b.h5") as claim:
                claim.check_room(layout)
        except synth.ResourceError:
            return True
        return False

    assert refuses(taken - 1)
    assert not refuses(1.3 * taken)
    synth.merge(["a.h5"], "merged.h5").close()
    monkeypatch.setattr("synth.files.hdf5.claim.keeps_holes", lambda _: False)
    assert refuses(1.3 * taken)


@given(st.integers(0, 2**32), st.integers(1, 3), st.integers(1, 70_000), st.integers(0, 10**6))
def test_the_stretches_hold_every_other_byte_than_zero_and_give_the_usual_checksum(seed, count, width, offset):
    random, rows = np.random.default_rng(seed), np.zeros((count, width), np.uint8)
    rows.flat[random.integers(rows.size, size=random.integers(6))] = 1
    stretches = stretches_to_write(rows, offset)
    assert sum(rows.reshape(-1)[each.start : each.stop].sum() for each in stretches) == rows.sum()
    assert checksums({"rows": rows}, {"rows": stretches}).tolist() == list(map(zlib.crc32, rows))
