"""The move generator against gnubg-nn's. CUBELAB_MOVE_POSITIONS=100000 runs the long check."""

import os

import numpy as np
import pytest
from hypothesis import given, settings

from cubelab._harness.bots.gnubg import engine
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.game.board import START
from cubelab._harness.game.dice import ROLLS
from cubelab._harness.game.moves import successors
from cubelab._harness.game.notation import describe_move
from support import board, boards


def assert_same_moves(position):
    rows = position.tolist()
    for dice in ROLLS.tolist():
        ours = sorted(after[::-1].tobytes() for after in successors(position, *dice)[1])
        theirs = {
            b"".join(map(bytes, engine.board_from_position_key(key)))
            for key in engine.moves(rows, *dice)
        }
        assert ours == sorted(theirs or [position.tobytes()]), (rows, dice)


def test_positions_from_real_games_have_gnubgs_moves():
    count = int(os.environ.get("CUBELAB_MOVE_POSITIONS", 1000))
    for position in load_evaluator("gnubg-nn").record(3, 0, count // 40).boards[:count]:
        assert_same_moves(position)


@settings(max_examples=400)
@given(boards())
def test_generated_positions_have_gnubgs_moves(position):
    assert_same_moves(position)


def moves(position, *dice):
    return {describe_move(position, dice, after) for after in successors(position, *dice)[1]}


@pytest.mark.parametrize(
    ("roller", "opponent", "dice", "expected"),
    [
        ({25: 1, 6: 2}, {1: 2, 2: 2}, (2, 1), {""}),
        ({25: 2, 6: 2}, {1: 2, 2: 1}, (2, 1), {"bar/23*"}),
        ({24: 1}, {12: 2}, (5, 6), {"24/18"}),  # Either die alone, so the larger.
        ({24: 1}, {7: 2, 12: 2}, (5, 6), {"24/19"}),
        ({6: 1, 2: 1}, {24: 2}, (5, 5), {""}),  # No bearing off past a blocked rear checker.
        ({6: 1}, {20: 1}, (6, 1), {"6/5*/off"}),
        ({7: 1, 1: 1}, {1: 1}, (6, 1), {"7/off"}),
        ({8: 4}, {20: 1, 23: 2}, (3, 3), {"8/5*(4)"}),
    ],
)
def test_the_rules_of_movement(roller, opponent, dice, expected):
    assert moves(board(roller, opponent), *dice) == expected


def test_opening_moves_read_in_standard_notation():
    assert "8/5 6/5" in moves(START, 3, 1)
    assert "24/13" in moves(START, 6, 5)
    assert "24/18(2) 13/7(2)" in moves(START, 6, 6)


def test_checkers_are_conserved_and_every_recorded_move_is_legal(games):
    left = games.boards.sum(axis=2)
    assert (left[games.turn == 0] == 15).all()
    for row in np.flatnonzero(games.turn[1:3000] > 0):
        assert left[row + 1, 1] == left[row, 0]
        assert (
            (successors(games.boards[row], *games.dice[row])[1] == games.boards[row + 1])
            .all(axis=(1, 2))
            .any()
        )
