"""The paper's claims beside our results. Every verdict is computed from the run."""

import math
from collections.abc import Mapping

import numpy as np

from cubelab._harness.measures.remote_volatility import Reading
from cubelab._harness.stats.peak import fit_curves
from cubelab._harness.stats.samples import RESAMPLES, Z95, Interval
from cubelab._strategies.linear import implied_cube_life

from . import tables
from .curves import Curve
from .kinds.model_figures import Findings
from .kinds.remote_volatility import PAPER as PAPER_REMOTE

PAPER_SCALE, PAPER_X = 1.24, 0.70
_PAPER_SE, _PAPER_GAMES, _PAPER_STAKES, _PAPER_POINTS = 0.003, 100_000, 1.27, 15

METHOD = (
    f"The paper gives no intervals, only a standard error of 3 mppg a point. Its noise is "
    f"estimated by adding that much, independently, to {_PAPER_POINTS} even points of our own "
    "curve over the whole swept range (4% to 18% for α, as shipped), and fitting a cubic. The "
    "paper does not state its grid, so this one is assumed. For remote volatility, the noise is "
    f"ours at {_PAPER_GAMES:,} games. A number agrees if it is within 1.96 standard errors of "
    "ours, both noises combined, plus half its last printed digit. The paper used another bot, "
    "so a difference need not be an error of either."
)

Row = dict[str, str]


def paper_noise(curve: Curve) -> float:
    """The standard error of an optimum measured as precisely as the paper's."""
    grid = np.linspace(curve.x[0], curve.x[-1], _PAPER_POINTS)
    noise = np.random.default_rng(0).normal(0, _PAPER_SE, (RESAMPLES, len(grid)))
    return float(
        fit_curves(grid, np.interp(grid, curve.x, curve.scores.best.mean) + noise, 3).maxima.std()
    )


def _row(claim: str, paper: str, ours: str, agrees: bool | None, spread: str = "") -> Row:
    verdict = "cannot tell" if agrees is None else "yes" if agrees else "no"
    return {
        "Claim": claim,
        "Paper": paper,
        "Ours (95% interval)": ours,
        "Ours, by fit degree": spread,
        "Agree?": verdict,
    }


def numeric_claim(
    claim: str, paper: float | None, noise: float, ours: Interval, unit: str, spread: str = ""
) -> Row:
    shown = tables.interval(ours, unit)
    if paper is None:
        return _row(claim, "not tried", shown, None, spread) | {"Agree?": ""}
    theirs, rounding = (
        (f"{100 * paper:.1f}% ± {100 * noise:.2f}", 0.0005)
        if unit == "percent"
        else (f"{paper:.2f} ± {noise:.3f}", 0.005)
    )
    allowed = Z95 * math.hypot(noise, ours.se) + rounding
    return _row(
        claim,
        theirs,
        shown,
        abs(ours.value - paper) <= allowed if math.isfinite(allowed) else None,
        spread,
    )


def claims(
    curves: Mapping[str, Curve],
    ratios: Mapping[str, Interval],
    remote: Mapping[str, Reading],
    models: Findings,
    games: int,
) -> list[Row]:
    noise = {name: paper_noise(curve) for name, curve in curves.items()}
    names = {
        "nonlinear": "Best α, nonlinear",
        "linear": "Best α, linear as printed",
        "linear_2012": "Best α, linear as in the 2012 program",
        "exact": "Best α, exact solution",
        "janowski": "Best Janowski x",
    }
    rows = [
        numeric_claim(
            names[name], curve.paper, noise[name], curve.peak.optimum, curve.unit, curve.spread
        )
        for name, curve in curves.items()
    ]
    for name, ratio in ratios.items():
        relative = (noise[n] / max(curves[n].peak.optimum.value, 1e-9) for n in (name, "nonlinear"))
        claim = names[name].replace("Best α, linear", "Linear over nonlinear,")
        rows.append(
            numeric_claim(claim, PAPER_SCALE, PAPER_SCALE * math.hypot(*relative), ratio, "ratio")
        )
    for name, paper in PAPER_REMOTE.items():
        ours = remote[name].mean
        theirs = ours.se * math.sqrt(games / _PAPER_GAMES)
        rows.append(numeric_claim(f"Remote volatility, {name}", paper, theirs, ours, "percent"))
    for name in ratios:
        alpha, stakes = curves[name].peak.optimum, (_PAPER_STAKES, _PAPER_STAKES)
        x = Interval(
            *(implied_cube_life(*stakes, a)[0] for a in (alpha.value, alpha.high, alpha.low))
        )
        claim = names[name].replace("Best α", "Implied x at W = L = 1.27")
        rows.append(
            numeric_claim(
                claim, PAPER_X, 1 - implied_cube_life(*stakes, noise[name])[0], x, "ratio"
            )
        )
    return rows + _claims_in_words(models)


def _claims_in_words(models: Findings) -> list[Row]:
    least, most = min(models.iterations), max(models.iterations)
    gap, errors = models.distribution_equity_gap, models.worst_error
    return [
        _row(
            "The exact solution converges quickly (taken as: within 4 iterations)",
            "2 to 4",
            f"{least} to {most}",
            most <= 4,
        ),
        _row(
            "The jump distribution hardly matters (taken as: under 0.01 of equity)",
            "negligible",
            f"up to {gap:.3f} of equity, and {100 * models.distribution_double_gap:.1f} points of "
            "the initial double",
            gap < 0.01,
        ),
        _row(
            "The nonlinear approximation is much the closer (taken as: half the error)",
            "much closer",
            f"largest error {errors['nonlinear']:.3f}, against the linear one's "
            f"{errors['linear']:.3f}",
            errors["nonlinear"] <= errors["linear"] / 2,
        ),
    ]
