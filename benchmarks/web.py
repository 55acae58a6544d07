"""A one-point request against an empty route of the same server, on one kept-alive connection.

python benchmarks/web.py
"""

import http.client
import json
import subprocess
from functools import partial

from harness import COMMAND, Report, paired, seconds

REQUESTS = 500
POINT = json.dumps(
    {"mg_number": 0.7, "cr_number": 0.3, "fe3_number": 0.05, "T": 1400, "P": 2}
).encode()

with subprocess.Popen(
    [*COMMAND, "serve", "--port", "0"], stderr=subprocess.PIPE, text=True
) as server:
    try:
        connection = http.client.HTTPConnection(
            server.stderr.readline().split()[2].removeprefix("http://")
        )

        def ask(method: str, path: str, body: bytes | None = None) -> None:
            for _ in range(REQUESTS):
                connection.request(method, path, body)
                response = connection.getresponse()
                assert response.status == 200, response.read()
                response.read()

        point, empty, ratio = paired(
            partial(seconds, partial(ask, "POST", "/api/evaluate", POINT)),
            partial(seconds, partial(ask, "GET", "/api/health")),
        )
    finally:
        server.terminate()
report = Report()
note = f"{point / REQUESTS * 1e3:.2f} ms; empty {empty / REQUESTS * 1e3:.2f}"
report.at_most("one point against an empty route", ratio, 5, note)
report.exit()
