"""One mineral's columns in a table, and their values with iron counted once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array, quotient
from spinelgrid.samples.analyses.bases import BY_MASS, MOST_PERCENT, row_bases
from spinelgrid.samples.analyses.chemistry import FERRIC, MASS, recalculated_total
from spinelgrid.samples.analyses.ferric import RatioColumn, from_oxides, from_ratio
from spinelgrid.samples.analyses.headers import Column, OxideHeader
from spinelgrid.samples.analyses.iron import AS_FEO, IronColumn, total_iron
from spinelgrid.samples.tables.notes import Notes
from spinelgrid.samples.tables.numbers import parse_column
from spinelgrid.samples.tables.table import Table

_NOISE = 0.5  # wt%; a negative value down to this is a zero with background subtracted
_TOTAL_IRON = {"FeOT": "total iron as FeO", "Fe2O3T": "total iron as Fe2O3"}


class _Amounts(NamedTuple):
    grams: Array  # of the oxide: in 100 g if `by_mass`, and otherwise in some amount of the mineral
    factor: Array  # from the numbers in the file
    by_mass: Array


def _grams(header: OxideHeader, basis: str) -> float:
    """The grams of oxide for which 1 in a column stands."""
    element, cations, _ = header.formula
    oxide = header.formula.grams_per_cation
    if basis in BY_MASS:
        return BY_MASS[basis] * (oxide / MASS[element] if header.element else 1.0)
    return oxide * (1 if header.element or basis in ("cations", "atomic %") else cations)


class Analysis:
    """One mineral in every row.

    Its `oxides` are in wt%, with all iron as FeO. Blanks, values below detection and small negatives
    are 0. Rows in moles are brought to 100 wt%, counting the oxygen of their ferric iron.
    """

    def __init__(
        self, table: Table, label: str, columns: list[Column], fe3: str = "balance"
    ) -> None:
        self.table, self.label, self.columns, self.fe3 = table, label, columns, fe3
        self.address = table.address(columns[0][0])
        self.error_columns: dict[int, Column] = {}  # by the value's column
        self.ratio_columns: list[RatioColumn] = []
        self.notes = Notes(len(table), table.problems)
        self._given = {i: self._read(i, header) for i, header in columns}
        self._scale = np.ones(())  # by which their grams have been multiplied
        if (molar := self._molar_rows()).any():
            rough = np.sum([a.grams for a in self._given.values()], 0)  # iron may be there twice
            self._rescale(molar, rough)
            self._count_iron(Notes(len(table)), molar)
            self._rescale(molar, recalculated_total(self.oxides))
        self._count_iron(self.notes, molar)
        self.total = sum(self.oxides.values(), np.zeros(len(table)))

    def _read(self, column: int, header: OxideHeader) -> _Amounts:
        table, name = self.table, self.table.headers[column]
        index, named = row_bases(table, header.units)
        bases = np.array([basis or header.basis or "wt%" for basis in named], object)
        scales = np.array([BY_MASS.get(basis, 1.0) for basis in bases])
        values, unreadable = table.numbers(column, MOST_PERCENT / scales.min())
        self.notes.reject(
            unreadable, "{} is not a number: '{!s:.40}'", name, table.cells[:, column]
        )
        if header.units is not None:
            mixed = len({*named} - {""}) > 1  # a blank is clear enough where the other rows agree
            unknown = np.array([b is None or (mixed and not b) for b in named])[index] & (
                values > 0
            )
            units = table.cells[:, header.units]
            self.notes.reject(unknown, "{} has no known unit: '{!s:.40}'", name, units)
        percent = values * scales[index]
        impossible = (percent < -_NOISE) | (percent > MOST_PERCENT)
        self.notes.reject(impossible, "{} is {:g} {}", name, values, bases[index])
        factor = np.array([_grams(header, basis) for basis in bases])[index]
        grams = np.where((values > 0) & ~impossible, values * factor, 0.0)
        return _Amounts(grams, factor, np.isin(bases, list(BY_MASS))[index])

    def _molar_rows(self) -> Array:
        given = self._given.values()
        molar = np.any([(a.grams > 0) & ~a.by_mass for a in given], axis=0)
        if molar.any():
            weighed = np.any([(a.grams > 0) & a.by_mass for a in given], axis=0)
            self.notes.reject(weighed & molar, "its units mix masses and moles")
            # Scaling would make a whole analysis of a row of errors, or of a part of one.
            moles = np.sum([a.grams / a.factor for a in given], axis=0)
            usual = float(np.median(moles[molar]))
            problem = f"not a whole analysis: its sum is far from the usual {usual:.3g}"
            self.notes.reject(molar & (abs(moles / usual - 1) > 0.5), problem)
            if usual > 50 and all(h.basis == "mol%" and not h.element for _, h in self.columns):
                self.notes.warn(molar & (abs(moles - 100) > 3), "its mol% do not sum to 100")
        return molar

    def _rescale(self, rows: Array, total: Array) -> None:
        scale = np.where(rows, quotient(100, total), 1.0)
        self._scale = self._scale * scale
        for amounts in self._given.values():
            amounts.grams[:] *= scale

    def _count_iron(self, notes: Notes, molar: Array) -> None:
        others = {h.oxide: self._given[i].grams for i, h in self.columns if h.oxide not in AS_FEO}
        self._irons = {
            i: IronColumn(self.table.headers[i], h.oxide, self._given[i].grams * AS_FEO[h.oxide])
            for i, h in self.columns
            if h.oxide in AS_FEO
        }
        self.iron = total_iron(list(self._irons.values()), others, notes, ~molar)
        self.oxides = others | {"FeO": self.iron.feo}

    @cached_property
    def ferric(self) -> tuple[Array, Array]:
        """The measured Fe3+/ΣFe and any error that is given for it; NaN where there is none."""
        share = from_oxides(list(self._irons.values()), self.iron.used, self.iron.feo)
        wanted = self.fe3 == "measured"  # otherwise a fault in these columns is no matter
        if not self.ratio_columns or (len(self.ratio_columns) > 1 and not wanted):
            return share, np.full_like(share, np.nan)
        notes = self.notes if wanted else Notes(len(share))
        stated, error = from_ratio(self.table, self.ratio_columns, notes)
        return np.where(np.isnan(stated), share, stated), error

    @property
    def values(self) -> dict[str, Array]:
        """What `formula_from` takes: the `oxides`, and `FERRIC` if it is to be used."""
        return self.oxides | ({FERRIC: self.ferric[0]} if self.fe3 == "measured" else {})

    def errors(self, percent: float | None, notes: Notes) -> dict[str, Array]:
        """One standard deviation of each of `values`, from its column, or else `percent` of its value."""
        variances = {name: np.zeros(len(self.table)) for name in self.values}
        counted, relative = (
            dict(zip(self._irons, self.iron.used, strict=True)),
            (percent or 0) / 100,
        )
        for i, header in self.columns:
            error = self._error(i, relative, notes) * AS_FEO.get(header.oxide, 1.0)
            variances["FeO" if i in counted else header.oxide] += error**2 * counted.get(i, 1)
            if FERRIC in variances and header.oxide in ("FeO", "Fe2O3"):
                other = self.ferric[0] if header.oxide == "FeO" else 1 - self.ferric[0]
                variances[FERRIC] += quotient(error * other, self.iron.feo) ** 2
        if FERRIC in variances and self.ratio_columns:
            share, error = self.ferric
            variances[FERRIC] = np.where(np.isnan(error), share * relative, error) ** 2
        return {name: np.sqrt(variance) for name, variance in variances.items()}

    def _error(self, column: int, relative: float, notes: Notes) -> Array:
        """Of one column, in wt% of its oxide."""
        grams, factor, _ = self._given[column]
        if column not in self.error_columns:
            return grams * relative
        i, header = self.error_columns[column]
        cells = [c.strip(" ()±+/-") if isinstance(c, str) else c for c in self.table.cells[:, i]]
        given, unreadable = parse_column(np.array(cells, object), self.table.mark, MOST_PERCENT)
        name = self.table.headers[i]
        notes.warn(unreadable, f"the error '{name}' is not a number, and was not used")
        unit = _grams(header, header.basis) if header.basis and header.units is None else factor
        size = unit * self._scale if header.role == "error" else grams / 100
        return np.where(np.isnan(given), grams * relative, abs(given) * header.scale * size)

    def meanings(self) -> dict[int, str]:
        """What each column that is read stands for."""
        found = {i: f"{header.role} of {header.oxide}" for i, header in self.error_columns.values()}
        for i, header in self.columns:
            name = _TOTAL_IRON.get(header.oxide, header.oxide)
            if header.units is not None:
                found |= {i: name, header.units: "units"}
            elif header.element:
                found[i] = str(header.basis)
            else:
                found[i] = name if header.basis in (None, "wt%") else f"{name} in {header.basis}"
        if self.fe3 == "measured":
            found |= {ratio.column: f"measured {FERRIC}" for ratio in self.ratio_columns}
        return found
