"""What each chemical column of a table is measured in, and which columns make the analysis."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NoReturn

import numpy as np

from spinelgrid.tables.analyses.oxides import MOST_PERCENT, Column, grouped, metals, row_bases
from spinelgrid.tables.layouts.species import BY_MASS
from spinelgrid.tables.numbers import parse_column
from spinelgrid.tables.proposal.headers import looks_chemical, species_in
from spinelgrid.tables.table import Table
from spinelgrid.tables.vocabulary import (
    bases_in,
    basis_named,
    meaning_of,
    mentions,
    mineral_named,
    plain,
)

_FINER = BY_MASS.keys() - {"wt%"}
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
_OXIDE_SUMS = [
    (1e5, ["ppm"]),
    (300, ["g/kg"]),
    (30, ["wt%", "mol%"]),
    (0, ["moles", "mol%", "cations"]),
]


def species_columns(table: Table) -> list[Column]:
    """The columns that give compositions, each with its basis, and those of their errors."""
    parsed = species_in(table.headers)
    kinds = {c.at: mineral_named(c.label) or mineral_named(table.banners[c.at]) for c in parsed}
    minerals = grouped(_with_units(table, parsed), lambda c: kinds[c.at])
    chosen = [c for columns in minerals.values() for c in _best(table, columns)]
    return sorted(chosen + [c for c in parsed if c.role == "error"], key=lambda c: c.at)


def unused_chemistry(table: Table, used: Collection[int]) -> list[str]:
    """A line for the report, if any column that looks chemical is not among the `used`."""
    headers = enumerate(table.headers[: table.shown])
    names = [header for i, header in headers if i not in used and looks_chemical(header)]
    return [f"columns that look chemical and were not used: {', '.join(names)}"] if names else []


def _with_units(table: Table, parsed: list[Column]) -> list[Column]:
    """The values, each with its column of units: one that names it, follows it, or serves the row."""
    values = [c for c in parsed if c.role == "value"]
    words = [meaning_of("words", plain(text).rstrip(".0123456789")) for text in table.headers]
    # A column `Unit` may as well hold units of rock.
    bare = [i for i, word in enumerate(words) if word == "unit" and any(row_bases(table, i)[1])]
    bare = bare or [i for i in range(values[0].at if values else 0) if _lists_bases(table, i)]
    units = {max((c.at for c in values if c.at < i), default=None): i for i in bare}
    if len(bare) == 1 and (None in units or "ppm" not in row_bases(table, bare[0])[1]):
        units = {c.at: bare[0] for c in values if not c.basis}
    for unit in parsed:
        if unit.role == "unit" and (same := [c for c in values if c.subject == unit.subject]):
            units[min(same, key=lambda c: abs(c.at + 0.5 - unit.at)).at] = unit.at
    return [_in_units(table, c, units[c.at]) if c.at in units else c for c in values]


def _lists_bases(table: Table, column: int) -> bool:
    """Whether, under any header, it gives some rows in wt% and others in moles."""
    top = [basis_named(str(cell)) for cell in table.cells[:100, column] if cell != ""]
    if 2 * top.count(None) >= len(top):  # a column of names need not be read to its end
        return False
    said = {*row_bases(table, column)[1]}
    return "wt%" in said and bool(said - {None, "", *BY_MASS})


def _in_units(table: Table, column: Column, units: int) -> Column:
    """Its usual basis is one of mass, if any row has that."""
    named = filter(None, row_bases(table, units)[1])
    usual = column.basis or min(named, key=lambda basis: basis not in BY_MASS, default=None)
    return column._replace(units=units, basis=usual)


def majors(columns: Collection[Column]) -> int:
    return len(metals(columns) & _MAJORS)


def _best(table: Table, columns: list[Column]) -> list[Column]:
    """Of the ways in which one mineral is given, oxides before elements, and wt% before ppm and moles."""
    beside_oxides = majors([c for c in columns if not c.element]) > 1
    labels = {label for label, n in Counter(c.label for c in columns).items() if n > 2}
    alike = grouped(columns, lambda c: (c.element, c.label if c.label in labels else ""))
    runs = (run for own in alike.values() for run in _runs(table, own))
    columns = [c for run, alone in runs for c in _based(table, run, alone, beside_oxides)]
    forms = grouped((c for c in columns if c.basis), lambda c: (c.element, c.basis in BY_MASS))
    oxides, elements = forms[False, True], forms[True, True]
    if beside_oxides:
        traces = [c._replace(role="trace") for c in elements]
        return oxides + traces if majors(oxides) > 1 else forms[False, False]
    best = max(_once_each(oxides + elements), forms[True, False], key=majors)
    if majors(unknown := [c for c in columns if not c.basis]) > max(majors(best), 1):
        _refuse(table, unknown, "have no unit", ("wt%", "oxide wt%", "at%", "apfu"))
    return best


def _once_each(columns: list[Column]) -> list[Column]:
    """An element gives way to its oxide, and one in ppm also to wt% and to the isotope before it."""
    found: list[Column] = []
    for c in columns:
        slight = c.basis != "wt%"
        rivals = [o for o in columns if not o.element or (slight and o.basis == "wt%")]
        yields = c.element and c.formula.element in metals(rivals + found[-1:] * slight)
        found.append(c._replace(role="trace") if yields else c)
    return found


def _runs(table: Table, columns: list[Column]) -> Iterator[tuple[list[Column], bool]]:
    """Columns that share a basis, and whether they have their banner to themselves.

    A banner may be any remark, such as a date. So it parts only species that come again, and elements
    that have a basis of their own or may all be traces.
    """
    runs: list[list[Column]] = [[]]
    for banner, own in grouped(columns, lambda c: table.banners[c.at]).items():
        apart = own[0].element and (bases_in(banner) or not majors(own))
        if apart or {c.oxide for c in own} & {c.oxide for c in runs[-1]}:
            runs.append([])
        for c in own:
            if len(runs[-1]) > 2 and c.oxide in {o.oxide for o in runs[-1][:-1]}:
                runs.append([])
            runs[-1].append(c)
    banners = Counter(table.banners[run[0].at] for run in runs if run)
    return ((run, banners[table.banners[run[0].at]] == 1) for run in runs if run)


def _refuse(table: Table, columns: list[Column], problem: str, bases: tuple[str, ...]) -> NoReturn:
    first = columns[0].at
    choices = " or ".join(f"'{table.headers[first]} ({basis})'" for basis in bases)
    raise table.error(
        f"the values from {table.address(first)} on {problem}, and their sum of "
        f"{_usual_sum(table, columns):.4g} does not settle it; give each header its unit, as in {choices}"
    )


def _usual_sum(table: Table, columns: list[Column]) -> float:
    """The median, over rows throughout the table, with no iron counted twice."""
    parts = ("FeO", "Fe2O3") if any(c.oxide == "FeOT" for c in columns) else ()
    rows = table.cells[:: len(table) // 500 + 1]
    counted = [c.at for c in columns if c.oxide not in parts]
    sums = np.nansum([parse_column(rows[:, i], table.mark, MOST_PERCENT)[0] for i in counted], 0)
    return float(np.median(sums[sums > 0])) if np.any(sums > 0) else 0.0


def _based(table: Table, run: list[Column], alone: bool, beside_oxides: bool) -> list[Column]:
    """Give each column that states no basis that of what stands around it."""
    stated, bare = [c for c in run if c.basis], [c for c in run if not c.basis]
    if not bare:
        return stated
    headed = {str(c.basis) for c in stated if alone} - BY_MASS.keys()
    if beside_oxides and run[0].element and run[0].basis == "ppm":  # as in `Sc (ppm), Ti, V`
        headed = {"ppm"}
    sources = {
        "as a header says": headed,
        "as the banner says": bases_in(table.banners[bare[0].at]),
        "as the title says": bases_in(*table.titles),
        "as the sheet's name says": bases_in(table.sheet),
    }
    why, offered = next((item for item in sources.items() if item[1]), ("", set[str]()))
    if bare[0].element:
        offered = offered & _FINER if beside_oxides else offered
        return stated + _of_elements(table, bare, stated, offered, why)
    basis = _of_oxides(table, run, offered, by_title=alone and not headed)
    return stated + [c._replace(basis=basis, why="" if basis == "wt%" else why) for c in bare]


def _of_oxides(table: Table, run: list[Column], offered: set[str], by_title: bool) -> str:
    """A title may speak of other columns, so its basis must suit the sum. Mol% add up to just 100."""
    if offered <= {"wt%"} or majors(run) < 2:
        return "wt%"
    total = _usual_sum(table, [c for c in run if c.basis not in BY_MASS])
    if by_title and "mol%" in offered and 30 < total < 1e5:
        trivalent = [c for c in run if c.oxide in ("Al2O3", "Cr2O3", "Fe2O3")]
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
    sizes = {c: _usual_sum(table, [c]) for c in bare}
    in_percent = max(sizes.values()) < 1e5 and offered not in ({"g/kg"}, {"ppb"})
    traces = {c for c in bare if sizes[c] > MOST_PERCENT and in_percent}
    main = [c for c in bare if c not in traces] + [c for c in stated if c.basis == "wt%"]
    total = _usual_sum(table, main) if majors(main) > 1 else 0.0
    said = " ; ".join([*table.titles, table.banners[bare[0].at]])
    if 85 < total < 105 and offered <= {"wt%"} and mentions("as oxides", said):
        return [
            c._replace(basis="wt%", element=False, why="of oxides, as a title says") for c in bare
        ]
    summed = {basis for low, high, basis in _SUMS if low <= total <= high}
    if summed and (len(offered) != 1 or (summed == {"cations"} and offered <= BY_MASS.keys())):
        offered, why = summed, f"since they sum to about {total:.3g}"
    usual = min(offered) if len(offered) == 1 else None
    large = dict.fromkeys(traces if usual != "ppm" else (), "being too large for per cent")
    return [c._replace(basis="ppm" if c in traces else usual, why=large.get(c, why)) for c in bare]
