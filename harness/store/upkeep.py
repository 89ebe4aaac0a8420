"""Listing, verifying and pruning a store. Files that cubelab did not write are left alone."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cubelab._strategies.errors import CubelabError

from ..bots.registry import EVALUATORS, OWN_SHARD_GAMES, name_of_stored
from ..machine.atomic import abandoned
from .files import DamageError, check, with_usual_hash
from .folder import SERIES_NOTE, Store, read_note
from .series import COLUMNS, GAMES, is_current

_SHARD = "[0-9]" * 6


@dataclass(frozen=True)
class Holding:
    """One series' folder."""

    folder: Path
    stored_as: str
    weights: str  # The first 12 digits of their hash.
    seed: int

    @property
    def evaluator(self) -> str:
        return name_of_stored(self.stored_as)

    def files(self, content: str = "*") -> list[Path]:
        found = self.folder.glob(f"{content}/{_SHARD}.parquet")
        return sorted(p for p in found if p.parent.name.split("-")[0] in (GAMES, *COLUMNS))

    def games(self) -> int:
        """Return how many games its whole files hold."""
        total = 0
        for path in self.files(GAMES):
            with suppress(OSError, DamageError):
                total += check(path.read_bytes(), {}, path).get("games", 0)
        return total

    def problems(self) -> Iterator[tuple[Path, str]]:
        """Yield each damaged or missing file, and what is wrong with it."""
        counts = {}
        for path in self.files():
            shard, content = int(path.stem), path.parent.name
            expected = {
                "evaluator": self.stored_as,
                "seed": self.seed,
                "shard": shard,
                "content": content,
            }
            try:
                label = check(path.read_bytes(), expected, path)
                if not label["weights"].startswith(self.weights):
                    raise DamageError("is misplaced: it comes from other weights")
                if content == GAMES:
                    counts[shard] = label["games"]
            except (DamageError, OSError) as error:
                yield path, str(error)
        promised = read_note(self.folder / SERIES_NOTE).get("games")
        is_own = self.stored_as.startswith("own-")
        if isinstance(promised, int) and (is_own or self.evaluator in EVALUATORS):
            size = OWN_SHARD_GAMES if is_own else EVALUATORS[self.evaluator].shard_games
            for shard, first in enumerate(range(0, promised, size)):
                path = self.folder / GAMES / f"{shard:06d}.parquet"
                if not path.exists():
                    yield path, "is missing"
                elif counts.get(shard, size) < min(size, promised - first):
                    yield path, f"is missing games: it has only {counts[shard]}"


def holdings(store: Store) -> list[Holding]:
    found = []
    for folder in sorted(store.root.glob("games/*/seed-*")):
        name = f"{folder.parent.name}/{folder.name}"
        name = with_usual_hash(name)
        if match := re.fullmatch(r"(.+)-([0-9a-f]{12})/seed-([0-9]+)", name):
            found.append(Holding(folder, match[1], match[2], int(match[3])))
    return found


def prunable(holding: Holding, *, columns: bool, games: bool) -> list[Path]:
    """Return what no run can use; with `columns`, every cached column too; with `games`,
    everything."""
    folders = holding.folder, *holding.folder.glob("*/")
    doomed = {path for folder in folders for path in abandoned(folder)}
    if games:
        others = *holding.folder.glob(f"locks/{_SHARD}.lock"), *holding.folder.glob(SERIES_NOTE)
        return sorted({*doomed, *holding.files(), *others})
    cached = (path for path in holding.files() if path.parent.name != GAMES)
    doomed.update(path for path in cached if columns or not is_current(path.parent.name))
    doomed.update(path for path, why in holding.problems() if not why.startswith("is missing"))
    return sorted(doomed)


def remove(store: Store, paths: list[Path]) -> None:
    """Delete files, and the folders that this leaves empty."""
    for path in paths:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise CubelabError(
                f"cannot delete {path} ({error.strerror}): is the store read-only?"
            ) from None
    for folder in {path.parent for path in paths}:
        with suppress(OSError):  # On Windows a lock leaves no file, and so an empty folder.
            (folder / "locks").rmdir()
    for path in paths:
        with suppress(OSError):
            for parent in path.relative_to(store.root).parents[:-1]:
                if (store.root / parent).exists():
                    (store.root / parent).rmdir()
