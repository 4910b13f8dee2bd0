"""Frozen, validated values whose errors are one short sentence."""

import re
from collections.abc import Mapping
from typing import Any, Literal, Self, get_args, get_origin

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from synth.errors import InputError, suggest

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def parameter(description: str, *, unit: str = "", default: Any = ..., **bounds: Any) -> Any:
    """A field with its meaning, unit and bounds (`gt`, `ge`, `lt`, `le`)."""
    return Field(default, description=description, json_schema_extra={"unit": unit}, **bounds)


def choices(annotation: Any) -> tuple[Any, ...]:
    """The values that a `Literal`, or an optional one, allows."""
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(value for part in get_args(annotation) if get_origin(part) is Literal for value in get_args(part))


class Validated(BaseModel):
    """Refuses unknown keys, NaN and values out of range with an `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            # A misspelt key also makes the right one go missing, and is the better thing to report.
            first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
            raise InputError(self._prefix() + self._explain(first)) from None

    @classmethod
    def load(cls, **fields: Any) -> Self:
        """As the constructor, but typed for what it really takes: values, their text, or arrays."""
        return cls(**fields)

    @classmethod
    def part(cls, table: object, name: str) -> Self:
        """One table of a larger file, whose errors start with its `name`."""
        if not isinstance(table, Mapping | cls):
            raise InputError(f"{name} must be a table of keys, such as {next(iter(cls.model_fields))}.")
        try:
            return cls(**dict(table))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    @classmethod
    def _prefix(cls) -> str:
        return ""

    @classmethod
    def _label(cls, key: str) -> str:
        """How the user writes this key."""
        return key

    def stored_fields(self) -> dict[str, Any]:
        """The keys that describe this value, without those that only helped to make it."""
        values = {key: getattr(self, key) for key, field in type(self).model_fields.items() if not field.exclude}
        return {key: value for key, value in values.items() if value is not None}

    @classmethod
    def unit(cls, key: str) -> str:
        extra = cls.model_fields[key].json_schema_extra
        return str(extra["unit"]) if isinstance(extra, dict) else ""

    @classmethod
    def allowed(cls, key: str) -> str:
        """The values that a key takes, in words."""
        field = cls.model_fields[key]
        if options := choices(field.annotation):
            return ", ".join(map(str, options))
        limits = [(words, getattr(rule, kind, None)) for kind, words in _BOUNDS.items() for rule in field.metadata]
        return " and ".join(f"{words} {limit}" for words, limit in limits if limit is not None)

    @field_validator("*", mode="before")
    @classmethod
    def _tidy(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, bool) and bool not in (annotation, *get_args(annotation)):
            raise InputError(f"{cls._label(str(info.field_name))} can't be true or false. Give it a value.")
        if get_origin(annotation) is tuple and isinstance(value, str) and get_args(annotation)[0] is float:
            return re.split(r"(?<![eE])\+", value)
        spelling = str(value).lower().replace("_", "-") if isinstance(value, str) else None
        return next((option for option in choices(annotation) if str(option).lower() == spelling), value)

    @classmethod
    def _explain(cls, problem: Mapping[str, Any]) -> str:
        kind, value = problem["type"], problem["input"]
        if kind == "value_error":
            return str(problem["ctx"]["error"])
        key = str(problem["loc"][0])
        if kind == "extra_forbidden":
            return f"unknown key '{key}'. {suggest(key, cls.model_fields, len(cls.model_fields))}"
        field, label = cls.model_fields[key], cls._label(key)
        meaning = f"{field.description}, in {cls.unit(key)}" if cls.unit(key) else field.description
        if kind == "missing":
            return f"{label} is missing. Add {label}=VALUE: {meaning}."
        if kind == "literal_error":
            return f"{label} can't be '{value}'. {suggest(value, choices(field.annotation))}"
        if kind.startswith(("greater_than", "less_than")):
            return f"{label} is {value}, but must be {cls.allowed(key) or problem['msg']} ({meaning})."
        if kind in ("too_long", "too_short") and isinstance(value, list | tuple):
            side, bound = ("at most", "max_length") if kind == "too_long" else ("at least", "min_length")
            count = f"{len(value):,} item{'s' * (len(value) != 1)}"
            return f"{label} has {count}, but takes {side} {problem['ctx'][bound]:,} ({meaning})."
        wanted = {
            "int": "a whole number",
            "float": "a number",
            "finite": "a finite number",
            "string": "text",
            "bool": "true or false",
        }
        needs = wanted.get(kind.split("_")[0], "a list of numbers")
        return f"{label} is '{str(value)[:40]}', but must be {needs} ({meaning})."
