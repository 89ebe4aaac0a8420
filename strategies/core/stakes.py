"""What each end of a game is worth, and who may still double. The rules act through this alone.

Each value of the cube is a level. The stakes at one level lead to those on the next by a double,
and the top is a dead cube. For money without a cube limit, every cube level is the same.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import Floats, Real
from .rules import Rules, at_score, score_of, table_of
from .scores import KAZAROSS, MatchEquities, Score

#: Equities are per unit of the present cube, so a double that is passed is worth this.
PASSED = 1
#: A game that is played to its end is a single game, a gammon or a backgammon.
ENDINGS = (1, 2, 3)
#: With this many doubles left, a limit moves no equity by more than the nets' own errors do.
MANY_DOUBLES = 4
#: What each of the five probabilities adds to the cubeless equity for money.
MONEY_WEIGHTS = (2.0, 1.0, 1.0, -1.0, -1.0)


class Cube(IntEnum):
    """Who holds the cube, as the player on roll sees it. Its text is its name in small letters."""

    CENTERED = 0
    OWNED = 1
    UNAVAILABLE = 2

    def __str__(self) -> str:
        return self.name.lower()

    def __format__(self, style: str) -> str:
        return format(str(self), style)

    @classmethod
    def of_roller(cls, value: int) -> "Cube":
        """Return the cube of a player who may double it at this value."""
        return cls.CENTERED if value == 1 else cls.OWNED

    @property
    def turned(self) -> "Cube":
        """Return the same cube, as the other player sees it."""
        return (Cube.CENTERED, Cube.UNAVAILABLE, Cube.OWNED)[self]

    @property
    def verb(self) -> str:
        return "double" if self is Cube.CENTERED else "redouble"


class LuckWeights(NamedTuple):
    """What the luck in each of a roll's values for money adds to a score."""

    chances: Floats  # For each of the five probabilities.
    cubeful: float  # For the equity in the state of the cube that is nearest to the real one.
    cubeless: float


@dataclass(frozen=True)
class Stakes:
    """The stakes at one value of the cube, per unit of it, for the player on roll."""

    jacoby: bool = False
    beavers: bool = False
    #: How many more times the cube may be doubled, or None if there is no limit.
    doubles_left: int | None = None
    #: Without a limit, so many doubles still lead to a cube level of their own. A search needs that
    #: for a model that reads the cube's value.
    distinct_doubles: int = field(default=0, repr=False)
    #: Whether equities that were learnt or solved for money hold here.
    is_for_money: ClassVar[bool] = True

    @classmethod
    def of(cls, rules: Rules, value: int = 1) -> "Stakes":
        if score := score_of(rules):
            return MatchStakes(score=score, value=value, table=table_of(rules))
        if rules.cube_limit is None:
            return cls(rules.jacoby, rules.beavers)
        doubles_left = max((rules.cube_limit // value).bit_length() - 1, 0)
        return cls(rules.jacoby, rules.beavers, doubles_left)

    def as_rules(self) -> tuple[Rules, int]:
        """Return some rules, and a value of the cube, that have these stakes."""
        limit = None if self.doubles_left is None else 2**self.doubles_left
        return Rules(self.jacoby, self.beavers, limit), 1

    def turned(self) -> "Stakes":
        """Return the same stakes, for the other player."""
        return self

    @property
    def is_dead(self) -> bool:
        """Return whether nobody may double any more."""
        return self.doubles_left == 0

    def doubled(self) -> "Stakes":
        """Return the next cube level. The top one leads to itself."""
        if self.distinct_doubles:
            return replace(self, distinct_doubles=self.distinct_doubles - 1)
        if not self.doubles_left:
            return self
        return replace(self, doubles_left=self.doubles_left - 1)

    def cube_levels(self) -> list["Stakes"]:
        """These stakes, and all the different ones that doubles lead to."""
        levels = [self]
        while levels[-1].doubled() != levels[-1]:
            levels.append(levels[-1].doubled())
        return levels

    def may_double(self, cube: Cube) -> bool:
        return cube != Cube.UNAVAILABLE and not self.is_dead

    @property
    def has_room_for_beaver(self) -> bool:
        """Return whether a double from here could be beavered, if beavers were played."""
        return not self.doubled().is_dead

    @property
    def may_beaver(self) -> bool:
        """Return whether a double from here may be beavered."""
        return self.beavers and self.has_room_for_beaver

    @property
    def double_kills_cube(self) -> bool:
        """Return whether a double from here is the last one allowed."""
        return not self.is_dead and self.doubled().is_dead

    @property
    def beaver_kills_cube(self) -> bool:
        return self.may_beaver and self.doubled().double_kills_cube

    def gammons_count(self, cube: Cube) -> bool:
        return not (self.jacoby and cube == Cube.CENTERED)

    def worth(self, cube: Cube, points: Real) -> Real:
        """Return what a game pays if it ends with the cube here, and is won by so many points: one
        of the `ENDINGS`, or their average."""
        return points if self.gammons_count(cube) else 1.0

    def cost(self, cube: Cube, points: Real) -> Real:
        """Return what a game costs that is lost by so many points."""
        return self.turned().worth(cube.turned, points)

    def cubeless_equity(self, probabilities: Floats) -> Floats:
        """Return the equity with a dead cube. The last axis starts with the five probabilities."""
        weights = enumerate(chance_weights(self))
        return np.asarray(
            sum(weight * probabilities[..., k].astype(float) for k, weight in weights) - 1
        )

    @property
    def gammon_skew(self) -> float:
        """Return how far the worth of either side's gammon is from that of a money game, which is
        1."""
        _, won, _, lost, _ = chance_weights(self)
        return max(abs(won - 1), abs(-lost - 1))

    def from_next_level(self, equity: Real) -> Real:
        """Return an equity at the next cube level, in the units of this one."""
        return after_take(equity)

    def to_score(self, equity: Real, cube_value: int) -> Real:
        """Return an equity as results are added up: in points, or at a score as the chance of the
        match less a half. One player's score is the other's with the sign turned."""
        return equity * cube_value

    def from_score(self, score: Real, cube_value: int) -> Real:
        """Undo `to_score`."""
        return score / cube_value

    def luck_weights(self, cube_value: int) -> LuckWeights:
        return LuckWeights(np.zeros(len(MONEY_WEIGHTS)), cube_value, 0)

    def near(self, doubles: int) -> "Stakes":
        """These stakes, as seen by one who heeds a limit only within so many doubles of it."""
        if self.doubles_left is not None and self.doubles_left > doubles:
            return replace(self, doubles_left=None)
        return self

    def as_formulas_see_them(self) -> "Stakes":
        """Without a search, a limit counts only where the answer to a double can kill the cube."""
        return self.near(2 if self.beavers else 1)


@dataclass(frozen=True, kw_only=True)
class MatchStakes(Stakes):
    """At a score, equities are normalised: winning the present cube is +1, and losing it is −1."""

    score: Score
    value: int
    table: MatchEquities = KAZAROSS
    is_for_money: ClassVar[bool] = False

    def as_rules(self) -> tuple[Rules, int]:
        return at_score(Rules(met=self.table), self.score), self.value

    def turned(self) -> "MatchStakes":
        return self._turned

    @cached_property
    def _turned(self) -> "MatchStakes":
        return replace(self, score=self.score.turned, table=self.table.turned)

    def _chance_after(self, points: int) -> float:
        return self.table.chance(self.score.after(points * self.value))

    @cached_property
    def middle(self) -> float:
        """Return the chance of winning the match that an equity of 0 stands for."""
        return (self._chance_after(1) + self._chance_after(-1)) / 2

    @cached_property
    def unit(self) -> float:
        """Return what an equity of 1 adds to that chance."""
        return self._chance_after(1) - self.middle

    def chance(self, equity: Real) -> Real:
        """Return the chance of winning the match that an equity stands for."""
        return self.middle + self.unit * equity

    def to_score(self, equity: Real, cube_value: int) -> Real:
        return self.chance(equity) - 0.5

    def from_score(self, score: Real, cube_value: int) -> Real:
        return (score + 0.5 - self.middle) / self.unit

    def luck_weights(self, cube_value: int) -> LuckWeights:
        """The cubeless luck is by the score's gammon values. To that comes what the cube adds for
        money."""
        return LuckWeights(self.unit * np.array(chance_weights(self)), self.unit, -self.unit)

    @cached_property
    def wins(self) -> tuple[float, ...]:
        """Return what each of the `ENDINGS` pays."""
        return tuple((self._chance_after(points) - self.middle) / self.unit for points in ENDINGS)

    @cached_property
    def is_dead(self) -> bool:
        return not (self.may_double(Cube.OWNED) or self.turned().may_double(Cube.OWNED))

    def doubled(self) -> "MatchStakes":
        return self._doubled

    @cached_property
    def _doubled(self) -> "MatchStakes":
        return self if self.is_dead else replace(self, value=2 * self.value)

    def may_double(self, cube: Cube) -> bool:
        """A player who would win the match by the present cube has no use for a higher one."""
        return cube != Cube.UNAVAILABLE and not self.score.crawford and self.value < self.score.away

    @property
    def has_room_for_beaver(self) -> bool:
        return False

    @property
    def doubles_automatically(self) -> bool:
        """Return whether the roller has nothing to lose by a double, since any loss ends the
        match."""
        return self.may_double(Cube.OWNED) and self.score.opponent_away <= self.value

    @property
    def double_kills_cube(self) -> bool:
        """This is about a cube limit. A score's equities come from all the levels of its cube."""
        return False

    def gammons_count(self, cube: Cube) -> bool:
        return self.value < self.score.away

    def worth(self, cube: Cube, points: Real) -> Real:
        return np.interp(points, ENDINGS, self.wins)

    def from_next_level(self, equity: Real) -> Real:
        above = self.doubled()
        return (above.middle - self.middle) / self.unit + above.unit / self.unit * equity

    def to_next_level(self, equity: Real) -> Real:
        """Undo `from_next_level`."""
        above = self.doubled()
        return (self.chance(equity) - above.middle) / above.unit


@lru_cache(maxsize=4096)
def chance_weights(stakes: Stakes) -> tuple[float, ...]:
    """Return what each of the five probabilities adds to the cubeless equity, once the cube is
    turned."""
    win, gammon, backgammon = (float(stakes.worth(Cube.OWNED, points)) for points in ENDINGS)
    loss, gammoned, backgammoned = (float(stakes.cost(Cube.OWNED, points)) for points in ENDINGS)
    return win + loss, gammon - win, backgammon - gammon, loss - gammoned, gammoned - backgammoned


def after_take(unavailable: Real) -> Real:
    """For money, return the doubler's equity after a take, from theirs at the next cube level,
    where the cube is not theirs. Applied twice, it gives the equity after a beaver."""
    return 2 * unavailable


def after_double(double_take: Real) -> Real:
    """Return the doubler's equity once the opponent has taken or passed, whichever is the
    better."""
    return np.minimum(double_take, PASSED)


def gains(no_double: Real, double_take: Real) -> tuple[Real, Real]:
    """Return what doubling gains over not doubling, and what taking gains over passing."""
    return after_double(double_take) - no_double, PASSED - double_take
