"""The counts of a live scoring so far, kept so that it can go on after a stop."""

import base64
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..store.journal import Journal
from .scoring import Counts

#: A stop loses about this many seconds of work, and the batches that were under way.
SECONDS_APART = 10.0


def _as_text(arrays: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: [values.dtype.str, values.shape, base64.b64encode(values.tobytes()).decode()]
        for name, values in arrays.items()
    }


def _from_text(saved: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: np.frombuffer(base64.b64decode(text), kind).reshape(shape).copy()
        for name, (kind, shape, text) in saved.items()
    }


class Checkpoint:
    def __init__(self, journal: Journal, key: str) -> None:
        self._journal, self._key, self._kept_at = journal, key, time.monotonic()

    def restore(self, counts: Counts) -> int | None:
        """Fill some empty counts, and return the games that they were on their way to, if any."""
        if not (saved := self._journal.read().get(self._key)):
            return None
        counts.tally.games, counts.tally.sums = saved["games"], _from_text(saved["sums"])
        counts.totals, counts.finds = _from_text(saved["totals"]), list(map(tuple, saved["finds"]))
        return int(saved["aim"])

    def keep(self, counts: Counts, aim: int) -> None:
        """Save them now and then, and once they have reached the games that they `aim` at."""
        is_due = counts.tally.games == aim or time.monotonic() - self._kept_at >= SECONDS_APART
        if is_due and self._journal.is_kept:
            saved = {"aim": aim, "games": counts.tally.games, "finds": counts.finds}
            arrays = {"sums": _as_text(counts.tally.sums), "totals": _as_text(counts.totals)}
            self._journal.replace(self._key, saved | arrays)
            self._kept_at = time.monotonic()
