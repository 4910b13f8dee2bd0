"""The agencies' text formats. Each reader returns None if the lines aren't in its format."""

import re
from collections.abc import Callable

import numpy as np

from synth.errors import InputError
from synth.files.records.channel import (
    CONVERTED_TITLE,
    DECIMAL,
    HIGH_PASS,
    Channel,
    data_end,
    find,
    first_number,
    high_pass,
    labelled,
    numbers,
    refuse_other_quantity,
)
from synth.files.tables.text import number
from synth.files.tables.units import acceleration_unit

_HEAD = 200  # lines in which a format shows itself
_SMC_LOW_CUT = 32  # the place of the high-pass corner, in Hz, among an SMC header's reals


def peer(lines: list[str]) -> list[Channel] | None:
    styles = rf"NPTS\s*=\s*(\d+)[\s,;]*DT\s*=\s*({DECIMAL})|^\s*(\d+)\s+({DECIMAL})\s+NPTS"
    if not (found := find(lines, styles, stop=20)) or lines[found[0]].lstrip()[0] in "#$%!|":
        return None
    at, match = found
    count, dt = filter(None, match.groups())
    *_, title, quantity = ["", "", *(line.strip() for line in lines[:at] if line.strip())]
    refuse_other_quantity(quantity)
    unit = re.search(r"units (?:of|are|in)\s*\(?([^\s)]+)", quantity, re.IGNORECASE)
    label = re.search(r",\s*([\w-]{1,6})\s*(?:\(.*\))?$", title)
    values, header = numbers(lines, at + 1, data_end(lines, at + 1)), {"title": title, "quantity": quantity}
    return [
        Channel(
            values,
            label[1] if label else "1",
            number(dt.rstrip(",")),
            acceleration_unit(unit[1]) if unit else None,
            int(count),
            header | high_pass(lines[: at + 1]),
        )
    ]


def csmip(lines: list[str]) -> list[Channel] | None:
    opening = rf"^\s*(\d+)\s+points of accel data equally spaced at\s*({DECIMAL})\s*sec(.*)"
    channels: list[Channel] = []
    start = 0
    while found := find(lines, opening, start, None if channels else _HEAD):
        at, match = found
        end = (find(lines, r"points of|^\s*/&", at + 1) or (len(lines),))[0]
        text = [line.strip() for line in lines[start:at] if line.strip()]
        text = text[(find(text, "corrected accelerogram") or (0,))[0] :]
        name = find(text, r"chan\s*(\d+):\s*(\w+)")
        label = f"{name[1][1]}:{name[1][2].upper()}" if name else str(len(channels) + 1)
        header = dict(
            zip(
                ("event", "date", "record", "station number", "station"),
                (" ".join(line.split()) for line in text[2:7]),
                strict=False,
            )
        )
        header |= high_pass(text)
        width = re.search(r"\(\d+[fe](\d+)", match[3], re.IGNORECASE)
        values = numbers(lines, at + 1, end, int(width[1]) if width else 10)
        channels.append(Channel(values, label, number(match[2]), acceleration_unit(match[3]), int(match[1]), header))
        start = (find(lines, r"^\s*/&", at + 1) or (len(lines),))[0] + 1
    if not channels and (found := find(lines, r"^Uncorrected accelerogram|^Response and Fourier", stop=1)):
        raise InputError("it is a CSMIP V1 or V3 file. Give the V2 file, which has the corrected accelerogram.")
    return channels or None


def cosmos(lines: list[str]) -> list[Channel] | None:
    channels: list[Channel] = []
    start = 0
    while found := find(lines, r"\(Format v[\d.]+ with\s+\d+ text lines", start, None if channels else _HEAD):
        top = found[0]
        reals = find(lines, r"real-header values follow.*\(\d+[FE](\d+)", top)
        comments = find(lines, r"^\s*\d+\s+comment line", top)
        opening = find(lines, r"^\s*(\d+)\s+(.*?)\s*pts,.*units\s*=\s*([^(,]*).*format\s*=\s*\(\d*[a-z](\d+)", top)
        if not (reals and comments and opening):
            raise InputError("its COSMOS header is incomplete. Fetch the file again.")
        at, match = opening
        refuse_other_quantity(match[2])
        start = (find(lines, r"^\s*End-of-data", at) or (len(lines),))[0]
        stated = numbers(lines, reals[0] + 1, comments[0], int(reals[1][1]))
        name = find(lines, r"<SCNL>\w*\.(\w+)", top, at) or find(lines, r"Sta Chan\s*(\d+:\s*\w+)", top, at)
        header = labelled(lines[top + 2 : top + 13]) | {"title": lines[top + 1].strip()}
        header |= high_pass(lines[top : top + 13])
        dt = stated[61] / 1000 if len(stated) > 61 and stated[61] > 0 else None
        values, unit = numbers(lines, at + 1, start, int(match[4])), acceleration_unit(match[3])
        if unit is None:
            raise InputError(f"its unit is '{match[3].strip()}'. Give the corrected (V2) file.")
        channels.append(
            Channel(
                values, name[1][1].replace(" ", "") if name else str(len(channels) + 1), dt, unit, int(match[1]), header
            )
        )
    return channels or None


def smc(lines: list[str]) -> list[Channel] | None:
    if not (found := find(lines, r"^(\s*+-?\d++){8}\s*$", stop=30)) or found[0] < 11:
        return None
    used = [at for at in range(found[0], min(found[0] + 40, len(lines))) if lines[at].strip()]
    if (
        not find(lines, r"^\s*\d [A-Z]", 0, found[0])
        or len(used) < 17
        or not re.search(r"E[+-]", lines[used[6]], re.IGNORECASE)
    ):
        return None
    integers, reals = numbers(lines, used[0], used[6], 10), numbers(lines, used[6], used[15] + 1, 15)
    if len(integers) != 48 or len(reals) != 50:
        return None
    text = [line.strip() for line in lines[: used[0]] if line.strip(" *")]
    kind = next(line for line in text if re.match(r"\d [A-Za-z]", line))
    refuse_other_quantity(kind)
    start = used[16]
    while start < len(lines) and lines[start].lstrip()[:1] in ("|", ""):
        start += 1
    comments = [line.strip("| ") for line in lines[used[16] : start] if line.strip("| ")]
    if converted := find(comments, r"time (history|series) in units"):
        refuse_other_quantity(comments[converted[0]])
    name = find(text, r"component\s*=\s*(\w+)") or find(comments, r",\s*(\w{1,3})\s*\(.*\)$")
    values = numbers(lines, start, data_end(lines, start), 14 if integers[46] == 8 else 10)
    dt, header = (
        1 / reals[1] if 0 < reals[1] < 1e30 else None,
        {"title": "; ".join(" ".join(line.split()) for line in text)},
    )
    if dt is None:
        raise InputError("its samples are unevenly spaced. Give the corrected file.")
    if 0 < reals[_SMC_LOW_CUT] < 1e30:
        header[HIGH_PASS] = f"{reals[_SMC_LOW_CUT]:g}"
    if titled := find(comments, r"\d+/\d+/\d+.*,.*,\s*\w{1,3}\s*(\(.*\))?$"):
        header[CONVERTED_TITLE] = comments[titled[0]]
    return [Channel(values, name[1][1] if name else "1", dt, "cm/s2", int(integers[16]), header)]


def knet(lines: list[str]) -> list[Channel] | None:
    scale = find(lines, rf"^Scale Factor\s+({DECIMAL})\((.*)\)/({DECIMAL})", stop=40)
    if not scale or not (memo := find(lines, r"^Memo\.", stop=60)):
        return None
    header = {line[:18].strip(): line[18:].strip() for line in lines[: memo[0]] if line[18:].strip()}
    counts = numbers(lines, memo[0] + 1, data_end(lines, memo[0] + 1))
    rate, duration = first_number(header.get("Sampling Freq(Hz)")), first_number(header.get("Duration Time(s)"))
    direction = header.get("Dir.", "1").replace("-", "")
    label = dict(zip("123456", ("NS1", "EW1", "UD1", "NS2", "EW2", "UD2"), strict=True)).get(direction, direction)
    values = (counts - counts.sum() / max(len(counts), 1)) * number(scale[1][1]) / (number(scale[1][3]) or np.nan)
    count = round(rate * duration) if rate and duration else None
    return [Channel(values, label, 1 / rate if rate else None, acceleration_unit(scale[1][2]), count, header)]


def esm(lines: list[str]) -> list[Channel] | None:
    if not (found := find(lines, r"^SAMPLING_INTERVAL_S\s*:", stop=_HEAD)):
        return None
    start = (find(lines, r"^\s*[-+]?[.,]?\d", found[0]) or (len(lines),))[0]
    header = {key.upper(): value for key, value in labelled(lines[:start]).items()}
    refuse_other_quantity(header.get("DATA_TYPE", "").upper().replace("ACCELERATION RESPONSE", "RESPONSE"))
    unit, count = _stated_unit(header.get("UNITS")), first_number(header.get("NDATA"))
    values, dt = numbers(lines, start, data_end(lines, start)), first_number(header.get("SAMPLING_INTERVAL_S"))
    return [Channel(values, header.get("STREAM", "1"), dt, unit, int(count) if count else None, header)]


def isesd(lines: list[str]) -> list[Channel] | None:
    if not (find(lines, r"^sampling period\s*:", stop=_HEAD) and (first := find(lines, r"^\s*->", stop=_HEAD))):
        return None
    if not (found := find(lines, r"^\s*->.*acceleration time")):
        raise InputError(f"it is no accelerogram: it says '{lines[first[0]].strip()[:60]}'. Give the .cor file.")
    header = {key.lower(): value for key, value in labelled(lines[: first[0]]).items()}
    header |= high_pass(lines[: first[0]])
    end = (find(lines, r"^\s*(->|STOP)", found[0] + 1) or (len(lines),))[0]
    count, label = first_number(header.get("number of samples")), header.get("orientation of transducer", "1")
    dt, unit = first_number(header.get("sampling period")), _stated_unit(header.get("units"))
    return [Channel(numbers(lines, found[0] + 1, end), label, dt, unit, int(count) if count else None, header)]


def _stated_unit(text: str | None) -> str | None:
    if text and not acceleration_unit(text):
        raise InputError(f"its unit is '{text}', which is no acceleration. Give the acceleration file.")
    return acceleration_unit(text or "")


READERS: dict[str, Callable[[list[str]], list[Channel] | None]] = {
    "csmip-v2": csmip,
    "cosmos": cosmos,
    "usgs-smc": smc,
    "knet": knet,
    "esm": esm,
    "isesd": isesd,
    "peer": peer,
}
