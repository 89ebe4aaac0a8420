"""The same sweep over the games of several bots."""

from typing import Annotated

from pydantic import Field

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.work.runner import Runner
from cubelab._strategies.errors import InputError

from ..config.fields import EvaluatorName, within
from ..config.schema import Pass
from ..kinds.shared.curve_reports import render_curves, saved_curves
from ..kinds.shared.curves import save_curves
from ..kinds.sweep import Sweep, note_optimum, play_sweep
from ..kinds.sweep import passes as sweep_passes
from ..reporting import tables
from ..reporting.findings import Findings, interval_columns
from ..reporting.report import Report
from ..reporting.saved import Saved, interval_in


class Bots(Sweep):
    takes_two_bots = False

    #: Each evaluator, and the share of `games` that it plays.
    bots: Annotated[dict[EvaluatorName, Annotated[float, within(1e-6, 1)]], Field(min_length=1)]

    def games_played(self, games: int) -> str:
        kind = "live" if self.live else "cubeless"
        return f"Each bot played up to {games:,} {kind} games with seed {self.seed}."


SCHEMA = Bots


def bot_sweeps(config: Bots) -> tuple[list[Bots], list[str]]:
    """Return a sweep for each bot that is installed, and why each other one is left out."""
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


def measure(config: Bots, runner: Runner, findings: Findings) -> None:
    sweeps, absent = bot_sweeps(config)
    for reason in absent:
        findings.warn(f"left out: {reason}")
    curves = [play_sweep(sweep, runner, findings, sweep.evaluator) for sweep in sweeps]
    gaps = []
    for sweep, curve in zip(sweeps, curves, strict=True):
        note_optimum(sweep, curve, findings, f"{config.result}_{sweep.evaluator.replace('-', '_')}")
        gap = curve.peak.draws.less(curves[0].peak.draws).interval
        games = curve.scores.best.games
        gaps.append({"bot": sweep.evaluator, "games": games, **interval_columns(gap, "less_first")})
    findings.about["bots"] = {s.evaluator: load_evaluator(s.evaluator).weights for s in sweeps}
    findings.table("gaps", gaps)
    save_curves(findings, "bots", curves, config.opponent)


def render(saved: Saved, report: Report) -> None:
    first = saved_curves(saved, "bots")[0]
    rows: list[dict[str, str]] = []
    for row in saved.rows("gaps"):
        gap, shown, verdict = interval_in(row, "less_first"), "", ""
        if rows:
            shown = tables.interval(gap, first.unit)
            verdict = "within noise" if gap.low <= 0 <= gap.high else "yes"
        cells = {"Bot": row["bot"], "Games": f"{row['games']:,}"}
        rows.append(cells | {f"Optimum less that of {first.label}": shown, "Differs?": verdict})
    differing = [row["Bot"] for row in rows if row["Differs?"] == "yes"]
    report.finding = (
        f"In the games of {first.label}, the best {first.parameter} for {first.strategy} is "
        f"{tables.interval(first.optimum, first.unit)}. It differs by more than noise in those of "
        f"{tables.listing(differing) or 'no other bot here'}."
    )
    report.heading("Does the optimum depend on the bot?")
    report.text(
        "Each bot plays the checkers and gives the probabilities for both sides of its own games. "
        "Two optima differ if the 95% interval of their difference leaves out 0. One that is "
        "within noise may still differ, by as much as that interval allows."
    )
    report.table(rows)
    render_curves(report, "bots", f"{first.strategy} in each bot's games")
