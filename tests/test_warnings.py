"""Warnings stay with their own thread and file, and an option that has no effect gives one."""

import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.errors import muted_warnings, warn, warnings_about
from tests import invented
from tests.support import ROOT, SMALL

MOTION = invented.motion(1, samples=400)
SOURCES = """
relationship = "idriss1991"
[[sources]]
type = "point"
km = [[10, 0]]
depth = 5
rate = 0.1
b = 1.0
mag_max = 6.5
"""
RESIDUALS = "event,mag,dist_km,PGA (g),residual\n" + "".join(
    f"{row // 3},{6 + row // 3 / 10},{10 + row},{0.2 + 0.1 * np.sin(row)},{np.sin(row)}\n" for row in range(12)
)


@pytest.fixture
def files():
    invented.write_at2("a.AT2", MOTION)
    np.savetxt("column.txt", MOTION)
    Path("sources.toml").write_text(SOURCES)
    Path("by_probability.toml").write_text("probability = 0.1" + SOURCES)
    Path("table.csv").write_text(RESIDUALS)


def messages(caught):
    return [str(warning.message) for warning in caught]


def test_threads_that_read_records_warn_of_their_own_files(files):
    Path("short.AT2").write_text(Path("a.AT2").read_text().replace("   400,", "   800,"))
    with pytest.warns(synth.SynthWarning) as caught:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(synth.read_record, ["short.AT2", "a.AT2"] * 20))
        synth.read_record("short.AT2")
    assert messages(caught) == ["short.AT2: its header says 800 values, but it has 400. All of those are used."] * 21


def test_a_subject_or_a_silence_belongs_to_one_thread():
    all_inside = threading.Barrier(3, timeout=60)

    def work(context, message):
        with context:
            all_inside.wait()
            warn(message)
            all_inside.wait()

    with pytest.warns(synth.SynthWarning) as caught, ThreadPoolExecutor(3) as pool:
        list(pool.map(work, [warnings_about("a"), muted_warnings(), warnings_about("c")], "123"))
    assert sorted(messages(caught)) == ["a: 1", "c: 3"]


def test_a_file_that_is_refused_gives_its_error_alone():
    np.savetxt("huge.txt", [MOTION * 1e308] * 9)
    with warnings.catch_warnings(action="error"), pytest.raises(synth.InputError, match="no earthquake has"):
        synth.read_record("huge.txt", dt=0.01, units="g")


def test_only_the_command_changes_the_filters_that_all_threads_share():
    changes = re.compile(r"catch_warnings|simplefilter|filterwarnings|showwarning")
    found = [path for path in (ROOT / "synth").rglob("*.py") if changes.search(path.read_text("utf-8"))]
    assert found == [ROOT / "synth/cli/app.py"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_command_names_the_file_in_another_library_s_warning(cli):
    import obspy

    obspy.Trace(MOTION.astype("f4"), {"delta": 0.01, "channel": "HNE"}).write("whole", "MSEED", reclen=512)
    for name in "ab":
        Path(name).write_bytes(Path("whole").read_bytes()[:-400])
    result = cli("measure", "a", "b", "--units=g", "--layout=columns", warns="^[ab]: ")
    assert re.findall(r"warning: (\w): readMSEEDBuffer", result.err) == ["a", "b"]
    assert "a: --layout has no effect" in result.err


@pytest.mark.parametrize(
    ("words", "option"),
    [
        ("measure a.AT2", "--dt=0.02"),
        ("measure a.AT2", "--units=m/s2"),
        ("measure a.AT2", "--layout=wrapped"),
        ("measure column.txt --dt=0.01 --units=g", "--layout=columns"),
        ("spectrum a.AT2 --fourier", "--periods=1,2"),
        ("spectrum a.AT2 --fourier", "--damping=0.05"),
        ("hazard sources.toml --periods=1 --return-period=475", "--years=30"),
        ("hazard sources.toml --periods=1 --curves", "--years=30"),
        ("hazard sources.toml --periods=1 --curves", "--probability=0.1"),
        ("hazard sources.toml --periods=1 --curves", "--return-period=100"),
        ("dispersion table.csv", "--units=g"),
        ("dispersion table.csv --relationship=idriss1991", "--units=m/s2"),
    ],
)
def test_an_option_that_changes_nothing_says_so(cli, files, words, option):
    plain = cli(*words.split())
    warned = cli(*words.split(), option, warns=f"{option.partition('=')[0]}( \\S+)? has no effect: ")
    assert (warned.status, warned.out) == (0, plain.out)


def test_years_serve_a_file_s_own_probability(cli, files):
    words = "hazard", "by_probability.toml", "--periods=1"
    assert cli(*words, "--years=30").out != cli(*words).out


def test_reading_options_have_no_effect_on_an_ensemble_or_a_record(cli, make):
    suite = make(**SMALL, count=1)
    for words in ["measure", suite.path], ["spectrum", suite.path, "--periods=1,2"]:
        warned = cli(*words, "--dt=0.5", "--units=m/s2", "--layout=wrapped", warns="has no effect: .* is an ensemble")
        assert re.findall(r"warning: (\S+)", warned.err) == ["--dt", "--units", "--layout"]
        assert warned.out == cli(*words).out
    with pytest.warns(synth.SynthWarning, match="`units` has no effect: a Record"):
        synth.bias([synth.Record(MOTION, 0.01)] * 2, suite.path, units="m/s2")
    cli("bias", suite.path, suite.path, "--dt=0.5", "--simulated", suite.path).assert_refused(suite.path.name)


def test_a_warning_points_at_the_user_s_own_line():
    with pytest.warns(synth.SynthWarning) as given:
        synth.generate(target="ec8:ag=0.3,ground=B", periods="0.2:1", count=1, t1=1, band="1:1.006", output=None)
        synth.targets.Target.parse("bjf1997:mag=4,dist=10,vs30=400")
    assert len(given) >= 3 and {warning.filename for warning in given} == {__file__}
