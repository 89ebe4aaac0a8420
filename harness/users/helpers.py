"""The user's own modules that one file imports, kept apart from those of every other file.

Their text is read once, and travels with the file. They stand in `sys.modules` only while the
file's code runs. So two files may each have a `helper`, and no edit reaches a run that has begun.
"""

import itertools
import pkgutil
import sys
import threading
import types
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import FrozenImporter, ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from typing import NamedTuple

from ..machine.text import decode
from .origins import imports_by_text, imports_of, is_own_spec, own_modules, spec_at, top_of


class ModuleText(NamedTuple):
    """A module as it was read. A folder without an `__init__.py` has no path and no text."""

    path: str
    text: bytes
    folders: tuple[str, ...] | None = None  # Where a package's modules are.

    def compiled(self) -> types.CodeType:
        text = self.text
        if b"\0" in text:  # Python itself does not read UTF-16.
            text = decode(text).text.encode()
        return compile(text, self.path, "exec", dont_inherit=True)


class _Loader(SourceFileLoader):
    def __init__(self, name: str, module: ModuleText) -> None:
        super().__init__(name, module.path)
        self._module = module

    def get_code(self, fullname: str) -> types.CodeType:
        return self._module.compiled()


def _read(spec: ModuleSpec | None) -> ModuleText | None:
    """Return None unless the module is written in Python."""
    if spec is None:
        return None
    locations = spec.submodule_search_locations
    folders = None if locations is None else tuple(locations)
    if spec.origin is None:
        return ModuleText("", b"", folders)
    if not isinstance(spec.loader, SourceFileLoader):
        return None
    return ModuleText(spec.origin, Path(spec.origin).read_bytes(), folders)


def _modules_in(folders: list[str], prefix: str = "") -> Iterator[str]:
    """Yield the names of the modules in some folders, and in the packages there."""
    for found in pkgutil.iter_modules(folders):
        yield prefix + found.name
        if found.ispkg:
            inner = [str(Path(folder, found.name)) for folder in folders]
            yield from _modules_in(inner, f"{prefix}{found.name}.")


class Helpers:
    """One file's helpers. While they are in force, this is a finder on `sys.meta_path`."""

    def __init__(self, folder: Path, texts: dict[str, ModuleText]) -> None:
        self._folder, self.texts = str(folder), texts
        #: Those that have been run.
        self.modules: dict[str, types.ModuleType] = {}
        # The folder comes last, so that a neighbour which the user's code never imports, such as a
        # stray random.py, cannot shadow what a library imports.
        self._usual_path = [*sys.path, self._folder]
        self._path = self._usual_path.copy()  # The file's code may add to this one.
        self._thread: int | None = None

    def _find_top(self, name: str) -> ModuleSpec | None:
        """Find a module of the user's that no installed one has the name of. The order is that of
        a script: the folders that it has put at the head of the path, its own, and the rest."""
        if name in sys.stdlib_module_names:
            return None
        usual = PathFinder.find_spec(name, sys.path)
        if not is_own_spec(name, usual):
            return None
        added = itertools.takewhile(lambda folder: folder not in self._usual_path, sys.path)
        return PathFinder.find_spec(name, [*added, self._folder, *sys.path])

    def _text_of(self, name: str, folders: Sequence[str] | None = None) -> ModuleText | None:
        """Return a module's text, which is read now if need be. None if it is not the user's
        own."""
        if name not in self.texts:
            parent, _, last = name.rpartition(".")
            if not parent:
                found = _read(self._find_top(name))
            elif parent in self.texts and (folders := folders or self.texts[parent].folders):
                found = _read(PathFinder.find_spec(last, list(folders)))
            else:
                found = None
            if found:
                self.texts[name] = found
        return self.texts.get(name)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: types.ModuleType | None = None
    ) -> ModuleSpec | None:
        ours = threading.get_ident() == self._thread or top_of(name) in self.texts
        if not (ours and (module := self._text_of(name, path))):
            return None
        if not module.path:
            return spec_at(name, None, list(module.folders or ()))
        spec = ModuleSpec(name, _Loader(name, module), origin=module.path)
        spec.has_location = True
        if module.folders is not None:
            spec.submodule_search_locations = list(module.folders)
        return spec

    def _follow_imports(self, file: ModuleText, find: Callable[[str], ModuleText | None]) -> None:
        """Give `find` each name that the file may import, and likewise for each module found."""
        waiting, seen = [("", file)], set[str]()
        while waiting:
            package, module = waiting.pop()
            with suppress(SyntaxError, ValueError):  # The code that imports it will report that.
                code = module.compiled()
                names = [*imports_of(code, package), *self.texts]
                if imports_by_text(code):
                    names += _modules_in([self._folder])
                for name in names:
                    if name not in seen:
                        seen.add(name)
                        if helper := find(name):
                            inside = name if helper.folders else name.rpartition(".")[0]
                            waiting.append((inside, helper))

    def read_neighbours(self, file: ModuleText) -> None:
        """Before the file runs, read those of its imports that stand beside it and have the name
        of an installed module. As in plain Python, they come before that module."""

        def find(name: str) -> ModuleText | None:
            if "." in name or name in self.texts:
                return self._text_of(name)
            beside = PathFinder.find_spec(name, [self._folder])
            if not beside or beside.origin in (None, file.path) or not is_own_spec(name, beside):
                return None
            if FrozenImporter.find_spec(name) or not (module := _read(beside)):
                return None
            if not self._find_top(name):
                self.texts[name] = module
            return module

        self._follow_imports(file, find)

    def read_ahead(self, file: ModuleText) -> None:
        """Read every helper that the file or a helper may import later, without running it."""
        self._follow_imports(file, self._text_of)

    def _take_out(self) -> dict[str, types.ModuleType]:
        """Remove from `sys.modules` whatever stands under the names of these helpers."""
        tops = {top_of(name) for name in (*self.texts, *self.modules)}
        # Only a helper can have modules inside it, so without any the long list is not searched.
        names = list(sys.modules) if self.texts else tops & sys.modules.keys()
        return {name: sys.modules.pop(name) for name in names if top_of(name) in tops}

    @contextmanager
    def in_force(self, *, first_run: bool = False) -> Iterator[None]:
        """Within this, imports give these helpers. The caller must keep other threads out.

        Before the `first_run` their names are not known, so all of the user's modules make way.
        """
        if self._thread is not None:
            yield
            return
        hidden = self._take_out()
        if first_run:
            hidden |= {name: sys.modules.pop(name) for name in own_modules()}
        path = sys.path
        others = [each for each in sys.meta_path if isinstance(each, Helpers)]
        sys.modules.update(self.modules)
        sys.path, self._thread = self._path, threading.get_ident()
        # A new list, since another thread may be halfway through the old one.
        sys.meta_path = [self, *(each for each in sys.meta_path if each not in others)]
        try:
            yield
        finally:
            sys.meta_path = [*others, *(each for each in sys.meta_path if each is not self)]
            self._path, sys.path, self._thread = sys.path, path, None
            self.modules = self._take_out()
            sys.modules.update(hidden)
