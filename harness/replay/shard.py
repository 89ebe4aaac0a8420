"""One shard's games in a worker, with the costly values about them computed on demand."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.positions import MEASURES, Positions, Source
from cubelab._strategies.rules import Rules

from ..bots import volatility
from ..game.cube import OPEN, decision_flags
from ..game.games import Games
from ..store.files import decode, encode
from .luck import STATE_NAMES, roll_luck
from .seatings import Replay, replay
from .spec import Spec


class Column:
    """Values by row, each computed the first time that it is asked for."""

    def __init__(
        self,
        names: Sequence[str],
        rows: int,
        compute: Callable[[Ints], Floats],
        stored: bytes | None,
    ) -> None:
        self._names, self._compute = names, compute
        self.grown = False
        columns = decode(stored) if stored else None
        # A column may know of more rows than we do, if another run has extended the shard.
        rows = max(rows, int(columns["row"].max(initial=0)) + 1) if columns else rows
        self._values = np.full((rows, len(names)), np.nan, np.float32)
        if columns:
            self._values[columns["row"]] = np.column_stack([columns[name] for name in names])

    def __call__(self, rows: Ints) -> Floats:
        missing = rows[np.isnan(self._values[rows, 0])]
        if len(missing):
            self._values[missing] = self._compute(missing)
            self.grown = True
        return self._values[rows]

    def encoded(self, label: Mapping[str, Any]) -> bytes:
        rows = np.flatnonzero(~np.isnan(self._values[:, 0]))
        values = dict(zip(self._names, self._values[rows].T, strict=True))
        return encode({"row": rows.astype(np.int32), **values}, label)


class Shard:
    def __init__(
        self, games: Games, rules: Rules, stored: Mapping[str, bytes] | None = None
    ) -> None:
        self.games, self.rules = games, rules
        rows, stored = len(games.keys), stored or {}

        def look_ahead(rows: Ints) -> Floats:
            return volatility.lookahead(games.boards[rows])

        def luck(rows: Ints) -> Floats:
            return roll_luck(games.boards[rows], games.dice[rows])

        self.columns = {
            "luck": Column(STATE_NAMES, rows, luck, stored.get("luck")),
            "lookahead": Column(MEASURES, rows, look_ahead, stored.get("lookahead")),
        }
        self._flags: dict[Spec, Ints] = {}

    @cached_property
    def positions(self) -> Positions:
        # The closures do not hold the shard, so that it is freed without waiting for the collector.
        games, lookahead = self.games, self.columns["lookahead"]
        net = Column(
            MEASURES, len(games.keys), lambda rows: volatility.by_net(games.boards[rows]), None
        )

        def local(rows: Ints, method: str, measure: str) -> Floats:
            return (net if method == "net" else lookahead)(rows)[:, MEASURES.index(measure)]

        source = Source(lambda rows: games.boards[rows], local)
        return Positions(games.probabilities, self.rules, _source=source)

    def _screened(self, spec: Spec) -> Ints:
        if spec not in self._flags:
            self._flags[spec] = decision_flags(spec.build(), self.positions, screen=True)
        return self._flags[spec]

    def replay(self, a: Spec, b: Spec) -> Replay:
        """Play A against B. A decision left open is worked out only if a game reaches it."""
        while True:
            played = replay(self.games, self._screened(a), self._screened(b), self.rules)
            waiting = np.unique(played.waiting[played.waiting >= 0])
            if not len(waiting):
                return played
            for spec in (a, b):
                flags = self._flags[spec]
                if len(rows := waiting[flags[waiting] & OPEN > 0]):
                    flags[rows] = decision_flags(spec.build(), self.positions[rows])
