"""Janowski's models, GNU Backgammon's use of them, and playing without the cube."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..arrays import Floats, Real
from ..core.cube_levels import CubeLevel
from ..core.limits import (
    dead_equities,
    dead_equity,
    live_cash_point,
    live_equities,
    live_take_point,
)
from ..core.positions import Decisions, Equities, Positions, races_if_known
from ..core.stakes import Cube
from ..core.strategy import OrderedModel, Strategy, built_in, parameter
from ..errors import InputError


def interpolated_equities(positions: Positions, x1: Real, x2: Real) -> Equities:
    """Return x·live + (1 − x)·dead, where x1 is the life of the roller's cube and x2 of the
    opponent's."""
    if level := CubeLevel.of(positions):
        return Equities(*(level.interpolated(cube, x1, x2) for cube in Cube))
    p, w, l, jacoby = positions.p, positions.w, positions.l, positions.rules.jacoby
    x = x1
    if x1 is not x2:  # A centered cube is the opponent's at the take point, ours at the cash point.
        take, cash = live_take_point(w, l), live_cash_point(w, l)
        x = x2 + (x1 - x2) * np.clip((p - take) / (cash - take), 0, 1)
    limits = zip(dead_equities(p, w, l, jacoby), live_equities(p, w, l, jacoby), strict=True)
    lives = zip((x, x1, x2), limits, strict=True)
    return Equities(*(dead + life * (live - dead) for life, (dead, live) in lives))


class Interpolating(OrderedModel):
    """A model that is Janowski's, with cube lives of its own choosing."""

    @abstractmethod
    def lives(self, positions: Positions) -> tuple[Real, Real]:
        """Return x1 and x2. If they are one, they should be the same object."""

    def equities(self, positions: Positions) -> Equities:
        return interpolated_equities(positions, *self.lives(positions))

    def while_held(self, positions: Positions, cube: Cube) -> Floats:
        return cast(CubeLevel, CubeLevel.of(positions)).interpolated(cube, *self.lives(positions))

    def once_taken(self, positions: Positions) -> Floats:
        level = cast(CubeLevel, CubeLevel.of(positions))
        return level.above.interpolated(Cube.UNAVAILABLE, *self.lives(positions))


@built_in("janowski")
@dataclass(frozen=True)
class Janowski(Interpolating):
    """Interpolation between the dead and the live cube: the paper's opponent."""

    source = 'Janowski, "Take-Points in Money Games", as Higgins describes it'

    x: float | None = parameter("cube life index; 0.7 if none is given", None, most=1)
    x1: float | None = parameter("the index of one's own cube (the refined model)", None, most=1)
    x2: float | None = parameter("the index of the opponent's cube", None, most=1)

    def __post_init__(self) -> None:
        if (self.x1 is None) != (self.x2 is None) or None not in (self.x, self.x1):
            raise InputError("give either x, or both x1 and x2")
        if self.x is None and self.x1 is None:
            object.__setattr__(self, "x", 0.7)

    def lives(self, positions: Positions) -> tuple[Real, Real]:
        return (self.x, self.x) if self.x1 is None else (self.x1, self.x2)


@built_in("janowski-local")
@dataclass(frozen=True)
class JanowskiLocal(Interpolating):
    """Janowski's model, with an index that falls in a line as the local volatility rises."""

    source = "cubelab"

    x: float = parameter("cube life index at a volatility of 9%", 0.706, most=1)
    slope: float = parameter("how far x falls for each unit of volatility", 1.49, most=20)

    def lives(self, positions: Positions) -> tuple[Real, Real]:
        x = np.clip(self.x - self.slope * (positions.volatility("net") - 0.09), 0, 1)
        return x, x


@built_in("janowski-pips")
@dataclass(frozen=True)
class JanowskiPips(Interpolating):
    """Janowski's model, with an index that a player can work out over the board: x = most −
    slope/√pips − gammons × the roller's chance of a gammon."""

    source = "cubelab"

    most: float = parameter("the index of an endless game without gammons", 1.01, most=2)
    slope: float = parameter("divided by the root of the mean pip count", 2.45, most=20)
    gammons: float = parameter("how far a certain gammon would lower the index", 0.239, most=2)
    pips: float = parameter("mean pip count, for positions without a board", 120, least=1, most=375)

    def lives(self, positions: Positions) -> tuple[Real, Real]:
        pips = positions.pips.mean(axis=1) if positions.has_boards else self.pips
        x = self.most - self.slope / np.sqrt(pips) - self.gammons * positions.probabilities[:, 1]
        x = np.clip(x, 0, 1)
        return x, x


@built_in("janowski-closed")
@dataclass(frozen=True)
class JanowskiClosed(OrderedModel):
    """Janowski's own closed forms, which are straight lines throughout."""

    source = 'Janowski, "Take-Points in Money Games"'

    plays_matches, heeds_automatic_doubles = False, True

    x: float = parameter("cube life index", 0.7, most=1)

    def equities(self, positions: Positions) -> Equities:
        x = self.x
        if positions.score:  # The double cannot lose, and the closed forms are for money.
            return interpolated_equities(positions, x, x)
        owned = dead_equity(positions.p, positions.w, positions.l) + positions.p * x / 2
        centered = 4 / (4 - x) * (owned - x / 4)
        if positions.rules.jacoby:
            centered = interpolated_equities(positions, x, x).centered
        return Equities(centered, owned, owned - x / 2)


@built_in("gnubg")
@dataclass(frozen=True)
class Gnubg(Interpolating):
    """Interpolation with x = 0.68 in contact, and from 0.6 to 0.7 in races, by the pip count."""

    source = "GNU Backgammon 1.07 at 0-ply"

    def lives(self, positions: Positions) -> tuple[Real, Real]:
        x = np.full(len(positions), 0.68)
        if races_if_known(positions).any():
            # A bearoff has at most 90 pips, for which the race formula could give up to 0.6625.
            in_race = np.clip(0.55 + 0.00125 * positions.pips[:, 1], 0.6, 0.7)
            x = np.where(positions.race, np.where(positions.bearoff, 0.6, in_race), x)
        return x, x


@built_in("no-cube")
@dataclass(frozen=True)
class NoCube(Strategy):
    """Never doubles, always takes."""

    source = "a baseline"

    def decide(self, positions: Positions) -> Decisions:
        never = np.zeros(len(positions), bool)
        return Decisions(double=never, redouble=never, take=~never)
