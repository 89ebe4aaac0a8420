"""Writing a folder of files, all or none, and knowing later which of them are cubelab's."""

import errno
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from cubelab._harness.machine.atomic import abandoned, stage, write_atomically
from cubelab._strategies.errors import CubelabError, InputError

from .output import content_digest, require_writable

#: This file has a line for each file that cubelab wrote in the folder: its name, a tab and its
#: digest. Only those files are ever replaced or removed.
MANIFEST = ".cubelab-files"
#: The previous files wait in this folder until all the new ones are in place.
_PREVIOUS = ".cubelab-previous"
#: Figures, pages and the record of a run are replaced even if they have been changed.
_NOT_USERS_WORK = (
    ".png",
    ".pdf",
    ".svg",
    ".html",
    ".md",
    "config.toml",
    "summary.json",
    "pairing.npz",
)


def _listed(folder: Path) -> dict[str, str]:
    """Return the digest of each file in the manifest, by name. It is "" where none is recorded."""
    listed, root = {}, folder.resolve()
    with suppress(OSError):
        for line in (folder / MANIFEST).read_text("utf-8", "surrogateescape").splitlines():
            name, _, digest = line.partition("\t")
            # A result may come from a stranger, so its names must not lead out of its folder.
            if name and "\0" not in name and root in (folder / name).resolve().parents:
                listed[name] = digest
    return listed


def _holds(path: Path, digest: str) -> bool:
    with suppress(OSError):
        return content_digest(path.read_bytes()) == digest
    return False


def changed_files(folder: Path) -> list[str]:
    """Return the names of the files that cubelab wrote in a folder, and that differ now."""
    return [
        name
        for name, digest in _listed(folder).items()
        if digest and (folder / name).is_file() and not _holds(folder / name, digest)
    ]


def check_folder(
    folder: Path, files: Mapping[str, bytes], *, force: bool, keep_others: bool = False
) -> None:
    """Raise InputError if `write_folder` could not write these files, or would harm the user's."""
    require_writable(folder)
    if force:
        return
    already_there = {x for x, data in files.items() if _holds(folder / x, content_digest(data))}
    for name in sorted(files.keys() - _listed(folder).keys() - already_there):
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} was not written by cubelab, and this run would replace it: "
                "give another folder with --out, or add --force"
            )
    for name in changed_files(folder):
        is_affected = name not in already_there and (name in files or not keep_others)
        if is_affected and not name.endswith(_NOT_USERS_WORK):
            raise InputError(
                f"{folder / name} has been changed since cubelab wrote it, and this run would "
                "replace it: give another folder with --out, or add --force"
            )


def _write_manifest(folder: Path, digests: Mapping[str, str]) -> None:
    lines = "".join(f"{name}\t{digest}\n" for name, digest in sorted(digests.items()))
    write_atomically(folder / MANIFEST, lines.encode("utf-8", "surrogateescape"))


def _move_all(moves: Iterable[tuple[Path, Path]], done: list[tuple[Path, Path]]) -> None:
    for source, target in moves:
        target.parent.mkdir(parents=True, exist_ok=True)
        done.append((source, target))  # Before the move, since Ctrl-C may come right after it.
        source.replace(target)


def _swap(folder: Path, old: list[str], staged: Mapping[str, Path]) -> None:
    """Move the old files out and the new ones in, or else move every one of them back.

    The last new file marks a whole result, so its namesake leaves first. Then even a kill cannot
    leave a mix of two results that passes for one.
    """
    previous, done = folder / _PREVIOUS, list[tuple[Path, Path]]()
    old = sorted(old, key=lambda name: name != "summary.json")
    try:
        _move_all(((folder / name, previous / name) for name in old), done)
        _move_all(((path, folder / name) for name, path in staged.items()), done)
    except BaseException:
        for source, target in reversed(done):
            if not os.path.lexists(source):
                target.replace(source)
        _remove_empty_folders(folder, [f"{_PREVIOUS}/{name}" for name in old])
        raise
    shutil.rmtree(previous, ignore_errors=True)
    _remove_empty_folders(folder, old)


def _remove_empty_folders(folder: Path, names: Iterable[str]) -> None:
    inner = {parent for name in names for parent in Path(name).parents[:-1]}
    for path in sorted(inner, reverse=True):
        with suppress(OSError):
            (folder / path).rmdir()


def _failure(folder: Path, error: OSError) -> CubelabError:
    paths = [Path(each) for each in (error.filename, error.filename2) if each]
    named = [path for path in paths if ".cubelab-" not in str(path)]
    if named and error.errno not in (errno.ENOSPC, errno.EDQUOT):
        return CubelabError(
            f"cannot replace {named[0]} ({error.strerror}), so {folder} is left as it was: close "
            "that file if a program has it open, or give another folder with --out, and run the "
            "same command"
        )
    return CubelabError(
        f"cannot write to {folder} ({error.strerror}). The games are stored: make room, or give "
        "another folder with --out, and run the same command"
    )


def write_folder(
    folder: Path, files: Mapping[str, bytes], *, force: bool = False, keep_others: bool = False
) -> None:
    """Put these files in the place of those that cubelab wrote there before. If anything fails,
    the folder stays as it was. With `keep_others`, earlier files of other names stay."""
    check_folder(folder, files, force=force, keep_others=keep_others)
    before = _listed(folder)
    digests = {name: content_digest(data) for name, data in files.items()}
    # The result of a run with `--out .` may need a copy of a file just where the user has it.
    users_own = {x for x in files if x not in before and _holds(folder / x, digests[x])}
    new = {name: digest for name, digest in digests.items() if name not in users_own}
    kept = {name: digest for name, digest in before.items() if keep_others and name not in new}
    old = [name for name in before | new if name not in kept and os.path.lexists(folder / name)]
    staged: dict[str, Path] = {}
    try:
        for name in old:
            if (folder / name).is_dir():
                raise IsADirectoryError(errno.EISDIR, "it is a folder", str(folder / name))
        folder.mkdir(parents=True, exist_ok=True)
        for path in abandoned(folder):
            path.unlink(missing_ok=True)
        for name in new:
            staged[name] = stage(folder, files[name])
        # After a kill, the next run must know that the files of both results are ours.
        _write_manifest(folder, before | dict.fromkeys(new, ""))
        try:
            _swap(folder, old, staged)
        except BaseException:
            _write_manifest(folder, before)
            raise
        _write_manifest(folder, kept | new)
    except OSError as error:
        raise _failure(folder, error) from None
    finally:
        for path in staged.values():
            path.unlink(missing_ok=True)
