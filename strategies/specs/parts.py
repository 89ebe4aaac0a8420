"""The parts of our models that users may build their own from. Each checks what it is given."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..core.choices import choices_from, decisions_from
from ..core.positions import Decisions, Equities, Positions, checked
from ..core.spelling import choose
from ..core.strategy import BUILT_IN
from ..errors import InputError
from ..formulas.janowski import interpolated_equities
from ..formulas.jump import JumpModel
from .ready import as_played, equities_by_cube

_PAPERS_MODELS = ("jump-linear", "jump-linear-2012", "jump-nonlinear", "jump-exact")


def _one_each(name: str, values: Any, positions: Positions) -> Floats:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers") from None
    if array.shape not in ((), (len(positions),)):
        raise InputError(
            f"{name} has shape {array.shape}: it must be one number, or have shape "
            f"({len(positions)},), with a value for each position"
        )
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds a value that is not a finite number")
    return np.broadcast_to(array, len(positions))


def janowski_equities(positions: Positions, x: Any) -> Equities:
    """Return x·live + (1 − x)·dead, for one cube life index or an array with one for each
    position."""
    x = _one_each("x", x, checked(positions))

    def find(rows: Ints, group: Positions) -> Equities:
        life = x[rows]
        return interpolated_equities(group, life, life)

    return equities_by_cube(find, positions)


def _volatility(name: str, values: Any, positions: Positions) -> Any:
    """One number stays one number, for which the exact model needs only one solution."""
    each = _one_each(name, values, positions)
    if len(wrong := each[(each < 0) | (each > 1)]):
        raise InputError(f"{name} holds {wrong[0]:g}: it must be from 0 to 1, like 0.09 for 9%")
    return each if np.ndim(values) else float(values)


def jump_equities(
    positions: Positions, remote: Any, local: Any = None, model: str = "jump-nonlinear"
) -> Equities:
    """Return the equities of one of the paper's models.

    Args:
        remote: The remote volatility: one number, or an array with one for each position.
        local: The local volatility, likewise. By default it is the remote one.
        model: "jump-linear", "jump-linear-2012", "jump-nonlinear" or "jump-exact". The word "jump-"
            may be left out.
    """
    remote = _volatility("remote", remote, checked(positions))
    local = remote if local is None else _volatility("local", local, positions)
    name = f"jump-{model}" if f"jump-{model}" in _PAPERS_MODELS else model
    # The volatilities that are given take the place of its own.
    chosen: JumpModel = BUILT_IN[choose(name, _PAPERS_MODELS, "model")](alpha=0.0)

    def find(rows: Ints, group: Positions) -> Equities:
        return chosen.with_volatilities(
            group, *(x[rows] if np.ndim(x) else x for x in (remote, local))
        )

    return equities_by_cube(find, positions)


def decisions(positions: Positions, equities: Sequence[Any]) -> Decisions:
    """Return the cube actions that follow from three equities, under the rules that `positions`
    carry."""
    if not hasattr(equities, "__len__") or len(equities) != len(Equities._fields):
        raise InputError("equities must be three arrays: centered, owned and unavailable")
    if checked(positions).score:
        raise InputError(
            "at a score, a decision also needs the equities at twice the cube: give your class a "
            "method `equities` in place of `decide`, and cubelab will ask it for both"
        )
    named = zip(Equities._fields, equities, strict=True)
    three = np.array([_one_each(name, values, checked(positions)) for name, values in named])

    def decide(rows: Ints, group: Positions) -> Decisions:
        return decisions_from(choices_from(Equities(*three[:, rows]), group, bounded=False))

    return as_played(decide, positions)
