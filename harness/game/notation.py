"""Moves and boards as players read them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.errors import CubelabError

from .board import BAR, CHECKERS
from .moves import successors


def _name(index: int) -> str:
    return "bar" if index == BAR else "off" if index < 0 else str(index + 1)


def _codes(board: Ints, dice: tuple[int, int], afters: Ints) -> list[int]:
    """Return the moves that leave some boards, as `legal_moves` writes them."""
    moves, boards = successors(board, *dice)
    by_board = {after.tobytes(): int(move) for move, after in zip(moves, boards, strict=True)}
    try:
        return [by_board[after.astype(np.int8).tobytes()] for after in afters]
    except KeyError:
        raise CubelabError(f"the evaluator made an illegal move with {dice[0]}{dice[1]}") from None


def _steps(board: Ints, move: int) -> Iterator[tuple[int, int, bool]]:
    """Yield each die's step: where it starts, where it ends or −1 for off, and whether it hits."""
    blots = {23 - int(i) for i in np.flatnonzero(board[0, :BAR] == 1)}
    for step in filter(None, move.to_bytes(4, "little")):
        source, target = step & 31, max((step & 31) - (step >> 5), -1)
        yield source, target, target in blots
        blots.discard(target)


def describe_steps(board: Ints, dice: tuple[int, int], after: Ints) -> str:
    """Return a move as match files have it, die by die, such as `25/22* 6/0`."""
    steps = _steps(board, *_codes(board, dice, after[None]))
    return " ".join(f"{start + 1}/{end + 1}{'*' if hits else ''}" for start, end, hits in steps)


def _paths(board: Ints, move: int) -> list[list[tuple[int, bool]]]:
    """For each checker that moves, return where it starts, hits and ends, and whether it hits
    there."""
    paths: list[list[tuple[int, bool]]] = []
    for source, target, is_hit in _steps(board, move):
        path = next((path for path in paths if path[-1][0] == source), None)
        if path is None:
            paths.append(path := [(source, False)])
        elif not path[-1][1]:
            path.pop()
        path.append((target, is_hit))
    return paths


def describe_move(board: Ints, dice: tuple[int, int], after: Ints) -> str:
    """Return standard notation, such as `bar/22 13/7*` or `8/5(2)`; empty if no move was
    possible."""
    return describe_moves(board, dice, after[None])[0]


def describe_moves(board: Ints, dice: tuple[int, int], afters: Ints) -> list[str]:
    """Do `describe_move` for several moves of one roll."""
    return [_in_notation(board, move) for move in _codes(board, dice, afters)]


def _in_notation(board: Ints, move: int) -> str:
    checkers: Counter[tuple[int, ...]] = Counter()  # By route.
    hits = set()
    for path in _paths(board, move):
        route = tuple(point for point, _ in path)
        checkers[route] += 1
        hits |= {(route, point) for point, is_hit in path if is_hit}
    words = []
    for route, count in sorted(checkers.items(), reverse=True):
        points = (_name(point) + ("*" if (route, point) in hits else "") for point in route)
        words.append("/".join(points) + (f"({count})" if count > 1 else ""))
    return " ".join(words)


def draw_board(board: Ints, names: tuple[str, str] = ("", "")) -> str:
    """Return the board in text. X is on roll, and bears off at the bottom right. Any `names` are
    O's and X's, as the board's rows are."""

    def cell(point: int, height: int) -> str:
        own, other = int(board[1, point]), int(board[0, 23 - point])
        count = own or other
        mark = str(count) if height == 4 and count > 5 else "X" if own else "O"
        return f"{mark if count > height else '':>2} "

    def line(cells: list[str], edge: str) -> str:
        return f"{edge}{''.join(cells[:6])}{edge} {edge}{''.join(cells[6:])}{edge}"

    top, bottom = range(12, 24), range(11, -1, -1)
    lines = [line([f"{point + 1:>2} " for point in top], " "), line(["---"] * 12, "+")]
    lines += [line([cell(point, height) for point in top], "|") for height in range(5)]
    lines.append(line(["   "] * 12, "|"))
    lines += [line([cell(point, height) for point in bottom], "|") for height in range(4, -1, -1)]
    lines += [lines[1], line([f"{point + 1:>2} " for point in bottom], " ")]
    for row, side, name in ((2, 0, "O"), (12, 1, "X, on roll")):
        pips, off = board[side] @ np.arange(1, 26), CHECKERS - board[side].sum()
        name += f" ({names[side]})" if names[side] else ""
        lines[row] += f"  {name}: {pips} pips, {board[side, BAR]} on the bar, {off} off"
    return "\n".join(text.rstrip() for text in lines)
