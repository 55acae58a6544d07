"""Storage behind a URL, through fsspec. An object store makes each upload atomic and durable."""

import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from typing import IO

import fsspec

from spinelgrid.base.errors import InputError, RunError
from spinelgrid.cubes.store.storage import Storage

_THREADS = 16


class RemoteStorage(Storage):
    """Endpoint and keys come from the environment or fsspec's config, and are never passed on."""

    def __init__(self, url: str) -> None:
        self.location = url.rstrip("/")
        try:
            self._fs, self._root = fsspec.url_to_fs(self.location, use_listings_cache=False)
        except (ImportError, ValueError) as error:
            raise InputError(f"{url}: {error} (for S3, install the 's3' extra)") from None

    def _path(self, key: str) -> str:
        return f"{self._root}/{key}".rstrip("/")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, FileExistsError):
            raise
        except Exception as error:  # each back end has its own family of errors
            raise RunError(f"{self.location}: {error}") from error

    def open(self, key: str) -> IO[bytes]:
        with self._explained():
            return self._fs.open(self._path(key), "rb", cache_type="none")

    def read(self, key: str) -> bytes | None:
        with suppress(FileNotFoundError), self._explained():
            return self._fs.cat_file(self._path(key))
        return None

    def read_many(self, keys: list[str]) -> list[bytes | None]:
        with ThreadPoolExecutor(_THREADS) as pool:
            return list(pool.map(self.read, keys))

    def names(self, folder: str = "") -> list[str]:
        path = self._path(folder)
        with suppress(FileNotFoundError), self._explained():
            entries = (entry.rstrip("/") for entry in self._fs.ls(path, detail=False))
            return [entry.rpartition("/")[2] for entry in entries if entry != path]
        return []

    def sizes(self, folder: str) -> dict[str, int]:
        with self._explained():
            found = self._fs.find(self._path(folder), detail=True)
        return {path[len(self._root) + 1 :]: entry["size"] for path, entry in found.items()}

    @contextmanager
    def staged(self, keys: Iterable[str], tag: str) -> Iterator[dict[str, IO[bytes]]]:
        with ExitStack() as stack:
            files: dict[str, IO[bytes]] = {
                key: stack.enter_context(tempfile.TemporaryFile()) for key in keys
            }
            yield files
            with self._explained():
                for key, file in files.items():
                    file.seek(0)
                    self._fs.pipe_file(self._path(key), file.read())

    def create(self, key: str, data: bytes) -> None:
        try:
            with suppress(FileExistsError), self._explained():
                self._fs.pipe_file(self._path(key), data, mode="create")
        except FileNotFoundError as error:
            raise InputError(f"{self.location}: {error}") from None

    def remove(self, key: str) -> None:
        paths = [self._path(found) for found in self.sizes(key)]
        with self._explained(), ThreadPoolExecutor(_THREADS) as pool:
            list(pool.map(self._fs.rm_file, paths))

    def sweep(self, tag: str = "") -> None:
        """Staged files are local and have no name, so none outlives its writer."""

    def lock(self, shared: bool) -> AbstractContextManager[None]:
        return nullcontext()

    def free_bytes(self) -> None:
        return None
