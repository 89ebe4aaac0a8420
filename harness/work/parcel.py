"""Sending a job to workers, so that they run the very code that the driver would.

A worker that imported a user's module by name would get what is on disk, or what it imported
last time, and not what the driver holds after an edit or a reload. So every local module, which
is one that is not installed, travels by value: its functions, classes and variables as they stand.
"""

import dis
import importlib
import importlib.util
import io
import os
import pickle
import site
import sys
import sysconfig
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

from ..users.files import UserFile

_CACHED_FUNCTION = type(cache(len))
#: For Dask's workers that are threads of the driver, whose modules must be left alone.
_packed_here: WeakValueDictionary[str, Any] = WeakValueDictionary()
#: In a worker: the modules that parcels have brought, and the job of the last one.
_copied: set[str] = set()
_opened: dict[str, Any] = {}
_opening = threading.Lock()


class UnsendableError(InputError):
    """A job holds something that cannot be copied to another process."""


@cache
def _installed_folders() -> tuple[str, ...]:
    folders = *map(sysconfig.get_path, ("stdlib", "platstdlib")), site.getusersitepackages()
    return tuple(f"{Path(folder)}{os.sep}" for folder in (*folders, *site.getsitepackages()))


def _is_local(name: str, file: object) -> bool:
    if name.partition(".")[0] in ("cubelab", "__main__", "__mp_main__"):
        return False
    if not (isinstance(file, str) and file.endswith(".py")):
        return False
    return not (file.startswith(_installed_folders()) or "site-packages" in Path(file).parts)


def _local_modules() -> dict[str, types.ModuleType]:
    modules = {n: m for n, m in sys.modules.copy().items() if type(m) is types.ModuleType}
    return {n: m for n, m in modules.items() if _is_local(n, vars(m).get("__file__"))}


def local_sources() -> list[bytes]:
    """The text of each local module that has been imported, as it stands on disk."""
    paths = (Path(str(module.__file__)) for _, module in sorted(_local_modules().items()))
    return [path.read_bytes() for path in paths if path.is_file()]


def _imports(code: types.CodeType, package: str | None) -> Iterator[str]:
    """The names of the modules that some code may import when it runs."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(ImportError):
                name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                parts = name.split(".")
                yield from (".".join(parts[: i + 1]) for i in range(len(parts)))
                yield from (f"{name}.{each}" for each in names.argval or ())
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _imports(inner, package)


def _import_if_local(name: str) -> None:
    """Import a module now, as the code that names it would later."""
    with suppress(Exception):  # The code that names it will meet the same error, and report it.
        top = name.partition(".")[0]
        found = None if top in sys.modules else importlib.util.find_spec(top)
        origin = found.origin or "a namespace.py" if found else sys.modules[top].__file__
        if name not in sys.modules and _is_local(name, origin):
            importlib.import_module(name)


def _module(name: str) -> types.ModuleType:
    """In a worker: the copy of one of the driver's modules, empty at first."""
    if name not in sys.modules:
        sys.modules[name] = types.ModuleType(name)
        _copied.add(name)
    return sys.modules[name]


def _namespace(name: str) -> dict[str, Any]:
    return vars(_module(name))


def _fill(module: types.ModuleType, names: dict[str, Any]) -> None:
    vars(module).update(names)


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

    def take_in(self, modules: dict[str, types.ModuleType]) -> None:
        for name in modules.keys() - self.local.keys():
            self.local[name] = modules[name]
            self.globals_ref[id(vars(modules[name]))] = _Globals(name)
            cloudpickle.register_pickle_by_value(modules[name])

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, UserFile):
            self.imported += _imports(item.compiled(), None)
        elif isinstance(item, types.ModuleType) and self.local.get(item.__name__) is item:
            unsent = "__builtins__", "__loader__", "__spec__"
            names = {key: value for key, value in vars(item).items() if key not in unsent}
            return _module, (item.__name__,), names, None, None, _fill
        elif isinstance(item, _CACHED_FUNCTION) and item.__module__ in (*self.local, "__main__"):
            return _cached, (item.__wrapped__, item.cache_parameters())
        reduced = super().reducer_override(item)
        if isinstance(item, types.FunctionType) and reduced is not NotImplemented:
            self.imported += _imports(item.__code__, item.__globals__.get("__package__"))
        return reduced


@dataclass(frozen=True)
class Parcel:
    token: str  # Another for each packing, so that a worker opens each parcel once.
    data: bytes
    #: The driver's folder and import path, for workers that share its disk.
    surroundings: tuple[str, list[str]] | None


def pack(job: Callable[..., Any], same_machine: bool) -> Parcel:
    """The job, and after it each local module that its code imports. Raises `UnsendableError`."""
    packer = _Packer(file := io.BytesIO())
    theirs = cloudpickle.list_registry_pickle_by_value()
    try:
        packer.take_in(_local_modules())
        packer.dump(job)
        for name in packer.imported:  # It grows as modules are packed.
            if not same_machine:  # Here, a worker can import from disk what the driver has not yet.
                _import_if_local(name)
            if name in sys.modules and _is_local(
                name, getattr(sys.modules[name], "__file__", None)
            ):
                packer.take_in(_local_modules())
                packer.dump(sys.modules[name])
    except Exception as error:
        raise UnsendableError(f"{type(error).__name__}: {error}") from None
    finally:
        for name in packer.local.keys() - theirs:
            cloudpickle.unregister_pickle_by_value(packer.local[name])
    surroundings = (str(Path.cwd()), sys.path.copy()) if same_machine else None
    _packed_here[token := uuid.uuid4().hex] = job
    return Parcel(token, file.getvalue(), surroundings)


def unpack(parcel: Parcel) -> Any:
    """In a worker: the job, with the driver's modules in place of any that it had before."""
    if job := _packed_here.get(parcel.token):
        return job
    with _opening:
        if parcel.token not in _opened:
            _opened.clear()
            for name in {*_copied, *_local_modules()}:
                sys.modules.pop(name, None)
            _copied.clear()
            if parcel.surroundings:
                os.chdir(parcel.surroundings[0])
                sys.path[:] = parcel.surroundings[1]
            importlib.invalidate_caches()
            reader = pickle.Unpickler(file := io.BytesIO(parcel.data))
            try:
                job = reader.load()
                while file.tell() < len(parcel.data):
                    reader.load()
            except Exception as error:
                raise InputError(
                    f"a worker cannot load the strategy ({type(error).__name__}: {error}): install "
                    "what it needs there, or run here with --jobs 1"
                ) from None
            _opened[parcel.token] = job
        return _opened[parcel.token]
