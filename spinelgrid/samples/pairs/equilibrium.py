"""Whether a magnetite and an ilmenite may be in equilibrium: Bacon & Hirschmann's (1988) Mg/Mn test."""

import numpy as np

from spinelgrid.base.arrays import Array, Mask, quotient
from spinelgrid.chemistry.formulas import moles_of
from spinelgrid.samples.pairs.pairing import Pairs
from spinelgrid.samples.pairs.projections import ILMENITE, MAGNETITE, Values

VERDICT = "Mg/Mn test"


def log_mg_mn(oxides: Values) -> Array:
    """log10 of atomic Mg/Mn; NaN unless both were detected."""
    moles = moles_of(oxides)
    return np.log10(
        np.where(moles["Mg"] * moles["Mn"] > 0, quotient(moles["Mg"], moles["Mn"]), np.nan)
    )


def passes(magnetite: Array, ilmenite: Array) -> Mask:
    """From each `log_mg_mn`. The limits are those of Hora et al.'s workbook, not read from the paper."""
    return (magnetite >= 0.9213 * ilmenite - 0.1696) & (magnetite <= 0.9430 * ilmenite - 0.0124)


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
    pairs.report.append(
        f"{VERDICT}: after Bacon & Hirschmann (1988); a pass does not prove equilibrium"
    )
    verdict = np.select([missing | pairs.notes.rejected, passed], ["", "pass"], "fail")
    return ratios | {VERDICT: verdict.astype(object)}
