"""Turn a digitiser's counts into accelerations."""

from dataclasses import replace

from synth.errors import no_effect, warn
from synth.files.headers.statement import Line, Statement, Topic, Weight
from synth.files.headers.units import declared_unit
from synth.files.records.channel import PROCESSING, UNCORRECTED, Channel


def calibrated(channel: Channel, sensitivity: float, unit: Statement) -> Channel:
    """A `channel` in counts, divided by its `sensitivity` in counts per `unit`, which replaces all else said of one."""
    if (channel.values % 1).any():
        warn("its values are not whole numbers, but are taken as counts. Check that they are not converted already.")
    others = [statement for statement in channel.statements if statement.topic != Topic.UNIT]
    header = channel.header | {PROCESSING: UNCORRECTED}
    return replace(channel, values=channel.values / sensitivity, statements=[*others, unit], header=header)


def by_given_sensitivity(channel: Channel, sensitivity: float) -> Channel:
    """The `channel` by --sensitivity, in counts per m/s2, unless its file declares a unit of acceleration."""
    for statement in channel.statements:
        if statement.topic == Topic.UNIT and statement.value and statement.weight >= Weight.DECLARATION:
            no_effect("--sensitivity", f"its values are in {statement.value.name}, by {statement.line}")
            return channel
    return calibrated(channel, sensitivity, declared_unit("m/s2", Line(0, f"--sensitivity {sensitivity:g}")))
