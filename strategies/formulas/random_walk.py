"""The game as a random walk that runs out of time, and its solution. docs/models.md derives it.

The roller's lead is a sum of normal steps, and whoever leads at the end has won. `left` is the
variance that is still to come. The lead over its square root is z, so that P = Φ(z). What is solved
for is the premium: the cubeful equity less the cubeless one.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats, Real
from ..core.cube_levels import CubeLevel
from ..core.limits import dead_equities
from ..core.positions import Equities, Positions, stakes_of
from ..core.stakes import Cube, Stakes, after_double
from .interpolation import corners, place_among

_Z = np.linspace(-3.3, 3.3, 67)
_DENSITY = np.exp(-(_Z**2) / 2) / math.sqrt(2 * math.pi)
_CHANCE = np.array([math.erfc(-z / math.sqrt(2)) / 2 for z in _Z])
#: The two ends of the grid stand for certain results, where the cube is worth nothing.
_P = np.concatenate([[0], _CHANCE[1:-1], [1]])
#: The mean final lead of a player who wins, when the variance to come is 1.
_WINNING_LEAD = _Z + _DENSITY / _CHANCE
#: A win brings this many points more than one, for each unit of the final lead.
_GAMMON_RATES = np.array([0, 0.02, 0.045, 0.08, 0.14, 0.27, 0.6])
#: Where W and L stay as they are, every win counts as having this lead.
_FIXED_LEAD = 4.0

#: A roll takes one tick of the clock, or two if it is a double.
_DOUBLES = 1 / 6
TICKS_A_TURN = 1 + _DOUBLES
MOST_TICKS = 120
#: The ticks left for which a solution is kept, without and with a local volatility.
_TICKS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 29, 38, 52, 75, MOST_TICKS])
_LATER_TICKS = np.array([1, 2, 3, 5, 8, 13, 23, 46, MOST_TICKS])
#: The square roots of the share of the variance that the next two turns reveal.
_ROOT_SHARES = np.array([0, 0.12, 0.19, 0.26, 0.34, 0.44, 0.57, 0.75, 0.999])

#: The stakes and the cube, as the player on roll sees them.
Seat = tuple[Stakes, Cube]
#: For each seat: the roller's gammon rate × the opponent's × z.
Premiums = dict[Seat, Floats]


@lru_cache(maxsize=512)
def _step(share: float) -> Floats:
    """Return z after a turn × z before it: the chances, if it reveals this share of the
    variance."""
    if share == 0:
        return np.eye(len(_Z))
    spread = math.sqrt(share / (1 - share))
    steps = (_Z[:, None] - _Z / math.sqrt(1 - share)) / spread
    chances = np.exp(-(steps**2) / 2) * (_Z[1] - _Z[0]) / (spread * math.sqrt(2 * math.pi))
    chances[:, [0, -1]] = 0
    return np.asarray(chances)


def _before_roll(premium: Floats, share: float) -> Floats:
    """Return the mean of a premium over a roll that reveals this share of the variance."""
    if share >= 1:
        return np.zeros_like(premium)
    return np.asarray(premium.reshape(-1, len(_Z)) @ _step(share)).reshape(premium.shape)


def _with_dead_cube(positions: Positions) -> Equities:
    if level := CubeLevel.of(positions):
        return Equities(level.dead, level.dead, level.dead)
    return dead_equities(positions.p, positions.w, positions.l, positions.rules.jacoby)


def _turned(seat: Seat) -> Seat:
    stakes, cube = seat
    return stakes.turned(), cube.turned


@dataclass(frozen=True)
class Walk:
    """The walk, for some stakes and all that doubles lead to."""

    stakes: Stakes
    #: Whether a win pays by its final lead, which lets W and L move. If not, they stay as they are.
    moving: bool = True

    @classmethod
    def of(cls, positions: Positions, moving: bool = True) -> "Walk":
        """A cube limit is left out, since `choices_from` allows for it."""
        return cls(stakes_of(positions).near(-1), moving)

    @property
    def sides(self) -> "Sides":
        return frozenset([self, Walk(self.stakes.turned(), self.moving)])

    @cached_property
    def _seats(self) -> list[Seat]:
        ours = [(self.stakes, Cube.CENTERED)]
        ours += [(level, cube) for level in self.stakes.cube_levels() for cube in list(Cube)[1:]]
        return list(dict.fromkeys([*ours, *map(_turned, ours)]))

    def at_end(self) -> Premiums:
        """Nobody can double any more."""
        return dict.fromkeys(self._seats, np.zeros((*2 * [len(_GAMMON_RATES)], len(_Z))))

    def _winning_lead(self, p: Real, left: Real) -> Real:
        if not self.moving:
            return np.full(np.shape(p), _FIXED_LEAD)
        return np.sqrt(left) * np.interp(p, _P, _WINNING_LEAD)

    def _cubeless(self, left: float) -> Premiums:
        # Rate × z: what gammons add to a win, times the chance of that win.
        gammons = np.outer(_GAMMON_RATES, _CHANCE * self._winning_lead(_P, left))
        ours, theirs = gammons[:, None], gammons[None, :, ::-1]
        single = 2 * _CHANCE - 1
        return {
            seat: single + gammon_worth * ours - gammon_cost * theirs
            for seat, (gammon_worth, gammon_cost) in self._gammon_values.items()
        }

    @cached_property
    def _gammon_values(self) -> dict[Seat, tuple[float, float]]:
        return {
            (stakes, cube): (stakes.worth(cube, 2) - 1, stakes.cost(cube, 2) - 1)
            for stakes, cube in self._seats
        }

    def _after_cube_action(self, premiums: Premiums, left: float) -> Premiums:
        """Return the premiums once the roller has acted on the cube, as the other player sees
        them."""
        cubeless, acted = self._cubeless(left), {}
        for seat, premium in premiums.items():
            stakes, cube = seat
            best = premium
            if stakes.may_double(cube):
                taken = stakes.doubled(), Cube.UNAVAILABLE
                doubling = after_double(stakes.from_next_level(cubeless[taken] + premiums[taken]))
                best = np.maximum(premium, doubling - cubeless[seat])
            acted[_turned(seat)] = -best.swapaxes(0, 1)[..., ::-1]
        return acted

    def turn_before(self, premiums: Premiums, left_then: float, left_now: float) -> Premiums:
        """Return the premiums now, from the opponent's at the next turn."""
        acted = self._after_cube_action(premiums, left_then)
        return {seat: _before_roll(x, 1 - left_then / left_now) for seat, x in acted.items()}

    def by_ticks(self, kept: Floats) -> Iterator[tuple[int, Premiums]]:
        """Yield the premiums with some numbers of ticks left, each of which has a variance of 1."""
        # After a roll that takes one tick, and after one that takes two. Both end the game here.
        after_one = after_two = self.at_end()
        for ticks in range(1, MOST_TICKS + 1):
            premiums = {
                seat: (1 - _DOUBLES) * _before_roll(after_one[seat], 1 / ticks)
                + _DOUBLES * _before_roll(after_two[seat], 2 / ticks)
                for seat in self._seats
            }
            if ticks in kept:
                yield ticks, premiums
            after_one, after_two = self._after_cube_action(premiums, ticks), after_one

    def table(self, premiums: Premiums) -> Floats:
        """Return what is kept of one turn's premiums, with the states of the cube as the last
        axis."""
        return np.stack([premiums[self.stakes, cube] for cube in Cube], axis=-1).astype(np.float16)

    def equities(
        self, positions: Positions, left: Real, table: Any, places: Sequence[Floats] = ()
    ) -> Equities:
        """Look positions up. `table` is made of this walk's tables, and `places` says where each
        position lies along the axes that it has before theirs."""
        p, w, l = positions.p, positions.w, positions.l
        rates = (w - 1) / self._winning_lead(p, left), (l - 1) / self._winning_lead(1 - p, left)
        places = *places, *(place_among(_GAMMON_RATES, rate) for rate in rates), place_among(_P, p)
        nodes, weights = corners(places, table.shape[:-1])
        found = table.reshape(-1, len(Cube)).take(nodes, axis=0)
        cubeless = _with_dead_cube(positions)
        return Equities(
            *(cubeless[cube] + (weights * found[..., cube]).sum(axis=0) for cube in Cube)
        )


#: One walk as each of the players sees it. Solving either of them solves both.
Sides = frozenset[Walk]


# A match has tables for each score and value of the cube. Each cache holds up to 250 MB.
@lru_cache(maxsize=400)
def _by_ticks(sides: Sides) -> dict[Walk, Floats]:
    solved = [premiums for _, premiums in next(iter(sides)).by_ticks(_TICKS)]
    return {side: np.array([side.table(premiums) for premiums in solved]) for side in sides}


@lru_cache(maxsize=80)
def _by_ticks_and_share(sides: Sides) -> dict[Walk, Floats]:
    walk = next(iter(sides))

    def two_turns_before(premiums: Premiums, later: int, share: float) -> list[Floats]:
        kept = math.sqrt(1 - share)  # By each of the two turns.
        opponents = walk.turn_before(premiums, later, later / kept)
        ours = walk.turn_before(opponents, later / kept, later / kept**2)
        return [side.table(ours) for side in sides]

    tables = np.array(
        [
            [two_turns_before(premiums, later, root**2) for root in _ROOT_SHARES]
            for later, premiums in walk.by_ticks(_LATER_TICKS)
        ]
    )
    return {side: tables[:, :, place].copy() for place, side in enumerate(sides)}


def _place_of_ticks(nodes: Floats, ticks: Floats) -> Floats:
    """A premium is nearly straight in the size of a step, which goes as 1/√ticks."""
    return place_among(-(nodes**-0.5), -(ticks**-0.5))


def walk_equities(positions: Positions, ticks: Floats) -> Equities:
    """Return the equities with so many ticks left."""
    walk, ticks = Walk.of(positions), np.clip(ticks, 1, MOST_TICKS)
    if walk.stakes.is_dead:
        return _with_dead_cube(positions)
    table = _by_ticks(walk.sides)[walk]
    return walk.equities(positions, ticks, table, [_place_of_ticks(_TICKS, ticks)])


def local_walk_equities(positions: Positions, share: Floats, later_ticks: Floats) -> Equities:
    """Return the equities if the next two turns reveal this share of the variance, and so many
    ticks are left after them."""
    walk, later = Walk.of(positions), np.clip(later_ticks, 1, MOST_TICKS)
    if walk.stakes.is_dead:
        return _with_dead_cube(positions)
    root = np.minimum(np.sqrt(share), _ROOT_SHARES[-1])
    places = _place_of_ticks(_LATER_TICKS, later), place_among(_ROOT_SHARES, root)
    table = _by_ticks_and_share(walk.sides)[walk]
    return walk.equities(positions, later / (1 - root**2), table, places)


def share_revealed(p: Real, volatility: Real) -> Real:
    """Return the share of the variance whose step moves P by this much on average. That is exact at
    P = ½, and close wherever a double is."""
    relative_density = np.interp(p, _P, _DENSITY / _DENSITY.max())
    return np.sin(np.pi * np.minimum(volatility / relative_density, 0.5)) ** 2
