"""`strong`, with errors of a chosen size that look like people's."""

import hashlib
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.boards import is_race
from cubelab._strategies.core.hashing import uniform
from cubelab._strategies.core.stakes import Stakes
from cubelab._strategies.errors import InputError

from ..nets.deep.choosing import Candidates, Shortlist
from ..search.expectimax import NetMoveFilter
from .base import BatchEvaluator
from .registry import KNOWN_BOTS, BotName, load_evaluator, stored_name

#: The size of the noise at which a review of money games gives each checker PR.
NOISE_BY_PR = {2: 0.0073, 3: 0.0101, 5: 0.0147, 8: 0.021, 12: 0.0302, 16: 0.0395, 25: 0.061}
#: People lose far less in races than in contact, so the noise there is only this share.
_IN_RACES = 0.15
#: Some positions are harder than others. The noise's logarithm is spread evenly over so wide a
#: range.
_HARDNESS = 3.0
#: A move is looked at if it is within this many times the noise of the best.
_REACH, _MOST_MOVES = 16, 12
_FOR_POSITIONS, _FOR_MOVES = 2**35, 2**36


class Weakened(BatchEvaluator):
    """It adds Gumbel noise to each move's cubeless equity, and makes the move that then looks best.
    The noise depends only on the boards. Its probabilities are `strong`'s own."""

    def __init__(self, noise: float) -> None:
        self._strong, self._noise = load_evaluator("strong"), noise
        self._candidates = NetMoveFilter(Shortlist(_MOST_MOVES, 0.05 + _REACH * noise))
        self.move_filter = self._chosen

    @property
    def weights(self) -> str:
        settings = (
            self._strong.weights,
            round(self._noise, 9),
            _IN_RACES,
            _HARDNESS,
            _REACH,
            _MOST_MOVES,
        )
        return hashlib.sha256(repr(settings).encode()).hexdigest()

    def evaluate_all(self, boards: Ints) -> Floats:
        return self._strong.evaluate_all(boards)

    def _chosen(self, boards: Ints, dice: Ints, stakes: Stakes) -> Candidates:
        """Return the one move that it makes with each roll."""
        moves = self._candidates(boards, dice, stakes)
        used = moves.used.nonzero()
        after, outputs = moves.at(*used)
        hardness = np.exp(_HARDNESS * (uniform(boards, _FOR_POSITIONS) - 0.5))
        sizes = self._noise * hardness * np.where(is_race(boards), _IN_RACES, 1)
        gumbel = -np.log(-np.log(np.maximum(uniform(after, _FOR_MOVES), 1e-300)))
        merits = np.full(moves.equities.shape, -np.inf)
        # Rounding keeps the choice the same where logarithms differ in their last bit.
        noise = np.round(sizes[used[0]] * gumbel, 7)
        merits[used] = noise - stakes.turned().cubeless_equity(outputs)
        rows, best = np.arange(len(boards)), merits.argmax(axis=1)
        return Candidates._make(column[rows, best, None] for column in moves)

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
        return self._chosen(boards, dice, Stakes()).best()


class WeakenedName(BotName):
    pr: float

    def __new__(cls, pr: float) -> "WeakenedName":
        least, most = min(NOISE_BY_PR), max(NOISE_BY_PR)
        if not least <= pr <= most:
            raise InputError(
                f"strong cannot play at a PR of {pr:g}: give one from {least} to {most}, or leave "
                "pr out for its own, which is under 1"
            )
        name = super().__new__(cls, f"strong:pr={pr:g}")
        name.pr = pr
        KNOWN_BOTS[name.load().weights] = name
        return name

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return WeakenedName, (self.pr,)

    @property
    def stored_as(self) -> str:
        return f"{stored_name('strong')}-pr{self.pr:g}"

    @property
    def parts(self) -> tuple[str, ...]:
        return ("strong",)

    def load(self) -> Weakened:
        return Weakened(float(np.interp(self.pr, list(NOISE_BY_PR), list(NOISE_BY_PR.values()))))
