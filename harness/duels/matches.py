"""The chance of winning a match, from the same dice played at every score.

Take any table of match equities. A game's *surplus* is the table's chance after it, less that
before it. A match's surpluses add up to its result less a half. So the chance of winning it is a
half, plus each score's mean surplus times the chance of reaching that score, whatever the table.
"""

from functools import lru_cache

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import Rules, at_score, table_of, turned_rules
from cubelab._strategies.core.scores import Score, scores_of_match
from cubelab._strategies.errors import InputError

from .pairs import Duelled

#: Each pair's surplus at each score takes 32 KB to tally.
MOST_CELLS = 20_000


def scores_in(rules: Rules) -> tuple[Score, ...]:
    assert rules.match is not None
    return scores_of_match(rules.match)


def not_behind(rules: Rules) -> list[Score]:
    """Return one of each two scores that mirror each other. The two are played together."""
    return [score for score in scores_in(rules) if score.away <= score.opponent_away]


def openers_rules(rules: Rules, score: Score) -> tuple[Rules, Rules]:
    """Return the rules of an opener with this score, if that is A and if it is B. They differ only
    with a table for unequal players, which is A's."""
    return at_score(rules, score), turned_rules(at_score(rules, score.turned))


def check_size(rules: Rules, pairs: int) -> None:
    if pairs * len(scores_in(rules)) > MOST_CELLS:
        raise InputError(
            f"{pairs:,} pairs of strategies at each score of a {rules.match}-point match would "
            f"take too much memory: play at most {MOST_CELLS // len(scores_in(rules)):,} pairs, or "
            "a shorter match"
        )


def _points(rules: Rules) -> range:
    """Return all that a game can change a score by."""
    return range(-(rules.match or 0), (rules.match or 0) + 1)


@lru_cache(maxsize=2)
def _surplus_table(rules: Rules) -> Floats:
    """Score × `_points`."""
    chance = table_of(rules).chance
    return np.array(
        [
            [chance(score.after(x)) - chance(score) for x in _points(rules)]
            for score in scores_in(rules)
        ]
    )


class Surpluses:
    """What some pairs' first strategies did in some games. Scores are theirs, and all is 0 at
    those that have not been added."""

    def __init__(self, rules: Rules, pairs: int, games: int) -> None:
        self._places = {score: place for place, score in enumerate(scores_in(rules))}
        self._points, self._table = _points(rules), _surplus_table(rules)
        #: Pair × score × game: the mean of the two seatings.
        self.plain, self.luck = np.zeros((2, pairs, len(self._places), games))
        #: Pair × score × the points that were won, from losing the whole match's up: seatings.
        self.outcomes = np.zeros((pairs, len(self._places), len(self._points)), np.int64)

    def add(self, duelled: Duelled) -> None:
        assert duelled.openers is not None
        least, most = self._points[0], self._points[-1]
        # A opens in the first seating, and has the other side of the score in the second.
        for seating, score in enumerate((duelled.openers, duelled.openers.turned)):
            place, won = self._places[score], duelled.points[seating].clip(least, most) - least
            weights = duelled.weights[seating]
            self.plain[duelled.pair, place] += weights * self._table[place, won]
            self.luck[duelled.pair, place] += weights * duelled.luck[seating]
            counts = np.bincount(won[weights > 0], minlength=len(self._points))
            self.outcomes[duelled.pair, place] += counts


def reaching(rules: Rules, outcomes: Ints) -> Floats:
    """Score × score: the chance that a match goes from the first to the second, by one pair's
    `Surpluses.outcomes`."""
    scores = scores_in(rules)
    places = {score: i for i, score in enumerate(scores)}
    steps = np.zeros((len(scores),) * 2)
    for place, index in zip(*np.nonzero(outcomes), strict=True):
        if not (after := scores[place].after(_points(rules)[index])).is_over:
            steps[place, places[after]] += outcomes[place, index] / outcomes[place].sum()
    return np.asarray(np.linalg.inv(np.eye(len(scores)) - steps))
