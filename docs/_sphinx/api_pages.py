"""Writes a page in docs/api for each name in `synth.__all__`, and lists them under the text of docs/api.md.

A class's page has the members that the table in docs/python.md makes public, and no others.
"""

import inspect
import operator
import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.ext.napoleon import NumpyDocstring

import synth

_DOCS = Path(__file__).parents[1]
_SECTIONS = {"function": "Functions", "class": "Classes", "exception": "Errors and warnings", "module": "Models"}
_EVERY_CLASS = """\
Every class
-----------

The keywords of a class are the keys that :doc:`../models` lists under its name.

.. list-table::
   :header-rows: 1

   * - Class
     - Name in a spec
"""


def public_members() -> dict[str, list[str]]:
    """Each class's members, by its name under `synth`, such as "targets.Target"."""
    table = (_DOCS / "python.md").read_text(encoding="utf-8").partition("## Members")[2]
    rows = re.findall(r"^\| `([\w.]+)` \| (.*) \|$", table, re.MULTILINE)
    return {owner: re.findall(r"`(\w+)[`(]", members) for owner, members in rows}


def _kinds() -> dict[str, str]:
    return {name: _kind(getattr(synth, name)) for name in synth.__all__ if name != "__version__"}


def _kind(value: object) -> str:
    if inspect.isclass(value):
        return "exception" if issubclass(value, Exception) else "class"
    return "module" if inspect.ismodule(value) else "function"


def _class_entry(path: str) -> str:
    cls = operator.attrgetter(path)(synth)
    module, _, name = f"synth.{path}".rpartition(".")
    described = re.findall(r"^\.\. attribute:: (\w+)", str(NumpyDocstring(inspect.getdoc(cls) or "")), re.MULTILINE)
    entry = f".. currentmodule:: {module}\n\n.. autoclass:: {name}\n\n"
    for member in public_members().get(path, []):
        if member not in described:
            entry += f"   .. auto{_member_kind(cls, member)}:: {member}\n\n"
    return entry


def _member_kind(cls: type, member: str) -> str:
    value = getattr(cls, member, None)
    if callable(value):
        return "method"
    return "property" if isinstance(value, property) or hasattr(value, "func") else "attribute"


def _module_entry(name: str) -> str:
    """The classes that have public members, and then a line for each class."""
    module = getattr(synth, name)
    entry = f".. automodule:: synth.{name}\n\n"
    entry += "".join(_class_entry(path) for path in public_members() if path.startswith(f"{name}."))
    entry += _EVERY_CLASS
    for member in module.__all__:
        spec_name = getattr(getattr(module, member), "name", None)
        entry += f"   * - `{member}`\n     - {f'`{spec_name}`' if spec_name and isinstance(spec_name, str) else ''}\n"
    return entry


def _entry(name: str, kind: str) -> str:
    if kind == "module":
        return _module_entry(name)
    if kind == "class":
        return _class_entry(name)
    return f".. currentmodule:: synth\n\n.. auto{kind}:: {name}\n"


def _page_name(name: str, kind: str) -> str:
    """On Windows and macOS, `Fragility` and `fragility` would otherwise be one file."""
    return f"{kind}-{name}"


def _write_pages(app: Sphinx) -> None:
    folder = _DOCS / "api"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, kind in _kinds().items():
        page = f"{name}\n{'=' * len(name)}\n\n{_entry(name, kind)}"
        (folder / f"{_page_name(name, kind)}.rst").write_text(page, encoding="utf-8")


def _list_pages(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname != "docs/api":
        return
    for kind, heading in _SECTIONS.items():
        names = [name for name, its_kind in _kinds().items() if its_kind == kind]
        summary = "".join(f"   ~synth.{name}\n" for name in names)
        pages = "".join(f"api/{_page_name(name, kind)}\n" for name in names)
        source[0] += f"\n## {heading}\n\n```{{eval-rst}}\n.. autosummary::\n   :signatures: none\n\n{summary}```\n"
        source[0] += f"\n```{{toctree}}\n:hidden:\n\n{pages}```\n"


def _convert_docstring(app: Sphinx, what: str, name: str, value: object, options: object, lines: list[str]) -> None:
    """From NumPy's style. Each is read as a class's, or a property's words before a colon would become its type."""
    plural = r"(?<![\w`])(`\w+`)(?=s\b)"  # as in `Record`s, where reStructuredText needs an escaped space
    lines[:] = NumpyDocstring([re.sub(plural, r"\1\\ ", line) for line in lines], app.config, what="class").lines()


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_pages)
    app.connect("source-read", _list_pages)
    app.connect("autodoc-process-docstring", _convert_docstring)
