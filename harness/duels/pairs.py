"""One pair's games from both seats, in the same form whether they were replayed or played live.

A and B are the pair's strategies. A opens in seating 0, and B in seating 1.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.positions import Positions
from cubelab._strategies.core.scores import Score
from cubelab._strategies.specs.spec import Spec

from ..game.walk import NO_DOUBLE

Pair = tuple[Spec, Spec]


class Doubles(NamedTuple):
    """Every double in a pair's games."""

    seating: Ints
    game: Ints
    turn: Ints
    value: Ints  # The cube's, before it.
    action: Ints  # TAKE, PASS or BEAVER.
    positions: Positions


class Partings(NamedTuple):
    """For each game whose two seatings differ, the first turn at which they do."""

    game: Ints
    turn: Ints
    value: Ints
    actions: Ints  # Seating × parting.
    positions: Positions

    @property
    def about_take(self) -> Bools:
        """Return whether both doubled, so that they differ on the answer."""
        return np.asarray((self.actions != NO_DOUBLE).all(axis=0))


def partings(doubles: Doubles) -> Partings:
    """Until they part, the seatings have the same position at each turn."""
    turns = doubles.game * (doubles.turn.max(initial=0) + 1) + doubles.turn
    _, examples, places = np.unique(turns, return_index=True, return_inverse=True)
    actions = np.full((2, len(examples)), NO_DOUBLE)
    actions[doubles.seating, places] = doubles.action
    differing = np.flatnonzero(actions[0] != actions[1])
    firsts = differing[np.unique(doubles.game[examples[differing]], return_index=True)[1]]
    rows = examples[firsts]
    facts = doubles.game[rows], doubles.turn[rows], doubles.value[rows]
    return Partings(*facts, actions[:, firsts], doubles.positions[rows])


class Access(NamedTuple):
    """Some turns of a pair's games, which include all those at which the roller could double."""

    positions: Positions
    seconds_turn: Bools  # Whether the player who did not open is on roll.
    cubes: Ints  # Seating × turn: the cube's value, or 0 if the roller has no access to it.


class Duelled(NamedTuple):
    """What is costly to gather, and seldom wanted, is given as a function."""

    pair: int  # Its place among the pairs.
    openers: Score | None  # In a match, the opener's score.
    points: Ints  # Seating × game: those that A won.
    luck: Floats  # Likewise A's luck, as `Stakes.to_score` counts it, or 0 if it is left in.
    endings: Callable[[], Ints]  # Likewise one of the `ENDINGS`, or `BY_A_PASS`.
    doubles: Callable[[], Doubles]
    access: Callable[[], Access]
    #: Seating × game: the share of the game's score that each seating has. See `seating_weights`.
    weights: Floats

    def per_game(self, values: Floats | Ints) -> Floats:
        """Return each game's mean of some values that are given by seating and game."""
        return np.asarray((self.weights * values).sum(axis=0))


def seating_weights(first: int, count: int, has_two_bots: bool) -> Floats:
    """With one bot, each game is played from both seats. With two, A opens the even games and B the
    odd ones, and the other seating does not count."""
    if not has_two_bots:
        return np.full((2, count), 0.5)
    return np.asarray((first + np.arange(count)) % 2 == np.arange(2)[:, None], float)
