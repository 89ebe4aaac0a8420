"""The unit of parallel work: bytes in, bytes out, so that a worker needs no disk."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from typing import Any

from cubelab._strategies.core.rules import Rules
from cubelab._strategies.errors import InputError

from ..bots.builds import play_digest
from ..bots.pair import PairName
from ..bots.registry import load_evaluator, shipped_stand_ins
from ..game.games import join
from ..machine.source import source_digest
from ..nets.weights import SHIPPED_NETS, shipped_hash
from ..replay.shard import Shard
from ..store.files import decode_games, encode_games
from ..store.series import GAMES, Series

#: What to compute from each shard. It must be picklable.
Job = Callable[[Shard], Any]


def installation(evaluator: str) -> dict[str, str]:
    """Return what a worker must share with the driver to give the same numbers."""
    return {key: x for bot in shipped_stand_ins(evaluator) for key, x in _installation(bot).items()}


@cache
def _installation(evaluator: str) -> dict[str, str]:
    return {
        "cubelab version": version("cubelab"),
        "cubelab source": source_digest(),
        **{f"{name} net weights": shipped_hash(name)[:12] for name in SHIPPED_NETS},
        f"{evaluator} weights": load_evaluator(evaluator).weights[:12],
        f"a build of {evaluator} whose play is": play_digest(evaluator)[:12],
    }


def require_same(ours: dict[str, str], theirs: dict[str, str], worker: str) -> None:
    for key, value in ours.items():
        if theirs.get(key) != value:
            raise InputError(
                f"{worker} has {key} {theirs.get(key)}, but this run has {value}: install the "
                "same release of cubelab and its bots on every worker, and restart them"
            )


@dataclass(frozen=True)
class Task:
    series: Series
    shard: int
    games: int
    rules: Rules
    stored: dict[str, bytes]  # The checked files of its games and columns, by content name.
    driver: dict[str, str] | None  # The driver's `installation`, if it is another machine.

    @property
    def has_two_bots(self) -> bool:
        return isinstance(self.series.bot, PairName)


@dataclass(frozen=True)
class TaskResult:
    shard: int
    result: Any
    files: dict[str, bytes]  # To be stored, by content name.
    afresh: bool  # Whether every game was recorded just now.


def with_bot(evaluator: str, work: Callable[[Any], Any], task: Any) -> Any:
    """Do the work. A user's own bot travels with it, and so becomes known to the worker."""
    return work(task)


def perform(job: Job | None, task: Task) -> TaskResult:
    """Record what the shard lacks, and run the job on it."""
    series, files = task.series, {}
    if task.driver:
        require_same(task.driver, installation(series.bot), "a worker")
    parts = [decode_games(task.stored[GAMES])] if GAMES in task.stored else []
    if (have := sum(map(len, parts))) < task.games:
        first = task.shard * series.shard_games + have
        new = load_evaluator(series.bot).record(series.seed, first, task.games - have)
        parts = [join([*parts, new])]
        files[GAMES] = encode_games(parts[0], series.label(task.shard, GAMES))
    result = None
    if job:
        result = job(
            shard := Shard(parts[0].head(task.games), task.rules, task.stored, task.has_two_bots)
        )
        files.update(shard.new_files(partial(series.label, task.shard)))
    return TaskResult(task.shard, result, files, afresh=not have)


def perform_one_of(jobs: Sequence[Job], numbered: tuple[int, Task]) -> TaskResult:
    number, task = numbered
    return perform(jobs[number], task)
