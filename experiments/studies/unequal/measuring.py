"""The measurements of the study `unequal`."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from cubelab._harness.bots.pair import PairName
from cubelab._harness.bots.weakened import WeakenedName
from cubelab._harness.duels.driving import score
from cubelab._harness.duels.matches import scores_in
from cubelab._harness.duels.scoring import Scoring
from cubelab._harness.stats.samples import Interval
from cubelab._harness.work.plan import Plan
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.spelling import parse_number
from cubelab._strategies.searching.edge import MOST_EDGE
from cubelab._strategies.specs.spec import Spec

from ...config.fields import Games, StrategySpecs, parsed_by
from ...config.schema import Pass, Tuned
from ...kinds.shared import replies
from ...kinds.shared.playing import play
from ...kinds.shared.replies import LEARNED
from ...reporting.findings import Findings, interval_columns

Pr = Annotated[float, parsed_by(lambda value, _: WeakenedName(parse_number(value)).pr)]
_LENGTHS = 1, 3, 5, 7


class Unequal(Tuned):
    figures, untimed = 1, "the replies"

    pr: Pr
    other_prs: Annotated[list[Pr], Field(default_factory=list, max_length=8)]
    other_games: Games = 16_000
    fit_games: Games = 8000
    match_prs: Annotated[list[Pr], Field(default_factory=list, max_length=4)]
    match_games: Games = 6000
    #: The models that are given the edge at `pr`.
    models: Annotated[StrategySpecs, Field(min_length=1, max_length=8)]

    def plan_at(self, pr: float, games: int, *, is_test: bool = True) -> Plan:
        plan = self.test_plan if is_test else self.plan
        bots = PairName(self.evaluator, WeakenedName(pr))
        return replace(plan, evaluator=bots, games=games, target_se=None)

    def games_at(self, pr: float) -> int:
        return self.games if pr == self.pr else self.other_games

    def method(self, games: int) -> str:
        return (
            f"{self.evaluator} played the checkers against strong:pr=PR, as for money and without "
            "regard to the cube. Both cube strategies saw its probabilities. The replies, the "
            f"points and the edge that the models are given come from {self.fit_games:,} games of "
            f"seed {self.seed}. The scores are from real duels on seed {self.test_plan.seed}, with "
            f"{games:,} games at a PR of {self.pr:g} and {self.other_games:,} at the others. The "
            "intervals are 95%, and leave out how well that bot stands for a person."
        )


def _self_play(plan: Plan) -> Scoring:
    return Scoring([(LEARNED, LEARNED)], plan.luck)


def _match_plan(config: Unequal, pr: float) -> Plan:
    return replace(config.plan_at(pr, config.match_games), rules=Rules(match=max(_LENGTHS)))


def passes(config: Unequal) -> list[Pass]:
    plans = [config.plan_at(pr, config.games_at(pr)) for pr in (config.pr, *config.other_prs)]
    plans += [_match_plan(config, pr) for pr in config.match_prs]
    return [(plan, _self_play(plan)) for plan in plans]


def _edge(runner: Runner, plan: Plan) -> Interval:
    """Return the cubeless points a game that the first bot wins."""
    cubeless = replace(plan, rules=Rules(cube_limit=1))
    return score(runner, cubeless, _self_play(plan), "cubeless games").best.interval()


def _replies(config: Unequal, pr: float, runner: Runner, points: list[Any]) -> list[Spec]:
    """Return the best replies to `learned` of the better player and of the weaker one, and add
    their doubling and take points to `points`."""
    plan, found = config.plan_at(pr, config.fit_games, is_test=False), []
    turned = replace(plan, evaluator=PairName(WeakenedName(pr), config.evaluator))
    for difference, its_plan in ((pr, plan), (-pr, turned)):
        found.append(replies.fitted_reply(runner, its_plan, LEARNED)[0])
        for row in replies.point_rows(runner, its_plan, found[-1]):
            points.append({"difference": difference, **row})
    return found


def _model_specs(config: Unequal, runner: Runner, findings: Findings) -> dict[str, Spec]:
    edge = _edge(runner, config.plan_at(config.pr, config.fit_games, is_test=False)).value
    edge = findings.about["edge"] = round(float(np.clip(edge, -MOST_EDGE, MOST_EDGE)), 2)
    return {label: spec.given({"edge": edge}) for label, spec in config.models.items()}


def _measure_money(config: Unequal, runner: Runner, findings: Findings) -> None:
    points: list[dict[str, Any]] = []
    rows, models = [], _model_specs(config, runner, findings)
    for pr in sorted({config.pr, *config.other_prs}):
        plan = config.plan_at(pr, config.games_at(pr))
        better, weaker = _replies(config, pr, runner, points)
        pairs = [(a, b) for b in (LEARNED, weaker) for a in (LEARNED, better)]
        neither, only_better, only_weaker, both = range(4)
        pairs += [(spec, LEARNED) for spec in models.values() if pr == config.pr]
        scores = play(runner, plan, Scoring(pairs, plan.luck), f"a PR of {pr:g}", findings).best
        found = {
            "edge": _edge(runner, plan),
            "neither": scores.interval(neither),
            "both": scores.interval(both),
            "better_gains": scores.difference(only_better, neither).interval(),
            "weaker_gains": scores.difference(neither, only_weaker).interval(),
            "better_gains_second": scores.difference(both, only_weaker).interval(),
            "weaker_gains_second": scores.difference(only_better, both).interval(),
        }
        rows.append({"pr": pr})
        for name, estimate in found.items():
            rows[-1] |= interval_columns(estimate, name)
        if pr != config.pr:
            continue
        label = f"The better player's gain from adjusting, at a PR of {pr:g}"
        findings.result("gain", found["better_gains"], "mppg", label)
        drawn = scores.resampled()
        gains, model_rows = drawn - drawn[:, [neither]], []
        for place, label in enumerate(models, both + 1):
            with np.errstate(divide="ignore", invalid="ignore"):
                share = Interval.from_resamples(gains[:, place] / gains[:, only_better])
            row = {"model": label, **interval_columns(share, "share")}
            model_rows.append(row | scores.difference(place, neither).interval()._asdict())
        findings.table("models", model_rows)
    findings.table("gains", rows)
    findings.table("points", sorted(points, key=lambda row: row["difference"]))


def _measure_matches(config: Unequal, runner: Runner, findings: Findings) -> None:
    rows = []
    for pr in config.match_prs:
        plan = _match_plan(config, pr)
        scores = score(runner, plan, _self_play(plan), f"matches at a PR of {pr:g}")
        surpluses = scores.by_score("adjusted" if plan.luck else "plain", 0)
        gaps = surpluses.combine(scores.reaching(0).T)
        for length in _LENGTHS:
            place = scores_in(plan.rules).index(Score(length, length))
            chance = Interval.from_se(0.5 + gaps.mean[place], gaps.se[place])
            rows.append({"pr": pr, "length": length, **chance._asdict()})
    if rows:
        findings.table("matches", rows)


def measure(config: Unequal, runner: Runner, findings: Findings) -> None:
    _measure_money(config, runner, findings)
    _measure_matches(config, runner, findings)
