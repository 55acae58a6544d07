"""From broadcast inputs to outputs. Grid chunks, table rows and single points all come through here."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from spinelgrid.base.arrays import Array, empty
from spinelgrid.calculations.branches import BRANCH
from spinelgrid.calculations.contract import Block, Calculation
from spinelgrid.calculations.declarations import Output
from spinelgrid.calculations.request import Names, Request, refuse_points

_BLOCK_POINTS = 98_304  # enough to hide Python's overhead, few enough to stay in cache
_SHARING = 16  # how many points should share each composition, and each P and T

Region = tuple[slice, ...]


def compute(
    calculation: Calculation,
    inputs: Mapping[str, ArrayLike],
    outputs: Names = None,
    dtype: DTypeLike = np.float64,
    branch: bool = False,
) -> dict[str, Array]:
    """The outputs, `flags` and any `branch` at every point of the broadcast `inputs`, once checked.

    A NaN input gives NaN at that point. Inputs keep their own small shapes, so on a grid whatever
    depends on composition alone, or on P and T alone, is worked out once for each node.
    """
    request = Request.of(calculation, inputs, outputs)
    given, chosen = {**inputs, **request.defaults}, request.outputs
    arrays = {name: np.asarray(values, dtype=np.float64) for name, values in given.items()}
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    refuse_points(calculation, arrays)
    padded, missing = shape or (1,), []
    for name, array in arrays.items():
        spec = calculation.inputs[name]
        if spec.check(array):
            missing.append(np.isnan(array))
            array = np.where(missing[-1], spec.low, array)
        arrays[name] = array.reshape((1,) * (len(padded) - array.ndim) + array.shape)

    results = {output.name: empty(padded + output.shape, dtype) for output in chosen}
    results["flags"] = empty(padded, np.uint8)
    if branch and calculation.branch_type:
        results[BRANCH] = empty(padded, calculation.branch_type)
    if math.prod(shape):
        _fill(calculation, arrays, results)
    for points in missing:
        for values in results.values():
            where = points if values.ndim == len(padded) else points[..., None]
            np.copyto(values, 0 if values.dtype.kind == "u" else np.nan, where=where)
    return {name: v.reshape(shape + v.shape[len(padded) :]) for name, v in results.items()}


def compute_point(
    calculation: Calculation, inputs: Mapping[str, ArrayLike], outputs: Sequence[Output]
) -> dict[str, Array]:
    """`compute` with nothing to broadcast or cut: one number for every input, and selected `outputs`."""
    block = Block({name: np.array(value, np.float64, ndmin=1) for name, value in inputs.items()})
    if any(calculation.inputs[name].check(value) for name, value in block.items()):  # a NaN
        return compute(calculation, inputs, [*(output.name for output in outputs), "flags"])
    block.shared = {}
    results = {output.name: np.empty(output.shape) for output in outputs}
    results["flags"] = np.empty((), np.uint8)
    found = calculation.compute(block, results.keys())
    for name, values in results.items():
        values[None] = found[name]
    return results


def _fill(calculation: Calculation, inputs: dict[str, Array], results: dict[str, Array]) -> None:
    shape = results["flags"].shape
    if math.prod(shape) > _BLOCK_POINTS:
        # Freeing a large block makes glibc keep, and not fault in again, the pages of temporaries.
        np.empty(30_000_000, np.uint8)
    conditions = [x.shape for name, x in inputs.items() if calculation.inputs[name].is_condition]
    varies = np.broadcast_shapes((1,) * len(shape), *conditions)
    thermal = [length > 1 for length in varies]
    if all(thermal):  # points that share nothing need more temporaries of full size
        points = _BLOCK_POINTS // 2
    else:
        points = _BLOCK_POINTS * (8 if calculation.is_light(inputs, results) else 1)
    for regions in _regions(shape, thermal, points):
        shared: dict[str, object] = {}
        for region in regions:
            block = Block({name: _cut(array, region) for name, array in inputs.items()})
            block.shared = shared
            block.out = {name: v[region] for name, v in results.items() if v.dtype == np.float64}
            found = calculation.compute(block, results.keys())
            for name, values in results.items():
                values[region] = found[name]  # NumPy skips this if it is there already


def _cut(array: Array, region: Region) -> Array:
    return array[
        tuple(s if n > 1 else slice(None) for s, n in zip(region, array.shape, strict=True))
    ]


def _regions(shape: tuple[int, ...], thermal: list[bool], points: int) -> Iterator[list[Region]]:
    """Tile `shape`. Each list holds the regions that have the same P and T."""
    size = list(shape)
    # Leading axes are cut first, since NumPy is fastest along long trailing ones.
    for least in (_SHARING, 1):
        for axis in range(len(size)):
            others = math.prod(size) // size[axis]
            alike = math.prod(
                n for i, n in enumerate(size) if thermal[i] == thermal[axis] and i != axis
            )
            longest = max(points // others, -(-least // alike), 1)
            size[axis] = min(size[axis], math.ceil(shape[axis] / math.ceil(shape[axis] / longest)))
    cuts = [[slice(i, i + n) for i in range(0, end, n)] for n, end in zip(size, shape, strict=True)]
    for fixed in itertools.product(
        *(c if t else [None] for c, t in zip(cuts, thermal, strict=True))
    ):
        yield list(itertools.product(*([f] if f else c for f, c in zip(fixed, cuts, strict=True))))
