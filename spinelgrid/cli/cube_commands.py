"""Commands that read cubes."""

from typing import Annotated

from typer import Argument, Option

from spinelgrid.base.errors import RunError, choose
from spinelgrid.base.files import producing
from spinelgrid.cli.arguments import (
    Assignments,
    CubePath,
    LayoutFile,
    Outputs,
    Overwrite,
    Seed,
    SheetName,
    TableOut,
    texts,
)
from spinelgrid.cli.printing import say, show_table

Method = Annotated[str, Option(metavar="linear|cubic", help="How to interpolate.")]


def query(
    cube: CubePath,
    arguments: Assignments = None,
    points: Annotated[
        str | None, Option(metavar="TABLE", help="A table with one point in each row.")
    ] = None,
    output: TableOut = None,
    outputs: Outputs = None,
    method: Method = "linear",
    outside: Annotated[
        str, Option(metavar="error|nan|clamp", help="What to do with a point beyond an axis.")
    ] = "error",
    solve: Annotated[
        str | None,
        Option(metavar="AXIS", help="Find where on this axis an output has a given value."),
    ] = None,
    layout: LayoutFile = None,
    sheet: SheetName = None,
    overwrite: Overwrite = False,
) -> None:
    """Interpolate a cube, or find what gives a measured value."""
    from spinelgrid.calculations.registry import INPUTS
    from spinelgrid.cubes.datasets.publishing import refuse_if_input
    from spinelgrid.cubes.datasets.selection import as_dataset
    from spinelgrid.cubes.lookup import query_rows
    from spinelgrid.tables.writing import check_table_name

    check_table_name(output)
    dataset = as_dataset(cube)
    refuse_if_input(dataset, output)
    known = dict.fromkeys([*INPUTS, *map(str, dataset.variables)])
    values = {choose("name", name, known): text for name, text in texts(arguments).items()}
    with producing(output, source=points, overwrite=overwrite):
        frame = query_rows.query(
            dataset,
            points,
            outputs=outputs,
            method=method,
            outside=outside,
            solve=solve,
            layout=layout,
            sheet=sheet,
            **values,
        )
    if points is None and frame.attrs["unsolved"]:
        raise RunError(frame["note"][0])
    show_table(frame, output, overwrite)


def error(
    cube: CubePath,
    arguments: Assignments = None,
    outputs: Outputs = None,
    method: Method = "linear",
    points: Annotated[int, Option(metavar="N", help="How many random points to test.")] = 100_000,
    seed: Seed = 0,
    output: TableOut = None,
    overwrite: Overwrite = False,
) -> None:
    """Measure a cube's interpolation error against its model."""
    from spinelgrid.base.units import heading
    from spinelgrid.calculations.registry import INPUTS
    from spinelgrid.cubes.accuracy.measuring import interpolation_error
    from spinelgrid.cubes.datasets.publishing import refuse_if_input
    from spinelgrid.cubes.datasets.selection import select
    from spinelgrid.tables.writing import check_table_name

    check_table_name(output)
    dataset = select(cube, texts(arguments))
    refuse_if_input(dataset, output)
    with producing(output, overwrite=overwrite):
        frame = interpolation_error(dataset, outputs, method, points=points, seed=seed)
    headings = {name: heading(name, spec.units) for name, spec in INPUTS.items()}
    show_table(frame.reset_index().rename(columns=headings), output, overwrite)


def export(
    cube: CubePath,
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help="The file to write.")],
    arguments: Assignments = None,
    kind: Annotated[
        str | None,
        Option(
            "--format",
            metavar="KIND",
            help="zarr, zip, netcdf, csv, parquet, perplex or aspect. Default: as its suffix says.",
        ),
    ] = None,
    poisson: Annotated[
        float | None,
        Option(
            metavar="RATIO",
            help="Give wave speeds from this Poisson's ratio, in place of the estimated shear modulus.",
        ),
    ] = None,
    outputs: Outputs = None,
    interpolate: Annotated[
        bool, Option("--interpolate", help="Let NAME=VALUE lie between nodes.")
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Write a cube, or a slice of it, for another program."""
    from spinelgrid.cubes.datasets.selection import as_dataset, axis_named
    from spinelgrid.exports.export import export

    dataset = as_dataset(cube)
    values = {axis_named(dataset, name): text for name, text in texts(arguments).items()}
    export(
        dataset,
        output,
        kind,
        outputs=outputs,
        poisson=poisson,
        interpolate=interpolate,
        overwrite=overwrite,
        **values,
    )
    say(f"wrote {output}")


def plot(
    cube: CubePath,
    name: Annotated[str, Argument(metavar="OUTPUT", help="What to draw, such as density.")],
    output: Annotated[
        str,
        Option(
            "-o",
            "--output",
            metavar="PICTURE",
            help="The picture to write, such as a png, pdf or svg.",
        ),
    ],
    arguments: Assignments = None,
) -> None:
    """Draw lines, a contour map or a Cr-Al-Fe3+ triangle."""
    from spinelgrid.cubes.datasets.selection import select
    from spinelgrid.plotting.cube_plots import plot_cube

    plot_cube(select(cube, texts(arguments)), name, output)
    say(f"wrote {output}")
