"""Japan's K-NET and KiK-net: counts about an offset, and a factor that scales them."""

import numpy as np

from synth.files.records.agencies.fields import count_of, direction_of, positive, stated_peak, stated_rate, stated_unit
from synth.files.records.agencies.samples import samples
from synth.files.records.agencies.section import Section
from synth.files.records.channel import DECIMAL, Channel
from synth.files.tables.text import number

_LABEL_WIDTH = 18
_KIK_NET = {"1": "NS1", "2": "EW1", "3": "UD1", "4": "NS2", "5": "EW2", "6": "UD2"}


def read(lines: list[str]) -> list[Channel]:
    file = Section.of(lines)
    scale = file.first(40).find(rf"^Scale Factor\s++({DECIMAL})\((.*)\)/({DECIMAL})")
    memo = file.first(60).find(r"^Memo\.")
    if not (scale and memo):
        return []
    header = file.before(memo.index)
    fields = ((line.text[:_LABEL_WIDTH].strip(), line.text[_LABEL_WIDTH:].strip()) for line in header)
    entries = {key: text for key, text in fields if text}

    rate, duration = header.find(r"^Sampling Freq\(Hz\)(.*)"), header.find(r"^Duration Time\(s\)(.*)")
    peak = header.find(rf"^Max\. Acc\.\s*+\((?P<unit>[^)]*+)\)\s*+(?P<size>{DECIMAL})")
    statements = [*stated_unit(scale, 2), *stated_rate(rate), *stated_peak(peak)]
    if rate and duration:
        statements += count_of(positive(rate[1]) * positive(duration[1]), duration.line)
    label = "1"
    if direction := header.find(r"^Dir\.\s++(\S.*)"):
        label = _KIK_NET.get(direction[1], direction[1].replace("-", ""))
        statements += direction_of(label, direction.line, is_vertical=label in ("UD1", "UD2"))

    counts = samples(file.after(memo.index))
    values = (counts - counts.sum() / max(len(counts), 1)) * number(scale[1]) / (number(scale[3]) or np.nan)
    return [Channel(values, label, header=entries, statements=statements)]
