"""Sums and products of arrays in one pass over memory, where NumPy takes one for each operation."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spinelgrid.base.arrays import Array, output_array
from spinelgrid.kernels.numerics.formulas import Chain, evaluate, evaluate_point, loop_of
from spinelgrid.kernels.simd.operands import Operands, broadcast

_PLAIN = (0, 1, -1)  # which sums and products bring in, as integers
_ARRAYS = 16  # the kernel is given a multiple of this, so that it is compiled once


@dataclass(eq=False)
class Term:
    """Stands for an array in a formula. It is a b + c of its `parts`, or an input if it has none."""

    parts: "tuple[Term | float, ...]" = ()

    def __add__(self, other: "Term | float") -> "Term":
        return Term((self, 1, other))

    def __mul__(self, other: "Term | float") -> "Term":
        return Term((self, other, 0))

    def __sub__(self, other: "Term | float") -> "Term":
        return Term((other, -1, self))

    def __rsub__(self, other: float) -> "Term":
        return Term((self, -1, other))

    __radd__ = __add__
    __rmul__ = __mul__


def _is_coefficient(part: Term | float) -> bool:
    return not isinstance(part, Term) and part != 0 and not (type(part) is int and part in _PLAIN)


class Fused:
    """A `formula` that takes `count` arrays and gives one or several. It is called as a ufunc is."""

    def __init__(self, formula: Callable[..., Sequence[Term | float]], count: int) -> None:
        inputs = [Term() for _ in range(count)]
        results = formula(*inputs)
        steps: dict[Term, None] = {}  # each after its parts

        def visit(term: Term | float) -> None:
            if isinstance(term, Term) and term.parts and term not in steps:
                for part in term.parts:
                    visit(part)
                steps[term] = None

        for result in results:
            visit(result)
        # Each use of a coefficient has a place of its own, so the code does not depend on which are equal.
        rows = [*(term.parts for term in steps), results]
        own = [part for row in rows for part in row if _is_coefficient(part)]
        constants, unused = [*_PLAIN, *own], itertools.count(count + len(_PLAIN))
        fixed: list[Term | float] = [*inputs, *_PLAIN]
        places = {part: i for i, part in enumerate(fixed)}
        places |= {term: i for i, term in enumerate(steps, count + len(constants))}
        *numbered, last = (
            tuple(next(unused) if _is_coefficient(part) else places[part] for part in row)
            for row in rows
        )
        self._chain = Chain(count, len(constants), tuple(numbered), last)
        self._constants = np.array(constants, np.float64)

    @cached_property
    def _loop(self) -> Any:
        return loop_of(self._chain)

    def __call__(self, *values: ArrayLike, out: Array | None = None) -> Any:
        """A single result is put in `out`, if that is contiguous and has its shape."""
        points, count = np.broadcast(*values), len(self._chain.results)
        found = output_array(out, points.shape) if count == 1 else np.empty((count, *points.shape))
        if points.size == 1:
            packed = np.concatenate(values, axis=None, dtype=np.float64)
            evaluate_point(self._loop, self._constants, packed, found.ravel())
        else:
            (arrays, repeats, size), _ = broadcast(values)
            given = Operands(arrays + arrays[:1] * (-len(arrays) % _ARRAYS), repeats, size)
            evaluate(self._loop, self._constants, given, found.reshape(count, size))
        return found[()] if count == 1 else tuple(found)

    def __getstate__(self) -> dict[str, object]:
        """Machine code does not travel."""
        return {name: value for name, value in vars(self).items() if name != "_loop"}
