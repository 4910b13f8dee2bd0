"""`select --catalogue` finds each record's own row."""

import json
import shutil
import unicodedata
from pathlib import Path

import pytest

import synth
from tests.kinds import FIXTURES
from tests.support import may_warn

pytestmark = may_warn("recordings of earthquakes more like it")
TARGET = "geomatrix1991:mag=7,dist=15"


def factor(mag, dist, mechanism="strike-slip"):
    """PG&E's adjustment is the ratio of two PGAs."""
    own = synth.targets.Geomatrix1991(mag=mag, dist=dist, mechanism=mechanism)
    return float(synth.targets.Target.parse(TARGET).spectrum(0) / own.spectrum(0))


@pytest.fixture(autouse=True)
def _library(tmp_path):
    for place, name in ("near", "east"), ("far", "north"):
        (tmp_path / "library" / place).mkdir(parents=True)
        shutil.copy(FIXTURES / "inputs" / f"{name}.csv", tmp_path / "library" / place / "H1.csv")


def scales(text, records="library", catalogue="catalogue.csv"):
    Path(catalogue).write_text(text)
    options = {"periods": "0.2:1:12", "scale": "0.1:10", "overwrite": True}
    with synth.select(records, target=TARGET, catalogue=catalogue, **options) as suite:
        return dict(zip(map(bytes.decode, suite["original/name"][:, 0]), suite["original/scale"][:, 0], strict=True))


@pytest.mark.parametrize("folder", ["", "library/", "library\\", "D:\\Records\\Library\\"])
def test_files_of_one_name_are_told_apart_by_their_folders(folder):
    found = scales(f"file,mag,dist\n{folder}near/H1.csv,7,15\n{folder}far/h1.CSV,6.5,35\n")
    assert found == pytest.approx({"near/H1.csv": 1, "far/H1.csv": factor(6.5, 35)})


def test_a_path_starts_from_the_catalogue_s_folder():
    found = scales(
        "file,mag,dist\nH1.csv,7,15\n../far/H1.csv,6.5,35\n", ["library/near/H1.csv", "library/far"], "library/near/c"
    )
    assert found == pytest.approx({"near/H1.csv": 1, "far/H1.csv": factor(6.5, 35)})


def test_a_name_alone_serves_for_one_file():
    Path("library/far/H1.csv").rename("library/far/" + unicodedata.normalize("NFD", "Düzce.csv"))
    found = scales("file,mag,dist\nH1.csv,7,15\nDüzce.csv,6.5,35\n")
    assert sorted(found.values()) == pytest.approx([1, factor(6.5, 35)])
    with pytest.warns(synth.SynthWarning, match="by its name alone"):
        scales("file,mag,dist\nelsewhere/H1.csv,7,15\n", "library/near")


@pytest.mark.parametrize("headings", ["Mag,Dist (km),Mech,Site class", "Magnitude,Rrup,fault type,site_type"])
def test_other_headings(headings):
    found = scales(f"File,{headings}\nH1.csv,6.5,35,reverse,soil\n", "library/far")
    assert found == pytest.approx({"H1.csv": 1.15 * factor(6.5, 35, "reverse")})


@pytest.mark.parametrize(("peers", "ours"), [("Strike Slip", "strike-slip"), ("Reverse Oblique", "oblique")])
def test_peer_s_words_for_a_mechanism(peers, ours):
    found = scales(f"file,mag,dist,mechanism\nH1.csv,6.5,35,{peers}\n", "library/far")
    assert found == pytest.approx({"H1.csv": factor(6.5, 35, ours)})


def test_a_column_that_may_matter_is_not_passed_over():
    with pytest.warns(synth.SynthWarning, match="ground is not used.*mechanism or the site"):
        scales("file,mag,dist,ground\nH1.csv,6.5,35,soil\n", "library/far")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file,mag,dist\nH1.csv,7,15\n", "line 2: it fits both"),
        ("file,mag,dist\nnear/H1.csv,7,15\nfar/H1.csv,6,6,23\n", "line 3: it has more cells"),
        ("file,mag,dist\nnear/H1.csv,7,15\nfar/H1.csv,6,6\nfar/H1.csv,6,23\n", "line 4: this row and line 3"),
        ("file,mag,dist\nlibrary/near/H1.csv,7,15\n", "no row for library.far.H1.csv"),
        ("file,mag,dist\nnear/H1.csv,7,15\n", "no row for library.far.H1.csv"),
        ("file,mag,dist (mi)\nnear/H1.csv,7,15\nfar/H1.csv,6,6\n", "is in mi, not km"),
        ("file,mag,dist,site class\nnear/H1.csv,7,15,rock\nfar/H1.csv,6,6,D\n", "line 3.*rock, soil"),
    ],
)
def test_an_unclear_catalogue_is_refused(text, words):
    with pytest.raises(synth.InputError, match=words):
        scales(text)


def test_measure_counts_files_of_one_name_as_two_records(cli):
    assert [each["record"] for each in json.loads(cli("measure", "library", "--json").out)] == [0, 1]
