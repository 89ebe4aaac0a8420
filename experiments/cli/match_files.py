"""The files that `play --out` writes: the one that is named, and one more for each later match.

A user names only the first. So each later one is signed, by a hash of its name and its text, and
only a file that still matches its signature is ever replaced or removed.
"""

import hashlib
import logging
import os
import re
from pathlib import Path

from cubelab._strategies.errors import InputError

from ..reporting.jellyfish import SITE_TAG
from ..reporting.output import check_file, write_data_file, write_file

_log = logging.getLogger("cubelab")
#: No match of ours is as long as this, so a larger file need not be read to its end.
_MOST_BYTES = 2**20


def _signed(path: Path, text: bytes) -> bytes:
    digest = hashlib.sha256(os.fsencode(path.name) + text).digest()
    return b'; [Match ID "%d"]\n' % int.from_bytes(digest[:6]) + text


def _content(path: Path) -> bytes:
    """Nothing, if it is not a plain file that can be read."""
    if path.is_symlink() or not path.is_file() or not os.access(path, os.R_OK):
        return b""
    with path.open("rb") as file:
        return file.read(_MOST_BYTES)


def _is_ours(path: Path) -> bool:
    content = _content(path)
    _, _, text = content.partition(b"\n")
    return content == _signed(path, text)


def _later_files(first: Path) -> dict[int, Path]:
    """What exists under the names of later matches, by the number of the match."""
    name = re.compile(f"{re.escape(first.stem)}-([2-9]|[1-9][0-9]+){re.escape(first.suffix)}")
    paths = first.parent.iterdir() if first.parent.is_dir() else ()
    found = {int(match[1]): path for path in paths if (match := name.fullmatch(path.name))}
    return dict(sorted(found.items()))


class MatchFiles:
    def __init__(self, first: Path, count: int, force: bool) -> None:
        """Raises InputError if so many files cannot be written without harm to another."""
        check_file(first, force=force or _is_ours(first))
        self.first, self.count = first, count
        for number, path in _later_files(first).items():
            if number <= count and not (force or _is_ours(path)):
                raise InputError(
                    f"match {number} would replace {path}, which is not as `play --out "
                    f"{first.name}` wrote it: give --out another name, or add --force"
                )

    def _clear_earlier_run(self) -> None:
        """Its later matches would be reviewed with the new ones."""
        for number, path in _later_files(self.first).items():
            if _is_ours(path):
                path.unlink()
                if number > self.count:
                    _log.info("Removed %s, which an earlier run wrote.", path)
            elif number > self.count and SITE_TAG.encode() in _content(path):
                _log.warning("%s is of another run, and is left as it is", path)

    def write(self, number: int, text: str) -> Path:
        """Write a match, counted from 1."""
        if number == 1:
            write_data_file(self.first, text.encode())
            self._clear_earlier_run()
            return self.first
        path = self.first.with_stem(f"{self.first.stem}-{number}")
        write_file(path, _signed(path, text.encode()))
        return path
