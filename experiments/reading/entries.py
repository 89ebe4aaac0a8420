"""The one reader of positions: from any text to legal positions, or one message of its faults."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.game.ids import Dice, Situation, dice_in, parse_position, xgid
from cubelab._harness.game.records import RecordError
from cubelab._harness.machine.text import decode
from cubelab._strategies.core.positions import PROBABILITIES
from cubelab._strategies.core.rules import Rules, score_of
from cubelab._strategies.core.spelling import shown
from cubelab._strategies.errors import InputError

from .ids import Sighting, find_ids, with_stray_match_ids
from .played.files import is_packed_or_sgf, read_games
from .played.positions import saved_dice, saved_position
from .probabilities import checked_probabilities, is_percent
from .settings import SettingColumns, stated_by
from .tables import Row, UsersTable, find_table

_MOST_ERRORS = 20
_MATCH_FILE = re.compile(r"^ *\d+ point match *$|^\(;FF\[\d\]GM\[6\]", re.M)

_log = logging.getLogger("cubelab")


class Entry(NamedTuple):
    situation: Situation
    given: str  # The ID, as it stood in the text.
    #: The cells of its row, if it came from a table.
    columns: Mapping[str, str] = {}
    probabilities: list[float] | None = None
    line: int = 1
    #: The settings of the cube and the rules that its ID or its columns gave. Others are defaults.
    stated: frozenset[str] = frozenset()
    dice: Dice | None = None  # The roll, if its ID has one.

    def under(self, rules: Rules) -> "Entry":
        return self._replace(situation=replace(self.situation, rules=rules))

    def chances(self, evaluator: str) -> Sequence[float]:
        """Return its own probabilities if it has any, and otherwise the bot's."""
        board = self.situation.board.tolist()
        return self.probabilities or load_evaluator(evaluator).probabilities(board)


def complain(errors: Sequence[str]) -> None:
    """Raise one error for all that is wrong with a file, if anything is."""
    if errors:
        lines = list(errors[:_MOST_ERRORS])
        if len(errors) > _MOST_ERRORS:
            lines.append(f"and {len(errors) - _MOST_ERRORS} more")
        raise InputError("\n".join(lines))


def _situation(sighting: Sighting, as_money: bool) -> Situation:
    if sighting.problem:
        raise InputError(f"position {shown(sighting.text)}: {sighting.problem}")
    return parse_position(sighting.text, as_money)


def _numbers(table: UsersTable, row: Row) -> list[str]:
    return [row.cells[table.probabilities[name]].replace(",", ".") for name in PROBABILITIES]


def _in_percent(table: UsersTable) -> bool:
    """One scale holds for the whole table, so that a row of small percentages is read rightly."""
    if any(re.search("%|pct|percent", name, re.I) for name in table.probabilities.values()):
        return True
    wins = (_numbers(table, row)[0] for row in table.rows if row.sighting)
    return any(is_percent([win]) for win in wins if re.fullmatch(r"[0-9]{1,3}(\.[0-9]*)?", win))


def _is_same_position(first: Entry, second: Entry) -> bool:
    """Return whether they are an XGID and GNU Backgammon's ID, and agree in all that both say."""
    ours, theirs = first.situation, second.situation
    if ("beavers" in first.stated) == ("beavers" in second.stated):  # Only an XGID states that.
        return False
    if not (ours.board == theirs.board).all():
        return False
    if not (first.stated and second.stated):
        return True
    facts = [(x.cube, x.cube_value, score_of(x.rules)) for x in (ours, theirs)]
    return facts[0] == facts[1] and first.dice == second.dice


class _Reader:
    def __init__(self, origin: str, as_money: bool) -> None:
        self.origin, self.as_money = origin, as_money
        self.entries: list[Entry] = []
        self.errors: list[str] = []

    def where(self, line: int) -> str:
        return f"{self.origin}, line {line}: " if self.origin else ""

    def read_text(self, sightings: Iterable[Sighting]) -> None:
        alone: Entry | None = None  # The last entry, while only one ID has named it.
        for sighting in sightings:
            try:
                situation = _situation(sighting, self.as_money)
            except InputError as error:
                self.errors.append(f"{self.where(sighting.line)}{error}")
                continue
            stated, dice = stated_by(sighting.text), dice_in(sighting.text)
            entry = Entry(situation, sighting.text, line=sighting.line, stated=stated, dice=dice)
            if alone and _is_same_position(alone, entry):
                self.entries[-1] = max(alone, entry, key=lambda each: len(each.stated))
                self.entries[-1] = self.entries[-1]._replace(dice=alone.dice or dice)
                alone = None
            else:
                self.entries.append(alone := entry)

    def _row(
        self, table: UsersTable, row: Row, percent: bool | None, columns: SettingColumns
    ) -> Entry:
        cell = row.cells[table.id_column]
        if cell.startswith("#"):
            raise InputError(
                f"its ID reads {cell}, since the spreadsheet took it for a formula: format that "
                "column as text, and paste it again"
            )
        sighting = row.sighting or Sighting(row.line, cell)
        situation, probabilities = _situation(sighting, self.as_money), None
        stated, settings = stated_by(sighting.text), columns.read(row.cells)
        if settings:
            situation = columns.apply(settings, situation, stated, row.line, self.as_money)
        if percent is not None and any(numbers := _numbers(table, row)):
            probabilities = checked_probabilities(numbers, percent, situation)
        stated, dice = stated.union(settings), dice_in(sighting.text)
        return Entry(situation, sighting.text, row.cells, probabilities, row.line, stated, dice)

    def read_table(self, table: UsersTable) -> None:
        missing = [name for name in PROBABILITIES if name not in table.probabilities]
        if table.probabilities and missing:
            _log.warning(
                "%s has no column for %s, so the bot's probabilities are used, not its own",
                self.origin or "the table",
                ", ".join(missing),
            )
        percent, idle = None if missing else _in_percent(table), []
        columns = SettingColumns(table)
        for row in table.rows:
            if not row.sighting and re.fullmatch(r"[\w ]{0,9}", row.cells[table.id_column]):
                idle.append(row.line)  # A total or a note.
                continue
            try:
                self.entries.append(self._row(table, row, percent, columns))
            except InputError as error:
                self.errors.append(f"{self.where(row.line)}{error}")
        for warning in (*table.warnings, *columns.warnings.values()):
            _log.warning("%s: %s", self.origin or "the table", warning)
        if idle:
            _log.warning("%srows without an ID are left out: %d", self.where(idle[0]), len(idle))


def _saved_id(data: bytes, origin: str, as_money: bool) -> str:
    """Return the XGID of a position that a program has saved in the format of its matches."""
    try:
        situation = saved_position(games := read_games(data).games, as_money)
    except RecordError as error:
        raise InputError(f"{origin or 'the text'}: {error}") from None
    if situation is None:
        raise InputError(
            f"{origin or 'this'} is a match file: `cubelab review {origin or 'FILE'}` judges all "
            "its decisions, and lists their IDs"
        )
    return xgid(situation, saved_dice(games[0]))


def read_entries(text: str, origin: str = "", as_money: bool = False) -> list[Entry]:
    """Return every position in a text, at least one. `origin` names the text in messages."""
    if is_packed_or_sgf(data := text.encode("utf-8", "replace")):
        text = _saved_id(data, origin, as_money)
    text = re.sub(r"\x1b\[[0-9;]{0,20}m", "", text)  # A terminal's colours.
    reader, (found, commented) = _Reader(origin, as_money), find_ids(text)
    if found and commented:
        _log.warning(
            "%sIDs after a # are left out: %d", reader.where(commented[0].line), len(commented)
        )
    if not (found := found or commented):
        if _MATCH_FILE.search(text):
            return read_entries(_saved_id(data, origin, as_money), origin, as_money)
        if origin and not re.fullmatch(r"[\w+/:=-]+", text.strip()):
            raise InputError(f"{origin} holds no position: give Position IDs or XGIDs")
        found = [Sighting(1, text)]  # Reading it as an ID says best what is wrong with it.
    try:
        table = find_table(text, found)
    except InputError as error:
        raise InputError(f"{origin or 'the table'}: {error}") from None
    if table:
        reader.read_table(table)
    else:
        reader.read_text(with_stray_match_ids(text, found))
    complain(reader.errors)
    return reader.entries


def read_saved(data: bytes, origin: str, as_money: bool) -> list[Entry]:
    """Do `read_entries`, for a file in any encoding. IDs are plain ASCII in all of them."""
    if is_packed_or_sgf(data):
        return read_entries(_saved_id(data, origin, as_money), origin, as_money)
    text, used_code_page = decode(data)
    entries = read_entries(text, origin, as_money)
    if used_code_page and not "".join(f"{dict(entry.columns)}" for entry in entries).isascii():
        _log.warning("%s is not in UTF-8, so its text is read as Windows-1252: check it", origin)
    return entries
