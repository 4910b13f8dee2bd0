"""Every row of the two lists of misread files in `../shared/faults` gives its right value."""

import csv
import re
import shlex

import numpy as np
import pytest

import synth
from synth.errors import collected_warnings, muted_warnings
from synth.models import Psd
from synth.targets import Target
from tests.support import shared


@pytest.fixture(autouse=True)
def _among_the_files(_in_own_folder, monkeypatch):
    monkeypatch.chdir(shared("faults/files"))


def listed(kind):
    with shared("faults/agency_cases.csv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["kind"] == kind]


def read(name, options=""):
    """The records, and all the warnings as one text."""
    words = shlex.split(options)
    with collected_warnings() as said:
        records = synth.read_records(
            name, **{flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
        )
    return records, " ".join(said)


def peak(record):
    return abs(record.acceleration).max()


def test_the_agencies_records():
    evenly = r"(\S+) npts=(\d+) dt=([\d.]+) pga_g=([\d.]+)( vertical)?"
    rows = [row for row in listed("record") if re.match(evenly, row["right"])]
    assert len(rows) == 22
    for row in rows:
        records, _ = read(row["file"], row["options"])
        for record, (label, count, dt, pga, vertical) in zip(records, re.findall(evenly, row["right"]), strict=True):
            assert (len(record), record.dt, record.is_vertical) == (int(count), float(dt), bool(vertical)), row
            assert peak(record) == pytest.approx(float(pga), rel=1e-3), row
            assert label in (record.channel, "1"), row


@pytest.mark.parametrize(
    ("name", "label", "pga"), [("usc_volume1.s0a", "N90E", 0.2), ("smc_uneven.smc", "65", 0.20394)]
)
def test_uneven_records_say_so(name, label, pga):
    (record,), said = read(name)
    assert (record.channel, peak(record)) == (label, pytest.approx(pga, rel=2e-3))
    assert record.time[-1] == pytest.approx(0.84, abs=record.dt)
    assert "unevenly sampled (161 samples" in said


def test_the_records_that_may_warn_or_must_be_refused():
    assert "starts with 981 and 50, far from the rest" in read("two_leading_scalars.txt", "--dt 0.02 --units cm/s2")[1]
    (record,), said = read("counts.mseed", "--units nm/s2")
    assert peak(record) == pytest.approx(0.2, rel=1e-3) or "look like counts" in said
    with pytest.raises(synth.InputError, match=r"no accelerogram: line 3 .* says spectrum"):
        read("spectrum_as_record.csv")


def test_the_agencies_targets():
    rows = listed("target")
    assert len(rows) == 16
    for row in rows:
        with muted_warnings():
            found = Target.parse(f"table:path={row['file']},{row['options']}".rstrip(","))
        periods, psa = np.array(re.findall(r"([\d.]+),([\d.]+)", row["right"]), float).T
        assert found.periods == pytest.approx(periods, rel=1e-5), row
        assert found.psa == pytest.approx(psa, rel=1e-5), row
        assert found.default_damping == 0.05, row


def test_the_records_under_misleading_headings():
    commands = re.findall(r"`synth measure (rec_\S+) ?(.*?)`", shared("faults/heading_cases.md").read_text())
    assert len(commands) == 19
    for name, options in commands:
        (record,), _ = read(name, options)
        assert (len(record), record.dt, peak(record)) == (240, 0.005, pytest.approx(0.2, rel=1e-3)), name
    assert len(read("ruler_line.txt", "--dt 0.01 --units g")[0][0]) == 200


@pytest.mark.parametrize(
    "spec",
    [
        "target_heading_defines_g.csv",
        "table:path=target_heading_defines_g.csv,units=g",
        "target_percent_of_g.csv",
        "target_milli_g.csv",
        "target_period_heading_has_f.csv",
    ],
)
def test_the_targets_under_misleading_headings(spec):
    assert Target.parse(spec).spectrum([1, 2]) == pytest.approx([0.45, 0.225])


def test_the_targets_that_must_be_refused():
    with pytest.raises(synth.InputError, match=r"line 1 .* but a velocity"):
        Target.parse("target_psv_g_s.csv")
    with pytest.raises(synth.InputError, match="wrong unit"):
        Target.parse("target_gal_headed_g.csv")
    cured = Target.parse("table:path=target_gal_headed_g.csv,units=cm/s2")
    assert cured.spectrum([1]) == pytest.approx(0.45, rel=1e-3)


@pytest.mark.parametrize("name", ["target_d_of_2.csv", "target_d_pct_2.csv"])
def test_the_targets_at_two_percent(name):
    assert Target.parse(name).default_damping == 0.02


def test_a_two_sided_density_is_doubled():
    assert Psd.parse("psd_two_sided.csv").density(np.array([0.5, 1])) == pytest.approx([0.0008, 0.002])
