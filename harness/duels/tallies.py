"""What happened in a pair's games: cube actions, endings, and where the two disagreed."""

from typing import Any

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.positions import Positions, at_cube
from cubelab._strategies.core.rules import as_stated
from cubelab._strategies.core.stakes import Cube, gains
from cubelab._strategies.core.strategy import Model
from cubelab._strategies.formulas.janowski import Janowski
from cubelab._strategies.searching.staged import Staged
from cubelab._strategies.specs.confined import unconfined

from ..game.ids import Situation, xgid
from ..game.walk import BEAVER, NO_DOUBLE, PASS, TAKE
from ..replay.flags import naming_positions
from ..replay.seatings import Replay
from ..replay.shard import Shard
from .scoring import KEPT_FINDS, Pair
from .sources import partings

#: Counted for A, then for B. A beaver is not also a take; a backgammon is also a gammon.
EVENTS = ("doubles", "redoubles", "takes", "passes", "beavers", "wins", "gammons", "backgammons")
CUBE_VALUES = ("1", "2", "4", "8", "16", "32 or more")


def events(shard: Shard, played: Replay, _: Floats) -> dict[str, Floats]:
    """Game × each of `EVENTS` for A, then for B, averaged over the two seatings."""
    games = shard.games
    counts = {event: np.zeros((len(games), 2)) for event in EVENTS}  # By game, for A and for B.

    def count(event: str, game: Ints, player: Ints, where: Bools) -> None:
        np.add.at(counts[event], (game[where], player[where]), 0.5)

    for seating in (0, 1):
        rows = np.flatnonzero(played.actions[seating] != NO_DOUBLE)
        action, game = played.actions[seating, rows], games.game[rows]
        doubler, was_owned = (games.turn[rows] + seating) % 2, played.stakes[seating, rows - 1] > 1
        count("doubles", game, doubler, ~was_owned)
        count("redoubles", game, doubler, was_owned)
        for event, answer in (("takes", TAKE), ("passes", PASS), ("beavers", BEAVER)):
            count(event, game, 1 - doubler, action == answer)
        winner = np.where(played.scores[seating] > 0, 0, 1)
        played_out = played.stakes[seating, games.offsets[1:] - 1] > 0
        points = np.where(played_out, games.points, 1)
        for event, least in (("wins", 1), ("gammons", 2), ("backgammons", 3)):
            count(event, np.arange(len(games)), winner, points >= least)
    return {"events": np.stack(list(counts.values()), axis=2).reshape(len(games), -1)}


def final_cubes(shard: Shard, played: Replay, _: Floats) -> dict[str, Floats]:
    """Game × each of `CUBE_VALUES`: the share of its seatings that ended on that cube."""
    highest = np.maximum.reduceat(played.stakes, shard.games.offsets[:-1], axis=1)
    level = np.minimum(np.log2(highest).astype(int), len(CUBE_VALUES) - 1)
    return {"cubes": np.eye(len(CUBE_VALUES))[level].mean(axis=0)}


def _at_stake(model: Model, positions: Positions, cube: Cube, about_take: Bools) -> Floats:
    """How much a model thinks the decision is worth."""
    choices = model.choices(positions)
    doubling, taking = gains(choices.held(cube), choices.double_take)
    return np.abs(np.where(about_take, taking, doubling))


def _in_words(action: int, cube: Cube, about_take: bool) -> str:
    if about_take:
        return {TAKE: "take", PASS: "pass", BEAVER: "beaver"}[action]
    return f"no {cube.verb}" if action == NO_DOUBLE else cube.verb


def disagreements(shard: Shard, played: Replay, pair: Pair) -> list[tuple[Any, ...]]:
    """The sharpest first partings: (gap, XGID, A's action, B's action).

    The gap is the sum of what each strategy thinks the other's action gives up, per unit cube.
    If neither has equities, Janowski's model judges. A search judges by its model, unsearched.
    """
    rows, values, about_take = partings(shard.games, played)
    strategies = [unconfined(spec).build() for spec in pair]
    unsearched = [each.first if isinstance(each, Staged) else each for each in strategies]
    models = [each for each in unsearched if isinstance(each, Model)] or [Janowski()]
    gaps = np.zeros(len(rows))
    for value in np.unique(values).tolist():
        group = np.flatnonzero(values == value)
        positions = at_cube(shard.positions[rows[group]], value)
        cube = Cube.of_roller(value)
        with naming_positions():
            gaps[group] = sum(_at_stake(m, positions, cube, about_take[group]) for m in models)
    finds, rules = [], as_stated(shard.rules)
    for i in np.argsort(-gaps)[:KEPT_FINDS]:
        row, value = rows[i], int(values[i])
        situation = Situation(shard.games.boards[row], Cube.of_roller(value), value, rules)
        # A is on roll in the seating of the turn's parity, and answers in the other.
        seating = (shard.games.turn[row] + about_take[i]) % 2
        actions = played.actions[[seating, 1 - seating], row].tolist()
        words = [_in_words(action, situation.cube, about_take[i]) for action in actions]
        finds.append((float(gaps[i]), xgid(situation), *words))
    return finds
