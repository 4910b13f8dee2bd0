"""What a line says of the time step and of the count of samples."""

import re
from collections.abc import Iterator

from synth.base.words import plain
from synth.files.headers.places import NEW_NUMBER, NUMBER, Place, Subject, last_clause, most_weight, places
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.tables.text import number

SHORTEST_STEP, LONGEST_STEP = 1e-6, 1.0  # s
_USUAL_STEP = 0.1  # s; a longer 'interval' is some other span of time
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_HERTZ = {"hz": 1.0, "khz": 1e3}
_PER_SECOND = r"sps|(?:POINTS|DATA|sample|scans?|s) ?(?:/|per|por|par|pro|al|a) ?s|1/s|/s"
_UNIT = rf"(?<![a-z])({_PER_SECOND}|[mu]?s|k?hz)(?![a-z])"
_VALUE = re.compile(rf"{NEW_NUMBER}(?:(?P<over>1|1\.0*) ?/ ?)?(?P<number>{NUMBER})")
_NAMES = "STEP|RATE|INTERVAL|RESAMPLED"
_LINKS = f"{_NAMES}|DATA|RECORD|TIME|ACCELERATION|UNIT|POINTS|FORMER|CURRENT|CHANGED|OTHER|USE|FREQUENCY"
# What may lie between a label and its number: a few words, and then a separator.
_GAP = rf"(?P<gap>(?:{_LINKS}|1/s|[^A-Z;,|]){{0,40}}[ ,;|:=]*)$"
_STEP_LABEL = re.compile(rf"(?P<name>STEP|RATE|INTERVAL){_GAP}")
_COUNT_LABEL = re.compile(
    r"(?:COUNT|(?:^|[,;])\W*(?:POINTS|n(?= ?[=:])))(?:DATA|POINTS|RECORD|FORMER|[^A-Z;,|]){0,20}[ ,;|:=]*$"
)
_BOTH = (
    rf"COUNT\W+STEP\W+(?P<count>\d+)[ ,;]+(?P<step>{NUMBER})",
    rf"STEP\W+COUNT\W+(?P<step>{NUMBER})[ ,;]+(?P<count>\d+)",
    rf"^\W*(?P<count>\d+)[ ,;]+(?P<step>{NUMBER})\W+COUNT\W+STEP",
    r"(?<![\d.])(?P<count>\d+) (?P<step>\d*\.\d+) [\d.]+ ?\(\d+f",  # then the peak, and a Fortran format
)


def sampling_statements(line: Line) -> Iterator[Statement]:
    """Steps, as in 'dt = 1/200 s', 'Sampling rate (Hz): 200' or 'at 5 ms intervals', and counts, as in 'NPTS= 400'."""
    text = plain(line.text)
    if both := next(filter(None, (re.search(pattern, text) for pattern in _BOTH)), None):
        yield Statement(Topic.COUNT, int(both["count"]), line)
        yield Statement(Topic.STEP, _possible(number(both["step"])), line)
        return
    follows_step = False
    for place in places(_VALUE, re.sub(r"1/s(?![a-z])", "hz", text)):
        step = _step_at(place, line, follows_step)
        follows_step = step is not None and (step.weight > Weight.ASIDE or bool(re.search(_NAMES, place.sentence)))
        if statement := step or _count_at(place, line):
            yield statement
    if re.search(r"(STEP|RATE)\W*[:=][^\d]*$", text):
        yield Statement(Topic.STEP, None, line, Weight.MENTION)


def _step_at(place: Place, line: Line, follows_step: bool) -> Statement | None:
    """The step that one number gives, by the name before it, the name after it, or its unit."""
    own_unit = re.match(rf"[ (\[-]*{_UNIT}", place.after)
    rest = place.after[own_unit.end() :] if own_unit else place.after
    labelled = _STEP_LABEL.search(place.before)
    if follows_step and labelled and re.match(rf"[ (\[-]*(?:{_UNIT})?\W*(STEP|RATE|INTERVAL) [^:=]*[,;]", place.before):
        labelled = None  # That word belongs to the number before.
    is_last = place.found.string.endswith(place.after)
    trailing = re.match(r"[)\] ]*(?:TIME )?(STEP|RATE|INTERVAL)" + ("" if is_last else r"(?! ?[:=(\[]| of| ?$)"), rest)
    is_resampled = "RESAMPLED" in place.sentence and re.search(r"(\b(from|to|at|a|de|auf)|RESAMPLED)\W*$", place.before)
    is_next = follows_step and re.fullmatch(rf"\W*(?:{_UNIT})?\W*(to|or|->|\u2192|CURRENT)\W*", place.before)
    unit = own_unit[1] if own_unit else None
    if labelled:
        name, label = labelled["name"], last_clause(place.before[: labelled.start()]) + labelled[0]
        unit = unit or "".join(re.findall(_UNIT, labelled["gap"])[:1]) or None
    elif trailing and unit:
        name, label = trailing[1], last_clause(place.before)
    elif not follows_step and re.search(r"(?<![a-z])sps[ :=]*$", place.before):
        name, label, unit = "STEP", place.label, "hz"
    elif unit and re.search(r"(POINTS|DATA)( \(.{1,20}\))? (@|at) ?$", place.before):
        name, label = "INTERVAL", place.label
    elif is_next or (unit and (is_resampled or re.fullmatch(_PER_SECOND, unit))):
        name, label = "STEP", last_clause(place.before)
    else:
        is_like_a_step = unit in _SECONDS and (step := _seconds(place, "STEP", unit, rest)) and step <= _USUAL_STEP
        return Statement(Topic.STEP, step, line, Weight.ASIDE) if is_like_a_step else None
    if re.search(r"(FREQUENCY|PERIOD|DAMPING|depth|distance) (STEP|INTERVAL)", label) or (
        "POINTS" in rest[:8] and not unit
    ):
        return None
    step = _seconds(place, name, unit, rest)
    is_vague = name == "INTERVAL" or (name == "RATE" and not unit and not re.search("[:=,;]", label))
    if is_vague and not (step and step <= _USUAL_STEP):
        return None
    weight = most_weight(place, label, Subject.RECORD)
    if is_vague and not (unit or re.search("[:=]", label)):
        weight = min(weight, Weight.MENTION if name == "INTERVAL" else Weight.ASIDE)
    if re.match(r"\W*(->|\u2192|to )", rest) and not is_last:
        weight = Weight.ASIDE
    return Statement(Topic.STEP, step, line, weight)


def _seconds(place: Place, name: str, unit: str | None, rest: str) -> float | None:
    """The step that a number stands for, or None if it can't be one."""
    value = number(place.found["number"])
    is_unclear = re.match(r" ?([*/^x] ?\d|[*/^x] ?$|[-:]$|(min|h|hours?|ns)\b)", rest) and not unit
    may_be_thousands = re.fullmatch(r"[1-9][.,]000", place.found["number"]) and (name == "RATE" or unit == "hz")
    if not value or is_unclear or may_be_thousands or re.search(r"[ =:]-$", place.before):
        return None
    value = 1 / value if place.found["over"] else value
    if unit in _SECONDS and not (name == "RATE" and value > LONGEST_STEP and unit == "s"):
        return _possible(value / round(1 / _SECONDS[unit]))
    if unit or (name == "RATE" and value >= 1):
        return _possible(1 / (value * _HERTZ.get(unit or "hz", 1)))
    return _possible(value)


def _possible(step: float) -> float | None:
    return step if SHORTEST_STEP <= step <= LONGEST_STEP else None


def _count_at(place: Place, line: Line) -> Statement | None:
    digits = re.sub(r",(?=\d{3}$)|\.$", "", place.found[0])
    labelled = _COUNT_LABEL.search(place.before)
    trailing = re.match(r" ?(ACCELERATION )?POINTS(?! ?(/|per|across|a |in a|on |each|[:=]))", place.after)
    if not digits.isdecimal() or len(digits) > 12 or not (labelled or trailing) or re.search(r"\bper\b", place.label):
        return None
    is_vague = labelled and "COUNT" not in labelled[0]
    weight = most_weight(place, place.label, Subject.RECORD)
    return Statement(Topic.COUNT, int(digits), line, min(weight, Weight.MENTION) if is_vague else weight)
