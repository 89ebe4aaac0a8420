"""A move's text, read back by the rules of notation alone, gives the board that it led to."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubelab._harness.game.moves import successors
from cubelab._harness.game.notation import describe_move, describe_steps
from support import board, boards


def played(before, text):
    """The board after a move, as the next player sees it. Every star must find a blot."""
    theirs, ours = before.copy()
    for word in text.replace("bar", "25").replace("off", "0").split():
        route, count = re.fullmatch(r"(.*?)(?:\((\d)\))?", word).groups("1")
        points = route.split("/")
        for start, end in pairwise(int(point.rstrip("*")) for point in points):
            assert start > end
            ours[start - 1] -= int(count)
            if end:
                ours[end - 1] += int(count)
        for starred in (int(point[:-1]) for point in points if point.endswith("*")):
            assert theirs[24 - starred] == 1, text
            theirs[24 - starred] = 0
            theirs[24] += 1
    return np.array([ours, theirs])


def check_every_move(before, dice):
    afters = successors(before, *dice)[1]
    texts = [describe_move(before, dice, after) for after in afters]
    for after, text in zip(afters, texts, strict=True):
        assert (played(before, text) == after).all(), text
        assert (played(before, describe_steps(before, dice, after)) == after).all()
    assert max(Counter(texts).values()) == 1
    return texts


@settings(max_examples=60)
@given(boards(), st.integers(1, 6), st.integers(1, 6))
def test_every_move_reads_back_with_each_hit_starred_once(before, first, second):
    check_every_move(before, (first, second))


@pytest.mark.parametrize("die", [1, 2, 3, 6])
def test_so_does_a_double_through_a_row_of_blots(die):
    blots = {12 + die * step: 1 for step in (1, 2)}
    check_every_move(board({13: 4}, blots), (die, die))


def test_of_two_checkers_that_end_on_a_blot_only_one_hits():
    assert "13/7*/1* 13/1" in check_every_move(board({13: 2}, {18: 1, 24: 1}), (6, 6))
