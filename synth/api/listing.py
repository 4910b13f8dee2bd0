"""Every registered model in words, for `synth models` and the manual."""

import inspect
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from synth.base.specs import Spec, Validated
from synth.errors import InputError, suggest
from synth.measures.processing import Step
from synth.recipes.job import FAMILIES as JOB_FAMILIES
from synth.response.structures.building import Building
from synth.standards import OwnRules
from synth.standards.rulebook.book import Rulebook
from synth.standards.rulebook.requirement import Requirement

FAMILIES = {family.family: family for family in JOB_FAMILIES.values()} | {Step.family: Step}
KINDS = (
    "Building codes",
    "Nuclear plants and equipment",
    "From a magnitude and a distance",
    "From sources and their hazard",
    "From peak ground motion",
    "Made of other targets",
    "Your own",
    "Superseded US building codes",
)
"""The order of the kinds within a family. Any other comes last."""
_TABLES_OF_A_FILE: dict[type[Spec], tuple[tuple[type[Validated], str], ...]] = {
    OwnRules: ((Rulebook, "file: "), (Requirement, "rule: "))
}


@dataclass(frozen=True)
class Entry:
    family: str
    kind: str
    """Empty in a family that has no kinds."""
    name: str
    summary: str
    keys: dict[str, str]
    facts: dict[str, str]


def entries(name: str | None = None) -> list[Entry]:
    """All the models, or those with this name or in this family, by family and by kind."""
    every = [_entry(model) for family in FAMILIES.values() for model in sorted(family.members().values(), key=_place)]
    chosen = [
        entry for entry in every if name is None or name.lower() in (entry.name, entry.family, f"{entry.family}s")
    ]
    if not chosen:
        raise InputError(f"unknown model '{name}'. {suggest(name, [*FAMILIES, *(entry.name for entry in every)])}")
    return chosen


def names_by_kind(chosen: list[Entry]) -> dict[tuple[str, str], list[str]]:
    """The short list: the models' names under each family and kind."""
    groups = groupby(chosen, lambda entry: (entry.family, entry.kind))
    return {heading: [entry.name for entry in members] for heading, members in groups}


def as_markdown(chosen: list[Entry]) -> str:
    links = _links_to_headings(entry.name for entry in chosen)
    overview = [
        f"| `--{family}` | {kind} | {', '.join(next(links) for _ in names)} |"
        for (family, kind), names in names_by_kind(chosen).items()
    ]
    parts = [
        "# Models",
        "`synth models --markdown` writes this page from the classes. A model's source is where its method is from, "
        "and its evidence is what its numbers were checked against.",
        "\n".join(["| Option | Kind | Models |", "|---|---|---|", *overview]),
    ]
    for (family, kind), members in groupby(chosen, lambda entry: (entry.family, entry.kind)):
        parts.append(f"## `--{family}`" + (f": {kind}" if kind else ""))
        for entry in members:
            rows = [f"| `{key}` | {text} |" for key, text in entry.keys.items()]
            table = ["\n".join(["| Key | Meaning |", "|---|---|", *rows])] if rows else []
            facts = [f"- {label}: {text}" for label, text in entry.facts.items()]
            parts += [f"### {entry.name}", entry.summary, *table, "\n".join(facts)]
    return "\n\n".join(parts)


def _links_to_headings(names: Iterable[str]) -> Iterator[str]:
    """In Markdown. As on GitHub, a heading's anchor has no dots, and a heading that repeats gets a number."""
    seen = Counter[str]()
    for name in names:
        yield f"[`{name}`](#{name.replace('.', '')}{f'-{seen[name]}' if seen[name] else ''})"
        seen[name] += 1


def _place(model: type[Spec]) -> tuple[int, str, str]:
    kind = model.listed_under
    return KINDS.index(kind) if kind in KINDS else len(KINDS), kind, model.name


def _entry(model: type[Spec]) -> Entry:
    summary = " ".join((inspect.getdoc(model) or "").split())
    keys = {key: _key(model, key) for key in _own_keys_first(model)}
    for table, prefix in _TABLES_OF_A_FILE.get(model, ()):
        keys |= {f"{prefix}{key}": _key(table, key) for key in table.model_fields}
    return Entry(model.family, model.listed_under, model.name, summary, keys, model.facts())


def _own_keys_first(model: type[Spec]) -> list[str]:
    """Required keys, then the model's own, then those of its whole family."""
    kin = Building if issubclass(model, Building) else FAMILIES[model.family]
    fields, common = model.model_fields, kin.model_fields
    return sorted(fields, key=lambda key: (not fields[key].is_required(), key in common or key == "damping_rule"))


def _key(model: type[Validated], key: str) -> str:
    field = model.model_fields[key]
    meaning = f"{field.description} ({model.unit(key)})" if model.unit(key) else field.description
    default = (
        "required" if field.is_required() else "" if field.default in (None, (), "") else f"default {field.default}"
    )
    return "; ".join(filter(None, [meaning, model.allowed(key), default]))
