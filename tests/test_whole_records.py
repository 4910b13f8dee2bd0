"""`synth select` with whole records: their factors, the filters, a code's rule and a conditional spectrum."""

import csv
import itertools
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.files.records.reading import Reading
from synth.recipes.inputs import Inputs
from synth.synthesis.selection import Quota, balanced_directions, best_set
from synth.synthesis.set_costs import passing_factors
from tests import invented, reference
from tests.support import assert_same_file, may_warn, shared

DT = 0.02
PERIODS = [0.2, 0.4, 0.8]
EC8 = "ec8:ag=0.3,ground=B"
MCE = "asce7:sds=1,sd1=0.6,tl=8,level=mce"
HEADINGS = "file,dt,units,event,station,component,magnitude,distance,vs30,mechanism,pulse"
SIX = {  # by station: event, magnitude, distance, Vs30, mechanism and pulse
    "a": "North 1990,6.0,5,250,Strike Slip,yes",
    "b": "North 1990,6.0,20,400,Strike Slip,no",
    "c": "North 1990,6.0,40,800,Strike Slip,no",
    "d": "South 2001,7.0,10,300,Reverse,yes",
    "e": "South 2001,7.0,30,500,Reverse,no",
    "f": "West 2010,7.5,60,760,Reverse Oblique,no",
}
seeds = st.integers(0, 2**32 - 1)


def write_library(records, known=None):
    """`records` has each station's components in g. The files are bare numbers in cm/s2, as their catalogue says."""
    Path("library").mkdir()
    lines = [HEADINGS]
    for station, motions in records.items():
        event, rest = (known or {}).get(station, "Quake 2000,,,,,").split(",", 1)
        for component, motion in zip(("H1", "H2", "V"), motions, strict=False):
            np.savetxt(f"library/{component}{station}.txt", 980.665 * motion)
            lines.append(f"{component}{station}.txt,{DT},cm/s2,{event},{station},{component},{rest}")
    Path("library/catalogue.csv").write_text("\n".join(lines))


def invented_record(seed, components=2, samples=400):
    return [invented.motion(3 * seed + at, 0.3, DT, samples, 1.5 + seed % 4 / 2) for at in range(components)]


@pytest.fixture
def six():
    write_library({station: invented_record(seed) for seed, station in enumerate(SIX)}, SIX)


def select(source="library", **options):
    defaults = {"target": EC8, "periods": None if "code" in options else PERIODS, "scale": "0.1:10", "overwrite": True}
    return synth.select(source, **defaults | options)


def stations(**options):
    with select(components=2, **options) as suite:
        return "".join(sorted(name.decode() for name in suite["original/station"][:, 0]))


def pair_spectra(pair, dt, periods, parts=1):
    """Each component's PSA (2, period) and the RotD100 (period,), which is the farthest reach of the oscillator."""
    in_samples = np.divide(periods, dt)
    responses = [
        [reference.response(motion, period, 0.05, parts, int(period)) for motion in pair] for period in in_samples
    ]
    own = [[abs(history).max() for history in both] for both in responses]
    return np.array(own).T, np.array([np.hypot(*both).max() for both in responses])


def assert_meets_asce7(suite, periods, parts=1):
    """For T1 = 1 s, by SciPy's filters. The MCE spectrum is 1.5 times the lesser of SDS and SD1 / T."""
    found = [pair_spectra(pair.astype(float), suite.dt, periods, parts) for pair in suite["acceleration"][:]]
    directions, rotd100 = (np.mean(each, axis=0) for each in zip(*found, strict=True))
    ratios = rotd100 / (1.5 * np.minimum(1, 0.6 / periods))
    assert ratios.min() > 0.9 - 0.005
    assert ratios.mean() > 1 - 0.01
    assert min(ratios.min() / 0.9, ratios.mean()) < 1.03, "the factors are no larger than the rule needs"
    assert abs(directions[0] / directions.mean(axis=0) - 1).max() < 0.1


@pytest.mark.parametrize(
    ("pair_spectrum", "over_the_line_s"),
    [(None, 0.5**0.5), ("rotd50", 0.5**0.5), ("rotd100", 1), ("srss", 1), ("geomean", (0.6 * 0.8) ** 0.5)],
)
def test_a_record_along_one_line_has_one_factor_in_closed_form(pair_spectrum, over_the_line_s):
    line, vertical = invented_record(0)
    write_library({"a": [0.6 * line, 0.8 * line, vertical]})
    np.savetxt("twice.csv", np.c_[PERIODS, 2 * reference.spectrum(line, DT, PERIODS)], header="Period (s),PSA (g)")
    with select(target="twice.csv", components=3, vertical_target=0.5, pair_spectrum=pair_spectrum) as suite:
        factor = 2 / over_the_line_s
        assert suite["original/scale"][0] == pytest.approx([factor] * 3, rel=3e-3)
        assert suite["acceleration"][0] == pytest.approx(factor * np.array([0.6 * line, 0.8 * line, vertical]), 3e-3)
        assert suite["original/misfit"][0, :2] == pytest.approx([0, 0], abs=3e-3)


@pytest.mark.parametrize(
    ("filters", "left"),
    [
        ({"magnitude": "6.5:"}, "def"),
        ({"magnitude": (None, 7)}, "abcde"),
        ({"distance": "10:30"}, "bde"),
        ({"vs30": "760:"}, "cf"),
        ({"mechanism": "reverse"}, "de"),
        ({"mechanism": ["Strike Slip", "oblique"], "distance": "20:"}, "bcf"),
        ({"pulses": 1, "count": 2}, "ad"),
        ({"pulses": 0, "count": 4}, "bcef"),
    ],
)
def test_filters(six, filters, left):
    assert stations(**filters) == left


def test_quotas_hold_together(six):
    taken = stations(count=3, per_event=1, pulses=0.3)
    assert len({SIX[station].split(",")[0] for station in taken}) == 3
    assert len(set(taken) & set("ad")) == 1


@may_warn("displacement is drift", "differ in length")
def test_the_duration_is_the_horizontals_geometric_mean():
    """Steady shaking gains its energy evenly, so 5 to 95% of it takes nine tenths of its length."""

    def steady(seconds, frequency):
        return 0.2 * np.cos(2 * np.pi * frequency * np.arange(0, seconds, DT))

    write_library({"a": [steady(5, 2), steady(20, 3)], "b": [steady(20, 4), steady(20, 5)]})
    assert stations(duration="8.8:9.2", scale="0.001:1000") == "a"
    assert stations(duration="17.8:18.2", scale="0.001:1000") == "b"


def test_a_pulse_is_classified_where_no_catalogue_labels_it():
    time = np.arange(1000) * DT
    velocity = 0.12 * np.exp(-(((time - 3) / 1.2) ** 2)) * np.sin(np.pi * (time - 3))  # in g s, so about 1 m/s
    calm, other = invented_record(1, samples=1000), invented_record(2, samples=1000)
    write_library({"a": [calm[0] / 3, calm[1] / 3], "b": [other[0] / 3, other[1] / 3 + np.gradient(velocity, DT)]})
    assert (stations(count=1, pulses=1), stations(count=1, pulses=0)) == ("b", "a")


def test_a_factor_stays_within_its_limits(six):
    with pytest.warns(synth.SynthWarning, match="gets the limit, 0.5"), select(components=2, scale="0.2:0.5") as suite:
        assert (suite["original/scale"][:] == 0.5).all()


def test_a_record_that_a_filter_can_t_judge_is_left_out():
    write_library({"a": invented_record(0), "b": invented_record(1)}, {"a": SIX["a"]})
    with pytest.warns(synth.SynthWarning, match='H1b.txt: left out, as what `vs30="0:900"` needs is unknown'):
        assert stations(vs30=":900") == "a"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--magnitude 7: --distance :20 -n 2", "of 6, --magnitude 7: cut 3, --distance 0:20 cut 2"),
        ("--magnitude 7", "Write LOW:HIGH"),
        ("--vs30 800:300", "--vs30 can't be '800:300'"),
        ("--mechanism thrusting", "--mechanism can't be 'thrusting'"),
        ("--per-event 1 -n 4", "allows 3 records of the 3 earthquakes"),
        ("--pulses 1 -n 3", "needs 3 of the 3 records with a pulse"),
        ("--pulses 1.5", "a share from 0 to 1"),
        ("--pulses 0:0 --per-event 1 --distance :20 -n 2", "--pulses needs 2"),
        ("--pair-spectrum srss --rotd 50", "Keep one"),
        ("--pair-spectrum rms", "--pair-spectrum can't be 'rms'"),
        ("--sigma 0.5", "Add --fit scatter"),
        ("--fit scatter", "Add --sigma"),
        ("--fit scatter --sigma 0.5 -n 1", "one record has no scatter"),
        ("--fit scatter --code asce7 --t1 1", "each set the factors"),
        ("--factors scenario", "Add --catalogue"),
        ("--code asce7", "Add --t1"),
    ],
)
def test_refusals(six, cli, options, words):
    cli(
        "select", "library", "--target", EC8, "--periods=0.2,0.4,0.8", "--components=2", *options.split()
    ).assert_refused(words)
    assert not Path("suite.h5").exists()


def test_factors_meet_asce7_and_the_job_makes_the_file_again(cli):
    write_library({f"s{seed}": invented_record(seed) for seed in range(14)})
    result = cli("select", "library", "--target", MCE, "--code=asce7", "--t1=1", "--scale=0.1:20")
    assert result.status == 0
    assert "asce7: every rule holds" in result.out
    with synth.open("suite.h5") as suite:
        assert (len(suite), suite.rotd) == (11, 100)
        assert_meets_asce7(suite, np.geomspace(0.2, 2, 34), parts=4)
    Path("job.toml").write_text(cli("info", "suite.h5", "--job").out)
    synth.generate("job.toml", output="again.h5").close()
    assert_same_file("suite.h5", "again.h5")


def test_a_code_that_the_factors_can_t_meet_fails_aloud(six, cli):
    words = "select", "library", "--target", MCE, "--code=asce7", "--t1=1", "-n", 2, "--scale=0.1:0.5"
    result = cli(*words, warns="no factors up to 0.5 meet the code|off that of both")
    assert result.status == 1
    assert "FAIL  16.2.3.2" in result.out


def test_en1998_takes_only_records_that_its_check_passes():
    records = {f"s{seed}": invented_record(seed, samples=2200) for seed in range(3)}
    copied = records["s0"][0][::-1]
    write_library(records | {"copied": [copied, np.roll(copied, 7)]})
    with pytest.raises(synth.InputError, match=r"the limit of 0\.9 on correlation cut 1"):
        select(code="en1998", t1=0.5, components=2, count=4)
    with select(code="en1998", t1=0.5, components=2, count=3) as suite:
        peaks = abs(suite["acceleration"][:]).max(axis=2)
    assert peaks.mean(axis=0).min() >= 0.3 * 1.2
    assert synth.check("suite.h5").passed


def test_a_code_that_needs_a_match_gets_seeds_that_last(cli):
    write_library({"long": invented_record(0, 3, samples=2500), "short": invented_record(1, 3)})
    result = cli("select", "library", "--target=rg160:pga=0.3", "--code=srp-3.7.1", "--components=3", "--scale=0.1:20")
    assert result.status == 0
    assert "Next: synth match suite.h5" in result.out
    assert "H1long.txt" in result.out


def test_a_selection_is_a_source_of_its_recordings_and_factors(six):
    with select(components=2, magnitude="7:7") as suite:
        factors = suite["original/scale"][:].ravel()
    with Inputs() as inputs:
        library = inputs.library(inputs.gather("suite.h5", Reading()))
        entries = library.entries()
        assert [entry.factor for entry in entries] == pytest.approx(factors)
        for entry in entries:
            assert library.acceleration(entry) == pytest.approx(np.loadtxt(f"library/{entry.name}") / 980.665, abs=1e-7)
            assert (entry.dt, entry.origin.event, entry.origin.mechanism) == (DT, "South 2001", "reverse")
    assert stations(source="suite.h5", vs30="400:", output="second.h5") == "e"


def test_a_scatter_that_the_library_can_t_give_is_warned_of(six):
    with pytest.warns(synth.SynthWarning, match="sigma of ln.* where the target's is 1.50"):
        select(fit="scatter", sigma=1.5, scale="1.5:1.5", periods=[0.4]).close()


@may_warn("resampled", "recordings of earthquakes more like it", "displacement is drift")
def test_the_mean_and_the_scatter_of_a_conditional_spectrum():
    """Baker and Jayaram's correlation is 1 - sin(0.366 ln(longer / shorter)) for periods over 0.109 s."""
    periods, relationship = np.array([0.2, 0.35, 0.6, 1, 1.5, 2.5]), synth.targets.Idriss1991(mag=7, dist=15)
    correlation, sigma = 1 - np.sin(0.366 * abs(np.log(periods))), relationship.sigma(periods)
    mean = np.log(relationship.spectrum(periods)) + correlation * sigma
    target = "cms:of=[idriss1991:mag=7,dist=15],period=1,epsilon=1"
    with select(shared("data/library/fit"), target=target, fit="scatter", count=12, periods=periods) as suite:
        motions = suite["acceleration"][:, 0].astype(float)
        logs = np.log([pair_spectra([motion, motion], suite.dt, periods)[0][0] for motion in motions])
    assert logs[:, 3] == pytest.approx(mean[3], abs=0.005)
    assert logs.mean(axis=0) == pytest.approx(mean, abs=0.1)
    assert logs.std(axis=0, ddof=1) == pytest.approx(sigma * np.sqrt(1 - correlation**2), abs=0.1)


@may_warn("make no whole record", "gets the limit", "resampled", "differ in length", "drift", "pulse", "poor start")
def test_eleven_pairs_of_the_library_pass_asce7_as_scaled_and_as_matched(cli):
    """The library's pairs are not aligned in time: each component's ends were trimmed by another amount.

    So their RotD100 is not that of the ground. It tests the selection, and gives no suite to design with.
    """
    folder = shared("data/library/more")
    result = cli("select", folder, "--target", MCE, "--components=2", "--code=asce7", "--t1=1", "-n", 11)
    assert result.status == 0
    assert "asce7: every rule holds" in result.out
    with (folder / "catalogue.csv").open() as file:
        rows = {row["file"]: row for row in csv.DictReader(file)}
    with synth.open("suite.h5") as suite:
        assert_meets_asce7(suite, np.geomspace(0.2, 2, 26))
        places = set()
        datasets = suite["original/name"], suite["original/scale"], suite["acceleration"]
        for names, factors, pair in zip(*datasets, strict=True):
            first, second = (rows[name.decode()] for name in names)
            assert (first["event"], first["station"]) == (second["event"], second["station"])
            assert 0.25 <= factors[0] == factors[1] <= 4
            assert abs(pair).max(axis=1) / factors == pytest.approx([float(first["pga"]), float(second["pga"])], 0.01)
            places.add((first["event"], first["station"]))
    assert len(places) == 11

    matched = cli("match", "suite.h5", "--code=asce7", "--device=cpu", "-o", "matched.h5")
    assert (matched.status, "asce7: every rule holds" in matched.out) == (0, True)
    with synth.open("suite.h5") as scaled, synth.open("matched.h5") as suite:
        assert suite["original/station"][:].tolist() == scaled["original/station"][:].tolist()
        assert (suite.matched.all(), suite.settings["rotd"], suite.settings["t1"]) == (True, 100, 1)


@given(seeds)
def test_the_best_set_within_a_quota_is_that_of_a_plain_search(seed):
    random = np.random.default_rng(seed)
    ratios, events, most = np.exp(random.normal(size=(7, 5))), random.integers(3, size=7), random.integers(3, size=3)
    allowed = [
        list(rows)
        for rows in itertools.combinations(range(7), 3)
        if all(count <= most[event] for event, count in Counter(events[list(rows)]).items())
    ]
    best = min(allowed, key=lambda rows: (np.log(ratios[rows].mean(axis=0)) ** 2).sum(), default=[])
    assert best_set(ratios, 3, quotas=[Quota(events, most)]) == best


@given(seeds)
def test_swapping_keeps_the_quotas(seed):
    random = np.random.default_rng(seed)
    ratios, events, pulses = np.exp(random.normal(size=(40, 5))), np.arange(40) % 5, (np.arange(40) < 15).astype(int)
    chosen = best_set(ratios, 8, quotas=[Quota(events, np.full(5, 2)), Quota(pulses, np.array([5, 3]))])
    assert (len(set(chosen)), pulses[chosen].sum()) == (8, 3)
    assert np.bincount(events[chosen]).max() <= 2


@given(seeds)
def test_no_other_swaps_balance_the_directions_better(seed):
    spectra = np.exp(np.random.default_rng(seed).normal(size=(5, 2, 4)))

    def departure(swapped):
        first = np.mean([pair[int(is_swapped)] for pair, is_swapped in zip(spectra, swapped, strict=True)], axis=0)
        return abs(first / spectra.mean(axis=(0, 1)) - 1).max()

    assert departure(balanced_directions(spectra)) == pytest.approx(
        min(map(departure, itertools.product([False, True], repeat=5)))
    )


@given(seeds)
def test_factors_within_their_limits_just_meet_a_rule(seed):
    random = np.random.default_rng(seed)
    wanted, margins = np.exp(random.normal(size=6)), random.uniform(0.3, 1, (6, 4))
    factors = passing_factors(wanted, margins, np.empty((6, 0)), (np.full(6, 0.5), np.full(6, 4.0)))
    assert 0.5 <= factors.min() <= factors.max() <= 4
    assert 1 <= (factors @ margins).min() / 6 <= 1.001
