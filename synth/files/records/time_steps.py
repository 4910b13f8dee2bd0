"""Recover a time step that a file has rounded."""

import math

_ROUNDING = 5e-6  # that of six digits, as a part of the step


def unrounded_step(step: float) -> float:
    """In s: the round step, or the step of the round rate, that `step` stands for, such as 0.01 or 1/512."""
    if not 0 < step < math.inf:
        return step
    candidates = float(f"{step:.4g}"), 1 / float(f"{1 / step:.4g}")
    return next((each for each in candidates if math.isclose(each, step, rel_tol=_ROUNDING)), float(f"{step:.9g}"))
