"""Our rollouts beside three other opinions: GNU Backgammon's, the exact table's, another bot's."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.game.ids import Situation, xgid
from cubelab._harness.measures.grades import Grade, ask, bots_probabilities
from cubelab._harness.measures.judged_games import shipped_reference
from cubelab._harness.measures.reference import EXACT, ROLLOUT, Reference
from cubelab._harness.measures.rollouts import roll_out
from cubelab._harness.replay.trials import Trials
from cubelab._harness.search.program import find_program, program_rollout
from cubelab._harness.stats.samples import Z95, Interval
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.lab import Lab
from cubelab._strategies.arrays import Floats, Ints

from ..config.fields import EvaluatorName, Player, Table, default, whole
from ..config.schema import Config, Opponent, Pass
from ..reporting.findings import Findings
from ..reporting.report import Report
from ..reporting.saved import Saved, column, short_spec
from ..reporting.tables import Rows, interval

_EQUITIES = "no double", "double/take"
_COLUMNS = "no_double", "double_take", "no_double_se", "double_take_se"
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
            "rolled out with dice of that seed. Unless another bot is named, strong moved the "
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


def _side_by_side(situations: Sequence[Situation], **tables: Floats) -> Rows:
    """A row for each position, with each table's columns under that table's name."""
    rows = [{"xgid": xgid(each)} for each in situations]
    for who, table in tables.items():
        for row, values in zip(rows, table, strict=True):
            row |= {f"{who}_{key}": x for key, x in zip(_COLUMNS, values, strict=False)}
    return rows


def _read_side(rows: Rows, who: str, suffix: str = "") -> Floats:
    """Position × (no double, double/take) from `_side_by_side`; with `_se`, their errors."""
    return np.column_stack([column(rows, f"{who}_{key}{suffix}") for key in _COLUMNS[:2]])


def _against_program(config: RolloutCheck, lab: Lab, how: Trials, findings: Findings) -> None:
    every, size = shipped_reference(), config.program
    situations = every.situations[_some(np.flatnonzero(every.method == ROLLOUT), size, config)]
    found = dict(lab.pool.each(partial(program_rollout, size.trials, config.seed), situations))
    theirs = np.array([found[i] for i in sorted(found)])
    ours = _rolled(lab, how, situations, 3 * size.trials)
    for name, gaps in zip(_EQUITIES, (ours - theirs).T, strict=False):
        label = f"Ours less GNU Backgammon's, {name}"
        findings.result(f"program {name}", _mean(gaps), "ratio", label)
    findings.table("program", _side_by_side(situations, ours=ours, theirs=theirs))


def _against_table(config: RolloutCheck, lab: Lab, how: Trials, findings: Findings) -> None:
    every, size, how = shipped_reference(), config.table, replace(how, table=False)
    # Where the first rolls settle it, all of them are played, and nothing is left to chance.
    lasting = (every.boards.sum(axis=2) > 2).all(axis=1)
    exact = every[_some(np.flatnonzero((every.method == EXACT) & lasting), size, config)]
    short = _rolled(lab, how, exact.situations, size.trials)
    long = _rolled(lab, replace(how, seed=how.seed + 1), exact.situations, _LONGER * size.trials)
    rows = _side_by_side(exact.situations, short=short, long=long, exact=exact.equities)
    findings.table("table", rows)


def _against_other_bot(config: RolloutCheck, lab: Lab, how: Trials, findings: Findings) -> None:
    every, size = shipped_reference(), config.flattery
    five = bots_probabilities(lab.pool, config.evaluator, every.boards)
    ours, rival = (ask(lab.pool, spec, every, five)[0] for spec in (config.ours, config.opponent))
    # Only where the two act differently does the truth bear on the gap between their grades.
    differing = np.flatnonzero(
        ((ours != rival) & (every.weights > 0)).any(axis=1) & (every.method == ROLLOUT)
    )
    sample = every[rows := _some(differing, size, config)]
    other = _rolled(lab, replace(how, evaluator=config.other_bot), sample.situations, size.trials)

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


def measure(config: RolloutCheck, lab: Lab, findings: Findings) -> None:
    find_program()  # Whatever is missing is told before any long work.
    load_evaluator(config.other_bot)
    how = Trials(complete_spec("learned"), seed=config.seed)
    findings.about["games"] = shipped_reference().games
    for check in (_against_program, _against_table, _against_other_bot):
        check(config, lab, how, findings)


def _tell_program(saved: Saved, report: Report) -> str:
    """Add a section, and return its finding. So do the next two."""
    rows, trials = saved.rows("program"), saved.config["program"]["trials"]
    gaps = _read_side(rows, "ours") - _read_side(rows, "theirs")
    noise = np.hypot(_read_side(rows, "ours", "_se"), _read_side(rows, "theirs", "_se"))
    within = f"{np.sum(np.abs(gaps) <= Z95 * noise)} of {gaps.size}"
    report.heading("Against GNU Backgammon's rollouts")
    report.text(
        f"It rolled out {len(gaps)} close decisions at 0-ply, in {trials:,} trials each, and "
        f"we did in three times as many. {within} equities agree within their joint 95% interval. "
        f"The root mean square difference is {np.sqrt(np.mean(gaps**2)):.3f}, where noise alone "
        f"would give {np.sqrt(np.mean(noise**2)):.3f}. Its checker player is the weaker, which "
        "accounts for some of the rest."
    )
    report.data("program")
    return f"Our rollouts agree with GNU Backgammon's, within their noise, on {within} equities."


def _tell_table(saved: Saved, report: Report) -> str:
    rows, trials = saved.rows("table"), saved.config["table"]["trials"]
    short, long, exact = (_read_side(rows, who) for who in ("short", "long", "exact"))
    short_se, long_se = (_read_side(rows, who, "_se") for who in ("short", "long"))
    rounding = 1e-4  # Of the reference set's file.
    of_table = np.mean(np.abs(short - exact) <= Z95 * short_se + rounding)
    of_own = np.mean(np.abs(short - long) <= Z95 * np.hypot(short_se, long_se) + rounding)
    faults = np.sqrt(np.mean((long - exact) ** 2))
    report.heading("Against the exact table")
    report.text(
        f"{len(rows)} bearoffs were rolled out with the table turned off, in {trials:,} "
        f"trials each. Their 95% intervals hold the exact equity {of_table:.1%} of the time. A "
        "rollout measures the bot's own play, which is not perfect: one with "
        f"{_LONGER} times the trials is off by {faults:.4f}, as a root mean square. The intervals "
        f"hold the value of that longer rollout {of_own:.1%} of the time, allowing for its noise."
    )
    report.data("table")
    return f"Without the table, {of_own:.0%} of the intervals hold the worth of the bot's play."


def _tell_flattery(saved: Saved, report: Report) -> str:
    config = saved.config
    ours, rival = short_spec(config["ours"]), short_spec(config["opponent"])
    report.heading("Does our own truth flatter our own strategy?")
    report.text(
        f"{ours} and {rival} act differently on {saved.summary['differing']:,} of the rolled-out "
        f"decisions. {len(saved.rows('flattery'))} of those were rolled out again, in "
        f"{config['flattery']['trials']:,} trials each, with {config['other_bot']} moving the "
        "checkers. Noise adds no bias to the difference of two grades, so what is left is the "
        "effect of the bot."
    )
    report.data("flattery")
    return f"Our own rollouts flatter {ours} by {interval(saved.result('flattery'), 'mppg')}."


def tell(saved: Saved, report: Report) -> None:
    sections = _tell_program, _tell_table, _tell_flattery
    report.finding = " ".join(section(saved, report) for section in sections)
