"""A match or a money session as somebody played it, and the cube decisions that arose in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.rules import MAX_CUBE, Rules, turned_rules
from cubelab._strategies.core.scores import MOST_AWAY, Score
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.errors import InputError

from .board import BAR, START
from .ids import IllegalPositionError, Situation, check_board
from .moves import successors

#: Where a step that bears a checker off ends. The others are indexes of a board's row.
OFF = -1


class RecordError(InputError):
    """A record cannot be followed. Its message starts with the place."""


class Event(NamedTuple):
    """One player's action. Players are 0 and 1, in the order of their names."""

    place: str  # Like "line 12".
    player: int
    kind: Literal["move", "double", "take", "pass", "beaver", "board"]
    dice: tuple[int, int] = (0, 0)
    #: A move's steps, in the mover's own numbering. None if the roll was never played.
    steps: tuple[tuple[int, int], ...] | None = None
    #: In place of steps, or for a board that is set up: each player's row afterwards.
    board: Ints | None = None
    #: Whether the file leaves it open which of those rows is whose.
    either_way: bool = False


@dataclass
class GameRecord:
    number: int
    points: tuple[int, int]  # Before it.
    events: list[Event] = field(default_factory=list)
    crawford: bool | None = None  # None where the file does not say.
    #: Where it starts from a position that was set up: the cube's value, and its owner if any.
    cube: tuple[int, int | None] = (1, None)


@dataclass
class Record:
    names: tuple[str, str]
    length: int  # 0 for money.
    games: list[GameRecord]
    rules: Rules = field(default_factory=Rules)  # For money.
    crawford_rule: bool = True
    warnings: list[str] = field(default_factory=list)


class CubeTurn(NamedTuple):
    """A turn at which the player on roll could double."""

    game: int
    move: int  # The turn's number in its game, from 1, counting both players'.
    player: int
    situation: Situation
    doubled: bool
    answer: str | None  # "take", "pass" or "beaver", if a double was answered.


def rows_of(counts: Sequence[int]) -> Ints:
    """From one player's view, with the other's checkers negative, to that player's row and then
    the other's. The view has the other's bar, the points 1 to 24, and the player's own bar."""
    points = np.array(counts[1:25])
    own, other = np.maximum(points, 0), np.maximum(-points[::-1], 0)
    return np.array([[*own, abs(counts[25])], [*other, abs(counts[0])]], np.int8)


def _stepped(board: Ints, event: Event) -> Ints:
    """The board after a move's steps, turned round for the next player."""
    other, own = board.astype(int)
    for start, end in event.steps or ():
        own[start] -= 1
        if end != OFF:
            own[end] += 1
            if other[23 - end] == 1:
                other[23 - end], other[BAR] = 0, other[BAR] + 1
    if own.min() < 0:
        point = "the bar" if own.argmin() == BAR else f"the {own.argmin() + 1}-point"
        raise RecordError(f"{event.place}: it moves a checker from {point}, where there is none")
    return np.array([own, other], np.int8)


def _seen_by(player: int, rows: Ints) -> Ints:
    """From each player's row to the board with one of them on roll, and back again."""
    return rows if player else rows[::-1]


class _Follower:
    """Follows one game."""

    def __init__(self, record: Record, game: GameRecord, rules: Rules) -> None:
        """The rules are those of player 0."""
        self.record, self.game, self.rules = record, game, rules
        self.rows: Ints = START.copy()
        self.value, self.owner = game.cube
        self.turns: list[CubeTurn] = []
        self.moves, self.is_set_up = 0, False
        self.doubler: int | None = None  # The player whose double has not been answered.
        self.has_doubled = False  # In this turn.

    def _note_turn(self, player: int, doubled: bool) -> None:
        cube = {None: Cube.CENTERED, player: Cube.OWNED}.get(self.owner, Cube.UNAVAILABLE)
        rules = turned_rules(self.rules) if player else self.rules
        situation = Situation(_seen_by(player, self.rows).copy(), cube, self.value, rules)
        if (self.moves or self.is_set_up) and situation.stakes.may_double(cube):
            turn = CubeTurn(self.game.number, self.moves + 1, player, situation, doubled, None)
            self.turns.append(turn)

    def _check(self, board: Ints, event: Event) -> None:
        try:
            check_board(board, may_be_over=True)
        except IllegalPositionError as error:
            raise RecordError(f"{event.place}: after it, {error}") from None

    def _move(self, event: Event) -> None:
        if not self.has_doubled:
            self._note_turn(event.player, doubled=False)
        self.moves, self.has_doubled = self.moves + 1, False
        if event.steps is None and event.board is None:
            return
        before = _seen_by(event.player, self.rows)
        after = (
            _stepped(before, event)
            if event.board is None
            else _seen_by(1 - event.player, event.board)
        )
        if event.either_way:
            after = min(after, after[::-1], key=lambda board: np.abs(board - before[::-1]).sum())
        legal = successors(before, *event.dice)[1]
        if not (legal == after).all(axis=(1, 2)).any():
            # A move such as 13/4 may have had to hit on the way, though the file does not say so.
            alike = legal[(legal[:, 0] == after[0]).all(axis=1)] if event.board is None else []
            if len(alike):
                after = alike[0]
            elif event.steps != () or event is not self.game.events[-1]:  # Else they resigned.
                self._check(after, event)
                self.record.warnings.append(
                    f"{event.place}: the move is not legal for {event.dice[0]}-{event.dice[1]}, "
                    "and is taken as played"
                )
        self.rows = _seen_by(1 - event.player, after)

    def _double(self, event: Event) -> None:
        if self.owner == 1 - event.player:
            raise RecordError(f"{event.place}: a player doubles who does not have the cube")
        self._note_turn(event.player, doubled=True)
        self.doubler, self.has_doubled = event.player, True

    def _answer(self, event: Event) -> None:
        answer = "beaver" if event.kind == "double" else event.kind
        if self.turns and self.turns[-1].move == self.moves + 1:
            self.turns[-1] = self.turns[-1]._replace(answer=answer)
        self.value *= 4 if answer == "beaver" else 2
        self.owner, self.doubler = event.player, None

    def follow(self, event: Event) -> None:
        if event.board is not None and event.kind == "board":
            self._check(event.board, event)
            self.is_set_up |= not np.array_equal(event.board, self.rows)
            self.rows = event.board
        elif not self.rows.any(axis=1).all():
            raise RecordError(f"{event.place}: the game goes on after its last checker is off")
        elif self.doubler is not None:
            if event.player == self.doubler or event.kind == "move":
                raise RecordError(f"{event.place}: the double before it was never answered")
            self._answer(event)
        elif event.kind == "move":
            self._move(event)
        elif self.has_doubled:  # The answer to a beaver: a take, a pass or a raccoon.
            self.value *= 1 if event.kind in ("take", "pass") else 2
        elif event.kind == "double":
            self._double(event)
        else:
            raise RecordError(f"{event.place}: it answers a double, but there was none")
        if self.value > MAX_CUBE:
            raise RecordError(f"{event.place}: the cube is past {MAX_CUBE:,}")


def _rules_by_game(record: Record, rules: Rules) -> Iterator[tuple[GameRecord, Rules]]:
    """Each game that can be judged, with player 0's rules."""
    crawford_is_past = not record.crawford_rule
    for game in record.games:
        if not record.length:
            yield game, rules
            continue
        away = [record.length - points for points in game.points]
        if not 0 < min(away) <= max(away) <= MOST_AWAY:
            record.warnings.append(
                f"game {game.number} is left out: at {game.points[0]}-{game.points[1]} in a match "
                f"to {record.length}, a player is not from 1 to {MOST_AWAY} away"
            )
            continue
        one_leads = min(away) == 1 < max(away)
        crawford = one_leads and (not crawford_is_past if game.crawford is None else game.crawford)
        if crawford and any(event.kind == "double" for event in game.events):
            record.warnings.append(
                f"game {game.number} has a double, so it is not the Crawford game"
            )
            crawford = False
        crawford_is_past |= one_leads
        yield (
            game,
            Rules(match=record.length, met=rules.met, _score=Score(away[0], away[1], crawford)),
        )


def cube_turns(record: Record, rules: Rules) -> list[CubeTurn]:
    """Replay a record with our own moves. Of the rules, a match uses the match equities alone.

    An illegal move is taken as played, and adds to the record's warnings. Raises RecordError if a
    game cannot be followed at all.
    """
    turns = []
    for game, its_rules in _rules_by_game(record, rules):
        follower = _Follower(record, game, its_rules)
        for event in game.events:
            follower.follow(event)
        turns += follower.turns
    if not record.length and any(turn.answer == "beaver" for turn in turns):
        with_beavers = replace(rules, beavers=True)  # Whatever the file says, they were played.
        turns = [x._replace(situation=replace(x.situation, rules=with_beavers)) for x in turns]
    return turns
