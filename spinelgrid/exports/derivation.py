"""The columns of a geodynamic table, from whichever outputs a cube holds. Units are the outputs'."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
import xarray as xr

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.properties import identities
from spinelgrid.calculations.properties.identities import KS, SET_BY_POISSON_RATIO, Identity
from spinelgrid.cubes.datasets.origin import lost_inputs, recorded_calculation
from spinelgrid.cubes.datasets.selection import LABELS, outputs_of, point_dims
from spinelgrid.cubes.datasets.slabs import Columns, Cuts, deferred
from spinelgrid.cubes.datasets.vetting import refuse_other_units

Routes = dict[str, list[Identity]]  # for each name, the identities that lead to it in turn


class Derivation:
    """Which identities lead from a cube's outputs to others, given any assumed Poisson's ratio."""

    def __init__(self, dataset: xr.Dataset, poisson: float | None) -> None:
        self._dataset, self.poisson = dataset, poisson
        self._quenched = "T_order" in dataset.coords
        self._identities = identities.that_hold(
            quenched=self._quenched, one_phase=dataset.attrs.get("phases") != "stable"
        )
        self._assumptions = [] if poisson is None else identities.assuming_poisson_ratio(poisson)
        if self._assumptions and self.lacks([KS]):
            if (modulus := _from_model(dataset, KS)) is None:
                self._identities.append(identities.RELAXED_FOR_FROZEN)
            else:
                self._dataset = dataset.assign({KS: modulus})

    @property
    def assumed(self) -> set[str]:
        """The outputs that follow from the assumed ratio, whatever the cube holds for them."""
        return {identity.gives for identity in self._assumptions}

    @property
    def relaxed_waves(self) -> bool:
        return not self._quenched and identities.RELAXED_FOR_FROZEN in self._routes().get(KS, [])

    def lacks(self, names: Iterable[str], added: Collection[str] = ()) -> list[str]:
        known = self._routes(added)
        return [name for name in names if name not in known]

    def sources(self, names: Sequence[str]) -> xr.Dataset:
        """The least of the cube that gives `names`, with its flags."""
        if self.lacks(names):
            raise InputError(self._advice(names))
        routes = self._routes()
        taken = {t for name in names for step in routes[name] for t in step.takes}
        refuse_other_units(self._dataset, sorted(taken), "this table")
        made = {step.gives for name in names for step in routes[name]}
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
        for step in dict.fromkeys(step for name in names for step in routes[name]):
            found[step.gives] = step.formula(*(found[name] for name in step.takes))
        return {name: found[name] for name in names}

    def _routes(self, added: Collection[str] = ()) -> Routes:
        """To all that can be had, if the cube also held `added`."""
        held = (*map(str, self._dataset.variables), *added)
        routes = _extended({name: [] for name in held}, self._identities)
        kept = {name: route for name, route in routes.items() if name not in self.assumed}
        return _extended(kept, self._assumptions)

    def _advice(self, names: Sequence[str]) -> str:
        needed = self.lacks(names)
        calculation = recorded_calculation(self._dataset)
        if calculation and (absent := [n for n in needed if n not in calculation.outputs]):
            speeds = set(absent) <= set(SET_BY_POISSON_RATIO)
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


def _from_model(dataset: xr.Dataset, output: str) -> xr.Variable | None:
    """An output that the dataset lacks, computed where it is read. None without model or inputs."""
    calculation = recorded_calculation(dataset)
    if not calculation or output not in calculation.outputs or lost_inputs(dataset, calculation):
        return None
    inputs = {str(n): c.variable for n, c in dataset.coords.items() if n in calculation.inputs}
    like = next(v for v in dataset.values() if v.dims == point_dims(dataset)).variable

    def values(cuts: Cuts) -> Array:
        points = {
            name: coord.to_base_variable().isel(cuts, "ignore").set_dims(like.dims).values
            for name, coord in inputs.items()
        }
        return compute(calculation, points, [output])[output]

    found = deferred(like, np.float64, values)
    found.attrs = {}
    return found


def _extended(routes: Routes, candidates: Sequence[Identity]) -> Routes:
    def usable(identity: Identity) -> bool:
        return identity.gives not in routes and all(name in routes for name in identity.takes)

    while last := next(filter(usable, candidates), None):
        routes[last.gives] = [*(step for name in last.takes for step in routes[name]), last]
    return routes
