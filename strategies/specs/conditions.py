"""A part of the game, named by an expression or by a user's function."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools
from ..core.columns import some_columns
from ..core.expressions import Expression, parse_expression
from ..core.positions import Positions
from ..errors import InputError
from .functions import UsersFunction
from .user import Speller


@dataclass(frozen=True)
class Condition:
    text: str
    test: Expression | UsersFunction

    @property
    def _identity(self) -> object:
        return self.text if isinstance(self.test, Expression) else id(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Condition) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @classmethod
    def of(cls, text: str) -> "Condition":
        return cls(" ".join(text.split()), parse_expression(text))

    def __str__(self) -> str:
        return self.text

    def spelt(self, spell: Speller) -> str:
        """Return the condition as a config writes it."""
        return self.text if isinstance(self.test, Expression) else self.test.spelt(spell)

    def holds(self, positions: Positions) -> Bools:
        if not len(positions):
            return np.zeros(0, bool)
        if isinstance(self.test, Expression):
            values = self.test.value(some_columns(positions, self.test.columns))
            return np.full(len(positions), values, bool)
        values = self.test(positions)
        if values.dtype.kind not in "biuf" or not np.isin(values, (0, 1)).all():
            raise InputError(
                f"where {self} must return True or False for each position, like positions.p > 0.7"
            )
        return np.asarray(values != 0)
