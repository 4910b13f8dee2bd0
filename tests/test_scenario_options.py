"""`--vary` and `--scenarios`, from a job to each record's values."""

import gc
import pickle
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import synth
from synth import Job
from synth.errors import InputError, collected_warnings, muted_warnings
from synth.flags import speaking_of_flags
from synth.models import Envelope, Psd
from synth.recipes.scenario_option import scenarios_of
from synth.scenarios.keys import _own_keys, keys_of, with_keys
from synth.scenarios.ranges import shares_of
from synth.targets import Hazard, Target

VARY = ["mag=5.5:7.5", "dist=log:5:80", "mechanism=reverse,strike-slip"]
TABLE = "# three sites\nMag,dist (km),mechanism,count,rate (1/yr)\n6,10,reverse,2,0.01\n7,30,strike-slip,1,0.002\n"
TABLE += "6.5,20,reverse,4,0.004\n"
SOURCES = [
    {"name": "fault", "type": "line", "km": [[8, -60], [8, 50]], "depth": 8, "a": 2.6, "b": 0.8, "mag_max": 7.5},
    {
        "type": "area",
        "km": [[-90, -90], [90, -90], [90, 90], [-90, 90]],
        "depth": 12,
        "rate": 0.3,
        "b": 1.1,
        "mag_max": 6.5,
    },
]
SMALL = {"type": "point", "km": [[6, 8]], "depth": 8, "rate": 0.1, "b": 1.0, "mag_min": 5.5, "mag_max": 5.8}


def described(records, **options):
    job = Job.load(**{"target": "bjf1997", "seed": 3} | options)
    block = scenarios_of(job).describe(np.asarray(records))
    return {name.removeprefix("scenario/"): values for name, values in block.items()}


def warnings_of(**options):
    with collected_warnings() as messages:
        scenarios_of(Job.load(**options))
    return messages


def written(name, text):
    Path(name).write_text(text)
    return name


def test_draws_follow_their_distributions_and_are_independent():
    values = described(range(20_000), vary=VARY)
    assert stats.kstest(values["mag"], stats.uniform(5.5, 2).cdf).pvalue > 0.01
    assert stats.kstest(values["dist"], stats.loguniform(5, 80).cdf).pvalue > 0.01
    is_reverse = values["mechanism"] == b"reverse"
    assert is_reverse.mean() == pytest.approx(0.5, abs=0.012)
    assert abs(np.corrcoef([values["mag"], values["dist"], is_reverse]) - np.eye(3)).max() < 0.025


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 10**10 - 1), min_size=1, max_size=5), st.permutations(VARY))
def test_a_value_depends_only_on_the_seed_the_index_and_the_key(records, vary):
    alone = described(records[-1:], target="bjf1997:dist=10", vary={"mag": (5.5, 7.5)})["mag"]
    assert described(records, vary=vary)["mag"][-1] == alone[0] != described(records, vary=vary, seed=4)["mag"][-1]


def test_no_two_keys_share_a_stream():
    keys = {
        (it.family, key) for kind in (Target, Psd, Envelope) for it in kind.members().values() for key in _own_keys(it)
    }
    names = {key for _, key in keys} | {".".join(pair) for pair in keys} | {"relationship"}
    assert len({shares_of(1, name, np.arange(1)).item() for name in names}) == len(names)


def test_an_event_s_records_share_its_source_and_not_their_sites():
    values = described(range(12), vary=VARY, event_size=4, fit="scatter")
    assert (np.ptp(values["mag"].reshape(3, 4), axis=1) == 0).all()
    assert (len(set(values["mag"])), len(set(values["dist"]))) == (3, 12)


def test_the_contents_have_the_specs_units():
    contents = scenarios_of(Job.load(target="bjf1997", scenarios=written("t.csv", TABLE), vary="vs30=200:800")).contents
    assert contents.attributes["scenario_keys"] == ["dist", "mag", "mechanism", "vs30", "rate"]
    assert [field.units for field in contents.fields.values()] == ["km", "1", "1", "m/s", "1/year"]
    assert contents.fields["scenario/mechanism"].dtype == "S11"


@pytest.mark.parametrize(
    "options",
    [
        {"target": "cms:of=[weighted:of=[bjf1997]+[sadigh1997]],period=1", "vary": [*VARY, "epsilon=1,2"]},
        {"target": "bjf1997", "envelope": "scenario", "psd": "kanai-tajimi:site=rock", "vary": VARY},
        {"target": "ec8:ground=A", "vary": "ag=0.1:0.3,d595=5:20,scale=1:2"},
        {"psd": "kanai-tajimi:damping=0.4", "vary": {"dist": (10, 60), "pga": [0.1, 0.2, 0.3]}},
        {"station_target": ["bjf1997:vs30=300", "bjf1997:vs30=700"], "stations": "0,50", "vary": VARY},
        {"target": "bjf1997", "scenarios": {"mag": [6, 7], "dist": [10, 20.5], "site": ["rock", "soil"]}},
    ],
)
def test_a_stored_job_loads_back_equal_and_silent(options):
    job = Job.load(**options)
    assert Job.from_toml(job.to_toml()) == Job.load(job) == pickle.loads(pickle.dumps(job)) == job
    assert scenarios_of(job).keys


def test_a_job_file_may_leave_out_a_key_that_an_option_varies():
    job = Job.load(written("job.toml", 'target = "bjf1997:dist=10"'), vary="mag=6:7")
    assert job.target.mag == 6.5


def test_a_key_reaches_every_spec_that_means_the_same_by_it():
    values = {"mag": 7.0, "dist": np.float64(12), "site": b"soil", "scale": 3.0, "percentile": 84.0, "psd.damping": 0.5}
    target = with_keys(Target.parse("weighted:of=[bjf1997]+[campbell1990],mag=6,dist=30,scale=2"), values)
    assert [(it.mag, it.dist, it.site, it.scale, it.percentile) for it in target.of] == [(7, 12, "soil", 1, 50)] * 2
    assert (target.scale, target.percentile) == (6, 84)
    del values["site"]
    preset, by_lai = Psd.parse("kanai-tajimi:site=rock"), Psd.parse("kanai-tajimi:mag=6,damping=0.3")
    assert with_keys(preset, values) == Psd.parse("kanai-tajimi:site=rock,damping=0.5")
    assert with_keys(by_lai, values) == Psd.parse("kanai-tajimi:mag=7,damping=0.5")
    assert {"mag", "dist", "pga"} & keys_of(by_lai) == {"mag"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vary": "mag=7:6"}, "LOW below HIGH"),
        ({"vary": "dist=log:0:9"}, "ends above 0"),
        ({"vary": "mag=6-7"}, "only one value"),
        ({"vary": "mag=6:7:8"}, "Write KEY=LOW:HIGH"),
        ({"vary": "mag=6:nan"}, "Write KEY=LOW:HIGH"),
        ({"vary": ["mag=6:7", "MAG=5,6"]}, "given twice"),
        ({"vary": "vs_30=200:400"}, "--vary vs_30 is no key .* Did you mean vs30"),
        ({"vary": "mag=6:10"}, "--vary at mag=10: target bjf1997: mag is 10"),
        ({"vary": "mag=11:12"}, "--vary mag, in the middle of its values: target bjf1997: mag is 11.5"),
        ({"vary": "mechanism=reverse,thrust"}, "--vary at mechanism=thrust: .* can't be 'thrust'"),
        ({"vary": "component=mean,arbitrary"}, "Make a job for each"),
        ({"vary": "site=rock,soil", "psd": "kanai-tajimi:site=rock"}, "Call it target.site or psd.site"),
        ({"vary": "damping=0.3:0.6", "psd": "kanai-tajimi:site=rock"}, "call it psd.damping"),
        ({"vary": "pga=0.1:0.2", "psd": "kanai-tajimi:site=rock"}, "Vary scale"),
        ({"vary": "percentile=20:80", "fit": "scatter"}, "draws each record's own percentile"),
        ({"vary": "type=1:2", "target": "ec8:ag=0.3,ground=A"}, "can't be a range"),
        ({"vary": "mag=6:7", "scenarios": {"mag": [6, 7]}}, "--scenarios gives it"),
        ({"scenarios": {"mag": [6, 7]}, "count": 3}, "has 2 records"),
        ({"scenarios": {"mag": [6, 7], "dist": [1]}}, "different lengths"),
        ({"scenarios": {"mag": [6, np.nan]}}, "row 2: mag has no value"),
        ({"scenarios": 3}, "--scenarios is the name"),
    ],
)
@speaking_of_flags()
def test_a_wrong_option_is_refused(options, words):
    with muted_warnings(), pytest.raises(InputError, match=words):
        scenarios_of(Job.load(**{"target": "bjf1997:mag=6.5,dist=10"} | options))


def test_a_dispersion_with_bands_of_magnitude_needs_one_chosen():
    written("d.csv", "mag_low,mag_high,period,sigma\n5,6,0.1,0.6\n5,6,1,0.7\n6,8,0.1,0.4\n6,8,1,0.5\n")
    with pytest.raises(InputError, match="several bands"):
        Job.load(target="dispersion:of=[bjf1997],path=d.csv", vary=VARY)
    assert Job.load(target="dispersion:of=[bjf1997],path=d.csv,mag=7", vary=VARY).target.sigma_ln == (0.4, 0.5)


def test_each_warning_comes_once_and_none_from_a_batch():
    options = {"target": "bjf1997:mag=7", "vary": ["mag=5:8", "dist=10:200"], "seed": 1}
    assert warnings_of(**options) == [
        "bjf1997's mag=7 has no effect: --vary mag sets it.",
        "dist=105 is outside 0 to 80, the range of bjf1997.",
        "mag=5 is outside 5.5 to 7.5, the range of bjf1997.",
    ]
    with muted_warnings():
        scenarios = scenarios_of(job := Job.load(**options))
    values = scenarios.values_in(scenarios.describe(np.arange(50)))
    with collected_warnings() as messages:
        scenarios.spectra(job.target, values, np.array([1.0]), [0.02])
        scenarios.durations(job.target, values)
        assert not messages
        scenarios.warn_of_durations(job.target)
    assert len(messages) == 1 and "mag=8 is extrapolated" in messages[0]


def test_a_fixed_distance_beside_a_varied_one_is_warned_of():
    (message,) = warnings_of(target="pygmm:model=bssa14,mag=6,dist_jb=5", vary="dist=5:50")
    assert "dist_jb=5 stays the same" in message


@pytest.mark.parametrize("text", [TABLE, TABLE.replace(",", " "), TABLE.replace(",", ";").replace(".", ",")])
def test_a_table_s_rows_share_their_rates_among_their_records(text):
    assert Job.load(target="bjf1997", scenarios=written("t.csv", text)).count == 7
    values = described(range(7), scenarios="t.csv")
    assert values["mag"].tolist() == [6, 6, 7, 6.5, 6.5, 6.5, 6.5]
    assert values["mechanism"][1:3].tolist() == [b"reverse", b"strike-slip"]
    assert values["rate"].tolist() == [0.005, 0.005, 0.002, 0.001, 0.001, 0.001, 0.001]


def test_a_workbook_and_a_data_frame_give_the_same_job_as_text():
    frame = pandas.read_csv(written("t.csv", TABLE), comment="#")
    book = openpyxl.Workbook()
    for row in list(frame), *frame.to_numpy().tolist():
        book.active.append([None, *row])
    book.save("t.xlsx")
    jobs = [Job.load(target="bjf1997", scenarios=table).to_toml() for table in ("t.csv", "t.xlsx", frame)]
    assert len(set(jobs)) == 1


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("(km)", "(m)", "dist of --scenarios has the unit m, but that key is in km"),
        ("(1/yr)", "(%)", "has a rate in %"),
        ("mechanism", "station", "station of --scenarios is no key"),
        ("7,30", "7,", "line 4: dist .km. has no value"),
        ("7,30", "7,3o", "line 4: dist .km. is '3o'"),
        ("7,30", "17,30", "t.csv, line 4: target bjf1997: mag is 17"),
        ("1,0.002", "1.5,0.002", "line 4: count must be a whole number"),
        ("0.002", "-0.002", "line 4: rate must be"),
        ("0.002", "0.002,9", "line 4: it has more cells"),
        ("mechanism", "mag", "two columns for mag"),
        ("Mag,", "#", "needs headings"),
    ],
)
@speaking_of_flags()
def test_a_wrong_table_is_refused_by_its_line(old, new, words):
    with muted_warnings(), pytest.raises(InputError, match=words):
        scenarios_of(Job.load(target="bjf1997", scenarios=written("t.csv", TABLE.replace(old, new))))


def test_a_part_of_the_rates_and_an_event_of_two_earthquakes_are_warned_of():
    part, event = warnings_of(target="bjf1997", scenarios=written("t.csv", TABLE), count=4, event_size=2)[:2]
    assert "first 4 of the table's 7" in part
    assert "line 5: mag changes inside an event" in event


def test_a_large_table_is_stored_by_its_name_and_digest():
    rows = np.random.default_rng(0).uniform([5.5, 1], [7.5, 80], (5100, 2)).round(1)
    np.savetxt("t.csv", rows, "%g", ",", header="mag,dist", comments="")
    stored = Job.load(target="bjf1997", scenarios="t.csv", seed=1).to_toml()
    assert len(stored) < 600
    gc.collect()
    job = Job.from_toml(stored)
    assert job.to_toml() == stored
    assert np.array_equal(job.scenarios.columns().values["dist"], rows[:, 1])
    assert job.difference(Job.load(job, scenarios={"dist": rows[:, 1], "mag": rows[:, 0]})) is None
    rows[-1, 1] += 0.1
    np.savetxt("t.csv", rows, "%g", ",", header="mag,dist", comments="")
    assert job.difference(Job.load(job, scenarios="t.csv")) == "scenarios digest differs"
    gc.collect()
    with pytest.raises(InputError, match="has changed since"):
        scenarios_of(job)


def study(**keys):
    keys = {"relationship": ["sadigh1997", "bjf1997:scale=1.2"], "weights": [0.3, 0.7], "sources": SOURCES} | keys
    return written("study.toml", tomli_w.dumps(keys))


@pytest.mark.parametrize("keys", [{"scale": 1.5}, {"relationship": "pygmm:model=cy14,vs30=400", "weights": []}])
def test_a_sampled_study_reproduces_its_hazard_curves(keys):
    levels, periods, count = np.array([0.01, 0.1, 0.4, 1.0]), np.array([0.2, 1.0]), 50_000
    with muted_warnings():
        job = Job.load(scenarios=study(**keys), count=count, seed=2)
        scenarios = pickle.loads(pickle.dumps(scenarios_of(job)))
        wanted = Hazard(path="study.toml").curves(levels, periods)
    block = scenarios.describe(np.arange(count))
    psa, sigma = scenarios.spectra(job.target, scenarios.values_in(block), periods, [0.05])
    rates = block["scenario/rate"]
    assert rates.sum() == pytest.approx(0.3 + 10 ** (2.6 - 0.8 * 5) - 10 ** (2.6 - 0.8 * 7.5), rel=0.02)
    found = [rates @ stats.norm.sf(np.log(level / psa[..., 0]) / sigma) for level in levels]
    np.testing.assert_allclose(found, wanted, rtol=0.025)
    is_severe = (block["scenario/mag"] > 7) & (block["scenario/dist"] < 20)
    assert is_severe.mean() > 50 * rates[is_severe].sum() / rates.sum()


def test_a_study_s_job_is_whole_and_knows_its_count():
    with muted_warnings():
        job = Job.load(scenarios=study(), count=10, seed=1)
        Path("study.toml").unlink()
        assert Job.from_toml(job.to_toml()) == job
        assert (job.target.name, job.target.scale, job.fit) == ("bjf1997", 1.2, "scatter")
        assert job.difference(Job.load(job, count=20)) == "scenarios records is 10, not 20"
        scenarios = scenarios_of(job)
    values = scenarios.values_in(scenarios.describe(np.arange(40)))
    assert set(values["source"]) == {b"fault", b"2"}
    is_rjb = values["relationship"] == b"bjf1997"
    dists = np.where(is_rjb, np.hypot(values["dist"], values["depth"]), values["dist"])
    wanted = [
        Envelope.parse(f"scenario:mag={m},dist={r}").afshari_stewart()
        for m, r in zip(values["mag"], dists, strict=True)
    ]
    np.testing.assert_allclose(np.transpose(scenarios.durations(job.target, values)), wanted)


@pytest.mark.parametrize("name", ["bjf1997", "idriss1991"])
def test_a_target_replaces_a_study_s_relationships_even_if_it_is_one_of_them(name):
    with collected_warnings() as messages:
        job = Job.load(scenarios=study(), target=f"{name}:scale=2", count=9, seed=1)
    assert messages == [f"--target {name} takes the place of the study's own relationships, and of any scale."]
    assert Job.from_toml(job.to_toml()) == job
    with muted_warnings():
        scenarios = scenarios_of(job)
        values = scenarios.values_in(scenarios.describe(np.arange(9)))
        wanted = with_keys(job.target, {key: values[key][0] for key in ("mag", "dist")}).spectrum(1.0)
    assert set(values["relationship"]) == {name.encode()}
    assert scenarios.spectra(job.target, values, np.ones(1), [0.05]).psa[0].item() == pytest.approx(wanted)


def test_a_study_s_file_is_remade_but_never_extended():
    settings = {"periods": "0.2:0.5", "scenarios": study(relationship="bjf1997", weights=[], sources=[SMALL])}
    with synth.generate(output="a.h5", count=2, seed=1, device="cpu", **settings) as suite:
        job, samples = suite.job, suite.acceleration[...]
    with synth.generate(job, device="cpu") as again:
        assert np.array_equal(again.acceleration[...], samples)
    with pytest.raises(InputError, match="from 2 to 3 records: the hazard study's rate is shared"):
        synth.generate(output="a.h5", count=3, resume=True, device="cpu", **settings)


@speaking_of_flags()
def test_a_study_says_what_it_leaves_out():
    def said(words, **options):
        return any(words in message for message in warnings_of(**options))

    assert said("truncation at 3 sigmas isn't applied", scenarios=study(truncation=3))
    assert said("rates understate the hazard", scenarios=study(), fit="each")
    for options, words in [
        ({"target": "ec8:ag=0.3,ground=A"}, "can't be sampled with the target ec8"),
        ({"vertical_target": "rg160:pga=0.2,component=vertical"}, "as a ratio"),
        ({"vary": "mag=6:7"}, "--scenarios gives it"),
    ]:
        with pytest.raises(InputError, match=words):
            warnings_of(scenarios=study(), **options)
