"""Isothermal sections through the Cr-Al-Fe3+ and Cr-Al-Ti triangles of spinel."""

import logging
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array, quotient
from spinelgrid.base.errors import InputError, RunError, choose
from spinelgrid.base.units import ONE_BAR
from spinelgrid.calculations.declarations import FORSTERITE, PRESSURE, TEMPERATURE
from spinelgrid.calculations.olivine_exchange import beside_olivine, mg_number_beside
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.stability.mixture import Split
from spinelgrid.models.base import Conditions
from spinelgrid.models.catalogue import ModelLike
from spinelgrid.models.spinel.composition import Cations

TRIANGLES = {"Cr-Al-Fe3": "fe3_number", "Cr-Al-Ti": "ti"}

_STEPS = 180
_SPACING = 0.045  # between tie lines


@dataclass(frozen=True)
class Section:
    """The result of `section`. Compositions are mole fractions of the `corners`, along the last axis.

    Attributes
    ----------
    corners : tuple of str
        The formulas at the top, left and right.
    T, P : float
        In K and GPa.
    tie_lines, triangles : numpy.ndarray
        Shaped (lines, 2, 3) and (three-phase fields, 3, 3).
    Fo : float or None
        The olivine with which the spinels exchange Fe and Mg.

    Examples
    --------
    >>> sg.section(mg_number=0, T="400 degC").triangles.shape
    (1, 3, 3)
    """

    corners: tuple[str, str, str]
    T: float
    P: float
    tie_lines: Array
    triangles: Array
    _gap: Array = field(repr=False)  # facets that cover the fields of several phases, for shading
    Fo: float | None = None
    _mg_numbers: Array | None = field(repr=False, default=None)  # of each row of the frame

    def to_frame(self) -> pd.DataFrame:
        """A row for each phase of each triangle and tie line."""
        assemblages = [*self.triangles, *self.tie_lines]
        rows = [(i + 1, len(phases), *x) for i, phases in enumerate(assemblages) for x in phases]
        frame = pd.DataFrame(rows, columns=["assemblage", "phases", *self.corners])
        return frame if self.Fo is None else frame.assign(mg_number=self._mg_numbers)


def section(
    triangle: str = "Cr-Al-Fe3",
    *,
    mg_number: float | None = None,
    Fo: float | None = None,
    T: float | str,
    P: float | str = ONE_BAR,
    model: ModelLike | None = None,
) -> Section:
    """Tie lines and three-phase fields on a triangle of spinels.

    Parameters
    ----------
    triangle : {"Cr-Al-Fe3", "Cr-Al-Ti"}
    mg_number : {0, 1}, optional
        Of every spinel.
    Fo : float, optional
        In place of `mg_number`: each spinel exchanges Fe and Mg with this olivine.
    T, P : float or str
        In K and GPa, or text with a unit.
    model : str, path or mapping
        A model of spinel.

    Returns
    -------
    Section

    Examples
    --------
    >>> [len(sg.section(Fo=0.9, T=f"{T} degC").tie_lines) > 0 for T in (1050, 1100)]
    [True, False]
    """
    third = TRIANGLES[choose("triangle", triangle.removesuffix("+"), TRIANGLES)]
    mineral, T, P = Properties(model), TEMPERATURE.scalar(T), PRESSURE.scalar(P)
    if "mg_number" not in mineral.inputs:
        raise InputError(f"sections need a model of spinel, not '{mineral.model_name}'")
    if (Fo is None) == (mg_number is None):
        raise InputError("give either Fo, or mg_number=0 or mg_number=1")
    if mg_number not in (0, 1, None):
        raise InputError(
            "mg_number must be 0 or 1: between them tie lines leave the triangle. Give Fo instead, "
            "or use unmix"
        )
    mesh, facets = _mesh()
    bulk = dict.fromkeys(TRIANGLES.values(), np.zeros(1))
    bulk |= {third: mesh[:, 0], "cr_number": quotient(mesh[:, 1], mesh[:, 1] + mesh[:, 2])}
    if Fo is None:
        amounts = mineral.model.amounts(bulk | {"mg_number": np.full(1, mg_number, np.float64)})
        split = Split(mineral.model, amounts, Conditions.equilibrium(np.full(1, T), np.full(1, P)))
    else:
        Fo = FORSTERITE.scalar(Fo)
        bulk |= {"Fo": np.full(1, Fo), "T": np.full(1, T)}
        split = _beside(mineral, bulk, P)
    if not split.count.all():
        raise RunError("the search for coexisting phases did not converge")

    lines, triangles = (_phases(split, count, third) for count in (2, 3))
    triangles = _spaced(triangles, np.empty((0, 3)), 1e-5)
    sides = (triangles + np.roll(triangles, 1, axis=1))[..., :3].reshape(-1, 3) / 2
    lines = _spaced(lines, sides, _SPACING)
    A = "(Mg,Fe)" if Fo is not None else "Mg" if mg_number else "Fe"
    apex = f"{A}2TiO4" if third == "ti" else "Fe3O4" if A == "Fe" else f"{A}Fe2O4"
    gap = mesh[facets[(split.count[facets] > 1).sum(axis=1) >= 2]]
    mg_numbers = np.append(triangles[..., 3], lines[..., 3])
    corners = apex, f"{A}Cr2O4", f"{A}Al2O4"
    return Section(corners, T, P, lines[..., :3], triangles[..., :3], gap, Fo, mg_numbers)


def _beside(mineral: Properties, bulk: dict[str, Array], P: float) -> Split:
    if P != ONE_BAR:
        note = "P has no effect on the olivine: its exchange with spinel is calibrated at 1 bar"
        logging.getLogger("spinelgrid").warning(note)
    alone, _ = mg_number_beside(mineral.model, bulk, P)
    return beside_olivine(mineral.model, bulk | {"mg_number": alone}, bulk["T"], P)


def _mesh() -> tuple[Array, Array]:
    """The nodes of the triangle, and the three nodes of each facet."""
    i, j = np.nonzero(np.add.outer(*[np.arange(_STEPS + 1)] * 2) <= _STEPS)
    node = np.full((_STEPS + 2, _STEPS + 2), -1)
    node[i, j] = np.arange(len(i))
    upright = [node[i, j], node[i + 1, j], node[i, j + 1]]
    facets = np.hstack([upright, [node[i + 1, j + 1], *upright[1:]]]).T
    return np.column_stack([i, j, _STEPS - i - j]) / _STEPS, facets[(facets >= 0).all(axis=1)]


def _phases(split: Split, count: int, third: str) -> Array:
    """Every assemblage of `count` phases: the fractions of the three corners, then `mg_number`."""
    n = Cations(*np.moveaxis(split.held[split.count == count, :count], -1, 0))
    apex = n.Ti if third == "ti" else n.Fe3 / 2
    return np.stack([apex, n.Cr / 2, n.Al / 2, n.ratios()["mg_number"]], axis=-1)


def _spaced(assemblages: Array, avoided: Array, spacing: float) -> Array:
    """Those whose centres are `spacing` apart, from the triangle's sides inwards."""
    centres = assemblages[..., :3].mean(axis=1)
    free = (np.linalg.norm(centres[:, None] - avoided, axis=-1) > spacing / 2).all(axis=1)
    kept = []
    for k in np.argsort(centres.min(axis=1), kind="stable"):
        if free[k]:
            kept.append(k)
            free &= np.linalg.norm(centres - centres[k], axis=1) > spacing
    return assemblages[kept]
