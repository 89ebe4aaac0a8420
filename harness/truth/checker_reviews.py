"""What the checker plays of played games cost, by cubeful equity."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Ints

from ..bots.registry import load_evaluator
from ..game.notation import describe_moves
from ..game.recorded_games import CheckerTurn
from ..nets.deep.choosing import Shortlist
from ..search.ranking import Effort, Play, Ranking, rank_moves
from .outside import by_bot

#: Every play that has a rival gets one ply of search, and one that seems wrong gets another. The
#: short list of replies saves a third of the time, and moves a ply's value by about 0.002.
_EFFORT = Effort(plies=2, trusts_from=1, replies=Shortlist(3, 0.04))
#: A play counts if its best and worst moves are this far apart. gammonview found that this fits
#: the PRs that eXtreme Gammon displays.
_MATTERS = 0.0001


class PlayVerdict(NamedTuple):
    played: str
    best: str
    cost: float  # Per unit of the cube.
    #: Whether a PR counts it, as it does if the choice of a move matters at all.
    counted: bool
    plies: int
    #: These two are as in `cube_reviews.Verdict`.
    rules: int = 0
    depends_on_rules: bool = False


def _verdict(play: Play, ranking: Ranking, after: Ints) -> PlayVerdict:
    place = ranking.place_of(after)
    cost, is_a_choice = float(ranking.costs[place]), bool(ranking.costs.max() >= _MATTERS)
    # Between moves that are worth the same, the one that was played is as good as any.
    both = ranking.after[[place, 0 if cost else place]]
    played, best = describe_moves(play.situation.board, play.dice, both)
    return PlayVerdict(played, best, cost, is_a_choice, int(ranking.plies[place]))


def moves_of(name: str, plays: Sequence[Play]) -> Ints:
    """Return the boards after a bot's moves. If it can rank them, it chooses by cubeful equity."""
    bot = load_evaluator(name)
    if bot.move_filter:
        rankings = rank_moves(plays, Effort(0, net=bot.net), move_filter=bot.move_filter)
        return np.array([each.after[0] for each in rankings])
    return by_bot(name, plays)


def play_verdicts(turns: Sequence[CheckerTurn], bot: str | None = None) -> list[PlayVerdict]:
    """Judge on the moves that were made or, with a bot's name, on those that it would have made."""
    if not turns:
        return []
    plays = [Play(turn.situation, turn.dice, turn.is_cube_dead) for turn in turns]
    made = moves_of(bot, plays) if bot else np.array([x.after for x in turns])
    return list(map(_verdict, plays, rank_moves(plays, _EFFORT, made), made))
