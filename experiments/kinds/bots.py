"""The same sweep over the games of several bots."""

from cubelab._harness.bots.evaluators.registry import load_evaluator
from cubelab._harness.stats.samples import Interval
from cubelab._harness.work.lab import Lab
from cubelab._strategies.errors import InputError

from .. import tables
from ..config.schema import Bots
from ..curves import present
from ..report import Report
from .sweep import note_optimum, play_sweep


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


def run(config: Bots, lab: Lab, report: Report) -> None:
    sweeps, absent = bot_sweeps(config)
    for reason in absent:
        report.warn(f"left out: {reason}")
    curves = [play_sweep(sweep, lab, sweep.evaluator) for sweep in sweeps]
    rows, first = [], curves[0].peak.maxima
    for sweep, curve in zip(sweeps, curves, strict=True):
        note_optimum(sweep, curve, report, f"{config.result}_{sweep.evaluator.replace('-', '_')}")
        gaps = curve.peak.maxima - first
        gap = Interval.from_resamples(gaps)
        compared = curve is not curves[0]
        rows.append(
            {
                "Bot": sweep.evaluator,
                "Games": f"{curve.scores.best.games:,}",
                f"Optimum less that of {curves[0].label}": tables.interval(gap, curve.unit)
                * compared,
                "Differs?": ("not shown" if gap.low <= 0 <= gap.high else "yes") * compared,
            }
        )
    report.about["bots"] = {s.evaluator: load_evaluator(s.evaluator).weights for s in sweeps}
    report.heading("Does the optimum depend on the bot?")
    report.text(
        "Each bot plays the checkers and gives the probabilities for both sides of its own games."
    )
    report.table(rows)
    present(report, "bots", f"{config.strategy} in each bot's games", curves, config.opponent)
