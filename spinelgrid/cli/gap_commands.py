"""Commands about miscibility gaps."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import is_picture, producing
from spinelgrid.cli.arguments import (
    Assignments,
    Join,
    ModelOption,
    Outputs,
    Overwrite,
    TableOut,
    assignments,
)
from spinelgrid.cli.printing import say, show_table

if TYPE_CHECKING:
    from spinelgrid import Section, Solvus

TableOrPicture = Annotated[
    str | None,
    Option(
        "-o",
        "--output",
        metavar="TABLE_OR_PICTURE",
        help="A table or a picture to write, as its suffix says.",
    ),
]


def _only(values: dict[str, Any], *names: str) -> dict[str, Any]:
    if others := [name for name in values if name not in names]:
        raise InputError(f"{others[0]} cannot be set here, only {', '.join(names)}")
    return values


def _check_name(output: str | None) -> None:
    if output is not None and not is_picture(output):
        from spinelgrid.tables.writing import check_table_name

        check_table_name(output)


def _deliver(found: "Solvus | Section", output: str | None, overwrite: bool) -> None:
    if is_picture(output):
        from spinelgrid.plotting.plot import plot

        plot(found, path=output)
        say(f"wrote {output}")
    else:
        show_table(found.to_frame(), output, overwrite)


def solvus(
    arguments: Assignments = None,
    model: ModelOption = None,
    join: Join = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    output: TableOrPicture = None,
    overwrite: Overwrite = False,
) -> None:
    """Binodal, spinodal and critical points of a binary."""
    from spinelgrid.calculations.stability.solvus import solvus

    _check_name(output)
    with producing(output, overwrite=overwrite):
        found = solvus(model, join, **_only(assignments(arguments), "T", "P"))
    if not found.tie_lines:
        say("there is no miscibility gap at these conditions")
    if as_json:
        print(json.dumps(asdict(found)))
    if output is not None or not as_json:
        _deliver(found, output, overwrite)


def unmix(
    arguments: Assignments = None,
    model: ModelOption = None,
    join: Join = None,
    outputs: Outputs = None,
    output: TableOut = None,
    overwrite: Overwrite = False,
) -> None:
    """The coexisting phases of a bulk composition."""
    from spinelgrid.calculations.stability.unmix import unmix
    from spinelgrid.tables.writing import check_table_name

    check_table_name(output)
    with producing(output, overwrite=overwrite):
        frame = unmix(model=model, join=join, outputs=outputs, **assignments(arguments))
    show_table(frame, output, overwrite)


def section(
    arguments: Assignments = None,
    triangle: Annotated[
        str, Option(metavar="Cr-Al-Fe3|Cr-Al-Ti", help="The corners of the section.")
    ] = "Cr-Al-Fe3",
    model: ModelOption = None,
    output: TableOrPicture = None,
    overwrite: Overwrite = False,
) -> None:
    """An isothermal section, at mg_number=0 or 1, or beside an olivine Fo."""
    from spinelgrid.calculations.stability import sections

    values = _only(assignments(arguments), "mg_number", "Fo", "T", "P")
    if "T" not in values:
        raise InputError("give T, and either Fo, or mg_number=0 or mg_number=1")
    _check_name(output)
    with producing(output, overwrite=overwrite):
        found = sections.section(triangle, model=model, **values)
    _deliver(found, output, overwrite)
