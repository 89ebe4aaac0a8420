import numpy as np
import pytest

import cubelab
from cubelab._harness.search.source import positions_of
from cubelab._strategies.core.rules import Rules
from support import board


@pytest.mark.parametrize("rule", ["keith", "isight", "thorp"])
def test_a_rule_is_gnubg_wherever_there_is_contact_or_a_gammon(games, rule):
    positions = positions_of(games.boards, games.probabilities, Rules())
    ours, theirs = (np.array(cubelab.strategy(s).decide(positions)) for s in (rule, "gnubg"))
    counted = positions.race & (positions.probabilities[:, [1, 3]].sum(axis=1) < 0.005)
    differ = (ours != theirs).any(axis=0)
    assert differ[counted].any() and not differ[~counted].any()


def test_keiths_seventh_is_rounded_down_and_the_thresholds_are_parameters():
    # L = 48 + 6 with the seventh rounded down, and T = 50.
    position = board({6: 4, 5: 4, 4: 1}, {6: 5, 5: 3, 4: 1, 1: 1})[None]
    positions = positions_of(position, np.array([[0.68, 0, 0, 0, 0]]), Rules())

    def decided(spec):
        return [bool(each[0]) for each in cubelab.strategy(spec).decide(positions)[:3]]

    assert decided("keith") == [True, False, True]
    assert decided("keith:double=3,redouble=4,take=5") == [False, True, False]
