"""How P, W, L and the volatility behave in recorded games, where the paper assumes how they do."""

import itertools
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.positions import Positions
from cubelab._strategies.formulas.clock import JumpClock

from ..game.games import Games
from ..replay.shard import Shard
from ..stats.samples import Sample, Tally
from ..work.plan import Plan
from ..work.runner import Runner
from .driving import series_name
from .remote_volatility import WINDOW, jumps_in

P_BANDS = 10
#: By the mean of the two pip counts.
EARLY, LATE = 145, 115
_CONTACT_EDGES, _RACE_EDGES = (0, 70, 100, LATE, 130, EARLY, 400), (0, 15, 30, 50, 80, 400)
#: Whether each band is of races, and its least and its first too many pips.
PIP_BANDS = [
    (race, *span)
    for race, edges in ((False, _CONTACT_EDGES), (True, _RACE_EDGES))
    for span in itertools.pairwise(edges)
]
#: What is compared in a game that turns. W and L are those of the player who led first.
TURNED = "w_before", "w_after", "l_before", "l_after", "volatility_first", "volatility_later"
#: Seeds the steps that are drawn for the model's own jumps, with each shard's first game.
_DRAWS = 0


class Moments(NamedTuple):
    """Of the jumps in some bands. Each array is resample × band, as in `Sample.resampled`."""

    turns: Floats  # Per game.
    size: Floats
    share_up: Floats
    sd: Floats
    skew: Floats

    @classmethod
    def of(cls, sample: Sample) -> "Moments":
        """Make it from the columns of `_sums`. A band without turns gives NaN."""
        count, *totals = np.split(sample.resampled(), 6, axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            size, share_up, mean, square, cube = (total / count for total in totals)
            sd = np.sqrt(square - mean**2)
            return cls(count, size, share_up, sd, (cube - 3 * mean * square + 2 * mean**3) / sd**3)


def _sums(games: Games, rows: Ints, jumps: Floats, band: Ints | int, bands: int) -> Floats:
    """Return game × (each sum that `Moments` needs × band). `jumps` and `band` are those of
    `rows`."""
    cells = games.game[rows] * bands + band
    terms = np.ones(len(rows)), np.abs(jumps), jumps > 0, jumps, jumps**2, jumps**3
    each = (np.bincount(cells, term, len(games) * bands).reshape(-1, bands) for term in terms)
    return np.hstack(list(each)).astype(float)


def pip_bands(positions: Positions) -> Ints:
    """Return each position's place in `PIP_BANDS`."""
    pips = (positions.pips[:, 0] + positions.pips[:, 1]) / 2
    in_race = np.digitize(pips, _RACE_EDGES[1:-1]) + len(_CONTACT_EDGES) - 1
    return np.where(positions.race, in_race, np.digitize(pips, _CONTACT_EDGES[1:-1]))


def _clocks_jumps(positions: Positions, seed: int) -> Floats:
    """Return one jump from each position, drawn as `jump-clock` has them."""
    from scipy.special import ndtr, ndtri  # It is slow to import, and seldom needed.

    random, ticks = np.random.default_rng([_DRAWS, seed]), JumpClock().ticks_left(positions)
    doubles = random.binomial(2, 1 / 6, len(positions))
    share = np.minimum((2 + doubles) / ticks, 1 - 1e-9)
    lead = ndtri(positions.p) + np.sqrt(share) * random.standard_normal(len(positions))
    return np.asarray(ndtr(lead / np.sqrt(1 - share)) - positions.p)


def _turned(shard: Shard, in_window: Bools) -> Floats:
    """Return game × (whether it turned, and then `TURNED`)."""
    games, positions = shard.games, shard.positions
    first_row = games.offsets[1:] - 1  # In a game without a first double, nothing comes after it.
    firsts = games.firsts(in_window & ~positions.race)
    first_row[games.game[firsts]] = firsts
    since = games.turn - games.turn[first_row][games.game]
    rows = games.firsts(in_window & (since > 0) & (since % 2 == 1))
    before, after = positions[first_row[games.game[rows]]], positions[rows]
    values = before.w, after.l, before.l, after.w, before.volatility(), after.volatility()
    return games.totals(rows, np.ones(len(rows)), *values)


def behaviour(shard: Shard) -> dict[str, Floats]:
    """Do the job. It follows both players, and gives game × quantity, by name."""
    games, positions = shard.games, shard.positions
    p, jumps = positions.p, jumps_in(shard)
    in_window = (WINDOW[0] <= 1 - p) & (1 - p <= WINDOW[1])
    contact, window = np.flatnonzero(~positions.race), np.flatnonzero(in_window)
    doubling = np.flatnonzero(in_window & ~positions.race)
    by_p = np.minimum(p[contact] * P_BANDS, P_BANDS - 1).astype(int)
    clocks = _clocks_jumps(positions[contact], games.first)
    pips = positions[doubling].pips.mean(axis=1)
    apart = (pips >= EARLY) | (pips < LATE)
    return {
        "by p": _sums(games, contact, jumps[contact], by_p, P_BANDS),
        "by p, by the clock": _sums(games, contact, clocks, by_p, P_BANDS),
        "window": _sums(games, doubling, jumps[doubling], 0, 1),
        "by pips": _sums(
            games, window, jumps[window], pip_bands(positions[window]), len(PIP_BANDS)
        ),
        "early and late": _sums(
            games, doubling[apart], jumps[doubling[apart]], 1 * (pips[apart] < LATE), 2
        ),
        "turned": _turned(shard, in_window),
    }


def count_behaviour(runner: Runner, plan: Plan) -> Tally:
    tally = Tally(series_name(plan))
    for columns in runner.map(plan, behaviour, "jumps"):
        tally.add(columns)
    return tally
