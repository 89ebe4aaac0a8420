"""A strategy as `cubelab.strategy` gives it, for a user's own code to call."""

from typing import cast

import numpy as np

from ..core.base import Model
from ..core.positions import Decisions, Equities, Positions, checked
from .spec import Spec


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
        decided = self.spec.build().decide(checked(positions))
        return Decisions(*(np.array(np.broadcast_to(each, len(positions))) for each in decided))


class ReadyModel(Ready):
    def equities(self, positions: Positions) -> Equities:
        """The roller's equity without doubling, for a centered, owned and unavailable cube."""
        return cast(Model, self.spec.build()).equities(checked(positions))
