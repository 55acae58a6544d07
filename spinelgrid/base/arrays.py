"""Array types, and the bridge from NumPy broadcasting to the kernels' flat rows."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]  # float64, unless a docstring says otherwise
Real = Array | float
Mask = NDArray[np.bool_]

_HUGE_PAGE = 2**21  # bytes; NumPy asks Linux for them


def stack_rows(values: Sequence[ArrayLike]) -> tuple[Array, tuple[int, ...]]:
    """Broadcast `values` together. Returns one flat row for each, and the common shape."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    rows = np.empty((len(values), *shape))
    for i, value in enumerate(values):
        rows[i] = value
    return rows.reshape(len(values), -1), shape


def read_only(*arrays: Array) -> list[Array]:
    """Flat, contiguous and read-only: one type to numba, which compiles anew for each other type."""
    views = [(array if array.flags.aligned else array.copy()).ravel() for array in arrays]
    for view in views:
        view.setflags(write=False)
    return views


def quotient(top: Real, bottom: Real) -> Array:
    """top/bottom, or 0 where there is nothing to divide."""
    return top / np.where(bottom == 0, 1.0, bottom)


def positive(values: Array) -> Array:
    """`values`, with NaN for those that are not above 0, or are infinite."""
    if values.min(initial=1.0) > 0 and values.max(initial=1.0) < np.inf:
        return values
    return np.where((values > 0) & (values < np.inf), values, np.nan)


def output_array(offered: Array | None, shape: tuple[int, ...]) -> Array:
    """An array for a kernel to fill: the one `offered` if it will do, and otherwise a new one."""
    if offered is None or offered.shape != shape or not offered.flags.c_contiguous:
        return np.empty(shape)
    return offered


def empty(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """`np.empty`, but a large array lies wholly in huge pages, which are far quicker to touch first."""
    length = math.prod(shape) * np.dtype(dtype).itemsize
    if length < _HUGE_PAGE:
        return np.empty(shape, dtype)
    memory = np.empty(length + 2 * _HUGE_PAGE, np.uint8)
    start = -memory.ctypes.data % _HUGE_PAGE
    return memory[start : start + length].view(dtype).reshape(shape)
