"""Copying and pickling an ensemble and its figures, and the cures that one in memory is given."""

import copy
import pickle

import numpy as np
import pytest

import synth

JOB = {"target": "ec8:ag=0.3,ground=B", "periods": "0.2:1:12", "dt": 0.04, "duration": 6, "count": 1, "seed": 5}


@pytest.mark.parametrize("output", [None, "suite.h5"])
@pytest.mark.parametrize("copied", [copy.copy, copy.deepcopy])
def test_a_copy_and_its_original_are_closed_apart(output, copied):
    suite = synth.generate(**JOB, output=output)
    samples = suite.acceleration[:]
    copied(suite).close()
    with copied(suite) as second:
        suite.close()
        np.testing.assert_array_equal(second.acceleration, samples)
        with pytest.raises(TypeError, match=r"Pass its file's path" if output else r"\.save"):
            pickle.dumps(second)
    with pytest.raises(synth.InputError, match="closed"):
        copied(suite)


def test_a_figure_is_pickled_with_its_plain_ticks():
    figure = pickle.loads(pickle.dumps(synth.generate(**JOB, output=None).plot()))
    assert figure.axes[0].xaxis.get_major_formatter().format_ticks([0.05, 1, 20]) == ["0.05", "1", "20"]


def test_an_ensemble_in_memory_is_told_of_members_and_of_no_file():
    with pytest.warns(synth.SynthWarning):
        ground = synth.generate(**JOB, band="1:1.006", method="rascal", output=None)
    with pytest.warns(synth.SynthWarning, match=r"from the ensemble in memory, 1 of 1 break band.*`\.verdicts`"):
        response = synth.respond(ground, None, structure="oscillator:period=0.5")
    with pytest.raises(synth.InputError, match=r"^the ensemble in memory .* `synth\.respond` was given.*`\.response`"):
        response.acceleration[0]
