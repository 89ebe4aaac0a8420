"""The bots `strong` and `deep`, with and without a ply of search."""

import hashlib

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.stakes import Stakes

from ..nets.deep.choosing import Candidates, Shortlist
from ..nets.deep.forward import outputs_of
from ..nets.deep.weights import NetSet, shipped_net_set
from ..nets.weights import NET_FILES, shipped_hash
from ..search.expectimax import NetMoveFilter, Search, widened
from ..search.leaf_evaluators import Cubeless
from ..search.states import CHANCES
from .base import TO_PLAY, BatchEvaluator

#: The moves that the net evaluates for each of the 21 rolls of a search.
_IN_SEARCH = Shortlist(5, 0.08)
#: With a ply of search, the net evaluates the first of these, and its best are then searched.
_BEFORE_SEARCH, _TO_SEARCH = Shortlist(10, 0.2), Shortlist(5, 0.08)
_LEAF_EVALUATOR = Cubeless(Stakes(), use_table=False)


class Strong(BatchEvaluator):
    errs_like = "strong"

    def __init__(self, net: str, plies: int, trained: tuple[NetSet, str] | None = None) -> None:
        """`trained` has other weights for the net, and their hash."""
        self.net, self._plies = net, plies
        self._net_set, self._hash = trained or (shipped_net_set(net), shipped_hash(NET_FILES[net]))
        self._replies = NetMoveFilter(_IN_SEARCH, self._net_set)
        self.move_filter = self._filter_roll

    @property
    def weights(self) -> str:
        shortlists = (_BEFORE_SEARCH, _TO_SEARCH, _IN_SEARCH) if self._plies else (TO_PLAY,)
        settings = [tuple(shortlist) for shortlist in shortlists]
        return hashlib.sha256(f"{self._hash} {settings}".encode()).hexdigest()

    def evaluate_all(self, boards: Ints) -> Floats:
        if not self._plies:
            return outputs_of(self._net_set, boards)[:, CHANCES]
        return (
            Search(_LEAF_EVALUATOR, move_filter=self._replies)
            .backed_up(boards)[CHANCES]
            .T.astype(np.float32)
        )

    def _filter_roll(self, boards: Ints, dice: Ints, stakes: Stakes) -> Candidates:
        """Its own search is for money. For other stakes it only looks at more moves."""
        if not self._plies:
            return NetMoveFilter(TO_PLAY, self._net_set)(boards, dice, stakes)
        listed = NetMoveFilter(widened(_BEFORE_SEARCH, stakes), self._net_set)
        searched = widened(_TO_SEARCH, stakes)
        search = Search(
            _LEAF_EVALUATOR, move_filter=listed, searched=searched, reply_filter=self._replies
        )
        return search.value_moves(boards, dice, plies=1).candidates

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
        return self._filter_roll(boards, dice, Stakes()).best()
