"""One shard's games in a worker, with the costly values about them computed on demand."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.positions import PROBABILITIES, at_turns, from_source, under_rules
from cubelab._strategies.core.rules import Rules, at_score, turned_rules
from cubelab._strategies.core.scores import Score
from cubelab._strategies.specs.spec import Spec

from ..game.games import Games
from ..game.walk import STATE_NAMES
from ..search.source import BoardSource, Column, Topic
from ..search.states import EQUITIES
from ..store.files import decode, encode
from ..store.series import content_name
from .flags import View
from .luck import LUCK_COLUMNS, move_losses, roll_luck
from .seatings import Replay
from .table import Replayer

LUCK = Topic("luck", STATE_NAMES)
#: Matches need the luck in the probabilities too.
MATCH_LUCK = Topic("luck", (*PROBABILITIES, *STATE_NAMES), "with probabilities")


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
        self,
        games: Games,
        rules: Rules,
        stored: Mapping[str, bytes] | None = None,
        has_two_bots: bool = False,
    ) -> None:
        """`stored` has the files of its cached columns, by their names in the store."""
        self.games, self.rules, self.has_two_bots = games, rules, has_two_bots
        self.source = BoardSource(games.boards, partial(_opened, stored or {}))
        self.positions = at_turns(from_source(games.probabilities, rules, self.source), games.turn)

    @cached_property
    def _table(self) -> Replayer:
        return Replayer(self.games, View(self.positions))

    @cached_property
    def move_losses(self) -> Floats:
        """Return row × the columns of `roll_luck`: what the move that was made gave up."""
        games = self.games
        rows, losses = (
            np.flatnonzero(games.turns_left > 1),
            np.zeros((len(games.keys), LUCK_COLUMNS)),
        )
        losses[rows] = move_losses(games.boards[rows], games.dice[rows], games.boards[rows + 1])
        return losses

    def luck(self, rows: Ints) -> Floats:
        """Return row × cube state: the luck of the roll, per unit cube."""
        return self.source.column(LUCK).get(rows, lambda new: self._rolled(new)[:, EQUITIES])

    def match_luck(self, rows: Ints) -> Floats:
        """Return row × the columns of `roll_luck`."""
        return self.source.column(MATCH_LUCK).get(rows, self._rolled)

    def _rolled(self, rows: Ints) -> Floats:
        return roll_luck(self.games.boards[rows], self.games.dice[rows])

    def new_files(self, label: Callable[[str], Mapping[str, Any]]) -> Iterator[tuple[str, bytes]]:
        """Yield the name and the file of each column that has grown, and that the store keeps."""
        for topic, column in self.source.columns.items():
            if column.grown and (name := content_name(topic)):
                rows = np.flatnonzero(~np.isnan(column.values[:, 0]))
                values = dict(zip(topic.fields, column.values[rows].T, strict=True))
                yield name, encode({"row": rows.astype(np.int32), **values}, label(name))

    def replay(self, a: Spec, b: Spec) -> Replay:
        """Play A against B, for money."""
        return self._table.replay(a, b)

    def at_score(self, score: Score) -> dict[Rules, Replayer]:
        """Return the games at a score, from either side, by the opener's rules. With a table for
        unequal players, either of them may be the opener."""
        self.source.forget_scores()
        ours = [at_score(self.rules, each) for each in (score, score.turned)]
        every = dict.fromkeys([*ours, *map(turned_rules, ours)])
        views = {rules: View(under_rules(self.positions, rules)) for rules in every}
        return {x: Replayer(self.games, views[x], views[turned_rules(x)]) for x in every}
