"""Sending a job to workers, so that they run the very code that the driver would.

A user's file carries its own text and its helpers'. A class that was given from Python has no such
text: a worker that imported its module by name would get what is on disk, and not what the driver
holds after an edit or a reload. So each of the user's own modules that it uses travels by value,
with its functions, classes and variables as they stand.
"""

import importlib
import importlib.util
import io
import os
import pickle
import sys
import threading
import types
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import cloudpickle

from cubelab._strategies.errors import InputError

from ..users.origins import imports_of, is_own_spec, own_modules, spec_at, top_of, with_parents

_CACHED_FUNCTION = type(cache(len))
#: The libraries by which code finds a module, or a package's data, from a name in text.
_FINDERS = {"importlib", "importlib_resources", "pkgutil", "pkg_resources"}
#: For Dask's workers that are threads of the driver, whose modules must be left alone.
_packed_here: WeakValueDictionary[str, Any] = WeakValueDictionary()
#: In a worker: the modules that packed jobs have brought, and the job of the last one.
_copied: set[str] = set()
_opened: dict[str, Any] = {}
_opening = threading.Lock()


class UnsendableError(InputError):
    """A job holds something that cannot be copied to another process."""


def _import_if_own(name: str) -> None:
    """Import a module now, as the code that names it would later."""
    with suppress(Exception):  # The code that names it will meet the same error, and report it.
        top = top_of(name)
        if top in sys.modules:
            wanted = top in own_modules()
        else:
            wanted = is_own_spec(top, importlib.util.find_spec(top))
        if wanted:
            importlib.import_module(name)


def _module(name: str) -> types.ModuleType:
    """In a worker, return the copy of one of the driver's modules, empty at first."""
    if name not in sys.modules:
        sys.modules[name] = types.ModuleType(name)
        _copied.add(name)
    return sys.modules[name]


def _namespace(name: str) -> dict[str, Any]:
    return vars(_module(name))


def _fill(module: types.ModuleType, names: dict[str, Any]) -> None:
    vars(module).update(names)
    # By these, a package's files of data are found.
    module.__spec__ = spec_at(module.__name__, names.get("__file__"), names.get("__path__"))
    module.__loader__ = module.__spec__.loader if module.__spec__ else None


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


@dataclass
class _Globals:
    """Stands for a module's variables, so that a copied function shares them with its module."""

    name: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _namespace, (self.name,)


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.local: dict[str, types.ModuleType] = {}
        self.imported: list[str] = []
        self._homes: list[str] = []  # The modules of the functions that have been packed.
        self._uses_a_finder = False

    def wanted(self) -> Iterator[str]:
        """Yield the modules that the packed code may ask for whole. More come as those are
        packed."""
        given: set[str] = set()
        while True:
            names = self.imported.copy()
            if self._uses_a_finder or _FINDERS & set(names):  # It may name its own package.
                names += [name for home in self._homes for name in with_parents(home)]
            if not (new := [name for name in dict.fromkeys(names) if name not in given]):
                return
            given.update(new)
            yield from new

    def take_in(self, modules: dict[str, types.ModuleType]) -> None:
        for name in modules.keys() - self.local.keys():
            self.local[name] = modules[name]
            self.globals_ref[id(vars(modules[name]))] = _Globals(name)
            cloudpickle.register_pickle_by_value(modules[name])

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, types.ModuleType | types.FunctionType):
            origin = item.__name__ if isinstance(item, types.ModuleType) else item.__module__
            self._uses_a_finder |= top_of(origin or "") in _FINDERS
        if isinstance(item, types.ModuleType) and self.local.get(item.__name__) is item:
            unsent = "__builtins__", "__loader__", "__spec__"
            names = {key: value for key, value in vars(item).items() if key not in unsent}
            if "__path__" in names:  # That of a folder without `__init__.py` cannot be copied.
                names["__path__"] = list(names["__path__"])
            return _module, (item.__name__,), names, None, None, _fill
        if isinstance(item, _CACHED_FUNCTION) and item.__module__ in (*self.local, "__main__"):
            return _cached, (item.__wrapped__, item.cache_parameters())
        reduced = super().reducer_override(item)
        if isinstance(item, types.FunctionType) and reduced is not NotImplemented:
            self.imported += imports_of(item.__code__, item.__globals__.get("__package__"))
            self._homes.append(item.__globals__.get("__name__", ""))
        return reduced


@dataclass(frozen=True)
class PackedJob:
    token: str  # Another for each packing, so that a worker opens each packed job once.
    data: bytes
    #: The driver's folder and import path, for workers that share its disk.
    surroundings: tuple[str, list[str]] | None


def pack(job: Callable[..., Any], same_machine: bool) -> PackedJob:
    """Return the job, and after it each local module that its code imports. Raises
    `UnsendableError`."""
    packer = _Packer(file := io.BytesIO())
    theirs = cloudpickle.list_registry_pickle_by_value()
    try:
        packer.take_in(own_modules())
        packer.dump(job)
        for name in packer.wanted():
            # On this machine, a worker can import from disk what the driver has not yet.
            if not same_machine and name not in sys.modules:
                _import_if_own(name)
                packer.take_in(own_modules())
            if name in packer.local:
                packer.dump(packer.local[name])
    except Exception as error:
        raise UnsendableError(f"{type(error).__name__}: {error}") from None
    finally:
        for name in packer.local.keys() - theirs:
            cloudpickle.unregister_pickle_by_value(packer.local[name])
    surroundings = (str(Path.cwd()), sys.path.copy()) if same_machine else None
    _packed_here[token := uuid.uuid4().hex] = job
    return PackedJob(token, file.getvalue(), surroundings)


def unpack(packed_job: PackedJob) -> Any:
    """In a worker, return the job, with the driver's modules in place of any that it had before."""
    if job := _packed_here.get(packed_job.token):
        return job
    with _opening:
        if packed_job.token not in _opened:
            _opened.clear()
            for name in {*_copied, *own_modules()}:
                sys.modules.pop(name, None)
            _copied.clear()
            if packed_job.surroundings:
                os.chdir(packed_job.surroundings[0])
                sys.path[:] = packed_job.surroundings[1]
            importlib.invalidate_caches()
            reader = pickle.Unpickler(file := io.BytesIO(packed_job.data))
            try:
                job = reader.load()
                while file.tell() < len(packed_job.data):
                    reader.load()
            except Exception as error:
                raise InputError(
                    f"a worker cannot load the strategy ({type(error).__name__}: {error}): install "
                    "what it needs there, or run here with --jobs 1"
                ) from None
            _opened[packed_job.token] = job
        return _opened[packed_job.token]
