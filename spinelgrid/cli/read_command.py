"""The read command."""

from typing import Annotated

from typer import Argument, Option

from spinelgrid.base.files import producing
from spinelgrid.cli.arguments import LayoutFile, MineralLabel, SampleColumn, SheetName
from spinelgrid.cli.printing import print_frame, print_prose, say, visible


def read(
    table: Annotated[str, Argument(metavar="TABLE", help="A csv, tsv, xlsx, xls or ods file.")],
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="LAYOUT.yaml", help="Write the layout, with comments."),
    ] = None,
    purpose: Annotated[
        str | None,
        Option(
            "--for",
            metavar="calc|fit|query|THERMOMETER",
            help="Which command will read it. Default: by what the table holds.",
        ),
    ] = None,
    layout: LayoutFile = None,
    sheet: SheetName = None,
    mineral: MineralLabel = None,
    sample: SampleColumn = None,
) -> None:
    """Show how a table is read, and write that as a layout to correct."""
    from spinelgrid.samples.layout_preview import check_layout_name, understand, write_layout
    from spinelgrid.tables.layouts.written import as_yaml

    check_layout_name(output)
    with producing(output, source=table):
        found = understand(table, purpose, layout, sheet=sheet, mineral=mineral, sample=sample)
    print(visible(as_yaml(found.layout, comments=False)))
    print_prose("\n".join(found.report))
    if found.rows is not None:
        print("\nThe first rows, as they are understood")
        print_frame(
            found.rows.map(lambda c: visible(c) if isinstance(c, str) else c).rename(
                columns=visible
            ),
            index=False,
        )
    for question in found.layout.get("questions", ()):
        say(f"open question: {question}")
    if output is not None:
        write_layout(found.layout, output)
        say(f"wrote {output}; correct it, and pass it with --layout")
