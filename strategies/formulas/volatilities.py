"""Where a local volatility comes from: a number, one of our estimators, or a user's function."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Real
from ..core.positions import METHODS, Positions
from ..errors import InputError

#: Among a parameter's words, this says that it may name a user's function.
A_FUNCTION = "file.py:function"
ESTIMATORS = (*METHODS, A_FUNCTION)
Local: TypeAlias = float | str | Callable[[Positions], Any]


def needs_board(local: Local | None) -> bool:
    return isinstance(local, str) or callable(local)


def local_volatility(local: Local, positions: Positions, measure: str = "mean") -> Real:
    """Raise InputError if a user's function gives anything but numbers from 0 to 1."""
    if isinstance(local, str):
        return positions.volatility(local, measure)
    if not callable(local):
        return local
    if not len(positions):
        return np.zeros(0)
    values = local(positions)
    try:
        volatilities = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{local} must return numbers: a volatility for each position") from None
    if len(wrong := volatilities[~((volatilities >= 0) & (volatilities <= 1))]):
        raise InputError(
            f"{local} returned {wrong[0]:g}: a volatility must be from 0 to 1, like 0.09 for 9%"
        )
    return volatilities
