"""Replacing a cube with a new one, even while another run is writing it."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from spinelgrid.base.errors import CubeError, InputError, RunError
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.grid.layout import Layout
from spinelgrid.cubes.store.additions import ADDITIONS
from spinelgrid.cubes.store.cube import Cube, storage_at
from spinelgrid.cubes.store.digests import with_digest
from spinelgrid.cubes.store.encoding import ROOT
from spinelgrid.cubes.store.manifest import MANIFEST, Manifest
from spinelgrid.cubes.store.receipts import RECEIPTS, arrays_in
from spinelgrid.cubes.store.storage.local import OWN_FOLDER, Storage

_TRIALS = f"{OWN_FOLDER}/trial"


def holds_work(storage: Storage) -> bool:
    """Whether `replace_cube` might delete any values."""
    return bool(set(storage.names()) - {OWN_FOLDER})


@contextmanager
def trial_cube(storage: Storage, grid: Grid) -> Iterator[Cube]:
    """An empty cube of this grid, inside the old one, in which each task is one block."""
    layout = Layout.choose(grid)
    manifest = Manifest.of(grid, replace(layout, group=layout.batch))
    # A name that no NFS client can remember as missing.
    place = storage_at(f"{storage.location}/{_TRIALS}/{uuid.uuid4().hex}")
    try:
        place.make_folder(RECEIPTS)
        place.write({MANIFEST: with_digest(manifest.record)})
        yield Cube(place, manifest, grid)
    finally:
        with suppress(OSError, RunError):  # a worker may still be writing; the next trial clears up
            storage.remove(_TRIALS)


def replace_cube(storage: Storage, grid: Grid, begun: Callable[[], None]) -> Cube:
    """Delete a cube, and nothing else that its folder holds, and begin another.

    The new manifest comes before the deleting, since it is what stops any other run.
    """
    cube = Cube(storage, Manifest.of(grid), grid)
    refuse_added_arrays(storage)
    begun()
    storage.remove(ROOT)
    storage.write({MANIFEST: with_digest(cube.manifest.record)})
    storage.sweep()  # what another run has staged can now never take its name
    # Receipts go last: if this is interrupted, they show whose files remain.
    for key in ROOT, ADDITIONS, *_arrays(storage), RECEIPTS:
        cube.refuse_if_replaced()
        storage.remove(key)
    return cube


def _arrays(storage: Storage) -> dict[str, set[str]]:
    """Each folder that is a Zarr array, or the chunks of one, with what it holds."""
    inside = {name: set(storage.names(name)) for name in storage.names()}
    return {name: held for name, held in inside.items() if held and held <= {"c", ROOT}}


def refuse_added_arrays(storage: Storage) -> None:
    """Kept, they would lie under the new cube's coordinates."""
    ours: set[str] = set()
    with suppress(CubeError):
        if manifest := Manifest.find(storage):
            ours |= manifest.variables | manifest.coordinates
    ours |= arrays_in(storage, [f"{RECEIPTS}/{name}" for name in storage.names(RECEIPTS)])
    # Only the arrays of an unfinished cube have no metadata.
    if added := [n for n, held in _arrays(storage).items() if ROOT in held and n not in ours]:
        raise InputError(
            f"{storage.location} holds arrays that its run did not write: {', '.join(sorted(added))}. "
            "--overwrite never deletes those; move or delete their folders, or choose another name"
        )
