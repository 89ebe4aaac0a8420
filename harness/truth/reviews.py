"""Having the workers judge played games, so that a stopped review can go on."""

import hashlib
import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cubelab._strategies.core.rules import Rules, table_of

from ..bots.registry import announced_default_bot, default_bot, load_evaluator
from ..game.ids import position_id, xgid
from ..game.recorded_games import CheckerTurn, CubeTurn, Resignation, RolledTurn
from ..machine.progress import Progress
from ..search.compiling import compile_for_answers
from ..store.journal import Journal
from ..work.pool import Pool
from ..work.runner import Runner
from ..work.task import installation
from .checker_reviews import PlayVerdict, play_verdicts
from .cube_reviews import Scope, Verdict, verdicts
from .luck_reviews import RollValue, resignation_cost, roll_values
from .possible_rules import kindest_verdicts

#: Fewer games than this are not worth starting workers for.
_WORTH_WORKERS = 8
#: So many games for each core are in memory at once.
_GAMES_A_CORE = 64
T = TypeVar("T")


class ToJudge(NamedTuple):
    """One game's decisions."""

    cube_turns: Sequence[CubeTurn]
    checker_turns: Sequence[CheckerTurn]
    scope: Scope
    #: The other rules that it may have been played under.
    other_rules: Sequence[Rules] = ()
    rolls: Sequence[RolledTurn] = ()
    resignation: Resignation | None = None


class Judged(NamedTuple):
    cube: list[list[Verdict]]  # By turn.
    plays: list[list[PlayVerdict]]  # Those of the players, and then each bot's, by turn.
    rolls: list[RollValue]
    resignation: float | None  # As `resignation_cost` gives it.

    @classmethod
    def from_lists(cls, cube: Any, plays: Any, rolls: Any, resignation: Any) -> "Judged":
        """Read it as JSON gives it back."""
        by_turn = [[Verdict(*each) for each in of_turn] for of_turn in cube]
        by_player = [[PlayVerdict(*each) for each in of_one] for of_one in plays]
        return cls(by_turn, by_player, [RollValue(*each) for each in rolls], resignation)


def _judge(bots: Sequence[str], game: ToJudge) -> Judged:
    def of_plays(turns: Sequence[CheckerTurn]) -> list[list[PlayVerdict]]:
        return [[verdict] for verdict in play_verdicts(turns)]

    cube = kindest_verdicts(partial(verdicts, scope=game.scope), game.cube_turns, game.other_rules)
    own = [
        verdict for (verdict,) in kindest_verdicts(of_plays, game.checker_turns, game.other_rules)
    ]
    # A bot is told the usual rules, so it is judged by those.
    plays = [own, *(play_verdicts(game.checker_turns, bot) for bot in bots)]
    resigned = resignation_cost(game.resignation) if game.resignation else None
    return Judged(cube, plays, roll_values(game.rolls), resigned)


def _key(game: ToJudge) -> str:
    """Return all that a game's verdicts depend on, besides the installation and the bots."""
    cube = [(xgid(x.situation), x.player, x.doubled, x.answer) for x in game.cube_turns]
    plays = [
        (xgid(x.situation, x.dice), position_id(x.after), x.is_cube_dead)
        for x in game.checker_turns
    ]
    rolls = [(xgid(x.situation, x.dice), x.is_cube_dead, x.is_opening) for x in game.rolls]
    facts: list[object] = [cube, plays, rolls, game.scope, game.other_rules]
    if end := game.resignation:
        facts += xgid(end.situation, end.dice), end.player, end.on_roll, end.points
    firsts: list[Any] = [*game.cube_turns[:1], *game.checker_turns[:1], *filter(None, [end])]
    for turn in firsts:
        rules = turn.situation.rules
        table = table_of(rules)
        facts += rules.cube_limit, table.before_crawford, table.after_crawford
        facts.append(table.opponent_after_crawford)
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


def _judge_some(
    games: Sequence[ToJudge], bots: Sequence[str], pool: Pool, journal: Journal, progress: Progress
) -> tuple[list[Judged], int]:
    """Return the games' verdicts, and for how many of them those were in the journal."""
    keys = list(map(_key, games))
    found = {key: piece["verdicts"].item() for key in keys if (piece := journal.read(key))}
    left = {key: game for key, game in zip(keys, games, strict=True) if key not in found}
    left_keys, kept = list(left), sum(key in found for key in keys)
    progress.add(len(games) - len(left))

    def keep(index: int, judged: Judged) -> None:
        found[left_keys[index]] = text = json.dumps(judged)
        journal.write(left_keys[index], {"verdicts": np.bytes_(text)})
        progress.add(1)

    compile_for_answers(pool.cores)
    pool = pool if len(left) >= _WORTH_WORKERS else Pool(1)
    for bot in (default_bot(), *bots):
        pool.admit(bot)
    pool.map(partial(_judge, bots), list(left.values()), keep)
    return [Judged.from_lists(*json.loads(found[key])) for key in keys], kept


def judge_games(
    games: Iterable[tuple[T, ToJudge]], count: int, bots: Sequence[str], runner: Runner, run: str
) -> Iterator[tuple[T, ToJudge, Judged]]:
    """Yield each of `count` games, with its label and its verdicts. Only a few are held at once.

    The verdicts are kept in the store until all are done, so a review of the same `run` goes on
    from there, even if some of its files have changed.
    """
    weights = [load_evaluator(bot).weights for bot in bots]
    journal = runner.journal(repr(("review", run, installation(announced_default_bot()), weights)))
    games, has_said = iter(games), False
    with Progress("reviewing", count, "games") as progress:
        while some := list(islice(games, _GAMES_A_CORE * runner.pool.cores)):
            asked = [game for _, game in some]
            verdicts, kept = _judge_some(asked, bots, runner.pool, journal, progress)
            if kept and not has_said:
                logging.getLogger("cubelab").info("going on from the games already judged")
                has_said = True
            yield from ((*game, judged) for game, judged in zip(some, verdicts, strict=True))
    journal.delete()
