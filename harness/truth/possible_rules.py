"""Judging a money game whose file does not state all of its rules."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import Cube

from ..game.recorded_games import CheckerTurn, CubeTurn
from .checker_reviews import PlayVerdict
from .cube_reviews import Verdict
from .grades import SAME

Turn = TypeVar("Turn", CubeTurn, CheckerTurn)
Judgement = TypeVar("Judgement", Verdict, PlayVerdict)


def under(turn: Turn, rules: Rules) -> Turn:
    """Return the same turn under other rules."""
    return turn._replace(situation=replace(turn.situation, rules=rules))


def _could_differ(turn: CubeTurn | CheckerTurn, rules: Rules) -> bool:
    """The Jacoby rule matters only while the cube is centered, and beavers only after a double."""
    own = turn.situation.rules
    if rules.jacoby != own.jacoby and turn.situation.cube != Cube.CENTERED:
        return False
    return rules.beavers == own.beavers or (isinstance(turn, CubeTurn) and turn.doubled)


def kindest_verdicts(
    judge: Callable[[Sequence[Turn]], list[list[Judgement]]],
    turns: Sequence[Turn],
    other_rules: Sequence[Rules],
) -> list[list[Judgement]]:
    """Return each turn's verdicts, each under the rules by which it costs least. So a decision is
    charged only if it is wrong under all of them."""
    found = judge(turns)
    for number, rules in enumerate(other_rules, 1):
        places = [place for place, turn in enumerate(turns) if _could_differ(turn, rules)]
        again = judge([under(turns[place], rules) for place in places])
        for place, verdicts in zip(places, again, strict=True):
            for i, (old, new) in enumerate(zip(found[place], verdicts, strict=True)):
                kinder = new._replace(rules=number) if new.cost < old.cost else old
                depends = old.depends_on_rules or abs(new.cost - old.cost) >= SAME
                found[place][i] = kinder._replace(depends_on_rules=depends)
    return found
