"""Each feature, made on the GPU at a small size, and checked by the judge from the samples in its file."""

import numpy as np
import pytest

import synth
from synth.engine.worker import Worker
from synth.synthesis.draft import Draft
from tests import invented
from tests.judge.verdicts import disagreements
from tests.support import EC8_TABLE, assert_judge_accepts, may_warn

EC8 = "ec8:ag=0.3,ground=B"
NARROW = {"target": EC8, "periods": "0.25:0.7", "dt": 0.04, "duration": 8, "seed": 5, "count": 2}
FEW_PERIODS = NARROW | {"periods": "0.3,0.6,1", "duration": 5}

SUITES = {  # the job, the judge's options, and the features that it must check
    "vertical": (NARROW | {"components": 3}, {}, ["components", "vertical"]),
    "rotd50": (FEW_PERIODS | {"rotd": 50}, {"dense": False}, ["rotd50", "components"]),
    "rotd100": (FEW_PERIODS | {"rotd": 100, "vertical_target": 0.5}, {"dense": False}, ["rotd100", "vertical"]),
    "mean": (NARROW | {"fit": "mean", "count": 5, "batch": 2}, {}, ["mean"]),
    "scatter": (NARROW | {"fit": "scatter", "sigma": 0.4, "event_size": 2, "count": 6}, {"lower": 0.9}, ["scatter"]),
    "evolution": (NARROW | {"psd": "clough-penzien:site=rock,final_share=0.4,frequency_sigma=0.1"}, {}, ["each"]),
    "pulse": (NARROW | {"pulse": "mavroeidis-papageorgiou:period=2,pgv=0.8"}, {}, ["pulse"]),
    "dampings": (NARROW | {"damping": [0.05, 0.1]}, {"upper": 1.35}, ["dampings"]),
    "stations": (
        NARROW | {"stations": [0, 100, 500], "coherency": "luco-wong:velocity=500", "count": 4},
        {},
        ["stations"],
    ),
    "matched point source": (NARROW | {"psd": "brune:mag=5.5,dist=15,kappa=0.1", "duration": None}, {}, ["each"]),
    "matched fault": (NARROW | {"psd": "fault:mag=5.5,dist=15,kappa=0.1,sub_size=2", "duration": None}, {}, ["each"]),
}
PULSE = "mavroeidis-papageorgiou:period=3,pgv=1.3,time=3.5"
TWO_DAMPINGS = FEW_PERIODS | {"damping": [0.05, 0.1]}
PAIRS = {
    "pulse and mean": NARROW | {"pulse": PULSE, "fit": "mean", "count": 3, "batch": 2},
    "pulse and scatter": NARROW | {"pulse": PULSE, "fit": "scatter", "sigma": 0.3},
    "components unmatched": {"psd": "clough-penzien:site=soft,rms=0.1", "components": 2, "count": 6}
    | {"periods": [0.5], "dt": 0.04, "duration": 5, "seed": 5},
    "rotd50 and dampings": TWO_DAMPINGS | {"rotd": 50, "count": 1},
    "rotd100 and dampings": TWO_DAMPINGS | {"rotd": 100, "count": 1},
    "scatter and dampings": TWO_DAMPINGS | {"fit": "scatter", "sigma": 0.3},
}
CODES = {  # the job, and the top of its band
    "srp-3.7.1": ({"target": "rg160:pga=0.3", "envelope": "fitted:d595=10", "duration": 20, "dt": 0.008}, 1.25),
    "asce43": ({"target": "rg160:pga=0.3", "envelope": "fitted:d595=10", "duration": 20, "dt": 0.008}, 1.25),
    "en1998": ({"target": EC8, "t1": 1, "periods": "0.2:2", "dt": 0.04, "count": 3}, 1.1),
    "asce7": (
        {"target": "asce7:sds=1,sd1=0.6,tl=8,level=mce", "t1": 1, "periods": "0.2:2", "dt": 0.05, "duration": 12},
        1.122,
    ),
    "ieee693:signal=table": ({"target": "ieee693", "periods": "0.03:3.4", "dt": 0.01, "band": "1:1.4"}, 1.4),
    "ac156": ({"target": "ac156:sds=1", "dt": 0.01}, 1.1),
}


@pytest.fixture
def early_copies(gpu, emulator, monkeypatch):
    """The bytes of each copy to the host since a GPU's worker began, bar its downloads. A real GPU shows none."""
    sizes, is_watching = [], False
    batch_size, download = Worker.batch_size, type(gpu).download

    def begin(worker, task):
        nonlocal is_watching
        is_watching = worker.backend.xp is gpu.xp
        return batch_size(worker, task)

    def download_unwatched(backend, arrays):
        nonlocal is_watching
        is_watching = False
        wait = download(backend, arrays)
        is_watching = True
        return wait

    def noting(copy):
        def call(destination, source, size, kind, *stream):
            if is_watching and kind == gpu.xp.cuda.runtime.memcpyDeviceToHost:
                sizes.append(size)
            return copy(destination, source, size, kind, *stream)

        return call

    monkeypatch.setattr(Worker, "batch_size", begin)
    monkeypatch.setattr(type(gpu), "download", download_unwatched)
    for name in ("memcpy", "memcpyAsync") if emulator else ():
        monkeypatch.setitem(emulator.H, name, noting(emulator.H[name]))
    return sizes


def assert_made_on_the_gpu(suite, early_copies):
    """No copy before the download is as large as even one motion."""
    assert suite.attrs["devices"].startswith("cuda")
    assert max(early_copies, default=0) < suite.acceleration[0, 0].nbytes


@pytest.fixture
def make_on_gpu(make, early_copies):
    def generate(job):
        suite = make(**job, device="cuda:0")
        assert_made_on_the_gpu(suite, early_copies)
        return suite

    return generate


def test_a_planted_copy_of_a_motion_is_caught(emulated, make_on_gpu, monkeypatch):
    motions = Draft.motions
    monkeypatch.setattr(Draft, "motions", lambda draft: (made := motions(draft), made[0].get())[0])
    with pytest.raises(AssertionError, match="max"):
        make_on_gpu(PAIRS["components unmatched"])


@pytest.mark.parametrize("name", SUITES)
def test_a_matched_suite(make_on_gpu, name):
    job, options, features = SUITES[name]
    assert_judge_accepts(make_on_gpu(job).path, *features, table=EC8_TABLE, **options)


def assert_all_hold(suite):
    assert disagreements(suite.path) == []
    assert [name for name, holds in suite.verdicts.items() if not holds.all()] == []


@pytest.mark.parametrize("name", PAIRS)
def test_a_pair_of_features(make_on_gpu, name):
    assert_all_hold(make_on_gpu(PAIRS[name]))


@pytest.mark.parametrize(
    "settings",
    [
        {"fit": "each"},
        {"fit": "scatter", "structure": "oscillator:period=0.5,strength=0.1"},
        {"envelope": "jennings:rise=1,decay=1", "scenarios": {"hold": [3, 6]}},
    ],
)
def test_records_of_their_own_scenarios_have_the_cpu_s_targets(make, make_on_gpu, settings):
    vary = ["mag=5.5:6.5", "dist=log:5:40", "vs30=log:200:800"]
    job = FEW_PERIODS | {"target": "bjf1997", "vary": vary, "duration": None} | settings
    ours, expected = make_on_gpu(job), make(**job)
    assert ours.matched.all() and len(set(ours["npts"][:])) == 2
    for name in "scenario/mag", "npts", "record_target":
        np.testing.assert_allclose(ours[name][:], expected[name][:], rtol=1e-4)


def test_near_fault_pulses_raise_the_targets_as_on_the_cpu(make, make_on_gpu):
    job = FEW_PERIODS | {"pulse": "near-fault:mag=6,dist=5,period=0.6,share=1", "duration": 8}
    ours, expected = make_on_gpu(job), make(**job)
    assert (ours["record_target"][:] > 1.01 * ours.target).any()
    for name in "parameters/pulse_pgv", "record_target":
        np.testing.assert_allclose(ours[name][:], expected[name][:], rtol=1e-4)


@may_warn("aims at the band alone", "missed the band")
def test_a_target_that_a_draw_has_missed_is_mended_as_on_the_cpu(make, make_on_gpu, monkeypatch):
    """The ratio update misses so narrow a band. The second attempt is the last."""
    monkeypatch.setattr("synth.synthesis.populations.scatter._DRAWS_BEFORE_MENDING", 1)
    monkeypatch.setattr("synth.synthesis.sources.source.Source.most_attempts", 2)
    job = NARROW | {"method": "rascal", "band": "0.98:1.02", "fit": "scatter", "sigma": 1, "envelope": "boxcar"}
    ours, expected = make_on_gpu(job), make(**job)
    assert ours["matching/target_change"][:].max() > 1.01
    np.testing.assert_allclose(ours["record_target"][:], expected["record_target"][:], rtol=0.01)


@may_warn("aims at the band alone")
def test_rascal_s_method(make_on_gpu):
    suite = make_on_gpu(NARROW | {"method": "rascal", "band": "1:1.4"})
    assert_judge_accepts(suite.path, "each", table=EC8_TABLE, upper=1.4)


@pytest.mark.parametrize("source", ["brune:mag=5,dist=20,kappa=0.06", "fault:mag=5,dist=40,kappa=0.06,sub_size=1"])
def test_an_unmatched_source(make_on_gpu, source):
    suite = make_on_gpu({"psd": source, "dt": 0.02, "periods": [0.5], "seed": 1, "count": 8})
    assert_judge_accepts(suite.path, source.partition(":")[0])


@pytest.mark.parametrize("code", CODES)
def test_a_standard_s_job(make_on_gpu, code):
    job, upper = CODES[code]
    assert_judge_accepts(make_on_gpu(job | {"code": code, "seed": 1}).path, code.partition(":")[0], upper=upper)


@pytest.mark.parametrize(
    ("options", "dense", "feature"),
    [
        ({"periods": "0.25:0.7"}, True, "each"),
        ({"periods": "0.3,0.6,1", "components": 2, "rotd": 100}, False, "rotd100"),
    ],
    ids=["one channel", "a pair"],
)
@may_warn("by their order alone")
def test_a_matched_recording(early_copies, make, options, dense, feature):
    start = make(**NARROW | {"count": 1}, fit="none", components=options.get("components"))
    records = [synth.Record(channel, start.dt) for channel in start.acceleration[0]]
    with synth.match(records, target=EC8, device="cuda:0", **options) as suite:
        assert_made_on_the_gpu(suite, early_copies)
    assert_judge_accepts("suite.h5", "recording", feature, table=EC8_TABLE, dense=dense)


def recordings(*lengths):
    return [synth.Record(invented.motion(length, 0.35, 0.04, length), 0.04) for length in lengths]


@pytest.mark.parametrize("damping", [0.05, [0.05, 0.1]], ids=["one damping", "two dampings"])
def test_recordings_of_different_lengths_in_one_batch(early_copies, damping):
    options = {"target": EC8, "periods": "0.3,0.45,0.6", "damping": damping, "device": "cuda:0", "batch": 3}
    with synth.match(recordings(200, 290, 215), **options) as suite:
        assert_made_on_the_gpu(suite, early_copies)
        assert_all_hold(suite)
    assert_judge_accepts("suite.h5", "recording", upper=1.35, dense=False)


@pytest.mark.parametrize("device", ["cpu", "cuda"])
def test_a_matched_recording_has_the_same_bits_alone_and_in_any_batch(request, device):
    """200 and 215 samples are worked on at one length, and 290 at another."""
    if device == "cuda":
        device = request.getfixturevalue("gpu") and "cuda:0"

    def matched(lengths, batch):
        options = {"target": EC8, "periods": "0.3,0.45,0.6", "device": device, "batch": batch, "overwrite": True}
        with synth.match(recordings(*lengths), **options) as suite:
            return {length: suite.acceleration[row, 0, :length] for row, length in enumerate(lengths)}

    alone = matched([200], 1) | matched([215], 1) | matched([290], 1)
    for lengths, batch in ([200, 290, 215], 3), ([215, 200], 2):
        for length, motion in matched(lengths, batch).items():
            assert np.array_equal(motion, alone[length]), (length, lengths, batch)
