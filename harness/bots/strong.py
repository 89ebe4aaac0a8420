"""The package's strongest bot, with and without a ply of search."""

import hashlib

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.stakes import Stakes

from ..nets.deep.choosing import Shortlist, Weighed
from ..nets.deep.forward import outputs_of
from ..nets.deep.weights import Player, shipped_player
from ..nets.weights import shipped_hash
from ..search.judges import Cubeless
from ..search.states import CHANCES
from ..search.valuer import NetWeigher, Valuer, widened
from .base import TO_PLAY, BatchEvaluator

#: The moves that the net weighs for each of the 21 rolls of a search.
_IN_SEARCH = Shortlist(5, 0.08)
#: With a ply of search, the net weighs the first of these, and its best are then searched.
_BEFORE_SEARCH, _TO_SEARCH = Shortlist(10, 0.2), Shortlist(5, 0.08)
_JUDGE = Cubeless(Stakes(), use_table=False)


class Strong(BatchEvaluator):
    errs_like = "strong"

    def __init__(self, name: str, plies: int, player: Player | None = None) -> None:
        """`name` is that of its weights, unless those are given as `player`."""
        self._name = name
        self._plies = plies
        self._player = player or shipped_player(name)
        self._replies = NetWeigher(_IN_SEARCH, self._player)
        self.weigher = self._weigh

    @property
    def weights(self) -> str:
        shortlists = (_BEFORE_SEARCH, _TO_SEARCH, _IN_SEARCH) if self._plies else (TO_PLAY,)
        settings = [tuple(shortlist) for shortlist in shortlists]
        return hashlib.sha256(f"{shipped_hash(self._name)} {settings}".encode()).hexdigest()

    def evaluate_all(self, boards: Ints) -> Floats:
        if not self._plies:
            return outputs_of(self._player, boards)[:, CHANCES]
        return Valuer(_JUDGE, weigh=self._replies).backed_up(boards)[CHANCES].T.astype(np.float32)

    def _weigh(self, boards: Ints, dice: Ints, stakes: Stakes) -> Weighed:
        """Its own search is for money. For other stakes it only looks at more moves."""
        if not self._plies:
            return NetWeigher(TO_PLAY, self._player)(boards, dice, stakes)
        listed = NetWeigher(widened(_BEFORE_SEARCH, stakes), self._player)
        searched = widened(_TO_SEARCH, stakes)
        valuer = Valuer(_JUDGE, weigh=listed, searched=searched, weigh_replies=self._replies)
        return valuer.value_moves(boards, dice, plies=1).weighed

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
        return self._weigh(boards, dice, Stakes()).best()
