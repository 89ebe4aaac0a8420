"""Running tasks on a Dask cluster, through joblib."""

import asyncio
import logging
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import joblib

from cubelab._strategies.errors import CubelabError, InputError

from .pool import Pool
from .task import installation, require_same

_PATIENCE_SECONDS = 6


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
                "the "
                "address, which looks like tcp://HOST:8786, or leave out --scheduler to run here"
            ) from None
        self.cores = max(1, sum(self._client.nthreads().values()))

    async def _greet(self) -> None:
        """Dask's client would wait for ever on a port that accepts and then says nothing."""
        security = self._distributed.Security().get_connection_args("client")
        comm = await self._distributed.comm.connect(self._address, **security)
        await comm.close()

    def admit(self, evaluator: str) -> dict[str, str]:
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
        return ours

    def _backend(self, count: int) -> dict[str, Any]:
        if self._client.status != "running":
            raise CubelabError(
                f"lost the scheduler at {self._address}: run the same command to go on"
            )
        with joblib.parallel_config(backend="dask", client=self._client):
            backend, _ = joblib.parallel.get_active_backend()
        # joblib would take a cluster of one core as a wish to run here.
        slots = max(2, sum(self._client.nthreads().values()))
        backend.effective_n_jobs = lambda n_jobs: slots
        return {"backend": backend, "n_jobs": -1}

    def _losses(self) -> tuple[type[BaseException], ...]:
        return (
            self._distributed.KilledWorker,
            CancelledError,
            self._distributed.comm.CommClosedError,
        )

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=1)
