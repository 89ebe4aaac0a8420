"""One shard's games in a worker, with the costly values about them computed on demand."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.positions import from_source
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.specs.spec import Spec

from ..game.games import Games
from ..game.walk import STATE_NAMES
from ..search.source import BoardSource, Column, Topic
from ..store.files import decode, encode
from ..store.series import content_name
from .flags import decision_flags, settle_flags
from .luck import roll_luck
from .seatings import Replay, replay

LUCK = Topic("luck", STATE_NAMES)


def _opened(stored: Mapping[str, bytes], topic: Topic, rows: int) -> Column:
    if not (data := stored.get(content_name(topic) or "")):
        return Column.empty(topic, rows)
    known = decode(data)
    # A column may know of more rows than we do, if another run has extended the shard.
    column = Column.empty(topic, max(rows, int(known["row"].max(initial=0)) + 1))
    column.values[known["row"]] = np.column_stack([known[name] for name in topic.fields])
    return column


class Shard:
    def __init__(
        self, games: Games, rules: Rules, stored: Mapping[str, bytes] | None = None
    ) -> None:
        """`stored` has the files of its cached columns, by their names in the store."""
        self.games, self.rules = games, rules
        self.source = BoardSource(games.boards, partial(_opened, stored or {}))
        self.positions = from_source(games.probabilities, rules, self.source)
        self._flags: dict[Spec, Ints] = {}

    def luck(self, rows: Ints) -> Floats:
        """Row × cube state: the luck of the roll, per unit cube."""
        boards, dice = self.games.boards, self.games.dice
        return self.source.column(LUCK).get(rows, lambda new: roll_luck(boards[new], dice[new]))

    def new_files(self, label: Callable[[str], Mapping[str, Any]]) -> Iterator[tuple[str, bytes]]:
        """The name and the file of each column that has grown, and that the store keeps."""
        for topic, column in self.source.columns.items():
            if column.grown and (name := content_name(topic)):
                rows = np.flatnonzero(~np.isnan(column.values[:, 0]))
                values = dict(zip(topic.fields, column.values[rows].T, strict=True))
                yield name, encode({"row": rows.astype(np.int32), **values}, label(name))

    def _screened(self, spec: Spec) -> Ints:
        if spec not in self._flags:
            self._flags[spec] = decision_flags(spec.build(), self.positions)
        return self._flags[spec]

    def replay(self, a: Spec, b: Spec) -> Replay:
        """Play A against B. A decision left open is worked out only if a game reaches it."""
        while True:
            played = replay(self.games, self._screened(a), self._screened(b), self.rules)
            waiting = played.waiting
            seating, game = np.nonzero(waiting.row >= 0)
            if not len(game):
                return played
            rows, seat, level, decision = (column[seating, game] for column in waiting)
            # In the second seating it is B who opens.
            questions = np.column_stack([(seat + seating) % 2, level, decision])
            for question in np.unique(questions, axis=0).tolist():
                player, its_level, its_decision = question
                spec = (a, b)[player]
                asked = np.unique(rows[(questions == question).all(axis=1)])
                flags = self._flags[spec]
                settle_flags(spec.build(), self.positions, flags, its_level, asked, its_decision)
