"""The standard states of Ghiorso & Evans's (2008) reactions among Fe-Ti oxides. J/mol, K and GPa."""

from functools import cache
from typing import NamedTuple, cast

from spinelgrid.base.arrays import Array
from spinelgrid.models.catalogue import load_model
from spinelgrid.models.constants import parameters
from spinelgrid.models.spinel.equation_of_state import Vinet
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.models.standard_state import StandardState

SPINEL, ILMENITE = "spinel-melts", "ilmenite-ghiorso-evans"  # the models of the two minerals


class Oxides(NamedTuple):
    """A quantity of each end member that reacts."""

    magnetite: Array
    ulvospinel: Array
    hematite: Array
    ilmenite: Array


@cache
def _constants() -> tuple[dict[str, StandardState], Vinet]:
    p, spinel = parameters("ghiorso_evans"), cast(SpinelModel, load_model(SPINEL))
    states = spinel.standard_states
    own = "hematite", "ilmenite", "ulvospinel_extra", "O2"
    return states | {name: StandardState(p, name) for name in own}, Vinet(p, Oxides._fields)


def standard_gibbs(T: Array, P: Array) -> Oxides:
    """G of the pure oxides: H - T S at 1 bar, plus the integral of V dP."""
    states, volumes = _constants()
    at_1_bar = {name: states[name].at(T).gibbs for name in Oxides._fields}
    at_1_bar["ulvospinel"] += states["ulvospinel_extra"].at(T).gibbs
    work = volumes.at(T, P).work()
    return Oxides(*(G + W for G, W in zip(at_1_bar.values(), work, strict=True)))


def oxygen_gibbs(T: Array) -> Array:
    """G of O2 at 1 bar."""
    return _constants()[0]["O2"].at(T).gibbs
