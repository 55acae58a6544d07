"""The cite command."""

from typing import Annotated

from typer import Argument, Option


def cite(
    subject: Annotated[
        str,
        Argument(
            metavar="CUBE_OR_NAME",
            help="A cube, its netCDF export, a model file; or a model, calculation or method.",
        ),
    ],
    bibtex: Annotated[bool, Option("--bibtex", help="Give the references as BibTeX.")] = False,
) -> None:
    """Write a methods paragraph and its references."""
    from spinelgrid.citations import citation

    print(citation.cite(subject, bibtex=bibtex))
