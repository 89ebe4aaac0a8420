"""The user's own files that a run reads, and the copies of them that its result holds.

Code goes into `files/` with its helpers, with the code that it loads by path, and with the data
that the config names. We cannot know by which path the code opens such a file. So one that lies in
the working folder also goes to the same path from the result's folder.
"""

import filecmp
import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import NamedTuple

from cubelab._harness.machine.text import decode
from cubelab._harness.users.files import UserFile, path_from, spelt_in
from cubelab._harness.users.reads import digest_of_file
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.functions import FROM_PYTHON
from cubelab._strategies.specs.user import PythonObject

from ..config.schema import Config
from ..reading.played.files import files_in

FOLDER = "files"
#: Tables and match files are held up to so many bytes in all. Code and `data` are always held.
MOST_DATA_BYTES = 50_000_000
#: The kinds whose data is other people's, and so is not for a result to pass on.
_WITH_OTHERS_DATA = ("outside", "people")
_A_RESULTS_OWN = ("config.toml", "summary.json", "headlines.csv", "README.md", "report.html")

#: Files by their paths from some folder.
Layout = dict[str, bytes]
#: What a config may name.
Named = UserFile | PythonObject | Path


class Input(NamedTuple):
    """One file that a run reads."""

    path: Path
    digest: str
    is_code: bool
    #: Where its copy is, from the result's folder, if it has one.
    held_as: str | None


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _import_path(name: str, is_package: bool) -> str:
    """Return where Python looks for a module, from a folder on its path."""
    return name.replace(".", "/") + ("/__init__.py" if is_package else ".py")


@dataclass
class Inputs:
    """They are gathered before a run, so that no edit during it reaches the result."""

    #: The copies, by their paths from the result's folder.
    copies: Layout = field(default_factory=dict)
    read: list[Input] = field(default_factory=list)
    #: The files of the user's code, and the names of what was given from Python in place of one.
    code: list[UserFile] = field(default_factory=list)
    from_python: list[str] = field(default_factory=list)
    _held_as: dict[UserFile | Path, str] = field(default_factory=dict)
    _fingerprints: dict[UserFile | Path, str] = field(default_factory=dict)
    _room: int = MOST_DATA_BYTES
    _is_others_data: bool = False
    #: The contents of the files that the config's field `data` names.
    _data: dict[Path, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, config: Config) -> "Inputs":
        data = {each.path: each.path.read_bytes() for each in config.data or ()}
        inputs = cls(_is_others_data=config.kind in _WITH_OTHERS_DATA, _data=data)
        config.model_dump(exclude={"data"}, context={"spell": inputs._add})
        for path, content in data.items():
            inputs._add_loose(path, content, is_code=False)
            inputs._fingerprints[path] = _sha256(os.fsencode(path.name) + content)
        return inputs

    @property
    def left_out(self) -> list[Input]:
        """Return the user's own files of which there is no copy."""
        return [] if self._is_others_data else [each for each in self.read if not each.held_as]

    def spelt(self, file: Named, folder: Path) -> str:
        """Return a file's name as the config of the result in `folder` writes it."""
        held_as = None if isinstance(file, PythonObject) else self._held_as.get(file)
        return held_as or spelt_in(folder)(file)

    def fingerprint(self, file: Named) -> str:
        """Return a digest of all that a file brings to the run, wherever it stands."""
        return FROM_PYTHON if isinstance(file, PythonObject) else self._fingerprints[file]

    def digests(self, folder: Path, *, code: bool) -> dict[str, str]:
        """Return the SHA-256 of each file of code, or else of data, by its path from `folder`."""
        return {path_from(folder, x.path): x.digest for x in self.read if x.is_code == code}

    def _add(self, file: Named) -> str:
        if isinstance(file, PythonObject):
            self.from_python = list(dict.fromkeys([*self.from_python, file.name]))
            return ""
        if isinstance(file, UserFile):
            self.code.append(file)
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
        """Return the contents of all of some files of data, or of none."""
        if (size := sum(path.stat().st_size for path in paths)) > self._room:
            return None
        self._room -= size
        return [path.read_bytes() for path in paths]

    def _add_table(self, path: Path) -> list[str]:
        """Return a file of data that the config names, or a folder of played matches."""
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
        by_path = {path: path.read_bytes() for path in file.loaded_by_path}
        # These keep their places around the file, so that it finds them from its own path.
        near = {x: held for x, held in (by_path | self._data).items() if home.parent in x.parents}
        root = home if all(home in path.parents for path in near) else home.parent
        code = list(_laid_out(file, root))
        layout = {name: text for _, name, text in code}
        layout |= {path.relative_to(root).as_posix(): content for path, content in near.items()}
        folder = self._place(layout)

        self._held_as[file] = f"{folder}/{file.path.relative_to(root).as_posix()}"
        for path in near:
            self._held_as.setdefault(path, f"{folder}/{path.relative_to(root).as_posix()}")
        self.read += [Input(x, _sha256(text), True, f"{folder}/{name}") for x, name, text in code]
        for path, text in by_path.items():
            self._add_loose(path, text, is_code=True)
        # How an editor ended its lines changes nothing that the code does.
        texts = map(decode, [*(text for _, _, text in code), *by_path.values()])
        return [_sha256(each.text.encode()) for each in texts]

    def _add_loose(self, path: Path, content: bytes, *, is_code: bool) -> None:
        """Hold a file that the user's code opens by a path of its own choosing."""
        if path not in self._held_as:
            self._held_as[path] = f"{self._place({path.name: content})}/{path.name}"
        self.read.append(Input(path, _sha256(content), is_code, self._held_as[path]))
        # In a result that is being repeated, the working folder holds a second copy of it.
        for start in range(1, len(path.parts)):
            here = Path(*path.parts[start:])
            with suppress(OSError):
                if here.name not in _A_RESULTS_OWN and filecmp.cmp(here, path, shallow=False):
                    self.copies.setdefault(here.as_posix(), content)


def _laid_out(file: UserFile, root: Path) -> Iterator[tuple[Path, str, bytes]]:
    """Yield the file and its helpers, each with the path of its copy from `root`, and its text.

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
