"""The routes of the JSON API."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Response
from fastapi.security import HTTPBearer

from spinelgrid.web import lookup_route, schemas
from spinelgrid.web.evaluate_route import evaluate
from spinelgrid.web.library import Library
from spinelgrid.web.replies import answer
from spinelgrid.web.turns import respond

_REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {
        "model": schemas.Problem,
        "description": "400: not JSON. 401: no token, or a wrong one. 403: from another site. "
        "404: no such cube. 409: the cube is unfinished or damaged. 413: past a limit of size or "
        "time. 422: bad input.",
    }
}
# This only declares the token in the OpenAPI document; `RequireToken` checks it.
_TOKEN = Depends(
    HTTPBearer(scheme_name="token", description="From the printed address.", auto_error=False)
)


def add_routes(routes: APIRouter, library: Library) -> None:
    evaluation: Any = schemas.evaluate_request()
    interpolation: Any = schemas.lookup_request()

    async def evaluate_points(
        body: Annotated[evaluation, Body(examples=schemas.evaluate_examples())],
    ) -> Response:
        """Run a calculation at points. Arrays broadcast; T is in K and P in GPa."""
        kernels = body.calculation, body.model, body.phases, body.outputs
        return await respond(evaluate, body, queue=kernels)

    async def lookup_points(
        body: Annotated[interpolation, Body(examples=lookup_route.examples(library))],
    ) -> Response:
        """Interpolate one of this server's cubes."""
        return await respond(lookup_route.lookup, library, body, queue=("lookup", body.cube))

    values = schemas.values_reply()
    for name, endpoint in ("evaluate", evaluate_points), ("lookup", lookup_points):
        routes.add_api_route(
            f"/api/{name}",
            endpoint,
            methods=["POST"],
            operation_id=name,
            response_model=values,
            responses=_REFUSALS,
            openapi_extra={"security": [{"token": []}]},  # as `_TOKEN` says, without its time
        )

    cubes = list[schemas.FinishedCube | schemas.UnfinishedCube]

    @routes.get(
        "/api/cubes",
        operation_id="cubes",
        response_model=cubes,
        responses=_REFUSALS,
        dependencies=[_TOKEN],
    )
    def list_cubes() -> Response:
        """Each cube's axes and outputs, or its progress if it is unfinished."""
        return answer(library.listing())

    @routes.get("/api/health", operation_id="health", response_model=schemas.Health)
    async def health() -> Response:
        """Does nothing, and needs no token."""
        return answer({})
