"""The keywords that several functions share. Their defaults are those of a config's fields."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, closing
from dataclasses import asdict
from functools import wraps
from pathlib import Path
from typing import Any, TypedDict, TypeVar, cast, get_args

from cubelab._harness.work.lab import Lab
from cubelab._harness.work.plan import Plan
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.errors import InputError

from ..config.schema import Config, read_field
from ..kinds.duel import QUICK_GAMES
from ..running.loading import validate

Folder = str | Path | None
F = TypeVar("F", bound=Callable[..., Any])


class Place(TypedDict, total=False):
    store: Folder
    jobs: int | None
    scheduler: str | None


class Recorded(Place, total=False):
    seed: int
    evaluator: str


class Ruled(Recorded, total=False):
    rules: Rules | None


class Replayed(Ruled, total=False):
    luck: bool


class Played(Replayed, total=False):
    games: int
    target_se: float | None


_DEFAULTS = {name: getattr(Plan, name) for name in ("seed", "evaluator", "luck")}
_DEFAULTS["games"] = QUICK_GAMES


def spelt_out(function: F) -> F:
    """Show a function's `**options` in its signature, fill in their defaults, and refuse others."""
    signature = inspect.signature(function)
    *own, options = signature.parameters.values()
    shared = [
        inspect.Parameter(name, options.KEYWORD_ONLY, default=_DEFAULTS.get(name), annotation=kind)
        for name, kind in reversed(get_args(options.annotation)[0].__annotations__.items())
    ]
    signature = signature.replace(parameters=[*own, *shared])

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        bound = signature.bind(*arguments, **keywords)
        bound.apply_defaults()
        return function(*bound.args, **bound.kwargs)

    vars(call)["__signature__"] = signature
    return cast(F, call)


def lab_of(options: Mapping[str, Any]) -> AbstractContextManager[Lab]:
    return closing(Lab(**{name: options[name] for name in Place.__annotations__}))


def checked_rules(rules: object) -> Rules:
    if not isinstance(rules, Rules | None):
        raise InputError("rules: this must be a cubelab.Rules, like Rules(jacoby=True)")
    return rules or Rules()


def _fields(options: Mapping[str, Any]) -> dict[str, Any]:
    return {key: x for key, x in options.items() if key in Config.model_fields and x is not None}


def config_of(kind: str, options: Mapping[str, Any], **fields: Any) -> Any:
    """Arguments are checked exactly as a config's fields are."""
    rules = asdict(checked_rules(options["rules"]))
    shared = {"kind": kind, "name": kind, **_fields(options), "rules": rules}
    return validate(shared | {key: x for key, x in fields.items() if x is not None}, "arguments")


def argument(name: str, value: object, parse: Callable[[Any], Any] | None = None) -> Any:
    """One argument, read by `parse` or else as the config's field of that name."""
    try:
        return parse(value) if parse else read_field(name, value)
    except InputError as error:
        raise InputError(f"arguments: {name}: {error}") from None


def plan_of(games: int, options: Mapping[str, Any]) -> Plan:
    given = _fields({**options, "rules": None}) | {"games": games}
    checked = {name: argument(name, value) for name, value in given.items()}
    return Plan(**checked, rules=checked_rules(options.get("rules")))
