"""Whatever does a run's tasks: this process, or a Dask cluster that is started when first needed."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any, Self

from spinelgrid.base.errors import RunError, SpinelgridError
from spinelgrid.cubes.runner.options import Options
from spinelgrid.cubes.runner.worker import write_task
from spinelgrid.cubes.store.cube import Cube

if TYPE_CHECKING:
    from distributed import Client


class Workers:
    def __init__(self, options: Options) -> None:
        self.options = options
        self._stack = ExitStack()
        self._client: Client | None = None

    def _connected(self, tasks: int) -> "Client":
        from spinelgrid.cubes.runner.clusters.connection import connect

        if self._client is None:
            try:
                self._client = self._stack.enter_context(connect(self.options, tasks))
            except SpinelgridError:
                raise
            except (OSError, RuntimeError) as error:  # as for a scratch folder that cannot be made
                raise RunError(f"the workers cannot be started: {error}") from error
        return self._client

    def start(self, tasks: int) -> int:
        """Get ready for so many tasks, and return how many threads have arrived so far."""
        if self.options.in_this_process:
            return 1
        client = self._connected(tasks)
        with suppress(OSError):  # the first task reports a lost scheduler
            return sum(client.nthreads().values())
        return 0

    def do(self, cube: Cube, todo: Iterator[int], tasks: int) -> Generator[int]:
        """Yields each task as it ends. There are `tasks` of them."""
        if self.options.in_this_process:
            return _in_this_process(cube, todo, self.options.reuse)

        from spinelgrid.cubes.runner.clusters.dispatch import dispatch

        return dispatch(self._connected(tasks), cube, todo, self.options)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        """Stop whatever was started. More tasks would start it again."""
        self._client = None
        self._stack.__exit__(*failure)


def _in_this_process(cube: Cube, todo: Iterator[int], reuse: str | None) -> Generator[int]:
    for task in todo:
        write_task(cube.storage.location, cube.identity, task, reuse)
        yield task
