"""Columns of a table that say where the cube stands, and which rules hold."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cubelab._harness.game.ids import Situation, check_score, ignored_in_match
from cubelab._strategies.core.rules import MAX_CUBE, MONEY_RULES, Rules, money_fields, score_of
from cubelab._strategies.core.spelling import parse_count, shown
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.errors import InputError

from .tables import UsersTable, heading_key

_OWNERS = {
    Cube.CENTERED: "cent(?:ered|red|er|re)|middle|none|nobody",
    Cube.OWNED: "own(?:ed|s)?|mine|me|player|roller|onroll",
    Cube.UNAVAILABLE: "unavailable|opp(?:onents?)?|theirs",
}
#: Headings that bear on the answer, but that no rule could read safely.
_NOT_READ = "(?:match)?scores?|(?:opp(?:onent)?)?away|crawford|turn|(?:player)?onroll|rules"


def parse_yes_or_no(text: str) -> bool:
    key = heading_key(re.sub(r"[.,]0+$", "", text))
    if key in ("true", "yes", "on", "1", "y", "t", "wahr", "vrai", "verdadero", "vero"):
        return True
    if key in ("false", "no", "off", "0", "n", "f", "falsch", "faux", "falso"):
        return False
    raise InputError("write true or false")


def cube_named(text: str) -> Cube | None:
    """Return the state of the cube that a word such as centred or mine stands for, if any."""
    key = heading_key(text)
    return next((state for state, words in _OWNERS.items() if re.fullmatch(words, key)), None)


def _owner(text: str) -> dict[str, Any]:
    if (state := cube_named(text)) is None:
        raise InputError("write centered, owned or unavailable")
    return {"cube": state}


def _power_of_two(text: str) -> int:
    with suppress(InputError):
        if (value := parse_count(text, 1, MAX_CUBE)).bit_count() == 1:
            return value
    raise InputError("write a power of two, like 2")


def _owner_or_value(text: str) -> dict[str, Any]:
    return {"cube_value": _power_of_two(text)} if text[0].isdigit() else _owner(text)


def _match_length(text: str) -> dict[str, Any]:
    is_money = heading_key(text) in ("money", "unlimited")
    return {"match_length": 0 if is_money else parse_count(text, 0, 9999)}


#: How each column may be headed, and what reads one of its cells.
_READERS: dict[str, Callable[[str], dict[str, Any]]] = {
    "cube": _owner_or_value,
    "(?:cube)?owner(?:ship)?|cube(?:state|pos|position)": _owner,
    "cubevalue": lambda text: {"cube_value": _power_of_two(text)},
    "jacoby(?:rule)?": lambda text: {"jacoby": parse_yes_or_no(text)},
    "beavers(?:allowed)?": lambda text: {"beavers": parse_yes_or_no(text)},
    "cubelimit|maxcube": lambda text: {"cube_limit": _power_of_two(text)},
    "matchlength|matchto": _match_length,
}


def stated_by(given: str) -> frozenset[str]:
    """Return the settings that an ID states: all for an XGID, and none for a Position ID by
    itself."""
    if given.count(":") > 4:
        return frozenset({"cube", "cube_value", "match_length", *MONEY_RULES})
    if len(given.strip()) > 20:
        return frozenset({"cube", "cube_value", "match_length", "jacoby"})
    return frozenset()


def _is_readable(read: Callable[[str], object], cell: str) -> bool:
    with suppress(InputError):
        return bool(cell and read(cell))
    return False


class SettingColumns:
    """A column takes the place of what the ID says, as an option does."""

    def __init__(self, table: UsersTable) -> None:
        self._readers: dict[str, Callable[[str], dict[str, Any]]] = {}
        #: Each only once, however many rows it is true of.
        self.warnings: dict[str, str] = {}
        rows = [row.cells for row in table.rows if row.sighting]
        names = list(rows[0]) if rows else []
        for name in names:
            key, cells = heading_key(name), {row[name] for row in rows} - {""}
            read = next((x for pattern, x in _READERS.items() if re.fullmatch(pattern, key)), None)
            if name == table.id_column or not cells:
                continue
            if read and any(_is_readable(read, cell) for cell in cells):
                self._readers[name] = read
            elif read or re.fullmatch(_NOT_READ, key):
                self.warnings[name] = (
                    f"the column {name} is not read, so each position has the cube, the player on "
                    "roll and the rules that its ID gives"
                )

    def read(self, cells: Mapping[str, str]) -> dict[str, Any]:
        """Return the settings that a row's cells give."""
        settings: dict[str, Any] = {}
        for name, read in self._readers.items():
            try:
                settings |= read(cells[name]) if cells[name] else {}
            except InputError as error:
                raise InputError(f"{name} is {shown(cells[name])}: {error}") from None
        return settings

    def apply(
        self,
        settings: dict[str, Any],
        situation: Situation,
        stated: frozenset[str],
        line: int,
        as_money: bool,
    ) -> Situation:
        """Return the situation with a row's settings. `stated` are those that its ID gave."""
        length = situation.rules.match or 0
        by_id: dict[str, Any] = (
            vars(situation) | money_fields(situation.rules) | {"match_length": length}
        )
        if as_money:
            settings = {name: x for name, x in settings.items() if name != "match_length"}
        if length:
            stated -= set(MONEY_RULES)  # A match takes these from neither.
        for name in stated & settings.keys():
            if settings[name] != by_id[name]:
                message = f"{name} is taken from its column, though the ID on line {line} differs"
                self.warnings.setdefault(name, message)
        now = by_id | settings
        situation = situation.with_cube(now["cube"])
        value = settings.get("cube_value", situation.cube_value)
        if "cube" not in stated.union(settings) and value > 1:
            raise InputError(
                f"the cube stands at {value}, and nothing says who owns it: add a column "
                "cube_owner, with owned or unavailable"
            )
        if now["cube"] == Cube.CENTERED != by_id["cube"]:
            value = 1  # As `analyze --cube` writes it, beside the value that the ID had.
        if not now["match_length"]:
            return replace(situation, cube_value=value, rules=Rules(*(now[x] for x in MONEY_RULES)))
        if now["match_length"] != length or not (score := score_of(situation.rules)):
            raise InputError(
                f"a column says that it is from a {now['match_length']}-point match, but its ID "
                "has no score in one: give an ID that has, or add --money to treat it as money"
            )
        for rule in ignored_in_match(score, now["jacoby"] or now["beavers"], now["cube_limit"]):
            self.warnings[rule] = (
                f"a column gives {rule}, which a match does not have: that is ignored"
            )
        check_score(score, value)
        return replace(situation, cube_value=value)
