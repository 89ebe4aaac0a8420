"""The scores of many pairs of strategies on the same games."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats
from cubelab._strategies.core.rules import Rules, table_of
from cubelab._strategies.core.stakes import Stakes
from cubelab._strategies.specs.conditions import Condition
from cubelab._strategies.specs.confined import ConfinedSpec, unconfined
from cubelab._strategies.specs.spec import Spec

from ..replay.shard import Shard
from ..stats.samples import Sample, Tally
from ..stats.trust import Tails
from ..work.plan import Plan
from . import replayed
from .confining import times_held
from .matches import Surpluses, reaching, scores_in
from .pairs import Duelled, Pair

#: More to count in each game, from a pair's games and A's scores: game × quantity, by name.
Counter = Callable[[Duelled, Floats], Mapping[str, Floats]]
#: Things worth listing from a pair's games, as tuples. The greatest are kept.
Finder = Callable[[Duelled, Pair], list[tuple[Any, ...]]]
KEPT_FINDS = 20


class Counted(NamedTuple):
    """What a job found in some games."""

    by_game: dict[str, Floats]  # Game × quantity, for a tally.
    totals: dict[str, Any]  # Arrays to be added up as they are.
    finds: Sequence[tuple[Any, ...]] = ()


def _added(sums: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    return {name: sums.get(name, 0) + values for name, values in more.items()}


@dataclass(frozen=True)
class Scoring:
    """What is to be played and counted. Called, it is the job that replays it over a shard."""

    pairs: Sequence[Pair]
    luck: bool
    counters: Sequence[Counter] = ()
    finder: Finder | None = None
    #: Whatever else is to be measured in the same pass over the games.
    also: Callable[[Shard], Counted] | None = None
    #: Pairs that matter too little to pay for luck of their own. In a replay, theirs is taken out
    #: only at the turns that some other pair needs, so their errors are larger.
    minor: frozenset[Pair] = frozenset()
    #: Two of the `minor` pairs whose difference matters. Luck is taken out wherever they differ.
    compared: tuple[Pair, Pair] | None = None
    #: In matches: which of the scores it plays, if they are shared among workers.
    share: slice = field(default_factory=lambda: slice(None))

    @property
    def condition(self) -> Condition | None:
        """Return the one to which the first of each pair is confined."""
        first = self.pairs[0][0]
        return first.condition if isinstance(first, ConfinedSpec) else None

    def __call__(self, shard: Shard) -> Counted:
        if shard.rules.match:
            every = replayed.in_matches(shard, self.pairs, self.luck, self.share)
        else:
            every = replayed.for_money(shard, self.pairs, self.luck, self.minor, self.compared)
        counted = self.count(shard.rules, len(shard.games), every)
        more = self.also(shard) if self.also else Counted({}, {})
        return Counted(counted.by_game | more.by_game, counted.totals | more.totals, counted.finds)

    def count(self, rules: Rules, games: int, every: Iterable[Duelled]) -> Counted:
        """Return what the pairs' games come to, however they were played."""
        return (
            self._in_matches(rules, games, every) if rules.match else self._for_money(rules, every)
        )

    def _watched(self, rules: Rules, duelled: Duelled, totals: dict[str, Any]) -> dict[str, Any]:
        """Return the totals, with the turns of the first pair at which the condition held."""
        if duelled.pair or not self.condition:
            return totals
        return _added(totals, {"held": times_held(self.condition, rules, duelled)})

    def _in_matches(self, rules: Rules, games: int, every: Iterable[Duelled]) -> Counted:
        """Its columns are pair × score. The counters and the finder are for money alone."""
        surpluses, totals = Surpluses(rules, len(self.pairs), games), dict[str, Any]()
        for duelled in every:
            surpluses.add(duelled)
            totals = self._watched(rules, duelled, totals)
        both = {"plain": surpluses.plain}
        if self.luck:
            both["adjusted"] = surpluses.plain - surpluses.luck
        by_game: dict[str, Floats] = {
            name: values.reshape(-1, games).T for name, values in both.items()
        }
        return self.joined([Counted(by_game, totals | {"outcomes": surpluses.outcomes})])

    def joined(self, shares: Iterable[Counted]) -> Counted:
        """Return what some games' matches give, from what each share of the scores gave."""
        by_game, totals = dict[str, Floats](), dict[str, Any]()
        for share in shares:
            by_game, totals = _added(by_game, share.by_game), _added(totals, share.totals)
        best = by_game["adjusted" if self.luck else "plain"]
        # Over all the scores, a game in which the two never differ cancels out.
        means = best.reshape(len(best), len(self.pairs), -1).mean(axis=2)
        return Counted(by_game, totals | {"tails": np.array(Tails.of(means.round(12)))})

    def _for_money(self, rules: Rules, every: Iterable[Duelled]) -> Counted:
        columns: dict[str, dict[int, Floats]] = {}
        finds, totals = [], dict[str, Any]()
        for duelled in every:
            score = duelled.per_game(duelled.points)
            values = {"plain": score}
            if self.luck:
                score = values["adjusted"] = score - duelled.per_game(duelled.luck)
            for count in self.counters:
                values |= count(duelled, score)
            for name, value in values.items():
                columns.setdefault(name, {})[duelled.pair] = value
            finds += self.finder(duelled, self.pairs[duelled.pair]) if self.finder else []
            totals = self._watched(rules, duelled, totals)
        by_game = {
            name: np.column_stack([parts[i] for i in sorted(parts)])
            for name, parts in columns.items()
        }
        tails = np.array(Tails.of(by_game["adjusted" if self.luck else "plain"]))
        # Plain scores are small halves, so they can mostly travel in a quarter of the bytes.
        if np.abs(by_game["plain"]).max() <= 1024:
            by_game["plain"] = by_game["plain"].astype(np.float16)
        return Counted(by_game, totals | {"tails": tails}, finds)


@dataclass
class Counts:
    """What a job found in all the games so far."""

    tally: Tally = field(default_factory=Tally)
    totals: dict[str, Any] = field(default_factory=dict)
    finds: list[tuple[Any, ...]] = field(default_factory=list)

    def add(self, counted: Counted) -> None:
        self.tally.add(counted.by_game)
        self.totals = _added(self.totals, counted.totals)
        self.finds = sorted({*self.finds, *counted.finds}, reverse=True)[:KEPT_FINDS]

    def as_piece(self) -> dict[str, Any]:
        """Return them as a journal saves them."""
        sums = {f"sums {name}": values for name, values in self.tally.sums.items()}
        totals = {f"totals {name}": values for name, values in self.totals.items()}
        return {"games": self.tally.games, "finds": json.dumps(self.finds), **sums, **totals}

    def restore(self, piece: Mapping[str, Any]) -> None:
        """Fill empty counts from what `as_piece` gave."""
        self.tally.games = int(piece["games"])
        self.finds = list(map(tuple, json.loads(str(piece["finds"]))))
        for prefix, arrays in (("sums ", self.tally.sums), ("totals ", self.totals)):
            arrays |= {x.removeprefix(prefix): piece[x] for x in piece if x.startswith(prefix)}


@dataclass(frozen=True)
class Scores:
    """For the first of each pair: points a game, or its chance of winning a match less a half."""

    counts: Counts
    pairs: slice = field(default_factory=lambda: slice(None))  # Which of those that were played.
    rules: Rules = field(default_factory=Rules)

    def by_score(self, name: str, pair: int) -> Sample:
        """In matches, return one pair's `plain` or `adjusted` surplus at each score."""
        count = len(scores_in(self.rules))
        return self.counts.tally.part(name, slice(pair * count, (pair + 1) * count))

    def reaching(self, pair: int) -> Floats:
        return reaching(self.rules, self.counts.totals["outcomes"][pair])

    def _sample(self, name: str) -> Sample:
        if not self.rules.match:
            return self.counts.tally[name].select(self.pairs)
        pairs = range(len(self.counts.totals["outcomes"]))[self.pairs]
        each = [self.by_score(name, pair).combine(self.reaching(pair)[0]) for pair in pairs]
        sample = replace(each[0], sums=np.hstack([sample.sums for sample in each]))
        # By a table for unequal players, a match does not start at a half.
        start = table_of(self.rules).chance(scores_in(self.rules)[0]) - 0.5
        # Taking the luck out of a few games can carry a chance past 0 or 1.
        shift = np.clip(sample.mean + start, -0.5, 0.5) - sample.mean
        return replace(sample, sums=sample.sums + np.outer(sample.counts, shift))

    @cached_property
    def plain(self) -> Sample:
        return self._sample("plain")

    @property
    def adjusted(self) -> bool:
        return "adjusted" in self.counts.tally

    @cached_property
    def best(self) -> Sample:
        """Return the luck-adjusted scores if there are any, else the plain ones."""
        return self._sample("adjusted") if self.adjusted else self.plain

    @property
    def tails(self) -> Tails:
        return Tails(*self.counts.totals["tails"][:, self.pairs])

    @property
    def share_held(self) -> float:
        """Of the first pair's turns with a cube decision, return the share at which its condition
        held."""
        counts = self.counts.totals["held"]
        held, turns = self.reaching(0)[0] @ counts if self.rules.match else counts
        return float(held / turns) if turns else 0.0


def _play_alike(a: Spec, b: Spec) -> bool:
    """Two specs may differ only in spelling out a default, like `janowski` and `janowski:x=0.7`."""
    return a == b or (a.users_class is None and a.build() == b.build())


def can_differ(pairs: Sequence[Pair], plan: Plan) -> Bools:
    """Return whether each pair's score can be other than exactly 0. That takes unequal players, or
    else a cube and two strategies."""
    if plan.is_unequal:
        return np.ones(len(pairs), bool)
    has_cube = not Stakes.of(plan.rules).is_dead
    return np.array([has_cube and not _play_alike(unconfined(a), unconfined(b)) for a, b in pairs])


def match_chances(scores: Sample) -> Floats:
    """Return the chances of winning a match that some scores stand for."""
    return np.asarray(np.clip(0.5 + scores.mean, 0, 1))


def with_self_play(a: Spec, b: Spec) -> list[Pair]:
    """Return the pairs that `gains_by_score` needs."""
    return [(a, b), (a, a), (b, b)]


def gains_by_score(
    scores: Scores, pairs: Sequence[int] = (0, 1, 2), *, is_unequal: bool = False
) -> Sample:
    """For each score, return what the player with that score gains in one game by playing A and not
    B, as the mean over A and B as the opponent. `pairs` are the places of `with_self_play`'s."""
    name = "adjusted" if scores.adjusted else "plain"
    every = scores_in(scores.rules)
    mixed, a_alone, b_alone = (scores.by_score(name, pair) for pair in pairs)
    if is_unequal:  # Then the players cannot change places, so B alone is the opponent.
        return Sample(mixed.counts, mixed.sums - b_alone.sums)
    turned = [every.index(score.turned) for score in every]
    sums = (mixed.sums + mixed.sums[:, turned] + a_alone.sums - b_alone.sums) / 2
    return Sample(mixed.counts, sums)
