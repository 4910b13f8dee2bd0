"""An invented sample of each text format of records and of targets, and what the product reads from one."""

from pathlib import Path

import numpy as np

import synth
from synth.errors import collected_warnings
from synth.targets import Target
from tests import test_agencies, test_read_back, test_table_layouts
from tests.support import G

_MOTION = test_read_back.MOTION
_TIMES = np.arange(len(_MOTION)) / 100
_SPECTRUM = test_table_layouts.POINTS


def _rows(separator, *columns):
    return "".join(separator.join(f"{value:.6f}" for value in row) + "\n" for row in zip(*columns, strict=True))


def _spectrum(separator, factor=1):
    return "".join(f"{period:.2f}{separator}{factor * psa:.5f}\n" for period, psa in _SPECTRUM)


AGENCIES = test_agencies.TEXTS
PLAIN = {
    "column": "dt = 0.01 s\nUnits: cm/s2\nComponent: UP\n" + _rows("", _MOTION * G * 100),
    "timed": "Time (s),Acceleration (g)\n" + _rows(",", _TIMES, _MOTION),
    "channels": "Sampling rate: 100 Hz\nUnits: m/s2\nNS\tEW\tUD\n" + _rows("\t", _MOTION, _MOTION[::-1], -_MOTION / 2),
    "wrapped": "101 points at 0.01 s intervals, in units of g\n" + test_agencies.wrapped(_MOTION, form="{:10.6f}"),
    "counted": "Units: g\n101 0.01\n" + _rows(" ", _TIMES, _MOTION),
    "pairs": "Units: g\n" + test_agencies.wrapped(np.column_stack([_TIMES, _MOTION]).ravel(), form="{:10.6f}"),
    "clock": "time,acc (g)\n"
    + "".join(f"2020-01-01T00:00:{t:06.3f},{a:.6f}\n" for t, a in zip(_TIMES, _MOTION, strict=True)),
}
TABLES = {
    "csv": ("2% damping\nPeriod (s),Sa (g)\n" + _spectrum(","), ""),
    "spaced": ("Units: m/s2\nT [s]   Sa\n" + _spectrum("   ", G), ""),
    "family": ("T (s),SA 2% (g),SA 5% (g)\n" + "".join(f"{t},{1.25 * a if t else a},{a}\n" for t, a in _SPECTRUM), ""),
    "rspmatch": ("Title\n3 1\n0.05\n0.5 0 100 0.1\n2.0 0 100 0.4\n20.0 0 100 0.2\n", ""),
}
PROGRAMS = {
    name: ((test_table_layouts.FIXTURES / name).read_text(), keys)
    for name, keys in {
        "aashto.json": "",
        "etabs_function.e2k": "",
        "itaca_spectra.rs": "",
        "openquake_dash.csv": ",column=1",
        "peer_search_zero_tail.csv": ",column=target",
        "sap2000_table.txt": "",
        "transposed.csv": "",
        "usgs_asce7_16.json": ",column=sd",
    }.items()
}


def exports():
    """Each of our own formats that states its unit and step. It writes in the current folder."""
    return {form: Path(test_read_back.written(form)).read_text() for form in test_read_back.WITH_ROOM}


def every_sample():
    """By name, its text and the keys to read it with. A record's are None."""
    return {name: (text, None) for name, text in (AGENCIES | PLAIN | exports()).items()} | TABLES | PROGRAMS


def read(content, keys=None):
    """The numbers of a record's file, or with `keys` of a target's, and the warnings that it gives."""
    Path("sample").write_bytes(content)
    with collected_warnings() as said:
        if keys is None:
            records = synth.read_records("sample")
            return [np.r_[each.dt, each.is_vertical, each.acceleration] for each in records], said
        target = Target.parse(f"table:path=sample{keys}")
        return [
            np.r_[target.default_damping, target.is_vertical, target.periods, target.psa, np.ravel(target.other_psa)]
        ], said
