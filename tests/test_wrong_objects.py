"""A recording in place of an ensemble, and a mask in place of a list of records."""

import numpy as np
import pytest

import synth
from tests.invented import motion
from tests.kinds import FIXTURES, RELEASED_FILES

RECORD, TARGET = synth.Record(motion(1, dt=0.02, samples=500), 0.02), "ec8:ag=0.3,ground=B"
TAKING_AN_ENSEMBLE = {
    "floor": lambda given: synth.floor(given, None, modes=[(0.5, 1, 0.05)]),
    "respond": lambda given: synth.respond(given, None, structure="oscillator:period=0.5"),
    "check": lambda given: synth.check(given, "en1998", t1=0.5),
    "export": lambda given: synth.export(given, "out", format="csv"),
    "report": synth.report,
    "fragility": synth.fragility,
    "open": synth.open,
}


@pytest.mark.parametrize("function", TAKING_AN_ENSEMBLE)
def test_each_kind_of_object_gets_its_cure(function):
    for given, words in [
        (RECORD, r"select\(records, target=..., count=1, scale=\(1, 1\)"),
        ([RECORD, RECORD], "count=2"),
        (RECORD.acceleration, "dt=..., units=..."),
        (RECORD.to_obspy(), "from_obspy"),
        (["a.h5", "b.h5"], "one at a time"),
        (None, "not None. Make one"),
        (FIXTURES / "inputs/east.csv", "unscaled"),
    ]:
        with pytest.raises(synth.InputError, match=words):
            TAKING_AN_ENSEMBLE[function](given)


def test_the_cure_keeps_a_recording_as_it_is():
    with pytest.warns(synth.SynthWarning, match="gets the limit, 1"):
        ground = synth.select(RECORD, target=TARGET, count=1, scale=(1, 1), output=None)
    np.testing.assert_allclose(ground.acceleration[0, 0], RECORD.acceleration, atol=1e-7)
    assert len(TAKING_AN_ENSEMBLE["floor"](ground)) == 1


def test_a_mask_chooses_records():
    with synth.open(RELEASED_FILES / "0.1.0/code.h5") as suite:
        for mask in [True, False, True], np.array([False, True, True]), suite.matched:
            assert suite.to_xarray(mask).record.values.tolist() == np.flatnonzero(mask).tolist()
        for records, words in ([True], "each of 3 records"), ([False] * 3, "every record"), ([7], '"0-6,10"'):
            with pytest.raises(synth.InputError, match=words):
                synth.export(suite, "out", format="csv", records=records)
