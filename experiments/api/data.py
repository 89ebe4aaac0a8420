"""Recorded games and pasted positions, as frames and as batches for a strategy."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from cubelab._harness.bots.registry import DEFAULT
from cubelab._harness.duels.scoring import Scoring
from cubelab._harness.duels.tallies import by_seating
from cubelab._harness.game.ids import Situation, position_ids
from cubelab._harness.replay.outcomes import STATES, Outcomes
from cubelab._harness.replay.shard import Shard
from cubelab._harness.search.source import positions_of
from cubelab._harness.store.files import turn_columns
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.positions import Positions, at_cube, at_turns
from cubelab._strategies.core.rules import Rules, at_score, score_of
from cubelab._strategies.core.spelling import shown
from cubelab._strategies.core.stakes import MANY_DOUBLES
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.registry import OPPONENT

from ..reading.entries import Entry, read_entries
from .keywords import (
    Recorded,
    Replayed,
    Ruled,
    Scored,
    argument,
    plan_of,
    rules_for,
    runner_of,
    spelt_out,
    switch,
)


@spelt_out
def record(games: int, **options: Unpack[Recorded]) -> int:
    """Make sure that the store holds a seed's first `games` games, and return that count."""
    plan = plan_of(games, options)
    with runner_of(options) as runner:
        runner.record(plan)
    return plan.games


@spelt_out
def load_games(games: int, **options: Unpack[Recorded]) -> pd.DataFrame:
    """A seed's first `games` games, a row for each turn. Any that are missing are recorded."""

    def turns(shard: Shard) -> pd.DataFrame:
        ids = position_ids(shard.games.boards)
        return pd.DataFrame({**turn_columns(shard.games), "position_id": ids})

    with runner_of(options) as runner:
        return pd.concat(runner.map(plan_of(games, options), turns, "loading"), ignore_index=True)


@spelt_out
def load_positions(games: int, **options: Unpack[Ruled]) -> Positions:
    """The positions of a seed's first `games` games, row for row with `load_games`."""

    def arrays(shard: Shard) -> tuple[Ints, Floats, Ints]:
        return shard.games.boards, shard.games.probabilities, shard.games.turn

    plan = plan_of(games, options)
    with runner_of(options) as runner:
        shards = list(runner.map(plan, arrays, "loading"))
    boards, probabilities, turns = map(np.concatenate, zip(*shards, strict=True))
    return at_turns(positions_of(boards, probabilities, plan.rules), turns)


@spelt_out
def load_outcomes(
    games: int, strategy: object = OPPONENT, **options: Unpack[Replayed]
) -> pd.DataFrame:
    """What came of each turn, row for row with `load_games`, for each state of the cube.

    Each value is what the roller won in the end, per unit cube and less the luck of the dice, had
    they not doubled at that turn and had both sides followed `strategy` afterwards.
    """
    plan = plan_of(games, options)
    job = Outcomes(complete_spec(strategy), plan.luck)
    with runner_of(options) as runner:
        return pd.DataFrame(np.concatenate(list(runner.map(plan, job, "outcomes"))), columns=STATES)


@spelt_out
def load_scores(a: object, b: object, games: int, **options: Unpack[Scored]) -> pd.DataFrame:
    """A's score against B in each of a seed's first `games` games, in points.

    `plain` is the mean of the game's two seatings. `adjusted` is that less the luck of the dice,
    and is left out if `luck` is False. The mean of each is the duel's, and games are independent.
    `points_a_opens` and `points_b_opens` are A's real points in each seating, and `cube_a_opens`
    and `cube_b_opens` the final cubes. With `opponent_evaluator`, a game has only one of the two.
    """
    plan = plan_of(games, options)
    job = Scoring([(complete_spec(a), complete_spec(b))], plan.luck, [by_seating])
    with runner_of(options) as runner:
        shards = [counted.by_game for counted in runner.map(plan, job, "scores")]
    scores = {name: np.vstack([x[name] for x in shards], dtype=float)[:, 0] for name in shards[0]}
    return pd.DataFrame({"game": np.arange(plan.games), **scores})


def listed(items: object, name: str) -> list[object]:
    """One item, or any collection of them."""
    found = list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]
    if not found:
        raise InputError(f"{name} is empty: give at least one")
    return found


def entries_of(ids: object, money: bool) -> list[Entry]:
    """One text may hold any number of positions. In a list, each item must hold just one."""
    entries, money = [], switch("money", money)
    for i, text in enumerate(listed(ids, "ids")):
        try:
            if not isinstance(text, str):
                raise InputError(f"{shown(text)} is not text: give an ID, like 4HPwATDgc/ABMA")
            found = read_entries(text, "the text" if "\n" in text else "", money)
            entries += found
            if len(found) > 1 and text is not ids:
                raise InputError(f"it holds {len(found)} positions: give each an item of its own")
        except InputError as error:
            raise InputError(f"ids[{i}]: {str(error).replace('--money', 'money=True')}") from None
    return entries


def _common_rules(situations: list[Situation], given: Rules | None) -> Rules:
    """The rules that all the IDs have, or else those that were given. Every XGID states a cube
    limit and no other ID does, so limits may differ as long as none is near."""
    situations = [replace(each, rules=rules_for(each.rules, given)) for each in situations]
    first = situations[0].rules
    limit_is_near = any(
        each.stakes.near(MANY_DOUBLES - 1).doubles_left is not None for each in situations
    )

    def common(rules: Rules) -> Rules:
        if score := score_of(rules):  # The length of a match makes no difference.
            return at_score(Rules(met=rules.met), score)
        return rules if limit_is_near else replace(rules, cube_limit=None)

    for i, other in enumerate(each.rules for each in situations):
        if common(other) != common(first):
            raise InputError(
                f"ids[{i}] is with {other}, and ids[0] with {first}: a batch has one set of "
                "rules and one score, so choose them with rules=cubelab.Rules(...), add "
                "money=True, or make a batch for each score"
            )
    return first if all(each.rules == first for each in situations) else common(first)


def positions(
    ids: str | Iterable[str],
    evaluator: object = DEFAULT,
    rules: Rules | None = None,
    *,
    money: bool = False,
) -> Positions:
    """A batch of positions from their IDs, with the bot's probabilities.

    A batch has one set of rules: `rules`, or else those of the IDs, which must then agree. `money`
    treats a position from match play as a money game.
    """
    entries, bot = entries_of(ids, money), argument("evaluator", evaluator)
    probabilities = np.array([entry.chances(bot) for entry in entries])
    situations = [entry.situation for entry in entries]
    boards = np.array([situation.board for situation in situations])
    batch = positions_of(boards, probabilities, _common_rules(situations, rules))
    return at_cube(batch, np.array([situation.cube_value for situation in situations]))
