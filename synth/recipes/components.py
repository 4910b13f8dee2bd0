"""A job's components and supports."""

from typing import Any

from synth.errors import warn
from synth.recipes.job import Job
from synth.targets import Target

_USUAL_VERTICAL_RATIO = 2 / 3
_USUAL_COHERENCY = "harichandran-vanmarcke"


def component_count(job: Job) -> int:
    """The components at one support: as given, or as many as the other settings imply."""
    if job.components:
        return job.components
    if job.vertical_target or job.vertical_ratio:
        return 3
    return 2 if job.rotd else 1


def component_names(job: Job) -> list[str]:
    """The directions at one support: H1 and H2 are horizontal, and V is vertical."""
    source = job.target or job.psd
    return ["V"] if source and source.is_vertical else ["H1", "H2", "V"][: component_count(job)]


def vertical_target(job: Job) -> Target | None:
    """The third component's spectrum, whether it was given as one or as a ratio."""
    if job.vertical_ratio and job.target:
        return job.target.model_copy(update={"scale": job.target.scale * job.vertical_ratio})
    return job.vertical_target


def with_components(job: Job) -> Job:
    """`job` with its count of components, its vertical's spectrum and its coherency settled."""
    components = component_count(job)
    settled: dict[str, Any] = {"components": components if components > 1 else None}
    if components == 3 and job.target and not vertical_target(job):
        if vertical := job.target.as_vertical():
            settled["vertical_target"] = vertical
        else:
            warn(
                f"target {job.target} has no vertical, so that is 2/3 of it. "
                "--vertical-target takes a spectrum or a ratio."
            )
            settled["vertical_ratio"] = _USUAL_VERTICAL_RATIO
    if len(job.stations) > 1 and not job.coherency:
        warn(f"no --coherency is given, so it is {_USUAL_COHERENCY}, with no wave passage.")
        settled["coherency"] = _USUAL_COHERENCY
    return Job(**dict(job) | settled)
