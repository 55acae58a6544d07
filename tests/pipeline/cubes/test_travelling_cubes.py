"""Cutting a cube and publishing it, and reading it in other forms and programs."""

import h5py
import numpy as np
import pint_xarray  # noqa: F401
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import spinelgrid as sg

ABOUT = {
    "title": "Spinel für alle",
    "creator": "A laboratory",
    "license": "CC-BY-4.0",
    "doi": "10.0/x",
}
AXES = {
    "cr_number": [0, 0.1, 0.3],
    "P": {"start": 0, "stop": 4, "num": 3, "units": "GPa"},
    "T": {"start": 500, "stop": 1200, "step": 100, "units": "degC"},
    "mg_number": 0.8,
    "fe3_number": 0.1,
}
CONFIG = {
    "axes": AXES,
    "about": ABOUT,
    "chunks": {"T": 3},
    "outputs": ["density", "phase_amount"],
    "phases": "stable",
}


@pytest.fixture
def cube(cli):
    return sg.run(CONFIG, "a.zarr", part=(0, 1))


@pytest.mark.parametrize("name", ["b.zarr", "b.zip", "b.nc"])
def test_every_command_reads_a_cut(cube, cli, name):
    assert cli("export", "a.zarr", "T=500degC:950degC", "cr_number=0.3,0.1", "-o", name).status == 0
    part = sg.open_cube(name)
    xr.testing.assert_equal(part, cube.isel(T=slice(5), cr_number=[1, 2]))
    assert {key: part.attrs[key] for key in ABOUT} == ABOUT
    point = "cr_number=0.2", "P=1GPa", "T=850K"  # beside the Curie point
    assert cli("query", name, *point).out == cli("query", "a.zarr", *point).out != ""
    for command in [
        ("status",),
        ("verify",),
        ("cite",),
        ("error", "--points", 50),
        ("plot", "density", "P=0GPa", "-o", "a.png"),
        ("export", "-o", "c.zarr"),
    ]:
        assert cli(command[0], name, *command[1:]).status == 0, command
    xr.testing.assert_equal(sg.run(CONFIG, "d.zarr", part=(0, 1), reuse="c.zarr"), cube)


@pytest.mark.parametrize("name", ["b.zip", "b.nc"])
def test_damage_in_a_copy_is_found(cube, tmp_path, name):
    path = sg.export(cube, name)
    data = bytearray(path.read_bytes())
    if name == "b.nc":
        with h5py.File(path) as file:
            at = file["density"].id.get_chunk_info(0).byte_offset + 30
    else:
        at = data.index(b"density/c/") + 60
    data[at] ^= 1
    path.write_bytes(data)
    with pytest.raises(sg.CubeError):
        sg.open_cube(path).density.load()
    assert not sg.verify(path).ok


def test_an_export_replaces_only_a_cube_and_only_if_told(cube, tmp_path):
    (tmp_path / "mine.zarr").mkdir()
    sg.export(cube, "b.zarr", P=0)
    (tmp_path / "b.zarr/notes.txt").write_text("kept")
    for name, message in ("mine.zarr", "never replaced"), ("a.zarr", "cube itself"):
        with pytest.raises(sg.InputError, match=message):
            sg.export(cube, name, overwrite=True)
    with pytest.raises(sg.InputError, match="--overwrite"):
        sg.export(cube, "b.zarr", P=[2, 4])
    assert sg.open_cube(sg.export(cube, "b.zarr", P=[2, 4], overwrite=True)).sizes["P"] == 2
    assert (tmp_path / "b.zarr/notes.txt").exists()
    assert sg.verify("b.zarr").ok


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"T": slice(300, 400)}, "no node of T lies"),
        ({"cr_number": "0.1,0.2"}, "0.2 is not a node"),
        ({"phase": 0}, "not whole"),
        ({"P": 1, "interpolate": True}, "no interpolated values"),
    ],
)
def test_bad_cuts(cube, tmp_path, selection, message):
    with pytest.raises(sg.InputError, match=message):
        sg.export(cube, "b.zarr", **selection)
    assert [path.name for path in tmp_path.iterdir()] == ["a.zarr"]


def test_netcdf_c_reads_text_and_finds_coordinates_first(cube):
    netcdf = pytest.importorskip("netCDF4")
    with netcdf.Dataset(sg.export(cube, "b.nc", outputs="density")) as file:
        assert list(file.variables)[:3] == list(file.dimensions)[:3]
        assert file["density"].filters()["zlib"]
        assert file.title == ABOUT["title"]
    with h5py.File("b.nc") as file:  # a string of fixed length is an NC_CHAR
        attrs = [item.attrs for item in (file, *file.values())]
        assert not [key for each in attrs for key in each if isinstance(each[key], str)]


@pytest.mark.parametrize("cut", [slice(1, 8), slice(2, 7), [0, 1, 3, 4, 5, 7], 3])
def test_xarray_saves_any_slice(cube, cut):
    cube.isel(T=cut).to_zarr("b.zarr", consolidated=False)
    xr.testing.assert_equal(xr.open_zarr("b.zarr", consolidated=False), cube.isel(T=cut))


def test_pint_reads_every_unit():
    found = sg.evaluate(mg_number=1, T=900, outputs="all").pint.quantify()
    assert found.density.pint.to("g/cm^3").pint.magnitude == pytest.approx(3.53, abs=0.02)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_keep_bits(cli, dtype):
    config = {"axes": AXES, "dtype": dtype}
    exact, cube = (
        sg.run(config | more, f"{len(more)}.zarr", part=(0, 1)) for more in ({}, {"keep_bits": 10})
    )
    error, recorded = (
        abs(cube.density / exact.density - 1).max(),
        cube.density.max_relative_rounding_error,
    )
    assert recorded / 4 < error <= recorded == 2**-11
    point = {"cr_number": 0.2, "P": 1, "T": 850}
    assert sg.LookupTable(cube)(**point).density == sg.LookupTable(exact)(**point).density


def test_small_chunks_in_shards(cli):
    lengths = {"mg_number": 23, "cr_number": 17, "fe3_number": 9, "ti": 31}
    axes = {name: {"start": 0, "stop": 1, "num": n} for name, n in lengths.items()}
    sg.run({"axes": axes | {"T": AXES["T"]}, "outputs": "density"}, "a.zarr", part=(0, 1))
    cube = xr.open_zarr("a.zarr")
    assert (
        np.prod(cube.density.encoding["chunks"]) <= 2**17 < np.prod(cube.density.encoding["shards"])
    )
    expected = sg.evaluate(**cube.coords).density.transpose(*cube.density.dims)
    assert_allclose(cube.density, expected, rtol=1e-12)
    assert sg.verify("a.zarr").ok
    store = pytest.importorskip("tensorstore").open(
        {"driver": "zarr3", "kvstore": {"driver": "file", "path": "a.zarr/density"}}
    )
    assert_allclose(store.result().read().result(), expected, rtol=1e-12)
