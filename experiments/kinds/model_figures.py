"""The paper's Figures 3 to 7 and its tables, none of which needs a game."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from matplotlib.figure import Figure

from cubelab._harness.stats.samples import Interval
from cubelab._harness.work.lab import Lab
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

from ..config.fields import Table, whole, within
from ..config.schema import Config, Pass
from ..reporting.drawing import (
    DASHES,
    EQUITY_AXIS,
    STATE_COLOURS,
    WIN_AXIS,
    colours_of,
    equity_figure,
    legend_below,
    new_figure,
)
from ..reporting.report import Report

STAKES = (1, 1.25, 1.5, 1.75, 2)
ALPHAS = (0, 0.05, 0.1, 0.15, 0.2)
_APPROXIMATIONS = {"nonlinear": JumpNonlinear, "linear": JumpLinear}


class Game(Table):
    w: Annotated[float, within(1, 3)]
    l: Annotated[float, within(1, 3)]
    alpha: Annotated[float, within(0.001, 1)]


class ModelFigures(Config):
    figures = 5

    example: Game = Game(w=1.2, l=1.1, alpha=0.08)
    stress: Game = Game(w=1.4, l=1, alpha=0.2)
    buckets: Annotated[int, whole(MIN_BUCKETS, MAX_BUCKETS)] = 100

    def method(self, games: int) -> str:
        return "No games are played: these are the models' own equations."


SCHEMA = ModelFigures


@dataclass(frozen=True)
class Findings:
    """What the paper's claims in words are judged by."""

    iterations: list[int]
    distribution_equity_gap: float
    distribution_double_gap: float
    worst_error: dict[str, float]


def _described(game: Game) -> str:
    return f"W = {game.w:g}, L = {game.l:g}, α = {100 * game.alpha:g}%"


def _comparison(title: str, p: Floats, curves: dict[str, Floats]) -> Figure:
    """Some models' equities, over a panel of each one less the first."""
    figure, (top, bottom) = new_figure(title, (2.2, 1), 5.8)
    first, colours = next(iter(curves.values())), colours_of(f"jump-{name}" for name in curves)
    for (name, equity), colour, dashes in zip(curves.items(), colours, DASHES, strict=False):
        top.plot(100 * p, equity, dashes, color=colour, label=name.capitalize())
        bottom.plot(100 * p, equity - first, dashes, color=colour)
    top.set(ylabel=EQUITY_AXIS, xlim=(0, 100))
    bottom.set(xlabel=WIN_AXIS, ylabel="Difference (points)")
    legend_below(figure, 3)
    return figure


def _by_distribution(title: str, solutions: dict[str, Solution]) -> Figure:
    """The centered equities, as in the paper, over their difference in every state of the cube."""
    figure, (top, bottom) = new_figure(title, (1.8, 1), 6.2)
    for (name, each), dashes in zip(solutions.items(), DASHES, strict=False):
        top.plot(100 * each.p, each.equities.centered, dashes, color="k", label=name.capitalize())
    (name, first), (other, second) = solutions.items()
    gaps = np.subtract(second.equities, first.equities)
    for state, gap, colour, dashes in zip(
        Equities._fields, gaps, STATE_COLOURS, DASHES, strict=False
    ):
        bottom.plot(100 * first.p, gap, dashes, color=colour, label=f"Cube {state}")
    top.set(ylabel="Centered equity (points)", xlim=(0, 100))
    top.legend()
    bottom.set(
        xlabel=WIN_AXIS, ylabel="Difference (points)", title=f"{other.capitalize()} less {name}"
    )
    legend_below(figure, 3, *bottom.get_legend_handles_labels())
    return figure


def _equity_rows(p: Floats, methods: dict[str, Equities]) -> list[dict[str, object]]:
    return [
        {"method": method, "p": at, **dict(zip(Equities._fields, three, strict=True))}
        for method, equities in methods.items()
        for at, *three in zip(p, *equities, strict=True)
    ]


def cube_life_cell(w: float, l: float, alpha: float) -> str:
    """x1/x2, with halves rounded up, as in the paper."""
    return "/".join(f"{x + 1e-9:.2f}" for x in implied_cube_life(w, l, alpha))


def _cube_life_tables(report: Report) -> None:
    report.heading("Implied cube life indexes")
    report.text("x1/x2 by W and L, for α = 10%:")
    report.table(
        [
            {
                "": f"L = {l}",
                **{f"W = {w}": cube_life_cell(w, l, 0.1) for w in STAKES},
            }
            for l in STAKES
        ]
    )
    report.text("x by α, for W = L:")
    report.table(
        [
            {
                "": f"α = {a:.0%}",
                **{f"W = L = {w}": cube_life_cell(w, w, a).split("/")[0] for w in STAKES},
            }
            for a in ALPHAS
        ]
    )
    by_stakes = [(w, l, 0.1) for l in STAKES for w in STAKES]
    by_alpha = [(w, w, alpha) for alpha in ALPHAS for w in STAKES]
    for name, cells in (("table1", by_stakes), ("table2", by_alpha)):
        keys = "W", "L", "alpha", "x1", "x2"
        report.csv(
            name,
            [dict(zip(keys, (*cell, *implied_cube_life(*cell)), strict=True)) for cell in cells],
        )


def _distributions(config: ModelFigures, report: Report) -> list[Solution]:
    game = config.example
    solutions = {
        jumps: solve(game.w, game.l, game.alpha, jumps, config.buckets) for jumps in DISTRIBUTIONS
    }
    first = solutions["double-exponential"]
    report.heading("Figures 3 and 4: the exact solution")
    figure, _ = equity_figure(
        f"Figure 3. Exact equities ({_described(game)})", first.p, first.equities
    )
    legend_below(figure, 3)
    report.figure("figure3", figure)
    title = f"Figure 4. Equity by jump distribution ({_described(game)})"
    report.figure("figure4", _by_distribution(title, solutions))
    report.csv("figures3-4", _equity_rows(first.p, {j: s.equities for j, s in solutions.items()}))
    return list(solutions.values())


def _approximations(config: ModelFigures, report: Report) -> tuple[Solution, dict[str, float]]:
    game = config.stress
    exact = solve(game.w, game.l, game.alpha, buckets=config.buckets)
    equities, points = {"exact": exact.equities}, {"exact": exact.points}
    for name, cls in _APPROXIMATIONS.items():
        model = cls(game.alpha)
        equities[name] = model.curves(exact.p, game.w, game.l, Rules())
        points[name] = model.points(game.w, game.l, Rules())
    report.heading("Figures 5 to 7: the approximations against the exact solution")
    for index, state in enumerate(Equities._fields):
        title = f"Figure {5 + index}. Cube {state} ({_described(game)})"
        curves = {name: three[index] for name, three in equities.items()}
        report.figure(f"figure{5 + index}", _comparison(title, exact.p, curves))
    report.csv("figures5-7", _equity_rows(exact.p, equities))
    rows = [
        {"point": point, **{name: getattr(ten, point) for name, ten in points.items()}}
        for point in Points._fields
    ]
    report.heading("The ten decision points")
    report.text(
        f"Win probabilities for {_described(game)}. An opponent's too-good point of 0% means never."
    )
    report.table(
        [
            {
                "Point": row["point"].replace("_", " "),
                **{name.capitalize(): f"{row[name]:.2%}" for name in points},
            }
            for row in rows
        ]
    )
    report.csv("decision-points", rows)
    errors = {
        name: np.abs(np.subtract(equities[name], exact.equities)).max() for name in _APPROXIMATIONS
    }
    return exact, errors


def passes(config: ModelFigures) -> list[Pass]:
    return []


def run(config: ModelFigures, lab: Lab, report: Report) -> Findings:
    exponential, gaussian = _distributions(config, report)
    stressed, errors = _approximations(config, report)
    _cube_life_tables(report)
    findings = Findings(
        iterations=[
            n for solution in (exponential, gaussian, stressed) for n in solution.iterations
        ],
        distribution_equity_gap=float(
            np.abs(np.subtract(gaussian.equities, exponential.equities)).max()
        ),
        distribution_double_gap=abs(gaussian.points.double - exponential.points.double),
        worst_error=errors,
    )
    alone = "games" not in report.about
    report.finding = (
        f"With {_described(config.stress)}, the nonlinear approximation is within "
        f"{errors['nonlinear']:.3f} of the exact equities, and the linear one within "
        f"{errors['linear']:.3f}."
    )
    report.about.setdefault("games", 0)
    report.about["solver_iterations"] = findings.iterations
    for name, label, value in (
        ("error_linear", "Largest equity error, linear", errors["linear"]),
        ("error_nonlinear", "Largest equity error, nonlinear", errors["nonlinear"]),
        (
            "distribution_gap",
            "Largest equity gap between distributions",
            findings.distribution_equity_gap,
        ),
    ):
        report.result(name, Interval(value, value, value), "plain", label * alone)
    return findings
