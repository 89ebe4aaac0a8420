"""The figures of grades."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from cubelab._harness.measures.grades import Grade
from cubelab._harness.search.source import positions_of
from cubelab._harness.stats.samples import Z95, Interval
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.rules import Rules

from ..reporting.drawing import COLOURS, ERROR_BARS, legend_below, new_figure, short

MOST_PANELS = 6
_WINS, _VOLATILITIES = np.arange(50, 100.1, 2.5), np.arange(0, 30.1, 2.5)


def error_map(grades: Mapping[str, Grade], five: Floats, unit: str) -> Figure:
    """A panel for each of the first few grades, on one scale. `five` is what they were shown."""
    shown = dict(list(grades.items())[:MOST_PANELS])
    positions = positions_of(next(iter(shown.values())).reference.boards, five, Rules())
    wins, volatilities = (
        np.clip(100 * values, edges[0], edges[-1])
        for values, edges in ((positions.p, _WINS), (positions.volatility(), _VOLATILITIES))
    )
    cells = [
        np.histogram2d(volatilities, wins, (_VOLATILITIES, _WINS), weights=1000 * grade.by_row)[0]
        for grade in shown.values()
    ]
    columns = min(len(shown), 2)
    rows = -(-len(shown) // columns)
    figure = Figure(
        figsize=(8, 1.2 + (3.6 if len(shown) == 1 else 2.6) * rows), layout="constrained"
    )
    figure.suptitle("Where the equity is lost")
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    scale = {"cmap": "Blues", "vmin": 0, "vmax": max(np.max(cells), 1e-6)}
    for axis, (label, grade), lost in zip(axes, shown.items(), cells, strict=False):
        mesh = axis.pcolormesh(_WINS, _VOLATILITIES, lost, **scale)
        axis.set_title(f"{short(label, 26)}: {1000 * grade.total.mean[0]:.1f} in all")
        axis.grid(False)
    for axis in axes[len(shown) :]:
        axis.remove()
    figure.supxlabel(
        "Win probability P (%). The outer cells also hold what lies beyond them.", size=10.5
    )
    figure.supylabel("Local volatility (%)", size=10.5)
    figure.colorbar(mesh, ax=axes[: len(shown)], label=f"Equity lost in the cell ({unit})")
    return figure


def scoreboard(title: str, grades: Mapping[str, tuple[Grade, Grade | None]]) -> Figure:
    """Best first. A grade that is far beyond the rest is written at the edge."""
    count = len(grades)
    figure, (axis,) = new_figure(title, height=1.8 + 0.27 * count)
    totals = [
        [each.total.interval() if each else [np.nan] * 3 for each in x] for x in grades.values()
    ]
    means, _, highs = 1000 * np.moveaxis(np.array(totals), -1, 0)
    errors, edge = highs - means, 1.05 * np.nanmax(highs[means[:, 0] <= 3 * np.median(means[:, 0])])
    shown = "With the bot's probabilities", "With the true probabilities"
    for k, (label, marker) in enumerate(zip(shown, "oD", strict=True)):
        look = {"fmt": marker, "markersize": 5 - k, "color": ("k", COLOURS[-1])[k], "label": label}
        face = "w" if k else "k"
        axis.errorbar(
            means[:, k], np.arange(count) + 0.3 * k - 0.15, xerr=errors[:, k], mfc=face, **look
        )
    for row in np.flatnonzero(means[:, 0] > edge):
        axis.text(edge, row, f"{means[row, 0]:.0f} →", ha="right", va="center")
    axis.set_yticks(range(count), [short(label, 32) for label in grades])
    axis.set(xlim=(0, edge), ylim=(count - 0.5, -0.7))
    axis.set_xlabel(f"Equity lost against perfect cube play (mppg). {ERROR_BARS}.")
    legend_below(figure, 2)
    return figure


def against_duels(
    foretold: Mapping[str, Interval], played: Mapping[str, Interval], baseline: str
) -> Figure:
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    figure.suptitle(f"Grades against duels, each measured from {short(baseline)}")
    strong, weak = figure.subplots(1, 2)
    for label, score in played.items():
        x, y = (1000 * np.array([each.value, Z95 * each.se]) for each in (score, foretold[label]))
        axis = strong if score.high > 0 else weak
        axis.errorbar(x[0], y[0], y[1], x[1], fmt="o", markersize=4, color="k", elinewidth=0.8)
        if axis is weak:
            axis.annotate(
                short(label, 18),
                (x[0], y[0]),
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
