"""Rolling positions out, with as many trials for each as some rule asks for."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist

import numpy as np
from tqdm import tqdm

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.rules import doubles_allowed

from ..game.cube import NOBODY
from ..game.ids import Situation
from ..replay.trials import Trials, lines_of
from ..search.bearoffs import is_solved, state_equity
from ..work.lab import Lab
from ..work.task import installation, require_same
from .resuming import Block, SavedBlocks

#: Trials to a task. Their sums are added in order, so the workers cannot change a result.
BLOCK = 108
DEFAULT_TRIALS, MAX_TRIALS = 1296, 10_000_000
_FIRST_LOOK = 4 * BLOCK


@dataclass(frozen=True)
class Rollout:
    """The means of some trials' columns, and the covariance of those means."""

    trials: int  # 0 if it is exact.
    mean: Floats
    covariance: Floats

    @classmethod
    def of(cls, moments: Floats) -> "Rollout":
        """From the sums of products of 1 and the columns."""
        count = moments[0, 0]
        mean = moments[0, 1:] / count
        return cls(int(count), mean, (moments[1:, 1:] / count - np.outer(mean, mean)) / (count - 1))

    @property
    def probabilities(self) -> list[float]:
        """Taking the luck out can carry one just past its bounds, so each is held within them."""
        five = np.clip(self.mean[:5], 0, 1).tolist()
        for i, most in ((1, five[0]), (3, 1 - five[0])):
            five[i] = min(five[i], most)
            five[i + 1] = min(five[i + 1], five[i])
        return list(five)

    @property
    def _taken(self) -> int | None:
        """The column of the opponent's better way to take."""
        return 6 + int(np.argmin(self.mean[6:])) if len(self.mean) > 6 else None

    @property
    def beaver(self) -> bool:
        return self._taken == 7

    @property
    def no_double(self) -> float:
        return float(self.mean[5])

    @property
    def double_take(self) -> float | None:
        return None if self._taken is None else float(self.mean[self._taken])

    def se(self, column: int, less: int | None = None) -> float:
        weights = np.zeros(len(self.mean))
        weights[column] = 1
        if less is not None:
            weights[less] = -1
        return math.sqrt(max(float(weights @ self.covariance @ weights), 0))

    @property
    def no_double_se(self) -> float:
        return self.se(5)

    @property
    def double_take_se(self) -> float | None:
        return None if self._taken is None else self.se(self._taken)

    @property
    def margins(self) -> list[tuple[float, float]]:
        """What doubling gains, and what taking gains, each with its standard error."""
        if (column := self._taken) is None:
            return []
        taken = float(self.mean[column])
        se = self.se(column, 5) if taken < 1 else self.no_double_se
        return [(min(taken, 1) - self.no_double, se), (1 - taken, self.se(column))]

    @property
    def confidence(self) -> float:
        """The chance that endless trials would give the same action for both players."""
        margins = self.margins
        if len(self.mean) == 8:
            margins.append((self.mean[7] - self.mean[6], self.se(7, 6)))
        return math.prod(NormalDist().cdf(abs(gain) / se) for gain, se in margins if se > 1e-7)


def _exact(situation: Situation) -> Rollout:
    boards, lines = situation.board[None], lines_of(situation)
    mean = [(state_equity(boards, 0, 0)[0] + 1) / 2, 0, 0, 0, 0]
    for owner, cube in lines:
        state, allowed = 0 if owner == NOBODY else 1 + owner, doubles_allowed(situation.rules, cube)
        mean.append(state_equity(boards, state, allowed)[0] * cube / lines[0][1])
    return Rollout(0, np.array(mean), np.zeros((len(mean), len(mean))))


#: From a position's place in the list, and its rollout so far if any, to the trials it should have.
Rule = Callable[[int, Rollout | None], int]


def whole_blocks(trials: float) -> int:
    return BLOCK * math.ceil(trials / BLOCK)


def until_se(target: float) -> Rule:
    """Go on until both equities have this standard error."""

    def rule(_: int, so_far: Rollout | None) -> int:
        if so_far is None:
            return _FIRST_LOOK
        excess = max(so_far.no_double_se, so_far.double_take_se or 0) / target
        if excess <= 1:
            return so_far.trials
        return min(whole_blocks(so_far.trials * min(1.1 * excess**2, 8)), MAX_TRIALS)

    return rule


def _moments(
    trials: Trials, driver: dict[str, str] | None, block: tuple[Situation, int, int]
) -> Floats:
    if driver:
        require_same(driver, installation(trials.evaluator), "a worker")
    values = trials(*block)
    columns = np.column_stack([np.ones(len(values)), values])
    return np.asarray((columns[:, :, None] * columns[:, None]).sum(axis=0))


def roll_out(
    lab: Lab, trials: Trials, situations: Sequence[Situation], rule: Rule
) -> list[Rollout]:
    """A position in the table of bearoffs is answered from it, unless the table is turned off."""
    found = {
        i: _exact(each)
        for i, each in enumerate(situations)
        if trials.table and is_solved(each.board[None])[0]
    }
    going = [i for i in range(len(situations)) if i not in found]
    if not going:
        return list(found.values())
    saved, sums = SavedBlocks(lab.store.root, trials, situations), dict[int, Floats]()
    work = partial(_moments, trials, lab.pool.admit(trials.evaluator))

    def task(block: Block) -> tuple[Situation, int, int]:
        return situations[block.position], block.first, block.trials

    with tqdm(desc="rolling out", total=0, unit=" trials", disable=None, leave=False) as bar:
        while going:
            blocks = []
            for i in going:
                wanted, done = rule(i, found.get(i)), found[i].trials if i in found else 0
                starts = range(done, wanted, BLOCK)
                blocks += [Block(i, first, min(BLOCK, wanted - first)) for first in starts]
            results = saved.take(blocks, lambda block: _moments(trials, None, task(block)))
            missing = [block for block in blocks if block not in results]
            bar.total = bar.n + sum(block.trials for block in missing)
            with closing(lab.pool.each(work, list(map(task, missing)))) as finished:
                for index, moments in finished:
                    results[missing[index]] = moments
                    saved.add(missing[index], moments)
                    bar.update(missing[index].trials)
            for block in blocks:
                sums[block.position] = sums.get(block.position, 0.0) + results[block]
            going = sorted({block.position for block in blocks})
            found |= {i: Rollout.of(sums[i]) for i in going}
    saved.finish()
    return [found[i] for i in range(len(situations))]
