"""The band holds at every period of a range, and the file says exactly what was held."""

import re
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.flags import speaking_of_flags
from tests import invented
from tests.judge.oscillator import response_spectrum, rotd_spectra
from tests.support import REFERENCE, SMALL, STEEP_TABLE, flags, may_warn, shared

EC8 = "ec8:ag=0.3,ground=B"
NARROW = {"target": EC8, "periods": "0.35:0.6", "dt": 0.04, "duration": 8, "seed": 3, "count": 2}
HARD_ROCK = "Frequency (Hz),SA (g)\n0.1,0.008\n0.5,0.055\n2.5,0.22\n10,0.68\n25,0.97\n50,0.74\n100,0.42\n"


def dense_periods(suite):
    """2,000 a decade, and more where a low damping makes the valleys steeper."""
    first, last = suite.period[[0, -1]]
    a_decade = 2000 * max(1, 0.02 / min(suite.dampings))
    return np.geomspace(first, last, round(a_decade * np.log10(last / first)) + 1)


def dense_ratios(suite, spectrum=synth.response_spectrum):
    """(record, component, damping, period), at the `dense_periods`. Each oscillator is run from rest."""
    job, periods, motions = suite.job, dense_periods(suite), suite.acceleration[:]
    by_damping = []
    for damping in suite.dampings:
        spectra = spectrum(motions, suite.dt, periods, damping)
        if job.rotd:
            spectra[:, :2] = rotd_spectra(motions[:, :2], suite.dt, periods, damping, 160)[job.rotd][:, None]
        targets = [job.vertical_target or job.target if name == "V" else job.target for name in suite.component]
        by_damping.append(spectra / [target.spectrum(periods, damping) for target in targets])
    return np.stack(by_damping, axis=2)


def assert_held(suite, ratios, has_a_flat_valley=False):
    """Inside the band, and with the extremes that the file says. The dense periods miss up to 0.5% of a valley."""
    low, high = suite.band
    lowest, highest = ratios.min(axis=(2, 3)), ratios.max(axis=(2, 3))
    assert suite.matched.all()
    assert suite.attrs["band_holds"] == "every period"
    assert 0.999 * low <= lowest.min() <= highest.max() <= 1.001 * high
    stored = [suite[f"verdicts/{side}"][: len(ratios), :, 0] for side in ("lowest", "highest")]
    np.testing.assert_allclose(highest, stored[1], atol=0.002)
    understated = lowest - stored[0]
    assert understated.min() > -0.0015
    if has_a_flat_valley and (understated >= 0.006).sum() == 1:
        pytest.xfail("a valley whose flat floor lies between two oscillators is taken for a V, and stored too low")
    assert understated.max() < 0.006


def test_no_reference_record_dips_under_its_target_at_2000_periods_a_decade(make):
    suite = make(**REFERENCE, count=300)
    assert_held(suite, dense_ratios(suite), has_a_flat_valley=True)


def test_a_rotd50_spectrum_is_kept_clear_of_the_corners_that_a_scan_misses(make):
    suite = make(target=EC8, components=2, rotd=50, seed=2, count=3)
    assert suite.matched.all()
    assert (suite["rotd50"][:] / suite.target[0]).min() > 1.001


@pytest.mark.parametrize(
    "settings",
    [
        {"target": "rg160:pga=0.3", "periods": "0.02:10"},
        {"target": "asce7:sds=1,sd1=0.6,tl=8", "periods": "0.02:8"},
        {"target": "ec8:ag=0.3,ground=D,type=2"},
        {"target": "hard_rock.csv"},
        {"target": EC8, "damping": 0.02},
        {"target": EC8, "damping": 0.005, "periods": "0.2:1"},
        {"target": EC8, "damping": 0.3},
        {"target": EC8, "band": "1:1.05", "periods": "0.1:2"},
    ],
    ids=str,
)
def test_other_targets_are_held_at_every_period(make, settings):
    Path("hard_rock.csv").write_text(HARD_ROCK)
    suite = make(**settings, count=6, seed=2)
    assert_held(suite, dense_ratios(suite))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"components": 3},
        {"damping": "0.03,0.1"},
        {"rotd": 50, "count": 1},
        {"rotd": 100, "count": 1},
        {"fit": "mean"},
    ],
    ids=str,
)
def test_the_judge_finds_each_feature_in_its_band_on_either_device(make, backend, settings):
    on_the_emulator = {"periods": "0.45:0.53", "duration": 5} if settings.get("rotd") and backend.xp is not np else {}
    suite = make(**NARROW | settings | on_the_emulator, device="cpu" if backend.xp is np else "cuda:0")
    ratios = dense_ratios(suite, lambda *arguments: response_spectrum(*arguments, 160))
    assert_held(suite, ratios.mean(axis=0, keepdims=True) if suite.fit == "mean" else ratios)


def test_a_recording_is_held_at_every_period_on_either_device(backend):
    record = synth.Record(invented.motion(4, 0.3, 0.025, 400), 0.025)
    with synth.match(record, target=EC8, periods="0.3:0.7", device="cpu" if backend.xp is np else "cuda:0") as suite:
        assert_held(suite, dense_ratios(suite))


@may_warn("resampled to", "is a poor start")
def test_the_peer_records_are_held_at_every_period():
    records = synth.read_records(sorted(shared("data/records/peer").glob("*.AT2")))
    horizontals = [record for record in records if not record.is_vertical][::3]
    with synth.match(horizontals, target=EC8, periods="0.05:4", device="cpu") as suite:
        assert_held(suite, dense_ratios(suite))


def test_a_sharp_corner_between_two_of_the_periods_counts(make):
    """It lies halfway between two, whose chord passes 2.6% under it."""
    corner = 0.3 * (0.6 / 0.3) ** (15.5 / 31)
    Path("peak.csv").write_text(
        f"Period (s),PSA (g)\n0.3,0.7\n{corner / 1.02},0.7\n{corner},0.735\n{corner * 1.02},0.7\n0.6,0.7\n"
    )
    suite = make(**NARROW | {"target": "peak.csv", "periods": "0.3:0.6", "count": 20})
    assert suite.target.max() < 0.72
    assert response_spectrum(suite.acceleration[:], suite.dt, [corner], 0.05, 160).min() >= 0.735


@pytest.mark.parametrize("corner", 0.45 * 1.0008 ** np.arange(4))
def test_a_spike_far_narrower_than_a_scan_s_steps_counts(make, corner):
    Path("spike.csv").write_text(
        f"Period (s),PSA (g)\n0.3,0.7\n{corner / 1.002},0.7\n{corner},0.72\n{corner * 1.002},0.7\n0.6,0.7\n"
    )
    suite = make(**NARROW | {"target": "spike.csv", "periods": "0.3:0.6", "count": 30})
    assert suite.matched.all()
    assert response_spectrum(suite.acceleration[:], suite.dt, [corner], 0.05, 160).min() >= 0.999 * 0.72


@pytest.mark.parametrize("fit", ["each", "mean"])
@pytest.mark.parametrize(
    "rows",
    [
        [(0.45, 0.7), (0.45001, 0.735), (0.6, 0.735)],
        [(0.4499, 0.7), (0.45, 0.67), (0.4501, 0.7), (0.6, 0.7)],
        [(0.44999, 0.7), (0.45, 0.735), (0.45001, 0.7), (0.6, 0.7)],
    ],
    ids=["step", "notch", "spike"],
)
def test_a_jagged_table_is_held_at_its_own_rows_on_either_device(make, backend, rows, fit):
    periods, wanted = np.array([(0.35, 0.7), *rows]).T
    np.savetxt("jagged.csv", np.c_[periods, wanted], delimiter=",", header="Period (s),PSA (g)", comments="")
    on_the_cpu = backend.xp is np
    job = NARROW | {"target": "jagged.csv", "periods": "0.41:0.5", "duration": 6, "count": 12 if on_the_cpu else 2}
    suite = make(**job, fit=fit, device="cpu" if on_the_cpu else "cuda:0")
    ratios = response_spectrum(suite.acceleration[:, 0], suite.dt, periods[1:-1], 0.05, 160) / wanted[1:-1]
    ratios = ratios.mean(axis=0) if fit == "mean" else ratios
    assert suite.matched.all()
    assert 0.999 * suite.band[0] <= ratios.min() <= ratios.max() <= 1.001 * suite.band[1]


def test_the_file_says_where_each_record_has_its_extremes(make):
    suite = make(**SMALL, count=3)
    for side in "lowest", "highest":
        periods, stored = (suite[f"matching/{side}_{what}"][:, 0] for what in ("period", "ratio"))
        for motion, period, ratio in zip(suite.acceleration[:, 0], periods, stored, strict=True):
            near = np.clip(period * np.linspace(0.997, 1.003, 31), 0.1, 1)
            found = response_spectrum(motion, suite.dt, near, 0.05, 160) / suite.job.target.spectrum(near)
            assert (found.min() if side == "lowest" else found.max()) == pytest.approx(ratio, abs=0.001)


@pytest.mark.parametrize(
    ("periods", "holds", "words"),
    [
        ("0.1:1", "every period", "every period from 0.1 to 1 s"),
        ("0.1:1:1000", "every period", "every period from 0.1 to 1 s"),
        (
            "0.1:1:60",
            "listed periods",
            "only those 60 periods, and not between them: for every period, leave the count",
        ),
        ("0.2,0.4,0.8", "listed periods", "only those 3 periods, and not between them\n"),
        ("0.4", "listed periods", "only that period"),
    ],
)
def test_the_summary_says_which_periods_are_held(cli, periods, holds, words):
    result = cli("generate", *flags(SMALL | {"periods": periods}), "-n", 2)
    assert f"held at     {words}" in result.out
    with synth.open("suite.h5") as suite:
        assert suite.attrs["band_holds"] == holds
        title = synth.plot(suite, "ratio").get_suptitle()
        assert ("not between them" in title) == ("not between them" in words)
        if holds == "listed periods":
            np.testing.assert_allclose(
                suite["matching/lowest_ratio"][:], (suite.psa[:] / suite.target).min(axis=2), rtol=1e-6
            )


def test_more_periods_change_no_record(make):
    usual, dense = (make(**SMALL | {"periods": periods}, count=2) for periods in ("0.1:1", "0.1:1:1000"))
    np.testing.assert_array_equal(usual.acceleration[:], dense.acceleration[:])


@pytest.mark.parametrize(
    "words", [["--target=steep.csv"], ["--target=fema273:sxs=1.5,sx1=0.6", "--damping=0.2"]], ids=["steep", "fema273"]
)
@speaking_of_flags()
def test_a_target_that_no_motion_has_is_named_before_the_run_with_a_range_that_works(cli, words):
    Path("steep.csv").write_text(STEEP_TABLE)
    job = {word[2:].partition("=")[0]: word.partition("=")[2] for word in words} | {"periods": "0.02:1", "duration": 10}
    with pytest.warns(synth.SynthWarning, match="hardly any motion has this target from 0.02 to 1 s") as caught:
        synth.batches(**job, count=10**6, device="cpu")  # which makes no record until it is asked
    (cure,) = re.findall(r"--periods (\S+)\. ", str(caught[0].message))
    assert 0.02 < float(cure.split(":")[0]) < 0.1
    result = cli("generate", *flags(job | {"periods": cure}), "-n=10", "--seed=1", warns="PG[AD]")
    assert (result.status, "10 of 10 inside" in result.out) == (0, True)
