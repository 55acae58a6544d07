"""The one table of a mineral's properties: name, unit, meaning, and how each follows from a state."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from operator import add, attrgetter, methodcaller, truediv
from typing import Any, NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, positive
from spinelgrid.calculations.declarations import FRACTION, SHEAR_ESTIMATE, reason
from spinelgrid.calculations.flags import BEYOND_SHEAR_DATA
from spinelgrid.calculations.properties import waves
from spinelgrid.calculations.properties.identities import (
    adiabatic_expansion,
    cell_edge,
    density,
    enthalpy,
)
from spinelgrid.calculations.properties.mineral_output import Caution, Property, Restriction
from spinelgrid.calculations.properties.quantities import (
    MOLAR_MASS,
    TEMPERATURE,
    VOLUME,
    Quantity,
    by_amount,
    derived,
    of_bulk,
    relaxation,
)
from spinelgrid.calculations.properties.quenching import is_quenched
from spinelgrid.models.base import Model
from spinelgrid.models.spinel.shear import shear_estimate
from spinelgrid.models.spinel.spinel_model import SpinelModel

NOT_POSITIVE = reason(
    "not-positive", "the model gives a modulus or heat capacity that is not positive, or not finite"
)
TITANIAN = reason(
    "titanian",
    f"there is no shear modulus, and so no wave speed, for a spinel with ti above "
    f"{shear_estimate().possible_ti:g}",
)
_AT_EQUILIBRIUM = Restriction(
    is_quenched,
    "'{output}' needs equilibrium order; it cannot be given with T_order, T_closure or sites",
)
_J_K = "J/(mol K)"
_NOT_NEGATIVE = (0.0, np.inf)


def _entry(name: str, units: str, long_name: str, quantity: Quantity, **more: Any) -> Property:
    uses: dict[str, Any] = {"relaxed": quantity.relaxed, "volume_only": quantity.volume_only}
    return Property(name, units, long_name, quantity=quantity, **(uses | more))


def _positive(name: str, units: str, long_name: str, quantity: Quantity) -> Property:
    """No stable matter has a negative one; only an extrapolation does."""
    quantity = derived(positive, quantity)
    return _entry(name, units, long_name, quantity, bounds=_NOT_NEGATIVE, withheld=NOT_POSITIVE)


def _expansivity(name: str, long_name: str, volume_by_T: Quantity) -> Property:
    return _entry(name, "1/K", long_name, derived(truediv, volume_by_T, VOLUME), least_plausible=0)


def _from_shear(name: str, units: str, long_name: str, quantity: Quantity) -> Property:
    limits = (Caution(BEYOND_SHEAR_DATA, waves.BEYOND_DATA),)
    return _entry(
        name, units, long_name, quantity, estimate=SHEAR_ESTIMATE, withheld=TITANIAN, limits=limits
    )


def _modulus(volume: Array, volume_by_P: Array) -> Array:
    with np.errstate(divide="ignore"):  # some end members of spinel-melts are incompressible
        return volume / (0.0 - volume_by_P)


def _adiabatic(volume_by_P: Array, T: Array, volume_by_T: Array, heat_capacity: Array) -> Array:
    """dV/dP at constant entropy."""
    return volume_by_P + adiabatic_expansion(T, volume_by_T, positive(heat_capacity))


_GIBBS_MIXING, _ENTROPY_MIXING = by_amount("gibbs_mixing"), by_amount("entropy_mixing")
_GIBBS, _ENTROPY = by_amount("gibbs"), by_amount("entropy")
_FROZEN_BY_T = by_amount("frozen_volume_by_T", volume_only=True)
_FROZEN_BY_P = by_amount("frozen_volume_by_P", volume_only=True)
_FROZEN_HEAT_CAPACITY = by_amount("frozen_heat_capacity")
_BY_T = derived(add, _FROZEN_BY_T, relaxation("volume_by_T"))
_BY_P = derived(add, _FROZEN_BY_P, relaxation("volume_by_P"))
_HEAT_CAPACITY = derived(add, _FROZEN_HEAT_CAPACITY, relaxation("heat_capacity"))
_ADIABATIC_BY_P = derived(_adiabatic, _BY_P, TEMPERATURE, _BY_T, _HEAT_CAPACITY)
# Of an assemblage, the phases' own relaxation gives way to that of the whole.
_HEAT_CAPACITY_MIXING = replace(
    derived(
        add,
        by_amount(lambda s: s.heat_capacity_mixing - s.relaxation.heat_capacity),
        relaxation("heat_capacity"),
    ),
    of=attrgetter("heat_capacity_mixing"),
)
_DENSITY = replace(
    derived(density, MOLAR_MASS, VOLUME),
    of=lambda s: density(s.molar_mass, s.volume, s.hints.out.get("density")),
)
# The phases share the parameters, so their derivatives are summed, and not their errors.
_VOLUME_SIGMA = Quantity(
    lambda s: s.model.covariance.volume_sigma(lambda derivative: derivative(s)),
    lambda mixture: attrgetter("model.covariance")(mixture.single).volume_sigma(mixture.summed),
)

_MIXING = [
    _entry("gibbs_mixing", "J/mol", "Gibbs energy of mixing", _GIBBS_MIXING),
    _entry(
        "enthalpy_mixing",
        "J/mol",
        "enthalpy of mixing",
        derived(enthalpy, _GIBBS_MIXING, TEMPERATURE, _ENTROPY_MIXING),
    ),
    _entry("entropy_mixing", _J_K, "entropy of mixing", _ENTROPY_MIXING),
    _entry("heat_capacity_mixing", _J_K, "isobaric heat capacity of mixing", _HEAT_CAPACITY_MIXING),
    _entry(
        "entropy_configurational",
        _J_K,
        "configurational entropy",
        by_amount("entropy_configurational"),
        bounds=_NOT_NEGATIVE,
    ),
    _entry(
        "inside_spinodal",
        "1",
        "inside the spinodal (1) or not (0)",
        of_bulk(attrgetter("inside_spinodal")),  # since no stable phase is
        discrete=True,
        in_all=False,  # it costs as much as all the others together
        restrictions=(_AT_EQUILIBRIUM,),
    ),
]
_VOLUMETRIC = [
    _entry("volume", "cm3/mol", "molar volume", VOLUME),
    _entry(
        "volume_ideal", "cm3/mol", "ideal molar volume", by_amount("volume_ideal", volume_only=True)
    ),
    _entry("volume_excess", "cm3/mol", "excess molar volume", by_amount("volume_excess")),
    _entry("density", "kg/m3", "density", _DENSITY),
    _entry("cell_edge", "angstrom", "cell edge", derived(cell_edge, VOLUME)),
    _entry("molar_mass", "g/mol", "molar mass", MOLAR_MASS),
    _expansivity("expansivity", "thermal expansivity", _BY_T),
    _positive("bulk_modulus", "GPa", "isothermal bulk modulus", derived(_modulus, VOLUME, _BY_P)),
    _positive(
        "bulk_modulus_adiabatic",
        "GPa",
        "adiabatic bulk modulus",
        derived(_modulus, VOLUME, _ADIABATIC_BY_P),
    ),
    _positive("heat_capacity", _J_K, "isobaric heat capacity", _HEAT_CAPACITY),
    _expansivity("expansivity_frozen", "thermal expansivity at frozen order", _FROZEN_BY_T),
    _positive(
        "bulk_modulus_frozen",
        "GPa",
        "isothermal bulk modulus at frozen order",
        derived(_modulus, VOLUME, _FROZEN_BY_P),
    ),
    _positive(
        "bulk_modulus_adiabatic_frozen",
        "GPa",
        "adiabatic bulk modulus at frozen order",
        waves.BULK_MODULUS,
    ),
    _positive(
        "heat_capacity_frozen",
        _J_K,
        "isobaric heat capacity at frozen order",
        _FROZEN_HEAT_CAPACITY,
    ),
    _entry("gibbs", "J/mol", "Gibbs energy", _GIBBS),
    _entry("enthalpy", "J/mol", "enthalpy", derived(enthalpy, _GIBBS, TEMPERATURE, _ENTROPY)),
    _entry("entropy", _J_K, "entropy", _ENTROPY),
]
_WAVES = [
    _from_shear("shear_modulus", "GPa", "shear modulus", waves.SHEAR_MODULUS),
    _from_shear("vp", "km/s", "P-wave speed", waves.VP),
    _from_shear("vs", "km/s", "S-wave speed", waves.VS),
    _from_shear("poisson_ratio", "1", "Poisson's ratio", waves.POISSON_RATIO),
]
_UNCERTAINTIES = [
    _entry("volume_sigma", "cm3/mol", "standard error of molar volume", _VOLUME_SIGMA),
    _entry(
        "density_sigma",
        "kg/m3",
        "standard error of density",
        derived(lambda M, V, sigma: density(M, V) / V * sigma, MOLAR_MASS, VOLUME, _VOLUME_SIGMA),
    ),
]


class _Group(NamedTuple):
    entries: Sequence[Property]
    suits: Callable[[Model], bool]
    otherwise: str = ""  # what to say of a model that it does not suit


_TABLE = [
    _Group(_VOLUMETRIC, lambda model: isinstance(model, SpinelModel)),
    _Group(
        _WAVES,
        lambda model: isinstance(model, SpinelModel) and model.is_compressible,
        ": the shear estimate needs a spinel with the Vinet equation of state",
    ),
    _Group(
        _UNCERTAINTIES,
        lambda model: isinstance(model, SpinelModel) and model.covariance is not None,
        ": it has no covariance; 'spinelgrid fit' makes one",
    ),
    _Group(_MIXING, lambda model: True),
]


@lru_cache(32)
def available_outputs(model: Model) -> dict[str, Property]:
    table = [
        *(_order_parameter(model, name) for name in model.order_parameters),
        *map(_site_fraction, model.site_fractions),
        *(entry for group in _TABLE if group.suits(model) for entry in group.entries),
        *map(_activity, model.end_members),
    ]
    return {output.name: output for output in table}


def lacking_outputs(model: Model, prefix: str = "") -> dict[str, str]:
    """Why the model has none of the table's others, each under its name after `prefix`."""
    return {
        prefix + entry.name: f"the model '{model.name}' cannot give '{prefix}{entry.name}'{why}"
        for entries, suits, why in _TABLE
        if not suits(model)
        for entry in entries
    }


def _order_parameter(model: Model, name: str) -> Property:
    quantity = by_amount(methodcaller("order_parameter", name), volume_only=True)
    bounds = model.order_bounds.get(name, (-np.inf, np.inf))
    return _entry(name, "1", f"order parameter {name}", quantity, bounds=bounds)


def _site_fraction(name: str) -> Property:
    site, species = name.rsplit("_", 1)
    site = {"tet": "tetrahedral", "oct": "octahedral"}.get(site, site)
    long_name = f"{site} fraction of {species}{'+' if species[-1].isdigit() else ''}"
    quantity = by_amount(methodcaller("site_fraction", name))
    return _entry(name, "1", long_name, quantity, bounds=FRACTION)


def _activity(end_member: str) -> Property:
    return _entry(
        f"activity_{end_member}",
        "1",
        f"activity of {end_member}",
        by_amount(methodcaller("activity", end_member)),  # the phases agree in it
        bounds=_NOT_NEGATIVE,
        restrictions=(_AT_EQUILIBRIUM,),
    )
