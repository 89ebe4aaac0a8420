"""Measuring on Mark Higgins' benchmarks, and on a table of decisions at scores."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.rollouts.rolling import roll_out
from cubelab._harness.rollouts.trials import Trials
from cubelab._harness.search.program import find_program
from cubelab._harness.search.ranking import FILTERS
from cubelab._harness.stats.samples import Interval
from cubelab._harness.truth.checker_reviews import moves_of
from cubelab._harness.truth.grades import PR_SCALE, Grade, ask, bots_probabilities, estimates
from cubelab._harness.truth.outside import (
    beyond_noise,
    by_bot,
    by_program,
    cube_rating,
    ratio,
    with_second_look,
)
from cubelab._harness.truth.reference import ROLLOUT, Reference
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.boards import is_race
from cubelab._strategies.core.stakes import gains
from cubelab._strategies.core.strategy import Model
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ...analysis.moves import parse_plies
from ...analysis.rolled import parse_most_trials
from ...config.fields import (
    SPELT,
    EvaluatorName,
    Fraction,
    Number,
    StrategySpecs,
    Switch,
    Text,
    parse_path,
    parsed_by,
    whole,
)
from ...config.schema import Config, Pass, RulesSection
from ...reading.higgins import Benchmark, read_benchmark
from ...reading.rollouts import read_rollouts
from ...reporting.findings import Findings, interval_columns
from .moves import PROGRAM, MoveRater, first_games, rating_row, searching

_SECOND_LOOK = "best, with a second look"
Path = Annotated[Any, parsed_by(parse_path), SPELT]


class Outside(Config):
    depends_on = ()
    figures, untimed = 6, "the benchmarks' decisions"

    file: Path
    #: A table of decisions from matches, as `grade --against` reads one.
    at_scores: Path | None = None
    bots: Annotated[list[EvaluatorName], Field(max_length=20, default_factory=list)]
    strategies: Annotated[StrategySpecs, Field(max_length=20, default_factory=dict)]
    #: Whether GNU Backgammon is measured too, if it is installed.
    program: Switch = False
    #: The bots whose rollouts are compared with the benchmark's.
    rollouts: Annotated[list[EvaluatorName], Field(max_length=20, default_factory=list)]
    trials: Annotated[int, whole(36, 100_000)] = 216
    #: The most trials of a second look at the close decisions of `analyze`, or 0 for none.
    second_look: Annotated[int, BeforeValidator(parse_most_trials)] = 0
    #: The depths at which our search chooses the moves.
    move_plies: Annotated[
        list[Annotated[int, BeforeValidator(parse_plies)]],
        Field(max_length=5, default_factory=list),
    ]
    #: The share of the games on which a ply more, and the program, choose them too.
    deep_share: Fraction = 0
    published: Annotated[dict[Text, Number], Field(max_length=20, default_factory=dict)]

    @model_validator(mode="after")
    def _has_something_to_measure(self) -> "Outside":
        if not (self.bots or self.strategies or self.rollouts or self.move_plies):
            raise InputError("there is nothing to measure: list some bots or some strategies")
        if self.rules != RulesSection():
            raise InputError("rules: the benchmark has its own, Jacoby and beavers: take this out")
        return self

    def method(self, games: int) -> str:
        return (
            "The decisions and their answers are those of Mark Higgins' benchmarks, from bgsage's "
            "games: for money with the Jacoby rule and beavers, and in 5-point matches. A PR is "
            f"{PR_SCALE} × the mean equity that a decision loses. A cubeful checker PR leaves "
            "out the plays in which no move is 0.001 better than another. "
            f"The strategies were shown the probabilities of {self.evaluator}, "
            "and a beaver counts as a take. ± is one standard error and intervals are 95%. Both "
            "treat whole games or matches as independent, or the rows of a table. They "
            "leave out the errors of the answers themselves, which come from search and rollouts."
        )


def passes(config: Outside) -> list[Pass]:
    return []


def _entrants(config: Outside, findings: Findings) -> dict[str, Spec]:
    if config.program:
        try:
            find_program()
        except InputError as error:
            findings.warn(f"left out: {error}")
        else:
            return config.strategies | {PROGRAM: complete_spec("gnubg-program:plies=2")}
    return config.strategies


def _cube_rows(
    runner: Runner, config: Outside, entrants: dict[str, Spec], decisions: Reference, table: str
) -> Iterator[dict[str, Any]]:
    """Yield each entrant's PR, and its loss over the program's. For money, also its loss and its
    error of an equity on the decisions that were rolled out, in full or truncated."""
    probabilities = bots_probabilities(runner.pool, config.evaluator, decisions.boards)
    close, game = decisions.method == ROLLOUT, decisions.game
    grades, misses = {}, {}
    for label, spec in entrants.items():
        grades[label] = Grade(decisions, ask(runner.pool, spec, decisions, probabilities)[0])
        if table == "cube" and close.any() and isinstance(spec.build(), Model):
            said = estimates(runner.pool, spec, decisions[close], probabilities[close])
            misses[label] = np.abs(said - decisions.equities[close]).mean(axis=1)
    if config.second_look and table != "at-scores":
        looked, equities = with_second_look(
            runner.pool, decisions, probabilities, config.second_look
        )
        grades[_SECOND_LOOK] = Grade(decisions, looked)
        if table == "cube" and close.any():
            misses[_SECOND_LOOK] = np.abs(equities - decisions.equities)[close].mean(axis=1)
    for label, grade in grades.items():
        figures: dict[str, Interval] = {}
        if label in misses:
            figures["error"] = ratio(misses[label], np.ones(close.sum()), game[close])
        if PROGRAM in grades:
            theirs = grades[PROGRAM].by_row
            figures["loss_ratio"] = ratio(grade.by_row, theirs, game)
            if label in misses:
                figures["error_ratio"] = ratio(misses[label], misses[PROGRAM], game[close])
                figures["close_loss_ratio"] = ratio(grade.by_row[close], theirs[close], game[close])
        row = rating_row(label, cube_rating(grade))
        for name in ("loss_ratio", "error", "error_ratio", "close_loss_ratio"):
            row |= interval_columns(figures.get(name, Interval(np.nan, np.nan, np.nan)), name)
        yield row


def _rollout_rows(
    runner: Runner, config: Outside, bot: str, truth: Reference
) -> Iterator[dict[str, Any]]:
    how = Trials(complete_spec("learned"), bot, config.seed)
    found = roll_out(runner, how, truth.situations, lambda *_: config.trials)
    ours = np.array([(each.no_double, each.double_take) for each in found], float)
    noise = np.array([[se for _, se in each.margins] for each in found])
    misses = np.column_stack(gains(*ours.T)) - truth.gains
    race = is_race(truth.boards)
    for phase, rows in (("all", race | ~race), ("contact", ~race), ("race", race)):
        if not rows.any():
            continue
        game, ones = truth.game[rows], np.ones(rows.sum())
        row = {"bot": bot, "phase": phase, "decisions": len(game)}
        row |= interval_columns(ratio((ours - truth.equities)[rows, 1], ones, game), "bias")
        for name, column in (("double", 0), ("take", 1)):
            excess = beyond_noise(misses[rows, column], noise[rows, column], game)
            row |= interval_columns(excess, name)
        yield row


def _measure_moves(
    config: Outside, runner: Runner, benchmark: Benchmark, with_program: bool, findings: Findings
) -> None:
    rater = MoveRater(runner.pool, findings)
    rater.rate("checkers", benchmark.cubeless_plays, {x: partial(by_bot, x) for x in config.bots})
    choosers = dict(map(searching, config.move_plies))
    choosers |= {name: partial(moves_of, name) for name in config.bots}
    both = {"moves": benchmark.money_plays, "match-moves": benchmark.match_plays}
    cubeful = {table: plays for table, plays in both.items() if plays is not None}
    for table, plays in cubeful.items():
        rater.rate(table, plays, choosers)
    if benchmark.backgame_plays is not None:
        rater.rate("backgames", benchmark.backgame_plays, choosers)
    if cubeful and config.deep_share and config.move_plies:
        usual = max(config.move_plies)
        choosers = dict(map(searching, (usual, min(usual + 1, len(FILTERS)))))
        choosers |= {PROGRAM: partial(by_program, 2)} if with_program else {}
        rater.rate("some-moves", first_games(cubeful.values(), config.deep_share), choosers)


def measure(config: Outside, runner: Runner, findings: Findings) -> None:
    for name in config.bots:
        load_evaluator(name)
        runner.pool.admit(name)
    benchmark = read_benchmark(config.file.path)
    money, matches = benchmark.money, benchmark.matches
    at_scores = read_rollouts(config.at_scores.path) if config.at_scores else None
    findings.about["games"] = money.games
    entrants = _entrants(config, findings)
    _measure_moves(config, runner, benchmark, PROGRAM in entrants, findings)
    for table, decisions in (("cube", money), ("matches", matches), ("at-scores", at_scores)):
        if decisions is not None:
            rows = list(_cube_rows(runner, config, entrants, decisions, table))
            for row in rows:
                pr = Interval.from_se(row["pr"], row["se"])
                findings.result(f"{table}: {row['label']}", pr, "plain")
            findings.table(table, rows)
    rolled = money[money.trials > 0]
    if len(rolled):
        parts = (_rollout_rows(runner, config, bot, rolled) for bot in config.rollouts)
        findings.table("rollouts", [row for part in parts for row in part])
