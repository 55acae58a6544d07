"""`calc` on a CSV file of analyses, against pandas reading the input and writing the output.

python benchmarks/analyses.py
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import ROOT, Report, Usage, paired, run_command, seconds


def analyses(path: Path, rows: int) -> Path:
    table = pd.read_csv(ROOT / "tests/data/typed/clean.csv").sample(
        rows, replace=True, random_state=0
    )
    oxides = table.columns[1:]
    table[oxides] = (
        table[oxides] * np.random.default_rng(0).normal(1, 0.01, table[oxides].shape)
    ).round(3)
    table.assign(Sample=[f"spot {i}" for i in range(rows)]).to_csv(path, index=False)
    return path


with tempfile.TemporaryDirectory() as name:
    folder, report = Path(name), Report()
    small, large = (
        analyses(folder / "small.csv", 100_000),
        analyses(folder / "large.csv", 1_000_000),
    )

    def ours(path: Path) -> Usage:
        return run_command("calc", path, "T=1100degC", "P=1GPa", "-o", folder / "out.csv")

    ours(small)
    output = pd.read_csv(folder / "out.csv", dtype={"note": str})
    pandas = partial(
        seconds, lambda: (pd.read_csv(small), output.to_csv(folder / "copy.csv", index=False))
    )
    mine, theirs, ratio = paired(lambda: ours(small).seconds, pandas, 2)
    report.at_most(
        "100,000 rows, whole command, against pandas",
        ratio,
        1.2,
        f"{mine:.1f} s; pandas {theirs:.1f}",
    )
    many = ours(large)
    report.at_most("time for ten times the rows", many.seconds / mine, 11, f"{many.seconds:.0f} s")
    report.at_most("memory for a million rows [MB]", many.megabytes, 1000)
    report.exit()
