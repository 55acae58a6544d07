"""Two S3 servers on loopback: SeaweedFS, and moto, which can be made to answer as others do."""

import json
import os
import shutil
import socket
import subprocess
import threading
import uuid
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import psutil
import pytest
import xarray as xr
import yaml
from helpers import COMMAND, contents, process, wait_for

import spinelgrid as sg
from spinelgrid.cubes.grid import layout
from spinelgrid.cubes.store.storage.remote import RemoteStorage

pytestmark = pytest.mark.slow

AXES = {"mg_number": [0, 0.3, 0.6, 1], "cr_number": 0.4, "T": ["900 K", "1200 K"]}
OURS = {"axes": AXES, "outputs": ["density"], "chunks": {"mg_number": 1}}
THEIRS = OURS | {"axes": AXES | {"cr_number": 0.5}}
WHOLE = (0, 1)


def many(tasks, config=OURS):
    return config | {"axes": config["axes"] | {"mg_number": {"start": 0, "stop": 1, "num": tasks}}}


@pytest.fixture(scope="module")
def seaweedfs(tmp_path_factory):
    if not shutil.which("weed"):
        pytest.skip("SeaweedFS is not on the PATH; conda-forge has it as 'seaweedfs'")
    folder = tmp_path_factory.mktemp("weed")
    keys = [{"accessKey": "dummy", "secretKey": "dummy"}]
    user = {"name": "test", "credentials": keys, "actions": ["Admin", "Read", "List", "Write"]}
    (folder / "s3.json").write_text(json.dumps({"identities": [user]}))
    with ExitStack() as stack:
        ports = {
            f"{part}.port{kind}": stack.enter_context(
                socket.create_server(("127.0.0.1", 0))
            ).getsockname()[1]
            for part in ("master", "volume", "filer", "s3")
            for kind in ("", ".grpc")
        }
    options = ports | {"ip": "127.0.0.1", "ip.bind": "127.0.0.1", "s3.ip.bind": "127.0.0.1"}
    options |= {"master.telemetry": "false", "s3.port.iceberg": 0, "s3.config": "s3.json"}
    options |= {"dir": ".", "volume.max": 100, "master.volumeSizeLimitMB": 16}
    options |= {"filer.localSocket": "filer.sock", "s3.localSocket": "s3.sock"}
    command = ["weed", "server", "-s3", *(f"-{name}={value}" for name, value in options.items())]

    def listening():
        assert server.poll() is None, (folder / "log").read_text()
        found = [c.laddr for c in server.net_connections() if c.status == psutil.CONN_LISTEN]
        assert {address.ip for address in found} <= {"127.0.0.1"}
        return {address.port for address in found} >= set(ports.values())

    with (
        open(folder / "log", "w") as log,
        psutil.Popen(command, cwd=folder, stdout=log, stderr=log) as server,
    ):
        try:
            wait_for(listening, 60)
            yield SimpleNamespace(port=ports["s3.port"])
        finally:
            server.kill()


@pytest.fixture(scope="module")
def moto():
    """`interfere` sees each request first, and may return a status and code to answer with."""
    from moto.server import DomainDispatcherApplication, create_backend_app
    from werkzeug.serving import make_server
    from werkzeug.wrappers import Request, Response

    app = DomainDispatcherApplication(create_backend_app)
    state, one_at_a_time = SimpleNamespace(interfere=None), threading.Lock()

    def front(environ, respond):
        request = Request(environ)

        def store():
            with one_at_a_time:
                return Response.from_app(app, environ, buffered=True)

        if not (state.interfere and (answer := state.interfere(request, store))):
            return store()(environ, respond)
        body = f"<Error><Code>{answer[1]}</Code><Message>{answer[1]}</Message></Error>"
        return Response(body, answer[0], content_type="application/xml")(environ, respond)

    server = make_server("127.0.0.1", 0, front, threaded=True)
    state.port = server.port
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield state
    server.shutdown()


@pytest.fixture
def s3(request, monkeypatch, tmp_path):
    """A cube's URL in a bucket of its own."""
    import s3fs

    server = request.getfixturevalue(request.param)
    endpoint = f"http://127.0.0.1:{server.port}"
    settings = {"ENDPOINT_URL": endpoint, "ACCESS_KEY_ID": "dummy", "SECRET_ACCESS_KEY": "dummy"}
    settings |= {"DEFAULT_REGION": "eu-west-1", "EC2_METADATA_DISABLED": "true"}
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    s3fs.S3FileSystem.clear_instance_cache()
    options = {"endpoint_url": endpoint, "client_kwargs": {"region_name": "eu-west-1"}}
    files, bucket = s3fs.S3FileSystem(use_listings_cache=False, **options), uuid.uuid4().hex
    files.mkdir(bucket)
    url = f"s3://{bucket}/a.zarr"

    def holds(config):
        assert sg.verify(url).ok
        expected = sg.run(config, "local.zarr", part=WHOLE)
        keys = {f"{bucket}/a.zarr/{key}": data for key, data in contents("local.zarr").items()}
        assert files.cat(list(keys)) == keys
        xr.testing.assert_equal(xr.open_zarr(url).head(4), expected.head(4))

    yield SimpleNamespace(url=url, files=files, holds=holds)
    server.interfere = None
    s3fs.S3FileSystem.clear_instance_cache()


on_both = pytest.mark.parametrize("s3", ["seaweedfs", "moto"], indirect=True)
on_seaweedfs = pytest.mark.parametrize("s3", ["seaweedfs"], indirect=True)
on_moto = pytest.mark.parametrize("s3", ["moto"], indirect=True)


@contextmanager
def running(config, url, *options):
    name = f"{uuid.uuid4().hex}.yaml"
    with open(name, "w") as file:
        yaml.safe_dump(config, file, sort_keys=False)
    command = [*COMMAND, "run", name, "-o", url, *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        try:
            yield run
        finally:
            run.kill()


def tasks_done(url):
    with suppress(sg.SpinelgridError):
        return sg.status(url).tasks_done
    return 0


@on_seaweedfs
def test_kill_and_resume_with_more_keys_than_a_page(s3, client):
    config = many(150) | {"outputs": ["density", "volume", "s0", "s1", "s2"]}
    with running(config, s3.url, "--part", "0/1"):
        wait_for(lambda: tasks_done(s3.url) > 20)
    assert 20 < sg.status(s3.url).tasks_done < 150
    with pytest.raises(sg.CubeError, match="unfinished"):
        sg.open_cube(s3.url)
    sg.run(config, s3.url, client)
    assert len(s3.files.find(s3.url)) > 1050
    s3.holds(config)
    sg.run(OURS, s3.url, client, overwrite=True)
    fresh = s3.url.replace("a.zarr", "fresh.zarr")
    sg.run(OURS, fresh, client)
    assert len(s3.files.find(s3.url)) == len(s3.files.find(fresh))


@on_seaweedfs
def test_one_folder_longer_than_a_page(s3):
    names = [str(i) for i in range(1010)]
    s3.files.pipe({f"{s3.url}/folder/{name}": b"x" for name in names}, batch_size=8)
    assert sorted(RemoteStorage(s3.url).names("folder")) == sorted(names)


@on_seaweedfs
def test_parts_all_at_once_and_one_twice(s3):
    with ExitStack() as stack:
        runs = [stack.enter_context(running(many(16), s3.url, "--part", f"{i}/2")) for i in "011"]
        for run in runs:
            assert run.wait(120) == 0, run.stderr.read()
    s3.holds(many(16))


@on_seaweedfs
def test_overwrite_during_a_run(s3, client):
    with running(many(2000), s3.url, "--part", "0/1") as first:
        wait_for(lambda: tasks_done(s3.url) > 5)
        sg.run(many(16, THEIRS), s3.url, client, overwrite=True)
        assert (first.wait(60), "replaced during the run" in first.stderr.read()) == (1, True)
    s3.holds(many(16, THEIRS))


@on_seaweedfs
@pytest.mark.parametrize("moment", ["density/c/1/0", "done/1", "T/c/0", "zarr.json", "IfMatch"])
def test_overwrite_just_before_a_write(s3, moment, client, monkeypatch):
    put = RemoteStorage._put
    if moment == "IfMatch":  # a file that a killed task left, which has to be replaced
        sg.run(OURS, s3.url, part=(0, 2))
        s3.files.pipe_file(f"{s3.url}/density/c/1/0", b"left over")

    def late(storage, key, data, **condition):
        if key.removeprefix("_spinelgrid/").startswith(moment) or moment in condition:
            monkeypatch.setattr(RemoteStorage, "_put", put)
            sg.run(THEIRS, s3.url, client, overwrite=True)
        put(storage, key, data, **condition)

    monkeypatch.setattr(RemoteStorage, "_put", late)
    with pytest.raises(sg.RunError, match="replaced during the run"):
        sg.run(OURS, s3.url, part=WHOLE)
    s3.holds(THEIRS)


@on_both
def test_open_shards_after_damage_and_an_overwrite(s3, client, monkeypatch):
    monkeypatch.setattr(layout, "_ENOUGH_CHOSEN", 2)
    sg.run(OURS, s3.url, part=WHOLE)
    s3.holds(OURS)
    cube = sg.open_cube(s3.url, chunks=None)
    assert cube.density[0].notnull().all()
    s3.files.pipe_file(f"{s3.url}/density/c/1/0", b"")
    assert "density/c/1/0 is truncated" in sg.verify(s3.url).problems[0]
    sg.run(THEIRS, s3.url, client, overwrite=True)
    with pytest.raises(sg.CubeError, match="replaced or removed"):
        cube.density[1].load()


@on_moto
@pytest.mark.parametrize(
    ("answer", "stored"),
    [
        ((409, "ConditionalRequestConflict"), False),
        ((409, "ConditionalRequestConflict"), True),
        ((412, "PreconditionFailed"), True),  # without AWS's <Condition>
        ((500, "InternalError"), True),  # so the client's retry meets its own object
        ((503, "SlowDown"), False),
    ],
)
def test_first_answer_to_a_write_is_a_refusal(s3, moto, answer, stored):
    seen = set()

    def once(request, store):
        wanted = request.path.endswith(("manifest.json", "density/c/1/0"))
        if request.method != "PUT" or not wanted or request.path in seen:
            return None
        seen.add(request.path)
        store() if stored else request.get_data()
        return answer

    moto.interfere = once
    sg.run(OURS, s3.url, part=WHOLE)
    assert len(seen) == 2
    s3.holds(OURS)


@on_moto
@pytest.mark.parametrize("method", ["GET", "PUT"])
def test_denied_access_is_not_taken_for_damage(s3, moto, method):
    def deny(request, _):
        if request.method == method and "density/c/1" in request.path:
            request.get_data()
            return 403, "AccessDenied"

    sg.run(OURS, s3.url, part=(0, 2) if method == "PUT" else WHOLE)
    moto.interfere = deny
    with pytest.raises(sg.RunError, match="access denied"):
        sg.run(OURS, s3.url, part=WHOLE) if method == "PUT" else sg.verify(s3.url)
    moto.interfere = None
    sg.run(OURS, s3.url, part=WHOLE)
    s3.holds(OURS)


@on_seaweedfs
def test_wrong_keys(s3, monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong")
    done = process("status", s3.url)
    assert (done.returncode, "access denied" in done.stderr) == (1, True)
    assert "Traceback" not in done.stderr


@on_moto
def test_opening_takes_a_few_requests_and_no_listing(s3, moto):
    sg.run(OURS, s3.url, part=WHOLE)
    asked = []

    def note(request, _):
        if request.method == "GET":
            asked.append(request.path.partition("a.zarr/")[2])

    moto.interfere = note
    sg.open_cube(s3.url)
    records = {"zarr.json", "branch/zarr.json", "_spinelgrid/manifest.json"}
    assert {key for key in asked if "done/metadata" not in key} == records | {
        "T/c/0",
        "mg_number/c/0",
    }
    assert asked.count("zarr.json") == 1


@on_moto
@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Object at _spinelgrid")
def test_added_variable_outlives_a_repair(s3):
    mine = (sg.run(OURS, s3.url, part=WHOLE).density - 3300).rename("contrast").load()
    mine.drop_encoding().to_zarr(s3.url, mode="a")
    assert sg.verify(s3.url).ok
    s3.files.rm_file(f"{s3.url}/density/c/1/0")
    xr.testing.assert_equal(sg.run(OURS, s3.url, part=WHOLE).contrast, mine)


@on_moto
def test_overwrite_by_workers_that_may_not_write(s3, moto, client):
    def deny(request, _):
        if request.method == "PUT" and "density/c" in request.path:
            request.get_data()
            return 403, "AccessDenied"

    sg.run(OURS, s3.url, part=WHOLE)
    before = s3.files.find(s3.url)
    moto.interfere = deny
    with pytest.raises(sg.RunError, match="(?s)access denied.*Nothing has been deleted"):
        sg.run(THEIRS, s3.url, client, overwrite=True)
    moto.interfere = None
    assert set(before) == {key for key in s3.files.find(s3.url) if "/trial/" not in key}
    s3.holds(OURS)
