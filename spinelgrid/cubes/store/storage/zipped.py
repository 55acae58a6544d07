"""A finished cube in one zip file, which can only be read."""

import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import IO, NoReturn

from spinelgrid.base.errors import CubeError, InputError
from spinelgrid.cubes.store.storage.local import Storage


@lru_cache(8)
def _archive(path: str, *version: int) -> zipfile.ZipFile:
    """A file that is replaced has another `version`, and a forked process must not share its place."""
    return zipfile.ZipFile(path)


class ZipStorage(Storage):
    def __init__(self, path: str) -> None:
        self.location = os.path.abspath(os.path.expanduser(path))

    @contextmanager
    def _opened(self) -> Iterator[zipfile.ZipFile]:
        state = os.stat(self.location)
        try:
            yield _archive(
                self.location, state.st_ino, state.st_mtime_ns, state.st_size, os.getpid()
            )
        except (zipfile.BadZipFile, EOFError) as error:
            raise CubeError(
                f"{self.location}: the zip file is damaged ({error}); export it again"
            ) from None

    @contextmanager
    def open(self, key: str) -> Iterator[IO[bytes]]:
        with self._opened() as archive:
            try:
                file = archive.open(key)
            except KeyError:
                raise FileNotFoundError(key) from None
            with file:
                yield file

    def tail(self, key: str, count: int) -> bytes | None:
        with suppress(FileNotFoundError), self.open(key) as file:
            file.seek(-min(count, self.sizes(key)[key]), os.SEEK_END)
            return file.read()
        return None

    def names(self, folder: str = "") -> list[str]:
        prefix = f"{folder}/" * bool(folder)
        return list({key.removeprefix(prefix).split("/")[0]: None for key in self.sizes(prefix)})

    def sizes(self, folder: str) -> dict[str, int]:
        with self._opened() as archive:
            files = (file for file in archive.infolist() if file.filename.startswith(folder))
            return {file.filename: file.file_size for file in files if not file.is_dir()}

    def free_bytes(self) -> None:
        return None

    def _refuse(self, *arguments: object, **options: object) -> NoReturn:
        raise InputError(f"{self.location}: a zipped cube can only be read; unzip it to change it")

    staged = create = remove = sweep = lock = _refuse
