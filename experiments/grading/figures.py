"""The figures of grades."""

import numpy as np
from matplotlib.figure import Figure

from cubelab._harness.stats.samples import Z95
from cubelab._strategies.arrays import Floats

from ..reporting.drawing import COLOURS, ERROR_BARS, legend_below, new_figure, short
from ..reporting.saved import column, grouped
from ..reporting.tables import Rows


def _edges(cells: Rows, name: str) -> Floats:
    return 100 * np.union1d(column(cells, f"{name}_from"), column(cells, f"{name}_to"))


def error_map(cells: Rows, unit: str) -> Figure:
    """A panel for each strategy in a table of `error_cells`, on one scale."""
    wins, volatilities = _edges(cells, "p"), _edges(cells, "volatility")
    shown = {
        label: 1000 * column(own, "error").reshape(len(volatilities) - 1, len(wins) - 1)
        for label, own in grouped(cells, "strategy").items()
    }
    columns = min(len(shown), 2)
    rows = -(-len(shown) // columns)
    figure = Figure(
        figsize=(8, 1.2 + (3.6 if len(shown) == 1 else 2.6) * rows), layout="constrained"
    )
    figure.suptitle("Where the equity is lost")
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    scale = {"cmap": "Blues", "vmin": 0, "vmax": max(np.max(list(shown.values())), 1e-6)}
    for axis, (label, lost) in zip(axes, shown.items(), strict=False):
        mesh = axis.pcolormesh(wins, volatilities, lost, **scale)
        axis.set_title(f"{short(label, 26)}: {lost.sum():.1f} in all")
        axis.grid(False)
    for axis in axes[len(shown) :]:
        axis.remove()
    figure.supxlabel(
        "Win probability P (%). The outer cells also hold what lies beyond them.", size=10.5
    )
    figure.supylabel("Local volatility (%)", size=10.5)
    figure.colorbar(mesh, ax=axes[: len(shown)], label=f"Equity lost in the cell ({unit})")
    return figure


def scoreboard(title: str, rows: Rows) -> Figure:
    """Best first. A grade that is far beyond the rest is written at the edge."""
    count = len(rows)
    figure, (axis,) = new_figure(title, height=1.8 + 0.27 * count)
    lost, reach = 1000 * column(rows, "error"), 1000 * Z95 * column(rows, "se")
    true_lost, true_reach = 1000 * column(rows, "true_error"), 1000 * Z95 * column(rows, "true_se")
    near = lost <= 3 * np.median(lost)
    edge = 1.05 * np.nanmax([(lost + reach)[near], (true_lost + true_reach)[near]])
    look = {"fmt": "o", "markersize": 5, "color": "k", "label": "With the bot's probabilities"}
    axis.errorbar(lost, np.arange(count) - 0.15, xerr=reach, **look)
    look = {
        "fmt": "D",
        "markersize": 4,
        "color": COLOURS[-1],
        "label": "With the true probabilities",
    }
    axis.errorbar(true_lost, np.arange(count) + 0.15, xerr=true_reach, mfc="w", **look)
    for row in np.flatnonzero(lost > edge):
        axis.text(edge, row, f"{lost[row]:.0f} →", ha="right", va="center")
    axis.set_yticks(range(count), [short(row["strategy"], 32) for row in rows])
    axis.set(xlim=(0, edge), ylim=(count - 0.5, -0.7))
    axis.set_xlabel(f"Equity lost against perfect cube play (mppg). {ERROR_BARS}.")
    legend_below(figure, 2)
    return figure


def against_duels(rows: Rows, baseline: str) -> Figure:
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    figure.suptitle(f"Grades against duels, each measured from {short(baseline)}")
    strong, weak = figure.subplots(1, 2)
    for row in rows:
        x, y = 1000 * row["duel"], 1000 * row["grades"]
        wide, tall = 1000 * Z95 * row["duel_se"], 1000 * Z95 * row["grades_se"]
        axis = strong if x + wide > 0 else weak
        axis.errorbar(x, y, tall, wide, fmt="o", markersize=4, color="k", elinewidth=0.8)
        if axis is weak:
            axis.annotate(
                short(row["strategy"], 18),
                (x, y),
                (-6, 0),
                textcoords="offset points",
                size=8,
                ha="right",
                va="center",
            )
    weak.set_xscale("symlog", linthresh=1)
    weak.set_yscale("symlog", linthresh=1)
    for axis, title in (
        (strong, "As strong as it, or stronger"),
        (weak, "Weaker (logarithmic axes)"),
    ):
        low, high = np.sort([*axis.get_xlim(), *axis.get_ylim()])[[0, -1]]
        ends = [2 * low if axis is weak else low, high]
        axis.plot(ends, ends, color=COLOURS[-1], linewidth=0.8)
        axis.set(title=title, xlim=ends, ylim=ends)
    for each in (weak.xaxis, weak.yaxis):
        each.set_major_formatter("{x:g}")
    figure.supxlabel(
        f"Score in the duel (mppg). {ERROR_BARS}; on the line, the two agree.", size=10.5
    )
    figure.supylabel("Difference of the grades (mppg)", size=10.5)
    return figure
