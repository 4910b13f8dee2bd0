"""`synth match` of whole suites: from a selection, by their mean, on a fault's axes, and to a standard."""

from pathlib import Path

import numpy as np
import pytest

import synth
from synth.flags import speaking_of_flags
from tests import invented
from tests.judge.oscillator import response_spectrum
from tests.support import assert_judge_accepts, assert_same_file, may_warn, shared

EC8 = "ec8:ag=0.3,ground=B"
MCE = "asce7:sds=1,sd1=0.6,tl=8,level=mce"
PERIODS = np.array([0.2, 0.25, 0.32, 0.4, 0.5])
PLATEAU = 0.9  # g, of EC8 at those periods
DT = 0.02
of_any_seed = may_warn("resampled to", "is a poor start", "drift", "pulse")


def match(records, **options):
    return synth.match(records, **{"target": EC8, "periods": PERIODS, "device": "cpu", "overwrite": True} | options)


def spectra(motions, periods=PERIODS, dt=DT):
    return response_spectrum(np.asarray(motions, float), dt, periods, 0.05)


@pytest.fixture
def seeds():
    return [synth.Record(invented.motion(seed, 0.3, DT, 600, 1.5 + seed / 2), DT) for seed in range(5)]


@of_any_seed
def test_pairs_that_all_lean_one_way_are_exchanged_with_all_that_belongs_to_them(cli):
    invented.write_pairs("pairs", 11, samples=400)
    job = {"target": MCE, "code": "asce7", "t1": 0.5, "periods": None, "rotd": 100}
    suite = match("pairs", **job)
    periods = np.geomspace(0.1, 1, 15)
    means = spectra(suite.acceleration[:], periods).mean(axis=0)
    assert abs(means / means.mean(axis=0) - 1).max() <= 0.1
    assert 3 <= (suite["original/azimuth"][:, 0] == 90).sum() <= 8
    for name, original, motion in zip(
        *(suite[it][:, 0] for it in ("original/name", "original/acceleration", "acceleration")), strict=True
    ):
        np.testing.assert_allclose(original, synth.read_record(Path("pairs", name.decode())).acceleration, atol=1e-6)
        assert np.corrcoef(original, motion)[0, 1] > 0.6
    np.testing.assert_allclose(suite["psa"][:, :, ::20], spectra(suite.acceleration[:], suite.period[::20]), rtol=3e-3)
    assert suite.verify() == []
    with pytest.raises(synth.InputError, match="can't run with `shard`"):
        match("pairs", **job, shard="0/2", output="part.h5")


@may_warn("resampled to", "Nyquist")
def test_manjil_passes_the_srp():
    files = sorted(shared("data/records/peer").glob("RSN1633*.AT2"))
    match(files, target="rg160:pga=0.3", code="srp-3.7.1", components=3, periods=None).close()
    verdict = synth.check("suite.h5")
    assert verdict.passed
    assert {"Appendix A", "Appendix B"} <= {finding.clause for finding in verdict.findings}
    assert_judge_accepts("suite.h5", "recording", "srp-3.7.1", upper=1.25)


@may_warn("lowest usable frequency", "is a poor start")
def test_a_finer_seed_passes_for_hard_rock():
    seed, target = shared("data/records/peer/RSN813_LOMAP_YBI000.AT2"), shared("faults/files/hard_rock.csv")
    match(seed, target=str(target), code="srp-3.7.1", periods=None).close()
    assert synth.check("suite.h5").passed


@of_any_seed
def test_a_seed_that_is_too_short_for_the_srp_is_named_padded_and_lengthened():
    seed = synth.Record(invented.motion(2, 0.3, 0.01, 1900), 0.01, "brief")
    with pytest.warns(synth.SynthWarning) as caught:
        suite = match(seed, target="rg160:pga=0.3", code="srp-3.7.1", periods=None)
    said = " ".join(str(each.message) for each in caught)
    assert "brief: padded with zeros to the 20 s" in said and "asks for a 5-75% duration of 6 s" in said
    energy = np.cumsum(suite.acceleration[0, 0].astype(float) ** 2)
    assert np.ptp(np.searchsorted(energy / energy[-1], [0.05, 0.75])) * suite.dt >= 6
    assert len(energy) * suite.dt >= 20


@pytest.mark.parametrize(("fit", "band"), [("mean", (1, 1.1)), ("scatter", (0.95, 1.05))])
def test_records_keep_their_own_peaks_while_their_mean_is_matched(seeds, fit, band):
    with match(seeds, fit=fit) as suite:
        after, factors = spectra(suite.acceleration[:, 0]), suite["original/scale"][:]
    before = factors * spectra([seed.acceleration for seed in seeds])
    mean = (after.mean(axis=0) if fit == "mean" else np.exp(np.log(after).mean(axis=0))) / PLATEAU
    assert band[0] <= mean.min() <= mean.max() <= band[1]
    departures = [np.log(each) - np.log(each).mean(axis=0) for each in (before, after)]
    assert abs(departures[1] - departures[0]).max() < 0.1 < 0.3 < abs(departures[0]).max()


def test_sigma_sets_the_scatter(seeds):
    with match(seeds, fit="scatter", sigma=0.35) as suite:
        sigmas = np.log(spectra(suite.acceleration[:, 0])).std(axis=0, ddof=1)
    assert np.sqrt((sigmas**2).mean()) == pytest.approx(0.35, abs=0.03)
    with pytest.raises(synth.InputError, match=r'`sigma` is 1\.2.*`synth.select` with `fit="scatter"`'):
        match(seeds, fit="scatter", sigma=1.2)


def test_a_pair_is_turned_to_a_fault_and_has_a_target_for_each_axis():
    """With a strike of 30 degrees, the normal points to 120."""
    north, east = (invented.motion(seed, 0.3, DT, 600) for seed in (1, 2))
    files = [invented.write_at2(f"{name}.AT2", motion, DT, name) for name, motion in (("000", north), ("090", east))]
    suite = match(files, components=2, strike=30, parallel_target=f"{EC8},scale=0.7")
    turned = [-north / 2 + east * np.sqrt(3) / 2, north * np.sqrt(3) / 2 + east / 2]
    np.testing.assert_allclose(suite["original/acceleration"][0], turned, atol=1e-6)
    assert suite["original/azimuth"][0].tolist() == [120, 30]
    ratios = spectra(suite.acceleration[0]) / PLATEAU / [[1], [0.7]]
    assert 1 <= ratios.min() <= ratios.max() <= 1.1
    index = Path(synth.export(suite.path, format="at2", output="out")).read_text()
    assert "fault-normal at 120 degrees, from 000.AT2 and 090.AT2" in index
    with synth.generate(suite.job, output="again.h5", device="cpu") as again:
        assert_same_file(suite.path, again.path)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"strike": 30, "components": 1}, "Use --components 2 or 3"),
        ({"components": 2, "strike": "1,2,3"}, "3 angles for 2 records"),
        ({"components": 2, "strike": 30}, "direction.*is unknown"),
        ({"components": 2, "rotd": 100, "parallel_target": EC8}, "Leave one out"),
        ({"keep_displacement": True, "high_pass": 0.1}, "Leave one out"),
        ({"components": 2, "parallel_target": 0.8}, "scale=0.8"),
        ({"target": None}, "Add --target"),
    ],
)
@may_warn("by their order alone")
@speaking_of_flags()
def test_options_that_can_not_work_are_refused(seeds, options, words):
    with pytest.raises(synth.InputError, match=words):
        match(seeds[:4], **options)
    assert not Path("suite.h5").exists()


@of_any_seed
def test_a_shorter_period_for_the_higher_modes_is_held_and_the_criteria_are_kept(cli):
    invented.write_pairs("pairs", 11, samples=400)
    words = "select", "pairs", f"--target={MCE}", "--t1=0.5", "--scale=0.1:10", "--duration=1:", "--overwrite"
    cli(*words, "--code=asce7", "--periods=0.04:1", warns="held only from 0.1 to 1 s.*asce7:shortest=0.04")
    assert cli(*words, "--code=asce7:shortest=0.04", "-o", "scaled.h5").status == 0
    with synth.open("scaled.h5") as scaled:
        rotd100 = [synth.rotd_spectrum(pair, DT, [0.04])[1] for pair in scaled.acceleration]
    assert np.mean(rotd100) >= 0.9 * 1.5 * (0.4 + 0.6 * 0.04 / 0.12)
    printed = cli("match", "scaled.h5", "--fit=mean", "--device=cpu", "--overwrite").out
    assert "5-95% duration at least 1 s; factors of 0.1 to 10; from 22 files" in printed


@may_warn("resampled to", "is a poor start")
def test_components_that_a_nuclear_standard_would_judge_apart_are_named():
    files = invented.write_three_components("seed", ["L.AT2", "T.AT2", "V.AT2"], "LTV")[:2]
    with pytest.warns(synth.SynthWarning, match="neither held nor checked. Add `components"):
        match(files, target="rg160:pga=0.3", code="asce43", periods=None, shard="0/2").close()
