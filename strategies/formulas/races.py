"""The counts that players use in races. Each gives way to `gnubg` in all other positions."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..core import boards as counts
from ..core.positions import TIE, Decisions, Positions
from ..core.strategy import Strategy, built_in, parameter
from .janowski import Gnubg

#: The counts know nothing of gammons, so they apply only where the chance of one is below this.
GAMMON_CHANCE = 0.005
#: No count is meant for the last rolls, in which a side has fewer pips than this.
LEAST_PIPS = 10
#: Wastage is low if each side has at least so many pips for each checker that it has left.
PIPS_A_CHECKER = 4


def _beyond(boards: Ints, point: int, checkers: int) -> Ints:
    return np.maximum(boards[:, :, point - 1] - checkers, 0)


def keith_counts(boards: Ints) -> Ints:
    """Return n × 2, the roller's last, before that is raised by a seventh."""
    stacks = 2 * _beyond(boards, 1, 1) + _beyond(boards, 2, 1) + _beyond(boards, 3, 3)
    return np.asarray(counts.pips(boards) + stacks + (boards[:, :, 3:6] == 0).sum(axis=2))


def isight_counts(boards: Ints) -> Ints:
    def surplus(each: Ints) -> Ints:
        return np.asarray(np.maximum(each - each[:, ::-1], 0))

    stacks = 2 * _beyond(boards, 1, 2) + _beyond(boards, 2, 2) + _beyond(boards, 3, 3)
    gaps = surplus((boards[:, :, 3:6] == 0).astype(int)).sum(axis=2)
    crossovers = surplus(boards @ (np.arange(25) // 6))
    return np.asarray(
        counts.pips(boards) + surplus(boards.sum(axis=2)) + stacks + gaps + crossovers
    )


def thorp_counts(boards: Ints) -> Ints:
    """Return the counts before the roller's is raised by a tenth."""
    points = (boards[:, :, :6] > 0).sum(axis=2)
    return np.asarray(counts.pips(boards) + 2 * boards.sum(axis=2) + boards[:, :, 0] - points)


def kleinman_ratio(leader: Ints, trailer: Ints) -> Floats:
    """Return K, from the roller's pips and the opponent's. Being on roll is worth four pips.

    It is 0 for a roller who is behind even so, and infinite where four pips or fewer are left.
    """
    lead, length = np.maximum(trailer - leader + 4, 0), trailer + leader - 4
    return np.where(length > 0, lead**2 / np.maximum(length, 1), np.inf)


def trice_last_take(leader: Ints) -> Ints:
    """Return the most pips with which the opponent should take, from the roller's."""
    in_long_race = np.ceil(leader / 10).astype(int) + 1
    in_short_race = (leader - 5) // 7
    return leader + np.where(leader >= 62, in_long_race, in_short_race)


@dataclass(frozen=True)
class RaceRule(Strategy):
    plays_matches, heeds_automatic_doubles = False, True
    #: Whether the count reads bare pips, and so is meant only for races with little wastage.
    ignores_wastage: ClassVar[bool] = False

    everywhere: str = parameter(
        "apply it even in races that it was not meant for", "false", words=("false", "true")
    )

    @abstractmethod
    def by_count(self, boards: Ints) -> tuple[Bools, Bools, Bools]:
        """Return whether to double, redouble and take."""

    def _is_meant_for(self, boards: Ints) -> Bools:
        least = np.maximum(LEAST_PIPS, self.ignores_wastage * PIPS_A_CHECKER * boards.sum(axis=2))
        return np.asarray((counts.pips(boards) >= least).all(axis=1))

    def decide(self, positions: Positions) -> Decisions:
        if positions.score:  # The double cannot lose, and no count knows of that.
            return Gnubg().decide(positions)
        gammons = positions.probabilities[:, 1] + positions.probabilities[:, 3]
        rows = np.flatnonzero(positions.race & (gammons < GAMMON_CHANCE))
        if len(rows) and self.everywhere == "false":
            rows = rows[self._is_meant_for(positions.boards[rows])]
        decided = np.array(Gnubg().decide(positions))
        if len(rows):
            decided[:3, rows] = self.by_count(positions.boards[rows])
        decided[3] &= decided[2]  # No count says when to beaver, so that stays with `gnubg`.
        return Decisions(*decided)


@built_in("keith")
@dataclass(frozen=True)
class Keith(RaceRule):
    """The Keith count in races without gammons. L, the roller's, is raised by a seventh."""

    source = 'Tom Keith, "Cube Handling in Noncontact Positions"'

    double: float = parameter("double if L − T is at most this", 4, least=-100, most=100)
    redouble: float = parameter("redouble if L − T is at most this", 3, least=-100, most=100)
    take: float = parameter("take if L − T is at least this", 2, least=-100, most=100)

    def by_count(self, boards: Ints) -> tuple[Bools, Bools, Bools]:
        trailer, leader = keith_counts(boards).T
        gap = leader + leader // 7 - trailer
        return gap <= self.double, gap <= self.redouble, gap >= self.take


@built_in("isight")
@dataclass(frozen=True)
class Isight(RaceRule):
    """The Isight method in races without gammons, by p = 80 − L/3 + 2(T − L)."""

    source = 'Axel Reichert, "Improved Cube Handling in Races"'

    double: float = parameter("double if p is at least this", 68, most=100)
    redouble: float = parameter("redouble if p is at least this", 70, most=100)
    take: float = parameter("take if p is at most this", 76, most=100)

    def by_count(self, boards: Ints) -> tuple[Bools, Bools, Bools]:
        trailer, leader = isight_counts(boards).T
        p = 80 - leader / 3 + 2 * (trailer - leader)
        return p >= self.double - TIE, p >= self.redouble - TIE, p <= self.take + TIE


@built_in("thorp")
@dataclass(frozen=True)
class Thorp(RaceRule):
    """The Thorp count in races without gammons. L, the roller's, is raised by a tenth above 30."""

    source = "Edward Thorp, with GNU Backgammon's rule for the take"

    double: float = parameter("double if L − T is at most this", 2, least=-100, most=100)
    redouble: float = parameter("redouble if L − T is at most this", 1, least=-100, most=100)
    take: float = parameter("take if L − T is more than this", -2, least=-100, most=100)

    def by_count(self, boards: Ints) -> tuple[Bools, Bools, Bools]:
        trailer, leader = thorp_counts(boards).T
        gap = leader + np.where(leader > 30, leader / 10, 0) - trailer - TIE
        return gap <= self.double, gap <= self.redouble, gap > self.take


@built_in("kleinman")
@dataclass(frozen=True)
class Kleinman(RaceRule):
    """The Kleinman count in races without gammons, by K = (T − L + 4)²/(T + L − 4)."""

    source = "Danny Kleinman, with the thresholds that Øystein Johansen gives"
    ignores_wastage = True

    double: float = parameter("double if K is at least this", 0.5, most=100)
    redouble: float = parameter("redouble if K is at least this", 0.7, most=100)
    take: float = parameter("take if K is at most this", 1.2, most=100)

    def by_count(self, boards: Ints) -> tuple[Bools, Bools, Bools]:
        trailer, leader = counts.pips(boards).T
        k = kleinman_ratio(leader, trailer)
        return k >= self.double - TIE, k >= self.redouble - TIE, k <= self.take + TIE


@built_in("trice")
@dataclass(frozen=True)
class Trice(RaceRule):
    """Trice's rule of 62 in races without gammons. T is S pips short of the last take."""

    source = "Walter Trice, as Phil Simborg and the USBGF give it"
    ignores_wastage = True

    double: float = parameter("double if S is at most this", 3, least=-100, most=100)
    redouble: float = parameter("redouble if S is at most this", 2, least=-100, most=100)
    take: float = parameter("take if S is at least this", 0, least=-100, most=100)

    def by_count(self, boards: Ints) -> tuple[Bools, Bools, Bools]:
        trailer, leader = counts.pips(boards).T
        short = trice_last_take(leader) - trailer
        return short <= self.double, short <= self.redouble, short >= self.take
