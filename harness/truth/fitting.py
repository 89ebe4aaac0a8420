"""Fitting a model's constants to what a search says of the decisions in recorded games."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.choices import Choices
from cubelab._strategies.core.positions import TIE, CubeWatch, Positions, at_cube, by_cube
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import gains
from cubelab._strategies.core.strategy import Model
from cubelab._strategies.specs.spec import Spec

from ..replay.shard import Shard
from ..search.source import positions_of
from ..users.specs import complete_spec
from .encounters import encounters
from .free_form import TEACHER

#: A decision is searched if the unsearched teacher has it within the first margin. Beyond the
#: second, it is too clear to teach anything.
_CLOSE, _CLEAR = 0.12, 0.25
#: For a smooth loss, a model's choice is blurred over about this much of its own equity.
_BLUR = 0.005
_MOST_STEPS = 40


class Judged(NamedTuple):
    """Some decisions. The last two arrays are decision × (doubling, taking)."""

    boards: Ints
    probabilities: Floats
    cubes: Ints
    weights: Floats  # As `Encounters` has them.
    gains: Floats  # By the teacher.


def _gains(spec: Spec, positions: Positions, cubes: Ints) -> Floats:
    """Return decision × (what doubling gains, what taking gains), by a model's equities."""
    model, watch = cast(Model, spec.build()), CubeWatch(positions)
    values = np.array(model.choices(positions))
    if watch.was_read:
        for rows, group in by_cube(at_cube(positions, cubes)):
            values[:, rows] = model.choices(group)
    choices = Choices(*values)
    held = np.where(cubes > 1, choices.no_redouble, choices.no_double)
    return np.column_stack(gains(held, choices.double_take))


def judged_decisions(shard: Shard) -> Judged:
    """The job that finds a shard's real decisions, and has the teacher judge them."""
    rows, cubes, weights = encounters(shard)
    positions = shard.positions[rows]
    found = _gains(complete_spec("learned"), positions, cubes)
    distance = np.where(weights > 0, np.abs(found), np.inf).min(axis=1)
    close, real = distance < _CLOSE, distance < _CLEAR
    found[close] = _gains(complete_spec(TEACHER), positions[close], cubes[close])
    every = positions.boards, positions.probabilities, cubes, weights, found
    return Judged(*(column[real] for column in every))


@dataclass(frozen=True)
class Lessons:
    """The judged decisions of so many games."""

    judged: Judged
    games: int
    rules: Rules

    @classmethod
    def joined(cls, parts: Sequence[Judged], games: int, rules: Rules) -> "Lessons":
        return cls(Judged(*map(np.concatenate, zip(*parts, strict=True))), games, rules)

    @cached_property
    def _positions(self) -> Positions:
        return positions_of(self.judged.boards, self.judged.probabilities, self.rules)

    def loss(self, spec: Spec, smooth: bool = False) -> float:
        """What a model gives up by the teacher's equities, in points a game."""
        own, true = _gains(spec, self._positions, self.judged.cubes), self.judged.gains
        acts = (1 + np.tanh(own / (2 * _BLUR))) / 2 if smooth else own > (-TIE, TIE)
        return float(np.sum(self.judged.weights * (np.maximum(true, 0) - acts * true)) / self.games)

    def fitted(self, model: Spec, start: Mapping[str, float]) -> dict[str, float]:
        """The positive constants with the least smooth loss, to three figures."""
        from scipy.optimize import minimize  # It is slow to import, and seldom needed.

        most = np.array([model.range_of(name)[1] for name in start])

        def constants(logarithms: Floats) -> dict[str, float]:
            return dict(zip(start, np.minimum(np.exp(logarithms), most).tolist(), strict=True))

        found = minimize(
            lambda x: 1000 * self.loss(model.given(constants(x)), smooth=True),
            np.log(list(start.values())),
            method="SLSQP",
            bounds=[(None, np.log(limit)) for limit in most],
            options={"eps": 1e-4, "ftol": 1e-4, "maxiter": _MOST_STEPS},
        )
        return {name: float(f"{value:.3g}") for name, value in constants(found.x).items()}
