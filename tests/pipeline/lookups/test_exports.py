import json

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import xarray as xr
import yaml
from helpers import ROOT
from numpy.testing import assert_allclose, assert_array_equal

import spinelgrid as sg
from spinelgrid.cubes.datasets import slabs

SLICE = ["mg_number=0.75", "cr_number=0.3"]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("exports") / "a.zarr"
    sg.run(ROOT / "configs/geodynamics.yaml", path, part=(0, 1))
    return path


@pytest.fixture(scope="module")
def cube(path):
    return sg.open_cube(path).load()


@pytest.fixture(autouse=True)
def many_slabs(monkeypatch):
    monkeypatch.setattr(slabs, "_SLAB_POINTS", 2000)


def test_netcdf(cli, path, cube):
    assert cli("export", path, "-o", "a.nc", "mg_number=0.9").status == 0
    with xr.open_dataset("a.nc") as back:
        xr.testing.assert_equal(back, cube.sel(mg_number=0.9))
        assert back.attrs["model_definition"] == cube.attrs["model_definition"]
        assert back.density.units == "kg/m^3"


@pytest.mark.parametrize(("name", "read"), [("a.csv", pd.read_csv), ("a.parquet", pd.read_parquet)])
def test_rows(cli, path, cube, name, read):
    assert cli("export", path, "-o", name).status == 0
    rows, expected = read(name), cube.to_dataframe(cube.density.dims).reset_index()
    for theirs, ours in ("T [K]", "T"), ("cr_number", "cr_number"), ("density [kg/m3]", "density"):
        assert_allclose(rows[theirs], expected[ours], rtol=1e-15)
    if name.endswith("parquet"):
        assert (
            json.loads(pyarrow.parquet.read_schema(name).metadata[b"spinelgrid"])["model"]
            == "spinel-refit"
        )


def test_perplex_layout(cli, path, cube, tmp_path):
    assert cli("export", path, "-o", "a.tab", *SLICE, "--poisson", 0.25).status == 0
    text = (tmp_path / "a.tab").read_text()
    lines = text.splitlines()
    assert "Poisson's ratio of 0.25" in lines[1]
    assert " ".join([lines[0], *lines[2:12]]) == "|6.6.6 2 P(bar) 0 1000 51 T(K) 300 25 63 14"
    rows = pd.read_csv("a.tab", sep=" ", skiprows=12)
    assert rows["P(bar)"][:2].tolist() == [0, 1000]
    assert_allclose(rows["rho,kg/m3"], cube.density[1, 1].values.T.ravel(), rtol=1e-11)
    assert_allclose(rows["vp,km/s"] / rows["vs,km/s"], np.sqrt(3), rtol=1e-10)
    sg.export(
        cube.isel(T=slice(None, None, -1)), "b.tab", poisson=0.25, mg_number=0.75, cr_number=0.3
    )
    assert (tmp_path / "b.tab").read_text() == text


def test_aspect(cli, path, cube, tmp_path):
    options = ["--format", "aspect", "--poisson", 0.25]
    assert cli("export", path, "-o", "a.txt", "mg_number=0.75", *options).status == 0
    assert (tmp_path / "a.txt").read_text().splitlines()[2] == "# POINTS: 3 51 63"
    rows = pd.read_csv("a.txt", sep=" ", comment="#")
    assert list(rows)[:4] + list(rows)[-2:] == ["cr_number", "P", "T", "density", "vp", "vs"]
    assert_array_equal(rows.cr_number[:4], [0.1, 0.3, 0.5, 0.1])
    assert_allclose(rows.density, cube.density[1].values.T.ravel(), rtol=1e-11)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda c: c[["density", "volume"]], {}, "needs expansivity, bulk_modulus, entropy,"),
        (lambda c: c, {"poisson": 0.5}, "between -1 and 0.5"),
        (
            lambda c: c,
            {"cr_number": 0.35},
            "not a node of this cube; it has 0.3, 0.5.*--interpolate",
        ),
        (lambda c: c, {"cr_number": 0.6, "interpolate": True}, "outside the cube.* 0.1 to 0.5"),
        (lambda c: c.isel(T=[0, 1, 3]), {}, "T is uneven"),
        (lambda c: c.isel(T=[]), {}, "empty: it has no value of T"),
        (lambda c: c.isel(T=0), {}, "two axes P and T"),
        (
            lambda c: c.where(c["T"] < 1800),
            {},
            "153 of its 3,213 .* T = 1800 K, where .* not finite",
        ),
        (
            lambda c: c.assign(flags=c["flags"].where((c.P != 1) | (c["T"] < 1825), 4)),
            {},
            "at 2 of .* P = 1 GPa, T = 1825 K, where it did not converge",
        ),
    ],
)
def test_refusal_leaves_an_older_file_alone(cube, tmp_path, change, options, message):
    (tmp_path / "a.tab").write_text("older")
    options = {"poisson": 0.25, "mg_number": 0.75, "cr_number": 0.3} | options
    with pytest.raises(sg.InputError, match=message):
        sg.export(change(cube), tmp_path / "a.tab", **options)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["older"]


RELEASED = [
    "density",
    "volume",
    "expansivity",
    "bulk_modulus",
    "bulk_modulus_adiabatic",
    "entropy",
    "enthalpy",
    "heat_capacity",
]
FIXED = {"mg_number": 0.75, "cr_number": 0.3, "fe3_number": 0.03, "T_closure": 900}


def read_text_table(path, **options):
    return pd.read_csv(path, sep=" ", dtype=object, **options).map(float)  # exactly


def small_cube(path, outputs, **more):
    axes = FIXED | {"T_closure": "900 K", "ti": [0, 0.1]}
    axes |= {"P": ["1 GPa", "2 GPa"], "T": ["800 K", "900 K", "1000 K"]}
    sg.run({"axes": axes, "outputs": outputs, **more}, path, part=(0, 1))
    return path


def assert_as_the_model(rows, names, **inputs):
    exact = sg.evaluate(
        **FIXED, **inputs, P=rows["P(bar)"].values / 1e4, T=rows["T(K)"].values, outputs="all"
    )
    for column, (name, factor) in names.items():
        assert_allclose(rows[column], exact[name] * factor, rtol=1e-9, err_msg=column)


def test_the_line_in_the_message_gives_a_table_with_the_estimate(cli, tmp_path):
    refused = cli("export", small_cube("a.zarr", RELEASED), "ti=0.1", "-o", "a.tab")
    outputs = yaml.safe_load(refused.err.splitlines()[-1])["outputs"]
    assert outputs == [*RELEASED, "bulk_modulus_adiabatic_frozen", "shear_modulus"]
    done = cli("export", small_cube("b.zarr", outputs), "ti=0.1", "-o", "a.tab")
    title = (tmp_path / "a.tab").read_text().splitlines()[1]
    for text in done.err, title:
        assert "is an estimate" in text
        assert "flag 16 at 6 of 6 nodes" in text
    assert (
        "cp at relaxed cation order (frozen below T_closure); Ks and wave speeds at frozen" in title
    )
    names = {"vp,km/s": ("vp", 1), "vs,km/s": ("vs", 1), "Gs,bar": ("shear_modulus", 1e4)}
    assert_as_the_model(read_text_table("a.tab", skiprows=12), names, ti=0.1)


def test_columns_are_derived_from_other_outputs(tmp_path):
    held = "molar_mass volume expansivity bulk_modulus_adiabatic gibbs entropy heat_capacity vp vs"
    sg.export(small_cube(tmp_path / "a.zarr", held.split()), tmp_path / "a.tab", ti=0)
    sg.export(small_cube(tmp_path / "b.zarr", ["all"]), tmp_path / "b.tab", ti=0)
    derived, direct = (read_text_table(tmp_path / n, skiprows=12) for n in ("a.tab", "b.tab"))
    assert_allclose(derived, direct, rtol=1e-12)


def test_a_cube_without_the_frozen_modulus_gets_it_from_its_model(cli):
    done = cli("export", small_cube("a.zarr", RELEASED), "ti=0", "--poisson", 0.25, "-o", "a.tab")
    assert "estimate" not in done.err
    rows = read_text_table("a.tab", skiprows=12)
    assert_as_the_model(rows, {"Ks,bar": ("bulk_modulus_adiabatic_frozen", 1e4)})
    assert_allclose(rows["vp,km/s"] ** 2, 0.18 * rows["Ks,bar"] / rows["rho,kg/m3"], rtol=1e-12)


def test_a_dataset_without_its_model_is_said_to_be_relaxed(cube, tmp_path, caplog):
    bare = cube[RELEASED].sel(mg_number=0.75, cr_number=0.3, drop=True)
    text = sg.export(bare, tmp_path / "a.tab", poisson=0.25).read_text()
    assert "wave speeds at relaxed" in text
    assert "take the relaxed bulk modulus" in caplog.text


@pytest.mark.parametrize(("output", "estimated"), [("vs", True), ("density", False)])
def test_declarations_tell_an_estimate_where_attributes_do_not(tmp_path, output, estimated):
    cube = sg.open_cube(small_cube(tmp_path / "a.zarr", ["density", "vs"])).load()
    cube.vs.attrs = {}
    del cube.attrs["notes"]
    attrs = xr.load_dataset(sg.export(cube, tmp_path / "a.nc", outputs=output)).attrs
    columns = pd.read_csv(sg.export(cube, tmp_path / "a.csv", outputs=output)).columns
    assert ("is an estimate" in attrs.get("estimate", "")) == estimated
    assert ("points_beyond_shear_data" in attrs) == estimated
    assert ("shear_is_estimated" in columns) == estimated


def test_every_format_interpolates_and_says_what_it_did(cli, tmp_path):
    path = small_cube("a.zarr", ["density", "vs"], chunks={"T": 2, "ti": 1})
    files = ["a.nc"], ["a.csv"], ["a.parquet"], ["a.txt", "--format", "aspect"]
    for file in files:
        assert cli("export", path, "ti=0.025", "--interpolate", "-o", *file).status == 0
    nodes = sg.open_cube(path).load()
    expected = 0.75 * nodes.vs[0].values + 0.25 * nodes.vs[1].values
    netcdf, csv = xr.load_dataset("a.nc"), pd.read_csv("a.csv")
    assert_allclose(netcdf.vs, expected, rtol=1e-14)
    assert_allclose(csv["vs [km/s]"], expected.ravel(), rtol=1e-14)
    assert_allclose(pd.read_parquet("a.parquet")["vs [km/s]"], expected.ravel(), rtol=1e-14)
    assert_array_equal(read_text_table("a.txt", comment="#").vs, netcdf.vs.values.T.ravel())
    assert_array_equal(netcdf["flags"], nodes["flags"][0] | nodes["flags"][1])
    assert csv[["ti", "shear_is_estimated", "interpolated"]].values.tolist() == [[0.025, 1, 1]] * 6
    metadata = pyarrow.parquet.read_schema("a.parquet").metadata[b"spinelgrid"].decode()
    for text in str(netcdf.attrs), metadata, (tmp_path / "a.txt").read_text():
        assert "ti = 0.025 (between 0 and 0.1)" in text
        assert "is an estimate" in text


@pytest.fixture
def phases():
    """Two phases at cr_number 0 and 0.5, and one at 1."""
    amount = [[0.6, 0.4], [0.8, 0.2], [1, 0]]
    held = {
        "density": ("cr_number", [4000.0, 4200, 4400]),
        "phase_amount": (("cr_number", "phase"), amount),
        "flags": ("cr_number", np.zeros(3, np.uint8)),
    }
    found = xr.Dataset(held, {"cr_number": [0, 0.5, 1], "phase": [0, 1]})
    return found.expand_dims(T=[700.0, 800.0])


@pytest.mark.parametrize(("at", "amount", "flag"), [(0.25, 0.3, 0), (0.6, 0.2, 32)])
def test_interpolation_blends_only_like_phases(phases, tmp_path, at, amount, flag):
    samples = phases.rename(T="sample").assign_coords(sample=["a", "b"])
    path = sg.export(samples, tmp_path / "a.csv", interpolate=True, cr_number=at, phase=1)
    rows = pd.read_csv(path)
    assert_allclose(
        rows[["density", "phase_amount", "flags"]], [[4000 + 400 * at, amount, flag]] * 2
    )


def test_aspect_takes_one_phase_or_none(phases, tmp_path, caplog):
    def columns(**options):
        path = sg.export(phases, tmp_path / "a.txt", "aspect", **options)
        return list(read_text_table(path, comment="#"))[2:]

    assert columns() == ["density"]
    assert "left out phase_amount" in caplog.text
    assert columns(phase=0) == ["density", "phase_amount"]
    with pytest.raises(sg.InputError, match="one for each phase, as in phase_amount; phase=0"):
        columns(outputs="phase_amount")


@pytest.mark.parametrize("order", ["abc", "cba", "bac"])
@pytest.mark.parametrize("chunk", [(1, 3, 7), (5, 2, 2), (5, 6, 7)])
def test_rows_come_in_any_order_from_one_reading(monkeypatch, tmp_path, order, chunk):
    monkeypatch.setattr(slabs, "_SLAB_POINTS", 25)
    whole, reads = xr.Variable(list("abc"), np.arange(210.0).reshape(5, 6, 7)), []

    def read(block):
        reads.append(block.size)
        return block

    lazy = whole.chunk(dict(zip("abc", chunk, strict=True))).data.map_blocks(read, meta=whole.data)
    runs = list(slabs.rows(xr.Dataset({"v": (whole.dims, lazy)}), order, tmp_path))
    assert_array_equal(np.hstack([run["v"] for run in runs]), whole.transpose(*order).data.ravel())
    assert max(len(run["v"]) for run in runs) <= 25
    assert sum(reads) == 210


def test_pictures_follow_the_dimensions(cli, path, cube, tmp_path):
    line = cube.spinel.plot("density", mg_number=0.75, cr_number=0.3, P="1 GPa").axes[0]
    assert (line.get_xlabel(), line.get_ylabel()) == ("Temperature (K)", "Density (kg/m³)")
    assert_array_equal(line.lines[0].get_ydata(), cube.density[1, 1, 10])
    assert len(cube.spinel.plot("density", mg_number=0.75, P=1).axes[0].lines) == 3
    assert (
        cube.spinel.plot("volume", mg_number=0.75, cr_number=0.3).axes[0].get_ylabel()
        == "Pressure (GPa)"
    )
    ratios = {
        name: xr.DataArray(np.linspace(0, 1, 9), dims=name) for name in ("cr_number", "fe3_number")
    }
    assert sg.plot(sg.evaluate(mg_number=1, T=1200, **ratios), "volume").axes[0].name == "ternary"

    assert cli("plot", path, "density", *SLICE, "-o", "a.pdf").status == 0
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    refused = cli("plot", path, "density", "-o", "a.png")
    assert (refused.status, "mg_number, cr_number, P, T" in refused.err) == (2, True)
