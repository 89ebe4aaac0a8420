"""A second look at a cube decision that a search finds close, or may have far wrong: a rollout."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cubelab._strategies.core.choices import Choices
from cubelab._strategies.core.positions import DOUBLES, TAKES, at_cube
from cubelab._strategies.searching.staged import is_close

from ..game.board import CHECKERS
from ..game.ids import Situation
from ..search.leaf_evaluators import Cubeless
from ..search.source import positions_of
from ..users.specs import complete_spec
from .rolling import Rollout, roll_here, until_se
from .trials import Trials

#: The most trials, unless a user asks for others.
DEFAULT_TRIALS = 432
#: The same for a position on which the nets disagree, and the standard error that is enough there.
WHOLE_TRIALS, _ENOUGH = 1296, 0.02
#: The turns after which the net settles a trial. Later turns add much noise and little truth.
HORIZON = 16
#: The trials before the first look at a rollout, and the fewest between two looks.
_STEP = 144
#: On the reference set, 99% of what `best` loses is in decisions that it finds this close.
_MARGIN = 0.05
#: An action is clear once it leads by so many standard errors.
_CLEAR = 2
#: In the order of `Rollout.margins`.
BOTH = DOUBLES, TAKES


def is_in_doubt(
    situation: Situation, no_double: float, double_take: float, decisions: Sequence[int] = BOTH
) -> bool:
    """Return whether an error of a search that gave these equities could well change one of some
    decisions, which are among `BOTH`."""
    boards = situation.board[None]
    if Cubeless(situation.stakes).is_exact(boards)[0]:
        return False
    # All that is asked of the chances is whether the roller can win a gammon.
    probabilities = np.array([[1, situation.board[0].sum() == CHECKERS, 0, 0, 0]], float)
    position = at_cube(positions_of(boards, probabilities, situation.rules), situation.cube_value)
    choices = Choices(*np.array([[no_double], [no_double], [double_take], [-np.inf]]))
    return any(is_close(choices, position, _MARGIN, decision)[0] for decision in decisions)


def _trials_wanted(most: int, decisions: Sequence[int], so_far: Rollout | None) -> int:
    if so_far is None:
        return min(_STEP, most)
    margins = (so_far.margins[BOTH.index(decision)] for decision in decisions)
    if all(abs(gain) >= _CLEAR * se for gain, se in margins):
        return so_far.trials
    return min(so_far.trials + _STEP * max(so_far.trials // (2 * _STEP), 1), most)


def second_look(situation: Situation, most: int, decisions: Sequence[int] = BOTH) -> Rollout:
    """Roll out until those decisions are clear, or for the `most` trials."""
    trials = Trials(complete_spec("learned"), horizon=HORIZON)
    return roll_here(trials, situation, partial(_trials_wanted, most, decisions))


def whole_games(situation: Situation, most: int) -> Rollout:
    """Roll out a position that the net misjudges. It would misjudge the positions at a horizon too,
    so every trial is played to its end."""
    rule = until_se(_ENOUGH)
    trials = Trials(complete_spec("learned"))
    return roll_here(trials, situation, lambda so_far: min(rule(0, so_far), most))
