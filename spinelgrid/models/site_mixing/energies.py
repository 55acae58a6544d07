"""The vibrational energy of each kind of site-mixing model, in J/mol.

Each is a polynomial in the lattice's variables, T in K, and dP = P - 1 bar in GPa.
"""

import itertools
import math

from spinelgrid.base.units import GAS_CONSTANT, JOULES_PER_GPA_CM3
from spinelgrid.models.parameters import MAX_ENERGY, Parameters
from spinelgrid.models.polynomial import Polynomial
from spinelgrid.models.site_mixing.lattice import Lattice

T, _PRESSURE = Polynomial.variable("T"), Polynomial.variable("dP")
x, q = Polynomial.variable("c1"), Polynomial.variable("q1")


def _hsv(parameters: Parameters, H: str, S: str, V: str) -> Polynomial:
    """H - T S + (P - 1 bar) V, from the parameters of these names. One that is absent is 0."""
    return (
        parameters.take(H, "J/mol", 0.0)
        - T * parameters.take(S, "J/(mol K)", 0.0)
        + _PRESSURE * (JOULES_PER_GPA_CM3 * parameters.take(V, "cm3/mol", 0.0))
    )


def _energy(parameters: Parameters, name: str) -> Polynomial:
    return _hsv(parameters, f"H_{name}", f"S_{name}", f"V_{name}")


def interaction(parameters: Parameters, name: str) -> Polynomial:
    """W - T WS + (P - 1 bar) WV."""
    return limited(
        _hsv(parameters, f"W_{name}", f"WS_{name}", f"WV_{name}"), parameters, f"W_{name}"
    )


def limited(energy: Polynomial, parameters: Parameters, what: str) -> Polynomial:
    """`energy`, which takes only T and dP, unless it is too large somewhere."""
    if max(abs(energy({"T": t, "dP": p})) for t in (250, 3000) for p in (0, 40)) > MAX_ENERGY:
        raise parameters.place.error(
            f"{what} passes the limit of {MAX_ENERGY / 1000:.0f} kJ/mol "
            "within 3000 K and 40 GPa; check its units"
        )
    return energy


def symmetric(lattice: Lattice, parameters: Parameters) -> Polynomial:
    """Holland & Powell (1996), Eq. A2-1: sum(p_i G_i) + sum(W_ij p_i p_j)."""
    p, total = lattice.proportions(), Polynomial()
    for name, y in lattice.occupancy.items():
        # An end member's G includes its own disorder, which the entropy of the sites counts again.
        own = sum(
            m * f * math.log(f)
            for m, f in zip(lattice.multiplicities, y.tolist(), strict=True)
            if f
        )
        total += p[name] * (_energy(parameters, name) - T * (GAS_CONSTANT * own))
    for name in lattice.order_variables:
        slope = total.derivative(name).at_zero(
            *lattice.composition_variables, *lattice.order_variables
        )
        limited(slope, parameters, f"the energy of ordering along {name}")
    for a, b in itertools.combinations(p, 2):
        for part in "W", "WS", "WV":
            if {f"{part}_{a}_{b}", f"{part}_{b}_{a}"} <= set(parameters):
                raise parameters.place.error(
                    f"{part}_{a}_{b} and {part}_{b}_{a} are the same; give just the first"
                )
        total += (
            p[a]
            * p[b]
            * (interaction(parameters, f"{a}_{b}") + interaction(parameters, f"{b}_{a}"))
        )
    return total


def subregular(lattice: Lattice, parameters: Parameters) -> Polynomial:
    """Andersen & Lindsley (1988): W12 x^2 (1 - x) + W21 x (1 - x)^2."""
    _require(lattice, parameters, orders=0)
    return (
        x * (1 - x) * (interaction(parameters, "12") * x + interaction(parameters, "21") * (1 - x))
    )


def andersen_lindsley(lattice: Lattice, parameters: Parameters) -> Polynomial:
    """Andersen & Lindsley (1988), Eq. 21, with x their X2 and q their X4."""
    _require(lattice, parameters, orders=1)
    W11, W12, W21, W_Fe = (interaction(parameters, name) for name in ("11", "12", "21", "Fe"))
    normal, skew = 1 - x - q, (1 - x) * (1 - 2 * x)
    return (
        limited(_energy(parameters, "11"), parameters, "H_11") * q
        + (W11 * q + W_Fe * x) * normal
        + x * (W12 * (q - skew) + W21 * (q + skew)) / 2
    )


def kurepin(lattice: Lattice, parameters: Parameters) -> Polynomial:
    """Kurepin (2005): the energy of inversion, plus Eq. 14 with W'13 = W13/2. x is his y, and q his x."""
    _require(lattice, parameters, orders=1)
    W13, W14, W34 = (interaction(parameters, name) for name in ("13", "14", "34"))
    ferrous, ferric, chromium = q / 2, 1 - x - q / 2, x
    octahedral = W13 * ferrous * ferric + W14 * ferrous * chromium + W34 * ferric * chromium
    return (
        limited(_energy(parameters, "13"), parameters, "H_13") * q
        + W13 / 2 * q * (1 - q)
        + 2 * octahedral
    )


def _require(lattice: Lattice, parameters: Parameters, orders: int) -> None:
    if (len(lattice.components), len(lattice.reactions)) != (2, orders):
        raise parameters.place.error(
            f"this kind of model needs two components and {orders} ordered end members"
        )


ENERGIES = {
    "symmetric": symmetric,
    "subregular": subregular,
    "andersen-lindsley": andersen_lindsley,
    "kurepin": kurepin,
}
