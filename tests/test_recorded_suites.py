"""`synth select` and `synth match`."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.synthesis.selection import best_set
from tests import invented
from tests.support import assert_judge_accepts, may_warn, shared

EC8 = "ec8:ag=0.3,ground=B"


def peer(pattern="*.AT2"):
    return sorted(shared("data/records/peer").glob(pattern))


@pytest.fixture
def library(make):
    """Unlike motions, of two lengths and time steps."""
    suites = [
        make(psd=f"clough-penzien:site=rock,pga={pga}", dt=dt, duration=s, count=3, seed=s)
        for pga, dt, s in ((0.2, 0.02, 12), (0.5, 0.01, 15))
    ]
    return [synth.Record(a[0], s.dt, f"r{s.seed}-{at}") for s in suites for at, a in enumerate(s.acceleration)]


@may_warn("resampled to", "is a poor start", "lost its pulse")
def test_every_horizontal_peer_record_matches_and_stays_itself():
    records = [each for each in synth.read_records(peer()) if not each.is_vertical]
    with pytest.warns(synth.SynthWarning, match="YBI000.* is a poor start"):
        suite = synth.match(records, target=EC8, periods="0.05:4", device="cpu")
    assert suite.matched.tolist() == [True] * 18
    assert_judge_accepts(suite.path, "recording", least_correlation=-1)  # Poor starts are among them: see the median.
    correlations, changes = [], []
    for record, stored, length in zip(records, suite.acceleration[:, 0], suite["npts"], strict=True):
        original = np.interp(suite.time[:length], record.time, record.acceleration)
        correlations.append(np.corrcoef(original, stored[:length])[0, 1])
        before, after = (
            np.ptp(np.searchsorted(np.cumsum(a**2.0) / (a**2.0).sum(), [0.05, 0.95])) for a in (original, stored)
        )
        changes.append(abs(after / before - 1))
        assert not stored[length:].any()
    assert np.median(correlations) >= 0.75
    assert np.median(changes) <= 0.05
    assert max(changes) <= 0.15
    assert 1 <= suite.measures["pga"][:].min() / 0.36 <= suite.measures["pga"][:].max() / 0.36 <= 1.2


@pytest.mark.parametrize("name", ["invented", "Rinaldi228.AT2", "RSN6_*.AT2", "RSN8883*090.AT2"])
def test_a_record_matched_to_its_own_spectrum_comes_back(cli, name):
    (path,) = [invented.write_at2("record.AT2", invented.motion(1))] if name == "invented" else peer(name)
    record, periods = synth.read_record(path), np.geomspace(0.05, 4, 191)
    own = synth.targets.TargetTable(
        periods=[0, *periods], psa=synth.response_spectrum(record.acceleration, record.dt, [0, *periods]).tolist()
    )
    with synth.match(path, target=own, periods=periods, device="cpu") as suite:
        matched = synth.Record(suite.acceleration[0, 0], suite.dt)
    assert abs(matched.acceleration - record.acceleration).max() < 0.03 * abs(record.acceleration).max()
    assert abs(matched.displacement - record.displacement).max() < 0.05 * abs(record.displacement).max()


@may_warn("vertical or empty channels", "resampled to")
def test_idriss_s_example(cli):
    files = invented.write_three_components("library", ["a.AT2", "b.AT2", "c.AT2"], ["21", "291", "DWN"])
    target = "--target=idriss1991:mag=7,dist=15"
    assert cli("select", *files, target, "-n2", "-o", "scaled.h5").status == 0
    matched = cli("match", *files[:2], target, "-o", "matched.h5", "--device=cpu")
    assert (matched.status, "resampled to 0.005 s, which the shortest period needs" in matched.err) == (0, True)
    assert_judge_accepts("matched.h5", "recording")
    with synth.open("scaled.h5") as scaled:
        np.testing.assert_allclose(np.log(scaled.psa[:] / scaled.target).mean(axis=-1), 0, atol=1e-5)
        assert "Invented Valley" in json.loads(scaled["original/header"][0, 0])["title"]
        assert (scaled.matched, scaled.seed, scaled.verify()) == (None, None, [])


@pytest.mark.parametrize("rotd", [None, 100])
@may_warn("differ in length")
def test_a_recorded_triple(rotd):
    files = invented.write_three_components("library", ["a.AT2", "b.AT2", "c.AT2"], "LTV", 0.02, (1500, 1300, 1490))
    suite = synth.match(files[::-1], target=EC8, components=3, rotd=rotd, periods="0.1:3", device="cpu")
    assert (suite.component, suite["original/channel"][0, 2], suite.matched.tolist()) == (
        ["H1", "H2", "V"],
        b"V",
        [True],
    )
    assert suite.target[2, 0] == pytest.approx(0.81)
    if rotd:
        ratios = synth.rotd_spectrum(suite.acceleration[0, :2], suite.dt, suite.period)[1] / suite.target[0]
        assert 1 <= ratios.min() <= ratios.max() <= 1.1


@may_warn("resampled to", "Nyquist", "padded with zeros")
def test_records_of_different_lengths_and_steps(library, cli):
    suite = synth.match(library, target=EC8, periods="0.1:2", process=["trim:end=13"], device="cpu")
    assert (suite.dt, suite["npts"][:].tolist(), suite.matched.all()) == (0.01, [1199] * 3 + [1301] * 3, True)
    assert suite["original/dt"][:, 0].tolist() == [0.02] * 3 + [0.01] * 3
    assert json.loads(suite["original/header"][4, 0])["steps"] == ["trim:start=0.0,end=13.0"]
    assert suite["original/measures/pga"][0, 0] == pytest.approx(abs(library[0].acceleration).max())
    assert "r15-1" in cli("info", "suite.h5", "--verify").out
    cli("generate", f"--target={EC8}", "--resume").assert_refused("recorded motions")
    with pytest.raises(synth.InputError, match="overwrite=True"):
        synth.match(library, target=EC8)
    with pytest.raises(synth.InputError, match="too short for a period of 10 s"):
        synth.match(library, target="rg160:pga=1", output="other.h5")


@may_warn("gets the limit", "resampled to")
def test_selection_finds_the_best_set_within_the_limits(library):
    suite = synth.select(library, target=EC8, periods="0.1:2", count=3, scale="0.5:1.5")
    psa = (
        np.array([synth.response_spectrum(each.acceleration, each.dt, suite.period) for each in library]) / suite.target
    )
    scaled = psa * np.clip(np.exp(-np.log(psa).mean(axis=1, keepdims=True)), 0.5, 1.5)
    best = min(
        itertools.combinations(range(6), 3), key=lambda rows: (np.log(scaled[list(rows)].mean(axis=0)) ** 2).sum()
    )
    assert {name.decode() for name in suite["original/name"][:, 0]} == {library[at].name for at in best}
    assert suite["original/scale"][:].max() <= 1.5
    assert (np.diff(suite["original/misfit"][:, 0]) >= 0).all()
    logs = np.log(suite.psa[:], dtype=float)
    np.testing.assert_allclose(np.log(suite["statistics/percentile_84"]), logs.mean(axis=0) + logs.std(axis=0, ddof=1))


def test_swapping_finds_records_that_complement_each_other():
    ratios = np.random.default_rng(0).uniform(1.05, 1.1, (300, 4))
    ratios[[7, 70, 170, 270]] = 0.97 + 0.12 * np.eye(4)
    assert sorted(best_set(ratios, 4)) == [7, 70, 170, 270]


@may_warn("recordings of earthquakes more like it")
def test_a_catalogue_gives_pge_s_factors(library):
    Path("c.csv").write_text("File;Mag;Dist;Mechanism;Site\nr12-0;7,4;17;reverse;rock\nr12-1;7,2;4,5;;soil\n")
    suite = synth.select(library[:2], target="geomatrix1991:mag=7.2,dist=4.5", catalogue="c.csv")
    assert sorted(suite["original/scale"][:, 0]) == pytest.approx([1.15, 1.554], rel=1e-3)
    with pytest.raises(synth.InputError, match="no row for r12-2"):
        synth.select(library[:3], target="geomatrix1991:mag=7.2,dist=4.5", catalogue="c.csv", overwrite=True)
