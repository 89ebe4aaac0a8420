"""A roll's moves, by search or by rollout, as documents, as text and as rows."""

from collections.abc import Iterator, Mapping, Sequence
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np

from cubelab._harness.game.ids import Dice, Situation, dice_text, position_id, xgid
from cubelab._harness.game.notation import describe_moves, draw_board
from cubelab._harness.game.written_moves import read_move
from cubelab._harness.machine.progress import Progress
from cubelab._harness.rollouts.candidates import roll_moves
from cubelab._harness.rollouts.rolling import DEFAULT_TRIALS
from cubelab._harness.rollouts.trials import Trials
from cubelab._harness.search.ranking import FILTERS, Effort, Play, Ranking, rank_moves
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.positions import PROBABILITIES
from cubelab._strategies.core.spelling import parse_count, shown
from cubelab._strategies.core.stakes import ENDINGS, Cube
from cubelab._strategies.errors import InputError

from ..reading.entries import Entry
from ..reporting.tables import Rows, terminal_table
from .answer import input_facts, rule_facts, rules_text, with_input

#: The plies of search for one roll by itself, and for each of many.
_FOR_ONE, _FOR_MANY = 3, 2
_LISTED, _MOST_ROLLED, _PART = 8, 100, 50
#: A rolled-out move is level with the best while its cost is within so many standard errors.
_LEVEL = 2


def parse_plies(value: object) -> int:
    return parse_count(value, 0, len(FILTERS))


def parse_candidates(value: object) -> int:
    return parse_count(value, 1, _MOST_ROLLED)


def roll_of(entry: Entry, dice: Dice | None) -> Dice:
    """Return the dice that were given, or else the entry's own."""
    if not (rolled := dice or entry.dice):
        raise InputError(
            f"position {shown(entry.given)} has no dice: give a roll, like --dice 52 or dice=52"
        )
    return rolled


def _match_chance(situation: Situation, equity: float) -> dict[str, float]:
    if not situation.rules.match:
        return {}
    return {"mwc": float(0.5 + situation.stakes.to_score(equity, situation.cube_value))}


def _searched(play: Play, ranking: Ranking) -> dict[str, Any]:
    texts = describe_moves(play.situation.board, play.dice, ranking.after)
    # A cost may be from a shallower search than the best equity, so the two can add up to more.
    worst = -play.situation.stakes.cost(Cube.OWNED, ENDINGS[-1])
    equities = np.maximum(ranking.best_equity - ranking.costs, worst)
    columns = ranking.costs.tolist(), ranking.plies.tolist(), ranking.chances.clip(0, 1).tolist()
    moves = [
        {"move": text, "equity": equity, "cost": cost, "plies": plies}
        | {"probabilities": probabilities, **_match_chance(play.situation, equity)}
        for text, equity, cost, plies, probabilities in zip(
            texts, equities.tolist(), *columns, strict=True
        )
    ]
    return {"dice": list(play.dice), "forced": len(moves) == 1, "moves": moves}


def ranked_moves(plays: Sequence[Play], plies: int | None) -> Iterator[dict[str, Any]]:
    """For each play, yield the keys that its moves add to a position's document."""
    usual = _FOR_ONE if len(plays) == 1 else _FOR_MANY
    effort = Effort(usual if plies is None else plies, values_best=True)
    with Progress("ranking moves", len(plays), "rolls") as progress:
        for start in range(0, len(plays), _PART):
            part = plays[start : start + _PART]
            yield from map(_searched, part, rank_moves(part, effort))
            progress.add(len(part))


class MovesWanted(NamedTuple):
    """The moves to roll out: the best few by search, and any that are named."""

    best: int | None
    named: Sequence[str]
    dice: Dice | None  # In place of each position's own.

    def _of_one(self, entry: Entry) -> Ints:
        play = Play(entry.situation, roll_of(entry, self.dice))
        boards = [read_move(play.situation.board, play.dice, text) for text in self.named]
        if self.best:
            boards += list(rank_moves([play], Effort(_FOR_MANY))[0].after[: self.best])
        return np.array(list({board.tobytes(): board for board in boards}.values()))

    def of(self, entries: Sequence[Entry]) -> list[Ints]:
        """For each entry, return the boards that they leave."""
        if self.named and len(entries) > 1:
            raise InputError("a move that is named belongs to one position: give only that one")
        return list(map(self._of_one, entries))


def rolled_moves(
    runner: Runner,
    how: Trials,
    entry: Entry,
    afters: Ints,
    trials: int | None,
    target_se: float | None,
) -> dict[str, Any]:
    """Return the document of a rollout of some moves. The entry has the dice and the rules."""
    situation, dice = entry.situation, roll_of(entry, None)
    rolled = roll_moves(runner, how, situation, afters, trials or DEFAULT_TRIALS, target_se)
    moves = [
        {"move": text, **each._asdict(), **_match_chance(situation, each.equity)}
        for text, each in zip(describe_moves(situation.board, dice, afters), rolled, strict=True)
    ]
    moves.sort(key=lambda move: move["cost"])
    return {
        "xgid": xgid(situation, dice),
        "position_id": position_id(situation.board),
        "dice": list(dice),
        "cube": str(situation.cube),
        "moves": moves,
        "trials": max(move["trials"] for move in moves),
        "evaluator": how.evaluator,
        "first_moves": how.first_moves,
        "strategy": str(how.strategy),
        "seed": how.seed,
        "cube_value": situation.cube_value,
        **rule_facts(situation.rules),
        **input_facts(entry),
    }


def move_rows(document: dict[str, Any]) -> Rows:
    """Return a row for each move of a document, by search or by rollout."""
    head = {"position_id": document["position_id"], "dice": dice_text(document["dice"])}
    rows = []
    for rank, move in enumerate(document["moves"], 1):
        figures = {key: value for key, value in move.items() if key != "probabilities"}
        chances = dict(zip(PROBABILITIES, move["probabilities"], strict=True))
        rows.append(with_input({**head, "rank": rank, **figures, **chances}, document))
    return rows


def verdict(document: dict[str, Any]) -> str:
    """Return the best move, in a few words."""
    dice, best = dice_text(document["dice"]), document["moves"][0]["move"]
    if not best:
        return f"{dice} cannot be played: there is no legal move"
    if document.get("forced"):
        return f"With {dice} the move is forced: {best}"
    return f"Best move with {dice}: {best}"


def _cells(move: Mapping[str, Any], rank: int) -> dict[str, str]:
    win, gammon, _, gammoned, _ = move["probabilities"]
    cells = {"Move": f"{rank}. {move['move'] or 'no move'}", "Equity": f"{move['equity']:+.3f}"}
    cells["Cost"] = f"{move['cost']:.3f}" if rank > 1 else ""
    if "se" in move:
        cells["Equity"] += f" ± {move['se']:.3f}"
        cells["Cost"] += f" ± {move['cost_se']:.3f}" if rank > 1 else ""
    if "mwc" in move:
        cells["Wins the match"] = f"{move['mwc']:.2%}"
    cells |= {"Win": f"{win:.1%}", "Gammon": f"{gammon:.1%}", "Gammoned": f"{gammoned:.1%}"}
    return cells | ({"Trials": f"{move['trials']:,}"} if "se" in move else {"Plies": move["plies"]})


def move_table(moves: Rows, most: int = _MOST_ROLLED) -> Rows:
    return [_cells(move, rank) for rank, move in enumerate(moves[:most], 1)]


def searched_paragraphs(document: dict[str, Any]) -> list[str]:
    moves, note = document["moves"], "Equities are cubeful, per unit of the cube."
    if len({move["plies"] for move in moves[:_LISTED]}) > 1:
        note += " A move that was searched less deeply is compared with the best at its own depth."
    if more := len(moves[_LISTED:]):
        note += f" --json lists {more:,} more."
    return [verdict(document), terminal_table(move_table(moves, _LISTED)), fill(note, 90)]


def rolled_paragraphs(situation: Situation, document: dict[str, Any]) -> list[str]:
    best, *others = moves = document["moves"]
    note = (
        f"{document['evaluator']} moved the checkers, and {document['strategy']} handled the cube. "
        "± is one standard error, and leaves out those players' own errors."
    )
    if others:
        note += " All the moves had the same dice, and one that was clearly beaten got no more."
    if level := [x["move"] for x in others if x["cost"] < _LEVEL * x["cost_se"]]:
        note += f" Within noise of the best: {', '.join(level)}. More --trials would help."
    lead = f"Rollout of {dice_text(document['dice'])}: {best['move'] or 'no move is possible'}"
    table = terminal_table(move_table(moves))
    return [lead, table, fill(note, 90), draw_board(situation.board), rules_text(document)]
