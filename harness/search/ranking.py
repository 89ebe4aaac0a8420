"""A roll's legal moves in the order of their cubeful equity, with a deeper look at the best few."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.source import DEEP, STRONG
from cubelab._strategies.core.stakes import ENDINGS, MANY_DOUBLES, Cube, Stakes
from cubelab._strategies.searching.learned import Learned

from ..game.ids import Situation
from ..game.moves import all_successors
from ..nets.deep.choosing import Candidates, Shortlist, in_places
from .batches import rows_alike
from .expectimax import (
    IN_SEARCH,
    Criterion,
    MoveFilter,
    Moves,
    NetMoveFilter,
    Search,
    near_the_best,
    places_of,
)
from .leaf_evaluators import ByModel, ByNet, Cubeless, LeafEvaluator
from .source import leaf_positions
from .states import CHANCES, net_outputs, turned

#: The moves that go on to one ply of search, to two, and so on, by their equities a ply before.
FILTERS = Shortlist(8, 0.12), Shortlist(4, 0.04), Shortlist(3, 0.025), Shortlist(2, 0.015)
#: Moves that lead to the same equity, as when all are passed, go by this much of the cubeless one.
_TIE_BREAK = 1e-5
_BATCH = 100
#: If a held move cost this much without a search, one ply in its favour does not clear it.
_DOUBT = 0.01


class Play(NamedTuple):
    """A roll that is to be played. The situation is the mover's, after any cube action."""

    situation: Situation
    dice: tuple[int, int]
    #: Whether a limit that a match's rules cannot hold has put the cube out of play.
    is_cube_dead: bool = False


class Ranking(NamedTuple):
    """Every legal move of a roll, best first. Values are the mover's, per unit of the cube."""

    after: Ints  # The boards, turned round for the next player.
    #: A move that was left behind is compared with the best at the depth that it reached.
    costs: Floats
    plies: Ints
    chances: Floats  # Move × the five probabilities.
    best_equity: float

    def place_of(self, after: Ints) -> int:
        return int((self.after == after).all(axis=(1, 2)).argmax())


@lru_cache(maxsize=256)
def cubeful_evaluator(stakes: Stakes, net: str = STRONG) -> LeafEvaluator:
    """Return the learned model's equities at any stakes. Where every double leads to the same
    stakes again, as for money, the net gives those at once."""
    far = stakes.near(MANY_DOUBLES)
    if far.doubled() == far and not far.is_dead:
        return ByNet(net=net)
    positions = partial(leaf_positions, net=net)
    return ByModel(stakes, net=net, model=Learned(net=net), positions=positions)


def _every_move(net: str, boards: Ints, dice: Ints, stakes: Stakes) -> Candidates:
    legal, counts = all_successors(boards, dice)
    outputs = net_outputs(legal, net)
    return in_places(Candidates(legal, outputs, -Stakes().cubeless_equity(outputs)), counts)


def _merits(moves: Moves) -> Floats:
    """Return board × place."""
    return np.asarray(moves.equities[0] + _TIE_BREAK * moves.candidates.equities)


def _rankings(first: Moves, by_plies: Floats) -> Iterator[Ranking]:
    """`by_plies` has the equities at each depth, as depth × board × place. Each search has put its
    probabilities into the outputs of the `first` moves."""
    depths = np.isfinite(by_plies).sum(axis=0) - 1
    for board, used in enumerate(first.candidates.used):
        places, plies = np.flatnonzero(used), depths[board, used]
        equities = by_plies[plies, board, places]
        outputs = first.candidates.outputs[board, places]
        ties = -_TIE_BREAK * Stakes().cubeless_equity(outputs)
        best = np.where(plies == plies.max(), equities + ties, -np.inf).argmax()
        costs = np.maximum(by_plies[plies, board, places[best]] - equities, 0)
        order = np.lexsort((-ties, costs, places != places[best]))
        chances = turned(outputs[order][:, CHANCES].T.astype(float)).T
        after = first.candidates.after[board, places[order]]
        yield Ranking(after, costs[order], plies[order], chances, float(equities[best]))


class Effort(NamedTuple):
    """How deep to look."""

    plies: int
    #: Whether the best move is searched even when it has no rival left, for the sake of its equity.
    values_best: bool = False
    #: From this depth on, a search goes on only while the held move seems wrong, or did so at
    #: first.
    trusts_from: int = len(FILTERS)
    net: str = DEEP
    #: The moves that the net evaluates for each roll inside the search.
    replies: Shortlist = IN_SEARCH


def _rank_alike(
    plays: Sequence[Play], effort: Effort, held: Ints | None, move_filter: MoveFilter
) -> Iterator[Ranking]:
    situation, stakes = plays[0].situation, plays[0].situation.stakes
    leaf_evaluator = cubeful_evaluator(stakes, effort.net)
    if plays[0].is_cube_dead:
        leaf_evaluator = Cubeless(stakes, net=effort.net)
    replies = NetMoveFilter(effort.replies, effort.net)
    search = Search(leaf_evaluator, Criterion.CUBEFUL, move_filter, reply_filter=replies)
    states = [leaf_evaluator.place(stakes, situation.cube)]
    boards, dice = np.array([x.situation.board for x in plays]), np.array([x.dice for x in plays])
    first = moves = search.value_moves(boards, dice, states)
    is_held = (
        np.zeros_like(first.candidates.used) if held is None else places_of(first.candidates, held)
    )
    by_plies = [first.equities[0]]
    cost_at_first = by_plies[0].max(axis=1) - np.where(is_held, by_plies[0], -np.inf).max(axis=1)
    for depth, shortlist in enumerate(FILTERS[: effort.plies]):
        merits = _merits(moves)
        kept = (near_the_best(merits[None], shortlist) | is_held) & moves.candidates.used
        if not effort.values_best:
            kept[kept.sum(axis=1) == 1] = False
        if depth >= effort.trusts_from:
            is_best = is_held[np.arange(len(plays)), merits.argmax(axis=1)]
            kept[is_best & (cost_at_first < _DOUBT)] = False
        if not kept.any():
            break
        moves = search.searched_moves(moves.candidates, kept, states, depth + 1)
        by_plies.append(moves.equities[0])
    # The net's corrections can carry an equity just past a certain backgammon.
    least, most = -stakes.cost(Cube.OWNED, ENDINGS[-1]), stakes.worth(Cube.OWNED, ENDINGS[-1])
    found = np.array(by_plies)
    return _rankings(first, np.where(np.isfinite(found), found.clip(least, most), found))


def rank_moves(
    plays: Sequence[Play],
    effort: Effort,
    held: Ints | None = None,
    move_filter: MoveFilter | None = None,
) -> list[Ranking]:
    """`held` has a legal move for each play, as the board after it. It is searched as deep as the
    best one is, however bad it looks. With a bot's `move_filter`, only its moves are ranked."""
    found: dict[int, Ranking] = {}
    move_filter = move_filter or partial(_every_move, effort.net)
    for alike in rows_alike((x.situation.stakes, x.situation.cube, x.is_cube_dead) for x in plays):
        for start in range(0, len(alike), _BATCH):
            rows = alike[start : start + _BATCH]
            some = _rank_alike(
                [plays[x] for x in rows], effort, None if held is None else held[rows], move_filter
            )
            found.update(zip(rows, some, strict=True))
    return [found[row] for row in range(len(plays))]
