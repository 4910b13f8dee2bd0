"""Standards' acceptance rules for a suite of motions. They were checked against summaries, not the standards' texts."""

from synth.standards.buildings import Asce7Code, En1998
from synth.standards.code import Code
from synth.standards.equipment import Ac156Code, Ieee693Code
from synth.standards.finding import Finding
from synth.standards.nuclear import Asce43, Srp371

__all__ = ["Ac156Code", "Asce7Code", "Asce43", "Code", "En1998", "Finding", "Ieee693Code", "Srp371"]
