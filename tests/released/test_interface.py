"""Everything in interface.yaml, the list of what was released, is still offered."""

import dataclasses
import inspect
from functools import cache
from pathlib import Path

import pytest
import typer
import xarray as xr
import yaml
from helpers import DATA

import spinelgrid as sg
from spinelgrid.cli import app
from spinelgrid.cubes.runner.clusters.jobqueue import read_cluster_file
from spinelgrid.web.app import create_app

RELEASED = yaml.safe_load(Path(__file__).with_name("interface.yaml").read_text())
# CHANGELOG.md has the step for the model. A fit's sigma is 0.05 still, where the target is volume.
NEW_DEFAULTS = {f"sg.{name}()": {"model=spinel"} for name in ("section", "solvus", "unmix")}
NEW_DEFAULTS["sg.fit()"] = {"sigma=0.05"}
THERMOMETERS = "olivine-spinel", "olivine-opx-spinel", "two-oxide", "al-in-olivine"


def public(names):
    return sorted({name for name in names if not name.startswith("_")})


def arguments(title, function):
    entries = []
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(parameters):
        if stars := {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind):
            entries.append(stars)
            continue
        if p.kind == p.POSITIONAL_OR_KEYWORD:
            entries.append(f"{place}:{p.name}")
        entries += [p.name, f"{p.name}!"] if p.default is p.empty else [f"{p.name}={p.default}"]
    return {title: entries}


def python_names():
    found = {"sg": [name for name in sg.__all__ if hasattr(sg, name)]}
    classes = {"Dataset.spinel": xr.Dataset.spinel}
    for name in found["sg"]:
        if inspect.isfunction(thing := getattr(sg, name)):
            found |= arguments(f"sg.{name}()", thing)
        elif inspect.isclass(thing):
            classes[f"sg.{name}"] = thing
    for title, cls in classes.items():
        fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
        found[title] = public({*dir(cls), *fields} - {*dir(Exception)})
        for name, method in inspect.getmembers(cls, inspect.isfunction):
            if name in (*found[title], "__call__"):
                found |= arguments(f"{title}.{name}()", method)
    return found | arguments("sg.LookupTable()", sg.LookupTable)


def commands():
    root, found = typer.main.get_command(app), {}
    for name, command in {"": root, **root.commands}.items():
        title, options = f"spinelgrid {name}".strip(), command.params
        counts = {1: "", -1: "...", 2: " A B"}
        found[title] = [flag + counts[p.nargs] for p in options for flag in p.opts]
        found[title] += [f"{p.opts[0]}!" for p in options if p.required]
    return found


def models():
    found = {}
    for calculation in "properties", "unmixing", *THERMOMETERS:
        only = "spinel" if calculation == "unmixing" else None  # not every mineral can be unmixed
        for name, model in sg.describe_models(only, calculation=calculation).items():
            for part in "inputs", "outputs":
                entries = [f"{n} ({entry['units']})" for n, entry in model[part].items()]
                found[f"{calculation} {name} {part}"] = entries
            found[f"{calculation} {name} defaults"] = [" ".join(model["default_outputs"])]
    return found


@cache
def offered():
    routes = [route for route in create_app().routes if route.path.startswith("/api/")]
    api = sorted(f"{method} {route.path}" for route in routes for method in route.methods)
    return python_names() | commands() | {"api": api} | models()


@pytest.mark.parametrize("title", RELEASED)
def test_released_names_remain(title):
    released, today = set(RELEASED[title]), set(offered()[title])
    released -= NEW_DEFAULTS.get(title, set())
    assert {entry for entry in released - today if not entry.endswith("!")} == set(), "gone"
    assert {entry for entry in today - released if entry.endswith("!")} == set(), "newly required"


def test_config_keys():
    axes = {
        "x": {"start": 0, "stop": 1, "num": "auto"},
        "P": {"values": [1, 2], "units": "bar"},
        "T": {"start": 300, "stop": 302, "step": 1, "units": "K"},
        "T_order": "1200 K",
        "P_order": "1 GPa",
    }
    config = {"model": "spinel-melts", "join": ["spinel", "hercynite"], "axes": axes}
    config |= {"calculation": "properties", "phases": "single"}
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
