"""Several parameters at once: tuned on one seed's games, and scored on another's.

Scores are noisy step functions of the parameters, which misleads a search from point to point.
So each round plays a spread of settings in one pass, and moves to the top of a fitted quadratic.
"""

from collections.abc import Iterable

import numpy as np
from scipy.stats import qmc

from cubelab._harness.measures.scoring import score
from cubelab._harness.replay.spec import Spec
from cubelab._harness.stats.surface import fit_surface
from cubelab._harness.work.lab import Lab

from ..config.schema import Tune
from ..curves import score_columns
from ..report import Report

_SHRINK = 0.6


def design_size(parameters: int) -> int:
    """A power of two, with at least three settings for each term of the quadratic."""
    return 1 << (3 * (parameters + 1) * (parameters + 2) // 2 - 1).bit_length()


def _rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.4g}") for value in values]


def run(config: Tune, lab: Lab, report: Report) -> None:
    names = list(config.parameters)

    def setting(values: Iterable[float]) -> Spec:
        return config.strategy.given(dict(zip(names, _rounded(values), strict=True)))

    low, high = least, most = np.array(list(config.parameters.values())).T
    design, rows = qmc.Sobol(len(names), rng=0), []
    for number in range(1, config.rounds + 1):
        points = np.array(
            [_rounded(p) for p in qmc.scale(design.random(design_size(len(names))), low, high)]
        )
        scores = score(
            lab, config.plan, [(setting(p), config.opponent) for p in points], f"round {number}"
        )
        rows += [
            {"round": number, "strategy": str(setting(p)), **score_columns(scores, i)}
            for i, p in enumerate(points)
        ]
        optimum, box = fit_surface(points, scores.best, low, high), (low, high)
        width = _SHRINK * (high - low)
        low = np.clip([x.value for x in optimum] - width / 2, least, most - width)
        high = low + width

    for name, x, *ends in zip(names, optimum, *box, strict=True):
        report.result(f"best_{name}", x, "plain", f"Best {name}")
        if np.isclose(x.value, ends).any():
            report.warn(
                f"the best {name}, {x.value:.4g}, lies at the edge of the last round's range: "
                "widen it in parameters, or play more games"
            )
    best, middle = setting(x.value for x in optimum), setting((least + most) / 2)
    test = score(
        lab, config.test_plan, [(best, config.opponent), (middle, config.opponent)], "test"
    )
    report.result(
        "test_ppg", test.best.interval(), "mppg", f"Against {config.opponent}, on other games"
    )
    report.result(
        "test_gain",
        test.best.difference(0, 1).interval(),
        "mppg",
        "Gain over the middle of the ranges",
    )
    report.about |= {
        "games": scores.best.games,
        "test_seed": config.test_plan.seed,
        "tuned": str(best),
    }
    report.heading("The tuned strategy")
    report.text(str(best))
    report.text(
        f"Each of {config.rounds} rounds played {len(points)} settings of a Sobol sequence on the "
        "games of seed "
        f"{config.seed}, fitted a quadratic, and narrowed the ranges to {_SHRINK:.0%} round its "
        "maximum. The intervals are "
        f"those of the last fit. The scores above are from {test.best.games:,} games of seed "
        f"{config.test_plan.seed}, which "
        "the tuning never saw."
    )
    report.csv("settings", rows)
    report.csv(
        "test",
        [
            {"strategy": str(spec), **score_columns(test, i)}
            for i, spec in enumerate((best, middle))
        ],
    )
