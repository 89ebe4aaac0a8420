"""cubelab: a research harness for the backgammon doubling cube.

The names in `__all__` are the whole Python interface; docs/python.md has examples.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from cubelab._experiments.api import (
        DuelResult,
        ExactSolution,
        Results,
        SweepResult,
        duel,
        load_games,
        load_results,
        record,
        run,
        solve_exact,
        sweep,
    )
    from cubelab._strategies.errors import CubelabError, InputError
    from cubelab._strategies.positions import Decisions, Equities, Positions
    from cubelab._strategies.rules import Rules

__all__ = [
    "CubelabError",
    "Decisions",
    "DuelResult",
    "Equities",
    "ExactSolution",
    "InputError",
    "Positions",
    "Results",
    "Rules",
    "SweepResult",
    "duel",
    "load_games",
    "load_results",
    "record",
    "run",
    "solve_exact",
    "sweep",
]


def __getattr__(name: str) -> object:
    # Each name loads on first use, lightest module first, so that `cubelab --help` is quick.
    if name in __all__:
        for module in ("_strategies.errors", "_strategies.positions", "_experiments.api"):
            if found := getattr(_import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
