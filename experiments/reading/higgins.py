"""Mark Higgins' benchmarks, as the source package of bgsage holds them."""

import gzip
import json
import tarfile
import zlib
from pathlib import Path
from typing import Annotated, Any, BinaryIO, Literal, NamedTuple, cast

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from cubelab._harness.game.ids import Situation
from cubelab._harness.machine.text import read_limited
from cubelab._harness.search.ranking import Play
from cubelab._harness.truth.outside import CheckerPlays
from cubelab._harness.truth.reference import ROLLOUT, SEARCH, Reference
from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.rules import MAX_CUBE, Rules, at_score
from cubelab._strategies.core.scores import MOST_AWAY, Score
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.errors import InputError

#: Earlier versions of the package have no backgames, and later ones no benchmarks.
DOWNLOAD = "pip download --no-deps --no-binary bgsage bgsage==1.7.20260829"
_MONEY = "data/money_benchmark/benchmark.json.gz"
_MATCHES = "data/match_benchmark/5pt/benchmark.json.gz"
_BACKGAMES = "backgame rollout.jsonl"
#: The least trials of one of its full rollouts.
_TRIALS = 1296
_MOST_BYTES = 2**28  # Unpacked. The benchmark has 107 MB.
_RULES = Rules(jacoby=True, beavers=True)
_CUBES = {"centered": Cube.CENTERED, "player": Cube.OWNED, "opponent": Cube.UNAVAILABLE}

#: The opponent's bar, the roller's points 1 to 24 with the opponent's checkers as negative
#: numbers, and the roller's bar.
_Counts = Annotated[list[Annotated[int, Field(ge=-15, le=15)]], Field(min_length=26, max_length=26)]
_Die = Annotated[int, Field(ge=1, le=6)]


class _Move(BaseModel):
    board: _Counts
    cubeless_equity: FiniteFloat
    equity: FiniteFloat | None = None


class _Decision(BaseModel):
    board: _Counts
    seed: Annotated[int, Field(ge=0, lt=2**63)]  # Of its game.
    cube_owner: Literal["centered", "player", "opponent"] = "centered"
    cube_value: Annotated[int, Field(ge=1, le=MAX_CUBE)] = 1
    away1: Annotated[int, Field(ge=0, le=MOST_AWAY)] = 0  # The roller's. It is 0 for money.
    away2: Annotated[int, Field(ge=0, le=MOST_AWAY)] = 0
    is_crawford: bool = False

    @property
    def situation(self) -> Situation:
        score = Score(self.away1, self.away2, self.is_crawford)
        rules = at_score(Rules(), score) if self.away1 else _RULES
        return Situation(_board(self.board), _CUBES[self.cube_owner], self.cube_value, rules)


class _CheckerPlay(_Decision):
    dice: tuple[_Die, _Die]
    moves: Annotated[list[_Move], Field(min_length=1)]


class _CubeDecision(_Decision):
    cube_owner: Literal["centered", "player"]
    has_double: bool
    has_take: bool
    equity_nd: FiniteFloat
    equity_dt: FiniteFloat
    tier: str


def _board(counts: list[int]) -> Ints:
    points = np.array(counts[1:25])
    theirs, ours = np.maximum(-points[::-1], 0), np.maximum(points, 0)
    board = np.array([[*theirs, counts[0]], [*ours, counts[25]]], np.int8)
    if board.min() < 0 or board.sum(axis=1).max() > 15:
        raise ValueError("a board has more than 15 checkers of one side")
    return board


def _unpacked(path: Path, name: str) -> bytes | None:
    """Return the JSON of that name in the package. Any other file is that for money, packed or
    not."""

    def read(file: Any) -> bytes:
        compressed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        stream = cast(BinaryIO, gzip.GzipFile(fileobj=file) if compressed else file)
        return read_limited(stream, path, "benchmark, once unpacked", _MOST_BYTES)

    if not tarfile.is_tarfile(path):
        with path.open("rb") as file:
            return read(file) if name == _MONEY else None
    with tarfile.open(path) as package:
        for member in package:
            if member.isfile() and member.name.endswith(name):
                return read(package.extractfile(member))
    return None


def _checker_plays(entries: list[Any]) -> tuple[CheckerPlays, CheckerPlays | None]:
    """Read it with the moves' cubeless equities, and with their cubeful ones if the file has
    those."""
    plays, games, cubeless, cubeful = [], [], [], []
    for play in map(_CheckerPlay.model_validate, entries):
        plays.append(Play(play.situation, play.dice))
        games.append(play.seed)
        # Our bots give the board after a move as the next roller sees it.
        moves = {_board(move.board)[::-1].tobytes(): move for move in play.moves}
        cubeless.append({after: move.cubeless_equity for after, move in moves.items()})
        cubeful.append({after: x.equity for after, x in moves.items() if x.equity is not None})
    with_cube = (
        CheckerPlays(plays, np.array(games), cubeful).real_choices() if all(cubeful) else None
    )
    return CheckerPlays(plays, np.array(games), cubeless), with_cube


def _cube_decisions(entries: list[Any]) -> Reference:
    rows = list(map(_CubeDecision.model_validate, entries))
    situations = [row.situation for row in rows]
    seeds, game = np.unique([x.seed for x in rows], return_inverse=True)
    return Reference(
        np.array(situations, object),
        equities=np.array([(x.equity_nd, x.equity_dt) for x in rows]),
        probabilities=np.full((len(rows), 5), np.nan),
        weights=np.array([(x.has_double, x.has_take) for x in rows], float),
        game=game,
        games=len(seeds),
        method=np.array([SEARCH if x.tier == "3P" else ROLLOUT for x in rows]),
        trials=np.array([_TRIALS if x.tier == "rollout" else 0 for x in rows]),
        errors=np.zeros((len(rows), 3)),
        by_game=False,
    )


def _problem(error: Exception) -> str:
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"a decision's {'.'.join(map(str, first['loc']))}: {first['msg']}"
    if isinstance(error, KeyError):
        return f"{error} is missing"
    return str(getattr(error, "strerror", None) or error)


class Benchmark(NamedTuple):
    cubeless_plays: CheckerPlays
    money_plays: CheckerPlays | None
    money: Reference
    #: Only the whole package has the matches.
    match_plays: CheckerPlays | None
    matches: Reference | None
    backgame_plays: CheckerPlays | None


def _by_kind(data: bytes | None) -> tuple[list[Any], list[Any]]:
    """Return the checker plays, and the cube decisions."""
    every = json.loads(data)["decisions"] if data is not None else []
    return [x for x in every if x["kind"] == "checker"], [x for x in every if x["kind"] == "cube"]


def _backgame_plays(path: Path) -> CheckerPlays | None:
    """The files name no games, so each play counts as a game of its own."""
    if not tarfile.is_tarfile(path):
        return None
    lines = []
    with tarfile.open(path) as package:
        for member in package:
            if member.name.endswith(_BACKGAMES) and (file := package.extractfile(member)):
                lines += read_limited(
                    cast(BinaryIO, file), path, "benchmark", _MOST_BYTES
                ).splitlines()
    plays = [x for x in map(json.loads, lines) if x["kind"] == "checker"]
    numbered = [play | {"seed": number} for number, play in enumerate(plays)]
    return _checker_plays(numbered)[1] if plays else None


def read_benchmark(path: Path) -> Benchmark:
    """Raise InputError for any other file."""
    broken = (OSError, EOFError, ValueError, KeyError, TypeError, RecursionError)
    try:
        if (money := _unpacked(path, _MONEY)) is None:
            raise ValueError(f"it has no {_MONEY}")
        plays, cubes = _by_kind(money)
        if not (plays and cubes):
            raise ValueError("it needs both checker plays and cube decisions")
        for_money = *_checker_plays(plays), _cube_decisions(cubes)
        plays, cubes = _by_kind(_unpacked(path, _MATCHES))
        match_plays = _checker_plays(plays)[1] if plays else None
        matches = _cube_decisions(cubes) if cubes else None
        return Benchmark(*for_money, match_plays, matches, _backgame_plays(path))
    except InputError:
        raise
    except (*broken, tarfile.TarError, zlib.error) as error:
        raise InputError(
            f"cannot read {path} as Higgins' money benchmark ({_problem(error)}): get it with "
            f"`{DOWNLOAD}`, and name what that saves in `file`"
        ) from None
