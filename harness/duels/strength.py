"""How well one bot plays the checkers against another, with the luck of the dice taken out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Cube, MatchStakes, Stakes, chance_weights

from ..bots.base import BatchEvaluator, Evaluator
from ..bots.registry import load_evaluator
from ..bots.strong import Strong
from ..bots.together import play_together
from ..game.board import START
from ..game.dice import roll_each
from ..machine.progress import Progress
from ..replay.luck import roll_luck
from ..search.moves import best_at_score
from ..search.states import CHANCES
from ..stats.samples import Sample, Tally
from ..work.pool import Pool
from ..work.task import installation, require_same

#: The pairs of games in a task.
_PAIRS = 50


class _TakingTurns(BatchEvaluator):
    """Two bots as one. All the games that it is asked about must be at the same turn."""

    weights = ""

    def __init__(self, movers: Sequence[Evaluator]) -> None:
        self._movers, self._turn = movers, -1

    def evaluate_all(self, boards: Ints) -> Floats:
        return np.zeros((len(boards), 5), np.float32)

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
        self._turn += 1
        return self._movers[self._turn % 2].play_all(boards, dice)


class _ForScore(BatchEvaluator):
    """`strong`, choosing its moves by the gammon values of a score."""

    weights = ""

    def __init__(self, stakes: MatchStakes) -> None:
        bot = load_evaluator("strong")
        assert isinstance(bot, Strong)
        self._bot, self._stakes = bot, stakes

    def evaluate_all(self, boards: Ints) -> Floats:
        return self._bot.evaluate_all(boards)

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
        weighed = self._bot.weigh(boards, dice)
        rows = np.arange(len(boards))
        best = best_at_score(weighed, self._stakes)
        return weighed.after[rows, best], weighed.outputs[rows, best, :5]


def _openers_results(
    movers: Sequence[Evaluator], stakes: Stakes, seed: int, numbers: Ints
) -> Floats:
    """What the opener, whose stakes these are, wins in each cubeless game, less their luck."""
    played = play_together(_TakingTurns(movers), START, numbers, partial(roll_each, seed))
    turn = np.arange(len(played.boards)) - np.repeat(played.offsets[:-1], np.diff(played.offsets))
    weights = np.array([chance_weights(stakes), np.negative(chance_weights(stakes.turned()))])
    # The opening roll's luck has a mean, but that is the same from either seat, and cancels.
    luck = (roll_luck(played.boards, played.dice)[:, CHANCES] * weights[turn % 2]).sum(axis=1)
    won = stakes.worth(Cube.OWNED, played.points)
    lost = stakes.cost(Cube.OWNED, played.points)
    results = np.where(played.ends_with_other, won, -lost)
    return np.asarray(results - np.add.reduceat(luck, played.offsets[:-1]))


@dataclass(frozen=True)
class _Match:
    """The job that gives the first bot's mean result over both seatings of some dice."""

    bots: tuple[str, str]
    seed: int
    drivers: Sequence[dict[str, str] | None]

    def __call__(self, numbers: Ints) -> Floats:
        for name, driver in zip(self.bots, self.drivers, strict=True):
            if driver:
                require_same(driver, installation(name), "a worker")
        bots = list(map(load_evaluator, self.bots))
        first, second = (
            _openers_results(x, Stakes(), self.seed, numbers) for x in (bots, bots[::-1])
        )
        return (first - second) / 2


def _gain_at_score(stakes: MatchStakes, seed: int, numbers: Ints) -> Floats:
    """What playing for the score gains over playing for money, in the chance of the match."""
    for_money = load_evaluator("strong")
    opponent = _ForScore(stakes.turned())
    heeding, heedless = (
        _openers_results((bot, opponent), stakes, seed, numbers)
        - _openers_results((opponent, bot), stakes.turned(), seed, numbers)
        for bot in (_ForScore(stakes), for_money)
    )
    return np.asarray(stakes.unit * (heeding - heedless) / 2)


def _sample(pool: Pool, job: "_Match | partial[Floats]", pairs: int, label: str) -> Sample:
    parts = [np.arange(first, min(first + _PAIRS, pairs)) for first in range(0, pairs, _PAIRS)]
    with Progress(label, pairs, "pairs of games") as progress:
        found = pool.map(job, parts, lambda _, results: progress.add(len(results)))
    tally = Tally()
    tally.add({"score": np.concatenate(found)[:, None]})
    return tally["score"]


def cubeless_match(pool: Pool, bot: str, other: str, games: int, seed: int = 1) -> Sample:
    """The first bot's cubeless points a game. Games come in pairs, with the seats swapped and the
    same dice, and the sample is one of pairs."""
    job = _Match((bot, other), seed, [pool.admit(name) for name in (bot, other)])
    return _sample(pool, job, max(2, -(-games // 2)), f"{bot} against {other}")


def cost_of_money_play(pool: Pool, score: Score, games: int, seed: int) -> Sample:
    """The chance of the match that `strong` gives up in one cubeless game at a score, by playing
    its checkers for money."""
    pool.admit("strong")
    job = partial(_gain_at_score, MatchStakes(score=score, value=1), seed)
    return _sample(pool, job, max(2, -(-games // 2)), f"checker play at {score}")
