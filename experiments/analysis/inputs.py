"""Reading probabilities, and files of positions."""

import re
from pathlib import Path

from cubelab._harness.game.board import CHECKERS
from cubelab._harness.game.ids import Situation, parse_position
from cubelab._harness.machine.text import decode, read_bytes
from cubelab._strategies.errors import InputError
from cubelab._strategies.positions import PROBABILITIES
from cubelab._strategies.spelling import parse_within

_ROUNDING = 1e-4  # Other bots print four or five places.
_MOST_ERRORS = 20
_HEADER = re.compile(r'sep=|"?(xg|gnubg|positions?)?[ _]?(ids?)?"?', re.I)


def parse_probabilities(text: str, situation: Situation | None) -> list[float]:
    """Five cumulative probabilities, which must be possible on the board if there is one."""
    parts = [part for part in re.split(r"[,;\s]+", re.sub(r"\s+%", "%", text)) if part]
    if len(parts) != len(PROBABILITIES):
        raise InputError(
            "--probs takes five numbers with decimal points, like 0.7,0.2,0.01,0.05,0: win, win "
            f"gammon, win backgammon, lose gammon, lose backgammon; {len(parts)} were given"
        )
    five = []
    for name, part in zip(PROBABILITIES, parts, strict=True):
        try:
            five.append(parse_within(part, 0, 1))
        except InputError as error:
            raise InputError(f"--probs, {name}: {error}") from None
    win, win_gammon, _, lose_gammon, _ = five
    ceilings = (
        (win, "win"),
        (win_gammon, "win_gammon"),
        (1 - win, "1 − win"),
        (lose_gammon, "lose_gammon"),
    )
    for name, value, (most, of) in zip(PROBABILITIES[1:], five[1:], ceilings, strict=True):
        if value > most + _ROUNDING:
            raise InputError(
                f"--probs are impossible: {name} is {value:g}, but it is a part of {of}, which is "
                f"{most:g}"
            )
    for side, name, value in ((0, "win_gammon", win_gammon), (1, "lose_gammon", lose_gammon)):
        if situation and value > _ROUNDING and situation.board[side].sum() < CHECKERS:
            raise InputError(
                f"--probs are impossible: {name} must be 0, since the loser has borne off a checker"
            )
    return five


def read_positions(path: Path, as_money: bool) -> list[Situation]:
    """Each position of a file. Blank lines, # comments and a header are skipped."""
    entries: list[tuple[int, str]] = []
    for number, line in enumerate(decode(read_bytes(path, "file of positions")).split("\n"), 1):
        text = line.partition("#")[0].strip().strip(",;").strip()
        if entries and re.match(r"match\s*id", text, re.I):  # GNU Backgammon prints it below.
            entries[-1] = entries[-1][0], f"{entries[-1][1]} {text}"
        elif text and (entries or not _HEADER.fullmatch(text)):
            entries.append((number, text))
    found, errors = [], []
    for number, text in entries:
        try:
            found.append(parse_position(text, as_money))
        except InputError as error:
            errors.append(f"{path}, line {number}: {error}")
    if len(errors) > _MOST_ERRORS:
        errors[_MOST_ERRORS:] = [f"and {len(errors) - _MOST_ERRORS} more"]
    if errors or not found:
        raise InputError(
            "\n".join(errors) or f"{path} holds no position: write one ID on each line"
        )
    return found
