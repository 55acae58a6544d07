"""Interpolating a cube at scattered points."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array, Mask
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.provenance import MODEL
from spinelgrid.calculations.as_analysed import PLENTIFUL, is_plentiful
from spinelgrid.calculations.backwards import with_roots
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.calculations.declarations import Dimension, Input, as_input
from spinelgrid.calculations.flags import LOOKUP_FLAG_ATTRS, WITHHELD
from spinelgrid.calculations.labelled import (
    Declared,
    Value,
    apply_to_points,
    columns_of,
    named,
    numeric,
)
from spinelgrid.calculations.registry import INPUTS, input_named
from spinelgrid.chemistry.minor_elements import COUNT
from spinelgrid.cubes.datasets.origin import Origin, declared_outputs, notes_of
from spinelgrid.cubes.datasets.selection import CubeLike, as_dataset, outputs_of, point_dims
from spinelgrid.cubes.datasets.vetting import refuse_if_disordered, refuse_if_partial, vetted
from spinelgrid.cubes.grid.axes import interpolates
from spinelgrid.cubes.lookup.exact import ACROSS_A_JUMP, ExactAtJumps
from spinelgrid.cubes.lookup.interpolant import MAY_JUMP, WIDTHS, Interpolant
from spinelgrid.cubes.lookup.inverse import Jumps, roots
from spinelgrid.cubes.lookup.slopes import labelled_slopes
from spinelgrid.cubes.store.migrations import provenance_in

_FLAG_ATTRS = LOOKUP_FLAG_ATTRS | {"where_withheld": f"the output's own reason, or {ACROSS_A_JUMP}"}


class LookupTable:
    """Interpolates a cube. One on disk is read only where it is queried.

    Where values may jump between nodes, as at a phase boundary, the cube's model computes the point.

    Parameters
    ----------
    cube : xarray.Dataset or path
        A finished cube, or a slice of one.
    outputs : str or list of str, optional
        By default, all that the cube holds.
    method : {"linear", "cubic"}
        The cubic runs through the four nearest nodes of each axis. Both are exact at nodes.
    outside : {"error", "nan", "clamp"}
        What a point beyond an axis gives.

    Attributes
    ----------
    axes : dict of str to array
        The nodes of each axis, in K and GPa.

    Examples
    --------
    >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
    >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    >>> sg.LookupTable(cube, "density")
    <LookupTable (mg_number: 3, T: 2) linear: density>
    """

    def __init__(
        self,
        cube: CubeLike,
        outputs: Iterable[str] | str | None = None,
        method: str = "linear",
        outside: str = "error",
    ) -> None:
        dataset = as_dataset(cube)
        self.outputs = outputs_of(dataset, outputs)
        self.method = choose("method", method, WIDTHS)
        self.outside = choose("value of outside", outside, ["error", "nan", "clamp"])
        if not (self.outputs or "flags" in dataset):
            raise InputError("this dataset holds nothing to look up")
        dims = point_dims(dataset)
        if outputs is None:
            self.outputs = [name for name in self.outputs if {*dataset[name].dims} >= {*dims}]
        self.axes = axes_of(dataset)
        own = {dim: as_input(dim, dataset[dim].attrs) for dim in self.axes if dim not in INPUTS}
        self._specs = INPUTS | own
        refuse_if_partial(dataset[self.outputs], dims)
        dataset = vetted(dataset, self.outputs, branch=True)
        names = [str(name) for name in dataset if name != BRANCH]
        declared, origin = declared_outputs(dataset), Origin.of(dataset)
        bounds = {name: declared[name].bounds for name in self.outputs if name in declared}
        self._interpolant = Interpolant(dataset, self.axes, self.method, self.outside, bounds)
        exact = origin.compute if origin and not origin.varies_with(dims) else None
        self._lookup = ExactAtJumps(self._interpolant, self.outputs, exact)
        self._notes = notes_of(dataset)
        self._model, self._attrs = _provenance(dataset, self.method)
        self._rejected = any(np.isnan(span.low) for span in self._interpolant.spans.values())
        if self._rejected and "note" in dataset.coords:
            self._notes.append(f"the sample is rejected: {dataset['note'].values}")
        if COUNT in dataset.coords and is_plentiful({COUNT: dataset[COUNT].values}).all():
            self._rejected = True  # in that the outputs' own reasons do not apply
            self._notes.append(PLENTIFUL)
        self._declared: dict[str, Declared] = {}
        for name in names:
            variable = dataset[name].variable.transpose(*dims, ...)
            along = None
            if variable.ndim > len(dims):
                dim = str(variable.dims[-1])
                along = Dimension(dim, variable.shape[-1], dataset[dim].attrs.get("long_name", dim))
            self._declared[name] = Declared(np.float64, variable.attrs, along)
        self._declared["flags"] = Declared(np.uint16, _FLAG_ATTRS)
        self._rounding = {n: 2e-7 if dataset[n].dtype == np.float32 else 1e-11 for n in names}

    def __repr__(self) -> str:
        axes = ", ".join(f"{name}: {len(nodes)}" for name, nodes in self.axes.items())
        return f"<LookupTable ({axes}) {self.method}: {', '.join(self.outputs)}>"

    def __call__(self, **inputs: Value) -> xr.Dataset:
        """Interpolate at the given points.

        Parameters
        ----------
        **inputs : float, array, DataArray or str
            A value for each axis, in K and GPa, or as text with a unit. They broadcast as in `evaluate`.

        Returns
        -------
        xarray.Dataset
            The outputs in the cube's units, and the `flags` of all the nodes that contribute.
            The attribute `notes` has the cube's notes, and why any value is withheld.

        Examples
        --------
        >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
        >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
        >>> sg.LookupTable(cube)(mg_number=[0.6, 0.8], T=1000).density.values.round()
        array([3783., 3647.])
        """
        return self._explained(self._at(inputs))[0]

    def _at(self, inputs: Mapping[str, Value]) -> xr.Dataset:
        given = self._given(inputs)
        return apply_to_points(self._lookup.values, given, self._specs, self._declared, self._model)

    def _explained(self, found: xr.Dataset) -> tuple[xr.Dataset, dict[str, Mask]]:
        """With its notes, and flags fit for a user. Also where each reason for withholding holds."""
        flags, reasons = found.variables["flags"], {}
        lazy = not isinstance(flags.data, np.ndarray)
        if not lazy and flags.data.max(initial=0) >= WITHHELD:
            jump = reasons[str(ACROSS_A_JUMP)] = flags.values & MAY_JUMP != 0
            for name in (name for name in self.outputs if name in found and not self._rejected):
                if reason := self._declared[name].attrs.get("where_withheld"):
                    missing = np.isnan(found[name].values).reshape(*jump.shape, -1).any(axis=-1)
                    where = missing & ~jump & (flags.values & WITHHELD != 0)
                    reason = f"a node around this point is {reason}"
                    reasons[reason] = reasons.get(reason, False) | where
            reasons = {reason: where for reason, where in reasons.items() if where.any()}
        if lazy or reasons:
            flags.data = flags.data & ~np.uint16(MAY_JUMP)
        found.attrs = dict(self._attrs)
        if notes := [*self._notes, *reasons]:
            found.attrs["notes"] = "\n".join(notes)
        return found, reasons

    def gradient(self, **inputs: Value) -> xr.Dataset:
        """The derivatives of the interpolant along each axis, at the given points.

        Parameters
        ----------
        **inputs : float, array, DataArray or str
            As for a lookup.

        Returns
        -------
        xarray.Dataset
            Each output with a last dimension `axis`, and the `flags` of all the nodes that
            contribute. A slope is in the output's unit per that of the axis (K, GPa or 1), which
            the coordinate `axis_units` gives.

        Notes
        -----
        At a node the slope is that on the side of higher values, or at the highest node that from
        below. Where a lookup is computed, beside a jump, the slope is the model's. It is 0 where a
        lookup is level: along an axis on which the point was clamped, and for a count. It is NaN
        along an axis of one node, and where the value or a node that it needs is NaN.

        Examples
        --------
        >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
        >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
        >>> slopes = sg.LookupTable(cube).gradient(mg_number=0.6, T=1000)
        >>> round(slopes.density.sel(axis="T").item(), 1)  # kg/m3 per K
        -0.1
        """
        if not self.axes:
            raise InputError("this table has no axis, so it has no slopes")
        given = self._given(inputs)
        found = labelled_slopes(
            self._lookup.slopes, given, self._declared, self._specs, list(self.axes), self._model
        )
        return self._explained(found)[0]

    def invert(self, axis: str, **values: Value) -> xr.Dataset:
        """Find every position on an axis at which one output has a given value.

        Parameters
        ----------
        axis : str
            The axis to solve for.
        **values : float, array, DataArray or str
            One output, in its own units, and every other axis, in K and GPa. They broadcast.

        Returns
        -------
        xarray.Dataset
            `axis` and its `flags` along a dimension `root`, rising and padded with NaN, and their
            number in `roots`. A jump over the value is no root. The flag 128 says that the output
            is withheld on a part of the axis, where a root may lie.

        Examples
        --------
        >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
        >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
        >>> sg.LookupTable(cube).invert("mg_number", density=3783, T=1000).mg_number.values.round(2)
        array([0.6])
        """
        axis = choose("axis of this cube:", axis, self.axes)
        targets = {name: values.pop(name) for name in self.outputs if name in values}
        if len(targets) != 1:
            raise InputError(f"give the value of exactly one of {', '.join(self.outputs)}")
        given = self._named(values)
        if axis in given:
            raise InputError(f"{axis} is being solved for, so it cannot also be given")
        self._check_names({axis: None, **given})
        (output,) = targets
        if output in self._interpolant.stepwise:
            raise InputError(f"{output} moves in steps, so no axis can be solved for it")
        nodes = np.sort(self.axes[axis])
        if len(nodes) < 2:
            raise InputError(f"the cube has only one value of {axis}")

        specs = {**self._specs, output: as_input(output, self._declared[output].attrs)}
        like, columns = columns_of(given | targets, specs, self._model)
        points = {name: columns[name][:, None] for name in given}

        def at(x: Array, rows: slice | Array) -> dict[str, Array]:
            return {axis: x, **{name: column[rows] for name, column in points.items()}}

        def may_jump(x: Array, rows: slice | Array) -> Array:
            return self._interpolant.values(at(x, rows))["flags"] & MAY_JUMP != 0

        def branch(x: Array, rows: slice | Array) -> Array:
            columns = self._interpolant.confined(at(x, rows), x.shape)[0]
            exact = self._lookup.exact
            found = exact(dict(zip(self.axes, columns, strict=True)), ()) if exact else {}
            return found.get(BRANCH, np.zeros(x.size, np.uint8)).reshape(x.shape)

        hidden = np.zeros(like.size, np.uint16)  # what keeps a part of each curve from view

        def curves(x: Array, rows: slice | Array) -> Array:
            found = self._lookup.values(at(x, rows))
            bits = np.where(np.isnan(found[output]), found["flags"] & (MAY_JUMP | WITHHELD), 0)
            hidden[rows] |= np.bitwise_or.reduce(bits, axis=1)
            return found[output]

        cubic, jumps = self.method == "cubic", Jumps(may_jump, branch)
        found = roots(curves, nodes, like.values.ravel(), cubic, self._rounding[output], jumps)
        flags = self._lookup.values(at(found, slice(None)))["flags"] | hidden[:, None]
        data = {
            axis: (found, self._specs[axis].attrs),
            "flags": (flags & ~np.uint16(MAY_JUMP), _FLAG_ATTRS),
        }
        own = self._declared[output].attrs.get("where_withheld")
        reasons = [
            ACROSS_A_JUMP if (hidden & MAY_JUMP).any() else None,
            own if WITHHELD in hidden else None,
        ]
        notes = [
            *self._notes,
            *(f"roots may be missing where {output} is {r}" for r in reasons if r),
        ]
        said = {"notes": "\n".join(notes)} if notes else {}
        return with_roots(like, data).assign_attrs(self._attrs | said)

    def _named(self, inputs: Mapping[str, Value]) -> dict[str, Value]:
        """The coordinates of a result may be passed whole, though its model is no input."""
        kept = {n: x for n, x in inputs.items() if n != MODEL or not isinstance(x, xr.DataArray)}
        return self._untied(named(kept, self._input_named))

    def _input_named(self, text: str) -> Input:
        return (
            self._specs[text] if text in self.axes else input_named(text, self._interpolant.spans)
        )

    def _given(self, inputs: Mapping[str, Value]) -> Mapping[str, object]:
        given = self._named(inputs)
        self._check_names(given)
        return given or {name: span.low for name, span in self._interpolant.spans.items()}

    def _untied(self, given: Mapping[str, Value]) -> dict[str, Value]:
        """With a value for `P_order="P"`; or without it, if the cube itself was made so."""
        found, spans = dict(given), self._interpolant.spans
        for name, spec in ((name, self._specs[name]) for name in given):
            if spec.same_as not in spans:
                continue
            other = given.get(spec.same_as, spans[spec.same_as].low)
            value = found[name] = other if spec.is_tied(given[name]) else given[name]
            if name not in spans and spans.keys() & spec.needs_one_of:
                gap = (
                    0.0
                    if value is other
                    else numeric(name, value, spec) - numeric(name, other, spec)
                )
                if np.any(np.abs(gap) > 0):
                    raise spec.error(f"in this cube, {name} is always {spec.same_as}", "clash")
                del found[name]
        return found

    def _check_names(self, given: Mapping[str, object]) -> None:
        for name in given:
            if name not in self._interpolant.spans:
                raise InputError(
                    f"this cube has no axis {name}; its axes are {', '.join(self.axes)}",
                    "unavailable",
                    field=name,
                )
        if missing := [n for n, nodes in self.axes.items() if n not in given and len(nodes) > 1]:
            raise InputError(
                f"this cube needs a value for {', '.join(missing)}", "required", field=missing[0]
            )


def _provenance(dataset: xr.Dataset, method: str) -> tuple[xr.Variable | None, dict[str, str]]:
    """The coordinate and the attributes that let a lookup's result be cited."""
    if (record := provenance_in(dataset.attrs)) is None or record.calculation is None:
        return None, {}
    fixed = {
        str(n): float(c.values) for n, c in dataset.coords.items() if n in INPUTS and not c.ndim
    }
    how = f"interpolated by the {method} method"
    model = dataset.variables[MODEL].compute() if MODEL in dataset.coords else None
    record = replace(
        record,
        fixed={name: x for name, x in fixed.items() if not np.isnan(x)},
        labelled=model is not None,
        interpolated=" and then ".join(filter(None, [record.interpolated, how])),
    )
    return model, record.attrs


def axes_of(dataset: xr.Dataset) -> dict[str, Array]:
    dims = point_dims(dataset)
    for dim in dims:
        if dim not in dataset.coords or not interpolates(dim, dataset[dim].attrs):
            raise InputError(f"cannot interpolate along '{dim}'; select one value of it first")
        if not dataset.sizes[dim]:
            raise InputError(f"this slice is empty: it has no value of {dim}")
    refuse_if_disordered(dataset)
    return {dim: dataset[dim].values.astype(np.float64) for dim in dims}
