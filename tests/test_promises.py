"""What programs may rely on."""

import dataclasses
import hashlib
import inspect
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.api.listing import FAMILIES
from synth.base.specs.validated import choices
from synth.cli.app import app
from synth.files.hdf5.datasets import FIELDS
from synth.response.soil.profile import Curves, Halfspace, Layer, Profile
from synth.standards.rulebook.book import Rulebook
from synth.standards.rulebook.requirement import Requirement
from synth.targets.hazard.catalogue import Catalogue
from tests.pages import arguments
from tests.support import ROOT, command, run

# Of public.txt: their count, and the start of their SHA-256.
RELEASED_LINES = {"0.1.0": (1276, "a792b5f519c1c223"), "0.11.0": (2194, "7057a077fcdd5414")}
KEY = re.compile(r"(?P<key>[\w.-]+ [\w.-]+ \w+)(?P<required>!)?(=(?P<choices>.+))?")


def signature(name, function):
    """A line a parameter: a new keyword then changes no old line."""
    yield name
    for at, each in enumerate(each for each in inspect.signature(function).parameters.values() if each.name != "self"):
        place = {each.KEYWORD_ONLY: "", each.VAR_KEYWORD: "**", each.VAR_POSITIONAL: "*"}.get(each.kind, f"{at}:")
        yield f"{name}({place}{each.name}{'' if each.default is each.empty else f'={each.default!r}'})"


def keys(model):
    for key, field in model.model_fields.items():
        options = "|".join(map(str, choices(field.annotation)))
        yield key + ("!" if field.is_required() else "") + (f"={options}" if options else "")


def _is_declared(cls, member):
    return any(member in inspect.get_annotations(base) for base in cls.__mro__)


def documented_members():
    """The manual's table of them is the list."""
    table = (ROOT / "docs/python.md").read_text().partition("## Members")[2]
    for owner, members in re.findall(r"^\| `([\w.]+)` \| (.*) \|$", table, re.MULTILINE):
        cls = eval(f"synth.{owner}")
        fields = [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
        for member in re.findall(r"`(\w+)[`(]", members):
            if callable(getattr(cls, member, None)):
                yield from signature(f"{owner}.{member}", getattr(cls, member))
            else:
                assert hasattr(cls, member) or member in fields or _is_declared(cls, member), (owner, member)
                yield f"{owner}.{member}"


def surface():
    for name in synth.__all__:
        value = getattr(synth, name)
        yield from signature(name, value) if inspect.isfunction(value) or name == "Record" else [name]
    yield from (
        f"{part}.{name}" for part in ("models", "structures", "targets") for name in getattr(synth, part).__all__
    )
    yield from documented_members()
    for name in (name for name in app if not name.startswith("-")):
        yield from (f"synth {name} {flag}" for flags, _ in arguments(name) for flag in flags)
    for family in FAMILIES.values():
        for name, model in family.members().items():
            yield from (f"{family.family} {name} {key}".strip() for key in ("", *keys(model)))
    of_a_study, of_rules = (synth.targets.SeismicSource, Catalogue), (Rulebook, Requirement)
    for model in synth.Job, *of_a_study, Profile, Layer, Halfspace, Curves, *of_rules:
        yield from (f"{model.__name__} table {key}" for key in keys(model))
    yield from (f"/{name} ({', '.join(field.dimensions)}) in {field.units}" for name, field in FIELDS.items())
    yield from (f"/{name} as {np.dtype(field.dtype).str}" for name, field in FIELDS.items())


def broken_promises(pinned, found):
    """The pinned lines that today's don't keep. A key may gain choices, and a required one may become optional."""
    today = {each["key"]: each for each in map(KEY.fullmatch, found) if each}

    def is_kept(line):
        if not (old := KEY.fullmatch(line)) or not (new := today.get(old["key"])):
            return line in found or any(new.startswith(f"{line.removesuffix(')')}=") for new in found if "(" in line)
        if new["required"] and not old["required"]:
            return False
        return not new["choices"] or (
            bool(old["choices"]) and {*old["choices"].split("|")} <= {*new["choices"].split("|")}
        )

    return sorted(line for line in pinned if not is_kept(line))


def test_the_public_surface_is_the_pinned_one():
    pinned, found = set((ROOT / "tests/fixtures/public.txt").read_text().splitlines()), set(surface())
    assert not broken_promises(pinned, found), "released programs rely on these"
    assert not found - pinned, "add these to tests/fixtures/public.txt, if they are meant as a promise"


@pytest.mark.parametrize(
    ("pinned", "today", "is_kept"),
    [
        ("target ec8 ground!=A|B", "target ec8 ground!=A|B|C", True),
        ("target ec8 ground!=A|B", "target ec8 ground=B|A", True),
        ("target ec8 ag!", "target ec8 ag", True),
        ("target ec8 ground!=A|B", "target ec8 ground!=A|C", False),
        ("target ec8 ground", "target ec8 ground=A|B", False),
        ("target ec8 ag", "target ec8 ag!", False),
        ("target ec8 ag", "target ec8 pga", False),
        ("generate(device='auto')", "generate(device='cpu')", False),
        ("match(target)", "match(target=None)", True),
        ("match(target=None)", "match(target)", False),
        ("/npts (record) in 1", "/npts (record, component) in 1", False),
        ("/npts as <i8", "/npts as <i4", False),
    ],
)
def test_what_keeps_a_promise(pinned, today, is_kept):
    assert broken_promises([pinned], {today}) == ([] if is_kept else [pinned])


def test_no_released_line_is_lost():
    """Each release's lines stay first in the file, as they were."""
    lines = (ROOT / "tests/fixtures/public.txt").read_bytes().splitlines(keepends=True)
    for count, digest in RELEASED_LINES.values():
        assert hashlib.sha256(b"".join(lines[:count])).hexdigest()[:16] == digest


def test_an_installation_that_nothing_can_be_written_to_compiles_and_says_so():
    """Files stand where the cache folders would go, which stops root too."""
    for part in "synth", "data":
        shutil.copytree(ROOT / part, Path("copy", part), ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [path.parent for path in Path("copy").rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    Path("home").touch()
    environment = {key: value for key, value in os.environ.items() if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    environment |= {"PYTHONPATH": str(Path("copy").resolve()), "HOME": str(Path("home").resolve())}
    result = run(command("generate", "--psd=brune:mag=5,dist=10", "--device=cpu", "-n1"), env=environment)
    assert result.returncode == 0, result.stderr
    assert "compiling the CPU kernels" in result.stderr
    assert not list(Path().rglob("*.nbi"))
