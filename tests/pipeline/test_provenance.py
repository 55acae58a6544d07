"""Values are never put down to a model that did not give them."""

import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT

import spinelgrid as sg
from spinelgrid.base.provenance import Provenance
from spinelgrid.models.catalogue import load_model

pytestmark = pytest.mark.usefixtures("published")

DATA = ROOT / "tests" / "data"
FIXED = {"mg_number": 0.8, "cr_number": 0.2}
AXES = {**FIXED, "T": ["900 K", "1200 K"], "P": ["1 GPa", "2 GPa"]}
MELTS = "the older volume model of MELTS"


def changed(K=200):
    """A user's model that keeps the built-in name."""
    model = load_model("spinel").definition()
    model["parameters"]["K_spinel"]["value"] = K
    return model


@pytest.fixture(scope="module")
def cubes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cubes")
    (folder / "changed.yaml").write_text(json.dumps(changed()))
    configs = {
        "spinel": {"axes": AXES},
        "melts": {"model": "spinel-melts", "axes": AXES},
        "hot melts": {"model": "spinel-melts", "axes": AXES | {"T": ["1300 K", "1500 K"]}},
        "changed": {"model": str(folder / "changed.yaml"), "axes": AXES},
    }
    return {
        name: sg.run(config | {"outputs": ["density"]}, folder / f"{name}.zarr", part=(0, 1))
        for name, config in configs.items()
    }


def joined(cubes, second, dim):
    return xr.concat([cubes["spinel"], cubes[second]], dim, coords="different", compat="equals")


SLICES = {
    "a new dimension": lambda cubes: joined(cubes, "melts", "case").isel(case=1),
    "the dimension model": lambda cubes: joined(cubes, "melts", "model").sel(model="spinel-melts"),
    "an old dimension": lambda cubes: joined(cubes, "hot melts", "T").isel(T=[2, 3]),
}


@pytest.mark.parametrize("along", SLICES)
def test_a_slice_of_joined_cubes_is_its_own_models(cubes, along, tmp_path):
    part, own = SLICES[along](cubes), cubes["hot melts" if "old" in along else "melts"]
    assert sg.cite(part) == sg.cite(own)
    sg.export(part, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as back:
        assert back.attrs["model"] == back["model"] == "spinel-melts"
        assert back.attrs["model_definition"] == own.attrs["model_definition"]
        assert back.attrs["title"] == own.attrs["title"]
    assert MELTS in sg.cite(tmp_path / "a.nc")
    for name, cube in ("part", part), ("own", own):
        sg.export(cube, tmp_path / f"{name}.csv")
    assert (tmp_path / "part.csv").read_text() == (tmp_path / "own.csv").read_text()
    assert "model" not in pd.read_csv(tmp_path / "own.csv")
    sg.export(part, tmp_path / "a.txt", "aspect", outputs="density")
    assert "model spinel-melts" in (tmp_path / "a.txt").read_text()
    pd.testing.assert_frame_equal(
        sg.interpolation_error(part, points=20), sg.interpolation_error(own, points=20)
    )
    assert MELTS in sg.cite(sg.LookupTable(part)(T=part["T"].mean(), P=1.5))


def test_the_first_of_joined_cubes_stays_as_it_was(cubes):
    assert sg.cite(joined(cubes, "hot melts", "T").isel(T=[0, 1])) == sg.cite(cubes["spinel"])


def test_a_jump_is_computed_with_the_slices_own_model():
    T = xr.DataArray([800.0, 1000.0], dims="T")
    given = {**FIXED, "T_closure": 900, "P_order": "P", "P": 2, "outputs": "expansivity"}
    both = [sg.evaluate(**given, T=T, model=model) for model in ("spinel", "spinel-melts")]
    found = sg.LookupTable(xr.concat(both, "model").isel(model=1))(T=890)
    exact = sg.evaluate(**given, T=890, model="spinel-melts")
    assert found.expansivity == pytest.approx(exact.expansivity.item(), rel=1e-12)


def test_the_whole_names_both_models_or_is_refused(cubes, tmp_path):
    whole = joined(cubes, "hot melts", "T")
    for use in sg.cite, sg.LookupTable, sg.interpolation_error:
        with pytest.raises(sg.InputError, match=r"several models \(spinel, spinel-melts\)"):
            use(whole)
    sg.export(whole, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as back:
        assert back.attrs["model"] == "spinel, spinel-melts"
        assert "model_definition" not in back.attrs
        assert MELTS in sg.cite(back.isel(T=3))
    sg.export(whole, tmp_path / "a.csv")
    assert list(pd.read_csv(tmp_path / "a.csv").model) == ["spinel"] * 4 + ["spinel-melts"] * 4


def test_a_model_is_selected_by_its_label(cubes, tmp_path):
    both = joined(cubes, "melts", "model")
    sg.export(both, tmp_path / "a.nc", model="spinel-melts")
    assert MELTS in sg.cite(tmp_path / "a.nc")
    assert MELTS in sg.cite(sg.query(both, model="spinel-melts", T=1000, P=1))


def test_a_dropped_label_is_not_guessed(cubes, tmp_path):
    part = joined(cubes, "melts", "model").sel(model="spinel-melts", drop=True)
    for use in sg.cite, sg.LookupTable, sg.interpolation_error:
        with pytest.raises(sg.InputError, match="lost its coordinate 'model'"):
            use(part)
    sg.export(part, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as back:
        assert "model" not in back.attrs


def test_a_users_model_whose_definition_a_join_lost_is_refused(cubes):
    part = joined(cubes, "changed", "case").isel(case=1)
    for use in sg.cite, sg.LookupTable, sg.interpolation_error:
        with pytest.raises(sg.InputError, match="spinel-custom-.*definition this dataset lacks"):
            use(part)
    with pytest.raises(sg.InputError, match="spinel-custom-"):
        sg.evaluate(**part.coords)


def test_a_changed_model_does_not_bear_the_built_in_name(cubes, tmp_path):
    cube = cubes["changed"]
    label = str(cube["model"].values)
    assert label.startswith("spinel-custom-")
    assert cube.attrs["model"] == label
    assert cube.attrs["title"].endswith(label)
    assert "a modified version" in sg.cite(cube)
    sg.export(cube, tmp_path / "a.txt", "aspect", outputs="density")
    assert f"model {label}" in (tmp_path / "a.txt").read_text()
    point = {**FIXED, "T": 1000}
    assert sg.evaluate(**point, model=changed())["model"] == label
    assert sg.evaluate(**point, model=changed(201))["model"] != label
    assert sg.evaluate(**point, model=load_model("spinel").definition())["model"] == "spinel"


@pytest.mark.parametrize("name", ["spinel", "melts", "changed"])
def test_a_cubes_coordinates_give_its_values(cubes, name):
    cube = cubes[name]
    for found in sg.evaluate(**cube.coords), sg.LookupTable(cube)(**cube.coords):
        assert found["model"] == cube["model"]
        np.testing.assert_allclose(found.density.transpose(*cube.density.dims), cube.density, 1e-12)


@pytest.mark.filterwarnings("ignore::zarr.errors.ZarrUserWarning")
def test_a_result_of_the_same_model_can_be_added_to_a_cube(tmp_path):
    cube = sg.run({"axes": AXES}, path := tmp_path / "a.zarr", part=(0, 1))
    sg.evaluate(**cube.coords, outputs="expansivity").expansivity.to_zarr(path, mode="a")
    assert sg.verify(path).ok
    assert "expansivity" in sg.open_cube(path)
    assert sg.cite(path) == sg.cite(cube)


def test_an_input_does_not_bring_its_models_label(cubes):
    assert sg.evaluate(**FIXED, T=cubes["melts"]["T"])["model"] == "spinel"
    assert sg.LookupTable(cubes["spinel"])(T=cubes["melts"]["T"], P=1)["model"] == "spinel"
    with pytest.raises(sg.InputError, match="dimension 'model'"):
        sg.evaluate(**FIXED, T=xr.DataArray([900, 1000], dims="model"))


def test_an_older_cube_is_read_as_it_is(tmp_path):
    with zipfile.ZipFile(DATA / "format-2" / "cubes.zip") as archive:
        archive.extractall(tmp_path)
    cube = sg.open_cube(tmp_path / "finished")
    assert "model" not in cube.coords
    assert "provenance" not in cube.attrs
    forged = cube.assign_attrs(model_definition=json.dumps(changed()))
    sg.export(forged, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as back:
        assert "model" not in back.coords
        assert back.attrs["model"].startswith("spinel-custom-")


def test_the_record_holds_the_request_and_the_codes_of_its_notes():
    found = sg.evaluate(**FIXED, T=300, T_order=1200, P=2, P_order="P", outputs="vs")
    record = Provenance.read(found.attrs)
    assert (record.calculation, record.models) == ("properties", {"spinel": "spinel"})
    assert (record.given, record.tied) == ((*FIXED, "T", "T_order", "P"), ("P_order",))
    assert [note.code for note in record.notes] == ["estimate"]
    assert found.attrs["notes"] == record.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("{", "cannot be read"), ("[]", "cannot be read"), ('{"format": 2}', "newer spinelgrid")],
)
def test_a_record_that_cannot_be_read_is_refused(text, cause):
    with pytest.raises(sg.InputError, match=cause):
        sg.cite(xr.Dataset(attrs={"provenance": text}))


def test_a_name_cannot_bring_in_a_reference():
    named = load_model("omphacite").definition() | {"name": "after Frost (1991)"}
    named["parameters"][next(iter(named["parameters"]))]["value"] += 1
    assert "frost1991" not in sg.cite(sg.evaluate(model=named, x=0.5, T=900), bibtex=True)


def test_an_older_cube_does_not_take_the_label_of_what_is_joined_to_it(tmp_path):
    shutil.unpack_archive(ROOT / "tests/data/format-2/cubes.zip", tmp_path)
    older = sg.open_cube(tmp_path / "finished")[["density", "flags"]]
    newer = sg.evaluate(**older.coords, model="spinel-melts", outputs="density")
    with pytest.raises(sg.InputError, match="spinel-melts"):
        sg.cite(xr.concat([older, newer], "k").isel(k=0))
    labelled = older.assign_coords(model="spinel")
    for k, parts in enumerate([[labelled, newer], [newer, labelled]]):
        assert "Hamecher" in sg.cite(xr.concat(parts, "k").isel(k=k))
