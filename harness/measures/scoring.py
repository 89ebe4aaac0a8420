"""The scores of many pairs of strategies on the same games."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Floats

from ..replay.luck import luck_by_game
from ..replay.seatings import Replay
from ..replay.shard import Shard
from ..replay.spec import Spec
from ..stats.samples import Sample, Tally
from ..stats.stopping import FIRST_LOOK, next_look
from ..work.lab import Lab
from ..work.plan import Plan

Pair = tuple[Spec, Spec]
#: More to count in each game, from a pair's replay and A's scores: game × quantity.
Counter = Callable[[Shard, Replay, Floats], Floats]
#: Things worth listing from a pair's replay, as tuples. The greatest are kept.
Finder = Callable[[Shard, Replay, Pair], list[tuple[Any, ...]]]
KEPT_FINDS = 20


@dataclass(frozen=True)
class Scoring:
    """The job that replays the pairs over a shard."""

    pairs: Sequence[Pair]
    luck: bool
    counters: Mapping[str, Counter] = field(default_factory=dict)
    finder: Finder | None = None

    def __call__(self, shard: Shard) -> tuple[dict[str, Floats], list[tuple[Any, ...]]]:
        columns: dict[str, list[Floats]] = {}
        finds = []
        for pair in self.pairs:
            played = shard.replay(*pair)
            score = played.plain
            values = {"plain": score}
            if self.luck:
                score = score - luck_by_game(shard.games, played, shard.columns["luck"])
                values["adjusted"] = score
            values |= {name: count(shard, played, score) for name, count in self.counters.items()}
            for name, value in values.items():
                columns.setdefault(name, []).append(value)
            finds += self.finder(shard, played, pair) if self.finder else []
        return {name: np.column_stack(parts) for name, parts in columns.items()}, finds


@dataclass
class Scores:
    """Points a game for the first of each pair."""

    tally: Tally = field(default_factory=Tally)
    finds: list[tuple[Any, ...]] = field(default_factory=list)

    @property
    def plain(self) -> Sample:
        return self.tally["plain"]

    @property
    def adjusted(self) -> bool:
        return "adjusted" in self.tally

    @property
    def best(self) -> Sample:
        """The luck-adjusted scores if there are any, else the plain ones."""
        return self.tally["adjusted" if self.adjusted else "plain"]


def score(
    lab: Lab,
    plan: Plan,
    pairs: Sequence[Pair],
    label: str,
    counters: Mapping[str, Counter] | None = None,
    finder: Finder | None = None,
) -> Scores:
    job, scores = Scoring(pairs, plan.luck, counters or {}, finder), Scores()
    games: int | None = FIRST_LOOK if plan.target_se else plan.games
    while games:
        for columns, finds in lab.map(replace(plan, games=games), job, label, scores.tally.games):
            scores.tally.add(columns)
            scores.finds = sorted({*scores.finds, *finds}, reverse=True)[:KEPT_FINDS]
        games = next_look(scores.best, plan.target_se) if plan.target_se else None
    return scores
