"""Rolling positions out, with as many trials for each as some rule asks for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Real
from cubelab._strategies.core.choices import Choices, answered, is_automatic
from cubelab._strategies.core.positions import at_cube, equity_range
from cubelab._strategies.core.stakes import PASSED, Stakes, gains

from ..game.ids import Situation
from ..search.bearoffs import exact_cubeless, exact_equities
from ..search.leaf_evaluators import Cubeless
from ..search.source import positions_of
from ..work.runner import Runner
from .blocks import BLOCK, Blocks
from .trials import Trials, starts_of

DEFAULT_TRIALS, MAX_TRIALS = 1296, 10_000_000
_FIRST_LOOK = 2 * BLOCK
#: The columns of a trial, after its five probabilities. The last two may be missing.
_NO_DOUBLE, _TAKE, _BEAVER = 5, 6, 7
#: An error bar needs its variance to rest on this many trials.
_ENOUGH_CARRYING = 4
#: If the trials that the net settles weigh more than this, its errors may well show.
_MUCH_SETTLED = 0.5


def _possible(situation: Situation, equities: Floats | float) -> Floats:
    """Return the equity of each of a situation's starts, held to what the rules allow."""
    position = positions_of(situation.board[None], np.zeros((1, 5)), situation.rules)
    ranges = []
    for doubles, start in enumerate(starts_of(situation)):
        ends: Real = np.ravel(equity_range(at_cube(position, start.value), start.cube))
        for _ in range(
            doubles
        ):  # Only money has beavers, and there every cube level's unit doubles.
            ends = situation.stakes.from_next_level(ends)
        ranges.append(ends)
    return np.asarray(np.clip(equities, *np.transpose(ranges)))


def within_bounds(probabilities: Floats) -> list[float]:
    """Taking the luck out can carry a probability just past its bounds, so each is held there."""
    win, win_gammon, win_backgammon, lose_gammon, lose_backgammon = np.clip(
        probabilities, 0, 1
    ).tolist()
    win_gammon = min(win_gammon, win)
    lose_gammon = min(lose_gammon, 1 - win)
    wins = [win, win_gammon, min(win_backgammon, win_gammon)]
    return [*wins, lose_gammon, min(lose_backgammon, lose_gammon)]


class _Columns(NamedTuple):
    """Where each part of a trial stands among the columns of its moments, after the column of 1."""

    results: slice  # These are the five probabilities and the equities.
    equities: range
    settled: int
    squares: range  # These are the squares of the equities.

    @classmethod
    def of(cls, situation: Situation) -> "_Columns":
        starts = len(starts_of(situation))
        equities = range(1 + _NO_DOUBLE, 1 + _NO_DOUBLE + starts)
        squares = range(equities.stop + 1, equities.stop + 1 + starts)
        return cls(slice(1, equities.stop), equities, equities.stop, squares)


def _share_carrying(means: Floats, column: int, squares: int) -> float:
    """Return the share of the trials that a column's variance rests on, by (Σx²)² / Σx⁴ about the
    mean.

    `means` are those of the products of each two columns, of which the first is all ones.
    """
    mean, square = means[0, column], means[0, squares]
    cube, fourth = means[column, squares], means[squares, squares]
    if (variance := square - mean**2) <= 1e-4:
        return math.inf
    fourth_central = fourth - 4 * mean * cube + 6 * mean**2 * square - 3 * mean**4
    return float(variance**2 / fourth_central)


@dataclass(frozen=True)
class Rollout:
    """The means of some trials' columns, and the covariance of those means."""

    situation: Situation
    trials: int  # 0 if it is exact.
    mean: Floats
    covariance: Floats
    #: The weight of the trials that the net settled: their share, times their cube.
    settled: float = 0.0
    #: The least number of trials that the variance of an equity rests on, in effect.
    carrying: float = math.inf

    @classmethod
    def of(cls, situation: Situation, moments: Floats) -> "Rollout":
        """Make it from the sums of products of 1 and the columns of `_WithSquares`. Noise can carry
        a mean past what the rules allow, so the equities are held within that."""
        count, columns = moments[0, 0], _Columns.of(situation)
        means, own = moments / count, columns.results
        mean = means[0, own].copy()
        covariance = (means[own, own] - np.outer(mean, mean)) / (count - 1)
        carrying = count * min(
            _share_carrying(means, equity, square)
            for equity, square in zip(columns.equities[:2], columns.squares[:2], strict=True)
        )
        mean[_NO_DOUBLE:] = _possible(situation, mean[_NO_DOUBLE:])
        if is_automatic(situation.stakes) and len(mean) > _TAKE:  # Waiting cannot beat a take.
            mean[_NO_DOUBLE] = min(mean[_NO_DOUBLE], mean[_TAKE])
        return cls(situation, int(count), mean, covariance, means[0, columns.settled], carrying)

    @classmethod
    def exact(cls, situation: Situation) -> "Rollout":
        """Make it for a position in the table of bearoffs."""
        boards = situation.board[None]
        mean = [(exact_cubeless(boards)[0] + 1) / 2, 0, 0, 0, 0]
        for cube, value, *_ in starts_of(situation):
            equity = exact_equities(boards, Stakes.of(situation.rules, value))[cube][0]
            mean.append(equity * value / situation.cube_value)
        return cls(situation, 0, np.array(mean), np.zeros((len(mean), len(mean))))

    @property
    def probabilities(self) -> list[float]:
        return within_bounds(self.mean[:_NO_DOUBLE])

    @property
    def _taken(self) -> int | None:
        """Return the column of the opponent's better way to take, if the roller may double."""
        if len(self.mean) <= _TAKE:
            return None
        return _TAKE + int(np.argmin(self.mean[_TAKE:]))

    @property
    def beaver(self) -> bool:
        return self._taken == _BEAVER

    @property
    def no_double(self) -> float:
        return float(self.mean[_NO_DOUBLE])

    @property
    def double_take(self) -> float | None:
        return None if self._taken is None else float(self.mean[self._taken])

    @property
    def choices(self) -> Choices:
        """Return them as a model gives them for a batch of one, if the roller may double."""
        held, taken = self.mean[[_NO_DOUBLE]], self.mean[[_TAKE]]
        beavered = self.mean[[_BEAVER]] if len(self.mean) > _BEAVER else None
        return Choices(held, held, *answered(taken, beavered))

    def se(self, column: int, less: int | None = None) -> float:
        """Return the standard error of a column's mean, or of its difference from another's."""
        weights = np.zeros(len(self.mean))
        weights[column] = 1
        if less is not None:
            weights[less] = -1
        return math.sqrt(max(float(weights @ self.covariance @ weights), 0))

    @property
    def no_double_se(self) -> float:
        return self.se(_NO_DOUBLE)

    @property
    def double_take_se(self) -> float | None:
        return None if self._taken is None else self.se(self._taken)

    @property
    def margins(self) -> list[tuple[float, float]]:
        """Return what doubling gains, and what taking gains, each with its standard error."""
        if (column := self._taken) is None:
            return []
        doubling, taking = map(float, gains(self.no_double, self.mean[column]))
        if taking > 0 and is_automatic(self.situation.stakes):
            doubling_se = 0.0  # A double that cannot lose is never wrong.
        elif taking > 0:
            doubling_se = self.se(column, _NO_DOUBLE)
        elif self._can_be_too_good:
            doubling_se = self.no_double_se
        else:
            doubling_se = 0.0  # Cashing cannot be wrong.
        return [(doubling, doubling_se), (taking, self.se(column))]

    @property
    def _can_be_too_good(self) -> bool:
        return bool(_possible(self.situation, np.inf)[0] > PASSED)

    @property
    def doubts(self) -> list[str]:
        """Return why its standard errors may not be believed, if there is a reason."""
        doubts = []
        if self.settled > _MUCH_SETTLED:
            doubts.append(
                "the players often redouble in turn, and the net settles such trials: the ± leaves "
                f"out its errors, which count up to {self.settled:.1f} times over"
            )
        if self.carrying < _ENOUGH_CARRYING:
            doubts.append(
                "a few trials carry most of the variance, so the ± is itself unreliable: play more"
            )
        return doubts

    def confidence(self, players_errors: Sequence[float] = (0, 0)) -> float:
        """Return the chance that the truth has the same action for both players, if the rollout's
        player adds these errors to what doubling and taking gain. Without them, the truth is that
        of endless trials."""
        margins = [
            (gain, math.hypot(se, error) if se > 1e-7 else 0)
            for (gain, se), error in zip(self.margins, players_errors, strict=False)
        ]
        if len(self.mean) > _BEAVER:
            margins.append((self.mean[_BEAVER] - self.mean[_TAKE], self.se(_BEAVER, _TAKE)))
        return math.prod(NormalDist().cdf(abs(gain) / se) for gain, se in margins if se > 1e-7)


#: From a position's place in the list, and its rollout so far if any, to the trials it should have.
StoppingRule = Callable[[int, Rollout | None], int]


def whole_blocks(trials: float) -> int:
    return BLOCK * math.ceil(trials / BLOCK)


def until_se(target: float) -> StoppingRule:
    """Go on until both equities have this standard error."""

    def rule(_: int, so_far: Rollout | None) -> int:
        if so_far is None:
            return _FIRST_LOOK
        excess = max(so_far.no_double_se, so_far.double_take_se or 0) / target
        if excess <= 1:
            return so_far.trials
        return min(whole_blocks(so_far.trials * min(1.1 * excess**2, 8)), MAX_TRIALS)

    return rule


@dataclass(frozen=True)
class _WithSquares(Trials):
    """Trials with the squares of the equities too, which show how heavy their tails are."""

    def __call__(self, situation: Situation, first: int, count: int) -> Floats:
        values = super().__call__(situation, first, count)
        return np.hstack([values, values[:, _NO_DOUBLE:-1] ** 2])


def _moments(trials: Trials, situation: Situation, first: int, count: int) -> Floats:
    """Return the sums of products of 1 and the trials' columns."""
    values = trials(situation, first, count)
    columns = np.column_stack([np.ones(len(values)), values])
    return np.asarray((columns[:, :, None] * columns[:, None]).sum(axis=0))


def rolled_moments(
    runner: Runner,
    trials: Trials,
    situations: Sequence[Situation],
    wanted: Callable[[int, Floats | None], int],
) -> list[Floats]:
    """For each situation, return its `_moments`. `wanted` is a `StoppingRule` that is given those
    so far."""
    sums = dict[int, Floats]()
    going = list(range(len(situations)))
    with Blocks(runner, trials, situations, partial(_moments, trials)) as blocks:
        while going:
            played = blocks.play({i: wanted(i, sums.get(i)) for i in going})
            for position, moments in played:
                sums[position] = sums.get(position, 0.0) + moments
            going = sorted({position for position, _ in played})
    return [sums[i] for i in range(len(situations))]


def roll_here(
    trials: Trials, situation: Situation, wanted: Callable[[Rollout | None], int]
) -> Rollout:
    """Make a short rollout, in this process, of which nothing is kept."""
    with_squares = _WithSquares(**vars(trials))
    sums = _moments(with_squares, situation, 0, wanted(None))
    while (count := wanted(rollout := Rollout.of(situation, sums))) > rollout.trials:
        sums = sums + _moments(with_squares, situation, rollout.trials, count - rollout.trials)
    return rollout


def roll_out(
    runner: Runner, trials: Trials, situations: Sequence[Situation], rule: StoppingRule
) -> list[Rollout]:
    """For money, a position in the table of bearoffs is answered from it, unless that is off."""
    found = {
        i: Rollout.exact(each)
        for i, each in enumerate(situations)
        if Cubeless(each.stakes, trials.table).is_exact(each.board[None])[0]
    }
    places = [i for i in range(len(situations)) if i not in found]
    rest = [situations[i] for i in places]

    def wanted(i: int, moments: Floats | None) -> int:
        return rule(places[i], None if moments is None else Rollout.of(rest[i], moments))

    every = rolled_moments(runner, _WithSquares(**vars(trials)), rest, wanted) if rest else []
    found |= {i: Rollout.of(situations[i], x) for i, x in zip(places, every, strict=True)}
    return [found[i] for i in range(len(situations))]
