"""A table's measured site occupancies: which rows can be used, and what is assumed of them."""

from collections.abc import Mapping

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.chemistry.recalculation import MINOR, Amounts
from spinelgrid.chemistry.sites import ferric_by_balance, project_sites, total_charge
from spinelgrid.models.spinel.composition import Cations
from spinelgrid.tables.analyses.spinels import MOST_SI, warn_of_minor_elements
from spinelgrid.tables.row_notes import Notes

SITES = {"tet": 1, "oct": 2}
_UNBALANCED = (
    "the stated valence of iron does not balance: the cations' charge is {:.2f}, not 8. "
    "Correct it, or write plain Fe to have it set by charge balance"
)
_NO_BALANCE = (
    "not a spinel of the model: the cations' charge is {:.2f}, "
    "with Ti4+, V3+, Co2+ and, unless Mn3+ is stated, Mn2+"
)


def recast(measured: Mapping[tuple[str, str], Array], notes: Notes) -> tuple[Amounts, Amounts]:
    """The model's ten site fractions and the cations as measured, from fractions by site and species."""
    zero = np.zeros(len(notes.text))
    tet, oct_ = ({s: v for (where, s), v in measured.items() if where == site} for site in SITES)
    for name, site in ("tetrahedral", tet), ("octahedral", oct_):
        _drop_total_iron(site, zero)
        _screen_site(name, site, zero, notes)
    ferrous, ferric = (tet.get(ion, zero) + 2 * oct_.get(ion, zero) for ion in ("Fe2", "Fe3"))
    _assign_valence(tet, oct_, zero, notes)
    charge = total_charge(tet, oct_) + zero
    off, in_reach = abs(charge - 8), (charge - ferric <= 8.3) & (charge + ferrous >= 7.7)
    notes.reject((off > 0.3) & in_reach, _UNBALANCED, charge)
    notes.reject(off > 0.3, _NO_BALANCE, charge)
    silicon = tet.get("Si", zero) + 2 * oct_.get("Si", zero)
    notes.reject(silicon > MOST_SI, "not an oxide spinel: {:.2f} Si in 3 cations", silicon)
    notes.doubt(off > 0.03 + 1e-9, "the cations' charge is {:.3f}, not 8", charge)

    fractions, stray = project_sites(tet, oct_)
    notes.warn(stray + zero > 0, "tetrahedral Cr, Ti or Si was moved to the octahedral site")
    species = dict.fromkeys([*Cations._fields, *tet, *oct_])
    cations = {name: tet.get(name, zero) + 2 * oct_.get(name, zero) for name in species}
    return {name: values + zero for name, values in fractions.items()}, cations


def _drop_total_iron(site: Amounts, zero: Array) -> None:
    """Beside Fe2 and Fe3, an Fe that is their sum, and would overfill the site, is no more iron."""
    if "Fe" in site:
        stated, total = site.get("Fe2", zero) + site.get("Fe3", zero), sum(site.values(), zero)
        repeats = (abs(site["Fe"] - stated) < 0.002) & (abs(total - stated - 1) < abs(total - 1))
        site["Fe"] = np.where(repeats, 0.0, site["Fe"])


def _screen_site(name: str, site: Amounts, zero: Array, notes: Notes) -> None:
    total = sum(site.values(), zero)
    for species, what in ("Ca", "Ca"), ("Vac", "vacancies"):
        notes.doubt(site.pop(species, zero) > 0, f"has {name} {what}, which the model lacks")
    for values in site.values():
        notes.reject(values < 0, f"a {name} fraction is negative")
    notes.reject(abs(total - 1) > 0.05 + 1e-9, "{} fractions sum to {:.3f}, not 1", name, total)
    notes.doubt(abs(total - 1) > 0.01 + 1e-9, "{} fractions sum to {:.3f}", name, total)
    minor = sum((v for species, v in site.items() if species.rstrip("23") in MINOR), zero)
    warn_of_minor_elements(minor, notes)


def _assign_valence(tet: Amounts, oct_: Amounts, zero: Array, notes: Notes) -> None:
    """Split iron of no stated valence into Fe2+ and Fe3+."""
    charge = total_charge(tet, oct_)
    on_tet, on_oct = tet.pop("Fe", zero), 2 * oct_.pop("Fe", zero)
    stated = sum((site.get(ion, zero) for site in (tet, oct_) for ion in ("Fe2", "Fe3")), zero)
    some = np.where(stated > 0, " for some of the iron", "")
    ferric, tetrahedral, leeway = ferric_by_balance(on_tet, on_oct, charge)
    for site, iron, part in (
        (tet, on_tet, tetrahedral),
        (oct_, on_oct / 2, (ferric - tetrahedral) / 2),
    ):
        site["Fe3"] = site.get("Fe3", zero) + part
        site["Fe2"] = site.get("Fe2", zero) + np.maximum(iron - part, 0)
    unstated, free = on_tet + on_oct > 0, leeway > 1e-6
    assumed = "no Fe valence is given{}: assumed {:.3f} Fe3+ by charge balance"
    notes.warn(unstated & ~free, assumed, some, ferric)
    notes.warn(unstated & free, assumed + ", with {:.3f} tetrahedral", some, ferric, tetrahedral)
