"""What pandas, xarray and ObsPy say of their samples is heeded."""

import numpy as np
import obspy
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import synth
from tests.invented import motion
from tests.kinds import FIXTURES
from tests.support import G

DT = 0.02
MOTIONS = np.array([motion(seed, dt=DT, samples=500) for seed in range(4)])
TIMES = np.arange(500) * DT
IN_G = {"dt": DT, "units": "g"}
AIM = {"target": "ec8:ag=0.3,ground=B", "periods": "0.2:1:8", "output": None}
SERIES = pd.Series(MOTIONS[0], TIMES)
TABLE = pd.DataFrame(MOTIONS[:3].T, TIMES, ["NS", "EW", "UD"])
INDEXES = {
    "s": TIMES,
    "timedelta": pd.to_timedelta(TIMES, "s"),
    "datetime": pd.Timestamp("2020-01-01", tz="UTC") + pd.to_timedelta(TIMES, "s"),
}
TAKING_G = {
    "Record": lambda a, dt: synth.Record(a, dt),
    "response_spectrum": lambda a, dt: synth.response_spectrum(a, dt, [0.5]),
    "inelastic_spectrum": lambda a, dt: synth.inelastic_spectrum(a, dt, [0.5], strength=0.2),
    "rotd_spectrum": lambda a, dt: synth.rotd_spectrum([a, a], dt, [0.5]),
}


@pytest.fixture(scope="module")
def pairs():
    """Two pairs, of 500 and 400 samples."""
    with synth.select([MOTIONS[:2], MOTIONS[2:, :400]], components=2, count=2, **IN_G, **AIM) as chosen:
        yield chosen


@pytest.mark.parametrize("function", TAKING_G)
def test_a_function_that_takes_g_warns_of_labels_that_say_otherwise(function):
    trace, in_metres = obspy.Trace(MOTIONS[0] * G, {"delta": DT}), SERIES * G
    in_metres.attrs["units"] = "m/s2"
    for array, dt, words in [
        (trace, DT, "states no unit.*from_obspy"),
        (synth.Record(MOTIONS[0], DT).to_obspy(), DT, "given as m/s2"),
        (in_metres, DT, "given as m/s2"),
        (SERIES, DT / 2, "times are 0.02 apart"),
        (SERIES.drop(SERIES.index[100:200]), DT, "4 follows 1.98"),
    ]:
        with pytest.warns(synth.SynthWarning, match=words) as caught:
            TAKING_G[function](array, dt)
        assert len(caught) == 1
    for array in SERIES, synth.Record(MOTIONS[0], DT).to_obspy("g"), trace.data / G:
        TAKING_G[function](array, DT)


def test_a_record_warns_once_of_a_peak_that_no_earthquake_has():
    with pytest.warns(synth.SynthWarning, match=r"peak is 294.2 g.*read_record\(array"):
        record = synth.Record(MOTIONS[0] * 100 * G, DT)
    assert synth.measure(record.process("baseline"))["pga_g"] > 200


@pytest.mark.parametrize("index", INDEXES)
def test_an_index_of_times_must_be_even_and_agree_with_dt(index):
    series = pd.Series(MOTIONS[0], INDEXES[index])
    np.testing.assert_array_equal(synth.read_record(series, **IN_G).acceleration, MOTIONS[0])
    with pytest.raises(synth.InputError, match=r"times are 0.02 (s )?apart.*override"):
        synth.read_record(series, dt=0.01, units="g")
    assert synth.read_record(series, dt=0.01, units="g", override=True).dt == 0.01
    with pytest.raises(synth.InputError, match=r"not evenly spaced: 6 follows 1.98"):
        synth.read_record(series.drop(series.index[100:300]), **IN_G, override=True)


@pytest.mark.parametrize("index", [None, 1000 * TIMES, TIMES + 7, TIMES.round(1), TIMES.astype("f4")])
def test_counts_milliseconds_and_rounded_times_serve(index):
    assert synth.read_record(pd.Series(MOTIONS[0], index), **IN_G).dt == DT


@settings(max_examples=20, deadline=None)
@given(st.integers(1, 498), st.sampled_from([TIMES, np.arange(500)]))
def test_any_one_lost_sample_is_found(lost, index):
    with pytest.raises(synth.InputError, match="not evenly spaced"):
        synth.read_record(pd.Series(MOTIONS[0], index).drop(index[lost]), **IN_G)


@pytest.mark.parametrize(
    "given",
    [(TIMES, MOTIONS[0]), SERIES.reset_index().T, [np.array([TIMES, MOTIONS[0]])], np.delete(TIMES, range(9, 99))],
    ids=["tuple", "table", "pair", "with a gap"],
)
def test_times_are_no_record(given):
    with pytest.raises(synth.InputError, match="rise evenly"):
        synth.read_records(given, dt=DT, units="m/s2")


def test_a_spectrum_warns_of_a_row_of_times():
    with pytest.warns(synth.SynthWarning, match="rises evenly"):
        synth.rotd_spectrum((TIMES, MOTIONS[0]), DT, [0.5])


@pytest.mark.parametrize(
    "given",
    [TABLE.T, [TABLE[name] for name in TABLE], [TABLE.T], [[TABLE[name] for name in TABLE]]],
    ids=["rows", "series", "one record", "one record of series"],
)
def test_labels_name_the_channels_and_show_the_vertical(given):
    records = synth.read_records(given, **IN_G)
    assert [(record.label.strip(")")[-2:], record.is_vertical) for record in records] == [
        ("NS", False), ("EW", False), ("UD", True)
    ]  # fmt: skip


def test_soil_carries_no_labelled_vertical_and_the_job_runs_again():
    with pytest.warns(synth.SynthWarning, match="UD.*vertical"):
        surface = synth.site(FIXTURES / "inputs/profile.toml", TABLE.T / 9, periods="0.5", output=None, **IN_G)
    assert len(surface) * len(surface.component) == 2
    chosen = synth.select(TABLE[["NS", "EW"]].T, count=2, **IN_G, **AIM)
    again = synth.generate(chosen.job, inputs=TABLE.T, output=None)
    assert sorted(again["original/name"][:, 0]) == [b"EW", b"NS"]
    assert again["checksum"][:].tolist() == chosen["checksum"][:].tolist()


def test_an_ensemble_comes_back_from_xarray_without_its_padding(pairs):
    acceleration, stored = pairs.to_xarray().acceleration, synth.read_records(pairs)
    for array in acceleration, acceleration.transpose("time", "component", "record"), list(acceleration):
        for record, wanted in zip(synth.read_records(array, **IN_G), stored, strict=True):
            np.testing.assert_array_equal(record.acceleration, wanted.acceleration)
            assert record.channel == wanted.channel
    assert [record.label for record in synth.read_records(acceleration[0], **IN_G)] == [
        "array[0] (H1)",
        "array[0] (H2)",
    ]
    relabelled = acceleration.assign_coords(component=["H1", "V"])
    assert [record.is_vertical for record in synth.read_records(relabelled, **IN_G)] == [False, True] * 2
    assert synth.read_record(relabelled[0, 1], **IN_G).is_vertical


def test_an_attribute_s_unit_must_agree(pairs):
    data = pairs.to_xarray()
    with pytest.raises(synth.InputError, match=r"its unit as g.*override"):
        synth.read_records(data.acceleration, dt=DT, units="m/s2")
    converted = (data.acceleration[0, 0] * G).assign_attrs(units="g")
    record = synth.read_record(converted, dt=DT, units="m/s2", override=True)
    assert abs(record.acceleration).max() == pytest.approx(data.pga[0, 0].item())
    with pytest.raises(synth.InputError, match=r"data\.acceleration"):
        synth.read_records(data, **IN_G)
