"""Commands that write cubes and look after them."""

import json
from contextlib import ExitStack
from dataclasses import asdict, replace
from typing import Annotated

from typer import Exit, Option

from spinelgrid.base.errors import CubeError, RunError
from spinelgrid.base.units import counted
from spinelgrid.cli.arguments import Config, CubePath, Reuse
from spinelgrid.cubes.runner.advice import OverwriteAdvice
from spinelgrid.cubes.runner.clusters.processes import start_template
from spinelgrid.cubes.runner.options import Options, parse_part
from spinelgrid.cubes.runner.progress import show_rate, show_time
from spinelgrid.cubes.runner.signals import stoppable

Workers = Annotated[
    int | None, Option(metavar="N", help="How many local processes to use. Default: one per core.")
]
_MOST_SHOWN = 50


def run(
    config: Config,
    output: Annotated[
        str, Option("-o", "--output", metavar="CUBE", help="The cube to write: a path or URL.")
    ],
    workers: Workers = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing cube.")] = False,
    reuse: Reuse = None,
    part: Annotated[
        str | None,
        Option(metavar="I/N", help="Compute only part I of N, counted from 0, as in a job array."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS_OR_FILE", help="Use a running Dask cluster.")
    ] = None,
    cluster: Annotated[
        str | None, Option(metavar="FILE.yaml", help="Submit workers to a batch system.")
    ] = None,
    mpi: Annotated[bool, Option("--mpi", help="Use the ranks of this MPI job.")] = False,
    interface: Annotated[
        str | None, Option(metavar="NAME", help="The network for --cluster or --mpi, such as ib0.")
    ] = None,
    stall_timeout: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="Stop after this long without progress. Default: 600, or 3600 with --cluster.",
        ),
    ] = None,
    no_disk_check: Annotated[
        bool, Option("--no-disk-check", help="Start even if the cube may not fit.")
    ] = False,
) -> None:
    """Compute a grid into a Zarr cube, or resume it."""
    options = Options(
        workers=workers,
        scheduler=scheduler,
        cluster=cluster,
        interface=None if mpi else interface,
        part=None if part is None else parse_part(part),
        reuse=reuse,
        overwrite=overwrite,
        disk_check=not no_disk_check,
        stall_timeout=stall_timeout,
        progress=True,
    )
    with (
        OverwriteAdvice(overwrite) as advice,
        stoppable("run the same command again to resume"),
        ExitStack() as stack,
    ):
        if options.is_local and not (mpi or options.in_this_process):
            options = replace(options, start_method=start_template())
        from spinelgrid.cubes.runner.job import execute

        if mpi:
            from spinelgrid.cubes.runner.clusters.mpi import mpi_cluster

            if (client := stack.enter_context(mpi_cluster(interface))) is None:
                return
            options = replace(options, client=client)
        outcome = execute(config, output, options, advice.begun)

    work = f"{counted(outcome.points, 'point')} in {show_time(outcome.seconds)}"
    work += f" ({show_rate(outcome.points / max(outcome.seconds, 1e-9))})"
    if not outcome.finished:
        print(f"{output}: part {part} done, {work}; the last part to end finishes the cube")
        return
    if earlier := outcome.cube.grid.points - outcome.points:
        work = f"{work + ', and ' if outcome.points else ''}{earlier:,} points were already done"
    flagged = outcome.cube.flagged()
    print(f"{output}: finished, {work}")
    counts = [f"{count:,} {name.replace('_', ' ')}" for name, count in flagged.items() if count]
    print(", ".join(counts) or "no point is flagged")
    if flagged["not_converged"]:
        raise RunError("some points did not converge; they have bit 4 set in 'flags'")


def status(
    cube: CubePath, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False
) -> None:
    """Show how far a cube has got."""
    from spinelgrid.cubes.store import inspection

    found = inspection.status(cube)
    summary = (
        f"{cube}: {'finished' if found.complete else 'unfinished'}, {found.chunks_done:,} of "
        f"{found.chunks_total:,} chunks ({100 * found.points_done // found.points_total}% of points)"
    )
    print(json.dumps(asdict(found)) if as_json else summary)
    raise Exit(0 if found.complete else 1)


def verify(
    cube: CubePath,
    repair: Annotated[bool, Option("--repair", help="Recompute what is damaged.")] = False,
    workers: Workers = None,
) -> None:
    """Check every file of a cube against its checksum."""
    with stoppable("run the same command again to resume"):
        from spinelgrid.cubes.runner import verification

        found = verification.verify(cube, repair=repair, workers=workers, progress=True)
    for problem in found.problems[:_MOST_SHOWN]:
        print(f"{cube}: {problem}")
    if len(found.problems) > _MOST_SHOWN:
        print(f"{cube}: and {len(found.problems) - _MOST_SHOWN:,} more")
    if not found.ok:
        raise CubeError(
            f"{cube} is not sound; 'spinelgrid verify --repair' recomputes what is listed"
        )
    repaired = f"repaired, with {found.points_recomputed:,} points recomputed"
    print(f"{cube}: {repaired if found.problems else 'finished and sound'}")
