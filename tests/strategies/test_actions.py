from itertools import product

import pytest

from cubelab._strategies.core.actions import CANNOT_DOUBLE, Action
from cubelab._strategies.core.stakes import Cube


@pytest.mark.parametrize(
    ("decisions", "text"),
    [
        ((Cube.CENTERED, 0.6, True, True, False), "double, take"),
        ((Cube.CENTERED, None, False, True, True), "no double, beaver"),
        ((Cube.OWNED, 1.2, False, False, True), "too good to redouble, pass"),
        ((Cube.OWNED, 1.2, True, False, False), "redouble, pass"),
    ],
)
def test_an_action_is_named_as_players_name_it(decisions, text):
    assert str(Action.of(*decisions)) == text


def test_every_action_is_found_by_its_name():
    answers = [(True, False)] * 3
    for decisions in product((Cube.CENTERED, Cube.OWNED), (None, 0.5, 1.5), *answers):
        assert Action.named(str(action := Action.of(*decisions))) == action
    assert Action.named("cannot double") == CANNOT_DOUBLE
