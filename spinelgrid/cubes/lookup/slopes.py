"""The dimensions, names and units of a table's slopes."""

from collections.abc import Mapping

import xarray as xr

from spinelgrid.base.errors import InputError
from spinelgrid.base.units import plain_units
from spinelgrid.calculations.declarations import Dimension, Input
from spinelgrid.calculations.labelled import Declared, PointFunction, apply_to_points


def labelled_slopes(
    slopes: PointFunction,
    given: Mapping[str, object],
    declared: Mapping[str, Declared],
    specs: Mapping[str, Input],
    axes: list[str],
    model: xr.Variable | None,
) -> xr.Dataset:
    """Apply `slopes`, which gives each of the `declared` outputs with its phases and axes as one."""
    outputs = {name: output for name, output in declared.items() if name != "flags"}
    joined = {
        name: Declared(
            dtype, {}, Dimension(f"_{name}", len(axes) * (along.size if along else 1), "")
        )
        for name, (dtype, _, along) in outputs.items()
    }
    found = apply_to_points(slopes, given, specs, {**declared, **joined}, model)
    coords = {
        "axis": xr.Variable("axis", axes, {"long_name": "axis along which the slope is taken"}),
        "axis_units": xr.Variable("axis", [specs[axis].units for axis in axes]),
    }
    data, points = {}, dict(found["flags"].sizes)
    for name, (_, attrs, along) in outputs.items():
        extra = ({along.name: along.size} if along else {}) | {"axis": len(axes)}
        if taken := [dim for dim in extra if dim in points]:
            raise InputError(f"the inputs have a dimension '{taken[0]}', which {name} needs")
        if along:
            meaning = {"long_name": along.long_name}
            coords[along.name] = xr.Variable(along.name, range(along.size), meaning)
        values = found[name].data.reshape(*points.values(), *extra.values())
        data[name] = xr.Variable((*points, *extra), values, _described(name, dict(attrs.items())))
    kept = {name: coord.variable for name, coord in found["flags"].coords.items()}
    return xr.Dataset(data | {"flags": found["flags"].variable}, kept | coords)


def _described(name: str, attrs: Mapping[object, object]) -> dict[str, object]:
    """The output's unit, standard name and measured error do not hold for its slopes."""
    described: dict[str, object] = {"long_name": f"slope of {attrs.get('long_name', name)}"}
    if "units" in attrs:
        described["units"] = f"{plain_units(attrs['units'])} per axis_units"
    return described | {key: attrs[key] for key in ("comment", "references") if key in attrs}
