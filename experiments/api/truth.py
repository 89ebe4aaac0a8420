"""Rollouts and grades."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Unpack

import pandas as pd

from cubelab._harness.bots.registry import DEFAULT
from cubelab._harness.rollouts.trials import Trials
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.core.rules import Rules

from ..analysis import rolled
from ..running.runs import findings_of
from .data import entries_of, listed
from .keywords import Folder, Place, argument, config_of, lab_of, rules_for, spelt_out


@spelt_out
def rollout(
    ids: str | Iterable[str],
    trials: int | None = None,
    *,
    target_se: float | None = None,
    strategy: object = "learned",
    evaluator: object = Trials.evaluator,
    first_moves: int | None = None,
    seed: int = Trials.seed,
    rules: Rules | None = None,
    luck: bool = True,
    table: bool = True,
    money: bool = False,
    **options: Unpack[Place],
) -> pd.DataFrame:
    """A row for each position: its equities and probabilities, their errors, and its action.

    Each ID gives its own cube and, unless `rules` is given, its own rules. With `first_moves`, the
    evaluator makes only so many moves of each trial, and `strong` makes the rest.
    """
    playing = argument("evaluator", evaluator), argument("seed", seed), argument("luck", luck)
    early = (
        None if first_moves is None else argument("first_moves", first_moves, rolled.parse_moves)
    )
    how = Trials(complete_spec(strategy), *playing, table, early)
    entries = entries_of(ids, money)
    ruled = [rules_for(entry.situation.rules, rules) for entry in entries]
    count = None if trials is None else argument("trials", trials, rolled.parse_trials)
    target = None if target_se is None else argument("target_se", target_se, rolled.parse_target)
    with lab_of(options) as lab:
        documents = rolled.roll_entries(lab, how, entries, ruled, count, target)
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
    out: Folder = None,
    **options: Unpack[Place],
) -> pd.DataFrame:
    """A row for each strategy, with the equity that it gives up: in all, and by kind of mistake.

    `strategies` is one, a list, or a dict of them by label. `out` is a folder for the report.
    """
    config = config_of(
        "grade",
        {"evaluator": evaluator, "rules": rules},
        strategies=dict(strategies)
        if isinstance(strategies, Mapping)
        else listed(strategies, "strategies"),
        against=against,
        true_probabilities=true_probabilities,
        money=money,
    )
    with lab_of(options) as lab:
        document = findings_of(config, lab, out).document
    return pd.DataFrame(
        {
            **{key: each[key] for key in ("spec", "label", "error", "se", "rating")},
            **{f"{x['phase']} {x['mistake']}".replace(" ", "_"): x["error"] for x in each["split"]},
            "worst": [position["xgid"] for position in each["worst"]],
        }
        for each in document["strategies"]
    )
