"""Having the workers judge played games, so that a stopped review can go on."""

import hashlib
import json
import logging
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cubelab._strategies.core.rules import Rules, table_of

from ..bots.registry import DEFAULT, load_evaluator
from ..game.ids import position_id, xgid
from ..game.recorded_games import CheckerTurn, CubeTurn
from ..machine.progress import Progress
from ..work.pool import Pool
from ..work.runner import Runner
from ..work.task import installation
from .checker_reviews import PlayVerdict, play_verdicts
from .cube_reviews import Scope, Verdict, verdicts
from .possible_rules import kindest_verdicts

#: Fewer games than this are not worth starting workers for.
_WORTH_WORKERS = 8


class ToJudge(NamedTuple):
    """One game's decisions."""

    cube_turns: Sequence[CubeTurn]
    checker_turns: Sequence[CheckerTurn]
    scope: Scope
    #: The other rules that it may have been played under.
    other_rules: Sequence[Rules] = ()


class Judged(NamedTuple):
    cube: list[list[Verdict]]  # By turn.
    plays: list[list[PlayVerdict]]  # Those of the players, and then each bot's, by turn.

    @classmethod
    def from_lists(cls, cube: Any, plays: Any) -> "Judged":
        """Read it as JSON gives it back."""
        by_turn = [[Verdict(*each) for each in of_turn] for of_turn in cube]
        return cls(by_turn, [[PlayVerdict(*each) for each in of_one] for of_one in plays])


def _judge(bots: Sequence[str], game: ToJudge) -> Judged:
    def of_plays(turns: Sequence[CheckerTurn]) -> list[list[PlayVerdict]]:
        return [[verdict] for verdict in play_verdicts(turns)]

    cube = kindest_verdicts(partial(verdicts, scope=game.scope), game.cube_turns, game.other_rules)
    own = [
        verdict for (verdict,) in kindest_verdicts(of_plays, game.checker_turns, game.other_rules)
    ]
    # A bot is told the usual rules, so it is judged by those.
    return Judged(cube, [own, *(play_verdicts(game.checker_turns, bot) for bot in bots)])


def _key(game: ToJudge) -> str:
    """Return all that a game's verdicts depend on, besides the installation and the bots."""
    cube = [(xgid(x.situation), x.player, x.doubled, x.answer) for x in game.cube_turns]
    plays = [
        (xgid(x.situation, x.dice), position_id(x.after), x.is_cube_dead)
        for x in game.checker_turns
    ]
    facts: list[object] = [cube, plays, game.scope, game.other_rules]
    firsts: list[CubeTurn | CheckerTurn] = [*game.cube_turns[:1], *game.checker_turns[:1]]
    for turn in firsts:
        rules = turn.situation.rules
        table = table_of(rules)
        facts += rules.cube_limit, table.before_crawford, table.after_crawford
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


def judge_games(
    games: Sequence[ToJudge], bots: Sequence[str], runner: Runner, run: str
) -> list[Judged]:
    """The verdicts are kept in the store until all are done, so a review of the same `run` goes on
    from there, even if some of its files have changed."""
    weights = [load_evaluator(bot).weights for bot in bots]
    journal = runner.journal(repr(("review", run, installation(DEFAULT), weights)))
    keys = list(map(_key, games))
    found = {
        key: json.loads(piece["verdicts"].item()) for key in keys if (piece := journal.read(key))
    }
    left = {key: game for key, game in zip(keys, games, strict=True) if key not in found}
    if kept := sum(key in found for key in keys):
        logging.getLogger("cubelab").info("going on with %s games already judged", f"{kept:,}")
    pool, left_keys = runner.pool if len(left) >= _WORTH_WORKERS else Pool(1), list(left)
    for bot in (DEFAULT, *bots):
        pool.admit(bot)
    with Progress("reviewing", len(left), "games") as progress:

        def keep(index: int, judged: Judged) -> None:
            found[left_keys[index]] = judged
            journal.write(left_keys[index], {"verdicts": np.bytes_(json.dumps(judged))})
            progress.add(1)

        pool.map(partial(_judge, bots), list(left.values()), keep)
    journal.delete()
    return [Judged.from_lists(*found[key]) for key in keys]
