"""An export's folder never contradicts itself, and a solver that holds the last value comes to rest."""

import csv
import os
import re
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.files.exports.folder import ExportFolder
from tests.kinds import RELEASED_FILES
from tests.support import may_warn

RELEASE = RELEASED_FILES / "0.1.0"
THREE_AT_25_MS, TWO_AT_40_MS = RELEASE / "code.h5", RELEASE / "plain.h5"
SNIPPETS = ["motions.py", "motions.tcl"]


def export(path, format="opensees", **options):
    return synth.export(path, "out", format=format, overwrite=True, **options)


def files():
    return sorted(os.listdir("out"))


def listed():
    return [row["file"] for row in csv.DictReader(Path("out/index.csv").read_text().splitlines())]


@pytest.mark.parametrize(
    ("path", "options"), [(TWO_AT_40_MS, {}), (THREE_AT_25_MS, {"records": "0-1", "units": "m/s2"})]
)
def test_series_that_the_new_snippets_would_misread_are_removed(path, options):
    export(THREE_AT_25_MS)
    Path("out/notes.txt").write_text("mine")
    with pytest.warns(synth.SynthWarning, match="r2_H1.txt, 1 in all.* are removed"):
        export(path, **options)
    assert files() == ["index.csv", *SNIPPETS, "notes.txt", *listed()]
    assert listed() == ["r0_H1.txt", "r1_H1.txt"]


@may_warn("0.1.0 made this job")
def test_a_record_has_one_file_when_the_names_grow_a_zero(make):
    export(TWO_AT_40_MS)
    with synth.open(TWO_AT_40_MS) as old, pytest.warns(synth.SynthWarning, match="r0_H1.txt, 2 in all.* are removed"):
        export(make(old.job, count=11, seed=6))
    assert files() == ["index.csv", *SNIPPETS, *listed()]


def test_series_that_they_read_rightly_are_kept():
    export(THREE_AT_25_MS, records="0")
    with pytest.warns(synth.SynthWarning, match="r0_H1.txt.* are left as they are"):
        export(THREE_AT_25_MS, records=2)
    assert (files(), listed()) == (["index.csv", *SNIPPETS, "r0_H1.txt", "r2_H1.txt"], ["r2_H1.txt"])


def test_a_series_of_unknown_origin_is_never_removed():
    export(THREE_AT_25_MS)
    Path("out/r7_H1.txt").write_text("mine")
    before = {name: Path("out", name).read_bytes() for name in files()}
    with pytest.raises(synth.InputError, match=r"r7_H1\.txt.*Move them away"):
        export(TWO_AT_40_MS)
    assert {name: Path("out", name).read_bytes() for name in files()} == before


def test_snippets_go_when_another_format_takes_their_files_names():
    export(TWO_AT_40_MS)
    export(TWO_AT_40_MS, "sap2000")
    assert files() == ["index.csv", "r0_H1.txt", "r1_H1.txt"]
    Path("out/motions.py").write_text("mine")
    export(TWO_AT_40_MS, "deepsoil")
    assert Path("out/motions.py").read_text() == "mine"


def test_a_failed_export_changes_nothing(monkeypatch):
    export(THREE_AT_25_MS)
    before, write = {name: Path("out", name).read_bytes() for name in files()}, Path.write_text

    def filling(path, *arguments):
        if path.name == "r2_H1.txt":
            raise OSError(28, "No space left on device")
        return write(path, *arguments)

    monkeypatch.setattr(Path, "write_text", filling)
    with pytest.raises(synth.ResourceError, match="No space left"):
        export(THREE_AT_25_MS, units="m/s2")
    assert {name: Path("out", name).read_bytes() for name in files()} == before


def test_one_export_at_a_time():
    with ExportFolder(Path("out"), overwrite=True), pytest.raises(synth.InputError, match="another run"):
        export(TWO_AT_40_MS)


@pytest.mark.parametrize(("format", "header"), [("abaqus", 2), ("ls-dyna", 4), ("sap2000", 1), ("opensees", 0)])
@may_warn("displacement is drift")
def test_a_recording_s_acceleration_ends_at_zero(format, header):
    cut_in_motion = synth.Record(0.2 * np.sin(np.arange(202) * 0.3), 0.01)
    with synth.select(cut_in_motion, target="rg160:pga=0.2", periods="0.1:1", scale="0.01:100") as suite:
        stored = suite.acceleration[0, 0]
    assert abs(stored[-1]) > 0.01
    export("suite.h5", format, units="g")
    lines = Path("out", listed()[0]).read_text().removesuffix("*END\n").splitlines()[header:]
    values = np.array(re.split(r"[,\s]+", " ".join(lines).strip()), float)
    if format != "opensees":
        times, values = values.reshape(-1, 2).T
        np.testing.assert_allclose(times, np.arange(203) * 0.01)
    np.testing.assert_allclose(values, [*stored, 0], rtol=1e-7)


def test_shake91_s_limit_on_length_has_a_cure(make):
    suite = make(psd="kanai-tajimi:site=rock,rms=0.1", envelope="boxcar", periods="1", dt=0.01, duration=50, count=1)
    with pytest.warns(synth.SynthWarning, match="at most 4,095 samples"):
        export(suite, "shake91")
    export(make(suite.job, dt=0.02), "shake91")
    assert Path("out/r0_H1.acc").read_text().splitlines()[1][:10] == " 2500 4096"
