"""Tables of positions, as spreadsheets save them and as Markdown writes them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from cubelab._harness.game.ids import parse_position
from cubelab._strategies.core.positions import PROBABILITIES
from cubelab._strategies.errors import InputError

from .ids import Sighting, find_ids, is_match_id

_SEPARATORS = ",;\t|"
_WIN, _LOSE = "(?:p?wins?|w)", "(?:p?los(?:e|s|es|ses)|l)"
_GAMMON, _BACKGAMMON = "(?:g|gammons?)", "(?:bg?|backgammons?)"
_ID_HEADING = r"\w{0,16}(?:ids?|pos|positions?|links?|urls?)"
_HEADINGS = [
    "p?wins?|winprob(?:ability)?",
    *(f"{side}{kind}|{kind}{side}" for side in (_WIN, _LOSE) for kind in (_GAMMON, _BACKGAMMON)),
]


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # By the column's name.
    sighting: Sighting | None


class UsersTable(NamedTuple):
    rows: list[Row]
    id_column: str
    #: For each of the five probabilities that it has, the column's name.
    probabilities: dict[str, str]
    named: bool  # Whether its column of IDs is headed as one.
    #: What might have borne on the answer, and is not used.
    warnings: list[str]


def heading_key(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.lower())


def _split(text: str, separator: str) -> list[tuple[int, list[str]]]:
    """Return each row that is not empty, a comment or a rule, with its first line."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    line = 1
    with suppress(csv.Error):
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            is_comment = cells and re.match(r"#(?!NAME\?|$)", cells[0])
            if re.search(r"[^-:` ]", "".join(cells)) and not is_comment:
                rows.append((line, cells))
            line = reader.line_num + 1
        return rows
    return []


def _names(header: list[str], width: int) -> list[str]:
    names: dict[str, None] = {}
    for i in range(width):
        name = header[i] if i < len(header) and header[i] else f"column_{i + 1}"
        names[f"{name}_{i + 1}" if name in names else name] = None
    return list(names)


def _sighting(
    line: int, cells: list[str], column: int, match_column: int | None
) -> Sighting | None:
    if column >= len(cells) or not (found := find_ids(cells[column])[0]):
        return None
    if len(found) > 1:
        return Sighting(line, cells[column], "its cell holds several IDs: give each a row")
    text, problem = found[0].text, found[0].problem
    others = cells[column + 1 :][:1] if match_column is None else cells[match_column:][:1]
    if (
        ":" not in text
        and others
        and others[0]
        and (match_column is not None or is_match_id(others[0]))
    ):
        text += f":{others[0]}"
    return Sighting(line, text, problem)


def _is_header(cells: list[str], column: int) -> bool:
    """Return whether a row has several names, and one for IDs in this column."""
    name = heading_key("".join(cells[column:][:1]))
    return sum(map(bool, cells)) > 1 and bool(re.fullmatch(_ID_HEADING, name))


def _match_column(header: list[str], body: list[tuple[int, list[str]]]) -> int | None:
    """Return the column of Match IDs, by its heading or, in any other language, by what it
    holds."""
    for column, name in enumerate(header):
        if heading_key(name) == "matchid":
            return column
    for _, cells in body:
        for column, cell in enumerate(cells):
            if "AA" in cell and is_match_id(cell):
                return column
    return None


def _probability_columns(names: list[str], warnings: list[str]) -> dict[str, str]:
    found = {}
    for probabilities, pattern in zip(PROBABILITIES, _HEADINGS, strict=True):
        whole = f"(?:{pattern})(?:pct|percent)?"
        if headed := [name for name in names if re.fullmatch(whole, heading_key(name))]:
            found[probabilities] = headed[0]
            again = [name for name in names if re.fullmatch(rf"{whole}\d+", heading_key(name))]
            if others := headed[1:] + again:
                warnings.append(
                    f"{probabilities} is read from the column {headed[0]}, not from {others[0]}"
                )
    return found


def _board_of(text: str) -> bytes | None:
    with suppress(InputError):
        return parse_position(text, as_money=True).board.tobytes()
    return None


def _other_positions(rows: list[Row], id_column: str, others: list[str]) -> Iterator[str]:
    """Yield a warning for each further column of IDs that is about other boards."""
    for name in others:
        for row in rows:
            boards = [_board_of(each.text) for each in find_ids(row.cells[name])[0]]
            if row.sighting and boards and _board_of(row.sighting.text) not in boards:
                yield (
                    f"the positions are read from the column {id_column}; {name} has others, as on "
                    f"line {row.line}, and those are left out"
                )
                break


def _as_table(rows: list[tuple[int, list[str]]], lines: set[int]) -> UsersTable | None:
    """`lines` are those that hold an ID. In a table, one column has all of theirs."""
    ends = [line for line, _ in rows[1:]] + [max(lines) + 1]
    holding = [i for i, (line, _) in enumerate(rows) if not lines.isdisjoint(range(line, ends[i]))]
    if not holding or max(len(rows[i][1]) for i in holding) < 2:
        return None
    first = rows[holding[0]][1]
    found = [(i, ids[0].text) for i, cell in enumerate(first) if (ids := find_ids(cell)[0])]
    if not found:
        return None
    column, text = max(found, key=lambda each: each[1].count(":"))  # An XGID says the most.
    headed = (i for i in reversed(range(holding[0])) if _is_header(rows[i][1], column))
    top = next(headed, -1)
    if named := top >= 0:
        header, body = rows[top][1], rows[top + 1 :]
    else:
        # Without such a heading, a sentence with a comma in it must not pass for a table.
        if len(first[column].strip("`'*")) > len(text) + 5:
            return None
        above = rows[holding[0] - 1][1] if holding[0] else []
        whole = len(above) >= len(first) and above[column]
        header, body = above if whole else [], rows[holding[0] :]
    match_column = _match_column(header, body)
    sightings = [_sighting(line, cells, column, match_column) for line, cells in body]
    if not named and any(sightings[i - holding[0]] is None for i in holding):
        return None
    used = Counter(i for _, cells in body for i, cell in enumerate(cells) if cell)
    names = _names(header, max(len(header), max(used) + 1))
    kept = [i for i in range(len(names)) if used[i] or (i < len(header) and header[i])]
    table = [
        Row(line, {names[i]: cells[i] if i < len(cells) else "" for i in kept}, sighting)
        for (line, cells), sighting in zip(body, sightings, strict=True)
    ]
    others = [names[i] for i, _ in found if i != column]
    warnings = list(_other_positions(table, names[column], others))
    probabilities = _probability_columns(names[: len(header)], warnings)
    if probabilities and any(any(cells[len(header) :]) for _, cells in body):
        line = next(line for line, cells in body if any(cells[len(header) :]))
        raise InputError(
            f"line {line} has more cells than the heading, perhaps from decimal commas: put those "
            "numbers in quotes, or write them with points"
        )
    return UsersTable(table, names[column], probabilities, named, warnings)


def find_table(text: str, sightings: list[Sighting]) -> UsersTable | None:
    """Return the text as a table with a position in each row, if it is one."""
    declared = re.match(r'"?sep=(.)', text, re.I)
    lines, tables = {each.line for each in sightings}, []
    for separator in declared[1] if declared else _SEPARATORS:
        if separator in text and (table := _as_table(_split(text, separator), lines)):
            tables.append(table)
    return max(tables, key=lambda table: (table.named, len(table.rows[0].cells)), default=None)
