"""A review's tables and sentences, for the terminal and for its report."""

import heapq
import math
from collections.abc import Mapping
from typing import Any

from cubelab._harness.game.ids import dice_in, dice_text
from cubelab._harness.stats.samples import Z95
from cubelab._strategies.core.actions import Answer

from ...reporting.saved import grouped
from ...reporting.tables import EstimateText, Rows
from .outcomes import MATCH_CHANCES

_SCORES = 4
#: With fewer decisions than this, an interval would mislead, since most of the cost is in a few.
_ENOUGH = 50
#: A resignation is shown if it cost at least this much.
_COSTLY = 0.02
Facts = Mapping[str, Any]


def is_known(value: float | None) -> bool:
    return value is not None and not math.isnan(value)


def pr_text(row: Facts, prefix: str = "") -> str:
    """`prefix` picks another of a player's ratings than the cube's."""
    pr, se = row[f"{prefix}rating"], row[f"{prefix}se"]
    if not is_known(pr):
        return ""
    if row[f"{prefix}decisions"] < _ENOUGH or not is_known(se):
        return f"{pr:.1f}"
    low, high = max(pr - Z95 * se, 0), pr + Z95 * se
    return EstimateText.of(lambda x: f"{pr:{x}} ({low:{x}} to {high:{x}})", ".1f", Z95 * se)


def has_moves(row: Facts) -> bool:
    """Return whether a player's checker plays were judged."""
    return is_known(row.get("checker_decisions"))


def _cells(row: Facts, what: str = "Cube") -> dict[str, Any]:
    figures = {"Decisions": row["decisions"], "Equity lost": f"{row['error']:.3f}"}
    return figures | {f"{what} PR": pr_text(row)}


def _ratings(row: Facts) -> dict[str, Any]:
    if not has_moves(row):
        return _cells(row)
    return {
        "Total PR": pr_text(row, "total_"),
        "Checker PR": pr_text(row, "checker_"),
        "Cube PR": pr_text(row),
        "Plays": row["checker_decisions"],
        "Cube decisions": row["decisions"],
    }


def player_table(players: Rows) -> Rows:
    return [{"Player": row["name"], **_ratings(row)} for row in players]


def date_table(dates: Rows) -> Rows:
    return [{"Date": x["date"] or "unknown", "Games": x["games"], **_ratings(x)} for x in dates]


def bot_table(bots: Rows) -> Rows:
    return [{"A bot, on the same rolls": row["name"], **_cells(row, "Checker")} for row in bots]


def kind_table(kinds: Rows, name: str) -> Rows:
    """Return a player's checker plays, by the kind of position."""
    own = (row for row in kinds if row["player"] == name and row["decisions"])
    return [{"Checker plays in": row["kind"], **_cells(row, "Checker")} for row in own]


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
    """Return a player's decisions by the sort of score, at the costliest scores, and by phase."""
    own = grouped([row for row in parts if row["player"] == name and row["decisions"]], "by")
    scores = [row for row in own.get("score", ()) if row["error"] and row["part"] != "money"]
    own["score"] = sorted(scores, key=lambda row: -row["error"])[:_SCORES]
    return [
        {"Cube decisions in": row["part"], **_cells(row)} for rows in own.values() for row in rows
    ]


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def what_was_judged(counts: Facts) -> str:
    judged = (
        f"Judged: {_counted(counts['decisions'], 'cube decision')} in "
        f"{_counted(counts['games'], 'game')}, from {_counted(counts['files'], 'file')}."
    )
    if "decisions_not_judged" not in counts:
        return judged
    plays = ""
    if "moves" in counts:
        plays = f" Checker plays: {counts['moves']:,} judged"
        if unjudged := counts["moves_not_judged"]:
            plays += f", and {unjudged:,} not, since they were not made, not known or not legal"
        plays += "."
    lost = [
        _counted(counts["decisions_not_judged"], "decision"),
        _counted(counts["games_not_judged"], "whole game"),
    ]
    if counts["games_in_part"]:
        lost.append(f"part of {_counted(counts['games_in_part'], 'game')}")
    if counts["files_skipped"]:
        lost.append(_counted(counts["files_skipped"], "file"))
    by_rules = ""
    if "depend_on_rules" in counts:
        by_rules = (
            " Decisions whose costs depend on the rules, which a file does not state: "
            f"{counts['depend_on_rules']:,}. Each is charged the least, unless you give the rules."
        )
    return f"{judged} Not judged: {', '.join(lost[:-1])} and {lost[-1]}.{plays}{by_rules}"


def reasons(not_judged: Rows, skipped: Rows) -> list[str]:
    """Return a line for each reason why something was not judged. A file's own reason names the
    file."""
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
            return f"{name} had no cube decision that counts, and so has no cube PR."
        return (
            f"{name} made no mistake with the cube in {_counted(player['decisions'], 'decision')}."
        )
    kind = max(costs, key=costs.__getitem__)
    return (
        f"{name} lost {costs['missed double']:.3f} by doubling too late, and "
        f"{costs['early double']:.3f} by doubling too early. The costliest kind of mistake is: "
        f"{kind}, with {costs[kind] / total:.0%} of the loss."
    )


def worst(decisions: Rows, most: int) -> Rows:
    mistakes = (row for row in decisions if row["cost"] > 0)
    return heapq.nlargest(most, mistakes, key=lambda row: row["cost"])


def _cost(row: Facts) -> str:
    in_the_match = f" ({row['match_cost']:.1%} of the match)" if is_known(row["match_cost"]) else ""
    return f"{row['cost']:.3f}{in_the_match}"


def what_happened(row: Facts, joint: str = ", ") -> str:
    """Say this of a cube decision or of a checker play."""
    if dice := dice_in(row["xgid"]):
        played, best = f"{dice_text(dice)}: {row['played']}", row["best"]
        return f"{played} costs {_cost(row)}{joint}where {best} is right"
    return f"{row['played']}, where {row['best']} is right{joint}costs {_cost(row)}"


def how_found(row: Facts) -> str:
    if "plies" in row:
        return f"{row['plies']}-ply search"
    return f"rollout of {row['trials']:,} trials" if row["trials"] else "search"


def side_of(row: Facts) -> int:
    """Return the row of the board that is the player's. One who answers a double is not on roll."""
    return int(row["played"] not in tuple(Answer))


def game_name(row: Facts) -> str:
    match = f"match {row['match']}, " if row["match"] > 1 else ""
    return f"{row['file']}, {match}game {row['game']}"


def where(row: Facts) -> str:
    return f"{game_name(row)}, move {row['move']}"


def habits_text(player: Facts) -> str:
    """Say how a player errs with the cube, and give the strategy that plays as they do."""
    name = player["name"]
    if not isinstance(spec := player["spec"], str) or not spec:
        return ""
    habits = f"{name} {player['habits']}."
    if not player["habits"]:
        habits = f"These games show no habit of {name}'s with the cube beyond chance."
    return f"{habits} As a strategy for cubelab exploit, {name} is {spec}"


def _amount(value: float | None, unit: str, sign: str = "+") -> str:
    if value is None or math.isnan(value):
        return ""
    return f"{value:{sign}z.1%}" if unit == MATCH_CHANCES else f"{value:{sign}z.2f}"


def luck_text(outcome: Facts) -> str:
    """Answer whether a player was unlucky, or played badly."""
    if not is_known(outcome["without_luck"]):
        return ""
    result, skill, unit = outcome["result"], outcome["without_luck"], outcome["unit"]
    what = "in match chances" if unit == MATCH_CHANCES else "points"
    return (
        f"{outcome['player']}'s result was {_amount(result, unit)} {what}: the dice gave "
        f"{_amount(result - skill, unit)}, and the play of the two sides {_amount(skill, unit)}."
    )


def outcome_table(outcomes: Rows) -> Rows:
    return [
        {
            "Player": row["player"],
            "In": row["unit"],
            "Result": _amount(row["result"], row["unit"]),
            "Own luck": _amount(row["luck"], row["unit"]),
            "Opponent's luck": _amount(row["opponent_luck"], row["unit"]),
            "Without luck": _amount(row["without_luck"], row["unit"]),
            "Cost of errors": _amount(row["cost"], row["unit"], ""),
        }
        for row in outcomes
        if is_known(row["luck"])
    ]


def game_table(games: Rows) -> Rows:
    """Each pair of figures has the first player's, and then the opponent's."""

    def both(row: Facts, name: str, sign: str) -> str:
        amounts = [_amount(row[key], row["unit"], sign) for key in (name, f"opponent_{name}")]
        return " / ".join(amount or "?" for amount in amounts) if any(amounts) else ""

    is_one_match = len({(row["file"], row["match"]) for row in games}) == 1
    return [
        {
            "Game": row["game"] if is_one_match else game_name(row),
            "Players": f"{row['player']} / {row['opponent']}",
            "Score": row["score"],
            "Winner": f"{row['winner']}, by {row['points']}" if row["winner"] else "not known",
            "Luck": both(row, "luck", "+"),
            "Cost of errors": both(row, "cost", ""),
        }
        for row in games
    ]


def roll_table(rolls: Rows) -> Rows:
    return [
        {
            "The biggest rolls": f"{row['player']} rolled {row['dice']}",
            "Luck": _amount(row["luck"], row["unit"]),
            "Where": where(row),
            "Position": row["xgid"],
        }
        for row in rolls
    ]


def resignation_table(resignations: Rows, most: int) -> Rows:
    """Return those that cost either player something, the costliest first."""
    rows = (row for row in resignations if row["cost"] + row["cost_of_accepting"] >= _COSTLY)
    return [
        {
            "Resigned": f"{row['player']}, {_counted(row['points'], 'point')}",
            "Cost": _cost(row)
            if row["cost"]
            else f"none, but accepting cost {row['cost_of_accepting']:.3f}",
            "Where": game_name(row),
            "Position": row["xgid"],
        }
        for row in heapq.nlargest(most, rows, key=lambda x: x["cost"] + x["cost_of_accepting"])
    ]
