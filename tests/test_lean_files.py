"""What each command does with a file that has no samples, or no spectra either."""

import os
import shutil
from pathlib import Path

import h5py
import pytest

import synth
from tests.commands import STICK
from tests.kinds import FIXTURES
from tests.support import SMALL, assert_same_file, datasets, reseal

JOB = SMALL | {"count": 6, "components": 2, "device": "cpu", "threads": 1}
RECORDINGS = "INPUTS/east.csv INPUTS/north.csv"
NEED_SAMPLES = [
    "check FILE --code srp-3.7.1",
    "measure FILE",
    "spectrum FILE",
    "spectrum FILE --rotd",
    "floor FILE --mode 0.5,1,0.05 -o out.h5",
    "site INPUTS/profile.toml --motion FILE -o out.h5",
    f"match FILE --target {SMALL['target']}",
    f"select FILE --target {SMALL['target']} -n 1",
]
NEED_SPECTRA = ["target ensemble:path=FILE,channel=H1", f"bias {RECORDINGS} --simulated FILE"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A folder with one job's file for each --keep, and a structure's response to its H2."""
    folder = tmp_path_factory.mktemp("lean")
    for keep, structure in ("samples", None), ("spectra", None), ("measures", STICK):
        synth.generate(**JOB, keep=keep, structure=structure, output=folder / f"{keep}.h5").close()
    synth.respond(folder / "samples.h5", output=folder / "response.h5", structure=STICK, component="H2").close()
    return folder


def with_paths(words, file):
    """A command's arguments. The paths go in last, since they may have spaces."""
    return [word.replace("FILE", str(file)).replace("INPUTS", str(FIXTURES / "inputs")) for word in words.split()]


def series_in(folder):
    return {path.name: path.read_text() for path in Path(folder).glob("r*.txt")}


@pytest.mark.parametrize("words", NEED_SAMPLES + NEED_SPECTRA, ids=lambda words: words.split()[0])
def test_a_command_says_what_the_file_lacks(cli, files, words):
    lacking = "samples" if words in NEED_SAMPLES else "spectra"
    for name, cure in ("measures", f"--keep {lacking}"), ("response", "samples.h5"):
        cli(*with_paths(words, files / f"{name}.h5")).assert_refused(f"no {lacking}", cure)
    assert os.listdir() == []


@pytest.mark.parametrize("words", NEED_SPECTRA, ids=lambda words: words.split()[0])
def test_the_spectra_alone_serve_as_the_whole_file_does(cli, files, words):
    lean, whole = (cli(*with_paths(words, files / f"{name}.h5")) for name in ("spectra", "samples"))
    assert lean.status == 0
    assert lean.out == whole.out


def test_a_file_that_has_lost_its_samples_is_damaged(cli, files):
    with h5py.File(shutil.copy(files / "measures.h5", "lost.h5"), "r+") as file:
        del file.attrs["keep"]
    cli("info", "lost.h5").assert_refused("damaged", "/acceleration")


def test_a_users_own_groups_stay_theirs(files):
    with h5py.File(shutil.copy(files / "samples.h5", "own.h5"), "r+") as file:
        file["scenario/mag"] = file["response/peak_drift"] = [1.0, 2.0]
    with synth.open("own.h5") as ensemble:
        assert ensemble.verify() == []
        assert not [name for name in ensemble.layout.fields if name.startswith(("scenario", "response"))]


@pytest.mark.parametrize("name", ["measures", "response"])
def test_damage_is_found_and_mended(cli, files, name):
    with h5py.File(shutil.copy(files / f"{name}.h5", "bad.h5"), "r+") as file:
        file["response/peak_drift"][3] = 0
    assert "damaged: 3" in cli("info", "bad.h5", "--verify").out
    assert cli("generate", "--resume", "-o", "bad.h5").status == 0
    assert_same_file("bad.h5", files / f"{name}.h5")


def test_shards_merge_in_every_form(files):
    for index in range(2):
        synth.generate(**JOB, keep="measures", structure=STICK, shard=(index, 2), output=f"{index}.h5").close()
    for form in {}, {"virtual": True}, {"compress": True}:
        synth.merge(["1.h5", "0.h5"], "merged.h5", overwrite=True, **form).close()
        assert_same_file("merged.h5", files / "measures.h5")


@pytest.mark.parametrize("name", ["spectra", "measures", "response"])
def test_an_export_gives_the_samples_of_the_whole_file(files, name):
    for source in name, "samples":
        synth.export(files / f"{source}.h5", source, format="opensees", records="1,4-5")
    assert len(series_in(name)) == 6
    assert series_in(name) == series_in("samples")


def test_an_export_refuses_records_that_it_cannot_make_again(cli, files, monkeypatch):
    def export(path, *words):
        return cli("export", path, "--format=csv", "-o", "out", *words)

    export(files / "spectra.h5").assert_refused("no samples", "--records 0-5")
    with h5py.File(shutil.copy(files / "measures.h5", "other.h5"), "r+") as file:
        file["measures/pgv"][4, 1] *= 1.01
    export("other.h5", "--records=2,4").assert_refused("damaged: record 4")
    reseal("other.h5")
    export("other.h5", "--records=2,4").assert_refused("record 4", "/measures/pgv differs")
    monkeypatch.setattr("synth.api.remaking.__version__", "9.0")
    export("other.h5", "--records=2").assert_refused("This is 9.0", "that version")
    assert os.listdir() == ["other.h5"]


def test_an_export_finds_a_responses_input_beside_it_or_names_it(cli, files):
    os.mkdir("work")
    shutil.copy(files / "samples.h5", "work/ground.h5")
    synth.respond("work/ground.h5", output="work/out.h5", structure=STICK).close()
    os.rename("work", "moved")
    synth.export("moved/out.h5", "all", format="opensees")
    assert len(series_in("all")) == datasets(files / "samples.h5")["measures/pga"].size
    os.remove("moved/ground.h5")
    cli("export", "moved/out.h5", "--format=csv", "-o", "none").assert_refused("ground.h5", "Put them back")
