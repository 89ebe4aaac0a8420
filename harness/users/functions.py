"""Reading `file.py:function`."""

import re
from pathlib import Path

from cubelab._strategies.core.spelling import choose, shown
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.functions import UsersFunction

from .consistency import require_consistent_function
from .files import UserFile


def _read(given: object, folder: Path | None, what: str) -> UsersFunction:
    if callable(given):
        return UsersFunction(getattr(given, "__name__", "function"), function=given)
    if not (parts := re.fullmatch(r"(.*?\.py)\s*:\s*(\w+)", str(given).strip(), re.I | re.S)):
        raise InputError(f"{shown(given)} does not name a function: write it like mine.py:{what}")
    file, name = UserFile.read(parts[1], folder, f"file of {what}"), parts[2]
    with file.running() as names:
        functions = [each for each, value in names.items() if callable(value)]
    return UsersFunction(name if name in functions else choose(name, functions, "function"), file)


def parse_function(given: object, folder: Path | None, what: str) -> UsersFunction:
    """Read and try a function, or `file.py:function` relative to `folder`. `what` is the option
    that asks for it."""
    if isinstance(given, UsersFunction):
        return given
    require_consistent_function(function := _read(given, folder, what), what)
    return function
