"""Who turns the cube in live games, and who moves the checkers for what is at stake."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.positions import at_cube, at_stakes, at_turns
from cubelab._strategies.core.rules import CUBE_VALUES, MAX_CUBE
from cubelab._strategies.core.stakes import Stakes
from cubelab._strategies.core.strategy import Strategy

from ..bots.base import Evaluator
from ..bots.pair import PairOfBots
from ..game.playing import Alike, InPlay, Mover
from ..game.walk import NO_DOUBLE
from ..replay.flags import CubeBatch, Questions, cube_actions
from ..search.expectimax import Criterion, MoveFilter, Search
from ..search.leaf_evaluators import Cubeless, LeafEvaluator
from ..search.ranking import cubeful_evaluator
from ..search.source import positions_of


def cube_batches(games: InPlay, heeded_doubles: int = len(CUBE_VALUES)) -> Iterator[CubeBatch]:
    """A cube limit that leaves over `heeded_doubles` is taken for none, to make batches larger."""
    by_stakes: dict[Stakes, list[Alike]] = {}
    for group in games.alike(games.cubeful):
        if group.stakes.may_double(group.cube) and group.value < MAX_CUBE:
            by_stakes.setdefault(group.stakes.near(heeded_doubles), []).append(group)
    for stakes, groups in by_stakes.items():
        rows, some = np.concatenate([group.rows for group in groups]), groups[0]
        positions = positions_of(games.boards[rows], games.probabilities[rows], some.rules)
        positions = at_stakes(at_cube(positions, some.value), stakes)
        if games.counts_turns:
            positions = at_turns(positions, np.full(len(rows), games.turn))
        may_beaver = stakes.may_beaver and 4 * some.value <= MAX_CUBE
        yield CubeBatch(rows, positions, 2 ** games.level[rows], may_beaver)


@dataclass(frozen=True)
class CubePlayers:
    """The strategies of the first player and of the other, as the loop of a game asks them."""

    first: Strategy
    second: Strategy
    heeded_doubles: int = len(CUBE_VALUES)

    def __call__(self, games: InPlay) -> Ints:
        strategies = [self.first] if self.first is self.second else [self.first, self.second]
        roller, other = games.turn % len(strategies), (games.turn + 1) % len(strategies)
        actions = np.full(len(games), NO_DOUBLE)
        for batch in cube_batches(games, self.heeded_doubles):
            rows = batch.rows
            rollers, others = np.full(len(rows), roller), np.full(len(rows), other)
            asked = Questions(np.arange(len(rows)), games.cube[rows], rollers, others)
            actions[rows] = cube_actions(strategies, batch, asked)
        return actions


@dataclass(frozen=True)
class ForStakes:
    """Moves that heed what is at stake in each game, among those that a bot has evaluated."""

    move_filter: MoveFilter
    criterion: Criterion = Criterion.CUBELESS
    #: Gives the leaf evaluator for the mover's stakes at the first start.
    evaluator_for: Callable[[Stakes], LeafEvaluator] = lru_cache(maxsize=64)(Cubeless)  # noqa: RUF009

    def __call__(self, games: InPlay) -> tuple[Ints, Floats]:
        leaf_evaluator = self.evaluator_for(games.at_stake(0, games.starts[0].level)[2])
        states = np.empty(len(games), int)
        for group in games.alike(np.ones(len(games), bool)):
            live, decided = (
                leaf_evaluator.place(group.stakes, cube) for cube in (group.cube, None)
            )
            states[group.rows] = np.where(games.cubeful[group.rows], live, decided)
        needed = np.bincount(states).nonzero()[0]
        rows, places = games.distinct()
        search = Search(leaf_evaluator, self.criterion, self.move_filter)
        moves = search.value_moves(games.boards[rows], games.dice[rows], needed.tolist())
        after, outputs = moves.candidates.at(
            places, moves.best[needed.searchsorted(states), places]
        )
        return after, outputs[:, :5]


def cubeful_mover(bot: Evaluator) -> Mover:
    """Return a bot's moves by their cubeful equity."""
    if isinstance(bot, PairOfBots):
        return bot.taking_turns(list(map(cubeful_mover, bot.bots)))
    return ForStakes(bot.move_filter or bot.filter_by_strong, Criterion.CUBEFUL, cubeful_evaluator)
