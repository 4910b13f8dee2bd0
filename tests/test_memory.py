"""Ensembles that are made with output=None, and open ensembles as inputs."""

import inspect
import os
import shutil
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpydoc.docscrape import NumpyDocString

import synth
from synth.engine.options import Options
from synth.files.hdf5 import memory
from synth.files.records.reading import Reading
from tests.commands import STICK, TINY
from tests.invented import motion
from tests.kinds import FIXTURES
from tests.support import assert_same_file, datasets, may_warn

JOB = TINY | {"count": 4}
RECORDINGS = [synth.Record(motion(seed, dt=0.04, samples=150), 0.04, f"r{seed}") for seed in range(2)]
AIM = {"target": TINY["target"], "periods": "0.2:1:8"}
MODES = [(0.5, 1, 0.1)]


@pytest.fixture(autouse=True)
def _with_inputs():
    shutil.copytree(FIXTURES / "inputs", ".", dirs_exist_ok=True)


def ground(output=None, **settings):
    return synth.generate(JOB, output=output, device="cpu", **settings)


MAKERS = {
    "plain": ground,
    "mean": lambda output: ground(output, fit="mean"),
    "padded": lambda output: ground(output, fit="scatter", sigma=0.3, duration=None, seed=2),
    "warned": lambda output: ground(output, t1=0.4),
    "select": lambda output: synth.select(RECORDINGS, count=2, output=output, **AIM),
    "match": lambda output: synth.match("east.csv", output=output, device="cpu", **AIM),
    "site": lambda output: synth.site("profile.toml", ground(), output=output),
    "floor": lambda output: synth.floor(ground(), output, modes=MODES),
    "respond": lambda output: synth.respond(ground(), output, structure=STICK),
    "merge": lambda output: synth.merge([ground(shard="1/2"), ground(shard="0/2")], output),
}


@may_warn("has no effect")
@pytest.mark.parametrize("kind", MAKERS)
def test_memory_holds_what_the_file_would_and_no_file_is_written(kind, monkeypatch):
    before = os.listdir()
    with monkeypatch.context() as patch:
        patch.setattr(tempfile, "tempdir", "no-such-folder")
        held = MAKERS[kind](None)
    assert os.listdir() == before
    with MAKERS[kind]("direct.h5") as direct:
        for name, values in datasets("direct.h5").items():
            np.testing.assert_array_equal(held[name][...], values, name)
        np.testing.assert_equal(held.attrs, direct.attrs)
        np.testing.assert_equal(held.verdicts, direct.verdicts)
        assert ("no effect" in held.attrs["warnings"]) == (kind == "warned")
        assert (held.is_in_memory, direct.is_in_memory, str(held.path)) == (True, False, "<memory>")
        with synth.open(held.save("saved.h5")) as saved:
            assert saved.attrs["warnings"] == direct.attrs["warnings"]
            assert held.verify() == saved.verify() == []
    assert_same_file("saved.h5", "direct.h5")


@pytest.mark.usefixtures("gpu", "short_ffts")
def test_a_gpu_fills_memory_too():
    job = {"psd": "kanai-tajimi:site=rock,rms=0.1", "periods": "0.2:1:4", "dt": 0.04, "duration": 4, "count": 2}
    held, on_cpu = (synth.generate(job, seed=1, output=None, device=device) for device in ("cuda:0", "cpu"))
    assert "cuda" in held.attrs["devices"]
    assert held.verify() == []
    np.testing.assert_allclose(held.acceleration[:], on_cpu.acceleration[:], atol=1e-5)


def test_a_saved_file_is_extended_and_made_again():
    ground().save("saved.h5")
    with synth.generate(output="saved.h5", resume=True, count=6, device="cpu") as extended:
        synth.generate(extended.job, output="again.h5", device="cpu").close()
    ground("whole.h5", count=6).close()
    assert_same_file("saved.h5", "whole.h5")
    assert_same_file("again.h5", "whole.h5")


def test_saving_a_virtual_file_makes_a_plain_one():
    parts = [ground(f"{index}.h5", shard=(index, 2)) for index in range(2)]
    with synth.merge(parts, "virtual.h5", virtual=True) as virtual:
        virtual.save("plain.h5")
    for part in parts:
        part.close()
        part.path.unlink()
    ground("whole.h5").close()
    assert_same_file("plain.h5", "whole.h5")


def test_saving_replaces_nothing_unasked_and_never_an_input():
    Path("notes.h5").write_text("precious")
    with ground("ground.h5") as below:
        roof = synth.floor(below, None, modes=MODES)
        with pytest.raises(synth.InputError, match=r"notes\.h5 exists.*overwrite.*output\.$"):
            roof.save("notes.h5")
        for ensemble in below, roof:
            with pytest.raises(synth.InputError, match="is the input"):
                ensemble.save("ground.h5", overwrite=True)
    assert Path("notes.h5").read_text() == "precious"
    with synth.open(roof.save("notes.h5", overwrite=True)) as saved:
        assert saved.kind == "floor"
    assert not list(Path().glob("*.partial"))


def test_a_damaged_record_is_not_saved():
    held = ground()
    held._file["acceleration"][2, 0, 9] = 1
    with pytest.raises(synth.InputError, match="record 2 fails its checksum"):
        held.save("saved.h5")
    assert not list(Path().glob("saved*"))


@may_warn("strain")
def test_a_chain_in_memory_is_the_chain_of_files():
    def chain(names):
        chosen = synth.select(RECORDINGS, count=2, output=next(names), **AIM, t1=0.4)
        matched = synth.match(chosen, output=next(names), device="cpu")
        surface = synth.site("profile.toml", matched, output=next(names))
        return chosen, matched, surface, synth.respond(surface, next(names), structure=STICK)

    with pytest.warns(synth.SynthWarning, match="t1"):
        held, files = chain(iter([None] * 4)), chain(f"{index}.h5" for index in range(4))
    for ours, theirs in zip(held, files, strict=True):
        assert ours["checksum"][:].tolist() == theirs["checksum"][:].tolist()
        assert ours.attrs["warnings"] == theirs.attrs["warnings"]
        theirs.close()
    assert "in the ground motions: in the selection:" in held[2].attrs["warnings"]


@pytest.mark.parametrize("kind", ["match", "floor"])
def test_an_input_that_was_in_memory_is_named_as_such_and_asked_for(kind):
    below = synth.select(RECORDINGS, count=2, output=None, **AIM)
    above = synth.match(below, output=None, device="cpu") if kind == "match" else synth.floor(below, None, modes=MODES)
    with synth.open(above.save("above.h5")) as saved:
        job = saved.job
    assert (job.recordings or job.ground).paths == ("<memory>",)
    for wrong in None, ground():
        with pytest.raises(synth.InputError, match=r"was an ensemble in memory.*inputs"):
            synth.generate(job, output=None, inputs=wrong)
    for given in [ground(), below], below.save("below.h5"):
        again = synth.generate(job, output=None, inputs=given, device="cpu")
        assert again["checksum"][:].tolist() == above["checksum"][:].tolist()


@may_warn("")
def test_functions_take_an_ensemble_in_memory_and_leave_it_open():
    held = ground(count=6)
    path = held.save("ground.h5")
    uses = [
        lambda it: [finding.value for finding in synth.check(it, "en1998", t1=0.3, device="cpu").findings],
        lambda it: synth.bias(RECORDINGS, it),
        lambda it: synth.export(it, "series", format="csv", overwrite=True).with_name("r0_H1.csv").read_text()[-200:],
        lambda it: synth.plot(it, "broadened").axes[0].lines[-1].get_ydata(),
        lambda it: (
            synth.fragility(synth.respond(it, None, structure=STICK, scales=[1, 3]), limits=0.01).states[0].curve.median
        ),
        lambda it: synth.targets.Target.parse({"name": "ensemble", "path": it}).psa,
        lambda it: [record.acceleration for record in synth.read_records(it)],
        lambda it: synth.open(it).close(),
    ]
    for use in uses:
        np.testing.assert_equal(use(held), use(path))
    assert held.verify() == []


def test_what_cannot_apply_is_refused_before_any_work(monkeypatch):
    held = ground()
    monkeypatch.setattr("synth.engine.executors.Threads.map", None)
    refusals = {
        "resume.*Name that file": lambda: ground(resume=True),
        "parts.*scheduler": lambda: ground(parts=2, scheduler="local"),
        "virtual.*writes none": lambda: synth.merge([held.save("part.h5")], None, virtual=True),
        "virtual.*Save that part": lambda: synth.merge([held], "virtual.h5", virtual=True),
        "Give the ensemble itself": lambda: synth.open(held.path),
        "has no file.*save": lambda: shutil.copy(held, "copy.h5"),
        "never changes": lambda: held.measures["pga"].__setitem__(0, 1),
    }
    for words, call in refusals.items():
        with pytest.raises(synth.InputError, match=words):
            call()
    with pytest.raises(synth.ResourceError, match=r"memory has room for .* Name a file"):
        ground(count=10**10)
    monkeypatch.setattr(memory, "free_memory", lambda: 10**30)
    with pytest.raises(synth.ResourceError, match="the system refuses"):
        memory.MemoryFile().check_room(replace(held.layout, records=range(10**15)))
    monkeypatch.setattr(memory, "free_memory", lambda: 1000)
    with pytest.raises(synth.ResourceError, match="memory has room"):
        synth.merge([held], None)


def test_memory_lasts_until_its_last_reader_is_closed():
    samples = ground().acceleration  # Its ensemble is dropped.
    with ground() as first:
        second = synth.open(first)
    np.testing.assert_array_equal(second.acceleration[:], samples[:])
    with pytest.raises(synth.InputError, match="closed, and its records are gone"):
        first.save("late.h5")


def test_a_cell_that_is_run_again_is_told_of_memory_and_may_overwrite_its_open_file(cli):
    with ground("suite.h5") as first:
        for kind in "plain", "select", "merge":
            with pytest.raises(synth.InputError, match=r"suite\.h5 exists.*output=None"):
                MAKERS[kind]("suite.h5")
        assert "None" not in cli("merge", "suite.h5", "-o", "east.csv").err
        with ground("suite.h5", seed=6, overwrite=True) as second:
            assert (first.seed, second.seed, second.verify()) == (5, 6, [])


def test_a_keyword_of_how_to_run_or_to_read_has_the_same_words_everywhere():
    shared = {*Options.model_fields, *Reading.model_fields, "output", "target", "code", "t1", "structure"}
    own_meanings = {("generate", "dt"), ("generate", "resume"), ("merge", "parts")}
    words = defaultdict(set)
    for name in "generate", "match", "select", "site", "floor", "respond", "merge", "read_record", "read_records":
        for entry in NumpyDocString(inspect.getdoc(getattr(synth, name)))["Parameters"]:
            if entry.name in shared and (name, entry.name) not in own_meanings:
                words[entry.name].add((entry.type, " ".join(entry.desc)))
    assert len(words["output"]) == 1
    assert [keyword for keyword, texts in words.items() if len(texts) > 1] == []
