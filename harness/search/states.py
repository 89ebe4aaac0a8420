"""A position's equity in every state of the cube at once, as luck and training need it.

Arrays have a row for each state, in the order of their numbers in `game.walk`.
"""

from collections.abc import Callable

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.stakes import Stakes, after_double, after_take
from cubelab._strategies.searching.learned import CUBE_LIFE

from ..game.board import is_over
from ..game.walk import CENTERED, DEAD, JACOBY_CENTERED, OWNED, STATE_NAMES, TURNED, UNAVAILABLE
from ..machine.compiled import inline, kernel
from ..nets.learned_net import LearnedNet, learned_outputs
from .bearoffs import exact_cubeless, exact_equities, is_solved
from .rolls import all_rolls, mean_over_rolls

#: The states that the learned net corrects, in the order of its outputs.
CORRECTED = [CENTERED, OWNED, UNAVAILABLE, JACOBY_CENTERED]
#: Where five probabilities and the equities by state stand in one array, these are their rows.
CHANCES, EQUITIES = slice(0, 5), slice(5, None)
#: From boards, and the fast net's probabilities of them, to what `state_equities` takes.
Judge = Callable[[Ints, Floats], Floats]
_CHUNK = 500


@inline
def _part(p: float, start: float, end: float) -> float:
    """How far P has come along a stretch."""
    return min(max((p - start) / (end - start), 0.0), 1.0)


@kernel
def _janowski(five: Floats, x: float, out: Floats) -> None:
    for i in range(len(five)):
        p = min(max(np.float64(five[i, 0]), 0.0), 1.0)
        w = 1 + (min((five[i, 1] + five[i, 2]) / p, 2.0) if p > 0 else 0.0)
        l = 1 + (min((five[i, 3] + five[i, 4]) / (1 - p), 2.0) if p < 1 else 0.0)
        take, cash = (l - 0.5) / (w + l + 0.5), (l + 1) / (w + l + 0.5)
        losing, between, winning = _part(p, 0.0, take), _part(p, take, cash), _part(p, cash, 1.0)
        dead = out[DEAD, i] = p * (w + l) - l
        base = (1 - x) * dead - x * l
        out[CENTERED, i] = base + x * ((l - 1) * losing + 2 * between + (w - 1) * winning)
        out[OWNED, i] = base + x * ((l + 1) * _part(p, 0.0, cash) + (w - 1) * winning)
        out[UNAVAILABLE, i] = base + x * ((l - 1) * losing + (w + 1) * _part(p, take, 1.0))
        out[JACOBY_CENTERED, i] = (1 - x) * (2 * p - 1) + x * (2 * between - 1)


def state_equities(outputs: Floats) -> Floats:
    """Before any double: Janowski's equities for five probabilities, and the learned net's
    corrections if they follow. It is compiled, since a backup asks for 21 a position."""
    out = np.empty((len(STATE_NAMES), len(outputs)))
    _janowski(np.ascontiguousarray(outputs[:, :5], np.float32), CUBE_LIFE, out)
    if outputs.shape[1] > 5:
        out[CORRECTED] += outputs[:, 5:].T
    return out


def by_janowski(boards: Ints, five: Floats) -> Floats:
    """The judge that takes the fast net's word."""
    return five


def learned_judge(trust: float, nets: LearnedNet | None = None) -> Judge:
    """The learned net, with `trust` as the weight of the fast net's probabilities."""

    def judge(boards: Ints, five: Floats) -> Floats:
        outputs = learned_outputs(boards, nets)
        outputs[:, :5] += trust * (five - outputs[:, :5])
        return outputs

    return judge


def judged(judge: Judge, boards: Ints, five: Floats, table: bool = True) -> tuple[Floats, Floats]:
    """Each board's five probabilities and its equities by state, both in rows, before any double.

    They are the true ones where the game is over or, with `table`, is in the table of bearoffs.
    """
    over, solved = is_over(boards), is_solved(boards) & table
    outputs = judge(boards, five)
    equities, found = state_equities(outputs), outputs[:, :5].T.astype(float)
    dead = exact_cubeless(boards[solved])
    centered, owned, unavailable = exact_equities(boards[solved], Stakes())
    equities[:, solved] = centered, owned, unavailable, dead, centered
    found[:, solved] = np.outer([1, 0, 0, 0, 0], (dead + 1) / 2)
    found[:, over] = five[over, :5].T
    equities[:, over] = -1 - found[3, over] - found[4, over]
    equities[JACOBY_CENTERED, over] = -1
    return found, equities


def after_cube_action(equities: Floats) -> Floats:
    """The same equities once the roller has doubled wherever that is allowed and right."""
    acted, doubled = equities.copy(), after_double(after_take(equities[UNAVAILABLE]))
    for state in (CENTERED, OWNED, JACOBY_CENTERED):
        acted[state] = np.maximum(equities[state], doubled)
    return acted


def from_other_chair(equities: Floats) -> Floats:
    """One player's equities by state, as the other's."""
    return -equities[list(TURNED)]


def after_each_roll(judge: Judge, boards: Ints, table: bool = True) -> tuple[Floats, Floats]:
    """The opponent's five probabilities after each roll, and the roller's equities by state once
    the opponent has acted on the cube. Each is quantity × board × roll."""
    after, five = all_rolls(boards)
    replies, equities = judged(judge, after.reshape(-1, 2, 25), five.reshape(-1, 5), table)
    shape = len(STATE_NAMES), *five.shape[:2]  # There are as many probabilities.
    return replies.reshape(shape), from_other_chair(after_cube_action(equities)).reshape(shape)


def turned(five: Floats, win_sum: float = 1) -> Floats:
    """Probabilities, in rows, from the other chair; or changes in them, with a `win_sum` of 0."""
    return np.array([win_sum - five[0], five[3], five[4], five[1], five[2]])


def roll_outcomes(judge: Judge, boards: Ints, table: bool = True) -> Floats:
    """`after_each_roll` as one array for the roller: five probabilities, and then the equities."""
    replies, equities = after_each_roll(judge, boards, table)
    return np.vstack([turned(replies), equities])


def backed_up(judge: Judge, boards: Ints) -> Floats:
    """Quantity × board: `roll_outcomes`, as means over the rolls."""
    parts = np.array_split(boards, len(boards) // _CHUNK + 1)
    return np.hstack([mean_over_rolls(roll_outcomes(judge, part)) for part in parts])
