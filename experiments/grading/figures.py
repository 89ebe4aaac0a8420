"""The figures of grades."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cubelab._harness.stats.samples import Z95
from cubelab._strategies.arrays import Floats

from ..reporting.drawing import (
    COLOURS,
    PointSeries,
    colour_scale_location,
    points_with_intervals,
)
from ..reporting.fitting import legend_below
from ..reporting.look import Drawing, Look
from ..reporting.saved import column, grouped, score_in
from ..reporting.tables import Rows

_FIRST_COLUMN = "The first column also holds any lower P."
_SOLID, _HOLLOW = {"color": "k"}, {"color": COLOURS[-1], "marker": "D", "mfc": "w"}


def _edges(cells: Rows, name: str) -> Floats:
    return 100 * np.union1d(column(cells, f"{name}_from"), column(cells, f"{name}_to"))


def _set_top_row_apart(axis: Any, edges: Floats) -> None:
    """The last row of cells holds everything above its lower edge, so it is not to scale."""
    last = edges[-2]
    axis.axhline(last, color="k", linewidth=0.8, linestyle="--")
    ticks = edges[:-2:4]
    labels = [*(f"{tick:g}" for tick in ticks), f"all over\n{last:g}"]
    axis.set_yticks([*ticks, (last + edges[-1]) / 2], labels)


def error_map(look: Look, cells: Rows, unit: str) -> Drawing:
    """Draw a panel for each strategy in a table of `error_cells`, on one scale."""
    wins, volatilities = _edges(cells, "p"), _edges(cells, "volatility")
    shown = {
        label: 1000 * column(own, "error").reshape(len(volatilities) - 1, len(wins) - 1)
        for label, own in grouped(cells, "strategy").items()
    }
    columns = 1 if look.is_narrow else min(len(shown), 2)
    rows = math.ceil(len(shown) / columns)
    height = 1.2 + (3.6 if len(shown) == 1 else 2.6) * rows
    figure = Drawing(look, "Where the equity is lost", height)
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    scale = {"cmap": "Blues", "vmin": 0, "vmax": max(np.max(list(shown.values())), 1e-6)}
    for axis, (label, lost) in zip(axes, shown.items(), strict=False):
        mesh = axis.pcolormesh(wins, volatilities, lost, **scale)
        axis.set_title(f"{look.short(label, 26)}: {lost.sum():.1f} {unit} in all", size="medium")
        _set_top_row_apart(axis, volatilities)
        axis.grid(False)
    for axis in axes[len(shown) :]:
        axis.remove()
    for axis in axes[: len(shown)][-columns:]:
        axis.set_xlabel("Win probability P (%)")
    for axis in axes[: len(shown) : columns]:
        axis.set_ylabel("Local volatility (%)")
    label = figure.explained(f"Equity lost in the cell ({unit})", _FIRST_COLUMN)
    figure.colorbar(mesh, ax=axes[: len(shown)], label=label, location=colour_scale_location(look))
    return figure


def _row_height(look: Look) -> float:
    """In a narrow figure, a row's label may take two lines."""
    return 0.38 if look.is_narrow else 0.27


def scoreboard(look: Look, title: str, rows: Rows, notes: Sequence[str] = ()) -> Drawing:
    """Order them best first. A grade that is far beyond the rest is written at the edge."""
    count = len(rows)
    figure = Drawing(look, title, height=1.8 + 0.3 * len(notes) + _row_height(look) * count)
    (axis,) = figure.panels()
    shown = [score_in(row, "error") for row in rows]
    true = [score_in(row, "true_error", "true_se") for row in rows]
    points_with_intervals(
        axis,
        [row["strategy"] for row in rows],
        PointSeries("With the bot's probabilities", shown, _SOLID),
        PointSeries("With our best estimates of the true ones", true, _HOLLOW),
        name="Equity lost against perfect cube play (mppg)",
    )
    lost = 1000 * column(rows, "error")
    highs = 1000 * np.array([[x.high for x in shown], [x.high for x in true]])
    edge = 1.05 * np.nanmax(highs[:, lost <= 3 * np.median(lost)])
    for row in np.flatnonzero(lost > edge):
        axis.text(edge, row, f"{lost[row]:.0f} →", ha="right", va="center")
    axis.set_xlim(0, edge)
    legend_below(figure, 1 if notes else 2, notes=notes)
    return figure


def _draw_duels(axis: Any, rows: Rows, name: str, factor: int) -> None:
    points_with_intervals(
        axis,
        [row["strategy"] for row in rows],
        PointSeries("Score in the duel", [score_in(x, "duel", "duel_se") for x in rows], _SOLID),
        PointSeries(
            "Difference of the grades", [score_in(x, "grades", "grades_se") for x in rows], _HOLLOW
        ),
        name=name,
        factor=factor,
    )


def against_duels(look: Look, rows: Rows, opponent: str) -> Drawing:
    """Draw a row for each strategy. Those that are clearly weaker than the opponent have a
    panel."""
    ranked = sorted(rows, key=lambda row: -row["duel"])
    weak = [row for row in ranked if row["duel"] + Z95 * row["duel_se"] <= 0]
    strong = [row for row in ranked if row not in weak]
    sizes = [len(group) + 1 for group in (strong, weak) if group]
    title = f"Duels against {look.short(opponent)}, and what the grades predict"
    figure = Drawing(look, title, 2.7 + _row_height(look) * len(rows))
    panels = figure.subplots(len(sizes), height_ratios=sizes, squeeze=False)[:, 0]
    if strong:
        _draw_duels(panels[0], strong, "Lead (mppg)", 1000)
    if weak:
        panels[-1].set_xscale("symlog", linthresh=1)
        _draw_duels(panels[-1], weak, "Loss (mppg), on a logarithmic axis", -1000)
        panels[-1].xaxis.set_major_formatter("{x:g}")
    legend_below(figure, 2, *panels[0].get_legend_handles_labels())
    return figure
