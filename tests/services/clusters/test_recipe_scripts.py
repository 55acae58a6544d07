"""The shell in deploy/, and the files that it names, with a stand-in for the command."""

import os
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml
from helpers import ROOT, wait_for

DEPLOY = ROOT / "deploy"


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a script on the PATH, and returns a function that lists the arguments of its calls."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)

    def put(name, body=""):
        Path(name).write_text(f'#!/bin/sh\necho "$@" >>{name}.calls\n{body}\n')
        Path(name).chmod(0o755)
        Path(f"{name}.calls").touch()
        return lambda: Path(f"{name}.calls").read_text().splitlines()

    return put


@pytest.mark.parametrize(
    ("ids", "step", "total", "parts"),
    [  # the steps are those that Slurm 22.05 reports
        ([0, 1, 2], 1, "", ["0/3", "1/3", "2/3"]),
        ([1, 2], 1, "", ["0/2", "1/2"]),
        ([1, 4, 7], 3, "", ["0/3", "1/3", "2/3"]),
        ([1, 3], 1, "4", ["1/4", "3/4"]),
        ([1, 3], 1, "", []),
    ],
)
def test_an_array_covers_every_part_or_is_refused(stand_in, ids, step, total, parts):
    calls = stand_in("spinelgrid")
    for index in ids:
        array = {"ID": index, "MIN": ids[0], "MAX": ids[-1], "STEP": step, "COUNT": len(ids)}
        env = {f"SLURM_ARRAY_TASK_{name}": str(value) for name, value in array.items()}
        env |= {"PATH": os.environ["PATH"], "PARTS": total}
        done = subprocess.run(["bash", DEPLOY / "array.sbatch", "a", "b"], env=env)
        assert done.returncode == (0 if parts else 2)
    assert calls() == [f"run a -o b --part {part}" for part in parts]


def driver():
    job, _ = yaml.safe_load_all((DEPLOY / "kubernetes.yaml").read_text())
    pod = job["spec"]["job"]["spec"]
    assert pod["restartPolicy"] == "Never"  # or else the pod never reaches the phase Failed
    arguments = pod["containers"][0]["args"]
    assert not any(expanded in arguments[-1] for expanded in ("$(", "$$"))  # by Kubernetes
    return arguments


@pytest.mark.parametrize("statuses", [[0], [2], [1, 137, 0], [1, 2], [1] * 5])
def test_the_kubernetes_driver_resumes_a_few_times_and_then_ends(stand_in, statuses):
    stand_in("sleep")
    Path("statuses").write_text("\n".join(map(str, [*statuses, 0])))
    calls = stand_in("spinelgrid", 'exit $(sed -n "$(wc -l <spinelgrid.calls)p" statuses)')
    assert subprocess.run(driver(), timeout=10).returncode == statuses[-1]
    assert len(calls()) == len(statuses)


def test_the_kubernetes_driver_passes_on_sigterm(stand_in):
    body = (
        "trap 'touch stopped; exit 1' TERM; touch ready; for _ in $(seq 200); do sleep 0.05; done"
    )
    calls = stand_in("spinelgrid", body)
    with subprocess.Popen(driver()) as pod:
        wait_for(Path("ready").exists, 10)
        pod.terminate()
        assert pod.wait(5) == 1
    assert Path("stopped").exists()
    assert len(calls()) == 1


def test_the_dockerfile_copies_all_that_a_wheel_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {"pyproject.toml", project["project"]["readme"]}
    needed |= {*wheel["packages"], *wheel["force-include"]}
    copied = set()
    for line in (DEPLOY / "Dockerfile").read_text().splitlines():
        if line.startswith("COPY "):
            *sources, target = line.split()[1:]
            for source in sources:  # Docker copies what a folder holds, and not the folder
                assert (ROOT / source).exists()
                assert target == "/source/" + source * (ROOT / source).is_dir()
            copied.update(sources)
    assert needed <= copied
