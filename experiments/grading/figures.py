"""The figures of grades."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cubelab._harness.stats.samples import Z95
from cubelab._strategies.arrays import Floats

from ..reporting.drawing import (
    COLOURS,
    ERROR_BARS,
    blank_figure,
    colour_scale_location,
    current_look,
    new_figure,
    row_labels,
    short,
)
from ..reporting.fitting import legend_below
from ..reporting.saved import column, grouped
from ..reporting.tables import Rows


def _edges(cells: Rows, name: str) -> Floats:
    return 100 * np.union1d(column(cells, f"{name}_from"), column(cells, f"{name}_to"))


def _set_top_row_apart(axis: Any, edges: Floats) -> None:
    """The last row of cells holds everything above its lower edge, so it is not to scale."""
    last = edges[-2]
    axis.axhline(last, color="k", linewidth=0.8, linestyle="--")
    ticks = edges[:-2:4]
    labels = [*(f"{tick:g}" for tick in ticks), f"all over\n{last:g}"]
    axis.set_yticks([*ticks, (last + edges[-1]) / 2], labels)


def error_map(cells: Rows, unit: str) -> Figure:
    """A panel for each strategy in a table of `error_cells`, on one scale."""
    wins, volatilities = _edges(cells, "p"), _edges(cells, "volatility")
    shown = {
        label: 1000 * column(own, "error").reshape(len(volatilities) - 1, len(wins) - 1)
        for label, own in grouped(cells, "strategy").items()
    }
    columns = 1 if current_look().is_narrow else min(len(shown), 2)
    rows = math.ceil(len(shown) / columns)
    height = 1.2 + (3.6 if len(shown) == 1 else 2.6) * rows
    figure = blank_figure("Where the equity is lost", height)
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    scale = {"cmap": "Blues", "vmin": 0, "vmax": max(np.max(list(shown.values())), 1e-6)}
    for axis, (label, lost) in zip(axes, shown.items(), strict=False):
        mesh = axis.pcolormesh(wins, volatilities, lost, **scale)
        axis.set_title(f"{short(label, 26)}: {lost.sum():.1f} {unit} in all", size="medium")
        _set_top_row_apart(axis, volatilities)
        axis.grid(False)
    for axis in axes[len(shown) :]:
        axis.remove()
    for axis in axes[: len(shown)][-columns:]:
        axis.set_xlabel("Win probability P (%)")
    for axis in axes[: len(shown) : columns]:
        axis.set_ylabel("Local volatility (%)")
    label = f"Equity lost in the cell ({unit}). The first column also holds any lower P."
    figure.colorbar(mesh, ax=axes[: len(shown)], label=label, location=colour_scale_location())
    return figure


def _row_height() -> float:
    """In a narrow figure, a row's label may take two lines."""
    return 0.38 if current_look().is_narrow else 0.27


def scoreboard(title: str, rows: Rows, notes: Sequence[str] = ()) -> Figure:
    """Best first. A grade that is far beyond the rest is written at the edge."""
    count = len(rows)
    figure, (axis,) = new_figure(title, height=1.8 + 0.3 * len(notes) + _row_height() * count)
    lost = 1000 * column(rows, "error")
    reach = 1000 * Z95 * column(rows, "se")
    true_lost = 1000 * column(rows, "true_error")
    true_reach = 1000 * Z95 * column(rows, "true_se")
    near = lost <= 3 * np.median(lost)
    edge = 1.05 * np.nanmax([(lost + reach)[near], (true_lost + true_reach)[near]])
    look = {"fmt": "o", "markersize": 5, "color": "k", "label": "With the bot's probabilities"}
    axis.errorbar(lost, np.arange(count) - 0.15, xerr=reach, **look)
    look = {
        "fmt": "D",
        "markersize": 4,
        "color": COLOURS[-1],
        "label": "With our best estimates of the true ones",
    }
    axis.errorbar(true_lost, np.arange(count) + 0.15, xerr=true_reach, mfc="w", **look)
    for row in np.flatnonzero(lost > edge):
        axis.text(edge, row, f"{lost[row]:.0f} →", ha="right", va="center")
    axis.set_yticks(range(count), row_labels(row["strategy"] for row in rows))
    axis.set(xlim=(0, edge), ylim=(count - 0.5, -0.7))
    axis.set_xlabel(f"Equity lost against perfect cube play (mppg). {ERROR_BARS}.")
    handles, labels = axis.get_legend_handles_labels()
    unmarked = [Line2D([], [], linestyle="") for _ in notes]
    legend_below(figure, 1 if notes else 2, [*handles, *unmarked], [*labels, *notes])
    return figure


def _draw_duels(axis: Any, rows: Rows, sign: int) -> None:
    for name, shift, look in (
        ("duel", -0.15, {"fmt": "o", "color": "k", "label": "Score in the duel"}),
        (
            "grades",
            0.15,
            {"fmt": "D", "color": COLOURS[-1], "mfc": "w", "label": "Difference of the grades"},
        ),
    ):
        values = 1000 * column(rows, name)
        reach = 1000 * Z95 * column(rows, f"{name}_se")
        axis.errorbar(sign * values, np.arange(len(rows)) + shift, xerr=reach, markersize=4, **look)
    axis.set_yticks(range(len(rows)), row_labels(row["strategy"] for row in rows))
    axis.set_ylim(len(rows) - 0.5, -0.5)


def against_duels(rows: Rows, opponent: str) -> Figure:
    """A row for each strategy. Those that are clearly weaker than the opponent have a panel."""
    ranked = sorted(rows, key=lambda row: -row["duel"])
    weak = [row for row in ranked if row["duel"] + Z95 * row["duel_se"] <= 0]
    strong = [row for row in ranked if row not in weak]
    sizes = [len(group) + 1 for group in (strong, weak) if group]
    title = f"Duels against {short(opponent)}, and what the grades foretell"
    figure = blank_figure(title, 2.4 + _row_height() * len(rows))
    panels = figure.subplots(len(sizes), height_ratios=sizes, squeeze=False)[:, 0]
    if strong:
        _draw_duels(panels[0], strong, 1)
        panels[0].set_xlabel(f"Lead (mppg). {ERROR_BARS}.")
    if weak:
        panels[-1].set_xscale("symlog", linthresh=1)
        _draw_duels(panels[-1], weak, -1)
        panels[-1].xaxis.set_major_formatter("{x:g}")
        panels[-1].set_xlabel("Loss (mppg), on a logarithmic axis")
    legend_below(figure, 2, *panels[0].get_legend_handles_labels())
    return figure
