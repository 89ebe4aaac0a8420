"""What each strategy says about one position."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cubelab._harness.bots.volatility import positions_of
from cubelab._harness.game.cube import naming_positions
from cubelab._harness.game.ids import Situation, position_id
from cubelab._harness.replay.spec import Spec
from cubelab._strategies.base import Model, choices_from
from cubelab._strategies.limits import dead_equity
from cubelab._strategies.positions import TIE, Positions
from cubelab._strategies.rules import Rules

DEFAULT_STRATEGIES = (
    "janowski:x=0.7",
    "janowski-closed:x=0.7",
    "gnubg",
    "jump-linear:alpha=0.089",
    "jump-linear-2012:alpha=0.113",
    "jump-nonlinear:alpha=0.091",
    "jump-exact:alpha=0.08",
    "jump-local",
)
_VOLATILITIES = {
    "lookahead": ("lookahead", "mean"),
    "lookahead_sd": ("lookahead", "sd"),
    "net": ("net", "mean"),
}


def _verdict(spec: Spec, position: Positions, cube: str, cube_value: int) -> dict[str, Any]:
    limit = position.rules.cube_limit
    position = replace(position, last_double=2 * cube_value == limit)
    strategy, dead = spec.build(), limit is not None and cube_value >= limit
    no_double = double_take = None
    with naming_positions():
        decided = strategy.decide(position)
        if isinstance(strategy, Model):
            equities = strategy.equities(position)
            choices = choices_from(equities, position)
            held = {
                "centered": choices.no_double,
                "owned": choices.no_redouble,
                "unavailable": equities.unavailable,
            }
            no_double, double_take = float(held[cube][0]), float(choices.double_take[0])
    if cube == "unavailable" or dead:
        if dead and no_double is not None and cube != "centered":
            no_double = float(dead_equity(position.p, position.w, position.l)[0])
        return {
            "no_double": no_double,
            "double_take": None,
            "double_pass": None,
            "action": "cannot double",
        }
    word, doubles = (
        ("double", decided.double[0]) if cube == "centered" else ("redouble", decided.redouble[0])
    )
    beavers = position.rules.beavers and not position.last_double and np.any(decided.beaver)
    answer = "pass" if not decided.take[0] else "beaver" if beavers else "take"
    too_good = no_double is not None and no_double > 1 + TIE
    action = word if doubles else f"too good to {word}" if too_good else f"no {word}"
    return {
        "no_double": no_double,
        "double_take": double_take,
        "double_pass": 1.0,
        "action": f"{action}, {answer}",
    }


def analyze(
    situation: Situation | None,
    five: Sequence[float],
    specs: Sequence[Spec],
    cubes: Sequence[str],
    rules: Rules,
) -> dict[str, Any]:
    """A position's facts, with a row for each state of the cube and each strategy."""
    batch = np.array([five])
    position, cube_value, volatility = Positions(batch, rules), 1, None
    if situation:
        position, cube_value = (
            positions_of(situation.board[None], batch, rules),
            situation.cube_value,
        )
        volatility = {
            name: float(position.volatility(*how)[0]) for name, how in _VOLATILITIES.items()
        }
    rows = []
    for cube in cubes:
        value = 1 if cube == "centered" else max(cube_value, 2)
        rows += [
            {"spec": str(spec), "cube": cube, **_verdict(spec, position, cube, value)}
            for spec in specs
        ]
    return {
        "position_id": position_id(situation.board) if situation else None,
        "cube": "all" if len(cubes) == 3 else ",".join(cubes),
        "cube_value": cube_value,
        "rules": vars(rules),
        "probabilities": [float(p) for p in five],
        "W": float(position.w[0]),
        "L": float(position.l[0]),
        "volatility": volatility,
        "strategies": rows,
    }
