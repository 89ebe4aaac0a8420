"""Reading moves and rolls as players write them."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubelab._harness.game.board import START
from cubelab._harness.game.ids import Situation, dice_in, xgid
from cubelab._harness.game.moves import successors
from cubelab._harness.game.notation import describe_move, describe_moves, describe_steps
from cubelab._harness.game.written_moves import parse_dice, read_move
from cubelab._strategies.errors import InputError
from support import board, boards

DIE = st.integers(1, 6)
#: The opponent has blots on the roller's 9-point and 11-point.
BLOTS = board({25: 1, 13: 3, 6: 2}, {16: 1, 14: 1, 2: 5})
ENTERED = board({13: 3, 6: 2}, {16: 1, 14: 1, 2: 5})


@given(boards(), DIE, DIE, st.randoms(use_true_random=False))
def test_every_legal_move_is_read_back_in_any_order_and_die_by_die(position, one, two, rng):
    dice, legal = (one, two), successors(position, one, two)[1]
    for after in legal[random.Random(0).sample(range(len(legal)), min(len(legal), 5))]:
        for text in (describe_move(position, dice, after), describe_steps(position, dice, after)):
            words = text.split()
            rng.shuffle(words)
            assert np.array_equal(read_move(position, dice, " ".join(words)), after)
    assert len(set(describe_moves(position, dice, legal))) == len(legal)


@pytest.mark.parametrize(
    ("position", "dice", "usual", "spellings"),
    [
        (START, (3, 1), "8/5 6/5", ["6/5 8/5", "8-5, 6-5", "31: 8/5 6/5.", "8 to 5 and 6 to 5"]),
        (START, (6, 5), "24/13", ["24/18/13", "18/13 24/18", "24–13", "24 18 18 13", "24 -> 13"]),
        (START, (3, 3), "24/21(2) 13/10(2)", ["13/10x2 24/21 (2)", "2x24/21 13/10 13/10"]),
        (BLOTS, (4, 1), "bar/24 13/9*", ["B/24 13/9", "25/24 13/9x", "BAR-24; 13-9*"]),
        (ENTERED, (4, 2), "13/9*/7", ["13/9 9/7", "13/9/7"]),
        (ENTERED, (4, 1), "13/8", ["13/12/8"]),
        (ENTERED, (4, 1), "13/9*/8", ["13/8*"]),
        (board({6: 2, 2: 1}, {1: 3}), (6, 2), "6/off 2/off", ["6/0 2/0", "2/o 6/Off"]),
        (board({25: 1}, {1: 2, 2: 2}), (2, 1), "", ["", "Cannot Move", "no move"]),
    ],
)
def test_the_usual_spellings_give_one_move(position, dice, usual, spellings):
    for text in (usual, *spellings):
        assert describe_move(position, dice, read_move(position, dice, text)) == usual


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("13/7", "more than one way: write 13/9*/7 or 13/11*/7"),
        ("13/9", "not a legal move with 42: one that is legal is"),
        ("8/4 8/6", "not a legal move"),
        ("", "not a legal move"),
        ("9/13", "in the mover's own points"),
        ("99/95", "is not a move"),
        ("the best", "write it like"),
    ],
)
def test_any_other_text_is_refused_with_a_fix(text, said):
    with pytest.raises(InputError) as refused:
        read_move(ENTERED, (4, 2), text)
    assert said in str(refused.value)


def test_rolls_are_read_from_text_and_from_ids():
    assert {parse_dice(x) for x in (25, "52", "5-2", " 2, 5 ", (5, 2), np.array([2, 5]))} == {
        (5, 2)
    }
    for text in ("5", "70", "521", "five two"):
        with pytest.raises(InputError, match="like 52"):
            parse_dice(text)
    assert dice_in(xgid(Situation(START), (2, 5))) == (5, 2)
    assert dice_in("4HPwATDgc/ABMA:cIkKAAAAAAAE") == (5, 2)  # As GNU Backgammon wrote it.
    assert dice_in("4HPwATDgc/ABMA") is dice_in(xgid(Situation(START))) is None
