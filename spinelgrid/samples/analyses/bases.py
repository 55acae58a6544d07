"""What each chemical column of a table is measured in, and which columns make the analysis."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import NoReturn

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array
from spinelgrid.samples.analyses.headers import Column, looks_chemical, mineral_named, oxide_header
from spinelgrid.samples.tables.numbers import parse_column
from spinelgrid.samples.tables.table import Table
from spinelgrid.samples.tables.vocabulary import bases_in, basis_named, meaning_of, plain

BY_MASS = {"wt%": 1.0, "ppm": 1e-4, "ppb": 1e-7}  # to wt%; any other basis counts moles
MOST_PERCENT = 150.0

_MAJORS = {"Si", "Ti", "Al", "Cr", "Fe", "Mg"}
# What the metals of an oxide or silicate sum to. Near 100 they could be atoms, or oxides by weight.
_SUMS = [
    (1.9, 4.1, "cations"),  # ilmenite, up to magnetite on 4 oxygens with all iron ferrous
    *((0.97 * n, 1.1 * n, "cations") for n in (6, 12, 18, 24)),
    (39, 45, "atomic %"),
    (50, 78, "wt%"),
    (50e4, 78e4, "ppm"),
]
# What oxides may be in, if they sum to at least so much.
_OXIDE_SUMS = [(1e5, ["ppm"]), (30, ["wt%", "mol%"]), (0, ["moles", "mol%", "cations"])]


def metals(columns: Collection[Column]) -> set[str]:
    return {header.formula.element for _, header in columns}


def species_columns(table: Table) -> list[Column]:
    """The columns that give compositions, each with its basis, and those of their errors."""
    parsed = [(i, header) for i, text in enumerate(table.headers) if (header := oxide_header(text))]
    by_mineral: dict[str | None, list[Column]] = defaultdict(list)
    for i, header in _with_units(table, parsed):
        mineral = mineral_named(header.label) or mineral_named(table.banners[i])
        by_mineral[mineral].append((i, header))
    chosen = [column for columns in by_mineral.values() for column in _best(table, columns)]
    read: dict[str, list[str]] = defaultdict(list)
    for i, header in chosen:
        if header.why:
            read[f"{header.basis}, {header.why}"].append(table.headers[i])
    for how, names in read.items():
        table.remark(f"read as {how}: {', '.join(names)}")
    kept = {(h.oxide, h.element, b) for _, h in chosen for b in (None, h.basis, *BY_MASS)}
    errors = [(i, h) for i, h in parsed if "error" in h.role]
    return sorted(chosen + [(i, h) for i, h in errors if (h.oxide, h.element, h.basis) in kept])


def unused_chemistry(table: Table, used: Collection[int]) -> list[str]:
    """A line for the report, if any column that looks chemical is not among the `used`."""
    headers = enumerate(table.headers[: table.shown])
    names = [header for i, header in headers if i not in used and looks_chemical(header)]
    return [f"columns that look chemical and were not used: {', '.join(names)}"] if names else []


def row_bases(table: Table, column: int | None) -> tuple[Array, list[str | None]]:
    """A column of units, as an index for each row into the bases that it names. A blank is ''."""
    if column is None:
        return np.zeros((), int), [""]
    index, cells = pd.factorize(table.cells[:, column].astype(object))
    return index, [basis_named(text) if (text := str(cell).strip(" -–")) else "" for cell in cells]


def _with_units(table: Table, parsed: list[Column]) -> list[Column]:
    """The values, each with its column of units: one that names it, follows it, or serves the row."""
    values = [(i, header) for i, header in parsed if header.role == "value"]
    words = [meaning_of("words", plain(text).rstrip(".0123456789")) for text in table.headers]
    # A column `Unit` may as well hold units of rock.
    bare = [i for i, word in enumerate(words) if word == "unit" and any(row_bases(table, i)[1])]
    units = {max((j for j, _ in values if j < i), default=None): i for i in bare}
    if len(bare) == 1 and (None in units or "ppm" not in row_bases(table, bare[0])[1]):
        units = {j: bare[0] for j, header in values if not header.basis}
    for i, unit in parsed:
        same = [j for j, h in values if h._replace(role="unit", basis=unit.basis) == unit]
        if same:
            units[min(same, key=lambda j: abs(j + 0.5 - i))] = i
    return [(i, header._replace(units=units.get(i))) for i, header in values]


def _majors(columns: Collection[Column]) -> int:
    return len(metals(columns) & _MAJORS)


def _best(table: Table, columns: list[Column]) -> list[Column]:
    """Of the ways in which one mineral is given, oxides before elements, and mass before moles."""
    beside_oxides = _majors([c for c in columns if not c[1].element]) > 1
    labels = Counter(header.label for _, header in columns)
    sets: dict[tuple[object, ...], list[list[Column]]] = defaultdict(lambda: [[]])
    for i, header in columns:
        runs = sets[header.element, header.label * (labels[header.label] > 2), table.banners[i]]
        if header.oxide in {h.oxide for _, h in runs[-1]} and len(runs[-1]) > 2:
            runs.append([])
        runs[-1].append((i, header))
    columns = []
    for runs in sets.values():
        for run in runs:
            columns += _based(table, run, len(runs) == 1, beside_oxides)
    oxides, mol_oxides, elements, atoms = (
        [(i, h) for i, h in columns if h.basis and (h.element, h.basis in BY_MASS) == kind]
        for kind in [(False, True), (False, False), (True, True), (True, False)]
    )
    if not beside_oxides:
        elements = [c for c in elements if not metals([c]) <= metals(oxides)]
        best = max(oxides + elements, atoms, key=_majors)
        unknown = [(i, header) for i, header in columns if not header.basis]
        if _majors(unknown) > max(_majors(best), 1):
            _refuse(table, unknown, "have no unit", ("wt%", "at%", "apfu"))
        return best
    if _majors(oxides) < 2:
        return mol_oxides
    for i, header in elements:  # an element counts where its oxide has no column, or an empty one
        before = [h.label for j, h in oxides if j < i and labels[h.label] > 2] or [header.label]
        label = header.label if header.label in before else before[-1]
        rivals = [c for c in oxides if metals([c]) == metals([(i, header)])]
        rivals = [(j, h) for j, h in rivals if h.label == label or labels[h.label] <= 2]
        if not any((table.cells[:, j] != "").any() for j, _ in rivals):
            oxides = [c for c in oxides if c not in rivals] + [(i, header._replace(label=label))]
    return oxides


def _refuse(table: Table, columns: list[Column], problem: str, bases: tuple[str, ...]) -> NoReturn:
    first = columns[0][0]
    choices = " or ".join(f"'{table.headers[first]} ({basis})'" for basis in bases)
    raise table.error(
        f"the values from {table.address(first)} on {problem}, and their sum of "
        f"{_usual_sum(table, columns):.4g} does not settle it; give each header its unit, as in {choices}"
    )


def _usual_sum(table: Table, columns: list[Column]) -> float:
    """The median, over rows throughout the table, with no iron counted twice."""
    parts = ("FeO", "Fe2O3") if any(h.oxide == "FeOT" for _, h in columns) else ()
    rows = table.cells[:: len(table) // 500 + 1]
    counted = [i for i, header in columns if header.oxide not in parts]
    sums = np.nansum([parse_column(rows[:, i], table.mark, MOST_PERCENT)[0] for i in counted], 0)
    return float(np.median(sums[sums > 0])) if np.any(sums > 0) else 0.0


def _based(table: Table, run: list[Column], alone: bool, beside_oxides: bool) -> list[Column]:
    """Give each column that states no basis that of its units, or else of what stands around it."""
    stated: list[Column] = []
    bare: list[Column] = []
    for i, header in run:
        named = filter(None, row_bases(table, header.units)[1])
        basis = header.basis or min(named, key=lambda b: b not in BY_MASS, default=None)
        (stated if basis else bare).append((i, header._replace(basis=basis)))
    if not bare:
        return stated
    sources = {
        "as a header says": {str(h.basis) for _, h in stated if alone} - BY_MASS.keys(),
        "as the banner says": bases_in(table.banners[bare[0][0]]),
        "as the title says": bases_in(*table.titles),
        "as the sheet's name says": bases_in(table.sheet),
    }
    why, offered = next((item for item in sources.items() if item[1]), ("", set[str]()))
    if bare[0][1].element:
        offered = offered & {"ppm"} if beside_oxides else offered
        return stated + _of_elements(table, bare, stated, offered, why)
    basis = _of_oxides(table, run, offered, by_title=alone and "header" not in why)
    why = "" if basis == "wt%" else why
    return stated + [(i, header._replace(basis=basis, why=why)) for i, header in bare]


def _of_oxides(table: Table, run: list[Column], offered: set[str], by_title: bool) -> str:
    """A title may speak of other columns, so its basis must suit the sum. Mol% add up to just 100."""
    if offered <= {"wt%"} or _majors(run) < 2:
        return "wt%"
    total = _usual_sum(table, [(i, h) for i, h in run if h.basis not in BY_MASS])
    if by_title and "mol%" in offered and 30 < total < 1e5:
        trivalent = [c for c in run if c[1].oxide in ("Al2O3", "Cr2O3", "Fe2O3")]
        if _usual_sum(table, trivalent) > 55:  # no spinel has above 50 mol%
            table.remark("the title's mol% cannot be that of the oxides, which are read as wt%")
            return "wt%"
        says_more = any(len(title.split()) > 6 for title in table.titles if "mol" in title.lower())
        if abs(total - 100) < 0.1 if "wt%" in offered else abs(total - 100) > 0.3 and says_more:
            _refuse(table, run, "may or may not be in the title's mol%", ("wt%", "mol%"))
    suited = next(bases for least, bases in _OXIDE_SUMS if total >= least)
    return next((basis for basis in suited if basis in offered), "wt%")


def _of_elements(
    table: Table, bare: list[Column], stated: list[Column], offered: set[str], why: str
) -> list[Column]:
    """A single basis that is `offered` holds, unless it is of mass and the sum is that of cations."""
    sizes = {i: _usual_sum(table, [(i, header)]) for i, header in bare}
    traces = {i for i, x in sizes.items() if x > MOST_PERCENT and max(sizes.values()) < 1e5}
    main = [c for c in bare if c[0] not in traces] + [c for c in stated if c[1].basis == "wt%"]
    total = _usual_sum(table, main) if _majors(main) > 1 else 0.0
    summed = {basis for low, high, basis in _SUMS if low <= total <= high}
    if summed and (len(offered) != 1 or (summed == {"cations"} and offered <= BY_MASS.keys())):
        offered, why = summed, f"since they sum to about {total:.3g}"
    usual = min(offered) if len(offered) == 1 else None
    return [
        (i, h._replace(basis="ppm", why="being too large for per cent"))
        if i in traces and usual != "ppm"
        else (i, h._replace(basis=usual, why=why))
        for i, h in bare
    ]
