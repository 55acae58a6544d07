"""Every method, by its thermometer and its name."""

from spinelgrid.base.errors import choose
from spinelgrid.calculations.thermometers import (
    aluminium,
    andersen_lindsley,
    fe_mg,
    ghiorso_evans,
    sack_ghiorso,
)
from spinelgrid.calculations.thermometers.record import Method

# The first of each thermometer is its default.
_RECORDS = (
    sack_ghiorso.SACK_GHIORSO,
    fe_mg.BALLHAUS,
    fe_mg.LI,
    fe_mg.FABRIES,
    fe_mg.BALLHAUS_OXYGEN,
    aluminium.COOGAN,
    aluminium.WAN,
    aluminium.ZHANG,
    aluminium.ZHANG_5,
    aluminium.ZHANG_7,
    aluminium.ZHANG_8,
    andersen_lindsley.AKIMOTO,
    andersen_lindsley.SITE_MIXING,
    ghiorso_evans.GHIORSO_EVANS,
)
THERMOMETERS = {
    "olivine-spinel": "Temperature of Fe-Mg exchange between olivine and spinel",
    "olivine-opx-spinel": "Oxygen fugacity of olivine and spinel beside orthopyroxene",
    "al-in-olivine": "Temperature from Al in olivine beside spinel",
    "two-oxide": "Temperature and oxygen fugacity of magnetite and ilmenite",
}
METHODS = {
    thermometer: {method.name: method for method in _RECORDS if method.thermometer == thermometer}
    for thermometer in THERMOMETERS
}


def method_named(thermometer: str, name: object = None) -> Method:
    methods = METHODS[choose("thermometer", thermometer, METHODS)]
    if name is None:
        return next(iter(methods.values()))
    aliases = {method.alias: method.name for method in methods.values() if method.alias}
    name = aliases.get(str(name).strip().lower(), name)
    return methods[choose(f"model of the calculation '{thermometer}':", name, methods)]
