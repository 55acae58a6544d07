"""A cube's metadata: damage to them is seen, and what a user adds is not damage."""

import json
import random
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr
from helpers import DATA
from zarr.codecs import BloscCodec, Crc32cCodec

import spinelgrid as sg
from spinelgrid.cubes.grid.grid import Grid

pytestmark = pytest.mark.filterwarnings(
    "ignore:Consolidated metadata", "ignore:Object at _spinelgrid"
)

AXES = {"mg_number": [0, 0.5, 1], "cr_number": 0.4, "T": ["900 K", "1200 K"]}
CONFIG = {"axes": AXES, "outputs": ["density"], "chunks": {"mg_number": 1}}
POINT = {"mg_number": 0.5, "T": 900}
WHOLE = (0, 1)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def made(kind):
    if kind == "today":
        sg.run(CONFIG, "finished", part=WHOLE)
        return Path("finished")
    folder, name = kind.split("/")
    shutil.unpack_archive(DATA / folder / "cubes.zip", ".")
    return Path(name)


@pytest.fixture(params=["today", "format-1/finished", "format-2/finished"])
def cube(request):
    return made(request.param)


def flips(path, count):
    """Flips one bit of the file at a time."""
    sound, rng = path.read_bytes(), random.Random(0)
    for place in [*range(20), *rng.sample(range(len(sound)), count)]:
        data = bytearray(sound)
        data[place] ^= 1 << rng.randrange(8)
        path.write_bytes(data)
        yield
    path.write_bytes(sound)


def add(cube, how="dataset", **options):
    opened = sg.open_cube(cube).load()
    name = next(iter(opened))
    mine = (opened[name] - 3300).rename("contrast").drop_encoding()
    if how == "dataset":
        mine = mine.to_dataset().assign_attrs(opened.attrs, author="Ada")
    elif how == "evaluated":  # whose attributes name another model
        mine = mine.to_dataset().assign_attrs(sg.evaluate(model="spinel-melts", **POINT).attrs)
    mine.to_zarr(cube, mode="a", **options)
    return opened, opened[name] - 3300


def test_no_flipped_bit_of_the_root_goes_unseen(cube):
    for _ in flips(cube / "zarr.json", 150):
        with pytest.raises(sg.CubeError, match="zarr.json is .*damaged"):
            sg.open_cube(cube)
    assert sg.verify(cube).ok


@pytest.mark.parametrize("edit", [(b'"kg/m', b'"g/cm'), (b'"K"', b'"degC"')])
def test_edited_root_is_refused_until_it_is_repaired(cube, cli, edit):
    before, root = sg.open_cube(cube).load(), cube / "zarr.json"
    root.write_bytes(root.read_bytes().replace(*edit))
    for command in ("export", cube, "-o", "a.csv"), ("query", cube, "mg_number=0", "T=900K"):
        done = cli(*command)
        assert (done.status, "zarr.json is damaged" in done.err) == (1, True)
    assert sg.verify(cube, repair=True).problems[0].startswith("zarr.json")
    xr.testing.assert_equal(sg.open_cube(cube), before)


def test_running_again_restores_the_root():
    root = made("today") / "zarr.json"
    root.write_bytes(root.read_bytes().replace(b'"little"', b'"mittle"'))
    assert sg.run(CONFIG, "finished", part=WHOLE).density.notnull().all()


def test_root_is_checked_without_the_manifest(cube):
    before = sg.open_cube(cube).load()
    (cube / "_spinelgrid/manifest.json").write_text("{")
    xr.testing.assert_identical(sg.open_cube(cube), before)
    (cube / "zarr.json").write_bytes((cube / "zarr.json").read_bytes().replace(b'"K"', b'"C"'))
    with pytest.raises(sg.CubeError, match="zarr.json has changed"):
        sg.open_cube(cube)


@pytest.mark.parametrize("how", ["dataset", "array", "evaluated", "unconsolidated"])
def test_added_variable(cube, how):
    before, mine = add(cube, how, consolidated=how != "unconsolidated")

    def assert_whole():
        assert sg.status(cube).complete
        assert sg.verify(cube) == sg.Verification(True, (), 0)
        found = sg.open_cube(cube)
        xr.testing.assert_equal(found.contrast, mine)
        xr.testing.assert_equal(found.drop_vars("contrast"), before)
        for name in "config", "model", "created", "points_extrapolated":
            assert found.attrs[name] == before.attrs[name]
        assert found.attrs.get("author") == ("Ada" if how == "dataset" else None)
        assert (found["T"].units, found.flags.dtype) == ("K", before.flags.dtype)

    assert_whole()
    node = before.isel(dict.fromkeys(before.dims, 0))
    row = sg.query(cube, **{dim: node[dim].item() for dim in before.dims})
    assert row["density [kg/m3]"].item() == node.density.item()

    for lost in next(p for p in cube.glob("flags/c/**/*") if p.is_file()), cube / "zarr.json":
        lost.unlink()
        assert sg.verify(cube, repair=True, workers=1).problems
        found = sg.open_cube(cube)
        before = before.assign({name: found[name].load() for name in before})  # recomputed
        assert_whole()
        xr.testing.assert_equal(xr.open_zarr(cube).contrast, mine)


@pytest.mark.parametrize("kind", ["format-2/stable", "format-2/two-oxide"])
def test_added_variable_in_other_calculations(kind):
    before, mine = add(cube := made(kind), "array")
    assert sg.verify(cube).ok
    xr.testing.assert_equal(sg.open_cube(cube), before.assign(contrast=mine))


def test_added_variable_under_other_wording_and_another_zarr(cube, monkeypatch):
    before, _ = add(cube, "array")
    values, old = before["T"].values, zarr.open_array(cube / "T")
    codecs = [BloscCodec(cname="zstd", shuffle="bitshuffle"), Crc32cCodec()]
    options = {"fill_value": np.nan, "dimension_names": ["T"], "attributes": dict(old.attrs)}
    zarr.create_array(cube / "T", data=values, compressors=codecs, overwrite=True, **options)
    attrs = Grid.variable_attrs.fget
    monkeypatch.setattr(
        Grid,
        "variable_attrs",
        property(lambda grid: {n: {**a, "long_name": "other"} for n, a in attrs(grid).items()}),
    )
    assert sg.verify(cube).ok
    found = sg.open_cube(cube)
    xr.testing.assert_equal(found.drop_vars("contrast"), before)
    assert found.density.attrs == before.density.attrs


def test_added_variable_that_moves_an_axis(cube):
    before = sg.open_cube(cube).load()
    mine = before.density.rename("contrast").assign_coords(T=before["T"] + 1)
    mine.drop_encoding().to_zarr(cube, mode="a")
    with pytest.raises(sg.CubeError, match="T/c/0 is damaged, or has been changed"):
        sg.open_cube(cube)
    assert sg.verify(cube, repair=True).problems == ("T/c/0 is damaged, or has been changed",)
    xr.testing.assert_equal(sg.open_cube(cube).drop_vars("contrast"), before)


@pytest.mark.parametrize("edit", [{"units": "g/cm3"}, {"scale_factor": 2}])
def test_changed_meaning_is_damage(cube, edit):
    zarr.open_array(cube / "density").attrs.update(edit)
    zarr.consolidate_metadata(cube)
    with pytest.raises(sg.CubeError, match="density/zarr.json is damaged, or has been changed"):
        sg.open_cube(cube)
    assert not sg.verify(cube).ok


def test_no_flipped_bit_of_a_rewritten_root_changes_a_value():
    add(cube := made("today"))
    before, opened = sg.open_cube(cube, chunks=None).load(), 0
    for _ in flips(cube / "zarr.json", 50):
        try:
            found = sg.open_cube(cube, chunks=None).load()
        except sg.CubeError:
            continue
        opened += 1
        found.attrs = {name: found.attrs[name] for name in before.attrs if name != "author"}
        xr.testing.assert_identical(found.assign_attrs(author="Ada"), before)
    assert opened > 5


def test_repair_does_not_list_the_arrays_of_another_run():
    cube = made("today")
    sg.run(CONFIG | {"outputs": ["volume"], "axes": AXES | {"cr_number": 0.5}}, "b", part=WHOLE)
    shutil.copytree("b", cube, dirs_exist_ok=True, ignore=shutil.ignore_patterns("manifest.json"))
    for _ in range(2):
        assert sg.verify(cube, repair=True, workers=1).ok
        assert "volume" not in xr.open_zarr(cube)
        (cube / "zarr.json").unlink()


def test_overwrite_forgets_added_attributes(client):
    cube = made("today")
    zarr.open_group(cube).attrs["author"] = "Ada"
    (cube / "T/c/0").unlink()
    assert sg.verify(cube, repair=True).ok
    assert xr.open_zarr(cube).author == "Ada"
    assert "author" not in sg.run(CONFIG, cube, client, overwrite=True).attrs


def test_copy_that_xarray_wrote(cube):
    original = sg.open_cube(cube).load()
    original["empty"] = original.density * np.nan  # which has no chunks
    original.drop_encoding().to_zarr("copy")
    xr.testing.assert_identical(sg.open_cube("copy"), original)
    root = json.loads(Path("copy/zarr.json").read_text())
    del root["consolidated_metadata"]["metadata"]["density"]["shape"]
    Path("copy/zarr.json").write_text(json.dumps(root))
    with pytest.raises(sg.CubeError, match="metadata is damaged"):
        sg.open_cube("copy")


def test_copy_without_the_books_still_needs_every_chunk(cube):
    shutil.rmtree(cube / "_spinelgrid")
    assert sg.open_cube(cube).density.notnull().all()
    next(p for p in cube.glob("density/c/**/*") if p.is_file()).unlink()
    with pytest.raises(sg.CubeError, match="is missing"):
        sg.open_cube(cube).load()
