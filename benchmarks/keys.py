"""What the keys add to a local run.

python benchmarks/keys.py
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from harness import Report, paired

# Each run is a new process, so that it pays for importing cryptography. The clock starts after
# importing Dask, whose time varies by more than the keys take.
RUN = """
import sys
import time

import spinelgrid as sg
from spinelgrid.cubes.runner import clusters

if sys.argv[2] == "plain":
    clusters.new_security = lambda folder: None
axes = {"mg_number": {"start": 0, "stop": 1, "num": 100}, "T": "1000 K"}
start = time.perf_counter()
sg.run({"axes": axes, "chunks": {"mg_number": 1}}, sys.argv[1], workers=2)
print(time.perf_counter() - start)
"""


def run(kind: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", RUN, Path(folder, "a.zarr"), kind]
        return float(subprocess.check_output(command))


if __name__ == "__main__":
    report = Report()
    keyed, plain, _ = paired(lambda: run("keyed"), lambda: run("plain"))
    note = f"{keyed:.2f} s against {plain:.2f} s"
    report.at_most("keys add to 100 tasks on 2 workers, seconds", keyed - plain, 0.3, note)
    report.exit()
