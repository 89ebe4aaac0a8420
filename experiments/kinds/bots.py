"""The same sweep over the games of several bots."""

from typing import Annotated

from pydantic import Field

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.work.lab import Lab
from cubelab._strategies.errors import InputError

from ..config.fields import EvaluatorName, within
from ..config.schema import Pass
from ..reporting import tables
from ..reporting.report import Report
from .shared.curve_reports import present
from .sweep import Sweep, note_optimum, play_sweep
from .sweep import passes as sweep_passes


class Bots(Sweep):
    starter = "bots"

    #: Each evaluator, and the share of `games` that it plays.
    bots: Annotated[dict[EvaluatorName, Annotated[float, within(1e-6, 1)]], Field(min_length=1)]

    def games_played(self, games: int) -> str:
        return f"Each bot played up to {games:,} cubeless games with seed {self.seed}."


SCHEMA = Bots


def bot_sweeps(config: Bots) -> tuple[list[Bots], list[str]]:
    """A sweep for each bot that is installed, and why each other one is left out."""
    sweeps, absent = [], []
    for name, share in config.bots.items():
        try:
            load_evaluator(name)
        except InputError as error:
            absent.append(str(error))
        else:
            games = max(2, round(share * config.games))
            sweeps.append(config.model_copy(update={"evaluator": name, "games": games}))
    if not sweeps:
        raise InputError(absent[0])
    return sweeps, absent


def passes(config: Bots) -> list[Pass]:
    return [each for sweep in bot_sweeps(config)[0] for each in sweep_passes(sweep)]


def run(config: Bots, lab: Lab, report: Report) -> None:
    sweeps, absent = bot_sweeps(config)
    for reason in absent:
        report.warn(f"left out: {reason}")
    curves = [play_sweep(sweep, lab, report, sweep.evaluator) for sweep in sweeps]
    rows, first = [], curves[0].peak.draws
    for sweep, curve in zip(sweeps, curves, strict=True):
        note_optimum(sweep, curve, report, f"{config.result}_{sweep.evaluator.replace('-', '_')}")
        gap = curve.peak.draws.less(first).interval
        compared = curve is not curves[0]
        rows.append(
            {
                "Bot": sweep.evaluator,
                "Games": f"{curve.scores.best.games:,}",
                f"Optimum less that of {curves[0].label}": tables.interval(gap, curve.unit)
                * compared,
                "Differs?": ("within noise" if gap.low <= 0 <= gap.high else "yes") * compared,
            }
        )
    differing = [row["Bot"] for row in rows if row["Differs?"] == "yes"]
    report.finding = (
        f"In the games of {curves[0].label}, the best {config.parameter} for {config.strategy} is "
        f"{tables.interval(curves[0].peak.optimum, curves[0].unit)}. It differs by more than noise "
        f"in those of {tables.listing(differing) or 'no other bot here'}."
    )
    report.about["bots"] = {s.evaluator: load_evaluator(s.evaluator).weights for s in sweeps}
    report.heading("Does the optimum depend on the bot?")
    report.text(
        "Each bot plays the checkers and gives the probabilities for both sides of its own games. "
        "Two optima differ if the 95% interval of their difference leaves out 0. One that is "
        "within noise may still differ, by as much as that interval allows."
    )
    report.table(rows)
    present(report, "bots", f"{config.strategy} in each bot's games", curves, config.opponent)
