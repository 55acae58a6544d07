"""The bytes of a cube, in Zarr format 3.

zarr writes the metadata. Chunks are encoded here, with the same codecs, so that a worker can stream a
shard to disk one chunk at a time and sync it before it takes its name.
"""

import math
from typing import IO, Any

import google_crc32c
import numpy as np
from numcodecs import blosc
from zlib_ng.zlib_ng import crc32

from spinelgrid.base.arrays import Array
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.grid.layout import Layout

ROOT = "zarr.json"

# A quarter faster than the defaults, for 1 % more disk. Smaller blocks gain under 5 %.
_LEVEL, _BLOCK_BYTES = 1, 2**18
_ABSENT = 2**64 - 1

blosc.use_threads = False  # threads would order the compressed blocks at random


def chunk_keys(grid: Grid, position: tuple[int, ...]) -> dict[str, str]:
    """The file of each variable. An output's own last dimension is never cut."""
    extra = {output.name: (0,) * len(output.shape) for output in grid.outputs}
    return {n: "/".join([n, "c", *map(str, position + extra.get(n, ()))]) for n in grid.variables}


def _fill_value(dtype: np.dtype[np.generic]) -> float | str:
    return {"f": np.nan, "u": 256**dtype.itemsize - 1, "i": -1}.get(dtype.kind, "")


def tail_length(layout: Layout) -> int:
    """How far a file's tail checksum starts from its end."""
    return 4 + 16 * math.prod(layout.group) + 4 if layout.is_sharded else 4


def tail_checksum(tail: bytes, layout: Layout) -> int:
    """From the end of a file: four bytes that depend on all its values.

    They tell a file from another run's without reading it all. A lone chunk's own checksum serves.
    A shard's covers only its index, so another goes before that, where Zarr allows unused bytes.
    """
    return int.from_bytes(tail[-tail_length(layout) :][:4], "little")


def _chunks_of(values: Array, chunk: tuple[int, ...]) -> Array:
    """With an axis for each of the grid's, and then one along each chunk's values, in their stored order."""
    counts = [-(-end // n) for end, n in zip(values.shape, chunk, strict=False)]
    whole = tuple(count * n for count, n in zip(counts, chunk, strict=True))
    little = values.dtype.newbyteorder("<")
    if whole != values.shape[: len(chunk)]:
        margins = [(0, n - m) for n, m in zip(whole, values.shape, strict=False)]
        margins += [(0, 0)] * (values.ndim - len(chunk))
        values = np.pad(values, margins, constant_values=_fill_value(values.dtype))
    values = np.ascontiguousarray(values, little)
    if (
        math.prod(counts) > 1
    ):  # each run along the last axis moves as one item, which is far quicker
        runs = values.reshape(*(n for pair in zip(counts, chunk, strict=True) for n in pair), -1)
        runs = runs.reshape(*runs.shape[:-2], -1)
        runs = runs.view(np.dtype((np.void, runs.shape[-1] * runs.itemsize)))
        order = [*range(0, runs.ndim, 2), *range(1, runs.ndim, 2)]
        values = np.ascontiguousarray(runs.transpose(order)).reshape(-1).view(little)
    return values.reshape(*counts, -1)


class ChunkWriter:
    """Writes one variable of one task, and keeps the file's length and checksums."""

    def __init__(self, file: IO[bytes], layout: Layout) -> None:
        self._file, self._layout = file, layout
        self._index = np.full((*layout.group, 2), _ABSENT, "<u8")
        self._checksums: list[int] = []
        self._size = self._crc = 0

    def add(self, values: Array, place: tuple[int, ...]) -> None:
        """A block, whose first chunk has this `place` in the shard."""
        chunks = _chunks_of(values, self._layout.chunk)
        corner = self._index[tuple(slice(i, None) for i in place)]
        for at in np.ndindex(chunks.shape[:-1]):
            start = self._size
            packed = blosc.compress(chunks[at], b"lz4", _LEVEL, blosc.SHUFFLE, _BLOCK_BYTES)
            self._checksums.append(self._write_checked(packed))
            corner[at] = start, self._size - start

    def close(self) -> list[int]:
        """End the file, and return its entry in a receipt."""
        tail = self._write_tail_checksum()
        if self._layout.is_sharded:
            self._write_checked(self._index.tobytes())
        return [self._size, self._crc, *tail]

    def _write_tail_checksum(self) -> list[int]:
        """Returns what the receipt keeps of it."""
        if not self._layout.is_sharded:
            return self._checksums  # the chunk ends with its own
        # Not the CRC-32 so far: with that appended, all shards would have the same CRC-32.
        checksum = google_crc32c.value(np.array(self._checksums, "<u4").tobytes())
        self._write(checksum.to_bytes(4, "little"))
        return [checksum]

    def _write_checked(self, data: bytes) -> int:
        checksum = google_crc32c.value(data)
        self._write(data)
        self._write(checksum.to_bytes(4, "little"))
        return checksum

    def _write(self, data: bytes) -> None:
        self._file.write(data)
        self._size += len(data)
        self._crc = crc32(data, self._crc)


def metadata_files(grid: Grid, layout: Layout) -> dict[str, bytes]:
    """Each array's metadata, and the coordinates' chunks."""
    import zarr
    from zarr.abc.buffer import Buffer
    from zarr.codecs import BloscCodec, Crc32cCodec

    written: dict[str, Buffer] = {}
    store = zarr.storage.MemoryStore(written)

    def create(name: str, dtype: np.dtype[np.generic], **options: Any) -> Any:
        return zarr.create_array(
            store,
            name=name,
            dtype=str if dtype.kind in "UO" else dtype,
            fill_value=_fill_value(dtype),
            compressors=[
                BloscCodec(cname="lz4", clevel=_LEVEL, shuffle="shuffle", blocksize=_BLOCK_BYTES),
                Crc32cCodec(),
            ],
            zarr_format=3,
            config={"write_empty_chunks": True},
            **options,
        )

    coords = grid.labelled_coords
    for name, (dims, values, attrs) in coords.items():
        options = {"shape": values.shape, "chunks": values.shape, "dimension_names": dims}
        create(name, values.dtype, **options, attributes=attrs)[...] = values
    auxiliary = " ".join(name for name, coord in coords.items() if coord.dims != (name,))
    for name, dtype in grid.variables.items():
        sizes = grid.sizes_of(name)
        own = list(sizes.values())[len(layout.shape) :]
        create(
            name,
            dtype,
            shape=tuple(sizes.values()),
            chunks=(*layout.chunk, *own),
            shards=(*layout.shard, *own) if layout.is_sharded else None,
            dimension_names=list(sizes),
            attributes={
                **grid.variable_attrs[name],
                **({"coordinates": auxiliary} if auxiliary else {}),
            },
        )

    return {key: buffer.to_bytes() for key, buffer in written.items()}
