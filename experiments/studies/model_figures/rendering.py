"""The figures and tables of the jump model's equities."""

from typing import Any

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import Equities
from cubelab._strategies.core.stakes import Cube

from ...reporting.drawing import (
    DASHES,
    EQUITY_AXIS,
    STATE_COLOURS,
    WIN_AXIS,
    colours_of,
    equity_figure,
)
from ...reporting.fitting import legend_below
from ...reporting.look import Drawing, Look
from ...reporting.report import Report
from ...reporting.saved import Saved, column, grouped
from ...reporting.tables import Rows


def _described(game: dict[str, float]) -> str:
    return f"W = {game['w']:g}, L = {game['l']:g}, α = {100 * game['alpha']:g}%"


def _curves(rows: Rows) -> tuple[Floats, dict[str, Equities]]:
    """Return the grid of P, and each method's equities along it."""
    methods = grouped(rows, "method")
    equities = {
        method: Equities(*(column(own, state) for state in Equities._fields))
        for method, own in methods.items()
    }
    return column(next(iter(methods.values())), "p"), equities


def _exact_figure(look: Look, title: str, p: Floats, equities: Equities) -> Drawing:
    figure, _ = equity_figure(look, title, p, equities)
    legend_below(figure, 3)
    return figure


def _comparison(look: Look, title: str, p: Floats, curves: dict[str, Floats]) -> Drawing:
    """Draw some models' equities, over a panel of each one less the first."""
    figure = Drawing(look, title, 5.8)
    (top, bottom) = figure.panels((2.2, 1))
    first = next(iter(curves.values()))
    colours = colours_of(f"jump-{name}" for name in curves)
    for (name, equity), colour, dashes in zip(curves.items(), colours, DASHES, strict=False):
        top.plot(100 * p, equity, dashes, color=colour, label=name.capitalize())
        bottom.plot(100 * p, equity - first, dashes, color=colour)
    top.set(ylabel=EQUITY_AXIS, xlim=(0, 100))
    bottom.set(xlabel=WIN_AXIS, ylabel="Difference (points)")
    legend_below(figure, 3)
    return figure


def _by_distribution(look: Look, title: str, p: Floats, solutions: dict[str, Equities]) -> Drawing:
    """Draw the centered equities, as in the paper, over their difference in every state of the
    cube."""
    figure = Drawing(look, title, 6.2)
    (top, bottom) = figure.panels((1.8, 1))
    for (name, each), dashes in zip(solutions.items(), DASHES, strict=False):
        top.plot(100 * p, each.centered, dashes, color="k", label=name.capitalize())
    (name, first), (other, second) = solutions.items()
    gaps = np.subtract(second, first)
    for state, gap, colour, dashes in zip(
        Equities._fields, gaps, STATE_COLOURS, DASHES, strict=False
    ):
        bottom.plot(100 * p, gap, dashes, color=colour, label=f"Cube {state}")
    top.set(ylabel="Centered equity (points)", xlim=(0, 100))
    top.legend(loc="upper left")
    bottom.set(
        xlabel=WIN_AXIS, ylabel="Difference (points)", title=f"{other.capitalize()} less {name}"
    )
    legend_below(figure, 3, *bottom.get_legend_handles_labels())
    return figure


def cube_life_text(*indexes: float) -> str:
    """Return text like x1/x2, with halves rounded up, as in the paper."""
    return "/".join(f"{x + 1e-9:.2f}" for x in indexes)


def _render_cube_life(saved: Saved, report: Report) -> None:
    report.heading("Implied cube life indexes")
    report.text("x1/x2 by W and L, for α = 10%:")
    report.table(
        [
            {"": f"L = {l:g}"}
            | {f"W = {x['W']:g}": cube_life_text(x["x1"], x["x2"]) for x in cells}
            for l, cells in grouped(saved.rows("table1"), "L").items()
        ]
    )
    report.text("x by α, for W = L:")
    report.table(
        [
            {"": f"α = {alpha:.0%}"}
            | {f"W = L = {x['W']:g}": cube_life_text(x["x1"]) for x in cells}
            for alpha, cells in grouped(saved.rows("table2"), "alpha").items()
        ]
    )
    report.data("table1")
    report.data("table2")


def _render_distributions(saved: Saved, game: str, report: Report) -> None:
    p, solutions = _curves(saved.rows("figures3-4"))
    report.heading("Figures 3 and 4: the exact solution")
    title = f"Figure 3. Exact equities ({game})"
    report.figure("figure3", _exact_figure, title, p, solutions["double-exponential"])
    title = f"Figure 4. Equity by jump distribution ({game})"
    report.figure("figure4", _by_distribution, title, p, solutions)
    report.data("figures3-4")


def _render_approximations(saved: Saved, game: str, report: Report) -> None:
    p, equities = _curves(saved.rows("figures5-7"))
    report.heading("Figures 5 to 7: the approximations against the exact solution")
    for cube in Cube:
        curves = {method: three[cube] for method, three in equities.items()}
        title = f"Figure {5 + cube}. Cube {cube} ({game})"
        report.figure(f"figure{5 + cube}", _comparison, title, p, curves)
    report.data("figures5-7")
    report.heading("The ten decision points")
    report.text(f"Win probabilities for {game}. An opponent's too-good point of 0% means never.")
    report.table(
        [
            {"Point": row["point"].replace("_", " ")}
            | {method.capitalize(): f"{row[method]:.2%}" for method in equities}
            for row in saved.rows("decision-points")
        ]
    )
    report.data("decision-points")


def render_models(saved: Saved, config: dict[str, Any], report: Report) -> None:
    """`config` is this kind's, which may be a part of another."""
    _render_distributions(saved, _described(config["example"]), report)
    _render_approximations(saved, _described(config["stress"]), report)
    _render_cube_life(saved, report)


def render(saved: Saved, report: Report) -> None:
    report.finding = (
        f"With {_described(saved.config['stress'])}, the nonlinear approximation is within "
        f"{saved.result('error_nonlinear').value:.3f} of the exact equities, and the linear one "
        f"within {saved.result('error_linear').value:.3f}."
    )
    render_models(saved, saved.config, report)
