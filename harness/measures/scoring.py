"""The scores of many pairs of strategies on the same games."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.specs.spec import Spec

from ..replay.luck import in_doubt, luck_by_game, lucky_turns
from ..replay.seatings import Replay
from ..replay.shard import Shard
from ..stats.samples import Sample, Tally
from ..stats.stopping import FIRST_LOOK, next_look
from ..stats.trust import Tails
from ..work.lab import Lab
from ..work.plan import Plan

Pair = tuple[Spec, Spec]
#: More to count in each game, from a pair's replay and A's scores: game × quantity, by name.
Counter = Callable[[Shard, Replay, Floats], Mapping[str, Floats]]
#: Things worth listing from a pair's replay, as tuples. The greatest are kept.
Finder = Callable[[Shard, Replay, Pair], list[tuple[Any, ...]]]
KEPT_FINDS = 20


class Counted(NamedTuple):
    """What a job found in a shard."""

    by_game: dict[str, Floats]  # Game × quantity, for a tally.
    totals: dict[str, Any]  # Arrays to be added up as they are.
    finds: Sequence[tuple[Any, ...]] = ()


@dataclass(frozen=True)
class Scoring:
    """The job that replays the pairs over a shard."""

    pairs: Sequence[Pair]
    luck: bool
    counters: Sequence[Counter] = ()
    finder: Finder | None = None
    #: Whatever else is to be measured in the same pass over the games.
    also: Callable[[Shard], Counted] | None = None
    #: Pairs that matter too little to pay for luck of their own. Theirs is taken out only at the
    #: turns that some other pair needs, so their errors are larger.
    minor: frozenset[Pair] = frozenset()

    def __call__(self, shard: Shard) -> Counted:
        columns: dict[str, dict[int, Floats]] = {}
        finds, needed = [], np.zeros(len(shard.games.keys), bool)
        doubtful = in_doubt(shard.games.probabilities)
        for i, pair in sorted(enumerate(self.pairs), key=lambda item: item[1] in self.minor):
            played = shard.replay(*pair)
            score = played.plain
            values = {"plain": score}
            if self.luck:
                if pair not in self.minor:
                    needed |= lucky_turns(played) & doubtful
                luck = luck_by_game(shard.games, played, shard.luck, needed)
                score = values["adjusted"] = score - luck
            for count in self.counters:
                values |= count(shard, played, score)
            for name, value in values.items():
                columns.setdefault(name, {})[i] = value
            finds += self.finder(shard, played, pair) if self.finder else []
        by_game = {
            name: np.column_stack([parts[i] for i in sorted(parts)])
            for name, parts in columns.items()
        }
        tails = np.array(Tails.of(by_game["adjusted" if self.luck else "plain"]))
        # Plain scores are small halves, so they can mostly travel in a quarter of the bytes.
        if np.abs(by_game["plain"]).max() <= 1024:
            by_game["plain"] = by_game["plain"].astype(np.float16)
        more = self.also(shard) if self.also else Counted({}, {})
        return Counted(by_game | more.by_game, {"tails": tails} | more.totals, finds)


@dataclass
class Counts:
    """What a job found in all the shards so far."""

    tally: Tally = field(default_factory=Tally)
    totals: dict[str, Any] = field(default_factory=dict)
    finds: list[tuple[Any, ...]] = field(default_factory=list)

    def add(self, counted: Counted) -> None:
        self.tally.add(counted.by_game)
        self.totals = {name: self.totals.get(name, 0) + x for name, x in counted.totals.items()}
        self.finds = sorted({*self.finds, *counted.finds}, reverse=True)[:KEPT_FINDS]


@dataclass(frozen=True)
class Scores:
    """Points a game for the first of each pair."""

    counts: Counts
    pairs: slice = field(default_factory=lambda: slice(None))  # Which of those that were played.

    @property
    def plain(self) -> Sample:
        return self.counts.tally["plain"].select(self.pairs)

    @property
    def adjusted(self) -> bool:
        return "adjusted" in self.counts.tally

    @cached_property
    def best(self) -> Sample:
        """The luck-adjusted scores if there are any, else the plain ones."""
        return self.counts.tally["adjusted"].select(self.pairs) if self.adjusted else self.plain

    @property
    def tails(self) -> Tails:
        return Tails(*self.counts.totals["tails"][:, self.pairs])


def score(lab: Lab, plan: Plan, job: Scoring, label: str) -> Scores:
    counts = Counts()
    games: int | None = FIRST_LOOK if plan.target_se else plan.games
    while games:
        for counted in lab.map(replace(plan, games=games), job, label, counts.tally.games):
            counts.add(counted)
        games = next_look(Scores(counts).best, plan.target_se) if plan.target_se else None
    return Scores(counts)
