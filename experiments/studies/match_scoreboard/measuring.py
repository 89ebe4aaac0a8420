"""Tuning Janowski's x and the jump model's α for matches, and scoring all on other games."""

from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, model_validator

from cubelab._harness.duels.scoring import (
    Counts,
    Scores,
    Scoring,
    gains_by_score,
    match_chances,
    with_self_play,
)
from cubelab._harness.stats.samples import Z95, Interval, Traced
from cubelab._harness.users.specs import complete_spec, ignores_score, parse_spec
from cubelab._harness.work.runner import Runner
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ...config.fields import Degree, Games, Grid, StrategySpecs, default
from ...config.schema import Opponent, Pass, Tuned, enough_for, try_out
from ...kinds.shared.curves import Curve, save_curves
from ...kinds.shared.playing import play
from ...kinds.shared.score_maps import gain_rows
from ...reporting.findings import Findings, interval_columns
from ...reporting.saved import chance_in

#: Each parameter that is tuned, and its strategy.
FAMILIES = {"x": "janowski", "alpha": "jump-nonlinear"}
TUNED = {name: f"{family}, tuned" for name, family in FAMILIES.items()}
#: Each jump model, and its control: the simplest rival with the same information.
CONTROLS = {TUNED["alpha"]: TUNED["x"], "jump-local": "janowski-local"}
_LOCAL = "janowski-local", "jump-local"


class MatchScoreboard(Tuned):
    figures, plays_matches = 4, True

    opponent: Opponent
    x: Grid
    alpha: Grid
    degree: Degree = default(3)
    strategies: Annotated[StrategySpecs, Field(max_length=20, default_factory=dict)]
    #: Those that search play only so many of the games.
    searching: Annotated[StrategySpecs, Field(max_length=5, default_factory=dict)]
    search_games: Games = 2000

    @model_validator(mode="after")
    def _can_be_run(self) -> "MatchScoreboard":
        if (self.rules.match or 0) < 2:
            raise InputError("rules: give the length of the matches, from 2 up, like match = 7")
        if self.target_se:
            raise InputError("target_se: this plays several counts of games: give games instead")
        for name, family in FAMILIES.items():
            enough_for(self.degree, getattr(self, name), name)
            try_out(parse_spec(family), ({name: value} for value in getattr(self, name)))
        labels = [*TUNED.values(), *_LOCAL, *self.strategies, *self.searching]
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise InputError(f"the label {twice[0]} is used twice, or is the kind's own: change it")
        return self

    def games_played(self, games: int) -> str:
        return (
            f"{self.evaluator} played {games:,} cubeless games with seed {self.seed} for the "
            f"tuning, and as many with seed {self.test_plan.seed} for everything else."
        )


def _tuning(config: MatchScoreboard) -> Scoring:
    specs = (
        parse_spec(family).given({name: value})
        for name, family in FAMILIES.items()
        for value in getattr(config, name)
    )
    return Scoring([(spec, config.opponent) for spec in specs], config.luck)


def _board(config: MatchScoreboard, tuned: dict[str, float]) -> tuple[dict[str, Spec], Scoring]:
    entrants = {TUNED[x]: parse_spec(FAMILIES[x]).given({x: value}) for x, value in tuned.items()}
    entrants |= {name: complete_spec(name) for name in _LOCAL} | config.strategies
    pairs = [(spec, config.opponent) for spec in entrants.values()]
    pairs += [(spec, spec) for spec in (*entrants.values(), config.opponent)]
    return entrants, Scoring(pairs, config.luck)


def _search_pass(config: MatchScoreboard, spec: Spec) -> tuple[Any, Scoring]:
    plan = replace(config.test_plan, games=min(config.search_games, config.games))
    return plan, Scoring(with_self_play(spec, config.opponent), config.luck)


def passes(config: MatchScoreboard) -> list[Pass]:
    _, job = _board(config, {name: getattr(config, name)[0] for name in FAMILIES})
    searches = (_search_pass(config, spec) for spec in config.searching.values())
    return [(config.plan, _tuning(config)), (config.test_plan, job), *searches]


def _tune(config: MatchScoreboard, runner: Runner, findings: Findings) -> dict[str, float]:
    scores = play(runner, config.plan, _tuning(config), "tuning", findings)
    first = 0
    tuned = {}
    for name, family in FAMILIES.items():
        values = np.array(getattr(config, name))
        own = replace(scores, pairs=slice(first, first + len(values)))
        curve = Curve(family, name, values, own, config.degree, np.ones(len(values), bool))
        curve.warn(findings, name)
        findings.result(f"best_{name}", curve.peak.optimum, curve.unit)
        save_curves(findings, name, [curve], config.opponent)
        tuned[name] = round(curve.peak.optimum.value, 4)
        first = first + len(values)
    return tuned


def _scored(
    config: MatchScoreboard, runner: Runner, job: Scoring, count: int, findings: Findings
) -> Scores:
    """Play the board. Each shard is also a short duel of its own, which tests the intervals."""
    whole, rules, short = Counts(), config.test_plan.rules, []
    for counted in runner.map(config.test_plan, job, "scoreboard"):
        whole.add(counted)
        (alone := Counts()).add(counted)
        if alone.tally.games > 1:
            sample = Scores(alone, slice(count), rules).best
            short.append((sample.games, sample.mean, sample.se))
    scores = Scores(whole, rules=rules)
    if len(short) > 1:
        sizes, means, errors = map(np.array, zip(*short, strict=True))
        # A shard is part of the whole, so the two are nearer than a shard is to the truth.
        reach = Z95 * errors * np.sqrt(1 - sizes / sizes.sum())[:, None]
        held = np.abs(means - scores.best.mean[:count]) <= reach + 1e-12
        findings.table(
            "coverage", [{"games": sizes[0], "duels": held.size, "coverage": held.mean()}]
        )
    return scores


class _Entry(NamedTuple):
    standing: dict[str, Any]  # Its row of the scoreboard.
    gains: list[dict[str, Any]]  # A row for each score.
    mwc: Interval


def _entry(label: str, spec: Spec, scores: Scores, pairs: list[int]) -> _Entry:
    """`pairs` are the places of the entrant's three pairs, in the order of `with_self_play`."""
    best = scores.best.select(pairs[:1])
    standing = {
        "strategy": label,
        "spec": str(spec),
        "mwc": match_chances(best)[0],
        "se": best.se[0],
        "games": best.games,
    }
    gains = gain_rows(scores.rules, gains_by_score(scores, pairs))
    mwc = Traced.of(chance_in(standing), best)
    return _Entry(standing, [{"strategy": label, **row} for row in gains], mwc)


def measure(config: MatchScoreboard, runner: Runner, findings: Findings) -> None:
    for warning in filter(None, map(ignores_score, config.strategies.values())):
        findings.warn(warning)
    entrants, job = _board(config, _tune(config, runner, findings))
    count, labels = len(entrants), list(entrants)
    scores = _scored(config, runner, job, count, findings)
    entries = [
        _entry(label, spec, scores, [i, count + i, 2 * count])
        for i, (label, spec) in enumerate(entrants.items())
    ]
    for label, spec in config.searching.items():
        own = play(runner, *_search_pass(config, spec), label, findings)
        entries.append(_entry(label, spec, own, [0, 1, 2]))
    ranked = sorted(entries, key=lambda entry: -entry.mwc.value)
    board = [entry.standing for entry in ranked]
    for entry in ranked:
        findings.result(entry.standing["strategy"], entry.mwc, "chance")
    controls = []
    for jump, control in CONTROLS.items():
        lead = scores.best.difference(labels.index(jump), labels.index(control)).interval()
        controls.append({"strategy": jump, "control": control, **interval_columns(lead)})
    findings.about["games"] = scores.best.games
    findings.table("scoreboard", board)
    findings.table("controls", controls)
    findings.table("by-score", [row for entry in entries for row in entry.gains])
