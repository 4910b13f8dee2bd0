"""The DYNA format of ESM, ITACA and AFAD: lines of 'KEY: value', and then one value a line."""

from synth.files.headers.quantities import refuse_other_quantity
from synth.files.records.agencies.fields import (
    processing,
    stated_count,
    stated_direction,
    stated_peak,
    stated_step,
    stated_unit,
)
from synth.files.records.agencies.samples import STARTS_WITH_NUMBER, samples
from synth.files.records.agencies.section import HEAD, Section
from synth.files.records.channel import Channel, labelled


def read(lines: list[str]) -> list[Channel]:
    file = Section.of(lines)
    step = file.first(HEAD).find(r"^\s*+SAMPLING_INTERVAL_S\s*+:(.*)")
    if not step:
        return []
    header = file.before(file.after(step.index).until(STARTS_WITH_NUMBER).stop)
    entries = {key.upper(): value for key, value in labelled(header.texts).items()}
    refuse_other_quantity(entries.get("DATA_TYPE", "").upper().replace("ACCELERATION RESPONSE", "RESPONSE"))
    statements = [
        *stated_step(step),
        *stated_unit(header.find(r"^\s*+UNITS\s*+:(.*)")),
        *stated_count(header.find(r"^\s*+NDATA\s*+:(.*)")),
        *stated_peak(header.find(r"^\s*+PGA_(?P<unit>[^:]++):(?P<size>.*)")),
        *stated_direction(header.find(r"^\s*+STREAM\s*+:(.*)")),
    ]
    entries |= processing(entries.get("PROCESSING", "").lower() == "none")
    return [
        Channel(samples(file.since(header.stop)), entries.get("STREAM", "1"), header=entries, statements=statements)
    ]
