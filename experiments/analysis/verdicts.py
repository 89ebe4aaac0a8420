"""What each strategy says about some positions."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cubelab._harness.game.board import START
from cubelab._harness.game.ids import Situation, position_ids
from cubelab._harness.replay.flags import naming_positions
from cubelab._harness.search.bearoffs import is_solved
from cubelab._harness.search.source import positions_of
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.choices import decisions_from
from cubelab._strategies.core.limits import dead_equity
from cubelab._strategies.core.positions import Positions, at_cube, equity_range, from_source
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.source import AssumedContact
from cubelab._strategies.core.spelling import choose
from cubelab._strategies.core.stakes import PASSED, Cube
from cubelab._strategies.core.strategy import Model
from cubelab._strategies.specs.registry import OPPONENT
from cubelab._strategies.specs.spec import Spec

from .answer import action_text, reliability

#: The strategies that are asked by default and need no board; then those that need one.
WITHOUT_BOARD = (
    OPPONENT,
    "janowski-closed:x=0.7",
    "gnubg",
    *(f"jump-{model}:alpha=tuned" for model in ("linear", "linear-2012", "nonlinear", "exact")),
)
DEFAULT_STRATEGIES = (*WITHOUT_BOARD, "jump-local")
_ROUNDING = 1e-4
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
    cubes: tuple[Cube, ...]

    def asked(self, cube: Cube) -> Situation:
        """Its situation under its own rules, with the cube moved. The board may be a stand-in."""
        return replace(self.situation or Situation(START), rules=self.rules).with_cube(cube)


def parse_cubes(texts: Iterable[object]) -> tuple[Cube, ...]:
    """The states of the cube that some words name. A text may hold several, or the word all."""
    words = (word for text in texts for word in str(text).split(","))
    asked = {choose(word, [*map(str, Cube), "all"], "cube") for word in words}
    return tuple(cube for cube in Cube if asked & {str(cube), "all"})


def _warn_if_impossible(spec: Spec, held: Floats, positions: Positions, cube: Cube) -> None:
    """Only a user's model can give such equities, since ours are held within the rules."""
    least, most = equity_range(positions, cube)
    if (beyond := (held < least - _ROUNDING) | (held > most + _ROUNDING)).any():
        logging.getLogger("cubelab").warning(
            "%s gives %+.3f with the cube %s, which the rules do not allow there: where no gammon "
            "can count, keep its equities from -1 to 1",
            spec,
            held[beyond][0],
            cube,
        )


def _verdicts(spec: Spec, positions: Positions, asked: Situation) -> Iterator[dict[str, Any]]:
    """A strategy's row for each position, all with the cube of `asked`."""
    strategy, count, cube, stakes = spec.build(), len(positions), asked.cube, asked.stakes
    positions = at_cube(positions, asked.cube_value)
    held: Sequence[float | None] = [None] * count
    taken = held
    with naming_positions():
        if isinstance(strategy, Model):
            choices = strategy.choices(positions)
            decided, taken = decisions_from(choices), choices.double_take.tolist()
            if cube == Cube.UNAVAILABLE:
                held = strategy.allowed_equities(positions).unavailable.tolist()
            else:
                held = choices.held(cube).tolist()
            _warn_if_impossible(spec, np.array(held), positions, cube)
        else:
            decided = strategy.decide(positions)
    doubling = decided.double if cube == Cube.CENTERED else decided.redouble
    answers = (np.broadcast_to(x, count).tolist() for x in (doubling, decided.take, decided.beaver))
    for no_double, double_take, doubles, takes, beavers in zip(held, taken, *answers, strict=True):
        row: dict[str, Any] = {"spec": str(spec), "cube": str(cube), "no_double": no_double}
        if stakes.may_double(cube):
            action = action_text(cube, no_double, doubles, takes, beavers and stakes.may_beaver)
            yield row | {"double_take": double_take, "double_pass": float(PASSED), "action": action}
        else:
            yield row | {"double_take": None, "double_pass": None, "action": "cannot double"}


def _answers(alike: Sequence[Question], positions: Positions) -> Iterator[dict[str, Any]]:
    """`best`'s verdict on each position, with the ID's own cube if that is among those asked."""
    own, cubes = alike[0].situation, alike[0].cubes
    cube = own.cube if own and own.cube in cubes else cubes[0]
    rows = _verdicts(complete_spec("best"), positions, alike[0].asked(cube))
    for question, row, exact in zip(alike, rows, is_solved(positions.boards).tolist(), strict=True):
        row["exact"] = exact
        yield row | reliability(row, question.asked(cube))


def _volatilities(positions: Positions, look_ahead: bool) -> list[dict[str, float | None]]:
    columns = {
        name: positions.volatility(method, measure).tolist()
        if look_ahead or method != "lookahead"
        else [None] * len(positions)
        for name, (method, measure) in _VOLATILITIES.items()
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _documents(
    alike: Sequence[Question], specs: Sequence[Spec], look_ahead: bool
) -> Iterator[dict[str, Any]]:
    """For questions that differ only in their boards and probabilities."""
    first, five = alike[0], np.array([each.probabilities for each in alike])
    nothing: Sequence[Any] = [None] * len(alike)
    ids = volatilities = answers = nothing
    if first.situation:
        boards = np.array([each.situation.board for each in alike if each.situation])
        positions = positions_of(boards, five, first.rules)
        ids, volatilities = position_ids(boards), _volatilities(positions, look_ahead)
        if look_ahead:
            answers = list(_answers(alike, positions))
    else:
        positions = from_source(five, first.rules, AssumedContact())
    columns = [
        _verdicts(spec, positions, first.asked(cube)) for cube in first.cubes for spec in specs
    ]
    cubeless = dead_equity(positions.p, positions.w, positions.l)
    for i, rows in enumerate(zip(*columns, strict=True)):
        yield {
            "position_id": ids[i],
            "cube": "all" if first.cubes == tuple(Cube) else ",".join(map(str, first.cubes)),
            "cube_value": first.situation.cube_value if first.situation else 1,
            "rules": vars(first.rules),
            "probabilities": five[i].tolist(),
            "W": float(positions.w[i]),
            "L": float(positions.l[i]),
            "volatility": volatilities[i],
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
