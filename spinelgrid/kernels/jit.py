"""How kernels are compiled."""

from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from spinelgrid.kernels.caching import CachedKernel, cached_cfunc

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-add only: reassociation would undo the care taken over trace amounts.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# A wrapper for C would compile each function a second time, and nothing calls it.
_JIT_OPTIONS = _OPTIONS | {"nogil": True, "no_cfunc_wrapper": True}
# As `register_jitable` documents. Counting references to arrays makes a grid half as slow again.
_NO_ALLOCATION = {"_nrt": False}
_callbacks: list[Any] = []  # the owners of their code


def kernel(function: F) -> F:
    """Compile an entry point on first use, and cache it on disk. Only Python may call it."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(all="ignore")(function)  # idle lanes overflow, as they do when compiled
    return cast(F, update_wrapper(CachedKernel(function, _JIT_OPTIONS), function))


def callback(function: Any, signature: str) -> Any:
    """Compile a C function, and cache it on disk. Returns its address, which a kernel can call."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    _callbacks.append(cached_cfunc(function, signature, _OPTIONS))
    return _callbacks[-1].address


def inline(function: F) -> F:
    """Compile a helper into its callers, so that a loop that calls it can be vectorised."""
    return _helper(function, forceinline=True, **_NO_ALLOCATION)


def routine(function: F) -> F:
    """Compile a helper that is too large to inline."""
    return _helper(function, **_NO_ALLOCATION)


def allocating(function: F) -> F:
    """Compile a helper that makes arrays, which no other helper may do."""
    return _helper(function)


def _helper(function: F, **options: bool) -> F:
    """Called from Python, it stays Python."""
    return register_jitable(**_JIT_OPTIONS, **options)(function)
