"""Replacing a cube with a new one, even while another run is writing it."""

from contextlib import suppress

from spinelgrid.base.errors import CubeError, InputError
from spinelgrid.cubes.grid.grid import Grid
from spinelgrid.cubes.store.cube import Cube
from spinelgrid.cubes.store.encoding import ROOT
from spinelgrid.cubes.store.manifest import MANIFEST, Manifest, checked, signed
from spinelgrid.cubes.store.receipts import METADATA, RECEIPTS
from spinelgrid.cubes.store.storage import Storage


def replace_cube(storage: Storage, grid: Grid) -> Cube:
    """Delete a cube, and nothing else that its folder holds, and begin another.

    The new manifest comes before the deleting, since it is what stops any other run.
    """
    cube = Cube(storage, Manifest.of(grid), grid)
    _refuse_added_arrays(storage)
    storage.remove(ROOT)
    storage.write({MANIFEST: signed(cube.manifest.record)})
    storage.sweep()  # what another run has staged can now never take its name
    # Receipts go last: if this is interrupted, they show whose files remain.
    for key in ROOT, *_arrays(storage), RECEIPTS:
        cube.refuse_if_replaced()
        storage.remove(key)
    return cube


def _arrays(storage: Storage) -> dict[str, set[str]]:
    """Each folder that is a Zarr array, or the chunks of one, with what it holds."""
    inside = {name: set(storage.names(name)) for name in storage.names()}
    return {name: held for name, held in inside.items() if held and held <= {"c", ROOT}}


def _refuse_added_arrays(storage: Storage) -> None:
    """Kept, they would lie under the new cube's coordinates."""
    ours: set[str] = set()
    with suppress(CubeError):
        if manifest := Manifest.find(storage):
            ours |= manifest.variables | manifest.coordinates
    for name in storage.names(RECEIPTS):
        if name.startswith(METADATA) and (receipt := checked(storage.read(f"{RECEIPTS}/{name}"))):
            ours |= {key.partition("/")[0] for key in receipt["files"]}
    # Only the arrays of an unfinished cube have no metadata.
    if added := [n for n, held in _arrays(storage).items() if ROOT in held and n not in ours]:
        raise InputError(
            f"{storage.location} holds arrays that its run did not write: {', '.join(sorted(added))}. "
            "--overwrite never deletes those; move or delete their folders, or choose another name"
        )
