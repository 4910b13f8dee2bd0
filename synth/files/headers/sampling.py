"""What a line says of the time step and of the count of samples."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from synth.base.words import plain
from synth.files.headers.places import NEW_NUMBER, NUMBER, Place, Subject, last_clause, most_weight, places
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.tables.text import number

SHORTEST_STEP, LONGEST_STEP = 1e-6, 1.0  # s
_USUAL_STEP = 0.1  # s; a longer 'interval' is some other span of time
_IN_A_SECOND = {"s": 1, "ms": 1000, "us": 10**6}
_HERTZ = {"hz": 1.0, "khz": 1e3}

# Each pattern is for plain text, and has an example.
_PER_SECOND = r"sps|(?:POINTS|DATA|sample|scans?|s) ?(?:/|per|por|par|pro|al|a) ?s|1/s|/s"
_UNIT = rf"(?<![a-z])({_PER_SECOND}|[mu]?s|k?hz)(?![a-z])"
_NAMES = "STEP|RATE|INTERVAL"
_LINKS = f"{_NAMES}|DATA|RECORD|TIME|ACCELERATION|UNIT|POINTS|FORMER|CURRENT|CHANGED|RESAMPLED|OTHER|USE|FREQUENCY"
_VALUE = re.compile(rf"{NEW_NUMBER}(?:(?P<over>1|1\.0*) ?/ ?)?(?P<number>{NUMBER})")  # 1/200
_OWN_UNIT = re.compile(rf"[ (\[-]*{_UNIT}")
_NAME_BEFORE = re.compile(rf"(?P<name>{_NAMES})(?P<gap>(?:{_LINKS}|[^A-Z;,|]){{0,40}}[ ,;|:=]*)$")  # Time step (ms):
_NAME_AFTER = re.compile(rf"[)\] ]*(?:TIME )?({_NAMES})")  # 0.02 s intervals
_LEADS_TO_A_NUMBER = re.compile(r" ?[:=(\[]| of| ?$")
_NAME_OF_THE_LAST = re.compile(rf"[ (\[-]*(?:{_UNIT})?\W*({_NAMES}) [^:=]*[,;]")  # 0.02 s intervals, 400 values
_RESAMPLED = re.compile(r"(\b(from|to|at|a|de|auf)|RESAMPLED)\W*$")  # Resampled from 50 Hz to 200 Hz
_AFTER_THE_OLD = re.compile(rf"\W*(?:{_UNIT})?\W*(to|or|->|\u2192|CURRENT)\W*")  # dt from 0.02 to 0.01
_BEFORE_THE_NEW = re.compile(r"\W*(->|\u2192|to )")
_POINTS_AT = re.compile(r"(POINTS|DATA)( \(.{1,20}\))? (@|at) ?$")  # 400 values at 0.01 s
_OTHER_STEP = re.compile(r"(FREQUENCY|PERIOD|DAMPING|depth|distance) (STEP|INTERVAL)")
_UNKNOWN_UNIT = re.compile(r" ?([*/^x] ?\d|[*/^x] ?$|[-:]$|(min|h|hours?|ns)\b)")  # dt = 5 x 10^-3
_THOUSANDS = re.compile(r"1?\d[.,]\d{3}")  # 1.000 Hz
_NO_NUMBER = re.compile(r"(STEP|RATE)\W*[:=]\D*$")  # Time step: variable
_COUNT_BEFORE = re.compile(  # NPTS =
    r"(?:COUNT|(?:^|[,;])\W*(?:POINTS|n(?= ?[=:])))(?:DATA|POINTS|RECORD|FORMER|[^A-Z;,|]){0,20}[ ,;|:=]*$"
)
_COUNT_AFTER = re.compile(r" ?(ACCELERATION )?POINTS(?! ?(/|per|across|a |in a|on |each|[:=]))")  # 400 points
_BOTH = (
    rf"COUNT\W+STEP\W+(?P<count>\d+)[ ,;]+(?P<step>{NUMBER})",  # NPTS, DT: 400, 0.01
    rf"STEP\W+COUNT\W+(?P<step>{NUMBER})[ ,;]+(?P<count>\d+)",
    rf"^\W*(?P<count>\d+)[ ,;]+(?P<step>{NUMBER})\W+COUNT\W+STEP",
    r"(?<![\d.])(?P<count>\d+) (?P<step>\d*\.\d+) [\d.]+ ?\(\d+f",  # 2688 0.020 341.7(10F8.3)
)


@dataclass(frozen=True)
class _Naming:
    """What makes a number a step."""

    name: str
    """STEP, RATE, or the vaguer INTERVAL."""
    label: str
    unit: str | None

    @property
    def is_assigned(self) -> bool:
        return bool(self.unit or re.search("[:=]", self.label))

    @property
    def is_vague(self) -> bool:
        return self.name == "INTERVAL" or (
            self.name == "RATE" and not self.unit and not re.search("[:=,;]", self.label)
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
        own_unit = _OWN_UNIT.match(place.after)
        unit, rest = (own_unit[1], place.after[own_unit.end() :]) if own_unit else (None, place.after)
        naming = _naming(place, unit, rest, follows_step)
        statement = _step_at(place, naming, rest, line) if naming else None
        follows_step = statement is not None
        if statement := statement or _count_at(place, line) or _like_a_step(place, unit, line):
            yield statement
    if _NO_NUMBER.search(text):
        yield Statement(Topic.STEP, None, line, Weight.MENTION)


def _naming(place: Place, unit: str | None, rest: str, follows_step: bool) -> _Naming | None:
    """By the name before a number, the name after it, or its `unit`. `rest` is what follows that unit."""
    before, clause = place.before, last_clause(place.before)
    if (named := _NAME_BEFORE.search(before)) and not (follows_step and _NAME_OF_THE_LAST.match(before)):
        unit_of_the_name = next(iter(re.findall(_UNIT, named["gap"])), None)
        return _Naming(named["name"], last_clause(before[: named.start()]) + named[0], unit or unit_of_the_name)
    named = _NAME_AFTER.match(rest)
    if unit and named and (place.is_last or not _LEADS_TO_A_NUMBER.match(rest, named.end())):
        return _Naming(named[1], clause, unit)
    if not follows_step and re.search(r"(?<![a-z])sps[ :=]*$", before):
        return _Naming("STEP", place.label, "hz")
    if unit and _POINTS_AT.search(before):
        return _Naming("INTERVAL", place.label, unit)
    is_resampled = "RESAMPLED" in place.sentence and _RESAMPLED.search(before)
    is_a_step = unit and (is_resampled or re.fullmatch(_PER_SECOND, unit))
    return _Naming("STEP", clause, unit) if is_a_step or (follows_step and _AFTER_THE_OLD.fullmatch(before)) else None


def _step_at(place: Place, naming: _Naming, rest: str, line: Line) -> Statement | None:
    if _OTHER_STEP.search(naming.label) or (not naming.unit and rest.lstrip().startswith("POINTS")):
        return None
    step = None if not naming.unit and _UNKNOWN_UNIT.match(rest) else _seconds(place, naming)
    if naming.is_vague and not (step and step <= _USUAL_STEP):
        return None
    weight = most_weight(place, naming.label, Subject.RECORD)
    if naming.is_vague and not naming.is_assigned:
        weight = min(weight, Weight.MENTION if naming.name == "INTERVAL" else Weight.ASIDE)
    is_replaced = _BEFORE_THE_NEW.match(rest) and not place.is_last
    return Statement(Topic.STEP, step, line, Weight.ASIDE if is_replaced else weight)


def _like_a_step(place: Place, unit: str | None, line: Line) -> Statement | None:
    """A short time with no known name. A refusal for want of a step can then show its line."""
    step = _seconds(place, _Naming("STEP", "", unit)) if unit in _IN_A_SECOND else None
    return Statement(Topic.STEP, step, line, Weight.ASIDE) if step and step <= _USUAL_STEP else None


def _seconds(place: Place, naming: _Naming) -> float | None:
    """The step that a number stands for, or None if it can't be one."""
    value, unit = number(place.found["number"]), naming.unit
    if not value or re.search(r"[ =:]-$", place.before):
        return None
    value = 1 / value if place.found["over"] else value
    if unit in _IN_A_SECOND and not (naming.name == "RATE" and unit == "s" and value > LONGEST_STEP):
        return _possible(value / _IN_A_SECOND[unit])
    if not (unit or (naming.name == "RATE" and value >= 1)):
        return _possible(value)
    if unit != "khz" and _THOUSANDS.fullmatch(place.found["number"]):
        return None
    return _possible(1 / (value * _HERTZ.get(unit or "hz", 1)))


def _possible(step: float) -> float | None:
    return step if SHORTEST_STEP <= step <= LONGEST_STEP else None


def _count_at(place: Place, line: Line) -> Statement | None:
    digits = re.sub(r",(?=\d{3}$)|\.$", "", place.found[0])
    named = _COUNT_BEFORE.search(place.before)
    is_a_count = (named or _COUNT_AFTER.match(place.after)) and not re.search(r"\bper\b", place.label)
    if not (is_a_count and re.fullmatch(r"\d{1,12}", digits)):
        return None
    weight = most_weight(place, place.label, Subject.RECORD)
    is_vague = named and "COUNT" not in named[0]  # N = 400
    return Statement(Topic.COUNT, int(digits), line, min(weight, Weight.MENTION) if is_vague else weight)
