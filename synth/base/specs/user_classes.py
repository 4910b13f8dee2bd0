"""The models that users' programs define, by the names under which jobs store them.

A name is only ever looked up here. Importing the module that a file names would run code of the file's choosing.
"""

from typing import Any

KEY = "python_class"
"""The key that names such a class in a spec's table."""

_by_name: dict[str, type[Any]] = {}


def register(model: type[Any]) -> str | None:
    """Note a new class, and return its name, module.QualName. A class of this package needs none."""
    if model.__module__.partition(".")[0] == "synth":
        return None
    # A worker process runs the main script under another name.
    module = "__main__" if model.__module__ == "__mp_main__" else model.__module__
    name = plain_name = f"{module}.{model.__qualname__}"
    # Each call of a function makes another class. At a module's top, a new class takes over the name, as in Python.
    number = 1
    while "<locals>" in name and name in _by_name:
        number += 1
        name = f"{plain_name}#{number}"
    _by_name[name] = model
    return name


def find(name: str) -> type[Any] | None:
    """The class with this name, if this process has defined it."""
    return _by_name.get(name)
