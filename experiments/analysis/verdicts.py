"""What each strategy says about some positions."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from cubelab._harness.game.cube import naming_positions
from cubelab._harness.game.ids import Situation, position_ids, value_in
from cubelab._harness.search.bearoffs import is_solved
from cubelab._harness.search.source import positions_of
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.base import Model, decisions_from
from cubelab._strategies.core.limits import dead_equity
from cubelab._strategies.core.positions import Positions, at_cube, from_source
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.source import AssumedContact
from cubelab._strategies.specs.spec import Spec

from ..config.schema import OPPONENT
from .answer import action_text, reliability

CUBES = ("centered", "owned", "unavailable")
#: The strategies that are asked by default and need no board; then those that need one.
WITHOUT_BOARD = (
    OPPONENT,
    "janowski-closed:x=0.7",
    "gnubg",
    *(f"jump-{model}:alpha=tuned" for model in ("linear", "linear-2012", "nonlinear", "exact")),
)
DEFAULT_STRATEGIES = (*WITHOUT_BOARD, "jump-local")
_VOLATILITIES = {
    "lookahead": ("lookahead", "mean"),
    "lookahead_sd": ("lookahead", "sd"),
    "net": ("net", "mean"),
}


class Question(NamedTuple):
    """One position to analyse. Without a situation, it is bare probabilities."""

    situation: Situation | None
    probabilities: Sequence[float]
    rules: Rules
    cubes: tuple[str, ...]


def _verdicts(spec: Spec, positions: Positions, cube: str, value: int) -> Iterator[dict[str, Any]]:
    rules, strategy, count = positions.rules, spec.build(), len(positions)
    value = value_in(cube, value)
    dead = rules.cube_limit is not None and value >= rules.cube_limit
    positions = positions if dead else at_cube(positions, value)
    held: Sequence[Any] = [None] * count
    taken = held
    with naming_positions():
        if isinstance(strategy, Model):
            choices = strategy.choices(positions)
            decided, taken = decisions_from(choices), choices.double_take.tolist()
            kept: Floats = (
                dead_equity(positions.p, positions.w, positions.l)
                if dead and cube != "centered"
                else strategy.equities(positions).unavailable
                if cube == "unavailable"
                else choices[cube == "owned"]
            )
            held = kept.tolist()
        else:
            decided = strategy.decide(positions)
    word = "double" if cube == "centered" else "redouble"
    may_beaver = rules.beavers and not positions.last_double
    answers = (np.broadcast_to(x, count).tolist() for x in (getattr(decided, word), *decided[2:]))
    for no_double, double_take, doubles, takes, beavers in zip(held, taken, *answers, strict=True):
        action = action_text(cube, no_double, doubles, takes, may_beaver and beavers)
        possible = not (cube == "unavailable" or dead)
        yield {
            "spec": str(spec),
            "cube": cube,
            "no_double": no_double,
            "double_take": double_take if possible else None,
            "double_pass": 1.0 if possible else None,
            "action": action if possible else "cannot double",
        }


def _documents(
    alike: Sequence[Question], specs: Sequence[Spec], look_ahead: bool
) -> Iterator[dict[str, Any]]:
    """For questions that differ only in their boards and probabilities."""
    (situation, _, rules, cubes), count = alike[0], len(alike)
    five, cube_value = np.array([each.probabilities for each in alike]), 1
    positions, ids = from_source(five, rules, AssumedContact()), list[str | None]([None] * count)
    volatilities, answers = {}, list[dict[str, Any] | None]([None] * count)
    if situation:
        boards = np.array([each.situation.board for each in alike if each.situation])
        positions, ids = positions_of(boards, five, rules), list(position_ids(boards))
        cube_value = situation.cube_value
        volatilities = {
            name: positions.volatility(*how).tolist()
            if look_ahead or name == "net"
            else [None] * count
            for name, how in _VOLATILITIES.items()
        }
        if look_ahead:
            cube = situation.cube if situation.cube in cubes else cubes[0]
            found = _verdicts(complete_spec("best"), positions, cube, cube_value)
            exact = is_solved(boards).tolist()
            value = value_in(cube, cube_value)
            for i, row in enumerate(found):
                row["exact"] = exact[i]
                answers[i] = row | reliability(row, Situation(boards[i], cube, value, rules))
    columns = [_verdicts(spec, positions, cube, cube_value) for cube in cubes for spec in specs]
    cubeless = dead_equity(positions.p, positions.w, positions.l)
    for i, rows in enumerate(zip(*columns, strict=True)):
        yield {
            "position_id": ids[i],
            "cube": "all" if cubes == CUBES else ",".join(cubes),
            "cube_value": cube_value,
            "rules": vars(rules),
            "probabilities": five[i].tolist(),
            "W": float(positions.w[i]),
            "L": float(positions.l[i]),
            "volatility": {name: values[i] for name, values in volatilities.items()} or None,
            "strategies": list(rows),
            "cubeless": float(cubeless[i]),
            "answer": answers[i],
        }


def analyze(
    questions: Sequence[Question], specs: Sequence[Spec], look_ahead: bool
) -> list[dict[str, Any]]:
    """Each position's facts, with a row for each state of the cube and each strategy.

    The answer, which is `best`'s, and the volatility by look-ahead both need `look_ahead`.
    """
    groups: dict[object, list[int]] = {}
    for i, (situation, _, rules, cubes) in enumerate(questions):
        groups.setdefault(
            (situation and (situation.cube, situation.cube_value), rules, cubes), []
        ).append(i)
    documents: dict[int, dict[str, Any]] = {}
    for members in groups.values():
        found = _documents([questions[i] for i in members], specs, look_ahead)
        documents.update(zip(members, found, strict=True))
    return [documents[i] for i in range(len(questions))]
