"""The chance of winning a match, from the same recorded games replayed at every score.

Take any table of match equities. A game's *surplus* is the table's chance after it, less that
before it. A match's surpluses add up to its result less a half. So the chance of winning it is a
half, plus each score's mean surplus times the chance of reaching that score, whatever the table.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import CUBE_VALUES, Rules, at_score, table_of
from cubelab._strategies.core.scores import Score, scores_of_match
from cubelab._strategies.core.stakes import Stakes
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ..game.games import Games
from ..game.walk import Trace
from ..machine.compiled import kernel
from ..replay.luck import LUCK_COLUMNS, in_doubt, luck_weights
from ..replay.seatings import Replay
from ..replay.shard import Shard
from ..replay.table import Table

#: Each pair's surplus at each score takes 32 KB to tally.
MOST_CELLS = 20_000
#: It is shown the first pair's games at each score of the opener.
Watch = Callable[[Score, Replay], None]


class Surpluses(NamedTuple):
    """What some pairs' first strategies did in a shard. Scores are theirs."""

    plain: Floats  # Game × pair × score: the mean of the two seatings.
    luck: Floats  # Likewise.
    #: Pair × score × the points that were won, from losing the whole match's up: seatings.
    outcomes: Ints


def scores_in(rules: Rules) -> tuple[Score, ...]:
    assert rules.match is not None
    return scores_of_match(rules.match)


def check_size(rules: Rules, pairs: int) -> None:
    if pairs * len(scores_in(rules)) > MOST_CELLS:
        raise InputError(
            f"{pairs:,} pairs of strategies at each score of a {rules.match}-point match would "
            f"take too much memory: play at most {MOST_CELLS // len(scores_in(rules)):,} pairs, or "
            "a shorter match"
        )


def _points(rules: Rules) -> range:
    """All that a game can change a score by."""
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


@lru_cache(maxsize=1024)
def _luck_table(rules: Rules) -> Floats:
    """Rung × side × `luck_weights`, for the player whose score the rules hold."""
    table = []
    for stakes, value in zip(Stakes.of(rules).ladder(), CUBE_VALUES, strict=False):
        table.append([luck_weights(stakes, value), -luck_weights(stakes.turned(), value)])
    return np.array(table)


@kernel
def _openers_luck(luck: Floats, weights: Floats, offsets: Ints, trace: Trace, out: Floats) -> None:
    for game in range(len(out)):
        total, rung = 0.0, 0
        # The opening roll is never a double, so its luck would have a mean.
        for row in range(offsets[game] + 1, offsets[game + 1]):
            if not trace.values[row]:
                break
            while trace.values[row] >> rung > 1:
                rung += 1
            own = weights[rung, (row - offsets[game]) % 2, trace.states[row]]
            for k in range(LUCK_COLUMNS):
                total += own[k] * luck[row, k]
        out[game] = total


def _tables(shard: Shard, share: slice) -> Iterator[tuple[Score, Table]]:
    """The games with each score of a share as the opener's. A score goes with its mirror image."""
    not_behind = [score for score in scores_in(shard.rules) if score.away <= score.opponent_away]
    for score in not_behind[share]:
        yield from shard.at_score(score).items()


def _luck_of(games: Games, luck: Floats, rules: Rules, played: Replay, seating: int) -> Floats:
    """The opener's luck in each game. The rules hold the opener's score."""
    trace = Trace(played.actions[seating], played.stakes[seating], played.states[seating])
    _openers_luck(luck, _luck_table(rules), games.offsets, trace, found := np.empty(len(games)))
    return found


def surpluses(
    shard: Shard, pairs: Sequence[tuple[Spec, Spec]], with_luck: bool, share: slice, watch: Watch
) -> Surpluses:
    """All is 0 at the scores that are not in the `share`."""
    games, rules, scores = shard.games, shard.rules, scores_in(shard.rules)
    places = {score: i for i, score in enumerate(scores)}
    points = _points(rules)
    plain, lucky = np.zeros((2, len(pairs), len(scores), len(games)))
    outcomes = np.zeros((len(pairs), len(scores), len(points)), np.int32)
    luck = np.zeros((len(games.keys), LUCK_COLUMNS), np.float32)
    surplus = _surplus_table(rules)
    if with_luck:
        rows = np.flatnonzero(in_doubt(games.probabilities) & (games.turn > 0))
        luck[rows] = shard.match_luck(rows)
    for score, table in _tables(shard, share):
        # A opens in the first seating, and has the other side of the score in the second.
        its_rules = at_score(rules, score)
        by_seating = (places[score], places[score.turned])
        for pair, (a, b) in enumerate(pairs):
            played = table.replay(a, b)
            if pair == 0:
                watch(score, played)
            for place, won in zip(by_seating, played.scores, strict=True):
                won = won.clip(points[0], points[-1]) - points[0]
                plain[pair, place] += surplus[place, won] / 2
                outcomes[pair, place] += np.bincount(won, minlength=len(points))
            if with_luck:
                first = _luck_of(games, luck, its_rules, played, 0)
                second = first if a == b else _luck_of(games, luck, its_rules, played, 1)
                lucky[pair, by_seating[0]] += first / 2
                lucky[pair, by_seating[1]] -= second / 2
    return Surpluses(plain.transpose(2, 0, 1), lucky.transpose(2, 0, 1), outcomes)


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
