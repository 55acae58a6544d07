"""What a layout may say that a column holds, and in which units."""

from functools import cache

from spinelgrid.base import units
from spinelgrid.base.errors import InputError, choose
from spinelgrid.calculations.registry import CALCULATIONS, INPUTS, calculation_for
from spinelgrid.chemistry.recalculation import CHARGE, OXIDES, SITE_SPECIES
from spinelgrid.models.spinel.composition import ARRANGEMENTS
from spinelgrid.tables.layouts.values import Meaning

BY_MASS = {"wt%": 1.0, "g/kg": 0.1, "ppm": 1e-4, "ppb": 1e-7}  # to wt%; the others count moles
BASES = (*BY_MASS, "mol%", "atomic %", "cations", "moles")
PER_CENT = "%"
METALS = CHARGE | {"Ca": 2}  # with the valence that a bare symbol has
TOTAL_IRON = ("FeOT", "Fe2O3T")
IRON_RATIOS = ("Fe3+/FeT", "Fe2+/FeT", "Fe3+/Fe2+")
SITES = {f"{site}_{ion}": (site, ion) for site in ("tet", "oct") for ion in SITE_SPECIES}
END_MEMBERS = {f"X_{name}": name for name in ARRANGEMENTS}
FORMULA = "formula"
VOLUME_UNITS = {"cm3/mol": 1.0, "J/bar": 10.0}


def _element_for(oxide: str) -> str:
    """`Mg` for MgO, `Fe3+` for Fe2O3, and `FeT` for FeOT."""
    formula = OXIDES[oxide.removesuffix("T")]
    usual = formula.charge == METALS[formula.element]
    return formula.element + ("" if usual else f"{formula.charge}+") + "T" * (oxide in TOTAL_IRON)


# For each oxide and element: the oxide in which it is counted, and whether it is the metal alone.
CHEMICAL = {name: (name, False) for name in (*OXIDES, *TOTAL_IRON)}
CHEMICAL |= {
    _element_for(name): (name, True)
    for name in CHEMICAL
    if OXIDES[name.removesuffix("T")].element in METALS
}
_SPECIES = {counted: name for name, counted in CHEMICAL.items()}
CHEMICAL["Fe2+"] = CHEMICAL["Fe"]


def species_for(oxide: str, element: bool) -> str:
    return _SPECIES[oxide, element]


@cache
def output_units() -> dict[str, str]:
    """Of every calculation, since `query --solve` reads the values to solve for from a column."""
    return {n: o.units for name in CALCULATIONS for n, o in calculation_for(name).outputs.items()}


def units_of(species: str) -> list[str]:
    """Those that a column may be in. A blank is for a plain number."""
    if species in CHEMICAL:
        return list(BASES)
    if species in INPUTS and INPUTS[species].units != "1":
        return units.unit_names(INPUTS[species].units).replace(" or ", ", ").split(", ")
    if species in INPUTS or species in IRON_RATIOS:
        return ["", PER_CENT]
    return list(VOLUME_UNITS) if species == "volume" else [""]


def all_species() -> list[str]:
    return [*CHEMICAL, *IRON_RATIOS, *INPUTS, *SITES, *END_MEMBERS, FORMULA, "cell_edge", "volume"]


def check_meaning(meaning: Meaning) -> Meaning:
    """With each name in its proper spelling. An input's unit is checked when the column is read."""
    if meaning.role == "error":
        if not meaning.of or meaning.sigmas <= 0:
            raise InputError("an error needs 'of', which names its column, and sigmas above 0")
        return meaning._replace(unit=choose("unit", meaning.unit, ["", PER_CENT, *BASES]))
    if not meaning.is_measured:
        return meaning
    if not meaning.species:
        raise InputError(f"the role {meaning.role} needs a species")
    if meaning.species not in all_species() and meaning.species in output_units():
        return meaning
    species = choose("species", meaning.species, all_species())
    if species in INPUTS and INPUTS[species].units != "1":
        return meaning._replace(species=species)
    allowed = units_of(species)
    if not meaning.unit and "" not in allowed:
        raise InputError(f"{species} needs a unit: {', '.join(allowed)}")
    if allowed == [""]:
        return meaning._replace(species=species)
    return meaning._replace(
        species=species, unit=choose(f"unit of {species}:", meaning.unit, allowed)
    )
