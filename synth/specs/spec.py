"""Families of named models."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from synth.errors import InputError, suggest
from synth.specs import syntax
from synth.specs.validated import Validated


class Spec(Validated):
    """A model with a registered name.

    A family, such as the targets, sets `family`. A member sets `name` and `source`, and the first line of its
    docstring describes it.
    """

    family: ClassVar[str]
    name: ClassVar[str]
    source: ClassVar[str]
    _members: ClassVar[dict[str, type[Any]]]

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        if "family" in vars(cls):
            cls._members = {}
        elif "name" in vars(cls):
            cls._members[cls.name] = cls

    @classmethod
    def _prefix(cls) -> str:
        return f"{cls.family} {cls.name}: "

    @classmethod
    def members(cls) -> dict[str, type[Self]]:
        return dict(cls._members)

    @classmethod
    def facts(cls) -> dict[str, str]:
        """What a listing says of the model, after its keys."""
        return {"Source": cls.source}

    @classmethod
    def parse(cls, value: object, folder: Path = Path()) -> Self:
        """A member of this family, from itself, its text form, its TOML table or a table's file name.

        Relative file names start from `folder`.
        """
        if isinstance(value, cls):
            return value
        if isinstance(value, str | os.PathLike):
            name, fields = cls._read_text(value, folder)
        elif isinstance(value, Mapping) and "name" in value:
            name, fields = str(value["name"]), {key: item for key, item in value.items() if key != "name"}
        else:
            raise InputError(f"a {cls.family} is text such as NAME:KEY=VALUE, or a table with a 'name' key.")
        if name.lower() not in cls._members:
            raise InputError(f"unknown {cls.family} '{name}', and no such file. {suggest(name, cls._members)}")
        if isinstance(fields.get("path"), str):
            fields["path"] = folder / os.path.expanduser(fields["path"])
        return cls.members()[name.lower()](**fields)

    @classmethod
    def _read_text(cls, value: str | os.PathLike[str], folder: Path) -> tuple[str, dict[str, Any]]:
        text = os.fspath(value)
        name = text.partition(":")[0].strip().lower()
        is_named = isinstance(value, str) and name in cls._members
        looks_like_file = "=" not in text and re.search(r"[./\\]", text)
        if not is_named and (looks_like_file or os.path.exists(folder / text)):
            return "table", {"path": text}
        return syntax.parse(text)

    def to_table(self) -> dict[str, Any]:
        """The TOML table that `parse` turns back into this model."""
        return {"name": self.name} | self.model_dump(exclude_none=True)

    def __str__(self) -> str:
        """The text form, for people: without default values or a table's numbers."""
        fields = self.model_dump(exclude_none=True, exclude_defaults=True)
        shown = {key: f"{value:.6g}" if isinstance(value, float) else value for key, value in fields.items()}
        listed = ",".join(f"{key}={value}" for key, value in shown.items() if not isinstance(value, tuple))
        return f"{self.name}:{listed}" if listed else self.name
