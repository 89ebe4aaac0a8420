"""Linear interpolation in a table of several dimensions."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints, Real


def place_among(nodes: Floats, values: Real) -> Floats:
    """Return where each value lies among rising nodes, as an index with a fraction. One that lies
    beyond them counts as the nearest."""
    return np.asarray(np.interp(values, nodes, np.arange(len(nodes))))


def corners(places: Sequence[Floats], shape: Sequence[int]) -> tuple[Ints, Floats]:
    """Return corner × point: the nodes round each point, counted through the flattened table, and
    their weights. `places` has the points' places along each of the table's axes."""
    nodes = np.zeros((1, len(places[0])), int)
    weights = np.ones((1, len(places[0])))
    for place, size in zip(places, shape, strict=True):
        below = np.minimum(place.astype(int), size - 2)
        share = place - below
        nodes = np.vstack([nodes * size + below, nodes * size + below + 1])
        weights = np.vstack([weights * (1 - share), weights * share])
    return nodes, weights
