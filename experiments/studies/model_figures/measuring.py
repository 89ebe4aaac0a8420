"""Solving the jump model, and setting its approximations beside the solution."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from cubelab._harness.stats.samples import Interval
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.points import Points
from cubelab._strategies.core.positions import Equities
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.formulas.exact import (
    DISTRIBUTIONS,
    MAX_BUCKETS,
    MIN_BUCKETS,
    Solution,
    solve,
)
from cubelab._strategies.formulas.jump import JumpLinear, JumpNonlinear
from cubelab._strategies.formulas.linear import implied_cube_life

from ...config.fields import Section, whole, within
from ...config.schema import Config, Pass
from ...reporting.findings import Findings
from ...reporting.tables import Rows

_STAKES = (1, 1.25, 1.5, 1.75, 2)
_ALPHAS = (0, 0.05, 0.1, 0.15, 0.2)
_APPROXIMATIONS = {"nonlinear": JumpNonlinear, "linear": JumpLinear}


class Game(Section):
    w: Annotated[float, within(1, 3)]
    l: Annotated[float, within(1, 3)]
    alpha: Annotated[float, within(0.001, 1)]


class ModelFigures(Config):
    depends_on = ()
    figures = 5

    example: Game = Game(w=1.2, l=1.1, alpha=0.08)
    stress: Game = Game(w=1.4, l=1, alpha=0.2)
    buckets: Annotated[int, whole(MIN_BUCKETS, MAX_BUCKETS)] = 100

    def method(self, games: int) -> str:
        return "No games are played: these are the models' own equations."


@dataclass(frozen=True)
class ModelComparison:
    """What the paper's claims in words are judged by."""

    iterations: list[int]
    distribution_equity_gap: float
    distribution_double_gap: float
    worst_error: dict[str, float]


def _equity_rows(p: Floats, methods: dict[str, Equities]) -> list[dict[str, object]]:
    return [
        {"method": method, "p": at, **dict(zip(Equities._fields, three, strict=True))}
        for method, equities in methods.items()
        for at, *three in zip(p, *equities, strict=True)
    ]


def _cube_life_rows(cells: Iterable[tuple[float, float, float]]) -> Rows:
    keys = "W", "L", "alpha", "x1", "x2"
    return [dict(zip(keys, (*cell, *implied_cube_life(*cell)), strict=True)) for cell in cells]


def _distributions(config: ModelFigures, findings: Findings) -> dict[str, Solution]:
    game = config.example
    solutions = {
        jumps: solve(game.w, game.l, game.alpha, jumps, config.buckets) for jumps in DISTRIBUTIONS
    }
    equities = {jumps: solution.equities for jumps, solution in solutions.items()}
    findings.table("figures3-4", _equity_rows(solutions["double-exponential"].p, equities))
    return solutions


def _approximations(config: ModelFigures, findings: Findings) -> tuple[Solution, dict[str, float]]:
    """Return the exact solution, and each approximation's largest error."""
    game = config.stress
    exact = solve(game.w, game.l, game.alpha, buckets=config.buckets)
    equities, points = {"exact": exact.equities}, {"exact": exact.points}
    for name, cls in _APPROXIMATIONS.items():
        model = cls(game.alpha)
        equities[name] = model.curves(exact.p, game.w, game.l, Rules())
        points[name] = model.points(game.w, game.l, Rules())
    findings.table("figures5-7", _equity_rows(exact.p, equities))
    rows = [
        {"point": point, **{name: getattr(ten, point) for name, ten in points.items()}}
        for point in Points._fields
    ]
    findings.table("decision-points", rows)
    errors = {
        name: np.abs(np.subtract(equities[name], exact.equities)).max() for name in _APPROXIMATIONS
    }
    return exact, errors


def passes(config: ModelFigures) -> list[Pass]:
    return []


def compare(config: ModelFigures, findings: Findings, headlines: bool) -> ModelComparison:
    """Leave the tables and results. Only with `headlines` do the results get labels."""
    exponential, gaussian = _distributions(config, findings).values()
    stressed, errors = _approximations(config, findings)
    findings.table("table1", _cube_life_rows((w, l, 0.1) for l in _STAKES for w in _STAKES))
    findings.table("table2", _cube_life_rows((w, w, alpha) for alpha in _ALPHAS for w in _STAKES))
    iterations = [n for solution in (exponential, gaussian, stressed) for n in solution.iterations]
    gap = float(np.abs(np.subtract(gaussian.equities, exponential.equities)).max())
    findings.about["solver_iterations"] = iterations
    for name, label, value in (
        ("error_linear", "Largest equity error, linear", errors["linear"]),
        ("error_nonlinear", "Largest equity error, nonlinear", errors["nonlinear"]),
        ("distribution_gap", "Largest equity gap between distributions", gap),
    ):
        findings.result(name, Interval(value, value, value), "plain", label if headlines else "")
    double_gap = abs(gaussian.points.double - exponential.points.double)
    return ModelComparison(iterations, gap, double_gap, errors)


def measure(config: ModelFigures, runner: Runner, findings: Findings) -> None:
    findings.about["games"] = 0
    compare(config, findings, headlines=True)
