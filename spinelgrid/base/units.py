"""Numbers with units, read exactly: `0.15` and `600 degC` become the nearest float to what was meant."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from spinelgrid.base.errors import InputError

ONE_BAR = 1e-4  # GPa
ONE_ATMOSPHERE = 1.01325e-4  # GPa
ZERO_CELSIUS = 273.15  # K
JOULES_PER_GPA_CM3 = 1000.0
GAS_CONSTANT = 8.3143  # J/(mol K), the value with which the models were calibrated
AVOGADRO = 6.02214076e23


@dataclass(frozen=True)
class Unit:
    base: str
    factor: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)

    def to_base(self, value: Fraction) -> Fraction:
        return value * self.factor + self.offset


def _unit(base: str, factor: str = "1", offset: Fraction | str = "0") -> Unit:
    return Unit(base, Fraction(factor), Fraction(offset))


# Each unit, the spellings that messages suggest, and its others. `_key` says what makes no difference.
_UNITS = [
    (_unit("K"), ["K"], ["kelvin", "°K", "degK", "degree K", "degree kelvin"]),
    (
        _unit("K", offset="273.15"),
        ["degC", "°C", "C"],
        [
            "ºC",
            "˚C",
            "oC",
            "℃",
            "celsius",
            "centigrade",
            "degree C",
            "deg celsius",
            "degree celsius",
        ],
    ),
    (
        _unit("K", "5/9", Fraction("459.67") * 5 / 9),
        [],
        ["degF", "°F", "fahrenheit", "degree F", "degree fahrenheit"],
    ),
    (_unit("GPa"), ["GPa"], ["gigapascal"]),
    (_unit("GPa", "1e-3"), ["MPa"], ["megapascal"]),
    (_unit("GPa", "1e-6"), [], ["kPa", "kilopascal"]),
    (_unit("GPa", "1e-7"), [], ["hPa", "hectopascal", "millibar"]),
    (_unit("GPa", "1e-9"), ["Pa"], ["pascal", "N/m2"]),
    (_unit("GPa", "0.1"), ["kbar"], ["kb", "kilobar"]),
    (_unit("GPa", "1e-4"), ["bar"], []),
    (_unit("GPa", "101325e-9"), ["atm"], ["atmosphere"]),
    (_unit("J/mol"), ["J/mol", "J"], []),
    (_unit("J/mol", "1000"), ["kJ/mol", "kJ"], []),
    (_unit("J/mol", "4184"), ["kcal/mol"], []),
    (_unit("J/(mol K)"), ["J/(mol K)", "J/mol/K", "J/K"], []),
    (_unit("J/(mol K)", "1000"), ["kJ/(mol K)", "kJ/K"], []),
    (_unit("cm3/mol"), ["cm3/mol", "cm3"], []),
    (_unit("cm3/mol", "10"), ["J/bar", "kJ/kbar"], []),
    (_unit("1/GPa"), ["1/GPa"], []),
    (_unit("1/GPa", "1e4"), ["1/bar"], []),
    (_unit("1/GPa2"), ["1/GPa2"], []),
    (_unit("1/GPa2", "1e8"), ["1/bar2"], []),
    (_unit("1"), [], ["1", "-", "none", "dimensionless", "unitless", "fraction", "ratio"]),
    (_unit("1"), [], ["mole fraction", "mol/mol", "mol mol-1", "molar", "atomic", "pfu", "apfu"]),
    (_unit("1", "1/100"), [], ["%", "percent", "mol%"]),
]


def _key(text: str) -> str:
    """Without letter case, spaces, _ or a plural s. Short symbols keep theirs: Cs is not C."""
    words = re.findall(r"[^\s_^]+", text.lower())
    return "".join(word.rstrip("s") if len(word) > 3 else word for word in words)


_SPELT = {_key(name): unit for unit, usual, others in _UNITS for name in usual + others}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3}(?!\d))?)\s*(.*)", re.DOTALL)


def unit_names(base: str) -> str:
    names = [name for unit, usual, _ in _UNITS if unit.base == base for name in usual]
    return ", ".join(names or [base])


def find_unit(text: str) -> Unit | None:
    """Of a temperature, pressure or the like. In a table, `%` and `pfu` are the reader's to judge."""
    found = _SPELT.get(_key(text))
    return None if found is None or found.base == "1" or text.strip().startswith("mPa") else found


def unit(text: str, base: str) -> Unit:
    """The unit called `text`, which must convert to `base`."""
    found = Unit(base) if plain_units(text).strip() == base else find_unit(text)
    if found is None or found.base != base:
        expected = "this takes none" if base == "1" else f"use {unit_names(base)}"
        raise InputError(f"{text[:40]!r} is not a unit that fits here; {expected}")
    return found


def stated_unit(text: str, base: str) -> Unit:
    """The unit in an array's attribute, which must convert to `base`. A pure number may have one."""
    found = _SPELT.get(_key(text))
    return found if found and found.base == base == "1" else unit(text, base)


def magnitude(value: Any) -> tuple[Any, str | None]:
    """The numbers and unit of a quantity of Pint or Astropy, even in an array of xarray or pandas.

    Anything else comes back as it is, with None.
    """
    if hasattr(value, "dims"):
        # Quantifying takes that attribute away. To look at data on disk would read them all.
        numbers, label = (None, None) if "units" in value.attrs else magnitude(value.data)
        return (numbers if label else value), label
    held = getattr(getattr(value, "array", None), "quantity", value)
    if hasattr(held, "magnitude"):
        return held.magnitude, format(held.units, "~C").replace("**", "") or "1"
    if hasattr(held, "unit") and hasattr(held, "value"):
        return held.value, str(held.unit) or "1"
    return value, None


def split_quantity(text: str) -> tuple[Fraction, str]:
    """The number at the start of `text`, and the rest."""
    match = _NUMBER.fullmatch(text.strip().replace("\u2212", "-")) if len(text) < 200 else None
    if match and re.match(r",\d", match[2]):
        raise InputError(f"{text!r} is not a number; write decimals with a point, and no commas")
    if match is None or re.match(r"[\d.,_:]|[eE][+-]?\d", match[2]):
        raise InputError(f"{text[:40]!r} is not a number")
    number = Fraction(match[1])
    if abs(number) > 10**300:
        raise InputError(f"{text!r} is too large")
    return number, match[2]


def quantity(text: str, base: str, units: str | None = None, *, interval: bool = False) -> Fraction:
    """`text` in the unit `base`, where "1" means a pure number.

    `units` applies if the text names none. An `interval` of 25 degC is 25 K.
    """
    number, written = split_quantity(text)
    if not (written or units or base == "1"):
        raise InputError(f"{text} needs a unit, one of {unit_names(base)}")
    given = unit(written or units or "1", base)
    return number * given.factor if interval else given.to_base(number)


def heading(name: object, units: str | None) -> str:
    """A table column's header."""
    return f"{name} [{plain_units(units)}]" if units and units != "1" else str(name)


def labelled_units(units: str) -> str:
    """For an array's attribute: `kg/m^3`, which both UDUNITS and Pint read."""
    return re.sub(r"(?<=[A-Za-z])(?=\d)", "^", units)


def plain_units(units: object) -> str:
    """As people read them, and as the code names them: `kg/m3`."""
    return str(units).replace("^", "")


def counted(count: int, thing: str) -> str:
    """`1 row` or `1,200 rows`."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
