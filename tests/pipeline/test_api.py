import json

import httpx
import numpy as np
import pytest
from helpers import DATA, ROOT, serving

import spinelgrid as sg


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    config = {
        "axes": {"mg_number": [0, 0.5, 1], "P": ["0 GPa", "1 GPa"], "T": ["900 K", "1000 K"]},
        "chunks": {"mg_number": 1},
    }
    for name, parts in ("a", 1), ("holed", 1), ("half", 3), ("secret", 1):
        sg.run(config, folder / f"{name}.zarr", part=(0, parts))
    (folder / "holed.zarr/density/c/2/0/0").unlink()
    return folder


@pytest.fixture(scope="module")
def web(folder):
    cubes = (folder / f"{name}.zarr" for name in ("a", "holed", "half"))
    with (
        serving(*cubes) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=120) as client,
    ):
        yield client


def test_evaluate(web):
    found = web.post(
        "/api/evaluate",
        json={"mg_number": [0.2, None], "T": "900 degC", "P": 2, "outputs": ["density"]},
    )
    expected = sg.evaluate(mg_number=0.2, T=1173.15, P=2).density.item()
    assert found.json() == {"density": [expected, None], "flags": [0, 0]}
    along = web.post(
        "/api/evaluate", json={"join": ["spinel", "hercynite"], "x": 0.8, "T": 1173.15, "P": 2}
    )
    assert along.json()["density"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("changes", "status", "field"),
    [
        ({"T": 5}, 422, "T"),
        ({"T": None}, 422, "T"),
        ({"T": "900"}, 422, "T"),
        ({"P": [[1], 2]}, 422, "P"),
        ({"P": {"a": 1}}, 422, "P"),
        ({"P": [10**400]}, 422, "P"),
        ({"pressure": 1}, 422, "pressure"),
        ({"outputs": ["colour"]}, 422, "outputs"),
        ({"outputs": [1]}, 422, "outputs"),
        ({"join": ["spinel"]}, 422, "join"),
        ({"model": str(ROOT / "spinelgrid/models/data/spinel.yaml")}, 422, "model"),
        ({"model": {"base": "spinel"}}, 422, "model"),
        ({"T": [900, 901], "P": [1, 2, 3]}, 422, None),
        ({"T": [[900]] * 1000, "P": [1] * 1000}, 413, None),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_names_its_field(web, changes, status, field):
    found = web.post("/api/evaluate", json={"mg_number": 0.5, "T": 1000} | changes)
    assert (found.status_code, found.json()["field"]) == (status, field)


def test_guards(web):
    assert web.post("/api/evaluate", content="{").status_code == 400
    assert web.post("/api/evaluate", content=" " * 10_000_001).status_code == 413
    assert web.get("/api/health", headers={"Host": "example.org"}).status_code == 400
    assert (
        web.post("/api/evaluate", json={}, headers={"Origin": "http://example.org"}).status_code
        == 403
    )
    assert "default-src 'self'" in web.get("/").headers["content-security-policy"]


def test_lookup_reaches_only_the_cubes_served(web, folder):
    point = {"mg_number": [0.1, 0.7], "P": 0.5, "T": 950}
    found = web.post("/api/lookup", json={"cube": "a.zarr", **point}).json()
    np.testing.assert_allclose(found["volume"], sg.LookupTable(folder / "a.zarr")(**point).volume)
    assert web.post("/api/lookup", json={"cube": "a.zarr", **point, "P": 3}).json()["field"] == "P"
    assert web.post("/api/lookup", json={"cube": "half.zarr", **point}).status_code == 409
    for name in "secret.zarr", str(folder / "a.zarr"):
        assert web.post("/api/lookup", json={"cube": name, **point}).status_code == 404


def test_slices_read_only_their_chunks(web):
    assert [cube["complete"] for cube in web.get("/api/cubes").json()] == [True, True, False]
    query = {"cube": "holed.zarr", "output": "density", "along": "T", "across": "P"}
    found = web.get("/page/slice", params=query | {"mg_number": 1}).json()
    assert found["values"][1][0] == sg.evaluate(mg_number=0.5, T=900, P=1).density
    assert "missing" in web.get("/page/slice", params=query | {"mg_number": 2}).json()["detail"]
    assert web.get("/page/slice", params=query | {"mg_number": 3}).status_code == 422


@pytest.mark.parametrize("kind", ["oxides", "end-members", "sites"])
def test_every_form_of_the_calculator_gives_the_same_spinel(web, kind):
    at = {"T": 300, "P": 0, "T_order": 1300, "P_order": 2}
    ratios = {"mg_number": 0.6, "cr_number": 0.5, "fe3_number": 0.2, "ti": 0.1}
    first = web.post("/page/spinel", json={"kind": "ratios", **ratios, **at}).json()
    second = web.post("/page/spinel", json={"kind": kind, **first["forms"], **at}).json()
    assert second["forms"] == pytest.approx(first["forms"], abs=1e-10)
    density = next(entry["value"] for entry in second["properties"] if entry["name"] == "density")
    assert density == pytest.approx(sg.evaluate(**ratios, **at).density.item())


def test_table_hides_the_servers_paths(web):
    found = web.post(
        "/page/table?T=900K", content=(DATA / "typed/transposed.tsv").read_bytes()
    ).json()
    assert (found["count"], found["report"][:9]) == (4, "the table")
    assert web.post("/page/table?T=900K", content="a,b").json()["detail"].startswith("the table: ")


def test_openapi_example_works(web):
    paths = web.get("/api/openapi.json").json()["paths"]
    assert set(paths) == {"/api/evaluate", "/api/lookup", "/api/cubes", "/api/health"}
    schema = paths["/api/evaluate"]["post"]["requestBody"]["content"]["application/json"]["schema"]
    assert web.post("/api/evaluate", content=json.dumps(schema["examples"][0])).status_code == 200
