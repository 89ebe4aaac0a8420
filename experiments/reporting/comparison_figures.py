"""The figure of a comparison: the runs' curves, or else their estimates."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.lines import Line2D

from cubelab._harness.stats.samples import Z95, Interval

from . import tables
from .drawing import (
    COLOURS,
    DASHES,
    MARKERS,
    PointSeries,
    interval_bar,
    points_with_intervals,
)
from .fitting import legend_below
from .look import Drawing, Look
from .saved import Saved, column, grouped, interval_in
from .tables import Rows

_CURVES_KEY = (
    "Points are scores with their 95% intervals, and lines are fits. Under each panel are the best "
    "values with their 95% intervals, and an arrowhead marks an open end."
)
#: A figure of estimates shows at most so many.
_MOST_ESTIMATES = 40


def _marks(run: int) -> dict[str, Any]:
    """Runs differ in their markers too. After the colours are used up, the pairs are new."""
    lap, place = divmod(run - 1, len(COLOURS))
    return {"color": COLOURS[place], "marker": MARKERS[(place + lap) % len(MARKERS)]}


def _dashes(run: int) -> Any:
    return DASHES[(run - 1) % len(DASHES)]


def _of_run(rows: Rows, run: int) -> Rows:
    return [row for row in rows if row["run"] == run]


def _draw_panel(top: Any, strip: Any, optima: Rows, points: Rows, fits: Rows) -> None:
    """Draw one curve of every run, with their best values in the strip under it."""
    facts, look = optima[0], top.figure.look
    size = look.scale
    scale = 100 if facts["drawn_as"] == "percent" else 1
    for place, optimum in enumerate(optima):
        run = optimum["run"]
        own, fit, marks = _of_run(points, run), _of_run(fits, run), _marks(run)
        x, score, se = scale * column(own, "value"), column(own, "score"), column(own, "se")
        top.vlines(x, 1e3 * (score - Z95 * se), 1e3 * (score + Z95 * se), marks["color"], lw=0.6)
        top.plot(x, 1e3 * score, linestyle="", markersize=3 * size, **marks)
        fit = [row for row in fit if math.isfinite(row["score"])]
        grid = scale * column(fit, "value")
        line = {"color": marks["color"], "linestyle": _dashes(run), "linewidth": 1.2 * size}
        top.plot(grid, 1e3 * column(fit, "score"), **line)
        if len(grid):
            best = Interval(*(scale * end for end in interval_in(optimum)))
            interval_bar(strip, best, place, (grid.min(), grid.max()), markersize=3 * size, **marks)
    axis = look.labels.of(facts["parameter"], facts["axis"])
    top.set_title(look.short(facts["curve"]), size="medium")
    top.set_ylabel(f"Score ({facts['scores_drawn_in']})")
    top.tick_params(labelbottom=False)
    for axis in (top.xaxis, top.yaxis):
        axis.get_major_locator().set_params(nbins=5)
    strip.set(xlabel=look.short(axis), ylabel="Best", yticks=[], ylim=(len(optima) - 0.3, -0.7))


def _legend(figure: Drawing, names: Sequence[str], *, with_lines: bool) -> None:
    handles = [
        Line2D([], [], markersize=4, linestyle=_dashes(run) if with_lines else "", **_marks(run))
        for run in range(1, len(names) + 1)
    ]
    legend_below(figure, 2, handles, [figure.look.short(name, 70) for name in names])


def curves_figure(look: Look, title: str, saved: Saved, names: Sequence[str]) -> Drawing:
    """Draw a panel for each curve that a run has, in which every run that has it is drawn."""
    optima, points, fits = (
        grouped(saved.rows(table), "panel") for table in ("curve-optima", "curves", "curve-fits")
    )
    across = 1 if look.is_narrow else {1: 1, 2: 2, 4: 2}.get(len(optima), 3)
    down = math.ceil(len(optima) / across)
    heights = [3.6 if len(optima) == 1 else 2.3, 0.2 + 0.13 * len(names)]
    height = down * (sum(heights) + 0.8) + 0.6 + 0.12 * len(names)
    figure = Drawing(look, title, height)
    figure.notes.append(_CURVES_KEY)
    grid = figure.add_gridspec(2 * down, across, height_ratios=heights * down)
    for number, (panel, rows) in enumerate(optima.items()):
        row, place = divmod(number, across)
        top = figure.add_subplot(grid[2 * row, place])
        strip = figure.add_subplot(grid[2 * row + 1, place], sharex=top)
        _draw_panel(top, strip, rows, points.get(panel, []), fits[panel])
    if len(names) > 1:
        _legend(figure, names, with_lines=True)
    return figure


def _draw_estimates(axis: Any, unit: str, headlines: Mapping[str, Rows], runs: int) -> None:
    factor, sign = tables.scale_of(unit)
    by_run = [{row["run"]: interval_in(row) for row in rows} for rows in headlines.values()]
    series = [
        PointSeries("", [x.get(run) for x in by_run], _marks(run)) for run in range(1, runs + 1)
    ]
    labels = [rows[0]["label"] for rows in headlines.values()]
    name = f"Estimate ({sign})" if sign else "Estimate"
    points_with_intervals(axis, labels, *series, name=name, factor=factor)


def estimates_figure(
    look: Look, title: str, saved: Saved, headlines: Mapping[str, Rows], names: Sequence[str]
) -> Drawing:
    """Draw a panel for each unit, and in it a row for each headline."""
    by_unit: dict[str, dict[str, list[Mapping[str, Any]]]] = {}
    for name, rows in list(headlines.items())[:_MOST_ESTIMATES]:
        for row in rows:
            unit = saved.summary["shown_as"][row["run"] - 1][name]
            by_unit.setdefault(unit, {}).setdefault(name, []).append(row)
    heights = [0.3 + len(rows) * (0.25 + 0.1 * len(names)) for rows in by_unit.values()]
    figure = Drawing(look, title, sum(heights) + 0.7 * len(heights) + 0.7 + 0.12 * len(names))
    if len(headlines) > _MOST_ESTIMATES:
        figure.notes.append(f"It shows the first {_MOST_ESTIMATES} estimates.")
    axes = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    for axis, (unit, own) in zip(axes, by_unit.items(), strict=True):
        _draw_estimates(axis, unit, own, len(names))
    _legend(figure, names, with_lines=False)
    return figure
