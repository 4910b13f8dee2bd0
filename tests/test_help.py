"""The help, and what a newcomer's slips on the command line are answered with."""

import re
import shlex
import shutil
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.cli import main
from synth.cli.commands import COMMANDS, FIRST_STEPS
from synth.cli.mistakes import refuse_split_value
from synth.cli.signatures import options_of
from tests import invented
from tests.support import ROOT, SMALL, may_warn

SPEC = "ec8:ag=0.3,ground=B"
OPTIONS = {name: options_of(command.function) for name, command in COMMANDS.items()}
MAKERS = "generate", "select", "match", "site", "floor", "respond"
SOURCES = """\
relationship = "idriss1991"
[[sources]]
name = "Fault"
type = "line"
km = [[15, -30], [15, 30]]
depth = 10
rate = 0.05
b = 1.0
mag_max = 7
"""
RECORDED = "event,mag,dist_km,PGA (g)\nA,6.9,10,0.41\nA,6.9,22,0.22\nB,6.4,12,0.15\nB,6.4,30,0.07\nC,6.2,6,0.52\n"


@may_warn(".")  # of the invented recordings
def test_every_example_runs(cli, make, monkeypatch):
    monkeypatch.setattr("synth.reports.page._image", lambda figure: "")  # Rendering would take most of the time.
    monkeypatch.setattr("synth.api.devices.probe.gpu_count", lambda: 0)  # An emulated GPU may be in sight.
    invented.write_pairs("library", 4)
    invented.write_at2("record.AT2", invented.motion(1, dt=0.02, samples=600), dt=0.02)
    shutil.copy(ROOT / "examples/soft_site.toml", "profile.toml")
    Path("sources.toml").write_text(SOURCES)
    Path("recorded.csv").write_text(RECORDED)
    for part in range(2):
        make(**SMALL, count=2, shard=(part, 2), output=f"part{part}.h5").close()

    assert all(command.examples[-1].startswith(f"synth {name}") for name, command in COMMANDS.items())
    examples = [example for command in COMMANDS.values() for example in command.examples]
    assert set(FIRST_STEPS) <= set(examples)
    for example in examples:
        assert example.split() == shlex.split(example)  # It needs no quotes, which differ between shells.
        result = cli(*example.split()[1:])
        assert result.status == 0 and result.out, (example, result.err)


@pytest.mark.parametrize("words", [[], ["--help"], ["-h"], ["help"]], ids=str)
def test_the_overview_starts_with_an_example_and_groups_the_commands(words, capsys):
    assert main(words) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[3].startswith("  synth generate --target ")
    listed = [line.split()[0] for line in lines if re.match(r"  (?!synth)\w", line)]
    assert (
        listed == list(COMMANDS) and lines[lines.index("Make a suite of ground motions:") + 1].split()[0] == "generate"
    )


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_is_ascii_fits_80_columns_and_leaves_nothing_out(cli, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    text = cli(*name.split(), "--help").out
    assert text.isascii() and max(map(len, text.splitlines())) < 80
    for option in OPTIONS.get(name, ()):
        assert option.meaning.endswith(".") and f"{option.label} {option.meaning}" in " ".join(text.split())
        assert f"\n{option.heading}:\n" in text


def test_help_may_be_asked_for_in_any_place(cli):
    text = cli("select", "--help").out
    assert cli("help", "select").out == cli("-h", "select").out == cli("select", "x", "--bad", "-h").out == text


def test_the_help_names_only_options_that_exist():
    flags = {name for options in OPTIONS.values() for option in options for name in option.names}
    for options in OPTIONS.values():
        assert set(re.findall(r"--[\w-]*\w", " ".join(option.meaning for option in options))) <= flags


def test_a_shared_option_has_one_help_and_one_heading():
    """Where a flag has several meanings, each says so, or has a heading that does."""
    forms = defaultdict(lambda: defaultdict(list))
    for name in MAKERS:
        for option in (option for option in OPTIONS[name] if not option.is_positional):
            meaning = re.sub(r" By default \w+\.h5\.$", "", option.meaning)
            forms[option.names[0]][option.heading, option.label, meaning].append(name)
    differing = {flag: list(found.values()) for flag, found in forms.items() if len(found) > 1}
    assert differing == {
        "--fit": [["generate"], ["select"], ["match"]],
        "--duration": [["generate"], ["select"]],
        "--dt": [["generate"], ["select", "match", "site"]],
        "--periods": [["generate", "select", "match"], ["site", "floor"]],
        "--damping": [["generate", "select", "match"], ["site", "floor"]],
        "--method": [["generate", "match"], ["site"]],
    }
    for flag in "--fit", "--duration", "--dt":
        for (_, _, meaning), names in forms[flag].items():
            assert any(other in meaning for other in MAKERS[:3] if other not in names), (flag, names)
    for flag in "--periods", "--damping", "--method":
        assert len({heading for heading, _, _ in forms[flag]}) == 2


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("genrate", ["unknown command 'genrate'", "Did you mean generate?"]),
        ("gen --help", ["Did you mean generate?"]),
        ("xyzzy", ["unknown command 'xyzzy'. See synth --help."]),
        (f"--target {SPEC}", ["a command must come before --target", "synth generate --target"]),
        (f"generate --targt {SPEC}", ["unknown option --targt. Did you mean --target?", "synth generate --help"]),
        (f"generate -target {SPEC}", ["Did you mean --target?"]),
        (f"generate --target {SPEC} --scale=2", ["--scale is an option of select, but not of generate"]),
        ("match a.AT2 --seed 1", ["--seed is an option of generate, but not of match"]),
        (f"generate {SPEC}", [f"Write --target {SPEC}"]),
        ("generate spectrum.csv", ["Write --target spectrum.csv"]),
        (f"generate 100 --target {SPEC}", ["Write -n 100"]),
        ("version", ["synth --version"]),
        ("spectrum a.AT2 --ductility x", ["--ductility can't be 'x'"]),
        ("generate --target", ["--target needs a value", SPEC]),
        (f"generate --target {SPEC} -n 2 --count 3", ["--count is given twice"]),
        ("info", ["FILE is missing", "synth info suite.h5"]),
        ("info a.h5 b.h5", ["'b.h5' is one argument too many"]),
        ("export a.h5 -o folder", ["--format is missing", "--format opensees"]),
        ("completion cmd", ["bash", "powershell"]),
        (f"match --target {SPEC}", ["nothing to match"]),
        (f"select --target {SPEC}", ["nothing to select from"]),
        ("generate --target ec8:ag=0.3, ground=B", [f"no spaces: --target {SPEC}"]),
        ("generate --target=ec8: ag=0.3,ground=B", [f"no spaces: --target {SPEC}"]),
        ("generate --target ec8 ag=0.3 ground=B -n 2", [f"no spaces: --target {SPEC}"]),
        ("target ec8:ag = 0.3 ground=B", [f"no spaces: {SPEC}"]),
        (f"generate --target {SPEC} --periods 0.2, 0.5, 1", ["no spaces: --periods 0.2,0.5,1"]),
        ("measure a.AT2 --process bandpass:low=0.1 high=25", ["--process bandpass:low=0.1,high=25"]),
        ("generate --limit pga=:0.4 pgv=:0.3", ["--limit pga=:0.4 --limit pgv=:0.3"]),
        ("target cms:of=[idriss1991:mag=7, dist=15],period=1", ['"cms:of=[idriss1991:mag=7,dist=15],period=1"']),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_slip_is_told_with_its_cure(cli, tmp_path, line, words):
    cli(*line.split()).assert_refused(*words)
    assert not list(tmp_path.iterdir())


@given(st.lists(st.booleans(), min_size=12, max_size=12).filter(any))
def test_a_spec_is_put_together_wherever_spaces_split_it(has_space):
    pieces = re.split(r"([:=,])", whole := f"{SPEC},type=2")
    typed = pieces[0] + "".join(" " * gap + piece for gap, piece in zip(has_space, pieces[1:], strict=True))
    with pytest.raises(synth.InputError, match=rf"no spaces: .*{whole}\W*$"):
        refuse_split_value(["generate", "--target", *typed.split(), "-n", "2"])


@pytest.mark.parametrize(
    "line",
    [
        f"match --target {SPEC} run=1",
        f"match --target {SPEC} run=2/*.AT2",
        "select --magnitude 6.5: library",
        "select --distance :30 library",
        "generate --ida -o mag=7.h5",
        "generate --limit pga=:0.4 --vary mag=5:7",
        "inspect table:path=a.csv table:path=b.csv",
    ],
)
def test_words_that_only_look_split_are_let_through(line):
    Path("run=1").mkdir()
    assert refuse_split_value(line.split()) is None
