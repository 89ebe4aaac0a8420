"""Grading every entrant, and playing each against the baseline."""

from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, model_validator

from cubelab._harness.duels.scoring import Scoring
from cubelab._harness.stats.samples import Interval
from cubelab._harness.truth.free_form import TEACHER, fitted, normal_equations
from cubelab._harness.truth.grades import Grade
from cubelab._harness.users.specs import complete_spec, parse_spec
from cubelab._harness.work.plan import Plan
from cubelab._harness.work.pool import Pool
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.errors import InputError
from cubelab._strategies.searching.program import GnubgProgram
from cubelab._strategies.searching.staged import MAX_PLIES
from cubelab._strategies.specs.spec import Spec

from ...config.fields import Games, Seed, StrategySpec, StrategySpecs, whole, within
from ...config.schema import Config, Opponent, Pass, RulesSection
from ...grading.cells import error_cells
from ...grading.graders import Graded, OnGames
from ...kinds.grade import MEASURE
from ...kinds.shared.playing import play
from ...reporting.findings import Findings, interval_columns

FITS = "free-form fit", "free-form fit with volatility"
Group = Annotated[StrategySpecs, Field(min_length=1, max_length=20)]


class Scoreboard(Config):
    figures, untimed = 3, "the grading"

    baseline: Opponent
    #: Whom each entrant meets in a duel, if not the baseline. Grades foretell a duel the better,
    #: the nearer to perfect this one is.
    duel_opponent: StrategySpec | None = None
    formulas: Group  # In P, W and L alone.
    with_volatility: Group
    others: Group
    #: Only to check that grades foretell duels, however poor the strategy.
    crude: Annotated[StrategySpecs, Field(max_length=20)] = Field(default_factory=dict)
    #: The depths at which GNU Backgammon is graded, if it is installed.
    program_plies: list[Annotated[int, whole(0, MAX_PLIES)]] = Field(default_factory=list)
    #: Its `margin`. The default leaves every decision to it, which takes most of an hour.
    program_margin: Annotated[float, within(1, 1000)] = 1000
    fit_games: Games = 10_000
    fit_seed: Seed = 1

    @model_validator(mode="after")
    def _fits_the_reference_set(self) -> "Scoreboard":
        if self.rules != RulesSection():
            raise InputError(
                "rules: the scoreboard is for money, without the optional rules: take this out"
            )
        if self.fit_seed == self.seed:
            raise InputError(
                "fit_seed equals seed, so the fitted games would be scored: change one"
            )
        labels = [*FITS, *self.formulas, *self.with_volatility, *self.others, *self.crude]
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise InputError(f"the label {twice[0]} is used twice: change one")
        return self

    @property
    def entrants(self) -> dict[str, Spec]:
        return self.formulas | self.with_volatility | self.others | self.crude

    @property
    def opponent(self) -> Spec:
        return self.duel_opponent or self.baseline

    @property
    def fit_plan(self) -> Plan:
        return Plan(min(self.fit_games, self.games), self.fit_seed, self.evaluator, luck=False)

    def method(self, games: int) -> str:
        return (
            f"{OnGames(Pool(1), None, Rules()).description} {MEASURE} A cost is the CPU time for "
            "all those games, over the turns at which the strategy could act. A free-form fit is "
            "Janowski's model plus a correction with no theory behind it: a broken line in the "
            "cubeless equity, times a quadratic in W, L and, if it has one, the volatility. Each "
            f"was fitted to {TEACHER} on {self.fit_plan.games:,} games of seed {self.fit_seed}. It "
            "shows what one flexible formula gets from those inputs, and is no bound. For the "
            f"duels, {super().method(games)}"
        )


def _duellists(config: Scoreboard, entrants: dict[str, Spec]) -> dict[str, Spec]:
    """GNU Backgammon would take days over so many games."""
    return {
        label: spec
        for label, spec in entrants.items()
        if spec != config.opponent and not isinstance(spec.build(), GnubgProgram)
    }


def _duels(config: Scoreboard, entrants: dict[str, Spec]) -> Scoring:
    return Scoring(
        [(spec, config.opponent) for spec in _duellists(config, entrants).values()], config.luck
    )


def _programs(config: Scoreboard, findings: Findings) -> dict[str, Spec]:
    try:
        return {
            f"GNU Backgammon, {plies}-ply": complete_spec(
                f"gnubg-program:plies={plies},margin={config.program_margin:g}"
            )
            for plies in config.program_plies
        }
    except InputError as error:
        findings.warn(f"left out: {error}")
        return {}


def passes(config: Scoreboard) -> list[Pass]:
    return [(config.fit_plan, normal_equations), (config.plan, _duels(config, config.entrants))]


class Standing(NamedTuple):
    graded: Graded  # On the bot's probabilities,
    true: Grade | None  # and on the true ones, unless it has probabilities of its own.

    @property
    def bots(self) -> Grade:
        return self.graded.grade


def _standing(spec: Spec, by_bot: OnGames, by_truth: OnGames) -> Standing:
    has_its_own = isinstance(spec.build(), GnubgProgram)
    return Standing(by_bot.grade(spec), None if has_its_own else by_truth.grade(spec).grade)


def _note_answers(
    config: Scoreboard, base: Standing, standings: dict[str, Standing], findings: Findings
) -> None:
    """Measure what the baseline gives up, and how much of that each sort of strategy wins back."""

    def least(labels: Iterable[str]) -> str:
        return min(labels, key=lambda label: standings[label].bots.total.mean[0])

    winners = {
        "formula_fit": FITS[0],
        "formula": least(config.formulas),
        "volatility_fit": FITS[1],
        "volatility": least(config.with_volatility),
    }
    for name, label in winners.items():
        findings.result(name, base.bots.less(standings[label].bots).interval(), "mppg")
    findings.about["winners"] = winners
    findings.table("baseline", [_row(str(config.baseline), config.baseline, base)])


def _row(label: str, spec: Spec, standing: Standing) -> dict[str, Any]:
    bots, true, seconds = standing.bots, standing.true, standing.graded.seconds
    return {
        "strategy": label,
        "spec": str(spec),
        "error": bots.total.mean[0],
        "se": bots.total.se[0],
        "rating": bots.rating,
        "true_error": true.total.mean[0] if true else np.nan,
        "true_se": true.total.se[0] if true else np.nan,
        "seconds": float(f"{seconds:.2g}"),
    }


def _margins(
    entrants: dict[str, Spec], standings: dict[str, Standing], grader: OnGames
) -> list[dict[str, Any]]:
    """Return what GNU Backgammon gains when `learned` makes more of its decisions, by margin=1."""
    rows = []
    for label, standing in standings.items():
        if isinstance(entrants[label].build(), GnubgProgram):
            helped = grader.grade(entrants[label].given({"margin": 1})).grade
            gain = standing.bots.less(helped).interval()
            rows.append({"strategy": label, **interval_columns(gain)})
    return rows


def measure(config: Scoreboard, runner: Runner, findings: Findings) -> None:
    fits = fitted(
        list(runner.map(config.fit_plan, normal_equations, "fitting")), config.fit_plan.games
    )
    entrants = (
        config.entrants
        | _programs(config, findings)
        | dict(zip(FITS, map(parse_spec, fits), strict=True))
    )
    graders = OnGames(runner.pool, config.evaluator, Rules()), OnGames(runner.pool, None, Rules())
    findings.about["noise_bias"] = graders[0].noise_bias
    base = _standing(config.baseline, *graders)
    every = {label: _standing(spec, *graders) for label, spec in entrants.items()}
    ranked = sorted(set(every) - set(config.crude), key=lambda k: (every[k].bots.total.mean[0], k))
    standings = {label: every[label] for label in ranked}

    _note_answers(config, base, standings, findings)
    rows = [_row(label, entrants[label], standing) for label, standing in standings.items()]
    findings.table("scoreboard", rows)
    findings.table("margins", _margins(entrants, standings, graders[0]))
    for label, standing in standings.items():
        findings.result(label, standing.bots.total.interval(), "mppg")
        true = standing.true.total.interval() if standing.true else Interval(*[np.nan] * 3)
        findings.result(f"{label}, true probabilities", true, "mppg")
    mapped = {str(config.baseline): base.graded}
    for label in (findings.about["winners"]["volatility"], ranked[0]):
        mapped[label] = standings[label].graded
    findings.table("errors", error_cells(mapped))

    scores = play(runner, config.plan, _duels(config, entrants), "duels", findings)
    findings.about["games"] = scores.best.games
    duels, opponent = [], graders[0].grade(config.opponent).grade
    for i, label in enumerate(_duellists(config, entrants)):
        foretold = opponent.less(every[label].bots)
        duels.append(
            {"strategy": label, "grades": foretold.mean[0], "grades_se": foretold.se[0]}
            | {"duel": scores.best.mean[i], "duel_se": scores.best.se[i]}
        )
    findings.table("duels", duels)
