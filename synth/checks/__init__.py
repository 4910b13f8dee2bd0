"""Standards' acceptance rules for a suite of motions. They were checked against summaries, not the standards' texts."""

from synth.checks.buildings import Asce7Code, En1998
from synth.checks.code import Code, Finding
from synth.checks.equipment import Ac156Code, Ieee693Code
from synth.checks.nuclear import Asce43, Srp371

__all__ = ["Ac156Code", "Asce7Code", "Asce43", "Code", "En1998", "Finding", "Ieee693Code", "Srp371"]
