"""Tables that say what is right in each position: a user's rollouts, or another bot's answers."""

import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from cubelab._harness.game.ids import xgid
from cubelab._harness.machine.text import read_bytes
from cubelab._harness.measures.reference import Reference
from cubelab._harness.replay.trials import lines_of
from cubelab._strategies.arrays import Bools
from cubelab._strategies.core.positions import TIE
from cubelab._strategies.core.spelling import parse_number, shown
from cubelab._strategies.errors import InputError

from .entries import Entry, complain, read_saved
from .tables import heading_key

#: How each column may be headed, once all but letters and digits is taken out.
_HEADINGS = {
    "no_double": "no(?:re)?double|nd",
    "double_take": "(?:re)?doubletake|dt",
    "weight": "weight",
    "take_weight": "takeweight",
    "action": "(?:cube|best)?(?:action|decision)",
}
#: By how much noise may carry double/take past twice no double.
_SLACK = 0.2
T = TypeVar("T")

_log = logging.getLogger("cubelab")


class _Sheet:
    def __init__(self, path: Path, what: str, as_money: bool) -> None:
        entries = read_saved(read_bytes(path, what), str(path), as_money)
        self.path, self.first = path, entries[0]
        self.entries = [entry for entry in entries if len(lines_of(entry.situation)) > 1]
        if not self.entries:
            raise InputError(
                f"{path}: the roller cannot double in any of its positions: give some that allow it"
            )
        if idle := [entry.line for entry in entries if len(lines_of(entry.situation)) == 1]:
            message = "%s, line %d: positions where the roller cannot double are left out: %d"
            _log.warning(message, path, idle[0], len(idle))
        self.columns = {
            name: heading
            for name, pattern in _HEADINGS.items()
            for heading in reversed(list(self.first.columns))
            if re.fullmatch(f"(?:eq|equity)?(?:{pattern})(?:eq|equity)?", heading_key(heading))
        }

    def require_equities(self, otherwise: str = "") -> None:
        if missing := [name for name in ("no_double", "double_take") if name not in self.columns]:
            raise InputError(
                f"{self.path}, line {max(self.first.line - 1, 1)}: no column is headed "
                f"{' or '.join(missing)}: head the columns like xgid,no_double,double_take"
                f"{otherwise}"
            )

    def each(self, read: Callable[[Entry], T]) -> list[T]:
        found, errors = [], []
        for entry in self.entries:
            try:
                found.append(read(entry))
            except InputError as error:
                errors.append(f"{self.path}, line {entry.line}: {error}")
        complain(errors)
        return found

    def number(self, entry: Entry, name: str, least: float, most: float, fix: str) -> float:
        text = entry.columns[self.columns[name]].lstrip("'").replace(",", ".")
        try:
            number = parse_number(text)
        except InputError:
            problem = f"{shown(text)}, which is not a number" if text else "empty"
            raise InputError(f"{name} is {problem}: write it like 0.512") from None
        if not least <= number <= most:
            raise InputError(f"{name} is {number:g}, which is impossible: {fix}")
        return number

    def equities(self, entry: Entry) -> tuple[float, float]:
        rules, fix = entry.situation.rules, "give points per unit of the present cube, like 0.512"
        held = self.number(entry, "no_double", -3, 3, fix)
        taken = self.number(entry, "double_take", -12 if rules.beavers else -6, 6, fix)
        # The Jacoby rule alone can make giving the cube away worth more than the higher stake.
        if taken > 2 * held + _SLACK and not (rules.jacoby and entry.situation.cube == "centered"):
            raise InputError(
                f"double_take is {taken:g}, which is impossible, since it is over twice no_double: "
                "give both per unit of the present cube, for the player on roll"
            )
        return held, taken


def read_rollouts(path: Path, as_money: bool = False) -> Reference:
    sheet = _Sheet(path, "file of rollouts", as_money)
    sheet.require_equities()
    count, weighted = len(sheet.entries), "weight" in sheet.columns
    names = "weight", "take_weight" if "take_weight" in sheet.columns else "weight"

    def row(entry: Entry) -> list[float]:
        weights = [
            sheet.number(entry, name, 0, 1e12, "give 0 or more") if weighted else 1 / count
            for name in names
        ]
        return [*sheet.equities(entry), *weights, *(entry.probabilities or [np.nan] * 5)]

    table, zeros = np.array(sheet.each(row)), np.zeros(count, int)
    return Reference(
        situations=np.array([entry.situation for entry in sheet.entries], object),
        equities=table[:, :2],
        probabilities=table[:, 4:],
        weights=table[:, 2:4],
        game=np.arange(count),
        games=count,
        method=zeros,
        trials=zeros,
        errors=np.zeros((count, 3)),
        searched=np.full((count, 2), np.nan),
        by_game=weighted,
    )


def _action(text: str) -> tuple[bool, bool]:
    words = re.fullmatch(
        r"(no(?:re)?double|nd|toogood(?:to(?:re)?double)?|tg|(?P<doubles>(?:re)?double|[dr]))"
        r"(?:and)?(?:(?P<takes>take|beaver|[tb])|pass|drop|p)",
        heading_key(text),
    )
    if not words:
        raise InputError(
            f'action is {shown(text)}: give both players\' actions, like "no double, take" or '
            '"double, pass"'
        )
    return bool(words["doubles"]), bool(words["takes"])


def read_answers(path: Path, reference: Reference, as_money: bool = False) -> Bools:
    """Row × (whether it doubles, whether it takes), for each of the reference's rows."""
    sheet = _Sheet(path, "file of answers", as_money)
    if "action" not in sheet.columns:
        sheet.require_equities(", or like xgid,action")

    def answer(entry: Entry) -> tuple[bool, bool]:
        if "action" in sheet.columns:
            return _action(entry.columns[sheet.columns["action"]])
        fix = "give points per unit of the present cube, like 0.512"
        held, taken = (sheet.number(entry, n, -12, 6, fix) for n in ("no_double", "double_take"))
        return min(taken, 1) + TIE >= held, taken < 1 - TIE

    # The same board may be asked about under several rules, but a plain ID cannot state them all.
    known: dict[object, tuple[bool, bool]] = {}
    for entry, said in zip(sheet.entries, sheet.each(answer), strict=True):
        each = entry.situation
        known[each.board.tobytes(), each.cube] = known[xgid(each)] = said
    found = [
        known.get(xgid(each)) or known.get((each.board.tobytes(), each.cube))
        for each in reference.situations
    ]
    if missing := [
        each for each, said in zip(reference.situations, found, strict=True) if not said
    ]:
        raise InputError(
            f"{path} has no answer for {len(missing):,} of the {len(found):,} positions, such as "
            f"{xgid(missing[0])}: answer every row that `cubelab grade --export FILE` writes"
        )
    return np.array(found)
