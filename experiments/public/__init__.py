"""cubelab: a research harness for the backgammon doubling cube.

The names in `__all__` are the whole Python interface; docs/python.md has examples.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from cubelab._experiments.api.analyzing import analyze, moves, points
    from cubelab._experiments.api.bots import evaluator
    from cubelab._experiments.api.data import (
        load_games,
        load_outcomes,
        load_positions,
        load_scores,
        positions,
        record,
    )
    from cubelab._experiments.api.experiments import (
        duel,
        exploit,
        fit,
        run,
        solve_exact,
        sweep,
        tune,
    )
    from cubelab._experiments.api.results import (
        Comparison,
        DuelResult,
        ExactSolution,
        ExploitResult,
        FitResult,
        MatchResult,
        Results,
        SweepResult,
        TuneResult,
        compare,
        load_results,
    )
    from cubelab._experiments.api.reviews import review, review_moves
    from cubelab._experiments.api.truth import grade, load_errors, load_truth, rollout
    from cubelab._harness.users.specs import strategy
    from cubelab._strategies.core.positions import Decisions, Equities, Positions
    from cubelab._strategies.core.rules import Rules
    from cubelab._strategies.errors import CubelabError, InputError
    from cubelab._strategies.specs.parts import decisions, janowski_equities, jump_equities

    __version__: str

__all__ = [
    "Comparison",
    "CubelabError",
    "Decisions",
    "DuelResult",
    "Equities",
    "ExactSolution",
    "ExploitResult",
    "FitResult",
    "InputError",
    "MatchResult",
    "Positions",
    "Results",
    "Rules",
    "SweepResult",
    "TuneResult",
    "analyze",
    "compare",
    "decisions",
    "duel",
    "evaluator",
    "exploit",
    "fit",
    "grade",
    "janowski_equities",
    "jump_equities",
    "load_errors",
    "load_games",
    "load_outcomes",
    "load_positions",
    "load_results",
    "load_scores",
    "load_truth",
    "moves",
    "points",
    "positions",
    "record",
    "review",
    "review_moves",
    "rollout",
    "run",
    "solve_exact",
    "strategy",
    "sweep",
    "tune",
]
_HOMES = (
    "_strategies.errors",
    "_strategies.core.positions",
    "_strategies.specs.parts",
    "_harness.users.specs",
    "_experiments.api.data",
    "_experiments.api.analyzing",
    "_experiments.api.experiments",
    "_experiments.api.results",
    "_experiments.api.truth",
    "_experiments.api.bots",
    "_experiments.api.reviews",
)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _import_module("importlib.metadata").version(__name__)
    # Each name loads on first use, lightest module first, so that `cubelab --help` is quick.
    if name in __all__:
        for module in _HOMES:
            if found := getattr(_import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
