"""The public functions. Each that makes an ensemble builds a recipe, and runs it."""

# Importing these registers their steps of processing, so that whatever comes through this layer finds them by name.
from synth.models import brune_amplitudes  # noqa: F401
from synth.targets import adjustment  # noqa: F401
