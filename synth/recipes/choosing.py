"""Which recordings a selection takes, and at what factors."""

import numpy as np

from synth.base.arrays import Floats
from synth.base.periods import period_values
from synth.base.stopping import safe_point
from synth.errors import InputError, warn
from synth.measures.spectra import response_spectrum
from synth.recipes.inputs import Inputs
from synth.recipes.job import Job
from synth.recipes.library import Entry, Library
from synth.recipes.scenario_factors import adjustments
from synth.synthesis.originals import misfits
from synth.synthesis.selection import best_set

_USUAL_COUNT = 7


def choose(job: Job, library: Library, inputs: Inputs) -> tuple[list[Entry], Floats]:
    """The records whose scaled mean spectrum is nearest to the target, best first, and their factors."""
    assert job.periods and job.damping and job.target
    if job.selection is None:
        raise InputError("the job has no table selection. Copy it whole from synth info --job.")
    found, target = library.entries(), job.target
    usable = [entry for entry in found if (target.is_vertical or not entry.is_vertical) and not entry.is_silent]
    if len(usable) < len(found):
        warn(f"{len(found) - len(usable)} vertical or empty channels are left out.")
    count = job.count or min(_USUAL_COUNT, len(usable))
    if not 0 < count <= len(usable):
        raise InputError(f"there are {len(usable)} records to choose from, too few for -n {count}. Add some.")

    periods, spectra = period_values(job.periods, job.damping), []
    for entry in usable:
        safe_point()
        spectra.append(response_spectrum(library.acceleration(entry), entry.dt, periods, job.damping))
    unscaled = np.array(spectra, float) / target.spectrum(periods, job.damping)
    if job.selection.catalogue:
        catalogue = inputs.file(job.selection.catalogue, job.selection.catalogue_digest)
        wanted = adjustments(usable, catalogue, target)
    else:
        wanted = np.exp(-np.log(unscaled).mean(axis=1))

    factors = np.clip(wanted, *job.selection.scale)
    ratios = unscaled * factors[:, None]
    chosen = sorted(best_set(ratios, count), key=lambda index: float(misfits(ratios[index])))
    for index in chosen:
        if factors[index] != wanted[index]:
            warn(
                f"{usable[index].label} needs a factor of {wanted[index]:.3g}, and gets the limit, {factors[index]:g}."
            )
    return [usable[index] for index in chosen], factors[chosen]
