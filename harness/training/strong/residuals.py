"""How far the net is from agreeing with its own backups, in each sort of position."""

import numpy as np

from ...game.board import START, is_over
from ...game.walk import DEAD
from ...nets.deep.choosing import Shortlist, weigh_moves
from ...nets.deep.forward import outputs_of
from ...nets.deep.weights import Player
from ...search.states import EQUITIES, backed_up, state_equities
from .starts import KINDS, rare_start

#: For so many turns a game still belongs to the sort that it started in.
_TURNS = 8


def residuals(player: Player, games: int) -> dict[str, float]:
    """The Bellman residual: the root mean square of what one backup changes in the cubeless
    equity. It is over whole ordinary games, and over the first turns from each rare start."""
    rng, found = np.random.default_rng(0), {}
    for kind in ("ordinary play", *KINDS):
        rare = kind in KINDS
        boards = np.array([rare_start(kind, rng) if rare else START for _ in range(games)])
        seen = []
        for _ in range(_TURNS if rare else 200):
            dice = rng.integers(1, 7, (len(boards), 2))
            weighed = weigh_moves(player, boards, dice, Shortlist(6, 0.08))
            boards = weighed.after[np.arange(len(boards)), weighed.equities.argmax(axis=1)]
            seen.append(boards := boards[~is_over(boards)])
        every = np.concatenate(seen)
        said = state_equities(outputs_of(player, every))[DEAD]
        found[kind] = float(
            np.sqrt(np.mean((backed_up(every, player=player)[EQUITIES][DEAD] - said) ** 2))
        )
    return found
