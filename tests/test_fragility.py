"""`synth fragility`, on files whose fragility is known."""

import csv
from pathlib import Path

import h5py
import numpy as np
import pytest

import synth
from synth.errors import InputError, collected_warnings
from synth.flags import speaking_of_flags
from tests.invented_responses import straight_curves, straight_ida, write_response

RANDOM = np.random.default_rng(3)
SA, CAPACITIES = np.exp(RANDOM.normal(-0.4, 0.7, (200, 2))), np.exp(RANDOM.normal(0, 0.4, (200, 2)))
MEDIAN, DISPERSION = np.exp(np.log(CAPACITIES).mean()), np.log(CAPACITIES).std(ddof=1)
CLOUD, IDA = straight_curves(SA, CAPACITIES), straight_ida(SA, CAPACITIES)
STUDY = """
relationship = "sadigh1997"
[[sources]]
type = "point"
km = [[10, 0]]
depth = 8
rate = 0.05
b = 1.0
mag_max = 7.2
"""


def fitted(rows, scales=(1.0,), job=None, **options):
    """The result, and its warnings as one text."""
    with collected_warnings() as warnings:
        result = synth.fragility(write_response("out.h5", rows, scales, job), **{"limits": 0.02} | options)
    return result, "\n".join(warnings)


def test_ida_gives_the_moments_of_the_capacities():
    result, warnings = fitted(CLOUD | IDA, limits="0.05,0.02,0.004")
    assert [state.name for state in result.states] == ["drift 0.004", "drift 0.02", "drift 0.05", "collapse"]
    assert [state.curve.median for state in result.states] == pytest.approx(MEDIAN * np.array([0.1, 0.5, 1, 1]))
    assert [state.curve.dispersion for state in result.states] == pytest.approx([DISPERSION] * 4)
    assert {(state.method, state.analyses, state.exceedances) for state in result.states} == {("ida", 400, 400)}
    assert (result.records, result.clusters, result.intensity_label, warnings) == (200, 200, "Sa(1 s)", "")


def test_a_curve_that_weaves_has_its_capacity_at_the_first_crossing():
    weaving = {"response/ida/peak_drift": np.array([0.01, 0.03, 0.015, 0.035])}
    assert fitted(CLOUD | IDA | weaving)[0].states[0].curve.median == pytest.approx(0.4 * MEDIAN)


def test_a_record_that_never_collapses_is_censored_at_its_last_factor():
    ida = straight_ida(SA, np.minimum(CAPACITIES, 1.2))
    ida["response/ida/collapse_factor"][CAPACITIES > 1.2] = np.inf
    collapse = fitted(CLOUD | ida)[0].states[-1]
    assert collapse.exceedances == (CAPACITIES <= 1.2).sum() < 300
    assert (collapse.curve.median, collapse.curve.dispersion) == pytest.approx((MEDIAN, DISPERSION), abs=0.02)


def test_a_collapse_exceeds_every_limit_whatever_its_own_demand():
    drift, collapse = fitted(CLOUD)[0].states
    assert (drift.method, collapse.method) == ("cloud", "stripes")
    assert (drift.exceedances, collapse.exceedances) == ((SA > CAPACITIES / 2).sum(), (SA > CAPACITIES).sum())
    assert (drift.curve.median, drift.curve.dispersion) == pytest.approx((MEDIAN / 2, DISPERSION), abs=0.06)


def test_a_demand_that_is_no_number_is_no_survival():
    drifts = np.where(CLOUD["response/collapse"][..., None], np.nan, CLOUD["response/peak_drift"])
    collapse = fitted(CLOUD | {"response/peak_drift": drifts, "response/collapse": False})[0].states[-1]
    assert collapse.exceedances == (SA > CAPACITIES).sum()


def test_each_analysis_has_its_own_intensity():
    levels = np.array([0.3, 0.6, 1.2])
    rows = straight_curves(np.ones_like(SA), CAPACITIES, levels)
    rows |= {"response/sa": SA, "response/factor": levels / SA[..., None], "response/pga": SA / 2}
    by_sa, by_pga = (fitted(rows, levels, intensity=name)[0].states[-1] for name in ("sa", "pga"))
    assert by_sa.method == "stripes" and by_sa.curve.median == pytest.approx(MEDIAN, rel=0.04)
    assert by_pga.curve.median == pytest.approx(by_sa.curve.median / 2)
    assert by_sa.observed.intensities == pytest.approx(levels)
    assert by_sa.observed.fractions == pytest.approx((CAPACITIES[..., None] < levels).mean(axis=(0, 1)))


def test_one_component():
    result = fitted(CLOUD | IDA, component="h2")[0]
    assert result.components == ("H2",) and result.states[-1].analyses == 200
    assert result.states[-1].curve.median == pytest.approx(np.exp(np.log(CAPACITIES[:, 1]).mean()))


def test_the_records_of_an_earthquake_count_as_one_in_any_order():
    events = np.arange(200) // 10
    capacities, order = CAPACITIES[events], RANDOM.permutation(200)
    names = np.char.encode(events.astype(str))[order, None]
    apart, numbered, named = (
        fitted(CLOUD | rows)[0]
        for rows in (
            straight_ida(SA, capacities),
            straight_ida(SA, capacities) | {"event": events},
            straight_ida(SA, capacities[order]) | {"original/event": names},
        )
    )
    assert (apart.clusters, numbered.clusters, named.clusters) == (200, 20, 20)
    assert named.states[-1].curve.ellipse == pytest.approx(numbered.states[-1].curve.ellipse, rel=1e-4)
    assert numbered.states[-1].curve.ellipse[0, 0] > 9 * apart.states[-1].curve.ellipse[0, 0]


def test_a_bent_cloud_gives_way_to_stripes_unless_it_is_asked_for():
    sa = np.geomspace(0.005, 3, 4000)[:, None]
    scatter = np.where(sa > 0.3, 0.5, 0.01) * np.random.default_rng(0).normal(size=sa.shape)
    rows = {"response/sa": sa, "response/peak_drift": (0.02 * sa * np.exp(scatter))[..., None, None]}
    usual = fitted(rows)[0].states[0]
    assert usual.method == "stripes" and usual.curve.dispersion == pytest.approx(0.5, abs=0.05)
    assert "Use --method stripes" in fitted(rows, method="cloud")[1]


def test_a_limit_is_not_left_rarer_than_collapse():
    """Few survivors come near the limit, so a line through them reaches it only after most analyses have collapsed."""
    random = np.random.default_rng(0)
    sa = np.geomspace(0.02, 0.8, 100)[:, None]
    collapse = sa * np.exp(0.3 * random.normal(size=sa.shape)) > 0.5
    drift = 0.015 * sa * np.exp(0.1 * random.normal(size=sa.shape))
    rows = {"response/sa": sa, "response/peak_drift": drift[..., None, None], "response/collapse": collapse[..., None]}
    limit, collapsing = fitted(rows)[0].states
    assert limit.curve.median <= collapsing.curve.median
    assert "drift 0.02: it comes out rarer than collapse" in fitted(rows, method="cloud")[1]


@pytest.mark.parametrize(("kind", "place"), [("floor", "on a floor"), ("site", "at the surface")])
def test_a_hazard_curve_for_motions_above_the_ground_is_doubted(kind, place):
    Path("study.toml").write_text(STUDY)
    job = {"ground": {"job": {"kind": kind, "ground": {"job": {"fit": "scatter"}}}}}
    assert place in fitted(CLOUD, job=job, hazard="study.toml")[1]
    assert place not in fitted(CLOUD, job=job)[1]


@pytest.mark.parametrize(
    ("rows", "job", "words"),
    [
        ({}, {"ground": {"job": {"fit": "each"}}}, "understate the scatter"),
        ({"matched": np.arange(200) > 2}, None, "3 of the 200 records missed their band"),
        ({"response/ductility": CLOUD["response/peak_drift"] / 0.015}, None, "of the cloud's analyses stay elastic"),
        ({"event": np.arange(200) // 100}, None, "under 4 earthquakes"),
        ({"event": np.arange(200) // 40}, None, "only 5 independent"),
        ({"original/event": b""}, None, "200 recordings name no earthquake"),
        (
            straight_curves(np.minimum(SA, 0.9 * CAPACITIES), CAPACITIES),
            None,
            "collapse: there is no curve: no analysis exceeds it",
        ),
        (straight_curves(np.minimum(SA, 0.8), CAPACITIES), None, "collapse: the median is extrapolated"),
        ({"scenario/rate": 1e-4}, {"count": 400}, "this shard has 200 of the 400 records"),
        ({"scenario/rate": 1e-4}, {"scenarios": {"count": [150, 150]}}, "200 of its table's 300 records"),
        ({"scenario/rate": 1e-4}, {"scale_to": "sa"}, "only for unscaled records"),
    ],
)
def test_warnings(rows, job, words):
    result, warnings = fitted(CLOUD | rows, job=job)
    assert words in warnings and not result.states[0].rate_from_records


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ({}, {"method": "ida"}, "has no IDA curves"),
        ({}, {"method": "clod"}, "Did you mean cloud"),
        ({}, {"intensity": "pgv"}, "has no pgv"),
        ({}, {"demand": "sliding"}, "has no sliding"),
        ({}, {"limits": "2"}, "For 2%, write 0.02"),
        ({}, {"limits": "1%"}, "Write numbers"),
        ({}, {"limits": [0.01, np.nan]}, "numbers above 0"),
        ({}, {"component": "V"}, "Choose from H1, H2"),
        ({}, {"confidence": 95}, "such as 0.95"),
        ({}, {"output": "out.h5", "overwrite": True}, "is the input"),
        (IDA | {"response/residual_drift": 0}, {"method": "ida", "demand": "residual-drift"}, "keep the peak drift"),
        ({"response/floor_acceleration": 1}, {"demand": "floor-acceleration", "limits": None}, "Add --limits, in g"),
        ({"response/sa": 0.5 + SA / 100}, {}, "hardly vary"),
        ({"response/sa": SA * (np.arange(200) != 7)[:, None]}, {}, "record 7 has an intensity of 0"),
    ],
)
@speaking_of_flags()
def test_refusals(rows, options, words):
    with pytest.raises(InputError, match=words):
        fitted(CLOUD | rows, **options)


def test_a_median_far_outside_the_data_is_refused():
    sa = np.geomspace(0.5, 1, 4000)[:, None]
    rows = straight_curves(sa, 6 * np.exp(np.random.default_rng(0).normal(0, 1.2, sa.shape)))
    with pytest.raises(InputError, match="far outside the intensities"):
        fitted(rows, limits=[])


def test_a_damaged_record_is_refused():
    with h5py.File(write_response("out.h5", CLOUD), "r+") as file:
        file["response/peak_drift"][5] = 0.5
    with pytest.raises(InputError, match="record 5 fails its checksum"):
        synth.fragility("out.h5")


def test_the_records_rates_are_summed_over_unscaled_analyses_and_shared_by_components():
    rates, scales = np.geomspace(1e-4, 1e-5, 200), (0.5, 1.0, 2.0)
    result = fitted(straight_curves(SA, CAPACITIES, scales) | {"scenario/rate": rates}, scales)[0]
    terms = rates * (SA > CAPACITIES).sum(axis=1) / 2
    summed = result.states[-1].rate_from_records
    assert (summed.rate, summed.standard_error) == pytest.approx((terms.sum(), terms.std(ddof=1) * 200**0.5))


def power_law(headings, unit=1.0, periods=((),)):
    """A table in which the rate is 1e-4 (level times period) to the power -2.5."""
    rows = [(*at, level * unit, 1e-4 * (level * np.prod(at)) ** -2.5) for at in periods for level in (0.01, 1, 50)]
    Path("hazard.csv").write_text("\n".join([headings, *(",".join(map(str, row)) for row in rows)]))
    return "hazard.csv"


@pytest.mark.parametrize(
    ("table", "intensity"),
    [
        (("level_g,rate_per_year",), "sa"),
        (("SA(1.0) (cm/s2),Annual rate", 980.665), "sa"),
        (("PGV (cm/s),rate (1/yr)", 100), "pgv"),
        (("period_s,level_g,rate_per_year", 1, [[0.5], [0.75], [1.25]]), "sa"),
    ],
)
def test_tables_of_hazard(table, intensity):
    result, warnings = fitted(CLOUD | IDA | {"response/pgv": SA}, hazard=power_law(*table), intensity=intensity)
    closed_form = 1e-4 * MEDIAN**-2.5 * np.exp((2.5 * DISPERSION) ** 2 / 2)
    assert result.states[-1].rate_from_hazard.rate == pytest.approx(closed_form, rel=1e-4) and not warnings


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (("level,rate",), "has no unit"),
        (("pga_g,rate",), "no column for the levels of sa"),
        (("SA(0.2) (g),rate",), "period is 1 s"),
        (("level_g,rate (50 years)",), "needs rates a year"),
        (("period_s,psa_g",), "one of them rate_per_year"),
        (("period_s,level_g,rate", 1, [[0.2], [0.5]]), "--periods 1 prints it"),
        (("level_g,rate", 1, [(), ()]), "line 5: a hazard curve has each level once"),
    ],
)
def test_tables_that_are_no_hazard_curve_for_it(table, words):
    with pytest.raises(InputError, match=words):
        fitted(CLOUD | IDA, hazard=power_law(*table))


@pytest.mark.parametrize("intensity", ["sa", "pga"])
def test_a_study_gives_the_rate_of_its_printed_curves(cli, intensity):
    Path("study.toml").write_text(STUDY)
    Path("curves.csv").write_text(cli("hazard", "study.toml", "--curves", "--periods", "0,1").out)
    direct, printed = (
        fitted(CLOUD | IDA | {"response/pga": SA}, hazard=name, intensity=intensity)[0].states[0].rate_from_hazard.rate
        for name in ("study.toml", "curves.csv")
    )
    assert printed == pytest.approx(direct, rel=0.015)


def test_the_command_prints_a_table_and_writes_csv(cli):
    write_response("out.h5", CLOUD | IDA | {"scenario/rate": 1e-4})
    words = "fragility", "out.h5", "--hazard", power_law("level_g,rate"), "--confidence", "0.9", "-o", "curves.csv"
    printed = cli(*words).out
    assert "90% confidence" in printed and f"collapse     ida     400 of 400  {MEDIAN:#.3g} (" in printed
    assert "collapse     hazard" in printed and "collapse     records" in printed
    *_, collapse = csv.DictReader(Path("curves.csv").read_text().splitlines())
    assert float(collapse["median_low"]) < float(collapse["median"]) == pytest.approx(MEDIAN)
    assert float(collapse["records_rate_per_year"]) == pytest.approx(1e-4 * (SA > CAPACITIES).sum() / 2)
    assert "Add --overwrite" in cli(*words).err


def test_a_real_response_of_an_oscillator_and_of_a_block(make):
    Path("scenarios.csv").write_text("mag,count,rate\n6,12,0.01\n7,12,0.001\n")
    spec = "oscillator:period=1,strength=0.08,spring=degrading,stability=0.05,collapse_ductility=15"
    job = {"target": "sadigh1997:dist=10", "scenarios": "scenarios.csv", "periods": "0.5,1,2", "dt": 0.02}
    suite = make(**job, fit="scatter", count=24)
    with synth.respond(suite, "ida.h5", structure=spec, ida=True, device="cpu") as out, collected_warnings():
        first_yield, ductile, collapse = synth.fragility(out, limits=[1, 2]).states
        capacities = out["response/sa"][:] * out["response/ida/collapse_factor"][:]
        exceeding = out["scenario/rate"][:][out["response/ductility"][:].ravel() > 2]
    assert (first_yield.name, first_yield.method) == ("ductility 1", "ida")
    assert first_yield.curve.median == pytest.approx(0.08 * (1 - 0.05), rel=0.01)
    assert collapse.curve.median == pytest.approx(np.exp(np.log(capacities).mean()))
    assert ductile.rate_from_records.rate == pytest.approx(exceeding.sum())
    with pytest.raises(InputError, match="has no height"):
        synth.fragility("ida.h5", demand="drift")

    synth.respond(suite, "block.h5", structure="block:ky=0.1", scales="0.25,0.5,1,2", shard="0/2", device="cpu").close()
    with collected_warnings() as warnings:
        result = synth.fragility("block.h5", limits=0.01)
    (state,) = result.states
    assert (state.name, state.method, result.intensity, state.analyses) == ("sliding 0.01 m", "stripes", "pga", 48)
    assert state.curve.median > 0.1 and "this shard has 12 of the 24 records" in "".join(warnings)
