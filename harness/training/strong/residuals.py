"""How far the net is from agreeing with its own backups, in each sort of position."""

import numpy as np

from ...game.board import START, is_over
from ...game.walk import DEAD
from ...nets.deep.choosing import Shortlist
from ...nets.deep.forward import outputs_of
from ...nets.deep.weights import NetSet
from ...search.expectimax import NetMoveFilter, Search
from ...search.states import EQUITIES, state_equities
from .starts import KINDS, rare_start

#: For so many turns a game still belongs to the sort that it started in.
_TURNS = 8


def residuals(net_set: NetSet, games: int) -> dict[str, float]:
    """Return the Bellman residual: the root mean square of what one backup changes in the cubeless
    equity. It is over whole ordinary games, and over the first turns from each rare start."""
    rng, found = np.random.default_rng(0), {}
    playing = Search(move_filter=NetMoveFilter(Shortlist(6, 0.08), net_set))
    searching = Search(move_filter=NetMoveFilter(nets=net_set))
    for kind in ("ordinary play", *KINDS):
        rare = kind in KINDS
        boards = np.array([rare_start(kind, rng) if rare else START for _ in range(games)])
        seen = []
        for _ in range(_TURNS if rare else 200):
            dice = rng.integers(1, 7, (len(boards), 2))
            moves = playing.value_moves(boards, dice)
            boards, _ = moves.candidates.at(np.arange(len(boards)), moves.best[0])
            seen.append(boards := boards[~is_over(boards)])
        every = np.concatenate(seen)
        said = state_equities(outputs_of(net_set, every))[DEAD]
        changes = searching.backed_up(every)[EQUITIES][DEAD] - said
        found[kind] = float(np.sqrt(np.mean(changes**2)))
    return found
