"""The server's overheads, on one kept-alive connection.

A one-point request is set against an empty route, and a 200 by 200 slice against xarray reading
the same values and flags from an open cube and writing them as JSON.

python benchmarks/web.py
"""

import http.client
import json
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

import xarray as xr
from harness import COMMAND, Report, paired, seconds

import spinelgrid as sg

REQUESTS = 20
POINT = json.dumps(
    {"mg_number": 0.7, "cr_number": 0.3, "fe3_number": 0.05, "T": 1400, "P": 2}
).encode()
SPAN = {"start": 0, "stop": 1, "num": 200}
AXES = {"mg_number": SPAN, "cr_number": SPAN, "T": ["1000 K", "1200 K", "1400 K"]}
SLICE = "/page/slice?cube=a.zarr&output=density&along=mg_number&across=cr_number&T=1"


def measure(printed: str, cube: xr.Dataset) -> Report:
    address = urlsplit(printed)
    connection = http.client.HTTPConnection(address.netloc)
    headers = {"Authorization": f"Bearer {unquote(address.fragment.removeprefix('token='))}"}

    def ask(method: str, path: str, body: bytes | None = None, times: int = 1) -> bytes:
        for _ in range(times):
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            content = response.read()
            assert response.status == 200, content
        return content

    def by_xarray() -> str:
        part = cube.isel(T=1).transpose("cr_number", "mg_number")
        values, flags = (part[name].values.tolist() for name in ("density", "flags"))
        return json.dumps({"values": values, "flags": flags})

    report = Report()
    point, empty, ratio = paired(
        partial(seconds, partial(ask, "POST", "/api/evaluate", POINT, REQUESTS)),
        partial(seconds, partial(ask, "GET", "/api/health", None, REQUESTS)),
        rounds=250,
    )
    note = f"{point / REQUESTS * 1e3:.2f} ms; empty {empty / REQUESTS * 1e3:.2f}"
    report.at_most("one point against an empty route", ratio, 3, note)

    assert json.loads(by_xarray()).items() <= json.loads(ask("GET", SLICE)).items()
    served, plain, ratio = paired(
        partial(seconds, partial(ask, "GET", SLICE)), partial(seconds, by_xarray), rounds=25
    )
    note = f"{served * 1e3:.1f} ms; xarray {plain * 1e3:.1f}"
    report.at_most("a 200 by 200 slice against xarray", ratio, 2, note)
    return report


with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "a.zarr")
    sg.run({"axes": AXES, "outputs": ["density"]}, path, part=(0, 1))
    command = [*COMMAND, "serve", path, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            line = next(line for line in server.stderr if line.startswith("Serving"))
            report = measure(line.split()[2], xr.open_zarr(path, chunks=None))
        finally:
            server.terminate()
report.exit()
