"""Score against one parameter: its fit and its optimum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cubelab._harness.duels.scoring import Scores
from cubelab._harness.stats.peak import Peak, fit_peak
from cubelab._harness.stats.samples import Interval, band
from cubelab._strategies.arrays import Bools, Floats

from ...reporting import tables
from ...reporting.findings import Findings

#: The paper's factor on the volatilities of its linear model.
PAPER_SCALE = 1.24
_AXES = {
    "alpha": ("Jump volatility α (%)", "percent"),
    "alpha_race": ("Jump volatility in races (%)", "percent"),
    "x": ("Cube life index x", "ratio"),
    "factor": ("Factor on the measured volatilities", "ratio"),
}


def score_columns(scores: Scores, column: int) -> dict[str, Any]:
    """Return one pair's row of a CSV: the best estimate, and the plain one beside it."""
    best = scores.best.select([column])
    plain = scores.plain.select([column])
    return {
        "ppg": float(best.mean[0]),
        "se": float(best.se[0]),
        "plain_ppg": float(plain.mean[0]),
        "plain_se": float(plain.se[0]),
        "games": best.games,
    }


def axis_of(parameter: str) -> tuple[str, str]:
    """Return a parameter's label on an axis, and its unit."""
    return _AXES.get(parameter, (parameter, "plain"))


@dataclass(frozen=True)
class Curve:
    label: str
    parameter: str
    x: Floats
    scores: Scores
    degree: int
    fitted: Bools  # The points that the fit goes through.
    paper: float | None = None
    strategy: str = ""  # What gives it its colour, if its label does not.

    @property
    def unit(self) -> str:
        return axis_of(self.parameter)[1]

    @cached_property
    def peak(self) -> Peak:
        return fit_peak(self.x[self.fitted], self.scores.best.select(self.fitted), self.degree)

    @cached_property
    def residuals(self) -> tuple[Floats, Floats]:
        """Return each fitted point less the fit, and that difference's own standard error."""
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
        """Return how far the optimum moves with the degree of the fit."""
        optima = [peak.optimum.value for peak in self.by_degree.values()]
        return " to ".join(tables.number(end(optima), self.unit) for end in (min, max))

    def warn(self, findings: Findings, field: str) -> None:
        """Say if the optimum cannot be trusted, and which field of the config mends that."""
        peak, best = self.peak, self.x[np.argmax(self.scores.best.mean)]
        optimum, which = peak.optimum, f"{self.label}, {self.parameter}"
        if not self.scores.best.sums.any():
            findings.warn(
                f"{which}: every score is 0, so the fit has no maximum: play more games, or widen "
                f"{field}"
            )
        elif peak.edge:
            findings.warn(
                f"{which}: the fit has no maximum inside its range, and is highest at the "
                f"{peak.edge} edge, {optimum.value:g}: extend {field} past it, or play more games"
            )
        elif not peak.low < best < peak.high:
            findings.warn(
                f"{which}: the best score, at {best:g}, lies at or past the edge of the fitted "
                f"range: extend {field} past it, or play more games"
            )
        elif math.isinf(optimum.high - optimum.low):
            findings.warn(
                f"{which}: the interval is cut off by the edge of the range: play more games, or "
                f"extend {field}"
            )
        elif rival := self._better_fit():
            findings.warn(
                f"{which}: a fit of degree {self.degree} misses the curve's shape, by more than "
                f"its interval allows for. A higher degree gives "
                f"{tables.interval(rival, self.unit)}: raise degree, or fit a narrower range"
            )

    def _better_fit(self) -> Interval | None:
        """Return the optimum by the next degree, if that lies outside our interval, and not by
        chance."""
        if not (higher := self.by_degree.get(self.degree + 1)):
            return None
        shift = higher.draws.less(self.peak.draws).interval
        ours = self.peak.optimum
        apart = not (shift.low <= 0 <= shift.high or ours.low <= higher.optimum.value <= ours.high)
        return higher.optimum if apart else None

    def points(self) -> list[dict[str, Any]]:
        """Return a row for each value. Its fit is NaN if it was left out of that."""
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
        """Return the optimum by every variant of the method, the chosen one first."""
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


def _residual_columns(curve: Curve) -> list[dict[str, float]]:
    every = np.full((2, len(curve.x)), np.nan)
    every[:, curve.fitted] = curve.residuals
    return [{"residual": off, "residual_se": se} for off, se in every.T]


def _band_rows(curve: Curve) -> list[dict[str, Any]]:
    grid = np.linspace(curve.peak.low, curve.peak.high, 101)
    fits = curve.peak.curves(grid)
    return [
        {"curve": curve.label, "value": x, "fit": fit, "low": low, "high": high}
        for x, fit, low, high in zip(grid, fits[0], *band(fits[1:]), strict=True)
    ]


def save_curves(findings: Findings, name: str, curves: Sequence[Curve], opponent: object) -> None:
    """Keep four tables: the curves' points, their fits, the fits' bands, and the curves themselves.

    The column `number` ties them together.
    """
    found: dict[str, list[dict[str, Any]]] = {"": [], "-fits": [], "-bands": [], "-curves": []}
    for number, curve in enumerate(curves, 1):
        points = [a | b for a, b in zip(curve.points(), _residual_columns(curve), strict=True)]
        facts = {
            "curve": curve.label,
            "strategy": curve.strategy or curve.label,
            "opponent": str(opponent),
            "parameter": curve.parameter,
            "paper": curve.paper,
            "adjusted": curve.scores.adjusted,
        }
        for rows, new in zip(
            found.values(), (points, curve.fits(), _band_rows(curve), [facts]), strict=True
        ):
            rows += [row | {"number": number} for row in new]
    for suffix, rows in found.items():
        findings.table(name + suffix, rows)
