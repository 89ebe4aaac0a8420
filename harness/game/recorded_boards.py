"""The second step in following a recorded game: the board at each turn, wherever it is known."""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from cubelab._strategies.arrays import Ints

from .board import BAR, START
from .ids import IllegalPositionError, check_board
from .moves import successors
from .recorded_cube import Turn
from .records import OFF, RecordError, Roll, SetBoard, seen_by

#: Each player's checkers at the start of games that are not backgammon, by point.
_OTHER_GAMES = {
    "Nackgammon": {6: 4, 8: 3, 13: 4, 23: 2, 24: 2},
    "Hypergammon": {22: 1, 23: 1, 24: 1},
    "Longgammon": {24: 15},
}


def other_game(name: str) -> RecordError:
    return RecordError(f"it is a game of {name}, not of backgammon")


def _start_of(game: str) -> Ints:
    return np.array([[_OTHER_GAMES[game].get(point, 0) for point in range(1, 26)]] * 2, np.int8)


def _is_over(rows: Ints) -> bool:
    return not rows.any(axis=1).all()


def _is_among(board: Ints, boards: Ints) -> bool:
    return bool((boards == board).all(axis=(1, 2)).any())


def _checked(board: Ints, place: str) -> Ints:
    try:
        check_board(board, may_be_over=True)
    except IllegalPositionError as error:
        raise RecordError(f"{place}: after it, {error}") from None
    return board


def stated_rows(set_up: SetBoard) -> Ints:
    """Raise RecordError unless a game of backgammon can reach that board."""
    for name in _OTHER_GAMES:
        if np.array_equal(set_up.rows, _start_of(name)):
            raise other_game(name)
    _checked(set_up.rows if set_up.rows[1].any() else set_up.rows[::-1], set_up.place)
    return set_up.rows


def _cannot_move(board: Ints) -> bool:
    """Try this with any roll. Some sites write nothing at all for the turn of a player who is
    closed out."""
    rolls = combinations_with_replacement(range(1, 7), 2)
    return all(_is_among(board[::-1], successors(board, *dice)[1]) for dice in rolls)


def _stepped(board: Ints, roll: Roll, legal: Ints) -> Ints:
    """Return the board that a roll's steps leave for the next player. Raise RecordError if they
    cannot be made at all, even against the rules."""
    other, own = board.astype(int)
    for start, end in roll.steps or ():
        own[start] -= 1
        if end != OFF:
            own[end] += 1
            if other[23 - end] == 1:
                other[23 - end], other[BAR] = 0, other[BAR] + 1
    if own.min() < 0:
        point = "the bar" if own.argmin() == BAR else f"the {own.argmin() + 1}-point"
        raise RecordError(f"{roll.place}: it moves a checker from {point}, where there is none")
    after = np.array([own, other], np.int8)
    if _is_among(after, legal):
        return after
    # A move such as 13/4 may have had to hit on the way, though the file does not say so.
    alike: Ints = legal[(legal[:, 0] == after[0]).all(axis=1)]
    return alike[0] if len(alike) == 1 else _checked(after, roll.place)


def _ways_round(before: Ints, after: Ints) -> list[Ints]:
    """Return the ways to share out a board's two rows after a move. The checkers of the player who
    did not move can only have gone to the bar."""
    return [way for way in (after, after[::-1]) if (way[1] <= before[0])[:BAR].all()]


def _illegal_moves(rows: Ints, turns: Sequence[Turn], most: float = math.inf) -> float:
    """Return how many moves of some turns are illegal if they start from these rows: infinitely
    many if one cannot be made at all. It stops where the file gives a board or hides a move, and as
    soon as there are more than `most`."""
    count = 0
    for turn in turns:
        roll, board = turn.roll, seen_by(turn.player, rows)
        if turn.set_up or turn.set_up_after_double or turn.unknown or count > most:
            break
        if roll is None or roll.steps is None:
            break
        if _is_over(rows):
            return math.inf if roll.steps else count
        legal = successors(board, *roll.dice)[1]
        try:
            after = legal[0] if len(legal) == 1 and not roll.steps else _stepped(board, roll, legal)
        except RecordError:
            return math.inf
        count += not _is_among(after, legal)
        rows = seen_by(1 - turn.player, after)
    return count


class BoardTrack:
    """Gives each turn its boards, or the reason why they are not known.

    Raises RecordError if a move cannot be made at all. Then the file or our board has gone wrong,
    and nothing tells how much earlier that was.
    """

    def __init__(self, turns: list[Turn]) -> None:
        self.turns = turns
        #: The board after the last turn. If it is None, `unknown` says why.
        self.rows: Ints | None = START
        self.unknown = ""
        self.warnings: list[str] = []
        try:
            for turn in list(turns):
                self._follow(turn)
        except RecordError:
            for name in _OTHER_GAMES:
                if not turns[0].set_up and _illegal_moves(_start_of(name), turns, 0) == 0:
                    raise other_game(name) from None
            raise

    def _lose(self, why: str) -> None:
        if self.rows is not None:
            self.rows, self.unknown = None, why

    def _follow(self, turn: Turn) -> None:
        if turn.unknown:
            self._lose(turn.unknown)
            return
        if turn.set_up:
            self.rows = stated_rows(turn.set_up)
        elif self._lacks_turn_before(turn):
            self._lose(f"{turn.place}: one player has two turns running, so a roll is missing")
        if self.rows is not None and _is_over(self.rows):
            if turn.doubled or (turn.roll and turn.roll.steps):
                raise RecordError(f"{turn.place}: the game goes on after its last checker is off")
            self.turns.pop()  # Dice that were rolled for nothing.
            return
        if self.rows is None:
            turn.unknown = self.unknown
        else:
            turn.board = seen_by(turn.player, self.rows).copy()
        if turn.set_up_after_double:
            self.rows = stated_rows(turn.set_up_after_double)
        if turn.roll:
            turn.after = self._after(turn.roll, self.turns[turn.move :])
            self.rows = None if turn.after is None else seen_by(1 - turn.player, turn.after)

    def _lacks_turn_before(self, turn: Turn) -> bool:
        if self.rows is None or _is_over(self.rows) or turn.move == 1:
            return False
        same_player = self.turns[turn.move - 2].player == turn.player
        return same_player and not _cannot_move(seen_by(1 - turn.player, self.rows))

    def _after(self, roll: Roll, later: Sequence[Turn]) -> Ints | None:
        """Return the board that a roll leaves for the next player, if it can be known."""
        if not later and self._changes_nothing(roll):
            roll = roll._replace(steps=(), rows=None)  # The player may have resigned instead.
        if roll.rows is not None:
            return self._given(roll, seen_by(1 - roll.player, roll.rows))
        if self.rows is None or roll.steps is None:
            self._lose(f"{roll.place}: the move is not recorded")
            return None
        board = seen_by(roll.player, self.rows)
        legal = successors(board, *roll.dice)[1]
        written = _stepped(board, roll, legal)
        return written if _is_among(written, legal) else self._doubtful(roll, written, legal, later)

    def _changes_nothing(self, roll: Roll) -> bool:
        if roll.rows is None or self.rows is None:
            return False
        return np.array_equal(roll.rows, self.rows)

    def _warn_of_illegal(self, roll: Roll) -> None:
        self.warnings.append(f"{_not_legal(roll)}, and is taken as played")

    def _given(self, roll: Roll, after: Ints) -> Ints | None:
        """The file gives the board itself."""
        before = None if self.rows is None else seen_by(roll.player, self.rows)
        if roll.either_way:
            ways = [] if before is None else _ways_round(before, after)
            if len(ways) != 1:
                self._lose(f"{roll.place}: it is not clear whose checkers are whose in that board")
                return None
            (after,) = ways
        if before is not None and not _is_among(after, successors(before, *roll.dice)[1]):
            self._warn_of_illegal(roll)
        return _checked(after, roll.place)

    def _doubtful(
        self, roll: Roll, written: Ints, legal: Ints, later: Sequence[Turn]
    ) -> Ints | None:
        """A move that is not legal as it is written was either played so, or written wrongly. It
        stands if the later moves fit it better than they fit any legal move in its place."""
        as_written, *as_legal = (seen_by(1 - roll.player, board) for board in (written, *legal))
        faults = _illegal_moves(as_written, later)
        other_faults = min(_illegal_moves(rows, later, faults) for rows in as_legal)
        if faults < other_faults:
            self._warn_of_illegal(roll)
            return written
        if not roll.steps and len(legal) == 1:  # Some programs leave a forced move blank.
            return np.asarray(legal[0])
        if not roll.steps:
            self._lose(f"{roll.place}: the move is left blank, and it was not forced")
        elif math.isinf(other_faults):
            raise RecordError(f"{_not_legal(roll)}, and no move there fits the rest of the game")
        else:
            self._lose(f"{_not_legal(roll)}, and the rest of the game does not bear it out")
        return None


def _not_legal(roll: Roll) -> str:
    return f"{roll.place}: the move is not legal for {roll.dice[0]}-{roll.dice[1]}"
