"""The one table of a mineral's outputs: name, unit, meaning, and how each follows from a state."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter, methodcaller

import numpy as np

from spinelgrid.base.arrays import Array, positive
from spinelgrid.base.units import AVOGADRO, JOULES_PER_GPA_CM3
from spinelgrid.calculations.declarations import FRACTION, SHEAR_ESTIMATE, Output, reason
from spinelgrid.calculations.properties import waves
from spinelgrid.kernels.simd.elementary import cube_root
from spinelgrid.models.base import Model, Volumetric
from spinelgrid.models.spinel.shear import shear_estimate

NOT_POSITIVE = reason(
    "not-positive", "the model gives a modulus or heat capacity that is not positive, or not finite"
)
TITANIAN = reason(
    "titanian",
    f"there is no shear modulus, and so no wave speed, for a spinel with ti above "
    f"{shear_estimate().possible_ti:g}",
)


@dataclass(frozen=True)
class Property(Output):
    formula: Callable[..., Array] | None = None  # by default, the state's quantity of this name
    needs_equilibrium: bool = False

    def of(self, state: object) -> Array:
        return (self.formula or attrgetter(self.name))(state)


def _entry(
    name: str, units: str, long_name: str, formula: Callable[..., Array] | None = None
) -> Property:
    return Property(name, units, long_name, formula=formula)


def _positive(name: str, units: str, long_name: str, formula: Callable[..., Array]) -> Property:
    """No stable matter has a negative one; only an extrapolation does."""
    return Property(
        name,
        units,
        long_name,
        bounds=(0.0, np.inf),
        withheld=NOT_POSITIVE,
        formula=lambda s: positive(formula(s)),
    )


def _volume_by_T(s: Volumetric) -> Array:
    return s.frozen_volume_by_T + s.relaxation.volume_by_T


def _volume_by_P(s: Volumetric) -> Array:
    return s.frozen_volume_by_P + s.relaxation.volume_by_P


def _heat_capacity(s: Volumetric) -> Array:
    return s.frozen_heat_capacity + s.relaxation.heat_capacity


def _density(s: Volumetric) -> Array:
    return np.divide(1000.0 * s.molar_mass, s.volume, out=s.conditions.out.get("density"))


def _cell_edge(s: Volumetric) -> Array:
    """The cubic cell holds eight formula units."""
    return cube_root(np.ravel(8e24 / AVOGADRO * s.volume)).reshape(s.volume.shape)


def _modulus(s: Volumetric, volume_by_P: Array) -> Array:
    with np.errstate(divide="ignore"):  # some end members of spinel-melts are incompressible
        return s.volume / (0.0 - volume_by_P)


def _adiabatic_modulus(s: Volumetric) -> Array:
    """K_S = -V / (dV/dP + T (dV/dT)^2 / Cp), in GPa."""
    heating = (
        JOULES_PER_GPA_CM3 * s.conditions.T * _volume_by_T(s) ** 2 / positive(_heat_capacity(s))
    )
    return _modulus(s, _volume_by_P(s) + heating)


_J_K = "J/(mol K)"
_MIXING = [
    _entry("gibbs_mixing", "J/mol", "Gibbs energy of mixing"),
    _entry(
        "enthalpy_mixing",
        "J/mol",
        "enthalpy of mixing",
        lambda s: s.gibbs_mixing + s.conditions.T * s.entropy_mixing,
    ),
    _entry("entropy_mixing", _J_K, "entropy of mixing"),
    _entry("heat_capacity_mixing", _J_K, "isobaric heat capacity of mixing"),
    Property("entropy_configurational", _J_K, "configurational entropy", bounds=(0.0, np.inf)),
    Property(
        "inside_spinodal",
        "1",
        "inside the spinodal (1) or not (0)",
        discrete=True,
        in_all=False,  # it costs as much as all the others together
        needs_equilibrium=True,
    ),
]
_VOLUMETRIC = [
    _entry("volume", "cm3/mol", "molar volume"),
    _entry("volume_ideal", "cm3/mol", "ideal molar volume"),
    _entry("volume_excess", "cm3/mol", "excess molar volume"),
    _entry("density", "kg/m3", "density", _density),
    _entry("cell_edge", "angstrom", "cell edge", _cell_edge),
    _entry("molar_mass", "g/mol", "molar mass"),
    _entry("expansivity", "1/K", "thermal expansivity", lambda s: _volume_by_T(s) / s.volume),
    _positive(
        "bulk_modulus", "GPa", "isothermal bulk modulus", lambda s: _modulus(s, _volume_by_P(s))
    ),
    _positive("bulk_modulus_adiabatic", "GPa", "adiabatic bulk modulus", _adiabatic_modulus),
    _positive("heat_capacity", _J_K, "isobaric heat capacity", _heat_capacity),
    _entry(
        "expansivity_frozen",
        "1/K",
        "thermal expansivity at frozen order",
        lambda s: s.frozen_volume_by_T / s.volume,
    ),
    _positive(
        "bulk_modulus_frozen",
        "GPa",
        "isothermal bulk modulus at frozen order",
        lambda s: _modulus(s, s.frozen_volume_by_P),
    ),
    _positive(
        "bulk_modulus_adiabatic_frozen",
        "GPa",
        "adiabatic bulk modulus at frozen order",
        waves.bulk_modulus,
    ),
    _positive(
        "heat_capacity_frozen",
        _J_K,
        "isobaric heat capacity at frozen order",
        lambda s: s.frozen_heat_capacity,
    ),
    _entry("gibbs", "J/mol", "Gibbs energy"),
    _entry("enthalpy", "J/mol", "enthalpy", lambda s: s.gibbs + s.conditions.T * s.entropy),
    _entry("entropy", _J_K, "entropy"),
]
_WAVES = [
    Property(name, units, long_name, estimate=SHEAR_ESTIMATE, withheld=TITANIAN, formula=formula)
    for name, units, long_name, formula in [
        ("shear_modulus", "GPa", "shear modulus", waves.shear_modulus),
        ("vp", "km/s", "P-wave speed", waves.vp),
        ("vs", "km/s", "S-wave speed", waves.vs),
        ("poisson_ratio", "1", "Poisson's ratio", waves.poisson_ratio),
    ]
]
_UNCERTAINTIES = [
    _entry("volume_sigma", "cm3/mol", "standard error of molar volume"),
    _entry(
        "density_sigma",
        "kg/m3",
        "standard error of density",
        lambda s: 1000.0 * s.molar_mass / s.volume**2 * s.volume_sigma,
    ),
]
# What a model must have for each group of outputs, and what to say if it has not.
FEATURES = {
    "volume": (_VOLUMETRIC, ""),
    "shear": (_WAVES, ": the shear estimate needs a spinel with the Vinet equation of state"),
    "covariance": (_UNCERTAINTIES, ": it has no covariance; 'spinelgrid fit' makes one"),
}


@lru_cache(32)
def available_outputs(model: Model) -> dict[str, Property]:
    table = [
        *(
            Property(
                name,
                "1",
                f"order parameter {name}",
                bounds=model.order_bounds.get(name, (-np.inf, np.inf)),
                formula=methodcaller("order_parameter", name),
            )
            for name in model.order_parameters
        ),
        *(
            Property(
                name,
                "1",
                _site_name(name),
                bounds=FRACTION,
                formula=methodcaller("site_fraction", name),
            )
            for name in model.site_fractions
        ),
        *(
            entry
            for key, (group, _) in FEATURES.items()
            if key in model.features
            for entry in group
        ),
        *_MIXING,
        *(
            Property(
                f"activity_{name}",
                "1",
                f"activity of {name}",
                bounds=(0.0, np.inf),
                formula=methodcaller("activity", name),
                needs_equilibrium=True,
            )
            for name in model.end_members
        ),
    ]
    return {output.name: output for output in table}


def _site_name(name: str) -> str:
    site, species = name.rsplit("_", 1)
    site = {"tet": "tetrahedral", "oct": "octahedral"}.get(site, site)
    return f"{site} fraction of {species}{'+' if species[-1].isdigit() else ''}"


# The outputs that use a state's `relaxation`.
RELAXED = frozenset(
    {
        "expansivity",
        "bulk_modulus",
        "bulk_modulus_adiabatic",
        "heat_capacity",
        "heat_capacity_mixing",
    }
)
# The outputs that use no site fraction.
FROM_VOLUME = frozenset(
    {
        "volume",
        "volume_ideal",
        "density",
        "cell_edge",
        "molar_mass",
        "expansivity_frozen",
        "bulk_modulus_frozen",
    }
)
# A negative one of these is flagged as an extrapolation.
EXPANSIVITIES = frozenset({"expansivity", "expansivity_frozen"})
