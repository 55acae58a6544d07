import json
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
import yaml
from helpers import process

import spinelgrid as sg
from spinelgrid.cubes.grid import layout
from spinelgrid.cubes.runner import progress
from spinelgrid.kernels.simd.operands import load
from spinelgrid.models.spinel import state


def evaluated(cube):
    return sg.evaluate(**cube.coords, outputs=list(cube)).transpose(*cube.flags.dims)


def assert_holds_the_model(cube):
    for name, expected in evaluated(cube).items():
        np.testing.assert_array_equal(cube[name], expected.astype(cube[name].dtype), err_msg=name)


def test_command_writes_a_cube_that_plain_xarray_reads(config, tmp_path):
    (tmp_path / "grid.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    done = process("run", "grid.yaml", "-o", "grid.zarr", "--workers", 2, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "2,835 points" in done.stdout
    assert "945 extrapolated" in done.stdout.splitlines()
    note, *progress = (line for line in done.stderr.splitlines() if "compiling" not in line)
    assert note.startswith("note: one phase is not stable")
    assert all("points/s" in line and "left" in line for line in progress)

    cube = xr.open_zarr(tmp_path / "grid.zarr")
    assert cube.volume.dims == ("mg_number", "cr_number", "P", "T")
    assert cube.sel(cr_number=0.15, T=1173.15, P=1).fe3_number == 0.1
    numbers = cube.drop_vars("model").variables.values()
    assert all({"units", "long_name"} <= v.attrs.keys() for v in numbers)
    assert cube["model"] == "spinel-refit"
    assert cube.attrs["format_version"] == 3
    assert cube.attrs["spinelgrid_version"] == sg.__version__
    assert sg.plan(json.loads(cube.attrs["config"])).points == 2835
    assert json.loads(cube.attrs["model_definition"])["parameters"]["K_spinel"]["value"] == 190.8
    assert_holds_the_model(cube)


def test_script_without_a_main_guard(config, tmp_path):
    script = f"import spinelgrid as sg\nprint(sg.run({config}, 'a.zarr', workers=1).flags.size)"
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("2835\n", "")


@pytest.mark.parametrize(
    "changes",
    [
        {"dtype": "float32", "outputs": "all"},
        {"axes": {"mg_number": 0.5, "T": "900 K"}, "chunks": {}},
        {"axes": {"T": ["900 K", "300 K"], "T_closure": "600 K", "mg_number": [0]}, "chunks": {}},
    ],
)
def test_cube_holds_what_evaluate_gives(config, changes, tmp_path, client):
    assert_holds_the_model(sg.run(config | changes, tmp_path / "a.zarr", client))


def test_shards_with_ragged_edges(config, tmp_path, client, monkeypatch):
    monkeypatch.setattr(layout, "_ENOUGH_CHOSEN", 3)
    config["chunks"] = {"mg_number": 2, "cr_number": 5, "P": 2, "T": 4}
    cube = sg.run(config, tmp_path / "a.zarr", client)
    assert xr.open_zarr(tmp_path / "a.zarr").volume.encoding["shards"] == (2, 25, 4, 12)
    assert_holds_the_model(cube)


def test_a_flipped_bit_is_an_error_in_plain_xarray(config, tmp_path, client):
    sg.run(config, tmp_path / "a.zarr", client)
    path = tmp_path / "a.zarr/volume/c/0/0/0/0"
    data = bytearray(path.read_bytes())
    data[100] ^= 1
    path.write_bytes(data)
    with pytest.raises(ValueError, match="checksum"):
        xr.open_zarr(tmp_path / "a.zarr").volume.load()


def test_points_that_fail_are_flagged_and_counted(config, tmp_path, client, monkeypatch):
    solve = state.spinel_order

    def failing_when_cold(given, *rest):
        beta = np.empty(given.size)
        load(given, 8, 0, given.size, beta)
        solve(given, *rest)
        return beta < 1 / (8.3143 * 400)

    monkeypatch.setattr(state, "spinel_order", failing_when_cold)
    cube = sg.run(config, tmp_path / "a.zarr", client)
    assert cube.attrs["points_not_converged"] == (cube.flags & 4 != 0).sum() == 315


def test_overwrite_replaces_only_the_cube(config, tmp_path, client):
    path = tmp_path / "a.zarr"
    sg.run(config, path, client)
    (path / "notes.txt").write_text("mine")
    with pytest.raises(sg.InputError, match="--overwrite"):
        sg.run(config | {"outputs": ["gibbs"]}, path, client)
    cube = sg.run(config | {"outputs": ["gibbs"]}, path, client, overwrite=True)
    assert set(cube) == {"gibbs", "flags"}
    assert not (path / "volume").exists()
    assert (path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("target", ["folder", "folder/thesis.txt"])
def test_what_is_not_a_cube_is_never_replaced(config, tmp_path, target):
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/thesis.txt").write_text("mine")
    with pytest.raises(sg.InputError, match="not a spinelgrid cube"):
        sg.run(config, tmp_path / target, overwrite=True)
    assert [p.read_text() for p in (tmp_path / "folder").iterdir()] == ["mine"]


def test_grid_too_big_for_the_disk(cli, tmp_path):
    axis = "{start: 0, stop: 1, num: 2000}"
    axes = "".join(f"  {name}: {axis}\n" for name in ("mg_number", "cr_number", "fe3_number", "ti"))
    (tmp_path / "big.yaml").write_text(f"axes:\n{axes}  T: 900 K\n")
    planned, refused = cli("plan", "big.yaml"), cli("run", "big.yaml", "-o", "big.zarr")
    assert (planned.status, "warning" in planned.err) == (0, True)
    assert (refused.status, "big.yaml, line 1" in refused.err) == (2, True)
    assert "--no-disk-check" in refused.err
    assert not (tmp_path / "big.zarr").exists()


def test_the_rate_leaves_out_the_wait_for_the_first_task(monkeypatch, capsys):
    clock = [0.0]
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    with progress.progress(10_000, shown=True) as advance:
        for clock[0] in 600.0, 601.0, 602.0:
            advance(1000)
    assert capsys.readouterr().err == " 30%  1,000 points/s  7.0 s left\n"
