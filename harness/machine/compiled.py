"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from platformdirs import user_cache_path

#: Widens a literal or a small integer, so that a kernel is compiled once for all its callers.
int64 = cast(Callable[[Any], int], np.int64)

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _cache_folder() -> str:
    # Numba notices a change to a kernel's own file, but not to the kernels that it calls.
    # Naming the folder after all of them keeps stale machine code from ever being loaded.
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    digest = hashlib.sha256(b"".join(s for s in sources if b"@kernel" in s or b"@intrinsic" in s))
    return str(user_cache_path("cubelab") / "kernels" / digest.hexdigest()[:16])


def kernel(function: F) -> F:
    """Compile on first use, and cache. A kernel allocates nothing: its caller passes the arrays.

    That lets Numba leave out reference counting, which costs more than the small kernels do.
    """
    options = {"_nrt": False, "nogil": True, "error_model": "numpy"}
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder()
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable.
        return cast(F, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def inline(function: F) -> F:
    """Compile a step of a hot loop into the kernels that call it. Python cannot call it."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(forceinline=True, error_model="numpy", **options)(function))
