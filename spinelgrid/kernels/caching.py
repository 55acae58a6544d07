"""Compiled kernels on disk, in place of numba's own files.

numba numbers its data files without a lock, and trusts an index to say what each holds. So processes
on two kinds of CPU, or a write that fails after an upgrade, can leave the wrong code under a key. Here
a file is named for all that went into it, and is sealed with that name.

Processes that share a cache take turns at each kernel, so that one compiles it and the rest load it.
"""

import hashlib
import logging
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import llvmlite
import numba
import numpy as np
from numba.core import event
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserWideCacheLocator
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

SPARE_FOLDER = "_SPINELGRID_SPARE_CACHE"  # in the environment of a run's local workers

log = logging.getLogger("spinelgrid.kernels")

_SEAL_BYTES = hashlib.sha256().digest_size
_PATIENCE, _POLL = 180.0, 0.02  # seconds; the process that is compiling may have been suspended

# What to do, once, in place of waiting for a kernel that another process is compiling.
meanwhile: ContextVar[Callable[[], None] | None] = ContextVar("meanwhile", default=None)


@cache
def announce(level: int = logging.INFO) -> None:
    """Say, once, why the result is slow to come."""
    log.log(
        level, "first use: compiling the kernels that this job needs, which later runs will reuse"
    )


def prepare_to_load() -> None:
    """Do now what numba would do on loading its first kernel, so that forks of this process need not."""
    import_module("numba.np.arrayobj")
    rtsys.initialize(cpu_target.target_context)


@cache
def _sources() -> str:
    """A digest of all that a kernel may call."""
    paths = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


class _Files:
    """One file for each key of one function, with the methods of numba's `IndexDataCacheFile`."""

    def __init__(self, folder: Callable[[], str], function: str, sources: str) -> None:
        self._folder, self._function, self._sources = folder, function, sources

    def _path(self, key: object) -> Path:
        """numba's `key` holds the signature, the CPU with its features, and the bytecode."""
        makers = numba.__version__, llvmlite.__version__, np.__version__, sys.version
        digest = hashlib.sha256(repr((key, makers)).encode()).hexdigest()[:32]
        return Path(self._folder(), f"{self._function}.{self._sources}.{digest}.nbc")

    def load(self, key: object) -> object:
        path = self._path(key)
        data = path.read_bytes()
        seal, code = data[:_SEAL_BYTES], data[_SEAL_BYTES:]
        return pickle.loads(code) if seal == _seal(path, code) else None

    def save(self, key: object, compiled: object) -> None:
        path, code = self._path(key), dumps(compiled)
        temporary = path.with_suffix(f".{uuid.uuid4().hex}.partial")
        try:
            temporary.write_bytes(_seal(path, code) + code)
            os.replace(temporary, path)
        finally:
            temporary.unlink(missing_ok=True)
        for other in path.parent.glob(f"{self._function}.*"):
            if self._sources not in other.name:
                other.unlink()

    def claim(self, key: object) -> IO[bytes] | None:
        """The right to compile `key`, until the result is closed; None if another process has it."""
        import fcntl

        with ExitStack() as stack, suppress(BlockingIOError):
            file = stack.enter_context(self._path(key).with_suffix(".lock").open("ab"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            stack.pop_all()
            return file
        return None

    def flush(self) -> None:
        """A file that fails its seal is simply written again."""


def _seal(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


class _SpareLocator(UserWideCacheLocator):
    """Where nothing else can be written, the workers of one run still share a temporary folder."""

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_SpareLocator":
        return cls(py_func, py_file)

    def get_cache_path(self) -> str:
        return os.environ.get(SPARE_FOLDER, os.devnull)


class _Locators(CompileResultCacheImpl):
    _locator_classes = [*CompileResultCacheImpl._locator_classes, _SpareLocator]  # noqa: RUF012


class _Turns(event.Listener):
    """The claims that this process holds, by function. numba compiles in one thread at a time."""

    def __init__(self) -> None:
        self.claims: dict[object, IO[bytes]] = {}

    def end(self, function: object) -> None:
        if claim := self.claims.pop(function, None):
            claim.close()

    def on_start(self, event: Any) -> None:
        pass

    def on_end(self, event: Any) -> None:
        if sys.exception():  # it failed or was interrupted, so nothing will be saved
            self.end(event.data["dispatcher"].py_func)


_turns = _Turns()
event.register("numba:compile", _turns)


class KernelCache(FunctionCache):
    """Any fault in it costs a recompilation, and nothing else."""

    _impl_class = _Locators

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename)
        # The sources are read on import, before an upgrade can change them under this process.
        name, sources = f"{source.stem}.{function.__name__}", _sources()
        self._cache_file: Any = _Files(self._impl.locator.get_cache_path, name, sources)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """None has numba compile the kernel, and then call `save_overload`."""
        if (compiled := self._load(sig, target_context)) is not None:
            return compiled
        announce()
        with suppress(Exception):  # without locks, each process compiles for itself
            self._wait_for_turn(self._index_key(sig, target_context.codegen()))
        if (compiled := self._load(sig, target_context)) is not None:
            _turns.end(self._py_func)
        return compiled

    def _wait_for_turn(self, key: object) -> None:
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            if claim := self._cache_file.claim(key):
                _turns.claims[self._py_func] = claim
                return
            if other_work := meanwhile.get():
                meanwhile.set(None)
                other_work()
            time.sleep(_POLL)

    def is_being_compiled(self, sig: Any, target_context: Any) -> bool:
        claim = self._cache_file.claim(self._index_key(sig, target_context.codegen()))
        if claim:
            claim.close()
        return claim is None

    def _load(self, sig: Any, target_context: Any) -> Any:
        # Compiled code needs only the runtime. numba would import its whole compiler, and SciPy.
        with suppress(Exception):
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)
        _turns.end(self._py_func)


def kept_on_disk(make: Callable[..., bytes]) -> Callable[..., bytes]:
    """Keep code that `make` compiles without numba beside the kernels, under its arguments' repr."""
    try:
        files = KernelCache(make)._cache_file
    except (RuntimeError, OSError):  # no writable cache directory
        return make

    def load(*key: object) -> bytes:
        with suppress(Exception):
            if code := files.load(key):
                return code
        code = make(*key)
        with suppress(OSError):
            files.save(key, code)
        return code

    return load
