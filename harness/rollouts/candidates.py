"""Rolling out some moves of one roll, all with the same dice, until each is clearly beaten."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import turned_rules
from cubelab._strategies.core.stakes import ENDINGS, Cube, Stakes

from ..game.board import boards_of, keys_of
from ..game.ids import Situation
from ..game.playing import Start
from ..search.states import turned
from ..work.runner import Runner
from .blocks import BLOCK, Blocks
from .playing_out import play_trials
from .rolling import MAX_TRIALS, whole_blocks, within_bounds
from .trials import Trials

#: A move is clearly beaten once it trails the leader by so many standard errors. The moves are
#: compared several times, so this is more than a single look would need.
_BEATEN = 3.5
#: The column of a trial's equity, after its five probabilities.
_EQUITY = 5
#: A difference below this is rounding.
_NOTHING = 1e-9


@dataclass(frozen=True)
class _MoveTrials(Trials):
    #: The key of the board before the move, which gives all its moves the same dice.
    before: bytes = field(kw_only=True)

    def __call__(self, situation: Situation, first: int, count: int) -> Floats:
        """Return trial × the mover's five probabilities and equity. The situation is the
        opponent's."""
        starts = [Start(situation.cube, situation.cube_value, situation.rules)]
        before = boards_of(np.frombuffer(self.before, np.uint8)[None])[0]
        outcome = play_trials(self, situation.board, starts, first + np.arange(count), before)
        theirs = situation.stakes.from_score(outcome.scores[0], situation.cube_value)
        return np.column_stack([*turned(outcome.chances), -theirs])


class RolledMove(NamedTuple):
    """The mover's values, per unit of the cube."""

    equity: float
    se: float
    cost: float
    cost_se: float
    trials: int
    probabilities: list[float]


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values))


def _behind(leader: Floats, other: Floats) -> tuple[float, float]:
    """Return what a move costs beside the leader, and its error, by the trials that both have
    played."""
    differences = leader[: len(other), _EQUITY] - other[:, _EQUITY]
    return float(differences.mean()), _standard_error(differences)


def _leader(every: Sequence[Floats], among: Sequence[int]) -> int:
    return max(among, key=lambda move: every[move][:, _EQUITY].mean())


def _is_beaten(leader: Floats, other: Floats) -> bool:
    cost, se = _behind(leader, other)
    return cost > _BEATEN * se + _NOTHING


def _rolled(best: Floats, own: Floats, stakes: Stakes) -> RolledMove:
    """The equity of a move that was dropped is the best one's less its cost, which rests on more
    trials than its own mean does."""
    cost, cost_se = _behind(best, own)
    se = _standard_error(own[:, _EQUITY])
    if len(own) < len(best):
        se = math.hypot(_standard_error(best[:, _EQUITY]), cost_se)
    least, most = -stakes.cost(Cube.OWNED, ENDINGS[-1]), stakes.worth(Cube.OWNED, ENDINGS[-1])
    equity = float(np.clip(best[:, _EQUITY].mean() - cost, least, most))
    return RolledMove(equity, se, cost, cost_se, len(own), within_bounds(own[:, :_EQUITY].mean(0)))


def _next_count(left: Sequence[Floats], trials: int, target_se: float | None) -> int:
    """Return the trials at the next look, for the moves that are left."""
    done = len(left[0])
    if not target_se:
        return min(whole_blocks(1.5 * done), trials)
    excess = max(_standard_error(each[:, _EQUITY]) for each in left) / target_se
    return done if excess <= 1 else min(whole_blocks(done * min(1.1 * excess**2, 2)), MAX_TRIALS)


def roll_moves(
    runner: Runner,
    how: Trials,
    before: Situation,
    afters: Ints,
    trials: int,
    target_se: float | None,
) -> list[RolledMove]:
    """Roll out each board that a move leaves. With `target_se`, the moves that are left go on
    until their equities have that error, whatever the `trials`."""
    moved = _MoveTrials(**vars(how), before=keys_of(before.board[None]).tobytes())
    rules, cube = turned_rules(before.rules), before.cube.turned
    situations = [Situation(after, cube, before.cube_value, rules) for after in afters]
    every = [np.empty((0, _EQUITY + 1)) for _ in afters]
    left, count = list(range(len(afters))), BLOCK if target_se else min(BLOCK, trials)
    with Blocks(runner, moved, situations, moved) as blocks:
        while played := blocks.play(dict.fromkeys(left, count)):
            for move in left:
                every[move] = np.vstack([every[move], *(x for own, x in played if own == move)])
            leader = every[_leader(every, left)]
            left = [move for move in left if not _is_beaten(leader, every[move])]
            count = _next_count([every[move] for move in left], trials, target_se)
    return [_rolled(leader, own, before.stakes) for own in every]
