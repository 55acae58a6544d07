"""What an export says about itself: in its attributes, in a text table's title, and to the user."""

import numpy as np
import xarray as xr

from spinelgrid.calculations.declarations import SHEAR_ESTIMATE
from spinelgrid.calculations.flags import BEYOND_SHEAR_DATA, FLAGS, WITHHELD
from spinelgrid.cubes.lookup.slabs import slabs


def annotated(dataset: xr.Dataset, estimated: bool) -> xr.Dataset:
    """With the caveat of the shear estimate, and its own counts of flags for those of the whole cube."""
    attrs = {key: value for key, value in dataset.attrs.items() if not key.startswith("points_")}
    attrs.pop("estimate", None)
    if estimated:
        attrs["estimate"] = SHEAR_ESTIMATE.caveat
    if "flags" in dataset:
        totals = np.zeros(256, np.int64)
        for slab in slabs(dataset[["flags"]]):
            totals += np.bincount(slab["flags"].values.astype(np.uint8).ravel(), minlength=256)
        for name, (bit, _) in FLAGS.items():
            count = int(totals[np.arange(256) & bit > 0].sum())
            if count and (estimated or bit != BEYOND_SHEAR_DATA):
                attrs[f"points_{name}"] = count
    return dataset.drop_attrs(deep=False).assign_attrs(attrs)


def notes_of(dataset: xr.Dataset) -> list[str]:
    """What the run had to say. The caveat of an estimate goes with the outputs that rest on it."""
    notes = str(dataset.attrs.get("notes", "")).splitlines()
    return [f"of the whole cube: {note}" for note in notes if note != SHEAR_ESTIMATE.caveat]


def statements(dataset: xr.Dataset) -> list[str]:
    """Of an `annotated` dataset."""
    said = [dataset.attrs[key] for key in ("estimate", "interpolated") if key in dataset.attrs]
    said += notes_of(dataset)
    for name, (bit, note) in FLAGS.items():
        if bit == WITHHELD:
            reasons = (
                v.attrs["where_withheld"] for v in dataset.values() if "where_withheld" in v.attrs
            )
            rejected = ["a sample is rejected, as its note says"] * ("note" in dataset.coords)
            note = "; or ".join([*dict.fromkeys(reasons), *rejected])
        if note and (count := dataset.attrs.get(f"points_{name}")):
            said.append(f"flag {bit} at {count:,} of {dataset['flags'].size:,} nodes: {note}")
    return said
