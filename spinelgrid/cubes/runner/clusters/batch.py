"""Submitting, listing and cancelling jobs with a batch system's own commands.

A job's number is used again, and names another job on another cluster. So a run gives its jobs a
name of its own, and sees only those that bear it.
"""

import os
import re
import secrets
import subprocess
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

_TIMEOUT = 120  # seconds
_IGNORED = ("SQUEUE_", "SCANCEL_", "LSB_BJOBS_FORMAT")  # variables that would hide our jobs


class Unanswered(Exception):
    """A command failed. The message is what it said."""


class Job(NamedTuple):
    number: str
    cluster: str  # or PBS server; empty for the default one

    def __str__(self) -> str:
        return f"{self.number} on {self.cluster}" if self.cluster else self.number


def new_job_name() -> str:
    """Ten characters, which is all that the listings of Grid Engine and LSF show."""
    return f"sg{secrets.token_hex(4)}"


@dataclass(frozen=True)
class Commands:
    submitter: str
    name_option: str  # on the command line, it overrides the script and the environment
    submitted: str  # finds the job's number, and its cluster, in the submitter's answer
    lister: tuple[str, ...]
    row: str  # finds a job's number and state in a line of the listing
    dead: str  # the states of jobs that are listed, but will do no more work
    canceller: str
    gone: str | None = None  # an error from the lister that only means "no such job"

    def submit(self, script: str, name: str, on_stdin: bool) -> Job:
        command = [self.submitter, self.name_option, name]
        if on_stdin:
            with open(script) as file:
                answer = _call(command, file.read())
        else:
            answer = _call([*command, script])
        # A site may print a notice first, or have the id printed alone, as by sbatch --parsable.
        for pattern in self.submitted, r"^(\d+)(?:;(\S+)|\S*)$", r"(\d+)":
            if match := re.search(pattern, answer, re.MULTILINE):
                number, *cluster = match.groups("")
                return Job(number, "".join(cluster))
        raise Unanswered(f"{self.submitter} gave no job id: {answer.strip()}")

    def listed(self, name: str, cluster: str, known: Collection[Job]) -> dict[Job, bool]:
        """A cluster's jobs of that name, and whether each is working or may yet."""
        listing = _call(self._listing(cluster, known), harmless=self.gone)
        rows = (re.match(self.row, line) for line in listing.splitlines() if name in line.split())
        return {Job(row[1], cluster): not re.search(self.dead, row[2]) for row in rows if row}

    def cancel(self, name: str, cluster: str, jobs: Collection[Job]) -> None:
        """`jobs` must have just been listed under the name."""
        if jobs:
            _call(self._cancelling(name, cluster, jobs))

    def cancel_all(self, name: str, cluster: str, known: Collection[Job]) -> None:
        self.cancel(name, cluster, self.listed(name, cluster, known))

    def _listing(self, cluster: str, known: Collection[Job]) -> list[str]:
        return list(self.lister)

    def _cancelling(self, name: str, cluster: str, jobs: Collection[Job]) -> list[str]:
        return [self.canceller, *self._ids(jobs)]

    def _ids(self, jobs: Collection[Job]) -> list[str]:
        return sorted(job.number for job in jobs)


class _Slurm(Commands):
    """Its commands see one cluster, and scancel can check a job's name for itself."""

    def cancel_all(self, name: str, cluster: str, known: Collection[Job]) -> None:
        _call(self._cancelling(name, cluster, ()))

    def _listing(self, cluster: str, known: Collection[Job]) -> list[str]:
        return [*self.lister, *self._on(cluster)]

    def _cancelling(self, name: str, cluster: str, jobs: Collection[Job]) -> list[str]:
        return [self.canceller, f"--name={name}", *self._on(cluster), *self._ids(jobs)]

    def _on(self, cluster: str) -> list[str]:
        return [f"--clusters={cluster}"] if cluster else []


class _PBS(Commands):
    """A job's whole id leads to its server, and from there to any that it was moved to."""

    def _listing(self, cluster: str, known: Collection[Job]) -> list[str]:
        return [*self.lister, *self._ids(known)]

    def _ids(self, jobs: Collection[Job]) -> list[str]:
        return sorted(".".join(filter(None, job)) for job in jobs)


def _row(state_column: int) -> str:
    return rf" *(\d+)\S*(?:\s+\S+){{{state_column - 2}}}\s+(\S+)"


COMMANDS = {
    "slurm": _Slurm(
        submitter="sbatch",
        name_option="--job-name",
        submitted=r"Submitted batch job (\d+)(?: on cluster (\S+))?",
        lister=("squeue", "--me", "--all", "--noheader", "--format=%A %j %t %r"),
        row=r" *(\d+) \S+ (.*)",
        dead=r"^CG|requeued.held",  # after a failed launch, a job is held until someone frees it
        canceller="scancel",
    ),
    "pbs": _PBS(
        submitter="qsub",
        name_option="-N",
        submitted=r"^(\d+)\.(\S+)$",
        lister=("qstat",),
        row=_row(5),
        dead=r"^[CEFX]$",  # Torque goes on listing completed jobs
        canceller="qdel",
        gone=r"Unknown Job Id|Job has finished",
    ),
    "sge": Commands(
        submitter="qsub",
        name_option="-N",
        submitted=r"Your job (\d+)",
        lister=("qstat",),
        row=_row(5),
        dead=r"[Ed]",  # in error, as in Eqw, or being deleted
        canceller="qdel",
    ),
    "lsf": Commands(
        submitter="bsub",
        name_option="-J",
        submitted=r"Job <(\d+)>",
        lister=("bjobs",),
        row=_row(3),
        dead=r"DONE|EXIT|UNKWN|ZOMBI",  # the last two are on a host that is lost
        canceller="bkill",
        gone="No unfinished job found",
    ),
}


def _call(command: Iterable[str], stdin: str = "", harmless: str | None = None) -> str:
    try:
        done = subprocess.run(
            list(command),
            input=stdin,
            capture_output=True,
            errors="replace",
            env={k: v for k, v in os.environ.items() if not k.startswith(_IGNORED)},
            timeout=_TIMEOUT,
            start_new_session=True,  # Ctrl-C must not cut off a submission before we have its id
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Unanswered(str(error)) from None
    said = done.stderr.strip() or done.stdout.strip() or f"status {done.returncode}"
    if done.returncode and not (harmless and re.search(harmless, said)):
        raise Unanswered(said)
    return done.stdout
