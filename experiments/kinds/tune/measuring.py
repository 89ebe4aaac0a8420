"""Playing the rounds of a tuning, and scoring its best setting on other games."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from cubelab._harness.duels.scoring import Scores, Scoring
from cubelab._harness.stats.polynomial import Box
from cubelab._harness.stats.surface import Surface
from cubelab._harness.stats.tuning import Tuning, rounded
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Floats
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ...config.fields import Family, Span, Switch, Text, whole
from ...config.schema import Opponent, Pass, Tuned, try_out
from ...reporting import tables
from ...reporting.findings import Findings
from ...reporting.tables import Rows
from ..shared.combinations import save_combinations
from ..shared.curves import score_columns
from ..shared.playing import play


class Tune(Tuned):
    plays_matches = takes_where = plays_live = takes_two_bots = True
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


def _setting(config: Tune, values: Iterable[float]) -> Spec:
    return config.strategy.given(dict(zip(config.parameters, rounded(values), strict=True)))


def _job(config: Tune, points: Iterable[Iterable[float]]) -> Scoring:
    pairs = [config.pair(_setting(config, point), config.opponent) for point in points]
    return Scoring(pairs, config.luck)


def _ranges(config: Tune) -> Box:
    return Box(*np.array(list(config.parameters.values())).T)


def passes(config: Tune) -> list[Pass]:
    points = Tuning(_ranges(config), _ranges(config), config.rounds).next_settings()
    tuning = [(config.plan, _job(config, points))] * config.rounds
    return [*tuning, (config.test_plan, _job(config, points[:2]))]


def _limits(config: Tune) -> Box:
    """Return how far a box may go: as far as the strategy accepts, and never across 0."""
    ranges, names = _ranges(config), list(config.parameters)
    if not config.leave_ranges:
        return ranges
    low, high = np.array([config.strategy.range_of(name) for name in names]).T
    floor = np.where(ranges.low < 0, -np.inf, 0)
    ceiling = np.where(ranges.high > 0, np.inf, 0)
    return Box(np.maximum(low, floor), np.minimum(high, ceiling))


def _tune(config: Tune, runner: Runner, findings: Findings) -> tuple[Tuning, list[Round]]:
    tuning = Tuning(_ranges(config), _limits(config), config.rounds)
    rounds: list[Round] = []
    while not tuning.done:
        points = tuning.next_settings()
        try:
            label = f"round {len(rounds) + 1}"
            scores = play(runner, config.plan, _job(config, points), label, findings, slice(0))
        except InputError as error:
            if tuning.box.lies_in(tuning.ranges):
                raise
            findings.warn(f"the tuning keeps to the ranges, since outside them {error}")
            tuning.keep_to_ranges()
        else:
            tuning.add(points, scores.best)
            rounds.append(Round(points, scores))
    return tuning, rounds


def _profiles(config: Tune, tuning: Tuning) -> tuple[Rows, Rows]:
    """For each parameter, return the settings that were fitted, scored as if the other parameters
    had stood at their best for that value; and the fit along that same path."""
    fit, (points, scores) = tuning.surface.fit, tuning.fitted
    residuals = scores - fit(points)
    settings, fits = [], []
    for name, played, profile in zip(
        config.parameters, points.T, tuning.surface.profiles, strict=True
    ):
        heights = fit(profile.settings)
        moved = np.interp(played, profile.values, heights) + residuals
        for value, score in zip(played, moved, strict=True):
            settings.append({"parameter": name, "value": value, "ppg": score})
        for value, score in zip(profile.values, heights, strict=True):
            fits.append({"parameter": name, "value": value, "ppg": score})
    return settings, fits


def _warn(config: Tune, surface: Surface, findings: Findings) -> None:
    for (name, (low, high)), x, top in zip(
        config.parameters.items(), surface.optimum, surface.top, strict=True
    ):
        if math.isinf(x.high - x.low):
            findings.warn(
                f"the best {name} is {tables.interval(x, 'plain')}: an edge of the last round's "
                "ranges cuts off its interval. Play more games, or widen them in parameters"
            )
        if not low <= x.value <= high:
            findings.warn(
                f"the best {name} lies outside the range that was given, {low:g} to {high:g}: to "
                "keep within that, set leave_ranges = false"
            )
        elif not low <= top <= high:
            findings.warn(
                f"the fit is highest at {name} = {top:.4g}, but by no more than noise, so the best "
                f"setting keeps to the range that was given, {low:g} to {high:g}"
            )


def measure(config: Tune, runner: Runner, findings: Findings) -> None:
    tuning, rounds = _tune(config, runner, findings)
    optimum = tuning.surface.optimum
    for name, x in zip(config.parameters, optimum, strict=True):
        findings.result(f"best_{name}", x, "plain", f"Best {name}")
    save_combinations(findings, tuning.surface, list(config.parameters))
    _warn(config, tuning.surface, findings)
    job = _job(config, ([x.value for x in optimum], np.mean(_ranges(config), axis=0)))
    test = play(runner, config.test_plan, job, "test", findings, reported=slice(1))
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
        "fitted_settings": len(tuning.fitted[0]),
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
    settings, fits = _profiles(config, tuning)
    findings.table("profiles", settings)
    findings.table("profile-fits", fits)
