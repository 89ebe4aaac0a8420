"""Whether a local volatility pays, where, and how good the net's estimate of it is."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from cubelab._harness.measures.last_roll import last_roll_errors, last_roll_positions
from cubelab._harness.measures.net_check import both_volatilities, check_net
from cubelab._harness.work.lab import Lab
from cubelab._strategies.arrays import Floats

from ..config.fields import Games, Players, default
from ..config.schema import Pass
from ..reporting.drawing import COLOURS, legend_below, new_figure
from ..reporting.report import Report
from . import gauntlet


class LocalVolatility(gauntlet.Gauntlet):
    starter, figures = "local-volatility", 2
    # Here bearoffs count as races.
    sources: ClassVar[dict[str, Floats]] = {
        f"{phase} {decision}": np.kron(phases, np.eye(3)[i])
        for phase, phases in (("contact", [1, 0, 0]), ("race", [0, 1, 1]))
        for i, decision in enumerate(("first double", "redouble", "take"))
    }

    last_roll: Players = default([])
    check_games: Games = 500


SCHEMA = LocalVolatility


def passes(config: LocalVolatility) -> list[Pass]:
    check = replace(config.plan, games=min(config.check_games, config.games))
    return [*gauntlet.passes(config), (check, both_volatilities)]


def _net_check(config: LocalVolatility, lab: Lab, report: Report) -> None:
    plan = replace(config.plan, games=min(config.check_games, report.about["games"]))
    exact, net, correlation = check_net(lab, plan)
    report.result(
        "net_correlation", correlation, "ratio", "Correlation of the net with the look-ahead"
    )
    report.heading("The net against the look-ahead")
    report.text(
        f"These are all {len(net):,} positions with a win probability of 60% to 85% in the first "
        f"{plan.games:,} games. The net was trained on the fast evaluator's games of another seed."
    )
    figure, (axis,) = new_figure("Local volatility in the doubling window", height=5.6)
    axis.scatter(
        100 * exact,
        100 * net,
        s=5,
        alpha=0.3,
        color=COLOURS[0],
        linewidths=0,
        rasterized=True,
        label="A position",
    )
    axis.axline((0, 0), slope=1, color="k", linewidth=0.8, label="Equal")
    axis.set(
        xlabel="Mean absolute jump by look-ahead (%)",
        ylabel="By the net (%)",
        xlim=(0, 50),
        ylim=(0, 50),
    )
    legend_below(figure, 2)
    report.figure("net-against-lookahead", figure)


def _last_roll(config: LocalVolatility, report: Report) -> None:
    positions, rows, tidy = last_roll_positions(), [], []
    for label, spec in config.last_roll.items():
        errors = last_roll_errors(spec.build(), positions)
        rows.append(
            {
                "Strategy": label,
                **{f"Wrong {name}s": np.count_nonzero(lost) for name, lost in errors.items()},
            }
        )
        rows[-1]["Equity lost in all"] = f"{sum(lost.sum() for lost in errors.values()):.3f}"
        tidy += [
            {
                "strategy": label,
                "decision": name,
                "wrong": np.count_nonzero(lost),
                "lost": lost.sum(),
            }
            for name, lost in errors.items()
        ]
    report.heading("Last-roll positions")
    takes = any(row["wrong"] for row in tidy if row["decision"] == "take")
    report.text(
        f"In these {len(positions)} positions the roller has one or two checkers left and the "
        "opponent is sure to finish. It is right to double above 50% and to pass above 75%."
        + " A take goes by the remote volatility alone, so no local one can mend it."
        * takes
    )
    report.table(rows)
    report.csv("last-roll", tidy)


def run(config: LocalVolatility, lab: Lab, report: Report) -> None:
    gauntlet.run(config, lab, report)
    _net_check(config, lab, report)
    if config.last_roll:
        _last_roll(config, report)
