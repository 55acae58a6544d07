"""Reading, growing and sweeping cubes. Stored ones are set against those of the last release.

python benchmarks/cubes.py [CASE ...]
"""

import itertools
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
import yaml
from harness import ROOT, Report, environment, paired, run_command, seconds

import spinelgrid as sg

RELEASE = "f616a6f"
LARGE = ROOT / "configs/large.yaml"
scratch = tempfile.TemporaryDirectory()
folder, report, numbers = Path(scratch.name), Report(), itertools.count()


def span(num: int | str, start: float = 0, stop: float = 1, **units: str) -> dict[str, object]:
    return {"start": start, "stop": stop, "num": num, **units}


def saved(**config: object) -> Path:
    path = folder / f"{next(numbers)}.yaml"
    path.write_text(yaml.safe_dump(config, sort_keys=False))
    return path


def run(config: Path, *options: object, cube: str = "a.zarr") -> float:
    shutil.rmtree(folder / cube, ignore_errors=True)
    usage = run_command("run", config, "-o", folder / cube, "--workers", 2, *options)
    assert usage.megabytes < 1000, usage
    return usage.seconds


def slowest_slice(path: Path) -> float:
    density = xr.open_zarr(path, chunks=None).density
    middle = {dim: n // 2 for dim, n in density.sizes.items()}
    pairs = itertools.combinations(density.dims, 2)
    slices = [{dim: i for dim, i in middle.items() if dim not in pair} for pair in pairs]
    return max(
        min(seconds(lambda at=at: density.isel(at).values) for _ in range(3)) for at in slices
    )


def stored() -> None:
    python = environment(RELEASE, sys.executable, f"git+{ROOT.as_uri()}@{RELEASE}")
    old, new = folder / "old.zarr", folder / "a.zarr"

    def whole(interpreter: object, path: Path) -> float:
        shutil.rmtree(path, ignore_errors=True)
        command = [interpreter, "-m", "spinelgrid", "run", LARGE, "-o", path, "--workers", "2"]
        return seconds(
            partial(subprocess.run, command, check=True, capture_output=True, cwd=folder)
        )

    def lookups(interpreter: object, path: Path) -> float:
        command = [interpreter, ROOT / "benchmarks/peers/disk_lookups.py", path]
        return float(subprocess.run(command, check=True, capture_output=True, cwd=folder).stdout)

    run(LARGE)  # for its memory
    ours, theirs, ratio = paired(
        partial(whole, sys.executable, new), partial(whole, python, old), 3
    )
    report.at_most("the whole command", ratio, 1.1, f"{ours:.2f} s against {theirs:.2f}")
    ours, theirs = (sum(file.stat().st_size for file in cube.rglob("*")) for cube in (new, old))
    report.at_most("the cube's size", ours / theirs, 1.1, f"{ours / 1e6:.0f} MB")
    for name, calls, target in [
        ("the slowest 2-D slice", (partial(slowest_slice, old), partial(slowest_slice, new)), 10),
        (
            "100 lookups on disk",
            (partial(lookups, python, old), partial(lookups, sys.executable, new)),
            3,
        ),
    ]:
        theirs, ours, ratio = paired(*calls, 2)
        report.at_least(name, ratio, target, f"{ours * 1e3:.0f} ms against {theirs * 1e3:.0f}")


BULK = {
    "mg_number": span(28, 0.1, 0.9),
    "cr_number": span(28, 0.1, 0.7),
    "fe3_number": span(28, 0.1, 0.5),
}
BULK |= {"ti": span(12, 0.03, 0.25)}


def reuse() -> None:
    old, new = (
        saved(phases="stable", axes=BULK | {"T": span(n, 700, 680 + 20 * n, units="K")})
        for n in (40, 44)
    )
    run(old, cube="old.zarr")
    grown, fresh, ratio = paired(
        partial(run, new, "--reuse", folder / "old.zarr"), partial(run, new), 1
    )
    report.at_most(
        "T a tenth longer, by --reuse", ratio, 0.25, f"{grown:.1f} s against {fresh:.1f}"
    )


def lazy() -> None:
    axes = {"mg_number": span(200), "cr_number": span(200), "fe3_number": span(50), "ti": span(50)}
    config = saved(
        axes=axes | {"P": span(100, 0, 8, units="GPa"), "T": span(100, 900, 1900, units="K")}
    )
    opening = partial(xr.open_dataset, config, engine="spinelgrid")
    ours, _, ratio = paired(partial(seconds, opening), partial(seconds, partial(sg.plan, config)))
    report.at_most("opening 10^12 points, against plan", ratio, 1, f"{ours * 1e3:.1f} ms")
    density = opening().density
    part = density[:, :, 5, 5, 5, 5]
    direct = partial(sg.evaluate, outputs="density", **part.coords)
    ours, _, ratio = paired(
        partial(seconds, lambda: density[:, :, 5, 5, 5, 5].values), partial(seconds, direct)
    )
    np.testing.assert_array_equal(part, direct().density)
    report.at_most("a slice of it, against evaluate", ratio, 3, f"{ours * 1e3:.1f} ms")


def sweep() -> None:
    axes = {"mg_number": span(25), "cr_number": span(20), "fe3_number": span(10), "ti": span(5)}
    rest = {"T": span(40, 900, 1900, units="K")}
    configs = (
        saved(axes=axes | axis | rest, dtype="float32")
        for axis in (
            {"W11": span(100, 3, 6, units="kcal/mol")},
            {"P": span(100, 0, 8, units="GPa")},
        )
    )
    ours, theirs, ratio = paired(*(partial(run, config) for config in configs), 2)
    report.at_most("100 values of W11, against P", ratio, 2, f"{ours:.1f} s against {theirs:.1f}")


def sizing() -> None:
    given = {"mg_number": 0.3, "cr_number": 0.3, "fe3_number": span(41, 0.38, 0.42), "ti": 0.05}
    settings = {"phases": "stable", "outputs": ["density"]}
    config = saved(
        axes=given | {"T": span("auto", 800, 1500, units="K")},
        tolerance={"density": 0.5},
        **settings,
    )
    points = given | {
        "fe3_number": np.linspace(0.38, 0.42, 500)[:, None],
        "T": np.linspace(800, 1500, 1000),
    }
    calls = partial(sg.plan, config), partial(sg.evaluate, **points, **settings)
    ours, _, ratio = paired(*(partial(seconds, call) for call in calls), 2)
    report.at_most("sizing an axis, against 500,000 points", ratio, 1, f"{ours:.1f} s")


for case in stored, lazy, sweep, sizing, reuse:
    if case.__name__ in sys.argv[1:] or len(sys.argv) == 1:
        case()
report.exit()
