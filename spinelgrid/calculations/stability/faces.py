"""Handing points to the assemblage kernels, grouped by the face of the composition space they lie on."""

import itertools
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, stack_rows
from spinelgrid.base.units import GAS_CONSTANT, ONE_BAR
from spinelgrid.kernels.assemblage.landscape import (
    FACE_RECORD,
    MAX_STARTS,
    PHASES_RECORD,
    STARTS,
    STARTS_RECORD,
    allocate,
)
from spinelgrid.models.mixing import State
from spinelgrid.models.site_form import SiteForm, independent

_NEGLIGIBLE = 1e-30
_MAJOR = 0.01  # an amount that can be left to follow from the others without losing their traces
_SOFTENED = 0.02  # how much of the face's centre is mixed into each start


class Batch(NamedTuple):
    """The points on one face, in their order, and the kernels' first arguments for them."""

    points: Array
    records: tuple[Array, Array, Array]
    given: Array
    conserved: Array


def by_face(
    form: SiteForm, single: State, exchange: Array | None = None
) -> tuple[tuple[int, ...], list[Batch]]:
    """The shape of a state, and its flattened points, at its conditions of order.

    With an `exchange` potential in J/mol, the first amount may replace the second, so neither is conserved.
    Points whose composition has no freedom are left out.
    """
    T, P = single.conditions.T_order, single.conditions.P_order
    conditions = (
        1 / (GAS_CONSTANT * T),
        T,
        P - ONE_BAR,
        0.0 if exchange is None else exchange,
        *form.anomaly(T)[:2],
    )
    given, shape = stack_rows([*conditions, *map(single.site_fraction, form.names)])
    y, workspaces = given[len(conditions) :], (allocate(PHASES_RECORD), allocate(STARTS_RECORD))
    batches = []
    for face, fractions, points in _faces(form, y, () if exchange is None else (0, 1)):
        rows = [*range(len(conditions)), *(len(conditions) + fractions)]
        conserved = np.ascontiguousarray(form.conserved[:, fractions])
        batches.append(Batch(points, (face, *workspaces), given[np.ix_(rows, points)], conserved))
    return shape, batches


def without_negligible(amounts: Sequence[Array]) -> list[Array]:
    """An amount too small to have any effect counts as absent."""
    return [np.where(amount < _NEGLIGIBLE, 0.0, amount) for amount in amounts]


def _faces(
    form: SiteForm, y: Array, traded: tuple[int, ...]
) -> Iterator[tuple[Array, Array, Array]]:
    """For each face among the columns of `y`: its record, its fractions and its points."""
    pattern = np.vstack([y > 0, np.einsum("ck,kp->cp", form.conserved, y) > _MAJOR])
    packed = np.ascontiguousarray(np.packbits(pattern, axis=0).T)
    codes = packed.view(f"V{packed.shape[1]}").ravel()
    changes = np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))  # on a grid they are few
    _, first, kinds = np.unique(codes[changes], return_index=True, return_inverse=True)
    kinds = np.repeat(kinds, np.diff(changes, append=len(codes)))
    for kind, point in enumerate(changes[first]):
        present, major = np.split(pattern[:, point], [len(y)])
        fractions = np.flatnonzero(present)
        face = _face(form, tuple(fractions.tolist()), tuple(major.tolist()), traded)
        if face[0].amounts:
            yield face, fractions, np.flatnonzero(kinds == kind)


@lru_cache(512)
def _face(
    form: SiteForm, present: tuple[int, ...], major: tuple[bool, ...], traded: tuple[int, ...]
) -> Array:
    """The kernels' record of the model where only the fractions `present` are positive."""
    records, live, n = allocate(FACE_RECORD), list(present), len(present)
    face, sites = records[0], form.sites[:, live]
    # With the sites' sums first, a balance that is kept says something new.
    minor_first = [i for i in np.argsort(major, kind="stable") if i not in traded]
    rows = np.vstack([sites, form.balances[:, live], form.conserved[minor_first][:, live]])
    limit = len(sites) + len(form.balances)
    kept = independent(rows)
    balances = [i for i in kept if len(sites) <= i < limit]
    A, C = rows[[*balances, *range(len(sites))]], rows[[i for i in kept if i >= limit]]

    face.fractions, face.constraints, face.amounts = n, len(A), len(C)
    face.m[:n], face.A[: len(A), :n], face.C[: len(C), :n] = form.multiplicities[live], A, C
    face.a[len(balances) : len(A)] = 1.0
    face.stiffness[:n, :n] = A.T @ A
    face.multipliers[: len(A) + len(C), :n] = np.linalg.pinv(np.vstack([A, C]).T)
    if traded:
        face.traded[:n] = form.conserved[traded[0], live]
    face.linear[:, :n], face.quadratic[:, :n, :n], cubic = form.terms(present)
    face.cubics = len(cubic)
    for k, (factors, parts) in enumerate(cubic.items()):
        face.cubic[:, k], face.factors[k] = parts, factors

    face.quick = form.quick
    starts = starts_on(form, live)
    face.starts, face.start[:n, : len(starts)] = len(starts), starts.T
    if face.quick:
        face.slots[:n] = live
        face.slot_starts.reshape(2, -1, STARTS)[:, live] = np.split(starts.T, 2, axis=1)
    return records


def starts_on(form: SiteForm, live: list[int]) -> Array:
    """The face's ordered arrangements, and mixtures of them for the lanes that are left."""
    outside = np.delete(form.arrangements, live, axis=1).any(axis=1)
    corners = form.arrangements[~outside][:MAX_STARTS, live]
    count = MAX_STARTS if len(corners) > STARTS else 2 * STARTS
    middles = [(a + b) / 2 for a, b in itertools.combinations(corners, 2)]
    rng = np.random.default_rng(0)
    mixtures = rng.dirichlet(np.full(len(corners), 0.7), count) @ corners
    spare = [*rng.permutation(middles)[: count // 4], *mixtures]
    starts = np.vstack([corners, *spare])[:count]
    compounds = [y[live] for y in form.compounds if not np.delete(y, live).any()]
    starts = np.vstack([starts[: count - len(compounds)], *compounds])
    return np.maximum((1 - _SOFTENED) * starts + _SOFTENED * corners.mean(axis=0), 1e-6)
