"""A duel's config."""

from pydantic import model_validator

from cubelab._strategies.errors import InputError

from ...config.fields import StrategySpec, UserClasses
from ...config.schema import Config, Opponent

#: A duel's games, where no config gives them.
QUICK_GAMES = 10_000


class Duel(Config):
    figures = 0
    plays_matches = takes_where = plays_live = takes_two_bots = True

    strategy: StrategySpec
    opponent: Opponent
    classes: UserClasses | None = None

    @model_validator(mode="after")
    def _splits_money_alone(self) -> "Duel":
        if self.classes and self.rules.match:
            raise InputError("classes: a match is split by its scores, not by classes: drop one")
        if self.classes and self.opponent_evaluator:
            raise InputError(
                "classes: two bots never play the same game, so their score cannot be split by the "
                "first disagreement: drop classes, and confine the strategy with where instead"
            )
        return self
