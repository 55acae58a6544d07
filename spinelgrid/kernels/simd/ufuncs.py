"""A chain of multiply-adds as a NumPy ufunc, which keeps all that lies between in registers.

The chain is known only once a model is read, and LLVM compiles it in milliseconds where numba would
take a second. Its constants stay outside the code, so models that differ only in them share it.
A point is rounded alike wherever it lies in an array. LLVM's values have no annotations.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.np.ufunc import _internal  # type: ignore[attr-defined]

from spinelgrid.kernels.caching import kept_on_disk
from spinelgrid.kernels.simd.vectors import BYTES, repeated

_LANES = BYTES // 8
_BYTE, _DOUBLE, _INDEX = ir.IntType(8), ir.DoubleType(), cgutils.intp_t
_VECTOR = ir.VectorType(_DOUBLE, _LANES)
_SIZE = _INDEX(8)  # of a double


class Chain(NamedTuple):
    """Values are numbered in turn: the inputs, the constants, and a b + c of each step (a, b, c)."""

    inputs: int
    constants: int
    steps: tuple[tuple[int, ...], ...]
    results: tuple[int, ...]


def ufunc(chain: Chain, constants: Sequence[float]) -> np.ufunc:
    """It takes and gives float64, and NumPy allows it 64 arrays in all."""
    _, address = _compiled(chain)
    data, counts = np.array(constants, np.float64), (chain.inputs, len(chain.results))
    kinds = [data.dtype.num] * sum(counts)
    return _internal.fromfunc(
        "formula", "", [address], [kinds], *counts, [data.ctypes.data], data, _internal.PyUFunc_None
    )


@cache
def _compiled(chain: Chain) -> tuple[object, int]:
    """The owner of the machine code, and its address. The CPU is the one that numba compiles for."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _machine(*processor))
    engine.add_object_file(binding.ObjectFileRef.from_data(_object_code(chain, processor)))
    return engine, engine.get_function_address("loop")


def _machine(triple: str, cpu: str, features: str) -> Any:
    return binding.Target.from_triple(triple).create_target_machine(cpu, features, jit=True)


@kept_on_disk
def _object_code(chain: Chain, processor: tuple[str, str, str]) -> bytes:
    return _machine(*processor).emit_object(binding.parse_assembly(str(_Loop(chain).module)))


class _Loop:
    """The inner loop of a ufunc: void loop(char **arrays, intp *count, intp *strides, void *data)."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.module = chain, ir.Module()
        kinds = [kind.as_pointer() for kind in (_BYTE.as_pointer(), _INDEX, _INDEX, _DOUBLE)]
        function = ir.Function(self.module, ir.FunctionType(ir.VoidType(), kinds), "loop")
        self.build = build = ir.IRBuilder(function.append_basic_block())
        arrays, counts, strides, self.constants = function.args
        operands = range(chain.inputs + len(chain.results))
        starts = [self._element(arrays, i) for i in operands]
        steps = [self._element(strides, i) for i in operands]
        count = self._element(counts, 0)

        # Vectors serve if each array is contiguous, or is an input that is constant along the loop.
        suits, sources = cgutils.true_bit, []
        for i, (start, step) in enumerate(zip(starts, steps, strict=True)):
            contiguous = build.icmp_signed("==", step, _SIZE)
            if i < chain.inputs:
                copies = cgutils.alloca_once(build, _VECTOR)
                build.store(self._spread(self._load(start, _DOUBLE), _VECTOR), copies)
                start = build.select(contiguous, start, build.bitcast(copies, start.type))
                contiguous = build.or_(contiguous, build.icmp_signed("==", step, _INDEX(0)))
            suits = build.and_(suits, contiguous)
            sources.append(start)
        whole = build.select(suits, build.and_(count, _INDEX(-_LANES)), _INDEX(0))
        with cgutils.for_range_slice(build, _INDEX(0), whole, _INDEX(_LANES)) as (j, _):
            self._evaluate(_VECTOR, lambda i: build.gep(sources[i], [build.mul(j, steps[i])]))
        with cgutils.for_range_slice(build, whole, count, _INDEX(1)) as (j, _):
            self._evaluate(_DOUBLE, lambda i: build.gep(starts[i], [build.mul(j, steps[i])]))
        build.ret_void()

    def _evaluate(self, kind: Any, address: Callable[[int], Any]) -> None:
        chain, build = self.chain, self.build
        values = [self._load(address(i), kind) for i in range(chain.inputs)]
        constants = (self._element(self.constants, i) for i in range(chain.constants))
        values += [self._spread(constant, kind) for constant in constants]
        name = "llvm.fmuladd.f64" if kind is _DOUBLE else f"llvm.fmuladd.v{_LANES}f64"
        multiply_add = ir.Function(self.module, ir.FunctionType(kind, [kind] * 3), name)
        for step in chain.steps:
            values.append(build.call(multiply_add, [values[i] for i in step]))
        for i, result in enumerate(chain.results, chain.inputs):
            build.store(values[result], build.bitcast(address(i), kind.as_pointer()), align=8)

    def _element(self, array: Any, i: int) -> Any:
        return self.build.load(self.build.gep(array, [_INDEX(i)]))

    def _load(self, address: Any, kind: Any) -> Any:
        return self.build.load(self.build.bitcast(address, kind.as_pointer()), align=8)

    def _spread(self, number: Any, kind: Any) -> Any:
        return number if kind is _DOUBLE else repeated(self.build, number, _LANES)
