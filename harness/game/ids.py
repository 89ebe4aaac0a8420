"""GNU Backgammon's Position and Match IDs, and XGIDs."""

import base64
import logging
import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Ints
from cubelab._strategies.core.rules import MAX_CUBE, Rules, score_of
from cubelab._strategies.core.scores import MOST_AWAY, Score
from cubelab._strategies.core.spelling import shown
from cubelab._strategies.core.stakes import Cube, Stakes
from cubelab._strategies.errors import InputError

from .board import BAR, CHECKERS, KEY_BYTES, boards_of, keys_of

#: How an XGID writes each `Cube`, if the player on roll is at the bottom.
_XGID_OWNERS = 0, 1, -1
#: A roll, with the larger die first.
Dice = tuple[int, int]


class MalformedIdError(InputError):
    """The text is not an ID."""


class IllegalPositionError(InputError):
    """The ID is well formed, but no cube decision can arise there."""


@dataclass(frozen=True)
class Situation:
    """A board and its cube, seen by the player on roll."""

    board: Ints
    cube: Cube = Cube.CENTERED
    #: A cube in the middle may stand above 1, after automatic doubles.
    cube_value: int = 1
    rules: Rules = field(default_factory=Rules)  # In a match, they hold the roller's score.

    def __post_init__(self) -> None:
        if self.cube != Cube.CENTERED:  # Nobody owns a cube of 1.
            object.__setattr__(self, "cube_value", max(self.cube_value, 2))

    @property
    def stakes(self) -> Stakes:
        return Stakes.of(self.rules, self.cube_value)

    @property
    def unit(self) -> float:
        """Return what an equity of 1 is worth here: in points, or in the chance of the match."""
        stakes, value = self.stakes, self.cube_value
        return float(stakes.to_score(1, value) - stakes.to_score(0, value))

    def with_cube(self, cube: Cube) -> "Situation":
        """Return the same with the cube moved. One that is put back in the middle stands at 1
        again."""
        put_back = cube == Cube.CENTERED != self.cube
        return replace(self, cube=cube, cube_value=1 if put_back else self.cube_value)


class _Match(NamedTuple):
    """What an ID says of its match, unchecked."""

    length: int
    points: tuple[int, int]  # The roller's first.
    crawford: bool
    has_money_rules: bool
    dice: Dice | None = None  # They are no part of the match, but stand in its ID.


def position_ids(boards: Ints) -> list[str]:
    return [base64.b64encode(key.tobytes())[:14].decode() for key in keys_of(boards)]


def position_id(board: Ints) -> str:
    return position_ids(board[None])[0]


def dice_text(dice: Dice) -> str:
    return f"{max(dice)}{min(dice)}"


def _rolled(first: int, second: int) -> Dice | None:
    """An ID has a 0 for a die that has not been rolled."""
    return (max(first, second), min(first, second)) if first and second else None


def xgid(situation: Situation, dice: Dice | None = None) -> str:
    """Return the XGID, with the player on roll at the bottom."""
    other, own = situation.board.astype(int)
    counts = [-other[BAR], *(own[:BAR] - other[BAR - 1 :: -1]), own[BAR]]
    checkers = "".join(chr(64 + n) if n > 0 else chr(96 - n) if n else "-" for n in counts)
    owner = _XGID_OWNERS[situation.cube]
    rules = situation.rules
    cube, limit = (n.bit_length() - 1 for n in (situation.cube_value, rules.cube_limit or 1024))
    match = f"0:0:{rules.jacoby + 2 * rules.beavers}:0"
    if rules.match and (score := score_of(rules)):
        points = f"{rules.match - score.away}:{rules.match - score.opponent_away}"
        match = f"{points}:{int(score.crawford)}:{rules.match}"
    rolled = dice_text(dice) if dice else "00"
    return f"XGID={checkers}:{cube}:{owner}:1:{rolled}:{match}:{limit}"


def may_be_illegal(boards: Ints) -> Bools:
    """Return a quick test of many boards, which is true of every one that `check_board` would
    refuse."""
    checkers = boards.sum(axis=2)
    shared = (boards[:, 1, :BAR] > 0) & (boards[:, 0, BAR - 1 :: -1] > 0)
    wrong_count = (checkers > CHECKERS) | (checkers == 0)
    both_closed = (boards[:, :, :6] > 1).all(axis=(1, 2))
    return np.asarray(wrong_count.any(axis=1) | shared.any(axis=1) | both_closed)


def check_board(board: Ints, may_be_over: bool = False) -> None:
    """Raise IllegalPositionError unless a game can reach the board and, by default, go on."""
    for side, who in ((1, "the player on roll"), (0, "the opponent")):
        if (count := int(board[side].sum())) > CHECKERS:
            raise IllegalPositionError(f"{who} has {count} checkers: a side has at most {CHECKERS}")
    shared = np.flatnonzero((board[1, :BAR] > 0) & (board[0, BAR - 1 :: -1] > 0))
    if len(shared):
        raise IllegalPositionError(
            f"both sides have checkers on the roller's {shared[0] + 1}-point"
        )
    if not board[1].any() or not (board[0].any() or may_be_over):
        raise IllegalPositionError("the game is over: one side has borne off all its checkers")
    if board[:, BAR].all() and (board[:, :6] > 1).all():
        raise IllegalPositionError(
            "both sides are on the bar against a closed board, so neither can ever move: no game "
            "can reach it, so check the ID"
        )


def _on_offer(offer: str) -> IllegalPositionError:
    return IllegalPositionError(
        f"a {offer} is on offer there, which is not analysed: go back to the double, and copy that "
        "position, whose analysis with --beavers says whether to beaver"
    )


def _from_xgid(text: str) -> tuple[Situation, _Match]:
    number = r"([0-9]{1,5})"
    fields = re.fullmatch(
        rf"([-a-zA-Z]{{26}}):{number}:(0|-?1):(-?1):(00|[1-6]{{2}}|(?i:DD?|BB?|RR?)):{number}:{number}:([0-3])"
        rf":{number}(?::{number})?",
        text,
    )
    if not fields:
        raise MalformedIdError(
            "it is a malformed XGID: one has 26 letters and dashes, then nine fields, like "
            "XGID=-b----E-C---eE---c-e----B-:0:0:1:00:0:0:0:0:10"
        )
    checkers, cube, owner, turn, dice, bottom, top, flags, length, limit = fields.groups("10")
    if offer := {"B": "beaver", "R": "raccoon"}.get(dice[0].upper()):
        raise _on_offer(offer)
    if checkers[0].isupper() or checkers[25].islower():
        raise MalformedIdError("it is a malformed XGID: a checker stands on the other side's bar")
    if 2 ** max(int(cube), int(limit)) > MAX_CUBE:
        raise MalformedIdError(
            "it is a malformed XGID: its cube fields are powers of two, up to 30"
        )
    counts = np.array(
        [0 if c == "-" else ord(c) - 64 if c.isupper() else 96 - ord(c) for c in checkers]
    )
    board = np.maximum([-counts[24::-1], counts[1:]], 0).astype(np.int8)
    state = Cube(_XGID_OWNERS.index(int(owner) * int(turn)))
    money_flags = 0 if int(length) else int(flags)  # In a match, the field marks the Crawford game.
    rules = Rules(
        bool(money_flags & 1), bool(money_flags & 2), 2 ** int(limit) if int(limit) else None
    )
    points = (int(bottom), int(top)) if turn == "1" else (int(top), int(bottom))
    crawford = bool(int(flags) & 1) and int(length) - 1 in points
    rolled = _rolled(*map(int, dice)) if dice.isdigit() else None
    match = _Match(int(length), points, crawford, int(flags) != crawford, rolled)
    return Situation(board[:: int(turn)].copy(), state, 2 ** int(cube), rules), match


def _from_gnubg(position: str, match: str | None) -> tuple[Situation, _Match]:
    key = np.frombuffer(base64.b64decode(position + "=="), np.uint8)
    if (count := int(np.unpackbits(key).sum())) > 2 * CHECKERS:
        raise IllegalPositionError(f"it has {count} checkers: a side has at most {CHECKERS}")
    board = boards_of(key.reshape(1, KEY_BYTES))[0]
    if board.sum() != count:
        raise MalformedIdError("it is a malformed Position ID, with checkers past the last point")
    if match is None:
        return Situation(board), _Match(0, (0, 0), False, False)
    bits = int.from_bytes(base64.b64decode(match), "little")
    owner, roller, length = bits >> 4 & 3, bits >> 6 & 1, bits >> 21 & 0x7FFF
    if owner == 2 or bits >> 15 & 7 == 7 or bits >> 18 & 7 == 7:
        raise MalformedIdError("its Match ID is malformed: copy it again, or leave it out")
    if bits >> 8 & 7 > 1:
        raise IllegalPositionError("the game is over, by its Match ID")
    state = {3: Cube.CENTERED, roller: Cube.OWNED}.get(owner, Cube.UNAVAILABLE)
    if bits >> 12 & 1 and state == Cube.UNAVAILABLE:  # Doubled by the side that is not on roll.
        raise _on_offer("beaver")
    rules = Rules(jacoby=not length and not bits >> 66 & 1)
    scores = bits >> 36 & 0x7FFF, bits >> 51 & 0x7FFF
    points, crawford = (scores[roller], scores[1 - roller]), bool(bits >> 7 & 1)
    its_match = _Match(length, points, crawford, False, _rolled(bits >> 15 & 7, bits >> 18 & 7))
    return Situation(board, state, 2 ** (bits & 15), rules), its_match


def _read(text: str) -> tuple[Situation, _Match]:
    bare = re.sub(r"[\"'`“”‘’«»<>]", " ", text).strip().strip(",;").strip()
    if re.match(r"xgid\s*[=:]", bare, re.I) or bare.count(":") > 4:
        return _from_xgid(re.sub(r"^xgid\s*[=:]?|\s", "", bare, flags=re.I))
    labels = r"(gnu\s*backgammon|gnubg\s*id|position[\s_]*id|match[\s_]*id)(\s*[:=]|\s)"
    bare = re.sub(labels, " ", bare, flags=re.I).strip()
    ids = re.fullmatch(r"([A-Za-z0-9+/]{14})(?:==)?(?:[\s:,;]+([A-Za-z0-9+/]{12}))?", bare)
    if not ids:
        raise MalformedIdError(
            "it is a malformed ID: give a 14-character Position ID such as 4HPwATDgc/ABMA, "
            "with or without its 12-character Match ID, or an XGID"
        )
    return _from_gnubg(ids[1], ids[2])


@lru_cache(maxsize=1)  # Finding an ID in a text reads it, and then its user reads it again.
def _legal(text: str) -> tuple[Situation, _Match]:
    situation, match = _read(text)
    check_board(situation.board)
    return situation, match


def check_score(score: Score, cube_value: int) -> None:
    """Raise IllegalPositionError unless a cube decision can be judged at that score."""
    if score.is_over:
        raise IllegalPositionError(
            "a player has already won the match, by its score: correct the score, or add --money"
        )
    if (farthest := max(score.away, score.opponent_away)) > MOST_AWAY:
        raise IllegalPositionError(
            f"a player is {farthest} away, and match equities end at {MOST_AWAY} away: add --money "
            "to treat it as a money game, which is near enough"
        )
    if score.crawford and 1 not in (score.away, score.opponent_away):
        raise IllegalPositionError(
            "it is marked as the Crawford game, but nobody is 1 away: correct the score or the mark"
        )
    if score.crawford and cube_value > 1:
        raise IllegalPositionError(
            f"it is the Crawford game, in which nobody may double, but the cube is at "
            f"{cube_value}: put the cube back, or take the Crawford mark off"
        )


def ignored_in_match(score: Score, jacoby_or_beavers: bool, cube_limit: int | None) -> list[str]:
    """Return the rules of money play that are worth a warning. Every XGID has a cube limit, so one
    counts only if a player could double past it."""
    rules = ["the Jacoby rule or beavers"] if jacoby_or_beavers else []
    if cube_limit and cube_limit < max(score.away, score.opponent_away) and not score.crawford:
        rules.append(f"a cube limit of {cube_limit}")
    return rules


def _in_match(situation: Situation, match: _Match, text: str) -> Situation:
    away, opponent_away = (match.length - points for points in match.points)
    check_score(Score(away, opponent_away, match.crawford), situation.cube_value)
    if situation.cube == Cube.CENTERED and situation.cube_value > 1:
        raise IllegalPositionError(
            f"the cube is in the middle at {situation.cube_value}, but a match has no automatic "
            "doubles: give it an owner, or put it back to 1"
        )
    # At 1 away each, it makes no difference which game it is.
    score = Score(away, opponent_away, match.crawford and away != opponent_away)
    for rule in ignored_in_match(score, match.has_money_rules, situation.rules.cube_limit):
        logging.getLogger("cubelab").warning(
            "position %s carries %s, which a match does not have: that is ignored",
            shown(text.strip()),
            rule,
        )
    return replace(situation, rules=Rules(match=match.length, _score=score))


def parse_position(text: str, as_money: bool = False) -> Situation:
    """Read an ID as people paste it. The position returned is legal and unfinished."""
    try:
        situation, match = _legal(text)
        return _in_match(situation, match, text) if match.length and not as_money else situation
    except InputError as error:
        raise type(error)(f"position {shown(text.strip())}: {error}") from None


def dice_in(text: str) -> Dice | None:
    """Return the roll that an ID holds, if any. The ID must be one that `parse_position` reads."""
    return _legal(text)[1].dice
