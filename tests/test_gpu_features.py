"""Each feature, made on the GPU at a small size, and checked by the judge from the samples in its file."""

import pytest

import synth
from tests.support import EC8_TABLE, assert_judge_accepts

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
def make_on_gpu(gpu, make):
    def generate(job):
        suite = make(**job, device="cuda:0")
        assert suite.attrs["devices"].startswith("cuda")
        return suite

    return generate


@pytest.mark.parametrize("name", SUITES)
def test_a_matched_suite(make_on_gpu, name):
    job, options, features = SUITES[name]
    assert_judge_accepts(make_on_gpu(job).path, *features, table=EC8_TABLE, **options)


@pytest.mark.filterwarnings("ignore:PGA runs from:synth.errors.SynthWarning")  # This method keeps no limit on it.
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
def test_a_matched_recording(gpu, make, options, dense, feature):
    start = make(**NARROW | {"count": 1}, fit="none", components=options.get("components"))
    records = [synth.Record(channel, start.dt) for channel in start.acceleration[0]]
    with synth.match(records, target=EC8, device="cuda:0", **options) as suite:
        assert suite.attrs["devices"].startswith("cuda")
    assert_judge_accepts("suite.h5", "recording", feature, table=EC8_TABLE, dense=dense)
