"""Commands about models, points and samples."""

from typing import Annotated, Any

from typer import Argument, Option

from spinelgrid.base.errors import InputError, RunError
from spinelgrid.base.files import check_picture, producing
from spinelgrid.cli.arguments import (
    Ferric,
    Join,
    LayoutFile,
    MineralLabel,
    Outputs,
    Overwrite,
    RelativeError,
    Seed,
    SheetName,
    TableOut,
    assignments,
    table_and_rest,
    texts,
)
from spinelgrid.cli.printing import print_prose, print_rows, say, show_table


def models(
    model: Annotated[str | None, Argument(help="A model or calculation, to show in full.")] = None,
) -> None:
    """List the calculations and models, with their inputs, outputs and sources."""
    from spinelgrid.calculations.registry import CALCULATIONS, describe_models
    from spinelgrid.calculations.thermometers.methods import thermometers

    if model is None:
        print("calculations")
        print_rows([(name, kind.description) for name, kind in CALCULATIONS.items()], "  ")
        print("\nthermometers, and their models")
        print_rows([(name, ", ".join(methods)) for name, methods in thermometers().items()], "  ")
        print("\nmodels of minerals")
        for name, found in describe_models().items():
            print_prose(f"{name}: {found['description']}")
            print_rows(
                [(key, ", ".join(found[key])) for key in ("inputs", "default_outputs")], "  "
            )
        return
    (name, found), *others = describe_models(model).items()
    print_prose(f"{name}: {found['description']}")
    if others:
        print_prose(f"other models: {', '.join(other for other, _ in others)}")
    for title, entry in [(name, found), *others]:
        if "method" in entry:
            print_prose(f"\n{title}, after {entry['sources'][0]}")
            facts = ("method", "range", "uncertainty", "buffers", "not_checked")
            print_rows([(key.replace("_", " "), entry[key]) for key in facts if entry[key]], "  ")
    print("\ninputs")
    print_rows([(n, i["range"], i["long_name"]) for n, i in found["inputs"].items()], "  ")
    print_prose(f"\noutputs (by default {', '.join(found['default_outputs'])})")
    print_rows([(n, o["units"], o["long_name"]) for n, o in found["outputs"].items()], "  ")
    estimates = {o["comment"]: o["references"] for o in found["outputs"].values() if "comment" in o}
    for caveat in estimates:
        print_prose(f"\nnote: {caveat}")
    print("\nsources")
    print_rows([[source] for source in (*found["sources"], *estimates.values())], "  ")


def calc(
    arguments: Annotated[
        list[str],
        Argument(
            metavar="[TABLE_OR_CIF] [NAME=VALUE]...",
            help="A file of samples, and inputs such as T=1200degC.",
        ),
    ],
    output: TableOut = None,
    picture: Annotated[
        str | None, Option("--plot", metavar="PICTURE", help="Also draw the analyses.")
    ] = None,
    diagram: Annotated[
        str | None, Option(metavar="cr-mg|triangle|ti-fe3", help="What to draw. Default: cr-mg.")
    ] = None,
    colour: Annotated[
        str | None,
        Option("--colour", "--color", metavar="COLUMN", help="Colour the points by this column."),
    ] = None,
    calculation: Annotated[
        str, Option(metavar="NAME", help="What to compute; 'spinelgrid models' lists them.")
    ] = "properties",
    model: Annotated[
        str | None, Option(metavar="NAME", help="A model of that calculation, or a model file.")
    ] = None,
    phases: Annotated[
        str | None, Option(metavar="single|stable", help="One phase, or the stable assemblage.")
    ] = None,
    solve: Annotated[
        str | None, Option(metavar="INPUT", help="Find this from a measured output.")
    ] = None,
    outputs: Outputs = None,
    join: Join = None,
    layout: LayoutFile = None,
    sheet: SheetName = None,
    mineral: MineralLabel = None,
    kind: Annotated[
        str | None,
        Option(metavar="oxides|sites|ratios|end-members|formula", help="Which columns to read."),
    ] = None,
    fe3: Ferric = "balance",
    draws: Annotated[
        int | None, Option(metavar="N", help="Add uncertainties from this many Monte Carlo draws.")
    ] = None,
    relative_error: RelativeError = None,
    seed: Seed = 0,
    overwrite: Overwrite = False,
) -> None:
    """Properties at a point, or of analyses or a CIF file."""
    from spinelgrid.calculations.properties.mineral_properties import Properties
    from spinelgrid.calculations.registry import INPUTS
    from spinelgrid.samples import rows
    from spinelgrid.samples.compositions import wanted_by
    from spinelgrid.tables.columns import input_columns
    from spinelgrid.tables.opening import open_table
    from spinelgrid.tables.proposal.headers import is_composition
    from spinelgrid.tables.table import Table
    from spinelgrid.tables.writing import check_table_name

    source, rest = table_and_rest(arguments)
    check_table_name(output)
    _check_drawing(picture, diagram, colour)
    # Without a file, a composition may be typed as a table would head it: MgO=20, formula=Fe3O4.
    names = {text: text.partition("=")[0] for text in rest if source is None}
    typed = [text for text, name in names.items() if name not in INPUTS and is_composition(name)]
    if solve and picture:
        raise InputError("--plot draws analyses, and cannot go with --solve")
    if solve:  # a site fraction is then the measurement
        typed = [text for text in typed if not text.lower().startswith(("tet_", "oct_"))]
    others = [text for text in rest if text not in typed]
    inputs: dict[str, Any] = texts(others) if solve else assignments(others)
    asked = any(
        [rest, outputs, calculation != "properties", model, phases, join, draws, relative_error]
    )
    with producing(output, picture, source=source, overwrite=overwrite):
        table = None
        if picture and source and not asked:
            wanted = wanted_by(Properties(), sheet=sheet, mineral=mineral, kind=kind)
            table = open_table(source, wanted, layout)
        if table and not input_columns(table, ["T"]):  # a diagram needs only the compositions
            frame = rows.read_analyses(table, kind=kind, fe3=fe3)
            frame.attrs["report"] += "\nno T is given, so there are compositions and no properties"
        else:
            frame = rows.calc(
                Table.of_one_row(texts(typed)) if typed else table or source,
                outputs=outputs,
                calculation=calculation,
                model=model,
                phases=phases,
                join=join,
                layout=layout,
                sheet=sheet,
                mineral=mineral,
                kind=kind,
                fe3=fe3,
                draws=draws,
                relative_error=relative_error,
                seed=seed,
                solve=solve,
                **inputs,
            )
    if picture is not None:
        from spinelgrid.plotting.analysis_plots import plot_analyses

        omitted = plot_analyses(frame, diagram, picture, colour=colour).omitted
        say(f"wrote {picture}" + (f"; {omitted}" if omitted else ""))
    if source is None and frame.attrs.get("unsolved"):
        raise RunError(frame["note"][0])
    show_table(frame, output, overwrite)


def _check_drawing(picture: str | None, diagram: str | None, colour: str | None) -> None:
    if picture is not None:
        from spinelgrid.plotting.analysis_plots import diagram_named

        check_picture(picture)
        diagram_named(diagram)
    elif diagram is not None or colour is not None:
        raise InputError("--diagram and --colour need --plot PICTURE")
