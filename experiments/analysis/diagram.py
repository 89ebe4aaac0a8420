"""A board and its answer as a figure, for a forum post or a paper."""

from collections import Counter
from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.patches import Circle, FancyArrowPatch, Polygon, Rectangle

from cubelab._harness.game.board import BAR, CHECKERS
from cubelab._harness.game.ids import Dice, Situation, xgid
from cubelab._harness.game.records import OFF
from cubelab._harness.game.written_moves import steps_of
from cubelab._harness.search.market import Market
from cubelab._strategies.core.boards import pips
from cubelab._strategies.core.stakes import Cube

from ..reporting.drawing import COLOURS, LEAST_FONT_SIZE
from ..reporting.look import Drawing, Look
from ..reporting.tables import Rows
from .answer import answer_rows, trust
from .market_figure import draw_market
from .moves import move_table, verdict

# In checkers' widths. The roller is black, and bears off at the bottom right.
_WIDTH, _HEIGHT, _STACK = 13, 11.4, 5
_FACES, _INKS = ("white", "#222222"), ("#222222", "white")
#: The colours of the best move's arrows, and of those of a worse one that was played.
BEST, PLAYED = COLOURS[2], COLOURS[1]


def _stack(axis: Any, x: float, y: float, step: int, side: int, count: int) -> None:
    for i in range(min(count, _STACK)):
        axis.add_patch(Circle((x, y + step * i), 0.47, fc=_FACES[side], ec="#222222", zorder=3))
    if count > _STACK:
        axis.text(x, y + step * (_STACK - 1), count, color=_INKS[side], ha="center", va="center")


def _foot(point: int) -> tuple[float, float, int]:
    """Return where one of the roller's points starts, and whether it runs up or down from there."""
    column = 11 - point if point < 12 else point - 12
    x = column + (column > 5) + 0.5
    return (x, 0, 1) if point < 12 else (x, _HEIGHT, -1)


def _checker_at(point: int, height: int) -> tuple[float, float]:
    """Return the middle of the roller's checker that has so many others under it."""
    if point == OFF:
        return _WIDTH + 0.6, 2.2 + 0.5 * height
    if point == BAR:
        return 6.5, _HEIGHT / 2 + 0.7 + min(height, _STACK - 1)
    x, edge, step = _foot(point)
    return x, edge + step * (0.5 + min(height, _STACK - 1))


def _inwards(start: tuple[float, float], end: tuple[float, float]) -> int:
    """Return the sign of the bend that takes an arrow towards the middle of the board."""
    (dx, dy), (x, y) = np.subtract(end, start), np.subtract((_WIDTH / 2, _HEIGHT / 2), start)
    return 1 if dy * x > dx * y else -1


def draw_move(axis: Any, situation: Situation, move: str, colour: str, dashes: str = "-") -> None:
    """Draw an arrow for each checker's step, and a ring where it lands."""
    heights = Counter(dict(enumerate(situation.board[1].tolist())))
    for source, target in steps_of(move):
        heights[source] -= 1
        start, end = _checker_at(source, heights[source]), _checker_at(target, heights[target])
        heights[target] += 1
        look: dict[str, Any] = {"color": colour, "lw": 1.8, "ls": dashes, "zorder": 5}
        bend = f"arc3,rad={_inwards(start, end) * (0.2 if dashes == '-' else 0.35)}"
        arrow: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 13, "connectionstyle": bend}
        axis.add_patch(FancyArrowPatch(start, end, **arrow, **look))
        if target != OFF:
            axis.add_patch(Circle(end, 0.47, fill=False, **look))


def draw_dice(axis: Any, dice: Dice) -> None:
    for x, die in zip((9.3, 10.7), dice, strict=True):
        axis.add_patch(Rectangle((x - 0.5, _HEIGHT / 2 - 0.5), 1, 1, fc=_FACES[1], zorder=2))
        axis.text(x, _HEIGHT / 2, die, color=_INKS[1], weight="bold", ha="center", va="center")


def mark_side(axis: Any, side: int, name: str, size: float) -> None:
    """Write whose the roller's checkers are, with a `side` of 1, or else whose the others are."""
    y = -1.3 if side else _HEIGHT + 1.3
    axis.add_patch(Circle((0.4, y), 0.36, fc=_FACES[side], ec="#222222"))
    axis.text(1.1, y, name, size=max(size, LEAST_FONT_SIZE), weight="bold", va="center")
    axis.set_ylim(-1.9, _HEIGHT + 1.9)


def draw_situation(axis: Any, situation: Situation, size: float = 9.5) -> None:
    """`size` is that of the type, in points."""
    board = situation.board.astype(int)
    centred = {"ha": "center", "va": "center"}
    axis.add_patch(Rectangle((0, 0), _WIDTH, _HEIGHT, fc="#faf6ee", ec="#222222", lw=1.5))
    axis.add_patch(Rectangle((6, 0), 1, _HEIGHT, fc="#d8d2c4", ec="#222222"))
    for point in range(24):
        x, edge, step = _foot(point)
        corners = (x - 0.5, edge), (x + 0.5, edge), (x, edge + 4.8 * step)
        axis.add_patch(Polygon(corners, fc=("#e4dccb", "#9fb4c7")[point % 2], ec="#888888", lw=0.4))
        axis.text(x, edge - 0.4 * step, point + 1, size=max(size - 1, LEAST_FONT_SIZE), **centred)
        for side, count in ((1, board[1, point]), (0, board[0, 23 - point])):
            _stack(axis, x, edge + step / 2, step, side, count)
    for side, step in ((1, 1), (0, -1)):
        _stack(axis, 6.5, _HEIGHT / 2 + 0.7 * step, step, side, board[side, BAR])
        facts = f"{pips(board[None])[0, side]} pips\n{CHECKERS - board[side].sum()} off"
        axis.text(
            _WIDTH + 0.3,
            _HEIGHT / 2 - 4.8 * step,
            facts,
            size=max(size, LEAST_FONT_SIZE),
            va="center",
        )
    y = {Cube.CENTERED: _HEIGHT / 2, Cube.OWNED: 0.6, Cube.UNAVAILABLE: _HEIGHT - 0.6}[
        situation.cube
    ]
    axis.add_patch(Rectangle((-1.4, y - 0.55), 1.1, 1.1, fc="white", ec="#222222"))
    axis.text(-0.85, y, situation.cube_value, weight="bold", **centred)
    axis.set(xlim=(-1.6, _WIDTH + 2), ylim=(-0.8, _HEIGHT + 0.8), aspect="equal")


def _page(
    figure: Drawing,
    situation: Situation,
    rows: Rows,
    places: Sequence[float],
    notes: Sequence[str],
    market: Market | None = None,
) -> Drawing:
    """Draw the board, and under it a table whose columns start at the `places`, and some notes."""
    heights = [6.4 + 0.2 * len(rows), *([2.9] if market else [])]
    figure.set_size_inches(6.6, sum(heights))
    parts: Any = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)
    top, bottom = parts[0, 0].subplots(2, height_ratios=(24, len(rows) + 4))
    if market:
        equities, jumps = parts[1, 0].subplots(1, 2)
        draw_market(equities, jumps, market)
    draw_situation(top, situation)
    for line, row in enumerate(rows):
        for x, cell in zip(places, row.values(), strict=False):
            bottom.text(x, line, cell, va="top")
    rules = (
        f"With {situation.rules}."
        if situation.rules.match
        else f"Money game, with {situation.rules}."
    )
    text = "\n".join(fill(note, 96) for note in (rules, *notes))
    bottom.text(places[0], len(rows) + 0.3, text, size=8, va="top", color="#555555")
    bottom.set_ylim(len(rows) + 4, 0)
    for axis in (top, bottom):
        axis.set_axis_off()
    return figure


def diagram(
    look: Look, situation: Situation, answer: dict[str, Any], market: Market | None = None
) -> Drawing:
    rows = answer_rows(answer)
    places = (0.06, 0.3, 0.56) if len(rows[0]) == 3 else (0.06, 0.26, 0.49, 0.62)
    notes = trust(answer), xgid(situation)
    figure = Drawing(look, f"Black on roll: {answer['action']}", height=7)
    return _page(figure, situation, rows, places, notes, market)


def move_diagram(look: Look, situation: Situation, document: dict[str, Any]) -> Drawing:
    """Draw the best move on the board, and the next few under it."""
    moves, dice = document["moves"], document["dice"]
    notes = (
        "Black is on roll. The columns are the cubeful equity and the cost, by "
        f"{moves[0]['plies']}-ply search.",
        xgid(situation, dice),
    )
    figure = Drawing(look, verdict(document), height=7)
    _page(figure, situation, move_table(moves, 4), (0.06, 0.56, 0.7), notes)
    draw_dice(figure.axes[0], dice)
    draw_move(figure.axes[0], situation, moves[0]["move"], BEST)
    return figure
