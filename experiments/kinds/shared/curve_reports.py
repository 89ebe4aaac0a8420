"""A report's section on some curves: their figure and their tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cubelab._harness.stats.samples import Z95, Interval, band

from ...reporting import tables
from ...reporting.drawing import COLOURS, MARKERS, colours_of, legend_below, new_figure, short
from ...reporting.report import Report
from .curves import AXES, Curve

Marks = Sequence[tuple[float, str]]
#: More curves than this would hide each other, so each gets a panel.
_MOST_TOGETHER = 2
_GREY = COLOURS[-1]


def _draw(curve: Curve, top: Any, bottom: Any, k: int, colour: str, marker: str) -> Any:
    """`k` is the factor from the parameter to the axis. Returns the curve's handle."""
    sample, peak, optimum = curve.scores.best, curve.peak, curve.peak.optimum
    points = {"fmt": marker, "color": colour, "markersize": 3.5, "elinewidth": 0.9}
    every = np.array([k * curve.x, 1e3 * sample.mean, 1e3 * Z95 * sample.se])
    top.errorbar(*every[:, curve.fitted], **points)
    top.errorbar(*every[:, ~curve.fitted], markerfacecolor="white", **points)
    grid = np.linspace(peak.low, peak.high, 101)
    fits = 1e3 * peak.curves(grid)
    top.plot(k * grid, fits[0], color=colour, linewidth=1.3)
    top.fill_between(k * grid, *band(fits[1:]), color=colour, alpha=0.2, linewidth=0)
    top.axvspan(
        *k * np.clip(optimum[1:], peak.low, peak.high), color=colour, alpha=0.1, linewidth=0
    )
    top.axvline(k * optimum.value, color=colour, linewidth=1.1, linestyle="--")
    off, se = curve.residuals
    bottom.errorbar(k * curve.x[curve.fitted], 1e3 * off, 1e3 * Z95 * se, **points)
    return Line2D([], [], color=colour, marker=marker, markersize=4)


def _key(curves: Sequence[Curve]) -> dict[str, Any]:
    """What the marks mean, whatever their colour."""
    dot: dict[str, Any] = {"color": _GREY, "marker": "o", "markersize": 4, "linestyle": ""}
    key = {
        "A score, with its 95% interval": Line2D([], [], **dot),
        "The same, but left out of the fit": Line2D([], [], markerfacecolor="white", **dot),
        "The 95% bands of the fit and of its best value": Patch(
            color=_GREY, alpha=0.25, linewidth=0
        ),
    }
    if all(curve.fitted.all() for curve in curves):
        del key["The same, but left out of the fit"]
    return key


def curve_figure(
    title: str, curves: Sequence[Curve], opponent: object, marks: Marks = ()
) -> Figure:
    apart = len(curves) > _MOST_TOGETHER
    heights, height = ([1.5] * len(curves), 3 + 1.5 * len(curves)) if apart else ([3.2], 6.2)
    figure, (*tops, bottom) = new_figure(title, (*heights, 1), height)
    axis_label, unit = AXES.get(curves[0].parameter, (short(curves[0].parameter), "plain"))
    k, legend = 100 if unit == "percent" else 1, {}
    strategies = [curve.strategy or curve.label for curve in curves]
    same = len(set(strategies)) == 1  # Then the panels and the markers tell them apart.
    colours = colours_of(strategies[:1]) * len(curves) if same and apart else colours_of(strategies)
    for i, (curve, colour, marker) in enumerate(zip(curves, colours, MARKERS, strict=False)):
        handle = _draw(curve, top := tops[i * apart], bottom, k, colour, marker)
        text = f"{short(curve.label, 30)}: best at {tables.interval(curve.peak.optimum, unit)}"
        if apart:
            top.legend(
                [handle], [text], loc="lower center", frameon=True, edgecolor="none", framealpha=1
            )
        else:
            legend[text] = handle
    papers = sorted({curve.paper for curve in curves if curve.paper is not None})
    marks = [*marks, *((x, f"The paper's {k * x:g}{'%' * (k > 1)}") for x in papers)]
    for (x, text), dashes in zip(marks, (":", "-.") * len(marks), strict=False):
        for top in tops:
            legend[text] = top.axvline(k * x, color="k", linewidth=1.2, linestyle=dashes)
    for axis in (*tops, bottom):
        axis.axhline(0, color=_GREY, linewidth=0.8)
    score = f"Score against {short(opponent, 22)} (mppg)"
    if apart:
        figure.supylabel(score, size=10.5)
    else:
        tops[0].set_ylabel(score)
    bottom.set(xlabel=axis_label, ylabel="Score less fit")
    legend |= _key(curves)
    legend_below(figure, 2, list(legend.values()), list(legend))
    return figure


def _variants(curves: Sequence[Curve]) -> str:
    """What the rows of the table of fits are."""
    kinds = {fit["fit"] for curve in curves for fit in curve.fits()}
    meanings = {
        "other degree": "a polynomial of another degree",
        "all points": "a fit through the hollow points too, which the curve's skew misleads",
        "plain scores": "the scores with the luck of the dice left in, which are far noisier",
    }
    others = [f'"{kind}" is {meaning}' for kind, meaning in meanings.items() if kind in kinds]
    return (
        "The chosen fit is the one that the config names. The other rows show how far the "
        f"best value depends on that choice{': ' * bool(others)}{'; '.join(others)}."
    )


def present(
    report: Report,
    name: str,
    title: str,
    curves: Sequence[Curve],
    opponent: object,
    marks: Marks = (),
) -> None:
    """A section with the curves' figure. How the fit moves each optimum goes in an appendix."""
    report.heading(title)
    report.figure(name, curve_figure(title, curves, opponent, marks))
    unit, fits = curves[0].unit, [fit for curve in curves for fit in curve.fits()]
    worst = max(curve.scores.best.se[curve.fitted].max() for curve in curves)
    others = any(curve.scores.adjusted and not curve.fitted.all() for curve in curves)
    report.text(
        f"The largest standard error of a fitted point is {1000 * worst:.2f} mppg."
        + " The hollow points are left out of the fit, and to save time less of their luck is "
        "taken out." * others
    )
    report.csv(name, [point for curve in curves for point in curve.points()])
    with report.appendix("Other fits", _variants(curves)):
        report.table(
            [
                {
                    "Curve": fit["curve"],
                    "Fit": fit["fit"],
                    "Degree": fit["degree"],
                    "Range": f"{fit['from']:g} to {fit['to']:g}",
                    "Optimum (95% interval)": tables.interval(
                        Interval(fit["value"], fit["low"], fit["high"]), unit
                    ),
                }
                for fit in fits
            ]
        )
        report.csv(f"{name}-fits", fits)
