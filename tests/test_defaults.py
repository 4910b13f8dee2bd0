"""What completing a job fills in, refuses and warns of."""

import warnings

import numpy as np
import pytest

import synth
from synth.flags import speaking_of_flags
from synth.recipes.defaults import complete
from synth.recipes.match_defaults import completed_match
from synth.recipes.provenance import Selection
from synth.recipes.selection_defaults import completed_selection
from tests.support import SMALL

EC8 = {"target": "ec8:ag=0.3,ground=B"}
EN1998 = EC8 | {"code": "en1998", "t1": 1}
ASCE7 = {"target": "asce7:sds=1,sd1=0.6,tl=8,level=mce", "code": "asce7", "t1": 0.5}
SRP = {"target": "rg160:pga=0.3", "code": "srp-3.7.1"}
ASCE43 = SRP | {"code": "asce43"}
IEEE693 = {"target": "ieee693", "code": "ieee693"}
AC156 = {"target": "ac156:sds=1", "code": "ac156"}
CODES = [EN1998, ASCE7, SRP, SRP | {"code": "srp-3.7.1:approach=1"}, ASCE43, IEEE693, AC156]
ROCK = "kanai-tajimi:site=rock"


def pulse(period, pgv):
    return {"pulse": f"mavroeidis-papageorgiou:period={period},pgv={pgv}"}


def completed(settings):
    """The complete job, and its warnings. Its stored form must complete to itself, with no new warning."""
    with warnings.catch_warnings(record=True, action="always") as first:
        job = complete(synth.Job(**settings))
    with warnings.catch_warnings(record=True, action="always") as second:
        assert complete(synth.Job.from_toml(job.to_toml())) == job
    messages = [str(warning.message) for warning in first]
    assert {str(warning.message) for warning in second} <= {text for text in messages if "no effect" not in text}
    return job, messages


@pytest.mark.parametrize("code", CODES, ids=lambda code: code["code"])
def test_a_code_s_job_is_refused_or_is_a_fixed_point(code):
    assert completed(code)[1] == []
    for settings in (
        {"rotd": 50},
        {"rotd": 100},
        {"fit": "mean"},
        {"fit": "none"},
        {"fit": "scatter", "sigma": 0.1},
        {"components": 1},
        {"stations": [0, 50]},
        {"damping": [0.02, 0.05]},
        {"periods": [0.2, 0.5, 1]},
        {"duration": 31},
        {"dt": 0.01},
    ):
        try:
            with warnings.catch_warnings(action="ignore"):
                complete(synth.Job(**code | settings))
        except synth.InputError:
            continue
        completed(code | settings)


@pytest.mark.parametrize(
    ("settings", "reason", "cure"),
    [
        (SRP | {"rotd": 50}, "each component", "Leave out --rotd"),
        (IEEE693 | {"rotd": 100}, "each component", "Leave out --rotd"),
        (ASCE43 | {"rotd": 100, "fit": "mean"}, "near 0.93 times", "Leave out --rotd"),
        (AC156 | {"fit": "mean", "count": 3}, "the suite's mean", "--fit each"),
        (ASCE43 | {"fit": "scatter", "sigma": 0.5}, "another target", "--fit each"),
        (IEEE693 | {"fit": "none"}, "matches nothing", "--fit each"),
        (EN1998 | {"band": "0.8:0.9"}, "needs 1", "Leave out --band"),
        (ASCE7 | {"band": "1:1.1", "rotd": 100}, "needs 1.1", "Leave out --band"),
        (SRP | {"band": "1.3:1.5"}, "allows 1.3", "Leave out --band"),
        (SRP | pulse(2, 1), "the pulse alone is 3.", "pgv to 0.3"),
        (ASCE7 | pulse(1, 1), "both directions", "Lower its pgv"),
        (ASCE7 | {"components": 1}, "pairs", "--components 2"),
        (SRP | {"dt": 0.01}, "code srp-3.7.1 needs a period of 0.02 s", "--dt 0.005"),
        (SRP | {"duration": 15}, "code srp-3.7.1 needs records of 20 s", "--duration 20"),
        (AC156 | {"duration": 29}, "code ac156 needs records of 30 s", "--duration 30"),
        (EN1998 | {"periods": "0,1"}, "--periods has 0", "Leave it out"),
        (EC8 | {"rotd": 50, "stations": [0, 9]}, "undoes the coherency", "Leave out --rotd or --stations"),
        (EC8 | {"components": 1, "vertical_target": 0.5}, "third component", "--components 3"),
        (EC8 | {"vertical_target": "rg160:pga=1", "vertical_ratio": 0.5}, "both set", "Keep one"),
    ],
)
@speaking_of_flags()
def test_a_refusal_gives_its_reason_and_a_cure(settings, reason, cure):
    with pytest.raises(synth.InputError, match=f"{reason}.*{cure}"):
        complete(synth.Job(**settings))


@pytest.mark.parametrize(
    "settings",
    [
        EN1998 | {"rotd": 50},
        EN1998 | pulse(1, 1),
        EN1998 | {"fit": "scatter", "sigma": 0.5},
        EN1998 | {"fit": "none"},
        ASCE7 | pulse(2, 1),
        ASCE7 | {"band": "0.95:1.15"},
        SRP | pulse(1, 0.2),
        SRP | {"rotd": 50, "fit": "mean"},
        SRP | {"code": "srp-3.7.1:approach=1", "fit": "scatter", "sigma": 0.3},
        ASCE43 | {"band": "1:1.6"},
        AC156 | {"fit": "mean"},
        EC8 | pulse(1, 1) | {"fit": "mean"},
        EC8 | pulse(1, 1) | {"fit": "scatter", "sigma": 0.5},
        EC8 | {"rotd": 50, "damping": [0.02, 0.05]},
    ],
)
def test_a_job_that_may_well_pass_is_let_through_in_silence(settings):
    assert completed(settings)[1] == []


def test_several_dampings_for_scatter_and_recordings():
    job = synth.Job(**EC8, damping=[0.02, 0.05])
    assert complete(synth.Job.load(job, fit="scatter", sigma=0.5)).band == (0.8, 1.25)
    assert completed_match(job)[0].dampings == (0.02, 0.05)
    with pytest.raises(synth.InputError, match="selected at one damping"):
        completed_selection(job.model_copy(update={"selection": Selection(scale=(1, 2))}))


@speaking_of_flags()
def test_a_code_s_defaults_give_way_to_what_was_typed():
    fault = synth.Job(psd="fault:mag=5.5,dist=10").psd
    assert completed(EN1998 | {"psd": fault})[0].envelope == fault.settled_envelope(None)
    job, warned = completed(SRP | {"duration": 25})
    assert (job.duration, job.envelope.end, warned) == (25, 25, [])
    assert completed(ASCE7 | {"vertical_target": 0.5})[0].components == 3
    assert completed(SRP | {"code": "srp-3.7.1:sets=one", "fit": "mean"})[0].count == 1
    job, warned = completed(EN1998 | {"dt": 0.02})
    assert (job.periods.low, warned) == (0.08, ["with --dt 0.02, matching starts at 0.08 s."])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (IEEE693 | {"periods": "0.1:1"}, "--periods becomes 0.0303:3.33"),
        (EN1998 | {"periods": "0.1:3:10"}, "--periods becomes 0.1:3, closely spaced"),
        (EN1998 | {"damping": 0.02}, "Add 0.05 to --damping"),
    ],
)
@speaking_of_flags()
def test_a_code_warns_of_a_setting_that_does_not_suit_it(settings, words):
    (warning,) = completed(settings)[1]
    assert words in warning


@pytest.mark.parametrize(
    ("settings", "unused", "option"),
    [
        (SMALL, {"t1": 1}, "--t1"),
        (AC156, {"t1": 1}, "--t1"),
        (SMALL | {"fit": "none"}, {"band": "1:1.2"}, "--band"),
        (SMALL | {"fit": "none"}, {"method": "rascal"}, "--method"),
        (SMALL | {"psd": ROCK}, {"psd": f"{ROCK},rms=0.1"}, "--psd's rms"),
        (SMALL | {"components": 3, "vertical_psd": ROCK}, {"vertical_psd": f"{ROCK},pga=1"}, "--vertical-psd's pga"),
        ({"psd": ROCK, "components": 3}, {"components": None, "vertical_target": 0.5}, "--vertical-target"),
        (SMALL | {"stations": [10]}, {"coherency": "luco-wong:velocity=500"}, "--coherency"),
    ],
)
@speaking_of_flags()
def test_an_unused_setting_gives_one_warning_and_is_dropped(settings, unused, option):
    job, (warning,) = completed(settings | unused | {"seed": 1})
    assert warning.startswith(f"{option} has no effect: ")
    assert completed(settings | {"seed": 1}) == (job, [])


def test_one_station_needs_no_coherency(make):
    suite = make(**SMALL, stations=[10], count=1)
    assert suite.matched.all() and np.array_equal(suite["station"][:], [10])
