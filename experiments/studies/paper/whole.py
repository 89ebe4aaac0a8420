"""The paper's sweeps, its remote volatility and its models, as one experiment."""

from collections import Counter
from dataclasses import replace

from cubelab._harness.duels.scoring import Scores, Scoring
from cubelab._harness.stats.peak import ratio_of_optima
from cubelab._harness.work.runner import Runner

from ...config.schema import Config, Pass
from ...kinds.shared.curve_reports import render_curves
from ...kinds.shared.curves import PAPER_SCALE, save_curves
from ...kinds.shared.playing import play
from ...kinds.sweep import Sweep, curve_of, note_optimum, sweep_job
from ...reporting.findings import Findings
from ...reporting.report import Report
from ...reporting.saved import Saved
from ...reporting.tables import interval
from ..model_figures.measuring import ModelFigures, compare
from ..model_figures.rendering import render_models
from ..remote_volatility import RemoteVolatility, note_jumps, render_jumps
from . import claims

#: Each section's name and title, and the parts of the config whose curves it shows.
_SECTIONS = {
    "figure1": ("Figure 1. The nonlinear approximation in self-play", ["nonlinear"]),
    "figure2": ("Figure 2. The linear approximation in self-play", ["linear", "linear_2012"]),
    "sweep-exact": ("The exact solution in self-play", ["exact"]),
    "sweep-janowski": ("Janowski's cube life index in self-play", ["janowski"]),
}
_SWEEPS = [part for _, parts in _SECTIONS.values() for part in parts]


class Paper(Config):
    figures = 10

    nonlinear: Sweep
    linear: Sweep
    linear_2012: Sweep
    exact: Sweep
    janowski: Sweep
    remote: RemoteVolatility
    models: ModelFigures


def _job(config: Paper) -> Scoring:
    """One pass over the games serves every sweep, and the remote volatility."""
    return replace(sweep_job(*(getattr(config, name) for name in _SWEEPS)), also=config.remote.job)


def passes(config: Paper) -> list[Pass]:
    return [(config.plan, _job(config))]


def measure(config: Paper, runner: Runner, findings: Findings) -> None:
    counts = play(runner, config.plan, _job(config), "paper", findings).counts
    runner.pool.rest()  # The figures would otherwise add their memory to the workers'.
    curves, start = {}, 0
    for name, (_, parts) in _SECTIONS.items():
        for part in parts:
            sweep = getattr(config, part)
            curves[part] = curve_of(sweep, Scores(counts, slice(start, start + len(sweep.values))))
            start += len(sweep.values)
            note_optimum(sweep, curves[part], findings)
        save_curves(findings, name, [curves[part] for part in parts], sweep.opponent)

    ratios = {
        name: ratio_of_optima(curves[name].peak, curves["nonlinear"].peak)
        for name in ("linear", "linear_2012")
    }
    for name, ratio in ratios.items():
        label = f"Ratio, {curves[name].label} over nonlinear"
        findings.result(f"scale_{name}", ratio, "ratio", label, PAPER_SCALE)
    games = findings.about["games"]
    remote = note_jumps(counts, findings)
    models = compare(config.models, findings, headlines=False)

    rows = claims.claims(curves, ratios, remote, models, games)
    findings.table("claims", rows)
    if undecided := sum(row["Agree?"] == claims.CANNOT_TELL for row in rows):
        findings.warn(
            f"{games:,} games cannot tell whether {undecided} of the paper's numbers agree with "
            "ours: the report's first table says about how many would"
        )


def render(saved: Saved, report: Report) -> None:
    rows = saved.rows("claims")
    verdicts = Counter(row["Agree?"] for row in rows)
    printed, program = (saved.result(f"scale_{name}") for name in ("linear", "linear_2012"))
    report.finding = (
        f"Of the paper's claims, {verdicts['yes']} agree with our results and {verdicts['no']} do "
        "not. The best α of the linear model, over that of the nonlinear one, is "
        f"{PAPER_SCALE} in the paper. Here it is {interval(printed, 'ratio')} for the "
        f"formulas as printed, and {interval(program, 'ratio')} for those of the author's 2012 "
        "program."
    )
    with report.opening():
        report.table(rows)
        report.text(claims.METHOD)
        report.data("claims")
    for name, (title, _) in _SECTIONS.items():
        render_curves(report, name, title)
    render_jumps(saved, saved.config["remote"]["window"], report)
    render_models(saved, saved.config["models"], report)
