"""Families of named models."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, ClassVar, Self, get_args, get_origin

from pydantic import ValidationInfo, field_validator

from synth.base import limits
from synth.base.specs import syntax, user_classes
from synth.base.specs.validated import Validated
from synth.errors import InputError, SynthError, muted_warnings, suggest, warn
from synth.flags import only_in_python

_folder = ContextVar("folder", default=Path())
_depth = ContextVar("depth", default=0)


class _TooDeep(SynthError):
    """It is no `ValueError`, so it passes each level's validation without gaining that level's name."""


class _NestedText(str):
    """The text form of a spec inside another."""


class Spec(Validated):
    """A model with a registered name.

    A family, such as the targets, sets `family`. A member sets `name`, `source` and `evidence`, and its docstring
    describes it. A class from outside the package is stored with the key `python_class`, so that it is never taken for
    its parent.
    """

    family: ClassVar[str]
    name: ClassVar[str]
    source: ClassVar[str]
    evidence: ClassVar[str]
    """What its numbers were checked against. A subclass, which may change them, does not take it over."""
    listed_under: ClassVar[str] = ""
    """The heading of its kind, in the listing of its family."""
    of_a_file: ClassVar[str] = "table"
    """The member of the family that a bare file name stands for."""
    _from_arrays: ClassVar[str] = ""
    """On a family's table: how Python makes one of numbers, for the refusal of a bare array."""
    _members: ClassVar[dict[str, type[Any]]]
    _python_class: ClassVar[str | None] = None

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        cls._python_class = user_classes.register(cls)
        if "family" in vars(cls):
            cls._members = {}
        elif "name" in vars(cls):
            holder = cls._members.get(cls.name)
            if cls._python_class and holder and not holder._python_class:
                warn(f"{cls.family} {cls.name} still means the built-in one. Give {cls.__name__} a name of its own.")
            else:
                cls._members[cls.name] = cls

    @classmethod
    def _prefix(cls) -> str:
        return f"{cls.family} {cls.name}: "

    @classmethod
    def members(cls) -> dict[str, type[Self]]:
        return {name: member for name, member in cls._members.items() if issubclass(member, cls)}

    @classmethod
    def facts(cls) -> dict[str, str]:
        """What a listing says of the model, after its keys."""
        evidence = {"Evidence": cls.evidence} if "evidence" in vars(cls) else {}
        return {"Source": cls.source} | evidence

    @classmethod
    def parse(cls, value: object, folder: Path | None = None, defaults: Mapping[str, Any] | None = None) -> Self:
        """Make a model of this family from its text form, its table of keys or its file.

        Parameters
        ----------
        value : str, dict, path or model
            Text such as "ec8:ag=0.3,ground=B", a dict with a "name" and the model's keys, or a table's file. A model
            comes back as it is.
        folder : pathlib.Path, optional
            Where relative file names start, in nested specs too. By default it is the current folder.
        defaults : mapping, optional
            Values for the keys that `value` lacks.

        Returns
        -------
        Target, Psd, Envelope or other model
            Of the class that `value` names.

        Raises
        ------
        InputError
            The name or a key is unknown, or a value is out of its range.

        Examples
        --------
        >>> import synth
        >>> synth.targets.Target.parse("ec8:ag=0.3,ground=B") == synth.targets.Ec8(ag=0.3, ground="B")
        True
        >>> synth.models.Psd.parse({"name": "kanai-tajimi", "site": "rock"}).site
        'rock'
        """
        with files_from(folder), _one_level_deeper():
            if isinstance(value, cls):
                return value
            model, given = cls.taken_apart(value)
            fields = {**(defaults or {}), **given}
            return model.from_stored(fields) if fields.pop(user_classes.KEY, None) else model(**fields)

    @classmethod
    def taken_apart(cls, value: object) -> tuple[type[Self], dict[str, Any]]:
        """The model that the text or the table `value` names, and the keys that it gives, not yet validated."""
        if isinstance(value, Spec) and value.family == cls.family:
            raise cls._unfit(value.name)
        if hasattr(value, "is_in_memory"):  # An ensemble would pass for the path of a table.
            cure = ' For its mean spectrum, give {"name": "ensemble", "path": ensemble}.' * (
                "ensemble" in cls.members()
            )
            raise InputError(f"an ensemble is no {cls.family}.{cure} For the one it was made for, see its .job.")
        if isinstance(value, str | os.PathLike):
            name, fields = cls._read_text(value)
        elif isinstance(value, Mapping) and "name" in value:
            name, fields = str(value["name"]), {key: item for key, item in value.items() if key != "name"}
        else:
            table = cls.members().get("table")
            cure = only_in_python(f" From arrays, make {table._from_arrays}.") if table and table._from_arrays else ""
            raise InputError(f"a {cls.family} is text such as NAME:KEY=VALUE, or a table with a 'name' key.{cure}")
        python_class = fields.get(user_classes.KEY)
        return cls._user_class(str(python_class)) if python_class else cls._member(name), fields

    @classmethod
    def _member(cls, name: str) -> type[Self]:
        if name.lower() not in cls._members:
            raise InputError(f"unknown {cls.family} '{name}', and no such file. {suggest(name, cls.members())}")
        if name.lower() not in cls.members():
            raise cls._unfit(name)
        return cls.members()[name.lower()]

    @classmethod
    def _user_class(cls, python_class: str) -> type[Self]:
        if (model := user_classes.find(python_class)) is None:
            raise InputError(
                f"the {cls.family} is of the Python class {python_class}, which this process has not defined. "
                f"Run it from the program that defines it, or give another --{cls.family}."
            )
        if not issubclass(model, cls):
            raise cls._unfit(python_class)
        return model

    @classmethod
    def _unfit(cls, name: str) -> InputError:
        return InputError(f"{cls.family} {name} can't serve here. Choose from {', '.join(cls.members())}.")

    @classmethod
    def from_stored(cls, fields: Mapping[str, Any]) -> Self:
        """A model of this very class, with these values of its keys.

        A user's own `__init__` may take other arguments, or change them. It runs only if it gives the same values.
        """
        model = cls.__new__(cls)
        Validated.__init__(model, **fields)
        if cls.__init__ is not Validated.__init__:  # type: ignore[comparison-overlap]
            with suppress(TypeError, InputError):
                if (initialised := cls(**fields)).stored_fields() == model.stored_fields():
                    return initialised
        return model

    @field_validator("*", mode="before")
    @classmethod
    def _parse_nested(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[str(info.field_name)].annotation
        kinds = [
            kind for kind in (annotation, *get_args(annotation)) if isinstance(kind, type) and issubclass(kind, Spec)
        ]
        if not kinds or value is None:
            return value
        if get_origin(annotation) is tuple:
            return tuple(kinds[0].parse(item) for item in as_list(value))
        return kinds[0].parse(value)

    @classmethod
    def _read_text(cls, value: str | os.PathLike[str]) -> tuple[str, dict[str, Any]]:
        text = os.fspath(value)
        name = text.partition(":")[0].strip().lower()
        is_named = isinstance(value, str) and name in cls._members
        looks_like_file = "=" not in text and re.search(r"[./\\]", text)
        if not is_named and (looks_like_file or os.path.exists(located(text))):
            return cls.of_a_file, {"path": text}
        return syntax.parse(text)

    def class_key(self) -> dict[str, str]:
        """The key `python_class` and its value for a user's class, and nothing for a built-in one."""
        return {user_classes.KEY: self._python_class} if self._python_class else {}

    def to_table(self) -> dict[str, Any]:
        """The TOML table that `parse` turns back into this model."""
        return {"name": self.name, **self.class_key(), **_as_toml(self.stored_fields())}

    def __str__(self) -> str:
        """The text form, for people: without default values or long lists of numbers."""
        return _text_form(self.name, self.class_key() | self.stored_fields(), type(self))


def describe_table(family: type[Spec], table: Mapping[str, Any]) -> str:
    """The text form of a stored table, with no warnings.

    If its model can't be made, as when this process lacks its class, the text comes from the table alone.
    """
    try:
        with muted_warnings():
            return str(family.parse(table))
    except SynthError:
        return _table_as_text(family, table)


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def located(path: str | os.PathLike[str]) -> Path:
    """A file's name as a spec means it. The backslashes of a job that was written on Windows serve on any system."""
    as_written = _folder.get() / os.path.expanduser(path)
    with_slashes = _folder.get() / os.path.expanduser(path).replace("\\", "/")
    is_from_windows = with_slashes != as_written and os.path.exists(with_slashes) and not os.path.exists(as_written)
    return with_slashes if is_from_windows else as_written


@contextmanager
def files_from(folder: Path | None) -> Iterator[None]:
    token = _folder.set(folder or _folder.get())
    try:
        yield
    finally:
        _folder.reset(token)


@contextmanager
def _one_level_deeper() -> Iterator[None]:
    if _depth.get() > limits.NESTED_SPECS:
        raise _TooDeep(syntax.TOO_DEEP)
    token = _depth.set(_depth.get() + 1)
    try:
        yield
    except _TooDeep as error:
        if _depth.get() > 1:
            raise
        raise InputError(str(error)) from None
    finally:
        _depth.reset(token)


def _as_toml(value: Any) -> Any:
    if isinstance(value, Spec):
        return value.to_table()
    if isinstance(value, Validated):
        return _as_toml(value.stored_fields())
    if isinstance(value, dict):
        return {key: _as_toml(item) for key, item in value.items()}
    return [_as_toml(item) for item in value] if isinstance(value, tuple) else value


def _table_as_text(family: type[Spec], table: Mapping[str, Any]) -> str:
    def as_value(item: Any) -> Any:
        if isinstance(item, Mapping) and "name" in item:
            return _NestedText(_table_as_text(family, item))
        return tuple(map(as_value, item)) if isinstance(item, list) else item

    name = str(table.get("name", family.family))
    fields = {key: as_value(item) for key, item in table.items() if key != "name"}
    return _text_form(name, fields, family.members().get(name, family))


def _text_form(name: str, fields: Mapping[str, Any], model: type[Spec]) -> str:
    """NAME:KEY=VALUE, without the keys that have the `model`'s default."""
    defaults = {key: field.default for key, field in model.model_fields.items()}
    shown = {key: _as_text(value) for key, value in fields.items() if value != defaults.get(key)}
    listed = ",".join(f"{key}={text}" for key, text in shown.items() if text)
    return f"{name}:{listed}" if listed else name


def _as_text(value: Any) -> str:
    if isinstance(value, tuple):
        is_short = len(value) < 8 and all(isinstance(item, float) for item in value)
        return "+".join(map(_as_text, value)) if is_short or isinstance(value[0], Spec | _NestedText) else ""
    if isinstance(value, Spec | _NestedText):
        return f"[{value}]"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
