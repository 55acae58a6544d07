"""Metadata that Zarr has rewritten, as it does when a user adds a variable to a cube.

It rewrites the root and the coordinates, so their checksums no longer hold, and it may drop the
attributes. Such files are judged by what they mean, against the manifest. Their bytes and their
wording depend on the releases that wrote them.
"""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from spinelgrid.base.units import plain_units
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.cubes.store.additions import Additions
from spinelgrid.cubes.store.cube import Cube, damaged
from spinelgrid.cubes.store.encoding import ROOT
from spinelgrid.cubes.store.migrations import flag_totals
from spinelgrid.cubes.store.receipts import Receipt
from spinelgrid.cubes.store.root import Root, nodes_in, parse_node

# The attributes that change what a stored number means.
_MEANING = "units", "scale_factor", "add_offset", "missing_value"


class Findings(NamedTuple):
    files: dict[str, bytes]  # the run's metadata and coordinates, as readers are to have them
    faults: list[str]


def trusted_files(cube: Cube, root: Root, receipt: Receipt) -> dict[str, bytes]:
    """The metadata, root and coordinates for a reader. Of `root`, only the additions count."""
    files, faults = examine(cube, root, receipt)
    if faults:
        raise damaged(cube.storage.location, faults[0])
    attrs = cube.attrs(flag_totals(receipt, cube.flagged))
    additions = Additions.kept(cube.storage).updated(root, cube.receipts.run)
    return files | {ROOT: additions.joined(cube.storage, attrs, nodes_in(files))}


def examine(cube: Cube, root: Root, receipt: Receipt) -> Findings:
    keys = [key for key in receipt.files if key != ROOT]
    stored = dict(zip(keys, cube.storage.read_many(keys), strict=True))
    afresh = dict(cube.metadata)
    found = Findings({}, [])
    for key, data in stored.items():
        if data is not None and receipt.matches(key, data):
            found.files[key] = data
        elif (same := _equivalent(key, data, afresh)) is not None:
            found.files[key] = same
        else:
            fault = "is missing" if data is None else "is damaged, or has been changed"
            found.faults.append(f"{key} {fault}")
    arrays = nodes_in(found.files) if root.nodes else {}
    arrays.pop(BRANCH, None)  # the root does not list it
    if wrong := [name for name, ours in arrays.items() if not _agree(root.nodes.get(name), ours)]:
        found.faults.append(
            f"{ROOT} is damaged, or has been changed, where it describes {wrong[0]}"
        )
    return found


def _equivalent(key: str, data: bytes | None, afresh: Mapping[str, bytes]) -> bytes | None:
    """The file that the manifest gives for `key`, if `data` means the same."""
    if key not in afresh:
        return None
    name, _, part = key.partition("/")
    ours = json.loads(afresh[f"{name}/{ROOT}"])
    if part != ROOT:
        return afresh[key] if _same_values(ours, part, data, afresh[key]) else None
    if (theirs := parse_node(data)) is None or not _agree(theirs, ours):
        return None
    attrs = theirs.get("attributes", {}) | ours["attributes"]
    attrs.pop("_FillValue", None)  # xarray's own; no value of ours stands for a missing one
    return json.dumps(ours | {"attributes": attrs}).encode()


def _array(node: object, chunks: Mapping[str, bytes]) -> Any:
    import zarr
    from zarr.abc.buffer import Buffer
    from zarr.buffer import cpu

    files = {ROOT: json.dumps(node).encode(), **chunks}
    held: dict[str, Buffer] = {key: cpu.Buffer.from_bytes(data) for key, data in files.items()}
    return zarr.open_array(zarr.storage.MemoryStore(held), mode="r", zarr_format=3)


def _form(array: Any) -> tuple[object, ...]:
    """All that decides which values are read. A compressor's settings are in each chunk."""
    codecs = [type(codec) for codec in (*array.filters, *array.compressors)]
    return (
        *(array.shape, array.dtype, array.chunks, array.shards, str(array.fill_value)),
        *(array.metadata.dimension_names or None, array.metadata.chunk_key_encoding),
        *(array.serializer, codecs),
    )


def _agree(theirs: object, ours: Mapping[str, Any]) -> bool:
    expected = _array(ours, {})
    try:
        found = _array(theirs, {})
        meaning = {name: found.attrs[name] for name in _MEANING if name in found.attrs}
        return _form(found) == _form(expected) and all(
            plain_units(expected.attrs.get(name)) == plain_units(value)
            for name, value in meaning.items()
        )
    except Exception:  # Zarr refuses bad metadata with errors of every type
        return False


def _same_values(node: Mapping[str, Any], part: str, theirs: bytes | None, ours: bytes) -> bool:
    expected = np.asarray(_array(node, {part: ours})[...])
    try:  # Zarr deletes a chunk that holds only the fill value
        found = np.asarray(_array(node, {} if theirs is None else {part: theirs})[...])
    except (ValueError, RuntimeError):  # from the checksum, or from the decompressor
        return False
    return np.array_equal(found, expected, equal_nan=expected.dtype.kind == "f")
