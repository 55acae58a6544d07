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
from spinelgrid.base.startup import starting_own_processes
from spinelgrid.base.version import __version__
from spinelgrid.cli import (
    calc,
    cite,
    config_commands,
    cube_commands,
    fit,
    gap_commands,
    read_command,
    run_commands,
    serve,
    thermometer_command,
)
from spinelgrid.cli.printing import say
from spinelgrid.cubes.runner.clusters.processes import YOUNG_OBJECTS

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    config_commands.init,
    calc.models,
    config_commands.plan,
    run_commands.run,
    run_commands.status,
    run_commands.verify,
    cube_commands.query,
    cube_commands.error,
    cube_commands.export,
    cube_commands.plot,
    read_command.read,
    calc.calc,
    gap_commands.solvus,
    gap_commands.unmix,
    gap_commands.section,
    thermometer_command.thermometer,
    fit.fit,
    cite.cite,
    serve.serve,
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
    for name in "kernels", "progress":  # a log, too, should say why something is slow
        log.getChild(name).setLevel(logging.INFO)
    try:
        with starting_own_processes():
            app(arguments, prog_name="spinelgrid")
    except SpinelgridError as error:
        say(f"error: {error}")
        sys.exit(error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(f"error: {place}{error.strerror or error}")
        sys.exit(1)
    finally:
        log.removeHandler(handler)
