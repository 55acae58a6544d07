"""Every export's time against its size, and its memory, from cubes on disk of many chunks."""

import logging
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import psutil
from harness import Report, run_command

import spinelgrid as sg

ROWS = 1_000_000  # of the smaller cube, which then has more than one chunk
PERPLEX = [
    *["density", "volume", "expansivity", "bulk_modulus", "entropy", "enthalpy", "heat_capacity"],
    *["bulk_modulus_adiabatic_frozen", "shear_modulus"],
]


def cubes(folder: Path, name: str, outputs: list[str], mg_number: list[float]) -> list[Path]:
    """One with ten times `ROWS` at each composition, and one with `ROWS`."""
    paths = [folder / f"{name}-{times}.zarr" for times in (10, 1)]
    for path, times in zip(paths, (10, 1), strict=True):
        axes = {
            "mg_number": mg_number,
            "P": {"start": 0, "stop": 5, "num": times * ROWS // 1000, "units": "GPa"},
            "T": {"start": 1000, "stop": 1800, "num": 1000, "units": "K"},
        }
        sg.run({"axes": axes, "outputs": outputs}, path, part=(0, 1))
    return paths


def cpu_seconds(cube: Path, repeats: int, path: Path, kind: str, mg_number: float) -> float:
    """Of one export, without the wait for the disk, whose speed depends on how full its cache is."""
    start = time.process_time()
    for _ in range(repeats):
        sg.export(cube, path, kind, mg_number=mg_number, interpolate=True)
    return (time.process_time() - start) / repeats


def share_a_core(warm_up: Path) -> None:
    logging.getLogger("spinelgrid").setLevel(logging.ERROR)
    psutil.Process().cpu_affinity(psutil.Process().cpu_affinity()[:1])
    with tempfile.TemporaryDirectory() as folder:
        cpu_seconds(warm_up, 1, Path(folder, "table"), "netcdf", 0.7)


def together(paths: list[Path], folder: Path, kind: str, mg_number: float) -> list[float]:
    """The large export and ten small ones, at once on one core, so that drift slows both alike."""
    with ProcessPoolExecutor(2, get_context("spawn"), share_a_core, paths[1:]) as pool:
        export = partial(cpu_seconds, kind=kind, mg_number=mg_number)
        return list(pool.map(export, paths, [1, 10], [folder / "large", folder / "small"]))


def megabytes_read(cube: Path, path: Path) -> float:
    """ASPECT's rows run across the chunks. Reading them again shows here long before it does in time."""
    start = psutil.Process().io_counters().read_chars
    sg.export(cube, path, "aspect", mg_number=0.7)
    return (psutil.Process().io_counters().read_chars - start) / 1e6


def main() -> None:
    logging.getLogger("spinelgrid").setLevel(logging.ERROR)
    report = Report()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        out = folder / "table"
        narrow = cubes(folder, "narrow", ["density"], [0.7, 0.8])
        cases = [(kind, narrow, 0.7) for kind in ("netcdf", "parquet", "csv", "aspect")]
        cases += [("aspect", narrow, 0.75), ("perplex", cubes(folder, "wide", PERPLEX, [0.7]), 0.7)]
        for kind, paths, mg in cases:
            label = kind if mg == 0.7 else f"{kind}, interpolated"
            long, short = together(paths, folder, kind, mg)
            report.at_most(
                f"{label}: ten times the rows", long / short, 11, f"{long:.2f} s, {short:.2f} s"
            )
            options = ["--format", kind, f"mg_number={mg}", "--interpolate"]
            usage = run_command("export", paths[0], "-o", out, *options)
            report.at_most(f"{label}: MB for {10 * ROWS:,} rows", usage.megabytes, 1000)
        more, less = (megabytes_read(path, out) for path in narrow)
        report.at_most("aspect: bytes read", more / less, 11, f"{more:.0f} MB, {less:.1f} MB")
    report.exit()


if __name__ == "__main__":
    main()
