"""A cube on a web server, which can only be read, and only by the names of its files.

No folder is ever asked for: servers answer with 404, 403, or a page that need not be complete.
"""

import io
import uuid
from contextlib import AbstractContextManager
from functools import cached_property
from typing import IO, NoReturn

from spinelgrid.base.errors import InputError, RunError
from spinelgrid.cubes.store.encoding import ROOT
from spinelgrid.cubes.store.manifest import MANIFEST
from spinelgrid.cubes.store.storage.remote import RemoteStorage

_OK, _FORBIDDEN, _NOT_FOUND, _GONE = 200, 403, 404, 410


class HttpStorage(RemoteStorage):
    lists = False

    def _ask(self, key: str, start: int | None = None) -> tuple[int, bytes]:
        from aiohttp import ClientResponseError

        with self._explained():
            try:
                return _OK, self._fs.cat_file(self._path(key), start=start)
            except FileNotFoundError:
                return _NOT_FOUND, b""
            except ClientResponseError as error:
                return error.status, b""

    @cached_property
    def _forbids_what_it_lacks(self) -> bool:
        """As a public bucket does, when it may not be listed."""
        return self._ask(uuid.uuid4().hex)[0] == _FORBIDDEN and any(
            self._ask(key)[0] == _OK for key in (ROOT, MANIFEST)
        )

    def read(self, key: str) -> bytes | None:
        status, data = self._ask(key)
        if status == _OK:
            return data
        if status in (_NOT_FOUND, _GONE) or (status == _FORBIDDEN and self._forbids_what_it_lacks):
            return None
        raise RunError(f"{self.location}: the server answers with HTTP status {status} for {key}")

    def tail(self, key: str, count: int) -> bytes | None:
        status, end = self._ask(key, -count)
        data = end if status == _OK else self.read(key)  # a server may refuse ranges
        return data and data[-count:]  # or ignore them

    def open(self, key: str) -> AbstractContextManager[IO[bytes]]:  # type: ignore[override]
        # fsspec's own files take any failure of the server for a missing file.
        if (data := self.read(key)) is None:
            raise FileNotFoundError(key)
        return io.BytesIO(data)

    def holds(self, name: str) -> bool:
        return self.read(name) is not None

    def _refuse(self) -> NoReturn:
        raise InputError(
            f"{self.location}: a cube on a web server can only be read; run or repair it where its "
            "files are"
        )

    def names(self, folder: str = "") -> NoReturn:
        self._refuse()

    def sizes(self, folder: str) -> NoReturn:
        self._refuse()

    def lock(self, shared: bool) -> NoReturn:
        self._refuse()
