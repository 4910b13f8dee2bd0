"""A zip archive reads as a folder does."""

import csv
import io
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.base import limits
from synth.base.inputs import guarding_inputs, refuse_input
from synth.files.records.reading import Reading
from synth.recipes.inputs import Inputs
from tests.commands import contents
from tests.invented import motion, write_at2

MOTION = motion(1, 0.2, 0.01, 100)
COLUMN = "\n".join(map(str, MOTION))


def at2(pga=0.2, channel="090"):
    path = write_at2(Path("draft"), MOTION * pga / 0.2, channel=channel)
    raw = path.read_bytes()
    path.unlink()
    return raw


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def write_zip(members, path="a.zip"):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_bytes(zipped(members))
    return path


def peaks(source):
    return [(record.name, round(abs(record.acceleration).max(), 6)) for record in synth.read_records(source)]


def test_an_archive_reads_in_order_and_nothing_is_unpacked():
    junk = {"__MACOSX/x.AT2": "junk", "x/.DS_Store": "junk", "empty/": ""}
    write_zip({"x\\c.AT2": at2(0.3), "inner.zip": zipped({"b.AT2": at2(0.2)}), "../a.AT2": at2(0.1)} | junk, "in/a.zip")
    before = contents(".")
    for source in "in", "in/a.zip":
        assert peaks(source) == [("a.AT2", 0.1), ("b.AT2", 0.2), ("c.AT2", 0.3)]
    assert peaks("in/a.zip/x") + peaks("in/a.zip/inner.zip/b.AT2") == [("c.AT2", 0.3), ("b.AT2", 0.2)]
    assert contents(".") == before


def test_a_download_beside_its_contents_is_read_once():
    write_zip({"a.AT2": at2(0.1), "b.AT2": at2(0.2)}, "in/download.zip")
    Path("in/a.AT2").write_bytes(at2(0.1))
    assert peaks("in") == [("a.AT2", 0.1), ("b.AT2", 0.2)]


def test_a_catalogue_in_an_archive_serves_its_files(cli):
    catalogue = "file,dt,units,mag\nnear/H1.txt,0.01,g,7\nfar/H1.txt,0.01,m/s2,6\n"
    write_zip({"near/H1.txt": COLUMN, "far/H1.txt": COLUMN, "catalogue.csv": catalogue})
    rows = csv.DictReader(cli("measure", "a.zip", "--csv").out.splitlines())
    found = [(Path(row["recording"]).parent.name, float(row["magnitude"])) for row in rows]
    assert found == [("far", 6), ("near", 7)]


def test_a_file_that_lacks_what_its_folder_s_catalogue_has_is_told_of_it(cli):
    Path("a.txt").write_text(COLUMN)
    Path("catalogue.csv").write_text("file,dt,units\na.txt,0.01,g\n")
    cli("measure", "a.txt").assert_refused("no time step", "add --catalogue catalogue.csv")
    assert cli("measure", "a.txt", "--catalogue", "catalogue.csv").status == 0


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Düzce", "utf-8"), ("Concepción", "cp850"), ("Muğla", "cp857"), ("熊本_表", "cp932"), ("汶川", "gbk"),
        ("Спитак", "cp866"),
    ],
)  # fmt: skip
def test_a_name_in_an_unmarked_encoding(name, encoding):
    raw = name.encode(encoding)
    Path("a.zip").write_bytes(zipped({"?" * len(raw): at2()}).replace(b"?" * len(raw), raw))
    assert peaks("a.zip") == [(name, 0.2)]


def encrypted(raw):
    flags = raw.index(b"PK\x01\x02") + 8
    return raw[:flags] + b"\x01" + raw[flags + 1 :]


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda raw: raw[:-30], "damaged or cut short"),
        (encrypted, "is encrypted"),
        (lambda raw: zipped({"[Content_Types].xml": "", "a.AT2": at2()}), "is a workbook"),
        (lambda raw: zipped({}), "holds no record"),
    ],
)
def test_an_archive_that_doesn_t_open_is_refused_by_its_cause(spoil, problem):
    Path("a.zip").write_bytes(spoil(zipped({"a.AT2": at2()})))
    with pytest.raises(synth.InputError, match=f"a.zip .*{problem}"):
        synth.read_records("a.zip")


def test_what_is_damaged_or_too_deep_is_skipped_by_name():
    deep = at2()
    for _ in range(limits.ARCHIVE_DEPTH):
        deep = zipped({"deep.zip": deep})
    raw = zipped({"a.AT2": at2(0.1), "b.AT2": at2(0.2), "deep.zip": deep}, zipfile.ZIP_STORED)
    Path("a.zip").write_bytes(raw.replace(b"INVENTED", b"inVENTED", 1))
    with pytest.warns(synth.SynthWarning) as said:
        assert peaks("a.zip") == [("b.AT2", 0.2)]
    assert "too deep" in str(said[0].message)
    assert "a.AT2 is damaged" in str(said[1].message)


@pytest.mark.parametrize(("limit", "value"), [("ARCHIVE_FILES", 2), ("ARCHIVE_BYTES", 3000)])
def test_the_limits_count_the_archives_inside(monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(synth.InputError, match="the limits for an archive"):
        synth.read_records(write_zip({"inner.zip": zipped({"a.AT2": at2(), "b.AT2": at2()})}))


def test_an_archive_is_guarded_as_an_input():
    with guarding_inputs():
        synth.read_records(write_zip({"a.AT2": at2()}))
        with pytest.raises(synth.InputError, match="is the input"):
            refuse_input("a.zip")


def test_a_stored_job_finds_its_archive_moved_or_unpacked_and_refuses_a_changed_one():
    write_zip({"x/a.txt": COLUMN, "catalogue.csv": "file,dt,units,mag\nx/a.txt,0.01,g,7\n"})
    with Inputs() as inputs:
        recordings = inputs.gather("a.zip", Reading())

    def assert_found(*given):
        with Inputs(given) as inputs:
            (entry,) = (library := inputs.library(recordings)).entries()
            np.testing.assert_array_equal(library.acceleration(entry), MOTION)
            assert (entry.name, entry.origin.magnitude) == ("a.txt", 7)

    assert_found()
    shutil.unpack_archive("a.zip", "unpacked")
    Path("a.zip").rename("moved.zip")
    write_zip({"x/a.txt": COLUMN + "\n0", "catalogue.csv": Path("unpacked/catalogue.csv").read_bytes()})
    with pytest.raises(synth.InputError, match=r"a\.txt has changed"):
        assert_found()
    assert_found("moved.zip")
    assert_found("unpacked")
