"""The dead and the fully live cube at a score, where each value of the cube has its own."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Real
from .limits import broken_line, dead_equity
from .positions import TIE, Equities, Positions, gammon_shares, stakes_of
from .stakes import PASSED, Cube, MatchStakes

#: A point of an equity's graph: P, and the equity there.
Corner = tuple[Real, Real]


def crossing(low: Corner, high: Corner, equity: Real) -> Real:
    """Return the P at which the line through two corners has that equity."""
    return low[0] + (high[0] - low[0]) * (equity - low[1]) / (high[1] - low[1])


def _height(low: Corner, high: Corner, p: Real) -> Real:
    """Return the equity at this P, on the line through two corners."""
    return low[1] + (high[1] - low[1]) * (p - low[0]) / np.maximum(high[0] - low[0], TIE)


def _average(worths: tuple[float, ...], gammons: Floats, backgammons: Floats) -> Real:
    _, gammon, backgammon = worths
    return 1 + (gammon - 1) * gammons + (backgammon - gammon) * backgammons


@dataclass(frozen=True)
class CubeLevel:
    """Some positions at one value of the cube. It is like a money game with its own W and L, whose
    take and cash points come from the cube level above."""

    stakes: MatchStakes
    p: Floats
    shares: tuple[Real, ...]  # As `gammon_shares` gives them.
    #: Whether a side plays on at its cash point, if its gammons make that worth more than a pass.
    #: The usual formulas always cash there, so their live cube can be worth less than a dead one.
    may_play_on: bool = False

    @classmethod
    def of(cls, positions: Positions) -> "CubeLevel | None":
        """Return None for money."""
        stakes = stakes_of(positions)
        if not isinstance(stakes, MatchStakes):
            return None
        if positions not in _KNOWN:
            _KNOWN[positions] = cls(stakes, positions.p, gammon_shares(positions))
        return _KNOWN[positions]

    @property
    def cube(self) -> Cube:
        """Return the one state in which the roller may double a cube of this value."""
        return Cube.of_roller(self.stakes.value)

    @cached_property
    def above(self) -> "CubeLevel":
        return CubeLevel(self.stakes.doubled(), self.p, self.shares, self.may_play_on)

    @property
    def we_may_double(self) -> bool:
        return self.stakes.may_double(Cube.OWNED)

    @property
    def they_may_double(self) -> bool:
        return self.stakes.turned().may_double(Cube.OWNED)

    @property
    def they_double_at_once(self) -> bool:
        return self.stakes.turned().doubles_automatically

    @cached_property
    def w(self) -> Real:
        return _average(self.stakes.wins, *self.shares[:2])

    @cached_property
    def l(self) -> Real:  # noqa: E743
        return _average(self.stakes.turned().wins, *self.shares[2:])

    @cached_property
    def lost(self) -> Corner:
        return 0, -self.l

    @cached_property
    def won(self) -> Corner:
        return 1, self.w

    @cached_property
    def take(self) -> Corner:
        """Return where the opponent cashes with a fully live cube. If they cannot, it is at P =
        0."""
        if not self.they_may_double:
            return self.lost
        passing = self.stakes.to_next_level(-PASSED)
        return crossing(self.above.lost, self.above.cash, passing), -PASSED

    @cached_property
    def cash(self) -> Corner:
        """Return where the roller cashes with a fully live cube. If they cannot, it is at P = 1."""
        if not self.we_may_double:
            return self.won
        passing = self.stakes.to_next_level(PASSED)
        return crossing(self.above.take, self.above.won, passing), PASSED

    @cached_property
    def dead(self) -> Floats:
        return np.asarray(dead_equity(self.p, self.w, self.l))

    def through(self, low: Corner | None, high: Corner | None) -> Floats:
        """Return the broken line from a loss to a win. It bends at `low` if that is given and the
        opponent may double, and likewise at `high` for the roller."""
        bends = [low] if low and self.they_may_double else []
        if high and self.we_may_double:
            bends.append(high)
        return np.asarray(broken_line(self.p, self.lost, *bends, self.won)) if bends else self.dead

    def live(self, cube: Cube) -> Floats:
        low = None if cube == Cube.OWNED else self.take
        high = None if cube == Cube.UNAVAILABLE else self.cash
        if self.may_play_on and high:
            high = high[0], np.maximum(high[1], _height(low or self.lost, self.won, high[0]))
        if self.may_play_on and low:
            low = low[0], np.minimum(low[1], _height(self.lost, high or self.won, low[0]))
        return self.through(low, high)

    def bounds(self) -> tuple[Equities, Equities]:
        """Return the lesser and the greater of the dead and the live equity, in each state of the
        cube."""
        lives = [self.live(cube) for cube in Cube]
        least, most = ([each(self.dead, x) for x in lives] for each in (np.minimum, np.maximum))
        return Equities(*least), Equities(*most)

    def interpolated(self, cube: Cube, x1: Real, x2: Real) -> Floats:
        """Return Janowski's equity, where x1 is the life of the roller's cube and x2 of the
        opponent's."""
        x = x2 if cube == Cube.UNAVAILABLE else x1
        if cube == Cube.CENTERED and x1 is not x2 and self.they_may_double:
            take, cash = self.take[0], self.cash[0]
            share = np.clip((self.p - take) / (cash - take), 0, 1) if self.we_may_double else 0
            x = x2 + (x1 - x2) * share
        equity = self.dead + x * (self.live(cube) - self.dead)
        if cube != Cube.OWNED and self.they_double_at_once:  # So none of their cube's life is lost.
            doubled = self.stakes.from_next_level(self.above.dead)
            equity = np.minimum(equity, np.maximum(doubled, -PASSED))
        return np.asarray(equity)


#: Each batch's cube level, which all the models that ask can share.
_KNOWN: WeakKeyDictionary[Positions, CubeLevel] = WeakKeyDictionary()
