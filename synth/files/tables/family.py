"""Read the spectra of one motion at several dampings: a column or a table for each, or a column of dampings."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from synth.base.words import plain
from synth.errors import InputError, muted_warnings, warn
from synth.files.headers.accelerations import acceleration_statements
from synth.files.headers.axes import axis_unit
from synth.files.headers.damping import from_percent
from synth.files.headers.places import Subject
from synth.files.headers.statement import Line, Topic, Weight
from synth.files.headers.units import unit_named
from synth.files.headers.weighing import on_topic
from synth.files.tables import dampings
from synth.files.tables.blocks import Block
from synth.files.tables.table import Choice, Column, Table, blocks_of, choices_of, choose, table_of

_USUAL_PROBABILITIES = {0.01, 0.02, 0.05, 0.1, 0.2}  # in 50 years
_RIGID_PERIOD = 0.01  # s
_SAME_PGA = 1.02  # The highest ratio between spectra that start from one PGA, as rounded in a table.
_OTHER_PGA = 1.1  # The lowest at the rigid period that no damping explains.
_HOW_TO_HEAD = "If the columns are dampings, head each as '5% damping'."


def read_spectra(path: Path, column: Column = None) -> list[Table]:
    """A table for each damping, with that damping, or else the one table that `read_table` would give."""
    blocks = blocks_of(path)
    choices = [(block, at) for block, at in choices_of(blocks) if not _is_beside_spectra(block.headings[at])]
    if column is None and len(choices) == 1:
        return _by_rows(table_of(path, *choices[0]))
    try:
        chosen = choose(path, blocks, column)
    except InputError as error:
        named = [choice for choice in choices if column is None or _has_words(choice, str(column))]
        if family := _by_columns(path, named, may_assume=True):
            return family
        is_hinted = sum(dampings.possible_damping(block.headings[at]) is not None for block, at in choices) > 1
        raise InputError(f"{error} {_HOW_TO_HEAD}" if is_hinted else str(error)) from None
    table = table_of(path, *chosen)
    with suppress(InputError), muted_warnings():  # The other columns may have faults, which don't concern this one.
        for choice, member in zip(choices, _by_columns(path, choices, may_assume=False), strict=False):
            if choice[0] is chosen[0] and choice[1] == chosen[1]:
                return [member]
    return _by_rows(table)


def _is_beside_spectra(heading: str) -> bool:
    """Whether it heads a spectrum's sigma, its damping, its record's number, or its velocities or displacements."""
    is_other_quantity = re.search("VELOCITY|DISPLACEMENT", plain(heading)) and not unit_named(heading)
    return bool(is_other_quantity) or heading.lower() in ("sigma_ln", "record") or dampings.heads_dampings(heading)


def _has_words(choice: Choice, words: str) -> bool:
    block, at = choice
    return bool(re.search(rf"(?<![\w.]){re.escape(words)}(?![\w.])", f"{block.title} {block.headings[at]}", re.I))


def _by_rows(table: Table) -> list[Table]:
    """Split at a column of dampings. One that changes along a single spectrum leaves the table whole."""
    heading = next(filter(dampings.heads_dampings, table.others), None)
    if heading is None:
        return [table]
    values = table.others[heading]
    is_percent = bool(re.search(r"%|pct|percent", heading)) or values.max() >= 1
    members = [
        replace(table.of_rows(values == value), damping=from_percent(value) if is_percent else value)
        for value in np.unique(values[values > 0]).tolist()  # No job can ask for an undamped spectrum.
    ]
    if not members or (len(members) > 1 and not _overlap(members)):
        return [table]
    return members


def _overlap(members: list[Table]) -> bool:
    return bool(max(member.x.min() for member in members) < min(member.x.max() for member in members))


def _by_columns(path: Path, choices: list[Choice], may_assume: bool) -> list[Table]:
    """A table for each choice if they differ in damping alone, and otherwise none.

    Percentages with nothing to say what they are count as dampings only with `may_assume`, and with a warning.
    """
    labels = [_label(block, at) for block, at in choices]
    stated = [dampings.stated_dampings(label) for label in labels]
    ratios = [
        min(found) if len(found) == 1 else dampings.possible_damping(label)
        for label, found in zip(labels, stated, strict=True)
    ]
    if len(set(ratios) - {None}) < max(len(choices), 2) or len(set(map(dampings.subject_of, labels))) > 1:
        return []
    members = [replace(table_of(path, *choice), damping=ratio) for choice, ratio in zip(choices, ratios, strict=True)]
    if not (all(stated) or _are_dampings(members, may_assume)):
        return []
    return _with_units(members)


def _label(block: Block, at: int) -> str:
    """The text that tells a column from the others: its heading, or for a table of one spectrum perhaps its title."""
    heading = block.headings[at]
    is_told_apart = dampings.stated_dampings(heading) or dampings.possible_damping(heading) is not None
    return heading if is_told_apart or len(block.headings) > 2 else f"{block.title} {heading}".strip()


def _are_dampings(members: list[Table], may_assume: bool) -> bool:
    """Whether bare percentages are dampings, and not probabilities or percentiles.

    A spectrum falls as damping grows, and all dampings share one PGA. Percentiles rise, and each probability has its
    own PGA.
    """
    rising = sorted(members, key=lambda member: member.damping or 0)
    if any(lower.y.max() < higher.y.max() for lower, higher in pairwise(rising)):
        return False
    shortest, spread = _at_the_shortest_period(members)
    if spread < _SAME_PGA:
        return True
    first = members[0]
    around = f"{first.path.name} {members[-1].preamble}"
    above = first.preamble.rstrip().rpartition("\n")[0]  # Its last line holds the headings.
    is_for_one_damping = len(dampings.stated_dampings(above)) == 1 and not re.search(r"\d ?%?(,| and) \d", above)
    if dampings.names_probability(around) or is_for_one_damping:
        return False
    look_like_probabilities = {member.damping for member in members} <= _USUAL_PROBABILITIES
    differ_in_pga = shortest <= _RIGID_PERIOD and spread > _OTHER_PGA
    if dampings.names_damping(around) or not (look_like_probabilities or differ_in_pga):
        return True
    if not may_assume or (look_like_probabilities and differ_in_pga):
        return False
    warn(
        f"{first.path}: {', '.join(member.y_heading for member in members)} are taken as dampings, and not as "
        f"probabilities. {_HOW_TO_HEAD} If not, choose one with table:path={first.path},column=N."
    )
    return True


def _at_the_shortest_period(members: list[Table]) -> tuple[float, float]:
    """That period in s, and the highest of the spectra there over the lowest."""
    unit = axis_unit(members[0].x_heading)
    is_frequency = unit in ("hz", "rad/s")
    values = [float(member.y[member.x.argmax() if is_frequency else member.x.argmin()]) for member in members]
    if is_frequency:
        shortest = (1 if unit == "hz" else 2 * np.pi) / max(members[0].x.max(), 1e-300)
    else:
        shortest = members[0].x.min() / (1000 if unit == "ms" else 1)
    return float(shortest), max(values) / max(min(values), 1e-300)


def _with_units(members: list[Table]) -> list[Table]:
    """The tables, with a unit that only some of their headings give in every heading."""
    stated = [
        on_topic(acceleration_statements(Line(0, ""), Subject.SPECTRUM, member.y_heading), Topic.UNIT, Weight.MENTION)
        for member in members
    ]
    named = {each.value for own in stated for each in own}
    if len(named) != 1 or None in named:
        return members
    shared = named.pop()
    return [
        member if own else replace(member, y_heading=f"{member.y_heading} ({shared})")
        for member, own in zip(members, stated, strict=True)
    ]
