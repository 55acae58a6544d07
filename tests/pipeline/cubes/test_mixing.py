"""Two runs meet in one folder, and no value of one passes for the other's."""

import fcntl
import json
import os
import pickle
import shutil

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, contents

import spinelgrid as sg
from spinelgrid.cubes.grid import layout
from spinelgrid.cubes.store.guards import ReadCheck
from spinelgrid.models.catalogue import load_model

AXES = {"mg_number": [0, 0.3, 0.6, 1], "cr_number": 0.4, "T": ["900 K", "1200 K"]}
OURS = {"axes": AXES, "outputs": ["density"], "chunks": {"mg_number": 1}}
THEIRS = OURS | {"axes": AXES | {"cr_number": 0.5}}  # whose files have the same lengths
WHOLE = (0, 1)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["chunks", "shards"])
def _both_layouts(request, monkeypatch):
    if request.param == "shards":
        monkeypatch.setattr(layout, "_ENOUGH_CHOSEN", 2)


def pour(source, target, *without):
    shutil.copytree(source, target, dirs_exist_ok=True, ignore=shutil.ignore_patterns(*without))


def assert_is(config, cube):
    sg.run(config, "undisturbed", part=WHOLE)
    assert contents(cube) == contents("undisturbed")
    assert sg.verify(cube).ok
    assert sg.status(cube).complete


@pytest.mark.usefixtures("_both_layouts")
def test_parts_of_one_config_from_separate_folders():
    reworded = OURS | {"axes": AXES | {"T": {"values": [626.85, 926.85], "units": "degC"}}}
    sg.run(OURS, "a", part=(0, 2))
    sg.run(reworded, "b", part=(1, 2))
    pour("b", "a")
    before = os.stat("a/density/c/0/0").st_ino, os.stat("a/density/c/1/0").st_ino
    sg.run(OURS, "a", part=WHOLE)
    assert (os.stat("a/density/c/0/0").st_ino, os.stat("a/density/c/1/0").st_ino) == before
    assert_is(OURS, "a")


@pytest.mark.parametrize("difference", ["grid", "model", "layout"])
def test_parts_of_two_configs_are_refused(difference, tmp_path, monkeypatch):
    model = load_model("spinel").definition()
    model["parameters"]["K_spinel"] = "200 GPa"
    (tmp_path / "stiffer.yaml").write_text(json.dumps(model))
    other = {"grid": THEIRS, "model": OURS | {"model": "stiffer.yaml"}, "layout": OURS}[difference]
    with monkeypatch.context() as patch:
        if difference == "layout":
            patch.setattr(layout, "_ENOUGH_CHOSEN", 2)
        sg.run(other, "b", part=(1, 2))
    sg.run(OURS, "a", part=(0, 2))
    pour("b", "a", "manifest.json")
    before = contents("a")
    with pytest.raises(sg.InputError, match="holds work of a run with another grid"):
        sg.run(OURS, "a", part=WHOLE)
    assert contents("a") == before
    assert (sg.status("a").complete, sg.status("a").tasks_done) == (False, 2)
    assert any("another grid" in problem for problem in sg.verify("a").problems)


def test_foreign_part_over_a_finished_cube():
    sg.run(OURS, "a", part=WHOLE)
    sg.run(THEIRS, "b", part=(1, 2))
    pour("b", "a", "manifest.json")
    assert not sg.status("a").complete
    found = sg.verify("a", repair=True, workers=1)
    assert (found.ok, found.points_recomputed) == (True, 4)
    assert_is(OURS, "a")


@pytest.mark.usefixtures("_both_layouts")
@pytest.mark.parametrize("part", [(0, 2), WHOLE], ids=["unfinished", "finished"])
def test_foreign_chunks_without_their_receipts_are_redone(part):
    sg.run(OURS, "a", part=part)
    sg.run(THEIRS, "b", part=(0, 2))
    assert os.path.getsize("a/density/c/0/0") == os.path.getsize("b/density/c/0/0")
    pour("b", "a", "_spinelgrid")
    assert "density/c/0/0 fails its checksum" in sg.verify("a").problems
    if part == WHOLE:
        with pytest.raises(sg.CubeError, match="density/c/0/0 is from another run"):
            sg.open_cube("a", chunks=None).density[0].load()
    sg.run(OURS, "a", part=WHOLE)
    assert_is(OURS, "a")


@pytest.mark.parametrize("name", ["zarr.json", "cr_number/c"])
def test_foreign_metadata(name):
    sg.run(OURS, "a", part=WHOLE)
    sg.run(THEIRS, "b", part=WHOLE)
    shutil.copy(f"b/{name}", f"a/{name}")
    with pytest.raises(sg.CubeError, match=f"{name} is from another run"):
        sg.open_cube("a").load()
    if name == "zarr.json":
        assert not sg.status("a").complete
    assert sg.verify("a", repair=True).problems
    assert sg.open_cube("a").cr_number == 0.4


@pytest.mark.parametrize("part", [(0, 2), WHOLE], ids=["unfinished", "finished"])
def test_lost_manifest(part):
    sg.run(OURS, "a", part=part)
    os.remove("a/_spinelgrid/manifest.json")
    before = os.stat("a/density/c/0/0").st_ino
    with pytest.raises(sg.InputError, match="has lost _spinelgrid/manifest.json"):
        sg.run(THEIRS, "a", part=WHOLE)
    sg.run(OURS, "a", part=WHOLE)
    assert os.stat("a/density/c/0/0").st_ino == before
    assert_is(OURS, "a")
    os.remove("a/_spinelgrid/manifest.json")
    sg.run(THEIRS | {"outputs": ["volume"]}, "a", workers=1, overwrite=True)
    assert not os.path.exists("a/density")


def test_format_1_and_its_neighbours():
    shutil.unpack_archive(DATA / "format-1/cubes.zip", ".")
    axes = {"mg_number": [0, 0.5, 1], "cr_number": 0.4, "T": ["900 K", "1200 K"]}
    config = {"axes": axes, "chunks": {"mg_number": 1}}
    other = config | {"axes": axes | {"cr_number": 0.5}}
    sg.run(other, "b", part=(0, 3))
    pour("b", "unfinished", "_spinelgrid")
    resumed = sg.run(config, "unfinished", part=WHOLE)
    np.testing.assert_allclose(resumed.density, sg.open_cube("finished").density, rtol=1e-10)
    os.remove("unfinished/_spinelgrid/manifest.json")
    with pytest.raises(sg.InputError, match="has lost"):
        sg.run(other, "unfinished", part=WHOLE)


@pytest.mark.parametrize("moment", ["density/c/1/0", "done/1", "T/c/0", "a/zarr.json"])
def test_overwrite_just_before_a_write_where_there_are_no_locks(moment, client, monkeypatch):
    def no_locks(*_):
        raise OSError("no locks available")

    def late(source, target, replace=os.replace):
        if moment in str(target):
            monkeypatch.setattr(os, "replace", replace)
            sg.run(THEIRS, "a", client, overwrite=True)
        replace(source, target)

    monkeypatch.setattr(fcntl, "flock", no_locks)
    monkeypatch.setattr(os, "replace", late)
    with pytest.raises(sg.RunError, match="replaced during the run"):
        sg.run(OURS, "a", part=WHOLE)
    assert_is(THEIRS, "a")


@pytest.mark.parametrize("made", ["chunks", "shards", "format 1"])
def test_open_cube_never_gives_the_values_of_its_replacement(made, client, monkeypatch):
    if made == "shards":
        monkeypatch.setattr(layout, "_ENOUGH_CHOSEN", 2)
    if made == "format 1":
        shutil.unpack_archive(DATA / "format-1/cubes.zip", ".")
    else:
        sg.run(OURS, "finished", part=WHOLE)
    lazy, plain = sg.open_cube("finished"), sg.open_cube("finished", chunks=None)
    table = sg.LookupTable("finished", "density")
    old = table(mg_number=0, T=900).density.item()
    sent = pickle.dumps(table)
    sg.run(THEIRS, "finished", client, overwrite=True)
    assert table(mg_number=0, T=900).density.item() == old
    for read in (
        lambda: lazy.density.values,
        lambda: plain.density[1].values,
        lambda: plain.cr_number.values,
        lambda: table(mg_number=1, T=900),
        lambda: pickle.loads(sent)(mg_number=1, T=900),
    ):
        with pytest.raises(sg.CubeError, match="replaced or removed since it was opened"):
            read()
    assert sg.open_cube("finished").density[0, 0] != old


def test_overwrite_between_the_index_of_a_shard_and_its_chunk(monkeypatch):
    monkeypatch.setattr(layout, "_ENOUGH_CHOSEN", 2)
    sg.run(OURS, "a", part=WHOLE)
    sg.run(THEIRS, "b", part=WHOLE)
    cube, check = sg.open_cube("a", chunks=None), ReadCheck.check

    def then_replace(*arguments):
        check(*arguments)
        pour("b", "a")

    monkeypatch.setattr(ReadCheck, "check", then_replace)
    with pytest.raises(sg.CubeError, match="replaced or removed"):
        cube.density.variable[0].load()


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Object at _spinelgrid")
def test_arrays_that_a_user_added(client):
    cube = sg.run(OURS, "a", part=WHOLE)
    added = xr.Dataset({"mine": cube.density * 2, "empty": cube.density * np.nan}, attrs=cube.attrs)
    added.to_zarr("a", mode="a")
    again = sg.run(OURS, "a", part=WHOLE).load()
    assert again.empty.isnull().all()
    assert (again.mine == 2 * again.density).all()
    before = contents("a")
    with pytest.raises(sg.InputError, match="did not write: empty, mine"):
        sg.run(THEIRS, "a", client, overwrite=True)
    assert contents("a") == before
    assert sg.status("a").complete
    shutil.rmtree("a/mine")
    shutil.rmtree("a/empty")
    sg.run(THEIRS, "a", client, overwrite=True)
    assert_is(THEIRS, "a")
