"""What is sampled: power spectral densities and envelopes."""

from synth.models.compatible import CompatiblePsd
from synth.models.durations import ScenarioEnvelope
from synth.models.envelope import Envelope
from synth.models.envelopes import (
    Boore,
    Boxcar,
    DoubleExponential,
    EnvelopeTable,
    FittedEnvelope,
    Jennings,
    JenningsHousnerTsai,
    SaragoniHart,
    Trapezoid,
)
from synth.models.ground_filters import CloughPenzien, KanaiTajimi
from synth.models.psd import Psd
from synth.models.psd_table import PsdTable

__all__ = [
    "Boore",
    "Boxcar",
    "CloughPenzien",
    "CompatiblePsd",
    "DoubleExponential",
    "Envelope",
    "EnvelopeTable",
    "FittedEnvelope",
    "Jennings",
    "JenningsHousnerTsai",
    "KanaiTajimi",
    "Psd",
    "PsdTable",
    "SaragoniHart",
    "ScenarioEnvelope",
    "Trapezoid",
]
