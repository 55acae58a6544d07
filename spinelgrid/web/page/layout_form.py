"""A table's layout for the page: what each column is taken to mean, and the user's corrections."""

import json
from collections.abc import Mapping

from spinelgrid.base.documents import Json
from spinelgrid.base.files import PathLike
from spinelgrid.samples.layout_preview import proposed_for
from spinelgrid.tables.layouts.species import all_species, units_of
from spinelgrid.tables.layouts.values import MINERALS, ROLES
from spinelgrid.tables.layouts.written import as_yaml
from spinelgrid.tables.opening import is_cif
from spinelgrid.web.replies import FieldError

_CHANGEABLE = {"role", "species", "unit", "mineral"}


def _proposed(source: PathLike, settings: Mapping[str, str]) -> dict[str, Json]:
    answers = {name: settings.get(name) or None for name in ("sheet", "mineral", "sample")}
    return proposed_for(source, settings.get("thermometer") or "calc", **answers)


def corrected(source: PathLike, settings: Mapping[str, str]) -> dict[str, Json]:
    """The proposal with the page's `meanings`, which maps `TABLE:COLUMN` to what the user chose.

    To give that field, even with no change, settles the proposal's questions.
    """
    layout = _proposed(source, settings)
    layout.pop("questions", None)
    try:
        changes = {
            key: {k: str(own[k]) for k in own.keys() & _CHANGEABLE}
            for key, own in json.loads(settings["meanings"]).items()
        }
    except (ValueError, AttributeError, RecursionError):
        raise FieldError("meanings", "the changes to the layout cannot be read") from None
    for k, table in enumerate(layout["tables"]):
        for column in table["columns"]:
            if change := changes.pop(f"{k}:{column['name']}", None):
                column.pop("may_be", None)
                column |= change
    if changes:
        name = next(iter(changes)).partition(":")[2]
        raise FieldError("meanings", f"this table has no column '{name}'; undo the changes")
    return layout


def described(source: PathLike, settings: Mapping[str, str]) -> dict[str, object]:
    if is_cif(source):
        return {"tables": []}
    layout = (corrected if settings.get("meanings") else _proposed)(source, settings)
    return {
        **layout,
        "yaml": as_yaml(layout),
        "roles": ROLES,
        "minerals": MINERALS,
        "units": {species: units_of(species) for species in all_species()},
    }
