"""The paper's claims beside our results. Every verdict is computed from the run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median

import numpy as np

from cubelab._harness.duels.remote_volatility import ENOUGH_GAMES, Reading
from cubelab._harness.stats.peak import fit_curves
from cubelab._harness.stats.samples import RESAMPLES, Z95, Interval
from cubelab._harness.stats.trust import games_for_trust
from cubelab._strategies.formulas.linear import implied_cube_life

from ...kinds.shared.curves import PAPER_SCALE, Curve
from ...reporting import tables
from ..model_figures.measuring import ModelComparison
from ..remote_volatility import PAPER as PAPER_REMOTE

PAPER_X = 0.70
_PAPER_SE, _PAPER_GAMES, _PAPER_STAKES, _PAPER_POINTS = 0.003, 100_000, 1.27, 15
#: A yes needs an interval whose half-width is within this share of the paper's value. All the
#: values of x in use lie within a tenth of each other, so it is held to less.
_RESOLUTION, _X_RESOLUTION = 0.1, 0.05
CANNOT_TELL, GAMES_NEEDED = "cannot tell", "Games that would tell"

METHOD = (
    f"The paper gives no intervals, only a standard error of 3 mppg a point. Its noise is "
    f"estimated by adding that much, independently, to {_PAPER_POINTS} even points of our own "
    "curve over the whole swept range (4% to 18% for α, as shipped), and fitting a cubic. The "
    "paper does not state its grid, so this one is assumed. For remote volatility, the noise is "
    f"ours at {_PAPER_GAMES:,} games. A number agrees if it is within 1.96 standard errors of "
    "ours, both noises combined, plus half its last printed digit. A yes also needs our "
    f"interval to be within ±{_RESOLUTION:.0%} of the paper's value "
    f"(±{_X_RESOLUTION:.0%} for x), so that it could have refuted it, and either verdict needs "
    "enough games for the interval to be trusted. The paper used another bot, "
    "so a difference need not be an error of either."
)

Row = dict[str, str]


def paper_noise(curve: Curve) -> float:
    """Return the standard error of an optimum measured as precisely as the paper's."""
    grid = np.linspace(curve.x[0], curve.x[-1], _PAPER_POINTS)
    noise = np.random.default_rng(0).normal(0, _PAPER_SE, (RESAMPLES, len(grid)))
    return float(
        fit_curves(grid, np.interp(grid, curve.x, curve.scores.best.mean) + noise, 3).maxima.std()
    )


def _row(
    claim: str, paper: str, ours: str, agrees: bool | None, spread: str = "", needed: str = ""
) -> Row:
    return {
        "Claim": claim,
        "Paper": paper,
        "Ours (95% interval)": ours,
        "Ours, by fit degree": spread,
        GAMES_NEEDED: needed,
        "Agree?": CANNOT_TELL if agrees is None else "yes" if agrees else "no",
    }


@dataclass(frozen=True)
class Measured:
    """Our value for a claim, and what it rests on."""

    ours: Interval
    unit: str
    games: int
    #: The games that it takes for the interval itself to be believed.
    trusted_from: int = 0
    spread: str = ""


def numeric_claim(
    claim: str,
    paper: float | None,
    noise: float,
    measured: Measured,
    resolution: float = _RESOLUTION,
) -> Row:
    """`resolution` is the share of the paper's value that a yes must be able to rule out."""
    ours = measured.ours
    games = measured.games
    shown = tables.interval(measured.ours, measured.unit)
    if paper is None:
        return _row(claim, "not tried", shown, None, measured.spread) | {"Agree?": ""}
    percent = measured.unit == "percent"
    theirs, rounding = (f"{100 * paper:.1f}%", 0.0005) if percent else (f"{paper:.2f}", 0.005)
    trusted = games >= measured.trusted_from and math.isfinite(noise)
    if trusted:  # The paper's noise is worked out from our games.
        theirs += f" ± {100 * noise:.2f}" if percent else f" ± {noise:.3f}"
    reach = ours.high - ours.value if paper > ours.value else ours.value - ours.low
    if trusted and abs(ours.value - paper) > math.hypot(Z95 * noise, reach) + rounding:
        return _row(claim, theirs, shown, False, measured.spread)
    looseness = (ours.high - ours.low) / 2 / (resolution * paper)
    if trusted and looseness <= 1:
        return _row(claim, theirs, shown, True, measured.spread)
    needed = max(games * (looseness**2 if looseness < math.inf else 4), measured.trusted_from)
    return _row(claim, theirs, shown, None, measured.spread, f"about {tables.roughly(needed)}")


def _trusted_from(*curves: Curve) -> int:
    """A curve's shape comes from the points at which most games differ from the opponent's."""
    return max(
        games_for_trust(curve.scores.best.games, median(curve.scores.tails.differing[curve.fitted]))
        for curve in curves
    )


def claims(
    curves: Mapping[str, Curve],
    ratios: Mapping[str, Interval],
    remote: Mapping[str, Reading],
    models: ModelComparison,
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
    rows = []
    for name, curve in curves.items():
        ours = Measured(curve.peak.optimum, curve.unit, games, _trusted_from(curve), curve.spread)
        resolution = _X_RESOLUTION if name == "janowski" else _RESOLUTION
        rows.append(numeric_claim(names[name], curve.paper, noise[name], ours, resolution))
    for name, ratio in ratios.items():
        relative = (noise[n] / max(curves[n].peak.optimum.value, 1e-9) for n in (name, "nonlinear"))
        claim = names[name].replace("Best α, linear", "Linear over nonlinear,")
        ours = Measured(ratio, "ratio", games, _trusted_from(curves[name], curves["nonlinear"]))
        rows.append(numeric_claim(claim, PAPER_SCALE, PAPER_SCALE * math.hypot(*relative), ours))
    for name, paper in PAPER_REMOTE.items():
        reading = remote[name]
        trusted_from = round(games * ENOUGH_GAMES / max(reading.games, 1))
        ours = Measured(reading.mean, "percent", games, trusted_from)
        theirs = reading.mean.se * math.sqrt(games / _PAPER_GAMES)
        rows.append(numeric_claim(f"Remote volatility, {name}", paper, theirs, ours))
    for name in ratios:
        alpha = curves[name].peak.optimum
        x = Interval(*(_implied_x(a) for a in (alpha.value, alpha.high, alpha.low)))
        claim = names[name].replace("Best α", "Implied x at W = L = 1.27")
        ours = Measured(x, "ratio", games, _trusted_from(curves[name]))
        rows.append(numeric_claim(claim, PAPER_X, 1 - _implied_x(noise[name]), ours, _X_RESOLUTION))
    rows += _claims_in_words(models)
    undecided = any(row[GAMES_NEEDED] for row in rows)
    return [{key: x for key, x in row.items() if undecided or key != GAMES_NEEDED} for row in rows]


def _implied_x(alpha: float) -> float:
    return (
        -alpha
        if math.isinf(alpha)
        else float(implied_cube_life(_PAPER_STAKES, _PAPER_STAKES, alpha)[0])
    )


def _claims_in_words(models: ModelComparison) -> list[Row]:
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
