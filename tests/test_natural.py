"""The natural envelope, its defaults, the limit on displacement, scatter in duration, and --like."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import synth
from synth.flags import speaking_of_flags
from synth.models import Envelope, NaturalEnvelope
from synth.recipes.defaults import complete
from tests import invented
from tests.judge.motion import displacement, significant_duration
from tests.judge.verdicts import disagreements, measure
from tests.support import SMALL, G, assert_same_file, flags, may_warn

EC8, SCENARIO = "ec8:ag=0.3,ground=B", "idriss1991:mag=6.5,dist=15"
PLAIN = {"psd": "clough-penzien:site=rock,rms=0.1", "dt": 0.02, "periods": [1], "seed": 1}


def settled(**job):
    return complete(synth.Job.load(**job))


def geometric_mean(values):
    return np.exp(np.log(values).mean())


def band_power(suite, low, high, component=0):
    """(record, sample)."""
    sos = signal.butter(4, [low, high], "band", fs=1 / suite.dt, output="sos")
    return signal.sosfiltfilt(sos, suite.acceleration[:, component].astype(float)) ** 2


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(0.5, 200), st.floats(0.25, 0.75))
def test_the_envelope_has_both_durations_and_a_peak_of_1(d595, ratio):
    envelope = NaturalEnvelope(d595=d595, d575=min(max(ratio * d595, 0.2501 * d595), 0.7499 * d595))
    times = np.linspace(0, 8 * d595, 40_001)
    energy = np.cumsum(envelope.amplitude(times) ** 2)
    t5, t75, t95 = np.interp([0.05, 0.75, 0.95], energy / energy[-1], times)
    assert (t95 - t5, t75 - t5) == pytest.approx((d595, envelope.d575), rel=0.08)
    assert envelope.amplitude(times).max() == pytest.approx(1, abs=1e-3)
    assert envelope.share_after(envelope.end) < 0.01


@pytest.mark.parametrize(
    ("text", "words"),
    [("natural", "Add d595"), ("natural:d595=10,d575=9", "from 2.5 to 7.5"), ("natural:d595=0", "d595")],
)
def test_an_impossible_envelope_is_refused(text, words):
    with pytest.raises(synth.InputError, match=words):
        Envelope.parse(text)


def test_plain_samples_have_the_psd_the_level_and_the_durations_and_come_in_bursts(make):
    suite = make(**PLAIN, envelope="natural:d595=10,d575=4", count=400)
    motions = suite.acceleration[:, 0].astype(float)
    envelope = suite.job.envelope.amplitude(suite.time)
    assert (motions**2).sum(axis=1).mean() == pytest.approx(0.1**2 * (envelope**2).sum(), rel=0.04)
    assert geometric_mean(measure("d595", motions, suite.dt)) == pytest.approx(10, rel=0.06)
    assert geometric_mean(measure("d575", motions, suite.dt)) == pytest.approx(4, rel=0.1)

    frequencies, power = np.fft.rfftfreq(len(suite.time), suite.dt), (abs(np.fft.rfft(motions)) ** 2).mean(axis=0)
    edges = np.searchsorted(frequencies, np.geomspace(1, 20, 10))
    ratios = np.add.reduceat(power, edges)[:-1] / np.add.reduceat(suite.job.psd.density(frequencies), edges)[:-1]
    assert ratios / ratios.mean() == pytest.approx(1, abs=0.08)

    strong = motions[:, envelope > 0.5] / envelope[envelope > 0.5]
    assert (strong**4).mean() / (strong**2).mean() ** 2 > 4.5  # A Gaussian's is 3.


def test_a_level_given_as_a_pga_counts_the_bursts(make):
    suite = make(**PLAIN | {"psd": "kanai-tajimi:site=rock,pga=0.4"}, envelope="natural:d575=3", count=600)
    assert suite.measures["pga"][:].mean() == pytest.approx(0.4, rel=0.03)
    assert geometric_mean(suite.measures["duration_5_75"][:]) == pytest.approx(3, rel=0.1)


def test_long_periods_arrive_late_and_components_share_their_bursts_in_part(make):
    suite = make(**PLAIN, envelope="natural:d595=11", components=2, count=60)
    centres = [
        (power @ suite.time / power.sum(axis=1)).mean() for power in map(band_power, [suite] * 2, (0.25, 4), (0.6, 9))
    ]
    assert centres[0] > centres[1] + 1
    first, second = (
        np.log(band_power(suite, 2, 9, component)[:, 150:650].reshape(60, -1, 25).mean(axis=2)) for component in (0, 1)
    )
    first, second = first - first.mean(axis=0), second - second.mean(axis=0)
    assert 0.3 < np.corrcoef(first.ravel(), second.ravel())[0, 1] < 0.8
    assert abs(np.corrcoef(first[1:].ravel(), second[:-1].ravel())[0, 1]) < 0.15


@pytest.mark.parametrize("job", [{}, {"fit": "mean"}, {"periods": "0.2,0.5,1"}], ids=str)
def test_a_match_has_about_the_duration_that_was_asked_for(make, job):
    suite = make(**{"target": EC8, "periods": "0.1:3", "dt": 0.02, "count": 60, "seed": 1} | job)
    assert geometric_mean(suite.measures["duration_5_95"][:]) == pytest.approx(11, rel=0.08)


def test_a_match_has_far_less_energy_than_under_a_flat_envelope_of_the_same_duration(make):
    """Recordings have 1 / 1.56 of it."""
    job = {"target": EC8, "periods": "0.1:3", "dt": 0.02, "count": 60, "seed": 1}
    natural, flat = (make(**job, envelope=f"{name}:d595=12") for name in ("natural", "fitted"))
    ours, theirs = (geometric_mean(suite.measures["arias_intensity"][:]) for suite in (natural, flat))
    assert ours / theirs == pytest.approx(1 / 1.56, rel=0.12)
    assert geometric_mean(natural.measures["duration_5_95"][:]) == pytest.approx(12, rel=0.1)


@pytest.mark.parametrize(
    ("job", "envelope", "duration"),
    [
        ({"target": EC8}, "natural:d595=11", 27),
        ({"target": "rg160:pga=0.3"}, "natural:d595=15", 36),
        ({"target": EC8, "duration": 48}, "natural:d595=20", 48),
        ({"target": EC8, "limit": "d595=20:"}, "natural:d595=23", 56),
        ({"target": EC8, "limit": "d575=:2.3", "periods": "0.1:1"}, "natural:d595=4", 10),
        ({"target": EC8, "fit": "scatter", "sigma": 0.5}, "natural:d595=11,sigma=0.43", 78),
        ({"target": EC8, "fit": "scatter", "sigma": 0.5, "limit": "d595=5:"}, "natural:d595=11,sigma=0.43", 78),
        ({"target": EC8, "fit": "scatter", "sigma": 0.5, "envelope": "jennings"}, "jennings", 21),
        ({"target": EC8, "fit": "none"}, "jennings", 21),
        ({"target": "rg160:pga=0.3", "code": "srp-3.7.1"}, "fitted:d595=25", 47),
    ],
    ids=str,
)
def test_the_default_envelope(job, envelope, duration):
    job = settled(**job)
    assert (str(job.envelope), job.duration) == (envelope, duration)
    assert complete(job) == job


@may_warn("takes dist_jb as", "outside the range")
def test_a_scenario_gives_the_duration_and_its_sigma_and_an_m9_lasts_minutes_at_most():
    """Afshari and Stewart's are 11.0 s and 0.417, by pygmm."""
    job = settled(target="pygmm:model=bssa14,mag=6.7,dist=18,vs30=356,mechanism=reverse", fit="scatter")
    assert (job.envelope.d595, job.envelope.sigma) == (11.0, 0.417)
    job = settled(target="pygmm:model=AbrahamsonGregorAddo2016,mag=9,dist=100,vs30=400,event_type=interface")
    assert 50 < job.envelope.d595 < 70
    assert job.duration < 180


@pytest.mark.parametrize("fit", ["each", "none"])
@may_warn("outside", "extrapolated")
def test_a_crustal_m9_asks_for_its_duration(fit):
    with pytest.raises(synth.InputError, match="natural:d595=SECONDS"):
        settled(target="idriss1991:mag=9,dist=50", fit=fit)


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ({"target": SCENARIO, "duration": 10, "periods": "0.1:1"}, "shortens the scenario's 5-95% duration"),
        ({"target": SCENARIO, "duration": 24, "periods": "0.1:1", "fit": "scatter"}, "--duration changes the drawn"),
        ({"target": SCENARIO, "limit": "d595=:12", "periods": "0.1:1", "fit": "scatter"}, "--limit changes the drawn"),
        ({"target": EC8, "envelope": "natural:d595=9,sigma=0.3"}, "sigma has no effect"),
    ],
    ids=["short", "narrow", "limited", "unused"],
)
@speaking_of_flags()
def test_what_changes_the_durations_is_told(job, words):
    with pytest.warns(synth.SynthWarning, match=words):
        synth.batches(**job, device="cpu")


def test_the_displacement_is_within_what_recordings_have_and_a_limit_replaces_that(make):
    sd = 0.9 * G * 0.5 * 2 / (2 * np.pi) ** 2  # EN 1998-1, Eq. 3.5
    suite = make(target=EC8, periods="0.1:4", dt=0.02, count=30, seed=1)
    assert suite.attrs["pgd_limit"] == pytest.approx(0.55 * sd)
    assert abs(displacement(suite.acceleration[:].astype(float), suite.dt)).max() < 0.55 * sd
    wider = make(suite.job, limit="pgd=0.2:0.5", count=4)
    assert wider.matched.all()
    assert wider.measures["pgd"][:].min() > 0.2


@may_warn("the 5-95% duration over", "PGD reaches")
def test_scattered_records_have_their_own_durations_and_lengths_and_all_match(make, cli):
    suite = make(target=SCENARIO, fit="scatter", sigma=0.9, periods="0.08:5", dt=0.02, count=160, seed=2)
    motions, lengths, drawn = suite.acceleration[:, 0].astype(float), suite["npts"][:], suite["record_duration"][:]
    assert suite.matched.all()
    assert np.median(significant_duration(motions, suite.dt) / drawn) == pytest.approx(1, abs=0.08)
    assert np.corrcoef(np.log(significant_duration(motions, suite.dt)), np.log(drawn))[0, 1] > 0.95
    assert all(
        motion[length - 50 : length].any() and not motion[length:].any()
        for motion, length in zip(motions, lengths, strict=True)
    )
    assert abs(displacement(motions, suite.dt)[:, -1] / suite.measures["pgd"][:, 0]).max() < 2e-3

    is_mended = suite["matching/target_change"][:, 0] > 1
    assert 0 < is_mended.mean() < 0.4
    assert f"{is_mended.sum()} of 160 drawn targets" in cli("info", suite.path).out
    with pytest.warns(synth.SynthWarning, match="missed the band"):
        as_drawn = make(suite.job, limit="pgv=:100")["record_target"][:, 0]  # A limit stops the mending.
    changes = np.log(suite["record_target"][:, 0] / as_drawn)
    assert abs(changes.mean(axis=1)).max() < 1e-5
    assert np.exp(abs(changes).max(axis=1)) == pytest.approx(suite["matching/target_change"][:, 0], rel=1e-5)


def test_a_limit_on_the_duration_cuts_its_scatter_only_where_it_binds(make):
    job = {"target": SCENARIO, "fit": "scatter", "periods": "0.3,0.6,1", "dt": 0.05, "count": 30, "seed": 1}
    free = make(**job)["record_duration"][:]
    assert make(**job, limit="d595=:60")["record_duration"][:].tolist() == free.tolist()
    with pytest.warns(synth.SynthWarning, match="`limit` changes"):
        held = make(**job, limit="d595=:14")
    assert held["record_duration"][:] == pytest.approx(np.minimum(free, 14 / 1.15))
    assert held.matched.all()


@may_warn("the 5-95% duration over", "PGD reaches", "unlike most", "Add depth_tor")
def test_a_suite_that_is_mostly_mended_says_so_with_a_cure_that_works(cli):
    job = (
        "generate",
        "--target=pygmm:model=cb14,mag=5,dist=5,vs30=760",
        "--fit=scatter",
        "--dt=0.02",
        "-n24",
        "--seed=1",
    )
    told = cli(*job, "--periods=0.1:10", warns="had to be mended").err
    longest = re.search(r"mended, .* End --periods at ([\d.]+) s", told)[1]
    assert cli(*job, f"--periods=0.1:{longest}", "--overwrite").status == 0


def test_a_conditional_spectrum_s_strong_records_are_short(make):
    """Baker and Bradley's correlation at 0.3 s is -0.381."""
    job = {"fit": "scatter", "periods": [0.3], "dt": 0.05, "count": 600, "seed": 1, "band": "0.5:2"}
    suite = make(**job, target=f"cms:of=[{SCENARIO}],period=0.3,epsilon=2")
    envelope = suite.job.envelope
    sigmas = np.log(suite["record_duration"][:] / envelope.d595) / envelope.sigma
    assert (sigmas.mean(), sigmas.std()) == pytest.approx((-0.381 * 2, np.sqrt(1 - 0.381**2)), abs=0.13)


@pytest.mark.parametrize(
    "job",
    [
        {"fit": "scatter", "sigma": 0.4, "components": 2, "stations": "0,40", "coherency": "luco-wong:velocity=800"},
        {"psd": "clough-penzien:site=rock,final_share=0.5", "rotd": 100, "periods": "0.3,0.6,1"},
        {"psd": "brune:mag=6,dist=15", "envelope": "natural:d595=4"},
    ],
    ids=["scatter", "evolving", "source"],
)
def test_either_device_makes_the_same_natural_records_in_any_batches(make, backend, job):
    job = {"target": EC8, "periods": "0.3:0.7", "dt": 0.04, "duration": 12, "count": 3, "seed": 5} | job
    suite = make(**job, device="cpu" if backend.xp is np else "cuda:0")
    assert suite.matched.all()
    if backend.xp is np:
        assert_same_file(suite.path, make(suite.job, batch=1).path)
    else:
        assert np.corrcoef(suite.acceleration[:, 0].ravel(), make(**job).acceleration[:, 0].ravel())[0, 1] > 0.99
    assert [fault for fault in disagreements(suite.path) if "stations" not in job] == []


def test_an_export_of_scattered_records_ends_each_at_its_own_length(cli):
    cli("generate", *flags(SMALL | {"duration": 20}), "--fit=scatter", "--sigma=0.3", "-n4")
    cli("export", "suite.h5", "--format=csv", "--output=series")
    index = np.genfromtxt("series/index.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
    with synth.open("suite.h5") as suite:
        assert index["npts"].tolist() == suite["npts"][:].tolist()
        assert len(set(index["npts"])) > 1


def test_like_keeps_a_recording_s_order_of_frequencies_and_its_displacement(make):
    times, noise = np.arange(3000) * 0.01, np.random.default_rng(0).standard_normal(3000)
    early, late = (
        signal.sosfiltfilt(signal.butter(4, band, "band", fs=100, output="sos"), noise) for band in ((4, 9), (0.7, 1.5))
    )
    shaking = early * np.exp(-(((times - 7) / 2.5) ** 2)) + 2 * late * np.exp(-(((times - 17) / 4) ** 2))
    shaking = 0.3 * np.diff(np.cumsum(np.cumsum(shaking)), 2, prepend=[0, 0])
    record = synth.Record(shaking, 0.01).process("bandpass:low=0.4,high=25")
    invented.write_at2("two.AT2", record.acceleration)
    suite = make(like="two.AT2", dt=0.01, periods=[1], count=40, seed=1)
    for (low, high), (first, last) in ((4, 9), (7, 7)), ((0.7, 1.5), (15, 19)):
        power = band_power(suite, low, high).mean(axis=0)
        shift = (len(record) - 3000) * 0.01 / 2
        assert first - 1.5 < power @ suite.time / power.sum() - shift < last + 1.5
    assert np.median(suite.measures["pgd"][:]) == pytest.approx(abs(record.displacement).max(), rel=0.35)
