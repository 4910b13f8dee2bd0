"""`synth measure` and `synth spectrum` over a library: tables, catalogues and RotD."""

import csv
import gzip
import io
import json
from pathlib import Path

import numpy as np
import pytest

import synth
from tests import invented
from tests.support import shared
from tests.test_records import smc2psa

DT = 0.02
MOTION = invented.motion(1, 0.3, DT, 300)


def rows_of(result):
    assert result.status == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


def column(rows, heading):
    return np.array([float(row[heading]) for row in rows])


@pytest.fixture
def library():
    """Two records of bare numbers in cm/s2, whose channels are not neighbours. Each moves along one straight line."""
    Path("library").mkdir()
    lines = ["file,dt,units,event,station,magnitude,distance,vs30"]
    for name, factor, place in (
        ("a", 0.6, "Alpha 1990,=Dam,6.5,12,400"),
        ("b", 1, "Beta 2001,School,7.1,30,"),
        ("c", 0.8, "Alpha 1990,=Dam,6.5,12,400"),
        ("d", 1, "Beta 2001,School,7.1,30,"),
    ):
        np.savetxt(f"library/{name}.txt", 980.665 * factor * MOTION)
        lines.append(f"{name}.txt,{DT},cm/s2,{place}")
    Path("library/catalogue.csv").write_text("\n".join(lines))
    return "library"


def test_csv_has_every_measure_and_the_catalogue_s_columns(cli, library):
    rows = rows_of(cli("measure", library, "--csv"))
    assert column(rows, "pga_g") == pytest.approx([0.18, 0.3, 0.24, 0.3])
    origins = [[row[key] for key in ("event", "station", "magnitude", "distance_km", "vs30_m_s")] for row in rows]
    assert origins[:2] == [["Alpha 1990", "'=Dam", "6.5", "12", "400"], ["Beta 2001", "School", "7.1", "30", ""]]
    (found,) = json.loads(cli("measure", "library/a.txt", "--catalogue=library/catalogue.csv", "--json").out)
    assert "event" not in found
    numbers = {key: value for key, value in found.items() if isinstance(value, float)}
    assert {key: float(rows[0][key]) for key in numbers} == pytest.approx(numbers, rel=1e-6)


def test_a_table_goes_on_past_a_still_record_and_a_missing_file(cli):
    invented.write_at2("still.AT2", np.zeros(50), DT)
    invented.write_at2("moving.AT2", MOTION, DT)
    result = cli("measure", "still.AT2", "none.AT2", "moving.AT2", "--table")
    headings, _, still, moving = result.out.splitlines()
    assert (result.status, "none.AT2" in result.err, "Vs30" in headings) == (2, True, False)
    end = headings.index("PGA") + 3
    assert (still[:end].split()[-1], moving[:end].split()[-1]) == ("0", "0.300")
    assert [row["arias_m_s"] for row in rows_of(cli("measure", "still.AT2", "moving.AT2", "--csv"))].count("") == 1
    cli("measure", "moving.AT2", "--csv", "--json").assert_refused("Choose one")


def test_an_ensemble_s_rows_name_their_recordings(cli, library):
    for seed, name in enumerate("abcd"):  # A selection takes no motion twice.
        np.savetxt(f"library/{name}.txt", 980.665 * invented.motion(seed, 0.3, DT, 300))
    synth.select(library, target="ec8:ag=0.3,ground=B", periods=[0.3, 1], count=4, output="s.h5").close()
    events = {row["recording"]: row["event"] for row in rows_of(cli("measure", "s.h5", "--csv"))}
    assert events == {"a.txt": "Alpha 1990", "b.txt": "Beta 2001", "c.txt": "Alpha 1990", "d.txt": "Beta 2001"}


def test_rotd_of_a_straight_line_of_motion(cli, library):
    """Along a direction at an angle to the line, the spectrum is the cosine times that along the line."""
    options = "--periods=0.3,1", "--damping=0.02,0.05"
    along = column(rows_of(cli("spectrum", library, *options))[4:8], "psa_g")
    rows = rows_of(cli("spectrum", "--rotd", library, *options))
    assert [row["name"] for row in rows[::4]] == ["a.txt & c.txt", "b.txt & d.txt"]
    largest = np.concatenate([along, np.sqrt(2) * along])
    assert column(rows, "rotd100_g") == pytest.approx(largest, rel=1e-3)
    assert column(rows, "rotd50_g") == pytest.approx(largest / np.sqrt(2), rel=2e-3)
    assert "rotd50_g" not in rows_of(cli("spectrum", library, "--rotd", "100", *options))[0]


def test_a_pair_s_rotd_reads_back_as_a_family_of_targets(cli):
    files = invented.write_at2("x.AT2", MOTION, DT, "000"), invented.write_at2("y.AT2", MOTION[::-1], DT, "090")
    result = cli("spectrum", *files, "--rotd=50", "--periods=0.3,1", "--damping=0.02,0.05")
    Path("pair.csv").write_text(result.out)
    target = synth.targets.Target.parse("table:path=pair.csv,column=rotd50_g")
    assert target.spectrum([0.3, 1], 0.02) == pytest.approx(column(rows_of(result), "rotd50_g")[:2])


def test_rotd_of_an_ensemble_is_the_stored_one(cli, make):
    suite = make(target="ec8:ag=0.3,ground=B", periods=[0.3, 0.5, 1], components=3, count=2, dt=DT, duration=6, rotd=50)
    rows = rows_of(cli("spectrum", suite.path, "--rotd", "--periods=0.3,0.5,1"))
    assert column(rows, "rotd50_g") == pytest.approx(suite["rotd50"][:].ravel(), rel=1e-3)


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("library --fourier", "--fourier"),
        ("library --ductility=2", "--ductility"),
        ("library --channel=1", "--channel"),
        ("library 84", "50 or 100"),
        ("library/a.txt", "both horizontals"),
        ("library/a.txt library/b.txt", "not of one record"),
    ],
)
def test_what_rotd_refuses(cli, library, words, problem):
    cli("spectrum", "--catalogue=library/catalogue.csv", "--rotd", *words.split()).assert_refused(problem)


def test_rotd_of_two_files_is_peer_s_and_boore_s(cli):
    peer = json.loads(gzip.decompress(shared("data/reference/peer_nga_west2.json.gz").read_bytes()))[0]
    anaheim, spectrum = [f"peer/{name}" for name in peer["fnames"]], peer["spectra"][0]
    carson = ["smc/A-CAT090.AT2.smc", "smc/A-CAT180.AT2.smc"]
    for names, heading, damping, (periods, published) in (
        (anaheim, "rotd50_g", spectrum["damping"], (peer["period"], spectrum["rotd50"])),
        (carson, "rotd50_g", 0.05, smc2psa("A-CAT090", "rotd50")),
        (carson, "rotd100_g", 0.05, smc2psa("A-CAT090", "rotd100")),
    ):
        kept = [at for at, period in enumerate(periods) if 0.6 <= period <= 5][::6]
        listed = ",".join(str(periods[at]) for at in kept)
        files = [shared(f"data/records/{name}") for name in names]
        rows = rows_of(cli("spectrum", *files, "--rotd", "--periods", listed, "--damping", damping))
        assert len(rows) > 2
        assert column(rows, heading) == pytest.approx(np.array(published)[kept], rel=0.015)
