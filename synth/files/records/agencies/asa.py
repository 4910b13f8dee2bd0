"""Mexico's Archivo Estándar de Aceleración 2.0, from UNAM, CICESE and others: a column for each channel."""

import math
import re
from dataclasses import dataclass

from synth.errors import InputError, warn
from synth.files.headers.statement import Line, Statement
from synth.files.records.agencies.fields import count_of, direction_of, known, peak_of, positive, stated_unit, step_of
from synth.files.records.agencies.samples import STARTS_WITH_NUMBER, columns
from synth.files.records.agencies.section import HEAD, Section
from synth.files.records.channel import DECIMAL, Channel
from synth.measures.direction import is_vertical_label

_VOWEL = r"\S{1,2}"  # with or without its accent, in any encoding
_OPENING = rf"^\s*+datos\s+de\s+aceleraci{_VOWEL}n\s*+:?\s*+(\([^()]*+\)\W*+)?$"
_RULE = r"^\s*+-{3}[-+\s]*+$"
_PEAK = r"acel\W*+max\W*?\(([^)]*+)\)"  # ACEL. MAX.(Gal)
_WIDTH = 10


@dataclass(frozen=True)
class _Item:
    """One channel's part of a list such as '/V/N00E/N90E'."""

    text: str
    line: Line


def read(lines: list[str]) -> list[Channel]:
    file = Section.of(lines)
    title = file.first(HEAD).find(rf"^\W*+archivo\s+est{_VOWEL}ndar\s+de\s+aceleraci")
    if not title or re.match(r"\s*[#%!$]", title.line.text):
        return []
    opening = file.require(_OPENING, "line 'DATOS DE ACELERACION:'")
    header, below = file.before(opening.index), file.after(opening.index)
    rules = list(below.first(10).find_all(_RULE))
    headings = below.before(rules[-1].index + 1) if rules[1:] else below.until(STARTS_WITH_NUMBER)
    table = columns(below.since(headings.stop), _WIDTH)

    unit = stated_unit(header.find(r"^\s*+unidades\s+de\s+los\s+datos[^:]*+:\s*+\(?([^()]*+)"))
    counts = _items(header, rf"n{_VOWEL}m\w*+\W++total\s+de\s+muestras")
    peaks = _items(header, _PEAK)
    intervals, rates = _items(header, r"intervalo\s+de\s+muestreo"), _items(header, r"vel\w*+\W++de\s+muestreo")
    entries, peak_unit = _entries(header), header.value(_PEAK)
    if (decimation := header.find(r"^\s*+factor\s+de\s+decimaci[^:]*+:(.*)")) and positive(decimation[1]) > 1:
        warn(f"{decimation.line} says that it was decimated. Check that its time step is that of the rows.")
    channels = []
    for place, direction in enumerate(_directions(header, headings, len(table))):
        statements = [*unit, *_step(intervals.get(place), rates.get(place))]
        statements += direction_of(direction.text, direction.line)
        if count := counts.get(place):
            statements += count_of(positive(count.text), count.line)
        if peak := peaks.get(place):
            statements += peak_of(peak.text, peak_unit, peak.line)
        channels.append(Channel(table[place], direction.text, header=entries, statements=statements))
    return channels


def _items(header: Section, label: str) -> dict[int, _Item]:
    """By the channel's place, from 0. One line lists channels 1 to 6, and another 7 to 12."""
    items: dict[int, _Item] = {}
    for found in header.find_all(rf"^\s*+{label}(?P<channels>[^:]*+):(?P<list>.*)"):
        first = 6 if re.search(r"C\s*7", found["channels"], re.IGNORECASE) else 0
        for place, text in enumerate(found["list"].removeprefix("/").split("/"), first):
            if text.strip():
                items.setdefault(place, _Item(text.strip(), found.line))
    return items


def _directions(header: Section, headings: Section, count: int) -> list[_Item]:
    """Of `count` columns, without their polarity. Where the header's list and the headings differ, the headings win."""
    listed = [_Item(_label(item.text), item.line) for item in _items(header, rf"orientaci{_VOWEL}n").values()]
    rows = [line for line in headings if not re.search(rf"{_RULE}|canal", line.text, re.IGNORECASE)]
    headed = [_Item(_label(word), line) for line in rows[-1:] for word in line.text.split()]
    if len(headed) == count and _are_in_other_orders([item.text for item in listed], [item.text for item in headed]):
        warn(f"{listed[0].line} has the directions in another order than {headed[0].line}, which is used.")
        return headed
    for directions in (listed, headed):
        if len(directions) == count:
            return directions
    raise InputError(
        f"line {headings.stop + 1}: it has {count} columns, but ORIENTACION lists {len(listed)} channels. "
        "Correct the list, or fetch the file again."
    )


def _are_in_other_orders(listed: list[str], headed: list[str]) -> bool:
    """Whether two lists have the same labels in other places, or by any labels, the vertical in another place."""
    if sorted(listed) == sorted(headed):
        return listed != headed
    in_list, in_headings = (list(map(is_vertical_label, labels)) for labels in (listed, headed))
    return sorted(in_list) == sorted(in_headings) and in_list != in_headings


def _label(text: str) -> str:
    """'V' from 'V;+' or '+V'."""
    return "".join(text.split(";")[0].split()).strip("+-") or text


def _step(interval: _Item | None, rate: _Item | None) -> list[Statement]:
    """The interval is printed to few digits, so the rate gives the step where the two agree."""
    by_interval = step_of(positive(interval.text), interval.line) if interval else []
    by_rate = step_of(1 / positive(rate.text), rate.line) if rate and positive(rate.text) else []
    if by_interval and by_rate and math.isclose(by_interval[0].value, by_rate[0].value, rel_tol=0.03):
        return by_rate
    return by_interval + by_rate


def _entries(header: Section) -> dict[str, str]:
    day, hour = header.value(r"^\s*+fecha\s+del\s+sismo[^:]*+:(.*)"), header.value(r"^\s*+hora\s+epicentro[^:]*+:(.*)")
    magnitudes = r"^\s*+magnitud[^:]*+:"
    return known(
        date=f"{day} {hour}".strip(),
        station=header.value(r"^\s*+clave\s+de\s+la\s+estaci[^:]*+:(.*)"),
        magnitude=header.value(rf"{magnitudes}.*\bMw\s*+=\s*+({DECIMAL})")
        or header.value(rf"{magnitudes}\D*?({DECIMAL})"),
    )
