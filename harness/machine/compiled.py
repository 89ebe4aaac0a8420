"""How kernels are compiled and cached."""

import hashlib
import pickle
import platform
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding as llvm
from numba.core import caching, codegen, config, serialize
from platformdirs import user_cache_path

from .cached import read_sealed, write_sealed
from .source import source_digest

#: Widens a literal or a small integer, so that a kernel is compiled once for all its callers.
int64 = cast(Callable[[Any], int], np.int64)

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


@cache
def target() -> tuple[str, str]:
    """Return the processor that kernels are compiled for, and its features, like
    `+avx2,-avx512f`."""
    features = (
        codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    )
    return config.CPU_NAME or llvm.get_host_cpu_name(), features


@cache
def instruction_set() -> str:
    """Return the vector instructions that kernels are compiled to, read off the code for one
    product."""
    name, features = target()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_default_triple().create_target_machine(cpu=name, features=features)
    code = "define <64 x i16> @f(<64 x i16> %a) { %b = mul <64 x i16> %a, %a  ret <64 x i16> %b }"
    assembly = machine.emit_assembly(llvm.parse_assembly(code))
    marks = {r"mullw.*zmm": "AVX-512", r"mullw.*ymm": "AVX2", "mullw": "SSE2", r"\.8h": "NEON"}
    return next((kind for mark, kind in marks.items() if re.search(mark, assembly)), "scalar")


@cache
def _cache_folder() -> Path:
    # A kernel holds the code of those that it calls, and the constants that it imports. Naming the
    # folder after all of that, and after the processor, keeps wrong machine code from being loaded.
    source = source_digest("@kernel", "@subroutine", "@inline", "@intrinsic", "(NamedTuple)")
    versions = numba.__version__, np.__version__, platform.python_version(), platform.system()
    digest = hashlib.sha256(repr((source, target(), versions)).encode())
    return user_cache_path("cubelab") / "kernels" / digest.hexdigest()[:16]


class _KernelCache(caching.NullCache):  # type: ignore[misc]
    """A sealed file for each kernel and signature.

    Numba's own cache loads whatever its files hold, and numbers them in an index that takes no
    lock, so that two processes can swap each other's machine code.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def _path(self, signature: Any) -> Path:
        digest = hashlib.sha256(str(signature).encode()).hexdigest()
        return _cache_folder() / f"{self._name}-{digest[:16]}.sealed"

    def has_any(self) -> bool:
        return any(_cache_folder().glob(f"{self._name}-*.sealed"))

    def load_overload(self, signature: Any, context: Any) -> Any:
        if not (content := read_sealed(self._path(signature))):
            return None
        caching._cache_log("[cache] data loaded from %r", self._path(signature))
        return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        write_sealed(self._path(signature), serialize.dumps(compiled._reduce()))
        caching._cache_log("[cache] data saved to %r", self._path(signature))


def kernel(function: F) -> F:
    """Compile on first use, and cache. A kernel allocates nothing: its caller passes the arrays.

    That lets Numba leave out reference counting, which costs more than the small kernels do.
    """
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = _KernelCache(function)
    return cast(F, compiled)


def subroutine(function: F) -> F:
    """Compile a function that only kernels call. A way in from Python would take longer to compile
    than most such functions do."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: F) -> F:
    """Compile a step of a hot loop into the kernels that call it. Python cannot call it."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def is_compiled(function: Any) -> bool:
    """Return whether the cache has a kernel already."""
    return bool(function._cache.has_any())
