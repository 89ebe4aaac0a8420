"""GNU Backgammon's `.sgf`. White is player 0, and Black player 1."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cubelab._harness.game.board import BAR, START
from cubelab._harness.game.records import (
    OFF,
    CubeAction,
    CubeWord,
    Event,
    GameRecord,
    RecordError,
    Result,
    Roll,
    SetBoard,
    SetCubeOwner,
    SetCubeValue,
    Terms,
    Unreadable,
)
from cubelab._strategies.core.rules import CUBE_VALUES
from cubelab._strategies.core.spelling import shown

from .names import date_in, player_names

with warnings.catch_warnings(
    action="ignore"
):  # Python 3.12 and later warn of one of its docstrings.
    from sgfmill import sgf_grammar

_Node = dict[str, list[bytes]]
_CUBE_WORDS: dict[str, CubeWord] = {"double": "double", "take": "take", "drop": "pass"}
_PLAYERS = {"w": 0, "b": 1}
_BACKGAMMON = "6"
_BEFORE_A_GAME = re.compile(r"(?=\(\s*;\s*(?:FF|GM)\[)")


def _texts(node: _Node, name: str) -> list[str]:
    values = map(sgf_grammar.simpletext_value, node.get(name, ()))
    return [value.decode("utf-8", "replace").strip() for value in values]


def _text(node: _Node, name: str) -> str:
    return "".join(_texts(node, name)[:1])


def _index(letter: str, player: int) -> int:
    """The letters a to x are White's points 1 to 24. y is the bar, and z is off."""
    white = ord(letter) - ord("a")
    return {"y": BAR, "z": OFF}.get(letter, 23 - white if player else white)


def _action(text: str, player: int, place: str) -> Event:
    if word := _CUBE_WORDS.get(text.lower()):
        return CubeAction(place, player, word)
    if not (found := re.fullmatch(r"([1-6])([1-6])((?:[a-y][a-xz]){0,8})(?:zz)*", text.lower())):
        return Unreadable(f"{place}: {shown(text)} is neither a move nor a cube action")
    points = [_index(letter, player) for letter in found[3]]
    steps = tuple(zip(points[::2], points[1::2], strict=True))
    return Roll(place, player, (int(found[1]), int(found[2])), steps)


def _set_board(node: _Node, place: str) -> Event:
    rows = np.zeros(START.shape, int)
    for player, name in enumerate(("AW", "AB")):
        for letter in _texts(node, name):
            if not re.fullmatch("[a-z]", letter):
                return Unreadable(f"{place}: {shown(letter)} is not a point")
            if letter != "z":
                rows[player, _index(letter, player)] += 1
    return SetBoard(place, rows.clip(0, 99).astype(np.int8))


def _set_ups(node: _Node, place: str) -> Iterator[Event]:
    if "AW" in node or "AB" in node:
        yield _set_board(node, place)
    if "CV" in node:
        value = {str(each): each for each in CUBE_VALUES}.get(_text(node, "CV"))
        yield SetCubeValue(value) if value else Unreadable(f"{place}: the cube is no power of two")
    if "CP" in node:
        yield SetCubeOwner(_PLAYERS.get(_text(node, "CP").lower()))


def _add(game: GameRecord, event: Event) -> None:
    """Dice may be set by themselves, and then stand for a roll until their player acts."""
    last = game.events[-1] if game.events else None
    is_set_dice = isinstance(last, Roll) and last.steps is None
    if is_set_dice and isinstance(event, Roll | CubeAction) and event.player == game.on_roll:
        game.events.pop()
    game.events.append(event)


def _read_nodes(game: GameRecord, nodes: list[_Node]) -> None:
    for count, node in enumerate(nodes):
        place = f"action {count}"
        game.events += _set_ups(node, place)
        game.on_roll = _PLAYERS.get(_text(node, "PL").lower(), game.on_roll)
        if (dice := re.fullmatch("([1-6])([1-6])", _text(node, "DI"))) and game.on_roll is not None:
            _add(game, Roll(place, game.on_roll, (int(dice[1]), int(dice[2]))))
        for player, name in enumerate("WB"):
            if name in node:
                _add(game, event := _action(_text(node, name), player, place))
                game.on_roll = 1 - player if isinstance(event, Roll) else game.on_roll


def _facts(root: _Node) -> dict[str, int]:
    pairs = (re.fullmatch(r"(\w+):\s*(\d{1,9})", text) for text in _texts(root, "MI"))
    return {pair[1].lower(): int(pair[2]) for pair in pairs if pair}


def _states_rules(root: _Node) -> bool:
    """GNU Backgammon leaves RU out if no rule is on, so there its absence says something too."""
    return "RU" in root or _text(root, "AP").startswith("GNU Backgammon")


def _terms(root: _Node) -> Terms:
    rules = _text(root, "RU").split(":")
    others = [name for name in rules if name.startswith(("Nackgammon", "Hypergammon"))]
    return Terms(
        length=_facts(root).get("length", 0),
        jacoby="Jacoby" in rules,
        cube_limit=1 if "NoCube" in rules else None,
        crawford_rule="Crawford" in rules or "CrawfordGame" in rules or not _states_rules(root),
        variation=others[0] if others else "backgammon",
        date=date_in(_text(root, "DT")),
    )


def _game(number: int, nodes: list[_Node], names: tuple[str, str]) -> GameRecord:
    """`names` are those of the game before, for a file that gives them once."""
    root, facts = nodes[0], _facts(nodes[0])
    names = player_names(_text(root, "PW") or names[0], _text(root, "PB") or names[1])
    points = facts.get("ws", 0), facts.get("bs", 0)
    game = GameRecord(number, _terms(root), names, points)
    game.opens_match = points == (0, 0) and not facts.get("game")
    if _states_rules(root):
        game.crawford = "CrawfordGame" in _text(root, "RU")
    if won := re.match(r"([WB])\+([1-9]\d{0,9})", _text(root, "RE")):
        game.result = Result(int(won[2]), _PLAYERS[won[1].lower()])
    _read_nodes(game, nodes)
    return game


def _trees(text: str) -> Iterator[list[_Node] | str]:
    """Yield each game's main line, or what is wrong with it. They are parsed one at a time, so that
    a file that is cut short keeps its whole games."""
    for part in _BEFORE_A_GAME.split(text):
        if not re.search(r"\(\s*;", part):
            continue
        try:
            trees = sgf_grammar.parse_sgf_collection(part.encode("utf-8", "replace"))
        except ValueError as error:
            yield f"it is not whole SGF ({error})"
        else:
            yield from (list(sgf_grammar.main_sequence_iter(tree)) for tree in trees)


def read_sgf(text: str) -> list[GameRecord]:
    games: list[GameRecord] = []
    for number, nodes in enumerate(_trees(text), 1):
        names = games[-1].names if games else ("White", "Black")
        if isinstance(nodes, str):
            terms = games[-1].terms if games else Terms(0)
            games.append(GameRecord(number, terms, names, None, events=[Unreadable(nodes)]))
        elif _text(nodes[0], "GM") == _BACKGAMMON:
            games.append(game := _game(number, nodes, names))
            if not (game.terms.date or game.opens_match) and games[1:]:  # It is given only once.
                game.terms = replace(game.terms, date=games[-2].terms.date)
        else:
            raise RecordError("it is the SGF of Go or another game, not of backgammon")
    return games
