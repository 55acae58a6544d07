"""The public surface of the installed spinelgrid. Run as a script, it prints what a release pins."""

import dataclasses
import inspect
import json

import typer
import xarray as xr

import spinelgrid as sg
from spinelgrid.cli import app
from spinelgrid.web.app import create_app


def arguments(function):
    """Name, kind and default of each; a default of None means that it is required."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    methods = inspect.getmembers(cls, inspect.isfunction)
    return {
        name: arguments(method)
        for name, method in methods
        if not name.startswith("_") or name in ("__init__", "__call__")
    }


def functions():
    public = {name: getattr(sg, name) for name in sg.__all__}
    found = {name: arguments(f) for name, f in public.items() if inspect.isfunction(f)}
    for title, cls in ("LookupTable", sg.LookupTable), ("spinel", xr.Dataset.spinel):
        found |= {f"{title}.{name}": signature for name, signature in members(cls).items()}
    return found


def results():
    """The fields and methods of what public functions return."""
    found = {}
    for name in "plan", "status", "verify", "solvus", "section", "fit":
        cls = inspect.signature(getattr(sg, name)).return_annotation
        names = [*(field.name for field in dataclasses.fields(cls)), *members(cls)]
        found[name] = [name for name in names if not name.startswith("_")]
    return found


def commands():
    root = typer.main.get_command(app)
    return {
        name: {flag: [p.nargs, p.required] for p in command.params for flag in p.opts}
        for name, command in {"": root, **root.commands}.items()
    }


def routes():
    return sorted(
        f"{method} {route.path}"
        for route in create_app().routes
        for method in getattr(route, "methods", ["GET"])
    )


def models():
    return {
        name: {
            "inputs": {n: entry["units"] for n, entry in model["inputs"].items()},
            "outputs": {n: entry["units"] for n, entry in model["outputs"].items()},
            "default_outputs": model["default_outputs"],
        }
        for name, model in sg.describe_models().items()
    }


if __name__ == "__main__":
    parts = functions, results, commands, routes, models
    surface = {"names": sg.__all__} | {part.__name__: part() for part in parts}
    print("{")
    for i, (title, part) in enumerate(surface.items()):
        text = json.dumps(part)
        if isinstance(part, dict):
            lines = (f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in part.items())
            text = "{\n" + ",\n".join(lines) + "\n }"
        print(f' "{title}": {text}' + "," * (i < len(surface) - 1))
    print("}")
