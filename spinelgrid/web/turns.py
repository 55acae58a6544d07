"""Sharing the machine between requests.

No calculation runs in the event loop, since even one point may have to wait for a kernel to compile.
Work of one kind waits in one queue, so however much of it arrives it holds up no other kind.
"""

import asyncio
import math
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import NamedTuple, TypeVarTuple

from anyio import CapacityLimiter
from fastapi import Response
from pydantic_core import to_json

Arguments = TypeVarTuple("Arguments")

_AT_ONCE = 2  # from one queue
_QUICK = 0.01  # seconds
# Handing work to these takes less time than to anyio's own: about a sixth of a one-point request.
_threads = ThreadPoolExecutor(64, "request")


@lru_cache(1024)
def _limiter(queue: Hashable) -> CapacityLimiter:
    return CapacityLimiter(_AT_ONCE)


class Work(NamedTuple):
    """A request that has been checked, and whose cost is known."""

    seconds: float
    run: Callable[[], object]


async def respond(
    work: Callable[[*Arguments], object], *arguments: *Arguments, queue: Hashable = None
) -> Response:
    """What `work` returns, as JSON or, if it is bytes, as a file. By default it has its own queue.

    It may return a `Work`, which then waits among others of its power of ten in cost.
    """
    async with _limiter(work if queue is None else queue):
        result = await asyncio.wrap_future(_threads.submit(lambda: _reply(work(*arguments))))
    if isinstance(result, Work):
        return await respond(result.run, queue=math.floor(math.log10(result.seconds)))
    return result


def _reply(result: object) -> Response | Work:
    if isinstance(result, Work):
        return result if result.seconds > _QUICK else _reply(result.run())
    if isinstance(result, bytes):
        return Response(result, media_type="application/octet-stream")
    # Ten times as fast as `json` with numbers, and no other thread runs while either works.
    text = to_json(result, inf_nan_mode="null", fallback=str)
    return Response(text, media_type="application/json")
