"""Remote volatility: the jumps in win probability after a game has turned round."""

from dataclasses import dataclass

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..replay.shard import Shard
from ..stats.samples import Interval, Sample
from ..work.plan import Plan
from ..work.runner import Runner
from .scoring import Counted, Counts

#: The ways to read the paper's filter. The first, split by phase, is the one that we report.
READINGS = {
    "all": "every state in the window opposite to the first one visited",
    "race": "those whose first window was visited in a race",
    "contact": "those whose first window was visited in contact",
    "first_only": "only the first state in the opposite window",
    "no_reversal": "every state in either window, turned round or not",
}
#: A reading's interval is too narrow if its states come from fewer games than this.
ENOUGH_GAMES = 100
WINDOW = 0.2, 0.35
HISTOGRAM_EDGES = np.linspace(-0.8, 0.8, 81)


def jumps_in(shard: Shard) -> Floats:
    """Return the change in each roller's P by their next turn. A game that ends first counts as 0
    or 1."""
    left, p = shard.games.turns_left, shard.positions.p
    return np.asarray(np.where(left > 2, np.roll(p, -2), left == 1) - p)


@dataclass(frozen=True)
class Jumps:
    """The job that follows one player of each game, the one who rolled the first opening die."""

    window: tuple[float, float]  # The lower one; the upper one mirrors it.

    def __call__(self, shard: Shard) -> Counted:
        games, p = shard.games, shard.positions.p
        opening = games.dice[games.offsets[:-1]]
        followed = games.turn % 2 == (opening[:, 0] < opening[:, 1])[games.game]
        jump = jumps_in(shard)

        low, high = self.window
        side = followed * (1 * ((low <= 1 - p) & (1 - p <= high)) - ((low <= p) & (p <= high)))
        first = games.firsts(side != 0)
        first_side = np.zeros(len(games))
        began_in_race = np.zeros(len(games), bool)
        first_side[games.game[first]] = side[first]
        began_in_race[games.game[first]] = shard.positions[first].race
        turned = side * first_side[games.game] < 0
        race = began_in_race[games.game]

        chosen = turned, turned & race, turned & ~race, games.firsts(turned), side != 0
        columns = {}
        for name, rows in zip(READINGS, chosen, strict=True):
            terms = np.ones_like(jump[rows]), np.abs(jump[rows]), jump[rows], jump[rows] ** 2
            columns[name] = games.totals(rows, *terms)
        shown = np.clip(jump, *HISTOGRAM_EDGES[[0, -1]])
        histograms = [
            np.histogram(shown[turned & (side == x)], HISTOGRAM_EDGES)[0] for x in (-1, 1)
        ]
        return Counted(columns, {"jumps": np.array(histograms)})


@dataclass(frozen=True)
class Reading:
    states: int
    games: int  # About how many gave one. Above some hundreds, it is too low.
    mean: Interval  # The mean absolute jump. NaN if no state passed the filter.
    sd: Interval


def _reading(sample: Sample) -> Reading:
    count, absolute, total, square = sample.resampled().T
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = absolute / count
        sd = np.sqrt(np.abs(square / count - (total / count) ** 2))
    intervals = (Interval.from_resamples(values) for values in (mean, sd))
    return Reading(round(count[0] * sample.games), int((sample.sums[:, 0] > 0).sum()), *intervals)


def readings_in(counts: Counts) -> tuple[dict[str, Reading], Ints]:
    """Return each of `READINGS`, and histograms of the first one's jumps, from the lower window and
    from the upper one."""
    return {name: _reading(counts.tally[name]) for name in READINGS}, counts.totals["jumps"]


def count_jumps(runner: Runner, plan: Plan, window: tuple[float, float] = WINDOW) -> Counts:
    counts = Counts()
    for counted in runner.map(plan, Jumps(window), "remote volatility"):
        counts.add(counted)
    return counts
