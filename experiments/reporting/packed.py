"""Rows that are kept compressed, for a table that would take too much memory as it is."""

import pickle
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, overload

Row = Mapping[str, Any]
_ROWS_A_PART = 1000


class PackedRows(Sequence[Row]):
    """It is meant to be read from start to end."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []
        self._latest: list[Row] = []

    def extend(self, rows: Iterable[Row]) -> None:
        for row in rows:
            self._latest.append(row)
            if len(self._latest) == _ROWS_A_PART:
                self._parts.append(zlib.compress(pickle.dumps(self._latest)))
                self._latest = []

    def __len__(self) -> int:
        return _ROWS_A_PART * len(self._parts) + len(self._latest)

    def __iter__(self) -> Iterator[Row]:
        for part in self._parts:
            yield from pickle.loads(zlib.decompress(part))
        yield from self._latest

    @overload
    def __getitem__(self, index: int) -> Row: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Row]: ...

    def __getitem__(self, index: int | slice) -> Row | Sequence[Row]:
        if isinstance(index, slice):
            return list(self)[index]
        return next(islice(self, range(len(self))[index], None))
