"""Running tasks on this machine's cores, through joblib."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Generator, Iterable
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any

import joblib
import psutil

from cubelab._strategies.errors import CubelabError, InputError

from .plan import MAX_JOBS
from .task import Outcome, Task, perform


class WorkerLostError(CubelabError):
    """A worker died. Tasks are pure, so those that it held can be run again."""


def _serve_until_parent_ends(parent: int) -> None:
    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=watch, daemon=True).start()


class Pool:
    def __init__(self, jobs: int | None) -> None:
        if jobs is not None and not 1 <= jobs <= MAX_JOBS:
            raise InputError(
                f"jobs must be from 1 to {MAX_JOBS}, not {jobs}: leave it out to use all cores"
            )
        self.cores: int = jobs or joblib.cpu_count()

    def admit(self, evaluator: str) -> dict[str, str] | None:
        """Check the workers, and return what each task must check again. Ours need neither."""
        return None

    def _backend(self, count: int) -> dict[str, Any]:
        if count == 1 or self.cores == 1:
            return {"backend": "sequential"}
        watchdog = {"initializer": _serve_until_parent_ends, "initargs": (os.getpid(),)}
        return {"backend": "loky", "n_jobs": self.cores, "max_nbytes": None, **watchdog}

    def _losses(self) -> tuple[type[BaseException], ...]:
        return (BrokenExecutor,)

    def run(self, tasks: Iterable[Task], count: int) -> Generator[Outcome, None, None]:
        """The outcomes of up to `count` tasks, as they finish. Tasks are drawn only as needed."""
        parallel = joblib.Parallel(
            return_as="generator_unordered", batch_size=1, **self._backend(count)
        )
        try:
            outcomes = parallel(joblib.delayed(perform)(task) for task in tasks)
            try:
                for outcome in outcomes:  # noqa: UP028 (the close below must be the first)
                    yield outcome
            finally:
                with warnings.catch_warnings(action="ignore"):  # That tasks were cancelled.
                    outcomes.close()
        except self._losses() as error:
            raise WorkerLostError(type(error).__name__) from None

    def close(self) -> None:
        """Local workers stay, ready for the next run, and end with this process."""
