"""Cubes on a web server, on loopback, which answers for folders and ranges as real ones do."""

import re
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
import xarray as xr
from helpers import DATA

import spinelgrid as sg

pytest.importorskip("aiohttp")

CONFIG = {
    "axes": {"mg_number": [0, 0.5, 1], "T": ["900 K", "1200 K"]},
    "outputs": ["density"],
    "chunks": {"mg_number": 1},
}
SERVERS = {
    "no folders": {"folder": 404, "absent": 404, "ranges": True},
    "nginx": {"folder": 403, "absent": 404, "ranges": True},
    "bucket": {"folder": 403, "absent": 403, "ranges": True},
    "python": {"folder": 200, "absent": 404, "ranges": False},
}


@pytest.fixture(params=SERVERS)
def web(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    site = SimpleNamespace(**SERVERS[request.param], failing={}, asked=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            site.asked.append(self.path)
            path, status, body = tmp_path / self.path.lstrip("/"), site.absent, b""
            if failure := [code for part, code in site.failing.items() if part in self.path]:
                status = failure[0]
            elif path.is_dir():
                links = (f'<a href="{entry.name}">{entry.name}</a>' for entry in path.iterdir())
                status, body = site.folder, "".join(links).encode()
            elif path.is_file():
                status, body = 200, path.read_bytes()
                asked = re.fullmatch(r"bytes=(\d*)-(\d+)", self.headers.get("Range", ""))
                if asked and site.ranges:
                    first, last = asked[1], int(asked[2])
                    body = body[int(first) : last + 1] if first else body[-last:]
                    status = 206 if body else 416
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler, bind_and_activate=False) as server:
        server.request_queue_size = 64
        server.server_bind()
        server.server_activate()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        site.url = f"http://127.0.0.1:{server.server_port}"
        yield site
        server.shutdown()


@pytest.mark.parametrize("kind", ["today", "format-1", "format-2"])
def test_checks_are_those_of_a_folder(web, kind, cli):
    if kind == "today":
        sg.run(CONFIG, "finished", part=(0, 1))
        sg.run(CONFIG, "unfinished", part=(0, 2))
    else:
        shutil.unpack_archive(DATA / kind / "cubes.zip", ".")
    url = f"{web.url}/finished"
    xr.testing.assert_identical(sg.open_cube(url), sg.open_cube("finished"))
    corner = dict.fromkeys(sg.open_cube("finished").dims, -1)  # a part of a shard
    assert (
        sg.open_cube(url, chunks=None).density[corner] == xr.open_zarr("finished").density[corner]
    )
    for name in "finished", "unfinished":
        assert sg.status(f"{web.url}/{name}") == sg.status(name)
        assert sg.verify(f"{web.url}/{name}") == sg.verify(name)
    with pytest.raises(sg.CubeError, match="unfinished, with"):
        sg.open_cube(f"{web.url}/unfinished")

    first, *_, last = sorted(p for p in Path("finished").glob("density/c/**/*") if p.is_file())
    first.unlink()
    done = cli("export", url, "-o", "a.csv")
    assert (done.status, "is missing" in done.err, Path("a.csv").exists()) == (1, True, False)
    last.write_bytes(b"")
    with pytest.raises(sg.CubeError, match="is damaged"):
        sg.open_cube(url, chunks=None).density[corner].load()
    assert len(sg.verify(url).problems) == 2
    assert sg.verify(url) == sg.verify("finished")
    assert not any(Path(path.lstrip("/")).is_dir() for path in web.asked)


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Object at _spinelgrid")
def test_copies_and_additions(web):
    cube = sg.run(CONFIG, "a", part=(0, 1)).load().drop_encoding()
    cube["empty"] = cube.density.where(False)
    cube.to_zarr("copy")
    cube.empty.to_zarr("a", mode="a")
    for name in "a", "copy":
        xr.testing.assert_equal(sg.open_cube(f"{web.url}/{name}"), cube)
    assert sg.verify(f"{web.url}/a").ok
    with pytest.raises(sg.InputError, match="the server has no _spinelgrid/manifest.json"):
        sg.status(f"{web.url}/copy")


@pytest.mark.parametrize("part", ["density/c/1", "done/1", "manifest"])
def test_failure_of_the_server_is_not_taken_for_damage(web, part):
    sg.run(CONFIG, "a", part=(0, 1))
    web.failing[part] = 503
    for read in lambda url: sg.open_cube(url).load(), sg.verify:
        with pytest.raises(sg.RunError, match=f"HTTP status 503 for .*{part}"):
            read(f"{web.url}/a")


def test_refusals(web):
    sg.run(CONFIG, "a", part=(0, 2))
    url = f"{web.url}/a"
    for write in lambda: sg.run(CONFIG, url, part=(1, 2)), lambda: sg.verify(url, repair=True):
        with pytest.raises(sg.InputError, match="can only be read"):
            write()
    web.failing["/a/"] = 403
    with pytest.raises(sg.RunError, match="HTTP status 403"):
        sg.status(url)
