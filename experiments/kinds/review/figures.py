"""A review's figures: its worst decisions as boards, and one player's ratings by date."""

import datetime
import math
import unicodedata
from collections.abc import Mapping
from itertools import count

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.font_manager import findfont, get_font
from matplotlib.lines import Line2D

from cubelab._harness.game.ids import dice_in, parse_position

from ...analysis.diagram import BEST, PLAYED, draw_dice, draw_move, draw_situation, mark_side
from ...reporting.drawing import (
    COLOURS,
    MARKERS,
)
from ...reporting.fitting import legend_below
from ...reporting.look import Drawing, Look
from ...reporting.saved import column
from ...reporting.tables import Rows
from .outcomes import MATCH_CHANCES
from .wording import has_moves, side_of, what_happened

#: In normalised equity, these are the sizes from which a roll and an error are marked.
_BIG_ROLL, _BLUNDER = 0.4, 0.08


def _can_be_drawn(name: str) -> bool:
    """The figures' font lacks many scripts, and Matplotlib may draw others back to front."""
    font = get_font(findfont("DejaVu Sans"))
    return all(
        font.get_char_index(ord(letter)) and unicodedata.bidirectional(letter) not in ("R", "AL")
        for letter in name
    )


def stand_ins_for(players: Rows) -> dict[str, str]:
    """Return what a figure calls each player whose name it cannot draw."""
    names = [player["name"] for player in players]
    unused = (label for number in count(1) if (label := f"Player {number}") not in names)
    return {name: next(unused) for name in names if not _can_be_drawn(name)}


def boards(look: Look, what: str, rows: Rows, stand_ins: Mapping[str, str]) -> Drawing:
    """Draw some cube decisions, or some checker plays."""
    columns = 1 if look.is_narrow else min(len(rows), 2)
    lines, size = math.ceil(len(rows) / columns), 0.75 * look.font_size
    title = f"The worst {what}. The dark checkers are on roll."
    figure = Drawing(look, title, 0.9 + (3.9 if columns > 1 else 5) * lines)
    axes = figure.subplots(lines, columns, squeeze=False).ravel()
    for number, (axis, row) in enumerate(zip(axes, rows, strict=False), 1):
        draw_situation(axis, situation := parse_position(row["xgid"]), size)
        name = look.short(stand_ins.get(row["player"], row["player"]), 18)
        mark_side(axis, side_of(row), name, size)
        if dice := dice_in(row["xgid"]):
            draw_dice(axis, dice)
            draw_move(axis, situation, row["played"], PLAYED, "--")
            draw_move(axis, situation, row["best"], BEST)
        happened = what_happened(row, ",\n")
        axis.set_title(f"{number}. {name}, {row['score']}\n{happened}", size="small")
    for axis in axes:
        axis.set_axis_off()
    if dice:
        arrows = [Line2D([], [], color=PLAYED, ls="--"), Line2D([], [], color=BEST)]
        legend_below(figure, 2, arrows, ["The move that was played", "The best move"])
    return figure


def by_date(look: Look, name: str, rows: Rows) -> Drawing:
    """`rows` all have a date."""
    figure = Drawing(look, f"The ratings of {look.short(name, 30)}, by date", height=4.8)
    (axis,) = figure.panels()
    days = [datetime.date.fromisoformat(row["date"]) for row in rows]
    ratings = {"Total": "total_rating", "Checker": "checker_rating"} if has_moves(rows[0]) else {}
    for (label, key), colour, marker in zip(
        [*ratings.items(), ("Cube", "rating")], COLOURS, MARKERS, strict=False
    ):
        axis.plot(days, column(rows, key), marker=marker, color=colour, label=label, linewidth=1)
    axis.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2))  # type: ignore[no-untyped-call]
    axis.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axis.set(xlabel="The day of play", ylabel="PR, where less is better")
    axis.set_ylim(bottom=0)
    legend_below(figure, 3)
    return figure


def course(look: Look, rows: Rows, stand_ins: Mapping[str, str]) -> Drawing:
    """Draw one player's standing through a match or a session, turn by turn."""
    names = rows[0]["player"], rows[0]["opponent"]
    first, second = (look.short(stand_ins.get(name, name), 20) for name in names)
    figure = Drawing(look, f"{first} against {second}, turn by turn", height=4.6)
    (axis,) = figure.panels()
    standing, games = column(rows, "standing"), column(rows, "game")
    starts = np.flatnonzero(np.diff(games, prepend=-1))
    if rows[0]["unit"] == MATCH_CHANCES:
        standing, level = 100 * standing, 50
        axis.set(ylabel=f"{first}'s match chances (%)", ylim=(-4, 104))
    else:
        earlier = np.zeros(len(rows))
        earlier[starts[1:]] = standing[starts[1:] - 1]
        standing, level = standing + np.cumsum(earlier), 0
        axis.set_ylabel(f"{first}'s points and equity")
    axis.axhline(level, color=COLOURS[-1], linewidth=0.8)
    axis.plot(standing, color=COLOURS[-2], linewidth=1)
    for name, label, colour in zip(names, (first, second), COLOURS, strict=False):
        big = [x["roller"] == name and abs(x["luck"]) >= _BIG_ROLL for x in rows]
        blunders = [x["erring"] == name and x["cost"] >= _BLUNDER for x in rows]
        for marked, marker, face, what in (
            (big, "o", "w", "big roll"),
            (blunders, "X", colour, "blunder"),
        ):
            if any(marked):
                marks = {"color": colour, "mfc": face, "label": f"{label}: {what}"}
                axis.plot(np.flatnonzero(marked), standing[marked], marker, **marks)
    axis.set_xticks(starts, [f"{game:.0f}" for game in games[starts]])
    key = f"A big roll has a luck of ±{_BIG_ROLL} or more, and a blunder costs {_BLUNDER} or more."
    axis.set_xlabel(figure.explained("Game", key))
    legend_below(figure, 2)
    return figure
