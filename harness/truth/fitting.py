"""Fitting a model's parameters to what a search says of the decisions in recorded games."""

from collections.abc import Iterable, Mapping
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
from ..stats.minimum import errors_of_minimum
from ..stats.samples import Interval, Sample, Tally
from ..users.specs import complete_spec
from .encounters import encounters
from .free_form import TEACHER

#: A decision is searched if the unsearched teacher has it within the first margin. Beyond the
#: second, it is too clear to teach anything.
_CLOSE, _CLEAR = 0.12, 0.25
#: For a smooth loss, a model's choice is blurred over about this much of its own equity.
_BLUR = 0.005
_MOST_STEPS = 40
#: The slopes of the loss are measured over this share of a parameter's size.
_STEP = 0.02


class Decided(NamedTuple):
    """Some cube decisions. The last two arrays are decision × (doubling, taking)."""

    games: Ints  # The number of each one's game.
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


def searched_decisions(shard: Shard) -> tuple[int, Decided]:
    """Return the number of a shard's games, and its real decisions with the teacher's gains."""
    rows, cubes, weights = encounters(shard)
    positions = shard.positions[rows]
    found = _gains(complete_spec("learned"), positions, cubes)
    distance = np.where(weights > 0, np.abs(found), np.inf).min(axis=1)
    close, real = distance < _CLOSE, distance < _CLEAR
    found[close] = _gains(complete_spec(TEACHER), positions[close], cubes[close])
    games = np.cumsum(shard.games.turn == 0)[rows] - 1
    every = games, positions.boards, positions.probabilities, cubes, weights, found
    return len(shard.games), Decided(*(column[real] for column in every))


@dataclass(frozen=True)
class SearchedGames:
    """The cube decisions of some games, on which a model is fitted or measured."""

    decisions: Decided
    games: int
    rules: Rules

    @classmethod
    def joined(cls, shards: Iterable[tuple[int, Decided]], rules: Rules) -> "SearchedGames":
        parts, games = [], 0
        for count, part in shards:
            parts.append(part._replace(games=part.games + games))
            games += count
        return cls(Decided(*map(np.concatenate, zip(*parts, strict=True))), games, rules)

    @cached_property
    def _positions(self) -> Positions:
        return positions_of(self.decisions.boards, self.decisions.probabilities, self.rules)

    def losses(self, spec: Spec, smooth: bool = False) -> Floats:
        """Return the points that a model gives up in each game, by the teacher's equities."""
        own, true = _gains(spec, self._positions, self.decisions.cubes), self.decisions.gains
        acts = (1 + np.tanh(own / (2 * _BLUR))) / 2 if smooth else own > (-TIE, TIE)
        lost = self.decisions.weights * (np.maximum(true, 0) - acts * true)
        return np.bincount(self.decisions.games, lost.sum(axis=1), self.games).astype(float)

    def sample(self, *specs: Spec, series: str) -> Sample:
        """Return the losses of some models, with a column for each."""
        tally = Tally(series)
        tally.add({"loss": np.column_stack([self.losses(spec) for spec in specs])})
        return tally["loss"]

    def fitted(self, model: Spec, start: Mapping[str, float]) -> dict[str, float]:
        """Return the values with the least smooth loss, to three figures."""
        from scipy.optimize import minimize  # It is slow to import, and seldom needed.

        first = np.array(list(start.values()), float)
        least, most = np.transpose([model.range_of(name) for name in start])
        # A parameter that cannot be negative may be of any size, so its logarithm is searched.
        is_positive = (least >= 0) & (first > 0)
        size = np.where(first == 0, 1, np.abs(first))

        def searched(values: Floats) -> Floats:
            with np.errstate(divide="ignore", invalid="ignore"):
                return np.where(is_positive, np.log(values), values / size)

        def setting(point: Floats) -> dict[str, float]:
            values = np.where(is_positive, np.exp(point * is_positive), point * size)
            return dict(zip(start, np.clip(values, least, most).tolist(), strict=True))

        found = minimize(
            lambda point: 1000 * self.losses(model.given(setting(point)), smooth=True).mean(),
            searched(first),
            method="SLSQP",
            bounds=list(zip(searched(least), searched(most), strict=True)),
            options={"eps": 1e-4, "ftol": 1e-4, "maxiter": _MOST_STEPS},
        )
        return {name: float(f"{value:.3g}") for name, value in setting(found.x).items()}

    def intervals(self, model: Spec, best: Mapping[str, float]) -> dict[str, Interval]:
        """Return the 95% interval of each fitted value. An end beyond its range is open."""
        values = np.array(list(best.values()))
        least, most = np.transpose([model.range_of(name) for name in best])
        steps = _STEP * np.maximum(np.abs(values), np.where(least < 0, 0.5, 0.05))
        centre = np.clip(values, least + 2.001 * steps, most - 2.001 * steps)

        def losses(point: Floats) -> Floats:
            return self.losses(model.given(dict(zip(best, point.tolist(), strict=True))), True)

        found = {}
        for i, (name, error) in enumerate(
            zip(best, errors_of_minimum(losses, centre, steps), strict=True)
        ):
            value, low, high = Interval.from_se(values[i], error)
            found[name] = Interval(
                value, low if low > least[i] else -np.inf, high if high < most[i] else np.inf
            )
        return found
