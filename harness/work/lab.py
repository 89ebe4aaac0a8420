"""The driver: it hands a store's shards to workers, and keeps what they send back."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from tqdm import tqdm

from cubelab._strategies.errors import CubelabError

from ..store.files import DamageError
from ..store.folder import Store
from ..store.series import COLUMNS, GAMES, Series, content_name
from .cluster import Cluster
from .plan import Plan
from .pool import Pool, WorkerLostError
from .task import Job, Outcome, Task

_log = logging.getLogger("cubelab")
_RETRIES = 3


class _Pass:
    """One job over a range of shards. joblib draws its tasks from another thread."""

    def __init__(
        self, store: Store, plan: Plan, job: Job | None, start: int, driver: dict[str, str] | None
    ) -> None:
        self.store, self.plan, self.job, self.driver = store, plan, job, driver
        self.series = Series.of(plan.evaluator, plan.seed)
        self.unfinished = set(
            range(start // self.series.shard_games, self.series.shards(plan.games))
        )
        self._promised = store.promised(self.series)
        self._claims: dict[int, Callable[[], None]] = {}
        self._named: set[Path] = set()
        self._lock = threading.Lock()

    def _read(self, shard: int, content: str) -> tuple[bytes | None, int]:
        """A file, if it is sound, and the games that it holds. One that is not is named, once."""
        try:
            data, label = self.store.load(self.series, shard, content)
        except FileNotFoundError:
            lost = content == GAMES and self.series.games_in(shard, self._promised)
            problem = "is missing" if lost else None
        except DamageError as error:
            problem = str(error)
        else:
            return data, label.get("games", 0)
        if problem and (path := self.store.path(self.series, shard, content)) not in self._named:
            self._named.add(path)
            _log.warning(
                "%s %s; %s it again",
                path,
                problem,
                "recording" if content == GAMES else "computing",
            )
            if content != GAMES:
                self.store.discard(path)
        return None, 0

    def _task(self, shard: int) -> Task | None:
        """None while another run is recording the shard."""
        wanted = self.series.games_in(shard, self.plan.games)
        games, have = self._read(shard, GAMES)
        if have < wanted:
            if (release := self.store.claim(self.series, shard)) is None:
                return None
            with self._lock:
                self._claims[shard] = release
            games, _ = self._read(shard, GAMES)  # The other run may have finished just now.
        stored = {GAMES: games} if games else {}
        for column in COLUMNS if games and self.job else ():
            if data := self._read(shard, content_name(column))[0]:
                stored[column] = data
        return Task(self.series, shard, wanted, self.plan.rules, self.job, stored, self.driver)

    def tasks(self, shards: list[int]) -> Iterator[Task]:
        """Every task that can start, in order. Shards that others hold are tried again later."""
        held: list[int] = []
        for shard in shards:
            candidates, held = [*held, shard], []
            for candidate in candidates:
                if task := self._task(candidate):
                    yield task
                else:
                    held.append(candidate)

    def keep(self, outcome: Outcome) -> None:
        if outcome.afresh:
            self.store.drop_columns(self.series, outcome.shard)
        for content, data in outcome.files.items():
            self.store.save(self.series, outcome.shard, content, data)
        self.unfinished.remove(outcome.shard)
        self.release(outcome.shard)

    def release(self, shard: int | None = None) -> None:
        with self._lock:
            for claimed in list(self._claims) if shard is None else {shard} & self._claims.keys():
                self._claims.pop(claimed)()


class Lab:
    """A store and the workers that fill it."""

    def __init__(
        self, store: str | Path | None = None, jobs: int | None = None, scheduler: str | None = None
    ) -> None:
        self.store = Store(store)
        self.pool = Cluster(scheduler) if scheduler else Pool(jobs)

    def close(self) -> None:
        self.pool.close()

    def map(self, plan: Plan, job: Job | None, label: str, start: int = 0) -> Iterator[Any]:
        """The job's result on each shard from game `start` on, in order, whoever computes it."""
        self.store.check_room(
            self.store.to_record(Series.of(plan.evaluator, plan.seed), plan.games)
        )
        work = _Pass(self.store, plan, job, start, self.pool.admit(plan.evaluator))
        self.store.promise(work.series, 0)
        finished: dict[int, Any] = {}
        following = min(work.unfinished)
        # With disable=None there is no bar unless standard error is a terminal.
        with (
            tqdm(
                desc=label, total=plan.games - start, unit=" games", disable=None, leave=False
            ) as bar,
            closing(self._outcomes(work)) as outcomes,
        ):
            for outcome in outcomes:
                bar.update(work.series.games_in(outcome.shard, plan.games))
                finished[outcome.shard] = outcome.result
                while following in finished:
                    yield finished.pop(following)
                    following += 1
        self.store.promise(work.series, plan.games)

    def _outcomes(self, work: _Pass) -> Generator[Outcome, None, None]:
        losses = 0
        while shards := sorted(work.unfinished):
            try:
                with closing(self.pool.run(work.tasks(shards), len(shards))) as outcomes:
                    for outcome in outcomes:
                        work.keep(outcome)
                        losses = 0
                        yield outcome
            except WorkerLostError as error:
                if (losses := losses + 1) == _RETRIES:
                    raise CubelabError(
                        f"workers keep dying ({error}), perhaps for want of memory. Whole shards "
                        "are "
                        "kept: run the same command, with a smaller --jobs, to go on"
                    ) from None
                _log.warning("a worker died; running its shards again")
            finally:
                work.release()
            if len(work.unfinished) == len(shards):
                time.sleep(0.2)  # Other runs hold all that is left.

    def record(self, plan: Plan, start: int = 0) -> None:
        for _ in self.map(plan, None, "recording", start):
            pass
