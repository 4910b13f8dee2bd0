"""A matched recording stays itself: beyond the matched periods, in its displacement, and in its pulse."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid

import synth
from synth.flags import speaking_of_flags
from synth.measures import baseline
from tests import invented
from tests.judge.oscillator import response_spectrum
from tests.support import G, may_warn, shared

EC8 = "ec8:ag=0.3,ground=B"
DESIGN = "asce7:sds=1,sd1=0.6,tl=8"
DT = 0.02
SEED = invented.motion(1, 0.3, DT, 1500)
TIME = np.arange(len(SEED)) * DT


def match(records, **options):
    return synth.match(records, **{"target": EC8, "periods": "0.2:1", "device": "cpu", "overwrite": True} | options)


def histories(acceleration, dt=DT):
    """Acceleration in g, velocity in m/s and displacement in m."""
    velocity = G * cumulative_trapezoid(np.asarray(acceleration, float), dx=dt, initial=0)
    return np.array([acceleration, velocity, cumulative_trapezoid(velocity, dx=dt, initial=0)])


def correlations(first, second):
    return [np.corrcoef(*pair)[0, 1] for pair in zip(first, second, strict=True)]


@may_warn("resampled to", "is a poor start", "pulse", "lowest usable frequency")
def test_the_peer_records_keep_their_velocity_and_displacement():
    """The bars on the seven are just under reqpy-M's medians, which `scripts/benchmark recordings` measures."""
    records = synth.read_records(sorted(shared("data/records/peer").glob("*.AT2")))
    records = [record for record in records if not record.is_vertical]
    suite = match(records, target=DESIGN, periods="0.2:6")
    assert suite.matched.tolist() == [True] * 18
    periods, of_the_seven = np.geomspace(0.2, 6, 23), []
    for row, record in enumerate(records):
        after = histories(suite.acceleration[row, 0, : suite["npts"][row]], suite.dt)
        ratios = response_spectrum(after[0], suite.dt, periods, 0.05) / np.minimum(1, 0.6 / periods)
        assert 1 <= ratios.min() <= ratios.max() <= 1.1
        scaled = suite["original/scale"][row, 0] * histories(record.acceleration, record.dt)
        assert abs(after[2]).max() <= max(1.25 * abs(scaled[2]).max(), 0.6 * 0.1 * G * (6 / (2 * np.pi)) ** 2)
        if record.name.startswith(("IELC180", "NIS090", "RSN1044", "RSN15_", "RSN1633", "RSN6_")):
            seed = np.interp(suite.time[: after.shape[1]], record.time, record.acceleration, right=0)
            of_the_seven.append(correlations(histories(seed, suite.dt), after))
    assert len(of_the_seven) == 7
    assert (np.median(of_the_seven, axis=0) >= [0.82, 0.75, 0.6]).all()


@pytest.mark.parametrize("periods", ["0.2:2", "0.1:4"])
def test_rinaldi_keeps_its_pulse(periods):
    record = synth.read_record(shared("data/records/peer/Rinaldi228.AT2"))
    with match(record, target=f"{DESIGN},level=mce", periods=periods) as suite:
        after = synth.measure(synth.Record(suite.acceleration[0, 0], suite.dt))
    assert after["is_pulse"]
    assert after["pulse_period_s"] == pytest.approx(synth.measure(record)["pulse_period_s"], rel=0.2)


def test_a_pulse_that_fits_its_target_is_left_alone(backend):
    phase = 2 * np.pi * (TIME - 4) / 1.5
    velocity = np.where(abs(phase) < 2 * np.pi, 0.4 * (1 + np.cos(phase / 2)) * np.sin(phase), 0)
    record = synth.Record((SEED / 2 + np.gradient(velocity, DT) / G)[:700] * np.hanning(1400)[700:] ** 0.5, DT)
    record, periods = record.process("baseline"), [0.3, 0.6, 1.5, 3]
    own = synth.targets.TargetTable(
        periods=periods, psa=response_spectrum(record.acceleration, DT, periods, 0.05).tolist()
    )
    assert synth.measure(record)["is_pulse"]
    with match(record, target=own, periods=periods, device="cpu" if backend.xp is np else "cuda:0") as suite:
        assert suite.verdicts["seed_pulse"].all()
        assert min(correlations(histories(record.acceleration), histories(suite.acceleration[0, 0]))[:2]) > 0.995


def test_beyond_the_matched_periods_it_is_the_scaled_seed_and_the_correlations_are_stored():
    with match(synth.Record(SEED, DT)) as suite:
        after, factor = suite.acceleration[0, 0].astype(float), suite["original/scale"][0, 0]
        stored = [suite[f"original/{name}correlation"][0, 0] for name in ("", "velocity_", "displacement_")]
    frequencies = np.fft.rfftfreq(len(SEED), DT)
    change, own = (abs(np.fft.rfft(each)) for each in (after - factor * SEED, factor * SEED))
    shares = [
        np.linalg.norm(change[band]) / np.linalg.norm(own[band])
        for band in ((frequencies > 0.15) & (frequencies < 0.33), frequencies > 9, abs(frequencies - 3) < 2)
    ]
    assert max(shares[:2]) < 0.05 < 0.1 < shares[2]
    assert stored == pytest.approx(correlations(histories(SEED), histories(after)), abs=1e-4)


def test_a_raw_seed_loses_its_drift():
    """An offset of 0.0004 g moves the ground by a t^2 / 2."""
    with match(synth.Record(SEED, DT)) as suite:
        clean = histories(suite.acceleration[0, 0])[2]
    with pytest.warns(synth.SynthWarning, match="raw.* drifted by 1.8 m"):
        suite = match(synth.Record(SEED + 0.0004, DT, "raw"))
    assert suite["original/drift"][0, 0] == pytest.approx(0.0004 * G * 30**2 / 2, rel=0.01)
    assert abs(histories(suite.acceleration[0, 0])[2] - clean).max() < 0.15 * abs(clean).max()


def test_a_seed_that_is_cut_in_motion_keeps_its_displacement_until_near_its_end():
    time = np.arange(3000) * 0.05
    displacement = 0.3 * np.minimum(time / 40, 1) ** 3 * (np.sin(time / 1.3) + 0.3 * np.sin(time * 2.1))
    record, periods = synth.Record(np.diff(displacement, 2, prepend=0) / 0.05**2 / G, 0.05), np.geomspace(2, 10, 12)
    own = response_spectrum(record.acceleration, 0.05, periods, 0.05)
    with match(record, target=synth.targets.TargetTable(periods=periods, psa=own.tolist()), periods=periods) as suite:
        after = histories(suite.acceleration[0, 0], 0.05)
    assert abs(after[2] - displacement[:-1])[:2700].max() < 0.05 * abs(displacement).max()
    assert abs(after[1:, -1]).max() < 1e-3


@may_warn("is a poor start")
def test_a_permanent_displacement_stays_on_request():
    """One sine wave of acceleration, of amplitude a and period T, moves the ground by a T^2 / 2 pi."""
    fling = np.where(abs(TIME - 6) < 2, 0.8 * 2 * np.pi / 4**2 / G * np.sin(np.pi * (TIME - 4) / 2), 0)
    record = synth.Record(SEED + fling, DT, "flung")
    with match(record, keep_displacement=True) as suite:
        _, velocity, displacement = histories(suite.acceleration[0, 0])
        assert displacement[-1] == pytest.approx(0.8 * suite["original/scale"][0, 0], rel=0.01)
        assert (suite.matched.all(), abs(velocity[-1]) < 1e-4) == (True, True)
    with pytest.warns(synth.SynthWarning, match="flung.* drifted.*keep_displacement=True"), match(record) as suite:
        assert abs(histories(suite.acceleration[0, 0])[2, -1]) < 1e-3
    with pytest.raises(synth.InputError, match=r'ends moving.*process="iwan"'):
        match(synth.Record(SEED + 0.001, DT), keep_displacement=True)


@may_warn("resampled to", "is a poor start")
@speaking_of_flags()
def test_periods_that_a_seed_does_not_hold_are_named(tmp_path):
    path = invented.write_at2("seed.AT2", SEED[:800] * np.hanning(1600)[800:], DT)
    (tmp_path / "known.csv").write_text("file,lowest frequency\nseed.AT2,0.5\n")
    with pytest.warns(synth.SynthWarning) as caught:
        match(path, periods="0.03,0.3,3", catalogue="known.csv").close()
    said = " ".join(str(each.message) for each in caught)
    assert "Nyquist frequency of 25 Hz" in said and "start --periods at 0.04" in said
    assert "lowest usable frequency of 0.5 Hz" in said and "end --periods at 2." in said


@given(st.integers(0, 2**32 - 1), st.integers(200, 400), st.booleans())
def test_any_series_is_brought_to_rest_by_a_change_near_its_end(seed, length, keeps_displacement):
    series = np.random.default_rng(seed).normal(size=400) * (np.arange(400) < length)
    rested = baseline.brought_to_rest(series[None], np.array([length]), np.array([50.0]), keeps_displacement)[0]
    before, after = (histories(each[:length], 1) / G for each in (series, rested))
    assert abs(after[1, -1]) < 1e-9
    assert keeps_displacement or abs(after[2, -1]) < 1e-7
    np.testing.assert_allclose(after[1, 2 : length - 53], before[1, 2 : length - 53], atol=1e-9)


def test_resampling_hides_no_nyquist_frequency():
    seed = synth.Record(SEED[:800] * np.hanning(1600)[800:], DT)
    with pytest.warns(synth.SynthWarning, match="Nyquist frequency of 25 Hz"):
        match(seed, periods="0.03,0.3", process=["resample:dt=0.005"]).close()


@may_warn("displacement is drift")
def test_a_selected_record_s_pgd_stops_at_its_own_end():
    """An offset of a for t moves the ground by a t^2 / 2, and would go on moving it through the padding."""
    short = synth.Record(invented.motion(2, 0.3, DT, 300) + 0.01, DT, "short")
    with synth.select([short, synth.Record(SEED, DT)], target=EC8, periods="0.2:1", count=2) as suite:
        row = suite["npts"][:].argmin()
        assert suite["original/measures/pgd"][row, 0] == pytest.approx(0.01 * G * 5.98**2 / 2, rel=1e-3)
        assert suite.measures["pgd"][row, 0] / suite["original/scale"][row, 0] == pytest.approx(1.7534, rel=1e-3)
