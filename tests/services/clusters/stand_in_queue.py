"""A batch system's commands, with their output laid out as in its manual. No job is run.

Usage: stand_in_queue.py FOLDER KIND COMMAND [ARGUMENT...]. Each file in FOLDER/jobs is a job of the
default cluster, and holds its name and state; those of the cluster "other" are in FOLDER/other.
A file FOLDER/fail-COMMAND-N makes call N fail, and FOLDER/fail-COMMAND every call. With
FOLDER/late-COMMAND-N, call N fails after it has done its work.
"""

import os
import re
import sys

SUBMITTED = {
    "slurm": "Submitted batch job {job}",
    "pbs": "{job}.{server}",
    "sge": 'Your job {job} ("{name}") has been submitted',
    "lsf": "Job <{job}> is submitted to default queue <normal>.",
}
QUEUED = {"slurm": "PD Priority", "pbs": "Q", "sge": "qw", "lsf": "PEND"}
HEADERS = {
    "slurm": "",
    "pbs": "Job id   Name       User  Time Use S Queue\n-------- ---------- ----- -------- - -----\n",
    "sge": "job-ID  prior   name       user  state submit/start at     queue  slots\n--------\n",
    "lsf": "JOBID USER STAT  QUEUE  FROM_HOST EXEC_HOST JOB_NAME   SUBMIT_TIME\n",
}
ROWS = {
    "slurm": "{job} {name} {state}",
    "pbs": "{job}.{server:.6}* {name:.10} ada   00:00:00 {state} workq",
    "sge": "    {job} 0.55500 {name:.10} ada   {state}   03/12/2026 17:20:17            1",
    "lsf": "{job}   ada  {state}  normal login1              {name:.10} Mar 12 17:20",
}
SERVERS = {"jobs": "head01.example.org", "other": "other.example.org"}


def text_of(path):
    with open(path) as file:
        return file.read()


def write(path, text):
    with open("partial", "w") as file:
        file.write(text)
    os.replace("partial", path)


def fail_if(*names):
    for name in filter(os.path.exists, names):
        sys.exit(text_of(name))


def option(arguments, name):
    return next((a.split("=")[1] for a in arguments if a.startswith(f"{name}=")), None)


def folder_of(cluster):
    return "other" if cluster and cluster.startswith("other") else "jobs"


def selected(kind, arguments):
    """The paths of the jobs that a command is about, which may not exist."""
    clusters = option(arguments, "--clusters") or os.environ.get("SLURM_CLUSTERS")
    folder = folder_of(clusters if kind == "slurm" else None)
    ids = [argument.partition(".") for argument in arguments if argument[0].isdigit()]
    paths = [f"{folder_of(server) if server else folder}/{job}" for job, _, server in ids]
    return paths or [f"{folder}/{job}" for job in sorted(os.listdir(folder))]


def submit(kind, job, arguments):
    _, name, *path = arguments
    script = text_of(path[0]) if path else sys.stdin.read()
    asked = re.search(r"^#(?:SBATCH (?:-M |--clusters=)|PBS -q \w+@)(\S+)", script, re.MULTILINE)
    clusters = os.environ.get("SBATCH_CLUSTERS") or os.environ.get("SLURM_CLUSTERS")
    choices = (clusters or (asked[1] if asked else "")).split(",")
    cluster = choices[job % len(choices)]
    folder = folder_of(cluster)
    write(f"scripts/{job}", script)
    write(f"{folder}/{job}", f"{name} {QUEUED[kind]}")
    answer = SUBMITTED[kind].format(job=job, name=name, server=SERVERS[folder])
    if "#SBATCH --parsable" in script:
        answer = f"{job};{cluster}" if cluster else str(job)
    elif kind == "slurm" and cluster:
        answer += f" on cluster {cluster}"
    print(text_of("banner") + answer)


def cancel(kind, arguments):
    for path in filter(os.path.exists, selected(kind, arguments)):
        if option(arguments, "--name") in (None, text_of(path).split()[0]):
            os.remove(path)


def show(kind, arguments):
    rows, unknown = [], []
    for path in selected(kind, arguments):
        folder, job = path.split("/")
        try:
            name, state = text_of(path).split(" ", 1)
            rows.append(ROWS[kind].format(job=job, name=name, state=state, server=SERVERS[folder]))
        except FileNotFoundError:
            unknown.append(f"qstat: Unknown Job Id {job}.{SERVERS[folder]}")
    if cluster := option(arguments, "--clusters"):
        print(f"CLUSTER: {cluster}")
    if rows and not (kind == "slurm" and os.environ.get("SQUEUE_STATES") == "RUNNING"):
        print(HEADERS[kind] + "\n".join(rows))
    if kind == "pbs" and unknown:
        sys.exit("\n".join(unknown))
    if kind == "lsf" and not rows:
        print("No unfinished job found", file=sys.stderr)
        sys.exit(int(text_of("status-when-empty")))


def main(folder, kind, command, *arguments):
    os.chdir(folder)
    with open(f"calls-{command}", "a") as calls:
        calls.write(".")
        call = calls.tell()
    fail_if(f"fail-{command}", f"fail-{command}-{call}")
    if command in ("sbatch", "qsub", "bsub"):
        submit(kind, 100 + call, arguments)
    elif command in ("scancel", "qdel", "bkill"):
        cancel(kind, arguments)
    else:
        show(kind, arguments)
    fail_if(f"late-{command}-{call}")


if __name__ == "__main__":
    main(*sys.argv[1:])
