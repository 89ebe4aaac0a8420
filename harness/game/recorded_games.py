"""A recorded game, followed to its end, with its points checked against its cube."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.actions import Answer
from cubelab._strategies.core.rules import Rules, turned_rules
from cubelab._strategies.core.spelling import shown
from cubelab._strategies.core.stakes import ENDINGS, Cube, Stakes

from .board import START, points_won
from .ids import Dice, Situation
from .moves import successors
from .recorded_boards import BoardTrack, other_game
from .recorded_cube import CubeTrack, Turn
from .records import GameRecord, RecordError, Result, seen_by


class CubeTurn(NamedTuple):
    """A turn with a known board, at which the player on roll could double."""

    move: int  # The turn's number in its game, from 1, counting both players'.
    player: int
    situation: Situation
    doubled: bool
    answer: Answer | None


class CheckerTurn(NamedTuple):
    """A roll on a known board, with the legal move that was made."""

    move: int
    player: int
    situation: Situation  # After any cube action.
    dice: Dice
    after: Ints
    #: Whether the cube has reached a limit that the situation's rules, a match's, cannot hold.
    is_cube_dead: bool


class RolledTurn(NamedTuple):
    """A roll on a known board, whether or not it was played."""

    move: int
    player: int
    situation: Situation  # After any cube action.
    dice: Dice
    is_cube_dead: bool

    @property
    def is_opening(self) -> bool:
        return self.move == 1 and np.array_equal(self.situation.board, START)


class Resignation(NamedTuple):
    """A game that ended before its last checker was off, and not by a pass."""

    player: int  # Who resigned.
    points: int
    #: The last position, its player, and the dice if they had been rolled.
    situation: Situation
    on_roll: int
    dice: Dice | None


class Gap(NamedTuple):
    """Some cube decisions of one game that cannot be judged."""

    reason: str
    decisions: int


@dataclass
class PlayedGame:
    record: GameRecord
    turns: list[Turn]
    #: Each way in which it can have ended, by its board and its cube. Empty if nothing is known.
    endings: set[Result] = field(default_factory=set)
    is_cube_stated: bool = False
    #: Whether it shows the Jacoby rule: a gammon with the cube in the middle paid a single game.
    #: It is False if such a gammon paid in full, and None if the game shows neither.
    shows_jacoby: bool | None = None
    #: Why none of it is judged, if that is so.
    left_out: str = ""
    #: What could not be read in it, if anything.
    unreadable: str = ""
    warnings: list[str] = field(default_factory=list)
    #: Those of player 0. They are set with the rest of its match in view.
    rules: Rules = field(default_factory=Rules)
    #: The other rules that it may have been played under, where its file does not state them.
    other_rules: list[Rules] = field(default_factory=list)
    #: Who won it and by how much, if that is known.
    result: Result | None = None
    #: If it ended by a resignation on a known board, these are that board's rows.
    resigned_at: Ints | None = None
    #: In a match, whose rules can hold no limit.
    cube_limit: int | None = None

    def rules_of(self, player: int) -> Rules:
        return turned_rules(self.rules) if player else self.rules

    def _has_cube_decision(self, turn: Turn) -> bool:
        if turn.move == 1 and (not turn.set_up or np.array_equal(turn.set_up.rows, START)):
            return False  # Nobody may double before the opening roll.
        if self.cube_limit and turn.cube_value >= self.cube_limit:
            return False
        return Stakes.of(self.rules_of(turn.player), turn.cube_value).may_double(turn.cube)

    def _why_not_judged(self, turn: Turn) -> str:
        if self.left_out or turn.board is None:
            return self.left_out or turn.unknown
        if self.cube_limit == 2 * turn.cube_value:
            takers = Stakes.of(self.rules_of(1 - turn.player), self.cube_limit)
            if takers.may_double(Cube.OWNED):
                return (
                    f"a double to the cube limit of {self.cube_limit} leaves a dead cube, which "
                    "cannot be judged at a score"
                )
        return ""

    def cube_turns(self) -> list[CubeTurn]:
        """Return the turns whose cube decisions can be judged."""
        found = []
        for turn in filter(self._has_cube_decision, self.turns):
            if turn.board is not None and not self._why_not_judged(turn):
                rules = self.rules_of(turn.player)
                situation = Situation(turn.board, turn.cube, turn.cube_value, rules)
                found.append(CubeTurn(turn.move, turn.player, situation, turn.doubled, turn.answer))
        return found

    def _rolled(self, turn: Turn) -> RolledTurn | None:
        board, roll = turn.board, turn.roll
        if turn.set_up_after_double:
            board = seen_by(turn.player, turn.set_up_after_double.rows)
        if self.left_out or roll is None or board is None:
            return None
        cube, value = turn.cube_at_roll
        situation = Situation(board, cube, value, self.rules_of(turn.player))
        is_cube_dead = bool(self.cube_limit and value >= self.cube_limit)
        dice = max(roll.dice), min(roll.dice)
        return RolledTurn(turn.move, turn.player, situation, dice, is_cube_dead)

    def rolled_turns(self) -> list[RolledTurn]:
        """Return the rolls whose luck can be judged."""
        return [found for found in map(self._rolled, self.turns) if found]

    def checker_turns(self) -> list[CheckerTurn]:
        """Return the rolls whose plays can be judged. An illegal play has no equity, so it is left
        out."""
        found = []
        for turn in self.turns:
            if turn.after is not None and (rolled := self._rolled(turn)):
                legal = successors(rolled.situation.board, *rolled.dice)[1]
                if (legal == turn.after).all(axis=(1, 2)).any():
                    found.append(CheckerTurn(*rolled[:4], turn.after, rolled.is_cube_dead))
        return found

    def resignation(self) -> Resignation | None:
        """Return how the game was resigned, if it was and if that can be judged."""
        result, last = self.result, self.turns[-1] if self.turns else None
        if self.left_out or self.resigned_at is None or not (last and result):
            return None
        assert result.winner is not None
        player, (cube, value), dice = last.player, last.cube_at_roll, None
        if last.after is not None:
            player, cube = 1 - player, cube.turned
        elif last.roll:
            dice = max(last.roll.dice), min(last.roll.dice)
        elif last.answer:  # The double was taken, or beavered.
            cube, value = (
                Cube.UNAVAILABLE,
                last.cube_value * (2 if last.answer == Answer.TAKE else 4),
            )
        else:
            cube, value = last.cube, last.cube_value
        situation = Situation(seen_by(player, self.resigned_at), cube, value, self.rules_of(player))
        points = min(result.points, ENDINGS[-1] * value)
        if self.record.terms.length:  # Resigning the whole match can pay more than a backgammon.
            points = min(result.points, self.needs(result.winner) or 0)
        return Resignation(1 - result.winner, points, situation, player, dice)

    def gaps(self) -> list[Gap]:
        """Return the cube decisions that cannot be judged, by the reason."""
        reasons = [self.left_out]
        if not self.left_out:
            reasons = [*(turn.unknown for turn in self.turns), self.unreadable]
        counts = dict.fromkeys(filter(None, reasons), 0)
        for turn in filter(self._has_cube_decision, self.turns):
            if reason := self._why_not_judged(turn):
                counts[reason] = counts.get(reason, 0) + 1 + turn.doubled
            elif turn.doubled and not turn.answer:
                counts[f"{turn.place}: the answer to the double is not recorded"] = 1
        return [Gap(*each) for each in counts.items()]

    def needs(self, player: int) -> int | None:
        """Return the points that win the match for a player. None for money."""
        length, points = self.record.terms.length, self.record.points
        return length - points[player] if length and points else None

    def can_pay(self, ending: Result, points: int) -> bool:
        """Return whether a file may write so many points for that ending. For a game that wins the
        match, some sites write only the points that were needed, and others write thousands."""
        needed = self.needs(ending.winner or 0)
        return points == ending.points or bool(needed and min(points, ending.points) >= needed)


def _endings(game: PlayedGame, cube: CubeTrack, rows: Ints | None) -> set[Result]:
    if cube.passed:
        return {cube.passed}
    if rows is not None and not rows.any(axis=1).all():
        winner = int(rows[0].any())
        ending = points_won(np.array([rows[winner], rows[1 - winner]]))
        endings = {Result(ending * cube.value, winner)}
        if not game.record.terms.length and cube.owner is None and ending > 1:
            endings.add(Result(cube.value, winner))
            if game.record.result:
                game.shows_jacoby = game.record.result.points == cube.value
        return endings
    # Somebody resigned the game or the match, or ran out of time.
    values = [cube.value] if cube.offered_by is None else [cube.value, 2 * cube.value]
    paid = [ending * value for ending in ENDINGS for value in values]
    endings = {Result(points, winner) for points in paid for winner in (0, 1)}
    return endings | {Result(needed, winner) for winner in (0, 1) if (needed := game.needs(winner))}


def _was_passed(game: PlayedGame, cube: CubeTrack, result: Result | None) -> bool:
    """Some programs write no word for a pass: the double is followed by the doubler's win."""
    if cube.offered_by is None or result is None or result.winner == 1 - cube.offered_by:
        return False
    return game.can_pay(Result(cube.value, cube.offered_by), result.points)


def _check_points(game: PlayedGame, cube_value: int) -> None:
    """Points that the cube cannot give show that a double is missing, or was never made."""
    result = game.record.result
    if not result or any(game.can_pay(ending, result.points) for ending in game.endings):
        return
    game.endings = set()
    problem = (
        f"it is scored as {result.points:,}, which does not fit its end and its cube of "
        f"{cube_value:,}"
    )
    if game.is_cube_stated:
        game.warnings.append(f"{problem}: the cube is believed")
    else:
        game.left_out = problem


def _result(game: PlayedGame, by_next_score: Result | None) -> Result | None:
    stated = by_next_score or game.record.result
    possible = [x for x in game.endings if not stated or game.can_pay(x, stated.points)]
    if len({ending.winner for ending in possible}) == 1:  # The board or the cube shows it.
        return min(possible)
    return stated if stated and stated.winner is not None else None


def _unfinished_rows(last: Turn, rows: Ints | None) -> Ints | None:
    """Return the rows at the end of a game that was not played out, if they are known."""
    if last.after is None and last.board is not None:  # The last roll was not played.
        return seen_by(last.player, last.board)
    return rows if rows is not None and rows.any(axis=1).all() else None


def follow_game(record: GameRecord, by_next_score: Result | None) -> PlayedGame:
    """Replay a game with our own moves. `by_next_score` is what the next game's score implies."""
    cube = CubeTrack(record.events)
    game = PlayedGame(record, cube.turns, is_cube_stated=cube.is_stated, unreadable=cube.unreadable)
    try:
        if record.terms.variation.lower() != "backgammon":
            raise other_game(shown(record.terms.variation).strip("'\""))
        if record.points is None or not cube.turns:
            raise RecordError(cube.unreadable or cube.contradiction or "it has no moves")
        if cube.contradiction:
            raise RecordError(cube.contradiction)
        boards = BoardTrack(cube.turns)
    except RecordError as error:
        game.left_out = str(error)
        return game
    game.warnings += boards.warnings
    if not cube.unreadable:
        if _was_passed(game, cube, by_next_score or record.result):
            cube.drop()
        game.endings = _endings(game, cube, boards.rows)
        _check_points(game, cube.value)
        game.result = _result(game, by_next_score)
        if not cube.passed:
            game.resigned_at = _unfinished_rows(cube.turns[-1], boards.rows)
    return game
