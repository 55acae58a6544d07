"""The calculator's one sample, its views, and what an edit in each view does to it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spinelgrid.base.errors import InputError
from spinelgrid.calculations.declarations import Input
from spinelgrid.chemistry.projections import spinel_ratios
from spinelgrid.chemistry.recalculation import formula_from, oxides_keeping, recalculated_total
from spinelgrid.models.spinel.composition import (
    ARRANGEMENTS,
    RATIOS,
    SITE_NAMES,
    Cations,
    end_member_fractions,
)
from spinelgrid.samples.rows import read_analyses
from spinelgrid.tables.numbers import parse_column
from spinelgrid.tables.writing import result_column
from spinelgrid.web.replies import FieldError

FORMS = {
    "oxides": ("SiO2", "TiO2", "Al2O3", "Cr2O3", "V2O3", "FeO", "MnO", "MgO", "NiO", "ZnO"),
    "end-members": tuple(f"X_{name}" for name in ARRANGEMENTS),
    "ratios": RATIOS,
    "sites": SITE_NAMES,
}
_EXAMPLE = dict(
    zip(FORMS["oxides"], (0, 0.05, 25.8, 43.1, 0.21, 16.9, 0.24, 13.2, 0.1, 0.15), strict=True)
)
_MINOR = ("SiO2", "V2O3", "MnO", "NiO", "ZnO")
_HELD = "sample."  # in the page's state, before a value of the sample that is being edited
_ROUNDING = 1e-9


def typed(text: object, field: str, spec: Input) -> float:
    """The number in a field, read as a cell of a table is."""
    try:
        (number,), _ = parse_column(np.array([text], object), None, spec.high, detection=False)
        if np.isnan(number):
            raise InputError(f"{spec.name} needs a number")
        return spec.scalar(number)
    except (InputError, TypeError) as error:
        raise FieldError(field, str(error)) from None


def entry(kind: str, name: str, text: object) -> float:
    limits = {"oxides": (0, 150), "end-members": (-2, 2)}.get(kind, (0, 1))
    return typed(text, name, Input(name, name, "1", *limits))


@contextmanager
def read_as_form(kind: str) -> Iterator[None]:
    """Blame the form that the block reads as a table of one row, and say nothing of that table."""
    try:
        yield
    except InputError as error:
        raise FieldError(kind, error.fields.get("reason", error.problem)) from None


def text_of(name: str, value: float) -> str:
    """A number that someone could have typed is shown whole, and any other is rounded."""
    if abs(value - round(value, 6)) < 1e-13 * max(value, 1):
        return np.format_float_positional(round(value, 6) + 0.0, trim="-")
    return f"{value:.{2 if name in FORMS['oxides'] else 4}f}"


def edits_in(state: Mapping[str, object]) -> tuple[str, dict[str, object]]:
    """The form that is being edited, and what was typed in it."""
    forms = {kind: {n: state[n] for n in names if n in state} for kind, names in FORMS.items()}
    edited = [(kind, texts) for kind, texts in forms.items() if texts]
    if len(edited) > 1:
        raise FieldError(None, f"the address gives both {edited[0][0]} and {edited[1][0]}")
    return edited[0] if edited else ("oxides", {})


@dataclass(frozen=True)
class Sample:
    """An analysis in wt%, and its site fractions if they were measured."""

    oxides: Mapping[str, float]
    sites: Mapping[str, float]
    note: str = ""  # on how the edit that made it was read

    @classmethod
    def held_in(cls, state: Mapping[str, object]) -> "Sample":
        def held(kind: str) -> dict[str, float]:
            if not any(_HELD + name in state for name in FORMS[kind]):
                return {}
            return {n: entry(kind, n, state.get(_HELD + n, 0)) for n in FORMS[kind]}

        return cls(held("oxides") or _EXAMPLE, held("sites"))

    @property
    def state(self) -> dict[str, float]:
        return {_HELD + name: x for name, x in {**self.oxides, **self.sites}.items() if x}

    @property
    def _arrays(self) -> dict[str, Any]:
        return {name: np.float64(x) for name, x in self.oxides.items()}

    @property
    def ratios(self) -> dict[str, float]:
        return {name: float(x) for name, x in spinel_ratios(self._arrays).items()}

    @property
    def total(self) -> float:
        """In wt%, with the oxygen of the ferric iron."""
        return float(recalculated_total(self._arrays))

    @property
    def views(self) -> dict[str, float]:
        members = {f"X_{name}": float(x) for name, x in end_member_fractions(**self.ratios).items()}
        return {**self.oxides, **members, **self.ratios, **self.sites}

    def edited(self, kind: str, texts: Mapping[str, object]) -> "Sample":
        """A field that reads as it did keeps its unrounded value."""
        before = {name: self.views.get(name, 0.0) for name in FORMS[kind]}
        values = before | {
            name: entry(kind, name, text or 0 if kind == "oxides" else text)
            for name, text in texts.items()
            if text != text_of(name, before[name])
        }
        if values == before:
            return self
        ratios, note = _read(kind, values)
        if kind == "oxides":
            return Sample(values, {})
        _read("oxides", self.oxides)  # an address can hold anything
        minor = {name: self.oxides[name] for name in _MINOR}
        oxides = oxides_keeping(Cations.from_ratios(**ratios), minor, self.total)
        oxides = {name: oxides[name] for name in self.oxides}
        return Sample(oxides, values) if kind == "sites" else Sample(oxides, {}, note)

    def losses(self, kind: str, after: "Sample") -> Iterator[str]:
        """What an edit in this form cost, beyond what was typed."""
        if self.sites and not after.sites:
            yield "The site fractions that were entered are dropped, and order is at equilibrium."
        if kind == "oxides" or after is self:
            return
        if after.note:
            yield f"{after.note[0].upper()}{after.note[1:]}."
        for name in _MINOR:
            was, now = self.oxides[name], after.oxides[name]
            if now < was - _ROUNDING:
                fate = f"cut to {now:.2g}" if now > _ROUNDING else "dropped"
                yield f"{name} ({text_of(name, was)} wt%) is {fate}: this composition has no room for it."
        cations, balance = formula_from(self._arrays)
        if abs(balance - cations["Fe3"]) > _ROUNDING:
            yield "The analysis did not balance in charge; its major oxides are adjusted so that it does."


def _read(kind: str, values: Mapping[str, float]) -> tuple[dict[str, float], str]:
    """The four ratios, and any note."""
    with read_as_form(kind):
        found = read_analyses(pd.DataFrame([values]), kind=kind)
    return {name: float(found[result_column(found, name)][0]) for name in RATIOS}, found.note[0]
