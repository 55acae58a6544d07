import copy
import json

import pytest
import xarray as xr
import yaml
from helpers import ROOT, contents

import spinelgrid as sg
from spinelgrid.cubes.runner.clusters.jobqueue import batch_cluster, read_cluster_file
from spinelgrid.models.catalogue import load_model


@pytest.fixture
def cube(config, tmp_path):
    sg.run(config, tmp_path / "a.zarr", part=(0, 1))
    return tmp_path / "a.zarr"


def stamps(cube):
    return {p.relative_to(cube).as_posix(): p.stat().st_ino for p in cube.glob("volume/c/*/*/*/*")}


def test_parts_in_any_order(config, cube, tmp_path, cli):
    parts = tmp_path / "parts.zarr"
    assert sg.run(config, parts, part=(2, 3)) is None
    assert sg.run(config, parts, part=(0, 3)) is None
    shown = cli("status", parts, "--json")
    expected = {"complete": False, "chunks_done": 6, "chunks_total": 9}
    assert (shown.status, expected.items() <= json.loads(shown.out).items()) == (1, True)
    with pytest.raises(sg.CubeError, match="unfinished, with 6 of 9 chunks"):
        sg.open_cube(parts)
    with pytest.raises((FileNotFoundError, ValueError)):
        xr.open_zarr(parts)
    assert cli("verify", parts).status == 1

    assert sg.run(config, parts, part=(1, 3)).flags.size == 2835
    assert contents(parts) == contents(cube)
    assert cli("status", parts).status == cli("verify", parts).status == 0


def test_resume_does_only_what_is_left(config, cube, tmp_path, client):
    resumed = tmp_path / "resumed.zarr"
    sg.run(config, resumed, part=(0, 2))
    before = stamps(resumed)
    (resumed / "_spinelgrid/staging/task.0.partial").write_text("from a killed worker")
    reworded = copy.deepcopy(config) | {"outputs": ["s2", "s1", "s0", "density", "volume"]}
    reworded["axes"]["P"] = ["1 bar", "1 GPa", "3000 MPa"]
    sg.run(reworded, resumed, client)
    assert before.items() < stamps(resumed).items()
    assert contents(resumed) == contents(cube)
    assert not list(resumed.rglob("*.partial"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outputs": ["volume"]}, "outputs: density, s0, s1, s2, volume in the cube, volume now"),
        ({"dtype": "float32"}, "dtype: float64 in the cube, float32 now"),
        ({"axes": {"fe3_number": 0.2}}, "axis fe3_number: 0.1 in the cube, 0.2 now"),
        ({"axes": {"P": ["1 bar", "2 GPa", "3 GPa"]}}, "axis P, value 2: 1.0 in the cube, 2.0 now"),
        ({"axes": {"T_closure": "900 K"}}, "axis T_closure: not set in the cube"),
        ({"model": "stiffer.yaml"}, "model parameter K_spinel: 190.8 in the cube, 200.0 now"),
    ],
)
def test_resuming_with_a_difference_names_it(config, cube, changes, message, monkeypatch):
    monkeypatch.chdir(cube.parent)
    model = load_model("spinel-refit").definition()
    model["parameters"]["K_spinel"] = "200 GPa"
    (cube.parent / "stiffer.yaml").write_text(json.dumps(model))
    before = contents(cube)
    with pytest.raises(sg.InputError, match=message):
        sg.run(config | changes | {"axes": config["axes"] | changes.get("axes", {})}, cube)
    assert contents(cube) == before


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 4
    path.write_bytes(data)


def test_verify_finds_and_repair_mends_just_the_damage(cube, cli):
    whole, before = contents(cube), stamps(cube)
    (cube / "volume/c/0/0/0/0").unlink()
    (cube / "s1/c/1/0/0/1").write_bytes(b"short")
    flip(cube / "density/c/2/0/0/2")
    flip(cube / "T/c/0")
    found = cli("verify", cube)
    assert found.status == 1
    faults = ["0/0 is missing", "0/1 is truncated", "0/2 fails its checksum", "T/c/0 fails"]
    assert all(fault in line for fault, line in zip(faults, found.out.splitlines(), strict=True))

    assert cli("verify", cube, "--repair", "--workers", 1).status == 0
    assert contents(cube) == whole
    assert len(before.items() & stamps(cube).items()) >= 6
    assert sg.verify(cube).ok


@pytest.mark.parametrize("name", ["zarr.json", "s0/zarr.json", "_spinelgrid/done/3."])
def test_verify_covers_the_bookkeeping(cube, name):
    flip(next(cube.glob(f"{name}*")))
    assert any(name in problem for problem in sg.verify(cube).problems)


def test_missing_chunk_is_an_error_until_the_run_is_repeated(config, cube, client):
    (cube / "volume/c/1/0/0/1").unlink()
    with pytest.raises(sg.CubeError, match="volume/c/1/0/0/1 is missing"):
        sg.open_cube(cube).volume.load()
    assert sg.run(config, cube, client).volume.notnull().all()


@pytest.mark.parametrize("chunk", ["density/c/0/0/0/0", "T/c/0", "fe3_number/c"])
@pytest.mark.parametrize("spoil", [flip, lambda path: path.write_bytes(b"")], ids=["flip", "empty"])
def test_damaged_chunk_is_explained_to_every_reader(cube, cli, chunk, spoil):
    spoil(cube / chunk)
    with pytest.raises(sg.CubeError, match="is damaged; 'spinelgrid verify --repair'"):
        sg.open_cube(cube).load()
    for command in [
        ("query", cube, "mg_number=0", "cr_number=1", "P=1bar", "T=400K"),
        ("export", cube, "-o", "a.nc"),
        ("plot", cube, "density", "mg_number=0", "P=1bar", "-o", "a.png"),
        ("error", cube),
    ]:
        found = cli(*command)
        assert (found.status, "is damaged" in found.err) == (1, True)


@pytest.mark.parametrize("chunks", ["stored", None])
@pytest.mark.parametrize(
    "selection",
    [
        {},
        {"T": slice(None, None, -2), "P": 1, "mg_number": [4, 0]},
        {"T": xr.DataArray([8, 0], dims="point"), "P": xr.DataArray([0, 2], dims="point")},
    ],
)
def test_open_cube_reads_what_plain_xarray_reads(cube, chunks, selection):
    ours, plain = sg.open_cube(cube, chunks=chunks), xr.open_zarr(cube)
    xr.testing.assert_identical(ours.isel(selection), plain.isel(selection))
    assert ours.volume.encoding["preferred_chunks"] == plain.volume.encoding["preferred_chunks"]


def test_worker_of_another_version(config, tmp_path, client, monkeypatch):
    monkeypatch.setattr(sg, "__version__", "0.0.1")
    with pytest.raises(sg.RunError, match="but 0.0.1 on a worker"):
        sg.run(config, tmp_path / "a.zarr", client)


def test_worker_that_cannot_see_the_store(config):
    with pytest.raises(sg.RunError, match="a worker cannot see the cube"):
        sg.run(config, "memory://only/here.zarr", workers=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--part", "3/3"], "numbered from 0"),
        (["--part", "half"], "write I/N"),
        (["--part", "0/2", "--overwrite"], "delete each other"),
        (["--workers", "0"], "from 1 to"),
        (["--workers", "2", "--scheduler", "x"], "only one"),
        (["--scheduler", "nothing.json"], "neither a scheduler file nor an address"),
        (["--cluster", "cluster.yaml"], "cluster.yaml, line 5: queue: goes into a job script"),
    ],
)
def test_bad_options(config, cli, tmp_path, arguments, message):
    (tmp_path / "grid.yaml").write_text(yaml.safe_dump(config))
    (tmp_path / "cluster.yaml").write_text("kind: pbs\njobs: 1\ncores: 1\nmemory: 1GB\nqueue: a;b")
    done = cli("run", "grid.yaml", "-o", "a.zarr", *arguments)
    assert (done.status, message in done.err) == (2, True)
    assert not (tmp_path / "a.zarr").exists()


@pytest.mark.parametrize(
    ("kind", "directive"), [("slurm", "#SBATCH"), ("pbs", "#PBS"), ("sge", "#$"), ("lsf", "#BSUB")]
)
def test_job_scripts_use_tls_and_keep_dashboards_private(kind, directive, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    with batch_cluster(
        read_cluster_file(ROOT / f"deploy/{kind}.yaml", "lo"), submit=False
    ) as cluster:
        script = cluster.job_script()
        assert cluster.scheduler.http_server.address == "127.0.0.1"
    for text in directive, "tls://127.0.0.1", "--tls-key", "--dashboard-address 127.0.0.1:0":
        assert text in script
    assert not list(tmp_path.glob(".spinelgrid-keys*"))
