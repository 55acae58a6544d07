"""What a cube keeps of the files that it was made from: names and digests, and no folders."""

import json
from collections.abc import Iterator
from pathlib import PureWindowsPath

from spinelgrid.base.documents import Json

SOURCE_FILES = "source_files"  # the attribute; a cube that was made from no file lacks it


def file_name(path: str) -> str:
    """The last part of a path, which may be from another system."""
    return PureWindowsPath(path).name or "."


def without_folders(config: Json) -> str:
    """A config as JSON, with each file by its name alone. `config` itself is changed."""
    for entries, key in _files(config):
        entries[key] = file_name(entries[key])
    return json.dumps(config, ensure_ascii=False)


def paths_in(config: Json) -> list[str]:
    """The files that a config names, and its model even if that is built in."""
    return [entries[key] for entries, key in _files(config)]


def _files(
    entries: Json, keys: tuple[str, ...] = ("model", "samples", "path", "axes")
) -> Iterator[tuple[Json, str | int]]:
    for key, value in entries.items():
        if key.strip().lower() in keys:
            if isinstance(value, dict):
                yield from _files(value, ("file", "layout", "model"))
            elif isinstance(value, list):
                yield from ((value, i) for i, item in enumerate(value) if isinstance(item, str))
            elif isinstance(value, str):
                yield entries, key
