"""The app: the API, the page and the routes of its tools."""

import re
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import cast

from fastapi import FastAPI, Response
from fastapi.middleware.trustedhost import TrustedHostMiddleware
from fastapi.responses import FileResponse, HTMLResponse
from fastapi.routing import APIRoute
from fastapi.staticfiles import StaticFiles

from spinelgrid.base.files import PathLike
from spinelgrid.base.version import __version__
from spinelgrid.web import api
from spinelgrid.web.access import RequireToken, chosen_token
from spinelgrid.web.library import Library
from spinelgrid.web.limits import LimitedBody
from spinelgrid.web.page import calculator, slices, uploads
from spinelgrid.web.replies import add_refusals

_STATIC = Path(__file__).parent / "static"
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'"
)


def _page() -> str:
    """index.html, with views/NAME.html in place of each `<!-- view NAME -->`."""
    return re.sub(
        r"<!-- view ([\w-]+) -->",
        lambda found: (_STATIC / "views" / f"{found[1]}.html").read_text("utf-8"),
        (_STATIC / "index.html").read_text("utf-8"),
    )


def create_app(cubes: Sequence[PathLike] = ()) -> FastAPI:
    """Its token is `app.state.token`."""
    token, library = chosen_token(), Library(cubes)
    # FastAPI's own documentation pages load scripts from the network.
    app = FastAPI(
        title="spinelgrid",
        version=__version__,
        openapi_url="/api/openapi.json",
        docs_url=None,
        redoc_url=None,
        separate_input_output_schemas=False,
    )
    app.state.token = token
    app.add_middleware(LimitedBody)
    app.add_middleware(RequireToken, token=token)
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])

    add_refusals(app)
    api.add_routes(app.router, library)

    # The page's own routes, which are no part of the API.
    for routes in calculator.router, uploads.router, slices.router(library):
        for route in cast(list[APIRoute], routes.routes):  # flat, so that `app.routes` lists them
            app.add_api_route(
                f"/page{route.path}",
                route.endpoint,
                methods=list(route.methods or ()),
                include_in_schema=False,
            )

    @app.get("/", include_in_schema=False)
    def page() -> Response:
        return HTMLResponse(_page(), headers={"Content-Security-Policy": _POLICY})

    @app.get("/plotly.js", include_in_schema=False)
    def plotly() -> Response:
        return FileResponse(str(files("plotly") / "package_data" / "plotly.min.js"))

    app.mount("/static", StaticFiles(directory=_STATIC))
    return app
