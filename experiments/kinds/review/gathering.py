"""The games of a review's files, each followed to its end, and each once."""

import os
import pickle
import re
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from cubelab._harness.game.recorded_games import PlayedGame
from cubelab._harness.game.recorded_matches import (
    PlayedMatch,
    copies,
    follow_match,
    spelling,
    split_matches,
    starts_of,
)
from cubelab._harness.game.records import RecordError
from cubelab._harness.machine.progress import Progress
from cubelab._harness.machine.text import read_bytes
from cubelab._harness.search.batches import rows_alike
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
    warnings: list[str] = field(default_factory=list)
    problem: str = ""  # Why none of it can be judged, if that is so.
    #: Its matches are kept compressed, so that thousands of files take little memory.
    _packed: bytes = zlib.compress(pickle.dumps([]))

    def matches(self) -> list[PlayedMatch]:
        matches: list[PlayedMatch] = pickle.loads(zlib.decompress(self._packed))
        return matches

    def keep(self, matches: list[PlayedMatch]) -> None:
        self._packed = zlib.compress(pickle.dumps(matches))

    def games(self, matches: Sequence[PlayedMatch] = ()) -> Iterator[FoundGame]:
        """Yield its games, from `matches` if those are at hand already."""
        for number, match in enumerate(matches or self.matches(), 1):
            for game in match.games:
                yield FoundGame(self.name, number, match.rules, game)


class Gathered(NamedTuple):
    files: list[_File]
    skipped: list[dict[str, str]]
    warnings: list[str]
    #: The games that can be judged, by their players' names.
    counts: Counter[tuple[str, str]]
    #: For each spelling of a name, the one that it goes by.
    names: dict[str, str]

    def games(self) -> Iterator[FoundGame]:
        """Yield every game, and those that are left out too."""
        for file in self.files:
            for found in file.games():
                first, second = (self.names.get(name, name) for name in found.game.record.names)
                found.game.record.names = first, second
                yield found


def _follow(
    file: _File, path: Path, given: Mapping[str, Any], encoding: str | None
) -> list[PlayedMatch]:
    records, has_guessed_names = read_games(read_bytes(path, "match file"), encoding)
    if is_only_a_position(records) or (path.suffix.lower() == ".xgp" and len(records) == 1):
        raise RecordError(
            f"it holds a position, and no played game: `cubelab analyze {file.name}` reads it"
        )
    matches = [follow_match(match, given) for match in split_matches(records)]
    if has_guessed_names:
        file.warnings.append(
            "it is not in UTF-8, so the encoding of its names is guessed to be Windows-1252: if "
            "they look wrong, name the right one, like --encoding cp1251"
        )
    for match in matches[1:]:
        first = match.games[0].record
        if not first.opens_match:
            file.warnings.append(
                f"from game {first.number} on, it is taken for another match, between "
                f"{first.names[0]} and {first.names[1]}"
            )
    file.warnings += [warning for match in matches for warning in match.warnings]
    return matches


def _read(
    path: Path, given: Mapping[str, Any], encoding: str | None
) -> tuple[_File, list[PlayedMatch]]:
    file, matches = _File(_as_text(path)), []
    try:
        file.keep(matches := _follow(file, path, given, encoding))
    except RecordError as error:
        file.problem = f"{file.name}: {error}"
    except InputError as error:  # It cannot be opened, and the message names it.
        file.problem = _as_text(error)
    games = list(file.games(matches))
    if games and all(found.game.left_out for found in games):
        reasons = {found.game.left_out for found in games}
        place = f", {games[0].place}" if len(reasons) > 1 else ""
        file.problem = f"{file.name}{place}: {games[0].game.left_out}"
    return file, matches


def _warnings(file: _File, matches: Sequence[PlayedMatch]) -> Iterator[str]:
    if file.problem:
        yield f"skipped {file.problem}"
        return
    yield from (f"{file.name}: {warning}" for warning in file.warnings)
    for found in file.games(matches):
        game, place = found.game, f"{file.name}: {found.place}"
        if game.left_out:
            yield f"{place} is not judged: {game.left_out}"
            continue
        yield from (f"{place}: {warning}" for warning in game.warnings)
        yield from (f"{place} is judged only in part: {gap.reason}" for gap in game.gaps())


def _players(file: _File, matches: Sequence[PlayedMatch]) -> Counter[tuple[str, str]]:
    return Counter(x.game.record.names for x in file.games(matches) if not x.game.left_out)


def _leave_out_copies(files: Sequence[_File], counts: Counter[tuple[str, str]]) -> Iterator[str]:
    """Yield a warning for each of these files that repeats a game of one of them."""
    opened = [(file, file.matches()) for file in files]
    owners = [file.name for file, matches in opened for _ in matches]
    every = [match for _, matches in opened for match in matches]
    kept_in = {id(game): owners[index] for game, index in copies(every)}
    for file, matches in opened:
        if repeated := [x.game for x in file.games(matches) if id(x.game) in kept_in]:
            counts.subtract(game.record.names for game in repeated if not game.left_out)
            for game in repeated:
                game.left_out = f"it is counted once, as the same game in {kept_in[id(game)]}"
            file.keep(matches)
            others = " and ".join(dict.fromkeys(kept_in[id(game)] for game in repeated))
            yield (
                f"{file.name}: it repeats the same match as {others}, so the games that they "
                f"share are counted once: {len(repeated):,}"
            )


def _sharing_a_start(starts: Sequence[set[int]]) -> list[list[int]]:
    """Return the places of the files, in groups such that only a file's own can hold its copies."""
    leaders, first_with = list(range(len(starts))), dict[int, int]()

    def leader(place: int) -> int:
        while leaders[place] != place:
            place = leaders[place]
        return place

    for place, own in enumerate(starts):
        for start in own:
            leaders[leader(place)] = leader(first_with.setdefault(start, place))
    return rows_alike(map(leader, range(len(starts))))


def _usual_spellings(counts: Counter[tuple[str, str]]) -> dict[str, str]:
    """Names that differ only in their letter case are one player's, unless they met each other."""
    rivals = {spelling(first) for first, second in counts if spelling(first) == spelling(second)}
    games: Counter[str] = Counter()
    for names, count in counts.items():
        games.update(dict.fromkeys(names, count))
    usual: dict[str, str] = {}
    for name, _ in games.most_common():
        usual.setdefault(spelling(name), name)
    return {name: usual[spelling(name)] for name in games if spelling(name) not in rivals}


def gather(paths: Sequence[Path], given: Mapping[str, Any], encoding: str | None) -> Gathered:
    """`given` rules take the place of the files' own. Raise InputError if nothing is left."""
    files, warnings, starts, has_several = [], list[str](), [], []
    counts: Counter[tuple[str, str]] = Counter()
    with Progress("reading", len(paths), "files") as progress:
        for path in paths:
            file, matches = _read(path, given, encoding)
            files.append(file)
            warnings += _warnings(file, matches)
            counts += _players(file, matches)
            starts.append({hash(start) for match in matches for start in starts_of(match)})
            has_several.append(len(matches) > 1)
            progress.add(1)
    skipped = [{"file": file.name, "reason": file.problem} for file in files if file.problem]
    if len(skipped) == len(files):
        complain([file.problem for file in files])
    for places in _sharing_a_start(starts):
        if len(places) > 1 or has_several[places[0]]:
            warnings += _leave_out_copies([files[place] for place in places], counts)
    names, renamed = _usual_spellings(+counts), Counter[tuple[str, str]]()
    for (first, second), count in (+counts).items():
        renamed[names.get(first, first), names.get(second, second)] += count
    return Gathered(files, skipped, warnings, renamed, names)
