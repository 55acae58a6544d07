"""What an export says about itself: in its attributes, in a text table's title, and to the user."""

from collections.abc import Collection, Iterable

import numpy as np
import xarray as xr

from spinelgrid.calculations.as_analysed import PLENTIFUL, is_plentiful
from spinelgrid.calculations.declarations import Estimate
from spinelgrid.calculations.flags import FLAGS, WITHHELD
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.chemistry.minor_elements import COUNT
from spinelgrid.cubes.datasets.origin import declared_outputs, notes_of
from spinelgrid.cubes.datasets.selection import outputs_of
from spinelgrid.cubes.datasets.slabs import slabs


def estimates_behind(dataset: xr.Dataset, names: Iterable[str]) -> list[Estimate]:
    """By today's declarations of these outputs, which a cube's attributes may lack."""
    declared = declared_outputs(dataset)
    found = (declared[name].estimate for name in names if name in declared)
    return list(dict.fromkeys(filter(None, found)))


def annotated(dataset: xr.Dataset, estimates: Collection[Estimate]) -> xr.Dataset:
    """With the caveats of `estimates`, and its own counts of flags for those of the whole cube."""
    attrs = {key: value for key, value in dataset.attrs.items() if not key.startswith("points_")}
    attrs.pop("estimate", None)
    attrs.pop("withheld", None)
    if estimates:
        attrs["estimate"] = "; ".join(estimate.caveat for estimate in estimates)
    if "flags" in dataset:
        totals = np.zeros(256, np.int64)
        for slab in slabs(dataset[["flags"]]):
            totals += np.bincount(slab["flags"].values.astype(np.uint8).ravel(), minlength=256)
        unused = set(estimates_behind(dataset, declared_outputs(dataset))) - set(estimates)
        irrelevant = {estimate.flag for estimate in unused}
        for name, (bit, _) in FLAGS.items():
            count = int(totals[np.arange(256) & bit > 0].sum())
            if count and bit not in irrelevant:
                attrs[f"points_{name}"] = count
        if "points_withheld" in attrs and (reasons := _reasons(dataset)):
            attrs["withheld"] = "; or ".join(reasons)
    return dataset.drop_attrs(deep=False).assign_attrs(attrs)


def _reasons(dataset: xr.Dataset) -> list[str]:
    """Why values of this very dataset are withheld. Other outputs may have set the flag."""
    reasons: dict[str, None] = {}
    for slab in slabs(dataset):
        rejected = xr.DataArray(False)
        for name in INPUTS.keys() & slab.coords.keys():
            rejected = rejected | slab[name].isnull()
        if rejected.any():
            reasons["a sample is rejected, as its note says"] = None
        if (
            COUNT in slab.coords
            and (
                plentiful := slab[COUNT].copy(data=is_plentiful({COUNT: slab[COUNT].values}))
            ).any()
        ):
            reasons[PLENTIFUL], rejected = None, rejected | plentiful
        for name in outputs_of(slab, None):
            if (slab[name].isnull() & ~rejected & (slab["flags"] & WITHHELD != 0)).any():
                stated = (slab[n].attrs.get("where_withheld") for n in (name, "flags"))
                reasons |= dict.fromkeys(filter(None, stated))
    return list(reasons)


def statements(dataset: xr.Dataset) -> list[str]:
    """Of an `annotated` dataset."""
    said = [dataset.attrs[key] for key in ("estimate", "interpolated") if key in dataset.attrs]
    said += notes_of(dataset)
    for name, (bit, note) in FLAGS.items():
        note = dataset.attrs.get("withheld", "") if bit == WITHHELD else note
        if note and (count := dataset.attrs.get(f"points_{name}")):
            said.append(f"flag {bit} at {count:,} of {dataset['flags'].size:,} nodes: {note}")
    return said
