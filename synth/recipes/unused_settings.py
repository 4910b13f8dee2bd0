"""The settings that change nothing in a job. Each gives a warning, and is dropped."""

from collections.abc import Iterator
from typing import Any

from synth.errors import no_effect
from synth.models import Psd
from synth.recipes.components import component_count
from synth.recipes.job import Job

_Unused = tuple[str, str, dict[str, Any]]
"""An option, why it has no effect, and the fields that drop it from a job."""


def without_unused(job: Job, fit: str) -> Job:
    """`job` without the settings that its `fit` and its other settings leave unused. Its records are the same."""
    fields = dict(job)
    for option, reason, dropped in _unused(job, fit):
        no_effect(option, reason)
        fields |= dropped
    return Job(**fields)


def _unused(job: Job, fit: str) -> Iterator[_Unused]:
    is_matched = fit != "none"
    if job.t1 and not job.code:
        yield "--t1", "it sets a building code's periods, and there is no --code", {"t1": None}
    if job.t1 and job.code and not job.code.uses_t1:
        yield "--t1", f"code {job.code.name} sets its own periods", {"t1": None}
    if job.band and not is_matched:
        yield "--band", "with --fit none, nothing is matched", {"band": None}
    if job.method and not is_matched:
        yield "--method", "with --fit none, nothing is matched", {"method": None}
    if is_matched and (level := _given_level(job.psd)):
        yield f"--psd's {level}", "the target sets the level, unless --fit is none", {"psd": _shape_of(job.psd)}
    if is_matched and (level := _given_level(job.vertical_psd)):
        dropped = {"vertical_psd": _shape_of(job.vertical_psd)}
        yield f"--vertical-psd's {level}", "the target sets the level, unless --fit is none", dropped
    if job.vertical_ratio and not job.target:
        reason = "a ratio needs a --target, and --vertical-psd sets the level without one"
        yield "--vertical-target", reason, {"vertical_ratio": None, "components": component_count(job)}
    if job.coherency and len(job.stations) == 1:
        yield "--coherency", "there is only one station", {"coherency": None}
    elif job.coherency and job.coherency.azimuth is not None and not job.coherency.velocity:
        still = job.coherency.model_copy(update={"azimuth": None})
        yield "--coherency's azimuth", "with no velocity, the waves reach every station at once", {"coherency": still}


def _given_level(psd: Psd | None) -> str | None:
    """The key with which the user set a PSD's level. A PSD that was fitted to a record brings its own."""
    if psd is None or psd.name == "record":
        return None
    return next((key for key in ("rms", "pga") if getattr(psd, key)), None)


def _shape_of(psd: Psd | None) -> Psd | None:
    return psd and psd.model_copy(update={"rms": None, "pga": None})
