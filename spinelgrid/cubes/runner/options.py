"""Where and how a run does its work."""

import json
import os
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from spinelgrid.base.errors import InputError, unknown
from spinelgrid.base.files import PathLike, read_bytes

if TYPE_CHECKING:
    from distributed import Client

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Options:
    client: "Client | None" = None
    workers: int | None = None
    scheduler: PathLike | None = None
    cluster: PathLike | None = None
    interface: str | None = None
    part: tuple[int, int] | None = None
    reuse: str | None = None  # where an older cube is
    overwrite: bool = False
    disk_check: bool = True
    stall_timeout: float | None = None
    progress: bool = False
    start_method: str = "spawn"  # of local workers

    def __post_init__(self) -> None:
        engines = ("client", "workers", "scheduler", "cluster")
        if len(given := [name for name in engines if getattr(self, name) is not None]) > 1:
            raise InputError(f"{' and '.join(given)} both say where to run; give only one")
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"workers must be from 1 to {MAX_WORKERS}, not {self.workers}")
        if self.scheduler is not None:
            scheduler_address(self.scheduler)
        if self.interface is not None and self.cluster is None:
            raise InputError("--interface is for use with --cluster or --mpi")
        if self.stall_timeout is not None and not self.stall_timeout > 0:
            raise InputError("the stall timeout must be a positive number of seconds")
        if self.part is not None:
            index, count = self.part
            if not 0 <= index < count:
                raise InputError(f"part {index}/{count}: parts are numbered from 0 to N - 1")
            if self.overwrite:
                raise InputError(
                    "--overwrite cannot go with --part, since parts would delete each other's "
                    "work; remove the old cube first"
                )

    @property
    def is_local(self) -> bool:
        return not (self.client or self.scheduler or self.cluster)

    @property
    def in_this_process(self) -> bool:
        return self.is_local and self.part is not None and self.workers in (None, 1)

    @property
    def patience(self) -> float:
        """Seconds without a finished task before giving up. Batch jobs may have to queue."""
        return self.stall_timeout or (3600.0 if self.cluster else 600.0)


def parse_part(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if match is None:
        raise InputError(f"--part {text}: write I/N, such as 0/8")
    return int(match[1]), int(match[2])


def scheduler_address(scheduler: PathLike) -> str:
    """The address itself, or the one in a scheduler file (for which Dask would wait for ever)."""
    text = os.fspath(scheduler)
    if re.fullmatch(r"(\w+://)?[^/]+:\d+", text):
        return text
    if not os.path.isfile(text):
        raise InputError(f"{text}: neither a scheduler file nor an address such as tcp://host:8786")
    try:
        return str(json.loads(read_bytes(text, 10_000_000))["address"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{text}: not a Dask scheduler file") from None


def check_interface(name: str | None) -> None:
    import psutil

    if name is not None and name not in psutil.net_if_addrs():
        raise InputError(unknown("network interface", name, psutil.net_if_addrs()))
