"""Every number, table and figure of the paper, on one set of games."""

from collections import Counter
from dataclasses import replace

from cubelab._harness.measures.scoring import Scores, Scoring
from cubelab._harness.stats.peak import ratio_of_optima
from cubelab._harness.work.lab import Lab

from ..config.schema import Config, Pass
from ..reporting.report import Report
from ..reporting.tables import escape, interval, markdown_table
from . import model_figures, remote_volatility
from .model_figures import ModelFigures
from .remote_volatility import RemoteVolatility
from .shared import claims
from .shared.curve_reports import present
from .shared.playing import play
from .sweep import Sweep, curve_of, note_optimum, sweep_job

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


SCHEMA = Paper


def _job(config: Paper) -> Scoring:
    """One pass over the games serves every sweep, and the remote volatility."""
    return replace(sweep_job(*(getattr(config, name) for name in _SWEEPS)), also=config.remote.job)


def passes(config: Paper) -> list[Pass]:
    return [(config.plan, _job(config))]


def run(config: Paper, lab: Lab, report: Report) -> None:
    counts = play(lab, config.plan, _job(config), "paper", report).counts
    lab.pool.rest()  # The figures would otherwise add their memory to the workers'.
    curves, end = {}, 0
    for name, (title, parts) in _SECTIONS.items():
        for part in parts:
            sweep = getattr(config, part)
            pairs = slice(end, end := end + len(sweep.values))
            curves[part] = curve_of(sweep, Scores(counts, pairs))
            note_optimum(sweep, curves[part], report)
        present(report, name, title, [curves[part] for part in parts], sweep.opponent)

    ratios = {
        name: ratio_of_optima(curves[name].peak, curves["nonlinear"].peak)
        for name in ("linear", "linear_2012")
    }
    for name, ratio in ratios.items():
        label = f"Ratio, {curves[name].label} over nonlinear"
        report.result(f"scale_{name}", ratio, "ratio", label, claims.PAPER_SCALE)
    games = report.about["games"]
    remote = remote_volatility.present(config.remote, counts, report)
    models = model_figures.run(config.models, lab, report)

    rows = claims.claims(curves, ratios, remote, models, games)
    verdicts = Counter(row["Agree?"] for row in rows)
    report.finding = (
        f"Of the paper's claims, {verdicts['yes']} agree with our results and {verdicts['no']} do "
        "not. The best α of the linear model, over that of the nonlinear one, is "
        f"{claims.PAPER_SCALE} in the paper. Here it is {interval(ratios['linear'], 'ratio')} for "
        f"the formulas as printed, and {interval(ratios['linear_2012'], 'ratio')} for those of the "
        "author's 2012 program."
    )
    report.csv("claims", rows)
    report.opening = [markdown_table(rows), escape(claims.METHOD), report.blocks.pop()]
    if undecided := sum(row["Agree?"] == claims.CANNOT_TELL for row in rows):
        report.warn(
            f"{games:,} games cannot tell whether {undecided} of the paper's numbers agree with "
            "ours: the report's first table says about how many would"
        )
