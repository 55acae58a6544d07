"""From broadcast inputs to outputs. Grid chunks, table rows and single points all come through here."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from spinelgrid.base.arrays import Array
from spinelgrid.calculations.inputs import ALL_INPUTS, CONDITIONS, conditions_from
from spinelgrid.calculations.outputs import EXTRAPOLATED, FROZEN, NOT_CONVERGED, Output
from spinelgrid.models.base import Model, State

_BLOCK_POINTS = 98_304  # enough to hide Python's overhead, few enough to stay in cache
_SHARING = 16  # how many points should share each composition, and each P and T

Block = tuple[slice, ...]


def compute(
    model: Model,
    inputs: Mapping[str, ArrayLike],
    outputs: Sequence[Output],
    dtype: DTypeLike = np.float64,
) -> dict[str, Array]:
    """The outputs and `flags` at every point of the broadcast `inputs`, which must be complete.

    Inputs keep their own small shapes, so on a grid whatever depends on composition alone, or on P
    and T alone, is worked out once for each node.
    """
    arrays = {name: np.asarray(values, dtype=np.float64) for name, values in inputs.items()}
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    gaps = []
    for name, array in arrays.items():
        if ALL_INPUTS[name].check(array):
            gaps.append(np.isnan(array))
            array = np.where(gaps[-1], ALL_INPUTS[name].low, array)
        arrays[name] = array.reshape((1,) * (max(len(shape), 1) - array.ndim) + array.shape)

    results = {output.name: np.empty(shape or (1,), dtype) for output in outputs}
    results["flags"] = np.empty(shape or (1,), np.uint8)
    if math.prod(shape):
        with np.errstate():  # restores the buffer size
            np.setbufsize(256)  # otherwise NumPy copies broadcast operands, at half the speed
            _fill(model, arrays, outputs, results)
    for gap in gaps:
        for name, values in results.items():
            np.copyto(values, 0 if name == "flags" else np.nan, where=gap)
    return {name: values.reshape(shape) for name, values in results.items()}


def _fill(
    model: Model, inputs: dict[str, Array], outputs: Sequence[Output], results: dict[str, Array]
) -> None:
    shape = results["flags"].shape
    if math.prod(shape) > _BLOCK_POINTS:
        # Freeing a large block makes glibc keep, and not fault in again, the pages of temporaries.
        np.empty(30_000_000, np.uint8)
    thermal = {name: array for name, array in inputs.items() if name in CONDITIONS}
    chemical = {name: array for name, array in inputs.items() if name not in CONDITIONS}
    varies = np.broadcast_shapes(*(array.shape for array in thermal.values()))
    for blocks in _blocks(shape, [length > 1 for length in varies]):
        conditions = conditions_from(_cut(thermal, blocks[0]))
        for block in blocks:
            state = model.state(_cut(chemical, block), conditions)
            for output in outputs:
                results[output.name][block] = output.of(state)
            results["flags"][block] = flags_of(model, state)


def flags_of(model: Model, state: State) -> Array:
    """The flags of a state, as uint8."""
    c = state.conditions
    flags = c.frozen * np.uint8(FROZEN)
    for name, (low, high) in model.header.calibrated.items():
        here, ordered = (c.T, c.T_order) if name == "T" else (c.P, c.P_order)
        for values in [here] if ordered is here else [here, ordered]:
            if (low > ALL_INPUTS[name].low and values.min() < low) or values.max() > high:
                flags = flags | ((values < low) | (values > high)) * np.uint8(EXTRAPOLATED)
    return flags if state.converged.all() else flags | ~state.converged * np.uint8(NOT_CONVERGED)


def _cut(arrays: Mapping[str, Array], block: Block) -> dict[str, Array]:
    return {
        name: array[
            tuple(s if n > 1 else slice(None) for s, n in zip(block, array.shape, strict=True))
        ]
        for name, array in arrays.items()
    }


def _blocks(shape: tuple[int, ...], thermal: list[bool]) -> Iterator[list[Block]]:
    """Tile `shape`. Each list holds the blocks that have the same P and T."""
    size = list(shape)
    # Points that share nothing need more temporaries of full size.
    points = _BLOCK_POINTS // 3 if all(thermal) else _BLOCK_POINTS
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
