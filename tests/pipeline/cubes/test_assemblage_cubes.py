import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from helpers import DATA, ROOT, contents, process
from numpy.testing import assert_allclose

import spinelgrid as sg
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.stability import margin as stability, mixture

AXES = {
    "mg_number": 0.4,
    "cr_number": {"start": 0, "stop": 1, "num": 11},
    "fe3_number": {"start": 0, "stop": 1, "num": 21},
    "T": {"start": 600, "stop": 1400, "step": 50, "units": "K"},
}
OUTPUTS = ["phase_count", "density", "heat_capacity", "phase_amount", "phase_fe3_number"]
CONFIG = {"phases": "stable", "axes": AXES, "outputs": OUTPUTS, "chunks": {"cr_number": 4}}


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    path = tmp_path_factory.mktemp("stable") / "a.zarr"
    sg.run(CONFIG, path, part=(0, 1))
    return path


def test_parts_repairs_and_other_chunks_agree(cube, tmp_path, client):
    assert sg.run(CONFIG, tmp_path / "b.zarr", part=(1, 2)) is None
    sg.run(CONFIG, tmp_path / "b.zarr", client)
    (tmp_path / "b.zarr/phase_amount/c/2/0/0/0").unlink()
    assert sg.verify(tmp_path / "b.zarr", repair=True, workers=1).ok
    assert contents(tmp_path / "b.zarr") == contents(cube)
    plain = xr.open_zarr(cube)
    assert plain.phase_amount.dims == ("cr_number", "fe3_number", "T", "phase")
    assert plain.phase.values.tolist() == [0, 1, 2, 3, 4]
    other = CONFIG | {"axes": dict(reversed(AXES.items())), "chunks": {"T": 5}}
    other = sg.run(other, tmp_path / "c.zarr", client).transpose(*plain.phase_amount.dims)
    xr.testing.assert_allclose(other, plain, rtol=1e-8, atol=1e-8)
    with pytest.raises(sg.InputError, match="phases: stable in the cube, single now"):
        sg.run({"axes": AXES}, cube)


def test_lazy_inputs_keep_the_dimension_of_phases(cube):
    plain = xr.open_zarr(cube)
    given = {name: plain[name] for name in AXES} | {
        "T": xr.DataArray(plain["T"].values, dims="T").chunk(4)
    }
    lazy = sg.evaluate(**given, phases="stable", outputs=OUTPUTS)
    assert lazy.phase_amount.chunks is not None
    assert_allclose(lazy.phase_amount, plain.phase_amount, atol=1e-8)


@pytest.mark.parametrize("method", ["linear", "cubic"])
def test_lookups_never_blend_different_phases(cube, method):
    rng = np.random.default_rng(0)
    points = {"cr_number": rng.random(2000), "fe3_number": rng.random(2000)}
    points["T"] = rng.uniform(600, 1400, 2000)
    found = sg.LookupTable(cube, method=method)(**points)
    exact = sg.evaluate(mg_number=0.4, **points, phases="stable", outputs=OUTPUTS)
    assert_allclose(found.density, exact.density, rtol=2e-3)
    computed = np.isclose(found.heat_capacity, exact.heat_capacity, rtol=1e-9, atol=0)
    assert 200 < computed.sum() < 1500
    assert_allclose(found.phase_fe3_number[computed], exact.phase_fe3_number[computed], atol=1e-8)
    assert not (found.flags & (32 | 128)).any()
    assert (found.phase_count == exact.phase_count).mean() > 0.995
    assert abs(found.phase_fe3_number - exact.phase_fe3_number).max() < 0.05
    assert_allclose(found.phase_amount.sum("phase"), 1)
    first = sg.LookupTable(sg.open_cube(cube).sel(phase=0), "phase_fe3_number")(**points)
    assert_allclose(first.phase_fe3_number, exact.phase_fe3_number[:, 0], atol=1e-8)


def test_without_a_model_counts_are_the_nearest_nodes(cube):
    bare = xr.open_zarr(cube).drop_attrs(deep=False)
    row = sg.query(bare, cr_number=0.04, fe3_number=0.02, T=920).iloc[0]
    nearest = bare.sel(cr_number=0, fe3_number=0, T=900).compute()
    assert (row["flags"], "nearest node" in row.note) == (32, True)
    assert row.phase_count == nearest.phase_count
    assert row.phase_amount_0 == nearest.phase_amount[0]


def test_queries_errors_exports_and_pictures(cube, cli):
    row = sg.query(cube, cr_number=0.05, fe3_number=0.025, T=925).iloc[0]
    assert row.note == ""
    assert row.phase_amount_0 + row.phase_amount_1 == pytest.approx(1)
    assert sg.interpolation_error(cube, points=300).max_error["density"] < 10
    stored = sg.open_cube(cube)
    assert xr.load_dataset(sg.export(cube, "a.nc")).phase_amount.equals(stored.phase_amount)
    rows = pd.read_csv(sg.export(cube, "a.csv", T=700))
    assert_allclose(rows.phase_amount, stored.phase_amount.sel(T=700).values.ravel())
    for fixed in {"T": 650}, {"cr_number": 0.4}:
        *_, legend = sg.plot(cube, "phase_count", "a.pdf", **fixed).legends
        counts = np.unique(stored.phase_count.sel(fixed)).astype(int)
        assert [text.get_text() for text in legend.texts] == list(map(str, counts))
    assert cli("plot", cube, "phase_fe3_number", "T=700K", "phase=1", "-o", "b.png").status == 0


def test_an_unmixing_cube_and_samples(tmp_path):
    axes = {"mg_number": 0, "cr_number": 1, "fe3_number": [0, 0.47]}
    found = sg.run({"calculation": "unmixing", "axes": axes}, tmp_path / "a.zarr", part=(0, 1))
    assert_allclose(found.T_unmixing, [np.nan, 600 + 273.15], atol=0.6)
    assert found.attrs["points_no_solution"] == 1
    config = {"samples": str(DATA / "typed/clean.csv"), "phases": "stable", "axes": {"T": "500 K"}}
    counts = sg.run(config, tmp_path / "b.zarr", part=(0, 1)).phase_count
    table = sg.calc(
        DATA / "typed/clean.csv", T=500, phases="stable", outputs="phase_count,phase_ti"
    )
    assert (counts == table.phase_count).all()
    assert (table.phase_ti_1.notna() == (table.phase_count > 1)).all()
    assert counts.max() > 1


def test_one_phase_that_cannot_exist_is_mentioned(cli, saved):
    axes = {name: {"start": 0.025, "stop": 0.975, "num": 20} for name in AXES if name != "T"}
    axes |= {"ti": axes["cr_number"], "T": "900 K"}
    path = saved(yaml.safe_dump({"axes": axes}), name="a.yaml")
    (note,) = sg.plan(path).notes
    assert int(note.split("about ")[1][:2]) == pytest.approx(59, abs=8)
    for done in cli("plan", path), cli("run", path, "-o", "a.zarr", "--part", "0/1"):
        assert (done.status, done.err.count(note), "phases: stable" in note) == (0, 1, True)
    assert not sg.plan({"axes": axes, "phases": "stable"}).notes
    assert not sg.plan({"axes": {"mg_number": [0, 0.5], "T": "1500 K"}}).notes
    assert sg.plan({"model": "omphacite", "axes": {"x": 0.3, "T": "800 K"}}).notes
    for T, noted in ("900K", True), ("1500K", False):
        done = cli("calc", "mg_number=0.3", "fe3_number=0.4", f"T={T}")
        assert ("not stable" in str(pd.read_csv(io.StringIO(done.out)).note[0])) == noted


def test_a_plan_compiles_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert "about 1" in process("plan", ROOT / "configs/large.yaml").stderr
    assert not list(tmp_path.rglob("*.nbc"))


def test_one_phase_needs_no_assemblage_kernel(config, tmp_path, client, saved, monkeypatch):
    def refuse(*_):
        raise AssertionError("the assemblage kernel was called")

    monkeypatch.setattr(mixture, "coexist", refuse)
    monkeypatch.setattr(stability, "margins", refuse)
    assert sg.plan(config).notes
    assert sg.run(config, tmp_path / "a.zarr", client).attrs["notes"]
    assert "not stable" in sg.calc(saved("mg_number,fe3_number\n0.3,0.4\n"), T=900).note[0]
    point = {"Fo": 0.9, "fe3_number": 0.4, "T": 700}
    assert sg.evaluate(**point, outputs="all").density > 0
    with pytest.raises(AssertionError, match="was called"):
        sg.evaluate(**point, outputs="phase_count")


def test_costly_points_get_small_tasks():
    found = sg.plan(ROOT / "configs/assemblages-large.yaml")
    assert 1 < found.core_seconds / found.tasks < 10


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"outputs": "phase_amount"}, "needs 'phases: stable'"),
        ({"phases": "stabel"}, "did you mean 'stable'"),
        ({"phases": "stable", "outputs": "phase_activity_spinel", "T_order": 900}, "equilibrium"),
        ({"phases": "stable", "calculation": "unmixing"}, "no choice of phases"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(sg.InputError, match=message):
        sg.evaluate(mg_number=0.5, T=800, **settings)


def test_one_point_on_the_boundary_needs_no_assemblage_kernel(monkeypatch):
    point = {"mg_number": 0.3, "fe3_number": 0.4}
    T = sg.evaluate(calculation="unmixing", **point).T_unmixing.item()
    monkeypatch.delattr(mixture, "coexist")
    monkeypatch.delattr(stability, "margins")
    notes = [sg.calc(**point, T=T + offset).note[0] for offset in (-0.3, 0, 0.05)]
    assert "not stable" in notes[0]
    assert "not stable" not in notes[2]


def test_the_notes_on_stability_have_a_code():
    axes = {"mg_number": 0.3, "fe3_number": 0.4, "T": "900 K"}
    (note,) = sg.plan({"axes": axes}).notes
    assert (note.code, note.fields) == ("unstable", {"share": 1.0})
    row = {"mg_number": 0.3, "cr_number": 0, "fe3_number": 0.4, "ti": 0, "T": 900, "P": 0}
    ((where, note),) = Properties().caveats({name: np.full(1, x, float) for name, x in row.items()})
    assert (where.tolist(), note.code) == ([True], "unstable")
