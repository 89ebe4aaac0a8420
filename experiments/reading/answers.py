"""Another bot's answers to a set of decisions: as words, as true and false, or as equities."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from cubelab._harness.game.ids import Situation, xgid
from cubelab._harness.truth.reference import EXACT, Reference
from cubelab._strategies.arrays import Bools
from cubelab._strategies.core.positions import TIE
from cubelab._strategies.core.rules import score_of
from cubelab._strategies.core.spelling import shown
from cubelab._strategies.core.stakes import MANY_DOUBLES, Cube, gains
from cubelab._strategies.errors import InputError

from .actions import WORDS, Said, parse_action
from .entries import Entry, complain
from .settings import parse_yes_or_no
from .sheets import PER_UNIT, Sheet, number

#: A column that is this near to the set's own equities is a copy of them, perhaps rounded.
_COPIED = 6e-4
#: So is a single row that is this near, unless no more than this share of the rollouts are.
_LEFT_AS_IT_WAS, _BY_CHANCE = 1e-5, 0.02
_ANSWER_IT = (
    "put the bot's in the place of both no_double and double_take in every row, or add a column "
    "headed action"
)


def _rules_that_bear(situation: Situation) -> dict[str, Any]:
    stakes = situation.stakes.near(MANY_DOUBLES - 1)
    return {
        "match_length": score_of(situation.rules),
        "jacoby": stakes.jacoby and situation.cube == Cube.CENTERED,
        "beavers": stakes.may_beaver,
        "cube_limit": stakes.doubles_left,
    }


def _is_about(entry: Entry, situation: Situation) -> bool:
    """Return whether a row about the same board and cube has the same rules, as far as it states
    them."""
    theirs = _rules_that_bear(entry.situation)
    ours = _rules_that_bear(situation)
    if all(theirs[name] == ours[name] for name in ours if name in entry.stated):
        return True
    return xgid(entry.situation) == xgid(situation)  # An XGID cannot say that there is no limit.


def _rows_for_each(sheet: Sheet, reference: Reference) -> list[list[int]]:
    """For each decision of the set, the sheet's rows that answer it, return at least one."""
    by_board: dict[tuple[bytes, Cube], list[int]] = {}
    for row, entry in enumerate(sheet.entries):
        by_board.setdefault((entry.situation.board.tobytes(), entry.situation.cube), []).append(row)
    found, missing = [], []
    for situation in reference.situations:
        alike = by_board.get((situation.board.tobytes(), situation.cube), [])
        rows = [row for row in alike if _is_about(sheet.entries[row], situation)]
        if alike and not rows:
            entry = sheet.entries[alike[0]]
            raise InputError(
                f"{sheet.path}, line {entry.line}: it answers a position with "
                f"{entry.situation.rules}, but the set asks {xgid(situation)}, which has other "
                "rules: have the bot answer that ID"
            )
        if not rows:
            missing.append(situation)
        exact = [row for row in rows if xgid(sheet.entries[row].situation) == xgid(situation)]
        found.append(exact or rows)
    if missing:
        raise InputError(
            f"{sheet.path} has no answer for {len(missing):,} of the {len(found):,} positions, "
            f"such as {xgid(missing[0])}: answer every row that `cubelab grade --export FILE` "
            "writes today, since the set may have changed after an older export"
        )
    return found


def _equity(entry: Entry, heading: str, name: str) -> float:
    least, most = (-25, 25) if entry.situation.rules.match else (-12, 6)
    return number(entry, heading, name, least, most, PER_UNIT)


def _by_equities(held: float, taken: float) -> Said:
    doubling, taking = gains(held, taken)
    return Said(bool(doubling >= -TIE), bool(taking > TIE))


def _one_players_action(entry: Entry, heading: str, name: str) -> Said:
    """Read it from a cell of one of the columns double, redouble, take and pass."""
    if not (text := entry.columns[heading]):
        return Said()
    with suppress(InputError):
        yes = parse_yes_or_no(text)
        return Said(doubles=yes) if name.endswith("double") else Said(takes=yes == (name == "take"))
    with suppress(InputError):
        return parse_action(text)
    raise InputError(f"{heading} is {shown(text)}: write true or false")


class _Columns:
    """The columns that hold the bot's answers. Any that the set came with are passed over."""

    def __init__(self, sheet: Sheet, asked: list[Entry], reference: Reference) -> None:
        """`asked` has a row of the sheet for each decision of the set."""
        self._asked, self._reference = asked, reference
        self._truth = reference.equities.tolist()
        found = {name: sheet.headed(name) for name in ("no_double", "double_take", "action")}
        own = {
            "no_double": [h for h in found["no_double"] if not self._copies(h, 0)],
            "double_take": [h for h in found["double_take"] if not self._copies(h, 1)],
            "action": [h for h in found["action"] if not self._is_always_right(h)],
        }
        self.singles = {
            name: heading
            for name in ("double", "redouble", "take", "pass")
            if (heading := sheet.choose(name))
        }
        holds_truth = any(own[name] != found[name] for name in ("no_double", "double_take"))
        # Where the answers are exact, a good bot's equities are the set's own.
        may_be_its_own = (reference.method == EXACT).all() and "method" not in sheet.headings
        if holds_truth and not may_be_its_own:
            if reference.by_game and not own["action"]:  # An export comes without any actions.
                own["action"] = found["action"]
            found = own
            if not (self.singles or own["action"] or (own["no_double"] and own["double_take"])):
                raise InputError(f"{sheet.path} still holds the set's own equities: {_ANSWER_IT}")
        self.action = sheet.choose("action", found["action"])
        self.held = sheet.choose("no_double", found["no_double"])
        self.taken = sheet.choose("double_take", found["double_take"])
        if self.held and self.taken:
            sheet.require_unit_cube()
            if not (self.action or self.singles):
                self._refuse_unanswered_rows(sheet, self.held, self.taken)
        elif not (self.action or self.singles):
            headings = {"no_double": self.held, "double_take": self.taken}
            missing = [name for name, heading in headings.items() if not heading]
            raise sheet.lacks(missing, ", or like xgid,action, or like xgid,double,take")

    def _refuse_unanswered_rows(self, sheet: Sheet, held: str, taken: str) -> None:
        """No bot hits both equities of a rollout, with their noise, more than now and then."""
        rolled_out = np.flatnonzero(self._reference.errors[:, 0] > 0).tolist()
        copied = []
        with suppress(InputError):  # Reading the answers will report a cell that is no number.
            for row in rolled_out:
                given = [_equity(self._asked[row], heading, "") for heading in (held, taken)]
                if np.allclose(given, self._truth[row], rtol=0, atol=_LEFT_AS_IT_WAS):
                    copied.append(self._asked[row].line)
        if len(copied) > _BY_CHANCE * len(rolled_out):
            raise InputError(
                f"{sheet.path} still holds the set's own equities in at least {len(copied):,} "
                f"rows, such as line {copied[0]}: {_ANSWER_IT}"
            )

    def _holds_everywhere(self, test: Callable[[Entry, list[float]], bool]) -> bool:
        with suppress(InputError):
            return all(map(test, self._asked, self._truth))
        return False

    def _copies(self, heading: str, column: int) -> bool:
        return self._holds_everywhere(
            lambda entry, truth: abs(_equity(entry, heading, "") - truth[column]) < _COPIED
        )

    def _is_always_right(self, heading: str) -> bool:
        return self._holds_everywhere(
            lambda entry, truth: parse_action(entry.columns[heading]) == _by_equities(*truth)
        )

    def read(self, entry: Entry) -> Said:
        """Words come first. The equities settle whatever those leave open."""
        said = parse_action(entry.columns[self.action]) if self.action else Said()
        names = ["redouble", "double"] if entry.situation.cube == Cube.OWNED else ["double"]
        for name in (*names, "take", "pass"):
            if None in said and name in self.singles:
                said = said.completed_by(_one_players_action(entry, self.singles[name], name))
        if None in said and self.held and self.taken:
            held = _equity(entry, self.held, "no_double")
            said = said.completed_by(_by_equities(held, _equity(entry, self.taken, "double_take")))
        if None in said:
            who = "the roller doubles" if said.doubles is None else "the opponent takes"
            raise InputError(f"action does not say whether {who}: {WORDS}")
        return said


def read_answers(sheet: Sheet, reference: Reference) -> Bools:
    """Return row × (whether it doubles, whether it takes), for each of the reference's rows."""
    path, rows_for_each = sheet.path, _rows_for_each(sheet, reference)
    asked = [sheet.entries[rows[0]] for rows in rows_for_each]
    columns = _Columns(sheet, asked, reference)
    said = sheet.each(columns.read)
    conflicts = {
        f"{path}, lines {sheet.entries[first].line} and {sheet.entries[other].line}: they answer "
        "one position in two ways: keep one, or give each bot a file of its own": None
        for first, *others in rows_for_each
        for other in others
        if said[other] != said[first]
    }
    complain(list(conflicts))
    return np.array([said[rows[0]] for rows in rows_for_each], bool)
