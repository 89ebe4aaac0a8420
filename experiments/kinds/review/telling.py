"""A review's tables, for the terminal and for its report."""

import math
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from cubelab._harness.game.ids import parse_position
from cubelab._harness.stats.samples import Z95

from ...analysis.diagram import draw_situation
from ...reporting.drawing import blank_figure, current_look, short
from ...reporting.report import Report
from ...reporting.saved import Saved, grouped
from ...reporting.tables import Rows

#: Only so many players, those with the most decisions, get tables of their own.
MOST_PLAYERS = 6
_WORST, _DRAWN, _SCORES = 10, 4, 4
#: With fewer decisions than this, an interval would mislead, since most of the cost is in a few.
_ENOUGH = 50
Facts = Mapping[str, Any]


def _is_known(value: float | None) -> bool:
    return value is not None and not math.isnan(value)


def pr_text(row: Facts) -> str:
    if not _is_known(row["rating"]):
        return ""
    if row["decisions"] < _ENOUGH or not _is_known(row["se"]):
        return f"{row['rating']:.1f}"
    low = max(row["rating"] - Z95 * row["se"], 0)
    high = row["rating"] + Z95 * row["se"]
    return f"{row['rating']:.1f} ({low:.1f} to {high:.1f})"


def _cells(row: Facts) -> dict[str, Any]:
    return {
        "Decisions": row["decisions"],
        "Equity lost": f"{row['error']:.3f}",
        "Cube PR": pr_text(row),
    }


def player_table(players: Rows) -> Rows:
    return [{"Player": row["name"], **_cells(row)} for row in players]


def mistake_table(mistakes: Rows, names: list[str]) -> Rows:
    """Each cell has the count of a kind of mistake, and their cost."""
    table = []
    for kind, rows in grouped(mistakes, "mistake").items():
        own = {row["player"]: row for row in rows}
        if any(row["count"] for row in rows):
            cells = {f"By {x}": f"{own[x]['count']} for {own[x]['error']:.3f}" for x in names}
            table.append({"Mistakes, and their cost": kind, **cells})
    return table


def part_table(parts: Rows, name: str) -> Rows:
    """A player's decisions by the sort of score, at the costliest scores, and by phase."""
    own = grouped([row for row in parts if row["player"] == name and row["decisions"]], "by")
    scores = [row for row in own.get("score", ()) if row["error"] and row["part"] != "money"]
    own["score"] = sorted(scores, key=lambda row: -row["error"])[:_SCORES]
    return [{"Where": row["part"], **_cells(row)} for rows in own.values() for row in rows]


def weakness(mistakes: Rows, name: str) -> str:
    costs = {row["mistake"]: row["error"] for row in mistakes if row["player"] == name}
    if not (total := sum(costs.values())):
        return f"{name} made no mistake."
    kind = max(costs, key=costs.__getitem__)
    return (
        f"{name} lost {costs['missed double']:.3f} by doubling too late, and "
        f"{costs['early double']:.3f} by doubling too early. The costliest kind of mistake is: "
        f"{kind}, with {costs[kind] / total:.0%} of the loss."
    )


def worst(decisions: Rows, count: int) -> Rows:
    mistakes = [row for row in decisions if row["cost"] > 0]
    return sorted(mistakes, key=lambda row: -row["cost"])[:count]


def what_happened(row: Facts) -> str:
    return f"{row['played']}, where {row['best']} is right, costs {row['cost']:.3f}"


def _boards(rows: Rows) -> Figure:
    columns = 1 if current_look().is_narrow else min(len(rows), 2)
    lines = math.ceil(len(rows) / columns)
    figure = blank_figure(
        "The worst decisions. The dark checkers are on roll.",
        0.6 + (3.6 if columns > 1 else 4.6) * lines,
    )
    axes = figure.subplots(lines, columns, squeeze=False).ravel()
    for number, (axis, row) in enumerate(zip(axes, rows, strict=False), 1):
        draw_situation(axis, parse_position(row["xgid"]), 0.75 * current_look().font_size)
        who = f"{number}. {short(row['player'], 18)}, {row['score']}"
        axis.set_title(f"{who}\n{what_happened(row)}", size="small")
    for axis in axes:
        axis.set_axis_off()
    return figure


def tell(saved: Saved, report: Report) -> None:
    players = saved.rows("players")
    mistakes = saved.rows("mistakes")
    summary = saved.summary
    names = [row["name"] for row in players[:MOST_PLAYERS]]
    report.finding = f"Files reviewed: {summary['files']:,}, with {summary['games']:,} games."
    if players[0]["decisions"]:
        report.finding += f" {names[0]} has a cube PR of {pr_text(players[0])}."
    report.main_table = player_table(players)
    report.data("players")
    report.heading("The kinds of mistake")
    report.table(mistake_table(mistakes, names))
    report.data("mistakes")
    for name in names:
        report.heading(f"Where {name} goes wrong")
        report.text(weakness(mistakes, name))
        report.table(part_table(saved.rows("parts"), name))
    if rows := worst(saved.rows("decisions"), _WORST):
        report.heading("The worst decisions")
        report.figure("worst", _boards, rows[:_DRAWN])
        report.table(
            [
                {
                    "Player": f"{number}. {row['player']}",
                    "Where": f"{row['file']}, game {row['game']}, move {row['move']}",
                    "Position": row["xgid"],
                    "Mistake": what_happened(row),
                }
                for number, row in enumerate(rows, 1)
            ]
        )
    report.data("decisions")
