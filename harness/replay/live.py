"""Live play: strategies turn the cube as the games go, and a bot may move for what is at stake."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.positions import at_cube
from cubelab._strategies.core.rules import CUBE_VALUES, MAX_CUBE, Rules
from cubelab._strategies.core.stakes import Stakes
from cubelab._strategies.core.strategy import Strategy

from ..bots.base import Evaluator
from ..game.board import START
from ..game.playing import Alike, InPlay, Logged
from ..game.walk import CENTERED, NO_DOUBLE, OWNED, PASS, ladder_of
from ..search.judges import Cubeless, Judge
from ..search.source import positions_of
from ..search.valuer import Rule, Valuer, Weigher
from .flags import cube_actions


@dataclass(frozen=True)
class CubePlayers:
    """The strategies of the first player and of the other, as the loop of a game asks them."""

    first: Strategy
    second: Strategy
    #: A cube limit that leaves more doubles than this is shown as none, so that batches are larger.
    heeded_doubles: int = len(CUBE_VALUES)

    def __call__(self, games: InPlay) -> Ints:
        pair = (self.second, self.first) if games.turn % 2 else (self.first, self.second)
        asked: dict[Stakes, list[Alike]] = {}
        for group in games.alike(games.cubeful):
            if group.stakes.may_double(group.cube) and group.value < MAX_CUBE:
                asked.setdefault(group.stakes.near(self.heeded_doubles), []).append(group)
        actions = np.full(len(games), NO_DOUBLE)
        for stakes, groups in asked.items():
            rows, some = np.concatenate([group.rows for group in groups]), groups[0]
            is_unlimited = stakes.doubled() == stakes  # Then one batch has cubes of any value.
            rules, value = stakes.as_rules() if is_unlimited else (some.rules, some.value)
            positions = at_cube(positions_of(games.boards[rows], games.five[rows], rules), value)
            may_beaver = stakes.may_beaver and 4 * some.value <= MAX_CUBE
            actions[rows] = cube_actions(*pair, positions, games.cube[rows], may_beaver)
        return actions


@dataclass(frozen=True)
class ForStakes:
    """Moves that heed what is at stake in each game, among those that a bot has weighed."""

    weigh: Weigher
    rule: Rule = Rule.CUBELESS
    #: Gives the judge for the mover's stakes at the first start.
    judge_of: Callable[[Stakes], Judge] = lru_cache(maxsize=64)(Cubeless)  # noqa: RUF009

    def __call__(self, games: InPlay) -> tuple[Ints, Floats]:
        judge = self.judge_of(games.at_stake(0, games.starts[0].rung)[2])
        states = np.empty(len(games), int)
        for group in games.alike(np.ones(len(games), bool)):
            live, decided = (judge.place(group.stakes, cube) for cube in (group.cube, None))
            states[group.rows] = np.where(games.cubeful[group.rows], live, decided)
        needed = np.bincount(states).nonzero()[0]
        rows, places = games.distinct()
        valuer = Valuer(judge, self.rule, self.weigh)
        moves = valuer.value_moves(games.boards[rows], games.dice[rows], needed.tolist())
        after, outputs = moves.weighed.at(places, moves.best[needed.searchsorted(states), places])
        return after, outputs[:, :5]


@dataclass(frozen=True)
class Turn:
    board: Ints
    action: int  # One of the walk's NO_DOUBLE, TAKE, PASS and BEAVER.
    cube: int  # After that action.
    dice: tuple[int, int] | None  # None after a pass.
    after: Ints | None


@dataclass(frozen=True)
class LiveGame:
    turns: list[Turn]
    score: int  # For the player who opened.
    kind: int  # 1, 2 or 3 for a single game, gammon or backgammon; 0 after a pass.


def play_live(
    bot: Evaluator,
    players: tuple[Strategy, Strategy],
    dice: Callable[[int], tuple[int, int]],
    rules: Rules,
    board: Ints = START,
) -> LiveGame:
    """One game. The first player opens, and the rules are theirs. `dice` gives each turn's roll."""
    game = Logged(board, bot.evaluate_all(board[None])[0], np.arange(1), rules)
    played = game.played(lambda _, turn: np.array([dice(turn)]), bot.move, CubePlayers(*players))
    turns, following = [], [*played.boards[1:], played.ends[0]]
    for row, (action, rung) in enumerate(zip(played.actions, played.rungs, strict=True)):
        rolled, after = (None, None) if action == PASS else (dice(row), following[row])
        turns.append(Turn(played.boards[row], int(action), 2 ** int(rung), rolled, after))
    kind, rung = int(played.points[0]), played.rungs[-1]
    won = int(ladder_of(rules).payouts[rung, OWNED if rung else CENTERED, kind])
    # Whoever has the last turn wins, by bearing off or by a pass.
    return LiveGame(turns, won if len(turns) % 2 else -won, kind)
