"""A position's probabilities, as bots print them."""

import re
from collections.abc import Sequence

from cubelab._harness.game.board import CHECKERS
from cubelab._harness.game.ids import Situation
from cubelab._strategies.core.positions import PROBABILITIES
from cubelab._strategies.core.spelling import parse_number, parse_within
from cubelab._strategies.errors import InputError

_ROUNDING = 1e-4  # Other bots print four or five places.
_LOOSE = 0.0021  # Some print three, and this is for sums of those.
_NUMBER = r"(?:(?<![\w%)])[-−])?(?:\d+{0}?\d*|{0}\d+)(?:e[-+]?\d+)?(?:\s*%)?"


def is_percent(numbers: Sequence[str]) -> bool:
    """Return whether numbers without a sign are percentages: if one is over 1, or another has the
    sign."""
    bare = [parse_number(number) for number in numbers if "%" not in number]
    return max(bare, default=0) > 1 or (len(bare) < len(numbers) and "%" in numbers[0])


def checked_probabilities(
    numbers: Sequence[str], percent: bool, situation: Situation | None
) -> list[float]:
    """Parse five cumulative probabilities, which must be possible on the board if there is one."""
    probabilities = []
    for name, number in zip(PROBABILITIES, numbers, strict=True):
        text = f"{number}%" if percent and "%" not in number else number
        try:
            probabilities.append(parse_within(text, 0, 1))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    win, win_gammon, _, lose_gammon, _ = probabilities
    ceilings = (
        (win, "win"),
        (win_gammon, "win_gammon"),
        (1 - win, "1 − win"),
        (lose_gammon, "lose_gammon"),
    )
    for name, value, (most, of) in zip(PROBABILITIES[1:], probabilities[1:], ceilings, strict=True):
        if value > most + _ROUNDING:
            raise InputError(
                f"they are impossible: {name} is {value:g}, but it is a part of {of}, which is "
                f"{most:g}"
            )
    for side, name, value in ((0, "win_gammon", win_gammon), (1, "lose_gammon", lose_gammon)):
        if situation and value > _ROUNDING and situation.board[side].sum() < CHECKERS:
            raise InputError(
                f"they are impossible: {name} must be 0, since the loser has borne off a checker"
            )
    return probabilities


def _numbers(text: str) -> list[str]:
    with_points = re.findall(_NUMBER.format(r"\."), text, re.I)
    with_commas = re.findall(_NUMBER.format(",").replace(r"|,\d+", ""), text, re.I)
    if "." not in text and len(with_commas) in (5, 6):
        return [number.replace(",", ".") for number in with_commas]
    return with_points


def parse_probabilities(text: str, situation: Situation | None) -> list[float]:
    """Parse five numbers; or six, with the chance of losing in fourth place or the equity in
    last."""
    if len(numbers := _numbers(text)) not in (5, 6):
        raise InputError(
            "give five numbers, like 0.7,0.2,0.01,0.05,0: win, win gammon, win backgammon, lose "
            f"gammon, lose backgammon. Six, with lose after the first three, do too; "
            f"{len(numbers)} were given"
        )
    percent = is_percent(numbers[:5])
    values = [parse_number(x) / (100 if percent and "%" not in x else 1) for x in numbers]
    has_lose = abs(values[0] + values[3] - 1) < _LOOSE
    if len(numbers) == 6:
        equity = 2 * values[0] - 1 + values[1] + values[2] - values[3] - values[4]
        if not has_lose and abs(parse_number(numbers[5]) - equity) > 2 * _LOOSE:
            raise InputError(
                f"of six numbers the fourth is the chance of losing, but {numbers[0]} and "
                f"{numbers[3]} do not add up to 100%: check the order, or give five"
            )
        del numbers[3 if has_lose else 5]
    elif has_lose and values[3] > _LOOSE:
        raise InputError(
            "the fourth probability is 1 − win, so either these are the first five of six, or "
            "every loss is a gammon: give all six, with the chance of losing in fourth place"
        )
    return checked_probabilities(numbers, percent, situation)
