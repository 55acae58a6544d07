"""Storage behind a URL, through fsspec. An object store makes each upload atomic and durable."""

import random
import tempfile
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from typing import IO

import fsspec

from spinelgrid.base.errors import InputError, RunError
from spinelgrid.cubes.store.storage.local import Guard, Storage

_ATTEMPTS, _FIRST_PAUSE = 9, 0.05  # seconds, doubled each time
_ONE_PUT = 2**32  # s3fs drops If-Match from an upload in parts


class _Conflict(Exception):
    """A conditional write lost."""


def _status(error: BaseException) -> int | None:
    """s3fs gives one status several types, by the server's wording, but keeps botocore's error."""
    response = getattr(error.__cause__, "response", None)
    if not isinstance(response, dict):
        return None
    return response.get("ResponseMetadata", {}).get("HTTPStatusCode")


class RemoteStorage(Storage):
    """Endpoint and keys come from the environment or fsspec's config, and are never passed on."""

    threads = 16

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
        except (FileNotFoundError, _Conflict):
            raise
        except PermissionError as error:
            raise RunError(
                f"{self.location}: access denied ({error}); check the keys. Reading needs the "
                "rights to list and get, and writing those to put and delete too"
            ) from error
        except Exception as error:  # each back end has its own family of errors
            raise RunError(f"{self.location}: {error}") from error

    @contextmanager
    def open(self, key: str) -> Iterator[IO[bytes]]:
        with self._explained(), self._fs.open(self._path(key), "rb", cache_type="none") as file:
            yield file

    def tail(self, key: str, count: int) -> bytes | None:
        with suppress(FileNotFoundError), self._explained():
            try:
                return self._fs.cat_file(self._path(key), start=-count)
            except OSError as error:
                if _status(error) != 416:  # an empty object has no range
                    raise
                return b""
        return None

    def read(self, key: str) -> bytes | None:
        with suppress(FileNotFoundError), self._explained():
            return self._fs.cat_file(self._path(key))
        return None

    def read_many(self, keys: list[str]) -> list[bytes | None]:
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(self.read, keys))

    def names(self, folder: str = "") -> list[str]:
        path = self._path(folder)
        with suppress(FileNotFoundError), self._explained():
            entries = (entry.rstrip("/") for entry in self._fs.ls(path, detail=False))
            return [entry.rpartition("/")[2] for entry in entries if entry != path]
        return []

    def sizes(self, folder: str) -> dict[str, int]:
        found = {}
        with suppress(FileNotFoundError), self._explained():
            found = self._fs.find(self._path(folder), detail=True)
        return {path[len(self._root) + 1 :]: entry["size"] for path, entry in found.items()}

    @contextmanager
    def staged(self, keys: Iterable[str], tag: str, guard: Guard) -> Iterator[dict[str, IO[bytes]]]:
        with ExitStack() as stack:
            files: dict[str, IO[bytes]] = {
                key: stack.enter_context(tempfile.TemporaryFile()) for key in keys
            }
            yield files
            guard()
            for key, file in files.items():
                file.seek(0)
                self._replace(key, file.read(), guard)

    def _put(self, key: str, data: bytes, **condition: object) -> None:
        with self._explained():
            try:
                self._fs.pipe_file(self._path(key), data, **condition)
            except OSError as error:
                if isinstance(error, FileExistsError) or _status(error) in (409, 412):
                    raise _Conflict from error
                raise

    def _attempts(self, key: str) -> Iterator[None]:
        for attempt in range(_ATTEMPTS):
            yield
            time.sleep(random.uniform(0, _FIRST_PAUSE * 2**attempt))
        raise RunError(f"{self.location}: other writers keep changing {key}; run again to resume")

    def _details(self, key: str) -> dict[str, object] | None:
        with suppress(FileNotFoundError), self._explained():
            return self._fs.info(self._path(key))
        return None

    def _create(self, key: str, data: bytes) -> dict[str, object] | None:
        """Write an object, or else return the details of the one that is there."""
        for _ in self._attempts(key):
            try:
                with suppress(_Conflict):
                    self._put(key, data, mode="create")
                    break
            except FileNotFoundError as error:  # the bucket
                raise InputError(f"{self.location}: {error}") from None
            if found := self._details(key):  # after a 409 there may be none
                return found
        return None

    def _replace(self, key: str, data: bytes, guard: Guard) -> None:
        """Replace only an object that was there while `guard` still allowed it."""
        for _ in self._attempts(key):
            if (found := self._create(key, data)) is None:
                return
            guard()
            same = {"IfMatch": found["ETag"], "chunksize": _ONE_PUT} if "ETag" in found else {}
            with suppress(_Conflict, FileNotFoundError):
                return self._put(key, data, **same)

    def create(self, key: str, data: bytes) -> None:
        self._create(key, data)

    def remove(self, *keys: str) -> None:
        with ThreadPoolExecutor(self.threads) as pool:
            paths = [self._path(key) for found in pool.map(self.sizes, keys) for key in found]
            list(pool.map(self._remove_object, paths))

    def _remove_object(self, path: str) -> None:
        with suppress(FileNotFoundError), self._explained():
            self._fs.rm_file(path)

    def sweep(self, tag: str = "") -> None:
        """Staged files are local and have no name, so none outlives its writer."""

    def lock(self, shared: bool) -> AbstractContextManager[None]:
        return nullcontext()

    def free_bytes(self) -> None:
        return None
