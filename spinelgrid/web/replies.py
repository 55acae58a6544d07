"""Replies, and the refusals that name the field at fault."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from numpy.typing import ArrayLike
from starlette.exceptions import HTTPException

from spinelgrid.base.errors import InputError, SpinelgridError, choose

Entry = TypeVar("Entry")


class FieldError(InputError):
    """Bad input, with the field of the request or page beside which to show it."""

    def __init__(self, field: str | None, message: str, status: int = 422) -> None:
        super().__init__(message, field=field)
        self.field, self.status = field, status


@contextmanager
def blamed_on(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise FieldError(field, str(error)) from None


def take_choice(
    content: dict[str, Entry], field: str, known: Iterable[str], default: str | None = None
) -> str:
    """One of `known`, which is all that a request can name: never a path."""
    value = content.pop(field, None)
    with blamed_on(field):
        return choose(field, default if value is None else value, known)


def as_json(values: ArrayLike) -> object:
    """An array as JSON holds it, with null for what is not finite."""
    array = np.asarray(values)
    if not array.ndim and isinstance(number := array.item(), float):
        return number if math.isfinite(number) else None
    if array.dtype.kind == "f" and not (finite := np.isfinite(array)).all():
        array = array.astype(object)
        array[~finite] = None
    return array.tolist()


def answer(content: object, status: int = 200) -> Response:
    return Response(
        json.dumps(content, default=str, allow_nan=False), status, media_type="application/json"
    )


def refusal(status: int, detail: str, field: str | None = None) -> Response:
    return answer({"detail": detail, "field": field}, status)


def add_refusals(app: FastAPI) -> None:
    """Give our errors and FastAPI's the one form of reply that the API documents."""

    @app.exception_handler(SpinelgridError)
    async def ours(request: Request, error: SpinelgridError) -> Response:
        usual = 422 if isinstance(error, InputError) else 409
        status = error.status if isinstance(error, FieldError) else usual
        return refusal(status, str(error), error.fields.get("field"))

    @app.exception_handler(HTTPException)
    async def whole_request(request: Request, error: HTTPException) -> Response:
        reply = refusal(error.status_code, error.detail)
        reply.headers.update(error.headers or {})
        return reply

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, errors: RequestValidationError) -> Response:
        first = errors.errors()[0]
        path, cause = first["loc"][1:], first.get("ctx", {}).get("error")
        if first["type"] == "json_invalid":
            return refusal(400, f"the request is not valid JSON: {cause}, at character {path[0]}")
        if errors.body is None:
            return refusal(400, "the request is empty; send a JSON object")
        if not isinstance(errors.body, dict):
            return refusal(422, "the request must be a JSON object")
        if isinstance(cause, FieldError):
            return await ours(request, cause)
        name = str(path[0])
        as_sent = next((key for key in errors.body if key.strip().lower() == name.lower()), name)
        return refusal(422, str(cause or f"{name}: {first['msg'].lower()}"), as_sent)
