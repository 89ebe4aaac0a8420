"""The games of a review's files, each followed to its end, and each once."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from cubelab._harness.game.recorded_games import PlayedGame
from cubelab._harness.game.recorded_matches import PlayedMatch, copies, follow_match, split_matches
from cubelab._harness.game.records import RecordError
from cubelab._harness.machine.progress import Progress
from cubelab._harness.machine.text import read_bytes
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.user import Speller

from ...config.fields import DataFile, parse_path
from ...reading.entries import complain
from ...reading.played.files import read_games
from ...reading.played.positions import is_only_a_position


def _as_text(name: object) -> str:
    """Return a file's name, with each byte that is not UTF-8 written like \\xe9."""
    return os.fsencode(str(name)).decode("utf-8", "backslashreplace")


class _MatchPath(DataFile):
    def spelt(self, spell: Speller) -> str:
        return _as_text(super().spelt(spell))


def parse_match_path(given: object, folder: Path) -> DataFile:
    """It may be spelt as a saved config spells a name that is not UTF-8."""
    path = parse_path(given, folder).path
    if not os.path.exists(path):  # noqa: PTH110 (never raises)
        path = Path(
            re.sub(r"\\x([89a-f][\da-f])", lambda x: chr(0xDC00 + int(x[1], 16)), str(path))
        )
    return _MatchPath(path)


class FoundGame(NamedTuple):
    file: str
    match: int  # Its match's number in the file, from 1.
    rules: str
    game: PlayedGame

    @property
    def place(self) -> str:
        match = f"match {self.match}, " if self.match > 1 else ""
        return f"{match}game {self.game.record.number}"


@dataclass
class _File:
    name: str
    matches: list[PlayedMatch] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problem: str = ""  # Why none of it can be judged, if that is so.

    def games(self) -> Iterator[FoundGame]:
        for number, match in enumerate(self.matches, 1):
            for game in match.games:
                yield FoundGame(self.name, number, match.rules, game)


class Gathered(NamedTuple):
    files: int
    #: Those that are left out are here too.
    games: list[FoundGame]
    skipped: list[dict[str, str]]
    warnings: list[str]


def _follow(file: _File, path: Path, given: Mapping[str, Any], encoding: str | None) -> None:
    records, has_guessed_names = read_games(read_bytes(path, "match file"), encoding)
    if is_only_a_position(records) or (path.suffix.lower() == ".xgp" and len(records) == 1):
        raise RecordError(
            f"it holds a position, and no played game: `cubelab analyze {file.name}` reads it"
        )
    file.matches = [follow_match(match, given) for match in split_matches(records)]
    if has_guessed_names:
        file.warnings.append(
            "it is not in UTF-8, so the encoding of its names is guessed to be Windows-1252: if "
            "they look wrong, name the right one, like --encoding cp1251"
        )
    for match in file.matches[1:]:
        first = match.games[0].record
        if not first.opens_match:
            file.warnings.append(
                f"from game {first.number} on, it is taken for another match, between "
                f"{first.names[0]} and {first.names[1]}"
            )
    file.warnings += [warning for match in file.matches for warning in match.warnings]


def _read(path: Path, given: Mapping[str, Any], encoding: str | None) -> _File:
    file = _File(_as_text(path))
    try:
        _follow(file, path, given, encoding)
    except RecordError as error:
        file.problem = f"{file.name}: {error}"
    except InputError as error:  # It cannot be opened, and the message names it.
        file.problem = _as_text(error)
    games = list(file.games())
    if games and all(found.game.left_out for found in games):
        reasons = {found.game.left_out for found in games}
        place = f", {games[0].place}" if len(reasons) > 1 else ""
        file.problem = f"{file.name}{place}: {games[0].game.left_out}"
    return file


def _warnings(file: _File) -> Iterator[str]:
    if file.problem:
        yield f"skipped {file.problem}"
        return
    yield from (f"{file.name}: {warning}" for warning in file.warnings)
    for found in file.games():
        game, place = found.game, f"{file.name}: {found.place}"
        if game.left_out:
            yield f"{place} is not judged: {game.left_out}"
            continue
        yield from (f"{place}: {warning}" for warning in game.warnings)
        yield from (f"{place} is judged only in part: {gap.reason}" for gap in game.gaps())


def _leave_out_copies(files: Sequence[_File]) -> Iterator[str]:
    """Yield a warning for each file that has some."""
    owners = [file.name for file in files for _ in file.matches]
    matches = [match for file in files for match in file.matches]
    kept_in = {id(game): owners[index] for game, index in copies(matches)}
    for file in files:
        repeated = [found.game for found in file.games() if id(found.game) in kept_in]
        for game in repeated:
            game.left_out = f"it is counted once, as the same game in {kept_in[id(game)]}"
        if repeated:
            others = " and ".join(dict.fromkeys(kept_in[id(game)] for game in repeated))
            yield (
                f"{file.name}: it repeats the same match as {others}, so the games that they "
                f"share are counted once: {len(repeated):,}"
            )


def gather(paths: Sequence[Path], given: Mapping[str, Any], encoding: str | None) -> Gathered:
    """`given` rules take the place of the files' own. Raise InputError if nothing is left."""
    files = []
    with Progress("reading", len(paths), "files") as progress:
        for path in paths:
            files.append(_read(path, given, encoding))
            progress.add(1)
    skipped = [{"file": file.name, "reason": file.problem} for file in files if file.problem]
    if len(skipped) == len(files):
        complain([file.problem for file in files])
    warnings = [warning for file in files for warning in _warnings(file)]
    warnings += _leave_out_copies(files)
    return Gathered(len(files), [x for file in files for x in file.games()], skipped, warnings)
