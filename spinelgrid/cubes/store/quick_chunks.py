"""Reading within one chunk of a local shard, as scattered lookups do, without the cost of Zarr's layers.

It makes the same checks. Anything amiss is left for the usual way, which explains it.
"""

import os
from contextlib import suppress
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import blosc

from spinelgrid.base.arrays import Array
from spinelgrid.cubes.grid.layout import Layout
from spinelgrid.cubes.store.encoding import tail_checksum, tail_length
from spinelgrid.cubes.store.guards import ReadCheck


class QuickChunks:
    def __init__(self, location: str, layout: Layout, check: ReadCheck) -> None:
        self._location, self._layout, self._check = location, layout, check

    def __call__(self, name: str, dtype: np.dtype[Any], key: tuple[Any, ...]) -> Array | None:
        layout = self._layout
        if len(key) != len(layout.shape) or not all(isinstance(cut, slice) for cut in key):
            return None
        shard, place, within = [], [], []
        for cut, end, n, group in zip(key, layout.shape, layout.chunk, layout.group, strict=True):
            start, stop, step = cut.indices(end)
            if step != 1 or start // n != (stop - 1) // n or start >= stop:
                return None
            shard.append(start // n // group)
            place.append(start // n % group)
            within.append(slice(start % n, start % n + stop - start))
        with suppress(OSError, ValueError, RuntimeError):
            if data := self._read("/".join([name, "c", *map(str, shard)]), tuple(place)):
                return np.frombuffer(data, dtype.newbyteorder("<")).reshape(layout.chunk)[
                    tuple(within)
                ]
        return None

    def _read(self, key: str, place: tuple[int, ...]) -> bytes | None:
        layout = self._layout
        with open(f"{self._location}/{key}", "rb", buffering=0) as file:
            file.seek(-tail_length(layout), os.SEEK_END)
            tail = file.read()
            if self._check.expected_tail(key) != [tail_checksum(tail, layout)] or not _is_sound(
                tail[4:]
            ):
                return None
            start, length = (
                np.frombuffer(tail[4:-4], "<u8").reshape(*layout.group, 2)[place].tolist()
            )
            file.seek(start)
            data = file.read(length)
        return blosc.decompress(data[:-4]) if _is_sound(data) else None


def _is_sound(data: bytes) -> bool:
    return google_crc32c.value(data[:-4]) == int.from_bytes(data[-4:], "little")
