"""Tensor-product Lagrange interpolation on uneven axes.

Along one axis, node k of a stencil has the weight L_k = prod((x - x_m) / (x_k - x_m)) over m != k.
A point's value is the sum over its stencil of the data times one weight from each axis. x has the
unit of the nodes, and the result that of the data.
"""

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.kernels.jit import kernel

_LANES = 256  # points at a time, so that the work stays in cache
_BUCKETS_PER_NODE = 4
_BUCKETS_PER_POINT = 8  # so that a few points do not pay for a long table
_OVERLAP = 1e-6  # of a bucket; rounding must not put its edge above a point in it


@kernel
def stencils(nodes: Array, x: Array, first: Array, weights: Array) -> None:
    """For each x within the rising `nodes`, fill in its stencil's first node and its weights.

    `weights` has one row for each node of a stencil. At a node they are exactly 1 and 0.
    """
    width, last_cell = len(weights), max(len(nodes) - 2, 0)
    # A bucket table gives a cell at or just below the right one, with no search.
    buckets = min(_BUCKETS_PER_NODE * len(nodes), _BUCKETS_PER_POINT * len(x))
    scale = buckets / (nodes[-1] - nodes[0]) if len(nodes) > 1 else 0.0
    edges = nodes[0] + (np.arange(buckets + 1) - _OVERLAP) * ((nodes[-1] - nodes[0]) / buckets)
    below = np.minimum(np.maximum(np.searchsorted(nodes, edges) - 1, 0), last_cell)
    tops = np.append(nodes[1:-1], np.inf)
    one, origin, lower, upper = np.uint64(1), nodes[0], weights[0], weights[-1]
    for j in range(len(x)):
        cell = np.uint64(below[np.uint64(np.int64((x[j] - origin) * scale))])
        cell += np.uint64(tops[cell] <= x[j])
        while tops[cell] <= x[j]:
            cell += one
        first[j] = cell
        if width == 2:
            upper[j], lower[j] = x[j] - nodes[cell], nodes[cell + one] - nodes[cell]
    if width == 2:
        for j in range(len(x)):  # apart, so that the division is vectorised
            upper[j] /= lower[j]
            lower[j] = 1.0 - upper[j]
        return
    for j in range(len(x)):
        first[j] = min(max(first[j] - (width - 1) // 2, 0), len(nodes) - width)
    for k in range(width):
        for j in range(len(x)):
            top, bottom = 1.0, 1.0
            for m in range(width):
                if m != k:
                    top *= x[j] - nodes[first[j] + m]
                    bottom *= nodes[first[j] + k] - nodes[first[j] + m]
            weights[k, j] = top / bottom


@kernel
def gather(
    data: Array, shape: Array, first: Array, weights: Array, widths: Array, bits: bool
) -> Array:
    """The weighted sum of the flattened `data` over each point's stencil, or with `bits` its OR.

    There is at least one axis.
    `first` is (axes, points) and `weights` (axes, width, points). A node of weight 0 counts for
    nothing, even if it is NaN.
    """
    axes, size = first.shape
    result, last = np.zeros(size), axes - 1
    weight = np.ones((axes, _LANES))
    base, values = np.empty(_LANES, np.int64), np.empty(_LANES)
    corner = np.zeros(axes, np.int64)
    for start in range(0, size, _LANES):
        total = result[start : start + _LANES]
        base[:] = 0
        for axis in range(axes):
            nodes, length = first[axis, start:], shape[axis]
            for j in range(len(total)):
                base[j] = base[j] * length + nodes[j]
        changed = 0
        while changed >= 0:
            offset = 0
            for axis in range(axes):
                offset = offset * shape[axis] + corner[axis]
            for axis in range(changed, last):
                shares, w0, w1 = weights[axis, corner[axis], start:], weight[axis], weight[axis + 1]
                for j in range(len(total)):
                    w1[j] = w0[j] * shares[j]
            w, shares, shifted = weight[last], weights[last, corner[last], start:], data[offset:]
            for j in range(len(total)):  # apart, so that the arithmetic below is vectorised
                values[j] = shifted[np.uint64(base[j])]
            if bits:
                for j in range(len(total)):
                    flags = np.int32(values[j] if w[j] * shares[j] != 0.0 else 0.0)
                    total[j] = np.int32(np.int32(total[j]) | flags)
            else:
                for j in range(len(total)):
                    share = w[j] * shares[j]
                    term = share * values[j]
                    total[j] += term if share != 0.0 else 0.0
            changed = last  # count to the next corner, as an odometer does
            while changed >= 0 and corner[changed] == widths[changed] - 1:
                corner[changed] = 0
                changed -= 1
            if changed >= 0:
                corner[changed] += 1
    return result
