"""Target response spectra."""

from synth.targets.asce7 import Asce7
from synth.targets.ec8 import Ec8
from synth.targets.rg160 import Rg160
from synth.targets.table import TargetTable
from synth.targets.target import Target

__all__ = ["Asce7", "Ec8", "Rg160", "Target", "TargetTable"]
