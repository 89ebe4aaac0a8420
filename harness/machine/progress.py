"""Telling how far a long piece of work has come."""

import logging
import threading
import time

from tqdm import tqdm

from cubelab._strategies.core.spelling import duration

#: Seconds between two lines of progress.
QUIET_SECONDS = 30.0
#: If one step takes longer than this many seconds, a line says that the work goes on.
LONG_STEP_SECONDS = 120.0

_log = logging.getLogger("cubelab")


class Progress:
    """A bar on a terminal. Where standard error goes to a file, it is a plain line now and then."""

    def __init__(self, label: str, total: int, unit: str, *, always: bool = False) -> None:
        """With `always`, there is a bar even in a notebook or a file."""
        self._label, self._total, self._unit, self._done = label, total, unit, 0
        self._began = self._logged_at = time.monotonic()
        # With disable=None there is no bar unless standard error is a terminal.
        disable = False if always else None
        self._bar = tqdm(desc=label, total=total, unit=f" {unit}", disable=disable, leave=False)
        self._ended = threading.Event()

    def __enter__(self) -> "Progress":
        if self._bar.disable:
            threading.Thread(target=self._log_long_steps, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._bar.close()

    @property
    def _counts(self) -> str:
        return f"{self._done:,} of {self._total:,} {self._unit}"

    def _log_long_steps(self) -> None:
        while not self._ended.wait(LONG_STEP_SECONDS):
            now = time.monotonic()
            if now - self._logged_at >= LONG_STEP_SECONDS:
                spent = duration(now - self._began)
                _log.info("%s: %s, still working after %s", self._label, self._counts, spent)

    def expect(self, more: int) -> None:
        """Set the total to what is done, and so much more."""
        self._total = self._bar.total = self._done + more

    def add(self, done: int) -> None:
        self._done += done
        self._bar.update(done)
        now = time.monotonic()
        if (
            self._bar.disable
            and now - self._logged_at >= QUIET_SECONDS
            and self._done < self._total
        ):
            self._logged_at = now
            left = (now - self._began) * (self._total - self._done) / self._done
            _log.info("%s: %s, about %s left", self._label, self._counts, duration(left))
