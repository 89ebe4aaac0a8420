"""A single position that a program has saved in the format of its matches."""

from collections.abc import Sequence

import numpy as np

from cubelab._harness.game.board import START
from cubelab._harness.game.ids import Situation
from cubelab._harness.game.recorded_boards import other_game, stated_rows
from cubelab._harness.game.recorded_cube import CubeTrack
from cubelab._harness.game.recorded_matches import money_rules, rules_at_score
from cubelab._harness.game.records import GameRecord, RecordError, Roll, seen_by
from cubelab._strategies.core.rules import turned_rules


def _was_played(roll: Roll | None) -> bool:
    return roll is not None and (roll.steps is not None or roll.rows is not None)


def is_only_a_position(games: Sequence[GameRecord]) -> bool:
    """Return whether a file sets up a board, from which nobody has doubled or moved."""
    cube = CubeTrack(games[0].events)
    if len(games) > 1 or cube.unreadable or len(cube.turns) > 1:
        return False
    if not cube.turns:
        return cube.set_up is not None
    (turn,) = cube.turns
    is_answered = turn.doubled and (turn.answer or games[0].result)
    return turn.set_up is not None and not is_answered and not _was_played(turn.roll)


def saved_position(games: Sequence[GameRecord], as_money: bool) -> Situation | None:
    """Return the position of a file that sets one up and has at most one turn, or None for any
    other."""
    game, cube = games[0], CubeTrack(games[0].events)
    turn = cube.turns[0] if cube.turns else None
    set_up = turn.set_up if turn else cube.set_up
    if len(games) > 1 or len(cube.turns) > 1 or (turn and not set_up and _was_played(turn.roll)):
        return None
    if cube.unreadable:
        raise RecordError(cube.unreadable)
    if game.terms.variation != "backgammon":
        raise other_game(game.terms.variation)
    if (player := turn.player if turn else game.on_roll) is None:
        raise RecordError("it does not say who is on roll: give the position's XGID")
    rules = money_rules(game.terms, {})
    if game.terms.length and not as_money:
        at_score = rules_at_score(game, game.terms.crawford_rule)
        if isinstance(at_score, str):
            raise RecordError(f"{at_score}: add --money to treat it as a money game")
        rules = turned_rules(at_score) if player else at_score
    if game.terms.cube_limit == 1:
        raise RecordError("it is played without a cube")
    board = seen_by(player, stated_rows(set_up) if set_up else START)
    if turn:
        return Situation(np.array(board), turn.cube, turn.cube_value, rules)
    return Situation(np.array(board), cube.cube_of(player), cube.value, rules)


def saved_dice(game: GameRecord) -> tuple[int, int] | None:
    """Return the roll of a `saved_position`, unless it has none or a double comes first."""
    turns = CubeTrack(game.events).turns
    return turns[0].roll.dice if turns and turns[0].roll and not turns[0].doubled else None
