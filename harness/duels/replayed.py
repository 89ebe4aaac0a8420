"""Pairs of strategies, replayed over a shard of recorded games."""

from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache, partial

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import CUBE_VALUES, Rules
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Stakes

from ..game.games import Games
from ..game.walk import BY_A_PASS, NO_DOUBLE, WalkLog
from ..machine.compiled import kernel
from ..replay.luck import (
    LUCK_COLUMNS,
    in_doubt,
    luck_against_other_bot,
    luck_by_game,
    luck_weights,
    lucky_turns,
    own_seating,
)
from ..replay.seatings import Replay
from ..replay.shard import Shard
from .matches import not_behind, openers_rules
from .pairs import Access, Doubles, Duelled, Pair, seating_weights


def _endings(games: Games, played: Replay) -> Ints:
    played_out = played.stakes[:, games.offsets[1:] - 1] > 0
    return np.where(played_out, games.points, BY_A_PASS)


def _doubles(shard: Shard, played: Replay) -> Doubles:
    seating, rows = (played.actions != NO_DOUBLE).nonzero()
    when = shard.games.game[rows], shard.games.turn[rows]
    value, action = played.stakes[seating, rows - 1], played.actions[seating, rows]
    return Doubles(seating, *when, value, action, shard.positions[rows])


def _access(shard: Shard, played: Replay) -> Access:
    later = np.flatnonzero(shard.games.turn > 0)
    cubes = np.zeros_like(played.stakes)
    for own, values, actions in zip(cubes, played.stakes, played.actions, strict=True):
        rows = np.arange(len(actions))
        last_double = np.maximum.accumulate(np.where(actions != NO_DOUBLE, rows, 0))[later - 1]
        # Whoever doubled last has given the cube away, even if it was beavered.
        has_access = (values[later - 1] == 1) | ((later - last_double) % 2 == 1)
        own[later] = values[later - 1] * has_access
    return Access(shard.positions, shard.games.seconds_turn, cubes)


def _duelled(shard: Shard, played: Replay, pair: int, score: Score | None, luck: Floats) -> Duelled:
    details = partial(_doubles, shard, played), partial(_access, shard, played)
    endings = partial(_endings, shard.games, played)
    weights = seating_weights(shard.games.first, len(shard.games), shard.has_two_bots)
    return Duelled(pair, score, played.scores, luck, endings, *details, weights)


def for_money(
    shard: Shard,
    pairs: Sequence[Pair],
    with_luck: bool,
    minor: Collection[Pair],
    compared: tuple[Pair, Pair] | None = None,
) -> Iterator[Duelled]:
    """The luck of the `minor` pairs is taken out only at the turns that another pair needs."""
    games, needed = shard.games, np.zeros(len(shard.games.keys), bool)
    # The opening roll is never a double, so its luck would have a mean.
    doubtful = in_doubt(games.probabilities) & (games.turn > 0)
    if compared:
        one, other = (shard.replay(*pair) for pair in compared)
        differ = (one.stakes != other.stakes) | (one.states != other.states)
        needed |= doubtful & (
            own_seating(games, differ) if shard.has_two_bots else differ.any(axis=0)
        )
    luck_of = luck_against_other_bot if shard.has_two_bots else luck_by_game
    for number, pair in sorted(enumerate(pairs), key=lambda item: item[1] in minor):
        played = shard.replay(*pair)
        luck = np.zeros(played.scores.shape)
        if with_luck:
            if pair not in minor:
                needed |= doubtful & (shard.has_two_bots or lucky_turns(played))
            # Only the game's luck as a whole is known, and only that is used.
            luck[:] = luck_of(games, played, shard.luck, needed)
        yield _duelled(shard, played, number, None, luck)


@lru_cache(maxsize=1024)
def _luck_table(rules: Rules) -> Floats:
    """Return level × side × `luck_weights`, for the player whose score the rules hold."""
    table = []
    for stakes, value in zip(Stakes.of(rules).cube_levels(), CUBE_VALUES, strict=False):
        table.append([luck_weights(stakes, value), -luck_weights(stakes.turned(), value)])
    return np.array(table)


@kernel
def _openers_luck(
    luck: Floats, weights: Floats, offsets: Ints, trace: WalkLog, out: Floats
) -> None:
    for game in range(len(out)):
        total, level = 0.0, 0
        # The opening roll is never a double, so its luck would have a mean.
        for row in range(offsets[game] + 1, offsets[game + 1]):
            if not trace.values[row]:
                break
            while trace.values[row] >> level > 1:
                level += 1
            own = weights[level, (row - offsets[game]) % 2, trace.states[row]]
            for k in range(LUCK_COLUMNS):
                total += own[k] * luck[row, k]
        out[game] = total


def _luck_of(games: Games, luck: Floats, rules: Rules, played: Replay, seating: int) -> Floats:
    """Return the opener's luck in each game. The rules hold the opener's score."""
    trace = WalkLog(played.actions[seating], played.stakes[seating], played.states[seating])
    _openers_luck(luck, _luck_table(rules), games.offsets, trace, found := np.empty(len(games)))
    return found


def in_matches(
    shard: Shard, pairs: Sequence[Pair], with_luck: bool, share: slice
) -> Iterator[Duelled]:
    """Play with each score of a share as the opener's."""
    games = shard.games
    by_turn = np.zeros((len(games.keys), LUCK_COLUMNS), np.float32)
    if with_luck:
        rows = np.flatnonzero(in_doubt(games.probabilities) & (games.turn > 0))
        by_turn[rows] = shard.match_luck(rows)
    for either in not_behind(shard.rules)[share]:
        replayers = shard.at_score(either)
        for score in dict.fromkeys((either, either.turned)):
            if_a_opens, if_b_opens = openers_rules(shard.rules, score)
            for number, (a, b) in enumerate(pairs):
                played = replayers[if_a_opens].replay(a, b)
                if if_b_opens != if_a_opens:
                    played = played.with_second_seating(replayers[if_b_opens].replay(a, b))
                luck = np.zeros(played.scores.shape)
                if with_luck:
                    luck[:] = _luck_of(games, by_turn, if_a_opens, played, 0)
                    if (a, if_a_opens) != (b, if_b_opens):
                        luck[1] = _luck_of(games, by_turn, if_b_opens, played, 1)
                    luck[1] *= -1
                yield _duelled(shard, played, number, score, luck)
