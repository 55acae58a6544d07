"""Arguments that several commands share, and printing."""

import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

from typer import Argument

from spinelgrid.errors import InputError

Config = Annotated[str, Argument(metavar="CONFIG", help="A YAML file that defines the grid.")]
CubePath = Annotated[str, Argument(metavar="CUBE", help="A path or URL.")]


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_rows(rows: Iterable[Sequence[object]], indent: str = "") -> None:
    """Rows in aligned columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(indent + "  ".join(map(str.ljust, row, widths)).rstrip())


def assignments(arguments: Iterable[str]) -> dict[str, float]:
    """The inputs set by NAME=VALUE arguments, in K and GPa."""
    from spinelgrid.properties.inputs import input_named

    values = {}
    for argument in arguments:
        name, equals, text = argument.partition("=")
        if not equals:
            raise InputError(f"{argument!r} is not NAME=VALUE; write, for example, T=1200degC")
        spec = input_named(name)
        if spec.name in values:
            raise InputError(f"{spec.name} is given twice")
        values[spec.name] = spec.parse(text)
        spec.check(values[spec.name])
    return values
