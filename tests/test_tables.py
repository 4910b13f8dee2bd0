import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.targets import Target

CLEAN = "period_s,psa_g\n0,0.4\n0.1,1\n0.5,1\n2,0.25\n"


def read(tmp_path, content, keys=""):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Target.parse(f"table:path=t.csv{keys}")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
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
        ("T,mean,p84\n0.1,1,2\n2,0.2,0.4\n", r"column=N with N from 2 \(mean\), 3 \(p84\)"),
        ("", "has no table"),
        (b"\x89HDF\r\n\x1a\n\0\0\0\1\2\3" + bytes(range(99)), "not a text file"),
    ],
)
def test_faults_are_named(tmp_path, content, problem):
    with pytest.raises(synth.InputError, match=problem):
        read(tmp_path, content)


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
