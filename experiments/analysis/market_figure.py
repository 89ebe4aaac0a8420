"""Two panels on what the next two rolls would do to a player who does not double."""

from typing import Any

import numpy as np

from cubelab._harness.search.market import Market
from cubelab._harness.search.volatility import PAIR_WEIGHTS
from cubelab._strategies.core.stakes import PASSED
from cubelab._strategies.formulas.exact import DISTRIBUTIONS

from ..reporting.drawing import COLOURS

#: The paper's best volatility, for its nonlinear model.
_PAPERS_ALPHA = 0.091


def _edges(values: Any, step: float, through: float) -> Any:
    """Return the edges of bins that hold all the values. One of them is at `through`."""
    low, high = np.floor((values.min() - through) / step), np.ceil((values.max() - through) / step)
    return through + step * np.arange(low - 1, high + 2)


def draw_market(equities: Any, jumps: Any, market: Market) -> None:
    edges = _edges(market.double_take, 0.1 if np.ptp(market.double_take) < 3 else 0.2, PASSED)
    is_lost = market.double_take > PASSED
    for rows, colour in ((~is_lost, COLOURS[5]), (is_lost, COLOURS[1])):
        shares = np.histogram(market.double_take[rows], edges, weights=PAIR_WEIGHTS[rows])[0]
        equities.stairs(100 * shares, edges, fill=True, color=colour)
    equities.axvline(PASSED, color="k", linewidth=0.8)
    equities.set_title(f"A pass after {market.share_lost:.0%} of the sequences", size="medium")
    equities.set(xlabel="Double/take, two rolls later", ylabel="Sequences (%)")

    changes = market.wins - PAIR_WEIGHTS @ market.wins
    edges = _edges(np.append(changes, [-0.25, 0.25]), 0.04, 0.02)
    shares = np.histogram(changes, edges, weights=PAIR_WEIGHTS)[0]
    label = f"Here: {PAIR_WEIGHTS @ np.abs(changes):.1%}"
    jumps.stairs(100 * shares, 100 * edges, fill=True, color=COLOURS[5], label=label)
    assumed = np.diff(DISTRIBUTIONS["double-exponential"](edges, _PAPERS_ALPHA)[0])
    middles = (edges[1:] + edges[:-1]) / 2
    jumps.plot(100 * middles, 100 * assumed, color="k", label=f"The paper: {_PAPERS_ALPHA:.1%}")
    jumps.set_title("The jumps, and their mean size", size="medium")
    jumps.set(xlabel="Jump in P (points)", ylim=(0, 140 * max(shares.max(), assumed.max())))
    jumps.legend(loc="upper left", fontsize="small")
