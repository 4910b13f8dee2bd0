"""A scenario's duration, for each type of event."""

import json
import math
from dataclasses import asdict

import pytest

import synth
from synth.base.scenario import Scenario
from synth.errors import InputError, SynthWarning
from synth.models import Envelope, ScenarioEnvelope
from synth.models.durations import scenario_duration
from synth.targets import Target
from tests.support import ROOT

OPENQUAKE = json.loads((ROOT / "tests/fixtures/openquake_measures.json").read_text())
SUBDUCTION = "pygmm:model=AbrahamsonGregorAddo2016,vs30=400"
INTERFACE = f"{SUBDUCTION},event_type=interface,mag=8.5,dist=100"


def test_subduction_durations_are_openquake_s():
    for *keys, ln_median, sigma in OPENQUAKE["durations"]:
        assert scenario_duration(Scenario(*keys)) == pytest.approx((math.exp(ln_median), sigma), rel=2e-4)


def test_crustal_durations_are_openquake_s():
    rows = json.loads((ROOT / "tests/fixtures/openquake.json").read_text())["durations"]
    for mag, dist, vs30, mechanism, ln_median, sigma in rows:
        found = scenario_duration(Scenario(mag, dist, mechanism, vs30))
        assert found == pytest.approx((math.exp(ln_median), sigma), rel=2e-4)


def test_an_unspecified_mechanism_in_the_slab_has_the_mean_of_the_others():
    def median(mechanism):
        return scenario_duration(Scenario(6, 80, mechanism, 400, "intraslab")).median

    mean = sum(map(median, ("reverse", "normal", "strike-slip"))) / 3
    assert [median("unspecified"), median("oblique")] == pytest.approx([mean, mean])


@pytest.mark.parametrize(
    ("scenario", "key"),
    [
        (Scenario(8.2, 10, "reverse", 400), "mag=8.2"),
        (Scenario(7, 400, "reverse", 400), "dist=400"),
        (Scenario(9.5, 100, "reverse", 400, "interface"), "mag=9.5"),
        (Scenario(7, 100, "normal", 100, "intraslab"), "vs30=100"),
    ],
)
def test_an_extrapolated_duration_warns(scenario, key):
    with pytest.warns(SynthWarning, match=f"{key} is extrapolated from {scenario.event_type}"):
        assert 10 < scenario_duration(scenario).median < 120


@pytest.mark.parametrize(("event_type", "mag"), [("crustal", 8.3), ("crustal", 9.5), ("intraslab", 8.6)])
def test_a_duration_that_no_model_gives_is_asked_for(event_type, mag):
    with pytest.raises(InputError, match='envelope="natural:d595=SECONDS"'):
        scenario_duration(Scenario(mag, 50, "reverse", 400, event_type))


def test_every_target_passes_the_event_type_on():
    sources = [{"type": "point", "km": [[80, 0]], "depth": 30, "a": 3, "b": 0.9, "mag_min": 7.8, "mag_max": 8}]
    relationships = ["idriss1991", f"{SUBDUCTION},event_type=interface"]
    specs = [
        INTERFACE,
        f"cms:of=[{INTERFACE}],period=1,epsilon=1",
        f"weighted:of=[idriss1991:mag=7,dist=15]+[{INTERFACE}],weights=0.3+0.7",
        f"dispersion:of=[{INTERFACE}],periods=0.1+1,sigma_ln=0.6+0.6",
        {"name": "hazard", "relationship": relationships, "weights": [1, 2], "sources": sources, "return_period": 1e5},
    ]
    with synth.errors.muted_warnings():
        assert {Target.parse(spec).scenario.event_type for spec in specs} == {"interface"}
    slab = Target.parse(f"{SUBDUCTION},event_type=intraslab,mag=7,dist=90,depth_hyp=60,dist_rup=80")
    assert slab.scenario == Scenario(7, 80, "strike-slip", 400, "intraslab")
    assert Target.parse("pygmm:model=bssa14,mag=7,dist=10").scenario.event_type == "crustal"


def test_the_envelope_has_the_duration_and_its_percentiles():
    *keys, ln_median, sigma = OPENQUAKE["durations"][19]
    envelope = ScenarioEnvelope(**asdict(Scenario(*keys)), percentile=84.134)
    assert envelope.significant_duration == pytest.approx(math.exp(ln_median + sigma), rel=1e-3)
    assert Envelope.parse(envelope.to_table()) == Envelope.parse(str(envelope)) == envelope


def test_a_crustal_envelope_is_stored_as_before_and_loads_at_any_magnitude():
    stored = {"name": "scenario", "mag": 9.0, "dist": 100.0, "mechanism": "strike-slip", "vs30": 400.0}
    stored |= {"relation": "afshari-stewart", "percentile": 50.0}
    with pytest.warns(SynthWarning, match="not to be believed"):
        assert Envelope.parse(stored).to_table() == stored


@pytest.mark.parametrize(
    ("keys", "cure"),
    [("event_type=interface,relation=housner", "Leave out relation"), ("relation=bahrampouri", "Add event_type")],
)
def test_a_relation_for_another_type_of_event_is_refused(keys, cure):
    with pytest.raises(InputError, match=cure):
        Envelope.parse(f"scenario:mag=7,dist=50,{keys}")


def test_a_great_interface_earthquake_lasts_about_a_minute(cli):
    target = f"--target={SUBDUCTION},mag=9,dist=100"
    rest = "--periods=0.5:2", "--dt=0.05", "-n3", "--seed=1"
    cli("generate", target, *rest).assert_refused("needs event_type")
    assert cli("generate", f"{target},event_type=interface", *rest, warns="mag is above 8.5").status == 0
    with synth.open("suite.h5") as suite:
        # Pinilla-Ramos et al. (2024) give 67 s, with 38 and 115 s one sigma to each side.
        assert 45 < suite.measures["duration_5_95"][:].mean() < 75
