"""A net's equities for money, in every state of the cube at once.

Arrays have a row for each state, in the order of their numbers in `game.walk`.
"""

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.source import STRONG
from cubelab._strategies.core.stakes import Stakes
from cubelab._strategies.searching.learned import CUBE_LIFE

from ..game.walk import CENTERED, DEAD, JACOBY_CENTERED, OWNED, STATE_NAMES, UNAVAILABLE
from ..machine.compiled import inline, kernel
from ..nets.deep.forward import outputs_of
from ..nets.deep.weights import shipped_net_set
from .bearoffs import exact_cubeless, exact_equities, is_solved

#: The states that the net corrects, in the order of its outputs.
CORRECTED = [CENTERED, OWNED, UNAVAILABLE, JACOBY_CENTERED]
#: Where five probabilities and the equities by state stand in one array, these are their rows.
CHANCES, EQUITIES = slice(0, 5), slice(5, None)


@inline
def _part(p: float, start: float, end: float) -> float:
    """Return how far P has come along a stretch."""
    return min(max((p - start) / (end - start), 0.0), 1.0)


@kernel
def _janowski(probabilities: Floats, x: float, out: Floats) -> None:
    for i in range(len(probabilities)):
        p = min(max(np.float64(probabilities[i, 0]), 0.0), 1.0)
        w = 1 + (min((probabilities[i, 1] + probabilities[i, 2]) / p, 2.0) if p > 0 else 0.0)
        l = 1 + (min((probabilities[i, 3] + probabilities[i, 4]) / (1 - p), 2.0) if p < 1 else 0.0)
        take, cash = (l - 0.5) / (w + l + 0.5), (l + 1) / (w + l + 0.5)
        losing = _part(p, 0.0, take)
        between = _part(p, take, cash)
        winning = _part(p, cash, 1.0)
        dead = out[DEAD, i] = p * (w + l) - l
        base = (1 - x) * dead - x * l
        out[CENTERED, i] = base + x * ((l - 1) * losing + 2 * between + (w - 1) * winning)
        out[OWNED, i] = base + x * ((l + 1) * _part(p, 0.0, cash) + (w - 1) * winning)
        out[UNAVAILABLE, i] = base + x * ((l - 1) * losing + (w + 1) * _part(p, take, 1.0))
        out[JACOBY_CENTERED, i] = (1 - x) * (2 * p - 1) + x * (2 * between - 1)


def state_equities(outputs: Floats) -> Floats:
    """Before any double, return Janowski's equities for five probabilities, and the net's
    corrections if they follow. It is compiled, since a backup asks for 21 a position."""
    out = np.empty((len(STATE_NAMES), len(outputs)))
    _janowski(np.ascontiguousarray(outputs[:, :5], np.float32), CUBE_LIFE, out)
    if outputs.shape[1] > 5:
        out[CORRECTED] += outputs[:, 5:].T
    return out


def with_table(boards: Ints, outputs: Floats) -> Floats:
    """Return the net's outputs, with those that give the exact equities wherever the table has
    them."""
    if not (solved := is_solved(boards)).any():
        return outputs
    exact = np.zeros((solved.sum(), outputs.shape[1]), outputs.dtype)
    exact[:, 0] = (exact_cubeless(boards[solved]) + 1) / 2
    centered, owned, unavailable = exact_equities(boards[solved], Stakes())
    wanted = np.array([centered, owned, unavailable, centered])
    exact[:, 5:] = (wanted - state_equities(exact[:, :5])[CORRECTED]).T
    outputs = outputs.copy()
    outputs[solved] = exact
    return outputs


def net_outputs(boards: Ints, net: str = STRONG) -> Floats:
    """Return board × a net's five probabilities and four corrections, `with_table`."""
    return with_table(boards, outputs_of(shipped_net_set(net), boards))


def turned(probabilities: Floats, win_sum: float = 1) -> Floats:
    """Return probabilities, in rows, as the other player's; or changes in them, with a `win_sum` of
    0."""
    return np.array(
        [
            win_sum - probabilities[0],
            probabilities[3],
            probabilities[4],
            probabilities[1],
            probabilities[2],
        ]
    )
