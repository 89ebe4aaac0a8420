"""Our rollouts beside three other opinions: GNU Backgammon's, the exact table's, another bot's."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import model_validator

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.game.ids import Situation, xgid
from cubelab._harness.rollouts.rolling import roll_out
from cubelab._harness.rollouts.trials import Trials
from cubelab._harness.search.program import find_program, program_rollout
from cubelab._harness.search.uncertainty import DEEPEST, expected_errors
from cubelab._harness.stats.samples import Interval
from cubelab._harness.training.errors import CLASSES, drawn_situations, rolled_out, searched
from cubelab._harness.truth.grades import Grade, ask, bots_probabilities
from cubelab._harness.truth.judged_games import shipped_reference
from cubelab._harness.truth.outside import beyond_noise
from cubelab._harness.truth.reference import EXACT, ROLLOUT, Reference
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.errors import InputError

from ...config.fields import EvaluatorName, Section, StrategySpec, default, whole
from ...config.schema import Config, Opponent, Pass
from ...reporting.findings import Findings, interval_columns
from ...reporting.tables import Rows

_EQUITIES = "no double", "double/take"
COLUMNS = "no_double", "double_take", "no_double_se", "double_take_se"
#: The rollout that stands for what the bot's own play is worth has this many times the trials.
LONGER = 10


class Size(Section):
    positions: Annotated[int, whole(2, 3000)]
    trials: Annotated[int, whole(36, 100_000)]


class RolloutCheck(Config):
    depends_on = "rules", "seed"
    figures, untimed = 0, "the rollouts"

    program: Size | None = None
    table: Size | None = None
    flattery: Size | None = None
    #: For each class of position, in the check of the expected errors.
    unfamiliar: Size | None = None
    other_bot: EvaluatorName = "bgsage"
    ours: Annotated[StrategySpec, default("best")]
    opponent: Opponent

    @model_validator(mode="after")
    def _has_a_check(self) -> "RolloutCheck":
        if not (self.program or self.table or self.flattery or self.unfamiliar):
            raise InputError(
                "there is nothing to check: add one, like table = { positions = 20, trials = 216 }"
            )
        return self

    def method(self, games: int) -> str:
        return (
            f"Positions were drawn at random with seed {self.seed}: from the reference set or, for "
            "the errors of a search, from new games. They were "
            "rolled out with dice of that seed. Unless another bot is named, strong moved the "
            "checkers. learned handled the cube. Intervals are 95%."
        )


def passes(config: RolloutCheck) -> list[Pass]:
    return []


def _some(rows: Ints, size: Size, config: RolloutCheck) -> Ints:
    return np.sort(np.random.default_rng(config.seed).permutation(rows)[: size.positions])


def _rolled(runner: Runner, how: Trials, situations: Sequence[Situation], trials: int) -> Floats:
    """Return position × (no double, double/take, and their standard errors)."""
    found = roll_out(runner, how, situations, lambda *_: trials)
    return np.array(
        [(x.no_double, x.double_take, x.no_double_se, x.double_take_se) for x in found], float
    )


def _mean(values: Floats) -> Interval:
    return Interval.from_se(values.mean(), values.std(ddof=1) / len(values) ** 0.5)


def _side_by_side(situations: Sequence[Situation], **tables: Floats) -> Rows:
    """Return a row for each position, with each table's columns under that table's name."""
    rows = [{"xgid": xgid(each)} for each in situations]
    for who, table in tables.items():
        for row, values in zip(rows, table, strict=True):
            row |= {f"{who}_{key}": x for key, x in zip(COLUMNS, values, strict=False)}
    return rows


def _against_program(
    size: Size, config: RolloutCheck, runner: Runner, how: Trials, findings: Findings
) -> None:
    every = shipped_reference()
    situations = every.situations[_some(np.flatnonzero(every.method == ROLLOUT), size, config)]
    theirs = np.array(
        runner.pool.map(partial(program_rollout, size.trials, config.seed), situations)
    )
    ours = _rolled(runner, how, situations, 3 * size.trials)
    for name, gaps in zip(_EQUITIES, (ours - theirs).T, strict=False):
        label = f"Ours less GNU Backgammon's, {name}"
        findings.result(f"program {name}", _mean(gaps), "ratio", label)
    findings.table("program", _side_by_side(situations, ours=ours, theirs=theirs))


def _against_table(
    size: Size, config: RolloutCheck, runner: Runner, how: Trials, findings: Findings
) -> None:
    every = shipped_reference()
    how = replace(how, table=False)
    # Where the first rolls settle it, all of them are played, and nothing is left to chance.
    lasting = (every.boards.sum(axis=2) > 2).all(axis=1)
    exact = every[_some(np.flatnonzero((every.method == EXACT) & lasting), size, config)]
    short = _rolled(runner, how, exact.situations, size.trials)
    long = _rolled(runner, replace(how, seed=how.seed + 1), exact.situations, LONGER * size.trials)
    rows = _side_by_side(exact.situations, short=short, long=long, exact=exact.equities)
    findings.table("table", rows)


def _against_other_bot(
    size: Size, config: RolloutCheck, runner: Runner, how: Trials, findings: Findings
) -> None:
    every = shipped_reference()
    probabilities = bots_probabilities(runner.pool, config.evaluator, every.boards)
    ours, rival = (
        ask(runner.pool, spec, every, probabilities)[0] for spec in (config.ours, config.opponent)
    )
    # Only where the two act differently does the truth bear on the gap between their grades.
    differing = np.flatnonzero(
        ((ours != rival) & (every.weights > 0)).any(axis=1) & (every.method == ROLLOUT)
    )
    sample = every[rows := _some(differing, size, config)]
    other = _rolled(
        runner, replace(how, evaluator=config.other_bot), sample.situations, size.trials
    )

    def lead(truth: Reference) -> Floats:
        return Grade(truth, rival[rows]).by_row - Grade(truth, ours[rows]).by_row

    flattery = _mean(len(differing) * (lead(sample) - lead(replace(sample, equities=other[:, :2]))))
    whole = Grade(every, rival).less(Grade(every, ours)).interval()
    findings.result(
        "lead", whole, "mppg", f"Lead of {config.ours} over {config.opponent}, by their grades"
    )
    findings.result(
        "flattery", flattery, "mppg", f"How much less it is by {config.other_bot}'s rollouts"
    )
    findings.about["differing"] = len(differing)
    findings.table("flattery", _side_by_side(sample.situations, ours=sample.equities, other=other))


def _check_errors(size: Size, config: RolloutCheck, runner: Runner, findings: Findings) -> None:
    """Measure, in each class of position, how often a search is within two expected errors of a
    rollout."""
    rows = []
    for kind in CLASSES:
        situations = drawn_situations(kind, size.positions, config.seed)
        rolled = rolled_out(runner.pool, situations, size.trials, config.seed)
        expected = np.array(expected_errors(situations))
        misses = (searched(situations, DEEPEST) - rolled.values)[:, :2]
        within = np.abs(misses) < 2 * np.hypot(expected[:, :2], rolled.noise[:, :2])
        row = {"positions": kind, "count": len(situations), "large": expected[:, -1].mean()}
        row |= dict(
            zip(("no_double_within", "double_take_within"), within.mean(axis=0), strict=True)
        )
        row["expected"] = np.sqrt(np.mean(expected[:, 1] ** 2))
        row["noise"] = np.sqrt(np.mean(rolled.noise[:, 1] ** 2))
        error = beyond_noise(misses[:, 1], rolled.noise[:, 1], np.arange(len(misses)))
        rows.append(row | interval_columns(error))
    findings.table("errors", rows)


def measure(config: RolloutCheck, runner: Runner, findings: Findings) -> None:
    if config.program:  # Whatever is missing is told before any long work.
        find_program()
    if config.flattery:
        load_evaluator(config.other_bot)
    how = Trials(complete_spec("learned"), seed=config.seed)
    findings.about["games"] = shipped_reference().games
    checks = _against_program, _against_table, _against_other_bot
    for check, size in zip(checks, (config.program, config.table, config.flattery), strict=True):
        if size:
            check(size, config, runner, how, findings)
    if config.unfamiliar:
        _check_errors(config.unfamiliar, config, runner, findings)
