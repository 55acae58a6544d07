"""The thermometer command."""

from typing import Annotated

from typer import Argument, Option

from spinelgrid.base.files import check_picture, producing
from spinelgrid.cli.arguments import (
    Ferric,
    LayoutFile,
    Overwrite,
    SampleColumn,
    Seed,
    SheetName,
    TableOut,
    table_and_rest,
    texts,
)
from spinelgrid.cli.printing import say, show_table


def thermometer(
    name: Annotated[
        str, Argument(help="olivine-spinel, olivine-opx-spinel, al-in-olivine or two-oxide.")
    ],
    arguments: Annotated[
        list[str],
        Argument(
            metavar="[TABLE] [NAME=VALUE]...", help="A file of analyses, and inputs such as P=1GPa."
        ),
    ],
    output: TableOut = None,
    picture: Annotated[
        str | None, Option("--plot", metavar="PICTURE", help="Also draw the results.")
    ] = None,
    model: Annotated[
        str | None,
        Option(
            metavar="NAME[,NAME...]|all",
            help="Which methods to use; 'spinelgrid models NAME' lists them.",
        ),
    ] = None,
    layout: LayoutFile = None,
    sheet: SheetName = None,
    sample: SampleColumn = None,
    fe3: Ferric = "balance",
    draws: Annotated[
        int,
        Option(metavar="N", help="How many Monte Carlo draws give the uncertainties; 0 for none."),
    ] = 200,
    relative_error: Annotated[
        float, Option(metavar="PERCENT", help="The error of oxides that have no error column.")
    ] = 1.0,
    seed: Seed = 0,
    overwrite: Overwrite = False,
) -> None:
    """Temperature, and oxygen fugacity, from pairs of minerals."""
    from spinelgrid.samples.pairs import thermometry
    from spinelgrid.tables.writing import check_table_name

    source, rest = table_and_rest(arguments)
    check_table_name(output)
    check_picture(picture)
    with producing(output, picture, source=source, overwrite=overwrite):
        frame = thermometry.thermometer(
            name,
            source,
            model=model,
            layout=layout,
            sheet=sheet,
            sample=sample,
            fe3=fe3,
            draws=draws,
            relative_error=relative_error,
            seed=seed,
            **texts(rest),
        )
    if picture is not None:
        from spinelgrid.plotting.thermometer_plots import plot_thermometer

        plot_thermometer(frame, picture)
        say(f"wrote {picture}")
    show_table(frame, output, overwrite)
