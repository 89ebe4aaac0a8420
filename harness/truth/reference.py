"""Cube decisions whose right answers are known, each with a fixed weight."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.positions import Positions, at_turns
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import Cube, gains
from cubelab._strategies.specs.conditions import Condition

from ..game.board import boards_of
from ..game.ids import Situation
from ..search.batches import batches_of
from ..stats.samples import BLOCKS, Sample

_BEAROFFS_FILE = Path(__file__).with_name("bearoffs.npz")
#: How a row's equities were found.
METHODS = ("rollout", "search", "exact")
ROLLOUT, SEARCH, EXACT = range(3)
_SCALE = 10_000  # That file holds whole multiples of one over this.


@dataclass(frozen=True)
class Reference:
    """Each row is a position in which the roller may double. Equities are per unit of its cube."""

    situations: Any  # An array of `Situation`.
    equities: Floats  # No double, and double/take.
    probabilities: Floats  # The true five, or NaN.
    #: What a unit of equity lost by the roller, and by the opponent's answer, adds to a grade.
    weights: Floats
    #: The game that it was drawn from, of so many. Those of one game are not independent.
    game: Ints
    games: int
    method: Ints
    trials: Ints
    errors: Floats  # Standard errors: of the two equities, and of what doubling gains.
    #: Whether a grade is in points a game. If not, it is the mean per position and unit cube.
    by_game: bool = True
    #: Its turn in its game, if the set is of whole games.
    turns: Ints | None = None

    def __len__(self) -> int:
        return len(self.game)

    def __getitem__(self, rows: Any) -> "Reference":
        arrays = {name: getattr(self, name) for name in (field.name for field in fields(self))}
        return replace(self, **{n: x[rows] for n, x in arrays.items() if isinstance(x, np.ndarray)})

    @cached_property
    def boards(self) -> Ints:
        return np.array([each.board for each in self.situations], np.int8).reshape(-1, 2, 25)

    @cached_property
    def cubes(self) -> Ints:
        return np.array([each.cube_value for each in self.situations])

    @property
    def often(self) -> Floats:
        """Return the weights without the cube's value: how often each decision comes."""
        return self.weights / (self.cubes[:, None] if self.by_game else 1)

    def batches(self, probabilities: Floats) -> Iterator[tuple[list[int], Positions]]:
        """Yield some rows at a time, and their positions with these probabilities."""
        for rows, _, positions in batches_of(self.situations, probabilities):
            yield rows, positions if self.turns is None else at_turns(positions, self.turns[rows])

    def holding(self, conditions: Iterable[Condition], probabilities: Floats) -> Bools:
        """Return row × condition: whether it holds there."""
        conditions = list(conditions)
        held = np.zeros((len(self), len(conditions)), bool)
        for rows, positions in self.batches(probabilities):
            held[rows] = np.column_stack([each.holds(positions) for each in conditions])
        return held

    @cached_property
    def gains(self) -> Floats:
        """Return what doubling gains over not doubling, and what taking gains over passing."""
        return np.column_stack(gains(*self.equities.T))

    @property
    def _errors_of_gains(self) -> Floats:
        _, of_double_take, of_doubling = self.errors.T
        return np.column_stack([of_doubling, of_double_take])

    def total(self, values: Floats) -> Sample:
        """Return the sums of some columns, as a sample whose errors allow for the draw of the
        rows."""
        blocks = min(self.games, BLOCKS)
        sums = [np.bincount(self.game % blocks, column, blocks) for column in values.T]
        counts = np.bincount(np.arange(self.games) % blocks).astype(float)
        return Sample(counts, self.games * np.column_stack(sums).astype(float))

    def noise_bias(self) -> float:
        """Return about what the rollouts' noise adds to every grade: the action that looks best has
        been luckier than the other. It is what the same noise, added once more, would add again."""
        noise = self._errors_of_gains
        noisy, normal = noise > 0, NormalDist()
        distance = np.abs(self.gains[noisy]) / noise[noisy]
        excess = [normal.pdf(z) - z * normal.cdf(-z) for z in distance]
        return float(self.weights[noisy] * noise[noisy] @ excess)


def situations_of(boards: Ints, cubes: Ints, rules: Rules) -> Any:
    """A cube above 1 is the roller's."""
    pairs = zip(boards, cubes.tolist(), strict=True)
    return np.array([Situation(b, Cube.of_roller(c), c, rules) for b, c in pairs], object)


@cache
def bearoff_reference() -> Reference:
    """Return the short bearoffs with exact answers, weighted by how often play reaches them."""
    with np.load(_BEAROFFS_FILE) as file:
        count = len(file["keys"])
        return Reference(
            situations=situations_of(boards_of(file["keys"]), file["cubes"], Rules()),
            equities=file["equities"] / _SCALE,
            probabilities=file["probabilities"] / _SCALE,
            weights=file["weights"].astype(float),
            game=file["game"],
            games=int(file["games"]),
            method=np.full(count, EXACT),
            trials=np.zeros(count, int),
            errors=np.zeros((count, 3)),
        )
