"""Channels are grouped into records by event and station, from headers, names or a catalogue (fault B7)."""

import random
import shutil
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.files.records.origin import azimuth_of
from synth.files.records.plain import read_plain
from synth.files.records.reading import Reading
from synth.recipes.grouping import grouped, whole_records
from synth.recipes.inputs import Inputs
from synth.recipes.verticals import warn_of_unknown_verticals
from tests import invented
from tests.support import may_warn, shared

DT = 0.02
OPTIONS = {"target": "ec8:ag=0.3,ground=B", "periods": [0.2, 0.4, 0.8], "scale": "0.1:10"}
BARE = {"dt": DT, "units": "g"}


def bare(*names):
    for seed, name in enumerate(names):
        np.savetxt(name, invented.motion(seed, 0.3, DT, 200))
    return list(names)


def at2(name, title):
    path = invented.write_at2(name, invented.motion(len(title), 0.3, DT, 200), DT)
    path.write_text(path.read_text().replace("Invented Valley, 1/1/2000, No Such Station, 090", title))
    return name


def entries(sources, catalogue=None, **reading):
    with Inputs() as inputs:
        return inputs.library(inputs.gather(sources, Reading(**reading), catalogue=catalogue)).entries()


def names(groups):
    return [[entry.name for entry in group] for group in groups]


@pytest.mark.parametrize("seed", range(5))
def test_headers_group_channels_in_any_order(seed):
    places = "Alpha, 1/2/1990, Dam", "Alpha, 1/2/1990, School", "Beta, 3/4/2001, Dam"
    files = [at2(f"{at}{label}", f"{place}, {label}") for at, place in enumerate(places) for label in ("0", "90", "UP")]
    random.Random(seed).shuffle(files)
    for find in grouped, whole_records:
        records = names(find(entries(files), 3))
        assert sorted([*sorted(record[:2]), record[2]] for record in records) == [
            [f"{at}0", f"{at}90", f"{at}UP"] for at in range(3)
        ]


@pytest.mark.parametrize(
    "files",
    [
        ("Alpha1990_DAM-000.txt", "Beta2001_DAM-090.txt", "Alpha1990_DAM-090.txt", "Beta2001_DAM-180.txt"),
        ("RSN7_A_DAM000.txt", "RSN8_A_SCH045.txt", "RSN7_A_DAM090.txt", "RSN8_A_SCH135.txt"),
        ("DAM-000", "SCH-LN", "DAM-270", "SCH-TR"),
    ],
)
def test_names_group_channels(files):
    assert names(grouped(entries(bare(*files), **BARE), 2)) == [list(files[::2]), list(files[1::2])]


def test_a_catalogue_groups_channels_and_names_the_vertical():
    Path("list.csv").write_text("file,event,station,component\na,E,Dam,N\nb,E,Dam,up\nc,E,Dam,270\n")
    found = entries(bare("a", "b", "c"), "list.csv", **BARE)
    assert names(whole_records(found, 3)) == [["a", "c", "b"]]
    assert names(whole_records(found, 2)) == [["a", "c"]]
    assert [found[0].origin.azimuth, found[2].origin.azimuth] == [0, 270]


def test_a_vertical_that_may_be_taken_for_a_horizontal_is_warned_of():
    Path("list.csv").write_text("file,event,station\na,E,Dam\nb,E,Dam\nc,E,Dam\n")
    found = entries(bare("a", "b", "c"), "list.csv", **BARE)
    with pytest.warns(synth.SynthWarning, match="none of a, b, c is known to be the vertical"):
        warn_of_unknown_verticals(found, found[:2])


@pytest.mark.parametrize("find", [grouped, whole_records])
def test_the_given_order_stands_with_a_warning(find):
    with pytest.warns(synth.SynthWarning, match="d, a are taken as one record by their order alone"):
        assert names(find(entries(bare("d", "a", "c", "b"), **BARE), 2)) == [["d", "a"], ["c", "b"]]


@pytest.mark.parametrize("files", [("a", "b", "c"), ("a", "DAM-000", "DAM-090", "b")])
def test_a_library_s_order_pairs_only_an_even_run_of_neighbours(files):
    with pytest.warns(synth.SynthWarning, match="a, b.*: left out.* give a `catalogue`"):
        records = names(whole_records(entries(bare(*files), **BARE), 2))
    assert records == ([["DAM-000", "DAM-090"]] if "DAM-000" in files else [])


@may_warn("make no whole record")
@pytest.mark.parametrize("command", ["match", "select"])
@pytest.mark.parametrize(
    "other", ["Alpha, 1/2/1991, Array #1, 90", "Beta, 1/2/1990, Array #1, 90", "Alpha, 1/2/1990, Array #2, 90"]
)
def test_a_known_mismatch_is_refused(cli, command, other):
    files = at2("a", "Alpha, 1/2/1990, Array #1, 0"), at2("b", other)
    result = cli(command, *files, "--target", OPTIONS["target"], "--components=2")
    result.assert_refused("a (0) of Alpha 1990, Array #1", "are not of one record")


def test_a_horizontal_is_not_taken_for_the_vertical():
    files = [at2(label, f"Alpha, 1/2/1990, Dam, {label}") for label in ("0", "90", "45")]
    with pytest.raises(synth.InputError, match="are not two horizontals and a vertical"):
        grouped(entries(files), 3)


@may_warn("make no whole record", "has no vertical")
def test_a_library_with_no_whole_record_says_so():
    with pytest.raises(synth.InputError, match=r"no record has two horizontals and a vertical.*components=2"):
        synth.select(bare("DAM-000", "DAM-090"), components=3, **OPTIONS, **BARE)


def test_horizontals_that_are_not_at_right_angles_are_warned_of():
    with pytest.warns(synth.SynthWarning, match="not at right angles"):
        grouped(entries(bare("DAM-000", "DAM-045"), **BARE), 2)


@pytest.mark.parametrize(("label", "azimuth"), [("360", 0), ("S26W", 206), ("N21W", 339), ("HNE", 90), ("2", np.nan)])
def test_azimuths(label, azimuth):
    assert azimuth_of(label) == pytest.approx(azimuth, nan_ok=True)


def test_no_recording_is_chosen_twice():
    bare("a", "b")
    np.savetxt("copy", -2 * np.append(np.zeros(30), np.loadtxt("a")))
    with pytest.warns(synth.SynthWarning, match="copy: left out, as the library has the same recording already, in a"):
        suite = synth.select(["a", "b", "copy"], **OPTIONS, **BARE)
    with suite:
        assert sorted(suite["original/name"][:, 0]) == [b"a", b"b"]
    with pytest.raises(synth.InputError, match="leaving out copies cut 1"):
        synth.select(["a", "a"], count=2, output="twice.h5", **OPTIONS, **BARE)


def test_a_catalogue_gives_each_file_s_time_step_and_unit():
    Path("list.csv").write_text("file,time step (s),units\na,0.01,m/s2\nb,0.005,g\n")
    with Inputs() as inputs:
        library = inputs.library(inputs.gather(bare("a", "b"), Reading(), catalogue="list.csv"))
        found = [(entry.dt, abs(library.acceleration(entry)).max()) for entry in library.entries()]
    assert np.array(found) == pytest.approx(np.array([(0.01, 0.3 / 9.80665), (0.005, 0.3)]))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("file,units\na,furlongs", "list.csv, line 2: units can't be 'furlongs'"),
        ("file,dt (ms)\na,10", "is in ms, not s"),
        ("file,vs30\na,soft", "list.csv, line 2: vs30 is 'soft'"),
        ("file,event\na,E", "states no time step and no unit"),
    ],
)
def test_a_catalogue_s_faults_are_named(table, words):
    Path("list.csv").write_text(table)
    with pytest.raises(synth.InputError, match=words):
        entries(bare("a"), "list.csv")


@pytest.mark.parametrize("line", ["{:.5f}", "  {:+.4E} ", "{:.3e}\t"])
def test_a_bare_column_reads_as_it_does_under_a_comment(line):
    lines = [line.format(value) for value in invented.motion(0, samples=50)]
    (alone,), (commented,) = read_plain([*lines, ""], None), read_plain(["# a note", *lines], None)
    assert list(alone.values) == list(commented.values) == list(map(float, lines))
    assert (alone.label, alone.statements, alone.header) == ("1", [], {})


@may_warn("make no whole record")
def test_taft_is_not_paired_with_el_centro(cli):
    files = [shared(f"data/records/peer/{name}.AT2") for name in ("RSN15_KERN_TAF021", "RSN6_IMPVALL.I_I-ELC180")]
    for command in "match", "select":
        result = cli(command, *files, "--target", OPTIONS["target"], "--components=2")
        result.assert_refused("Taft Lincoln School", "El Centro Array #9", "are not of one record")


def test_two_processings_of_el_centro_are_one_recording():
    files = [shared(f"data/records/peer/{name}.AT2") for name in ("RSN6_IMPVALL.I_I-ELC180", "IELC180")]
    with pytest.raises(synth.InputError, match="leaving out copies cut 1"):
        synth.select(files, count=2, **OPTIONS)


def test_a_download_from_peer_has_its_search_results_as_the_catalogue():
    Path("peer").mkdir()
    shutil.copy(shared("data/reference/PEER_SearchResults_A.csv"), "peer/_SearchResults.csv")
    for label in "021", "291", "DWN":
        shutil.copy(shared(f"data/records/peer/RSN57_SFERN_ORR{label}.AT2"), "peer")
    options = OPTIONS | {"periods": [0.5, 1, 3], "components": 3, "vertical_target": 0.5, "mechanism": "reverse"}
    with pytest.warns(synth.SynthWarning, match="past the lowest usable frequency. All are usable up to 2.67 s"):
        suite = synth.select("peer", **options)
    with suite:
        assert [suite[f"original/{name}"][0, 0] for name in ("event", "station")] == [
            b"San Fernando 1971",
            b"Castaic - Old Ridge Route",
        ]
        numbers = [suite[f"original/{name}"][0, 0] for name in ("magnitude", "distance", "vs30", "pulse_period")]
        assert numbers == pytest.approx([6.61, 22.63, 450.28, 0])
        assert suite["original/channel"][0, 2] == b"DWN"


@pytest.mark.parametrize(
    "files",
    [
        ("knet/AOM0081801241951.EW", "knet/AOM0081801241951.NS"),
        ("esm/HL.DLFA..HNE.D.20190728.160908.C.ACC.ASC", "esm/HL.DLFA..HNN.D.20190728.160908.C.ACC.ASC"),
        ("csmip/Meloland1979_CHAN15.V2", "csmip/Meloland1979_CHAN24.V2"),
        ("smc/A-CAT090.AT2.smc", "smc/A-CAT180.AT2.smc"),
    ],
)
def test_each_agency_s_headers_pair_its_files_and_no_others(files):
    first, second, stranger = entries([shared(f"data/records/{name}") for name in (*files, "peer/Rinaldi228.AT2")])
    assert grouped([first, second], 2) == [[first, second]]
    with pytest.raises(synth.InputError, match="are not of one record"):
        grouped([first, stranger], 2)
