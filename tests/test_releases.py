"""Every released file stays usable, and a seed's records change only with the version."""

import csv
import hashlib
import re
import shutil
from functools import partial
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
import pytest

import synth
from synth.files.hdf5.datasets import FIELDS
from synth.synthesis.adjustment import Adjustment
from synth.synthesis.tuning import Tuning
from tests import kinds, reference
from tests.support import ROOT, assert_same_file, datasets, may_warn

FILES = {f"{path.parent.name}/{path.stem}": path for path in sorted(kinds.RELEASED_FILES.glob("*/*.h5"))}
# The start of the SHA-256 of what each version made. A line is added with each new file, and none is ever changed.
DIGESTS = {
    "released/0.1.0": "8dd0e6fecdbc9c2d",
    "released/0.11.0": "90ae0610dccf0bee",
    "records/0.1.0.npz": "b78a419a9d2a86e6",
    "records/0.2.0.npz": "b78a419a9d2a86e6",
    "records/0.3.0.npz": "5d7cd2d3d211eb9c",
    "records/0.4.0.npz": "696cc099e25b6de4",
    "records/0.5.0.npz": "6c84667248ff84f4",
    "records/0.6.0.npz": "9ca3d35148cc3c33",
    "records/0.7.0.npz": "9ca3d35148cc3c33",
    "records/0.8.0.npz": "88d689301889d115",
    "records/0.9.0.npz": "f4d2c0badf6528f2",
    "records/0.10.0.npz": "11343db94dc242d9",
    "records/0.11.0.npz": "11343db94dc242d9",
}
TOLERANCE = 1e-3  # of a file's largest acceleration; other instruction sets and FFTs moved them by under 1e-4
pytestmark = may_warn("PGA (is|runs from)", "the pulse exceeds the target", "break pga")


def digest(path):
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


def as_numbers(version):
    return tuple(map(int, version.split(".")))


def changed_kinds(old, new):
    def is_same(ours, theirs):
        return ours.shape == theirs.shape and abs(ours - theirs).max() <= TOLERANCE * abs(ours).max()

    return [kind for kind in old if not is_same(old[kind], new[kind])]


def test_what_a_version_made_never_changes():
    kept = [*kinds.RELEASED_FILES.iterdir(), *kinds.PINNED_RECORDS.iterdir()]
    assert {path.relative_to(kinds.FIXTURES).as_posix(): digest(path) for path in kept} == DIGESTS


@may_warn("the pulse's indicator", "unlike most motions", "aims at the band alone", "break (pgd|pulse_indicator)")
@pytest.mark.parametrize("name", FILES)
def test_a_released_file_opens_verifies_reports_and_exports(cli, monkeypatch, name):
    path, stored = FILES[name], datasets(FILES[name])
    with synth.open(path) as ensemble:
        assert (ensemble.attrs["version"], ensemble.verify()) == (path.parent.name, [])
        assert ensemble.layout.fields.keys() == stored.keys()
        assert synth.Job.from_toml(ensemble.job.to_toml()) == ensemble.job
        for dataset, field in ensemble.layout.fields.items():
            if today := FIELDS.get(dataset):
                assert (field.dimensions, field.units) == (today.dimensions, today.units)
                assert field.dtype == today.dtype or field.dtype.kind == today.dtype == "S"
        if has_samples := "acceleration" in stored:  # A structure's response has none.
            periods = ensemble.period[[0, -1]]
            wanted = reference.spectrum(ensemble.acceleration[0, 0], ensemble.dt, periods, ensemble.damping)
            np.testing.assert_allclose(ensemble.psa[0, 0][[0, -1]], wanted, rtol=3e-3)
        else:
            np.testing.assert_array_equal(ensemble.response["peak_drift"], stored["response/peak_drift"])
    assert "all hold" in cli("info", path, "--verify").out

    # Each figure is built from the file. Rendering it doesn't depend on the file, and takes most of a report's time.
    monkeypatch.setattr("synth.reports.page._image", lambda figure: f"<img alt='{figure.get_suptitle()}'>")
    page = synth.report(path).read_text()
    assert page.count("<img") >= 5 and path.name in page
    if not has_samples:
        return

    rows = list(csv.DictReader(synth.export(path, "out", format="csv").read_text().splitlines()))
    motions = stored["acceleration"].reshape(-1, stored["acceleration"].shape[-1])
    for row, motion in zip(rows, motions, strict=True):
        values = np.loadtxt(Path("out", row["file"]), delimiter=",", skiprows=1)[:, 1]
        np.testing.assert_allclose(np.pad(values, (0, len(motion) - len(values))), motion, rtol=1e-7)


@pytest.mark.parametrize("version", sorted(path.name for path in kinds.RELEASED_FILES.iterdir()))
def test_released_shards_still_merge(version):
    synth.merge([FILES[f"{version}/shard-0"], FILES[f"{version}/shard-1"]], "all.h5").close()
    assert_same_file("all.h5", FILES[f"{version}/plain"])


def test_a_run_of_another_version_is_not_extended(cli):
    shutil.copy(FILES["0.1.0/plain"], "suite.h5")
    cli("generate", "--resume", "-n5").assert_refused("quakesynth 0.1.0 began it", synth.__version__)
    assert cli("generate", "--resume", warns="kept as quakesynth 0.1.0 made it").status == 0
    assert Path("suite.h5").read_bytes() == FILES["0.1.0/plain"].read_bytes()


def test_a_check_says_when_a_file_s_target_has_since_been_corrected():
    with h5py.File(shutil.copy(FILES["0.1.0/code"], "old.h5"), "r+") as file:
        file["target"][...] = 0.6 * file["target"][...]
    assert any("up to 1.67 times" in note for note in synth.check("old.h5").notes)
    assert not any("times" in note for note in synth.check(FILES["0.1.0/code"]).notes)


@pytest.mark.xdist_group("remaking")
def test_this_version_makes_its_pinned_records(fresh_files):
    pins = kinds.PINNED_RECORDS / f"{synth.__version__}.npz"
    assert pins.exists(), "pin the new version: python -m tests.kinds records"
    pinned, made = dict(np.load(pins)), kinds.records_in(fresh_files)
    assert pinned.keys() == made.keys(), "a new kind is pinned with a new version"
    assert not changed_kinds(pinned, made), "the algorithm has changed: raise the version, and pin its records"


def test_the_changelog_says_whether_each_version_changed_the_records():
    versions = sorted((path.stem for path in kinds.PINNED_RECORDS.iterdir()), key=as_numbers)
    assert versions[-1] == synth.__version__
    sections = dict(re.findall(r"^## (\S+)\n(.*?)(?=^## |\Z)", (ROOT / "CHANGELOG.md").read_text(), re.M | re.S))
    for old, new in pairwise(versions):
        changed = changed_kinds(*(np.load(kinds.PINNED_RECORDS / f"{each}.npz") for each in (old, new)))
        assert f"A seed's records {'change' if changed else 'are the same'}" in sections[new]


def test_the_citation_names_this_version():
    assert f"\nversion: {synth.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_0_3_0_kept_every_synthetic_kind_of_0_1_0_bit_for_bit():
    old, new = (np.load(kinds.PINNED_RECORDS / f"{version}.npz") for version in ("0.1.0", "0.3.0"))
    assert [kind for kind in old if not np.array_equal(old[kind], new[kind])] == ["matched"]


def test_the_pins_notice_a_small_change_of_the_algorithm(tmp_path, monkeypatch, cli):
    monkeypatch.setattr("synth.recipes.synthetic_parts.Adjustment", partial(Adjustment, tuning=Tuning(ridge=0.033)))
    cli(*kinds.COMMANDS["plain"].split(), "-o", "plain.h5")
    pinned = np.load(kinds.PINNED_RECORDS / f"{synth.__version__}.npz")
    assert changed_kinds(kinds.records_in(tmp_path), pinned) == ["plain"]
