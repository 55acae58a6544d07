"""How kernels are compiled and cached."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-add only: reassociation would undo the care taken over trace amounts.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}


@cache
def _digest(folder: Path) -> str:
    """Of the sources that a kernel in `folder` may call: those beside it, and the common ones."""
    paths = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


class _ForgivingCache(FunctionCache):
    """numba's cache, except that any fault in it costs a recompilation and nothing else."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # numba watches only the kernel's own file, not those of the functions that it calls.
        sources = _digest(Path(self._py_func.__code__.co_filename).parent)
        return (super()._index_key(sig, codegen), sources)  # type: ignore[misc]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        compiled = None
        try:
            compiled = super().load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
        if compiled is None:
            logging.getLogger("spinelgrid").info(
                "compiling %s (first use only)", self._py_func.__name__
            )
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: F) -> F:
    """Compile an entry point on first use, and cache it on disk where that is possible."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # no writable cache directory
        compiled._cache = _ForgivingCache(function)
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
