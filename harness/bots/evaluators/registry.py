"""The evaluators, by name. Each is imported only when it is first used."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from cubelab._strategies.errors import InputError
from cubelab._strategies.spelling import choose

if TYPE_CHECKING:
    from .base import Evaluator


@dataclass(frozen=True)
class Entry:
    module: str
    cls: str
    arguments: tuple[int, ...]
    #: A few seconds' work, and a divisor of 500. It is part of the store's format.
    shard_games: int
    #: Roughly what a game takes on one core, for estimates of time only.
    seconds: float


DEFAULT = "gnubg-nn"
EVALUATORS = {
    "gnubg-nn": Entry("gnubg", "Gnubg", (0,), 500, 0.0045),
    "gnubg-nn-1ply": Entry("gnubg", "Gnubg", (1,), 20, 0.4),
    "gnubg-nn-2ply": Entry("gnubg", "Gnubg", (2,), 2, 3.0),
    "fast": Entry("fast", "Fast", (), 500, 0.0004),
    "bgsage": Entry("sage", "Sage", (), 250, 0.01),
}


def evaluator_name(text: object) -> str:
    return choose(text, EVALUATORS, "evaluator")


@cache
def load_evaluator(name: str) -> "Evaluator":
    entry = EVALUATORS[name]
    try:
        module = import_module(f".{entry.module}", __package__)
    except ImportError as error:
        fix = 'pip install ".[bgsage]"' if name == "bgsage" else "pip install ."
        raise InputError(
            f"the evaluator {name} did not load ({error}): run `{fix}` in cubelab's folder"
        ) from None
    evaluator: Evaluator = getattr(module, entry.cls)(*entry.arguments)
    return evaluator
