"""Running tasks on a Dask cluster."""

import asyncio
import itertools
import logging
import pickle
import time
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from cubelab._strategies.errors import CubelabError, InputError

from ..bots.registry import shipped_stand_ins
from .packed_job import UnsendableError, pack
from .pool import Pool, Work, do_packed_job
from .task import installation, require_same

_PATIENCE_SECONDS = 6
#: How long a cluster may have no worker at all, while dead ones are started again.
_DESERTED_SECONDS = 20
_ADVICE = (
    ", perhaps for want of memory. Finished work is kept: look at the workers' logs, then run the "
    "same command to go on"
)


def _do(data: bytes) -> Any:
    return do_packed_job(*pickle.loads(data))


class Cluster(Pool):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                '--scheduler needs Dask: run `pip install ".[dask]"` in cubelab\'s folder'
            ) from None
        self._distributed, self._address = distributed, address
        # The client logs tracebacks for failures that we report in one line.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            with ThreadPoolExecutor(1) as thread:  # A notebook's own thread has an event loop.
                thread.submit(
                    asyncio.run, asyncio.wait_for(self._greet(), _PATIENCE_SECONDS)
                ).result()
            self._client = distributed.Client(
                address, timeout=_PATIENCE_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise InputError(
                f"the Dask scheduler at {address} does not answer ({type(error).__name__}): check "
                "the address, which looks like tcp://HOST:8786, or leave out --scheduler to run "
                "here"
            ) from None
        self.cores = max(1, sum(self._client.nthreads().values()))
        self._looked = self._manned = time.monotonic()

    async def _greet(self) -> None:
        """Dask's client would wait for ever on a port that accepts and then says nothing."""
        security = self._distributed.Security().get_connection_args("client")
        comm = await self._distributed.comm.connect(self._address, **security)
        await comm.close()

    def admit(self, evaluator: str) -> dict[str, str]:
        for bot in shipped_stand_ins(evaluator):
            self._require_installed(bot)
        return installation(evaluator)

    def _require_installed(self, evaluator: str) -> None:
        ours = installation(evaluator)
        try:
            self._client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the scheduler at {self._address} has no workers: start some with `dask worker`"
            ) from None
        for worker, theirs in self._client.run(installation, evaluator, on_error="return").items():
            if isinstance(theirs, OSError):  # It has just died, and will be given no work.
                continue
            if isinstance(theirs, BaseException):
                raise InputError(
                    f"the worker {worker} cannot run this release of cubelab ({theirs}): install "
                    "it there"
                )
            require_same(ours, theirs, f"the worker {worker}")

    def _look_round(self) -> None:
        """Count the workers again. Dask itself would wait for ever for some to come back."""
        self._looked = time.monotonic()
        try:
            threads = sum(self._client.nthreads().values())
        except (OSError, RuntimeError):
            raise CancelledError from None
        if threads:
            self.cores, self._manned = threads, self._looked
        elif self._looked - self._manned > _DESERTED_SECONDS:
            raise CubelabError(f"all the workers of {self._address} have died{_ADVICE}")

    def _await(self, finished: "SimpleQueue[Any]") -> Any:
        """Return the next future to finish."""
        while self._client.status == "running":
            if time.monotonic() - self._looked > 2:
                self._look_round()
            with suppress(Empty):
                return finished.get(timeout=1)
        raise CancelledError

    def run(self, work: Work, items: Iterable[Any], count: int) -> Generator[Any, None, None]:
        try:
            packed_job = pack(work, same_machine=False)
        except UnsendableError as error:
            raise InputError(
                f"the strategy cannot be copied to the cluster's workers ({error}): install the "
                "module that holds this on every machine, or leave out --scheduler"
            ) from None
        self._manned = time.monotonic()
        finished: SimpleQueue[Any] = SimpleQueue()
        running, waiting = set[Any](), iter(items)
        try:
            while True:
                for item in itertools.islice(waiting, max(0, 2 * self.cores - len(running))):
                    # As bytes, which Dask will not search for futures of its own.
                    future = self._client.submit(_do, pickle.dumps((packed_job, item)), pure=False)
                    future.add_done_callback(finished.put)
                    running.add(future)
                if not running:
                    return
                future = self._await(finished)
                try:
                    result = future.result(timeout=_PATIENCE_SECONDS)
                except TimeoutError:  # Its worker died before we had the result. Dask redoes it.
                    future.add_done_callback(finished.put)
                    continue
                running.remove(future)
                yield result
        except self._distributed.KilledWorker:
            raise CubelabError(f"a task kills every worker that tries it{_ADVICE}") from None
        except (CancelledError, self._distributed.comm.CommClosedError):
            raise CubelabError(
                f"lost the scheduler at {self._address}: run the same command to go on"
            ) from None
        finally:
            for future in running:
                future.release()

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=1)
