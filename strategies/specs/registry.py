"""The built-in strategies and their parameters. Each registers itself, by `built_in`."""

import pkgutil
from collections.abc import Mapping
from dataclasses import MISSING, fields
from importlib import import_module
from typing import Any

from .. import formulas, searching
from ..core.spelling import choose, parse_within, plain
from ..core.strategy import BUILT_IN as BUILT_IN
from ..core.strategy import Parameter, Strategy
from ..errors import InputError
from ..formulas.volatilities import A_FUNCTION
from ..searching.reply import A_FILE, FittedReply
from .functions import UsersFunction

for _package in (formulas, searching):
    for _module in pkgutil.iter_modules(_package.__path__):
        import_module(f"{_package.__name__}.{_module.name}")

#: The paper's opponent, and the default of every experiment.
OPPONENT = "janowski:x=0.7"
#: Names for a whole spec. Reading one gives that spec, so results say what it stood for.
ALIASES = {"best": "learned:trust=0.15,plies=2,net=deep"}


def parameters_of(cls: Any) -> dict[str, tuple[Parameter, Any]]:
    """Return each parameter of a strategy with its default, which is `MISSING` if it must be
    given."""
    # A subclass that gives a field another default keeps its meaning and range.
    declared = {
        field.name: field.metadata["parameter"]
        for each in reversed(cls.__mro__)
        for field in getattr(each, "__dataclass_fields__", {}).values()
        if field.metadata
    }
    return {f.name: (declared[f.name], f.default) for f in fields(cls) if f.name in declared}


def read_value(cls: Any, key: str, text: object) -> float | str | UsersFunction | FittedReply:
    """Return a parameter's checked value."""
    allowed, _ = parameters_of(cls)[key]
    try:
        if isinstance(text, FittedReply):
            return text
        if isinstance(text, UsersFunction):
            if A_FUNCTION not in allowed.words:
                raise InputError(f"this cannot be a function: it is the {allowed.meaning}")
            return text
        if key in cls.tuned and plain(str(text)) == "tuned":
            return float(cls.tuned[key])
        if allowed.most is None or (allowed.words and str(text).strip()[:1].isalpha()):
            return choose(text, allowed.words, "value")
        number = parse_within(text, allowed.least, allowed.most)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    return int(number) if key in ("plies", "seed") and number.is_integer() else number


def build(name: str, values: Mapping[str, object]) -> Strategy:
    for key, (allowed, default) in parameters_of(BUILT_IN[name]).items():
        if default is MISSING and key not in values:
            example = A_FILE if A_FILE in allowed.words else 0.1
            raise InputError(f"{key} is missing: write it like {name}:{key}={example}")
    strategy: Strategy = BUILT_IN[name](**values)
    return strategy
