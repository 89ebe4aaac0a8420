"""How each game came out, and how much of that was luck.

All is in points for money, and in the chance of winning the match for a match. A player's result is
their luck less the opponent's, plus the opponent's errors less their own. Only the small
differences between the net's equities from one turn to the next are left over.
"""

from collections.abc import Iterator
from typing import Any

from cubelab._harness.game.ids import dice_text, xgid
from cubelab._harness.truth.reviews import Judged, ToJudge
from cubelab._strategies.core.rules import score_of, table_of

from .gathering import FoundGame

POINTS, MATCH_CHANCES = "points", "match chances"
Row = dict[str, Any]


def _where(found: FoundGame) -> Row:
    return {"file": found.file, "match": found.match, "game": found.game.record.number}


def _unit(found: FoundGame) -> str:
    return MATCH_CHANCES if found.game.rules.match else POINTS


def _costs(asked: ToJudge, judged: Judged) -> Iterator[tuple[int, int, float, float]]:
    """Yield each decision's turn, its player, and its cost: normalised, and in the game's unit."""
    for turn, verdicts in zip(asked.cube_turns, judged.cube, strict=True):
        yield from ((turn.move, x.player, x.cost, x.cost * turn.situation.unit) for x in verdicts)
    for play, verdict in zip(asked.checker_turns, judged.plays[0], strict=True):
        yield play.move, play.player, verdict.cost, verdict.cost * play.situation.unit


def _result(found: FoundGame) -> float | None:
    """Return what the game won for its first player, or None if that is not known."""
    result, rules = found.game.result, found.game.rules
    if not result:
        return None
    points = -result.points if result.winner else result.points
    if score := score_of(rules):
        return table_of(rules).chance(score.after(points)) - table_of(rules).chance(score)
    return float(points)


def game_row(found: FoundGame, asked: ToJudge, judged: Judged) -> Row:
    """Return a game's figures, from the side of the player whom its file names first."""
    record, result = found.game.record, found.game.result
    row = _where(found) | {"player": record.names[0], "opponent": record.names[1]}
    row["score"] = "{}-{}".format(*record.points or (0, 0))
    row["winner"] = record.names[result.winner or 0] if result else ""
    row |= {"points": result and result.points, "unit": _unit(found), "result": _result(found)}
    for seat, prefix in enumerate(("", "opponent_")):
        rolls = zip(asked.rolls, judged.rolls, strict=True)
        luck = sum(value.luck for turn, value in rolls if turn.player == seat)
        cost = sum(cost for _, player, _, cost in _costs(asked, judged) if player == seat)
        row[f"{prefix}luck"] = float(luck) if asked.rolls else None
        row[f"{prefix}cost"] = float(cost) if seat in asked.scope.players else None
    row["resignation"] = 0.0
    if asked.resignation and judged.resignation is not None:
        row["resignation"] = judged.resignation * (1 if asked.resignation.player else -1)
    return row


def turned(game: Row) -> Row:
    """Return a `game_row` from the other player's side."""
    other = game | {"player": game["opponent"], "opponent": game["player"]}
    for name in ("luck", "cost"):
        other |= {name: game[f"opponent_{name}"], f"opponent_{name}": game[name]}
    return other | {name: game[name] and -game[name] for name in ("result", "resignation")}


def resignation_rows(found: FoundGame, asked: ToJudge, judged: Judged) -> list[Row]:
    if not (end := asked.resignation) or judged.resignation is None:
        return []
    equity = judged.resignation / end.situation.unit
    row = _where(found) | {"player": found.game.record.names[end.player], "points": end.points}
    row |= {"xgid": xgid(end.situation, end.dice), "cost": max(equity, 0.0)}
    row["match_cost"] = max(judged.resignation, 0.0) if found.game.rules.match else None
    return [row | {"cost_of_accepting": max(-equity, 0.0)}]


def roll_rows(found: FoundGame, asked: ToJudge, judged: Judged) -> list[Row]:
    names = found.game.record.names
    return [
        _where(found)
        | {"move": turn.move, "player": names[turn.player], "dice": dice_text(turn.dice)}
        | {"xgid": xgid(turn.situation, turn.dice), "unit": _unit(found), "luck": value.luck}
        | {"normalised": value.luck / turn.situation.unit}
        for turn, value in zip(asked.rolls, judged.rolls, strict=True)
    ]


def course_rows(found: FoundGame, asked: ToJudge, judged: Judged, first: str) -> list[Row]:
    """Return a row for each turn: where the player `first` stood after it, and what had moved that.
    For money, the standing leaves out the earlier games."""
    names = found.game.record.names
    middle = 0.5 if found.game.rules.match else 0
    worst: dict[int, tuple[float, int]] = {}
    for move, player, cost, _ in _costs(asked, judged):
        worst[move] = max(worst.get(move, (0, player)), (cost, player))
    rows: list[Row] = []
    for turn, value in zip(asked.rolls, judged.rolls, strict=True):
        sign = 1 if names[turn.player] == first else -1
        rows.append({"move": turn.move, "standing": middle + sign * value.after})
        rows[-1] |= {"roller": names[turn.player], "luck": value.luck / turn.situation.unit}
    if (result := _result(found)) is not None and rows:
        score = score_of(found.game.rules)
        end = result + (table_of(found.game.rules).chance(score) - middle if score else 0)
        standing = middle + (end if names[0] == first else -end)
        move = max(rows[-1]["move"] + 1, found.game.turns[-1].move)
        rows.append({"move": move, "standing": standing, "roller": "", "luck": 0.0})
    for row in rows:
        cost, player = worst.get(row["move"], (0, 0))
        row |= {"cost": cost, "erring": names[player] if cost else ""}
    facts = {"player": first, "opponent": names[names[0] == first], "unit": _unit(found)}
    return [_where(found) | facts | row for row in rows]
