"""Polynomials in named variables, so that an energy is written once and differentiated exactly."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from spinelgrid.models.fusion import Fused, Term

Monomial = tuple[str, ...]  # sorted names, repeated for powers
Values = Mapping[str, Any]


class Polynomial:
    def __init__(self, terms: Mapping[Monomial, float] | None = None) -> None:
        self.terms = {monomial: c for monomial, c in (terms or {}).items() if c != 0}

    @classmethod
    def variable(cls, name: str) -> "Polynomial":
        return cls({(name,): 1.0})

    @property
    def constant(self) -> float:
        return self.terms.get((), 0.0)

    def __add__(self, other: "Polynomial | float") -> "Polynomial":
        terms = dict(self.terms)
        for monomial, c in _lifted(other).terms.items():
            terms[monomial] = terms.get(monomial, 0.0) + c
        return Polynomial(terms)

    def __mul__(self, other: "Polynomial | float") -> "Polynomial":
        terms: dict[Monomial, float] = {}
        for left, a in self.terms.items():
            for right, b in _lifted(other).terms.items():
                monomial = tuple(sorted(left + right))
                terms[monomial] = terms.get(monomial, 0.0) + a * b
        return Polynomial(terms)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Polynomial":
        return self * -1.0

    def __sub__(self, other: "Polynomial | float") -> "Polynomial":
        return self + -other

    def __rsub__(self, other: float) -> "Polynomial":
        return -self + other

    def __truediv__(self, other: float) -> "Polynomial":
        return self * (1.0 / other)

    def derivative(self, name: str) -> "Polynomial":
        holding = {m: c for m, c in self.terms.items() if name in m}
        return Polynomial({_without(m, name): c * m.count(name) for m, c in holding.items()})

    def at_zero(self, *names: str) -> "Polynomial":
        return Polynomial({m: c for m, c in self.terms.items() if not set(m) & set(names)})

    def substitute(self, values: Mapping[str, "Polynomial"]) -> "Polynomial":
        products = (
            math.prod((values.get(name) or self.variable(name) for name in monomial), start=c)
            for monomial, c in self.terms.items()
        )
        return sum(map(_lifted, products), Polynomial())

    def __call__(self, values: Values) -> Any:
        """The value, broadcast over arrays."""
        names, fused = self._program
        return np.asarray(fused(*[values[name] for name in names])) if names else self.constant

    def nested(self, values: Values) -> Term | float:
        """The value by Horner's rule, for a `Fused` formula."""
        name = max((name for monomial in self.terms for name in monomial), default=None)
        if name is None:
            return self.constant
        factor = Polynomial({_without(m, name): c for m, c in self.terms.items() if name in m})
        return Term((values[name], factor.nested(values), self.at_zero(name).nested(values)))

    @cached_property
    def _program(self) -> tuple[list[str], Fused]:
        names = sorted({name for monomial in self.terms for name in monomial})
        return names, Fused(lambda *x: [self.nested(dict(zip(names, x, strict=True)))], len(names))

    def __reduce__(self) -> tuple[object, ...]:
        return Polynomial, (self.terms,)


def _lifted(value: Polynomial | float) -> Polynomial:
    return value if isinstance(value, Polynomial) else Polynomial({(): value})


def _without(monomial: Monomial, name: str) -> Monomial:
    i = monomial.index(name)
    return monomial[:i] + monomial[i + 1 :]
