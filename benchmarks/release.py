"""Today's code against the last release, which is installed in an environment of its own.

python benchmarks/release.py [CASE ...]

With NUMBA_CPU_NAME=haswell and an empty NUMBA_CPU_FEATURES, both sides keep to AVX2.
"""

import subprocess
import sys
from functools import partial

from harness import ROOT, Report, environment, paired

RELEASE = "f616a6f"
NO_SLOWER = 0.9


def started(python: object) -> subprocess.Popen[str]:
    command = [python, ROOT / "benchmarks/release_cases.py"]
    return subprocess.Popen(command, stdin=-1, stdout=-1, text=True, bufsize=1)


def timed(process: subprocess.Popen[str], case: str) -> float:
    print(case, file=process.stdin)
    return float(process.stdout.readline())


now = started(sys.executable)
then = started(environment(RELEASE, sys.executable, f"git+{ROOT.as_uri()}@{RELEASE}"))
report = Report()
then.stdout.readline()
cases = now.stdout.readline().strip().split(";")
for case in sys.argv[1:] or cases:
    rounds = max(3, min(25, int(5 / min(timed(now, case), timed(now, case)))))
    theirs, ours, ratio = paired(partial(timed, then, case), partial(timed, now, case), rounds)
    times = f"{ours * 1e3:,.1f} ms against {theirs * 1e3:,.1f}"
    report.at_least(case, ratio, NO_SLOWER, times)
report.exit()
