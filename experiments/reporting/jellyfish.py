"""Played games in Jellyfish's `.mat` format, which other programs import."""

import re
from collections.abc import Iterator, Sequence

from cubelab._harness.game.notation import describe_steps
from cubelab._harness.game.walk import BEAVER, NO_DOUBLE, PASS
from cubelab._harness.replay.sessions import SessionGame
from cubelab._strategies.core.rules import Rules

_COLUMN = 31


def player_name(side: str, spec: str) -> str:
    """A name that every importer takes whole: short, and without spaces, commas or colons."""
    return f"{side}_{re.sub(r'[^A-Za-z0-9.=-]+', '_', spec)}"[:24]


def _cells(game: SessionGame) -> Iterator[str]:
    """The players' actions in turn, from the left column on."""
    if game.opener:
        yield ""
    cube = 1
    for turn in game.played.turns:
        if turn.action != NO_DOUBLE:
            yield f" Doubles => {2 * cube}"
        if turn.action == BEAVER:
            yield f" Beavers => {4 * cube}"  # That it is taken goes without saying.
        elif turn.action != NO_DOUBLE:
            yield " Drops" if turn.action == PASS else " Takes"
        cube = turn.cube
        if turn.dice and turn.after is not None:
            steps = describe_steps(turn.board, turn.dice, turn.after)
            yield f"{max(turn.dice)}{min(turn.dice)}: {steps}"


def _game_lines(number: int, game: SessionGame, names: Sequence[str]) -> Iterator[str]:
    left, right = (f"{name} : {points}" for name, points in zip(names, game.before, strict=True))
    yield from ("", f" Game {number}", f" {left:<{_COLUMN + 3}} {right}")
    cells = list(_cells(game))
    for row in range(0, len(cells), 2):
        left, right, *_ = *cells[row : row + 2], ""
        yield f"{row // 2 + 1:>3}) {left:<{_COLUMN}} {right}".rstrip()
    won = abs(game.played.score)
    indent = " " * (_COLUMN + 7 if game.winner else 6)
    yield f"{indent}Wins {won} {'point' if won == 1 else 'points'}"


def mat_text(games: Sequence[SessionGame], names: Sequence[str], rules: Rules) -> str:
    tags = {
        "Site": "cubelab",
        "Player 1": names[0],
        "Player 2": names[1],
        "Variation": "Backgammon",
    }
    if rules.match:
        tags["Crawford"] = "On"
    else:
        tags |= {
            "Jacoby": "On" if rules.jacoby else "Off",
            "Beaver": "On" if rules.beavers else "Off",
        }
    if rules.cube_limit:
        tags["CubeLimit"] = str(rules.cube_limit)
    lines = [f'; [{tag} "{value}"]' for tag, value in tags.items()]
    lines += ["", f" {rules.match or 0} point match"]
    for number, game in enumerate(games, 1):
        lines += _game_lines(number, game, names)
    return "\n".join([*lines, ""])
