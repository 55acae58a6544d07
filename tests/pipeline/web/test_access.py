"""Who may use the server, and which cubes they reach."""

import asyncio

import httpx
import numpy as np
import pytest
from browsing import bearing, in_process

import spinelgrid as sg
from spinelgrid.web.app import create_app


def test_only_the_bare_page_is_served_without_the_token(web):
    served = set()
    with httpx.Client(base_url=web.base_url, trust_env=False) as stranger:
        for route in create_app().routes:
            for method in getattr(route, "methods", ()):
                if stranger.request(method, route.path).status_code != 401:
                    served.add(route.path)
        assert served == {"/", "/plotly.js", "/api/health"}
        assert stranger.get("/static/main.js").status_code == 200
        page = stranger.get("/").text
    assert "a.zarr" not in page
    assert web.headers["authorization"].split()[1] not in page


def test_the_token_counts_only_whole_and_in_its_header(web):
    token = web.headers["authorization"].split()[1]
    wrong = ["Bearer", f"Bearer {token[:-1]}", f"Bearer {token}x", f"Basic {token}", token]
    attempts = [{"headers": {"Authorization": text}} for text in (*wrong, "Bearer é".encode())]
    attempts += [{}, {"params": {"token": token}}, {"headers": {"Cookie": f"token={token}"}}]
    with httpx.Client(base_url=web.base_url, trust_env=False) as stranger:
        for attempt in attempts:
            found = stranger.get("/api/cubes", **attempt)
            assert (found.status_code, found.headers["www-authenticate"]) == (401, "Bearer")
            assert found.json()["field"] is None
            assert "Authorization: Bearer TOKEN" in found.json()["detail"]
        found = stranger.get("/api/cubes", headers={"Authorization": f"bearer {token}"})
    assert (found.status_code, "set-cookie" in found.headers) == (200, False)


@pytest.mark.parametrize("value", [None, "", " \n"])
def test_each_server_has_its_own_token_unless_given_one(monkeypatch, value):
    monkeypatch.delenv("SPINELGRID_TOKEN", raising=False)
    if value is not None:
        monkeypatch.setenv("SPINELGRID_TOKEN", value)
    first, second = in_process(), in_process()
    assert len(first.headers["authorization"].split()[1]) >= 32
    for headers, status in (first.headers, 200), (second.headers, 401), (bearing(""), 401):
        assert asyncio.run(first.get("/api/cubes", headers=headers)).status_code == status


@pytest.mark.parametrize("value", ["two words", "clé", "a\nb"])
def test_a_token_that_no_header_can_hold_is_refused(cli, monkeypatch, value):
    monkeypatch.setenv("SPINELGRID_TOKEN", value)
    done = cli("serve", "--port", "0")
    assert (done.status, "SPINELGRID_TOKEN" in done.err, value in done.err) == (2, True, False)


def test_lookup_reaches_only_the_cubes_served(web, folder):
    point = {"mg_number": [0.1, 0.7], "P": 0.5, "T": 950}
    found = web.post("/api/lookup", json={"cube": "a.zarr", **point}).json()
    np.testing.assert_allclose(found["volume"], sg.LookupTable(folder / "a.zarr")(**point).volume)
    assert web.post("/api/lookup", json={"cube": "a.zarr", **point, "P": 3}).json()["field"] == "P"
    assert web.post("/api/lookup", json={"cube": "half.zarr", **point}).status_code == 409
    for name in "secret.zarr", str(folder / "a.zarr"):
        assert web.post("/api/lookup", json={"cube": name, **point}).status_code == 404
