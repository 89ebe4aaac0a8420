"""A review's tables, for the terminal and for its report."""

import math
import unicodedata
from collections.abc import Mapping
from itertools import count
from typing import Any

from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font

from cubelab._harness.game.ids import parse_position
from cubelab._harness.stats.samples import Z95

from ...analysis.diagram import draw_situation
from ...reporting.drawing import blank_figure, current_look, short
from ...reporting.report import Report
from ...reporting.saved import Saved, grouped
from ...reporting.tables import Rows

#: Only so many players, those with the most decisions, get tables of their own.
MOST_PLAYERS = 6
_WORST, _DRAWN, _SCORES, _REASONS = 10, 4, 4, 50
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


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def what_was_judged(counts: Facts) -> str:
    judged = (
        f"Judged: {_counted(counts['decisions'], 'cube decision')} in "
        f"{_counted(counts['games'], 'game')}, from {_counted(counts['files'], 'file')}."
    )
    lost = [
        _counted(counts["decisions_not_judged"], "decision"),
        _counted(counts["games_not_judged"], "whole game"),
    ]
    if counts["games_in_part"]:
        lost.append(f"part of {_counted(counts['games_in_part'], 'game')}")
    if counts["files_skipped"]:
        lost.append(_counted(counts["files_skipped"], "file"))
    return f"{judged} Not judged: {', '.join(lost[:-1])} and {lost[-1]}."


def reasons(not_judged: Rows, skipped: Rows) -> list[str]:
    """A line for each reason why something was not judged. A file's own reason names the file."""
    lines = []
    by_reason = grouped([{**row, "key": (row["file"], row["reason"])} for row in not_judged], "key")
    for (file, reason), rows in by_reason.items():
        games = _counted(len(rows), "game") if rows[1:] else f"game {rows[0]['game']}"
        decisions = _counted(sum(row["decisions"] for row in rows), "decision")
        lines.append(f"{file}, {games}, {decisions}: {reason}")
    with_games = {row["file"] for row in not_judged}
    return lines + [row["reason"] for row in skipped if row["file"] not in with_games]


def rules_text(rules: Rows) -> str:
    return " ".join(f"Rules of {_counted(x['games'], 'game')}: {x['rules']}." for x in rules)


def weakness(mistakes: Rows, player: Facts) -> str:
    name = player["name"]
    costs = {row["mistake"]: row["error"] for row in mistakes if row["player"] == name}
    if not (total := sum(costs.values())):
        if not player["decisions"]:
            return f"{name} had no cube decision that counts, and so has no PR."
        return f"{name} made no mistake in {_counted(player['decisions'], 'decision')}."
    kind = max(costs, key=costs.__getitem__)
    return (
        f"{name} lost {costs['missed double']:.3f} by doubling too late, and "
        f"{costs['early double']:.3f} by doubling too early. The costliest kind of mistake is: "
        f"{kind}, with {costs[kind] / total:.0%} of the loss."
    )


def worst(decisions: Rows, most: int) -> Rows:
    mistakes = [row for row in decisions if row["cost"] > 0]
    return sorted(mistakes, key=lambda row: -row["cost"])[:most]


def what_happened(row: Facts) -> str:
    return f"{row['played']}, where {row['best']} is right, costs {row['cost']:.3f}"


def where(row: Facts) -> str:
    match = f"match {row['match']}, " if row.get("match", 1) > 1 else ""
    return f"{row['file']}, {match}game {row['game']}, move {row['move']}"


def _can_be_drawn(name: str) -> bool:
    """The figures' font lacks many scripts, and Matplotlib may draw others back to front."""
    font = get_font(findfont("DejaVu Sans"))
    return all(
        font.get_char_index(ord(letter)) and unicodedata.bidirectional(letter) not in ("R", "AL")
        for letter in name
    )


def _stand_ins(players: Rows) -> dict[str, str]:
    """What a figure calls each player whose name it cannot draw."""
    names = [player["name"] for player in players]
    unused = (label for number in count(1) if (label := f"Player {number}") not in names)
    return {name: next(unused) for name in names if not _can_be_drawn(name)}


def _boards(rows: Rows, stand_ins: Mapping[str, str]) -> Figure:
    columns = 1 if current_look().is_narrow else min(len(rows), 2)
    lines = math.ceil(len(rows) / columns)
    figure = blank_figure(
        "The worst decisions. The dark checkers are on roll.",
        0.6 + (3.6 if columns > 1 else 4.6) * lines,
    )
    axes = figure.subplots(lines, columns, squeeze=False).ravel()
    for number, (axis, row) in enumerate(zip(axes, rows, strict=False), 1):
        draw_situation(axis, parse_position(row["xgid"]), 0.75 * current_look().font_size)
        name = stand_ins.get(row["player"], row["player"])
        who = f"{number}. {short(name, 18)}, {row['score']}"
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
    if "counts" in summary:  # Older results lack them.
        report.finding = what_was_judged(summary["counts"])
    if players[0]["decisions"]:
        report.finding += f" {names[0]} has a cube PR of {pr_text(players[0])}."
    report.main_table = player_table(players)
    report.data("players")
    if rules := saved.rows("rules"):
        report.text(rules_text(rules))
    if lines := reasons(saved.rows("not_judged"), saved.rows("skipped")):
        report.heading("What was not judged")
        report.table([{"Where, and why": line} for line in lines[:_REASONS]])
        report.data("not_judged", "skipped")
    report.heading("The kinds of mistake")
    report.table(mistake_table(mistakes, names))
    report.data("mistakes")
    for name, player in zip(names, players, strict=False):
        report.heading(f"Where {name} goes wrong")
        report.text(weakness(mistakes, player))
        report.table(part_table(saved.rows("parts"), name))
    if rows := worst(saved.rows("decisions"), _WORST):
        report.heading("The worst decisions")
        stand_ins, drawn = _stand_ins(players), {row["player"] for row in rows[:_DRAWN]}
        report.figure("worst", _boards, rows[:_DRAWN], stand_ins)
        if key := [f"{label} is {name}" for name, label in stand_ins.items() if name in drawn]:
            report.text(f"In the figure, {', and '.join(key)}.")
        report.table(
            [
                {
                    "Player": f"{number}. {row['player']}",
                    "Where": where(row),
                    "Position": row["xgid"],
                    "Mistake": what_happened(row),
                }
                for number, row in enumerate(rows, 1)
            ]
        )
    report.data("decisions")
