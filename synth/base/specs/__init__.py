"""One description of each model, from which its constructor, TOML table, text form and listing all come."""

from synth.base.specs.spec import Spec
from synth.base.specs.validated import Validated, parameter

__all__ = ["Spec", "Validated", "parameter"]
