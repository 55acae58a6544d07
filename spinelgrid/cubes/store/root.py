"""The root `zarr.json`: a cube's attributes, and a copy of each array's metadata."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from spinelgrid.cubes.store.encoding import ROOT

_OPENING = b'{\n "zarr_format"'  # as every release has written it, and as Zarr does not


def encode_root(attrs: Mapping[str, object], nodes: Mapping[str, object]) -> bytes:
    root = {
        "zarr_format": 3,
        "node_type": "group",
        "attributes": attrs,
        "consolidated_metadata": {"kind": "inline", "must_understand": False, "metadata": nodes},
    }
    return json.dumps(root, indent=1).encode()


def parse_node(data: bytes | None) -> dict[str, Any] | None:
    """The metadata of an array or group, or None if these bytes are neither."""
    try:
        node = json.loads(data or b"")
        if node["zarr_format"] == 3 and node["node_type"] in ("array", "group"):
            return node if isinstance(node.get("attributes", {}), dict) else None
    except (ValueError, KeyError, TypeError):
        pass
    return None


def nodes_in(files: Mapping[str, bytes]) -> dict[str, Any]:
    """The metadata of each array that has some among these files."""
    suffix = f"/{ROOT}"
    return {k.removesuffix(suffix): json.loads(v) for k, v in files.items() if k.endswith(suffix)}


@dataclass(frozen=True)
class Root:
    attrs: dict[str, Any]
    nodes: dict[str, Any]  # the consolidated metadata, by path; a user's Zarr may leave it out
    by_a_run: bool  # or else Zarr wrote it, in making a copy or in adding to the cube

    @classmethod
    def parse(cls, data: bytes | None) -> "Root | None":
        """None if it is missing, or too damaged to read."""
        if not data or (node := parse_node(data)) is None:
            return None
        try:
            nodes = dict((node.get("consolidated_metadata") or {"metadata": {}})["metadata"])
        except (ValueError, KeyError, TypeError):
            return None
        return cls(node.get("attributes", {}), nodes, data.startswith(_OPENING))
