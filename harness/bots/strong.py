"""The package's strongest bot, with and without a ply of search."""

import hashlib

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..game.board import is_over
from ..game.dice import ROLLS, mean_over_rolls
from ..nets.deep.choosing import Shortlist, Weighed, best_of_each_roll, weigh_moves
from ..nets.deep.forward import outputs_of
from ..nets.deep.weights import Player, shipped_player
from ..nets.weights import shipped_hash
from ..search.states import turned
from .base import BatchEvaluator

#: The moves that the net weighs for a roll: in a game, and among the 21 of a search.
_TO_PLAY, _IN_SEARCH = Shortlist(8, 0.12), Shortlist(5, 0.08)
#: With a ply of search, the net weighs the first of these, and its best are then searched.
_BEFORE_SEARCH, _TO_SEARCH = Shortlist(10, 0.2), Shortlist(5, 0.08)


class Strong(BatchEvaluator):
    def __init__(self, name: str, plies: int, player: Player | None = None) -> None:
        """`name` is that of its weights, unless those are given as `player`."""
        self._name = name
        self._plies = plies
        self._player = player or shipped_player(name)

    @property
    def weights(self) -> str:
        shortlists = (_BEFORE_SEARCH, _TO_SEARCH, _IN_SEARCH) if self._plies else (_TO_PLAY,)
        settings = [tuple(shortlist) for shortlist in shortlists]
        return hashlib.sha256(f"{shipped_hash(self._name)} {settings}".encode()).hexdigest()

    def _searched(self, boards: Ints) -> Floats:
        """The probabilities of unfinished boards, as means over their rolls."""
        replies = best_of_each_roll(self._player, boards, _IN_SEARCH)[1][:, :, :5]
        ours = turned(replies.reshape(-1, 5).T.astype(float))
        return mean_over_rolls(ours.reshape(5, len(boards), len(ROLLS))).T.astype(np.float32)

    def evaluate_all(self, boards: Ints) -> Floats:
        return self._searched(boards) if self._plies else outputs_of(self._player, boards)[:, :5]

    def _weigh_by_search(self, boards: Ints, dice: Ints) -> Weighed:
        """The net's best few moves, with their searched probabilities in place of its own."""
        after, outputs, equities = weigh_moves(self._player, boards, dice, _BEFORE_SEARCH)
        ranks = np.argsort(np.argsort(-equities, axis=1, kind="stable"), axis=1)
        near = equities >= equities.max(axis=1, keepdims=True) - _TO_SEARCH.reach
        kept = near & (ranks < _TO_SEARCH.most)
        going = kept & ~is_over(after.reshape(-1, 2, 25)).reshape(kept.shape)
        outputs[going, :5] = self._searched(after[going])
        win, win_gammon, win_backgammon, lose_gammon, lose_backgammon = outputs.T[:5].astype(float)
        theirs = 2 * win - 1 + win_gammon + win_backgammon - lose_gammon - lose_backgammon
        return Weighed(after, outputs, np.where(kept, -theirs.T, -np.inf))

    def weigh(self, boards: Ints, dice: Ints) -> Weighed:
        """Board × place: the moves that it chooses among."""
        if self._plies:
            return self._weigh_by_search(boards, dice)
        return weigh_moves(self._player, boards, dice, _TO_PLAY)

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
        weighed = self.weigh(boards, dice)
        rows, best = np.arange(len(boards)), weighed.equities.argmax(axis=1)
        return weighed.after[rows, best], weighed.outputs[rows, best, :5]
