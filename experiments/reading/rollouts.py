"""A user's own rollouts, as a set of decisions to grade on."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cubelab._harness.truth.reference import Reference
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.scores import MatchEquities
from cubelab._strategies.errors import InputError

from .entries import Entry
from .sheets import PER_UNIT, Sheet, number

#: By how much noise may carry double/take past twice no double.
_SLACK = 0.2
#: The most that an equity can be at a lopsided score.
_AT_SCORE = 25
#: The columns that mark a set which `grade --export` wrote, whose weights count turns a game.
_EXPORTED = {"weight", "take_weight", "method", "trials", "game"}


def _equities(sheet: Sheet) -> Floats:
    """Return row × (no double, double/take)."""
    headings = {name: sheet.choose(name) for name in ("no_double", "double_take")}
    held_heading, taken_heading = headings.values()
    if not (held_heading and taken_heading):
        raise sheet.lacks([name for name, heading in headings.items() if not heading])
    sheet.require_unit_cube()

    def read(entry: Entry) -> tuple[float, float]:
        situation = entry.situation
        if situation.rules.match:  # Normalised equities have no such simple bounds.
            held = number(entry, held_heading, "no_double", -_AT_SCORE, _AT_SCORE, PER_UNIT)
            return held, number(
                entry, taken_heading, "double_take", -_AT_SCORE, _AT_SCORE, PER_UNIT
            )
        held = number(entry, held_heading, "no_double", -3, 3, PER_UNIT)
        least = -12 if situation.rules.beavers else -6
        taken = number(entry, taken_heading, "double_take", least, 6, PER_UNIT)
        # The Jacoby rule alone can make giving the cube away worth more than the higher stake.
        if taken > 2 * held + _SLACK and situation.stakes.gammons_count(situation.cube):
            raise InputError(
                f"double_take is {taken:g}, which is impossible, since it is over twice no_double: "
                "give both per unit of the present cube, for the player on roll"
            )
        return held, taken

    return np.array(sheet.each(read))


def _weights(sheet: Sheet, name: str, otherwise: Floats) -> Floats:
    if not (heading := sheet.choose(name)):
        return otherwise
    return np.array(sheet.each(lambda row: number(row, heading, name, 0, 1e12, "give 0 or more")))


def read_rollouts(
    path: Path, as_money: bool = False, met: MatchEquities | None = None
) -> Reference:
    """A grade on them is a mean over the rows, by their weights if they have any."""
    sheet = Sheet(path, "file of rollouts", as_money)
    count, equities = len(sheet.entries), _equities(sheet)
    doubling = _weights(sheet, "weight", np.ones(count))
    weights = np.column_stack([doubling, _weights(sheet, "take_weight", doubling)])
    if not doubling.any():
        raise InputError(f"{path}: every weight is 0: give some rows more, or delete that column")
    by_game = _EXPORTED.issubset(sheet.headings)
    situations = [
        replace(x.situation, rules=replace(x.situation.rules, met=met)) for x in sheet.entries
    ]
    return Reference(
        situations=np.array(situations, object),
        equities=equities,
        probabilities=np.array([entry.probabilities or [np.nan] * 5 for entry in sheet.entries]),
        weights=weights if by_game else weights / doubling.sum(),
        game=np.arange(count),
        games=count,
        method=np.zeros(count, int),
        trials=np.zeros(count, int),
        errors=np.zeros((count, 3)),
        by_game=by_game,
    )
