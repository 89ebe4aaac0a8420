"""What the learned net should have said: 21-roll backups along the fast net's games."""

from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.stakes import PASSED, after_take

from ..game.games import Games
from ..game.walk import UNAVAILABLE
from ..nets.inputs import inputs_of
from ..search.states import (
    CHANCES,
    CORRECTED,
    EQUITIES,
    Judge,
    after_cube_action,
    backed_up,
    from_other_chair,
    judged,
    state_equities,
    turned,
)


class Examples(NamedTuple):
    keys: Ints
    labels: Floats  # As the net's outputs.


def labels_of(wanted: Floats) -> Floats:
    """From the rows of `backed_up` to the net's outputs, in columns.

    Corrections are to Janowski's equities for the label's own probabilities, so that they are the
    cube model's error alone.
    """
    chances = np.clip(wanted[CHANCES].T, 0, 1)
    corrections = (wanted[EQUITIES] - state_equities(chances))[CORRECTED]
    return np.hstack([wanted[CHANCES].T, corrections.T])


def carried_back(errors: Floats, equities: Floats) -> Floats:
    """What errors in a turn's five probabilities and equities mean for the turn before.

    `equities` are the later turn's, which say where its roller doubles.
    """
    doubles, taken = (
        after_cube_action(equities) > equities,
        after_take(equities[UNAVAILABLE]) < PASSED,
    )
    if_doubled = np.where(taken, after_take(errors[EQUITIES][UNAVAILABLE]), 0)
    cubeful = np.where(doubles, if_doubled, errors[EQUITIES])
    return np.vstack([turned(errors[CHANCES], win_sum=0), from_other_chair(cubeful)])


def targets(judge: Judge, games: Games, carry: float) -> tuple[Floats, float]:
    """Each turn's label, by TD(λ) over backups; and the root mean square of what one backup
    changes in the unavailable equity, among positions near a double.

    `carry` is λ, the share of the next turn's error that a label takes on.
    """
    five, equities = judged(judge, games.boards, games.probabilities)
    said, wanted = np.vstack([five, equities]), backed_up(judge, games.boards)
    near = np.abs(equities[UNAVAILABLE] - 0.35) < 0.25
    residual = float(np.sqrt(np.mean((wanted - said)[EQUITIES][UNAVAILABLE, near] ** 2)))
    order = np.argsort(games.turns_left, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(games.turns_left[order])) + 1)[1:]:
        error = wanted[:, rows + 1] - said[:, rows + 1]
        wanted[:, rows] += carry * carried_back(error, equities[:, rows + 1])
    return labels_of(wanted), residual


def examples(
    judge: Judge, games: Games, carry: float, rng: np.random.Generator
) -> tuple[list[Examples], float]:
    """Each phase's examples, shuffled, and the residual of `targets`.

    Most of the openings, which repeat, and of the games that are decided, are left out.
    """
    labels, residual = targets(judge, games, carry)
    five = games.probabilities
    decided = (np.abs(five[:, 0] - 0.5) > 0.495) & (five[:, 1] + five[:, 3] < 0.01)
    kept = rng.random(len(five)) < np.where(decided | (games.turn < 2), 0.15, 1)
    phases = inputs_of(games.boards)[1]
    chosen = (rng.permutation(np.flatnonzero(kept & (phases == phase))) for phase in (0, 1))
    return [
        Examples(games.keys[rows], labels[rows].astype(np.float16)) for rows in chosen
    ], residual
