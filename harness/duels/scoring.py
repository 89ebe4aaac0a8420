"""The scores of many pairs of strategies on the same games."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import Stakes
from cubelab._strategies.specs.confined import unconfined
from cubelab._strategies.specs.spec import Spec

from ..replay.flags import is_costly
from ..replay.luck import in_doubt, luck_by_game, lucky_turns
from ..replay.seatings import Replay
from ..replay.shard import Shard
from ..stats.samples import Sample, Tally
from ..stats.stopping import FIRST_LOOK, next_look
from ..stats.trust import Tails
from ..store.series import Series
from ..work.lab import Lab
from ..work.plan import Plan
from .matches import Watch, check_size, reaching, scores_in, surpluses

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


def _added(parts: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {name: reduce(np.add, [part[name] for part in parts]) for name in parts[0]}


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
    #: In matches: which of the scores it plays, if they are shared among workers.
    share: slice = field(default_factory=lambda: slice(None))

    def _in_matches(self, shard: Shard, watch: Watch = lambda score, played: None) -> Counted:
        """Its columns are pair × score. The counters and the finder are for money alone."""
        check_size(shard.rules, len(self.pairs))
        plain, luck, outcomes = surpluses(shard, self.pairs, self.luck, self.share, watch)
        both = {"plain": plain, "adjusted": plain - luck} if self.luck else {"plain": plain}
        by_game = {name: values.reshape(len(values), -1) for name, values in both.items()}
        return self.joined([Counted(by_game, {"outcomes": outcomes.astype(np.int64)})])

    def joined(self, shares: Sequence[Counted]) -> Counted:
        """What a shard's matches give, from what each share of the scores gave."""
        by_game = _added([share.by_game for share in shares])
        totals = _added([share.totals for share in shares])
        best = by_game["adjusted" if self.luck else "plain"]
        # Over all the scores, a game in which the two never differ cancels out.
        means = best.reshape(len(best), len(self.pairs), -1).mean(axis=2)
        return Counted(by_game, totals | {"tails": np.array(Tails.of(means.round(12)))})

    def __call__(self, shard: Shard) -> Counted:
        return self._in_matches(shard) if shard.rules.match else self._for_money(shard)

    def _for_money(self, shard: Shard) -> Counted:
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
    """For the first of each pair: points a game, or its chance of winning a match less a half."""

    counts: Counts
    pairs: slice = field(default_factory=lambda: slice(None))  # Which of those that were played.
    rules: Rules = field(default_factory=Rules)

    def by_score(self, name: str, pair: int) -> Sample:
        """In matches: one pair's `plain` or `adjusted` surplus at each score."""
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
        # Taking the luck out of a few games can carry a chance past 0 or 1.
        excess = sample.mean - np.clip(sample.mean, -0.5, 0.5)
        return replace(sample, sums=sample.sums - np.outer(sample.counts, excess))

    @cached_property
    def plain(self) -> Sample:
        return self._sample("plain")

    @property
    def adjusted(self) -> bool:
        return "adjusted" in self.counts.tally

    @cached_property
    def best(self) -> Sample:
        """The luck-adjusted scores if there are any, else the plain ones."""
        return self._sample("adjusted") if self.adjusted else self.plain

    @property
    def tails(self) -> Tails:
        return Tails(*self.counts.totals["tails"][:, self.pairs])


def series_name(plan: Plan) -> str:
    """Two plans share their first games if this is the same for both."""
    return Series.of(plan.evaluator, plan.seed).folder


def can_differ(pairs: Sequence[Pair], rules: Rules) -> Bools:
    """Whether each pair's score can be other than exactly 0, which takes a cube and two players."""
    has_cube = not Stakes.of(rules).is_dead
    return np.array([has_cube and unconfined(a) != unconfined(b) for a, b in pairs])


def shares_of(job: Scoring, plan: Plan, cores: int, start: int = 0) -> int:
    """Among how many tasks each shard's scores are shared. A match with a costly strategy takes
    long even for a few games, so a few shards are shared out until every core has as many tasks."""
    series = Series.of(plan.evaluator, plan.seed)
    shards = series.shards(plan.games) - start // series.shard_games
    if cores == 1 or shards >= 2 * cores or not plan.rules.match:
        return 1
    if not any(is_costly(spec.build(), plan.rules) for pair in job.pairs for spec in pair):
        return 1
    return min(cores // math.gcd(cores, shards), len(scores_in(plan.rules)) // 2 + 1)


def _by_shard(lab: Lab, plan: Plan, job: Scoring, label: str, start: int) -> Iterable[Counted]:
    if (count := shares_of(job, plan, lab.pool.cores, start)) == 1:
        return lab.map(plan, job, label, start)
    jobs = [replace(job, share=slice(first, None, count)) for first in range(count)]
    return map(job.joined, lab.map_apart(plan, jobs, label, start))


def score(lab: Lab, plan: Plan, job: Scoring, label: str) -> Scores:
    counts = Counts(Tally(series_name(plan)))
    games: int | None = FIRST_LOOK if plan.target_se else plan.games
    while games:
        for counted in _by_shard(lab, replace(plan, games=games), job, label, counts.tally.games):
            counts.add(counted)
        scores = Scores(counts, rules=plan.rules)
        if not plan.target_se or not can_differ(job.pairs, plan.rules).any():
            break
        games = next_look(scores.best, scores.tails.differing, plan.target_se)
    return scores


def match_chances(scores: Sample) -> Floats:
    """The chances of winning a match that some scores stand for."""
    return np.asarray(np.clip(0.5 + scores.mean, 0, 1))


def with_self_play(a: Spec, b: Spec) -> list[Pair]:
    """The pairs that `gains_by_score` needs."""
    return [(a, b), (a, a), (b, b)]


def gains_by_score(scores: Scores, pairs: Sequence[int] = (0, 1, 2)) -> Sample:
    """For each score: what the player with that score gains in one game by playing A and not B,
    as the mean over A and B as the opponent. `pairs` are the places of `with_self_play`'s."""
    name = "adjusted" if scores.adjusted else "plain"
    every = scores_in(scores.rules)
    mixed, a_alone, b_alone = (scores.by_score(name, pair) for pair in pairs)
    turned = [every.index(score.turned) for score in every]
    sums = (mixed.sums + mixed.sums[:, turned] + a_alone.sums - b_alone.sums) / 2
    return Sample(mixed.counts, sums)
