"""Our rollouts beside three other opinions: GNU Backgammon's, the exact table's, another bot's."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.game.ids import Situation, xgid
from cubelab._harness.measures.grades import Grade, ask
from cubelab._harness.measures.reference import EXACT, ROLLOUT, Reference, shipped_reference
from cubelab._harness.measures.rollouts import roll_out
from cubelab._harness.replay.trials import Trials
from cubelab._harness.search.program import find_program, program_rollout
from cubelab._harness.stats.samples import Z95, Interval
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.lab import Lab
from cubelab._strategies.arrays import Floats, Ints

from ..config.fields import EvaluatorName, Player, Table, default, whole
from ..config.schema import Config, Opponent, Pass
from ..grading.sources import bots_probabilities
from ..reporting.report import Report
from ..reporting.tables import interval

_EQUITIES = "no double", "double/take"
#: The rollout that stands for what the bot's own play is worth has this many times the trials.
_LONGER = 10


class Size(Table):
    positions: Annotated[int, whole(2, 3000)]
    trials: Annotated[int, whole(36, 100_000)]


class RolloutCheck(Config):
    figures, untimed = 0, "the rollouts"

    program: Size
    table: Size
    flattery: Size
    other_bot: EvaluatorName = "bgsage"
    ours: Annotated[Player, default("best")]
    opponent: Opponent

    def method(self, games: int) -> str:
        return (
            f"Positions were drawn at random from the reference set, with seed {self.seed}, and "
            "rolled out with dice of that seed. Unless another bot is named, fast moved the "
            "checkers. learned handled the cube. Intervals are 95%."
        )


SCHEMA = RolloutCheck


def passes(config: RolloutCheck) -> list[Pass]:
    return []


def _some(rows: Ints, size: Size, config: RolloutCheck) -> Ints:
    return np.sort(np.random.default_rng(config.seed).permutation(rows)[: size.positions])


def _rolled(lab: Lab, how: Trials, situations: Sequence[Situation], trials: int) -> Floats:
    """Position × (no double, double/take, and their standard errors)."""
    found = roll_out(lab, how, situations, lambda *_: trials)
    return np.array(
        [(x.no_double, x.double_take, x.no_double_se, x.double_take_se) for x in found], float
    )


def _mean(values: Floats) -> Interval:
    return Interval.from_se(values.mean(), values.std(ddof=1) / len(values) ** 0.5)


def _side_by_side(
    report: Report, name: str, situations: Sequence[Situation], **tables: Floats
) -> None:
    keys = "no_double", "double_take", "no_double_se", "double_take_se"
    rows = [
        {"xgid": xgid(each)}
        | {
            f"{who}_{key}": x
            for who, table in tables.items()
            for key, x in zip(keys, table[i], strict=False)
        }
        for i, each in enumerate(situations)
    ]
    report.csv(name, rows)


def _program(config: RolloutCheck, size: Size, lab: Lab, how: Trials, report: Report) -> str:
    every = shipped_reference()
    situations = every.situations[_some(np.flatnonzero(every.method == ROLLOUT), size, config)]
    found = dict(lab.pool.each(partial(program_rollout, size.trials, config.seed), situations))
    theirs, ours = (
        np.array([found[i] for i in sorted(found)]),
        _rolled(lab, how, situations, 3 * size.trials),
    )
    gaps, noise = (ours - theirs)[:, :2], np.hypot(ours, theirs)[:, 2:]
    for name, gap in zip(_EQUITIES, gaps.T, strict=True):
        report.result(f"program {name}", _mean(gap), "ratio", f"Ours less GNU Backgammon's, {name}")
    within = f"{np.sum(np.abs(gaps) <= Z95 * noise)} of {gaps.size}"
    report.heading("Against GNU Backgammon's rollouts")
    report.text(
        f"It rolled out {len(gaps)} close decisions at 0-ply, in {size.trials:,} trials each, and "
        f"we did in three times as many. {within} equities agree within their joint 95% interval. "
        f"The root mean square difference is {np.sqrt(np.mean(gaps**2)):.3f}, where noise alone "
        f"would give {np.sqrt(np.mean(noise**2)):.3f}. Its checker play heeds the cube, and ours "
        "does not."
    )
    _side_by_side(report, "program", situations, ours=ours, theirs=theirs)
    return f"Our rollouts agree with GNU Backgammon's, within their noise, on {within} equities."


def _table(config: RolloutCheck, size: Size, lab: Lab, how: Trials, report: Report) -> str:
    every, how = shipped_reference(), replace(how, table=False)
    # Where the first rolls settle it, all of them are played, and nothing is left to chance.
    long = (every.boards.sum(axis=2) > 2).all(axis=1)
    exact = every[_some(np.flatnonzero((every.method == EXACT) & long), size, config)]
    short = _rolled(lab, how, exact.situations, size.trials)
    own = _rolled(lab, replace(how, seed=how.seed + 1), exact.situations, _LONGER * size.trials)
    rounding = 1e-4  # Of the reference set's file.
    of_table = np.mean(np.abs(short[:, :2] - exact.equities) <= Z95 * short[:, 2:] + rounding)
    of_own = np.mean(np.abs(short - own)[:, :2] <= Z95 * np.hypot(short, own)[:, 2:] + rounding)
    faults = np.sqrt(np.mean((own[:, :2] - exact.equities) ** 2))
    report.heading("Against the exact table")
    report.text(
        f"{len(exact)} bearoffs were rolled out with the table turned off, in {size.trials:,} "
        f"trials each. Their 95% intervals hold the exact equity {of_table:.1%} of the time. A "
        "rollout measures the bot's own play, which is not perfect: one with "
        f"{_LONGER} times the trials is off by {faults:.4f}, as a root mean square. The intervals "
        f"hold the value of that longer rollout {of_own:.1%} of the time, allowing for its noise."
    )
    _side_by_side(report, "table", exact.situations, short=short, long=own, exact=exact.equities)
    return f"Without the table, {of_own:.0%} of the intervals hold the worth of the bot's play."


def _flattery(config: RolloutCheck, size: Size, lab: Lab, how: Trials, report: Report) -> str:
    every = shipped_reference()
    five = bots_probabilities(every, config.evaluator)
    ours, rival = (ask(lab.pool, spec, every, five)[0] for spec in (config.ours, config.opponent))
    # Only where the two act differently does the truth bear on the gap between their grades.
    differing = np.flatnonzero(
        ((ours != rival) * every.weights).any(axis=1) & (every.method == ROLLOUT)
    )
    sample = every[rows := _some(differing, size, config)]
    other = _rolled(lab, replace(how, evaluator=config.other_bot), sample.situations, size.trials)

    def lead(truth: Reference) -> Floats:
        return Grade(truth, rival[rows]).by_row - Grade(truth, ours[rows]).by_row

    flattery = _mean(len(differing) * (lead(sample) - lead(replace(sample, equities=other[:, :2]))))
    whole = Grade(every, rival).less(Grade(every, ours)).interval()
    report.result(
        "lead", whole, "mppg", f"Lead of {config.ours} over {config.opponent}, by their grades"
    )
    report.result(
        "flattery", flattery, "mppg", f"How much less it is by {config.other_bot}'s rollouts"
    )
    report.heading("Does our own truth flatter our own strategy?")
    report.text(
        f"{config.ours} and {config.opponent} act differently on {len(differing):,} of the "
        f"rolled-out decisions. {len(rows)} of those were rolled out again, in {size.trials:,} "
        f"trials each, with {config.other_bot} moving the checkers. Noise adds no bias to the "
        "difference of two grades, so what is left is the effect of the bot."
    )
    _side_by_side(report, "flattery", sample.situations, ours=sample.equities, other=other)
    return f"Our own rollouts flatter {config.ours} by {interval(flattery, 'mppg')}."


def run(config: RolloutCheck, lab: Lab, report: Report) -> None:
    find_program()  # Whatever is missing is told before any long work.
    load_evaluator(config.other_bot)
    how = Trials(complete_spec("learned"), seed=config.seed)
    checks = (_program, config.program), (_table, config.table), (_flattery, config.flattery)
    report.about["games"] = shipped_reference().games
    report.finding = " ".join(check(config, size, lab, how, report) for check, size in checks)
