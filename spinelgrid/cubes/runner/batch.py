"""Submitting, listing and cancelling jobs with a batch system's own commands."""

import os
import re
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

_TIMEOUT = 120  # seconds


class Unanswered(Exception):
    """A command failed. The message is what it said."""


@dataclass(frozen=True)
class Commands:
    submitter: str
    submitted: str  # finds the job's id in the submitter's answer
    lister: tuple[str, ...]
    row: str  # finds a job's id and state in a line of the listing
    dead: str  # the states of jobs that are listed, but will do no more work
    canceller: str
    empty: str | None = None  # an error from the lister that only means "no jobs"

    def submit(self, script: str, on_stdin: bool) -> str:
        """Returns the job's id."""
        if on_stdin:
            with open(script) as file:
                answer = _call([self.submitter], file.read())
        else:
            answer = _call([self.submitter, script])
        # A site may print a notice first, or have the id printed alone.
        for pattern in self.submitted, r"^(\d+)\S*$", r"(\d+)":
            if match := re.search(pattern, answer, re.MULTILINE):
                return match[1]
        raise Unanswered(f"{self.submitter} gave no job id: {answer.strip()}")

    def alive(self) -> set[str]:
        """The ids of jobs that are working, or may yet."""
        try:
            listing = _call(self.lister)
        except Unanswered as error:
            if self.empty and self.empty in str(error):
                return set()
            raise
        rows = re.findall(self.row, listing, re.MULTILINE)
        return {job for job, state in rows if not re.search(self.dead, state)}

    def cancel(self, jobs: Iterable[str]) -> None:
        # It fails for jobs that have ended. One that is missed ends for want of a scheduler.
        with suppress(Unanswered):
            if ids := sorted(jobs):
                _call([self.canceller, *ids])


def _row(state_column: int) -> str:
    return rf"^ *(\d+)\S*(?:[ \t]+\S+){{{state_column - 2}}}[ \t]+(\S+)"


COMMANDS = {
    "slurm": Commands(
        submitter="sbatch",
        submitted=r"Submitted batch job (\d+)",
        lister=("squeue", "--me", "--all", "--noheader", "--format=%A %t %r"),
        row=r"^ *(\d+) (.*)",
        dead=r"^CG|requeued.held",  # after a failed launch, a job is held until someone frees it
        canceller="scancel",
    ),
    "pbs": Commands(
        submitter="qsub",
        submitted=r"^(\d+)\.\S+$",
        lister=("qstat",),
        row=_row(5),
        dead=r"^[CEFX]$",  # Torque goes on listing completed jobs
        canceller="qdel",
    ),
    "sge": Commands(
        submitter="qsub",
        submitted=r"Your job (\d+)",
        lister=("qstat",),
        row=_row(5),
        dead=r"[Ed]",  # in error, as in Eqw, or being deleted
        canceller="qdel",
    ),
    "lsf": Commands(
        submitter="bsub",
        submitted=r"Job <(\d+)>",
        lister=("bjobs",),
        row=_row(3),
        dead=r"DONE|EXIT|UNKWN|ZOMBI",  # the last two are on a host that is lost
        canceller="bkill",
        empty="No unfinished job found",
    ),
}


def _call(command: Iterable[str], stdin: str = "") -> str:
    # Slurm takes filters from these, which would hide our jobs.
    env = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        done = subprocess.run(
            list(command),
            input=stdin,
            capture_output=True,
            errors="replace",
            env=env,
            timeout=_TIMEOUT,
            start_new_session=True,  # Ctrl-C must not cut off a submission before we have its id
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Unanswered(str(error)) from None
    if done.returncode:
        raise Unanswered(done.stderr.strip() or done.stdout.strip() or f"status {done.returncode}")
    return done.stdout
