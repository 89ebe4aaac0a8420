"""All that a strategy may ask about some boards, each value computed when it is first needed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.boards import is_race
from cubelab._strategies.core.positions import (
    MEASURES,
    Equities,
    Positions,
    at_cube,
    from_source,
    source_of,
)
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.source import STRONG, Source
from cubelab._strategies.core.stakes import Cube, Stakes

from ..nets.deep.weights import OUTPUTS
from ..nets.weights import NET_FILES, shipped_score_layers
from .bearoffs import MOST_DOUBLES, is_solved
from .expectimax import Search
from .leaf_evaluators import ByModel
from .program import program, program_choices
from .states import EQUITIES, net_outputs
from .volatility import by_net, lookahead


class Topic(NamedTuple):
    """What a column of values is about."""

    kind: str
    fields: tuple[str, ...]
    #: Whatever else its values depend on. Only those that are named in text can be stored.
    settings: Any = ""


class _AtScore(NamedTuple):
    """The settings of a topic whose values hold at one score alone."""

    stakes: Stakes
    others: Any


def _settings(stakes: Stakes, for_money: Any, others: Any) -> Any:
    """The store may keep values for money. Those at a score are too many."""
    return for_money if stakes.is_for_money else _AtScore(stakes, others)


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
_SEARCHED = (*Equities._fields, "double_take", "beaver_gain")
_RACE = Topic("race", ("race",))
_LEARNED = {net: Topic("learned", tuple(map(str, range(OUTPUTS))), net) for net in NET_FILES}


class BoardSource(Source):
    has_boards = True

    def __init__(self, boards: Ints, opened: Callable[[Topic, int], Column] = Column.empty) -> None:
        """`opened` gives a column of so many rows, with whatever is known of it already."""
        super().__init__()
        self._boards, self._opened = boards, opened
        #: The models that have read the cube's value at the leaves of a search.
        self._cube_readers: set[Any] = set()
        self.columns: dict[Topic, Column] = {}

    def column(self, topic: Topic) -> Column:
        if topic not in self.columns:
            self.columns[topic] = self._opened(topic, len(self._boards))
        return self.columns[topic]

    def forget_scores(self) -> None:
        """Drop the values that hold at one score alone. A match has too many to keep."""
        self.columns = {
            topic: column
            for topic, column in self.columns.items()
            if not isinstance(topic.settings, _AtScore)
        }

    def _values(self, topic: Topic, rows: Ints, compute: Callable[[Ints], Floats]) -> Floats:
        return self.column(topic).get(rows, lambda missing: compute(self._boards[missing]))

    def boards(self, rows: Ints) -> Ints:
        return self._boards[rows]

    def races(self, rows: Ints) -> Bools:
        return np.asarray(
            self._values(_RACE, rows, lambda each: is_race(each)[:, None] * 1.0)[:, 0] > 0
        )

    def volatility(self, rows: Ints, method: str, measure: str) -> Floats:
        how = (Topic("net", MEASURES), by_net) if method == "net" else (LOOKAHEAD, lookahead)
        return self._values(how[0], rows, how[1])[:, MEASURES.index(measure)]

    def learned(self, rows: Ints, net: str) -> Floats:
        return self._values(_LEARNED[net], rows, partial(net_outputs, net=net))

    def score_layers(self, net: str) -> list[Floats]:
        return shipped_score_layers(net)

    def solved(self, rows: Ints) -> Bools:
        return is_solved(self._boards[rows])

    def searched(
        self,
        rows: Ints,
        model: Any,
        key: str | None,
        plies: int,
        stakes: Stakes,
        rules: Rules,
        cube: int,
    ) -> Floats:
        def leaves(boards: Ints, outputs: Floats, _: Rules) -> Positions:
            positions = at_cube(leaf_positions(boards, outputs, rules, model.leaf_net), cube)
            source_of(positions)[0].cube_reads = self.cube_reads
            return positions

        def search(stakes: Stakes, settings: Any) -> Floats:
            leaf_evaluator = ByModel(stakes, net=model.leaf_net, model=model, positions=leaves)
            topic = Topic("search", _SEARCHED, settings)
            return self._values(
                topic, rows, lambda boards: searched_choices(leaf_evaluator, boards, plies)
            )

        # A limit that no line of the search comes near is none, and needs only one cube level.
        doubles_in_reach = (plies + 1) * (2 if stakes.beavers else 1)
        stakes = stakes.near(doubles_in_reach + MOST_DOUBLES)
        if not stakes.is_for_money:
            return search(stakes, _AtScore(stakes, (model, plies)))
        if model not in self._cube_readers:
            reads = self.cube_reads.count
            found = search(stakes, repr((key, plies, stakes)) if key else (model, plies, stakes))
            if self.cube_reads.count == reads:
                return found
            self._cube_readers.add(model)
        self.cube_reads.note()
        if stakes.doubles_left is None:
            stakes = replace(stakes, distinct_doubles=doubles_in_reach)
        return search(stakes, (model, plies, stakes, cube))

    def program(self, rows: Ints, plies: int, owned: bool, stakes: Stakes) -> Floats:
        settings = _settings(stakes, repr((program().version, plies, owned, stakes.jacoby)), plies)
        topic = Topic("program", ("no_double", "double_take"), settings)
        rules, value = replace(stakes, beavers=False, doubles_left=None).as_rules()
        value = max(value, 2) if owned else value
        return self._values(topic, rows, lambda each: program_choices(each, plies, value, rules))


def searched_choices(leaf_evaluator: ByModel, boards: Ints, plies: int) -> Floats:
    """Return unfinished board × the columns of `Source.searched`, for one ply or more."""
    equities = Search(leaf_evaluator).values(boards, plies)[EQUITIES]
    return np.vstack(
        [equities[: len(Cube)], *leaf_evaluator.answers(equities, leaf_evaluator.stakes)]
    ).T


def positions_of(boards: Ints, probabilities: Floats, rules: Rules) -> Positions:
    """Return positions that belong to no store."""
    return from_source(probabilities, rules, BoardSource(boards))


def leaf_positions(boards: Ints, outputs: Floats, rules: Rules, net: str = STRONG) -> Positions:
    """Return the same with a net's probabilities, from outputs that need not be found again."""
    source = BoardSource(boards)
    source.columns[_LEARNED[net]] = Column(outputs)
    return from_source(outputs[:, :5], rules, source)
