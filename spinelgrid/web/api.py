"""The routes of the JSON API."""

from collections.abc import Callable, Coroutine
from functools import partial
from typing import Annotated, Any, get_type_hints

from fastapi import APIRouter, Body, Depends, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from pydantic import BaseModel, ValidationError

from spinelgrid.web import lookup_route as lookups, schemas
from spinelgrid.web.evaluate_route import evaluate
from spinelgrid.web.library import Library
from spinelgrid.web.replies import (
    FieldError,
    answer,
    body_of,
    json_object,
    parsed,
    respond,
)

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


def _validated(model: type[BaseModel], body: bytes) -> BaseModel:
    content = json_object(body)
    try:
        return model.model_validate(content)
    except ValidationError as errors:
        first = errors.errors(include_input=False)[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        raise cause
    name = str(first["loc"][0])
    as_sent = next((key for key in content if key.strip().lower() == name.lower()), name)
    raise FieldError(as_sent, str(cause or f"{name}: {first['msg'].lower()}"))


class _JsonRoute(APIRoute):
    """Reads the endpoint's `body` whatever the content type, as `curl -d` needs, and within limits.

    FastAPI's own reader has no limit of size, and holds up the event loop while it validates.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[None, None, Response]]:
        read = partial(_validated, get_type_hints(self.endpoint)["body"])

        async def handle(request: Request) -> Response:
            return await self.endpoint(await parsed(read, await body_of(request)))

        return handle


def add_routes(routes: APIRouter, library: Library) -> None:
    evaluation: Any = schemas.evaluate_request()
    interpolation: Any = schemas.lookup_request()

    async def evaluate_points(
        body: Annotated[evaluation, Body(examples=schemas.evaluate_examples())],
    ) -> Response:
        """Run a calculation at points. Arrays broadcast; T is in K and P in GPa."""
        kernels = body.calculation, body.model, body.phases, body.outputs
        return await respond(evaluate, body, lane=kernels)

    async def lookup_points(
        body: Annotated[interpolation, Body(examples=lookups.examples(library))],
    ) -> Response:
        """Interpolate one of this server's cubes."""
        return await respond(lookups.lookup, library, body, lane=("lookup", body.cube))

    values = schemas.values_reply()
    for name, endpoint in ("evaluate", evaluate_points), ("lookup", lookup_points):
        routes.add_api_route(
            f"/api/{name}",
            endpoint,
            methods=["POST"],
            operation_id=name,
            response_model=values,
            responses=_REFUSALS,
            dependencies=[_TOKEN],
            route_class_override=_JsonRoute,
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
