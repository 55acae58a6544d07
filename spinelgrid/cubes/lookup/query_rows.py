"""Looking up the rows of a table in a cube."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike
from spinelgrid.base.provenance import Provenance
from spinelgrid.base.units import heading
from spinelgrid.calculations.declarations import Input, as_input, caveats_of
from spinelgrid.calculations.flags import BEYOND_SHEAR_DATA, NEAREST_NODE, NO_SOLUTION, WITHHELD
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.cubes.datasets.origin import declared_outputs
from spinelgrid.cubes.datasets.selection import (
    CubeLike,
    as_dataset,
    number_for,
    outputs_of,
    select,
    spec_of,
)
from spinelgrid.cubes.grid.axes import interpolates
from spinelgrid.cubes.lookup.lookup_table import LookupTable
from spinelgrid.cubes.lookup.spans import Span, spans_of
from spinelgrid.tables.columns import input_columns, read_input, read_output, refuse_if_misnamed
from spinelgrid.tables.frames import own_columns
from spinelgrid.tables.layouts.written import LayoutLike, as_mapping
from spinelgrid.tables.opening import open_table
from spinelgrid.tables.proposal.wanted import Wanted
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table
from spinelgrid.tables.writing import beside, in_columns, root_rows


def query(
    cube: CubeLike,
    points: PathLike | pd.DataFrame | None = None,
    *,
    outputs: Iterable[str] | str | None = None,
    method: str = "linear",
    outside: str = "error",
    solve: str | None = None,
    layout: LayoutLike | None = None,
    sheet: str | None = None,
    **values: float | str,
) -> pd.DataFrame:
    """Interpolate a cube at the rows of a table, or at one point.

    Parameters
    ----------
    cube, outputs, method, outside
        As in `LookupTable`.
    points : path or pandas.DataFrame, optional
        A column for each axis, headed with its unit, as in `T [K]`.
    solve : str, optional
        An axis to solve for. The value of one output is given in its place, and each root gets a row.
    layout : path or mapping, optional
        As in `read_analyses`.
    sheet : str, optional
        The sheet to read, if the table is a workbook.
    **values : float or str
        In K and GPa, or as text with a unit. They apply to every row.

    Returns
    -------
    pandas.DataFrame
        The table's own columns, the results headed `name [unit]`, `flags` and `note`.

    Examples
    --------
    >>> axes = {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]}
    >>> cube = sg.run({"axes": axes}, "a.zarr", part=(0, 1))
    >>> sg.query(cube, mg_number=0.6, T="1000 K")["density [kg/m3]"].round().tolist()
    [3783.0]
    """
    dataset = as_dataset(cube)
    labels = {
        name: values.pop(name)
        for name in list(values)
        if name in dataset.coords and not interpolates(name, dataset[name].attrs)
    }
    dataset = select(dataset, labels)
    held = outputs_of(dataset, None)
    paths = [str(dim) for dim in dataset.dims if dim not in INPUTS and spec_of(dataset, dim)]
    specs = INPUTS | {name: as_input(name, dataset[name].attrs) for name in (*held, *paths)}
    units = {name: spec.units for name, spec in specs.items()}
    coords = {str(name).lower(): str(name) for name in dataset.coords if name in INPUTS}
    names = [coords.get(name.lower()) or choose("name", name, specs) for name in values]
    typed = dict(zip(names, values.values(), strict=True))
    tied = {name: text for name, text in typed.items() if specs[name].is_tied(text)}
    values = {
        n: specs[n].measure(v) if n in held else number_for(specs[n], v)
        for n, v in typed.items()
        if n not in tied
    }

    table = Table.of_one_row()
    if points is not None:
        axes = [*coords.values()] or [*map(str, dataset.dims)]
        table = open_table(points, Wanted((), axes, held, sheet=sheet, axes=paths), layout)
    elif layout is not None:
        raise InputError("a layout is for a table of points")
    notes = Notes(len(table), table.problems)
    if (
        "note" in dataset.coords
        and not dataset["note"].ndim
        and (own := str(dataset["note"].values))
    ):
        notes.warn(np.ones(len(table), bool), own)  # the sample's
    # A condition that the cube lacks would change the answer, and is refused. A stray `x` or `Fo` is not.
    foreign = {n for n, spec in INPUTS.items() if n not in dataset.coords and not spec.is_condition}
    names = [name for name in INPUTS if name not in (*typed, solve, *held, *foreign)]
    # Those that follow a path are settled by the place along it.
    names = [
        n for n in names if n in dataset.dims or n not in dataset.coords or not dataset[n].ndim
    ]
    strays = {meaning.species for meaning in table.holding(foreign - {*held}).values()}
    ignored = [
        f"the cube has no axis {name}, so that column is not used" for name in sorted(strays)
    ]
    given = {name: read_input(table, i, notes) for name, i in input_columns(table, names).items()}
    refuse_if_misnamed(table, {*names} - {*given})
    for path in (path for path in paths if path not in (*typed, solve)):
        given |= _along_path(table, specs[path], notes)
    given |= {name: np.full(len(table), float(value)) for name, value in values.items()}

    targets = [name for name in values if name in held]
    if solve is None and targets:
        raise InputError(f"{targets[0]} is an output; name the axis to solve for with --solve")
    if solve is not None and not targets:
        targets = _read_targets(table, outputs_of(dataset, outputs), given, notes)
    given = {name: notes.blank(column) for name, column in given.items()}
    lookup = LookupTable(dataset, targets or outputs, method, outside)
    if lookup.outside != "error" or points is not None:
        _mind_the_edges(spans_of(dataset, lookup.axes), lookup.outside, given, table, notes)

    results = {heading(name, units[name]): given[name] for name in values}
    rows, unsolved = np.arange(len(table)), 0
    declared = declared_outputs(dataset)
    shown = [declared[name] for name in lookup.outputs if name in declared]
    caveats = caveats_of(shown)
    if solve is None:
        found, reasons = lookup._explained(lookup._at(given | tied))
        for reason, where in reasons.items():
            notes.warn(np.broadcast_to(where, len(table)), reason)
        for name, variable in found.items():
            column = np.broadcast_to(
                variable.values, (len(table), *variable.shape[found.flags.ndim :])
            )
            results |= in_columns(str(name), units.get(str(name)), column)
        told = NO_SOLUTION | NEAREST_NODE | BEYOND_SHEAR_DATA * bool(caveats)
        notes.warn_of_flags(results["flags"] & told)
    else:
        solve = choose("axis of this cube:", solve, lookup.axes)
        found = lookup.invert(solve, **given, **tied)
        counts = found.roots.values
        unsolved = int((counts == 0).sum())
        notes.warn(counts == 0, f"no {solve} in the table gives this {targets[0]}")
        hidden = found["flags"].values[:, 0] & WITHHELD != 0
        notes.warn(hidden, f"a root may lie where {targets[0]} is withheld")
        rows, which = root_rows(counts, notes)
        results = {name: column[rows] for name, column in results.items()}
        results |= {
            heading(n, units.get(n)): found[n].values[rows, which] for n in (solve, "flags")
        }
    for statement in caveats_of(shown, brief=True):
        notes.warn(~notes.rejected, statement)
    frame = beside(
        own_columns(table).iloc[rows].reset_index(drop=True), results | {"note": notes.text[rows]}
    )
    if isinstance(points, pd.DataFrame):  # several roots each have their row's label
        frame.index = points.index[rows]
    said = found.attrs.get("notes", "").splitlines()
    if record := Provenance.read(found.attrs):
        frame.attrs |= replace(record, layout=as_mapping(table.layout) or record.layout).attrs
    frame.attrs["report"] = "\n".join([*table.report, *ignored, *said, *caveats])
    frame.attrs["unsolved"] = unsolved  # rows for which `solve` found no root
    return frame


def _along_path(table: Table, spec: Input, notes: Notes) -> dict[str, Array]:
    """Its column, if there is one. That must be in the cube's own unit."""
    for column, meaning in table.holding([spec.name]).items():
        if meaning.unit not in ("", spec.units):
            raise table.error(f"{spec.name} is in {spec.units} in the cube; convert it", column)
        values = table.numbers(column, detection=False).values
        notes.reject(np.isnan(values), f"{spec.name} is not a number")
        return {spec.name: values}
    return {}


def _read_targets(
    table: Table,
    allowed: list[str],
    given: dict[str, Array],
    notes: Notes,
) -> list[str]:
    found = input_columns(table, allowed)
    if len(found) != 1:
        raise InputError(
            f"--solve needs exactly one of {', '.join(found or allowed)}; --outputs chooses"
        )
    ((name, column),) = found.items()
    given[name] = read_output(table, column, notes)
    return [name]


def _mind_the_edges(
    spans: dict[str, Span], outside: str, given: dict[str, Array], table: Table, notes: Notes
) -> None:
    for name in [name for name in given if name in spans]:
        beyond = spans[name].beyond(given[name])
        if outside == "error" and beyond.any():
            row = int(beyond.argmax())
            raise InputError(f"{table.place(row)}: {spans[name].complaint(given[name][row])}")
        if outside == "clamp":
            notes.warn(beyond, f"{name} is outside the table, and was clamped")
        else:
            notes.reject(beyond, f"{name} is outside the table")
