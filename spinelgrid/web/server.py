"""Serving the page on loopback."""

import socket
import sys
from contextlib import suppress
from urllib.parse import quote

from spinelgrid.base.errors import InputError, RunError
from spinelgrid.base.files import PathLike
from spinelgrid.calculations.evaluation import evaluate


def serve(*cubes: PathLike, port: int = 8750) -> None:
    """Serve the calculator, the explorer and the JSON API on 127.0.0.1, until Ctrl-C.

    Requests need a token: SPINELGRID_TOKEN, or else a random one. It is in the printed address.

    Parameters
    ----------
    *cubes : path or URL
        The cubes to explore and look up.
    port : int
        0 is any that is free. The address is printed on standard error.

    Examples
    --------
    >>> sg.serve(port=0)
    """
    try:
        import plotly  # noqa: F401
        import uvicorn

        from spinelgrid.web.app import create_app
    except ImportError as error:
        raise InputError(f"the web page needs {error.name}; install the 'web' extra") from None
    if not 0 <= port <= 65535:
        raise InputError(f"the port must be from 0 to 65535, not {port}")
    app = create_app(cubes)
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise RunError(
            f"cannot listen on port {port}: {error.strerror}; choose another with --port"
        ) from None
    with listener, suppress(KeyboardInterrupt):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        evaluate(mg_number=0.5, T=1000, outputs="all")  # compiles the kernels
        # In the fragment, which a browser sends to no server.
        token = quote(app.state.token, safe="")
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/#token={token}"
        print(f"Serving on {address} (Ctrl-C stops)", file=sys.stderr, flush=True)
        uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])
