"""A few cubes, sound and damaged, and a server of them."""

import httpx
import pytest
from browsing import bearing, split
from helpers import serving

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
    (folder / "holed.zarr/volume/c/2/0/0").write_bytes(b"junk")
    (folder / "a.csv").write_text("Sample,mg_number\n007,0.2\nb,0.8")
    samples = {"samples": folder / "a.csv", "axes": {"T": ["900 K", "1000 K"]}}
    sg.run(samples, folder / "samples.zarr", part=(0, 1))
    binary = {"model": "omphacite", "axes": {"x": [0, 1], "T": "900 K"}}
    sg.run(binary, folder / "binary.zarr", part=(0, 1))
    return folder


@pytest.fixture(scope="module")
def web(folder):
    cubes = (folder / f"{name}.zarr" for name in ("a", "holed", "half", "samples", "binary"))
    with serving(*cubes) as printed:
        address, token = split(printed)
        options = {"headers": bearing(token), "trust_env": False, "timeout": 120}
        with httpx.Client(base_url=address, **options) as client:
            yield client
