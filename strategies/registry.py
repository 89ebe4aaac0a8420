"""The built-in strategies, by name."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from .base import Parameter, Strategy
from .errors import InputError
from .janowski import Gnubg, Janowski, JanowskiClosed, NoCube
from .jump import JumpExact, JumpLinear, JumpLinear2012, JumpLocal, JumpNonlinear
from .spelling import choose, parse_within

BUILT_IN: dict[str, Any] = {
    "janowski": Janowski,
    "janowski-closed": JanowskiClosed,
    "gnubg": Gnubg,
    "jump-linear": JumpLinear,
    "jump-linear-2012": JumpLinear2012,
    "jump-nonlinear": JumpNonlinear,
    "jump-exact": JumpExact,
    "jump-local": JumpLocal,
    "no-cube": NoCube,
}


def parameters_of(name: str) -> dict[str, tuple[Parameter, Any]]:
    """Each parameter of a strategy with its default, which is `MISSING` if it must be given."""
    return {
        field.name: (field.metadata["parameter"], field.default)
        for field in fields(BUILT_IN[name])
        if field.metadata
    }


def read_value(name: str, key: str, text: object) -> float | str:
    """A parameter's checked value."""
    allowed, _ = parameters_of(name)[key]
    try:
        if allowed.most is None or (allowed.words and str(text).strip()[:1].isalpha()):
            return choose(text, allowed.words, "value")
        return parse_within(text, 0, allowed.most)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def build(name: str, values: Mapping[str, float | str]) -> Strategy:
    for key, (_, default) in parameters_of(name).items():
        if default is MISSING and key not in values:
            raise InputError(f"{key} is missing: write it like {name}:{key}=0.1")
    strategy: Strategy = BUILT_IN[name](**values)
    return strategy
