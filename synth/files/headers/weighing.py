"""Come to one value from all that a file states on a topic, and what the user gives."""

import math
from collections.abc import Iterable
from typing import Any

from synth.errors import InputError, warn
from synth.files.headers.statement import Statement, Topic, Weight

_ROUNDING = {Topic.STEP: 0.02, Topic.UNIT: 1e-3, Topic.DAMPING: 1e-6}  # A header may print 1/256 s as 0.0039.


def on_topic(statements: Iterable[Statement], topic: Topic, least: Weight = Weight.ASIDE) -> list[Statement]:
    return [statement for statement in statements if statement.topic == topic and statement.weight >= least]


def agree(topic: Topic, first: Any, second: Any) -> bool:
    if topic not in _ROUNDING:
        return bool(first == second)
    return math.isclose(float(first), float(second), rel_tol=_ROUNDING[topic])


def shown(statement: Statement) -> str:
    """Its value as messages print it."""
    if statement.topic == Topic.STEP:
        return f"{statement.value:g} s"
    if statement.topic == Topic.DAMPING:
        return f"{100 * statement.value:g}%"
    return str(statement.value).replace("hz", "Hz")


def settle(statements: Iterable[Statement], topic: Topic, given: Statement | None, cure: str) -> Statement | None:
    """The statement to go by, or None if neither the file nor the user says anything that could serve.

    A clear declaration comes first, then what is `given`, and then a mention, with a warning. Statements that conflict
    or aren't understood are refused unless something is given. `cure` is a sentence that says how to give it.
    """
    usable = on_topic(statements, topic, Weight.MENTION)
    top = max((statement.weight for statement in usable), default=Weight.ASIDE)
    weightiest = [statement for statement in usable if statement.weight == top]
    doubt = _doubt(weightiest)
    if top >= Weight.DECLARATION and not doubt:
        best = weightiest[0]
        rivals = [each for each in usable if Weight.MENTION < each.weight < top and each.value is not None]
        if rivals and not any(agree(topic, each.value, best.value) for each in rivals):
            if given:
                return given
            rival = f"{rivals[0].line} gives {shown(rivals[0])}"
            warn(f"{rival}, but {best.line} shows {shown(best)}, which is used. If that is wrong: {cure}")
        return best
    if given or not weightiest:
        return given
    if doubt:
        raise InputError(f"{doubt} {cure}")
    warn(f"the {topic} is taken as {shown(weightiest[0])}, which {weightiest[0].line} only mentions. If not: {cure}")
    return weightiest[0]


def tell_of_factors(statements: Iterable[Statement]) -> None:
    """Warn of a gain or a scale factor, since a file doesn't say whether its numbers have it already."""
    for factor in on_topic(statements, Topic.FACTOR)[:1]:
        warn(f"{factor.line} gives a factor of {factor.value:g}, which is not applied to the numbers.")


def passing_remark(statements: Iterable[Statement], topic: Topic) -> str:
    """A sentence on the first aside about `topic`, with a space before it, to say why it wasn't used. Or else ''."""
    aside = next((each for each in on_topic(statements, topic) if each.value is not None), None)
    return f" The {shown(aside)} on {aside.line} may be about something else." if aside else ""


def _doubt(statements: list[Statement]) -> str:
    """A sentence that says why these give no one value, or ''."""
    if unclear := next((statement for statement in statements if statement.value is None), None):
        return f"{unclear.line} gives no {unclear.topic} that is understood."
    for other in statements[1:]:
        if not agree((first := statements[0]).topic, first.value, other.value):
            if first.line == other.line:
                return f"{first.line} gives the {first.topic} as both {shown(first)} and {shown(other)}."
            return f"{first.line} gives the {first.topic} as {shown(first)}, but {other.line} as {shown(other)}."
    return ""
