"""The report on the factor."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cubelab._strategies.arrays import Floats

from ...kinds.shared.curve_reports import SavedCurve, saved_curves, tell_curves
from ...kinds.shared.curves import PAPER_SCALE
from ...reporting import tables
from ...reporting.drawing import COLOURS, heat_map
from ...reporting.fitting import legend_below
from ...reporting.report import Report
from ...reporting.saved import Saved, column, interval_in, short_spec
from .config import NEARLY_FREE, result_key

_MARKS = [(1.0, "1.00: as measured"), (PAPER_SCALE, "1.24: the paper's factor")]
_NEARLY_FREE = f"{1000 * NEARLY_FREE:g} mppg"
#: The map's colours span only so many mppg below its best cell, so that the ridge stands out.
_COLOURED = 4


def _flat_range(row: Mapping[str, Any], curve: SavedCurve) -> str:
    """Beyond an edge of the fit, nothing is known."""
    low, high = f"{row['flat_from']:.2f}", f"{row['flat_to']:.2f}"
    if row["flat_from"] == curve.fits[0]["from"]:
        low += " or less"
    if row["flat_to"] == curve.fits[0]["to"]:
        high += " or more"
    return f"{low} to {high}"


def _tell_costs(saved: Saved, curves: list[SavedCurve], report: Report) -> None:
    report.heading("What 1.24 gains or costs")
    report.text(
        f"Scored on {saved.rows('test')[0]['games']:,} games of seed "
        f"{saved.summary['test_seed']}, which the tuning never saw."
    )
    costs = list(zip(saved.rows("costs"), curves, strict=True))
    report.table(
        [
            {
                "Model": row["model"],
                "Score at the best factor": tables.interval(interval_in(row, "at_best"), "mppg"),
                "1.24 less 1.00": tables.interval(interval_in(row, "over_one"), "mppg"),
                "1.24 less the best": tables.interval(interval_in(row, "over_best"), "mppg"),
                f"Factors within {_NEARLY_FREE} of the best, by the fit": _flat_range(row, curve),
            }
            for row, curve in costs
        ]
    )
    for row, curve in costs:
        if curve.optimum.high - curve.optimum.low > 0.1:
            report.text(
                f"For {curve.label} the curve is too flat, at this number of games, to fix the "
                f"factor to ±0.05. By the fit, any from {_flat_range(row, curve)} costs under "
                f"{_NEARLY_FREE}."
            )
    report.data("test")


def _ridge(scores: Floats) -> tuple[list[int], list[float]]:
    """The columns whose best cell is inside the map, and the row of the top in each. That is the
    top of a parabola through the best cell and its two neighbours."""
    columns, tops = [], []
    for number, cells in enumerate(scores.T):
        if 0 < (best := int(np.argmax(cells))) < len(cells) - 1:
            before, top, after = cells[best - 1 : best + 2]
            columns.append(number)
            tops.append(best + (before - after) / (2 * (before - 2 * top + after)))
    return columns, tops


def _map(saved: Saved) -> Figure:
    """The scores by the two factors, with the highest local factor at the top."""
    apart = saved.config["apart"]
    down, across = apart["local_factors"], apart["remote_factors"]
    scores = 1000 * column(saved.rows("apart"), "ppg").reshape(len(down), len(across))
    figure, axis = heat_map(
        f"{short_spec(apart['strategy'])}: the remote and the local factor",
        scores[::-1],
        [f"{factor:g}" for factor in reversed(down)],
        [f"{factor:g}" for factor in across],
        f"Score against {short_spec(saved.config['opponent'])} (mppg)",
        least=scores.max() - _COLOURED,
    )
    ridge = "The ridge: the best local factor for each remote one"
    axis.plot(*_ridge(scores[::-1]), "--", color=COLOURS[1], label=ridge)
    axis.set(xlabel="Factor on the remote volatility", ylabel="Factor on the local volatility")
    # The best pair and its intervals, counted in cells.
    y, bottom, top = np.interp(saved.result("best_local_factor"), down, range(len(down))[::-1])
    x, left, right = np.interp(saved.result("best_remote_factor"), across, range(len(across)))
    axis.errorbar(
        x,
        y,
        yerr=[[y - top], [bottom - y]],
        xerr=[[x - left], [right - x]],
        fmt="o",
        markeredgecolor="k",
        color=COLOURS[1],
        capsize=3,
        label="The best pair, with its 95% intervals",
    )
    legend_below(figure, 1)
    return figure


def _tell_apart(saved: Saved, report: Report) -> None:
    top = max(saved.rows("apart"), key=lambda cell: cell["ppg"])
    sentences = [
        "The best pair is the maximum of a quadratic fitted to the whole map. The highest cell has "
        f"a local factor of {top['local_factor']:g} and a remote one of {top['remote_factor']:g}."
    ]
    best = {name: saved.result(f"best_{name}") for name in ("local_factor", "remote_factor")}
    if not all(x.low <= top[name] <= x.high for name, x in best.items()):
        sentences.append(
            "That is outside the pair's intervals. Each cell has noise of its own, and the "
            "intervals leave out how far the map is from a quadratic."
        )
    report.heading("The two factors apart")
    report.text(*sentences)
    report.figure("apart", _map, saved)
    report.data("apart")


def _ratios(saved: Saved) -> list[str]:
    """For each model but the first, its best constant α over the first one's."""
    first, *others = saved_curves(saved, "constant")
    ratios = (saved.result(f"scale_{result_key(curve.label)}") for curve in others)
    return ["", *(f"Ratio to {first.label}: {tables.interval(x, 'ratio')}" for x in ratios)]


def tell(saved: Saved, report: Report) -> None:
    title = "The best constant volatilities, and their ratio"
    tell_curves(report, "constant", title, remarks=_ratios(saved))
    estimator = short_spec(saved.config["local"])
    curves = tell_curves(report, "factor", "The best factor on measured volatilities", _MARKS)
    report.text(
        f"The factor multiplies both the remote volatility, {saved.summary['remote']:.2%}, and the "
        f"local one, from local={estimator}."
    )
    best = [f"{tables.interval(curve.optimum, 'ratio')} for {curve.label}" for curve in curves]
    report.finding = (
        f"The paper multiplies measured volatilities by {PAPER_SCALE} for its linear model. With "
        f"local={estimator}, the factor that plays best is {tables.listing(best)}."
    )
    _tell_costs(saved, curves, report)
    if "apart" in saved.config:
        _tell_apart(saved, report)
