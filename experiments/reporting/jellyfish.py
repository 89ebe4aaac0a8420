"""Played games in Jellyfish's `.mat` format, which other programs import."""

import hashlib
import re
from collections.abc import Iterator, Sequence

from cubelab._harness.game.notation import describe_steps
from cubelab._harness.game.walk import BEAVER, NO_DOUBLE, PASS
from cubelab._harness.live.sessions import SessionGame
from cubelab._strategies.core.rules import Rules

_COLUMN = 31
#: GNU Backgammon reads a longer name too, though it shows only the first 31 characters.
_LONGEST_NAME = 60
SITE_TAG = '; [Site "cubelab"]'


def player_name(side: str, spec: str) -> str:
    """Return a name that importers take whole, since it has no spaces, commas or colons.

    Different specs get different names: one that loses its folders, its other letters or its end
    gets a few digits of its hash.
    """
    without_folders = re.sub(r"[^:,=]*/", "", spec)
    name = f"{side}_{re.sub(r'[^A-Za-z0-9.=-]+', '_', without_folders)}"
    if len(name) <= _LONGEST_NAME and re.fullmatch(r"[\w.=:,% -]*", spec, re.ASCII):
        return name
    ending = "_" + hashlib.sha256(spec.encode(errors="replace")).hexdigest()[:6]
    return name[: _LONGEST_NAME - len(ending)] + ending


def _cells(game: SessionGame) -> Iterator[str]:
    """Yield the players' actions in turn, from the left column on."""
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
    won = abs(game.played.score)
    result = f" Wins {won} {'point' if won == 1 else 'points'}"
    # After a row that holds only a drop, GNU Backgammon would read the row above's double again.
    left_drops = game.winner == 1 and game.played.turns[-1].action == PASS
    if left_drops:
        cells.append(result)
    for row in range(0, len(cells), 2):
        left, right, *_ = *cells[row : row + 2], ""
        yield f"{row // 2 + 1:>3}) {left:<{_COLUMN}} {right}".rstrip()
    if not left_drops:
        yield " " * (_COLUMN + 6 if game.winner else 5) + result


def mat_text(games: Sequence[SessionGame], names: Sequence[str], rules: Rules) -> str:
    tags = {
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
    lines = [SITE_TAG, *(f'; [{tag} "{value}"]' for tag, value in tags.items())]
    lines += ["", f" {rules.match or 0} point match"]
    for number, game in enumerate(games, 1):
        lines += _game_lines(number, game, names)
    return "\n".join([*lines, ""])
