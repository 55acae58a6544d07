"""Workers as jobs of a batch system, through dask-jobqueue."""

import logging
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from spinelgrid.base.documents import Node, read_yaml
from spinelgrid.base.errors import InputError, RunError
from spinelgrid.base.files import PathLike
from spinelgrid.cubes.runner.options import check_interface
from spinelgrid.cubes.runner.security import LOOPBACK_DASHBOARD, new_keys, tls_settings

if TYPE_CHECKING:
    from dask_jobqueue import JobQueueCluster

_SYSTEMS = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster", "lsf": "LSFCluster"}
_LISTINGS = {
    "slurm": ["squeue", "--me", "--all", "--noheader", "--format=%A"],
    "pbs": ["qstat"],
    "sge": ["qstat"],
    "lsf": ["bjobs"],
}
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
    command = cluster_class.job_cls.submit_command.split()[0]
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


def _refuse_if_rejected(cluster: "JobQueueCluster", system: BatchSystem) -> None:
    async def try_one_job() -> None:
        job = cluster._dummy_job
        await job.start()
        await job.close()

    try:
        cluster.sync(try_one_job)  # the cluster would only log a refusal, and wait
    except RuntimeError as error:
        reason = str(error).rpartition("stderr:")[2].strip()
        raise RunError(f"{system.origin}: the batch system refused the job: {reason}") from None


@contextmanager
def _kept_at_strength(cluster: "JobQueueCluster", system: BatchSystem) -> Iterator[None]:
    """Replace jobs that leave the queue. Dask's own adaptivity misses those with several workers."""
    stopping = threading.Event()

    def watch() -> None:
        while not stopping.wait(_WATCH_EVERY):
            ids = {name: job.job_id for name, job in dict(cluster.workers).items() if job.job_id}
            with suppress(OSError, subprocess.SubprocessError):  # a busy queue is asked again later
                listing = subprocess.run(
                    _LISTINGS[system.kind], capture_output=True, text=True, check=True, timeout=60
                )
                listed = set(re.findall(r"^\s*(\d+)", listing.stdout, re.MULTILINE))
                lost = [name for name, job_id in ids.items() if job_id not in listed]
                if not stopping.is_set() and cluster.loop:
                    cluster.loop.add_callback(replace, lost)

    def replace(lost: list[str]) -> None:
        for name in lost:
            cluster.worker_spec.pop(name, None)
        if not stopping.is_set():
            cluster.scale(jobs=system.jobs)

    _refuse_if_rejected(cluster, system)
    cluster.scale(jobs=system.jobs)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        stopping.set()
