"""A batch system's commands, with their output laid out as in its manual. No job is run.

Usage: stand_in_queue.py FOLDER KIND COMMAND [ARGUMENT...]. Each file in FOLDER/jobs is a job, and
holds its state. A file FOLDER/fail-COMMAND-N makes call N fail, and FOLDER/fail-COMMAND every call.
"""

import os
import sys

SUBMITTED = {
    "slurm": "Submitted batch job {}",
    "pbs": "{}.head01",
    "sge": 'Your job {} ("spinelgrid") has been submitted',
    "lsf": "Job <{}> is submitted to default queue <normal>.",
}
QUEUED = {"slurm": "PD Priority", "pbs": "Q", "sge": "qw", "lsf": "PEND"}
HEADERS = {
    "slurm": "",
    "pbs": "Job id   Name       User  Time Use S Queue\n-------- ---------- ----- -------- - -----\n",
    "sge": "job-ID  prior   name       user  state submit/start at     queue  slots\n--------\n",
    "lsf": "JOBID USER STAT  QUEUE  FROM_HOST EXEC_HOST JOB_NAME   SUBMIT_TIME\n",
}
ROWS = {
    "slurm": "{} {}",
    "pbs": "{}.head01 spinelgrid ada   00:00:00 {} workq",
    "sge": "    {} 0.55500 spinelgrid ada   {}   03/12/2026 17:20:17            1",
    "lsf": "{}   ada  {}  normal login1              spinelgrid Mar 12 17:20",
}


def text_of(path):
    with open(path) as file:
        return file.read()


def write(path, text):
    with open("partial", "w") as file:
        file.write(text)
    os.replace("partial", path)


def main(folder, kind, command, *arguments):
    os.chdir(folder)
    with open(f"calls-{command}", "a") as calls:
        calls.write(".")
        call = calls.tell()
    for name in f"fail-{command}", f"fail-{command}-{call}":
        if os.path.exists(name):
            sys.exit(text_of(name))
    if command in ("sbatch", "qsub", "bsub"):
        job = 100 + call
        write(f"scripts/{job}", text_of(arguments[0]) if arguments else sys.stdin.read())
        write(f"jobs/{job}", QUEUED[kind])
        print(text_of("banner") + SUBMITTED[kind].format(job))
    elif command in ("scancel", "qdel", "bkill"):
        for job in set(arguments) & set(os.listdir("jobs")):
            os.remove(f"jobs/{job}")
    elif not (jobs := sorted(os.listdir("jobs"))):
        if kind == "lsf":
            print("No unfinished job found", file=sys.stderr)
            sys.exit(int(text_of("status-when-empty")))
    elif not (kind == "slurm" and os.environ.get("SQUEUE_STATES") == "RUNNING"):
        rows = (ROWS[kind].format(job, text_of(f"jobs/{job}")) for job in jobs)
        print(HEADERS[kind] + "\n".join(rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
