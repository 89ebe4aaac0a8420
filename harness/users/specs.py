"""Reading a strategy in any form that a user may give: a spec, a class or an instance."""

import re
from functools import partial
from pathlib import Path
from typing import Any

from cubelab._strategies.core.spelling import choose, shown
from cubelab._strategies.core.strategy import Model
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.ready import Ready, ReadyModel
from cubelab._strategies.specs.spec import Spec, built_in_spec, split_values

from ..search.program import find_program
from .consistency import require_consistent
from .files import UserFile
from .functions import parse_function
from .replies import read_reply

_IN_A_FILE = re.compile(
    r"(?P<file>.*?\.py)\s*(?::(?P<name>[^:]*)(?::(?P<values>.*))?)?", re.I | re.S
)
#: A built-in's name and its first parameter. A file that comes after those is a parameter's.
_BUILT_IN_WITH_VALUES = re.compile(r"[\w\s-]{2,}:\s*\w+\s*=")


def spec_in_file(text: str, folder: Path | None, what: str) -> Spec | None:
    """Read `file.py:Class:key=value,...`. None if the text is not of that form."""
    if _BUILT_IN_WITH_VALUES.match(text) or not (parts := _IN_A_FILE.fullmatch(text)):
        return None
    file = UserFile.read(parts["file"], folder, what)
    name, values = parts["name"] or "", parts["values"] or ""
    with file.running() as names:
        classes = [name for name, value in names.items() if isinstance(value, type)]
    if not name.strip():
        raise InputError(f"name the class too, like {file.name}:{['Mine', *classes][-1]}")
    if name not in classes:
        name = choose(name, classes, "class")
    return Spec(name, (), file).given(split_values(values))


def _read_file(folder: Path | None, key: str, value: str) -> object:
    return read_reply(value, folder) if key == "file" else parse_function(value, folder, key)


def parse_spec(given: object, folder: Path | None = None) -> Spec:
    """Read a spec, whose file is relative to `folder`, or adopt a class or an instance.

    Parameters may still be missing, for a sweep to supply: `Spec.build` checks that.
    """
    if isinstance(given, Spec):
        return given
    if isinstance(given, Ready):
        return given.spec
    if isinstance(given, type):
        return Spec(given.__name__, factory=given)
    if hasattr(given, "equities") or hasattr(given, "decide"):
        return Spec(type(given).__name__, factory=lambda: given)
    if callable(given):
        raise InputError(
            f"strategy {getattr(given, '__name__', '')!r} is a function: make it the method "
            "`decide` or `equities` of a class"
        )
    text = str(given).strip()
    try:
        spec = spec_in_file(text, folder, "strategy file")
        spec = spec or built_in_spec(text, partial(_read_file, folder))
        if spec.name == "gnubg-program":
            find_program()  # So that its absence is told before any game is played.
        return spec
    except InputError as error:
        raise InputError(f"strategy {shown(text)}: {error}") from None


def complete_spec(given: object, folder: Path | None = None) -> Spec:
    """Do `parse_spec`, for a strategy that must be ready to play. A user's own is tried first."""
    spec = parse_spec(given, folder)
    require_consistent(spec)
    return spec


def ignores_score(spec: Spec) -> str | None:
    """Return the warning for a strategy that is to play in a match, if it was written for money."""
    if spec.build().plays_matches:
        return None
    ignores = f"{spec.name} is written for money, and ignores the score"
    if spec.build().heeds_automatic_doubles:
        return f"{ignores}, except where a double cannot lose"
    return f"{ignores}: to play for the score, set plays_matches = True in the class"


def strategy(spec: object) -> Any:
    """Return any strategy by its spec, with `decide(positions)` and, if it is a model, `equities`
    too."""
    parsed = parse_spec(spec)
    return (ReadyModel if isinstance(parsed.build(), Model) else Ready)(parsed)
