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


def _multiples(base: str, factors: dict[str, str]) -> dict[str, Unit]:
    return {base: Unit(base)} | {name: Unit(base, Fraction(f)) for name, f in factors.items()}


_UNITS = {
    "K": Unit("K"),
    **dict.fromkeys(["degC", "°C", "C"], Unit("K", offset=Fraction("273.15"))),
    **_multiples(
        "GPa", {"MPa": "1e-3", "Pa": "1e-9", "kbar": "0.1", "bar": "1e-4", "atm": "101325e-9"}
    ),
    **_multiples("J/mol", {"kJ/mol": "1000", "kcal/mol": "4184", "J": "1", "kJ": "1000"}),
    **_multiples("J/(mol K)", {"J/mol/K": "1", "J/K": "1", "kJ/(mol K)": "1000", "kJ/K": "1000"}),
    **_multiples("cm3/mol", {"J/bar": "10", "kJ/kbar": "10", "cm3": "1"}),
    **_multiples("1/GPa", {"1/bar": "1e4"}),
    **_multiples("1/GPa2", {"1/bar2": "1e8"}),
}
_SPELLINGS = {name.lower().replace(" ", ""): name for name in _UNITS} | {
    "kelvin": "K",
    "celsius": "degC",
    "ºc": "degC",
    "˚c": "degC",
    "oc": "degC",
    "℃": "degC",
    "kb": "kbar",
    "kbars": "kbar",
    "bars": "bar",
}
# What other programs write in an attribute 'units', in lower case and without spaces, _ or a plural s.
_STATED = {
    **dict.fromkeys(["k", "kelvin", "degk", "degreek", "degreekelvin", "°k"], _UNITS["K"]),
    **dict.fromkeys(
        ["degc", "degreec", "degreecelsiu", "degcelsiu", "celsiu", "centigrade"], _UNITS["degC"]
    ),
    **dict.fromkeys(
        ["degf", "°f", "degreef", "fahrenheit", "degreefahrenheit"],
        Unit("K", Fraction(5, 9), Fraction("459.67") * 5 / 9),
    ),
    **{
        name: Unit("GPa", Fraction(factor))
        for names, factor in {
            ("gigapascal",): "1",
            ("kilobar",): "0.1",
            ("megapascal",): "1e-3",
            ("atmosphere",): "101325e-9",
            ("kpa", "kilopascal"): "1e-6",
            ("hpa", "hectopascal", "millibar"): "1e-7",
            ("pascal", "n/m2"): "1e-9",
        }.items()
        for name in names
    },
    **dict.fromkeys(
        ["1", "-", "none", "dimensionle", "unitle", "fraction", "molefraction", "ratio"], Unit("1")
    ),
    **dict.fromkeys(["mol/mol", "molmol-1", "molar", "atomic", "pfu", "apfu"], Unit("1")),
    **dict.fromkeys(["%", "percent", "mol%"], Unit("1", Fraction(1, 100))),
}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3}(?!\d))?)\s*(.*)", re.DOTALL)


def unit_names(base: str) -> str:
    return ", ".join([name for name, unit in _UNITS.items() if unit.base == base] or [base])


def find_unit(text: str) -> Unit | None:
    name = _SPELLINGS.get("".join(text.lower().split()))
    return None if name is None or text.strip() == "mPa" else _UNITS[name]


def unit(text: str, base: str) -> Unit:
    """The unit called `text`, which must convert to `base`."""
    found = Unit(base) if text.strip() == base else find_unit(text)
    if found is None or found.base != base:
        expected = "this takes none" if base == "1" else f"use {unit_names(base)}"
        raise InputError(f"{text[:40]!r} is not a unit that fits here; {expected}")
    return found


def stated_unit(text: str, base: str) -> Unit:
    """The unit in an array's attribute, which must convert to `base`."""
    words = re.findall(r"[^\s_]+", text.lower())
    found = _STATED.get("".join(word.rstrip("s") for word in words))
    return found if found and found.base == base else unit(text, base)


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
    return f"{name} [{units}]" if units and units != "1" else str(name)


def counted(count: int, thing: str) -> str:
    """`1 row` or `1,200 rows`."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
