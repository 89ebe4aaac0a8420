"""Running tasks on this machine's cores, through joblib."""

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from functools import partial
from typing import Any, TypeVar

import joblib
import psutil
from joblib.externals.loky import get_reusable_executor

from cubelab._strategies.errors import CubelabError, InputError

from .packed_job import PackedJob, UnsendableError, pack, unpack
from .plan import MAX_JOBS

Work = Callable[[Any], Any]
T = TypeVar("T")
_RETRIES = 3


class WorkerLostError(CubelabError):
    """A worker died. Tasks are pure, so those that it held can be run again."""


class Losses:
    """Counts the workers that have died since any work was last finished."""

    _count = 0

    def forget(self) -> None:
        self._count = 0

    def note(self, error: WorkerLostError) -> None:
        self._count += 1
        if self._count == _RETRIES:
            raise CubelabError(
                f"workers keep dying ({error}), perhaps for want of memory. Finished work is "
                "kept: run the same command, with a smaller --jobs, to go on"
            ) from None
        logging.getLogger("cubelab").warning("a worker died; running its shards again")


def _numbered(work: Work, item: tuple[int, Any]) -> tuple[int, Any]:
    return item[0], work(item[1])


def _serve_until_parent_ends(parent: int) -> None:
    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=watch, daemon=True).start()


def do_packed_job(packed_job: PackedJob, item: object) -> Any:
    return unpack(packed_job)(item)


class Pool:
    _started = False

    def __init__(self, jobs: int | None) -> None:
        if jobs is not None and not 1 <= jobs <= MAX_JOBS:
            raise InputError(
                f"jobs must be from 1 to {MAX_JOBS}, not {jobs}: leave it out to use all cores"
            )
        self.cores: int = jobs or joblib.cpu_count()

    def admit(self, evaluator: str) -> dict[str, str] | None:
        """Check the workers, and return the installation that each task must check again.

        Local workers run this very installation, so there is nothing to check.
        """
        return None

    def run(self, work: Work, items: Iterable[Any], count: int) -> Generator[Any, None, None]:
        """Do `work` on each of up to `count` items, as they finish. Items are drawn only as
        needed."""
        if count == 1 or self.cores == 1 or not (packed_job := self._packed(work)):
            yield from map(work, items)
            return
        self._started = True
        parallel = joblib.Parallel(
            self.cores,
            "loky",
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,
            initializer=_serve_until_parent_ends,
            initargs=(os.getpid(),),
        )
        try:
            results = parallel(joblib.delayed(do_packed_job)(packed_job, item) for item in items)
            try:
                for result in results:  # noqa: UP028 (the close below must be the first)
                    yield result
            finally:
                with warnings.catch_warnings(action="ignore"):  # That tasks were cancelled.
                    results.close()
        except BrokenExecutor as error:
            raise WorkerLostError(type(error).__name__) from None

    def in_order(
        self,
        work: Callable[[Any], T],
        items: Sequence[Any],
        finished: Callable[[int, T], object] = lambda index, result: None,
    ) -> Generator[T, None, None]:
        """Yield the work's result on each item, in order. A dead worker's items are run again.

        `finished` is told each item's index and result as soon as it comes, to show the progress
        or to save it.
        """
        left, found, losses = dict(enumerate(items)), dict[int, T](), Losses()
        following = 0
        while left:
            running = self.run(partial(_numbered, work), list(left.items()), len(left))
            try:
                with closing(running) as results:
                    for index, result in results:
                        del left[index]
                        losses.forget()
                        found[index] = result
                        finished(index, result)
                        while following in found:
                            yield found.pop(following)
                            following += 1
            except WorkerLostError as error:
                losses.note(error)

    def map(
        self,
        work: Callable[[Any], T],
        items: Sequence[Any],
        finished: Callable[[int, T], object] = lambda index, result: None,
    ) -> list[T]:
        """Return all that `in_order` gives."""
        return list(self.in_order(work, items, finished))

    def _packed(self, work: Work) -> PackedJob | None:
        try:
            return pack(work, same_machine=True)
        except UnsendableError as error:
            logging.getLogger("cubelab").warning(
                "the strategy cannot be copied to workers (%s), so it runs on one core", error
            )
            return None

    def rest(self) -> None:
        """End the local workers, to free their memory. The next run starts others."""
        if self._started:
            get_reusable_executor(reuse=True).shutdown()
        self._started = False

    def close(self) -> None:
        """Local workers stay, ready for the next run, and end with this process."""
