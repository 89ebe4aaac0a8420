"""The report on the factor."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cubelab._harness.stats.samples import Interval

from ...kinds.shared.combinations import combinations_in_words
from ...kinds.shared.curve_reports import SavedCurve, render_curves, saved_curves
from ...kinds.shared.curves import PAPER_SCALE
from ...reporting import tables
from ...reporting.drawing import (
    COLOURS,
    ERROR_BARS,
    heat_map,
    interval_bar,
)
from ...reporting.fitting import legend_below
from ...reporting.look import Drawing, Look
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


def _render_costs(saved: Saved, curves: list[SavedCurve], report: Report) -> None:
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


def _map(look: Look, saved: Saved) -> Drawing:
    """Draw the scores by the two factors, with the highest local factor at the top."""
    apart = saved.config["apart"]
    down, across = apart["local_factors"], apart["remote_factors"]
    scores = 1000 * column(saved.rows("apart"), "ppg").reshape(len(down), len(across))
    figure, axis = heat_map(
        look,
        f"{short_spec(apart['strategy'])}: the remote and the local factor",
        scores[::-1],
        [f"{factor:g}" for factor in reversed(down)],
        [f"{factor:g}" for factor in across],
        f"Score against {short_spec(saved.config['opponent'])} (mppg)",
        least=scores.max() - _COLOURED,
    )

    def in_cells(remote: Any, local: Any) -> tuple[Any, Any]:
        """Return where some factors lie on the axes, which count cells."""
        columns, rows = range(len(across)), range(len(down))[::-1]
        return np.interp(remote, across, columns), np.interp(local, down, rows)

    fitted = saved.rows("apart-ridge")
    ridge = in_cells(column(fitted, "remote_factor"), column(fitted, "local_factor"))
    label = figure.explained("The ridge", "It has the best local factor for each remote one.")
    axis.plot(*ridge, "--", color=COLOURS[1], label=label)
    axis.set(xlabel="Factor on the remote volatility", ylabel="Factor on the local volatility")
    best = saved.result("best_remote_factor"), saved.result("best_local_factor")
    # An open end stays infinite. The rows count downwards, so the local factor's ends swap.
    x, left, right = np.where(np.isinf(best[0]), best[0], in_cells(*best)[0])
    y, bottom, top = np.where(np.isinf(best[1]), np.negative(best[1]), in_cells(*best)[1])
    marks: dict[str, Any] = {"color": COLOURS[1], "markeredgecolor": "k"}
    interval_bar(axis, Interval(x, left, right), y, (0, len(across) - 1), **marks)
    dot = interval_bar(axis, Interval(y, top, bottom), x, (0, len(down) - 1), upright=True, **marks)
    arrows = "" if np.isfinite(best).all() else " They are open at the arrowheads."
    dot.set_label(figure.explained("The best pair", f"{ERROR_BARS}{arrows}"))
    legend_below(figure, 1)
    return figure


def _render_apart(saved: Saved, report: Report) -> None:
    top = max(saved.rows("apart"), key=lambda cell: cell["ppg"])
    report.heading("The two factors apart")
    report.text(
        "The best pair is the top of a polynomial fitted to the whole map. The highest cell, which "
        f"has noise of its own, has a local factor of {top['local_factor']:g} and a remote one of "
        f"{top['remote_factor']:g}.",
        *combinations_in_words(saved),
    )
    report.figure("apart", _map, saved)
    report.data("apart", "apart-ridge")


def _ratios(saved: Saved) -> list[str]:
    """For each model but the first, return its best constant α over the first one's."""
    first, *others = saved_curves(saved, "constant")
    ratios = (saved.result(f"scale_{result_key(curve.label)}") for curve in others)
    return ["", *(f"Ratio to {first.label}: {tables.interval(x, 'ratio')}" for x in ratios)]


def _render_advice(curves: list[SavedCurve], estimator: str, report: Report) -> None:
    factors = [f"{curve.optimum.value:.2f} for {curve.label}" for curve in curves]
    report.heading("What the factor is, and which to use")
    report.text(
        "The factor does not make up for the linear approximation. First doubles come in quieter "
        "positions than redoubles, so a model with one constant volatility must settle for a "
        "value between the two. The 2012 program leaves out two terms, which shrinks the "
        "volatility of a centered cube, and so its best α is near that of the redoubles. "
        "The config assumptions tests this account."
    )
    report.text(
        f"With local={estimator}, these games suggest {tables.listing(factors)}. Without an "
        "estimator, give first doubles a volatility of their own, with first=."
    )


def render(saved: Saved, report: Report) -> None:
    title = "The best constant volatilities, and their ratio"
    render_curves(report, "constant", title, remarks=_ratios(saved))
    estimator = short_spec(saved.config["local"])
    curves = render_curves(report, "factor", "The best factor on measured volatilities", _MARKS)
    report.text(
        f"The factor multiplies both the remote volatility, {saved.summary['remote']:.2%}, and the "
        f"local one, from local={estimator}."
    )
    best = [f"{tables.interval(curve.optimum, 'ratio')} for {curve.label}" for curve in curves]
    report.finding = (
        f"The paper multiplies measured volatilities by {PAPER_SCALE} for its linear model. With "
        f"local={estimator}, the factor that plays best is {tables.listing(best)}."
    )
    _render_costs(saved, curves, report)
    _render_advice(curves, estimator, report)
    if "apart" in saved.config:
        _render_apart(saved, report)
