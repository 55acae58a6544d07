"""The methods that come with the program. The first of each thermometer is its default."""

from spinelgrid.calculations.thermometers import (
    aluminium,
    andersen_lindsley,
    fe_mg,
    ghiorso_evans,
    sack_ghiorso,
)

BUILT_IN = (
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
