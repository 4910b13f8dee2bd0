"""Arrays of samples, where records are taken."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import synth
from tests.invented import motion
from tests.kinds import FIXTURES
from tests.support import G

DT = 0.02
MOTIONS = np.array([motion(seed, dt=DT, samples=500) for seed in range(6)])
IN_G = {"dt": DT, "units": "g"}
AIM = {"target": "ec8:ag=0.3,ground=B", "periods": "0.2:1:8", "output": None}


@settings(max_examples=10, deadline=None)
@given(
    st.lists(st.tuples(st.integers(1, 3), st.integers(300, 500)), min_size=1, max_size=3),
    st.sampled_from([("g", 1), ("m/s2", G), ("cm/s2", 100 * G)]),
)
def test_each_array_of_a_list_is_a_record_with_its_own_length_in_the_stated_unit(shapes, unit):
    arrays = [MOTIONS[:components, :samples] for components, samples in shapes]
    records = synth.read_records([array * unit[1] for array in arrays], dt=DT, units=unit[0])
    for record, row in zip(records, (row for array in arrays for row in array), strict=True):
        np.testing.assert_allclose(record.acceleration, row, rtol=1e-12)
        assert (record.dt, record.path) == (DT, None)
    assert sum(record.is_vertical for record in records) == sum(components == 3 for components, _ in shapes)


@pytest.mark.parametrize(
    ("array", "labels"),
    [
        (MOTIONS[0], ["array[0]"]),
        (MOTIONS[0].tolist(), ["array[0]"]),
        (MOTIONS[:2], ["array[0]", "array[1]"]),
        (MOTIONS[:2].tolist(), ["array[0]", "array[1]"]),
        (MOTIONS[None, :3], ["array[0] (H1)", "array[0] (H2)", "array[0] (V)"]),
    ],
)
def test_the_axes_are_record_component_and_time(array, labels):
    assert [record.label for record in synth.read_records(array, **IN_G)] == labels


def test_arrays_give_what_records_do_and_make_the_job_again():
    pairs = MOTIONS[:4].reshape(2, 2, -1)
    from_arrays = synth.match(pairs * G, dt=DT, units="m/s2", components=2, device="cpu", **AIM)
    with pytest.warns(synth.SynthWarning, match="by their order alone"):
        from_records = synth.match([synth.Record(row, DT) for row in MOTIONS[:4]], components=2, device="cpu", **AIM)
    np.testing.assert_allclose(from_arrays.acceleration[:], from_records.acceleration[:], atol=1e-4)
    again = synth.generate(from_arrays.job, inputs=pairs[::-1] * G, output=None, device="cpu")
    assert again["checksum"][:].tolist() == from_arrays["checksum"][:].tolist()
    with pytest.raises(synth.InputError, match=r"array\[0\] was given in Python as an array"):
        synth.generate(from_arrays.job, inputs=pairs, output=None)


def test_select_site_and_bias_take_arrays():
    chosen = synth.select(MOTIONS.reshape(2, 3, -1), components=2, count=1, **IN_G, **AIM)
    assert chosen["original/channel"][0].tolist() == [b"H1", b"H2"]
    surface = synth.site(FIXTURES / "inputs/profile.toml", MOTIONS[0], periods="0.2:1:8", output=None, **IN_G)
    assert surface["site/input_pga"][0, 0] == pytest.approx(0.3, rel=1e-3)
    doubled = synth.bias(2 * chosen.acceleration[0], chosen, **IN_G)
    np.testing.assert_allclose(doubled["bias_ln"], np.log(2), atol=1e-4)


def test_an_ensemble_s_records_keep_their_components_together_and_lose_their_padding():
    chosen = synth.select([MOTIONS[:2], MOTIONS[2:4, :400]], components=2, count=2, **IN_G, **AIM)
    records = synth.read_records(chosen)
    assert sorted(map(len, records)) == [400, 400, 500, 500]
    again = synth.select(records[::2] + records[1::2], components=2, count=2, **AIM)
    np.testing.assert_allclose(again["original/scale"][:], 1, rtol=1e-3)


def test_like_takes_a_record_as_it_takes_its_file():
    file = FIXTURES / "inputs/east.csv"
    assert synth.Job.load(like=synth.read_record(file)).to_toml() == synth.Job.load(like=file).to_toml()
    with pytest.raises(synth.InputError, match=r"synth\.read_record\(array"):
        synth.Job.load(like=MOTIONS[0])


def test_arrays_on_a_gpu_are_taken(gpu):
    with gpu.active():
        on_gpu = gpu.xp.asarray(MOTIONS[:2])
        for array in on_gpu, list(on_gpu), [list(on_gpu)]:
            np.testing.assert_array_equal([it.acceleration for it in synth.read_records(array, **IN_G)], MOTIONS[:2])


@pytest.mark.parametrize(
    ("array", "options", "words"),
    [
        (MOTIONS, {"dt": DT}, "states no unit. Add `units`"),
        (MOTIONS, {"units": "g"}, "states no time step. Add `dt=SECONDS`.$"),
        (MOTIONS * 981, IN_G, r"array\[0\]: its peak would be 294"),
        (MOTIONS.T, IN_G, "Transpose"),
        ([MOTIONS[:2].T], IN_G, "Transpose"),
        (MOTIONS[None], IN_G, r"shape \(6, 500\).*two horizontals"),
        (MOTIONS[None, None], IN_G, r"\(record, component, time\)"),
        (MOTIONS[:0], IN_G, r"shape \(0, 500\)"),
        (np.where(MOTIONS > 0.2, np.nan, MOTIONS), IN_G, "not finite"),
        (np.ma.masked_greater(MOTIONS, 0.2), IN_G, "masked"),
        (MOTIONS + 0j, IN_G, "complex"),
        (3.0, IN_G, "float is no record"),
        (MOTIONS, IN_G | {"unit": "g"}, "no keyword 'unit'. Did you mean units?"),
    ],
)
def test_a_doubtful_array_is_refused(array, options, words):
    with pytest.raises(synth.InputError, match=words):
        synth.match(array, **options, **AIM)


def test_obspy_s_objects_are_refused_with_their_conversion():
    import obspy

    trace = obspy.Trace(MOTIONS[0], {"delta": DT})
    for source in trace, [trace], obspy.Stream([trace]):
        with pytest.raises(synth.InputError, match=r"Record\.from_obspy"):
            synth.match(source, **IN_G, **AIM)
