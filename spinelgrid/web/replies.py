"""What comes in from a request, and what goes out."""

import json
import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TypeVar, TypeVarTuple

import numpy as np
from fastapi import Request, Response
from numpy.typing import ArrayLike
from pydantic_core import to_json

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, choose
from spinelgrid.calculations.registry import INPUTS
from spinelgrid.web.turns import Job, in_turn

Entry = TypeVar("Entry")
Arguments = TypeVarTuple("Arguments")

MAX_BYTES = 10_000_000
MAX_VALUES = 2_000_000  # points times outputs in one answer
MAX_SECONDS = 10.0  # of estimated work
_WRITING_SECONDS = 0.2e-6  # for one value of an answer
_SMALL = 2000  # bytes of a request that are quicker to read than to hand to a thread


class FieldError(InputError):
    """Bad input, with the name of the field beside which to show it."""

    def __init__(self, field: str | None, message: str, status: int = 422) -> None:
        super().__init__(message)
        self.field, self.status = field, status


@contextmanager
def blamed_on(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise FieldError(field, str(error)) from None


def in_field(error: InputError, fields: Iterable[str]) -> FieldError:
    """The error, blamed on the first of `fields` that its message names."""
    if isinstance(error, FieldError):
        return error
    known = set(fields)
    words = re.findall(r"\w+", re.sub(r"\boutput\b", "outputs", str(error)))
    return FieldError(next((word for word in words if word in known), None), str(error))


async def body_of(request: Request) -> bytes:
    refuse_other_sites(request)
    too_big = FieldError(None, f"the request is past the limit of {MAX_BYTES / 1e6:.0f} MB", 413)
    if int(request.headers.get("content-length", 0)) > MAX_BYTES:
        raise too_big
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > MAX_BYTES:
            raise too_big
    return bytes(body)


def json_object(body: bytes) -> dict[str, object]:
    try:
        content = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise FieldError(None, f"the request is not valid JSON: {error}", 400) from None
    if not isinstance(content, dict):
        raise FieldError(None, "the request must be a JSON object")
    return content


async def parsed(read: Callable[[bytes], Entry], body: bytes) -> Entry:
    if len(body) < _SMALL:
        return read(body)
    return await in_turn(("reading", int(math.log10(len(body)))), partial(read, body))


async def object_of(request: Request) -> dict[str, object]:
    return await parsed(json_object, await body_of(request))


def take_choice(
    content: dict[str, Entry], field: str, known: Iterable[str], default: str | None = None
) -> str:
    """One of `known`, which is all that a request can name: never a path."""
    value = content.pop(field, None)
    with blamed_on(field):
        return choose(field, default if value is None else value, known)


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


def within_limit(run: Callable[[], object], points: int, outputs: int, seconds: float) -> Job:
    """`seconds` is the estimate for working out all the points."""
    if seconds > MAX_SECONDS:
        message = (
            f"this would take about {seconds:,.0f} s, past the limit of {MAX_SECONDS:.0f} s in one "
            f"request; send at most {int(points * MAX_SECONDS / seconds):,} such points at a time"
        )
        raise FieldError(None, message, 413)
    return Job(seconds + points * outputs * _WRITING_SECONDS, run)


def listed(values: ArrayLike) -> object:
    """An array as JSON holds it, with null for what is not finite."""
    array = np.asarray(values)
    if array.dtype.kind == "f" and not (finite := np.isfinite(array)).all():
        array = array.astype(object)
        array[~finite] = None
    return array.tolist()


def answer(content: object, status: int = 200) -> Response:
    return Response(
        json.dumps(content, default=str, allow_nan=False), status, media_type="application/json"
    )


def _worked(work: Callable[[], object]) -> Response | Job:
    try:
        result = work()
        if isinstance(result, Job):
            if result.lane is not None:
                return result
            result = result.run()
    except InputError as error:
        raise in_field(error, [*INPUTS, "outputs", "sample"]) from None
    if isinstance(result, bytes):
        return Response(result, media_type="application/octet-stream")
    # Ten times as fast as `json` with numbers, and no other thread runs while either works.
    text = to_json(result, inf_nan_mode="null", fallback=str)
    return Response(text, media_type="application/json")


async def respond(
    work: Callable[[*Arguments], object], *arguments: *Arguments, lane: Hashable = None
) -> Response:
    """What `work` returns, as JSON or, if it is bytes, as a file. By default it has its own lane.

    It may return a `Job`, which then waits among others of its cost.
    """
    result = await in_turn(lane or work, partial(_worked, lambda: work(*arguments)))
    while isinstance(result, Job):
        result = await in_turn(result.lane, partial(_worked, result.run))
    return result


def refuse_other_sites(request: Request) -> None:
    """The Host check stops another site from reading answers; this stops it from asking for work."""
    if request.headers.get("origin", own := f"http://{request.headers['host']}") != own:
        raise FieldError(None, "requests from other sites are refused", 403)
