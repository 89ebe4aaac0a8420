"""The bots, for a user's own code to call."""

from typing import Any

import numpy as np

from cubelab._harness.bots.registry import DEFAULT, load_evaluator
from cubelab._harness.game.board import is_over, results_of
from cubelab._harness.game.ids import IllegalPositionError, check_board, may_be_illegal
from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.boards import CHECKERS
from cubelab._strategies.errors import InputError

from .keywords import argument


def _whole_numbers(name: str, values: Any, shape: tuple[int, ...], least: int, most: int) -> Ints:
    """A checked copy of a batch. `shape` is that of one item."""
    wanted = " × ".join(["n", *map(str, shape)])
    try:
        array = np.array(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of whole numbers, {wanted}") from None
    if array.shape[1:] != shape:
        raise InputError(f"{name} has shape {array.shape}: it must be {wanted}, even for just one")
    if len(wrong := np.argwhere(~np.isin(array, range(least, most + 1)))):
        raise InputError(
            f"{name}[{wrong[0][0]}] holds {array[tuple(wrong[0])]:g}: each must be a whole number "
            f"from {least} to {most}"
        )
    return np.ascontiguousarray(array, np.int8)


def _checked_boards(values: Any, may_be_over: bool) -> Ints:
    boards = _whole_numbers("boards", values, (2, 25), 0, CHECKERS)
    for row in np.flatnonzero(may_be_illegal(boards)):
        try:
            check_board(boards[row], may_be_over)
        except IllegalPositionError as error:
            raise InputError(f"boards[{row}]: {error}") from None
    return boards


class Bot:
    """A bot that plays the checkers. Boards are n × 2 × 25, as in `Positions.boards`."""

    def __init__(self, name: str) -> None:
        self._evaluator_name = name
        load_evaluator(name)

    def __str__(self) -> str:
        return self._evaluator_name

    def __repr__(self) -> str:
        return f"cubelab.evaluator({self._evaluator_name!r})"

    def evaluate(self, boards: Any) -> Floats:
        """n × 5: the roller's win, win gammon, win backgammon, lose gammon and lose backgammon.

        For a game that the other player has just won, they are its result.
        """
        boards = _checked_boards(boards, may_be_over=True)
        probabilities, over = np.zeros((len(boards), 5)), is_over(boards)
        probabilities[over] = results_of(boards[over])
        if not over.all():
            probabilities[~over] = load_evaluator(self._evaluator_name).evaluate_all(boards[~over])
        return probabilities

    def play(self, boards: Any, dice: Any) -> Ints:
        """The boards after its moves, turned round for the next player. `dice` is n × 2."""
        boards = _checked_boards(boards, may_be_over=False)
        dice = _whole_numbers("dice", dice, (2,), 1, 6)
        if len(dice) != len(boards):
            raise InputError(
                f"there are {len(boards)} boards and {len(dice)} rolls: give one for each"
            )
        return (
            load_evaluator(self._evaluator_name).play_all(boards, dice)[0]
            if len(boards)
            else boards
        )


def evaluator(spec: object = DEFAULT) -> Bot:
    """Any bot, ours or your own, with `evaluate(boards)` and `play(boards, dice)`."""
    return Bot(argument("evaluator", spec))
