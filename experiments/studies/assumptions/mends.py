"""The jump model with one assumption mended at a time, and the unmended models beside them."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cubelab._harness.duels.assumptions import pip_bands
from cubelab._harness.users.specs import parse_spec
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import Equities, Positions
from cubelab._strategies.core.strategy import Model
from cubelab._strategies.formulas.random_walk import Walk, share_revealed
from cubelab._strategies.specs.parts import jump_equities
from cubelab._strategies.specs.spec import Spec

#: A steady walk's α is its mean jump at this P, the middle of the doubling window.
_WINDOW = 0.725
#: A steady walk is solved back from where e to the minus this of its variance is left.
_HORIZON = 5
#: The variance to come that it starts with. Only the tables' resolution depends on it.
_LEFT = 20.0


class Mend(NamedTuple):
    assumption: str
    how: str
    #: The names, in `families`, of the mended model and of the same model without that mend.
    mended: str
    unmended: str


MENDS = {
    "skew": Mend(
        "Jumps are symmetric and of one size",
        "normal steps in Φ⁻¹(P), taken in turn, in place of Gaussian jumps in P",
        "bounded",
        "gaussian",
    ),
    "gammons": Mend(
        "W and L stay as they are",
        "in that bounded model, a win pays by its final lead",
        "moving gammons",
        "bounded",
    ),
    "first": Mend(
        "A game has one volatility",
        "the nonlinear model, with the measured volatility for first doubles",
        "first apart",
        "nonlinear",
    ),
    "shape": Mend(
        "The shape of the jumps hardly matters",
        "the exact model with fat, double-exponential tails in place of Gaussian ones",
        "double-exponential",
        "gaussian",
    ),
    "time": Mend(
        "Time does not matter",
        "the nonlinear model, with the mean jump of the position's band of pips",
        "by pips",
        "nonlinear",
    ),
}


@lru_cache(maxsize=64)
def _steady_table(walk: Walk, alpha: float) -> Floats:
    kept = math.sqrt(1 - min(share_revealed(_WINDOW, alpha), 0.99))  # Of the variance, by a turn.
    premiums = walk.at_end()
    for turns in range(math.ceil(-_HORIZON / math.log(kept)), 0, -1):
        premiums = walk.turn_before(premiums, _LEFT * kept**turns, _LEFT * kept ** (turns - 1))
    return walk.table(premiums)


@dataclass(frozen=True)
class SteadyWalk(Model):
    """The walk of `jump-clock` without its clock: every turn reveals the same share."""

    alpha: float
    moving: bool

    def equities(self, positions: Positions) -> Equities:
        walk = Walk.of(positions, self.moving)
        return walk.equities(positions, _LEFT, _steady_table(walk, self.alpha))


@dataclass(frozen=True)
class ByPips(Model):
    """The nonlinear model, whose local volatility is that of the position's band of pips. The
    remote one is α, or the local one where that is larger."""

    alpha: float
    jumps: tuple[float, ...]  # For each band. NaN if no turn fell in it.

    def equities(self, positions: Positions) -> Equities:
        local = np.nan_to_num(self.jumps, nan=self.alpha)[pip_bands(positions)]
        return jump_equities(positions, np.maximum(local, self.alpha), local)


def families(first: float, jumps_by_pips: Floats) -> dict[str, Spec]:
    """Return the models that `MENDS` names. Each still lacks its α."""
    by_pips = tuple(jumps_by_pips.round(4).tolist())
    return {
        "gaussian": parse_spec("jump-exact:jumps=gaussian,buckets=50"),
        "double-exponential": parse_spec("jump-exact:buckets=50"),
        "bounded": Spec("bounded", (("moving", False),), factory=SteadyWalk),
        "moving gammons": Spec("bounded", (("moving", True),), factory=SteadyWalk),
        "nonlinear": parse_spec("jump-nonlinear"),
        "first apart": parse_spec(f"jump-nonlinear:first={first}"),
        "by pips": Spec("by-pips", (("jumps", by_pips),), factory=ByPips),
    }
