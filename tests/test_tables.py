import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.targets import Target
from tests.support import G, assert_judge_accepts, may_warn, shared

CLEAN = "period_s,psa_g\n0,0.4\n0.1,1\n0.5,1\n2,0.25\n"


def read(tmp_path, content, keys=""):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Target.parse(f"table:path=t.csv{keys}")


@may_warn("no unit")
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("0.5,1", "period_s,psa_g\n0.5,1"),
        "Sa (g),Period (s)\n0.4,0\n1,0.1\n1,0.5\n0.25,2\n",
        ",T,Sa(T) (g),note\n0,0,0.4,peak\n1,0.1,1,\n2,0.5,1,end of plateau\n3,2,0.25,last\n",
        CLEAN.upper().replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        "Spectre élastique, site 2\n\n".encode("cp1252") + CLEAN.encode(),
        "# made by hand\n2 0.25\n\n0.5 1 # plateau\n0.1   1.0D0\n0 .4\nEnd of table\n",
        ',"T (s)","Sa (g)"\n,"PGA","0.4"\n,,\n,0.1,1\n,0.5,1\n,0.5,1\n,2,0.25\n',
        "T,Sa\ns,m/s²\n0,3.92266\n0.1,9.80665\n0.5,9.80665\n2,2.4516625\n",
        "Period [s]  Sa [cm/s2]\n0 392.266\n0.1 980.665\n0.5 980.665\n2 245.16625\n",
    ],
)
def test_every_spelling_gives_the_clean_table(tmp_path, content):
    target = read(tmp_path, content)
    assert target.periods == (0, 0.1, 0.5, 2)
    assert target.psa == pytest.approx((0.4, 1, 1, 0.25))


def test_frequencies_become_periods(tmp_path):
    assert read(tmp_path, "Freq (Hz),Sa (g)\n0.5,0.25\n10,1\n").periods == (0.1, 2)


def test_interpolation_is_log_log_but_linear_from_zero(tmp_path):
    assert read(tmp_path, CLEAN).spectrum([0.05, 1]) == pytest.approx([0.7, 0.5])
    assert read(tmp_path, CLEAN, ",interp=linear").spectrum([1]) == pytest.approx([0.75])


def test_missing_units_are_announced(tmp_path):
    with pytest.warns(synth.SynthWarning) as said:
        read(tmp_path, "0.1 1\n2 0.25\n")
    assert ["period in s" in str(said[0].message), "taken as g" in str(said[1].message)] == [True, True]


@may_warn("no unit")
@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (CLEAN.replace("0.5,1", "0.5,high"), "line 4: 'high'"),
        (CLEAN.replace("0.5,1", "0.5,nan"), "line 4"),
        (CLEAN.replace("0.5,1", "0.5,"), "line 4"),
        (CLEAN.replace("0.5,1", "0.5,-1"), "line 4: -1 is negative"),
        (CLEAN.replace("2,0.25", "2,O.25"), "line 5"),
        (CLEAN.replace("0,0.4", "0,?"), "line 2"),
        (CLEAN + "0.5,0.9\n", "line 6: 0.5 is also on line 4"),
        ("0.1 9.8\n2 2.4\n", "implausible in g"),
        ("T (s),PSV (cm/s)\n0.1,1\n2,2\n", "does not look like an acceleration"),
        ("0.5 0.2\n50 0.4\n", "axis=frequency"),
        ("T,mean,p84\n0.1,1,2\n2,0.2,0.4\n", r"column=N, .* from: 2 \(mean\); 3 \(p84\)"),
        (CLEAN.replace("0.5,1", "high,1"), "line 4: 'high'"),
        (CLEAN.replace("0.5,1", "see note\n0.5,1"), "line 4"),
        (CLEAN.replace("2,0.25", "see note\n2,0.25"), "line 6"),
        ("Design\n0.1,1\n2,0.2\nMCE\n0.1,2\n2,0.4\n", r"1 \(Design\); 2 \(MCE\)"),
        ('{"periods": [0.1, 1], "ordinates": [1, null]}', "'None' is not a number"),
        ('{"response": ', "not valid JSON"),
        (b"PK\x03\x04 broken", "not an xlsx"),
        (CLEAN.replace("0,0.4", "#N/A,0.4"), "line 2"),
        (CLEAN.replace("0,0.4", "about 0,0.4"), "line 2"),
        (CLEAN.replace("2,0.25", "n/a,0.25"), "line 5"),
        ("", "has no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\1\2\3" + bytes(range(99)), "not a text file"),
        (b"\x89HDF\r\n\x1a\n\0\0\0\1\2\3" + bytes(range(99)), "is an ensemble, or another HDF5 file"),
    ],
)
def test_faults_are_named(tmp_path, content, problem):
    with pytest.raises(synth.InputError, match=problem):
        read(tmp_path, content)


@may_warn("no unit")
@given(
    st.dictionaries(st.floats(0.001, 20), st.floats(0.001, 4), min_size=2, max_size=20),
    st.sampled_from([",", ";", "\t", "  "]),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_any_table_comes_back_exactly(tmp_path, rows, separator, encoding):
    target = read(tmp_path, "\n".join(f"{x!r}{separator}{y!r}" for x, y in rows.items()).encode(encoding))
    assert dict(zip(target.periods, target.psa, strict=True)) == rows
    np.testing.assert_allclose(target.spectrum(list(rows)), list(rows.values()), rtol=1e-9)


@given(st.text('0123456789.,;-e\n\t #"Tgs()', max_size=60))
def test_any_text_reads_or_is_refused_politely(tmp_path, text):
    try:
        target = read(tmp_path, text)
    except synth.InputError as error:
        assert "\n" not in str(error)
    else:
        assert min(target.psa) > 0


def test_a_workbook_with_two_sheets(tmp_path):
    book = openpyxl.Workbook()
    for sheet, factor in ((book.active, 1), (book.create_sheet("Rare event"), 2)):
        for row in (
            ["Site 12"],
            [],
            [None, "Period (s)", "Sa (m/s2)"],
            [None, 0.1, factor * G],
            [None, "2", factor * G / 4],
        ):
            sheet.append(row)
    book.save("t.xlsx")
    assert Target.parse("table:path=t.xlsx,column=rare").psa == pytest.approx((2, 0.5))
    with pytest.raises(synth.InputError, match="2 columns to choose from"):
        Target.parse("t.xlsx")


def test_a_usgs_answer_is_linear(tmp_path):
    spectra = {
        f"multiPeriod{name}Spectrum": {"periods": [0, 1, 3], "ordinates": [s, 2 * s, s]}
        for name, s in (("Design", 0.4), ("MCEr", 0.6))
    }
    target = read(tmp_path, json.dumps({"request": {}, "response": {"data": spectra | {"sds": 1}}}), ",column=mcer")
    assert target.spectrum([0, 2]) == pytest.approx([0.6, 0.9])


@pytest.mark.parametrize(
    "above", ["Spectrum for 2% damping\nT (s),Sa (g)", "Damping ratio: 0.02\nT (s),Sa (g)", "T (s),Sa (g) ζ = 2 %"]
)
def test_a_stated_damping_is_honoured_and_never_changed_silently(tmp_path, above):
    content = f"{above}\n0.2,1\n2,0.25\n"
    assert read(tmp_path, content).default_damping == 0.02
    with pytest.raises(synth.InputError, match=r"is for damping 0\.02, not 0\.05"):
        read(tmp_path, content).spectrum([1], 0.05)
    with pytest.raises(synth.InputError, match=r"states a damping of 0\.02"):
        read(tmp_path, content, ",damping=0.05")
    adjusted = read(tmp_path, content, ",damping_rule=idriss").spectrum([0.2], 0.05)
    assert adjusted == pytest.approx(1 / (1.6148 - 0.382 * np.log(2)), rel=1e-4)


def test_our_own_output_reads_back_with_its_sigma(cli, tmp_path):
    spec = "idriss1991:mag=7,dist=15"
    again = read(tmp_path, cli("target", spec, "--periods=0,0.2,1").out)
    assert again.spectrum([0, 1]) == pytest.approx(Target.parse(spec).spectrum([0, 1]))
    assert again.sigma([0, 1]) == pytest.approx([0.41, 0.5])


REAL_FILES = [  # values as the files print them
    ("ASCE722.txt", ",column=design", {0: 0.58, 6.25: (0.3 + 0.17) / 2}),
    ("ASCE722.txt", ",column=2", {0.3: 2.29}),
    ("PEER_SearchResults.csv", ",column=Target pSa (g)", {0.01: 0.74433468, 20: 0.01308}),
    ("Sap2000_ResponseSpectrum_E2_Damping_0.02.txt", ",damping=0.02", {0: 1.608184 / G, 1: 4.24560576 / G}),
    ("cms_T0.2_horiz.tgt", "", {10: 3.8e-4, 0.01: 0.143}),
    ("hazard_uhs-mean_18.csv", ",column=0.687", {0: 0.23499, 0.05: 0.3353496, 5: 1.248491e-2}),
    ("hazard_uhs-mean_18.csv", ",column=0.5", {0: 0.305506}),
    ("strata_response-spectrum.csv", "", {0.01: 0.19983, 5: 0.02012}),
    ("REQPY_ASCE7.txt", "", {0: 0.5928, 1: 0.711}),
]


@may_warn("no unit")
@pytest.mark.parametrize(("name", "keys", "points"), REAL_FILES)
def test_real_files_read_and_match(make, name, keys, points):
    assert {path.name for path in shared("data/targets").iterdir()} == {name for name, *_ in REAL_FILES}
    target = Target.parse(f"table:path=[{shared('data/targets') / name}]{keys}")
    assert target.spectrum(list(points)) == pytest.approx(list(points.values()))
    assert not target.is_vertical
    suite = make(target=target, count=3, seed=1)
    assert_judge_accepts(suite.path, upper=1.15 if suite.damping == 0.02 else 1.1, records=2)
