"""The user's own files that a run reads, and the copies of them that its result holds.

Code goes into `files/` with its helpers, and with the data that it opened near itself. Data that it
opened by a path from the working folder goes to the same path from the result's folder.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import NamedTuple

import cubelab._strategies
from cubelab._harness.machine.text import decode
from cubelab._harness.users.files import UserFile, path_from, spelling_files
from cubelab._harness.users.reads import digest_of_file
from cubelab._strategies.errors import InputError

from ..config.schema import Config
from ..reading.played.files import files_in

FOLDER = "files"
#: Data is held up to so many bytes in all. Code is always held.
MOST_DATA_BYTES = 50_000_000
#: The kinds whose data is other people's, and so is not for a result to pass on.
_WITH_OTHERS_DATA = ("outside",)
_A_RESULTS_OWN = ("config.toml", "summary.json", "headlines.csv")
_OURS = (Path(cubelab._strategies.__file__).parent, Path(__file__).parents[1])

#: Files by their paths from some folder.
Layout = dict[str, bytes]


class Input(NamedTuple):
    """One file that a run reads."""

    path: Path
    digest: str
    is_code: bool
    #: Where its copy is, from the result's folder, if it has one.
    held_as: str | None


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _is_ours_or_a_cache(path: Path) -> bool:
    return "__pycache__" in path.parts or any(path.is_relative_to(x.resolve()) for x in _OURS)


def _is_open_to_view(path: Path, root: Path) -> bool:
    """Whether a file is within a folder, and not hidden there, as keys and settings are."""
    if not path.is_relative_to(root):
        return False
    return not any(part.startswith(".") for part in path.relative_to(root).parts)


def _import_path(name: str, is_package: bool) -> str:
    """Where Python looks for a module, from a folder on its path."""
    return name.replace(".", "/") + ("/__init__.py" if is_package else ".py")


@dataclass
class Inputs:
    """They are gathered before a run, so that no edit during it reaches the result."""

    #: The copies, by their paths from the result's folder.
    copies: Layout = field(default_factory=dict)
    read: list[Input] = field(default_factory=list)
    _held_as: dict[UserFile | Path, str] = field(default_factory=dict)
    _fingerprints: dict[UserFile | Path, str] = field(default_factory=dict)
    _room: int = MOST_DATA_BYTES
    _is_others_data: bool = False

    @classmethod
    def of(cls, config: Config) -> "Inputs":
        inputs = cls(_is_others_data=config.kind in _WITH_OTHERS_DATA)
        with spelling_files(inputs._add):
            config.model_dump(context={"folder": Path()})
        return inputs

    @property
    def left_out(self) -> list[Input]:
        """The user's own files of which there is no copy."""
        return [] if self._is_others_data else [each for each in self.read if not each.held_as]

    def spelt(self, file: UserFile | Path, folder: Path) -> str:
        """A file as the config of the result in `folder` writes it."""
        path = file.path if isinstance(file, UserFile) else file
        return self._held_as.get(file) or path_from(folder, path)

    def fingerprint(self, file: UserFile | Path) -> str:
        """A digest of all that a file brings to the run, wherever it stands."""
        return self._fingerprints[file]

    def digests(self, folder: Path, *, code: bool) -> dict[str, str]:
        """The SHA-256 of each file of code, or else of data, by its path from `folder`."""
        return {path_from(folder, x.path): x.digest for x in self.read if x.is_code == code}

    def _add(self, file: UserFile | Path) -> str:
        if file not in self._fingerprints:
            digests = self._add_code(file) if isinstance(file, UserFile) else self._add_table(file)
            self._fingerprints[file] = _sha256(" ".join(sorted(set(digests))).encode())
        return ""

    def _place(self, layout: Layout) -> str:
        """Add files that belong together, to the first folder that has no others of their names."""
        for number in count(1):
            folder = FOLDER if number == 1 else f"{FOLDER}-{number}"
            placed = {f"{folder}/{name}": data for name, data in layout.items()}
            # Some systems do not tell letter cases apart.
            taken = {name.lower(): data for name, data in self.copies.items()}
            if all(taken.get(name.lower(), data) == data for name, data in placed.items()):
                break
        self.copies |= placed
        return folder

    def _if_room(self, paths: list[Path]) -> list[bytes] | None:
        """The contents of all of some files of data, or of none."""
        if (size := sum(path.stat().st_size for path in paths)) > self._room:
            return None
        self._room -= size
        return [path.read_bytes() for path in paths]

    def _add_table(self, path: Path) -> list[str]:
        """A file of data that the config names, or a folder of played matches."""
        with suppress(OSError, ValueError, InputError):  # The run itself will say what is wrong.
            paths = files_in([path])
            if not all(each.is_file() for each in paths):  # A pipe can be read only once.
                return [os.urandom(8).hex()]
            names = [each.relative_to(path.parent).as_posix() for each in paths]
            folder = None
            if not self._is_others_data and (contents := self._if_room(paths)):
                folder = self._place(dict(zip(names, contents, strict=True)))
                self._held_as[path] = f"{folder}/{path.name}"
            found = [
                Input(each, digest_of_file(each), False, folder and f"{folder}/{name}")
                for each, name in zip(paths, names, strict=True)
            ]
            self.read += found
            return [each.digest for each in found]
        return []

    def _add_code(self, file: UserFile) -> list[str]:
        home = file.path.parent
        opened = {Path(text).resolve(): Path(text) for text in file.data}
        opened = {path: given for path, given in opened.items() if not _is_ours_or_a_cache(path)}
        near = [
            path
            for path, given in opened.items()
            if given.is_absolute() and _is_open_to_view(path, home.parent)
        ]
        root = home if all(path.is_relative_to(home) for path in near) else home.parent
        code = list(_laid_out(file, root))
        data = {path: held[0] for path in near if (held := self._if_room([path]))}
        layout = {name: text for _, name, text in code}
        layout |= {path.relative_to(root).as_posix(): content for path, content in data.items()}
        folder = self._place(layout)

        self._held_as[file] = f"{folder}/{file.path.relative_to(root).as_posix()}"
        self.read += [Input(x, _sha256(text), True, f"{folder}/{name}") for x, name, text in code]
        found = []
        for path, given in opened.items():
            if path in data:
                held_as: str | None = f"{folder}/{path.relative_to(root).as_posix()}"
            else:
                held_as = self._hold_at_its_own_path(given)
            found.append(Input(path, digest_of_file(path), False, held_as))
        self.read += found
        # How an editor ended its lines changes nothing that the code does.
        texts = [decode(text).encode("utf-8", "surrogateescape") for _, _, text in code]
        return [*map(_sha256, texts), *(each.digest for each in found)]

    def _hold_at_its_own_path(self, given: Path) -> str | None:
        """Data that was opened by a path from the working folder."""
        if given.is_absolute() or not _is_open_to_view(given, Path()):
            return None
        if given.name in _A_RESULTS_OWN:
            return None
        if not (contents := self._if_room([given])):
            return None
        self.copies[given.as_posix()] = contents[0]
        return given.as_posix()


def _laid_out(file: UserFile, root: Path) -> Iterator[tuple[Path, str, bytes]]:
    """The file and its helpers, each with the path of its copy from `root`, and its text.

    A helper is put where the file imports it from without any setting of the path. If it stood
    elsewhere within `root`, it is put there too, for code that looks for it or for its data.
    """
    beside = file.path.parent.relative_to(root)
    yield file.path, (beside / file.name).as_posix(), file.source
    for name, helper in file.helpers.items():
        path = Path(helper.path).resolve()
        places = [beside / _import_path(name, helper.folders is not None)]
        if path.is_relative_to(root):
            places.append(path.relative_to(root))
        for place in dict.fromkeys(places):
            if place != beside / file.name:
                yield path, place.as_posix(), helper.text
