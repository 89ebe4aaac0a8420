"""GNU Backgammon's `.sgf`. White is player 0, and Black player 1."""

import re
from typing import Any, cast

import numpy as np
from sgfmill import sgf_grammar

from cubelab._harness.game.board import BAR, START
from cubelab._harness.game.records import OFF, Event, GameRecord, Record, RecordError
from cubelab._strategies.core.rules import CUBE_VALUES, Rules
from cubelab._strategies.core.spelling import shown

_Node = dict[str, list[bytes]]
_CUBE_ACTIONS = {"double": "double", "take": "take", "drop": "pass"}
_OTHER_GAMES = ("Nackgammon", "Hypergammon", "NoCube")


def _texts(node: _Node, name: str) -> list[str]:
    return [sgf_grammar.simpletext_value(x).decode("utf-8", "replace") for x in node.get(name, ())]


def _text(node: _Node, name: str) -> str:
    return "".join(_texts(node, name)[:1])


def _index(letter: str, player: int) -> int:
    """The letters a to x are White's points 1 to 24. y is the bar, and z is off."""
    white = ord(letter) - ord("a")
    return {"y": BAR, "z": OFF}.get(letter, 23 - white if player else white)


def _action(text: str, player: int, place: str) -> Event:
    if kind := _CUBE_ACTIONS.get(text):
        return Event(place, player, cast(Any, kind))
    if not re.fullmatch(r"[1-6]{2}(?:[a-y][a-xz]){0,8}", text):
        raise RecordError(f"{place}: {shown(text)} is neither a move nor a cube action")
    points = [_index(letter, player) for letter in text[2:]]
    steps = tuple(zip(points[::2], points[1::2], strict=True))
    return Event(place, player, "move", (int(text[0]), int(text[1])), steps)


def _set_up(node: _Node, place: str) -> Event:
    rows = np.zeros(START.shape, int)
    for player, name in enumerate(("AW", "AB")):
        for letter in _texts(node, name):
            if not re.fullmatch("[a-y]", letter):
                raise RecordError(f"{place}: {shown(letter)} is not a point")
            rows[player, _index(letter, player)] += 1
    return Event(place, 0, "board", board=rows.clip(0, 99).astype(np.int8))


def _facts(root: _Node) -> dict[str, int]:
    pairs = (re.fullmatch(r"(\w+):(\d{1,9})", text) for text in _texts(root, "MI"))
    return {pair[1]: int(pair[2]) for pair in pairs if pair}


def _game(number: int, nodes: list[_Node]) -> GameRecord:
    facts, rules = _facts(nodes[0]), _text(nodes[0], "RU").split(":")
    game = GameRecord(number, (facts.get("ws", 0), facts.get("bs", 0)), [], "CrawfordGame" in rules)
    for count, node in enumerate(nodes):
        place = f"game {number}, action {count}"
        if "AW" in node or "AB" in node:
            game.events.append(_set_up(node, place))
        if "CV" in node or "CP" in node:
            value = {str(each): each for each in CUBE_VALUES}.get(_text(node, "CV"), game.cube[0])
            owner = {"w": 0, "b": 1, "c": None}.get(_text(node, "CP"), game.cube[1])
            if (value, owner) != game.cube and any(x.kind != "board" for x in game.events):
                raise RecordError(f"{place}: the cube is set by hand in the middle of the game")
            game.cube = value, owner
        for player, name in enumerate("WB"):
            if name in node:
                game.events.append(_action(_text(node, name), player, place))
    return game


def read_sgf(text: str) -> Record:
    try:
        trees = sgf_grammar.parse_sgf_collection(text.encode("utf-8", "replace"))
    except ValueError as error:
        raise RecordError(f"it is not whole SGF ({error})") from None
    games = [list(sgf_grammar.main_sequence_iter(tree)) for tree in trees]
    root, rules = games[0][0], _text(games[0][0], "RU")
    if _text(root, "GM") != "6" or any(name in rules for name in _OTHER_GAMES):
        raise RecordError("line 1: it is not a game of backgammon with the cube")
    return Record(
        names=(_text(root, "PW") or "White", _text(root, "PB") or "Black"),
        length=_facts(root).get("length", 0),
        games=[_game(number, nodes) for number, nodes in enumerate(games, 1)],
        rules=Rules(jacoby="Jacoby" in rules),
        crawford_rule="Crawford" in rules,
    )
