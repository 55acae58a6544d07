"""Isothermal sections through the Cr-Al-Fe3+ and Cr-Al-Ti triangles of spinel."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import ConvexHull
from scipy.special import expit, logit

from spinelgrid.base.arrays import Array
from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.units import ONE_BAR
from spinelgrid.calculations.catalogue import INPUTS
from spinelgrid.calculations.gaps.unmixing import Face
from spinelgrid.models.catalogue import ModelLike, load_model
from spinelgrid.models.spinel.composition import RATIOS

TRIANGLES = {"Cr-Al-Fe3": "fe3_number", "Cr-Al-Ti": "ti"}

_STEPS = 180
_EDGE = 1e-7  # how near the triangle's sides the mesh lies
_SPACING = 0.045  # between tie lines


@dataclass(frozen=True)
class Section:
    """Compositions are mole fractions of the three `corners`, along the last axis."""

    corners: tuple[str, str, str]
    T: float
    P: float
    tie_lines: Array  # (lines, 2, 3)
    triangles: Array  # (three-phase fields, 3, 3)
    _gap: Array = field(repr=False)  # facets that cover the two-phase fields, for shading

    def to_frame(self) -> pd.DataFrame:
        assemblages = [*self.triangles, *self.tie_lines]
        rows = [(i + 1, len(phases), *x) for i, phases in enumerate(assemblages) for x in phases]
        return pd.DataFrame(rows, columns=["assemblage", "phases", *self.corners])


def section(
    triangle: str = "Cr-Al-Fe3",
    *,
    mg_number: float,
    T: Any,
    P: Any = ONE_BAR,
    model: ModelLike = "spinel",
) -> Section:
    """Tie lines and three-phase fields on one of the `TRIANGLES`, at `mg_number` 0 or 1."""
    third = TRIANGLES[choose("triangle", triangle.removesuffix("+"), TRIANGLES)]
    mineral, T, P = load_model(model), INPUTS["T"].scalar(T), INPUTS["P"].scalar(P)
    if tuple(mineral.composition_inputs) != RATIOS:
        raise InputError(f"sections need a model of spinel, not '{mineral.name}'")
    if mg_number not in (0, 1):
        raise InputError(
            "mg_number must be 0 or 1: between them tie lines leave the triangle, and unmix finds them"
        )
    face = Face(
        mineral,
        dict.fromkeys(RATIOS, 0.0) | {"mg_number": mg_number, "cr_number": 0.5, third: 0.5},
        T,
        P,
    )

    i, j = np.triu_indices(_STEPS + 1)
    mesh = np.column_stack([i, j - i, _STEPS - j]) / _STEPS * (1 - 3 * _EDGE) + _EDGE
    energy = face.energy(_logits(mesh))
    hull = ConvexHull(np.column_stack([mesh[:, :2], energy]))
    facets = hull.simplices[hull.equations[:, 2] < -1e-9]
    sides = np.stack([facets, np.roll(facets, 1, axis=1)], axis=-1)
    lengths = np.linalg.norm(np.diff(mesh[sides], axis=2)[:, :, 0], axis=-1)
    humped = (lengths > 2.5 / _STEPS) & (
        face.energy(_logits(mesh[sides].mean(axis=2))) > energy[sides].mean(axis=2) + 1e-10
    )

    def refined(rough: Array) -> Array | None:
        found = face.coexist(
            _logits(rough), np.full(len(rough), 1 / len(rough)), _logits(rough.mean(axis=0))
        )
        return _fractions(found[0]) if found and len(found[0]) == len(rough) else None

    triangles: list[Array] = []
    for rough in mesh[facets[humped.all(axis=1)]]:
        exact = refined(rough)
        if exact is not None and all(
            abs(exact.mean(axis=0) - t.mean(axis=0)).max() > 1e-5 for t in triangles
        ):
            triangles.append(exact)
    two_phase = humped.sum(axis=1) == 2
    lines = mesh[sides[two_phase][humped[two_phase]]]
    centres, tie_lines = lines.mean(axis=1), []
    crowded = np.zeros(len(lines), bool)
    for side in (corners[[k, k - 1]].mean(axis=0) for corners in triangles for k in range(3)):
        crowded |= np.linalg.norm(centres - side, axis=1) < _SPACING / 2
    for k in np.argsort(centres.min(axis=1)):
        if not crowded[k] and (exact := refined(lines[k])) is not None:
            tie_lines.append(exact)
            crowded |= np.linalg.norm(centres - centres[k], axis=1) < _SPACING
    A = "Mg" if mg_number else "Fe"
    apex = f"{A}2TiO4" if third == "ti" else "MgFe2O4" if mg_number else "Fe3O4"
    found = np.reshape(tie_lines, (-1, 2, 3)), np.reshape(triangles, (-1, 3, 3))
    return Section(
        (apex, f"{A}Cr2O4", f"{A}Al2O4"), T, P, *found, mesh[facets[humped.sum(axis=1) >= 2]]
    )


def _logits(x: Array) -> Array:
    return logit(np.stack([x[..., 1] / (x[..., 1] + x[..., 2]), x[..., 0]], axis=-1))


def _fractions(u: Array) -> Array:
    chromian, third = np.moveaxis(expit(u), -1, 0)
    return np.stack([third, (1 - third) * chromian, (1 - third) * (1 - chromian)], axis=-1)
