"""Places on an ensemble's component axis."""

from synth.errors import InputError
from synth.files.hdf5.ensemble import EnsembleFile


def component_index(ensemble: EnsembleFile, component: str | int) -> int:
    """That of a label, or of a number from 1."""
    labels = ensemble.component_labels
    for at, label in enumerate(labels):
        if str(component).upper() in (label, str(at + 1)):
            return at
    raise InputError(f"{ensemble.path} has no component '{component}'. Choose from {', '.join(labels)}.")


def horizontals(ensemble: EnsembleFile) -> list[int]:
    return [at for at, name in enumerate(ensemble.component) if name != "V"]
