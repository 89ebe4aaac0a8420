"""Tables of match equities in GNU Backgammon's XML."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from cubelab._strategies.core.scores import MOST_AWAY, MatchEquities, scores_of_match
from cubelab._strategies.core.spelling import shown
from cubelab._strategies.errors import InputError

from ..machine.text import read_bytes

#: By how much rounding may keep two players' chances from adding up to 1.
_ROUNDING = 0.0101


def _number(cell: ElementTree.Element, where: str) -> float:
    text = (cell.text or "").strip()
    try:
        if 0 <= (value := float(text)) <= 1:
            return value
    except ValueError:
        pass
    raise InputError(f"{where} holds {shown(text)}: each entry must be from 0 to 1, like 0.675")


def _tables(root: ElementTree.Element, tag: str) -> list[ElementTree.Element]:
    if not (tables := root.findall(tag)):
        raise InputError(f"it has no {tag}: give a file like GNU Backgammon's Kazaross-XG2.xml")
    return sorted(tables, key=lambda table: table.get("player", ""))


def _rows(table: ElementTree.Element) -> list[list[float]]:
    tag = table.tag
    if (kind := table.get("type", "explicit")) != "explicit":
        raise InputError(f"its {tag} is a formula, {shown(kind)}: give one that lists its numbers")
    rows = enumerate(table.findall("row"), 1)
    return [[_number(x, f"row {i} of its {tag}") for x in row.findall("me")] for i, row in rows]


def _trailers(root: ElementTree.Element, length: int) -> list[tuple[float, ...]]:
    """Return the trailer's chances after the Crawford game: one row for both players, or one
    each."""
    tag, found = "post-crawford-table", []
    tables = _tables(root, tag)
    if len(tables) > 1 and [table.get("player") for table in tables] != ["0", "1"]:
        raise InputError(f"it has several of {tag}: give one, or one each for the players 0 and 1")
    for table in tables:
        rows = _rows(table)
        if len(rows) != 1 or len(rows[0]) < length - 1:
            raise InputError(f"its {tag} must be one row of {length} entries")
        found.append((*rows[0], rows[0][-1])[:length])  # The last is never reached in play.
    return found


def _sound_length(table: MatchEquities) -> int:
    """Stakes make sense only if a win is better than a loss, and more points are no worse. Where a
    match is all but decided, rounding may make a win no better, so the table must end before."""
    length = table.length
    for score in scores_of_match(table.length):
        chances = [table.chance(score.after(points)) for points in (-2, -1, 1, 2)]
        is_flat = chances[1] == chances[2]
        if min(np.diff(chances)) < 0 or (is_flat and _ROUNDING < chances[1] < 1 - _ROUNDING):
            raise InputError(
                f"at {score}, winning more points does not give a better chance: each row must "
                "rise from left to right, and each column fall"
            )
        if is_flat:
            length = min(length, max(score.away, score.opponent_away) - 1)
    return length


def _table(root: ElementTree.Element, path: Path) -> MatchEquities:
    rows = _rows(_tables(root, "pre-crawford-table")[0])
    length = min(len(rows), MOST_AWAY)
    if length < 2 or any(len(row) < length for row in rows[:length]):
        raise InputError("its pre-crawford-table is not square: it needs as many columns as rows")
    trailers, *opponents = _trailers(root, length)
    square = np.array([row[:length] for row in rows[:length]])
    uneven = np.argwhere(np.abs(square + square.T - 1) > _ROUNDING)
    if len(uneven) and not opponents:
        away, other = uneven[0] + 1
        raise InputError(
            f"the two players' chances at {away} away against {other} away do not add up to 1: "
            "correct that or, for unequal players, give a post-crawford-table for each"
        )
    if not len(uneven) and opponents in ([], [trailers]):
        square, opponents = (square + 1 - square.T) / 2, [()]
    name = " ".join((root.findtext("info/name") or "").split())[:80] or path.name
    before = tuple(map(tuple, square.tolist()))
    table = MatchEquities(name, before, trailers, str(path.resolve()), opponents[0])
    length = _sound_length(table)
    return replace(table, before_crawford=tuple(row[:length] for row in before[:length]))


def read_match_equities(path: Path) -> MatchEquities:
    """Raise InputError unless the file holds a sound table."""
    data = read_bytes(path, "table of match equities")
    try:
        return _table(ElementTree.fromstring(data.lstrip()), path)
    except (ElementTree.ParseError, LookupError) as error:
        raise InputError(
            f"{path} is not a table of match equities in GNU Backgammon's XML ({error}): give a "
            "file like its Kazaross-XG2.xml"
        ) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def as_xml(table: MatchEquities) -> str:
    root = ElementTree.Element("met")
    info = ElementTree.SubElement(root, "info")
    for tag, text in (("name", table.name), ("description", ""), ("length", str(table.length))):
        ElementTree.SubElement(info, tag).text = text

    def add(tag: str, rows: Sequence[Sequence[float]], **attributes: str) -> None:
        element = ElementTree.SubElement(root, tag, {"type": "explicit", **attributes})
        for values in rows:
            row = ElementTree.SubElement(element, "row")
            for value in values:
                ElementTree.SubElement(row, "me").text = f"{value:.6f}"

    add("pre-crawford-table", table.before_crawford)
    players = {"both": table} if table.is_for_equals else {"0": table, "1": table.turned}
    for player, own in players.items():
        add("post-crawford-table", [own.after_crawford], player=player)
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, "unicode")}\n'
