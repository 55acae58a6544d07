"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np

from spinelgrid.kernels.caching import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-add only: reassociation would undo the care taken over trace amounts.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}


def kernel(function: F) -> F:
    """Compile an entry point on first use, and cache it on disk where that is possible."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(all="ignore")(function)  # idle lanes overflow, as they do when compiled
    compiled: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # no writable cache directory
        compiled._cache = KernelCache(function)
    return cast(F, compiled)


def inline(function: F) -> F:
    """Compile a helper into its callers, so that a loop that calls it can be vectorised."""
    # It may not allocate: without reference counts, passing it an array costs nothing.
    options: dict[str, Any] = {**_OPTIONS, "forceinline": True, "_nrt": False}
    return cast(F, numba.njit(**options)(function))


def routine(function: F) -> F:
    """Compile a helper that is too large to inline."""
    return cast(F, numba.njit(**_OPTIONS)(function))


def step(function: F) -> F:
    """Compile a large helper that allocates nothing, and that only other compiled code calls."""
    bare = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options: dict[str, Any] = _OPTIONS | bare
    return cast(F, numba.njit(**options)(function))
