"""Today's code against the last release, which is installed in an environment of its own.

python benchmarks/release.py [CASE ...]

With NUMBA_CPU_NAME=haswell and an empty NUMBA_CPU_FEATURES, both sides keep to AVX2.
"""

import subprocess
import sys
from functools import partial

from harness import ROOT, Report, environment, paired

RELEASE = "f616a6f"
SLOWEST = 1.1  # our time over theirs
SLOWEST_FIRST, SLOWEST_FIRST_ASSEMBLAGE = 2.0, 2.5  # with an empty kernel cache


def started(python: object) -> subprocess.Popen[str]:
    command = [python, ROOT / "benchmarks/peers/release.py"]
    return subprocess.Popen(command, stdin=-1, stdout=-1, text=True, bufsize=1)


def timed(process: subprocess.Popen[str], case: str) -> float:
    print(case, file=process.stdin)
    return float(process.stdout.readline())


def slowest(case: str) -> float:
    if not case.startswith("first"):
        return SLOWEST
    return SLOWEST_FIRST_ASSEMBLAGE if "assemblage" in case else SLOWEST_FIRST


now = started(sys.executable)
then = started(environment(RELEASE, sys.executable, f"git+{ROOT.as_uri()}@{RELEASE}"))
report = Report()
then.stdout.readline()
cases = now.stdout.readline().strip().split(";")
for case in sys.argv[1:] or cases:
    rounds = max(3, min(25, int(5 / min(timed(now, case), timed(now, case)))))
    ours, theirs, ratio = paired(partial(timed, now, case), partial(timed, then, case), rounds)
    times = f"{ours * 1e3:,.1f} ms against {theirs * 1e3:,.1f}"
    report.at_most(case, ratio, slowest(case), times)
report.at_most("--help, in seconds", min(timed(now, "--help") for _ in range(5)), 0.5)
report.exit()
