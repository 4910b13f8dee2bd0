"""A table with several dampings is one family of targets."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import synth
from synth.targets import Target

PERIODS = [0.01, 0.1, 0.5, 2]
SPECTRA = {0.02: [0.4, 1.3, 1.3, 0.3], 0.05: [0.4, 1, 1, 0.25], 0.07: [0.4, 0.9, 0.9, 0.23]}


def read(content, keys="", name="t.csv"):
    Path(name).write_text(content, encoding="utf-8")
    return Target.parse(f"table:path={name}{keys}")


def wide(headings, spectra=None, first_row=0):
    rows = list(zip(PERIODS, *(spectra or SPECTRA.values()), strict=True))[first_row:]
    return "\n".join([headings, *(",".join(map(str, row)) for row in rows), ""])


def long(headings, factor=1):
    rows = [
        f"{factor * ratio:g},{t},{psa}" for ratio in SPECTRA for t, psa in zip(PERIODS, SPECTRA[ratio], strict=True)
    ]
    return "\n".join([headings, *rows, ""])


@pytest.mark.parametrize(
    "content",
    [
        wide("T (s),SA 2% (g),SA 5% (g),SA 7% (g)"),
        wide("T (s),Sa 2% g,Sa 5% g,Sa 7% g"),
        wide("period_s,psa_2pct_g,psa_5pct_g,psa_7pct_g"),
        wide("Design spectra (g)\nT (s),2%,5%,7%"),
        wide("Sa in g for each damping\nT (s),0.02,0.05,0.07"),
        wide("T (s),damping 0.02,damping 0.05,damping 0.07 (g)"),
        wide("T (s),ζ=0.02 [g],ζ=0.05 [g],ζ=0.07 [g]"),
        wide("Period,2% damped,5% damped,7% damped\n(s),(g),(g),(g)"),
        wide("Spectra in g for 2%, 5% and 7% damping\nT (s),2%,5%,7%"),
        long("damping,period_s,psa_g"),
        long("Damping (%),T (s),Sa (g)", 100),
        "".join(wide(f"{100 * ratio:g}% damping\nT (s),Sa (g)", [psa]) for ratio, psa in SPECTRA.items()),
    ],
)
def test_every_spelling_gives_the_family(content):
    family = read(content)
    assert family.tabulated_dampings == (0.05, 0.02, 0.07)
    Path("t.csv").unlink()
    stored = synth.Job.from_toml(synth.Job.load(target=family).to_toml()).target
    for ratio, psa in SPECTRA.items():
        assert stored.spectrum(PERIODS, ratio) == pytest.approx(psa)


HAZARD = [[0.6, 1.5, 1.5, 0.4], [0.4, 1, 1, 0.25]]


@pytest.mark.parametrize(
    "content",
    [
        wide("T (s),2% in 50 years (g),10% in 50 years (g)", HAZARD, 1),
        wide("T (s),2%/50 (g),10%/50 (g)", HAZARD, 1),
        wide("T (s),PoE 2% (g),PoE 10% (g)", HAZARD, 1),
        wide("Probability of exceedance\nT (s),2% (g),7% (g)", HAZARD, 1),
        wide("5% damping\nT (s),2% (g),10% (g)", HAZARD, 1),
        wide("T (s),2% (g),10% (g)", HAZARD),
        wide("T (s),84% (g),50% (g)", HAZARD, 1),
        wide("T (s),15% (g),5% (g)", HAZARD, 1),
        wide("T (s),OBE 2% damping (g),SSE 5% damping (g)", HAZARD, 1),
    ],
)
def test_other_percentages_are_no_dampings(content):
    with pytest.raises(synth.InputError, match="2 columns to choose from"):
        read(content)


def test_percentages_that_could_be_either_are_warned_of():
    with pytest.warns(synth.SynthWarning, match="taken as dampings, and not as probabilities"):
        assert read(wide("T (s),2% (g),10% (g)", HAZARD, 1)).tabulated_dampings == (0.1, 0.02)


@settings(max_examples=20)
@given(st.floats(0.02, 0.07), st.floats(0.1, 0.6), st.floats(0.01, 2))
def test_a_power_law_in_damping_is_interpolated_exactly(damping, power, period):
    spectra = [np.array(SPECTRA[0.05]) * (ratio / 0.05) ** -power for ratio in SPECTRA]
    family = read(wide("Damping\nT (s),2% (g),5% (g),7% (g)", spectra), ",scale=2")
    assert family.spectrum(period, damping) == pytest.approx(family.spectrum(period) * (damping / 0.05) ** -power)
    assert family.spectrum(0.1) == 2


def test_beyond_the_table_a_rule_starts_from_the_nearest_column():
    content = wide("T (s),2% (g),5% (g),7% (g)")
    with pytest.raises(synth.InputError, match=r"from 0\.02 to 0\.07, not 0\.1\. .*damping_rule"):
        read(content).spectrum(0.2, 0.1)
    newmark_hall = (3.21 - 0.68 * np.log(10)) / (3.21 - 0.68 * np.log(7))
    family = read(content, ",damping_rule=newmark-hall")
    assert family.spectrum(0.2, 0.1) == pytest.approx(0.9 * newmark_hall)
    assert family.spectrum(0.2, 0.02) == pytest.approx(1.3)


def test_column_chooses_one_damping_or_one_direction():
    one = read(wide("T (s),2% (g),5% (g),7% (g)"), ",column=2%")
    assert (one.tabulated_dampings, one.psa) == ((0.02,), tuple(SPECTRA[0.02]))
    spectra = [SPECTRA[0.02], SPECTRA[0.05], SPECTRA[0.05], SPECTRA[0.07]]
    both = wide("T (s),Horizontal 2% (g),Horizontal 5% (g),Vertical 2% (g),Vertical 5% (g)", spectra)
    vertical = read(both, ",column=vertical")
    assert vertical.is_vertical
    assert [vertical.spectrum(0.2, ratio) for ratio in (0.02, 0.05)] == pytest.approx([1, 0.9])


def test_each_damping_may_have_its_own_corners():
    family = read("Hz,Sa (g),damping\n1,1,0.02\n4,4,0.02\n16,1,0.02\n1,0.5,0.05\n2,2,0.05\n32,0.125,0.05\n")
    assert family.span == (1 / 16, 1)
    assert family.spectrum([1 / 2, 1 / 4], 0.02) == pytest.approx([2, 4])
    assert family.spectrum([1 / 2, 1 / 4], 0.05) == pytest.approx([2, 1])


def test_swapped_headings_and_a_damping_that_it_lacks_are_refused():
    with pytest.raises(synth.InputError, match=r"0\.05 peaks above that for 0\.02"):
        read(wide("T (s),5% damping (g),2% damping (g),7% damping (g)"))
    with pytest.raises(synth.InputError, match=r"has the dampings 0\.02, 0\.05, 0\.07, but damping=0\.03"):
        read(long("damping,period_s,psa_g"), ",damping=0.03")


def test_what_synth_target_prints_is_matched_at_each_damping(cli, make):
    options = "--periods=0.2,0.4,1", "--damping=0.02,0.05"
    family = read(cli("target", "rg160:pga=0.3", *options).out)
    Path("v.csv").write_text(cli("target", "rg160:pga=0.2,component=vertical", *options).out)
    assert family.spectrum(0.4, 0.02) == pytest.approx(0.3 * 4.25)
    suite = make(
        target="t.csv", vertical_target="v.csv", damping="0.02,0.05", periods="0.2,0.4,1", count=1, duration=8, seed=1
    )
    stored = suite["by_damping/target"][:]
    assert stored[0, :, 1] == pytest.approx([0.3 * 4.25, 0.3 * 3.13])
    assert stored[2, :, 0] / stored[2, 1, 0] == pytest.approx([1.36, 1], abs=0.01)
    assert suite.matched.all()
