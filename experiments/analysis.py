"""What each strategy says about one position."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cubelab._harness.board import CHECKERS
from cubelab._harness.cube import naming_positions
from cubelab._harness.ids import Situation, parse_position
from cubelab._harness.spec import Spec
from cubelab._harness.store.files import PROBABILITIES
from cubelab._harness.text import decode, read_bytes
from cubelab._strategies.base import Model, choices_from
from cubelab._strategies.errors import InputError
from cubelab._strategies.limits import dead_equity
from cubelab._strategies.positions import TIE, Positions
from cubelab._strategies.spelling import parse_within

DEFAULT_STRATEGIES = (
    "janowski:x=0.7",
    "janowski-closed:x=0.7",
    "gnubg",
    "jump-linear:alpha=0.089",
    "jump-linear-2012:alpha=0.113",
    "jump-nonlinear:alpha=0.091",
    "jump-exact:alpha=0.08",
    "jump-local",
)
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


def _verdict(spec: Spec, position: Positions, cube: str, cube_value: int) -> dict[str, Any]:
    limit = position.rules.cube_limit
    position = replace(position, last_double=2 * cube_value == limit)
    strategy, dead = spec.build(), limit is not None and cube_value >= limit
    no_double = double_take = None
    with naming_positions():
        decided = strategy.decide(position)
        if isinstance(strategy, Model):
            equities = strategy.equities(position)
            choices = choices_from(equities, position)
            held = {
                "centered": choices.no_double,
                "owned": choices.no_redouble,
                "unavailable": equities.unavailable,
            }
            no_double, double_take = float(held[cube][0]), float(choices.double_take[0])
    if cube == "unavailable" or dead:
        if dead and no_double is not None and cube != "centered":
            no_double = float(dead_equity(position.p, position.w, position.l)[0])
        return {
            "no_double": no_double,
            "double_take": None,
            "double_pass": None,
            "action": "cannot double",
        }
    word, doubles = (
        ("double", decided.double[0]) if cube == "centered" else ("redouble", decided.redouble[0])
    )
    beavers = position.rules.beavers and not position.last_double and np.any(decided.beaver)
    answer = "pass" if not decided.take[0] else "beaver" if beavers else "take"
    too_good = no_double is not None and no_double > 1 + TIE
    action = word if doubles else f"too good to {word}" if too_good else f"no {word}"
    return {
        "no_double": no_double,
        "double_take": double_take,
        "double_pass": 1.0,
        "action": f"{action}, {answer}",
    }


def analyze(
    position: Positions, specs: Sequence[Spec], cubes: Sequence[str], cube_value: int
) -> list[dict[str, Any]]:
    """A row for each state of the cube and each strategy, per unit of the present cube."""
    rows = []
    for cube in cubes:
        value = 1 if cube == "centered" else max(cube_value, 2)
        rows += [
            {"spec": str(spec), "cube": cube, **_verdict(spec, position, cube, value)}
            for spec in specs
        ]
    return rows
