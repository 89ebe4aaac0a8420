"""Telling a user's own modules from installed ones, and finding which modules some code imports."""

import dis
import importlib.metadata
import importlib.util
import site
import sys
import sysconfig
import types
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.abc import Loader
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from pathlib import Path

from ..machine.source import source_folders

_NEVER_OWN = {"cubelab", "__main__", "__mp_main__", *sys.builtin_module_names}


@cache
def _installation_folders() -> list[Path]:
    standard = map(sysconfig.get_path, ("stdlib", "platstdlib"))
    return [*map(Path, (*standard, site.getusersitepackages(), *site.getsitepackages()))]


@cache
def _installed_in(folder: Path) -> set[str]:
    """Return the files and folders that an installer has put in a folder, as `pip --target`
    does."""
    records = map(importlib.metadata.Distribution.at, folder.glob("*.dist-info"))
    return {file.parts[0] for record in records for file in record.files or ()}


def is_installed(path: Path) -> bool:
    """Return whether a file belongs to Python, to a package that an installer put there, or to
    cubelab."""
    if {"site-packages", "dist-packages"} & set(path.parts):
        return True
    if any(map(path.is_relative_to, (*_installation_folders(), *source_folders()))):
        return True
    return any(part.name in _installed_in(part.parent) for part in (path, *path.parents))


@cache
def _is_own(name: str, location: str) -> bool:
    """Return whether a top-level module is the user's own, by its file or a package's folder.

    A package with compiled parts is not, since those cannot be copied or be loaded twice.
    """
    path = Path(location).absolute()
    if name in _NEVER_OWN or {"site-packages", "dist-packages"} & set(path.parts):
        return False
    if any(map(path.is_relative_to, _installation_folders())):
        return False
    if path.name in _installed_in(path.parent):
        return False
    if (path / "__init__.py").exists():
        return not any(next(path.rglob(f"*{suffix}"), None) for suffix in EXTENSION_SUFFIXES)
    return path.suffix == ".py" or path.is_dir()


def is_own_spec(name: str, spec: ModuleSpec | None) -> bool:
    """Return whether a top-level module that is yet to be imported exists, and is the user's
    own."""
    if spec is None:
        return False
    locations = [*(spec.submodule_search_locations or ())] or [spec.origin]
    return all(each is not None and _is_own(name, each) for each in locations)


def _is_own_module(name: str, module: object) -> bool:
    if type(module) is not types.ModuleType:
        return False
    with suppress(Exception):  # A namespace package works out its folders anew, which may fail.
        locations = [*vars(module).get("__path__", ())] or [vars(module).get("__file__")]
        return all(isinstance(each, str) and _is_own(name, each) for each in locations)
    return False


def top_of(name: str) -> str:
    return name.partition(".")[0]


def own_modules() -> dict[str, types.ModuleType]:
    """Return those of the modules that this process has imported which are the user's own."""
    loaded = sys.modules.copy()
    tops = {name for name, each in loaded.items() if "." not in name and _is_own_module(name, each)}
    return {
        name: module
        for name, module in loaded.items()
        if top_of(name) in tops and type(module) is types.ModuleType
    }


class FolderLoader(Loader):
    """Loads a package that has no `__init__.py`, so that `importlib.resources` finds its files."""

    def __init__(self, folder: str) -> None:
        self._folder = folder

    def exec_module(self, module: types.ModuleType) -> None:
        """There is no code to run."""

    def get_resource_reader(self, name: str) -> "FolderLoader":
        return self

    def files(self) -> Path:
        return Path(self._folder)


def spec_at(name: str, file: str | None, folders: list[str] | None) -> ModuleSpec | None:
    """Return what importing a module from there would have made its `__spec__`."""
    if file:
        return importlib.util.spec_from_file_location(
            name, file, submodule_search_locations=folders
        )
    if not folders:
        return None
    spec = ModuleSpec(name, FolderLoader(folders[0]))
    spec.submodule_search_locations = folders
    return spec


def with_parents(name: str) -> list[str]:
    """Return a module's name, after those of the packages that hold it."""
    parts = name.split(".")
    return [".".join(parts[: i + 1]) for i in range(len(parts))]


def _with_inner_code(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _with_inner_code(inner)


def imports_of(code: types.CodeType, package: str | None) -> Iterator[str]:
    """Yield the names of the modules that some code may import when it runs, each after its
    parents."""
    for each in _with_inner_code(code):
        steps = [step for step in dis.get_instructions(each) if step.opname != "EXTENDED_ARG"]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                with suppress(ImportError):
                    name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                    yield from with_parents(name)
                    yield from (f"{name}.{inner}" for inner in names.argval or ())


def imports_by_text(code: types.CodeType) -> bool:
    """Return whether some code may import a module whose name it works out as it runs."""
    names = {name for each in _with_inner_code(code) for name in each.co_names}
    return bool(names & {"import_module", "__import__"})
