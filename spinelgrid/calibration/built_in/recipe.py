"""Makes `spinel-refit` and the volumes of minor elements from the tables that `records.yaml` names.

python -m spinelgrid.calibration.built_in.recipe FOLDER OUTPUT_FOLDER
"""

import sys
from pathlib import Path
from typing import Any, cast

from spinelgrid.calibration.built_in.order import with_order_refitted
from spinelgrid.calibration.built_in.volume import increments, with_volume_refitted
from spinelgrid.calibration.refitted import write_model
from spinelgrid.chemistry.minor_elements import INCREMENTS
from spinelgrid.models.catalogue import DEFAULT_MODEL, load_model
from spinelgrid.models.spinel.spinel_model import SpinelModel

_DESCRIPTION = (
    "Mg-Fe-Al-Cr-Ti spinel: this program's own refit of 'spinel' to measured order and cells"
)
_CITATION = (
    "spinel-refit, which is not a published model but the program's own refit of the cation-ordering "
    "and mixing model of {sack1991} and the volume model of {hamecher2012}, to the site occupancies of "
    "{oneill1992}, {waerenborgh1994}, {harrison1998}, {redfern1999} and {princivalle2012}, other "
    "refinements from the American Mineralogist Crystal Structure Database of {downs2003}, "
    "olivine–spinel experiments of the MELTS calibration set, the bulk moduli of Nestola et al. "
    "(2014, Am. Mineral. 99:1248; 2015, doi:10.1180/minmag.2015.079.2.07), "
    "and the titanomagnetite solvus of {andersen1988}"
)


def remade(folder: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """What the model's file holds, and what that of the increments does."""
    published = cast(SpinelModel, load_model("spinel"))
    model = with_volume_refitted(with_order_refitted(published, folder), published, folder)
    old, new = (each.definition()["parameters"] for each in (published, model))
    definition = {
        "format_version": model.format_version,
        "name": DEFAULT_MODEL,
        "base": published.name,
        "description": _DESCRIPTION,
        "citation": _CITATION,
        "parameters": {name: entry for name, entry in new.items() if entry != old.get(name)},
    }
    about = "cm3/mol added to the volume of the projected composition; made by calibration/built_in"
    return definition, {"description": about, "increments": increments(model, folder)}


if __name__ == "__main__":
    tables, output = map(Path, sys.argv[1:])
    for name, content in zip(
        (f"{DEFAULT_MODEL}.yaml", INCREMENTS.name), remade(tables), strict=True
    ):
        write_model(content, output / name)
