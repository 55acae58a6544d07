"""Arguments that several commands share."""

import os
from collections.abc import Iterable
from typing import Annotated, Any

from typer import Argument, Option

from spinelgrid.base.errors import InputError

Assignments = Annotated[
    list[str] | None,
    Argument(metavar="[NAME=VALUE]...", help="Inputs with their units, such as T=1200degC."),
]
Join = Annotated[
    tuple[str, str] | None, Option(metavar="A B", help="Let x run between two spinels.")
]
ModelOption = Annotated[
    str | None, Option(metavar="NAME", help="A built-in model, or a model file.")
]
Reuse = Annotated[
    str | None,
    Option(metavar="OLD", help="Copy the values that this cube holds, and compute the rest."),
]
Ferric = Annotated[
    str,
    Option(
        metavar="balance|measured",
        help="Fe3+ by charge balance, or from a column of Fe2O3 or Fe3+/FeT.",
    ),
]
RelativeError = Annotated[
    float | None, Option(metavar="PERCENT", help="The error of oxides that have no error column.")
]
Seed = Annotated[int, Option(metavar="N", help="The seed of the random numbers.")]
Outputs = Annotated[str | None, Option(metavar="A,B", help="Which outputs to give.")]
SheetName = Annotated[str | None, Option(metavar="NAME", help="Which sheet of a workbook.")]
LayoutFile = Annotated[
    str | None,
    Option(
        "--layout",
        metavar="LAYOUT.yaml",
        help="How to read the table; 'spinelgrid read' writes one.",
    ),
]
MineralLabel = Annotated[
    str | None, Option(metavar="LABEL", help="Which set of oxide columns is the spinel.")
]
SampleColumn = Annotated[
    str | None,
    Option(
        metavar="COLUMN",
        help="The column that names samples; single grains are paired within each.",
    ),
]
TableOut = Annotated[
    str | None,
    Option(
        "-o",
        "--output",
        metavar="TABLE",
        help="A csv, tsv, xlsx or parquet file to write. Default: print a table, or CSV in a pipe.",
    ),
]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace a workbook that has sheets of your own.")
]
Config = Annotated[str, Argument(metavar="CONFIG", help="A YAML file that defines the grid.")]
CubePath = Annotated[str, Argument(metavar="CUBE", help="The cube's path or URL.")]


def table_and_rest(arguments: list[str]) -> tuple[str | None, list[str]]:
    """The one argument that is a file, if any, and the NAME=VALUE arguments."""
    files = [text for text in arguments if "=" not in text or os.path.exists(text)]
    if len(files) > 1:
        raise InputError(f"give one table, and otherwise NAME=VALUE; {files[1]!r} is neither")
    return next(iter(files), None), [text for text in arguments if text not in files]


def texts(arguments: Iterable[str] | None) -> dict[str, str]:
    """NAME=VALUE arguments, as typed."""
    values: dict[str, str] = {}
    for argument in arguments or ():
        name, equals, text = (part.strip() for part in argument.partition("="))
        if not equals:
            raise InputError(f"{argument!r} is not NAME=VALUE; write, for example, T=1200degC")
        if name.lower() in map(str.lower, values):
            raise InputError(f"{name} is given twice")
        values[name] = text
    return values


def assignments(arguments: Iterable[str] | None) -> dict[str, Any]:
    """The inputs set by NAME=VALUE arguments, in K and GPa."""
    from spinelgrid.calculations.registry import input_named

    values = {}
    for name, text in texts(arguments).items():
        spec = input_named(name)
        values[spec.name] = text if spec.is_tied(text) else spec.scalar(text)
    return values
