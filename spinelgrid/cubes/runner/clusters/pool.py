"""The batch jobs of one run: which are alive, and how many more to submit."""

import logging
from collections import defaultdict
from contextlib import suppress
from typing import Any

from distributed import Scheduler, SchedulerPlugin

from spinelgrid.cubes.runner.clusters.batch import Commands, Job, Unanswered

REPLACEMENTS = 3  # of jobs that gave no worker, until one does


class Arrivals(SchedulerPlugin):
    """Which jobs have given a worker. Job "a-3" names its workers "a-3", or "a-3-0" and so on."""

    def __init__(self) -> None:
        self.ever: frozenset[str] = frozenset()  # replaced whole, since another thread reads it
        self._connected: dict[str, str] = {}

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        label = "-".join(str(scheduler.workers[worker].name).split("-")[:2])
        self._connected[worker] = label
        self.ever |= {label}

    def remove_worker(self, scheduler: Scheduler, worker: str, **details: Any) -> None:
        self._connected.pop(worker, None)

    def now(self) -> set[str]:
        return set(self._connected.copy().values())


class Pool:
    def __init__(self, commands: Commands, name: str, size: int) -> None:
        self.commands, self.name, self.size = commands, name, size
        self.arrivals = Arrivals()
        self.alive: set[Job] = set()
        self.failed: list[Job] = []  # lost with no worker, since a job last gave its first
        self._labels: dict[Job, str] = {}  # of all jobs but those that worked and ended
        self._forgiven: set[Job] = set()
        self._worked: frozenset[str] = frozenset()

    @property
    def vacancies(self) -> int:
        return self.size - len(self.alive) - max(len(self.failed) - REPLACEMENTS, 0)

    def submit(self, script: str, label: str, on_stdin: bool) -> None:
        job = self.commands.submit(script, self.name, on_stdin)
        self._labels[job] = label
        self.alive.add(job)

    def review(self) -> None:
        """Find which jobs are alive. One that a listing missed may turn up in the next."""
        listed: dict[Job, bool] = {}
        for cluster, known in self._by_cluster().items():
            found = self.commands.listed(self.name, cluster, known)
            # A job in error stays in the queue until it is deleted. For others this may fail.
            with suppress(Unanswered):
                self.commands.cancel(self.name, cluster, [job for job in found if not found[job]])
            listed |= found
        connected, worked = self.arrivals.now(), self.arrivals.ever
        # A submission that seemed to fail may be listed, and a job that is not may be working.
        states = {job: label in connected for job, label in self._labels.items()} | listed
        self.alive = {job for job, alive in states.items() if alive}
        self._labels = {
            job: label
            for job, label in self._labels.items()
            if job in self.alive or label not in worked
        }
        lost = [job for job in self._labels if job not in self.alive]
        if worked != self._worked:
            self._worked, self._forgiven = worked, set(lost)
        self.failed = [job for job in lost if job not in self._forgiven]

    def cancel_all(self) -> None:
        for cluster, known in self._by_cluster().items():
            try:
                self.commands.cancel_all(self.name, cluster, known)
            except Unanswered as error:
                if left := self.alive.intersection(known):
                    logging.getLogger("spinelgrid").warning(
                        "note: jobs named %s may still be queued (%s), and will end when they "
                        "find no scheduler: %s",
                        *(self.name, ", ".join(map(str, sorted(left))), error),
                    )

    def _by_cluster(self) -> dict[str, list[Job]]:
        groups = defaultdict(list)
        for job in self.alive.union(self._labels):
            groups[job.cluster].append(job)
        return groups or {"": []}
