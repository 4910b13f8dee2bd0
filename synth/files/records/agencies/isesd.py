"""The Internet Site for European Strong-Motion Data: lines of 'label: value', and blocks that start with '->'."""

from synth.errors import InputError
from synth.files.records.agencies.fields import (
    high_pass,
    processing,
    stated_count,
    stated_direction,
    stated_step,
    stated_unit,
)
from synth.files.records.agencies.samples import samples
from synth.files.records.agencies.section import HEAD, Section
from synth.files.records.channel import Channel, labelled


def read(lines: list[str]) -> list[Channel]:
    file = Section.of(lines)
    step, first = file.first(HEAD).find(r"^\s*+sampling period\s*+:(.*)"), file.first(HEAD).find(r"^\s*+->")
    if not (step and first):
        return []
    opening = file.find(r"^\s*+->.*acceleration time")
    if not opening:
        raise InputError(f"it is no accelerogram: it says '{first.line.text.strip()[:60]}'. Give the .cor file.")
    header = file.before(first.index)
    entries = {key.lower(): value for key, value in labelled(header.texts).items()}
    entries |= high_pass(header) | processing("uncorrected" in opening.line.text.lower())
    statements = [
        *stated_step(step),
        *stated_unit(header.find(r"^\s*+units\s*+:([^,&]*+)")),  # Those of velocity, displacement and time follow.
        *stated_count(header.find(r"^\s*+number of samples\s*+:(.*)")),
        *stated_direction(header.find(r"^\s*+orientation of transducer\s*+:(.*)")),
    ]
    values = samples(file.after(opening.index).until(r"^\s*+(->|STOP)"))
    return [Channel(values, entries.get("orientation of transducer", "1"), header=entries, statements=statements)]
