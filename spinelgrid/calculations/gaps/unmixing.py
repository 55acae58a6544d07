"""The phases into which a bulk composition splits, by a global search below the tangent plane."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import minimum_filter
from scipy.optimize import linprog
from scipy.special import expit, logit

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, RunError
from spinelgrid.base.units import heading
from spinelgrid.calculations.catalogue import INPUTS
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.labelled import named
from spinelgrid.calculations.properties import Properties, log_activities
from spinelgrid.models.base import Model
from spinelgrid.models.catalogue import ModelLike

MAX_DIMENSIONS = 5

_BELOW = 1e-9  # RT; how far a composition may lie below the plane
_SAMPLES = {1: 801, 2: 81, 3: 23, 4: 11, 5: 7}  # along each axis
_ROUNDED, _REACH = 10.0, 34.0  # logits at which rounding of 1 - x begins to tell, and takes all


def unmix(
    *,
    model: ModelLike = "spinel",
    join: Sequence[str] | None = None,
    outputs: Sequence[str] | str | None = None,
    **inputs: Any,
) -> pd.DataFrame:
    """The stable phases of one bulk composition at T and P: a row each, with `amount` in mole fraction."""
    mineral = Properties(model) if join is None else Properties(model).along(join)
    along, whole = mineral.model, mineral.whole
    given = {
        name: INPUTS[name].scalar(value)
        for name, value in named(inputs, mineral.input_named).items()
    }
    if quench := sorted(given.keys() & {"T_order", "P_order", "T_closure"}):
        raise InputError(f"unmixing is an equilibrium, so {quench[0]} cannot be set")
    given |= mineral.defaults_for(given)
    whole.refuse_if_incomplete()
    chosen = mineral.select(outputs, ())
    bulk: dict[str, Any] = {name: given[name] for name in along.composition_inputs}
    if join is not None:
        bulk = whole.composition_of(along.amounts(bulk))
    face = Face(whole, {name: float(value) for name, value in bulk.items()}, given["T"], given["P"])
    phases, amounts = face.stable_phases() if face.free else (face.bulk[None], np.ones(1))
    order = np.argsort(-amounts)
    values = {
        name: np.broadcast_to(v, len(order)) for name, v in face.inputs(phases[order]).items()
    }
    results = compute(Properties(whole), values, [o.name for o in chosen])
    return pd.DataFrame(
        {
            "amount": amounts[order],
            **{name: values[name] for name in whole.composition_inputs},
            "T [K]": given["T"],
            "P [GPa]": given["P"],
            **{heading(output.name, output.units): results[output.name] for output in chosen},
            "flags": results["flags"],
        }
    )


class Face:
    """The compositions with no cation that the bulk lacks. A phase is the logits of the `free` inputs."""

    def __init__(self, model: Model, bulk: Mapping[str, float], T: float, P: float) -> None:
        self.model, self._fixed = model, {**bulk, "T": T, "P": P}
        totals = self._amounts_at(bulk)
        self._present = totals > 0
        self.free = [
            name
            for name, value in bulk.items()
            if 0 < value < 1
            and (
                self._amounts_at({**bulk, name: 0.0}) != self._amounts_at({**bulk, name: 1.0})
            ).any()
        ]
        if len(self.free) > MAX_DIMENSIONS:
            raise InputError(f"unmixing is limited to {MAX_DIMENSIONS + 1} components")
        self.bulk = logit([bulk[name] for name in self.free])
        self.members: list[str] = []
        basis: list[Array] = []
        for name in model.end_members:
            amounts = np.array(model.amounts_of(name))
            independent = np.linalg.matrix_rank([*basis, amounts]) > len(basis)
            if independent and not amounts[~self._present].any():
                self.members.append(name)
                basis.append(amounts)
        self._to_members = np.linalg.pinv(np.array(basis)[:, self._present])

    def _amounts_at(self, composition: Mapping[str, Any]) -> Array:
        only = {name: composition[name] for name in self.model.composition_inputs}
        return np.stack(np.broadcast_arrays(*self.model.amounts(only)), axis=-1)

    def inputs(self, u: Array) -> dict[str, Any]:
        return self._fixed | {name: expit(u[..., i]) for i, name in enumerate(self.free)}

    def amounts(self, u: Array) -> Array:
        return self._amounts_at(self.inputs(u))[..., self._present]

    def fractions(self, u: Array) -> Array:
        return self.amounts(u) @ self._to_members

    def potentials(self, u: Array) -> Array:
        """ln a of the members, along the last axis."""

        def at(logits: Array) -> Array:
            return np.moveaxis(
                np.maximum(
                    log_activities(Properties(self.model), self.inputs(logits), self.members), -690
                ),
                0,
                -1,
            )

        held = np.minimum(u, _REACH)
        result = base = at(held)
        # Close to 1 a ratio is rounded. By Henry's law, what that loses is linear in its logit.
        for i in np.flatnonzero((u > _ROUNDED).reshape(-1, len(self.free)).any(axis=0)):
            lower = held - np.eye(len(self.free))[i]
            here, there = logit(expit(held[..., i])), logit(expit(lower[..., i]))
            lost = np.where(u[..., i] > _ROUNDED, u[..., i] - here, 0.0)
            result = result + (base - at(lower)) * (lost / np.maximum(here - there, 0.5))[..., None]
        return result

    def energy(self, u: Array) -> Array:
        """G/RT, less a plane."""
        return (self.fractions(u) * self.potentials(u)).sum(axis=-1)

    def stable_phases(self) -> tuple[Array, Array]:
        count = _SAMPLES[len(self.free)]
        inner = logit(np.sin(np.linspace(0, np.pi / 2, count)[1:-1]) ** 2)
        levels = [
            [min(inner[0] - 4, u - 2), *inner, min(max(inner[-1] + 4, u + 2), _REACH + 2)]
            for u in self.bulk
        ]
        lattice = np.stack(np.meshgrid(*levels, indexing="ij"), axis=-1)
        surface, corners = self.energy(lattice), self.fractions(lattice)

        def lowest_points(plane: Array, also: Array) -> tuple[Array, Array]:
            height = surface - corners @ plane
            hollows = np.flatnonzero(height == minimum_filter(height, 3, mode="nearest"))
            hollows = np.union1d(
                hollows[np.argsort(height.flat[hollows])][:16], np.argsort(height, axis=None)[:24:4]
            )
            return self._descend(
                np.vstack([lattice.reshape(-1, len(self.free))[hollows], also]), plane
            )

        phases, amounts = self.bulk[None], np.ones(1)
        columns = np.vstack([lattice.reshape(-1, len(self.free)), phases])
        for attempt in range(40):
            points, depths = lowest_points(self.potentials(phases[0]), phases)
            if depths.min() > -_BELOW:
                return phases, amounts
            columns = np.vstack([columns, points, phases])
            # A new phase at the deepest point suits a bulk near a boundary; the hull suits any other.
            guess = np.vstack([phases, points[depths.argmin()]]), np.append(amounts, 0.0)
            if attempt % 2 == 0:
                for _ in range(3):
                    plane, vertices, weights = self._hull(columns)
                    columns = np.vstack([columns, lowest_points(plane, vertices)[0]])
                guess = vertices, weights
            found = self.coexist(*guess, self.bulk)
            if found and found[1] @ self.energy(found[0]) <= amounts @ self.energy(phases) + 1e-13:
                phases, amounts = found
        raise RunError("the search for coexisting phases did not converge")

    def _descend(self, u: Array, plane: Array) -> tuple[Array, Array]:
        """A pattern search for the nearest minima of G less `plane`, from all of `u` at once."""
        moves = np.array(list(itertools.product([0, -1, 1], repeat=len(self.free))))
        size = np.full(len(u), 0.5)
        for _ in range(36):
            tried = np.minimum(u[:, None] + size[:, None, None] * moves, _REACH + 2)
            heights = (self.fractions(tried) * (self.potentials(tried) - plane)).sum(axis=-1)
            best = heights.argmin(axis=1)
            gain = heights[:, 0] - heights.min(axis=1)
            u = tried[np.arange(len(u)), best]
            size = np.where(gain > 1e-4 * size**2, size, size / 2.5)
            if size.max() < 1e-4:
                break
        return u, heights.min(axis=1)

    def _hull(self, columns: Array) -> tuple[Array, Array, Array]:
        """The lowest mixture of `columns` that has the bulk composition: its plane, phases and amounts."""
        energy = self.energy(columns)
        best = linprog(
            energy,
            A_eq=self.fractions(columns).T,
            b_eq=self.fractions(self.bulk),
            options={"presolve": False},
        )
        if best.x is None:
            raise RunError(f"the search for coexisting phases failed: {best.message}")
        phases: list[Array] = []
        amounts: list[float] = []
        for i in np.argsort(-best.x)[: np.count_nonzero(best.x > 1e-12)]:
            for k, phase in enumerate(phases):  # neighbours with no hump between them are one phase
                merged = self._blend(phase, columns[i], best.x[i] / (amounts[k] + best.x[i]))
                ends = np.array([phase, columns[i]])
                if (
                    self.energy(self._blend(phase, columns[i], 0.5))
                    <= self.energy(ends).mean() + 1e-12
                ):
                    phases[k], amounts[k] = merged, amounts[k] + best.x[i]
                    break
            else:
                phases.append(columns[i])
                amounts.append(best.x[i])
        return best.eqlin.marginals, np.array(phases), np.array(amounts)

    def _blend(self, a: Array, b: Array, share: float) -> Array:
        mixed = np.zeros(len(self._present))
        mixed[self._present] = (1 - share) * self.amounts(a) + share * self.amounts(b)
        composition = self.model.composition_of(list(mixed))
        return np.minimum(logit([composition[name] for name in self.free]), _REACH + 2)

    def coexist(self, u: Array, amounts: Array, bulk: Array) -> tuple[Array, Array] | None:
        """Newton's method on equal potentials and mass balance. Phases that vanish or merge are dropped."""
        target, d = self.amounts(bulk), len(self.free)
        for _ in range(120):
            k = len(u)
            if k == 1:
                return bulk[None], np.ones(1)
            # Near 1, a ratio moves in steps of 1e-16, and its logit must move enough to show.
            h = np.clip(1e-12 * np.exp(np.minimum(u, 40)), 1e-5, 1.0)[:, :, None]
            stencil = u[:, None] + np.concatenate(
                [np.zeros((k, 1, d)), h * np.eye(d), -h * np.eye(d)], axis=1
            )
            mu, n = self.potentials(stencil), self.amounts(stencil) / target
            by_u, n_by_u = ((v[:, 1 : d + 1] - v[:, d + 1 :]) / (2 * h) for v in (mu, n))
            jacobian = np.zeros(((k - 1) * (d + 1) + len(target), k, d + 1))
            for i in range(1, k):
                rows = slice((i - 1) * (d + 1), i * (d + 1))
                jacobian[rows, i, :d], jacobian[rows, 0, :d] = by_u[i].T, -by_u[0].T
            jacobian[-len(target) :, :, :d] = np.moveaxis(n_by_u * amounts[:, None, None], -1, 0)
            jacobian[-len(target) :, :, d] = n[:, 0].T
            residual = np.concatenate([(mu[1:, 0] - mu[0, 0]).ravel(), amounts @ n[:, 0] - 1])
            flat = jacobian.reshape(len(residual), -1)
            step = np.linalg.lstsq(flat, -residual)[0].reshape(k, d + 1)
            step /= max((abs(step[:, :d]) / np.maximum(abs(u) / 4, 1.0)).max(), 1.0)
            noise = 1e-11 + 2e-15 * np.exp(bulk.max())
            settled = abs(residual).max() < noise
            if not settled:
                u, amounts = u + step[:, :d], amounts + step[:, d]
            apart = abs(u[:, None] - u).max(axis=-1) + np.tri(k) * 9
            if apart.min() < 1e-4:
                i, j = np.unravel_index(apart.argmin(), apart.shape)
                amounts[i] += amounts[j]
                u, amounts = np.delete(u, j, 0), np.delete(amounts, j)
            elif amounts.min() < (0.0 if settled else -1.0) or k > d + 1:
                u, amounts = np.delete(u, amounts.argmin(), 0), np.delete(amounts, amounts.argmin())
                amounts = amounts / amounts.sum()
            elif settled:
                return u, amounts
        return None
