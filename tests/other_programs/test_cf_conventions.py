"""netCDF exports, held against the IOOS compliance checker and UDUNITS."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, ROOT

import spinelgrid as sg
from spinelgrid.cubes.datasets import slabs

T, P = ["700 K", "1200 K"], ["1 GPa", "2 GPa", "4 GPa"]
CONFIGS = {
    "all": {"axes": {"mg_number": [1, 0], "P": P, "T": T}, "outputs": "all"},
    "join": {
        "join": ["chromite", "magnetite"],
        "axes": {"x": [0, 1], "P_order": P, "T_order": T, "T": T, "P": P},
        "dtype": "float32",
    },
    "samples": {"samples": str(ROOT / "docs/examples/spinels.csv"), "axes": {"T": T}},
    "phases": {
        "phases": "stable",
        "axes": {"mg_number": 0.5, "cr_number": [0.1, 0.5], "T": "900 K", "P": P[:2]},
        "outputs": ["density", "phase_count", "phase_amount", "phase_cell_edge"],
    },
    "olivine": {
        "calculation": "olivine-spinel",
        "axes": {"Fo": 0.9, "mg_number": [0.01, 0.6], "cr_number": 0.5},
        "outputs": ["T", "ln_Kd", "roots"],
    },
    "omphacite": {"model": "omphacite", "axes": {"x": [0.4, 0.5], "T": T}},
}


def test_attributes_and_lookups(tmp_path, monkeypatch):
    monkeypatch.setattr(slabs, "_SLAB_POINTS", 4)
    cube = sg.run({"axes": CONFIGS["all"]["axes"]}, tmp_path / "a.zarr", part=(0, 1))
    before = cube.copy(deep=True)
    path = sg.export(cube, tmp_path / "a.nc")
    xr.testing.assert_identical(cube, before)
    with xr.open_dataset(path, engine="h5netcdf") as back:
        xr.testing.assert_equal(back, cube)
        assert back.Conventions == "CF-1.11"
        assert back.flags.flag_masks.dtype == back.flags.dtype == np.uint8
        meanings = dict(zip(back.flags.flag_meanings.split(), back.flags.flag_masks, strict=True))
        assert meanings["not_converged"] == 4
        assert [name for name, c in back.coords.items() if "_FillValue" in c.encoding] == []
        point = {"mg_number": 0.3, "P": 2.5, "T": 1000}
        xr.testing.assert_allclose(sg.LookupTable(back)(**point), sg.LookupTable(cube)(**point))
        assert sg.query(back, **point).equals(sg.query(cube.load(), **point))


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """Each file, and the cube that it must hold unless it was interpolated."""
    folder = tmp_path_factory.mktemp("netcdf")
    cubes = {name: sg.run(c, folder / f"{name}.zarr", part=(0, 1)) for name, c in CONFIGS.items()}
    for version, name in (1, "finished"), (2, "stable"), (2, "two-oxide"):
        shutil.unpack_archive(DATA / f"format-{version}/cubes.zip", folder / str(version))
        cubes[f"format-{version}-{name}"] = sg.open_cube(folder / str(version) / name)
    few = cubes["all"][["density", "expansivity", "flags"]]
    samples = cubes["samples"].load()
    cubes |= {
        "slice": few.isel(T=0),
        "point": few.isel(T=0, P=0, mg_number=0),
        "bare": few.drop_vars("flags").drop_attrs(deep=False),
        "one-sample": samples.isel(sample=1),
        "labels": samples.assign_coords(sample=samples["sample"].copy(data=["Å 1", "", "b", "b"])),
        "one-phase": cubes["phases"].isel(phase=1),
    }
    paths = {sg.export(cube, folder / f"{name}.nc"): cube for name, cube in cubes.items()}
    for name in "join", "phases":
        paths[sg.export(cubes[name], folder / f"between-{name}.nc", interpolate=True, P=1.5)] = None
    return paths


@pytest.mark.slow
def test_compliance_checker(exported):
    """It would fetch a table of standard names only for a file that named a version of one."""
    checker = Path(sys.executable).with_name("compliance-checker")
    command = [checker, "--test=cf:1.11", "--criteria=strict", *exported]
    done = subprocess.run(command, capture_output=True, text=True, timeout=280)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("All tests passed!") == len(exported)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_files_hold_the_cubes(exported, engine):
    for path, cube in exported.items():
        with xr.open_dataset(path, engine=engine) as back:
            assert "standard_name_vocabulary" not in back.attrs
            if cube is None:
                continue
            assert set(back.coords) == set(cube.coords)
            for name, variable in cube.variables.items():
                assert back[name].dims == variable.dims
                np.testing.assert_equal(back[name].values.tolist(), variable.values.tolist())


@pytest.mark.slow
def test_udunits_reads_units_as_they_are_meant(exported):
    from cf_units import Unit

    in_si = {
        "1": (1, "1"),
        "K": (1, "kelvin"),
        "1/K": (1, "K-1"),
        "GPa": (1e9, "kg m-1 s-2"),
        "angstrom": (1e-10, "m"),
        "cm3/mol": (1e-6, "m3 mol-1"),
        "g/mol": (1e-3, "kg mol-1"),
        "kg/m3": (1, "kg m-3"),
        "km/s": (1e3, "m s-1"),
        "J/mol": (1, "kg m2 s-2 mol-1"),
        "J/(mol K)": (1, "kg m2 s-2 mol-1 K-1"),
    }
    for path in exported:
        with xr.open_dataset(path) as back:
            for units in {v.attrs.get("units", "1") for v in back.variables.values()}:
                factor, si = in_si[units.replace("^", "")]  # an older cube has no ^
                assert Unit(units).convert(1.0, si) == pytest.approx(factor, rel=1e-12, abs=0)
