"""The national codes' spectra. tests/test_relationships.py matches one of each, and `benchmarks national` many."""

import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.base.specs.validated import choices
from synth.flags import speaking_of_flags
from synth.targets import Target
from synth.targets.national.national import NationalSpectrum
from tests.national import AASHTO_PSA, EXAMPLES
from tests.support import G, assert_judge_accepts, may_warn

AASHTO_PERIODS = [0, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5]
AASHTO_PERIODS += [10]


def example(name, keys=""):
    return f"{name}:{EXAMPLES[name]},{keys}".rstrip(",")


@pytest.mark.parametrize(
    ("spec", "damping", "points"),
    [
        ("gb50011:amax=0.9,tg=0.4", 0.05, {0.05: "0.6525", 1: "0.3945", 4: "0.1754"}),
        ("gb50011:amax=0.9,tg=0.4", 0.02, {0.3: "1.1411", 1: "0.4685", 4: "0.1913"}),
        (example("tbdy2018"), 0.05, {0.05: "0.8189", 1: "0.6825", 8: "0.0640"}),
        (example("nzs1170"), 0.05, {0.05: "0.852", 1: "0.4757", 4: "0.132"}),
        (example("ntc2018"), 0.05, {0: "0.335", 0.1: "0.6166", 1: "0.4017", 3: "0.1160"}),
        (example("as1170"), 0.05, {0.05: "0.249", 1: "0.125", 3: "0.0208"}),
        (example("nch433"), 0.05, {0.1: "0.616", 0.4: "1.155", 2: "0.2003"}),
        (example("e030"), 0.05, {0.3: "1.181", 1: "0.709", 3: "0.1575"}),
        (example("nsr10"), 0.05, {0.05: "0.4918", 1: "0.570", 6: "0.0722"}),
        (example("is1893"), 0.05, {0.05: "0.42", 1: "0.3264", 3: "0.1088"}),
        (example("japan1461", f"scale={G}"), 0.05, {0.1: "6.20", 0.5: "8.00", 2: "2.56"}),
        (example("iran2800"), 0.05, {0.1: "0.77", 1: "0.7166", 3: "0.3342"}),
    ],
)
def test_check_values_to_their_printed_digits(spec, damping, points):
    psa = Target.parse(spec).spectrum(list(points), damping)
    assert [f"{value:.{len(text) - 2}f}" for value, text in zip(psa, points.values(), strict=True)] == [
        *points.values()
    ]


@may_warn("the Fh of notification 1457")
@pytest.mark.parametrize(
    ("spec", "damping", "points"),
    [  # The codes' equations, written out.
        ("gb50011:intensity=7,ag=0.1,level=rare,group=2,site=II", 0.05, {0.45: 0.5, 0.9: 0.5 * 0.5**0.9}),
        ("gb50011:intensity=8,ag=0.3,level=frequent,group=3,site=IV", 0.05, {0.9: 0.24, 1.8: 0.24 * 0.5**0.9}),
        ("gb50011:intensity=9,level=design,group=1,site=I0", 0.05, {0: 0.405, 6: 0.9 * (0.2**0.9 - 0.1)}),
        ("gb50011:amax=1,tg=0.4", 0.4, {0: 0.45, 0.2: 0.55, 6: 0.55 * 0.2 ** (0.9 - 0.35 / 2.7)}),
        ("gb50011:amax=1,tg=0.4,component=vertical", 0.05, {0.2: 0.65}),
        ("tbdy2018:ss=1.5,s1=0.6,site=ZE", 0.05, {0.5: 1.2, 2: 0.6}),
        ("tbdy2018:sds=1,sd1=0.6,component=vertical", 0.05, {0: 0.32, 0.02: 0.56, 0.2: 0.8, 2: 0.08}),
        ("nzs1170:z=0.2,site=D,return_period=2500,dist=2", 0.05, {0: 0.36 * 1.12, 6: 0.36 * 6.42 / 36 * 1.72}),
        ("nzs1170:z=0.2,site=E,return_period=25", 0.05, {1: 0.15, 2: 0.05 * 1.66}),
        ("nzs1170:z=0.2,site=A,r=1,dist=20", 0.05, {0.5: 0.32, 5: 0.2 * 3.15 / 25}),
        (example("ts1170"), 0.05, {0: 0.8, 0.05: 1.25, 0.6: 1.7, 2: 0.51, 10: 0.051}),
        (example("ntc2018", "topography=T4"), 0.02, {0: 0.469, 0.3: 0.469 * 2.4 * np.sqrt(10 / 7)}),
        ("ntc2018:ag=0.05,f0=2.5,tc_star=0.25,ground=D", 0.05, {0: 0.09, 1: 0.225 * 0.625, 3: 0.225 * 0.125}),
        ("ntc2018:ag=0.25,f0=2.4,tc_star=0.3,component=vertical", 0.05, {0: 0.16875, 0.1: 0.405, 2: 0.405 * 0.0375}),
        ("nch433:zone=2,site=E,importance=1.2", 0.05, {0: 0.468, 1.2: 0.468 * 2.75}),
        ("e030:zone=1,site=S3,importance=1.5,component=vertical", 0.05, {0: 0.2, 0.1: 0.35, 2: 0.2}),
        ("nsr10:aa=0.15,av=0.2,site=E,importance=1.1", 0.05, {0: 1.1 * 0.315, 2: 1.1 * 0.384}),
        ("is1893:zone=V,site=III,level=design,importance=1.5", 0.05, {0: 0.27, 0.67: 0.675, 6: 0.27 * 0.42}),
        ("iran2800:a=0.25,site=IV,importance=1.2", 0.05, {0: 0.39, 1: 0.975, 5: 0.195 * 1.4}),
        (f"japan1461:level=1,z=0.8,scale={G}", 0.05, {0: 0.8 * 0.64, 0.5: 0.8 * 1.6, 2: 0.8 * 0.512}),
        (f"japan1461:level=2,scale={G}", 0.1, {0: 3.2, 0.5: 6, 2: 1.92}),
        (example("kds41"), 0.05, {0.3: 0.22 * 2.5 * 1.36 / 1.5, 1: 0.22 * 1.96 / 1.5, 10: 0.011 * 1.96 / 1.5}),
        (example("nbcc2020"), 0.05, {0: 1.1, 0.2: 1.1, 0.35: 1, 3.5: 0.195}),
        ("nbcc2020:sa02=0.5,sa05=0.8,sa1=0.4,sa2=0.1,sa5=0.05,sa10=0.02,interp=log", 0.05, {0.1: 0.8, 2**0.5: 0.2}),
        (example("aashto2023"), 0.05, {0: 0.62, 2.5: 0.3}),
    ],
)
def test_ordinates(spec, damping, points):
    assert Target.parse(spec).spectrum(list(points), damping) == pytest.approx(list(points.values()))


def test_every_national_code_has_an_example():
    assert set(NationalSpectrum.members()) == set(EXAMPLES)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_branches_meet_on_every_site_and_in_every_zone(name):
    """A wrong digit in a table would part them. The codes' own rounding does so by up to 1.1%."""
    model, keys = Target.taken_apart(example(name))
    tabulated = [key for key in ("site", "ground", "zone", "group", "component") if key in model.model_fields]
    for values in product(*(choices(model.model_fields[key].annotation) for key in tabulated)):
        target = model(**keys | dict(zip(tabulated, values, strict=True)))
        psa = target.spectrum(np.geomspace(0.001, min(target.span[1], 10), 10_000))
        assert abs(np.diff(np.log(psa))).max() < 0.013, target


@given(tg=st.floats(0.1, 2), damping=st.floats(0.001, 0.5))
def test_china_s_spectrum_falls_from_its_plateau_and_stays_positive(tg, damping):
    psa = synth.targets.Gb50011(amax=1, tg=tg).spectrum(np.linspace(0.1, 6, 300), damping)
    assert psa.min() > 0 and np.diff(psa).max() <= 0


@given(sds=st.floats(0.2, 3), sd1=st.floats(0.05, 0.9))
def test_turkey_and_korea_have_the_shape_of_asce_7(sds, sd1):
    periods = np.linspace(0, 10, 200)
    for model, tl in (synth.targets.Tbdy2018, 6), (synth.targets.Kds41, 5):
        wanted = synth.targets.Asce7(sds=sds, sd1=sd1, tl=tl).spectrum(periods)
        assert model(sds=sds, sd1=sd1).spectrum(periods) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("gb50011:intensity=7,level=rare,group=1,site=II", "Add ag=0.1 or ag=0.15"),
        ("gb50011:intensity=8,level=rare,group=1,site=II", "Add ag=0.2 or ag=0.3"),
        ("gb50011:intensity=9,ag=0.3,level=rare,group=1,site=II", "Use ag=0.4"),
        ("gb50011:amax=0.9,tg=0.4,level=rare", "either amax and tg, or"),
        ("tbdy2018:ss=1.2,s1=0.35,sds=1", "either sds and sd1, or ss, s1 and site"),
        ("kds41:sds=0.1,sd1=0.6", "beyond TL = 5 s"),
        ("nzs1170:z=0.4,site=C", "either r or return_period"),
        ("ts1170:pga=0.8,sas=0.7,tc=0.6,td=2.5", "at least pga"),
        ("ts1170:pga=0.8,sas=1.7,tc=0.6,td=0.5", "at least tc"),
        ("ntc2018:ag=0.25,f0=2.4,tc_star=0.33", "ground is missing"),
        ("is1893:zone=IV,site=II", "level is missing.*Z/2"),
        ("iran2800:a=0.4,site=I", "0.3 or 0.35"),
        ("aashto2023", "either path=FILE"),
        ("aashto2023:psa=0.4+1", "22 values"),
        ("tbdy2018:ss=1.2,s1=0.35,site=zf", "no spectrum for site=ZF.*synth site"),
        ("nch433:zone=3,site=F", "study of the site"),
        ("e030:zone=4,site=S4", "study of the site"),
        ("nsr10:aa=0.25,av=0.25,site=F", "study of the site"),
        ("kds41:s=0.22,site=S6", "study of the site"),
    ],
)
@speaking_of_flags()
def test_refusals(spec, words):
    with pytest.raises(synth.InputError, match=words):
        Target.parse(spec)


@pytest.mark.parametrize(
    ("spec", "words", "period", "psa"),
    [
        ("nzs1170:z=0.6,site=A,r=1.8,dist=30", "holds Z R at 0.7", 0, 0.7),
        ("nzs1170:z=0.4,site=C,r=1", "near-fault factor as 1", 3, 0.176),
        ("nzs1170:z=0.4,site=C,r=0.75,dist=1", "dist has no effect", 3, 0.132),
        ("as1170:z=0.05,kp=1,site=Be", "from 0.05 to 0.08.*scale=0.625", 0, 0.08),
        ("as1170:z=0.08,kp=1.8,site=Be", "from 0.144 to 0.15", 0, 0.15),
    ],
)
def test_a_limit_or_an_assumption_is_announced(spec, words, period, psa):
    with pytest.warns(synth.SynthWarning, match=words):
        assert Target.parse(spec).spectrum(period) == pytest.approx(psa)


def test_a_code_with_no_damping_rule_says_which_is_used():
    with pytest.warns(synth.SynthWarning, match="tbdy2018 is a 5% spectrum.*idriss"):
        Target.parse(example("tbdy2018")).spectrum(1, 0.02)


def test_only_canada_s_spectrum_has_no_pga():
    assert [name for name in EXAMPLES if Target.parse(example(name)).zero_period_value(0.05) is None] == ["nbcc2020"]


@pytest.mark.parametrize("spec", [example("nbcc2020"), "nehrp1994:aa=0.3,site=D"])
def test_random_vibration_does_not_take_a_plateau_for_the_pga(spec):
    with pytest.raises(synth.InputError, match="has no ramp"):
        Target.parse(f"{spec},damping_rule=rvt").spectrum(0.2, 0.02)


def test_the_codes_with_a_vertical():
    verticals = {name: Target.parse(example(name)).as_vertical() for name in EXAMPLES}
    assert {name for name, vertical in verticals.items() if vertical} == {"e030", "gb50011", "ntc2018", "tbdy2018"}
    assert verticals["tbdy2018"].spectrum([3, 6]) == pytest.approx([0.8 * 0.6825 / 9, 0.8 * 0.6825 / 18])
    assert Target.parse(example("tbdy2018", "component=vertical")).span == (0, 3)


def test_usgs_s_answer_for_aashto_is_linear_between_its_ordinates(tmp_path):
    """The service names itself at the top of its answer."""
    path = tmp_path / "site.json"
    response = {"metadata": {"siteClass": "CD"}, "data": {"xs": AASHTO_PERIODS, "ys": AASHTO_PSA}}
    path.write_text(json.dumps({"name": "Web Services", "status": "success", "response": response}))
    for spec in path, {"name": "aashto2023", "path": str(path)}:
        assert Target.parse(spec).spectrum([0, 2.5, 6]) == pytest.approx([0.62, 0.3, 0.0884])
    stored = Target.parse({"name": "aashto2023", "path": str(path)}).to_table()
    path.write_text("Period (s),PSA (g)\n0,0.4\n0.2,1\n2,0.25\n")
    assert Target.parse(stored).psa == tuple(AASHTO_PSA)
    with pytest.raises(synth.InputError, match="22 periods"):
        Target.parse({"name": "aashto2023", "path": str(path)})


@pytest.mark.parametrize(
    ("target", "periods", "line"),
    [
        (example("is1893"), "1:4", "stops at 4 s by default: beyond it the code's acceleration is constant"),
        (example("gb50011"), "2:6", "stops at 6 s by default: the code's spectrum ends there"),
        ("as1170:z=0.1,kp=1,site=Ee", "0.04:0.2", "starts at 0.04 s by default: below it"),
        (example("nbcc2020"), "2:5", "stops at 5 s by default: the straight line"),
        (example("is1893"), "1:2", ""),
    ],
)
def test_the_summary_says_why_the_range_ends(cli, tmp_path, target, periods, line):
    options = "--periods", periods, "-n", 1, "--seed", 1, "-o", tmp_path / "suite.h5"
    summary = cli("generate", "--target", target, *options).out
    assert "1 of 1 inside" in summary and line in summary
    assert ("by default" in summary) == bool(line)


def test_three_components_follow_turkey_s_own_vertical_beyond_its_end(make):
    suite = make(target="tbdy2018:sds=1,sd1=0.6", components=3, periods="0.5:4", count=1, seed=1)
    np.testing.assert_allclose(suite.target[2], 0.16 / suite.period, rtol=1e-6)
    assert_judge_accepts(suite.path, records=1)


def test_each_record_may_have_its_own_site_and_level(make):
    suite = make(
        target="gb50011:intensity=9,group=1",
        vary=["site=I1,III", "level=design,rare"],
        periods="0.5:2",
        count=8,
        seed=1,
    )
    sites, levels = (suite[f"scenario/{key}"][:].astype(str) for key in ("site", "level"))
    tg = np.where(sites == "I1", 0.25, 0.45) + 0.05 * (levels == "rare")
    wanted = np.where(levels == "rare", 1.4, 0.9) * (tg / 0.5) ** 0.9
    np.testing.assert_allclose(suite["record_target"][:, 0, 0], wanted, rtol=1e-6)
    assert suite.matched.all() and len(set(wanted)) > 2
