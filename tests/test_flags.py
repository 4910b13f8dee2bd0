"""A message names a keyword in Python, and a flag in the command."""

import ast
import inspect
import pickle
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.files.records.reading import Reading
from synth.flags import keyword_of, with_keywords
from tests.support import ROOT

TARGET = "ec8:ag=0.3,ground=B"


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("--high-pass 0.5 takes out too much. Lower it.", "`high_pass=0.5` takes out too much. Lower it."),
        ("Add --target, or use --fit none.", 'Add `target`, or use `fit="none"`.'),
        ("Use --dt 0.005. Or raise -n.", "Use `dt=0.005`. Or raise `count`."),
        ("Add --overwrite to replace it.", "Add `overwrite=True` to replace it."),
        ("--periods 0.05:4 has too many.", '`periods="0.05:4"` has too many.'),
        ("Add them, as --scales 0.2,0.5,1.", "Add them, as `scales=[0.2, 0.5, 1]`."),
        (f"Add --target {TARGET}, or a file.", f'Add `target="{TARGET}"`, or a file.'),
        ("Write --limit pga=0.3:.", 'Write `limit="pga=0.3:"`.'),
        ("--stations differ: use --t1 SECONDS.", "`stations` differ: use `t1=SECONDS`."),
        ("--vs30 760: leaves none.", '`vs30="760:"` leaves none.'),
        ("Give --sigma --tau (or --seed).", "Give `sigma` `tau` (or `seed`)."),
        (r"Add --stationxml C:\a\b.xml.", r'Add `stationxml=r"C:\a\b.xml"`.'),
        ("Run synth respond with --ida.", "Run `synth.respond` with `ida=True`."),
        ("Use synth export --format at2.", 'Use `synth.export` with `format="at2"`.'),
        ("Copy it from synth info --job.", "Copy it from `Ensemble.job`."),
    ],
)
def test_flags_become_keywords(written, in_python):
    assert with_keywords(written) == in_python
    assert with_keywords(in_python) == in_python  # One error may quote another.


@pytest.mark.parametrize(
    "message",
    [
        "Add the curve, as synth hazard --curves --periods 1 prints it.",
        "RSN1633_MANJIL_ABBAR--L.AT2 and AKBMR--n.1000hyfh.BNZ.--.acc are missing.",
        "can't read --old.csv, --runs/a.h5 or my-new-one.csv.",
        "line 3 has '--dt 0.01', and -5 is under -1e-3.",
    ],
)
def test_command_lines_and_users_text_stay(message):
    assert with_keywords(message) == message


@given(st.floats(1e-9, 1e9), st.sampled_from(["", ".", ", or less.", "; then go on.", " is short."]))
def test_a_number_keeps_its_value(number, rest):
    assert with_keywords(f"Use --dt {number:g}{rest}") == f"Use `dt={number:g}`{rest}"


def test_the_same_error_names_the_keyword_in_python_and_the_flag_in_the_command(cli):
    with pytest.raises(synth.InputError, match=r"^`high_pass=1` takes out") as caught:
        synth.generate(target=TARGET, high_pass=1, periods="0.1:4")
    assert "--" not in str(caught.value)
    cli("generate", "--target", TARGET, "--high-pass=1", "--periods=0.1:4").assert_refused("--high-pass 1 takes out")
    assert pickle.loads(pickle.dumps(caught.value)).as_written.startswith("--high-pass 1")  # as from a Dask worker


def test_a_cure_works_as_it_is_worded(make):
    job = {"target": TARGET, "periods": "0.05:1", "count": 1, "duration": 5}
    with pytest.raises(synth.InputError) as caught:
        make(**job, dt=0.05)
    (cure,) = re.findall(r"[Uu]se `(dt=[^`]*)`", str(caught.value))
    assert make(**job, **eval(f"dict({cure})")).matched.all()


def test_a_warning_names_the_keyword_and_the_file_keeps_the_flag(make):
    with pytest.warns(synth.SynthWarning, match="^`t1` has no effect"):
        suite = make(target=TARGET, periods="0.2:1", count=1, duration=5, t1=1)
    assert suite.attrs["warnings"].startswith("--t1 has no effect")


def flags_in_messages(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
            without_command_lines = re.sub(r"synth (info|hazard|models|check)( --\w+)+|--std=c", "", node.value)
            yield from re.findall(r"(?<![^\s(])--[a-z][a-z0-9-]*", without_command_lines)


def test_every_flag_in_a_message_is_some_function_s_keyword():
    functions = filter(inspect.isfunction, (getattr(synth, name) for name in synth.__all__))
    keywords = {name for function in functions for name in inspect.signature(function).parameters}
    keywords |= Reading.model_fields.keys()
    of_the_command_alone = "spectra.py", "inspection.py", "target_tables.py", "option_words.py"
    modules = [path for path in (ROOT / "synth").rglob("*.py") if path.parent.name != "cli"]
    modules = [path for path in modules if not (path.parent.name == "api" and path.name in of_the_command_alone)]
    strays = {
        (path.name, flag) for path in modules for flag in flags_in_messages(path) if keyword_of(flag) not in keywords
    }
    assert not strays
