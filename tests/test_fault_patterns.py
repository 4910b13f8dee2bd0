"""A fault's radiation pattern and its given slip, and the fault against recordings."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from benchmarks import fault as validation
from synth.flags import speaking_of_flags
from synth.models import Fault
from synth.models.radiation import horizontal_pattern, kept_and_scattered, shear_pattern
from tests.support import G, assert_judge_accepts, assert_same_file, may_warn, shared

SMALL = "fault:mag=6,dist=4,along=14,rupture=unilateral,sub_size=3"
QUICK = {"count": 2, "seed": 1, "dt": 0.02, "periods": [0.2, 2]}
EC8 = {"target": "ec8:ag=0.2,ground=B", "periods": "0.2:1", "count": 2, "seed": 1, "dt": 0.02}
ANGLES = st.floats(-np.pi, np.pi)
pytestmark = may_warn("of the source's energy")


def ray(takeoff, azimuth):
    return np.stack([np.sin(takeoff) * np.cos(azimuth), np.sin(takeoff) * np.sin(azimuth), np.cos(takeoff)], axis=-1)


def aki_and_richards(dip, rake, i, phi):
    """Their SV and SH, at a take-off angle `i` from straight down and an azimuth `phi` from the strike."""
    sin, cos = np.sin, np.cos
    sv = (
        sin(rake) * cos(2 * dip) * cos(2 * i) * sin(phi)
        - cos(rake) * cos(dip) * cos(2 * i) * cos(phi)
        + cos(rake) * sin(dip) * sin(2 * i) * sin(2 * phi) / 2
        - sin(rake) * sin(2 * dip) * sin(2 * i) * (1 + sin(phi) ** 2) / 2
    )
    sh = (
        cos(rake) * cos(dip) * cos(i) * sin(phi)
        + cos(rake) * sin(dip) * sin(i) * cos(2 * phi)
        + sin(rake) * cos(2 * dip) * cos(i) * cos(phi)
        - sin(rake) * sin(2 * dip) * sin(i) * sin(2 * phi) / 2
    )
    return sv, sh


def normal_and_parallel(dip, rake, takeoff, azimuth):
    """Their SV points towards a growing take-off angle, which for a ray that goes straight up is back to the source."""
    sv, sh = aki_and_richards(dip, rake, takeoff, azimuth)
    return np.array([sh * np.cos(azimuth) - sv * np.sin(azimuth), -sh * np.sin(azimuth) - sv * np.cos(azimuth)])


def correlations(suite, first=0, second=1):
    return np.array([np.corrcoef(record[first], record[second])[0, 1] for record in suite.acceleration[:]])


@given(st.floats(0.02, np.pi / 2), ANGLES, st.floats(np.pi / 2, np.pi), ANGLES)
def test_the_pattern_is_aki_and_richards(dip, rake, takeoff, azimuth):
    ours = horizontal_pattern(ray(takeoff, azimuth)[None], dip, rake)[:, 0]
    np.testing.assert_allclose(ours, normal_and_parallel(dip, rake, takeoff, azimuth), atol=1e-9)


@given(st.floats(0.02, np.pi / 2), ANGLES)
def test_its_mean_square_over_the_focal_sphere_is_two_fifths(dip, rake):
    cosines, weights = np.polynomial.legendre.leggauss(8)
    rays = ray(*np.meshgrid(np.arccos(cosines), np.arange(16) * np.pi / 8)).reshape(-1, 3)
    squares = (shear_pattern(rays, dip, rake) ** 2).sum(axis=1).reshape(16, 8)
    assert squares.mean(axis=0) @ weights / 2 == pytest.approx(2 / 5)


def test_a_vertical_strike_slip_fault_s_nodes_and_peaks():
    """Ahead, the ground moves across the fault alone, and abeam with its own wall. The P, T and B axes get nothing."""
    level = ray(np.full(4, np.pi / 2), np.radians([0, 90, 45, 135]))
    ours = horizontal_pattern(np.vstack([level, [0, 0, -1]]), np.pi / 2, 0)
    np.testing.assert_allclose(ours.T, [[1, 0], [0, 1], [0, 0], [0, 0], [0, 0]], atol=1e-12)


def test_the_fade_keeps_the_power_and_is_all_but_over_at_2_hz():
    kept, scattered = kept_and_scattered(np.array([0, 0.5, 1.5, 2, 5]))
    np.testing.assert_allclose(abs(0.9 * kept - 0.4 * scattered) ** 2, 0.16 + 0.65 * abs(kept) ** 2)
    np.testing.assert_allclose(abs(kept) ** 2, [1, 1, 0.5, 0.15, 0], atol=2e-3)


@pytest.mark.parametrize(("dip", "rake", "across"), [(90, 180, 40), (40, 105, -60)])
def test_a_distant_fault_s_displacements_have_the_pattern_s_signs_and_sizes(make, dip, rake, across):
    """The area under each is the far-field formula's. The fault is 4 km square, with its middle 50 km deep."""
    top, side = 50 - 2 * np.sin(np.radians(dip)), "footwall" if across < 0 else "hanging-wall"
    keys = {"length": 4, "width": 4, "sub_size": 1, "crossover": 1000, "amplification": "none", "q": 10_000}
    fault = Fault(mag=6.5, dist=abs(across), side=side, along=92, top=top, dip=dip, rake=rake, slip_scatter=0, **keys)
    suite = make(QUICK, psd=fault, duration=40)
    areas = suite.acceleration[:].astype(float).cumsum(axis=2).cumsum(axis=2).sum(axis=2) * G * suite.dt**3
    x, y = 90, across - 2 * np.cos(np.radians(dip))
    dist = np.linalg.norm([x, y, 50])
    pattern = normal_and_parallel(*np.radians([dip, rake]), np.arccos(-50 / dist), np.arctan2(y, x))
    np.testing.assert_allclose(
        areas * 4 * np.pi * 2720 * 3500**3 * 1000 * dist / (2 * 10**18.8), [pattern] * 2, atol=0.02
    )


def test_ahead_of_a_rupture_fault_normal_is_the_stronger_as_bayless_and_somerville_found(tmp_path):
    ours = validation.axes_ratios(45, 4.5, 40, tmp_path)
    np.testing.assert_allclose(ours, validation.empirical_ratios(45, 4.5), rtol=0.25)
    assert ours[-2:].min() > 1.4


def test_high_frequencies_have_the_mean_pattern_in_both_components(make):
    job = QUICK | {"count": 4, "components": 2}
    spectra = [abs(np.fft.rfft(make(job, psd=psd).acceleration[:])) for psd in (SMALL, f"{SMALL},rake=180")]
    plain, patterned = (np.sqrt((it[..., it.shape[-1] // 3 :] ** 2).mean(axis=(0, 2))) for it in spectra)
    np.testing.assert_allclose(patterned, plain, rtol=0.1)


@may_warn("no stronger than the fault-parallel")
def test_the_horizontals_keep_their_correlation_and_the_vertical_is_held_apart(make):
    """Seen at 45 degrees from a dip-slip fault, each S wave moves both alike."""
    psd = "fault:mag=6,dist=20,along=25,rake=90,dip=45,top=15,sub_size=3,kappa=0.3"
    plain = make(QUICK, psd=psd)
    assert abs(correlations(plain)).min() > 0.3
    assert "correlation" not in plain.verdicts
    assert_judge_accepts(plain.path)
    matched = make(EC8, psd=f"{SMALL},rake=180", components=3, vertical_target=0.7)
    assert max(abs(correlations(matched, first, 2)).max() for first in (0, 1)) < 0.16
    assert matched.job.vertical_psd.rake is None
    assert_judge_accepts(matched.path, "components", records=1, dense=False)


@speaking_of_flags()
def test_a_standard_that_limits_the_correlation_has_its_way_and_says_so(make):
    job = EC8 | {"psd": "fault:mag=7,dist=5,rake=180,sub_size=9", "code": "asce43", "count": 1, "periods": None}
    with pytest.warns(synth.SynthWarning) as caught:
        suite = make(job | {"target": "rg160:pga=0.2", "dt": None, "components": 2})
    said = " ".join(str(warning.message) for warning in caught)
    assert "lose the correlation that the rake gives" in said and "--rotd 100" in said
    assert suite.verdicts["correlation"].all() and abs(correlations(suite)).max() < 0.16


def test_the_summary_the_exports_and_the_check_know_the_axes(cli, make):
    suite = make(QUICK, psd=f"{SMALL},rake=180")
    assert "H1 (fault-normal), H2 (fault-parallel)" in cli("info", suite.path).out
    cli("export", suite.path, "--format=at2", "-o", "out")
    assert "H2 fault-parallel" in sorted(Path("out").glob("*H2*"))[0].read_text()
    verdict = synth.check(suite.path, "asce7", t1=0.5, target=EC8["target"], device="cpu")
    assert any("fault-normal and fault-parallel" in note for note in verdict.notes)
    alone = make(QUICK, psd=f"{SMALL},rake=180", components=1)
    assert np.array_equal(make(alone.job).acceleration[:], suite.acceleration[:, :1])


def test_the_gpu_gives_the_same_pattern_and_slip(gpu, short_ffts, make):
    job = QUICK | {"psd": "fault:mag=5,dist=5,rake=30,sub_size=1.7,slip=1+0+2+3,slip_rows=2", "periods": [0.5]}
    ours = make(job).acceleration[:]
    np.testing.assert_allclose(make(job, device="cuda:0").acceleration[:], ours, atol=1e-4 * abs(ours).max())


@pytest.mark.parametrize(("grid", "along", "down"), [("0 5\n0 0", 30, 5), ("# m\n0;0\n2,5;0", 10, 15)])
def test_rows_run_along_the_strike_from_the_top_and_the_job_keeps_them(make, grid, along, down):
    """One quarter slips. The area under the displacement gives its distance."""
    Path("slip.csv").write_text(grid)
    psd = "fault:mag=6.5,dist=10,along=60,length=40,width=20,top=20,sub_size=5,crossover=1000,amplification=none"
    suite = make(QUICK, psd=f"{psd},q=10000,slip_path=slip.csv", duration=40)
    areas = suite.acceleration[:, 0].astype(float).cumsum(axis=1).cumsum(axis=1).sum(axis=1) * G * suite.dt**3
    seen = 0.55 * 2 * 0.7071 * 10**18.8 / (4 * np.pi * 2720 * 3500**3 * 1000 * areas)
    np.testing.assert_allclose(seen, np.linalg.norm([60 - along, 10, 20 + down]), rtol=0.03)
    Path("slip.csv").unlink()
    assert_same_file(suite.path, make(suite.job, batch=1).path)


def test_even_slip_is_a_fault_with_no_scatter(make):
    even, plain = (make(QUICK, psd=f"{SMALL},{keys}") for keys in ("slip=2+2+2+2,slip_rows=2", "slip_scatter=0"))
    np.testing.assert_allclose(even.acceleration[:], plain.acceleration[:], atol=1e-5)


@given(st.integers(1, 6), st.integers(1, 6), st.floats(0.7, 4), st.integers(0, 99))
def test_each_sub_event_has_the_mean_slip_under_it(rows, columns, size, seed):
    grid = np.random.default_rng(seed).random((rows, columns))
    fault = Fault(mag=6, dist=5, length=8 * columns, width=8 * rows, sub_size=size, slip=grid.ravel(), slip_rows=rows)
    along, down = fault._counts
    wanted = np.kron(grid, np.ones((down, along))).reshape(down, rows, along, columns).mean(axis=(1, 3))
    np.testing.assert_allclose(fault._mean_slip, wanted.ravel() / wanted.max(), atol=1e-9)


def test_a_grid_on_its_side_is_warned_of():
    np.savetxt("slip.txt", np.ones((22, 4)))
    with pytest.warns(synth.SynthWarning, match="22 km along the strike and 0.545 km down the dip"):
        Fault.parse("fault:mag=7.2,dist=5,length=88,width=12,slip_path=slip.txt")


@pytest.mark.parametrize(
    ("grid", "words", "said"),
    [
        ("1 2\n3", "slip_path=slip.txt", "slip.txt, line 2: it has 1 numbers, and line 1 has 2"),
        ("1 2\n3 -4", "slip_path=slip.txt", "slip.txt, line 2: '-4' must be a number from 0 up"),
        ("x y\n3 4", "slip_path=slip.txt", "start a line of text with #"),
        ("0 0\n0 0", "slip_path=slip.txt", "above 0 somewhere"),
        ("# nothing", "slip_path=slip.txt", "has no numbers"),
        ("1 2", "slip_path=slip.txt,slip_rows=1", "Leave those out"),
        ("", "slip=1+2+3,slip_rows=2", "as many numbers in each row"),
        ("", "rake=400", "rake is 400"),
        ("", "rake=90,sub_mag=5,sub_dist=9,sub_dt=0.01,sub_acceleration=0+1+0", "its own radiation pattern"),
        ("", "rake=90 --target ec8:ag=0.3,ground=B,component=vertical", "Leave out rake"),
    ],
)
def test_nonsense_is_refused(cli, grid, words, said):
    Path("slip.txt").write_text(grid)
    cli("generate", "--psd", *f"fault:mag=7,dist=15,{words}".split()).assert_refused(said)


@given(st.floats(5.1, 40))
def test_the_places_of_a_station_are_at_its_distance(dist):
    along, across = validation.places_at(validation.NORTHRIDGE.fault, dist, 12)
    down = np.linspace(0, 27, 2000)[:, None]
    section = np.hypot(across - down * np.cos(np.radians(40)), 5 + down * np.sin(np.radians(40))).min(axis=0)
    np.testing.assert_allclose(np.hypot(section, along - along.clip(0, 20)), dist, rtol=0.01)


@may_warn("its own scenario", "vertical")
def test_imperial_valley_is_simulated_within_a_factor_of_two(tmp_path):
    """Northridge is not, as docs/sources.md says."""
    shared("data/library")
    stations = validation.stations_of(validation.IMPERIAL_VALLEY, validation.NEAR)[::4]
    found = validation.bias_at(stations, validation.simulated(validation.IMPERIAL_VALLEY, stations, tmp_path, places=2))
    assert abs(found["bias_ln"]).max() < np.log(2)
