"""Every number, table and figure of the paper, on one set of games."""

from cubelab._harness.stats.peak import ratio_of_optima
from cubelab._harness.work.lab import Lab

from .. import claims
from ..config.schema import Paper
from ..curves import present
from ..report import Report
from ..tables import escape, markdown_table
from . import model_figures, remote_volatility
from .sweep import note_optimum, play_sweep

_SECTIONS = {
    "figure1": ("Figure 1. The nonlinear approximation in self-play", ["nonlinear"]),
    "figure2": ("Figure 2. The linear approximation in self-play", ["linear", "linear_2012"]),
    "sweep-exact": ("The exact solution in self-play", ["exact"]),
    "sweep-janowski": ("Janowski's cube life index in self-play", ["janowski"]),
}


def run(config: Paper, lab: Lab, report: Report) -> None:
    curves = {}
    for name, (title, parts) in _SECTIONS.items():
        for part in parts:
            sweep = getattr(config, part)
            curves[part] = play_sweep(sweep, lab)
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
    remote = remote_volatility.run(config.remote.model_copy(update={"games": games}), lab, report)
    models = model_figures.run(config.models, lab, report)

    rows = claims.claims(curves, ratios, remote, models, games)
    report.csv("claims", rows)
    report.blocks[:0] = [markdown_table(rows), escape(claims.METHOD), report.blocks.pop()]
