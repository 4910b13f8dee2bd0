"""Every pair of features is refused with a reason, or gives a file whose verdicts the judge finds too.

QUAKESYNTH_RANDOM_JOBS=500 adds that many jobs, drawn with no regard to their cost. Most are refused.
"""

import itertools
import os
import random
import re

import h5py
import numpy as np
import pytest

import synth
from synth.flags import speaking_of_flags
from tests import invented
from tests.judge.verdicts import disagreements
from tests.support import flags, may_warn

BASE = {"target": "ec8:ag=0.3,ground=B", "periods": "0.3:0.5"}
DRAWN = {"dt": 0.04, "duration": 8, "count": 3}
SRP_TABLE = "frequency (Hz),psd (g2/Hz)\n0.2,0.0008\n2.5,0.001\n9,0.0001\n30,0.0000002\n"

OPTIONS = {  # The settings of each option's features. The first is what a job has if it doesn't name the option.
    "start": {"drawn": {}, "recorded": {}},
    "fit": {"each": {}, "mean": {"fit": "mean"}, "scatter": {"fit": "scatter", "sigma": 0.25}, "none": {"fit": "none"}},
    "components": {"implied": {}, **{str(count): {"components": count} for count in (1, 2, 3)}},
    "rotd": {"no": {}, "50": {"rotd": 50}, "100": {"rotd": 100}},
    "dampings": {"one": {}, "several": {"damping": "0.05,0.07"}},
    "pulse": {"no": {}, "yes": {"pulse": "mavroeidis-papageorgiou:period=1,pgv=0.6,time=2"}},
    "stations": {"no": {}, "yes": {"stations": "0,60", "coherency": "luco-wong:velocity=500"}},
    "method": {"usual": {}, "rascal": {"method": "rascal"}},
    "periods": {"range": {}, "list": {"periods": "0.2,0.45,1"}},
    "psd": {
        "compatible": {},
        "filter": {"psd": "clough-penzien:site=alluvium"},
        "drawn": {"psd": "clough-penzien:site=rock,frequency_sigma=0.2"},
        "evolving": {"psd": "clough-penzien:site=rock,final_share=0.5"},
        "brune": {"psd": "brune:mag=5.5,dist=15,kappa=0.1"},
        "fault": {"psd": "fault:mag=5.5,dist=15,kappa=0.1,sub_size=2"},
    },
    "vertical": {
        "usual": {},
        "ratio": {"vertical_target": 0.5},
        "target": {"vertical_target": "rg160:pga=0.2,component=vertical"},
    },
    "code": {
        "no": {},
        "en1998": {"code": "en1998", "t1": 0.5, "periods": "0.1:1", "dt": 0.025, "duration": 12},
        "srp": {"code": "srp-3.7.1", "target": "rg160:pga=0.3", "periods": "0.02:10", "dt": 0.008, "duration": 20},
    },
    "limit": {"no": {}, "yes": {"limit": "pgv=:0.9,cav=0.3:"}},
    "high_pass": {"no": {}, "yes": {"high_pass": 0.1}},
    "band": {"usual": {}, "tight": {"band": "1.25:1.265"}},
}


def named(words):
    """A set of features, each an option and a value, from text such as 'rotd=50 fit=mean'."""
    return frozenset(tuple(word.split("=")) for word in words.split())


def _each(patterns, reason):
    """Refusals, from words that may give several values, as in 'rotd=50|100 components=1'."""
    options = [[(key, value) for value in values.split("|")] for key, values in sorted(named(patterns))]
    return {frozenset(features): reason for features in itertools.product(*options)}


REFUSED = {  # Each smallest set of features that is refused, and words of its reason.
    **_each("rotd=50|100 components=1", "spectrum of a horizontal pair"),
    **_each("vertical=ratio|target components=1|2", "a vertical is the third component"),
    **_each("rotd=50|100 stations=yes", "undoes the coherency"),
    **_each("psd=brune|fault stations=yes", "a coherency relates stationary motions"),
    **_each("code=srp rotd=50|100", "holds each component of each record"),
    **_each("limit=yes fit=none", "nothing is matched"),
    **_each("limit=yes method=rascal", "can follow only the spectrum"),
    **_each("code=srp fit=none", "matches nothing"),
    **_each("start=recorded fit=none", "matches nothing"),
    **_each("start=recorded pulse=yes", "pulse is for motions that are drawn"),
    **_each("start=recorded stations=yes", "stations is for motions that are drawn"),
    **_each("start=recorded psd=filter|drawn|evolving|brune|fault", "psd is for motions that are drawn"),
    **_each("psd=brune|fault fit=none components=3", "is horizontal"),
    **_each("psd=brune|fault fit=none vertical=ratio|target", "is horizontal"),
}
ALL_PAIRS = {
    frozenset({(first, one), (second, other)})
    for first, second in itertools.combinations(OPTIONS, 2)
    for one, other in itertools.product(OPTIONS[first], OPTIONS[second])
}


def pairs_in(features):
    return set(map(frozenset, itertools.combinations(features, 2)))


def is_refused(features):
    return any(refused <= features for refused in REFUSED)


def covering_jobs(seed):
    """Jobs that hold every pair which isn't refused. Each starts from a missing pair, and takes what adds most."""
    rng, missing, jobs = random.Random(seed), ALL_PAIRS - REFUSED.keys(), []
    while missing:
        starts = rng.choices(sorted(missing, key=sorted), k=8)
        jobs.append(
            max((_completed(start, missing, rng) for start in starts), key=lambda j: len(pairs_in(j) & missing))
        )
        missing -= pairs_in(jobs[-1])
    return jobs


def _completed(job, missing, rng):
    """An SRP job is long, so among equals it takes the plainest feature. Any other takes one by chance."""
    for option in rng.sample(list(OPTIONS), len(OPTIONS)):
        if option not in dict(job):
            values = list(OPTIONS[option])
            if ("code", "srp") not in job and option != "code":
                rng.shuffle(values)
            allowed = [(option, value) for value in values if not is_refused(job | {(option, value)})]
            job |= {max(allowed, key=lambda new, job=job: sum(frozenset({new, old}) in missing for old in job))}
    return job


def random_jobs(count):
    """Half of the recorded starts keep to the options that match takes, since by chance hardly any would."""
    rng, jobs = random.Random(1), []
    for _ in range(count):
        job = {option: rng.choice(list(values)) for option, values in OPTIONS.items()}
        if job["start"] == "recorded" and len(jobs) % 2:
            job |= {option: next(iter(OPTIONS[option])) for option in ("pulse", "stations", "psd")}
        jobs.append(frozenset(job.items()))
    return jobs


def label(features):
    chosen = dict(features)
    return " ".join(f"{key}={chosen[key]}" for key in OPTIONS if chosen.get(key) in list(OPTIONS[key])[1:]) or "plain"


def job_of(features, seed=1):
    """The recordings to match, if any, and the settings. It writes the files that they name."""
    chosen = {option: next(iter(values)) for option, values in OPTIONS.items()} | dict(features)
    is_recorded = chosen["start"] == "recorded"
    settings = BASE | ({} if is_recorded else DRAWN | {"seed": seed})
    for option in ("code", *(option for option in OPTIONS if option != "code")):
        settings |= OPTIONS[option][chosen[option]]
    if chosen["code"] == "srp" and not is_recorded:
        settings["count"] = 2 if chosen["fit"] == "mean" else 1
        if "pulse" in settings:  # The standard's ceiling refuses a stronger one.
            settings["pulse"] = settings["pulse"].replace("pgv=0.6", "pgv=0.25")
        if chosen["vertical"] == "target" or (chosen["components"], chosen["vertical"]) == ("3", "usual"):
            with open("minimum.csv", "w") as file:  # A vertical spectrum's own minimum PSD has no closed form.
                file.write(SRP_TABLE)
            settings["code"] += ":psd=[minimum.csv]"
    if not is_recorded:
        return [], settings
    settings = {key: value for key, value in settings.items() if key not in ("dt", "duration", "sigma")}
    implied = 3 if "vertical_target" in settings else 2 if "rotd" in settings else 1
    is_long = chosen["code"] == "srp"
    paths = _recordings(settings.get("components", implied), seed, 3 if is_long else 1)
    return paths[: len(paths) // 2] if is_long and chosen["fit"] == "each" else paths, settings


def _recordings(components, seed, stretch):
    """Two records, whose channels all differ in length. The second is too weak to be a good start."""
    paths = []
    for record, (samples, pga) in enumerate([(420, 0.3), (300, 0.02)]):
        for index, channel in enumerate(["090", "360", "UP"][:components]):
            motion = invented.motion([seed, record, index], pga, 0.025, stretch * samples - 7 * index)
            paths.append(invented.write_at2(f"{record}-{channel}.AT2", motion, 0.025, channel, f"Site {record}"))
    return paths


def run(cli, features, seed=1):
    recordings, settings = job_of(features, seed)
    words = flags({key.replace("_", "-"): value for key, value in settings.items()})
    return cli("match" if recordings else "generate", *recordings, *words, "--device=cpu", "--threads=1")


def refusal_of(features):
    """The message, which must end with a cure."""
    recordings, settings = job_of(features)
    with pytest.raises(synth.InputError) as refusal:
        synth.match(recordings, **settings) if recordings else synth.generate(**settings)
    assert re.search(r"(\. (Use|Add|Give|Leave|Lower)|, use|so it needs) .*\.$", str(refusal.value)), refusal.value
    assert not os.path.exists("suite.h5")
    return str(refusal.value)


JOBS = covering_jobs(seed=39)  # Of the first sixty seeds, it has the fewest long jobs.
ON_THE_JOB = (
    "hardly any motion",
    "has no effect: with --fit none",
    "so --periods becomes",
    "/target is raised",
    "scatter is less than sigma",
    "has no vertical",
    "cuts off",
    "resampled to",
    "padded with zeros",
    "past a Nyquist frequency",
    "asks for a 5-75% duration",
)
ON_A_VERDICT = {
    "band": "missed the band",
    "limit_pgv": "^PGV .*--limit pgv fights",
    "limit_cav": "^CAV .*--limit cav fights",
    "correlation": "correlation between components",
    "minimum_psd": "standard's target PSD",
    "pga": "^(the mean )?PGA ",
    "pgd": "^(the mean )?PGD ",
    "pulse": "pulse in the motion",
    "pulse_pgv": "PGV to the pulse's",
    "limit_d575": "^The 5-75% duration",
    "seed_correlation": "poor start.*its correlation",
    "seed_velocity": "poor start.*its velocity's",
    "seed_displacement": "poor start.*its displacement's",
    "seed_duration": "poor start.*its duration",
    "seed_scale": "poor start.*was scaled",
}
ON_A_CODE = "^the suite fails"
any_warning = may_warn(*ON_THE_JOB, *(pattern.lstrip("^") for pattern in ON_A_VERDICT.values()), "the suite fails")


def assert_all_agree(result):
    """The judge, the verdicts in suite.h5, the warnings and the exit status."""
    assert result.status in (0, 1), result.err
    assert disagreements("suite.h5") == []
    with synth.open("suite.h5") as suite:
        verdicts, is_mean, has_code = suite.verdicts, suite.fit == "mean", "code" in suite.settings
    warned = re.findall(r"^warning: (.*)", result.err, re.MULTILINE)
    for name, pattern in ON_A_VERDICT.items():
        broken = ~verdicts.get(name, np.ones((1, 1), bool))
        said = [message for message in warned if re.search(pattern, message)]
        assert len(said) == (broken.sum() if name.startswith("seed") else broken.any()), (name, result.err)
        if said and not name.startswith("seed"):
            is_on_the_mean = is_mean and name in ("band", "pga", "pgd")
            assert ("the mean " if is_on_the_mean else f"{broken.any(axis=1).sum()} of {len(broken)} records") in said[
                0
            ]
    breaks_a_required_one = any(
        not verdicts[name].all()
        for name in {"band", "correlation", "minimum_psd", "limit_pgv", "limit_cav", "limit_d575"} & {*verdicts}
    )
    fails_its_code = has_code and "every rule holds" not in result.out
    assert result.status == (breaks_a_required_one or fails_its_code)


def test_the_jobs_and_the_refusals_cover_every_pair():
    assert all(len(dict(job)) == len(job) == len(OPTIONS) for job in JOBS)
    assert set().union(*map(pairs_in, JOBS)) == ALL_PAIRS - REFUSED.keys()


@pytest.mark.parametrize("features", REFUSED, ids=label)
@speaking_of_flags()
def test_a_refusal_gives_its_reason_and_a_cure(features):
    assert REFUSED[features] in refusal_of(features)


@any_warning
@pytest.mark.parametrize("features", JOBS, ids=label)
def test_a_job_s_verdicts_are_the_judge_s(cli, features):
    assert_all_agree(run(cli, features, seed=JOBS.index(features)))


if RANDOM_JOBS := random_jobs(int(os.environ.get("QUAKESYNTH_RANDOM_JOBS", 0))):

    @any_warning
    @pytest.mark.parametrize("features", RANDOM_JOBS, ids=label)
    def test_a_random_job(cli, features):
        reasons = {reason for refused, reason in REFUSED.items() if refused <= features}
        if ("fit", "mean") in features:  # The SRP then judges the mean, and not each component.
            reasons.discard(REFUSED[named("code=srp rotd=50")])
        if reasons:
            message = refusal_of(features)
            assert any(reason in message for reason in reasons), message
        else:
            assert_all_agree(run(cli, features, seed=100 + RANDOM_JOBS.index(features)))


@any_warning
@pytest.mark.parametrize(
    ("features", "name", "holds"),
    [
        ("components=2 periods=list", "band", True),
        ("components=2", "correlation", True),
        ("band=tight method=rascal", "band", False),
    ],
)
def test_the_judge_notices_a_flipped_verdict(cli, features, name, holds):
    run(cli, named(features))
    assert disagreements("suite.h5") == []
    with h5py.File("suite.h5", "r+") as file:
        index = list(file["verdicts/constraint"].asstr()).index(name)
        assert file["verdicts/holds"][1, 0, index] == holds
        file["verdicts/holds"][1, 0, index] = not holds
    assert disagreements("suite.h5")[0].startswith(f"{name}: holds of [1, 0] is {not holds}")


@pytest.mark.parametrize("column", ["lowest", "highest", "lower_limit", "upper_limit"])
def test_the_judge_notices_a_value_or_a_limit_that_is_out_by_a_fifth_of_a_percent(cli, column):
    run(cli, named("components=2"))
    with h5py.File("suite.h5", "r+") as file:
        names, values = file["verdicts/constraint"].asstr()[:], file[f"verdicts/{column}"][2, 1]
        file[f"verdicts/{column}"][2, 1] = values * 1.002
    expected = [f"{name}: {column} of [2, 1]" for name in names[np.isfinite(values)]]
    assert [fault.partition(" is ")[0] for fault in disagreements("suite.h5")] == expected


def test_the_judge_notices_a_missing_constraint(cli):
    run(cli, named("components=2"))
    with h5py.File("suite.h5", "r+") as file:
        file["verdicts/constraint"][-1] = "another"
    assert disagreements("suite.h5")[0].startswith("the constraints are")
