"""Finding an order for the fast net's units that makes it quicker. It changes no answer."""

import numpy as np

from cubelab._strategies.arrays import Ints

from ..bots.fast import Fast
from ..nets.inputs import inputs_of
from ..nets.weights import FOLDER, load

_GAMES, _MOST_TURNS = 2000, 20_000


def pairing(table: Ints, inputs: Ints) -> Ints:
    """Return an order for a first layer's units, in which those that fire together most are
    pairs."""
    firing = np.array([table[on].sum(axis=0) + table[-1] > 0 for on in inputs], np.float32)
    ones, others = np.triu_indices(firing.shape[1], 1)
    ranked = np.argsort(-(firing.T @ firing)[ones, others], kind="stable")
    order: dict[int, None] = {}
    for one, other in zip(ones[ranked].tolist(), others[ranked].tolist(), strict=True):
        if one not in order and other not in order:
            order |= {one: None, other: None}
    return np.array(list(order), np.int16)


def find_unit_order(seed: int, effort: float = 1.0) -> dict[str, Ints]:
    """Return the arrays of `pruning_net.npz`. `effort` scales the number of games."""
    net = load(FOLDER / "fast.npz")
    games = Fast().record(seed, 0, max(20, round(_GAMES * effort)))
    inputs, phases = inputs_of(games.boards)
    orders = [pairing(net.first[phase], inputs[phases == phase][:_MOST_TURNS]) for phase in (0, 1)]
    return {"order": np.array(orders)}
