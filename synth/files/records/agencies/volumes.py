"""Caltech's layout of volume 1 (uncorrected) and volume 2 (corrected), which CSMIP, USC and BHRC keep.

A channel has lines of text, a block of integers, a block of reals, and then its samples.
"""

import re
from collections.abc import Iterator
from itertools import islice

from synth.errors import InputError, warn
from synth.files.headers.statement import Statement
from synth.files.headers.units import declared_unit
from synth.files.records.agencies.fields import (
    LABEL,
    PLUS_OR_MINUS,
    spelled_out,
    stated_count,
    stated_peak,
    stated_step,
    stated_unit,
)
from synth.files.records.agencies.samples import END_MARK, paired, samples
from synth.files.records.agencies.section import HEAD, Found, Section
from synth.files.records.channel import DECIMAL, Channel

COMPONENT = rf"\bcomp(?:onent)?\b[\s.:=+-]*+({LABEL})"
INTEGERS = r"^(?:\s*+-?\d++){8,}+\s*+$"  # a line of eight or more
POINTS = r"\bno\.?\s*+of\s++(?:data\s++)?points\s*+=\s*+(\d++)"
_REALS = r"^(?:[\s\d*e+-]*+[.,]){4}[\s\d.,*e+-]*+$"  # a line of four or more
_LINES_OF_REALS = 7
_PAIR_WIDTH = 7  # of a time, and of a value
_USUAL_WIDTH = 10  # of an evenly spaced value
_FORTRAN_FORMAT = r"\(\s*+\d++[fe](\d++)[.,\d]*+\s*+\)?"
# UNITS OF UNCOR ACCEL ARE SEC AND G/10.   MAX = -.435 G, AT 5.200 SEC
_UNITS = r"\bunits\b.{0,40}?\bsec(?:ond)?s?\.?\s++(?:and|&)\s++((?:[^\s/]++(?:\s*+/\s*+)?)++)"
_RAW_PEAK = rf"\bmax\w*+\s*+=\s*+(?P<size>{PLUS_OR_MINUS})\s*+(?P<unit>[a-z][^\s,]*+)"
# PEAK ACCELERATION = -426.6 CMS/SEC/SEC AT 5.200 SEC.
_PEAK = rf"peak\s++acceleration\s*+=\s*+(?P<size>{PLUS_OR_MINUS})\s*+(?P<unit>[a-z][^\s,]*+)"


def opening_of(quantity: str) -> str:
    """A pattern for the line above evenly spaced samples. Its groups are the count, the step in s, and the rest."""
    return rf"^\s*+(\d++)\s++points\s+of\s+{quantity}\s+data\s+equally\s+spaced\s+at\s*+({DECIMAL})\s*+sec\w*+(.*)"


def evenly_spaced(file: Section, opening: str) -> Iterator[tuple[Section, Channel]]:
    """The header and the channel, as yet with no label, of each block of samples under a line that has `opening`."""
    rest = file
    while found := rest.find(opening):
        header = rest.before(found.index)
        if title := header.find("corrected accelerogram"):
            header = header.since(title.index)
        data = rest.after(found.index).until(rf"points\s+of|corrected accelerogram|{END_MARK}")
        statements = [*stated_count(found), *stated_step(found, 2), *_unit_and_peak(header, found)]
        yield header, Channel(samples(data, field_width(found[3]) or _USUAL_WIDTH), statements=statements)
        rest = rest.since(data.stop)
        if end := rest.until(opening).find(END_MARK):
            rest = rest.after(end.index)
    if title := rest.find(r"^\s*+(un)?corrected accelerogram"):
        warn(f"{title.line} heads no samples, and is left out. Is the file cut short?")


def is_uncorrected(header: Section) -> bool:
    """By its first line. Volume 2 repeats the header of volume 1 below its own title."""
    return bool(header.first(1).find("uncorrected accelerogram") and not header.find(r"\bcorrected accelerogram"))


def field_width(text: str) -> int | None:
    """The 9 of a Fortran format such as (8f9.6)."""
    return int(found[1]) if (found := re.search(_FORTRAN_FORMAT, text, re.IGNORECASE)) else None


def volume_1_parts(channel: Section) -> tuple[Section, Section, Section]:
    """The text and the integers, the reals, and the samples."""
    count = channel.first(HEAD).find(POINTS)
    first = (channel.after(count.index) if count else channel).require(_REALS, "block of reals")
    reals = list(islice(channel.since(first.index), _LINES_OF_REALS))
    if len(reals) < _LINES_OF_REALS:
        raise channel.lacks("complete block of reals")
    stop = reals[-1].number
    return channel.before(first.index), channel.since(first.index).before(stop), channel.since(stop).until(END_MARK)


def volume_1_statements(header: Section) -> list[Statement]:
    """The count, the unit and the peak, which is in g even where the samples are in tenths of g."""
    return [*stated_count(header.find(POINTS)), *stated_unit(header.find(_UNITS)), *raw_peak(header)]


def raw_peak(header: Section) -> list[Statement]:
    return stated_peak(header.find(_RAW_PEAK))


def digitised(header: Section, data: Section, label: str, entries: dict[str, str], said: list[Statement]) -> Channel:
    """A channel of volume 1 with five pairs of time and value a line. USC puts a blank before them."""
    first = next((line.text.rstrip() for line in data), "")
    margin = first[: len(first) % _PAIR_WIDTH]
    values = samples(data, _PAIR_WIDTH, len(margin) if margin.isspace() else 0)
    return paired(data, Channel(values, label, header=entries, statements=[*volume_1_statements(header), *said]))


def refuse_spectra(file: Section) -> None:
    """Volume 3 has a title of its own above the header of the accelerogram from which it was computed."""
    head = file.first(HEAD)
    title = head.find(r"^\s*+response\s+and\s+fourier")
    if not title and (source := head.find(r"^\s*+corrected accelerogram")) and head.after(source.index).find(INTEGERS):
        title = head.before(source.index).find(r"\bspectra\b")
    if title and (title.index == 0 or head.find("corrected accelerogram")):
        raise InputError(
            f"it is no accelerogram: {title.line} says that it holds spectra, as a V3 file does. Give the V2 file."
        )


def _unit_in_opening(opening: Found) -> list[Statement]:
    """From ', in cm/sec2. (8f10.6)', '(UNITS: CM/SEC/SEC)' or 'IN UNITS CM/SEC/SEC'."""
    unit = re.sub(rf"{_FORTRAN_FORMAT}|\b(format|in|units?|of|are)\b(?!/)", " ", opening[3], flags=re.IGNORECASE)
    unit = unit.strip(" \t.,:=()").split("  ")[0].strip(" .,()")
    return [declared_unit(spelled_out(unit), opening.line)] if re.search("[a-z]", unit, re.IGNORECASE) else []


def _unit_and_peak(header: Section, opening: Found) -> list[Statement]:
    """Where the opening line has no unit, volume 2 is in that of its peak, and volume 1 has a line for it."""
    unit = _unit_in_opening(opening)
    if is_uncorrected(header):
        return (unit or stated_unit(header.find(_UNITS))) + raw_peak(header)
    peak = header.find(_PEAK)
    if peak and not unit:
        unit = [declared_unit(spelled_out(peak["unit"]), peak.line)]
    return unit + stated_peak(peak)
