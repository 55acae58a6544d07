"""LLVM's vectors as a type of numba's, and the code for each operation of `lanes`.

numba's type objects and LLVM's values have no annotations.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

# Wider groups of lanes gain under 5 %.
BYTES = 64

_INT32, _ADDRESS = ir.IntType(32), ir.IntType(8).as_pointer()


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"lanes({dtype}, {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def row_type(table: Any) -> Vector:
    return Vector(table.dtype, BYTES * 8 // table.dtype.bitwidth)


def numbers(*kinds: Any) -> Vector | None:
    """The type of the lanes among these, which a plain number joins."""
    return next((kind for kind in kinds if isinstance(kind, Vector)), None)


def same(x: Any) -> Vector | None:
    return numbers(x)


def repeated(builder: Any, number: Any, count: int) -> Any:
    """A vector with `number` in every lane."""
    empty = ir.Constant(ir.VectorType(number.type, count), ir.Undefined)
    first = builder.insert_element(empty, number, _INT32(0))
    zeros = ir.Constant(ir.VectorType(_INT32, count), None)
    return builder.shuffle_vector(first, empty, zeros)


class Call:
    """One use of a function, while its code is being made."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> None:
        self.context, self.builder = context, builder
        self.kinds, self.values, self.result = signature.args, values, signature.return_type

    def spread(self, i: int, kind: Vector) -> Any:
        """Argument i as lanes."""
        if isinstance(self.kinds[i], Vector):
            return self.values[i]
        number = self.context.cast(self.builder, self.values[i], self.kinds[i], kind.dtype)
        return repeated(self.builder, number, kind.count)

    def operands(self, first: int = 0) -> list[Any]:
        """The arguments from `first` on, as lanes if any is, and else as the result's type."""
        kind = numbers(*self.kinds[first:])
        if kind is None:
            given = zip(self.values[first:], self.kinds[first:], strict=True)
            return [self.context.cast(self.builder, x, own, self.result) for x, own in given]
        return [self.spread(i, kind) for i in range(first, len(self.kinds))]

    def address(self) -> Any:
        """Of a row of a table, or of the lanes that start at an element of a flat array."""
        pointer = self.context.get_value_type(row_type(self.kinds[0])).as_pointer()
        data, index = self.data(0), self.integer(1)
        rows = data if self.kinds[0].ndim == 1 else self.builder.bitcast(data, pointer)
        return self.builder.bitcast(self.builder.gep(rows, [index], inbounds=True), pointer)

    def data(self, i: int) -> Any:
        """The address of the first element of argument i."""
        return self.context.make_array(self.kinds[i])(
            self.context, self.builder, self.values[i]
        ).data

    def integer(self, i: int) -> Any:
        return self.context.cast(self.builder, self.values[i], self.kinds[i], types.intp)

    def elements(self) -> list[Any]:
        """The address of each element that `take` reads."""
        data, offset = self.data(0), self.integer(1)
        start, lanes = self.builder.gep(data, [offset]), range(self.kinds[2].count)
        indices = (self.builder.extract_element(self.values[2], _INT32(i)) for i in lanes)
        return [self.builder.gep(start, [index]) for index in indices]

    def intrinsic(self, name: str) -> Any:
        (x,) = self.values
        name = f"llvm.{name}.v{self.result.count}f{self.result.dtype.bitwidth}"
        signature = ir.FunctionType(x.type, [x.type])
        function = self.builder.module.declare_intrinsic(name, fnty=signature)
        return self.builder.call(function, [x])

    def integers(self, value: int, width: int | None = None) -> Any:
        element = ir.IntType(width or self.result.dtype.bitwidth)
        return ir.Constant(ir.VectorType(element, self.result.count), [value] * self.result.count)


def register(
    function: Callable[..., object],
    typer: Callable[..., Any],
    code: Callable[[Call], Any],
    *signatures: tuple[Any, ...],
) -> None:
    """Give numba the type of `function`'s result, and its `code` for each of the `signatures`."""
    type_callable(function)(lambda context: typer)
    for signature in signatures:
        lower_builtin(function, *signature)(lambda *call: code(Call(*call)))


def code_of_exponent(call: Call) -> Any:
    layout, build = np.finfo(call.result.dtype.name), call.builder
    field = build.lshr(
        build.bitcast(call.values[0], call.integers(0).type), call.integers(layout.nmant)
    )
    bias = call.integers(layout.maxexp - 1, 32)  # 32 bits, since AVX2 cannot convert 64
    return build.sitofp(build.sub(build.trunc(field, bias.type), bias), call.values[0].type)


def code_of_power(call: Call) -> Any:
    layout, build = np.finfo(call.result.dtype.name), call.builder
    bias, shift = call.integers(layout.maxexp - 1, 32), call.integers(layout.nmant)
    field = build.zext(build.add(build.fptosi(call.values[0], bias.type), bias), shift.type)
    return build.bitcast(build.shl(field, shift), call.values[0].type)


def code_of_as_exponent(call: Call) -> Any:
    (x,), build = call.values, call.builder
    shift = ir.IntType(64)(np.finfo(float).nmant)
    if isinstance(call.result, Vector):
        shift = call.integers(np.finfo(call.result.dtype.name).nmant)
    return build.bitcast(build.shl(build.bitcast(x, shift.type), shift), x.type)


def code_of_from_bits(call: Call) -> Any:
    (x,), build = call.values, call.builder
    return build.bitcast(build.fptosi(x, call.integers(0).type), x.type)


def code_of_to_bits(call: Call) -> Any:
    (x,), build = call.values, call.builder
    return build.sitofp(build.bitcast(x, call.integers(0).type), x.type)


def code_of_is_single(call: Call) -> Any:
    return ir.IntType(1)(getattr(call.kinds[0], "dtype", None) == types.float32)


def code_of_get(call: Call) -> Any:
    return call.builder.load(call.address(), align=4)


def code_of_read_address(call: Call) -> Any:
    pointer = call.context.get_value_type(call.result).as_pointer()
    return call.builder.load(call.builder.inttoptr(call.values[0], pointer), align=8)


def code_of_write_address(call: Call) -> Any:
    values = call.spread(1, Vector(types.float64, BYTES // 8))
    call.builder.store(
        values, call.builder.inttoptr(call.values[0], values.type.as_pointer()), align=8
    )
    return call.context.get_dummy_value()


def code_of_call_loop(call: Call) -> Any:
    arguments = [call.data(1), call.data(2), call.integer(3)]
    signature = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    call.builder.call(call.builder.inttoptr(call.values[0], signature.as_pointer()), arguments)
    return call.context.get_dummy_value()


def code_of_put(call: Call) -> Any:
    call.builder.store(call.spread(2, row_type(call.kinds[0])), call.address(), align=4)
    return call.context.get_dummy_value()


def code_of_prefetch(call: Call) -> Any:
    build, whole = call.builder, _INT32
    signature = ir.FunctionType(ir.VoidType(), [_ADDRESS, whole, whole, whole])
    function = build.module.declare_intrinsic("llvm.prefetch.p0", fnty=signature)
    data, index = call.data(0), call.integer(1)
    address = build.bitcast(build.gep(data, [index]), _ADDRESS)
    to_read, nearest, of_data = whole(0), whole(3), whole(1)
    build.call(function, [address, to_read, nearest, of_data])
    return call.context.get_dummy_value()


def code_of_bits(call: Call) -> Any:
    packed = call.builder.bitcast(call.values[0], ir.IntType(call.kinds[0].count))
    return call.builder.zext(packed, ir.IntType(64))


def runs(call: Call, length: int) -> list[Any]:
    """Load `length` elements from each address, and give each of them a row of doubles."""
    build, dtype = call.builder, call.kinds[0].dtype
    run = ir.VectorType(call.context.get_data_type(dtype), length)

    def pick(a: Any, b: Any, lanes: Sequence[int]) -> Any:
        mask = ir.Constant(ir.VectorType(_INT32, len(lanes)), list(lanes))
        return build.shuffle_vector(a, b, mask)

    # Plain loads: on many CPUs they are faster than the gather instruction.
    parts = [build.load(build.bitcast(at, run.as_pointer()), align=1) for at in call.elements()]
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [pick(a, b, range(2 * a.type.count)) for a, b in pairs]
    rows = [pick(parts[0], parts[0], range(k, parts[0].type.count, length)) for k in range(length)]
    if isinstance(dtype, types.Float):
        widen = build.fpext  # which leaves doubles as they are
    else:
        widen = build.sitofp if getattr(dtype, "signed", False) else build.uitofp
    return [widen(row, ir.VectorType(ir.DoubleType(), row.type.count)) for row in rows]


def code_of_whole(call: Call) -> Any:
    narrow = call.builder.fptosi(call.values[0], call.integers(0, 32).type)
    return call.builder.sext(narrow, call.integers(0).type)


def code_of_advanced(call: Call) -> Any:
    indices, steps, stride = call.operands()
    return call.builder.add(indices, call.builder.mul(steps, stride))


def code_of_either(call: Call) -> Any:
    a, b = (call.builder.fptosi(x, call.integers(0, 32).type) for x in call.values)
    return call.builder.sitofp(call.builder.or_(a, b), call.values[0].type)


def _register_operator(function: Callable[..., object], instruction: str) -> None:
    def typer(a: Any, b: Any) -> Vector | None:
        kind = numbers(a, b)
        return Vector(types.boolean, kind.count) if kind and instruction in "<>" else kind

    def code(call: Call) -> Any:
        if instruction in "<>":
            return call.builder.fcmp_ordered(instruction, *call.operands())
        return getattr(call.builder, instruction)(*call.operands(), flags=["contract"])

    register(
        function, typer, code, (Vector, Vector), (Vector, types.Number), (types.Number, Vector)
    )


for _name, _instruction in ("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv"):
    _register_operator(getattr(operator, _name), _instruction)
    _register_operator(getattr(operator, f"i{_name}"), _instruction)
_register_operator(operator.lt, "<")
_register_operator(operator.gt, ">")
register(operator.neg, same, lambda call: call.builder.fneg(call.values[0]), (Vector,))
register(abs, same, lambda call: call.intrinsic("fabs"), (Vector,))
register(
    operator.and_,
    lambda a, b: numbers(a, b),
    lambda call: call.builder.and_(*call.values),
    (Vector, Vector),
)
