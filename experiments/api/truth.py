"""Rollouts, grades, and the truth that a model is fitted on or measured by."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Unpack, cast

import numpy as np
import pandas as pd

from cubelab._harness.bots.registry import DEFAULT
from cubelab._harness.game.written_moves import parse_dice
from cubelab._harness.replay.shard import Shard
from cubelab._harness.rollouts.trials import Trials
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import Equities
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.spelling import parse_count
from cubelab._strategies.core.strategy import Model
from cubelab._strategies.searching.staged import MAX_PLIES
from cubelab._strategies.specs.spec import Spec

from ..analysis import rolled
from ..analysis.moves import MovesWanted, move_rows, parse_candidates
from ..grading.decisions import decision_frame
from ..kinds.grade import grade_all
from ..reporting.findings import Findings
from .data import entries_of, listed
from .keywords import (
    Folder,
    Place,
    Resumed,
    Ruled,
    Where,
    Written,
    argument,
    config_of,
    findings_for,
    plan_of,
    rules_for,
    runner_of,
    spelt_out,
    switch,
)


def _candidates(moves: object, dice: object) -> MovesWanted:
    roll = None if dice is None else argument("dice", dice, parse_dice)
    if isinstance(moves, Iterable):
        return MovesWanted(None, list(map(str, listed(moves, "moves"))), roll)
    return MovesWanted(argument("moves", moves, parse_candidates), [], roll)


@spelt_out
def rollout(
    ids: str | Iterable[str],
    trials: int | None = None,
    *,
    target_se: float | None = None,
    moves: int | str | Iterable[str] | None = None,
    dice: object = None,
    strategy: object = "learned",
    evaluator: object = Trials.evaluator,
    first_moves: int | None = None,
    seed: int = Trials.seed,
    rules: Rules | None = None,
    luck: bool = True,
    table: bool = True,
    money: bool = False,
    **options: Unpack[Resumed],
) -> pd.DataFrame:
    """A row for each position: its equities and probabilities, their errors, and its action.

    Each ID gives its own cube and, unless `rules` is given, its own rules. With `first_moves`, the
    evaluator makes only so many moves of each trial, and `strong` makes the rest.

    With `moves`, which is a count of the best or a list like ["13/8 24/22"], there is a row for
    each of those moves instead. They are of the ID's roll, or of `dice`.
    """
    playing = argument("evaluator", evaluator), argument("seed", seed), argument("luck", luck)
    early = (
        None if first_moves is None else argument("first_moves", first_moves, rolled.parse_moves)
    )
    how = Trials(complete_spec(strategy), *playing, switch("table", table), early)
    entries = [x.under(rules_for(x.situation.rules, rules)) for x in entries_of(ids, money)]
    count = None if trials is None else argument("trials", trials, rolled.parse_trials)
    target = None if target_se is None else argument("target_se", target_se, rolled.parse_target)
    with runner_of(options) as runner:
        if moves is not None:
            wanted = _candidates(moves, dice)
            documents = rolled.roll_their_moves(runner, how, entries, wanted, count, target)
            return pd.DataFrame(row for document in documents for row in move_rows(document))
        documents = rolled.roll_entries(runner, how, entries, count, target)
    missing = ("double_take", "double_pass", "double_take_se")
    return pd.DataFrame(map(rolled.as_row, documents)).astype(dict.fromkeys(missing, float))


@spelt_out
def grade(
    strategies: object,
    against: str | Path = "games",
    *,
    true_probabilities: bool = False,
    evaluator: object = DEFAULT,
    rules: Rules | None = None,
    money: bool = False,
    where: Where = None,
    out: Folder = None,
    **options: Unpack[Written],
) -> pd.DataFrame:
    """A row for each strategy, with the equity that it gives up: in all, and by kind of mistake.

    `strategies` is one, a list, or a dict of them by label. `out` is a folder for the report.
    With `where`, the right answers are played outside that condition, and the column `where_share`
    says how often it held for the first strategy.
    """
    config = config_of(
        "grade",
        {"evaluator": evaluator, "rules": rules, "where": where, "data": options["data"]},
        strategies=dict(strategies)
        if isinstance(strategies, Mapping)
        else listed(strategies, "strategies"),
        against=against,
        true_probabilities=true_probabilities,
        money=money,
    )
    document = findings_for(config, out, options).document
    share = {"where_share": document["where"]["share"]} if config.where else {}
    return pd.DataFrame(
        {
            **{key: each[key] for key in ("spec", "label", "error", "se", "rating")},
            **{f"{x['phase']} {x['mistake']}".replace(" ", "_"): x["error"] for x in each["split"]},
            "worst": [position["xgid"] for position in each["worst"]],
            **share,
        }
        for each in document["strategies"]
    )


@spelt_out
def load_errors(
    strategy: object,
    against: str | Path = "games",
    *,
    where: Where = None,
    true_probabilities: bool = False,
    evaluator: object = DEFAULT,
    rules: Rules | None = None,
    money: bool = False,
    **options: Unpack[Place],
) -> pd.DataFrame:
    """A row for each decision that `grade` weighs. The sum of `cost` × `weight` is the grade.

    A double and the answer to it are two rows. Both have the position as the doubler sees it, in
    `xgid`, `kind` and the columns of `Positions.to_frame()`. `decision` is double, redouble or
    take, and `played` and `best` are the actions. `cost` is per unit of the cube, as are the true
    equities `no_double` and `double_take`. `mistake` is empty where nothing was lost. Rows of one
    `game` are not independent.
    """
    config = config_of(
        "grade",
        {"evaluator": evaluator, "rules": rules, "where": where},
        strategies={"strategy": strategy},
        against=against,
        true_probabilities=true_probabilities,
        money=money,
    )
    with runner_of(options) as runner:
        _, graded = grade_all(config, runner, Findings())
    return decision_frame(graded["strategy"])


@spelt_out
def load_truth(games: int, plies: int = 1, **options: Unpack[Ruled]) -> pd.DataFrame:
    """Searched equities to fit on, row for row with `load_games`. The store keeps them.

    `centered`, `owned` and `unavailable` are the roller's without doubling, per unit cube, by
    `best`'s model under so many plies of search. Each ply takes about twenty times as long.
    """
    depth = argument("plies", plies, partial(parse_count, low=1, high=MAX_PLIES))
    job = partial(_searched, complete_spec("best").given({"plies": depth}))
    with runner_of(options) as runner:
        shards = list(runner.map(plan_of(games, options), job, "searching", always_shown=True))
    return pd.DataFrame(np.concatenate(shards), columns=Equities._fields)


def _searched(model: Spec, shard: Shard) -> Floats:
    return np.transpose(cast(Model, model.build()).equities(shard.positions))
