"""The `spinelgrid` command. Commands import what they need when they run, so `--help` is quick."""

import atexit
import gc
import io
import logging
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

from spinelgrid.base.errors import SpinelgridError
from spinelgrid.base.version import __version__
from spinelgrid.cli import (
    calc as points,
    cite as citations,
    config_commands as grids,
    cube_commands as lookups,
    fit as fits,
    gap_commands as gaps,
    run_commands as runs,
    serve as web,
    thermometer_command as thermometers,
)
from spinelgrid.cli.arguments import say
from spinelgrid.cubes.runner.clusters.processes import YOUNG_OBJECTS

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    *(grids.init, points.models, grids.plan, runs.run, runs.status, runs.verify),
    *(lookups.query, lookups.error, lookups.export, lookups.plot, points.calc),
    *(gaps.solvus, gaps.unmix, gaps.section, thermometers.thermometer, fits.fit),
    *(citations.cite, web.serve),
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"spinelgrid {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Cation ordering, volume and thermodynamics of spinel.

    Exit status: 0 done, 1 the work failed or a cube is unfinished or damaged, 2 bad input.
    """


class _Messages(logging.Handler):
    """Looks up standard error for each message, since a progress bar redirects it."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):  # a closed terminal must not stop the work
            say(self.format(record))


def main(arguments: list[str] | None = None) -> None:
    # Nothing here multiplies large matrices, and idle BLAS threads slow every process's start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A last collection of all that numba holds would only delay the exit.
    atexit.register(gc.freeze)
    gc.set_threshold(YOUNG_OBJECTS)
    # Headers and users' labels need more than a Windows code page holds. Our files are UTF-8 too.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    log, handler = logging.getLogger("spinelgrid"), _Messages()
    log.addHandler(handler)
    if sys.stderr.isatty():
        log.setLevel(logging.INFO)
    log.getChild("kernels").setLevel(logging.INFO)  # a log, too, should say why a first use is slow
    try:
        app(arguments, prog_name="spinelgrid")
    except SpinelgridError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(1)
    finally:
        log.removeHandler(handler)
