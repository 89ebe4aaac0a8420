"""The classes that a grade is split into. In each table, a position is in exactly one."""

from cubelab._strategies.specs.conditions import Condition

_RACES = {"race": Condition.of("race and not bearoff"), "bearoff": Condition.of("bearoff")}
PHASES = {"contact": Condition.of("contact"), **_RACES}
KINDS = {
    "blitz": Condition.of("blitz"),
    "prime": Condition.of("prime"),
    "back game": Condition.of("back_game"),
    "holding game": Condition.of("holding_game"),
    "other contact": Condition.of("not (race or blitz or prime or back_game or holding_game)"),
    **_RACES,
}
