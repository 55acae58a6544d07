"""The serve command."""

from typing import Annotated

from typer import Argument, Option


def serve(
    cubes: Annotated[
        list[str] | None, Argument(metavar="[CUBE]...", help="Cubes to explore.")
    ] = None,
    port: Annotated[
        int, Option(metavar="N", help="The port on 127.0.0.1; 0 picks a free one.")
    ] = 8750,
) -> None:
    """Serve the calculator, cube explorer and JSON API."""
    from spinelgrid.web import server

    server.serve(*cubes or (), port=port)
