"""The agencies' text formats. Every sample is invented: a fixture with its listed values, or one that is built here."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.files.headers.statement import Line, Topic
from synth.files.records.agencies import READERS
from synth.files.records.agencies.samples import numbers_on
from synth.files.records.channel import PROCESSING, UNCORRECTED
from synth.files.tables.text import split_lines
from synth.recipes.headers import origin_of
from tests.support import G, may_warn

FIXTURES = Path(__file__).parent / "fixtures/agencies"
SAYS_WHAT_IT_IS = may_warn("uncorrected", "unevenly sampled")
IN_GAL = np.round(100 * np.sin(np.arange(48) * np.pi / 8), 3)
PEAK = 1 / G


def fixture(name):
    return (FIXTURES / name).read_text().rstrip("\0")


def wrapped(values, each=8, form="{:10.3f}"):
    return "".join("".join(map(form.format, values[at : at + each])) + "\n" for at in range(0, len(values), each))


def read(text, **options):
    Path("record").write_text(text)
    return synth.read_records("record", **options)


def channels(text):
    return next(filter(None, (reader(split_lines(text)) for reader in READERS.values())))


def stated(channel, topic):
    return [statement for statement in channel.statements if statement.topic == topic]


def csmip(title, direction, opening, values=IN_GAL):
    return (
        f"{title}Invented event\n1 JAN 2000\n00000\nSTATION NO. 1\nInvented site\nCHAN  1: {direction}\n"
        "UNITS OF UNCOR ACCEL ARE SEC AND G/10.   MAX = 0.102 G, AT 0.04 SEC\n"
        + wrapped([0] * 100, 16, "{:5d}")
        + wrapped([0] * 50)
        + f"   48 POINTS OF ACCEL DATA EQUALLY SPACED AT  .010 SEC.  {opening}\n{wrapped(values, form='{:10.5f}')}/&\n"
    )


VOLUME_1 = "UNCORRECTED ACCELEROGRAM DATA\n"
VOLUME_2 = "CORRECTED ACCELEROGRAM   CHAN  1: 360 DEG   FROM\n" + VOLUME_1
BUILT = {
    "csmip.V2": csmip(VOLUME_2, "360 DEG", "(UNITS: CM/SEC/SEC)"),
    "csmip_spaced.V1": csmip(VOLUME_1, "UP", "", IN_GAL / G / 10),
    "knet.NS": "Station Code      TST001\nSampling Freq(Hz) 100Hz\nDuration Time(s)  0.48\nDir.              N-S\n"
    "Scale Factor      1(gal)/1000\nMax. Acc. (gal)   100.000\nMemo.\n" + wrapped(IN_GAL * 1000 + 70, form="{:9.0f}"),
    "esm.ASC": "STATION_CODE: TST\nSAMPLING_INTERVAL_S: 0.01\nNDATA: 48\nSTREAM: HNE\nUNITS: cm/s^2\n"
    "PGA_CM/S^2: -100.0\nDATA_TYPE: ACCELERATION\n" + wrapped(IN_GAL, 1),
    "isesd.cor": "orientation of transducer: LONG\nsampling period: 0.010000s\nnumber of samples: 48\n"
    "units: m/s*s, m/s, m & s\n-> corrected acceleration time histories\n"
    + wrapped(IN_GAL / 100, 6, "{:13.5E}")
    + "STOP\n",
}
# Each sample's format, count, step in s, and the peak in g of each channel. Uneven ones have no count or step.
SAMPLES = {
    "geonet.V2A": ("geonet", 123, 0.02, {"N10E": 0.20394, "S80E": 0.15296, "Up": 0.091774}),
    "geonet.V1A": ("geonet", 123, 0.005, {"N10E": 0.20394, "S80E": 0.15296, "Up": 0.091774}),
    "bhrc.V1": ("bhrc", 126, 0.005, {"L1": 0.2, "V2": 0.09, "T3": 0.15}),
    "csmip_even.V1": ("csmip-v1", 123, 0.01, {"360": 0.2, "Up": 0.09, "90": 0.15}),
    "renadic_pairs.v1": ("csmip-v1", 121, 0.005, {"L": 0.2, "V": 0.09, "T": 0.15}),
    "usc_volume1.s0a": ("usc-v1", None, None, {"N90E": 0.2}),
    "usc_volume2.s0a": ("usc-v2", 123, 0.02, {"N90E": 0.20394}),
    "smc_uneven.smc": ("usgs-smc", None, None, {"65": 0.20394}),
    "smc_nul_padded.smc": ("usgs-smc", 120, 0.02, {"65": 0.20394}),
    "cosmos_slash_end.v2": ("cosmos", 120, 0.02, {"340": 0.15296}),
    "usgs_three_blocks.044": ("usgs-blocks", 123, 0.005, {"90": 0.30591}),
    "unam_asa.191": ("asa", 120, 0.005, {"V": 0.050986, "N00E": 0.12237, "N90E": 0.091774}),
    "cwb.dat": ("cwb", 120, 0.02, {"U": 0.050986, "N": 0.12237, "E": 0.091774}),
    "nga_east_vertical.AT2": ("peer", 120, 0.02, {"BHZ00": 0.2}),
    "at2_in_g.AT2": ("peer", 120, 0.02, {"140": 0.2}),
    "at2_unit_higher_up.at2": ("peer", 120, 0.02, {"1": 0.2}),
    "rec_g_over_10.AT2": ("peer", 240, 0.005, {"90": 0.2}),
    "rec_two_columns.AT2": ("peer", 240, 0.005, {"90": 0.2}),
    "csmip.V2": ("csmip-v2", 48, 0.01, {"1:360": PEAK}),
    "csmip_spaced.V1": ("csmip-v2", 48, 0.01, {"1:UP": PEAK}),
    "knet.NS": ("knet", 48, 0.01, {"NS": PEAK}),
    "esm.ASC": ("esm", 48, 0.01, {"HNE": PEAK}),
    "isesd.cor": ("isesd", 48, 0.01, {"LONG": PEAK}),
}
TEXTS = {name: BUILT.get(name) or fixture(name) for name in SAMPLES}
PLAIN = [
    wrapped(IN_GAL, 1),
    "Uncorrected accelerogram data, Chan 1: 90 deg\ndt = 0.01 s\nUnits: gal\n" + wrapped(IN_GAL),
    "Corrected accelerogram\nSite TEST\nComponent N10E\n" + wrapped(IN_GAL),
    "".join(f"# {line}\n" for line in TEXTS["usc_volume1.s0a"].splitlines()[:13]) + wrapped(IN_GAL, 1),
    "# NPTS= 48, DT= .01 SEC\n" + wrapped(IN_GAL),
    "",
]


def edited(name, *changes):
    text = TEXTS[name]
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text


def assert_is(records, name):
    form, count, step, peaks = SAMPLES[name]
    assert [record.channel for record in records] == list(peaks)
    for record, peak in zip(records, peaks.values(), strict=True):
        assert record.header["format"] == form
        assert abs(record.acceleration).max() == pytest.approx(peak, rel=1e-4 if count else 2e-3)
        if count:
            assert (len(record), record.dt) == (count, step)
        else:
            assert record.time[-1] == pytest.approx(0.84, abs=record.dt)


@SAYS_WHAT_IT_IS
@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample_gives_its_values_however_it_was_saved(name):
    text = TEXTS[name]
    records = read(text)
    assert_is(records, name)
    is_raw = bool(re.search(r"V1A?$|volume1|uneven", name, re.IGNORECASE))
    assert {record.header.get(PROCESSING) == UNCORRECTED for record in records} == {is_raw}
    for rewritten in (text.replace("\n", "  \r\n"), text.replace("\n", "\n\n"), f"A title\n\n{text}\nEnd\n"):
        assert_is(read(rewritten), name)


@SAYS_WHAT_IT_IS
def test_each_reader_claims_only_its_own():
    assert {form for form, *_ in SAMPLES.values()} == set(READERS)
    for name, text in [*TEXTS.items(), *enumerate(PLAIN)]:
        claims = [form for form, reader in READERS.items() if reader(split_lines(text))]
        assert claims == ([SAMPLES[name][0]] if name in SAMPLES else []), name


@SAYS_WHAT_IT_IS
@pytest.mark.parametrize("name", SAMPLES)
def test_statements_come_with_their_lines(name):
    lines = split_lines(TEXTS[name])
    for channel in channels(TEXTS[name]):
        assert stated(channel, Topic.UNIT)
        assert stated(channel, Topic.STEP)
        for line in (statement.line for statement in channel.statements):
            assert not line.number or lines[line.number - 1] == line.text
        for peak in (statement.value for statement in stated(channel, Topic.PEAK)):
            assert peak.size * peak.unit.in_g == pytest.approx(SAMPLES[name][3][channel.label], rel=1e-3)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_that_is_cut_short_says_so(name):
    """Unless it is cut where nothing is lost, or between channels."""
    text = TEXTS[name]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        whole = read(text)
        for length in range(len(text) // 9, len(text), len(text) // 7):
            said.clear()
            try:
                records = read(text[:length])
            except synth.InputError:
                continue
            if not any(re.search("header says|cut short", str(each.message)) for each in said):
                assert [len(record) for record in records] == [len(record) for record in whole[: len(records)]], length


def test_a_number_that_is_cut_within_its_exponent_is_no_peak():
    text = TEXTS["nga_east_vertical.AT2"]
    with pytest.raises(synth.InputError, match="line 8: the file is cut short"):
        read(text[: text.index("-1.9508261E-02") + len("-1.9508261E-0")])


def smc_with(component, degrees_from_up):
    changes = (
        ("component=     65", f"component={component}"),
        ("        90        65", f"{degrees_from_up:10}    -32768"),
    )
    return edited("smc_nul_padded.smc", *changes)


def cosmos_with(azimuth):
    lines = split_lines(edited("cosmos_slash_end.v2", ("340 deg", "Other")))
    lines[19] = f"{lines[19][:24]}{azimuth:8}{lines[19][32:]}"
    return "\n".join(lines)


def at2_of(direction):
    return edited("nga_east_vertical.AT2", ("BHZ00", direction))


@SAYS_WHAT_IT_IS
def test_verticals_that_no_common_label_shows():
    def directions(text):
        return [each.value for channel in channels(text) for each in stated(channel, Topic.DIRECTION)]

    assert directions(TEXTS["bhrc.V1"]) == ["L1", "vertical", "T3"]
    assert directions(smc_with("3", 0)) == directions(smc_with("", 180)) == ["vertical"]
    assert directions(smc_with("360", 0)) == ["360"]
    assert directions(smc_with("S16E", 0)) == ["S16E"]
    assert directions(cosmos_with(400)) == ["vertical"]
    assert directions(cosmos_with(90)) == ["Other"]
    assert directions(edited("knet.NS", ("N-S", "6"))) == ["vertical"]
    for direction in ("Vertical", "HNZ.00", "-UP (CDMG STATION 1)", "DN", "UD2"):
        assert directions(at2_of(direction)) == ["vertical"]
    assert directions(at2_of("BHE00")) == ["BHE00"]


@SAYS_WHAT_IT_IS
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("usc_volume2.s0a", [("  IN UNITS CM/SEC/SEC", "")]),
        ("usc_volume1.s0a", [("   0.840 -0.000", "   0.840 -0.000  0.000  0.000")]),
        ("smc_uneven.smc", [(" 8.4000E-1 0.0000E+0", " 8.4000E-1 0.0000E+0" + " 9.0000E-1 9.9000E+2" * 3)]),
        ("unam_asa.191", [("/V/", "/V;+/"), ("CANAL-3", "CANAL-3   CANAL-4"), ("ORIENTACION C", "Orientación, C")]),
        ("unam_asa.191", [("UNIDADES", "ACEL. MAX., C1-C6, EN LA MUESTRA : /7/8/9\nUNIDADES")]),
        ("nga_east_vertical.AT2", [(".0200 SEC", "1/50 SEC")]),
        ("unam_asa.191", [("DATOS DE ACELERACION:", "DATOS DE ACELERACION: (Gal)"), ("NUM. TOTAL", "NUMERO TOTAL")]),
        ("usc_volume1.s0a", [("COMP N90E  ", "COMP N 90 E")]),
        ("renadic_pairs.v1", [("CHAN  2: V", "CHAN  2 (STA CHN 5): V"), ("CHAN  3: T", "CHAN  3  T")]),
        ("csmip_even.V1", [("\n/&", " 0.000000\n/&")]),
        ("bhrc.V1", [("  .200000E+03", "  .000000E+00")]),
        ("geonet.V2A", [(" GNS Science", "")]),
        ("csmip_even.V1", [("UNCORRECTED ACCELEROGRAM DATA", "Uncorrected Accelerogram Data"), ("/&", "/& x")]),
        ("cwb.dat", [("#Station Information", "#Earthquake Information\n\n#Station Information")]),
    ],
)
def test_habits_of_real_files(name, changes):
    assert_is(read(edited(name, *changes)), name)


@SAYS_WHAT_IT_IS
def test_usc_s_times_touch_its_values_after_a_blank():
    header = "\n".join(edited("usc_volume1.s0a", ("=    161", "=     48")).splitlines()[:27])
    pairs = np.column_stack([99.9 + np.arange(48) / 100, IN_GAL / 100]).ravel()
    (record,) = read(header + "".join(f"\n {line}" for line in wrapped(pairs, 10, "{:7.3f}").splitlines()))
    assert record.dt == 0.01
    np.testing.assert_allclose(record.acceleration, IN_GAL / 1000, atol=1e-4)


@SAYS_WHAT_IT_IS
def test_channels_that_share_a_direction_are_numbered():
    text = edited("renadic_pairs.v1", ("CHAN  3: T", "CHAN  3: L"))
    assert [record.channel for record in read(text)] == ["1:L", "2:V", "3:L"]


def geonet(count, stated_count):
    """One component of a V2A, whose displacements are too wide for their fields."""
    header = "\n".join(TEXTS["geonet.V2A"].splitlines()[:26]).replace("-2000.0", "-1000.0")
    header = header.replace("     123" * 3, f"{stated_count:8}" * 3)
    series = (IN_GAL[:count] * 10, "{:8.1f}"), (np.full(count, 777), "{:8.2f}"), (["*" * 8] * count, "{}")
    return f"{header}\n" + "".join(wrapped(values, 10, form) for values, form in series)


@pytest.mark.parametrize(("count", "stated_count"), [(43, 43), (40, 40), (43, 44), (43, 41), (40, 41), (33, 48)])
def test_geonet_s_accelerations_end_before_its_velocities(count, stated_count):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        (record,) = read(geonet(count, stated_count))
    assert bool(said) == (count != stated_count)
    np.testing.assert_allclose(record.acceleration, IN_GAL[:count] / 100 / G, atol=1e-5)


@SAYS_WHAT_IT_IS
def test_a_channel_of_volume_1_with_no_direction_says_so():
    with pytest.warns(synth.SynthWarning, match="channel 2 has no line"):
        assert [record.channel for record in read(edited("renadic_pairs.v1", ("CHAN  2: V", "")))] == ["L", "2", "T"]


@SAYS_WHAT_IT_IS
def test_a_pair_of_zeros_is_padding_even_if_it_is_counted():
    text = edited("usc_volume1.s0a", ("   0.840 -0.000", "   0.840 -0.000  0.000  0.000"), ("=    161", "=    162"))
    with pytest.warns(synth.SynthWarning, match="says 162 values, but it has 161"):
        assert_is(read(text), "usc_volume1.s0a")


def test_a_number_that_is_wider_than_its_field_is_not_cut():
    assert numbers_on(Line(1, " -123.456789"), 10) == [-123.456789]
    assert numbers_on(Line(1, "  10013200"), 5) == [100, 13200]


def test_asa_s_headings_place_the_vertical_by_any_name():
    with pytest.warns(synth.SynthWarning, match="another order"):
        assert_is(read(edited("unam_asa.191", ("/V/N00E/N90E", "/LONG/TRAN/VERT"))), "unam_asa.191")


def test_asa_s_headings_name_its_columns_and_extra_rows_are_kept():
    with pytest.warns(synth.SynthWarning, match="another order"):
        assert_is(read(edited("unam_asa.191", ("/V/N00E/N90E", "/N00E/N90E/V"))), "unam_asa.191")
    with pytest.warns(synth.SynthWarning, match="says 120 values, but it has 121"):
        assert len(read(TEXTS["unam_asa.191"] + "    0.0000" * 3 + "\n")[0]) == 121


def test_cosmos_passes_over_velocities():
    velocity = edited("cosmos_slash_end.v2", ("acceleration", "velocity"), ("cm/sec2", "cm/sec"))
    assert_is(read(TEXTS["cosmos_slash_end.v2"] + velocity), "cosmos_slash_end.v2")


def test_an_at2_with_running_numbers_keeps_its_step():
    rows = wrapped(np.column_stack([np.arange(1, 49), IN_GAL / 1000]).ravel(), 2, "{:12.6f}")
    (record,) = read(f"PEER\nInvented, 90\nACCELERATION IN UNITS OF G\nNPTS= 48, DT= 5 MSEC\n{rows}")
    assert record.dt == 0.005
    np.testing.assert_allclose(record.acceleration, IN_GAL / 1000, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("RESPONSE AND FOURIER AMPLITUDE SPECTRA FOR\n" + TEXTS["csmip.V2"].replace("POINTS OF", ""), "holds spectra"),
        (edited("cosmos_slash_end.v2", ("Corrected acceleration", "Response spectra")), "no accelerogram"),
        (edited("cosmos_slash_end.v2", ("cm/sec2", "counts")), "its unit is 'counts'"),
        (edited("geonet.V2A", ("Corrected accelerogram", "Response spectra")), "no accelerogram"),
        (edited("usgs_three_blocks.044", ("TYPE=AC", "TYPE=VL")), "no accelerogram"),
        (edited("unam_asa.191", ("Gal (cm/s/s)", "Volts")), "line 15: its unit is 'Volts'"),
        (edited("csmip_even.V1", ("units of g", "units of counts")), "line 28: its unit is 'counts'"),
        (edited("cwb.dat", ("; E(+)", "")), "names 3 columns, but there are 4"),
        (edited("cwb.dat", ("     0.363     0.105", "")), "line 13: the first row has 4 values"),
        (edited("at2_unit_higher_up.at2", ("Invented record", "Velocity time series")), "no accelerogram"),
        (edited("smc_uneven.smc", ("1 UNCORRECTED ACCELEROGRAM", "*")), "line 1: it doesn't say what"),
    ],
    ids=range(11),
)
def test_faults_are_named(text, problem):
    with pytest.raises(synth.InputError, match=problem):
        read(text, units="g")


@SAYS_WHAT_IT_IS
@pytest.mark.parametrize(
    ("name", "event", "station"),
    [
        ("geonet.V2A", "Invented event 2000 January 01 00:00:00 UT", "TEST"),
        ("bhrc.V1", "2000/01/01 00:00:00", "Invented"),
        ("renadic_pairs.v1", "Invented event 01/01/2000", "Invented site 00000"),
        ("csmip_spaced.V1", "1 JAN 2000", "Invented site"),
        ("usc_volume1.s0a", "INVENTED EVENT JAN 01, 2000 -0000 GMT", "INVENTED SITE 0000"),
        ("usc_volume2.s0a", "INVENTED EVENT JAN 01, 2000 -0000 GMT", "INVENTED SITE 0000"),
        ("usgs_three_blocks.044", "EARTHQUAKE OF JANUARY 1, 2000 0000 GMT", "INVENTED SITE"),
        ("unam_asa.191", "", "TEST"),
        ("cwb.dat", "", "TST"),
    ],
)
def test_a_file_s_channels_share_their_event_and_station(name, event, station):
    assert {(origin.event, origin.station) for origin in map(origin_of, read(TEXTS[name]))} == {(event, station)}


def test_magnitudes():
    for text in (
        edited("geonet.V2A", ("175 00 00E\nNumber", "175 00 00E  Dist 8km  Depth 15km  M 6.50\nNumber")),
        edited("unam_asa.191", ("NUMERO DE", "MAGNITUD(ES) : /Mb=5.9/Mw=6.5\nNUMERO DE")),
        edited("cwb.dat", ("#Station Information", "#Magnitude(Ml): 6.5")),
    ):
        assert origin_of(read(text)[0]).magnitude == 6.5
