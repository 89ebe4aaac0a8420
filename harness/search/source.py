"""All that a strategy may ask about some boards, each value computed when it is first needed."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.positions import MEASURES, Equities, Positions, from_source
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.source import Source
from cubelab._strategies.core.stakes import Stakes

from ..nets.learned_net import LEARNED_OUTPUTS, learned_outputs
from .backups import Search
from .bearoffs import MOST_DOUBLES, is_solved
from .program import program, program_choices
from .volatility import by_net, lookahead


class Topic(NamedTuple):
    """What a column of values is about."""

    kind: str
    fields: tuple[str, ...]
    #: Whatever else its values depend on. Only those that are named in text can be stored.
    settings: Any = ""


class Column:
    """Values by row. A row that has not been computed is NaN."""

    def __init__(self, values: Floats) -> None:
        self.values, self.grown = values, False

    @classmethod
    def empty(cls, topic: Topic, rows: int) -> "Column":
        return cls(np.full((rows, len(topic.fields)), np.nan, np.float32))

    def get(self, rows: Ints, compute: Callable[[Ints], Floats]) -> Floats:
        if len(missing := rows[np.isnan(self.values[rows, 0])]):
            self.values[missing] = compute(missing)
            self.grown = True
        return self.values[rows]


LOOKAHEAD = Topic("lookahead", MEASURES)


class BoardSource(Source):
    has_boards = True

    def __init__(self, boards: Ints, opened: Callable[[Topic, int], Column] = Column.empty) -> None:
        """`opened` gives a column of so many rows, with whatever is known of it already."""
        self._boards, self._opened = boards, opened
        self.columns: dict[Topic, Column] = {}

    def column(self, topic: Topic) -> Column:
        if topic not in self.columns:
            self.columns[topic] = self._opened(topic, len(self._boards))
        return self.columns[topic]

    def _values(self, topic: Topic, rows: Ints, compute: Callable[[Ints], Floats]) -> Floats:
        return self.column(topic).get(rows, lambda missing: compute(self._boards[missing]))

    def boards(self, rows: Ints) -> Ints:
        return self._boards[rows]

    def volatility(self, rows: Ints, method: str, measure: str) -> Floats:
        how = (Topic("net", MEASURES), by_net) if method == "net" else (LOOKAHEAD, lookahead)
        return self._values(how[0], rows, how[1])[:, MEASURES.index(measure)]

    def learned(self, rows: Ints) -> Floats:
        topic = Topic("learned", tuple(map(str, range(LEARNED_OUTPUTS))))
        return self._values(topic, rows, partial(learned_outputs, deciding=True))

    def solved(self, rows: Ints) -> Bools:
        return is_solved(self._boards[rows])

    def searched(
        self, rows: Ints, model: Any, key: str | None, plies: int, stakes: Stakes
    ) -> Floats:
        # A limit that no line of the search comes near is none, and needs only one rung.
        doubles_in_reach = (plies + 1) * (2 if stakes.beavers else 1)
        stakes = stakes.near(doubles_in_reach + MOST_DOUBLES)
        settings = repr((key, plies, stakes)) if key else (model, plies, stakes)
        topic = Topic("search", (*Equities._fields, "double_take", "beaver_gain"), settings)
        backup = Search(model, stakes, positions_of)
        return self._values(topic, rows, lambda boards: backup(boards, plies))

    def program(self, rows: Ints, plies: int, owned: bool, jacoby: bool) -> Floats:
        settings = plies, owned, jacoby
        topic = Topic("program", ("no_double", "double_take"), repr((program().version, *settings)))
        return self._values(topic, rows, lambda boards: program_choices(boards, *settings))


def positions_of(boards: Ints, probabilities: Floats, rules: Rules) -> Positions:
    """Positions that belong to no store."""
    return from_source(probabilities, rules, BoardSource(boards))
