"""Reading the shared options, and printing a command's answer."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from cubelab._harness.bots.evaluators.registry import evaluator_name
from cubelab._harness.stats.samples import MAX_GAMES
from cubelab._harness.work.plan import MAX_SEED
from cubelab._strategies.errors import InputError
from cubelab._strategies.rules import MAX_CUBE, Rules
from cubelab._strategies.spelling import parse_count, parse_standard_error

T = TypeVar("T")

_READERS: dict[str, Callable[[Any], Any]] = {
    "games": lambda text: parse_count(text, 2, MAX_GAMES),
    "target_se": parse_standard_error,
    "seed": lambda text: parse_count(text, 0, MAX_SEED),
    "evaluator": evaluator_name,
    "luck": bool,
}
_RULE_READERS: dict[str, Callable[[Any], Any]] = {
    "jacoby": bool,
    "beavers": bool,
    "cube_limit": lambda text: Rules(cube_limit=parse_count(text, 1, MAX_CUBE)).cube_limit,
}


def read(option: str, reader: Callable[..., T], *arguments: Any) -> T:
    """An option's value. The error names the option."""
    try:
        return reader(*arguments)
    except InputError as error:
        raise InputError(f"--{option.replace('_', '-')}: {error}") from None


def _given(
    options: Mapping[str, Any], readers: Mapping[str, Callable[[Any], Any]]
) -> dict[str, Any]:
    return {
        key: read(key, readers[key], options[key])
        for key in readers
        if options.get(key) is not None
    }


def plan_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a command's options that say which games to play, if they were given."""
    given = _given(options, _READERS)
    if "games" in given and "target_se" in given:
        raise InputError("--target-se takes the place of --games: give only one")
    return given


def rule_options(options: Mapping[str, Any]) -> dict[str, Any]:
    return _given(options, _RULE_READERS)


def rules_of(options: Mapping[str, Any], base: Rules | None = None) -> Rules:
    return replace(base or Rules(), **rule_options(options))


def answer(as_json: bool, document: object, *paragraphs: str) -> None:
    print(json.dumps(document, indent=2) if as_json else "\n\n".join(filter(None, paragraphs)))
