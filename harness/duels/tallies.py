"""What happened in a pair's games: cube actions, endings, and where the two disagreed."""

from typing import Any

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.positions import Positions, at_cube
from cubelab._strategies.core.stakes import Cube, gains
from cubelab._strategies.core.strategy import Model
from cubelab._strategies.formulas.janowski import Janowski
from cubelab._strategies.searching.staged import Staged
from cubelab._strategies.specs.confined import unconfined

from ..game.ids import Situation, xgid
from ..game.walk import BEAVER, BY_A_PASS, NO_DOUBLE, PASS, TAKE
from ..replay.flags import naming_positions
from .pairs import Duelled, Pair, partings
from .scoring import KEPT_FINDS

#: Counted for A, then for B. A beaver is not also a take; a backgammon is also a gammon.
EVENTS = ("doubles", "redoubles", "takes", "passes", "beavers", "wins", "gammons", "backgammons")
CUBE_VALUES = ("1", "2", "4", "8", "16", "32 or more")
RESULT = "result:"


def events(duelled: Duelled, score: Floats) -> dict[str, Floats]:
    """Return game × each of `EVENTS` for A, then for B, averaged over the two seatings."""
    counts = {event: np.zeros((len(score), 2)) for event in EVENTS}  # By game, for A and for B.

    def count(event: str, weights: Floats, game: Ints, player: Ints, where: Bools) -> None:
        np.add.at(counts[event], (game[where], player[where]), weights[where])

    doubles = duelled.doubles()
    doubler = (doubles.turn + doubles.seating) % 2
    weights = duelled.weights[doubles.seating, doubles.game]
    count("doubles", weights, doubles.game, doubler, doubles.value == 1)
    count("redoubles", weights, doubles.game, doubler, doubles.value > 1)
    for event, answer in (("takes", TAKE), ("passes", PASS), ("beavers", BEAVER)):
        count(event, weights, doubles.game, 1 - doubler, doubles.action == answer)
    for points, endings, weights in zip(
        duelled.points, duelled.endings(), duelled.weights, strict=True
    ):
        winner = np.where(points > 0, 0, 1)
        for event, least in (("wins", BY_A_PASS), ("gammons", 2), ("backgammons", 3)):
            count(event, weights, np.arange(len(score)), winner, endings >= least)
    return {"events": np.stack(list(counts.values()), axis=2).reshape(len(score), -1)}


def _final_levels(duelled: Duelled) -> Ints:
    """Return seating × game: how often the cube had been doubled when the game ended."""
    doubles, levels = duelled.doubles(), np.zeros(duelled.points.shape, int)
    steps = (doubles.action == TAKE) + 2 * (doubles.action == BEAVER)
    np.add.at(levels, (doubles.seating, doubles.game), steps)
    return levels


def final_cubes(duelled: Duelled, score: Floats) -> dict[str, Floats]:
    """Return game × each of `CUBE_VALUES`: the share of its seatings that ended on that cube."""
    shown = np.minimum(_final_levels(duelled), len(CUBE_VALUES) - 1)
    return {"cubes": np.einsum("sg,sgc->gc", duelled.weights, np.eye(len(CUBE_VALUES))[shown])}


def results(duelled: Duelled, score: Floats) -> dict[str, Floats]:
    """Return the share of each game's seatings that ended in a pass, and in each number of points
    for A. The name of that is `RESULT` and the number."""
    found = {
        f"{RESULT}{x}": duelled.per_game(duelled.points == x)
        for x in np.unique(duelled.points[duelled.weights > 0])
    }
    return found | {"passed": duelled.per_game(duelled.endings() == BY_A_PASS)}


def by_seating(duelled: Duelled, score: Floats) -> dict[str, Floats]:
    """Return A's points and the final cube in each seating, or NaN if it was not played."""
    return {
        f"{name}_{opener}_opens": np.where(weights > 0, values, np.nan)
        for name, both in (("points", duelled.points), ("cube", 2 ** _final_levels(duelled)))
        for opener, values, weights in zip("ab", both, duelled.weights, strict=True)
    }


def _at_stake(model: Model, positions: Positions, cube: Cube, about_take: Bools) -> Floats:
    """Return how much a model thinks the decision is worth."""
    choices = model.choices(positions)
    doubling, taking = gains(choices.held(cube), choices.double_take)
    return np.abs(np.where(about_take, taking, doubling))


def _in_words(action: int, cube: Cube, about_take: bool) -> str:
    if about_take:
        return {TAKE: "take", PASS: "pass", BEAVER: "beaver"}[action]
    return f"no {cube.verb}" if action == NO_DOUBLE else cube.verb


def disagreements(duelled: Duelled, pair: Pair) -> list[tuple[Any, ...]]:
    """Return the sharpest first partings: (gap, XGID, A's action, B's action).

    The gap is the sum of what each strategy thinks the other's action gives up, per unit cube.
    If neither has equities, Janowski's model judges. A search judges by its model, unsearched.
    """
    first = partings(duelled.doubles())
    values, about_take = first.value, first.about_take
    strategies = [unconfined(spec).build() for spec in pair]
    unsearched = [each.first if isinstance(each, Staged) else each for each in strategies]
    models = [each for each in unsearched if isinstance(each, Model)] or [Janowski()]
    gaps = np.zeros(len(values))
    for value in np.unique(values).tolist():
        group = np.flatnonzero(values == value)
        positions = at_cube(first.positions[group], value)
        cube = Cube.of_roller(value)
        with naming_positions():
            gaps[group] = sum(_at_stake(m, positions, cube, about_take[group]) for m in models)
    finds, rules = [], first.positions.rules
    for i in np.argsort(-gaps)[:KEPT_FINDS]:
        board, value = first.positions.boards[i], int(values[i])
        situation = Situation(board, Cube.of_roller(value), value, rules)
        # A is on roll in the seating of the turn's parity, and answers in the other.
        seating = (first.turn[i] + about_take[i]) % 2
        actions = first.actions[[seating, 1 - seating], i].tolist()
        words = [_in_words(action, situation.cube, about_take[i]) for action in actions]
        finds.append((float(gaps[i]), xgid(situation), *words))
    return finds
