"""Strategy specs: `name:key=value,...`, or `file.py:Class:key=value,...` for a user's own."""

import contextlib
import inspect
import logging
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..core.spelling import choose, parse_number, shown
from ..core.strategy import Model, Strategy
from ..errors import InputError
from ..searching.edge import WithEdge
from ..searching.fallible import Fallible
from ..searching.search import Searching
from ..searching.staged import Staged
from . import registry
from .functions import FROM_PYTHON as FROM_PYTHON
from .functions import UsersFunction, names_function
from .user import CodeFile, PythonObject, Speller, UsersStrategy, adopt, takes_whole_numbers

#: The parameters that any strategy takes, each with the class that wraps the strategy for it.
_WRAPPERS = {
    key: cls for cls in (Searching, WithEdge, Fallible) for key in registry.parameters_of(cls)
}


@dataclass(frozen=True)
class Spec:
    """All that a worker needs to build a strategy, the text of a user's file included."""

    name: str
    values: tuple[tuple[str, Any], ...] = ()
    file: CodeFile | None = None
    factory: Any = None  # A class given from Python, in place of a file.

    def __str__(self) -> str:
        return self._spelt(self.file.name if self.file else "", dict(self.values))

    def __reduce__(self) -> tuple[Any, ...]:
        return Spec, (self.name, self.values, self.file, self.factory)

    def _spelt(self, origin: str, values: Mapping[str, object]) -> str:
        listed = ",".join(f"{key}={value}" for key, value in values.items())
        return ":".join(part for part in (origin, self.name, listed) if part)

    def spelt(self, spell: Speller) -> str:
        """Return the spec as a config writes it."""
        values = {key: x.spelt(spell) if hasattr(x, "spelt") else x for key, x in self.values}
        origin = spell(self.file or PythonObject(self.name)) if self.file or self.factory else ""
        return self._spelt(origin, values)

    @property
    def functions(self) -> dict[str, UsersFunction]:
        """Return those of its parameters that are functions of the user's."""
        return {key: value for key, value in self.values if isinstance(value, UsersFunction)}

    @property
    def files(self) -> list[CodeFile]:
        """Return the user's files that it runs: that of its class, and those of its functions."""
        files = self.file, *(function.file for function in self.functions.values())
        return [file for file in files if file]

    @property
    def has_python_objects(self) -> bool:
        """Return whether it runs code that was given from Python, of which we have no text."""
        return bool(self.factory) or any(not each.file for each in self.functions.values())

    def _once(self, name: str, make: Any) -> Any:
        """Return a value that is made when it is first needed. `cached_property` would hold a lock
        meanwhile, and could then wait for ever for a thread that is running a user's code."""
        if name not in vars(self):
            vars(self)[name] = make()
        return vars(self)[name]

    def _find_class(self) -> Any:
        if self.file is None:
            return self.factory
        with self.file.running() as names:
            return names[self.name]

    @property
    def users_class(self) -> Any:
        """Return None for a built-in strategy."""
        return self._once("class", self._find_class)

    @property
    def _own_parameters(self) -> Mapping[str, Any]:
        if self.users_class is None:
            return registry.parameters_of(registry.BUILT_IN[self.name])
        return inspect.signature(self.users_class).parameters

    @property
    def _takes_any_name(self) -> bool:
        """Return whether it is a user's class with `**kwargs`."""
        parameters = self._own_parameters.values() if self.users_class else ()
        return any(each.kind is each.VAR_KEYWORD for each in parameters)

    def _wrapper_for(self, key: str) -> Any:
        """Return the class that a parameter goes to, or None if it is the strategy's own. One that
        the strategy itself names comes first."""
        if key not in _WRAPPERS or key in self._own_parameters:
            return None
        if _WRAPPERS[key] is not Searching:
            return None if self._takes_any_name else _WRAPPERS[key]
        if self.users_class is None:
            return None if issubclass(registry.BUILT_IN[self.name], Staged) else Searching
        asks_for_search = key == "plies" or "plies" in dict(self.values)
        if self._takes_any_name and not (asks_for_search and hasattr(self.users_class, "equities")):
            return None
        return Searching

    def parameter_name(self, key: str) -> str:
        """Return a parameter's name as the strategy spells it."""
        if key in self._own_parameters:
            return key
        if self._takes_any_name:
            return "plies" if key.lower() == "plies" and self._wrapper_for("plies") else key
        known = [*filter(self._wrapper_for, _WRAPPERS), *self._own_parameters]
        return choose(key, known, f"parameter of {self.name}")

    def defaults(self) -> dict[str, Any]:
        """Return the strategy's own parameters, in order, each with its default or a stand-in for
        none."""
        if self.users_class is None:
            return {name: default for name, (_, default) in self._own_parameters.items()}
        return {name: each.default for name, each in self._own_parameters.items()}

    def range_of(self, key: str) -> tuple[float, float]:
        """Return the numbers that a parameter may be, as far as that is declared."""
        wrapper = self._wrapper_for(key)
        declared = (registry.parameters_of(wrapper) if wrapper else self._own_parameters).get(key)
        if isinstance(declared, tuple) and declared[0].most is not None:
            return declared[0].least, declared[0].most
        return -math.inf, math.inf

    def _read(self, key: str, text: object) -> tuple[str, Any]:
        key = self.parameter_name(key)
        if wrapper := self._wrapper_for(key):
            return key, registry.read_value(wrapper, key, text)
        if self.users_class is None:
            return key, registry.read_value(registry.BUILT_IN[self.name], key, text)
        value, declared = _user_value(str(text).strip()), self._own_parameters.get(key)
        # A sweep's values are all floats, whatever the class wants.
        is_whole = isinstance(text, float) and text.is_integer()
        return key, int(value) if is_whole and declared and takes_whole_numbers(declared) else value

    def given(self, values: Mapping[str, object]) -> "Spec":
        """This strategy with further or other parameters, each checked."""
        read = dict(self._read(key, text) for key, text in values.items())
        return replace(self, values=tuple({**dict(self.values), **read}.items()))

    def _values_for(self, wrapper: Any) -> dict[str, Any]:
        given = {key: value for key, value in self.values if self._wrapper_for(key) is wrapper}
        return {x: registry.read_value(wrapper, x, given[x]) for x in given} if wrapper else given

    def _construct(self) -> Strategy:
        strategy, errors = self._exact_strategy(), self._values_for(Fallible)
        if edge := self._values_for(WithEdge).get("edge"):
            if not isinstance(strategy, Model):
                raise InputError(
                    "an edge changes equities, and this gives only decisions: drop edge"
                )
            strategy = WithEdge(strategy, edge)
        if "seed" in errors and "noise" not in errors:
            raise InputError("seed picks the errors that noise makes: add noise=2%")
        return (
            Fallible(strategy, **errors) if errors.get("noise") or errors.get("bias") else strategy
        )

    def _exact_strategy(self) -> Strategy:
        search, own = self._values_for(Searching), self._values_for(None)
        searches = bool(search.get("plies"))
        if self.users_class is None:
            strategy = registry.build(self.name, own)
        else:
            strategy = adopt(
                str(self),
                self.file,
                self.users_class,
                own,
                as_model=searches or bool(self._values_for(WithEdge).get("edge")),
            )
            if "plies" in own and "plies" not in self._own_parameters:
                logging.getLogger("cubelab").warning(
                    "%s has no method `equities`, so cubelab does not search with it: plies only "
                    "goes to its **kwargs",
                    self.name,
                )
        if not searches:
            if search and "plies" not in search:
                raise InputError(f"{next(iter(search))} is a setting of the search: add plies=2")
            return strategy
        if not isinstance(strategy, Model):
            raise InputError(
                "a search backs up equities, and this gives only decisions: drop plies"
            )
        # What a user's code depends on cannot be known, so its values are not stored.
        key = None if self.users_class or self.functions else repr(strategy)
        return Searching(strategy, key, **search)

    @property
    def users_strategy(self) -> UsersStrategy | None:
        """Return the user's own class as it was built, without any search or errors around it."""
        strategy = self.build()
        strategy = strategy.strategy if isinstance(strategy, Fallible) else strategy
        while isinstance(strategy, Searching | WithEdge):
            strategy = strategy.model
        return strategy if isinstance(strategy, UsersStrategy) else None

    def build(self) -> Strategy:
        """Return the strategy itself. Raise InputError if a parameter is missing or does not suit
        it."""
        try:
            strategy: Strategy = self._once("strategy", self._construct)
        except InputError as error:
            raise InputError(f"strategy {shown(str(self))}: {error}") from None
        return strategy


def _user_value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        return int(text)
    with contextlib.suppress(InputError):
        return parse_number(text)
    return text


def split_values(text: str) -> dict[str, str]:
    """Return the parameters in `key=value,...`, each as its text."""
    if comma := re.search(r"(\w+)\s*=\s*([+-]?\d+),(\d+\s*%?)\s*(,|$)", text):
        name, before, after = comma[1], comma[2], comma[3]
        if re.fullmatch(r"\d{3}", after) and int(before):
            raise InputError(f"{name} has a comma: if it marks thousands, write {before}{after}")
        raise InputError(f"{name} has a decimal comma: write {name}={before}.{after}")
    values: dict[str, str] = {}
    # A comma within the path of a file separates nothing.
    for part in filter(str.strip, re.split(r",(?![^=]*(?:\.py\s*:|\.json|\.npz))", text)):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise InputError(f"{shown(part)} needs a name and a value: write it like alpha=0.1")
        if key.lower() in map(str.lower, values):
            raise InputError(f"{key} is given twice: keep one")
        values[key] = value
    return values


def built_in_spec(text: str, read_file: Callable[[str, str], object] | None = None) -> Spec:
    """Read `name:key=value,...`. `read_file` is given each key whose value names a file, or a
    function in one, and that value."""
    name, _, values = text.partition(":")
    if name == FROM_PYTHON:
        raise InputError(
            "it was given from Python, and its code was not kept: save the class in a file, "
            "and write file.py:Class here"
        )
    name = choose(name, [*registry.BUILT_IN, *registry.ALIASES], "strategy")
    spec = built_in_spec(registry.ALIASES[name]) if name in registry.ALIASES else Spec(name)
    given: dict[str, object] = {**split_values(values)}
    for key, value in given.items():
        if read_file and (names_function(value) or spec.parameter_name(key) == "file"):
            given[key] = read_file(spec.parameter_name(key), str(value))
    return spec.given(given)
