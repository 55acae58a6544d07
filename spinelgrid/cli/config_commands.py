"""Commands about configs."""

from typing import Annotated

from typer import Argument, Option

from spinelgrid.base.units import counted, heading
from spinelgrid.cli.arguments import Config, Reuse
from spinelgrid.cli.printing import print_rows, say
from spinelgrid.cubes.grid import examples
from spinelgrid.cubes.runner.progress import show_bytes, show_time


def init(
    example: Annotated[str, Argument(help=f"One of: {', '.join(examples.examples())}.")] = "mantle",
    output: Annotated[
        str | None, Option("-o", "--output", help="The file to write. Default: its own name.")
    ] = None,
) -> None:
    """Write an example config, or a recipe for a cluster."""
    print(examples.init(example, output))
    say(f"The examples are: {', '.join(examples.examples())}")


def plan(
    config: Config,
    workers: Annotated[
        int | None, Option(metavar="N", help="Plan a job array on so many cores.")
    ] = None,
    reuse: Reuse = None,
) -> None:
    """Show a config's points, tasks, size and estimated time."""
    import shutil
    import textwrap

    from spinelgrid.calculations.declarations import Input
    from spinelgrid.cubes.runner import planning

    found = planning.plan(config, workers=workers, reuse=reuse)
    if found.report:
        say(found.report)
    rows = []
    for name, values in found.axes.items():
        show = Input(name, name, units).show if (units := found.units[name]) else str
        span = f"{values.size:,} values, {show(values.flat[0])} to {show(values.flat[-1])}"
        rows.append((name, span if values.ndim else show(values.flat[0])))
    time = f"about {show_time(found.seconds)} on {counted(found.workers, 'core')}, plus start-up"
    rows += [
        ("outputs", ", ".join(found.outputs)),
        ("points", f"{found.points:,}"),
        ("chunks", f"{found.chunks:,} of shape {found.chunk_shape}"),
        ("tasks", f"{found.tasks:,}, writing {found.files:,} files"),
        ("size on disk", f"at most {show_bytes(found.bytes)}"),
        ("estimated time", time),
    ]
    if reuse is not None:
        rows.append(("reused", found.reused))
    if workers is not None:
        job = f"sbatch --array=0-{found.workers - 1} --time={found.wall_time} array.sbatch CONFIG CUBE"
        rows += [
            ("job array", f"{found.workers:,} jobs, with a wall time of {found.wall_time}"),
            ("with Slurm", job),
        ]
    rows += [
        (f"error in {name}", f"at most {e:.3g}") for name, e in found.interpolation_errors.items()
    ]
    print_rows(rows)
    for note in found.notes:
        say(f"note: {note}")
    for name in found.automatic_axes:
        nodes = (
            heading(name, found.units[name])
            + ": "
            + ", ".join(f"{x:.12g}" for x in found.axes[name])
        )
        print("\n" + textwrap.fill(nodes, 100, subsequent_indent="  "))
    if found.bytes > (free := shutil.disk_usage(".").free):
        say(f"warning: the disk here has only {show_bytes(free)} free")
