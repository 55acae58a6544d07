"""Tensor-product Lagrange interpolation on uneven axes, and its slopes, for 8 points at a time.

Along one axis, node k of a stencil has the weight L_k = prod((x - x_m) / (x_k - x_m)) over m != k.
A point's value is the sum over its stencil of the data times one weight from each axis. For the slope
along an axis, dL_k/dx takes the place of that axis's L_k. x has the unit of the nodes, and the value
that of the data.

The points come in groups, one to a row of lanes. A table with further dimensions has them flattened
into its rows, with the group varying fastest. `orders` is 1 for L alone, and 2 for L and dL/dx.
"""

from typing import NamedTuple

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.jit import inline, kernel, routine
from spinelgrid.kernels.simd.lanes import (
    BYTES,
    Lanes,
    advanced,
    bits,
    either,
    filled,
    get,
    put,
    take,
    take_pair,
    where,
    whole,
)

LANES = BYTES // 8
_ROWS = 256  # of partial sums at a time, so that they stay in the fastest cache
_GROUPS = 32  # at most, in a block
OVERLAP = 1e-6  # of a bucket; rounding must not put its edge above a point in it


@kernel
def locate(
    nodes: Array, below: Array, scale: float, end: float, x: Array, cells: Array, linear: Array
) -> None:
    """Find the cell of each x within two or more rising `nodes`, and its weights in that cell.

    `linear` is (orders, 2, groups), or empty if they are not wanted.

    There is no search: x lies in the bucket (x - nodes[0]) * scale, for which `below` has its cell or
    an earlier one. If `below` is empty, the buckets are the cells. A node belongs to the cell above it
    if it is below `end`.
    """
    groups, origin, zero = len(x), nodes[0], filled(x, 0.0)
    for group in range(groups):
        here = get(x, group)
        cell = whole((here - origin) * scale - OVERLAP)
        if len(below):
            cell = whole(take(below, 0, cell))
        while True:
            low, high = take_pair(nodes, 0, cell)
            if bits(here < high) == 2**LANES - 1:
                break
            onward = where(here < high, zero, where(here < end, 1.0, where(here > high, 1.0, zero)))
            if not bits(onward > 0.0):
                break
            cell = advanced(cell, whole(onward), 1)
        put(cells, group, cell)
        if len(linear):
            share = (here - low) / (high - low)
            put(linear, group, 1.0 - share)
            put(linear, groups + group, share)
        if len(linear) > 2 * groups:
            slope = 1.0 / (high - low)
            put(linear, 2 * groups + group, -slope)
            put(linear, 3 * groups + group, slope)


@kernel
def lagrange_weights(
    nodes: Array, x: Array, first: Array, width: int, orders: int, weights: Array
) -> None:
    """Fill in `weights`, (orders, width, groups), of the stencils that start at the nodes `first`.

    At a node, L is exactly 1 and 0.
    """
    groups, near = len(x), np.empty((width, LANES))
    for group in range(groups):
        for k in range(width):
            put(near, k, take(nodes, k, get(first, group)))
        for k in range(width):
            top, bottom, slope = filled(x, 1.0), filled(x, 1.0), filled(x, 0.0)
            for m in range(width):
                if m != k:
                    distance = get(x, group) - get(near, m)
                    slope = slope * distance + top
                    top *= distance
                    bottom *= get(near, k) - get(near, m)
            put(weights, k * groups + group, top / bottom)
            if orders == 2:
                put(weights, (width + k) * groups + group, slope / bottom)


@inline
def _add(total: Lanes, weight: Lanes, value: Lanes, flags: bool) -> Lanes:
    """A node of weight 0 counts for nothing, even if it is NaN."""
    added = either(total, value) if flags else total + weight * value
    return where(abs(weight) > 0.0, added, total)


class _Weights(NamedTuple):
    """Where the weights of one order along one axis are, for a block of groups."""

    table: Array
    row: int  # of the first group's first weight
    groups: int  # from one node's row to the next
    width: int


@inline
def _weight(weights: _Weights, node: int, group: int) -> Lanes:
    return get(weights.table, weights.row + node * weights.groups + group)


@inline
def _run(
    data: Array, line: int, starts: Lanes, weights: _Weights, group: int, flags: bool
) -> Lanes:
    """The sum along the last axis, where a stencil's nodes lie side by side."""
    total = filled(weights.table, 0.0)
    for k in range(0, weights.width - 1, 2):
        a, b = take_pair(data, line + k, starts)
        total = _add(total, _weight(weights, k, group), a, flags)
        total = _add(total, _weight(weights, k + 1, group), b, flags)
    if weights.width % 2:
        k = weights.width - 1
        total = _add(total, _weight(weights, k, group), take(data, line + k, starts), flags)
    return total


@routine
def _read(
    data: Array,
    lines: Array,
    starts: Array,
    count: int,
    weights: _Weights,
    sums: Array,
    target: int,
    flags: bool,
) -> None:
    """Sum the data along their last axis, into the (lines, count) rows at `target`."""
    for i in range(count):
        here = get(starts, i)
        if weights.width == 2 and not flags:  # the commonest case, with all else kept in registers
            zero, low, high = filled(sums, 0.0), _weight(weights, 0, i), _weight(weights, 1, i)
            for n, line in enumerate(lines):
                a, b = take_pair(data, line, here)
                put(sums, target + n * count + i, _add(_add(zero, low, a, False), high, b, False))
        else:
            for n, line in enumerate(lines):
                put(sums, target + n * count + i, _run(data, line, here, weights, i, flags))


@routine
def _fold(
    sums: Array, source: int, target: int, rest: int, count: int, weights: _Weights, flags: bool
) -> None:
    """Sum the (rest, width, count) rows at `source` over `width`, into the rows at `target`."""
    for line in range(rest):
        start = source + line * weights.width * count
        for i in range(count):
            total = _add(filled(sums, 0.0), _weight(weights, 0, i), get(sums, start + i), flags)
            if weights.width == 2:
                total = _add(total, _weight(weights, 1, i), get(sums, start + count + i), flags)
            else:
                for k in range(1, weights.width):
                    value = get(sums, start + k * count + i)
                    total = _add(total, _weight(weights, k, i), value, flags)
            put(sums, target + line * count + i, total)


@kernel
def gather(
    data: Array,
    strides: Array,
    lines: Array,
    first: Array,
    weights: Array,
    widths: Array,
    orders: int,
    flags: bool,
    result: Array,
) -> None:
    """The weighted sum of the flattened `data` over each point's stencil, or with `flags` its OR.

    `first` is (axes, groups). `lines` lead from there to each of a stencil's runs along the last
    axis, in C order. `weights` is (axes, orders, width, groups). `result` is (terms, groups): the
    value, and with two orders the slope along each axis.

    The axes are summed one at a time, from the last, so the slopes share the value's partial sums.
    """
    axes, last = len(widths), len(widths) - 1
    groups, per_order = len(first) // axes, len(weights) // (axes * orders)
    terms, block = len(result) // groups, max(min(_ROWS // len(lines), _GROUPS), 1)
    per_term = len(lines) * block
    sums, starts = np.empty((terms * per_term, LANES)), np.empty((block, LANES), np.int64)
    for group in range(0, groups, block):
        count, rest = min(block, groups - group), len(lines)
        for i in range(count):
            start = get(first, last * groups + group + i)
            for axis in range(last):
                start = advanced(start, get(first, axis * groups + group + i), strides[axis])
            put(starts, i, start)
        for axis in range(last, -1, -1):
            row, own = axis * orders * per_order + group, (axis + 1) * per_term
            level = _Weights(weights, row, groups, widths[axis])
            slope = _Weights(weights, row + per_order, groups, widths[axis])
            if axis == last:
                _read(data, lines, starts, count, level, sums, 0, flags)
                if orders == 2:
                    _read(data, lines, starts, count, slope, sums, own, flags)
                continue
            rest //= widths[axis]
            if orders == 2:
                _fold(sums, 0, own, rest, count, slope, flags)
                for other in range(own + per_term, len(sums), per_term):
                    _fold(sums, other, other, rest, count, level, flags)
            _fold(sums, 0, 0, rest, count, level, flags)
        for term in range(terms):
            for i in range(count):
                put(result, term * groups + group + i, get(sums, term * per_term + i))
