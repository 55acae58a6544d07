"""Today's code against release 0.1, which is installed in an environment of its own.

python benchmarks/release.py
"""

import subprocess
import sys
from functools import partial

from harness import ROOT, Report, environment, paired

RELEASE = "6003b5f"
SLOWEST = 1.05


def started(python: object) -> subprocess.Popen[str]:
    command = [python, ROOT / "benchmarks/release_cases.py"]
    return subprocess.Popen(command, stdin=-1, stdout=-1, text=True, bufsize=1)


def timed(process: subprocess.Popen[str], case: str) -> float:
    print(case, file=process.stdin)
    return float(process.stdout.readline())


now = started(sys.executable)
then = started(environment("release", sys.executable, f"git+{ROOT.as_uri()}@{RELEASE}"))
report = Report()
then.stdout.readline()
for case in now.stdout.readline().strip().split(";"):
    rounds = max(3, min(25, int(2 / min(timed(now, case), timed(now, case)))))
    ours, _, ratio = paired(partial(timed, now, case), partial(timed, then, case), rounds)
    report.at_most(case, ratio, SLOWEST, f"{ours * 1e3:,.1f} ms")
report.exit()
