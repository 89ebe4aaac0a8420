"""A report's section on some saved curves: their figure and their tables."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cubelab._harness.stats.samples import Z95, Interval
from cubelab._strategies.arrays import Bools

from ...reporting import tables
from ...reporting.drawing import (
    COLOURS,
    DASHES,
    MARKERS,
    colours_of,
    interval_band,
)
from ...reporting.fitting import legend_below
from ...reporting.look import Drawing, Look
from ...reporting.report import Report
from ...reporting.saved import Saved, column, grouped, interval_in
from ...reporting.tables import Rows
from .curves import axis_of

Marks = Sequence[tuple[float, str]]
#: More curves than this would hide each other, so each gets a panel.
_MOST_TOGETHER = 2
_GREY = COLOURS[-1]
_RESIDUALS = (
    "These bars are narrower, since the points share their games: the fit takes up the noise "
    "that they have in common."
)


@dataclass(frozen=True)
class SavedCurve:
    """One curve's rows of the tables that `save_curves` writes."""

    label: str
    strategy: str
    opponent: str
    parameter: str
    paper: float  # NaN if the paper has no value.
    adjusted: bool
    points: Rows
    fits: Rows  # The chosen one first.
    band: Rows
    score_unit: str

    @property
    def optimum(self) -> Interval:
        return interval_in(self.fits[0])

    @property
    def unit(self) -> str:
        return axis_of(self.parameter)[1]

    @property
    def fitted(self) -> Bools:
        return np.isfinite(column(self.points, "fit"))

    @property
    def fit_error(self) -> float:
        """Return how far a fit of the next degree moves the optimum, over the interval's
        half-width. It is NaN if there is no such fit, or if the interval is open."""
        chosen, reach = self.fits[0], (self.optimum.high - self.optimum.low) / 2
        for fit in self.fits:
            if fit["degree"] == chosen["degree"] + 1 and 0 < reach < math.inf:
                return float(abs(fit["value"] - chosen["value"]) / reach)
        return math.nan


def saved_curves(saved: Saved, name: str) -> list[SavedCurve]:
    points, fits, bands = (
        grouped(saved.rows(name + end), "number") for end in ("", "-fits", "-bands")
    )
    return [
        SavedCurve(
            label=row["curve"],
            strategy=row["strategy"],
            opponent=row["opponent"],
            parameter=row["parameter"],
            paper=row["paper"],
            adjusted=row["adjusted"],
            points=points[row["number"]],
            fits=fits[row["number"]],
            band=bands[row["number"]],
            score_unit=saved.unit,
        )
        for row in saved.rows(f"{name}-curves")
    ]


def _draw(curve: SavedCurve, top: Any, bottom: Any, scale: int, colour: str, number: int) -> Any:
    """`scale` is the factor from the parameter to the axis, and the curve's `number` gives it its
    marker and dashes. Its residuals go in `bottom`, if there is one. Returns its handle."""
    size, marker = top.figure.look.scale, MARKERS[number % len(MARKERS)]
    dashes = DASHES[number % len(DASHES)]
    marks = {"fmt": marker, "color": colour, "markersize": 3.5 * size, "elinewidth": 0.9 * size}
    x, fitted = scale * column(curve.points, "value"), curve.fitted
    score, se, off, off_se = (
        1e3 * column(curve.points, name) for name in ("ppg", "se", "residual", "residual_se")
    )
    top.errorbar(x[fitted], score[fitted], Z95 * se[fitted], **marks)
    top.errorbar(x[~fitted], score[~fitted], Z95 * se[~fitted], markerfacecolor="white", **marks)
    grid = scale * column(curve.band, "value")
    fit, low, high = (1e3 * column(curve.band, name) for name in ("fit", "low", "high"))
    top.plot(grid, fit, color=colour, linewidth=1.3 * size, linestyle=dashes)
    top.fill_between(grid, low, high, color=colour, alpha=0.2, linewidth=0)
    best = Interval(*(scale * end for end in curve.optimum))
    interval_band(top, best, (grid[0], grid[-1]), colour)
    top.axvline(best.value, color=colour, linewidth=0.8 * size, linestyle=dashes)
    if bottom:
        bottom.errorbar(x[fitted], off[fitted], Z95 * off_se[fitted], **marks)
    return Line2D([], [], color=colour, marker=marker, markersize=4, linestyle=dashes)


def _key(curves: Sequence[SavedCurve]) -> dict[str, Any]:
    """Return what the marks mean, whatever their colour."""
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
    if _any_is_open(curves):
        key["An open end of the best value's band"] = Line2D(
            [], [], color=_GREY, marker=">", mfc="w"
        )
    return key


def _any_is_open(curves: Sequence[SavedCurve]) -> bool:
    return any(math.isinf(curve.optimum.high - curve.optimum.low) for curve in curves)


def _key_in_words(look: Look, curves: Sequence[SavedCurve]) -> list[str]:
    """Return the same, for a caption."""
    words = ["Points are scores, with their 95% intervals."]
    if not all(curve.fitted.all() for curve in curves):
        words.append("Hollow ones are left out of the fit.")
    words.append("The shaded bands are the 95% intervals of the fit and of its best value.")
    if _any_is_open(curves):
        words.append("An arrow marks an open end.")
    if look.residuals:
        words.append("The lowest panel has each score less the fit.")
    return words


def _panels(look: Look, title: str, curves: int) -> tuple[Drawing, list[Any], Any]:
    """Return the figure, the panel of each curve, and that of the residuals, or None."""
    is_apart = curves > _MOST_TOGETHER
    heights, height = ([1.5] * curves, 3.3 + 1.8 * curves) if is_apart else ([3.2], 6.6)
    figure = Drawing(look, title, height if look.residuals else height - 1.5)
    tops = figure.panels([*heights, 1] if look.residuals else heights)
    bottom = tops.pop() if look.residuals else None
    for top in tops[1:]:
        top.sharey(tops[0])
    return figure, tops, bottom


def _papers_marks(curves: Sequence[SavedCurve]) -> Marks:
    values = sorted({curve.paper for curve in curves if not math.isnan(curve.paper)})
    if curves[0].unit == "percent":
        return [(x, f"The paper's {100 * x:g}%") for x in values]
    return [(x, f"The paper's {x:g}") for x in values]


def curve_figure(
    look: Look,
    title: str,
    curves: Sequence[SavedCurve],
    marks: Marks = (),
    remarks: Sequence[str] = (),
) -> Drawing:
    """`remarks` has a further line for each curve's label, if it is given."""
    strategies = [curve.strategy for curve in curves]
    apart = len(curves) > _MOST_TOGETHER
    colours = colours_of(strategies)
    if apart and len(set(strategies)) == 1:  # The panels and the markers tell them apart.
        colours = colours[:1] * len(curves)
    figure, tops, bottom = _panels(look, title, len(curves))
    panels = [*tops, bottom] if bottom else tops
    axis_label, unit = axis_of(curves[0].parameter)
    scale, legend = 100 if unit == "percent" else 1, {}
    for i, (curve, colour) in enumerate(zip(curves, colours, strict=True)):
        top = tops[i] if apart else tops[0]
        handle = _draw(curve, top, bottom, scale, colour, i)
        text = f"{look.short(curve.label, 30)}: best at {tables.interval(curve.optimum, unit)}"
        if remarks and remarks[i]:
            text += f".\n{remarks[i]}"
        if not look.titles:
            figure.notes.append(text.replace("\n", " "))
            text = look.short(curve.label, 30)
        if apart:
            top.set_title(text, size="medium")
        else:
            legend[text] = handle
    for (x, text), dashes in zip([*marks, *_papers_marks(curves)], itertools.cycle((":", "-."))):
        for top in tops:
            legend[text] = top.axvline(scale * x, color="k", linewidth=1.2, linestyle=dashes)
    for axis in panels:
        axis.axhline(0, color=_GREY, linewidth=0.8)
    score = f"Score against {look.short(curves[0].opponent, 22)} ({curves[0].score_unit})"
    if apart:
        figure.supylabel(score)
    else:
        tops[0].set_ylabel(score)
    panels[-1].set_xlabel(look.short(look.labels.of(curves[0].parameter, axis_label)))
    if bottom:
        bottom.set_ylabel("Score less fit")
        bottom.set_title(figure.explained("", _RESIDUALS), size="small")
    if look.titles:
        legend |= _key(curves)
    else:
        figure.notes.extend(_key_in_words(look, curves))
    legend_below(figure, 2, list(legend.values()), list(legend))
    return figure


def _variants(fits: Rows) -> str:
    """Return what the rows of the table of fits are."""
    kinds = {fit["fit"] for fit in fits}
    meanings = {
        "other degree": "a polynomial of another degree",
        "all points": "a fit through the hollow points too, which the curve's skew misleads",
        "plain scores": "the scores with the luck of the dice left in, which are far noisier",
    }
    others = [f'"{kind}" is {meaning}' for kind, meaning in meanings.items() if kind in kinds]
    text = (
        "The chosen fit is the one that the config names. The other rows show how far the best "
        "value depends on that choice"
    )
    return f"{text}: {'; '.join(others)}." if others else f"{text}."


def _fit_error(curves: Sequence[SavedCurve]) -> list[str]:
    """Return a sentence on the error of the fit itself, which the intervals leave out."""
    shares = [curve.fit_error for curve in curves if not math.isnan(curve.fit_error)]
    if not shares:
        return []
    degree = curves[0].fits[0]["degree"]
    bound = "at most " if len(shares) > 1 else ""
    return [
        f"The fit is of degree {degree}, and an interval leaves out the error of that choice. One "
        f"of degree {degree + 1} moves the best value by {bound}{max(shares):.0%} of the "
        "interval's half-width."
    ]


def render_curves(
    report: Report, name: str, title: str, marks: Marks = (), remarks: Sequence[str] = ()
) -> list[SavedCurve]:
    """Add a section with the curves' figure. How the fit moves each optimum goes in an appendix."""
    curves = saved_curves(report.saved, name)
    report.heading(title)
    report.figure(name, curve_figure, title, curves, marks, remarks)
    worst = max(column(curve.points, "se")[curve.fitted].max() for curve in curves)
    unit = report.saved.unit
    sentences = [f"The largest standard error of a fitted point is {1000 * worst:.2f} {unit}."]
    if unit == "mppg" and any(curve.adjusted and not curve.fitted.all() for curve in curves):
        sentences.append(
            "The hollow points are left out of the fit, and to save time less of their luck is "
            "taken out."
        )
    if len(curves) > 1:
        sentences.append(
            "Curves from the same games have much of their noise in common, so their residuals "
            "rise and fall together."
        )
    report.text(*sentences, *_fit_error(curves))
    report.data(name)
    fits = [fit for curve in curves for fit in curve.fits]
    with report.appendix("Other fits", _variants(fits)):
        report.table(
            [
                {
                    "Curve": fit["curve"],
                    "Fit": fit["fit"],
                    "Degree": fit["degree"],
                    "Range": f"{fit['from']:g} to {fit['to']:g}",
                    "Optimum (95% interval)": tables.interval(interval_in(fit), curves[0].unit),
                }
                for fit in fits
            ]
        )
        report.data(f"{name}-fits")
    return curves
