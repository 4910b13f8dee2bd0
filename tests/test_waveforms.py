"""miniSEED and SAC: what their codes, their headers and StationXML say, and the options for counts."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.files.records.reading import Reading
from synth.flags import speaking_of_flags
from synth.recipes.headers import origin_of
from synth.recipes.inputs import Inputs
from tests.invented import motion, write_at2
from tests.support import G, may_warn

pytestmark = [pytest.mark.filterwarnings("ignore::DeprecationWarning"), may_warn("uncorrected")]

MOTION = motion(1, 0.2, 0.01, 200)
SENSITIVITY = 4e5  # counts per m/s2
COUNTS = np.round(MOTION * G * SENSITIVITY).astype("i4")
IN_SI = (MOTION * G).astype("f4")
BESIDE = "which lies beside it"


def write(path, traces, form="MSEED", **header):
    """`traces` are values by STATION.CODE."""
    import obspy

    stream = obspy.Stream()
    for name, values in traces.items():
        station, code = name.split(".")
        stats = {"network": "XX", "station": station, "channel": code, "delta": 0.01, "starttime": "2020-06-01"}
        stream += obspy.Trace(values.copy(), stats | header)
    stream.write(str(path), form)
    return path


def write_sac(code="HNE", values=IN_SI, **header):
    from obspy.io.sac import SACTrace

    SACTrace(data=values.astype("f4"), **{"delta": 0.01, "kcmpnm": code} | header).write("a.sac")
    return "a.sac"


def epoch(code="HNE", value=SENSITIVITY, unit="M/S**2", dip=0, start="2019", end="2030"):
    return f"""
    <Channel code="{code}" locationCode="" startDate="{start}-01-01T00:00:00" endDate="{end}-01-01T00:00:00">
    <Latitude>0</Latitude><Longitude>0</Longitude><Elevation>0</Elevation><Depth>0</Depth><Dip>{dip}</Dip>
    <Response><InstrumentSensitivity><Value>{value}</Value><Frequency>1</Frequency>
    <InputUnits><Name>{unit}</Name></InputUnits><OutputUnits><Name>COUNTS</Name></OutputUnits>
    </InstrumentSensitivity></Response></Channel>"""


def write_xml(path, *epochs):
    Path(path).write_text(
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1"><Source>none</Source>'
        '<Created>2020-01-01T00:00:00</Created><Network code="XX"><Station code="A"><Latitude>0</Latitude>'
        f"<Longitude>0</Longitude><Elevation>0</Elevation><Site><Name/></Site>{''.join(epochs or [epoch()])}"
        "</Station></Network></FDSNStationXML>"
    )
    return path


def assert_is_the_motion(record):
    assert record.dt == 0.01
    np.testing.assert_allclose(record.acceleration, MOTION, atol=1e-6)


@pytest.mark.parametrize(("value", "unit"), [(4e5, "M/S**2"), (4e-4, "nm/s**2"), (4e3, "CM/S/S")])
def test_counts_are_divided_by_the_sensitivity_of_their_epoch(value, unit):
    write_xml("a.meta", epoch(value=7, start=2001, end=2019), epoch(value=value, unit=unit), epoch("HNN", 9))
    record = synth.read_record(write("a.mseed", {"A.HNE": COUNTS}), stationxml="a.meta")
    assert_is_the_motion(record)
    assert record.header["processing"] == "uncorrected"


@pytest.mark.parametrize("source", ["event/a.mseed", "event", "event.zip"])
def test_stationxml_beside_a_record_is_used_unasked(source):
    Path("event").mkdir()
    write("event/a.mseed", {"A.HNE": COUNTS})
    write_xml("event/network.xml")
    shutil.make_archive("event", "zip", "event")
    with pytest.warns(synth.SynthWarning) as said:
        assert_is_the_motion(synth.read_record(source))
    assert [BESIDE in str(each.message) for each in said] == [True, False]
    assert "uncorrected" in str(said[1].message)


def test_stationxml_beside_a_record_in_physical_units_is_not_applied():
    write_xml("a.xml")
    assert_is_the_motion(synth.read_record(write("a.mseed", {"A.HNE": IN_SI}), units="m/s2"))


@may_warn(BESIDE, "has no effect", "counts")
def test_stationxml_wins_over_units_unless_those_are_forced():
    write_xml("a.xml")
    write("a.mseed", {"A.HNE": COUNTS})
    assert_is_the_motion(synth.read_record("a.mseed", units="nm/s2"))
    forced = synth.read_record("a.mseed", units="nm/s2", override=True)
    np.testing.assert_allclose(forced.acceleration, COUNTS * 1e-9 / G)


@pytest.mark.parametrize(
    ("epochs", "problem"),
    [
        ([epoch(unit="M/S")], r"holds velocity \(M/S\)"),
        ([epoch(end=2020)], "only at other times"),
        ([epoch("HNN")], "It has XX.A..HNN"),
        ([epoch(), epoch(value=5)], "more than one sensitivity"),
        ([epoch(value=0)], "has no sensitivity"),
        (["<broken"], "doesn't read as StationXML"),
    ],
)
def test_stationxml_that_can_t_serve_is_refused_by_its_cause(epochs, problem):
    with pytest.raises(synth.InputError, match=problem):
        synth.read_record(write("a.mseed", {"A.HNE": COUNTS}), stationxml=write_xml("a.meta", *epochs))


def test_a_sensitivity_serves_waveforms_and_plain_text():
    np.savetxt("a.txt", COUNTS, "%d")
    assert_is_the_motion(synth.read_record("a.txt", dt=0.01, sensitivity=SENSITIVITY))
    assert_is_the_motion(synth.read_record(write("a.mseed", {"A.HNE": COUNTS}), sensitivity=SENSITIVITY))
    with pytest.raises(synth.InputError, match=r"counts.*`sensitivity`"):
        synth.read_record("a.mseed")
    with pytest.raises(synth.InputError, match="Keep one"):
        synth.read_record("a.mseed", units="g", sensitivity=SENSITIVITY)


@pytest.mark.parametrize("option", [{"sensitivity": 5}, {"stationxml": "a.xml"}, {"override": True}])
@speaking_of_flags()
def test_an_option_that_a_file_has_no_use_for_says_so(option):
    with pytest.warns(synth.SynthWarning, match=f"--{next(iter(option))} has no effect"):
        assert_is_the_motion(synth.read_record(write_at2("a.AT2", MOTION), **option))


@may_warn("(--|`)(override|dt|units)")
def test_override_replaces_what_a_file_declares():
    record = synth.read_record(write_at2("a.AT2", MOTION), dt=0.02, units="m/s2", override=True)
    assert (record.dt, abs(record.acceleration).max()) == (0.02, pytest.approx(0.2 / G))


@pytest.mark.parametrize("code", ["HNE", "HLE", "BGN", "EW2", "HXE"])
def test_an_accelerometer_s_code_reads(code):
    assert_is_the_motion(synth.read_record(write("a.mseed", {f"A.{code}": IN_SI}), units="m/s2"))


@pytest.mark.parametrize(("code", "quantity"), [("HHE", "seismo"), ("EPZ", "geo"), ("HDF", "pressure"), ("HJZ", "rot")])
def test_another_instrument_s_code_is_refused(code, quantity):
    with pytest.raises(synth.InputError, match=f"no accelerogram.*{quantity}"):
        synth.read_record(write("a.mseed", {f"A.{code}": IN_SI}), units="m/s2")


def test_the_accelerometer_is_taken_from_a_mixed_file():
    write("a.mseed", {"A.HHE": 2 * IN_SI, "A.HNE": IN_SI})
    assert_is_the_motion(synth.read_record("a.mseed", units="m/s2", channel="HNE"))
    with pytest.warns(synth.SynthWarning, match="HHE .* left out"):
        assert_is_the_motion(synth.read_record("a.mseed", units="m/s2"))


def test_two_stations_with_one_code_are_told_apart():
    write("a.mseed", {"B.HNE": 2 * IN_SI, "A.HNE": IN_SI})
    with pytest.raises(synth.InputError, match=r"Choose from B\.HNE, A\.HNE"):
        synth.read_record("a.mseed", units="m/s2", channel="HNE")
    for channel in "A.HNE", "xx.a..hne", 2:
        assert_is_the_motion(synth.read_record("a.mseed", units="m/s2", channel=channel))


def test_a_gap_is_refused_only_in_the_channel_that_is_read():
    first = Path(write("first", {"A.HNE": IN_SI, "A.HNN": IN_SI})).read_bytes()
    later = Path(write("later", {"A.HNN": IN_SI}, starttime="2020-06-02")).read_bytes()
    Path("a.mseed").write_bytes(first + later)
    assert_is_the_motion(synth.read_record("a.mseed", units="m/s2", channel="HNE"))
    with pytest.raises(synth.InputError, match="HNN has gaps"):
        synth.read_records("a.mseed", units="m/s2")


@pytest.mark.parametrize("form", ["MSEED", "SAC"])
@pytest.mark.parametrize("dt", [1 / 512, 1 / 300, 0.03, 0.005])
def test_a_step_is_kept_exact(form, dt):
    assert synth.read_record(write("a", {"A.HNE": IN_SI}, form, delta=dt), units="m/s2").dt == dt


def test_sac_s_scale_is_a_factor_unless_it_is_a_sensitivity():
    with pytest.warns(synth.SynthWarning, match="multiplied by its SCALE"):
        assert_is_the_motion(synth.read_record(write_sac(values=100 * MOTION, scale=G / 100), units="m/s2"))
    with pytest.warns(synth.SynthWarning, match="sensitivity=400000"):
        assert_is_the_motion(synth.read_record(write_sac(scale=SENSITIVITY), units="m/s2"))
    assert_is_the_motion(synth.read_record(write_sac(values=COUNTS, scale=SENSITIVITY), sensitivity=SENSITIVITY))


@may_warn("nm/s2")
def test_sac_s_idep_comes_before_the_code():
    assert_is_the_motion(synth.read_record(write_sac("HHE", idep="iacc"), units="m/s2"))
    assert_is_the_motion(synth.read_record(write_sac(values=1e9 * IN_SI + 0.5, idep="iacc")))


@pytest.mark.parametrize(
    ("header", "problem"), [({"idep": "ivel"}, "velocity"), ({"iftype": "iamph"}, "spectrum"), ({"leven": 0}, "uneven")]
)
def test_sac_that_is_no_even_accelerogram_is_refused(header, problem):
    with pytest.raises(synth.InputError, match=problem):
        synth.read_record(write_sac(**header), units="m/s2")


def test_a_vertical_is_known_by_its_dip_its_incidence_or_its_code():
    write_xml("a.meta", epoch("HN1", dip=-90), epoch("HN2"))
    records = synth.read_records(write("a.mseed", {"A.HN1": COUNTS, "A.HN2": COUNTS}), stationxml="a.meta")
    records += [synth.read_record(write_sac("HN3", cmpinc=angle), units="m/s2") for angle in (0, 90)]
    records += synth.read_records(write("b.mseed", {"A.HNZ": IN_SI, "B.HNE": IN_SI, "B.HNZ": IN_SI}), units="m/s2")[:2]
    assert [record.is_vertical for record in records] == [True, False] * 3


@may_warn(BESIDE)
@pytest.mark.parametrize("name", ["a.meta", "a.xml"])
def test_a_stored_job_follows_its_stationxml_and_refuses_a_changed_one(name):
    Path("event").mkdir()
    write("event/a.mseed", {"A.HNE": COUNTS})
    options = {"stationxml": write_xml(f"event/{name}")} if name == "a.meta" else {}
    write_xml(f"event/{name}")
    with Inputs() as inputs:
        recordings = inputs.gather("event/a.mseed", Reading(**options))
    shutil.make_archive("moved", "zip", "event")
    write_xml(f"event/{name}", epoch(value=2 * SENSITIVITY))
    with Inputs() as inputs, pytest.raises(synth.InputError, match=r"(a\.meta|StationXML file beside it) has changed"):
        inputs.library(recordings)
    with Inputs(["moved.zip"]) as inputs:
        library = inputs.library(recordings)
        np.testing.assert_allclose(library.acceleration(*library.entries()), MOTION, atol=1e-6)


def test_three_files_of_one_sensor_with_no_known_vertical_are_warned_of(cli):
    files = [write(f"{code}.mseed", {f"A.{code}": IN_SI}) for code in ("HN1", "HN2", "HN3")]
    with zipfile.ZipFile("event.zip", "w") as archive:
        for file in files:
            archive.write(file)
    result = cli("spectrum", "event.zip", "--rotd", "--units=m/s2", "--periods=1", warns="left out")
    result.assert_refused("known to be the vertical", "component column")


def test_a_numbered_horizontal_has_its_stated_azimuth():
    assert origin_of(synth.read_record(write_sac("HN1", cmpaz=21, cmpinc=90), units="m/s2")).azimuth == 21
