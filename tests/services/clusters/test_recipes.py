"""The files in deploy/, on real services that listen on loopback only."""

import os
import socket
import subprocess
from pathlib import Path

import pytest
from helpers import ROOT, process, wait_for

pytestmark = pytest.mark.slow
DEPLOY = ROOT / "deploy"
WITH_SLURM = Path(__file__).with_name("with-slurm.sh")


def shell(*command, status=0):
    done = subprocess.run(command, capture_output=True, text=True, timeout=280)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def with_slurm(*command, **options):
    if os.geteuid():
        pytest.skip("starting Slurm needs root")
    return shell("bash", WITH_SLURM, *command, **options)


def test_job_array(job):
    with_slurm("sbatch", "--wait", DEPLOY / "array.sbatch", job.config, job.cube)
    job.check()


def test_job_array_in_steps_with_a_part_requeued(job):
    script = """
        id=$(sbatch --parsable --array=1-4:3%1 -o part-%a.log "$3" "$1" "$2")
        until ls "$2"/_spinelgrid/done/[0-9]* >/dev/null 2>&1; do sleep 0.02; done
        scontrol requeue "${id}_1"
        while [ -n "$(squeue -h)" ]; do
            # Slurm would keep a requeued job waiting for two minutes.
            [ "$(squeue -h -o %r)" = BeginTime ] && scontrol update job="${id}_1" StartTime=now
            sleep 0.5
        done
    """
    arguments = job.config, job.cube, DEPLOY / "array.sbatch"
    with_slurm("timeout", "100", "bash", "-c", script, "bash", *arguments)
    job.check()
    log = (job.cube.parent / "part-1.log").read_text()
    assert log.index("stopped by SIGTERM") < log.index("finished, ")


def test_jobqueue_replaces_lost_jobs(job, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    script = """
        spinelgrid run "$1" -o "$2" --cluster "$3" --interface lo --stall-timeout 90 &
        until ls "$2"/_spinelgrid/done/* >/dev/null 2>&1; do kill -0 $! || exit 9; sleep 0.05; done
        scancel --signal=KILL --full --user=root
        wait $!
    """
    with_slurm("bash", "-c", script, "bash", job.config, job.cube, DEPLOY / "slurm.yaml")
    job.check()
    logs = [path.read_text() for path in tmp_path.glob("logs/*.err")]
    assert len(logs) > 2
    assert any("tls://127.0.0.1" in log for log in logs)
    assert not any("tcp://" in log for log in logs)


def test_jobqueue_stops_when_jobs_give_no_workers(job, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    broken = "python: /bin/false\njob_extra_directives: [--job-name=thesis]\n"
    (tmp_path / "bad.yaml").write_text((DEPLOY / "slurm.yaml").read_text() + broken)
    options = ["--cluster", "bad.yaml", "--interface", "lo"]
    said = with_slurm("spinelgrid", "run", job.config, "-o", job.cube, *options, status=1)
    assert "5 jobs in a row were lost" in said
    assert "Traceback" not in said
    assert len(list(tmp_path.glob("logs/*.err"))) == 5


def test_jobqueue_cancels_its_own_jobs_and_no_others(job, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("SBATCH_JOB_NAME", "thesis")
    held = "job_extra_directives: [--hold, --job-name=thesis]\n"
    (tmp_path / "held.yaml").write_text((DEPLOY / "slurm.yaml").read_text() + held)
    script = """
        sbatch --hold --wrap true
        spinelgrid run "$1" -o "$2" --cluster held.yaml --interface lo --stall-timeout 20
        squeue --noheader --states=all --sort=i --format='%i %t' >states
    """
    assert "no progress" in with_slurm("bash", "-c", script, "bash", job.config, job.cube)
    assert (tmp_path / "states").read_text().splitlines() == ["1 PD", "2 CA", "3 CA"]


def test_jobqueue_reports_a_refused_job(job, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "bad.yaml").write_text((DEPLOY / "slurm.yaml").read_text() + "queue: nowhere\n")
    options = ["--cluster", "bad.yaml", "--interface", "lo"]
    said = with_slurm("spinelgrid", "run", job.config, "-o", job.cube, *options, status=1)
    assert "invalid partition" in said
    assert "Traceback" not in said


def test_mpi(job, monkeypatch):
    monkeypatch.setenv("HYDRA_LAUNCHER", "fork")
    monkeypatch.setenv("HYDRA_IFACE", "lo")
    with_slurm(
        "sbatch",
        "--wait",
        "-o",
        "log",
        DEPLOY / "mpi.sbatch",
        job.config,
        job.cube,
        "--interface",
        "lo",
    )
    job.check()
    assert "Traceback" not in (job.cube.parent / "log").read_text()


def test_running_scheduler(job):
    shell(DEPLOY / "scheduler.sh", job.config, job.cube)
    job.check()


@pytest.fixture
def bucket(monkeypatch):
    import s3fs

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    endpoint = f"http://127.0.0.1:{port}"
    settings = {"ENDPOINT_URL": endpoint, "ACCESS_KEY_ID": "dummy", "SECRET_ACCESS_KEY": "dummy"}
    settings |= {"DEFAULT_REGION": "eu-west-1", "EC2_METADATA_DISABLED": "true"}
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")

    def listening():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    command = ["moto_server", "-H", "127.0.0.1", "-p", str(port)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
        try:
            wait_for(listening)
            options = {"endpoint_url": endpoint, "client_kwargs": {"region_name": "eu-west-1"}}
            files = s3fs.S3FileSystem(use_listings_cache=False, **options)
            files.mkdir("bucket")
            yield files
        finally:
            server.kill()


def test_s3(job, bucket, undisturbed):
    import xarray as xr

    import spinelgrid as sg

    url = "s3://bucket/cubes/a.zarr"
    assert process("run", job.config, "-o", url, "--part", "1/3").returncode == 0
    assert "unfinished, 40 of 120" in process("status", url).stdout
    shell(DEPLOY / "s3.sh", job.config, url)
    bucket.rm_file("bucket/cubes/a.zarr/s1/c/7/0/0/0/0")
    with pytest.raises(sg.CubeError, match="missing"):
        sg.open_cube(url).s1[7].load()
    assert process("verify", url).returncode == 1
    assert process("verify", url, "--repair").returncode == 0
    for key, data in undisturbed.chunks.items():
        assert bucket.cat_file(f"bucket/cubes/a.zarr/{key}") == data
    assert xr.open_zarr(url).volume[7].notnull().all()

    assert process("run", ROOT / "configs/join.yaml", "-o", url, "--overwrite").returncode == 0
    assert not bucket.exists("bucket/cubes/a.zarr/volume")
    assert process("run", job.config, "-o", "s3://bucket/cubes", "--overwrite").returncode == 2
    assert "bucket does not exist" in process("run", job.config, "-o", "s3://absent/a.zarr").stderr
