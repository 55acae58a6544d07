"""What is written from a cube replaces none of its inputs, and tells nothing of the user's disk."""

import json
import os
from contextvars import Context
from pathlib import Path

import numpy as np
import xarray as xr

from spinelgrid.base.errors import InputError
from spinelgrid.base.files import PathLike, has_content_of, is_same_file, is_users_workbook
from spinelgrid.cubes.grid.sources import SOURCE_FILES, file_name, paths_in, without_folders
from spinelgrid.cubes.store.migrations import public_note, public_report


def refuse_if_input(dataset: xr.Dataset, path: PathLike | None) -> None:
    """Keep a file from being written over a part of the cube, or a file that it was made from."""
    if path is None:
        return
    cube = dataset.encoding.get("source")
    cube = Path(os.path.realpath(cube)) if isinstance(cube, str) else None
    if cube and Path(os.path.realpath(path)).is_relative_to(cube):
        raise InputError(f"{path}: is inside the cube itself; write it somewhere else")
    if os.path.isfile(path) and _is_input(dataset, Path(path), cube.parent if cube else Path()):
        raise InputError(
            f"{path}: is the input that the cube was made from, by its content or its name, and is "
            "never overwritten; choose another name"
        )


def fit_to_publish(dataset: xr.Dataset) -> xr.Dataset:
    """Without the folders, hidden sheets and unused columns that an older cube names."""
    if SOURCE_FILES in dataset.attrs:
        return dataset
    attrs = {}
    if "config" in dataset.attrs:
        attrs["config"] = without_folders(json.loads(dataset.attrs["config"]))
    if "samples_report" in dataset.attrs:
        attrs["samples_report"] = public_report(dataset.attrs["samples_report"])
    if "note" in dataset.coords:
        note = dataset["note"].variable
        texts = [public_note(str(text)) for text in note.values.ravel()]
        dataset = dataset.assign_coords(note=note.copy(data=np.reshape(texts, note.shape)))
    return dataset.assign_attrs(attrs)


def _is_input(dataset: xr.Dataset, path: Path, beside: Path) -> bool:
    """A digest finds an input wherever it now is, and its name finds it after an edit."""
    if SOURCE_FILES in dataset.attrs:
        sources = json.loads(dataset.attrs[SOURCE_FILES])
        if has_content_of(path, sources):
            return True
        names = {source["name"] for source in sources}
    else:
        written = paths_in(json.loads(dataset.attrs.get("config", "{}")))
        places = [folder / os.path.expanduser(p) for p in written for folder in (Path(), beside)]
        real = path.resolve()
        if real.suffix.lower() == ".cif":
            places += [place / real.name for place in places]
        if any(is_same_file(path, place) for place in places):
            return True
        names = set(map(file_name, written))
    return any(p.name in names and _could_be_input(p) for p in (path, path.resolve()))


def _could_be_input(path: Path) -> bool:
    """A cube's results may well be named after its analyses, in another folder."""
    from spinelgrid.tables.columns import kinds_in
    from spinelgrid.tables.opening import open_table

    if path.suffix.lower() in (".yaml", ".yml", ".cif") or is_users_workbook(path):
        return True
    try:
        table = Context().run(open_table, path)  # apart from any `producing`, which would refuse it
        # Such results have flags. So have those of `calc`, which may be samples, but with end members.
        return "flags" not in table.headers or "end-members" in kinds_in(table)
    except InputError:
        return False
