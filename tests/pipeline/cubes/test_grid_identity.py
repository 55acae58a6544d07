"""What a cube means, how it is cut, and that neither follows from an estimate of cost."""

import shutil
from dataclasses import dataclass, replace

import numpy as np
import pytest
from helpers import contents
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.request import Request
from spinelgrid.cubes.grid import layout
from spinelgrid.cubes.grid.axes import KINDS, Axis, interpolates
from spinelgrid.cubes.grid.config import load_config
from spinelgrid.cubes.store.cube import Cube, storage_at
from spinelgrid.cubes.store.receipts import RECEIPTS

AXES = {"mg_number": [0, 0.5, 1], "cr_number": 0.4, "ti": 0, "T": ["900 K", "1200 K"]}
CONFIG = {"axes": AXES, "outputs": ["density", "volume"]}
WHOLE = (0, 1)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def digest(config):
    return load_config(config).meaning.digest


@pytest.mark.parametrize(
    "change",
    [
        {"chunks": {"T": 1}},
        {"outputs": ["volume", "density"]},
        {"model": "spinel-refit", "dtype": "float64"},
        {"axes": {"ti": 0, "P": "1 bar"} | AXES},
        {"axes": AXES | {"T": {"start": 626.85, "stop": 926.85, "num": 2, "units": "degC"}}},
    ],
)
def test_meaning_is_apart_from_cut_and_wording(change):
    assert digest(CONFIG | change) == digest(CONFIG)


def test_all_that_decides_a_value_is_in_the_meaning():
    changes = [
        {},
        {"outputs": ["density"]},
        {"dtype": "float32"},
        {"model": "spinel-melts"},
        {"phases": "stable"},
        {"axes": AXES | {"cr_number": 0.5}},
        {"axes": AXES | {"cr_number": [0.4]}},
        {"axes": {"T": None} | AXES},
    ]
    assert len({digest(CONFIG | change) for change in changes}) == len(changes)


def test_samples_mean_their_labels_and_values_and_not_their_notes(saved):
    def grid(rows):
        table = saved("sample,mg_number\n" + rows)
        return load_config({"samples": str(table), "axes": {"T": "900 K"}})

    ours = grid("a,0.5\nb,7\n")
    samples, *rest = ours.axes
    reworded = replace(ours, axes=(replace(samples, notes=np.array(["", "other words"])), *rest))
    assert reworded.meaning.digest == ours.meaning.digest
    assert grid("a,0.6\nb,7\n").meaning.digest != ours.meaning.digest
    assert grid("c,0.5\nb,7\n").meaning.digest != ours.meaning.digest


def with_subclasses(kind):
    return [kind, *(found for child in kind.__subclasses__() for found in with_subclasses(child))]


def test_parts_of_releases_with_other_estimates_of_cost_match(monkeypatch):
    fine = {"start": 0, "stop": 1, "num": 800}
    config = {"axes": {"mg_number": fine, "cr_number": fine, "T": "900 K"}, "outputs": ["density"]}
    planned = sg.plan(config)
    assert sg.run(config, "a", part=(0, 2)) is None
    with monkeypatch.context() as later:
        for kind in with_subclasses(Calculation):
            later.setattr(kind, "cost", lambda *_: 1e-3)
        assert sg.plan(config).chunk_shape == planned.chunk_shape == (160, 800)
        assert sg.run(config, "b", part=(1, 2)) is None
    shutil.copytree("b", "a", dirs_exist_ok=True)
    assert sg.status("a").tasks_done == 2
    sg.run(config, "a", part=WHOLE)
    sg.run(config, "undisturbed", part=WHOLE)
    assert contents("a") == contents("undisturbed")


@pytest.mark.parametrize("rule", ["_BLOCK_POINTS", "MAX_CHUNK_BYTES"])
def test_begun_cube_keeps_its_cut(rule, monkeypatch):
    monkeypatch.setattr(layout, "_BLOCK_POINTS", 2)
    assert sg.run(CONFIG, "a", part=(0, 2)) is None
    monkeypatch.setattr(layout, rule, 6)
    assert sg.run(CONFIG, "a", part=WHOLE).density.encoding["preferred_chunks"] == {
        "mg_number": 1,
        "T": 2,
    }
    assert sg.verify("a").ok


@dataclass(frozen=True, eq=False)
class Geotherm(Axis):
    kind, name, units, interpolates = "geotherm", "depth", "km", True

    values: np.ndarray

    @property
    def inputs(self):
        return {"T": 600 + 10 * self.values, "P": self.values / 30}

    @classmethod
    def from_coords(cls, coords, calculation, **own):
        return cls(coords["depth"])


def test_a_kind_of_axis_is_one_class(monkeypatch):
    monkeypatch.setitem(KINDS, Geotherm.kind, Geotherm)
    plain, path = load_config(CONFIG), Geotherm(np.array([30.0, 60.0]))
    axes = (path, *(axis for axis in plain.axes if axis.name not in path.inputs))
    request = Request.of(plain.calculation, plain.inputs, "density")
    storage = storage_at("a")
    storage.make_folder(RECEIPTS)
    begun = Cube.begin(storage, replace(plain, request=request, axes=axes))
    begun.write_task(0)
    begun.publish()
    assert sg.verify("a").ok
    cube = sg.open_cube("a")
    assert (cube.depth.units, cube["T"].units, cube["T"].dims) == ("km", "K", ("depth",))
    assert interpolates("depth", cube.depth.attrs)
    exact = sg.evaluate(mg_number=0.5, cr_number=0.4, T=1200, P=2).density
    assert_allclose(cube.density.sel(depth=60, mg_number=0.5), exact, rtol=1e-10)
    table, line = sg.LookupTable(cube), cube.density.sel(mg_number=0.5).values
    assert_allclose(table(depth=45, mg_number=0.5).density, line.mean())
    assert table.gradient(depth=45, mg_number=0.5).axis_units[0] == "km"


def test_a_dataset_tells_which_axes_interpolate(saved):
    config = {"samples": str(saved("mg_number\n0.5\n0.6\n")), "axes": {"T": AXES["T"]}}
    cube = sg.run(config, "a", part=WHOLE)
    assert [dim for dim in cube.dims if interpolates(dim, cube[dim].attrs)] == ["T"]
    assert not interpolates("depth", {"units": "km"})
