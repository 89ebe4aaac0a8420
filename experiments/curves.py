"""Score against one parameter: its fit, its optimum, its figure and its tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cubelab._harness.measures.scoring import Scores
from cubelab._harness.stats.peak import Peak, fit_peak
from cubelab._harness.stats.samples import Interval, band
from cubelab._strategies.arrays import Bools, Floats

from . import tables
from .drawing import COLOURS, MARKERS, legend_below, new_figure, short
from .report import Report

_AXES = {
    "alpha": ("Jump volatility α (%)", "percent"),
    "alpha_race": ("Jump volatility in races (%)", "percent"),
    "x": ("Cube life index x", "ratio"),
    "factor": ("Factor on the measured volatilities", "ratio"),
}


def score_columns(scores: Scores, column: int) -> dict[str, Any]:
    """One pair's row of a CSV: the best estimate, and the plain one beside it."""
    best, plain = scores.best.select([column]), scores.plain.select([column])
    return {
        "ppg": best.mean[0],
        "se": best.se[0],
        "plain_ppg": plain.mean[0],
        "plain_se": plain.se[0],
        "games": best.games,
    }


@dataclass(frozen=True)
class Curve:
    label: str
    parameter: str
    x: Floats
    scores: Scores
    degree: int
    fitted: Bools  # The points that the fit goes through.
    paper: float | None = None

    @property
    def unit(self) -> str:
        return _AXES.get(self.parameter, ("", "plain"))[1]

    @cached_property
    def peak(self) -> Peak:
        return fit_peak(self.x[self.fitted], self.scores.best.select(self.fitted), self.degree)

    @cached_property
    def residuals(self) -> tuple[Floats, Floats]:
        """Each fitted point less the fit, and that difference's own standard error."""
        basis = self.peak.basis(self.x[self.fitted])
        off = self.scores.best.select(self.fitted).combine(
            np.eye(len(basis)) - basis @ np.linalg.pinv(basis)
        )
        return off.mean, off.se

    @cached_property
    def by_degree(self) -> dict[int, Peak]:
        x, sample = self.x[self.fitted], self.scores.best.select(self.fitted)
        degrees = sorted({self.degree, *range(2, min(6, len(x)))})
        return {degree: fit_peak(x, sample, degree) for degree in degrees}

    @property
    def spread(self) -> str:
        """How far the optimum moves with the degree of the fit."""
        optima = [peak.optimum.value for peak in self.by_degree.values()]
        return " to ".join(tables.number(end(optima), self.unit) for end in (min, max))

    def warn(self, report: Report, field: str) -> None:
        """Say if the optimum cannot be trusted, and which field of the config mends that."""
        peak, best = self.peak, self.x[np.argmax(self.scores.best.mean)]
        optimum, which = peak.optimum, f"{self.label}, {self.parameter}"
        if not self.scores.best.sums.any():
            report.warn(
                f"{which}: every score is 0, so the fit has no maximum: play more games, or widen "
                f"{field}"
            )
        elif peak.edge:
            report.warn(
                f"{which}: the fit has no maximum inside its range, and is highest at the "
                f"{peak.edge} "
                f"edge, {optimum.value:g}: extend {field} past it, or play more games"
            )
        elif not peak.low < best < peak.high:
            report.warn(
                f"{which}: the best score, at {best:g}, lies at or past the edge of the fitted "
                "range: "
                f"extend {field} past it, or play more games"
            )
        elif math.isinf(optimum.high - optimum.low):
            report.warn(
                f"{which}: the interval is cut off by the edge of the range: play more games, or "
                f"extend {field}"
            )
        elif rival := self._better_fit():
            report.warn(
                f"{which}: a fit of degree {self.degree} misses the curve's shape, by more than "
                f"its interval allows for. A higher degree gives "
                f"{tables.interval(rival, self.unit)}: raise degree, or fit a narrower range"
            )

    def _better_fit(self) -> Interval | None:
        """The optimum by the next degree, if that lies outside our interval, and not by chance."""
        if not (higher := self.by_degree.get(self.degree + 1)):
            return None
        shift, ours = higher.draws.less(self.peak.draws).interval, self.peak.optimum
        apart = not (shift.low <= 0 <= shift.high or ours.low <= higher.optimum.value <= ours.high)
        return higher.optimum if apart else None

    def points(self) -> list[dict[str, Any]]:
        fit = np.where(self.fitted, self.peak.curves(self.x)[0], np.nan)
        return [
            {
                "curve": self.label,
                "parameter": self.parameter,
                "value": x,
                **score_columns(self.scores, i),
                "fit": fit[i],
            }
            for i, x in enumerate(self.x)
        ]

    def fits(self) -> list[dict[str, Any]]:
        """The optimum by every variant of the method, the chosen one first."""
        fits = [("chosen", self.degree, self.peak)]
        fits += [
            ("other degree", d, peak) for d, peak in self.by_degree.items() if d != self.degree
        ]
        if not self.fitted.all():
            fits.append(
                ("all points", self.degree, fit_peak(self.x, self.scores.best, self.degree))
            )
        if self.scores.adjusted:
            plain = fit_peak(
                self.x[self.fitted], self.scores.plain.select(self.fitted), self.degree
            )
            fits.append(("plain scores", self.degree, plain))
        return [
            {
                "curve": self.label,
                "fit": name,
                "degree": degree,
                "from": peak.low,
                "to": peak.high,
                **peak.optimum._asdict(),
            }
            for name, degree, peak in fits
        ]


def curve_figure(
    title: str, curves: Sequence[Curve], opponent: object, marks: Sequence[tuple[float, str]] = ()
) -> Figure:
    figure, (top, bottom) = new_figure(title, (3.2, 1), 5.8 + 0.2 * len(curves))
    axis_label, unit = _AXES.get(curves[0].parameter, (short(curves[0].parameter), "plain"))
    k = 100 if unit == "percent" else 1
    handles, labels = [], []
    for curve, colour, marker in zip(curves, COLOURS, MARKERS, strict=False):
        sample, peak, optimum = curve.scores.best, curve.peak, curve.peak.optimum
        points = {"fmt": marker, "color": colour, "markersize": 3.5, "elinewidth": 0.9}
        every = np.array([k * curve.x, 1e3 * sample.mean, 1e3 * sample.se])
        dots = top.errorbar(*every[:, curve.fitted], **points)
        top.errorbar(*every[:, ~curve.fitted], markerfacecolor="white", **points)
        grid = np.linspace(peak.low, peak.high, 101)
        fits = 1e3 * peak.curves(grid)
        top.plot(k * grid, fits[0], color=colour, linewidth=1.3)
        shade = top.fill_between(k * grid, *band(fits[1:]), color=colour, alpha=0.2, linewidth=0)
        span = k * np.clip(optimum[1:], peak.low, peak.high)
        top.axvspan(*span, color=colour, alpha=0.1, linewidth=0)
        line = top.axvline(k * optimum.value, color=colour, linewidth=1.1, linestyle="--")
        handles += [(dots, shade), line]
        labels += [
            f"{short(curve.label, 30)}: ± 1 s.e., fit, 95% band",
            f"Optimum {tables.interval(optimum, unit)}",
        ]
        off, se = curve.residuals
        bottom.errorbar(k * curve.x[curve.fitted], 1e3 * off, 1e3 * se, **points)
    papers = {c.paper for c in curves if c.paper is not None}
    marks = [*marks, *((x, f"The paper's {k * x:g}{'%' * (k > 1)}") for x in sorted(papers))]
    for (x, text), dashes in zip(marks, (":", "-.") * len(marks), strict=False):
        handles.append(top.axvline(k * x, color="k", linewidth=1.2, linestyle=dashes))
        labels.append(text)
    if not all(curve.fitted.all() for curve in curves):
        handles += top.plot([], [], "o", color="#777777", markerfacecolor="white", markersize=3.5)
        labels.append("Left out of the fit")
    for axis in (top, bottom):
        axis.axhline(0, color="#777777", linewidth=0.8)
    top.set_ylabel(f"Score against {short(opponent, 22)} (mppg)")
    bottom.set(xlabel=axis_label, ylabel="Residual (mppg)")
    legend_below(figure, 2, handles[::2] + handles[1::2], labels[::2] + labels[1::2])
    return figure


def present(
    report: Report,
    name: str,
    title: str,
    curves: Sequence[Curve],
    opponent: object,
    marks: Sequence[tuple[float, str]] = (),
) -> None:
    """A section on some curves: their figure, how the fit moves the optimum, and the data."""
    report.heading(title)
    report.figure(name, curve_figure(title, curves, opponent, marks))
    unit, fits = curves[0].unit, [fit for curve in curves for fit in curve.fits()]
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
    worst = max(curve.scores.best.se[curve.fitted].max() for curve in curves)
    others = any(curve.scores.adjusted and not curve.fitted.all() for curve in curves)
    report.text(
        f"The largest standard error of a fitted point is {1000 * worst:.2f} mppg."
        + " The hollow points are left out of the fit, and to save time less of their luck is "
        "taken out." * others
    )
    report.csv(name, [point for curve in curves for point in curve.points()])
    report.csv(f"{name}-fits", fits)
