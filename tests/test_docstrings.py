"""Every public function, class and member is described in NumPy's style, and its examples run."""

import ast
import doctest
import inspect
import re
import textwrap
from operator import attrgetter

import pytest
from numpydoc.docscrape import NumpyDocString

import synth
from tests.support import ROOT


def documented_members():
    """The owner and the name of each one in the manual's table of them."""
    table = (ROOT / "docs/python.md").read_text(encoding="utf-8").partition("## Members")[2]
    for owner, members in re.findall(r"^\| `([\w.]+)` \| (.*) \|$", table, re.MULTILINE):
        yield from ((owner, member) for member in re.findall(r"`(\w+)[`(]", members))


def methods_of_the_desk():
    """Those that draw, save and convert, whether or not the table lists them."""
    for owner in "Ensemble", "Record", "Verdict", "Fragility", "targets.Target":
        names = dir(attrgetter(owner)(synth))
        yield from (
            (owner, name) for name in names if re.fullmatch("plot|save|(to|from)_(obspy|xarray|dataframe)", name)
        )


PUBLIC = {name: getattr(synth, name) for name in synth.__all__}
MEMBERS = sorted({*documented_members(), *methods_of_the_desk()})
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)} | {
    f"{owner}.{name}": method
    for owner, name in MEMBERS
    if callable(method := getattr(attrgetter(owner)(synth), name, None))
}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value) and not issubclass(value, Exception)}
CLASSES |= {name: attrgetter(name)(synth) for name in ("targets.Target", "models.Psd", "models.Envelope")}


def parameters_of(function):
    """Their names as a docstring writes them, in order."""
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    parameters = inspect.signature(function).parameters.values()
    return [stars.get(each.kind, "") + each.name for each in parameters if each.name != "self"]


def faults_of(function):
    """What its docstring lacks, in words."""
    sections = NumpyDocString(inspect.getdoc(function) or "")
    described = [name.strip() for entry in sections["Parameters"] for name in entry.name.split(",")]
    gives_nothing = inspect.signature(function).return_annotation in (None, "None")
    results = sections["Returns"] + sections["Yields"]
    checks = {
        "no summary": sections["Summary"] and sections["Summary"][-1].endswith("."),
        "other parameters than its signature": sorted(described) == sorted(parameters_of(function)),
        "a parameter with no words": all(entry.desc for entry in sections["Parameters"]),
        "no result": gives_nothing or (results and all(entry.desc for entry in results)),
        "no example": any(line.startswith(">>> ") for line in sections["Examples"]),
    }
    return [fault for fault, holds in checks.items() if not holds]


def attribute_docstring(cls, name):
    """The text that follows a field's annotation, in the class or in one of its bases."""
    for base in (base for base in cls.__mro__ if name in inspect.get_annotations(base)):
        body = ast.parse(textwrap.dedent(inspect.getsource(base))).body[0].body
        for node, following in zip(body, [*body[1:], None], strict=True):
            if isinstance(node, ast.AnnAssign) and node.target.id == name and isinstance(following, ast.Expr):
                return following.value.value
    return None


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_its_parameters_its_result_and_an_example(name):
    assert faults_of(FUNCTIONS[name]) == []


def test_a_poor_docstring_is_found():
    def function(periods, *, damping=0.05) -> float:
        """Compute a spectrum.

        Parameters
        ----------
        periods : array_like
        """

    assert faults_of(function) == [
        "other parameters than its signature", "a parameter with no words", "no result", "no example",
    ]  # fmt: skip


def test_every_other_member_is_described():
    lacking = []
    for owner, name in (member for member in MEMBERS if ".".join(member) not in FUNCTIONS):
        cls = attrgetter(owner)(synth)
        member = inspect.getattr_static(cls, name, None)
        is_computed = inspect.isdatadescriptor(member) or inspect.ismethoddescriptor(member)
        if not (inspect.getdoc(member) if is_computed else attribute_docstring(cls, name)):
            lacking.append(f"{owner}.{name}")
    assert lacking == []


def _each_docstring():
    """By name, without the repeats of a method that several classes inherit."""
    names_by_text = {inspect.getdoc(value): name for name, value in reversed((FUNCTIONS | CLASSES).items())}
    return {name: text for text, name in names_by_text.items()}


@pytest.mark.parametrize(("name", "text"), _each_docstring().items(), ids=_each_docstring())
def test_the_examples_run_in_an_empty_folder(name, text, monkeypatch):
    monkeypatch.setattr("synth.backends.devices._working_gpus", lambda candidates: iter(()))  # The emulator is slow.
    monkeypatch.setattr("synth.reports.page._image", lambda figure: "")
    examples, report = doctest.DocTestParser().get_doctest(text or "", {}, name, None, 0), []
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples, out=report.append)
    assert result.attempted, "it has no example"
    assert not result.failed, "".join(report)
