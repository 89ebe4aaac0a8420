"""What each strategy says about some positions."""

import logging
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cubelab._harness.game.board import START
from cubelab._harness.game.ids import Situation, check_score, position_ids
from cubelab._harness.machine.progress import Progress
from cubelab._harness.replay.flags import naming_positions
from cubelab._harness.rollouts.rolling import Rollout
from cubelab._harness.rollouts.second_look import (
    DEFAULT_TRIALS,
    WHOLE_TRIALS,
    is_in_doubt,
    second_look,
    whole_games,
)
from cubelab._harness.search.batches import rows_alike
from cubelab._harness.search.bearoffs import is_solved
from cubelab._harness.search.source import positions_of
from cubelab._harness.search.uncertainty import expected_errors
from cubelab._harness.users.specs import complete_spec, ignores_score
from cubelab._harness.work.pool import Pool
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.actions import CANNOT_DOUBLE, Action
from cubelab._strategies.core.choices import decisions_from
from cubelab._strategies.core.cube_levels import CubeLevel
from cubelab._strategies.core.limits import dead_equity
from cubelab._strategies.core.positions import Positions, at_cube, equity_range, from_source
from cubelab._strategies.core.rules import Rules, score_of
from cubelab._strategies.core.source import AssumedContact
from cubelab._strategies.core.spelling import choose
from cubelab._strategies.core.stakes import PASSED, Cube
from cubelab._strategies.core.strategy import Model, shown_to
from cubelab._strategies.specs.registry import OPPONENT
from cubelab._strategies.specs.spec import Spec

from ..reading.settings import cube_named
from .answer import (
    automatic,
    match_chances,
    reliability,
    rule_facts,
    with_rollout,
)

#: The strategies that are asked by default and need no board; then those that need one.
WITHOUT_BOARD = (
    OPPONENT,
    "janowski-closed:x=0.7",
    "gnubg",
    *(f"jump-{model}:alpha=tuned" for model in ("linear", "linear-2012", "nonlinear", "exact")),
)
DEFAULT_STRATEGIES = (*WITHOUT_BOARD, "jump-local")
#: For a single position, the answer can afford a ply more.
_PLIES_FOR_ONE, _PLIES_FOR_MANY = 3, 2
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
        """Return its situation under its own rules, with the cube moved. The board may be a
        stand-in."""
        asked = replace(self.situation or Situation(START), rules=self.rules).with_cube(cube)
        if score := score_of(self.rules):
            check_score(score, asked.cube_value)
        return asked

    @property
    def leading(self) -> Situation:
        """Return what the answer is about: it has the ID's own cube, if that is among those
        asked."""
        own = self.situation
        return self.asked(own.cube if own and own.cube in self.cubes else self.cubes[0])


def parse_cubes(texts: Iterable[object]) -> tuple[Cube, ...]:
    """Return the states of the cube that some words name. A text may hold several, or the word
    all."""
    words = (word for text in texts for word in str(text).split(","))
    asked = set()
    for word in words:
        named = cube_named(word)  # As a table's column may spell it.
        asked.add(choose(word if named is None else named, [*map(str, Cube), "all"], "cube"))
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


def verdicts_of(spec: Spec, positions: Positions, asked: Situation) -> Iterator[dict[str, Any]]:
    """Yield a strategy's row for each position, all with the cube of `asked`."""
    strategy = spec.build()
    count = len(positions)
    cube = asked.cube
    stakes = asked.stakes
    positions = shown_to(strategy, at_cube(positions, asked.cube_value))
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
            action = Action.of(cube, no_double, doubles, takes, beavers and stakes.may_beaver)
            row |= {"double_take": double_take, "double_pass": float(PASSED), "action": str(action)}
        else:
            row |= {"double_take": None, "double_pass": None, "action": str(CANNOT_DOUBLE)}
        chances = match_chances(row, asked)
        yield row | (chances if positions.score else dict.fromkeys(chances))


def _answers(
    alike: Sequence[Question], positions: Positions, plies: int
) -> Iterator[dict[str, Any]]:
    rows = verdicts_of(complete_spec(f"best:plies={plies}"), positions, alike[0].leading)
    exact = (is_solved(positions.boards) & (not positions.score)).tolist()
    errors = expected_errors([each.leading for each in alike], plies)
    for i, (question, row) in enumerate(zip(alike, rows, strict=True)):
        row |= {"exact": exact[i], "trials": 0}
        row |= {"no_double_se": None, "double_take_se": None}
        yield row | reliability(row, question.leading, errors[i]) | automatic(row, question.leading)


def _volatilities(positions: Positions, look_ahead: bool) -> list[dict[str, float | None]]:
    columns = {
        name: positions.volatility(method, measure).tolist()
        if look_ahead or method != "lookahead"
        else [None] * len(positions)
        for name, (method, measure) in _VOLATILITIES.items()
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _documents(
    alike: Sequence[Question], specs: Sequence[Spec], plies: int | None
) -> Iterator[dict[str, Any]]:
    """Do this for questions that differ only in their boards and probabilities. Without `plies`,
    there is neither an answer nor a look-ahead."""
    first, probabilities = alike[0], np.array([each.probabilities for each in alike])
    nothing: Sequence[Any] = [None] * len(alike)
    ids = volatilities = answers = nothing
    if first.situation:
        boards = np.array([each.situation.board for each in alike if each.situation])
        positions = positions_of(boards, probabilities, first.rules)
        ids = position_ids(boards)
        volatilities = _volatilities(positions, plies is not None)
        if plies is not None:
            answers = list(_answers(alike, positions, plies))
    else:
        positions = from_source(probabilities, first.rules, AssumedContact())
    columns = [
        verdicts_of(spec, positions, first.asked(cube)) for cube in first.cubes for spec in specs
    ]
    level = CubeLevel.of(at_cube(positions, first.asked(first.cubes[0]).cube_value))
    cubeless = level.dead if level else dead_equity(positions.p, positions.w, positions.l)
    for i, rows in enumerate(zip(*columns, strict=True)):
        yield {
            "position_id": ids[i],
            "cube": "all" if first.cubes == tuple(Cube) else ",".join(map(str, first.cubes)),
            "cube_value": first.situation.cube_value if first.situation else 1,
            **rule_facts(first.rules),
            "mwc": (answers[i] or {}).get("mwc"),
            "probabilities": probabilities[i].tolist(),
            "W": float(positions.w[i]),
            "L": float(positions.l[i]),
            "volatility": volatilities[i],
            "strategies": list(rows),
            "cubeless": float(cubeless[i]),
            "answer": answers[i],
        }


def analyze(
    questions: Sequence[Question],
    specs: Sequence[Spec],
    look_ahead: bool,
    by_default: bool = False,
    plies: int | None = None,
) -> list[dict[str, Any]]:
    """Return each position's facts, with a row for each state of the cube and each strategy.

    The answer, which is that of `best`, and the volatility by look-ahead both need `look_ahead`.
    If the strategies were chosen `by_default`, those for money alone are left out at a score.
    """
    groups = rows_alike(
        (situation and (situation.cube, situation.cube_value), rules, cubes)
        for situation, _, rules, cubes in questions
    )
    documents: dict[int, dict[str, Any]] = {}
    if plies is None:
        plies = _PLIES_FOR_ONE if len(questions) == 1 else _PLIES_FOR_MANY
    for members in groups:
        alike, asked = [questions[i] for i in members], specs
        if by_default and alike[0].rules.match:
            asked = [spec for spec in specs if spec.build().plays_matches]
        documents.update(
            zip(members, _documents(alike, asked, plies if look_ahead else None), strict=True)
        )
    if not by_default and any(question.rules.match for question in questions):
        for warning in filter(None, map(ignores_score, specs)):
            logging.getLogger("cubelab").warning("%s", warning)
    return [documents[i] for i in range(len(questions))]


class MostTrials(NamedTuple):
    """The limits on rolling an answer out. With 0, it is not."""

    if_close: int
    if_nets_disagree: int

    @classmethod
    def by_default(cls, asks_for_cube: bool, is_one: bool) -> "MostTrials":
        """A user who asks for a move, or for every score, is not kept waiting for the cube."""
        return cls(DEFAULT_TRIALS * (asks_for_cube and is_one), WHOLE_TRIALS * asks_for_cube)


def _rollout_for(
    situation: Situation, answer: dict[str, Any], most: MostTrials
) -> Callable[[], Rollout] | None:
    if answer["nets_disagree"]:
        return (
            partial(whole_games, situation, most.if_nets_disagree)
            if most.if_nets_disagree
            else None
        )
    if not most.if_close or answer["double_take"] is None:
        return None
    is_close = is_in_doubt(situation, answer["no_double"], answer["double_take"])
    return partial(second_look, situation, most.if_close) if is_close else None


def look_again(
    questions: Sequence[Question],
    documents: Sequence[dict[str, Any]],
    limits: Sequence[MostTrials],
    pool: Pool,
) -> None:
    """Roll out each answer that is close or has a large error, and put that in its place."""
    jobs, doubtful = [], []
    for question, document, most in zip(questions, documents, limits, strict=False):
        if document["answer"] and (job := _rollout_for(question.leading, document["answer"], most)):
            jobs.append(job)
            doubtful.append(document)
    with Progress("rolling out", len(jobs), "decisions") as progress:
        rollouts = pool.map(operator.call, jobs, lambda *_: progress.add(1))
    for document, rollout in zip(doubtful, rollouts, strict=True):
        document["answer"] = with_rollout(document["answer"], rollout.situation, rollout)
        document["mwc"] = document["answer"].get("mwc")
