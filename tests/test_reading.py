import csv
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.flags import speaking_of_flags
from tests import invented
from tests.support import G, may_warn, shared

MOTION = np.round(0.2 * np.sin(np.arange(203) / 4) * np.exp(-np.arange(203) / 90), 6)
AT2 = """PEER NGA RECORD
Quake, 1/1/2000, Station, 090
ACCELERATION TIME SERIES IN UNITS OF G
NPTS=  203, DT= .0100 SEC
"""


def wrapped(values, each=5, form="{:14.6E}"):
    return "".join(form.format(value) + "\n" * (at % each == each - 1) for at, value in enumerate(values)) + "\n"


def columns(separator, *series):
    return "".join(separator.join(f"{value:.8g}" for value in row) + "\n" for row in zip(*series, strict=True))


def read(content, **options):
    Path("r.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return synth.read_record("r.txt", **options)


TIMES = np.arange(203) / 100
TIMED = columns(",", TIMES, MOTION)


@may_warn("its header says")
def test_every_row_of_expected_csv():
    data, seen = shared("data"), {}
    for row in csv.DictReader((data / "expected.csv").read_text().splitlines()):
        path, seen[row["file"]] = data / row["file"], seen.get(row["file"], -1) + 1
        if not row["pga_g"]:
            with pytest.raises(synth.InputError, match="no accelerogram"):
                synth.read_record(path, dt=0.01, units="g")
            continue
        lacks = {"dt": row["dt"], "units": "gal" if path.name == "ELCENTRO.txt" else "g"}
        needs = {"text-1col": lacks, "text-2col": {"units": "g"}, "text-4col": {"units": "g"}}.get(row["format"], {})
        record = synth.read_records(path, **needs)[seen[row["file"]]]
        assert (len(record), record.dt) == (int(row["npts"]), float(row["dt"])), path
        assert abs(record.acceleration).max() == pytest.approx(float(row["pga_g"]), rel=0.002), path
        assert row["format"].startswith("text") or record.channel in (row["channel"], "1"), path


@may_warn("is the integral of column")
@pytest.mark.parametrize(
    ("content", "options"),
    [
        (AT2 + wrapped(MOTION), {}),
        (("Title\n\n" + AT2 + wrapped(MOTION) + "End\n").replace("\n", "\r\n").encode("utf-16"), {}),
        ((AT2 + wrapped(MOTION)).replace(".", ","), {}),
        (AT2.replace("NPTS=  203, DT= .0100 SEC", "203  0.01  NPTS, DT") + wrapped(MOTION, form="{:13.6E}"), {}),
        ("Time (s),Acc (g)\n" + TIMED, {}),
        ("Séisme\n\ntime;a [g]\n".encode("cp1252") + TIMED.replace(",", ";").replace(".", ",").encode(), {}),
        ("t (ms)\tacc (m/s2)\tvel (m/s)\n" + columns("\t", TIMES * 1000, MOTION * G, MOTION.cumsum()), {}),
        ("203 0.01\n" + columns(" ", TIMES, MOTION), {"units": "g"}),
        (columns(" ", TIMES, MOTION, MOTION.cumsum() - MOTION / 2), {"units": "g"}),
        (columns("", MOTION * G * 100), {"dt": 0.01, "units": "gal"}),
        ("".join(f"{value:.6f}\n" for value in MOTION).replace(".", ","), {"dt": 0.01, "units": "g"}),
        ("# dt = 0.01 s\n# units: g\n" + wrapped(MOTION, 8, "{:10.6f}") + "# end\n", {}),
        ("Sampling rate: 100 Hz\nN-S (g)  E-W (g)\n" + columns("  ", MOTION[::-1], MOTION), {"channel": "e-w"}),
    ],
    ids=range(13),
)
def test_every_spelling_gives_the_clean_record(content, options):
    record = read(content, **options)
    assert record.dt == 0.01
    np.testing.assert_allclose(record.acceleration, MOTION, atol=1e-7)


@pytest.mark.parametrize(
    ("content", "options", "problem"),
    [
        (columns("", MOTION), {}, "states no time step and no unit. Add --dt SECONDS and --units"),
        (TIMED, {}, "states no unit"),
        ("Scaled to a PGA of 0.35 g\n" + TIMED, {}, "states no unit"),
        (columns(",", TIMES, MOTION * 981), {"units": "g"}, "no earthquake has"),
        (AT2.replace("ACCELERATION", "VELOCITY") + wrapped(MOTION), {"units": "g"}, "no accelerogram"),
        ("Time (s),Velocity (cm/s)\n" + TIMED, {"units": "g"}, "no accelerogram"),
        ("# Ground displacement\n" + TIMED, {"units": "g"}, "no accelerogram"),
        ("period_s,psa_g\n" + TIMED, {}, "no accelerogram"),
        (AT2 + wrapped(MOTION).replace("E-0", "X-0", 1), {}, "line 5"),
        (TIMED.replace("\n0.5,", "\n0.5,oops"), {"units": "g"}, "line 51"),
        (
            columns(",", np.delete(TIMES, 99), np.delete(MOTION, 99)),
            {"units": "g"},
            "line 100: the times are not evenly",
        ),
        (columns(" ", MOTION, MOTION[::-1]), {"units": "g", "dt": 0.01}, "has 2 channels"),
        ("1\na\n2\nb\n3\nc\n40 0.01 0\n", {}, "too few rows of samples"),
        ("Dear colleague,\nplease find it attached.", {}, "no format that we know"),
    ],
    ids=range(14),
)
@speaking_of_flags()
def test_faults_are_named(content, options, problem):
    with pytest.raises(synth.InputError, match=f"r.txt.*{problem}"):
        read(content, **options)


def test_a_wrong_count_and_an_overruled_option_are_said():
    with pytest.warns(synth.SynthWarning, match="says 203 values, but it has 200"):
        assert len(read(AT2 + wrapped(MOTION[:200]))) == 200
    with pytest.warns(synth.SynthWarning, match="its own unit, g, is used"):
        assert read(AT2 + wrapped(MOTION), units="gal").acceleration.max() == MOTION.max()


@may_warn("its header says")
@given(st.integers(0, 400), st.integers(0, 20), st.text("0123456789.,-+E \n#x", max_size=6), st.booleans())
def test_damage_reads_or_is_refused_politely(at, cut, text, is_peer):
    content = AT2 + wrapped(MOTION) if is_peer else "t (s),a (g)\n" + TIMED
    try:
        assert np.isfinite(read(content[:at] + text + content[at + cut :]).acceleration).all()
    except synth.InputError as error:
        assert "r.txt" in str(error)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("form", ["MSEED", "SAC"])
def test_obspy_s_formats(form):
    import obspy

    for channel in ("HNE", "HHE"):
        obspy.Trace((MOTION * G).astype("f4"), {"delta": 0.01, "channel": channel}).write(channel, form)
    record = synth.read_record("HNE", units="m/s2")
    assert (record.dt, record.channel) == (0.01, "HNE")
    np.testing.assert_allclose(record.acceleration, MOTION, atol=1e-7)
    for name, options, problem in (("HNE", {}, "states no unit"), ("HHE", {"units": "g"}, "no accelerogram")):
        with pytest.raises(synth.InputError, match=problem):
            synth.read_record(name, **options)


@may_warn("skipped library/b.txt")
def test_one_bad_file_does_not_stop_the_rest(cli):
    Path("library").mkdir()
    for name, content in (("a.AT2", AT2 + wrapped(MOTION)), ("b.txt", "notes"), ("c.AT2", AT2 + wrapped(-MOTION))):
        Path("library", name).write_text(content)
    in_folder, by_name = (
        cli("measure", "library", "--json"),
        cli("measure", *sorted(Path("library").iterdir()), "--json"),
    )
    for result, status in ((in_folder, 0), (by_name, 2)):
        assert [each["name"] for each in json.loads(result.out)] == ["a.AT2", "c.AT2"]
        assert (result.status, "b.txt" in result.err) == (status, True)


def test_nuls_may_pad_a_title_or_the_end_but_not_the_numbers():
    padded = AT2.replace("Quake", "Quake\0\0\0") + wrapped(MOTION) + "\0" * 99
    np.testing.assert_allclose(read(padded).acceleration, MOTION)
    with pytest.raises(synth.InputError, match="not a text file"):
        read(padded.replace("4.893400E-02", "\0" * 12))


def test_a_counted_series_on_two_lines():
    assert len(read("10\n0.01\n" + wrapped(MOTION[:10]), units="g")) == 10


def test_a_folder_s_velocity_is_passed_over_only_beside_its_accelerogram():
    invented.write_three_components("peer", ["L.AT2", "T.AT2", "V.AT2"], "LTV")
    for name in "L.VT2", "T.dt2", "other.VT2":
        Path("peer", name).write_text("0.1 0.2 0.3\n")
    with pytest.warns(synth.SynthWarning, match="skipped .*other.VT2") as given:
        assert len(synth.read_records("peer")) == 3
    assert len(given) == 1
