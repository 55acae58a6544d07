"""numba's cache on disk, made safe to share.

By itself it misses a change in a helper's file, numbers its files without a lock, loads a damaged one,
and fails on a full disk. So a kernel's files are named for all our sources and for the machine, are
written under a lock, and have a checksum. The lock also lets one process compile while the rest wait.
"""

import hashlib
import inspect
import logging
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.core.compiler import CompilerBase, DefaultPassBuilder

SPARE_FOLDER = "_SPINELGRID_SPARE_CACHE"  # in the environment of a run's local workers

log = logging.getLogger("spinelgrid.kernels")

_TIMEOUT, _POLL = 180.0, 0.02  # seconds; the process that is compiling may have been suspended
_CPU_SETTINGS = "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX"


@cache
def announce(level: int = logging.INFO) -> None:
    """Say, once, why the result is slow to come."""
    log.log(
        level, "first use: compiling the kernels that this job needs, which later runs will reuse"
    )


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


# All that a kernel may call. It is read on import, before an upgrade can change it under this process.
_SOURCES = _digest(*(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))))


@cache
def _machine() -> str:
    """A digest of the CPU that is compiled for, and of the compilers."""
    features = ""
    with suppress(RuntimeError):  # LLVM cannot tell on every platform
        features = binding.get_host_cpu_features().flatten()
    cpu = binding.get_host_cpu_name(), features, *map(os.environ.get, _CPU_SETTINGS)
    return _digest(*cpu, numba.__version__, llvmlite.__version__, np.__version__, sys.version)


class _Files:
    """Those of one kernel, for these sources and this machine."""

    def __init__(self, folder: str, function: str) -> None:
        self._folder, self._function = Path(folder), function
        self._name = f"{function}.{_SOURCES}.{_machine()}"
        self._record = self._folder / f"{self._name}.sha256"

    def compiled(self) -> list[Path]:
        return sorted(self._folder.glob(f"{self._name}*.nb[ic]"))

    def _checksum(self) -> bytes:
        contents = (path.name.encode() + path.read_bytes() for path in self.compiled())
        return hashlib.sha256(b"".join(contents)).digest()

    def _are_sound(self) -> bool:
        with suppress(OSError):
            return not self.compiled() or self._record.read_bytes() == self._checksum()
        return False

    def _delete_if_damaged(self) -> None:
        if not self._are_sound():
            for path in self.compiled():
                path.unlink(missing_ok=True)

    def heal(self) -> None:
        if not self._are_sound():
            with self._locked():  # another process may be halfway through writing them
                self._delete_if_damaged()

    @contextmanager
    def writing(self) -> Iterator[None]:
        with self._locked():
            self._delete_if_damaged()
            yield
            if not self._are_sound():  # numba has added to them
                self._record.unlink(missing_ok=True)  # it may be another user's
                self._record.write_bytes(self._checksum())
                for path in self._folder.glob(f"{self._function}.*"):
                    if _SOURCES not in path.name:
                        path.unlink(missing_ok=True)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Where there are no locks, each process compiles for itself."""
        with ExitStack() as stack:
            with suppress(ImportError, OSError):
                import fcntl

                file = stack.enter_context((self._folder / f"{self._name}.lock").open("ab"))
                deadline = time.monotonic() + _TIMEOUT
                while time.monotonic() < deadline:
                    with suppress(BlockingIOError):
                        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(_POLL)
            yield


class _CacheMiss(Exception):
    """A kernel must be compiled, or is being compiled by another process."""


_may_compile = ContextVar("may_compile", default=False)


class _CompilerInTurn(CompilerBase):
    """numba's own, which it asks for when its cache lacks a kernel. It refuses until it is our turn."""

    def define_pipelines(self) -> list[Any]:
        if not _may_compile.get():
            raise _CacheMiss
        announce()
        return [DefaultPassBuilder.define_nopython_pipeline(self.state)]


def _named(function: Callable[..., Any], source: Path) -> Callable[..., Any]:
    """A copy. numba names its files after a function, and chooses their folder by its source."""
    code = function.__code__.replace(co_filename=str(source))
    copy = FunctionType(code, function.__globals__)
    copy.__qualname__ = f"{function.__name__}.{_SOURCES}.{_machine()}"
    return copy


def _sources_to_try(source: Path) -> Iterator[Path]:
    yield source
    if folder := os.environ.get(SPARE_FOLDER):
        with suppress(OSError):
            if not (spare := Path(folder, source.name)).exists():
                Path(shutil.copy2(source, f"{spare}.{os.getpid()}")).replace(spare)
            yield spare


def _find_cache(function: Callable[..., Any]) -> tuple[Callable[..., Any], _Files | None]:
    """The function to give numba, and its files, which are sound; or None if none can be written."""
    source = Path(inspect.getfile(function))
    for place in _sources_to_try(source):
        with suppress(RuntimeError, OSError):
            named = _named(function, place)
            folder: Any = numba.njit(cache=True)(named).stats.cache_path
            files = _Files(folder, f"{source.stem}.{function.__name__}")
            files.heal()
            return named, files
    return _named(function, source), None


class CachedKernel:
    """`function`, compiled with numba's `options`. Any fault of the cache costs only a recompilation."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function = function
        self._options: dict[str, Any] = options | {"pipeline_class": _CompilerInTurn}
        self._files: _Files | None = None

    def __call__(self, *arguments: object) -> Any:
        try:
            return self.dispatcher(*arguments)
        except (_CacheMiss, OSError):  # the second is for a file that cannot be read
            pass
        previous = _may_compile.set(True)
        try:
            if self._files:
                self._compile(self._files, tuple(map(numba.typeof, arguments)))
            return self.dispatcher(*arguments)
        finally:
            _may_compile.reset(previous)

    @cached_property
    def dispatcher(self) -> Any:
        """numba's own object. It is made on first use, so that an import writes nothing."""
        self._function, self._files = _find_cache(self._function)
        return numba.njit(cache=bool(self._files), **self._options)(self._function)

    def _compile(self, files: _Files, types: tuple[Any, ...]) -> None:
        """Or load it, if another process has compiled it by the time that the lock is free."""
        # If only the saving fails, as on a full disk, numba still has the code.
        with suppress(OSError), files.writing():
            self.dispatcher.compile(types)
        if types not in self.dispatcher.signatures:
            self.dispatcher, self._files = numba.njit(**self._options)(self._function), None


def cached_cfunc(function: Callable[..., Any], signature: str, options: dict[str, Any]) -> Any:
    """`numba.cfunc`, as safely cached. It is compiled at once."""
    named, files = _find_cache(function)
    if files:
        with suppress(OSError), nullcontext() if files.compiled() else files.writing():
            return numba.cfunc(signature, cache=True, **options)(named)
    return numba.cfunc(signature, **options)(named)
