"""Each relationship gets the distances that it defines: in a scenario, in a weighted target and from a table."""

import unicodedata
from pathlib import Path

import numpy as np
import pygmm
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.targets import Idriss1991, Target, Weighted
from tests.second_implementation import tables

PERIODS = [0, 0.2, 1]
HANGING_WALL = "mag=7,dist=10,vs30=400,mechanism=reverse,dip=45"
derives = pytest.mark.filterwarnings(r"ignore:\w+ takes dist_(jb|x) as:synth.errors.SynthWarning")


def psa(keys):
    return Target.parse(f"pygmm:model={keys}").spectrum(PERIODS)


def distances(dip, top, width, dist_x, dist_y0):
    """Rrup and Rjb, by trying many points down the dip."""
    points = np.linspace(0, width, 4001) * np.exp(1j * np.radians(dip)) + 1j * top - dist_x
    return np.hypot(abs(points).min(), dist_y0), np.hypot(abs(points.real).min(), dist_y0)


@pytest.mark.parametrize(("keys", "derived"), [("dist_x=14", "dist_jb as 0 km"), ("dist_jb=0", "dist_x as 12.5 km")])
def test_a_site_above_the_rupture_gets_the_hanging_wall_s_motion(keys, derived):
    assert psa(f"cb14,{HANGING_WALL},dist_x=14,dist_jb=0")[0] == pytest.approx(0.585, abs=5e-4)
    with pytest.warns(synth.SynthWarning, match=f"takes {derived}"):
        assert psa(f"cb14,{HANGING_WALL},{keys}")[0] == pytest.approx(0.585, rel=0.015)


@derives
def test_dist_rup_may_repeat_dist():
    assert (psa(f"cb14,{HANGING_WALL},dist_x=14,dist_rup=10") == psa(f"cb14,{HANGING_WALL},dist_x=14")).all()


@pytest.mark.parametrize("model", ["ask14", "cb14", "cy14"])
def test_derived_distances_are_those_of_openquake_s_planes(model):
    for dip, top, width, dist_rup, dist_jb, dist_x, dist_y0 in tables()["planes"]:
        if 0 < dist_y0 < 3:  # Rrup's two decimals don't resolve so small an offset.
            continue
        keys = f"{model},mag=7,mechanism=reverse,dist={dist_rup},dip={dip},depth_tor={top},dist_x={dist_x}"
        in_full = f"{keys},dist_jb={dist_jb}" + {"ask14": f",dist_y0={dist_y0}"}.get(model, "")
        in_full += "" if model == "cy14" else f",width={width}"
        np.testing.assert_allclose(psa(f"{keys},width={width}"), psa(in_full), rtol=0.005, err_msg=keys)


@derives
@given(st.floats(15, 89), st.floats(0, 10), st.floats(2, 30), st.floats(0, 60), st.floats(0, 30), st.floats(5, 8))
def test_any_real_site_on_the_hanging_wall_gets_a_rupture_that_fits(dip, top, width, dist_x, dist_y0, mag):
    from synth.targets.relationships.pygmm_adapter.geometry import scenario_geometry
    from synth.targets.relationships.pygmm_adapter.registry import adapter_for

    dist_rup, _ = distances(dip, top, width, dist_x, dist_y0)
    for extra in {}, {"depth_tor": top}, {"depth_tor": top, "width": width}:
        adapter, given = adapter_for("cb14"), {"dip": dip, "dist_x": dist_x} | extra
        fitted = scenario_geometry(adapter, adapter.keys(None), given, mag, dist_rup, "RS").inputs
        assert fitted.items() >= given.items()
        again = distances(*(fitted[key] for key in ("dip", "depth_tor", "width", "dist_x", "dist_y0")))
        assert again == pytest.approx((dist_rup, fitted["dist_jb"]), abs=0.11)


@given(st.floats(15, 80), st.floats(0, 10), st.floats(5, 25), st.floats(0.1, 0.95))
def test_rx_follows_from_the_other_two_distances(dip, top, width, share):
    dist_x = share * width * np.cos(np.radians(dip))
    keys = (
        f"cb14,mag=7,dist={distances(dip, top, width, dist_x, 0)[0]},dist_jb=0,dip={dip},depth_tor={top},width={width}"
    )
    np.testing.assert_allclose(psa(keys), psa(f"{keys},dist_x={dist_x}"), rtol=1e-3)


@pytest.mark.parametrize("model", ["AbrahamsonSilvaKamai2014", "CampbellBozorgnia2014", "ChiouYoungs2014"])
@pytest.mark.parametrize(("mechanism", "code"), [("strike-slip", "SS"), ("reverse", "RS")])
def test_estimates_of_the_rupture_are_pygmm_s(model, mechanism, code):
    for mag in 5.2, 6, 6.6, 7.8:
        geometry = {"dist_jb": 6, "dist_x": 12, "dip": 50}
        scenario = pygmm.Scenario(mag=mag, dist_rup=14, v_s30=620, mechanism=code, on_hanging_wall=True, **geometry)
        keys = ",".join(f"{key}={value}" for key, value in geometry.items())
        ours = psa(f"{model},mag={mag},dist=14,mechanism={mechanism},{keys}")
        assert ours[0] == pytest.approx(getattr(pygmm, model)(scenario).pga)


def test_an_estimated_rupture_that_is_deeper_than_it_is_far_warns():
    with pytest.warns(synth.SynthWarning, match="deeper than Rrup.*Add depth_tor"):
        estimated = psa("cy14,mag=4.5,dist=2")
    with pytest.warns(synth.SynthWarning, match="impossible geometry"):  # Chiou and Youngs (2014), Eq. 5
        assert estimated == pytest.approx(psa(f"cy14,mag=4.5,dist=2,depth_tor={2.673**2}"))
    assert psa("cy14,mag=4.5,dist=2,depth_tor=2")[0] < estimated[0]


def test_a_hard_rock_model_with_no_stiff_periods_says_so():
    target = Target.parse("pygmm:model=TavakoliPezeshk05,mag=6,dist=15")
    with pytest.warns(synth.SynthWarning, match=r"no period under 0\.05 s"):
        assert target.spectrum(0.03) == target.spectrum(0)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (f"cy14,{HANGING_WALL}", "on the footwall.* Add dist_x"),
        ("cy14,mag=7,dist=10,dist_x=10", "as vertical.* Add dip"),
        ("ask14,mag=7,dist=10,mechanism=reverse", "as vertical.* Add dip"),
        (f"cy14,{HANGING_WALL},dist_jb=3,depth_tor=1", "takes dist_x as 1"),
        (f"bssa14,{HANGING_WALL},dist_x=14", "takes dist as Rjb"),
        (f"cy14,{HANGING_WALL},dist_jb=3,dist_x=14,width=20", "no term for width"),
        (f"cy14,{HANGING_WALL},dist_jb=5,dist_x=30", "impossible geometry: dist_x and dip"),
        ("cy14,mag=7,dist=10,dist_jb=15", "impossible geometry: dist_jb exceeds dist, which is Rrup"),
        ("cb14,mag=7,dist=2,depth_tor=8", "impossible geometry: depth_tor exceeds dist"),
        ("cb14,mag=7,dist=20,depth_tor=8,depth_hyp=4", "impossible geometry: depth_tor exceeds depth_hyp"),
        ("AbrahamsonGregorAddo2016,mag=7,dist=20,event_type=intraslab,depth_hyp=60", "the hypocentral distance"),
    ],
)
def test_what_is_assumed_or_impossible_is_said(keys, words):
    with pytest.warns(synth.SynthWarning, match=words):
        psa(keys)


def test_a_geometry_that_no_rupture_fits_is_refused_only_when_it_is_evaluated(cli):
    spec = f"pygmm:model=cb14,{HANGING_WALL},dist_x=50"
    assert synth.Job.from_toml(synth.Job(target=spec).to_toml()).target.dist_x == 50
    cli("target", spec).assert_refused("put the rupture 35.4 km away", "add dist_jb")


def test_the_envelope_gets_rrup():
    assert Target.parse("pygmm:model=cy14,mag=7,dist=3,dist_rup=12").scenario.dist == 12


@derives
def test_weighted_relationships_that_see_different_sites_warn():
    spec = "weighted:of=[pygmm:model=cb14,dip=45,dist_x=14]+[{}],mag=7,dist=10,vs30=400,mechanism=reverse"
    for other in "pygmm:model=bssa14", "bjf1997":
        with pytest.warns(synth.SynthWarning, match="takes Rjb as 10 km, but cb14 as 0 km"):
            Target.parse(spec.format(other)).spectrum(0)
    both = Target.parse(spec.format("pygmm:model=bssa14,dist_jb=0"))
    each = psa(f"cb14,{HANGING_WALL},dist_x=14"), psa("bssa14,mag=7,dist=0,vs30=400,mechanism=reverse")
    np.testing.assert_allclose(both.spectrum(PERIODS), np.sqrt(each[0] * each[1]))
    assert Target.parse(f"cms:of=[{both}],period=1,epsilon=0").spectrum(0) == pytest.approx(both.spectrum(0))


def test_a_weighted_target_s_keys_are_used_or_named():
    reverse = Weighted(of=[Idriss1991(mag=7, dist=15)], mechanism="reverse")
    assert reverse.spectrum(1) == pytest.approx(0.2173 * np.exp(0.2), rel=3e-4)
    with pytest.warns(synth.SynthWarning, match="doesn't use mag=6"):
        Target.parse("weighted:of=[idriss1991:mag=7]+[sadigh1997:mag=7],mag=6,dist=15")


RESIDUALS = 0.3, 0.1, -0.3, -0.1  # Two events, whose mean is 0.


def bias(relationship, headings, cells, specs, period=0):
    """That of four recordings, with these cells, which are the medians of `specs` times `RESIDUALS`."""
    lines = [f"event,mag,{headings},SA({period}) (g)"]
    for event, own, spec, residual in zip("AABB", cells, specs, RESIDUALS, strict=True):
        lines.append(f"{event},7,{own},{Target.parse(spec).spectrum(period) * np.exp(residual)}")
    Path("recorded.csv").write_text("\n".join(lines))
    return synth.dispersion("recorded.csv", relationship=relationship)["bias_ln"][0]


def test_each_recording_has_its_own_geometry():
    sites = (10, 0, 12), (12, 12, -12), (20, 14, 26), (8, 0, 9)
    model = "pygmm:model=cb14,mechanism=reverse"
    specs = [f"{model},mag=7,dip=45,dist={rup},dist_jb={jb},dist_x={x}" for rup, jb, x in sites]
    cells = [f"{rup},{jb},{x},45" for rup, jb, x in sites]
    for headings in "dist_km,dist_jb_km,dist_x_km,dip", "Rrup (km),Rjb (km),Rx (km),Dip (deg)":
        assert bias(model, headings, cells, specs) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("model", ["bjf1997:vs30=400", "pygmm:model=bssa14"])
def test_a_column_of_the_relationship_s_own_distance_serves_before_dist(model):
    specs = [f"{model},mag=7,dist={dist}" for dist in (0, 12, 14, 30)]
    cells = "10,0", "12,12", "20,14", "30,"
    assert bias(model, "dist_km,rjb_km", cells, specs) == pytest.approx(0, abs=1e-6)


def test_the_type_of_each_event_chooses_its_distance():
    model = "pygmm:model=AbrahamsonGregorAddo2016"
    specs = [f"{model},mag=7,dist=60,event_type=interface"] * 2
    specs += [f"{model},mag=7,dist=90,event_type=intraslab,depth_hyp=70"] * 2
    cells = ["Interface,60,75,25"] * 2 + ["intraslab,80,90,70"] * 2
    assert bias(model, "event_type,rrup_km,rhypo_km,depth_hyp_km", cells, specs) == pytest.approx(0, abs=1e-6)


def test_a_relationship_s_keys_are_used_or_named_in_dispersion():
    model, cells = "bjf1997:extrapolate=displacement", ["20"] * 4
    specs = [f"{model},mag=7,dist=20"] * 4
    assert bias(model, "dist_km", cells, specs, period=4) == pytest.approx(0, abs=1e-6)
    with pytest.warns(synth.SynthWarning, match="mag or percentile in `relationship` has no effect"):
        bias("bjf1997:mag=6,percentile=84", "dist_km", cells, specs)
    with pytest.raises(synth.InputError, match=r"every recording at one distance\. Make it a column, dist_jb_km"):
        bias("pygmm:model=bssa14,dist_jb=5", "dist_km", cells, specs)
    with pytest.raises(synth.InputError, match=r"'depth_1_0 \(m\)' must be in km"):
        bias("pygmm:model=bssa14", "dist_km,depth_1_0 (m)", ["20,300"] * 4, specs)


@pytest.mark.parametrize("spelling", [unicodedata.normalize("NFD", "Düzce 1"), "DÜZCE  \uff11"])
def test_an_event_is_one_in_any_unicode_form(spelling):
    rows = f"Düzce 1,7,0.4\nDüzce 1,7,0.5\n{spelling},7,0.6\nKobe,7,0.2\nKobe,7,0.1\n"
    Path("given.csv").write_text("event,mag,residual\n" + rows, "utf-8")
    assert synth.dispersion("given.csv")["events"].tolist() == [2]
