"""Strategy specs: `name:key=value,...`, or `file.py:Class:key=value,...` for a user's own."""

import contextlib
import inspect
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np

from cubelab._strategies.core.base import Model, Strategy
from cubelab._strategies.core.positions import Decisions, Equities, Positions, checked
from cubelab._strategies.core.spelling import choose, parse_number, shown
from cubelab._strategies.errors import InputError
from cubelab._strategies.searching.search import GnubgProgram, Searching, Staged
from cubelab._strategies.specs import registry, user

from ..search.program import find_program
from .files import UserFile, relative_path

#: How a config names a strategy that was given as a Python object, and so cannot be run again.
FROM_PYTHON = "python-object"
_SEARCH = registry.parameters_of(Searching)


@dataclass(frozen=True)
class Spec:
    """All that a worker needs to build a strategy, the text of a user's file included."""

    name: str
    values: tuple[tuple[str, Any], ...] = ()
    file: UserFile | None = None
    factory: Any = None  # A class given from Python, in place of a file.

    def __str__(self) -> str:
        return self._spelt([self.file.path.name] if self.file else [])

    def __reduce__(self) -> tuple[Any, ...]:
        return Spec, (self.name, self.values, self.file, self.factory)

    def _spelt(self, origin: list[str]) -> str:
        values = ",".join(f"{key}={value}" for key, value in self.values)
        return ":".join([*origin, self.name, *filter(None, [values])])

    def spelt(self, folder: Path) -> str:
        """The spec as a config in `folder` would write it."""
        if self.file:
            return self._spelt([relative_path(self.file.path, folder)])
        return self._spelt([FROM_PYTHON] if self.factory else [])

    @cached_property
    def _users_class(self) -> Any:
        return self.file.names[self.name] if self.file else self.factory

    @cached_property
    def _own_parameters(self) -> Mapping[str, Any]:
        if self._users_class is None:
            return registry.parameters_of(registry.BUILT_IN[self.name])
        return inspect.signature(self._users_class).parameters

    def _is_for_search(self, key: str) -> bool:
        """Whether a parameter is the search's. A strategy's own of the same name comes first."""
        if key not in _SEARCH or key in self._own_parameters:
            return False
        if self._users_class is None:
            return not issubclass(registry.BUILT_IN[self.name], Staged)
        return not self._takes_any_name

    @property
    def _takes_any_name(self) -> bool:
        parameters = self._own_parameters.values() if self._users_class else ()
        return any(each.kind is each.VAR_KEYWORD for each in parameters)

    def parameter_name(self, key: str) -> str:
        """A parameter's name as the strategy spells it."""
        if key in self._own_parameters or self._takes_any_name:
            return key
        known = [*filter(self._is_for_search, _SEARCH), *self._own_parameters]
        return choose(key, known, f"parameter of {self.name}")

    def range_of(self, key: str) -> tuple[float, float]:
        """The numbers that a parameter may be, as far as that is declared."""
        allowed = (_SEARCH if self._is_for_search(key) else self._own_parameters).get(key)
        if isinstance(allowed, tuple) and allowed[0].most is not None:
            return allowed[0].least, allowed[0].most
        return -math.inf, math.inf

    def _read(self, key: str, text: object) -> tuple[str, Any]:
        key = self.parameter_name(key)
        if self._is_for_search(key):
            return key, registry.read_value(Searching, key, text)
        if self._users_class is None:
            return key, registry.read_value(registry.BUILT_IN[self.name], key, text)
        return key, _user_value(str(text).strip())

    def given(self, values: Mapping[str, object]) -> "Spec":
        """This strategy with further or other parameters, each checked."""
        read = dict(self._read(key, text) for key, text in values.items())
        return replace(self, values=tuple({**dict(self.values), **read}.items()))

    def _construct(self) -> Strategy:
        search = {key: value for key, value in self.values if self._is_for_search(key)}
        own = {key: value for key, value in self.values if key not in search}
        searches = bool(search.get("plies"))
        if (cls := self._users_class) is None:
            strategy = registry.build(self.name, own)
            if isinstance(strategy, GnubgProgram):
                find_program()  # So that its absence is told before any game is played.
        else:
            filename = str(self.file and self.file.path)
            strategy = user.adopt(str(self), filename, cls, own, as_model=searches)
        if not searches:
            if search and "plies" not in search:
                raise InputError(f"{next(iter(search))} is a setting of the search: add plies=2")
            return strategy
        if not isinstance(strategy, Model):
            raise InputError(
                "a search backs up equities, and this gives only decisions: drop plies"
            )
        # What a user's class depends on cannot be known, so its values are not stored.
        return Searching(strategy, None if cls else repr(strategy), **search)

    @cached_property
    def _built(self) -> Strategy:
        try:
            return self._construct()
        except InputError as error:
            raise InputError(f"strategy {shown(str(self))}: {error}") from None

    def build(self) -> Strategy:
        return self._built


def _user_value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        return int(text)
    with contextlib.suppress(InputError):
        return parse_number(text)
    return text


def _split_values(text: str) -> dict[str, str]:
    if comma := re.search(r"(\w+)\s*=\s*([+-]?\d+),(\d+\s*%?)\s*(,|$)", text):
        raise InputError(f"{comma[1]} has a decimal comma: write {comma[1]}={comma[2]}.{comma[3]}")
    values: dict[str, str] = {}
    for part in filter(str.strip, text.split(",")):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise InputError(f"{shown(part)} needs a name and a value: write it like alpha=0.1")
        if key.lower() in map(str.lower, values):
            raise InputError(f"{key} is given twice: keep one")
        values[key] = value
    return values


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
        if own := re.fullmatch(r"(.*?\.py)\s*(?::([^:]*)(?::(.*))?)?", text, re.I | re.S):
            file = UserFile.read(own[1], folder, "strategy file")
            classes = [name for name, value in file.names.items() if isinstance(value, type)]
            if not (own[2] or "").strip():
                raise InputError(
                    f"name the class too, like {file.path.name}:{['Mine', *classes][-1]}"
                )
            name = own[2] if own[2] in classes else choose(own[2], classes, "class")
            return Spec(name, (), file).given(_split_values(own[3] or ""))
        name, _, values = text.partition(":")
        if name == FROM_PYTHON:
            raise InputError(
                "it was given from Python, and its code was not kept: save the class in a file, "
                "and write file.py:Class here"
            )
        name = choose(name, [*registry.BUILT_IN, *registry.ALIASES], "strategy")
        spec = parse_spec(registry.ALIASES[name]) if name in registry.ALIASES else Spec(name)
        return spec.given(_split_values(values))
    except InputError as error:
        raise InputError(f"strategy {shown(text)}: {error}") from None


def complete_spec(given: object, folder: Path | None = None) -> Spec:
    """`parse_spec`, for a strategy that must be ready to play."""
    spec = parse_spec(given, folder)
    spec.build()
    return spec


class Ready:
    """A strategy that one's own code can call. Its text is its spec."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    def __str__(self) -> str:
        return str(self.spec)

    def __repr__(self) -> str:
        return f"cubelab.strategy({str(self)!r})"

    def decide(self, positions: Positions) -> Decisions:
        """Whether to double, redouble, take and beaver: four arrays, with a value a position."""
        decided = self.spec.build().decide(checked(positions))
        return Decisions(*(np.array(np.broadcast_to(each, len(positions))) for each in decided))


class ReadyModel(Ready):
    def equities(self, positions: Positions) -> Equities:
        """The roller's equity without doubling, for a centered, owned and unavailable cube."""
        return cast(Model, self.spec.build()).equities(checked(positions))


def strategy(spec: object) -> Any:
    """Any strategy by its spec, with `decide(positions)` and, if it is a model, `equities` too."""
    parsed = complete_spec(spec)
    return (ReadyModel if isinstance(parsed.build(), Model) else Ready)(parsed)
