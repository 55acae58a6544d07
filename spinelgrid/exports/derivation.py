"""The columns of a geodynamic table, from whichever outputs a cube holds. Units are the outputs'."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.base.units import JOULES_PER_GPA_CM3
from spinelgrid.calculations.engine import compute
from spinelgrid.cubes.datasets.origin import lost_inputs, recorded_calculation
from spinelgrid.cubes.datasets.selection import LABELS, outputs_of, point_dims
from spinelgrid.cubes.datasets.slabs import Columns, Cuts, deferred
from spinelgrid.cubes.datasets.vetting import refuse_other_units

KS, G = "bulk_modulus_adiabatic_frozen", "shear_modulus"
FROM_SHEAR = (G, "vp", "vs", "poisson_ratio")


class Rule(NamedTuple):
    gives: str
    takes: tuple[str, ...]
    formula: Callable[..., Array]


def speed(modulus: Array, density: Array) -> Array:
    """In km/s, from GPa and kg/m3."""
    return np.sqrt(1000 * modulus / density)


def _shear(bulk: Array, poisson: Array | float) -> Array:
    return 1.5 * bulk * (1 - 2 * poisson) / (1 + poisson)


def _heating(T: Array, V: Array, alpha: Array, cp: Array) -> Array:
    """1/K_T - 1/K_S, in 1/GPa."""
    return JOULES_PER_GPA_CM3 * T * V * alpha**2 / cp


_RELAXED = ("T", "volume", "expansivity", "heat_capacity")
_FROZEN = ("T", "volume", "expansivity_frozen", "heat_capacity_frozen")
_IDENTITIES = [
    Rule("density", ("molar_mass", "volume"), lambda M, V: 1000 * M / V),
    Rule("volume", ("molar_mass", "density"), lambda M, rho: 1000 * M / rho),
    Rule("enthalpy", ("gibbs", "T", "entropy"), lambda g, T, s: g + T * s),
    Rule("entropy", ("gibbs", "T", "enthalpy"), lambda g, T, h: (h - g) / T),
    Rule(
        "bulk_modulus",
        ("bulk_modulus_adiabatic", *_RELAXED),
        lambda K, *rest: 1 / (1 / K + _heating(*rest)),
    ),
    Rule(G, ("density", "vs"), lambda rho, vs: rho * vs**2 / 1000),
    Rule(G, (KS, "poisson_ratio"), _shear),
    Rule(G, (KS, "density", "vp"), lambda K, rho, vp: 0.75 * (rho * vp**2 / 1000 - K)),
    Rule(KS, (G, "density", "vp"), lambda mu, rho, vp: rho * vp**2 / 1000 - 4 * mu / 3),
    Rule(KS, (G, "poisson_ratio"), lambda mu, nu: mu / _shear(np.ones(()), nu)),
    Rule("vp", (KS, G, "density"), lambda K, mu, rho: speed(K + 4 * mu / 3, rho)),
    Rule("vs", (G, "density"), speed),
    Rule("poisson_ratio", (KS, G), lambda K, mu: (3 * K - 2 * mu) / (6 * K + 2 * mu)),
]
# An assemblage's frozen modulus is a Voigt-Reuss-Hill mean, which these do not give.
_ONE_PHASE = Rule(KS, ("bulk_modulus_frozen", *_FROZEN), lambda K, *r: 1 / (1 / K - _heating(*r)))
_QUENCHED = [
    Rule(f"{name}{to}", (f"{name}{of}",), np.asarray)
    for name in ("expansivity", "heat_capacity", "bulk_modulus")
    for to, of in (("", "_frozen"), ("_frozen", ""))
]


class Derivation:
    """How outputs follow from those of a cube. A Poisson's ratio takes the estimate's place."""

    def __init__(self, dataset: xr.Dataset, poisson: float | None) -> None:
        self._dataset, self.poisson = dataset, poisson
        self._rules = _IDENTITIES + (_QUENCHED if "T_order" in dataset.coords else [])
        if dataset.attrs.get("phases") != "stable":
            self._rules.append(_ONE_PHASE)
        self._assumed: list[Rule] = []
        self.relaxed_waves = False
        if poisson is None:
            return
        if not -1 < poisson < 0.5:
            raise InputError(f"Poisson's ratio must lie between -1 and 0.5, not {poisson}")
        shear = Rule(G, (KS,), lambda bulk: _shear(bulk, poisson))
        self._assumed = [shear, *(rule for rule in _IDENTITIES if rule.gives in FROM_SHEAR[1:])]
        if self.lacks([KS]):
            self._supply_modulus()

    def lacks(self, names: Iterable[str], added: Collection[str] = ()) -> list[str]:
        known = self._routes(added)
        return [name for name in names if name not in known]

    def sources(self, names: Sequence[str]) -> xr.Dataset:
        """The least of the cube that gives `names`, with its flags."""
        if self.lacks(names):
            raise InputError(self._advice(names))
        routes = self._routes()
        taken = {t for name in names for rule in routes[name] for t in rule.takes}
        refuse_other_units(self._dataset, sorted(taken), "this table")
        made = {rule.gives for name in names for rule in routes[name]}
        used = {*names, *LABELS, *taken} - made
        return self._dataset[[name for name in self._dataset if name in used]]

    def apply(self, names: Iterable[str], columns: Columns) -> Columns:
        """`names` in double precision, from columns of their `sources`."""
        found = {
            n: v.astype(np.float64, copy=False)
            for n, v in columns.items()
            if v.dtype.kind in "biuf"
        }
        routes = self._routes()
        for rule in dict.fromkeys(rule for name in names for rule in routes[name]):
            found[rule.gives] = rule.formula(*(found[name] for name in rule.takes))
        return {name: found[name] for name in names}

    def _routes(self, added: Collection[str] = ()) -> dict[str, list[Rule]]:
        """All that can be had, each with the rules that lead to it in turn."""
        held = (*map(str, self._dataset.variables), *added)
        routes = _extended({name: [] for name in held}, self._rules)
        if self._assumed:
            routes = {name: route for name, route in routes.items() if name not in FROM_SHEAR}
        return _extended(routes, self._assumed)

    def _advice(self, names: Sequence[str]) -> str:
        needed = self.lacks(names)
        calculation = recorded_calculation(self._dataset)
        if calculation and (absent := [n for n in needed if n not in calculation.outputs]):
            speeds = set(absent) <= set(FROM_SHEAR)
            return (
                f"this table needs {', '.join(absent)}, which the model '{calculation.model_name}' "
                f"does not give{'; --poisson assumes a ratio for the wave speeds' if speeds else ''}"
            )
        for name in reversed(needed.copy()):
            if not self.lacks(names, fewer := [other for other in needed if other != name]):
                needed = fewer
        line = [*outputs_of(self._dataset, None), *needed]
        return (
            f"this table needs {', '.join(needed)}, which the cube lacks. Run its config again, into "
            f"a new cube or with --overwrite, with this line:\noutputs: [{', '.join(line)}]"
        )

    def _supply_modulus(self) -> None:
        """A cube from before the frozen modulus was an output still carries its model."""
        dataset, calculation = self._dataset, recorded_calculation(self._dataset)
        inputs = [str(n) for n in dataset.coords if calculation and n in calculation.inputs]
        if (
            calculation
            and "volume" in calculation.outputs
            and not lost_inputs(dataset, calculation)
        ):
            like = next(v for v in dataset.values() if v.dims == point_dims(dataset)).variable

            def modulus(cuts: Cuts) -> Array:
                given = {
                    name: dataset.variables[name].to_base_variable().isel(cuts, "ignore")
                    for name in inputs
                }
                points = {name: v.set_dims(like.dims).values for name, v in given.items()}
                if KS in calculation.outputs:
                    return compute(calculation, points, [KS])[KS]
                points |= compute(calculation, points, [n for n in _ONE_PHASE.takes if n != "T"])
                return _ONE_PHASE.formula(*(points[name] for name in _ONE_PHASE.takes))

            supplied = deferred(like, np.float64, modulus)
            supplied.attrs = {}
            self._dataset = dataset.assign({KS: supplied})
        elif "bulk_modulus_adiabatic" in dataset:  # as in the results of `evaluate`
            self._rules.append(Rule(KS, ("bulk_modulus_adiabatic",), np.asarray))
            self.relaxed_waves = "T_order" not in dataset.coords


def _extended(routes: dict[str, list[Rule]], rules: Sequence[Rule]) -> dict[str, list[Rule]]:
    def usable(rule: Rule) -> bool:
        return rule.gives not in routes and all(name in routes for name in rule.takes)

    while rule := next(filter(usable, rules), None):
        routes[rule.gives] = [*(step for name in rule.takes for step in routes[name]), rule]
    return routes
