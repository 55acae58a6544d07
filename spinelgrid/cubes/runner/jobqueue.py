"""Workers as jobs of a batch system, through dask-jobqueue."""

import itertools
import logging
import re
import shlex
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from spinelgrid.base.documents import Node, read_yaml
from spinelgrid.base.errors import InputError, RunError
from spinelgrid.base.files import PathLike
from spinelgrid.cubes.runner.batch import COMMANDS, Unanswered
from spinelgrid.cubes.runner.options import check_interface
from spinelgrid.cubes.runner.security import LOOPBACK_DASHBOARD, new_keys, tls_settings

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
    from distributed import Security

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
    shared = str(settings.pop("shared_temp_directory", None) or Path.home())
    if not (_PLAIN.fullmatch(shared) and Path(shared).is_dir()):
        raise InputError(
            f"{system.origin}: set shared_temp_directory to a plainly named folder, not {shared}"
        )
    with tempfile.TemporaryDirectory(
        prefix=".spinelgrid-keys-", dir=Path(shared).absolute()
    ) as keys:
        with dask.config.set(tls_settings(new_keys(), keys) if system.tls else {}):
            security = Security() if system.tls else None
        try:
            cluster = cluster_class(
                security=security,
                scheduler_options={"dashboard_address": LOOPBACK_DASHBOARD, "dashboard": False},
                worker_extra_args=["--dashboard-address", LOOPBACK_DASHBOARD, "--no-dashboard"],
                job_name="spinelgrid",
                silence_logs=logging.CRITICAL,
                **settings,
            )
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{system.origin}: {error}") from None
        with cluster, _kept_at_strength(cluster, system) if submit else nullcontext():
            yield cluster


@contextmanager
def _kept_at_strength(cluster: "JobQueueCluster", system: BatchSystem) -> Iterator[None]:
    """Submit jobs, replace those that are lost, and cancel the rest at the end.

    The cluster only writes their scripts. Its own `scale` goes on counting a job that was never
    submitted, and its adaptivity misses lost jobs that have several workers.
    """
    commands, numbers = COMMANDS[system.kind], itertools.count()
    jobs: set[str] = set()
    stopping, changing = threading.Event(), threading.Lock()

    def submit() -> None:
        name = f"spinelgrid-{next(numbers)}"
        spec = cluster.new_spec
        job = spec["cls"](cluster.scheduler_address, name=name, **spec["options"])
        with changing, job.job_file() as script:
            if not stopping.is_set():
                jobs.add(commands.submit(script, getattr(job, "use_stdin", False)))

    def drop_lost() -> None:
        lost = jobs - commands.alive()
        commands.cancel(lost)  # a job in error stays in the queue until it is deleted
        with changing:
            jobs.difference_update(lost)

    def fill() -> None:
        while len(jobs) < system.jobs and not stopping.is_set():
            submit()

    def watch() -> None:
        said: set[str] = set()
        for step in itertools.cycle([fill, drop_lost]):
            if stopping.wait(_WATCH_EVERY if step is drop_lost else 0):
                return
            try:
                step()
            except (Unanswered, OSError) as error:
                if str(error) not in said:
                    said.add(str(error))
                    log = logging.getLogger("spinelgrid")
                    log.warning("note: will ask the batch system again after: %s", error)

    try:
        try:
            submit()
        except Unanswered as error:
            raise RunError(f"{system.origin}: the batch system refused the job: {error}") from None
        threading.Thread(target=watch, daemon=True).start()
        yield
    finally:
        stopping.set()
        with changing:
            commands.cancel(jobs)
