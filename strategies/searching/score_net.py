"""What a score changes in the learned equities, beyond what the formulas know of it.

A small net sees the stakes beside the position's chances. It has learnt how much of a cube's life
survives at such a score, and what the players gain by moving their checkers for it.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats
from ..core.cube_levels import CubeLevel
from ..core.positions import Equities
from ..core.stakes import Cube, MatchStakes

#: For each layer, input × output. The last row holds the biases.
Layers = Sequence[Floats]
INPUTS = 36
#: Stakes that are this far from money's, or further, get the net's whole answer.
_FAR_FROM_MONEY = 0.5


def _unlike_money(stakes: MatchStakes) -> list[float]:
    """Return how the gammons' values, and a double's, differ from those of money. There all are
    0."""
    gammons = [each.wins[1] - 2 for each in (stakes, stakes.turned())]
    after_loss, after_win = (float(stakes.from_next_level(x)) for x in (-1, 1))
    return [*gammons, after_win - 2, -after_loss - 2]


def _about_stakes(level: CubeLevel) -> Floats:
    """Return the inputs that all the positions of a cube level share."""
    stakes, above = level.stakes, level.above
    amounts = [*_unlike_money(stakes), *_unlike_money(above.stakes)]
    amounts += [each.wins[2] - each.wins[1] for each in (stakes, stakes.turned())]
    facts = [level.we_may_double, level.they_may_double, above.we_may_double, above.they_may_double]
    facts += [stakes.doubles_automatically, level.they_double_at_once, stakes.value == 1]
    return np.array([*np.tanh(amounts), *facts])


def inputs(
    level: CubeLevel, probabilities: Floats, race: Bools, for_money: Equities, carried: Equities
) -> Floats:
    """Return position × input. The two `Equities` are the big net's corrections: as they were
    learnt, and as they carry over to this cube level."""
    p, count = level.p, len(level.p)
    columns = [4 * p - 2, *(2 * np.sqrt(np.abs(probabilities[:, 1:].T))), race]
    columns += [np.tanh(5 * (p - level.take[0])), np.tanh(5 * (p - level.cash[0]))]
    columns += [np.tanh(level.dead), np.tanh(level.stakes.from_next_level(level.above.dead) / 2)]
    columns += [3 * (level.live(cube) - level.dead) for cube in Cube]
    columns += [15 * each for each in (*for_money, *carried)]
    shared = _about_stakes(level)
    return np.hstack([np.array(columns).T, np.broadcast_to(shared, (count, len(shared)))])


def scales(level: CubeLevel, probabilities: Floats, race: Bools) -> Floats:
    """Return what multiplies the net's outputs. It falls to 0 as the stakes near those of money,
    and as the game is decided. It is 0 too in a race with a dead cube, where the formula is
    right."""
    far = min(sum(map(abs, _unlike_money(level.stakes))) / _FAR_FROM_MONEY, 1)
    doubt = np.sqrt(np.abs(probabilities * (1 - probabilities)).sum(axis=1))
    return np.asarray(0.1 * far * doubt * ~(race & level.stakes.is_dead))


def outputs(layers: Layers, values: Floats) -> Floats:
    """Return position × state of the cube, from `inputs`."""
    for matrix in layers[:-1]:
        values = np.maximum(values @ matrix[:-1] + matrix[-1], 0)
    return np.asarray(values @ layers[-1][:-1] + layers[-1][-1])
