"""One mineral's columns in a table, and their values with iron counted once."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property, reduce
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array, quotient
from spinelgrid.chemistry.recalculation import FERRIC, MASS, OXIDES, Oxide, recalculated_total
from spinelgrid.tables.analyses.ferric import from_oxides, from_ratio
from spinelgrid.tables.analyses.iron import AS_FEO, IronColumn, total_iron
from spinelgrid.tables.layouts.species import BY_MASS, PER_CENT, species_for
from spinelgrid.tables.layouts.values import IRON_BY_TOTALS, Meaning
from spinelgrid.tables.numbers import parse_column
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table
from spinelgrid.tables.vocabulary import basis_named, mentions

Key = TypeVar("Key")

MOST_PERCENT = 150.0
_NOISE = 0.5  # wt%; a negative value down to this is a zero with background subtracted
_MAJOR = ("Mg", "Fe", "Al", "Cr", "Ti")
_SLIGHT, _SHORT, _FAR_SHORT = 1.0, 95.0, 90.0  # wt%: of an oxide, and of totals
_BLANK = "{} is blank, and the total is only {:.1f} wt%"
_TOTAL_IRON = {"FeOT": "total iron as FeO", "Fe2O3T": "total iron as Fe2O3"}


class Column(NamedTuple):
    """A column of one oxide or element."""

    oxide: str  # a key of OXIDES, or FeOT or Fe2O3T for total iron
    label: str  # its mineral; in a proposal, whatever else the header says
    role: str  # as in a layout
    basis: str | None = None  # such as wt%, ppm or cations
    element: bool = False  # whether the amount is of the metal, for which `oxide` stands
    at: int = 0  # in its table
    units: int | None = None  # the column that gives the basis row by row
    why: str = ""  # for a basis that the header does not state
    sigmas: float = 1.0  # of an error

    @property
    def subject(self) -> tuple[str, bool, str]:
        """What a value shares with the columns of its error and its unit."""
        return self.oxide, self.element, self.label

    @property
    def formula(self) -> Oxide:
        return OXIDES[self.oxide.removesuffix("T")]

    def meaning(self) -> Meaning:
        return Meaning(self.role, species_for(self.oxide, self.element), self.basis or "")


def metals(columns: Iterable[Column]) -> set[str]:
    return {c.formula.element for c in columns}


def grouped(columns: Iterable[Column], key: Callable[[Column], Key]) -> dict[Key, list[Column]]:
    groups = defaultdict(list)
    for column in columns:
        groups[key(column)].append(column)
    return groups


def row_bases(table: Table, column: int | None) -> tuple[Array, list[str | None]]:
    """A column of units, as an index for each row into the bases that it names. A blank is ''."""
    if column is None:
        return np.zeros((), int), [""]
    index, cells = pd.factorize(table.cells[:, column].astype(object))
    return index, [basis_named(text) if (text := str(cell).strip(" -–")) else "" for cell in cells]


class _Amounts(NamedTuple):
    grams: Array  # of the oxide: in 100 g if `by_mass`, and otherwise in some amount of the mineral
    factor: Array  # from the numbers in the file
    by_mass: Array
    blank: Array


def _grams(column: Column, basis: str) -> float:
    """The grams of oxide for which 1 in a column stands."""
    element, cations, _ = column.formula
    oxide = column.formula.grams_per_cation
    if basis in BY_MASS:
        return BY_MASS[basis] * (oxide / MASS[element] if column.element else 1.0)
    return oxide * (1 if column.element or basis in ("cations", "atomic %") else cations)


class Analysis:
    """One mineral in every row.

    Its `oxides` are in wt%, with all iron as FeO. Blanks, values below detection and small negatives
    are 0. Rows in moles are brought to 100 wt%, counting the oxygen of their ferric iron.
    """

    def __init__(self, table: Table, label: str, columns: list[Column], fe3: str) -> None:
        self.table, self.label, self.fe3 = table, label, fe3
        self.address = table.address(columns[0].at)
        self.ratio_columns: list[int] = []  # of ferric to other iron
        self.notes = Notes(len(table), table.problems)
        self._given: dict[Column, _Amounts] = {}
        # Traces come last, and count where nothing before has given their element.
        for c in columns:
            same = [a.grams for o, a in self._given.items() if o.formula[0] == c.formula[0]]
            if c.role != "trace" or not same:
                self._given[c] = self._read(c, self.notes)
            elif not (given := np.any(same, axis=0)).all():
                amounts = self._read(c, Notes(len(table)))
                amounts.grams[given] = 0.0
                self._given |= {c: amounts} if amounts.grams.any() else {}
        self.columns = list(self._given)
        errors = {c.at: table.error_of(c.at) for c in self.columns}
        self.error_columns = {value: error for value, error in errors.items() if error is not None}
        self._scale = np.ones(())  # by which their grams have been multiplied
        if (molar := self._molar_rows()).any():
            rough = np.sum([a.grams for a in self._given.values()], 0)  # iron may be there twice
            self._rescale(molar, rough)
            self._count_iron(Notes(len(table)), molar)
            self._rescale(molar, recalculated_total(self.oxides))
        self._count_iron(self.notes, molar)
        self.total = sum(self.oxides.values(), np.zeros(len(table)))

    def _read(self, column: Column, notes: Notes) -> _Amounts:
        table = self.table
        name, cells = table.headers[column.at], table.cells[:, column.at]
        index, named = row_bases(table, column.units)
        bases = np.array([basis or column.basis or "wt%" for basis in named], object)
        scales = np.array([BY_MASS.get(basis, 1.0) for basis in bases])
        values, unreadable = table.numbers(column.at, MOST_PERCENT / scales.min())
        notes.reject(unreadable, "{} is not a number: '{!s:.40}'", name, cells)
        if column.units is not None:
            mixed = len({*named} - {""}) > 1  # a blank is clear enough where the other rows agree
            unknown = np.array([b is None or (mixed and not b) for b in named])[index]
            message, units = "{} has no known unit: '{!s:.40}'", table.cells[:, column.units]
            notes.reject(unknown & (values > 0), message, name, units)
        percent = values * scales[index]
        impossible = (percent < -_NOISE) | (percent > MOST_PERCENT)
        notes.reject(impossible, "{} is {:g} {}", name, values, bases[index])
        factor = np.array([_grams(column, basis) for basis in bases])[index]
        grams = np.where((values > 0) & ~impossible, values * factor, 0.0)
        return _Amounts(grams, factor, np.isin(bases, list(BY_MASS))[index], np.isnan(values))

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
            for c, amounts in self._given.items():  # and would hide what a blank leaves out
                if c.formula.element in _MAJOR and (full := molar & (amounts.grams > 0)).any():
                    short = molar & amounts.blank & (moles < np.median(moles[full]) * _SHORT / 100)
                    name = self.table.headers[c.at]
                    self.notes.reject(short, "{} is blank, and the sum is short", name)
            if usual > 50 and all(c.basis == "mol%" and not c.element for c in self.columns):
                self.notes.warn(molar & (abs(moles - 100) > 3), "its mol% do not sum to 100")
        return molar

    def _rescale(self, rows: Array, total: Array) -> None:
        scale = np.where(rows, quotient(100, total), 1.0)
        self._scale = self._scale * scale
        for amounts in self._given.values():
            amounts.grams[:] *= scale

    def _count_iron(self, notes: Notes, molar: Array) -> None:
        grams = {c: amounts.grams for c, amounts in self._given.items()}
        alike = grouped((c for c in grams if c.oxide not in AS_FEO), lambda c: c.oxide)
        others = {name: reduce(np.add, map(grams.__getitem__, own)) for name, own in alike.items()}
        self._irons = {
            c: IronColumn(
                self.table.headers[c.at], c.oxide, x * AS_FEO[c.oxide], c.role == "calculated"
            )
            for c, x in grams.items()
            if c.oxide in AS_FEO
        }
        by_totals = self.table.reading.iron == IRON_BY_TOTALS
        self.iron = total_iron(list(self._irons.values()), others, notes, ~molar, by_totals)
        self.oxides = others | {"FeO": self.iron.feo}

    def reject_blanks(self, total: Array, least: float, notes: Notes) -> None:
        """A blank is no zero where it leaves the recalculated `total` short of the `least` that is good.

        An oxide that is slight in other rows can explain only a total that is far short.
        """
        if not (total < least).any():
            return
        for element, own in grouped(self._given, lambda c: c.formula.element).items():
            blank = np.all([self._given[c].blank for c in own], axis=0)
            grams = np.max([self._given[c].grams for c in own], axis=0)[~blank]
            plentiful = bool(grams.size and np.median(grams) > _SLIGHT)
            if plentiful or element in _MAJOR:
                limit = least if plentiful else _FAR_SHORT if grams.size else _SHORT
                name = self.table.headers[own[0].at]
                notes.reject(blank & (total < limit), _BLANK, name, total)
            if plentiful and element in _MAJOR:
                self._reject_gaps(own, total, notes)

    def _reject_gaps(self, own: list[Column], total: Array, notes: Notes) -> None:
        """So too for `n.d.`, and for FeO beside Fe2O3, if the column's usual value fills the total."""
        short = total < _SHORT
        for c in own:
            if c.oxide in _TOTAL_IRON:
                short &= self._given[c].grams == 0
        for c in (c for c in own if c.oxide != "Fe2O3"):  # without which FeO is all of the iron
            grams, cells = self._given[c].grams, self.table.cells[:, c.at]
            usual = np.median(grams[grams > 0]) if grams.any() else 0.0
            rows = np.flatnonzero(short & (grams == 0) & (abs(total + usual - 100) < usual * 0.75))
            gaps = [
                r
                for r in rows
                if self._given[c].blank[r] or mentions("undetermined", str(cells[r]))
            ]
            notes.reject(np.array(gaps, int), _BLANK, self.table.headers[c.at], total)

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
        counted = dict(zip(self._irons, self.iron.used, strict=True))
        relative = (percent or 0.0) / 100
        for c in self.columns:
            error = self._error(c, relative, notes) * AS_FEO.get(c.oxide, 1.0)
            variances["FeO" if c in counted else c.oxide] += error**2 * counted.get(c, 1)
            if FERRIC in variances and c.oxide in ("FeO", "Fe2O3"):
                other = self.ferric[0] if c.oxide == "FeO" else 1 - self.ferric[0]
                variances[FERRIC] += quotient(error * other, self.iron.feo) ** 2
        if FERRIC in variances and self.ratio_columns:
            share, error = self.ferric
            variances[FERRIC] = np.where(np.isnan(error), share * relative, error) ** 2
        return {name: np.sqrt(variance) for name, variance in variances.items()}

    def _error(self, column: Column, relative: float, notes: Notes) -> Array:
        """Of one column, in wt% of its oxide."""
        table, amounts = self.table, self._given[column]
        grams = amounts.grams
        if (at := self.error_columns.get(column.at)) is None:
            return grams * relative
        cells = [c.strip(" ()±+/-") if isinstance(c, str) else c for c in table.cells[:, at]]
        given, unreadable = parse_column(np.array(cells, object), table.mark, MOST_PERCENT)
        notes.warn(unreadable, f"the error '{table.headers[at]}' is not a number, and was not used")
        error = table.meanings[at]
        if error.unit == PER_CENT:
            size = grams / 100
        else:
            size = (_grams(column, error.unit) if error.unit else amounts.factor) * self._scale
        unused = np.isnan(given) | ((grams == 0) & (column.role == "trace"))
        return np.where(unused, grams * relative, abs(given) / error.sigmas * size)

    def meanings(self) -> dict[int, str]:
        """What each column that is read stands for."""
        found = {}
        for c in self.columns:
            if (error := self.error_columns.get(c.at)) is not None:
                relative = self.table.meanings[error].unit == PER_CENT
                found[error] = f"{'percent ' * relative}error of {c.oxide}"
            name = _TOTAL_IRON.get(c.oxide, c.oxide)
            if c.units is not None:
                found |= {c.at: name, c.units: "units"}
            elif c.element:
                found[c.at] = str(c.basis)
            else:
                found[c.at] = name if c.basis == "wt%" else f"{name} in {c.basis}"
        if self.fe3 == "measured":
            found |= dict.fromkeys(self.ratio_columns, f"measured {FERRIC}")
        return found
