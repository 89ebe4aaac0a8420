"""What strategies say of some positions, and where a model's decisions change."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from cubelab._harness.bots.registry import announced_default_bot
from cubelab._harness.game.ids import Situation, position_id
from cubelab._harness.game.written_moves import parse_dice
from cubelab._harness.search.ranking import Play
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.core.positions import PROBABILITIES, Positions
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.spelling import parse_within
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.errors import InputError

from ..analysis import verdicts
from ..analysis.answer import input_facts, rule_facts, with_input
from ..analysis.models import without_a_board
from ..analysis.moves import move_rows, parse_plies, ranked_moves, roll_of
from ..reading.probabilities import checked_probabilities, parse_probabilities
from .data import entries_of, listed
from .keywords import argument, checked_rules, rules_for


def _given_chances(given: Any, situations: list[Situation]) -> list[list[float]]:
    """One row for each situation or, if there is none, any number of rows."""
    if isinstance(given, str):
        given = parse_probabilities(given, None)
    if not np.iterable(given) or np.ndim(np.array(given, object)) == 1:
        given = [given]
    rows: list[list[float]] = Positions(given).probabilities.tolist()
    if situations and len(rows) != len(situations):
        raise InputError(f"there are {len(rows)} rows for {len(situations)} IDs: give one for each")
    for row, situation in zip(rows, situations, strict=False):
        checked_probabilities([repr(min(max(x, 0.0), 1.0)) for x in row], False, situation)
    return rows


def analyze(
    ids: str | Iterable[str] | None = None,
    strategies: object = verdicts.DEFAULT_STRATEGIES,
    *,
    probabilities: Any = None,
    cube: str | Iterable[str] | None = None,
    evaluator: object = None,
    rules: Rules | None = None,
    money: bool = False,
) -> pd.DataFrame:
    """A row for each position and each strategy, with its equities and its action.

    Args:
        ids: Each gives its own cube and, unless `rules` is given, its own rules.
        strategies: One or a list. By default, every formula that can answer.
        probabilities: Five fractions, or a row of them for each position, in place of the bot's:
            win, win gammon, win backgammon, lose gammon, lose backgammon. They need no `ids`.
        cube: "centered", "owned", "unavailable" or "all", in place of the IDs' own.
        evaluator: The bot. By default it is gnubg-nn, or `strong` where that is not installed.

    Returns:
        A frame whose `no_double`, `double_take` and `double_pass` are in points, per unit of the
        present cube; at a score they are normalised, and columns of chances of the match follow.
        They are NaN where a strategy has no equities, or the roller cannot double.
    """
    if ids is None and probabilities is None:
        raise InputError('give ids, like "4HPwATDgc/ABMA", or probabilities=')
    if ids is None and strategies is verdicts.DEFAULT_STRATEGIES:
        strategies = verdicts.WITHOUT_BOARD
    by_default = strategies is verdicts.DEFAULT_STRATEGIES or strategies is verdicts.WITHOUT_BOARD
    specs = [complete_spec(each) for each in listed(strategies, "strategies")]
    cubes = argument("cube", [] if cube is None else listed(cube, "cube"), verdicts.parse_cubes)
    entries = [] if ids is None else entries_of(ids, money)
    situations = [entry.situation for entry in entries]
    bot = announced_default_bot() if evaluator is None else argument("evaluator", evaluator)
    if probabilities is None:
        chances = [entry.chances(bot) for entry in entries]
    else:
        chances = argument("probabilities", probabilities, lambda x: _given_chances(x, situations))
    questions = [
        verdicts.Question(each, chances, rules_for(each.rules, rules), cubes or (each.cube,))
        for each, chances in zip(situations, chances, strict=False)
    ] or [
        verdicts.Question(None, chances, checked_rules(rules), cubes or (Cube.CENTERED,))
        for chances in chances
    ]
    inputs = [entry._asdict() for entry in entries] or [{"given": None, "columns": {}}] * len(
        chances
    )
    documents = verdicts.analyze(questions, specs, look_ahead=False, by_default=by_default)
    rows = [
        with_input(
            {
                "position_id": document["position_id"],
                **row,
                **dict(zip(PROBABILITIES, document["probabilities"], strict=True)),
            },
            document | its_input,
        )
        for document, its_input in zip(documents, inputs, strict=True)
        for row in document["strategies"]
    ]
    equities = ("no_double", "double_take", "double_pass")
    return pd.DataFrame(rows).astype(dict.fromkeys(equities, float))


def moves(
    ids: str | Iterable[str],
    dice: object = None,
    plies: int | None = None,
    *,
    rules: Rules | None = None,
    money: bool = False,
) -> pd.DataFrame:
    """A row for each legal move of each position's roll, best first.

    Args:
        ids: Each gives its own cube, its own roll and, unless `rules` is given, its own rules.
        dice: A roll, like 52 or (5, 2), in place of the IDs' own.
        plies: How deep the best few moves are searched: 3 for one position, and 2 for several.

    Returns:
        A frame with the mover's cubeful `equity` and the move's `cost`, both per unit of the cube,
        the `plies` that it got, and the mover's probabilities. Where no move is possible, there is
        one row whose `move` is empty.
    """
    roll = None if dice is None else argument("dice", dice, parse_dice)
    depth = None if plies is None else argument("plies", plies, parse_plies)
    entries = [x.under(rules_for(x.situation.rules, rules)) for x in entries_of(ids, money)]
    plays = [Play(entry.situation, roll_of(entry, roll)) for entry in entries]
    rows: list[Any] = []
    for entry, found in zip(entries, ranked_moves(plays, depth), strict=True):
        situation = entry.situation
        found |= {"position_id": position_id(situation.board), "cube_value": situation.cube_value}
        rows += move_rows(found | rule_facts(situation.rules) | input_facts(entry))
    return pd.DataFrame(rows)


def points(spec: object, w: float = 1, l: float = 1, *, jacoby: bool = False) -> dict[str, float]:
    """A model's ten decision points by name, each a cubeless chance of winning from 0 to 1.

    `w` is the average value of a win and `l` the average cost of a loss, each from 1 to 3. A
    too-good point of 1, or of 0 for the opponent, means never.
    """
    win, loss = (
        argument(name, x, lambda x: parse_within(x, 1, 3)) for name, x in (("w", w), ("l", l))
    )
    return without_a_board(complete_spec(spec)).points(win, loss, Rules(jacoby))._asdict()
