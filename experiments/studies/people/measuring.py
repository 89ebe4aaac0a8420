"""The measurements of the study `people`."""

import itertools
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from cubelab._harness.duels.scoring import Scoring
from cubelab._harness.truth.habits import fit_human, human_spec
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.runner import Runner
from cubelab._strategies.specs.spec import Spec

from ...config.fields import SPELT, Fraction, Games, Grid, StrategySpecs, Text, parsed_by
from ...config.schema import Opponent, Pass, Tuned
from ...kinds.review.gathering import parse_match_path
from ...kinds.shared import replies
from ...kinds.shared.curves import Curve, score_columns
from ...kinds.shared.playing import play
from ...reporting.findings import Findings, interval_columns
from .matches import calibration_rows, mistake_rows, observe, repeat_rows

#: The fit to all the players together needs next to no pull towards the shipped constants.
_SLIGHT_PULL = 1e-3
#: Each model whose best constant is looked for, and that constant's name.
_SWEPT = {"jump-nonlinear": "alpha", "janowski": "x"}
_DEGREE = 3


class People(Tuned):
    figures, untimed = 3, "the review of the matches, and the replies"

    #: The matches of real people. Without any, only the strategies are studied.
    files: Annotated[
        list[Annotated[Any, parsed_by(parse_match_path), SPELT]], Field(default_factory=list)
    ]
    #: The players who are not typical, and the pattern of the files that `human` is not fitted on.
    leave_out: Annotated[list[Text], Field(default_factory=list)]
    held_out: Text = "*[13579].*"
    #: The players to find a reply to.
    players: Annotated[StrategySpecs, Field(min_length=1, max_length=8)]
    fit_games: Games = 8000
    #: The strategies that meet `opponent` with each level of noise. The first is the control.
    formulas: Annotated[StrategySpecs, Field(min_length=1, max_length=8)]
    noises: Annotated[list[Fraction], Field(min_length=2, max_length=6)]
    opponent: Opponent
    alpha: Grid
    x: Grid

    def method(self, games: int) -> str:
        return (
            "People's decisions were judged by best's search, without rollouts, and their "
            f"intervals treat whole matches as independent. The replies were fitted on "
            f"seed {self.seed}. "
            + self.model_copy(update={"seed": self.test_plan.seed}).duels_method(games)
        )


def _noisy(spec: Spec, noise: float) -> Spec:
    return spec.given({"noise": noise}) if noise else spec


def _noise_job(config: People) -> Scoring:
    """At each level of noise it has the formulas, and then each model's sweep."""
    specs = list(config.formulas.values())
    specs += [
        complete_spec(f"{x}:{name}={value}")
        for x, name in _SWEPT.items()
        for value in getattr(config, name)
    ]
    pairs = [(_noisy(spec, noise), config.opponent) for noise in config.noises for spec in specs]
    return Scoring(pairs, config.luck)


def _cost_job(config: People) -> Scoring:
    return Scoring([(player, replies.LEARNED) for player in config.players.values()], config.luck)


def passes(config: People) -> list[Pass]:
    return [(config.test_plan, job) for job in (_cost_job(config), _noise_job(config))]


def _measure_matches(config: People, runner: Runner, findings: Findings) -> None:
    paths = [each.path for each in config.files]
    observed = observe(paths, config.leave_out, config.held_out, runner)
    fitted, held_out = observed.where(~observed.is_held_out), observed.where(observed.is_held_out)
    findings.about["fitted"] = human_spec(fit_human(fitted.decisions, _SLIGHT_PULL))
    findings.about["matches"] = [len(np.unique(each.file)) for each in (fitted, held_out)]
    findings.table("mistakes", list(mistake_rows(observed)))
    findings.table("held-out", list(mistake_rows(held_out)))
    findings.table("calibration", list(calibration_rows(held_out)))
    findings.table("repeats", list(repeat_rows(held_out)))


def _measure_replies(config: People, runner: Runner, findings: Findings) -> None:
    costs = play(runner, config.test_plan, _cost_job(config), "players", findings).best
    fit_plan, rows = replace(config.plan, games=config.fit_games), []
    for number, (label, player) in enumerate(config.players.items()):
        reply, _ = replies.fitted_reply(runner, fit_plan, player)
        gain, price, _ = replies.scored_reply(runner, config.test_plan, reply, player, findings)
        findings.result(f"{label} vs learned", costs.interval(number), "mppg")
        findings.result(f"reply to {label}", gain, "mppg", f"The best reply's gain against {label}")
        row = {"label": label, **interval_columns(costs.interval(number), "score")}
        rows.append(row | interval_columns(gain, "gain") | interval_columns(price, "price"))
    findings.table("replies", rows)


def _measure_noise(config: People, runner: Runner, findings: Findings) -> None:
    scores = play(runner, config.test_plan, _noise_job(config), "noise", findings)
    places, rows, optima = itertools.count(), [], []
    exact: dict[str, Curve] = {}
    for noise in config.noises:
        own = {label: next(places) for label in config.formulas}
        for label, place in own.items():
            lead = scores.best.difference(place, min(own.values())).interval()
            row = {"noise": noise, "strategy": label, **score_columns(scores, place)}
            rows.append(row | interval_columns(lead, "over_first"))
        for model, name in _SWEPT.items():
            values = np.array(getattr(config, name))
            first, *_ = (next(places) for _ in values)
            swept = replace(scores, pairs=slice(first, first + len(values)))
            curve = Curve(
                model,
                name,
                values,
                swept,
                min(_DEGREE, len(values) - 1),
                np.ones(len(values), bool),
            )
            shift = curve.peak.draws.less(exact.setdefault(model, curve).peak.draws).interval
            findings.result(f"best_{name}_{noise:g}", curve.peak.optimum, curve.unit)
            row = {"noise": noise, "strategy": model, "parameter": name}
            optima.append(row | curve.peak.optimum._asdict() | interval_columns(shift, "shift"))
    findings.table("noise", rows)
    findings.table("optima", optima)


def measure(config: People, runner: Runner, findings: Findings) -> None:
    if config.files:
        _measure_matches(config, runner, findings)
    _measure_replies(config, runner, findings)
    _measure_noise(config, runner, findings)
