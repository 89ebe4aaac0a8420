"""The search that values moves, for play, luck, analysis and training.

A bot's move filter lists some moves. A leaf evaluator says what each is worth in each state of the
cube, either at once or by backing its values up over the 21 rolls that follow, with the best cube
action at each step.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.source import STRONG
from cubelab._strategies.core.stakes import MONEY_WEIGHTS, Stakes, chance_weights

from ..game.board import is_over
from ..game.dice import ROLLS, mean_over_rolls, with_every_roll
from ..nets.deep.choosing import Candidates, Shortlist, filter_moves
from ..nets.deep.forward import outputs_of
from ..nets.deep.weights import OUTPUTS, NetSet, shipped_net_set
from .leaf_evaluators import BY_NET, LeafEvaluator
from .states import CHANCES, EQUITIES

#: From boards, their dice and the mover's stakes, to the moves that are worth a look.
MoveFilter = Callable[[Ints, Ints, Stakes], Candidates]

#: The moves that the net evaluates for each roll inside a search.
IN_SEARCH = Shortlist(5, 0.08)
#: Ties are broken by this much of a plainer equity, as between moves that all lead to a pass.
_CUBEFUL_TIE_BREAK, _CUBELESS_TIE_BREAK = 0.02, 0.0004
#: By how much a shortlist grows where a side's gammons are worth nothing, or double.
_WIDENING = 1.5
_LEAVES = 10_000  # To a call of the leaf evaluator.


class Criterion(Enum):
    """What a move is chosen by."""

    CUBELESS = auto()  # Its chances, with gammons worth what they are at the stakes.
    CUBEFUL = auto()  # The leaf evaluator's equity in the state of the cube.


@lru_cache(maxsize=1024)
def widened(shortlist: Shortlist, stakes: Stakes) -> Shortlist:
    """The pruning net ranks moves for money, so its list must be the longer, the further that
    gammons are from their worth there. So widened, it loses about as little at any score as for
    money."""
    skew = min(max(stakes.gammon_skew, stakes.doubled().gammon_skew), 1)
    scale = 1 + _WIDENING * skew
    return Shortlist(round(scale * shortlist.most), scale * shortlist.reach)


@dataclass(frozen=True)
class NetMoveFilter:
    """The moves that the pruning net lists, with the net's outputs for each."""

    shortlist: Shortlist = IN_SEARCH
    nets: NetSet | str = STRONG  # The weights, or the name of a shipped net.

    def __call__(self, boards: Ints, dice: Ints, stakes: Stakes) -> Candidates:
        net_set = shipped_net_set(self.nets) if isinstance(self.nets, str) else self.nets
        return filter_moves(net_set, boards, dice, widened(self.shortlist, stakes))


class Moves(NamedTuple):
    """Some rolls' moves, valued for the mover in some states of the cube."""

    candidates: (
        Candidates  # Board × place. After a search, its probabilities are the searched ones.
    )
    equities: Floats  # State × board × place, or −∞ at a place that is not used.
    best: Ints  # State × board: the place of the best move.


def places_of(candidates: Candidates, after: Ints) -> Bools:
    """Return board × place: whether the move there is the one that leads to `after`."""
    return np.asarray((candidates.after == after[:, None]).all(axis=(2, 3)) & candidates.used)


def _with_move(candidates: Candidates, after: Ints, net: str) -> Candidates:
    """Return the same moves with one more for each board, unless it is there already."""
    outputs = outputs_of(shipped_net_set(net), after)
    is_listed = places_of(candidates, after).any(axis=1)
    equities = np.where(is_listed, -np.inf, -Stakes().cubeless_equity(outputs))
    columns = zip(candidates, (after, outputs, equities), strict=True)
    return Candidates(*(np.concatenate([old, new[:, None]], axis=1) for old, new in columns))


def near_the_best(equities: Floats, shortlist: Shortlist) -> Bools:
    """Return board × place: the moves that are on the shortlist in any of the states."""
    ranks = np.argsort(np.argsort(-equities, axis=-1, kind="stable"), axis=-1)
    in_reach = equities >= equities.max(axis=-1, keepdims=True) - shortlist.reach
    return np.asarray((in_reach & (ranks < shortlist.most)).any(axis=0))


@dataclass(frozen=True)
class Search:
    leaf_evaluator: LeafEvaluator = BY_NET
    criterion: Criterion = Criterion.CUBELESS
    #: Unless a filter is given, here and for the replies, it is that of the leaf evaluator's net.
    move_filter: MoveFilter | None = None
    #: For a search: which candidates get it, by the criterion, and the filter of the replies.
    searched: Shortlist = IN_SEARCH
    reply_filter: MoveFilter | None = None

    @cached_property
    def reply(self) -> "Search":
        """Inside a search moves are cubeless. Cubeful ones cost twice as much, and gain nothing."""
        replies = self.reply_filter
        return Search(
            self.leaf_evaluator.reply, Criterion.CUBELESS, replies, self.searched, replies
        )

    def value_moves(
        self,
        boards: Ints,
        dice: Ints,
        states: Sequence[int] = (0,),
        plies: int = 0,
        holding: Ints | None = None,
    ) -> Moves:
        """Value each board's moves for its roll, in some of the leaf evaluator's states, by their
        places.

        With `plies`, only the moves that look best without a search are kept, and those are
        searched. `holding` has a legal move for each board, as the board after it, which is valued
        however bad it looks.
        """
        move_filter = self.move_filter or NetMoveFilter(IN_SEARCH, self.leaf_evaluator.net)
        candidates = move_filter(boards, dice, self.leaf_evaluator.stakes)
        if holding is not None:
            candidates = _with_move(candidates, holding, self.leaf_evaluator.net)
        moves = self._ranked(candidates, states)
        if not plies:
            return moves
        kept = near_the_best(moves.equities, self.searched)
        if holding is not None:
            kept |= places_of(candidates, holding)
        return self.searched_moves(candidates, kept, states, plies)

    def searched_moves(
        self, candidates: Candidates, kept: Bools, states: Sequence[int], plies: int
    ) -> Moves:
        """Return the `kept` moves alone, valued by a search. Its probabilities go into their
        outputs."""
        theirs = self.reply.values(candidates.after[kept], plies, candidates.outputs[kept])
        candidates.outputs[kept, CHANCES] = theirs[CHANCES].T
        for_money = np.where(kept, -Stakes().cubeless_equity(candidates.outputs), -np.inf)
        return self._ranked(candidates._replace(equities=for_money), states, theirs)

    def _ranked(
        self, candidates: Candidates, states: Sequence[int], theirs: Floats | None = None
    ) -> Moves:
        """`theirs` are the next player's values after the moves, if a search has found them."""
        stakes = [self.leaf_evaluator.states[state].stakes for state in states]
        if self.criterion == Criterion.CUBELESS and all(
            chance_weights(x) == MONEY_WEIGHTS for x in stakes
        ):
            equities = candidates.equities[None].repeat(len(states), axis=0)
            return Moves(candidates, equities, equities.argmax(axis=-1))
        used = candidates.used.nonzero()
        after, outputs = candidates.at(*used)
        if self.criterion == Criterion.CUBELESS:
            found = np.array([-each.turned().cubeless_equity(outputs) for each in stakes])
            tie_break = _CUBELESS_TIE_BREAK * candidates.equities[used]
        else:
            leaf_evaluator = self.leaf_evaluator.reply
            theirs = leaf_evaluator.values(after, outputs) if theirs is None else theirs
            ours = leaf_evaluator.for_last_mover(theirs)
            found = ours[EQUITIES][list(states)]
            tie_break = _CUBEFUL_TIE_BREAK * self.leaf_evaluator.stakes.cubeless_equity(
                ours[CHANCES].T
            )
        equities, merits = np.full((2, len(states), *candidates.equities.shape), -np.inf)
        equities[:, *used], merits[:, *used] = found, found + tie_break
        return Moves(candidates, equities, merits.argmax(axis=-1))

    @cached_property
    def _choosers(self) -> list[int]:
        """For each of the leaf evaluator's quantities, return the first state whose best moves are
        its own too. The probabilities follow the moves of the first state of all."""
        states = self.leaf_evaluator.states
        what_counts = [
            x if self.criterion == Criterion.CUBEFUL else chance_weights(x.stakes) for x in states
        ]
        return [0] * CHANCES.stop + [what_counts.index(each) for each in what_counts]

    def best_of_each_roll(self, boards: Ints) -> tuple[Ints, Floats, Ints]:
        """Return the boards that the best moves of the 21 rolls lead to, the outputs for those, and
        which of them is played: a row for each quantity, or one for all, by board and then by
        roll."""
        choosers = sorted(set(self._choosers))
        moves = self.value_moves(*with_every_roll(boards), choosers)
        rows, places = np.arange(len(boards) * len(ROLLS)), moves.equities.shape[-1]
        if len(choosers) == 1:
            return *moves.candidates.at(rows, moves.best[0]), rows[None]
        distinct, played = np.unique(rows * places + moves.best, return_inverse=True)
        after, outputs = moves.candidates.at(*np.divmod(distinct, places))
        of_quantity = [choosers.index(state) for state in self._choosers]
        return after, outputs, played.reshape(moves.best.shape)[of_quantity]

    def roll_values(self, boards: Ints, plies: int = 1) -> Floats:
        """Return quantity × unfinished board × roll: the roller's values after the best move."""
        after, outputs, played = self.best_of_each_roll(boards)
        ours = self.leaf_evaluator.reply.for_last_mover(
            self.reply.values(after, plies - 1, outputs)
        )
        if len(played) > 1:
            ours = np.take_along_axis(ours, played, axis=1)
        return ours.reshape(len(ours), len(boards), len(ROLLS))

    def backed_up(self, boards: Ints, plies: int = 1) -> Floats:
        """Return quantity × unfinished board: `roll_values`, as means over the rolls."""
        size = max(1, _LEAVES // len(ROLLS) ** plies)
        parts = [boards[first : first + size] for first in range(0, max(len(boards), 1), size)]
        return np.hstack([mean_over_rolls(self.roll_values(part, plies)) for part in parts])

    def values(self, boards: Ints, plies: int, outputs: Floats | None = None) -> Floats:
        """Return quantity × board, by a search that stops at the end of a game and at the exact
        table. The net's `outputs` are needed for finished boards, and if there are no plies."""
        outputs = np.zeros((len(boards), OUTPUTS), np.float32) if outputs is None else outputs
        if not plies:
            return self.leaf_evaluator.values(boards, outputs)
        known = is_over(boards) | self.leaf_evaluator.is_exact(boards)
        values = np.empty((len(self._choosers), len(boards)))
        if known.any():
            values[:, known] = self.leaf_evaluator.values(boards[known], outputs[known])
        if not known.all():
            values[:, ~known] = self.backed_up(boards[~known], plies)
        return values
