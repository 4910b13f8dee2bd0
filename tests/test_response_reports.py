"""What the summary, the figures and the page say of a structure's response, and of files that keep no samples."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import synth
from synth.reports.figures import FIGURES
from synth.reports.responses import fractiles
from tests.commands import TINY
from tests.support import flags, may_warn
from tests.test_review_package import line, numbers, table, undrawn_report

STICK = "stick:mass=1e5,stiffness=6e7+4e7,strength=4e5+3e5,height=3+4,spring=degrading,p_delta=true"
LEVELS = 0.2, 0.9, 9
SCATTERED = TINY | {"fit": "scatter", "sigma": 0.4, "components": 2, "count": 12, "device": "cpu"}
pytestmark = may_warn("intervals", "no curve", "extrapolated")


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    with synth.generate(**SCATTERED, output=tmp_path_factory.mktemp("ground") / "ground.h5") as suite:
        return suite.path


@pytest.fixture(scope="module")
def stripes(ground):
    options = {"scales": LEVELS, "scale_to": "sa", "ida": True, "histories": True, "device": "cpu"}
    with synth.respond(ground, structure=STICK, output=ground.with_name("stripes.h5"), **options) as response:
        collapses = response["response/collapse"][:].sum(axis=(0, 1))
        assert (collapses[0], 2 < collapses[1] < 22, collapses[2]) == (0, True, 24)
        yield response


def row(text, label):
    return re.search(rf"^  {label} +(.*)", text, re.MULTILINE)[1]


def test_the_summary_leaves_the_collapses_out_and_counts_them(stripes, cli):
    text, survives = cli("info", stripes.path).out, ~stripes["response/collapse"][:, :, 1]
    expected = [(~survives).sum(), 24]
    for name, factor in ("peak_drift", 100), ("residual_drift", 100), ("floor_acceleration", 1):
        expected += list(factor * np.percentile(abs(stripes[f"response/{name}"][:, :, 1][survives]).max(1), [50, 84]))
    assert list(map(float, re.findall(r"[\d.]+", row(text, "at 0.9 g")))) == pytest.approx(expected, rel=0.006)
    assert row(text, "at 9 g") == "24 of 24 collapse"
    capacity = np.median(stripes["response/ida/collapse_factor"][:] * stripes["response/sa"][:])
    assert f"of {capacity:.3g} g" in row(text, "capacity") and "0 of 24 found none" in text


@given(st.lists(st.tuples(st.floats(0.01, 10), st.booleans(), st.floats(1, 100)), min_size=1, max_size=30))
def test_a_fractile_of_lower_bounds_is_the_true_one_or_unknown(cases):
    bounds, is_above, excess = map(np.array, zip(*cases, strict=True))
    found, true = fractiles(bounds, is_above), np.percentile(np.where(is_above, bounds * excess, bounds), [16, 50, 84])
    assert (np.isnan(found) | np.isclose(found, true)).all()
    assert is_above.any() or not np.isnan(found).any()


def test_the_ida_s_median_starts_elastic_and_ends_at_the_capacity(stripes):
    drifts, intensities = line(synth.plot(stripes.path, "ida", component="H2").axes[0], "Median")
    sa, factors, peaks = (stripes[f"response/{name}"][:, 1] for name in ("sa", "ida/factor", "ida/peak_drift"))
    assert intensities[1] / drifts[1] == pytest.approx(np.median(sa * factors[:, 0] / (100 * peaks[:, 0])), rel=1e-4)
    assert intensities[-1] == pytest.approx(np.median(sa * stripes["response/ida/collapse_factor"][:, 1]))


def test_the_stripes_count_a_collapse_as_the_largest(stripes):
    axes, collapsed = synth.plot(stripes.path, "drift", component="all").axes[0], stripes["response/collapse"][:]
    drifts = np.where(collapsed, 1e9, 100 * stripes["response/peak_drift"][:].max(axis=3))
    medians = np.median(drifts, axis=(0, 1))
    np.testing.assert_allclose(line(axes, "Median"), [LEVELS, np.where(medians > 1e3, np.nan, medians)], rtol=1e-6)
    np.testing.assert_allclose(line(axes, "Analyses")[1], drifts[~collapsed], rtol=1e-6)
    assert len(line(axes, "Collapse")[0]) == collapsed.sum()


def test_the_profiles_are_of_the_survivors(stripes):
    (drift, _, floors), survives = synth.plot(stripes.path, "profiles").axes, ~stripes["response/collapse"][:, 0, 1]
    peaks, accelerations = (stripes[f"response/{name}"][:, 0, 1] for name in ("peak_drift", "floor_acceleration"))
    expected = 100 * np.median(peaks[survives], axis=0).repeat(2), [0, 3, 3, 7]
    np.testing.assert_allclose(line(drift, f"At 0.9 g: median of {survives.sum()} in 12"), expected, rtol=1e-6)
    ground = stripes["measures/pga"][:, 0] * stripes["response/factor"][:, 0, 1]
    expected = np.median(np.column_stack([ground, accelerations])[survives], axis=0), [0, 3, 7]
    np.testing.assert_allclose(line(floors, "At 0.9 g"), expected, rtol=1e-6)


def test_the_loop_is_the_worst_storey_s_at_the_highest_scale_that_it_survives(stripes):
    record = int(stripes["response/collapse"][:, 1, 1].argmax())
    drifts, forces = synth.plot(stripes.path, "hysteresis", component=2, record=record).axes[0].lines[0].get_data()
    storey = stripes["response/peak_drift"][record, 1, 0].argmax()
    for drawn, name in (drifts / 100, "drift"), (1000 * forces, "shear"):
        stored = stripes[f"response/history/{name}"][record, 1, 0, storey]
        np.testing.assert_allclose(np.pad(drawn, (0, len(stored) - len(drawn))), stored, rtol=1e-6)


def test_the_page_has_the_curves_of_the_capacities_and_no_value_of_a_collapse(stripes):
    page = undrawn_report(stripes.path, tables="tables")
    assert len(re.findall("<img", page)) == 7 and "It can&#x27;t show torsion" in page
    logs = np.log(stripes["response/ida/collapse_factor"][:] * stripes["response/sa"][:])
    collapse = table("tables/fragility.csv")[-1]
    median, dispersion = (float(value) for heading, value in collapse.items() if heading.endswith("estimate"))
    assert (median, dispersion) == pytest.approx((np.exp(logs.mean()), logs.std(ddof=1)), rel=1e-4)
    intensities, drawn = line(synth.plot(stripes.path, "fragility", component="all").axes[0], "Collapse")
    np.testing.assert_allclose(drawn, norm.cdf(np.log(intensities / median) / dispersion), atol=1e-5)
    np.testing.assert_allclose(
        numbers(table("tables/capacities.csv"), "Factor at collapse"),
        stripes["response/ida/collapse_factor"][:].ravel(),
        rtol=1e-6,
    )
    drifts = np.where(stripes["response/collapse"][:], np.nan, 100 * stripes["response/peak_drift"][:].max(axis=3))
    np.testing.assert_allclose(numbers(table("tables/analyses.csv"), "Drift (%)"), drifts.ravel(), rtol=1e-6)


def test_a_block_that_stays_still_is_drawn_apart(ground, cli):
    with synth.respond(ground, structure="block:ky=0.4", output="block.h5", device="cpu") as response:
        slid, pgas = response["response/sliding"][:, 0, 0].max(axis=1), response["measures/pga"][:, 0]
    axes = synth.plot("block.h5", "sliding").axes[0]
    np.testing.assert_allclose(line(axes, "Analyses"), [pgas[slid > 0], slid[slid > 0]])
    np.testing.assert_allclose(line(axes, "No sliding")[0], pgas[slid == 0])
    cli("plot", "block.h5", "profiles", "-o", "f.png").assert_refused("Plot its sliding")
    cli("plot", ground, "ida", "-o", "f.png").assert_refused("synth respond")


def test_an_oscillator_with_no_height_has_a_displacement_and_the_page_says_why_it_has_no_curve(make, cli):
    suite = make(**TINY, count=1, structure="oscillator:period=0.5,strength=0.2", keep="measures")
    assert f"displacement {suite['response/peak_displacement'][0, 0, 0]:.3g} m" in cli("info", suite.path).out
    assert re.search("No curve is fitted here: .* too few", undrawn_report(suite.path))
    cli("plot", suite.path, "fragility", "-o", "f.png").assert_refused("synth fragility", "too few")


@pytest.mark.parametrize(
    ("keep", "drawn"),
    [("spectra", {"spectra", "ratio", "tripartite", "broadened", "measures"}), ("measures", {"measures"})],
)
def test_a_file_draws_what_it_keeps(keep, drawn, cli):
    settings = TINY | {"count": 2, "keep": keep, "periods": "0.2:1:40", "band": "1:1.006"}
    result = cli("generate", *flags(settings), warns="missed the band|outside its limits")
    assert f"by --keep {keep}" in row(result.out, "left out") and "missed the band" in result.err
    assert undrawn_report("suite.h5").count("<img") == len(drawn - {"broadened"})
    for name in FIGURES.keys() - drawn - {"scenarios", "residuals", "trends"}:
        with pytest.raises(synth.InputError, match="Make it again with `keep"):
            synth.plot("suite.h5", name)
