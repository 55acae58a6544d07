"""The Mg/Mn test of equilibrium, as columns and notes of a table of magnetite-ilmenite pairs."""

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.notes import Note
from spinelgrid.chemistry.bacon_hirschmann import log_mg_mn, passes
from spinelgrid.samples.pairs.pairing import Pairs
from spinelgrid.tables.analyses.minerals import ILMENITE, MAGNETITE

VERDICT = "Mg/Mn test"


def equilibrium_columns(pairs: Pairs) -> dict[str, Array]:
    """The ratios and the verdict, or nothing unless both oxides are analysed."""
    if [side.mineral for side in pairs.sides if side.analysis] != [MAGNETITE, ILMENITE]:
        return {}
    ratios = {
        f"log(Mg/Mn)_{side.mineral.suffix}": np.where(
            rows < 0, np.nan, log_mg_mn(side.values)[rows]
        )
        for side, rows in zip(pairs.sides, pairs.rows, strict=True)
    }
    missing, passed = np.isnan(np.add(*ratios.values())), passes(*ratios.values())
    pairs.notes.warn(missing, "no Mg/Mn check, since Mg or Mn is missing")
    pairs.notes.warn(~missing & ~passed, "fails the Mg/Mn test of equilibrium")
    caveat = f"{VERDICT}: after Bacon & Hirschmann (1988); a pass does not prove equilibrium"
    pairs.report.append(Note(caveat, "equilibrium-test", source="bacon1988"))
    verdict = np.select([missing | pairs.notes.rejected, passed], ["", "pass"], "fail")
    return ratios | {VERDICT: verdict.astype(object)}
