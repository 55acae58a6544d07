"""What cubes of formats 1 and 2 need beyond the code of today's."""

from collections.abc import Mapping
from typing import Any

from spinelgrid.cubes.store.manifest import FORMAT_VERSION


def is_older(record: Mapping[Any, Any]) -> bool:
    """From a cube's attributes or manifest. Its values were stored under wider limits than today's."""
    return bool(record.get("format_version", FORMAT_VERSION) < 3)


def assumed_axes(manifest: Mapping[str, Any]) -> dict[str, str]:
    """What the release that began this cube took for inputs that a config must now state."""
    return {"P": "1 bar", "P_order": "P"} if is_older(manifest) else {}
