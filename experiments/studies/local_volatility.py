"""Whether a local volatility pays, where, and how good the net's estimate of it is."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from cubelab._harness.duels.net_check import both_volatilities, check_net
from cubelab._harness.truth.last_roll import last_roll_errors, last_roll_positions
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Floats

from ..config.fields import Games, StrategySpecs, default
from ..config.schema import Pass
from ..kinds import gauntlet
from ..reporting.drawing import COLOURS
from ..reporting.findings import Findings
from ..reporting.fitting import legend_below
from ..reporting.look import Drawing, Look
from ..reporting.report import Report
from ..reporting.saved import Saved, column, grouped
from ..reporting.tables import Rows


class LocalVolatility(gauntlet.Gauntlet):
    starter, figures = "local-volatility", 2
    # Here bearoffs count as races.
    sources: ClassVar[dict[str, Floats]] = {
        f"{phase} {decision}": np.kron(phases, np.eye(3)[i])
        for phase, phases in (("contact", [1, 0, 0]), ("race", [0, 1, 1]))
        for i, decision in enumerate(("first double", "redouble", "take"))
    }

    last_roll: StrategySpecs = default([])
    check_games: Games = 500


SCHEMA = LocalVolatility


def passes(config: LocalVolatility) -> list[Pass]:
    check = replace(config.plan, games=min(config.check_games, config.games))
    return [*gauntlet.passes(config), (check, both_volatilities)]


def measure(config: LocalVolatility, runner: Runner, findings: Findings) -> None:
    gauntlet.measure(config, runner, findings)
    plan = replace(config.plan, games=min(config.check_games, findings.about["games"]))
    by_lookahead, by_net, correlation = check_net(runner, plan)
    label = "Correlation of the net with the look-ahead"
    findings.result("net_correlation", correlation, "ratio", label)
    findings.about["check_games"] = plan.games
    both = zip(by_lookahead.round(5), by_net.round(5), strict=True)
    findings.table("net-against-lookahead", [{"lookahead": x, "net": y} for x, y in both])
    positions, rows = last_roll_positions(), []
    for label, spec in config.last_roll.items():
        for decision, lost in last_roll_errors(spec.build(), positions).items():
            counts = {"wrong": np.count_nonzero(lost), "lost": lost.sum(), "positions": len(lost)}
            rows.append({"strategy": label, "decision": decision, **counts})
    findings.table("last-roll", rows)


def _scatter(look: Look, rows: Rows) -> Drawing:
    figure = Drawing(look, "Local volatility in the doubling window", height=5.6)
    (axis,) = figure.panels()
    axis.scatter(
        100 * column(rows, "lookahead"),
        100 * column(rows, "net"),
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
    return figure


def _render_last_rolls(rows: Rows, report: Report) -> None:
    report.heading("Last-roll positions")
    sentences = [
        f"In these {rows[0]['positions']} positions the roller has one or two checkers left and "
        "the opponent is sure to finish. It is right to double above 50% and to pass above 75%."
    ]
    if any(row["wrong"] for row in rows if row["decision"] == "take"):
        sentences.append("A take goes by the remote volatility alone, so no local one can fix it.")
    report.text(*sentences)
    report.table(
        [
            {"Strategy": label}
            | {f"Wrong {row['decision']}s": row["wrong"] for row in own}
            | {"Equity lost in all": f"{column(own, 'lost').sum():.3f}"}
            for label, own in grouped(rows, "strategy").items()
        ]
    )
    report.data("last-roll")


def render(saved: Saved, report: Report) -> None:
    gauntlet.render(saved, report)
    both = saved.rows("net-against-lookahead")
    report.heading("The net against the look-ahead")
    report.text(
        f"These are all {len(both):,} positions with a win probability of 60% to 85% in the first "
        f"{saved.summary['check_games']:,} games. The net was trained on the fast evaluator's "
        "games of another seed."
    )
    report.figure("net-against-lookahead", _scatter, both)
    if last_rolls := saved.rows("last-roll"):
        _render_last_rolls(last_rolls, report)
