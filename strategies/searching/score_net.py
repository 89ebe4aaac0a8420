"""What a score changes in the learned equities, beyond what the formulas know of it.

A small net sees the stakes beside the position's chances. It has learnt how much of a cube's life
survives at such a score, and what the players gain by moving their checkers for it.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats
from ..core.positions import Equities
from ..core.rungs import Rung
from ..core.stakes import Cube, MatchStakes

#: For each layer, input × output. The last row holds the biases.
Layers = Sequence[Floats]
INPUTS = 36
#: Stakes that are this far from money's, or further, get the net's whole answer.
_FAR_FROM_MONEY = 0.5


def _unlike_money(stakes: MatchStakes) -> list[float]:
    """How the gammons' values, and a double's, differ from those of money. There all are 0."""
    gammons = [each.wins[1] - 2 for each in (stakes, stakes.turned())]
    after_loss, after_win = (float(stakes.from_next_rung(x)) for x in (-1, 1))
    return [*gammons, after_win - 2, -after_loss - 2]


def _about_stakes(rung: Rung) -> Floats:
    """The inputs that all the positions of a rung share."""
    stakes, above = rung.stakes, rung.above
    amounts = [*_unlike_money(stakes), *_unlike_money(above.stakes)]
    amounts += [each.wins[2] - each.wins[1] for each in (stakes, stakes.turned())]
    facts = [rung.we_may_double, rung.they_may_double, above.we_may_double, above.they_may_double]
    facts += [stakes.doubles_automatically, rung.they_double_at_once, stakes.value == 1]
    return np.array([*np.tanh(amounts), *facts])


def inputs(rung: Rung, five: Floats, race: Bools, for_money: Equities, carried: Equities) -> Floats:
    """Position × input. The two `Equities` are the big net's corrections: as they were learnt, and
    as they carry over to this rung."""
    p, count = rung.p, len(rung.p)
    columns = [4 * p - 2, *(2 * np.sqrt(np.abs(five[:, 1:].T))), race]
    columns += [np.tanh(5 * (p - rung.take[0])), np.tanh(5 * (p - rung.cash[0]))]
    columns += [np.tanh(rung.dead), np.tanh(rung.stakes.from_next_rung(rung.above.dead) / 2)]
    columns += [3 * (rung.live(cube) - rung.dead) for cube in Cube]
    columns += [15 * each for each in (*for_money, *carried)]
    shared = _about_stakes(rung)
    return np.hstack([np.array(columns).T, np.broadcast_to(shared, (count, len(shared)))])


def scales(rung: Rung, five: Floats, race: Bools) -> Floats:
    """What multiplies the net's outputs. It falls to 0 as the stakes near those of money, and as
    the game is decided. It is 0 too in a race with a dead cube, where the formula is right."""
    far = min(sum(map(abs, _unlike_money(rung.stakes))) / _FAR_FROM_MONEY, 1)
    doubt = np.sqrt(np.abs(five * (1 - five)).sum(axis=1))
    return np.asarray(0.1 * far * doubt * ~(race & rung.stakes.is_dead))


def outputs(layers: Layers, values: Floats) -> Floats:
    """Position × state of the cube, from `inputs`."""
    for matrix in layers[:-1]:
        values = np.maximum(values @ matrix[:-1] + matrix[-1], 0)
    return np.asarray(values @ layers[-1][:-1] + layers[-1][-1])
