"""--limit, --high-pass, and the lowest frequency of a shake-table test."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.backends.cpu.backend import CpuBackend
from synth.backends.workbench import Workbench
from synth.synthesis.gauges import GAUGES
from tests import invented
from tests.judge.verdicts import disagreements, measure
from tests.support import REFERENCE, SMALL, flags, may_warn

NARROW = SMALL | {"periods": "0.25:0.7", "dt": 0.04, "duration": 8}


def measured(suite, name):
    return measure(name, suite.acceleration[:].astype(float), suite.dt)


def test_an_ac156_set_fits_a_stroke_of_12_cm(cli):
    result = cli(
        "generate", "--target=ac156:sds=2", "--code=ac156", "--components=3", "-n=2", "--limit", "pgd=:0.12", "--seed=1"
    )
    assert (result.status, "every rule holds" in result.out, "limits      pgd=:0.12" in result.out) == (0, True, True)
    with synth.open("suite.h5") as suite:
        assert measured(suite, "pgd").max() < 0.12


def test_100_reference_records_keep_their_arias_intensity_and_pgv(make):
    envelope = "jennings:rise=2,hold=5,decay=0.5"
    suite = make(**REFERENCE | {"envelope": envelope}, count=100, limit=["arias=1.5:2", "pgv=0.4:0.5"])
    assert suite.matched.all()
    for name, low, high in ("arias", 1.5, 2), ("pgv", 0.4, 0.5):
        assert low <= measured(suite, name).min() <= measured(suite, name).max() <= high


@pytest.mark.parametrize("name", GAUGES)
@pytest.mark.parametrize("side", ["floor", "ceiling"])
def test_a_limit_that_most_free_records_break_is_held(make, name, side):
    free = measured(make(**SMALL, count=8), name)
    limit = 1.03 * np.percentile(free, 80) if side == "floor" else 0.97 * np.percentile(free, 20)
    suite = make(**SMALL, count=8, limit={name: (limit, None) if side == "floor" else (None, limit)})
    assert suite.matched.all()
    assert suite.verdicts[f"limit_{name}"].all()
    assert (measured(suite, name) >= limit if side == "floor" else measured(suite, name) <= limit).all()
    assert suite["matching/attempts"][:].mean() < 2  # The match steers it, and doesn't wait for a lucky draw.


@pytest.mark.parametrize("name", GAUGES)
def test_a_gauge_s_gradient_predicts_a_small_change(name):
    """It is smoothed over near peaks and over the build-up's steps, so it is right for the mean of many motions."""
    gauge = GAUGES[name]
    motions = np.array([invented.motion(seed, 0.3, 0.01, 1500) for seed in range(400)], np.float32)
    changes = (0.3 * motions * np.linspace(-0.1, 1, 1500)).astype(np.float32)
    before, after = (measure(name, values.astype(float), 0.01) for values in (motions, motions + changes))
    np.testing.assert_allclose(gauge.values(CpuBackend(), motions[:, None], 0.01)[:, 0], before, rtol=1e-4)
    predicted = (gauge.slopes((gauge,), Workbench(CpuBackend()), motions, {}, 0.01)[:, 0] * changes).sum(axis=1)
    assert predicted.mean() == pytest.approx(np.log(gauge.reading(after) / gauge.reading(before)).mean(), rel=0.35)


@may_warn("changes the drawn duration")
@pytest.mark.parametrize("settings", [{"rotd": 100, "periods": "0.3,0.6,1"}, {"fit": "scatter", "sigma": 0.1}], ids=str)
def test_every_limit_binds_each_component_on_either_device(make, backend, settings):
    limits = "pga=:0.6,pgv=:0.5,pgd=:0.12,arias=:1.6,cav=3:,d575=2.5:,d595=:4.6"
    suite = make(
        **NARROW | settings, limit=limits, high_pass=0.3, count=2, device="cpu" if backend.xp is np else "cuda:0"
    )
    assert suite.matched.all()
    assert [fault for fault in disagreements(suite.path) if fault.startswith(("limit_", "band"))] == []


@may_warn("is a poor start")
def test_a_recording_keeps_a_limit():
    record = synth.Record(invented.motion(4, 0.3, 0.025, 400), 0.025)
    job = {"target": SMALL["target"], "periods": "0.2:1", "device": "cpu"}
    with synth.match(record, **job, output="free.h5") as free:
        limit = 0.8 * measured(free, "pgv").max()
    with synth.match(record, **job, limit={"pgv": (None, limit)}, high_pass=0.3) as suite:
        assert suite.matched.all()
        assert measured(suite, "pgv").max() <= limit


@pytest.mark.parametrize(
    ("limit", "first", "last"), [("pgd=:0.017", 0.8, 1), ("pgv=:0.16", 0.4, 1), ("d595=:3", 0.1, 1)]
)
@may_warn("missed the band", "PGA runs", "PGA is", "PGD reaches")
def test_a_limit_that_is_missed_is_marked_with_the_periods_that_it_fights(cli, limit, first, last):
    result = cli(
        "generate", *flags(SMALL), "--envelope=fitted:d595=5.35", "-n=4", "--limit", limit, warns="fights the target"
    )
    periods = re.findall(r"--limit \w+ fights the target at ([\d.-]+) s", result.err)[-1]
    assert result.status == 1
    assert all(first <= float(period) <= last for period in periods.split("-"))
    with synth.open("suite.h5") as suite:
        name = limit.partition("=")[0]
        assert not suite.matched.all()
        assert (suite.matched == (suite.verdicts["band"] & suite.verdicts[f"limit_{name}"])[:, 0]).all()


def test_a_long_run_is_warned_of_such_a_limit_before_it_starts():
    with pytest.warns(
        synth.SynthWarning, match='`limit="pgd=:0.017"` fights the target .* With no limit they have about'
    ):
        synth.batches(**SMALL, envelope="fitted:d595=5.35", limit="pgd=:0.017", count=1000, device="cpu")


def test_a_floor_on_the_pga_fights_the_shortest_periods():
    with pytest.raises(synth.InputError, match=r'`limit="pga=2:"` fights the target at 0.02-'):
        synth.batches(**SMALL | {"periods": "0.02:1", "dt": 0.005}, limit="pga=2:", device="cpu")


def test_a_limit_that_only_the_vertical_misses_names_it():
    with pytest.raises(synth.InputError, match=r"their V has .* `components=2` leaves that out"):
        synth.batches(
            **SMALL, envelope="fitted:d595=5.35", components=3, vertical_target=0.1, limit="arias=1:", device="cpu"
        )


@may_warn("the pulse exceeds the target")
def test_a_pulse_is_neither_filtered_nor_cancelled_in_silence(cli):
    job = flags(SMALL | {"pulse": "mavroeidis-papageorgiou:pgv=0.5,period=1"})
    cli("generate", *job, "--limit=pgv=:0.4").assert_refused("the pulse alone has 0.5 m/s")
    assert cli("generate", *job, "--high-pass=0.5", "-n=1", warns="leaves the pulse as it is").status == 0


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--limit pgd=:0.001", "no motion with under 0.00"),
        ("--limit pga=:0.05", "no motion with under 0.07"),
        ("--limit arias=:0.1", "no motion with under 0.19"),
        ("--limit arias=:0.25", "With no limit they have about"),
        ("--limit pgv=40:50", "With no limit they have about"),
        ("--limit d595=12:", "a record lasts 10 s"),
        ("--limit d595=:3 --limit d575=4:", "a part of that time"),
        ("--limit pgd=0.12", "NAME=LOW:HIGH"),
        ("--limit pgd", "NAME=LOW:HIGH"),
        ("--limit pgd=:12cm", "NAME=LOW:HIGH"),
        ("--limit pgd=:", "limits nothing"),
        ("--limit pgd=nan:1", "positive numbers"),
        ("--limit pgd=-1:1", "positive numbers"),
        ("--limit pgd=0.2:0.1", "leaves no room"),
        ("--limit pdg=:1", "pgd"),
        ("--limit pgd=:1 --limit pgd=0.1:", "given twice"),
        ("--limit pgd=:1 --fit none", "nothing is matched"),
        ("--limit pgd=:1 --method rascal", "Leave out --method"),
        ("--high-pass 2", "Use --high-pass 0.7"),
        ("--high-pass 0", "--high-pass is 0"),
    ],
)
def test_refusals(cli, words, reason):
    cli("generate", *flags(SMALL), *words.split()).assert_refused(reason)


@given(
    st.dictionaries(
        st.sampled_from(list(GAUGES)), st.tuples(st.floats(1e-6, 1e3), st.sampled_from([0, 1, 2])), min_size=1
    )
)
def test_limits_survive_the_stored_job(drawn):
    limits = {name: [(None, size), (size, None), (size, 2 * size)][kind] for name, (size, kind) in drawn.items()}
    job = synth.Job.load(limit=limits)
    assert synth.Job.from_toml(job.to_toml()).limit == job.limit
    read = {
        text.split("=")[0]: tuple(float(end) if end else None for end in text.split("=")[1].split(":"))
        for text in job.limit
    }
    assert read == limits


def amplitudes(suite):
    return np.fft.rfftfreq(len(suite.time), suite.dt), np.sqrt(
        (abs(np.fft.rfft(suite.acceleration[:, 0])) ** 2).mean(axis=0)
    )


def test_the_filter_is_a_4_pole_butterworth_run_both_ways(make):
    job = {
        "psd": "kanai-tajimi:site=rock,rms=0.1",
        "envelope": "trapezoid:rise=10,hold=20,fall=10",
        "dt": 0.02,
        "seed": 1,
    }
    (frequencies, free), (_, filtered) = (
        amplitudes(make(**job, **more, periods=[1], count=60)) for more in ({}, {"high_pass": 2})
    )
    inside = (frequencies > 1) & (frequencies < 10)
    np.testing.assert_allclose((filtered / free)[inside], 1 / (1 + (2 / frequencies[inside]) ** 8), atol=0.02)


def test_a_filter_ends_the_default_range_and_the_match_leaves_its_stop_band_empty(make):
    with pytest.warns(synth.SynthWarning, match="with `high_pass=0.7`, matching ends at 1 s, not 4 s"):
        suite = make(target=SMALL["target"], high_pass=0.7, count=8, seed=1)
    frequencies, found = amplitudes(suite)
    assert (suite.period[-1], suite.matched.all()) == (pytest.approx(1), True)
    assert found[frequencies < 0.35].max() < 0.02 * found.max()


@pytest.mark.parametrize(
    ("code", "target", "stroke"), [("ieee693:lowest=0.7", "ieee693", 0.15), ("ac156:lowest=2.5", "ac156:sds=2", 0.09)]
)
def test_the_lowest_test_frequency_saves_stroke(make, code, target, stroke):
    suite, lowest = make(target=target, code=code, count=2, seed=1), float(code.rpartition("=")[2])
    verdict = synth.check(suite)
    assert (verdict.passed, suite.period[-1]) == (True, pytest.approx(1 / lowest))
    assert any(f"to {lowest:g} Hz" in note for note in verdict.notes)
    assert measured(suite, "pgd").max() < stroke
    assert not synth.check(suite, code.partition(":")[0]).passed


def test_a_filter_that_a_code_rules_out_is_refused(cli):
    cli("generate", "--target=ieee693", "--code=ieee693", "--high-pass=0.7").assert_refused("add lowest=1 to the code")
    cli("generate", "--target=ac156:sds=1", "--code=ac156:lowest=1").assert_refused("the standard starts at 1.3")
