"""The rounds of a tuning.

Scores are noisy step functions of the parameters, which misleads a search from point to point.
So each round plays a spread of settings in one pass, and moves to the top of a fitted quadratic.
"""

import math
from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, ValidationInfo, field_validator
from scipy.stats import qmc

from cubelab._harness.duels.scoring import Scores, Scoring
from cubelab._harness.stats.surface import Box, Surface, could_move, fit_surface, next_box
from cubelab._harness.work.lab import Lab
from cubelab._strategies.arrays import Floats
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ...config.fields import Family, Span, Switch, Text, whole
from ...config.schema import Opponent, Pass, Tuned, try_out
from ...reporting import tables
from ...reporting.findings import Findings
from ...reporting.tables import Rows
from ..shared.curves import score_columns
from ..shared.playing import play

#: The most rounds that are added to those asked for, while an edge cuts off an interval.
_EXTRA_ROUNDS = 4


class Tune(Tuned):
    plays_matches = takes_where = True
    starter = "tune-local"

    strategy: Family
    parameters: Annotated[dict[Text, Span], Field(min_length=1, max_length=8)]
    opponent: Opponent
    rounds: Annotated[int, whole(1, 10)] = 2
    leave_ranges: Switch = True

    @field_validator("parameters")
    @classmethod
    def _playable(cls, spans: dict[str, list[float]], info: ValidationInfo) -> Any:
        if strategy := info.data.get("strategy"):
            spans = {strategy.parameter_name(name): span for name, span in spans.items()}
            try_out(strategy, ({name: span[i] for name, span in spans.items()} for i in (0, 1)))
        return spans


class Round(NamedTuple):
    points: Floats
    scores: Scores
    surface: Surface


def design_size(parameters: int) -> int:
    """A power of two, with at least three settings for each term of the quadratic."""
    return 1 << (3 * (parameters + 1) * (parameters + 2) // 2 - 1).bit_length()


def _rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.4g}") for value in values]


def _setting(config: Tune, values: Iterable[float]) -> Spec:
    return config.strategy.given(dict(zip(config.parameters, _rounded(values), strict=True)))


def _job(config: Tune, points: Iterable[Iterable[float]]) -> Scoring:
    pairs = [config.pair(_setting(config, point), config.opponent) for point in points]
    return Scoring(pairs, config.luck)


def _ranges(config: Tune) -> Box:
    return Box(*np.array(list(config.parameters.values())).T)


def _design(sobol: Any, box: Box) -> Floats:
    return np.array([_rounded(p) for p in qmc.scale(sobol.random(design_size(sobol.d)), *box)])


def passes(config: Tune) -> list[Pass]:
    points = _design(qmc.Sobol(len(config.parameters), rng=0), _ranges(config))
    tuning = [(config.plan, _job(config, points))] * config.rounds
    return [*tuning, (config.test_plan, _job(config, points[:2]))]


def _limits(config: Tune) -> Box:
    """How far a box may go: as far as the strategy accepts, and never across 0."""
    ranges, names = _ranges(config), list(config.parameters)
    if not config.leave_ranges:
        return ranges
    low, high = np.array([config.strategy.range_of(name) for name in names]).T
    floor = np.where(ranges.low < 0, -np.inf, 0)
    ceiling = np.where(ranges.high > 0, np.inf, 0)
    return Box(np.maximum(low, floor), np.minimum(high, ceiling))


def _tune(config: Tune, lab: Lab, findings: Findings) -> list[Round]:
    sobol = qmc.Sobol(len(config.parameters), rng=0)
    box = _ranges(config)
    limits = _limits(config)
    rounds: list[Round] = []
    while len(rounds) < config.rounds + _EXTRA_ROUNDS:
        points = _design(sobol, box)
        try:
            scores = play(
                lab, config.plan, _job(config, points), f"round {len(rounds) + 1}", findings
            )
        except InputError as error:
            if box.lies_in(_ranges(config)):
                raise
            findings.warn(f"the tuning keeps to the ranges, since outside them {error}")
            limits = _ranges(config)
        else:
            rounds.append(Round(points, scores, fit_surface(points, scores.best, *box)))
        surface = rounds[-1].surface
        if len(rounds) >= config.rounds and not could_move(surface, limits):
            break
        box = next_box(surface, limits)
    return rounds


def _profiles(config: Tune, last: Round) -> tuple[Rows, Rows]:
    """For each parameter: the last round's settings, scored as if the other parameters had stood
    at their best; and the fit along that same line."""
    surface, points = last.surface, last.points
    best = np.array([x.value for x in surface.optimum])
    grid = np.linspace(surface.low, surface.high, 101)
    settings, fits = [], []
    for k, name in enumerate(config.parameters):
        own = np.arange(len(best)) == k
        moved = last.scores.best.mean + surface(np.where(own, points, best)) - surface(points)
        for value, score in zip(points[:, k], moved, strict=True):
            settings.append({"parameter": name, "value": value, "ppg": score})
        for value, score in zip(grid[:, k], surface(np.where(own, grid, best)), strict=True):
            fits.append({"parameter": name, "value": value, "ppg": score})
    return settings, fits


def measure(config: Tune, lab: Lab, findings: Findings) -> None:
    rounds = _tune(config, lab, findings)
    optimum = rounds[-1].surface.optimum
    for (name, (low, high)), x in zip(config.parameters.items(), optimum, strict=True):
        findings.result(f"best_{name}", x, "plain", f"Best {name}")
        if math.isinf(x.high - x.low):
            findings.warn(
                f"the best {name} is {tables.interval(x, 'plain')}: the edge of the last round's "
                "range cuts off its interval. Widen it in parameters, or play more games"
            )
        if not low <= x.value <= high:
            findings.warn(
                f"the best {name} lies outside the range that was given, {low:g} to {high:g}: to "
                "keep within that, set leave_ranges = false"
            )
    job = _job(config, ([x.value for x in optimum], np.mean(_ranges(config), axis=0)))
    test = play(lab, config.test_plan, job, "test", findings)
    best = job.pairs[0][0]
    findings.result(
        "test_ppg", test.best.interval(), config.unit, f"Against {config.opponent}, on other games"
    )
    gain = test.best.difference(0, 1).interval()
    findings.result("test_gain", gain, config.unit, "Gain over the middle of the ranges")
    findings.about |= {
        "games": rounds[-1].scores.best.games,
        "test_seed": config.test_plan.seed,
        "tuned": str(best),
    }
    findings.table(
        "settings",
        [
            {
                "round": number,
                "strategy": str(_setting(config, point)),
                **score_columns(each.scores, i),
            }
            for number, each in enumerate(rounds, 1)
            for i, point in enumerate(each.points)
        ],
    )
    findings.table(
        "test",
        [{"strategy": str(a), **score_columns(test, i)} for i, (a, _) in enumerate(job.pairs)],
    )
    settings, fits = _profiles(config, rounds[-1])
    findings.table("profiles", settings)
    findings.table("profile-fits", fits)
