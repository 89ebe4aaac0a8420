"""How well one bot plays the checkers against another, with the luck of the dice taken out."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Cube, MatchStakes, Stakes, chance_weights

from ..bots.registry import load_evaluator
from ..game.board import START
from ..game.dice import roll_each
from ..game.playing import Logged, Mover
from ..live.players import ForStakes
from ..machine.progress import Progress
from ..replay.luck import roll_luck
from ..search.states import CHANCES
from ..stats.samples import Sample, Tally
from ..work.pool import Pool
from ..work.task import installation, require_same

#: The pairs of games in a task.
_PAIRS = 50


def _openers_results(movers: Sequence[Mover], stakes: Stakes, seed: int, numbers: Ints) -> Floats:
    """Return what the opener, whose stakes these are, wins in each cubeless game, less their
    luck."""
    games = Logged(START, np.zeros(5, np.float32), numbers, stakes.as_rules()[0])
    played = games.played(partial(roll_each, seed), lambda games: movers[games.turn % 2](games))
    turn = np.arange(len(played.boards)) - np.repeat(played.offsets[:-1], np.diff(played.offsets))
    weights = np.array([chance_weights(stakes), np.negative(chance_weights(stakes.turned()))])
    # The opening roll's luck has a mean, but that is the same from either seat, and cancels.
    luck = (roll_luck(played.boards, played.dice)[:, CHANCES] * weights[turn % 2]).sum(axis=1)
    won = stakes.worth(Cube.OWNED, played.points)
    lost = stakes.cost(Cube.OWNED, played.points)
    results = np.where(np.diff(played.offsets) % 2 == 1, won, -lost)
    return np.asarray(results - np.add.reduceat(luck, played.offsets[:-1]))


def _first_bots_gain(
    bots: Sequence[str], drivers: Sequence[dict[str, str] | None], seed: int, numbers: Ints
) -> Floats:
    """Return its mean result over both seatings of some dice."""
    for name, driver in zip(bots, drivers, strict=True):
        if driver:
            require_same(driver, installation(name), "a worker")
    movers = [load_evaluator(name).move for name in bots]
    first, second = (_openers_results(x, Stakes(), seed, numbers) for x in (movers, movers[::-1]))
    return (first - second) / 2


def _gain_at_score(stakes: MatchStakes, seed: int, numbers: Ints) -> Floats:
    """Return what playing for the score gains over playing for money, in the chance of the
    match."""
    bot = load_evaluator("strong")
    assert bot.move_filter
    for_score = ForStakes(bot.move_filter)
    heeding, heedless = (
        _openers_results((mover, for_score), stakes, seed, numbers)
        - _openers_results((for_score, mover), stakes.turned(), seed, numbers)
        for mover in (for_score, bot.move)
    )
    return np.asarray(stakes.unit * (heeding - heedless) / 2)


def _sample(pool: Pool, job: Callable[[Ints], Floats], pairs: int, label: str) -> Sample:
    parts = [np.arange(first, min(first + _PAIRS, pairs)) for first in range(0, pairs, _PAIRS)]
    with Progress(label, pairs, "pairs of games") as progress:
        found = pool.map(job, parts, lambda _, results: progress.add(len(results)))
    tally = Tally()
    tally.add({"score": np.concatenate(found)[:, None]})
    return tally["score"]


def cubeless_match(pool: Pool, bot: str, other: str, games: int, seed: int = 1) -> Sample:
    """Return the first bot's cubeless points a game. Games come in pairs, with the seats swapped
    and the same dice, and the sample is one of pairs."""
    job = partial(_first_bots_gain, (bot, other), [pool.admit(name) for name in (bot, other)], seed)
    return _sample(pool, job, max(2, -(-games // 2)), f"{bot} against {other}")


def cost_of_money_play(pool: Pool, score: Score, games: int, seed: int) -> Sample:
    """Return the chance of the match that `strong` gives up in one cubeless game at a score, by
    playing its checkers for money."""
    pool.admit("strong")
    job = partial(_gain_at_score, MatchStakes(score=score, value=1), seed)
    return _sample(pool, job, max(2, -(-games // 2)), f"checker play at {score}")
