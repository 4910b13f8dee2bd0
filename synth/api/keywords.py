"""The refusal of a keyword that a public function doesn't have."""

import inspect
from collections.abc import Callable, Iterable

from synth.errors import InputError, suggest


def refuse_unknown(function: Callable[..., object], keywords: Iterable[str]) -> None:
    """Raise for the first of the `keywords` that were left over in a call of `function`, and name the nearest one."""
    for keyword in keywords:
        known = [it.name for it in inspect.signature(function).parameters.values() if it.kind == it.KEYWORD_ONLY]
        raise InputError(f"{function.__name__} has no keyword '{keyword}'. {suggest(keyword, known, most=len(known))}")
