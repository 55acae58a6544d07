"""Workers as jobs of a batch system, through dask-jobqueue."""

import itertools
import logging
import re
import shlex
import shutil
import sys
import tempfile
import threading
from asyncio import CancelledError
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from spinelgrid.base.documents import Node, read_yaml
from spinelgrid.base.errors import InputError, RunError
from spinelgrid.base.files import PathLike
from spinelgrid.cubes.runner.clusters.batch import COMMANDS, Unanswered, new_job_name
from spinelgrid.cubes.runner.clusters.security import LOOPBACK_DASHBOARD, NO_PAGES, new_security
from spinelgrid.cubes.runner.options import check_interface

if TYPE_CHECKING:
    from dask_jobqueue import JobQueueCluster

_SYSTEMS = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster", "lsf": "LSFCluster"}
_WATCH_EVERY = 15.0  # seconds
_COUNTS = ("jobs", "cores")
_WORDS = (
    *("memory", "walltime", "queue", "account", "interface", "resource_spec"),
    *("log_directory", "shared_temp_directory", "python"),
)
_LINES = ("job_extra_directives", "job_script_prologue")
# dask-jobqueue pastes values into the job script unquoted.
_PLAIN = re.compile(r"[\w.,:=+@%/-]+")


@dataclass(frozen=True)
class BatchSystem:
    origin: str
    kind: str
    jobs: int
    tls: bool
    settings: dict[str, object]  # for dask-jobqueue


def read_cluster_file(path: PathLike, interface: str | None) -> BatchSystem:
    from dask.utils import parse_bytes

    known = ["kind", "tls", *_COUNTS, *_WORDS, *_LINES]
    entries = read_yaml(path).mapping(known, required=["kind", *_COUNTS, "memory"])
    kind = entries["kind"].choice("batch system", _SYSTEMS)
    if interface is not None:
        entries["interface"] = Node(interface, "--interface")
    if "resource_spec" in entries and kind not in ("pbs", "sge"):
        raise entries["resource_spec"].error("is only for pbs and sge")
    words = {key: _word(entries[key]) for key in _WORDS if key in entries}
    lines = {key: [_line(n) for n in entries[key].items()] for key in _LINES if key in entries}
    settings: dict[str, object] = {**words, **lines}
    try:
        if parse_bytes(words["memory"]) < 1e8:
            raise ValueError
    except ValueError:
        raise entries["memory"].error("must be a size with its unit, such as 8GB") from None
    check_interface(words.get("interface"))
    if "account" in settings and kind in ("sge", "lsf"):
        settings["project"] = settings.pop("account")
    settings["cores"] = settings["processes"] = entries["cores"].count()
    tls = "tls" not in entries or entries["tls"].choice("value", ["true", "false"]) == "true"
    return BatchSystem(str(path), kind, entries["jobs"].count(), tls, settings)


def _word(node: Node) -> str:
    text = re.sub(r"(?<=\d) (?=[A-Za-z]+$)", "", node.text())
    if not _PLAIN.fullmatch(text):
        raise node.error(
            "goes into a job script, so it may hold only letters, digits and .,:=+@%/-_"
        )
    return text


def _line(node: Node) -> str:
    if "\n" in node.text().strip():
        raise node.error("each entry must be one line")
    return node.text().strip()


@contextmanager
def batch_cluster(system: BatchSystem, *, submit: bool = True) -> Iterator["JobQueueCluster"]:
    """A scheduler in this process, which keeps `system.jobs` jobs queued or running."""
    import dask.config

    try:
        import dask_jobqueue
    except ImportError:
        raise InputError("--cluster needs dask-jobqueue; install the 'cluster' extra") from None
    cluster_class = getattr(dask_jobqueue, _SYSTEMS[system.kind])
    command = COMMANDS[system.kind].submitter
    if submit and not shutil.which(command):
        raise RunError(
            f"{system.origin}: '{command}' is not on the PATH; is this a {system.kind} machine?"
        )

    settings = {"python": shlex.quote(sys.executable), **system.settings}
    # NO_PAGES for the workers. With env, it does not matter which shell runs the script.
    settings["python"] = f"env DASK_DISTRIBUTED__WORKER__HTTP__ROUTES='[]' {settings['python']}"
    shared = str(settings.pop("shared_temp_directory", None) or Path.home())
    if not (_PLAIN.fullmatch(shared) and Path(shared).is_dir()):
        raise InputError(
            f"{system.origin}: set shared_temp_directory to a plainly named folder, not {shared}"
        )
    with ExitStack() as stack:
        keys = stack.enter_context(
            tempfile.TemporaryDirectory(prefix=".spinelgrid-keys-", dir=Path(shared).absolute())
        )
        try:
            with dask.config.set(NO_PAGES):
                cluster = cluster_class(
                    security=new_security(keys) if system.tls else None,
                    scheduler_options={"dashboard_address": LOOPBACK_DASHBOARD, "dashboard": False},
                    worker_extra_args=["--dashboard-address", LOOPBACK_DASHBOARD, "--no-dashboard"],
                    job_name=new_job_name(),
                    silence_logs=logging.CRITICAL,
                    **settings,
                )
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{system.origin}: {error}") from None
        stack.enter_context(cluster)
        if submit:
            stack.enter_context(_kept_at_strength(cluster, system))
        yield cluster


@contextmanager
def _kept_at_strength(cluster: "JobQueueCluster", system: BatchSystem) -> Iterator[None]:
    """Submit jobs, replace those that are lost, and cancel the rest at the end.

    The cluster only writes their scripts. Its own `scale` goes on counting a job that was never
    submitted, and its adaptivity misses lost jobs that have several workers.
    """
    from spinelgrid.cubes.runner.clusters.pool import Pool

    pool, numbers = Pool(COMMANDS[system.kind], cluster.job_name, system.jobs), itertools.count()
    cluster.scheduler.add_plugin(pool.arrivals)
    stopping, given_up, changing = threading.Event(), threading.Event(), threading.Lock()
    said: set[str] = set()

    def note(text: str) -> None:
        if text not in said:
            said.add(text)
            logging.getLogger("spinelgrid").warning("note: %s", text)

    def submit() -> None:
        label = f"spinelgrid-{next(numbers)}"
        spec = cluster.new_spec
        job = spec["cls"](cluster.scheduler_address, name=label, **spec["options"])
        with changing, job.job_file() as script:
            if not stopping.is_set():
                pool.submit(script, label, getattr(job, "use_stdin", False))

    async def close() -> None:
        """Wake whoever waits for workers. Closed from inside its loop, a cluster leaves that going."""
        if closing := cluster.close():
            await closing

    def watch() -> None:
        for turn in itertools.count():
            if stopping.wait(_WATCH_EVERY if turn else 0):
                return
            try:
                if turn:
                    pool.review()
                while pool.vacancies > 0 and not stopping.is_set():
                    submit()
            except (Unanswered, OSError) as error:
                note(f"will ask the batch system again after: {error}")
                continue
            with changing:
                if stopping.is_set():
                    return
                if not pool.alive:
                    given_up.set()
                    cluster.sync(close)
                    return
            if len(pool.alive) < system.jobs:
                note("jobs keep ending with no worker, so they are not replaced until one has one")

    try:
        try:
            submit()
        except Unanswered as error:
            raise RunError(f"{system.origin}: the batch system refused the job: {error}") from None
        threading.Thread(target=watch, daemon=True).start()
        yield
    except (Exception, CancelledError):
        if not given_up.is_set():
            raise
        logs = system.settings.get("log_directory")
        raise RunError(
            f"{system.origin}: {len(pool.failed)} jobs in a row were lost before a worker connected, "
            f"so no more are submitted. They were named {pool.name}, and the last was "
            f"{pool.failed[-1]}. Read their logs{f' in {logs}' if logs else ''}; check that nodes "
            f"can run this Python and reach {cluster.scheduler_address} (--interface chooses the "
            "network), and run again to resume"
        ) from None
    finally:
        stopping.set()
        with changing:
            pool.cancel_all()
