"""Tables of match equities in GNU Backgammon's XML."""

from collections.abc import Sequence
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


def _rows(root: ElementTree.Element, tag: str) -> list[list[float]]:
    if not (tables := root.findall(tag)):
        raise InputError(f"it has no {tag}: give a file like GNU Backgammon's Kazaross-XG2.xml")
    if len(tables) > 1:
        raise InputError(f"it has a {tag} for each player: give a table for two equal players")
    if (kind := tables[0].get("type", "explicit")) != "explicit":
        raise InputError(f"its {tag} is a formula, {shown(kind)}: give one that lists its numbers")
    rows = enumerate(tables[0].findall("row"), 1)
    return [[_number(x, f"row {i} of its {tag}") for x in row.findall("me")] for i, row in rows]


def _check_order(table: MatchEquities) -> None:
    """Stakes make sense only if a win is better than a loss, and more points are no worse."""
    for score in scores_of_match(table.length):
        chances = [table.chance(score.after(points)) for points in (-2, -1, 1, 2)]
        if min(np.diff(chances)) < 0 or chances[1] == chances[2]:
            raise InputError(
                f"at {score}, winning more points does not give a better chance: each row must "
                "rise from left to right, and each column fall"
            )


def _table(root: ElementTree.Element, path: Path) -> MatchEquities:
    rows = _rows(root, "pre-crawford-table")
    after = _rows(root, "post-crawford-table")
    length = min(len(rows), MOST_AWAY)
    if length < 2 or any(len(row) < length for row in rows[:length]):
        raise InputError("its pre-crawford-table is not square: it needs as many columns as rows")
    if len(after) != 1 or len(after[0]) < length - 1:
        raise InputError(f"its post-crawford-table must be one row of {length} entries")
    square = np.array([row[:length] for row in rows[:length]])
    if len(uneven := np.argwhere(np.abs(square + square.T - 1) > _ROUNDING)):
        away, other = uneven[0] + 1
        raise InputError(
            f"the two players' chances at {away} away against {other} away do not add up to 1: "
            "give a table for two equal players"
        )
    square = (square + 1 - square.T) / 2
    trailers = (*after[0], after[0][-1])[:length]  # The last is never reached in play.
    name = " ".join((root.findtext("info/name") or "").split())[:80] or path.name
    table = MatchEquities(name, tuple(map(tuple, square.tolist())), trailers, str(path.resolve()))
    _check_order(table)
    return table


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
    def row(values: Sequence[float]) -> str:
        return "<row>" + "".join(f"<me>{value:.6f}</me>" for value in values) + "</row>\n"

    return (
        '<?xml version="1.0"?>\n<met>\n<info><name>cubelab</name><description></description>'
        f"<length>{table.length}</length></info>\n"
        f'<pre-crawford-table type="explicit">\n{"".join(map(row, table.before_crawford))}'
        '</pre-crawford-table>\n<post-crawford-table type="explicit" player="both">\n'
        f"{row(table.after_crawford)}</post-crawford-table>\n</met>\n"
    )
