"""The score of a match, and the chance of winning from it."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from . import kazaross

MOST_AWAY = 25


class Score(NamedTuple):
    """The points that the player on roll still needs, and those that the opponent needs.

    When either is 1, it is the Crawford game if `crawford` says so, and otherwise one after it.
    """

    away: int
    opponent_away: int
    crawford: bool = False

    def __str__(self) -> str:
        text = f"{self.away} away against {self.opponent_away} away"
        if self.crawford:
            return f"{text}, in the Crawford game"
        return f"{text}, after the Crawford game" if self.is_after_crawford else text

    @property
    def turned(self) -> "Score":
        """Return the same score, as the other player sees it."""
        return Score(self.opponent_away, self.away, self.crawford)

    @property
    def is_after_crawford(self) -> bool:
        """Return whether one player alone is 1 away, and the other may double."""
        return not self.crawford and (self.away == 1) != (self.opponent_away == 1)

    @property
    def is_over(self) -> bool:
        return min(self.away, self.opponent_away) <= 0

    def after(self, points: int) -> "Score":
        """Return the score once this player has won so many points, or lost them if they are
        negative."""
        away = self.away - max(points, 0)
        opponent_away = self.opponent_away + min(points, 0)
        reaches_one = min(away, opponent_away) == 1 < min(self.away, self.opponent_away)
        return Score(away, opponent_away, reaches_one)


@cache
def scores_of_match(length: int) -> tuple[Score, ...]:
    """Return every score that a match can reach. Each comes before all those that it can lead
    to."""
    reached = [Score(length, length)]
    for score in reached:  # The list grows as it is read.
        following = (score.after(points) for points in (1, -1))
        reached += [each for each in following if not each.is_over and each not in reached]
    return tuple(sorted(reached, key=lambda score: (-score.away - score.opponent_away, score)))


@dataclass(frozen=True)
class MatchEquities:
    """A table of one player's chances of winning a match. Its first entries are for 1 away."""

    name: str
    #: By one's own points away, and then the opponent's. At 1 away it is the Crawford game.
    before_crawford: tuple[tuple[float, ...], ...] = field(repr=False, hash=False)
    #: The player's, as the trailer against a leader who is 1 away.
    after_crawford: tuple[float, ...] = field(repr=False, hash=False)
    #: The file that it was read from, if any.
    path: str = field(default="", repr=False, compare=False)
    #: If the players are unequal, this has the opponent's chances as the trailer.
    opponent_after_crawford: tuple[float, ...] = field(default=(), repr=False, hash=False)
    #: Whether it is a table for unequal players, as the second of them sees it.
    is_turned: bool = False

    @property
    def is_for_equals(self) -> bool:
        return not self.opponent_after_crawford

    @cached_property
    def turned(self) -> "MatchEquities":
        """Return the same table, as the other player sees it."""
        if self.is_for_equals:
            return self
        theirs = replace(
            self,
            before_crawford=tuple(map(tuple, (1 - np.transpose(self.before_crawford)).tolist())),
            after_crawford=self.opponent_after_crawford,
            opponent_after_crawford=self.after_crawford,
            is_turned=not self.is_turned,
        )
        vars(theirs)["turned"] = self  # So turning it twice rounds nothing.
        return theirs

    @property
    def length(self) -> int:
        return len(self.before_crawford)

    def chance(self, score: Score) -> float:
        """Return the chance that the player whose score it is wins the match, before a game."""
        if score.is_over:
            return 1.0 if score.away <= 0 else 0.0
        if not score.is_after_crawford:
            return self.before_crawford[score.away - 1][score.opponent_away - 1]
        if score.away == 1:
            return 1 - self.turned.after_crawford[score.opponent_away - 1]
        return self.after_crawford[score.away - 1]


def _kazaross() -> MatchEquities:
    leads = np.zeros((MOST_AWAY, MOST_AWAY))
    leads[np.triu_indices(MOST_AWAY, 1)] = np.array(kazaross.LEADERS.split(), float) - 0.5
    rows = tuple(map(tuple, np.round(0.5 + leads - leads.T, 6).tolist()))
    trailers = tuple(map(float, kazaross.TRAILERS_AFTER_CRAWFORD.split()))
    return MatchEquities("Kazaross XG2", rows, trailers)


KAZAROSS = _kazaross()
