"""Where games of training start. Some start at positions that self-play rarely reaches and people
ask about, and some near positions that the net has misjudged.

Points are indices, as on a board: 0 is a side's ace point and 24 its bar.
"""

from collections.abc import Callable, Iterable

import numpy as np

from cubelab._strategies.arrays import Bools, Ints

from ...game.board import BAR, CHECKERS, START

_OURS, _THEIRS = 1, 0
#: The shares of games that begin at a rare position, and near one that the net has misjudged.
_RARE_STARTS, _MISJUDGED_STARTS = 0.2, 0.2


class _Layout:
    """A board that is filled a few checkers at a time, and never has both sides on a point."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.board = np.zeros((2, 25), np.int8)
        self._rng = rng
        self._left = [CHECKERS, CHECKERS]

    def between(self, least: int, most: int) -> int:
        return int(self._rng.integers(least, most + 1))

    def _free(self, side: int, points: Iterable[int]) -> list[int]:
        return [point for point in points if point == BAR or not self.board[1 - side, 23 - point]]

    def _put(self, side: int, point: int, count: int) -> None:
        count = min(count, self._left[side])
        self.board[side, point] += count
        self._left[side] -= count

    def bear_off(self, side: int, count: int) -> None:
        self._left[side] -= min(count, self._left[side])

    def make(self, side: int, points: Iterable[int], count: int) -> None:
        """Make so many of the points, or as many as are free."""
        for point in self._rng.permutation(self._free(side, points))[:count]:
            self._put(side, point, 2)

    def scatter(self, side: int, points: Iterable[int], count: int = CHECKERS) -> None:
        """Put checkers one by one on the points: by default, all that are left."""
        free = self._free(side, points) or [BAR]
        for point in self._rng.choice(free, count):
            self._put(side, point, 1)


def _backgame(layout: _Layout) -> None:
    layout.make(_OURS, range(19, 24), layout.between(2, 3))
    layout.make(_THEIRS, range(3, 9), layout.between(2, 5))
    layout.scatter(_OURS, range(14, 25), layout.between(0, 3))
    layout.make(_OURS, range(2, 8), layout.between(1, 3))
    layout.scatter(_THEIRS, range(2, layout.between(8, 15)))
    layout.scatter(_OURS, range(2, layout.between(7, 15)))


def _early_backgame(layout: _Layout) -> None:
    """Several of our checkers have been sent back, while both sides still have time to spare."""
    layout.make(_OURS, range(19, 24), layout.between(1, 3))
    layout.make(_OURS, [5], 1)
    layout.make(_THEIRS, [5], 1)
    layout.make(_THEIRS, range(3, 8), layout.between(1, 3))
    layout.scatter(_OURS, range(17, 25), layout.between(1, 4))
    layout.scatter(_THEIRS, range(18, 25), layout.between(0, 2))
    layout.make(_OURS, range(3, 8), layout.between(0, 2))
    layout.scatter(_THEIRS, [5, 7, 7, 8, 9, 10, 12, 12, 12])
    layout.scatter(_OURS, [3, 4, 5, 7, 7, 8, 12, 12])


def _far_prime(layout: _Layout) -> None:
    edge, length = layout.between(4, 14), layout.between(4, 6)
    layout.make(_OURS, range(edge, edge + length), length)
    layout.scatter(_THEIRS, range(24 - edge, 25), layout.between(1, 3))
    layout.bear_off(_THEIRS, max(layout.between(-8, 8), 0))
    layout.scatter(_THEIRS, range(layout.between(2, 6)))
    layout.scatter(_OURS, range(edge, 24))


def _closed_board(layout: _Layout) -> None:
    """We have closed out a checker or two, after they had begun to bear off."""
    layout.make(_OURS, range(6), layout.between(5, 6))
    layout.scatter(_THEIRS, [BAR], layout.between(1, 2))
    layout.bear_off(_THEIRS, layout.between(0, 13))
    layout.scatter(_THEIRS, range(layout.between(2, 6)))
    layout.scatter(_OURS, range(2, layout.between(6, 20)))


def _last_checker(layout: _Layout) -> None:
    """We have hit a checker late, and must still build the prime that holds it."""
    layout.scatter(_THEIRS, range(18, 25), 1)
    layout.bear_off(_THEIRS, layout.between(4, 14))
    layout.scatter(_THEIRS, range(layout.between(1, 4)))
    layout.make(_OURS, range(1, 10), layout.between(1, 5))
    layout.scatter(_OURS, range(3, 24))


def _scattered(layout: _Layout) -> None:
    for side in (_OURS, _THEIRS):
        layout.make(side, range(layout.between(6, 24)), layout.between(1, 5))
    for side in (_OURS, _THEIRS):
        layout.scatter(side, range(layout.between(6, 25)))


KINDS: dict[str, Callable[[_Layout], None]] = {
    "backgame": _backgame,
    "early backgame": _early_backgame,
    "far prime": _far_prime,
    "closed board": _closed_board,
    "last checker": _last_checker,
    "scattered": _scattered,
}


def rare_start(kind: str, rng: np.random.Generator) -> Ints:
    """Return a legal, unfinished board of one of the `KINDS`, with either side on roll."""
    layout = _Layout(rng)
    KINDS[kind](layout)
    return layout.board if rng.random() < 0.5 else layout.board[::-1]


def variation(board: Ints, rng: np.random.Generator) -> Ints:
    """Return the board with up to three checkers shifted by a few points, forwards or back."""
    varied = board.copy()
    for side in rng.integers(2, size=rng.integers(1, 4)):
        point = rng.choice(np.flatnonzero(varied[side]))
        target = point + rng.integers(-3, 4)
        if 0 <= target < BAR and not varied[1 - side, 23 - target]:
            varied[side, point] -= 1
            varied[side, target] += 1
    return varied


def starting_boards(count: int, misjudged: Ints, rng: np.random.Generator) -> tuple[Ints, Bools]:
    """Return a board for each game, and whether it is a variation of one of `misjudged`."""
    boards, draws = np.repeat(START[None], count, axis=0), rng.random(count)
    for game in np.flatnonzero(draws < _RARE_STARTS):
        boards[game] = rare_start(rng.choice(list(KINDS)), rng)
    is_varied = (draws > 1 - _MISJUDGED_STARTS) & (len(misjudged) > 0)
    for game in np.flatnonzero(is_varied):
        boards[game] = variation(rng.choice(misjudged), rng)
    return boards, is_varied
