"""Compiled kernels on disk, in place of numba's own files.

numba numbers its data files without a lock, and trusts an index to say what each holds. So processes
on two kinds of CPU, or a write that fails after an upgrade, can leave the wrong code under a key. Here
a file is named for all that went into it, and is sealed with that name.
"""

import hashlib
import logging
import os
import pickle
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_SEAL_BYTES = hashlib.sha256().digest_size


@cache
def _sources(folder: Path) -> str:
    """A digest of what a kernel in `folder` may call: the files beside it, and the common ones."""
    paths = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


class _Files:
    """One file for each key of one function, with the methods of numba's `IndexDataCacheFile`."""

    def __init__(self, folder: str, function: str, sources: str) -> None:
        self._folder, self._function, self._sources = Path(folder), function, sources

    def _path(self, key: object) -> Path:
        """numba's `key` holds the signature, the CPU with its features, and the bytecode."""
        makers = numba.__version__, llvmlite.__version__, np.__version__, sys.version
        digest = hashlib.sha256(repr((key, makers)).encode()).hexdigest()[:32]
        return self._folder / f"{self._function}.{self._sources}.{digest}.nbc"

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
        for other in self._folder.glob(f"{self._function}.*.nbc"):
            if self._sources not in other.name:
                other.unlink()

    def flush(self) -> None:
        """A file that fails its seal is simply written again."""


def _seal(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


class KernelCache(FunctionCache):
    """Any fault in it costs a recompilation, and nothing else."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._kernel, source = function.__name__, Path(function.__code__.co_filename)
        # The sources are read on import, before an upgrade can change them under this process.
        name = f"{source.stem}.{self._kernel}"
        self._cache_file: Any = _Files(self.cache_path, name, _sources(source.parent))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            if (compiled := super().load_overload(sig, target_context)) is not None:
                return compiled
        logging.getLogger("spinelgrid").info("compiling %s (first use only)", self._kernel)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)
