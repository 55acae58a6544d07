"""Commands about miscibility gaps."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import is_picture
from spinelgrid.cli.text import (
    Assignments,
    Join,
    ModelOption,
    Outputs,
    TableOut,
    assignments,
    say,
    show_table,
)

if TYPE_CHECKING:
    from spinelgrid import Section, Solvus

TableOrPicture = Annotated[
    str | None, Option("-o", "--output", metavar="TABLE_OR_PICTURE", help="The suffix decides.")
]


def _only(values: dict[str, Any], *names: str) -> dict[str, Any]:
    if others := [name for name in values if name not in names]:
        raise InputError(f"{others[0]} cannot be set here, only {', '.join(names)}")
    return values


def _deliver(found: "Solvus | Section", output: str | None) -> None:
    if is_picture(output):
        from spinelgrid.plotting.dispatch import plot

        plot(found, path=output)
        say(f"wrote {output}")
    else:
        show_table(found.to_frame(), output)


def solvus(
    arguments: Assignments = None,
    model: ModelOption = "spinel",
    join: Join = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    output: TableOrPicture = None,
) -> None:
    """Binodal, spinodal and critical points of a binary."""
    from spinelgrid.calculations.gaps import solvus as gaps

    found = gaps.solvus(model, join, **_only(assignments(arguments), "T", "P"))
    if not found.tie_lines:
        say("there is no miscibility gap at these conditions")
    if as_json:
        print(json.dumps(asdict(found)))
    if output is not None or not as_json:
        _deliver(found, output)


def unmix(
    arguments: Assignments = None,
    model: ModelOption = "spinel",
    join: Join = None,
    outputs: Outputs = None,
    output: TableOut = None,
) -> None:
    """The coexisting phases of a bulk composition."""
    from spinelgrid.calculations.gaps import unmixing

    show_table(
        unmixing.unmix(model=model, join=join, outputs=outputs, **assignments(arguments)), output
    )


def section(
    arguments: Assignments = None,
    triangle: Annotated[str, Option(metavar="Cr-Al-Fe3|Cr-Al-Ti")] = "Cr-Al-Fe3",
    model: ModelOption = "spinel",
    output: TableOrPicture = None,
) -> None:
    """An isothermal section, at mg_number=0 or 1, or beside an olivine Fo."""
    from spinelgrid.calculations.gaps import sections

    values = _only(assignments(arguments), "mg_number", "Fo", "T", "P")
    if "T" not in values:
        raise InputError("give T, and either Fo, or mg_number=0 or mg_number=1")
    _deliver(sections.section(triangle, model=model, **values), output)
