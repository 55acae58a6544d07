"""The one table of outputs: name, unit, meaning, and how each follows from a state."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from operator import attrgetter, methodcaller
from typing import Any

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.units import AVOGADRO, JOULES_PER_GPA_CM3
from spinelgrid.kernels.elementary import cube_root
from spinelgrid.models.base import Model
from spinelgrid.models.spinel.covariance import Covariance
from spinelgrid.models.spinel.model import SpinelModel
from spinelgrid.models.spinel.state import SpinelState

EXTRAPOLATED, FROZEN, NOT_CONVERGED = 1, 2, 4
FLAGS = {"extrapolated": EXTRAPOLATED, "order_frozen": FROZEN, "not_converged": NOT_CONVERGED}
FLAG_ATTRS = {
    "long_name": "quality flags",
    "units": "1",
    "flag_masks": list(FLAGS.values()),
    "flag_meanings": " ".join(FLAGS),
}


@dataclass(frozen=True)
class Output:
    name: str
    units: str
    long_name: str
    formula: Callable[[Any], Array] | None = None  # by default, the state's quantity of this name
    needs_equilibrium: bool = False
    costly: bool = False  # as much as all the others together, so "all" leaves it out

    @property
    def attrs(self) -> dict[str, str]:
        return {"units": self.units, "long_name": self.long_name}

    def of(self, state: Any) -> Array:
        return (self.formula or attrgetter(self.name))(state)


def _volume_by_T(s: SpinelState) -> Array:
    return s.frozen_volume_by_T + s.relaxation.volume_by_T


def _volume_by_P(s: SpinelState) -> Array:
    return s.frozen_volume_by_P + s.relaxation.volume_by_P


def _heat_capacity(s: SpinelState) -> Array:
    return s.frozen_heat_capacity + s.relaxation.heat_capacity


def _cell_edge(s: SpinelState) -> Array:
    """The cubic cell holds eight formula units."""
    return cube_root(np.ravel(8e24 / AVOGADRO * s.volume)).reshape(s.volume.shape)


def _modulus(s: SpinelState, volume_by_P: Array) -> Array:
    with np.errstate(divide="ignore"):  # some end members of spinel-melts are incompressible
        return s.volume / (0.0 - volume_by_P)


def _adiabatic_modulus(s: SpinelState) -> Array:
    """K_S = -V / (dV/dP + T (dV/dT)^2 / Cp), in GPa."""
    heating = JOULES_PER_GPA_CM3 * s.conditions.T * _volume_by_T(s) ** 2 / _heat_capacity(s)
    return _modulus(s, _volume_by_P(s) + heating)


_J_K = "J/(mol K)"
_MIXING = [
    Output("gibbs_mixing", "J/mol", "Gibbs energy of mixing"),
    Output(
        "enthalpy_mixing",
        "J/mol",
        "enthalpy of mixing",
        lambda s: s.gibbs_mixing + s.conditions.T * s.entropy_mixing,
    ),
    Output("entropy_mixing", _J_K, "entropy of mixing"),
    Output("heat_capacity_mixing", _J_K, "isobaric heat capacity of mixing"),
    Output("entropy_configurational", _J_K, "configurational entropy"),
    Output("inside_spinodal", "1", "inside the spinodal (1) or not (0)", None, True, costly=True),
]
_SPINEL = [
    Output("volume", "cm3/mol", "molar volume"),
    Output("volume_ideal", "cm3/mol", "ideal molar volume"),
    Output("volume_excess", "cm3/mol", "excess molar volume"),
    Output("density", "kg/m3", "density", lambda s: 1000.0 * s.molar_mass / s.volume),
    Output("cell_edge", "angstrom", "cell edge", _cell_edge),
    Output("molar_mass", "g/mol", "molar mass"),
    Output("expansivity", "1/K", "thermal expansivity", lambda s: _volume_by_T(s) / s.volume),
    Output(
        "bulk_modulus", "GPa", "isothermal bulk modulus", lambda s: _modulus(s, _volume_by_P(s))
    ),
    Output("bulk_modulus_adiabatic", "GPa", "adiabatic bulk modulus", _adiabatic_modulus),
    Output("heat_capacity", _J_K, "isobaric heat capacity", _heat_capacity),
    Output(
        "expansivity_frozen",
        "1/K",
        "thermal expansivity at frozen order",
        lambda s: s.frozen_volume_by_T / s.volume,
    ),
    Output(
        "bulk_modulus_frozen",
        "GPa",
        "isothermal bulk modulus at frozen order",
        lambda s: _modulus(s, s.frozen_volume_by_P),
    ),
    Output(
        "heat_capacity_frozen",
        _J_K,
        "isobaric heat capacity at frozen order",
        lambda s: s.frozen_heat_capacity,
    ),
    Output("gibbs", "J/mol", "Gibbs energy"),
    Output("enthalpy", "J/mol", "enthalpy", lambda s: s.gibbs + s.conditions.T * s.entropy),
    Output("entropy", _J_K, "entropy"),
]
_FITTED = ("volume_sigma", "density_sigma")


def _density_sigma(covariance: Covariance, s: SpinelState) -> Array:
    return 1000.0 * s.molar_mass / s.volume**2 * covariance.volume_sigma(s)


def _uncertainties(covariance: Covariance) -> list[Output]:
    return [
        Output(
            "volume_sigma", "cm3/mol", "standard error of molar volume", covariance.volume_sigma
        ),
        Output(
            "density_sigma",
            "kg/m3",
            "standard error of density",
            partial(_density_sigma, covariance),
        ),
    ]


@lru_cache(32)
def available_outputs(model: Model) -> dict[str, Output]:
    table = [
        *(
            Output(name, "1", f"order parameter {name}", methodcaller("order_parameter", name))
            for name in model.order_parameters
        ),
        *(
            Output(name, "1", _site_name(name), methodcaller("site_fraction", name))
            for name in model.site_fractions
        ),
        *(_SPINEL if isinstance(model, SpinelModel) else []),
        *(
            _uncertainties(model.covariance)
            if isinstance(model, SpinelModel) and model.covariance
            else []
        ),
        *_MIXING,
        *(
            Output(
                f"activity_{name}", "1", f"activity of {name}", methodcaller("activity", name), True
            )
            for name in model.end_members
        ),
    ]
    return {output.name: output for output in table}


def _site_name(name: str) -> str:
    site, species = name.rsplit("_", 1)
    site = {"tet": "tetrahedral", "oct": "octahedral"}.get(site, site)
    return f"{site} fraction of {species}{'+' if species[-1].isdigit() else ''}"


def select_outputs(model: Model, names: Iterable[str] | str | None, quenched: bool) -> list[Output]:
    """The outputs asked for, once each; "all" is every one that this mode can give."""
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    table = available_outputs(model)
    chosen: dict[str, Output] = {}
    asked = list(model.default_outputs if names is None else names)
    if not asked:
        raise InputError("no outputs are asked for")
    for text in asked:
        if text not in table and text in (*_FITTED, *(output.name for output in _SPINEL)):
            reason = ": it has no covariance; 'spinelgrid fit' makes one" if text in _FITTED else ""
            raise InputError(f"the model '{model.name}' cannot give '{text}'{reason}")
        name = choose(f"output of the model '{model.name}':", text, [*table, "flags", "all"])
        if name == "all":
            chosen |= {
                n: o
                for n, o in table.items()
                if not (o.costly or (quenched and o.needs_equilibrium))
            }
        elif name != "flags":
            if quenched and table[name].needs_equilibrium:
                raise InputError(
                    f"'{name}' needs equilibrium order; it cannot be given with T_order, T_closure or sites"
                )
            chosen[name] = table[name]
    return list(chosen.values())
