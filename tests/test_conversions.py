"""Ensembles and records as xarray's, pandas's and ObsPy's."""

import sys

import h5py
import numpy as np
import obspy
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

import synth
from tests.commands import damage
from tests.kinds import RELEASED_FILES

G = 9.80665
SMALL = {"periods": "0.2:1:12", "dt": 0.04, "seed": 5, "device": "cpu"}
EC8 = {"target": "ec8:ag=0.3,ground=B", "duration": 6} | SMALL
CONVERSIONS = "to_xarray", "to_dataframe", "to_obspy"


@pytest.fixture(scope="module")
def varied():
    """Triples of unequal lengths, each of its own scenario, whose horizontals shook a building."""
    scenarios = {"target": "idriss1991:dist=15", "vary": {"mag": (5, 7), "mechanism": ["reverse", "strike-slip"]}}
    building = {"structure": "stick:mass=1e5,stiffness=6e7+4e7,height=3.5", "scales": [1, 2], "histories": True}
    return synth.generate(**scenarios, **building, **SMALL, components=3, vertical_target=0.6, count=4, output=None)


def trace(channel="HNE", values=None, **header):
    values = np.sin(0.3 * np.arange(200)) if values is None else values
    return obspy.Trace(values, {"delta": 0.01, "network": "XX", "station": "ABC", "channel": channel} | header)


def test_xarray_has_the_stored_values_with_their_axes_and_units(make):
    suite = make(**EC8, count=2, damping=[0.05, 0.1], stations=[0, 60], coherency="luco-wong:velocity=2000")
    data = suite.to_xarray()
    with h5py.File(suite.path) as file:
        np.testing.assert_array_equal(data.acceleration.sel(record=1, component="S1_H1"), file["acceleration"][1, 1])
        np.testing.assert_array_equal(data.by_damping_psa.sel(damping=0.1), file["by_damping/psa"][:, :, 1])
        np.testing.assert_array_equal(data.verdicts_holds.sel(constraint="band"), suite.verdicts["band"])
    assert (data.acceleration.units, data.pgv.units, data.time.units, data.station.units) == ("g", "m/s", "s", "m")
    assert data.station.values.tolist() == [0, 60]
    data.to_netcdf("copy.nc", engine="h5netcdf")
    with xarray.open_dataset("copy.nc", engine="h5netcdf") as copy:
        xarray.testing.assert_equal(copy, data)
    data.target.values[:] = 0
    assert suite.target.all()


def test_padding_is_nan_and_a_scenario_has_its_own_target(varied):
    data, lengths = varied.to_xarray(), varied["npts"][:]
    assert len(set(lengths)) > 1
    np.testing.assert_array_equal(data.acceleration.count("time"), np.repeat(lengths[:, None], 3, axis=1))
    np.testing.assert_array_equal(data.acceleration.fillna(0), varied.acceleration)
    assert ("record_target" in data, "target" in data) == (True, False)
    assert set(data.scenario_mechanism.values) <= {"reverse", "strike-slip"}
    assert "time" not in varied.to_xarray(samples=False).dims
    response = varied.to_xarray().sel(response_component="H2", scale=2, storey=1)
    np.testing.assert_array_equal(response.response_peak_drift, varied.response["peak_drift"][:, 1, 1, 0])
    np.testing.assert_array_equal(response.response_history_drift.count("time"), lengths)


def test_a_table_has_a_row_for_each_component_of_each_record(varied):
    table = varied.to_dataframe()
    assert table[["record", "component"]].values.tolist()[2:4] == [[0, "V"], [1, "H1"]]
    np.testing.assert_array_equal(table.pgv_m_s, varied.measures["pgv"][:].ravel())
    np.testing.assert_array_equal(table.scenario_mag, np.repeat(varied.scenario["mag"], 3))
    np.testing.assert_array_equal(table.keeps_band, varied.verdicts["band"].ravel())
    assert table.attrs["units"]["pga_g"] == "g"
    assert table.attrs["long_names"].keys() == set(table)
    intensities = varied.to_dataframe().pivot(index="record", columns="component", values="response_sa_g")
    np.testing.assert_array_equal(intensities.H2, varied.response["sa"][:, 1])
    assert intensities.V.isna().all()


def test_a_stream_has_each_component_at_its_own_length(varied):
    stream = varied.to_obspy([3, 1], units="cm/s2")
    assert [each.id for each in stream][2:4] == ["SY.00001..BNZ", "SY.00003..BN1"]
    np.testing.assert_allclose(stream[4].data, 100 * G * varied.acceleration[3, 1, : varied["npts"][3]], rtol=1e-6)
    stream.write("suite.mseed", format="MSEED")
    read = synth.read_records("suite.mseed", units="cm/s2")
    assert [record.is_vertical for record in read] == [False, False, True] * 2


@given(records=st.sets(st.integers(0, 3), min_size=1))
def test_some_records_are_those_rows_of_the_whole(varied, records):
    table = varied.to_dataframe(records)
    assert table.record.tolist() == np.repeat(sorted(records), 3).tolist()
    np.testing.assert_array_equal(table.pga_g, varied.measures["pga"][sorted(records)].ravel())


def test_a_shard_keeps_its_records_indices():
    with synth.open(RELEASED_FILES / "0.1.0/shard-1.h5") as shard:
        assert shard.to_xarray().record.values.tolist() == shard.to_dataframe(1).record.tolist() == [1]
        assert shard.to_dataframe().keeps_band.all()
        with pytest.raises(synth.InputError, match="from 1 to 1"):
            shard.to_obspy(0)


def test_recordings_have_their_names_and_no_statistics_of_others():
    with synth.open(RELEASED_FILES / "0.1.0/matched.h5") as matched:
        assert matched.to_dataframe().original_name.tolist() == ["east.csv", "north.csv"]
        assert "statistics_median" in matched.to_xarray()
        assert "statistics_median" not in matched.to_xarray(0)


def test_a_lean_file_gives_what_it_has(make):
    lean = make(**EC8, count=2, keep="measures")
    assert {"pga", "acceleration", "psa"} & set(lean.to_xarray()) == {"pga"}
    assert len(lean.to_dataframe()) == 2
    with pytest.raises(synth.InputError, match="no samples"):
        lean.to_obspy()


@pytest.mark.parametrize("conversion", CONVERSIONS)
def test_what_a_conversion_refuses(make, monkeypatch, conversion):
    (suite := make(**EC8, count=2)).close()
    with pytest.raises(synth.InputError, match="closed"):
        getattr(suite, conversion)()
    damage(suite.path, 1)
    with synth.open(suite.path) as damaged:
        convert = getattr(damaged, conversion)
        with pytest.raises(synth.InputError, match="record 1 fails its checksum"):
            convert()
        assert len(convert(0))
        with pytest.raises(synth.InputError, match="names no record"):
            convert([])
        monkeypatch.setattr("synth.api.conversions.free_memory", lambda: 100)
        with pytest.raises(synth.ResourceError, match=r"records=range\(0, 1\)"):
            convert()
        for package in "xarray", "pandas", "obspy":
            monkeypatch.setitem(sys.modules, package, None)
        with pytest.raises(synth.InputError, match=r"pip install .*\[(notebook|obspy)\]"):
            convert()


@given(
    units=st.sampled_from(["g", "m/s2", "cm/s2", "in/s2"]),
    rate=st.sampled_from([20, 50, 128, 200, 1000]),
    channel=st.sampled_from(["UP", "090"]),
)
def test_a_record_comes_back_from_its_trace(units, rate, channel):
    record = synth.Record(0.2 * np.sin(0.3 * np.arange(50)), 1 / rate, channel=channel)
    back = synth.Record.from_obspy(record.to_obspy(units), units)
    np.testing.assert_allclose(back.acceleration, record.acceleration, rtol=1e-12)
    assert (back.dt, back.is_vertical) == (record.dt, record.is_vertical)


def test_a_trace_keeps_its_codes_and_start_while_they_hold():
    original = trace(starttime="2011-03-11T05:46:24.5")
    record = synth.Record.from_obspy(original, units="m/s2")
    np.testing.assert_allclose(record.acceleration, original.data / G)
    assert (record.to_obspy().id, record.to_obspy().stats.starttime) == (original.id, original.stats.starttime)
    turned, _ = synth.rotate(record, synth.Record.from_obspy(trace("HNN"), units="m/s2"), 30)
    assert turned.to_obspy().id == "XX.ABC..HN1"
    assert record.process("trim:start=0.5").to_obspy().stats.starttime.year == 1970


def test_a_resampled_trace_has_its_own_step_and_not_its_sac_headers():
    trace("HN3", sac={"cmpinc": 0.0}).write("a.sac", format="SAC")
    record = synth.Record.from_obspy(obspy.read("a.sac", format="SAC")[0].decimate(2), units="m/s2")
    assert (record.dt, record.is_vertical) == (0.02, True)


def test_what_obspy_did_to_a_trace_tells_its_quantity():
    inventory, seismometer = obspy.read_inventory(), obspy.read()[0]  # ObsPy's own examples
    corrected = seismometer.copy().remove_response(inventory, output="ACC")
    assert synth.Record.from_obspy(corrected, units="m/s2").is_vertical
    with pytest.raises(synth.InputError, match="holds velocity"):
        synth.Record.from_obspy(velocity := seismometer.remove_response(inventory), units="m/s2")
    assert len(synth.Record.from_obspy(velocity.differentiate(), units="m/s2")) == len(velocity)


@pytest.mark.parametrize(
    ("given", "units", "words"),
    [
        (trace(), None, "states no unit"),
        (trace(), "m/s", "can't be"),
        (trace("HHZ"), "m/s2", "seismometer's velocity"),
        (trace().integrate(), "m/s2", "holds velocity"),
        (trace("").integrate().integrate(), "m/s2", "holds displacement"),
        (trace(values=np.arange(200) % 7), "cm/s2", "counts"),
        (trace(values=300 * trace().data), "g", "no earthquake has"),
        (trace(values=np.ma.masked_greater(trace().data, 0.9)), "m/s2", "gaps"),
        (trace(values=np.empty(0)), "m/s2", "0 values"),
        (trace(values=np.append(trace().data, np.nan)), "m/s2", "not finite"),
        (obspy.Stream([trace()]), "m/s2", "each of the traces"),
    ],
)
def test_a_trace_that_is_no_accelerogram_is_refused(given, units, words):
    with pytest.raises(synth.InputError, match=words):
        synth.Record.from_obspy(given, units)


@pytest.mark.parametrize(("header", "words"), [({"calib": 2.0}, "calib"), ({"units": "g"}, "stats.units says g")])
def test_a_traces_own_scale_is_told_of_and_not_applied(header, words):
    with pytest.warns(synth.SynthWarning, match=words):
        record = synth.Record.from_obspy(trace(**header), units="m/s2")
    np.testing.assert_allclose(record.acceleration, trace().data / G)


def test_histories_are_nan_after_a_collapse():
    ground = synth.generate(**EC8, count=1, output=None)
    weak = "stick:mass=1e5,stiffness=6e7+4e7,strength=6e5+4e5,height=3.5,collapse_ductility=8"
    data = synth.respond(ground, None, structure=weak, scales=[0.1, 20], histories=True).to_xarray().squeeze()
    assert data.response_collapse.values.tolist() == [False, True]
    fallen = data.sel(scale=20)
    end = int(fallen.response_history_drift.count("time")[0])
    assert 0 < end < len(data.time) / 2
    assert abs(fallen.response_history_drift[:, end - 1]).max() > 4 * 0.01 / 3.5  # over half of the way to collapse
    for name in "drift", "shear", "acceleration":
        is_known = data[f"response_history_{name}"].notnull()
        assert is_known.sel(scale=0.1).all()
        assert (is_known.sel(scale=20) == (np.arange(len(data.time)) < end)).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "each component's psa"),
        ({"fit": "mean"}, "the records' mean of each component's psa"),
        ({"rotd": 100, "components": 2}, "the horizontal pair's RotD100"),
    ],
)
def test_a_target_says_which_spectrum_it_is_for(options, words):
    data = synth.generate(**EC8, **options, count=3, output=None).to_xarray()
    assert data.target.long_name == f"target pseudo-acceleration, for {words}"
    spectra = data[data.attrs.get("pair_spectrum", "psa")]
    assert (spectra.mean("record") >= data.target).all()


def test_a_summary_gives_the_longest_record_and_not_the_time_axis(varied):
    longest, samples = varied["npts"][:].max(), len(varied.time)
    assert longest < samples
    assert f"of up to {longest * varied.dt:g} s (padded to {samples:,} samples" in varied._repr_html_()
