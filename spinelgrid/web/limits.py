"""How much a request may hold and ask for."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from spinelgrid.base.arrays import Array
from spinelgrid.web.replies import FieldError
from spinelgrid.web.turns import Work

MAX_BYTES = 10_000_000
MAX_VALUES = 2_000_000  # points times outputs in one answer
MAX_SECONDS = 10.0  # of estimated work
_WRITING_SECONDS = 0.2e-6  # for one value of an answer


class LimitedBody:
    """Middleware that holds a body to `MAX_BYTES`, and lets it be JSON whatever its content type.

    Starlette's own limit answers in plain text, where the API promises JSON.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST":
            return await self._app(scope, receive, send)
        headers = MutableHeaders(scope=scope)
        headers["content-type"] = "application/json"  # `curl -d` calls it a form
        declared, received = int(headers.get("content-length", 0)), 0

        async def counting() -> Message:
            nonlocal received
            if declared <= MAX_BYTES:
                message = await receive()
                received += len(message.get("body", b""))
                if received <= MAX_BYTES:
                    return message
            raise HTTPException(413, f"the request is past the limit of {MAX_BYTES / 1e6:.0f} MB")

        await self._app(scope, counting, send)


def refuse_if_too_many(arrays: Mapping[str, Array], outputs: int) -> int:
    """Returns the number of points."""
    shape: tuple[int, ...] = ()
    for field, values in arrays.items():
        try:
            shape = np.broadcast_shapes(shape, values.shape) if values.ndim else shape
        except ValueError:
            shapes = ", ".join(f"{name} {x.shape}" for name, x in arrays.items() if x.ndim)
            raise FieldError(field, f"the inputs' shapes do not match: {shapes}") from None
    if math.prod(max(length, 1) for length in shape) * (outputs + 1) > MAX_VALUES:
        message = f"the answer, with its flags, would be past the limit of {MAX_VALUES:,} values"
        raise FieldError(None, message, 413)
    return math.prod(shape)


def within_limit(run: Callable[[], object], points: int, outputs: int, seconds: float) -> Work:
    """`seconds` is the estimate for working out all the points."""
    if seconds > MAX_SECONDS:
        message = (
            f"this would take about {seconds:,.0f} s, past the limit of {MAX_SECONDS:.0f} s in one "
            f"request; send at most {int(points * MAX_SECONDS / seconds):,} such points at a time"
        )
        raise FieldError(None, message, 413)
    return Work(seconds + points * outputs * _WRITING_SECONDS, run)
