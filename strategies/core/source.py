"""Where a batch of positions gets what a pure function cannot know, or is costly to compute."""

from typing import Any, NoReturn

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from .rules import Rules
from .stakes import Stakes

#: cubelab's two evaluation nets. The first is quick, and the second is for analysis.
STRONG, DEEP = "strong", "deep"


def _no_board() -> NoReturn:
    raise InputError(
        "this looks at the board, so it needs a position, and probabilities alone have none: give "
        "an ID to `cubelab analyze` or `cubelab.positions`"
    )


class CubeReads:
    """Counts the times that the cube's value has been read from the batches of one source.

    For money, most strategies decide alike at every value of the cube, so one call can serve all
    of those. If the count rises during a call, its answers hold only for the value that it saw.
    """

    count = 0

    def note(self) -> None:
        self.count += 1


class Source:
    """Each method answers for some rows of the batch. This one has no boards; the harness has one
    that does."""

    has_boards = False
    #: Whether, for want of boards, the caller has chosen to count every position as contact.
    assumes_contact = False

    def __init__(self) -> None:
        self.cube_reads = CubeReads()

    def boards(self, rows: Ints) -> Ints:
        _no_board()

    def races(self, rows: Ints) -> Bools:
        _no_board()

    def volatility(self, rows: Ints, method: str, measure: str) -> Floats:
        _no_board()

    def learned(self, rows: Ints, net: str) -> Floats:
        """Return a net's five probabilities and four corrections, in columns."""
        _no_board()

    def score_layers(self, net: str) -> list[Floats]:
        """Return the weights that correct a net's equities at a score."""
        _no_board()

    def solved(self, rows: Ints) -> Bools:
        """Return whether the table of exact bearoffs holds the position."""
        _no_board()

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
        """Return the three equities, `double_take` and `beaver_gain`, by a search with a `Model` at
        its leaves. `key` names that model in the store, or is None if its values are not kept. The
        model is shown the `rules`, and the cube as the search's doubles turn it from `cube`."""
        _no_board()

    def program(self, rows: Ints, plies: int, owned: bool, stakes: Stakes) -> Floats:
        """Return GNU Backgammon's no double and double/take, in columns."""
        _no_board()


class AssumedContact(Source):
    """For a command that has no board, and tells its user what it assumes."""

    assumes_contact = True
