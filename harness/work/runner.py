"""The driver: it hands a store's shards to workers, and keeps what they send back."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..machine.progress import Progress
from ..store.files import DamageError
from ..store.folder import Store
from ..store.journal import FOLDER, Journal
from ..store.series import GAMES, Series
from .builds import Builds
from .cluster import Cluster
from .plan import Plan
from .pool import Losses, Pool, WorkerLostError
from .task import Job, Task, TaskResult, perform, perform_one_of, with_bot
from .timing import Timing, time_jobs

_log = logging.getLogger("cubelab")


class _Pass:
    """One job over a range of shards. joblib draws its tasks from another thread."""

    def __init__(self, runner: "Runner", plan: Plan, columns: bool, start: int) -> None:
        self.store = runner.store
        self.plan = plan
        self.driver = runner.pool.admit(plan.evaluator)
        self.series = Series.of(plan.evaluator, plan.seed)
        self.unfinished = set(
            range(start // self.series.shard_games, self.series.shards(plan.games))
        )
        names = self.store.columns(self.series) if columns else []
        self._columns = [name for name in names if plan.luck or not name.startswith("luck")]
        self._builds = runner.builds
        self._promised = self.store.promised(self.series)
        self._claims: dict[int, Callable[[], None]] = {}
        self._others: set[int] = set()  # Shards that another run has held.
        self._named: set[Path] = set()
        self._lock = threading.Lock()

    def _read(self, shard: int, content: str) -> tuple[bytes | None, int]:
        """Return a file, if it is sound, and the games that it holds. One that is not is named,
        once."""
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
        """Return None while another run is recording the shard."""
        wanted = self.series.games_in(shard, self.plan.games)
        games, have = self._read(shard, GAMES)
        if have < wanted:
            self._builds.require_ours(self.series)
            if (release := self.store.claim(self.series, shard)) is None:
                self._others.add(shard)
                return None
            with self._lock:
                self._claims[shard] = release
            games, _ = self._read(shard, GAMES)  # The other run may have finished just now.
        if games and shard in self._others:
            self._builds.require_alike(self.series, games)
        return self.task(shard, games)

    def task(self, shard: int, games: bytes | None) -> Task:
        stored = {}
        if games:
            stored[GAMES] = games
            for column in self._columns:
                if data := self._read(shard, column)[0]:
                    stored[column] = data
        wanted = self.series.games_in(shard, self.plan.games)
        return Task(self.series, shard, wanted, self.plan.rules, stored, self.driver)

    def tasks(self, shards: list[int]) -> Iterator[Task]:
        """Yield every task that can start, in order. Shards that others hold are tried again
        later."""
        held: list[int] = []
        for shard in shards:
            candidates, held = [*held, shard], []
            for candidate in candidates:
                if task := self._task(candidate):
                    yield task
                else:
                    held.append(candidate)

    def stored_task(self, shard: int) -> Task:
        return self.task(shard, self._read(shard, GAMES)[0])

    def save(self, outcome: TaskResult) -> None:
        if outcome.afresh:
            self.store.drop_columns(self.series, outcome.shard)
        for content, data in outcome.files.items():
            self.store.save(self.series, outcome.shard, content, data)

    def keep(self, outcome: TaskResult) -> None:
        self.save(outcome)
        self.unfinished.remove(outcome.shard)
        self.release(outcome.shard)

    def release(self, shard: int | None = None) -> None:
        with self._lock:
            for claimed in list(self._claims) if shard is None else {shard} & self._claims.keys():
                self._claims.pop(claimed)()


class Runner:
    """A store and the workers that fill it."""

    def __init__(
        self,
        store: str | Path | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        resume: bool = False,
    ) -> None:
        """Saved work that a user's strategy took part in is used again only with `resume`."""
        self.store = Store(store)
        self.pool = Cluster(scheduler) if scheduler else Pool(jobs)
        self.builds = Builds(self.store)
        self.resume = resume
        self._journal, self._steps = self.journal(None), 0

    def journal(self, run: str | None, *, has_users_strategy: bool = False) -> Journal:
        """Open the journal of a run. `run` stands for all that its numbers are known to depend on.
        If it is None, nothing is kept."""
        return Journal(self.store.root / FOLDER, run, resume=self.resume or not has_users_strategy)

    @contextmanager
    def keeping(self, journal: Journal) -> Iterator[None]:
        """Keep the steps of a run in this journal, until all of the run has ended well."""
        self._journal, self._steps = journal, 0
        try:
            yield
        finally:
            self._journal = self.journal(None)
        journal.delete()

    def next_step(self) -> tuple[Journal, str]:
        """Return the journal of the run in hand, and the key of its next step there."""
        self._steps += 1
        return self._journal, f"step-{self._steps}"

    def close(self) -> None:
        self.pool.close()

    def map(
        self, plan: Plan, job: Job | None, label: str, start: int = 0, *, always_shown: bool = False
    ) -> Iterator[Any]:
        """Yield the job's result on each shard from game `start` on, in order. With `always_shown`,
        its progress has a bar even where there is no terminal."""
        self.store.check_room(
            self.store.to_record(Series.of(plan.evaluator, plan.seed), plan.games)
        )
        work = _Pass(self, plan, job is not None, start)
        self.builds.check(work.series, plan.games)
        self.store.promise(work.series, 0)
        finished: dict[int, Any] = {}
        following = min(work.unfinished)
        with (
            Progress(label, plan.games - start, "games", always=always_shown) as progress,
            closing(self._outcomes(work, job)) as outcomes,
        ):
            for outcome in outcomes:
                progress.add(work.series.games_in(outcome.shard, plan.games))
                finished[outcome.shard] = outcome.result
                while following in finished:
                    yield finished.pop(following)
                    following += 1
        self.store.promise(work.series, plan.games)

    def map_apart(self, plan: Plan, jobs: Sequence[Job], label: str, start: int) -> list[list[Any]]:
        """Return shard × job: the results, with a task for each, so that a few shards fill many
        cores."""
        self.record(plan, start)
        work = _Pass(self, plan, True, start)
        shards = [work.stored_task(shard) for shard in sorted(work.unfinished)]
        tasks = [(number, task) for task in shards for number in range(len(jobs))]

        def keep(_: int, outcome: TaskResult) -> None:
            work.save(outcome)
            progress.add(1)

        with Progress(label, len(tasks), "parts") as progress:
            do = partial(with_bot, plan.evaluator, partial(perform_one_of, jobs))
            results = (outcome.result for outcome in self.pool.map(do, tasks, keep))
        return [[next(results) for _ in jobs] for _ in shards]

    def _outcomes(self, work: _Pass, job: Job | None) -> Generator[TaskResult, None, None]:
        losses = Losses()
        do = partial(with_bot, work.plan.evaluator, partial(perform, job))
        while shards := sorted(work.unfinished):
            try:
                running = self.pool.run(do, work.tasks(shards), len(shards))
                with closing(running) as outcomes:
                    for outcome in outcomes:
                        work.keep(outcome)
                        losses.forget()
                        yield outcome
            except WorkerLostError as error:
                losses.note(error)
            finally:
                work.release()
            if len(work.unfinished) == len(shards):
                time.sleep(0.2)  # Other runs hold all that is left.

    def record(self, plan: Plan, start: int = 0) -> None:
        for _ in self.map(plan, None, "recording", start):
            pass

    def time(self, plan: Plan, jobs: Sequence[Job], stored: bool) -> Timing:
        """Return what jobs cost on new games or on stored ones, from a short trial that keeps
        nothing.

        Two workers make it at once, if there are two, since they slow each other as in a real run.
        """
        work, games = _Pass(self, plan, stored, 0), None
        shards = [s for s in self.store.shards(work.series) if stored and s in work.unfinished]
        shard = shards[(len(shards) - 1) // 2] if shards else 0
        with suppress(OSError, DamageError):
            games = self.store.load(work.series, shard, GAMES)[0] if shards else None
        count = min(2, self.pool.cores, len(work.unfinished))
        trial = partial(with_bot, plan.evaluator, partial(time_jobs, jobs, plan.games))
        found = list(self.pool.run(trial, [work.task(shard, games)] * count, count))
        return Timing(*(sum(values) / count for values in zip(*found, strict=True)))
