"""A strategy as `cubelab.strategy` gives it, for a user's own code to call."""

from collections.abc import Callable
from typing import cast

import numpy as np

from ..arrays import Ints
from ..core.positions import (
    CubeWatch,
    Decisions,
    Equities,
    Positions,
    at_cube,
    by_cube,
    checked,
    cube_of,
    note_limit,
    stakes_of,
)
from ..core.stakes import Cube
from ..core.strategy import Model, shown_to
from .spec import Spec


def as_played(decide: Callable[[Ints, Positions], Decisions], positions: Positions) -> Decisions:
    """Return the decisions that a duel plays, with each row's cube at its own value.

    `decide` is given some rows of the batch, and those positions at one value of the cube.
    """
    played = Decisions(*np.zeros((len(Decisions._fields), len(positions)), bool))
    for rows, group in by_cube(positions):
        note_limit(group)
        watch = CubeWatch(group)
        stakes, said = stakes_of(group), decide(rows, group)
        # Nobody owns a cube of 1, so there a redouble is decided for a cube of 2.
        cube_matters = watch.was_read or stakes.doubled() != stakes
        owned = at_cube(group, 2) if cube_matters and cube_of(group) == 1 else group
        redouble = said.redouble if owned is group else decide(rows, owned).redouble
        played.double[rows] = np.logical_and(said.double, stakes.may_double(Cube.CENTERED))
        played.redouble[rows] = np.logical_and(redouble, stakes_of(owned).may_double(Cube.OWNED))
        played.take[rows] = said.take
        could_beaver = not (stakes.doubled().is_dead or positions.score)
        np.asarray(played.beaver)[rows] = np.logical_and(said.beaver, could_beaver)
    return played


def equities_by_cube(find: Callable[[Ints, Positions], Equities], positions: Positions) -> Equities:
    """Return a batch's equities. `find` is given some rows, and those positions at one cube."""
    found = np.empty((len(Equities._fields), len(positions)))
    for rows, group in by_cube(positions):
        found[:, rows] = find(rows, group)
    return Equities(*found)


class Ready:
    """A strategy that one's own code can call. Its text is its spec."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    def __str__(self) -> str:
        return str(self.spec)

    def __repr__(self) -> str:
        return f"cubelab.strategy({str(self)!r})"

    def decide(self, positions: Positions) -> Decisions:
        """Return whether to double, redouble, take and beaver: four arrays, with a value a
        position."""
        strategy = self.spec.build()
        return as_played(
            lambda _, group: strategy.decide(shown_to(strategy, group)), checked(positions)
        )


class ReadyModel(Ready):
    def equities(self, positions: Positions) -> Equities:
        """Return the roller's equity without doubling, for a centered, owned and unavailable
        cube."""
        model = cast(Model, self.spec.build())
        note_limit(checked(positions))
        return equities_by_cube(
            lambda _, group: model.allowed_equities(shown_to(model, group)), positions
        )
