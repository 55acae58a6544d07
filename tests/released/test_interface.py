"""What releases 0.1 (commit 6003b5f), 0.2 (d62f122) and 0.3 (16e5b03) offered is still there."""

import json

import pytest
import surface
import yaml
from helpers import DATA

import spinelgrid as sg
from spinelgrid.cubes.runner.clusters.jobqueue import read_cluster_file

VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")
# None is the calculation's first model, which for `properties` is still "spinel".
SAME_MEANING = {("evaluate", "model"): "None", ("calc", "model"): "None"}


@pytest.fixture(params=["0.1", "0.2", "0.3"])
def released(request):
    return json.loads((DATA / f"surface-{request.param}.json").read_text())


def test_names(released):
    assert set(released["names"]) <= set(sg.__all__)
    assert all(hasattr(sg, name) for name in sg.__all__)


def test_arguments(released):
    functions = surface.functions()
    for name, old in released["functions"].items():
        new = functions[name]
        positional = [entry for entry in old if "POSITIONAL" in entry[1]]
        assert [entry[:2] for entry in new[: len(positional)]] == [
            entry[:2] for entry in positional
        ]
        now = {argument: (kind, default) for argument, kind, default in new}
        for argument, kind, default in old:
            assert now[argument][0] == kind
            if default is not None:
                assert now[argument][1] == SAME_MEANING.get((name, argument), default)
        for argument in now.keys() - {entry[0] for entry in old}:
            assert now[argument][1] is not None or now[argument][0] in VARIADIC


def test_results(released):
    for name, fields in surface.results().items():
        assert set(released["results"][name]) <= set(fields)


def test_commands_and_flags(released):
    now = surface.commands()
    for command, flags in released["commands"].items():
        for flag, (values, required) in flags.items():
            assert now[command][flag][0] == values
            assert required or not now[command][flag][1]
        assert not any(now[command][flag][1] for flag in now[command].keys() - flags.keys())


def test_routes(released):
    assert set(released["routes"]) <= set(surface.routes())


def test_inputs_and_outputs_of_models(released):
    now = surface.models()
    for name, model in released["models"].items():
        assert model["inputs"].items() <= now[name]["inputs"].items()
        assert model["outputs"].items() <= now[name]["outputs"].items()
        assert model["default_outputs"] == now[name]["default_outputs"]


def test_config_keys():
    axes = {
        "x": {"start": 0, "stop": 1, "num": "auto"},
        "P": {"values": [1, 2], "units": "bar"},
        "T": {"start": 300, "stop": 302, "step": 1, "units": "K"},
        "T_order": "1200 K",
        "P_order": "1 GPa",
    }
    config = {"model": "spinel-melts", "join": ["spinel", "hercynite"], "axes": axes}
    config |= {"outputs": ["density"], "dtype": "float32", "chunks": {"T": 1}}
    assert sg.plan(config | {"tolerance": {"density": 50}}).chunk_shape[-1] == 1
    samples = {"file": str(DATA / "typed/clean.csv"), "kind": "oxides"}
    axes = {"T": ["900 K"], "T_closure": "1000 K"}
    assert sg.plan({"samples": samples | {"mineral": "unlabelled"}, "axes": axes}).points == 4
    with pytest.raises(sg.InputError, match="(?i)workbook|sheets"):
        sg.plan({"samples": samples | {"sheet": "A"}, "axes": axes})


def test_cluster_file_keys(tmp_path):
    words = "queue account resource_spec log_directory shared_temp_directory python"
    settings = {"memory": "2GB", "walltime": "01:00:00", "interface": "lo", "cores": 2}
    settings |= dict.fromkeys(words.split(), "a")
    settings |= {"job_extra_directives": ["-V"], "job_script_prologue": ["true"]}
    path = tmp_path / "cluster.yaml"
    path.write_text(yaml.safe_dump({"kind": "pbs", "jobs": 3, "tls": False} | settings))
    system = read_cluster_file(path, None)
    assert (system.kind, system.jobs, system.tls) == ("pbs", 3, False)
    assert settings.items() <= system.settings.items()
