"""A strategy as `cubelab.strategy` gives it, for a user's own code to call."""

from collections.abc import Callable
from typing import cast

import numpy as np

from ..arrays import Ints
from ..core.positions import Decisions, Equities, Positions, by_cube, checked, stakes_of
from ..core.stakes import Cube
from ..core.strategy import Model, shown_to
from .spec import Spec


def as_played(decide: Callable[[Ints, Positions], Decisions], positions: Positions) -> Decisions:
    """The decisions that a duel plays, with each row's cube at its own value.

    `decide` is given some rows of the batch, and those positions at one value of the cube.
    """
    played = Decisions(*np.zeros((len(Decisions._fields), len(positions)), bool))
    for rows, group, owned in by_cube(positions):
        stakes, said = stakes_of(group), decide(rows, group)
        redouble = said.redouble if owned is group else decide(rows, owned).redouble
        played.double[rows] = np.logical_and(said.double, stakes.may_double(Cube.CENTERED))
        played.redouble[rows] = np.logical_and(redouble, stakes_of(owned).may_double(Cube.OWNED))
        played.take[rows] = said.take
        could_beaver = not (stakes.doubled().is_dead or positions.score)
        np.asarray(played.beaver)[rows] = np.logical_and(said.beaver, could_beaver)
    return played


class Ready:
    """A strategy that one's own code can call. Its text is its spec."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    def __str__(self) -> str:
        return str(self.spec)

    def __repr__(self) -> str:
        return f"cubelab.strategy({str(self)!r})"

    def decide(self, positions: Positions) -> Decisions:
        """Whether to double, redouble, take and beaver: four arrays, with a value a position."""
        strategy = self.spec.build()
        return as_played(
            lambda _, group: strategy.decide(shown_to(strategy, group)), checked(positions)
        )


class ReadyModel(Ready):
    def equities(self, positions: Positions) -> Equities:
        """The roller's equity without doubling, for a centered, owned and unavailable cube."""
        model = cast(Model, self.spec.build())
        found = np.empty((3, len(checked(positions))))
        for rows, group, _ in by_cube(positions):
            found[:, rows] = model.allowed_equities(shown_to(model, group))
        return Equities(*found)
