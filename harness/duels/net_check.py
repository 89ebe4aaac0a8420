"""The volatility net against the look-ahead, in the doubling window."""

import numpy as np

from cubelab._strategies.arrays import Bools, Floats

from ..replay.shard import Shard
from ..stats.samples import Interval, Tally
from ..work.plan import Plan
from ..work.runner import Runner


def in_window(p: Floats) -> Bools:
    return (p >= 0.6) & (p <= 0.85)


def both_volatilities(shard: Shard) -> tuple[Floats, Floats]:
    rows = np.flatnonzero(in_window(shard.positions.p))
    x, y = (shard.positions[rows].volatility(method) for method in ("lookahead", "net"))
    return shard.games.totals(rows, np.ones_like(x), x, y, x * x, y * y, x * y), np.array([x, y])


def check_net(runner: Runner, plan: Plan) -> tuple[Floats, Floats, Interval]:
    """Return the look-ahead's values, the net's, and their correlation with an interval by game."""
    tally, parts = Tally(), []
    for moments, values in runner.map(plan, both_volatilities, "net against look-ahead"):
        tally.add({"moments": moments})
        parts.append(values)
    n, x, y, xx, yy, xy = tally["moments"].resampled().T
    with np.errstate(divide="ignore", invalid="ignore"):
        r = (n * xy - x * y) / np.sqrt((n * xx - x * x) * (n * yy - y * y))
    exact, net = np.hstack(parts)
    return exact, net, Interval.from_resamples(r)
