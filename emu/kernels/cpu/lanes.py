"""Sixteen numbers at a time, for Numba code.

LLVM does not vectorise loops that gather from tables and branch on the data, so the kernels say
it outright. A `Lanes` value is an LLVM vector: one AVX-512 register, two of AVX2, four of NEON.
Operators work lane by lane and wrap around, a scalar operand is spread over all lanes, and `>>`
is a logical shift.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = 16
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, WIDTH))


def _primitive(define: Callable[..., Any]) -> Any:
    """A Numba intrinsic: `define` takes argument types and gives a signature and a generator."""
    return intrinsic(define)


def _spread(builder: Any, scalar: Any) -> Any:
    vector = ir.Constant(ir.VectorType(scalar.type, WIDTH), None)
    vector = builder.insert_element(vector, scalar, _INT32(0))
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT32, WIDTH), None))


def _operands(context: Any, builder: Any, values: Any, kinds: Any, dtype: Any) -> list[Any]:
    return [
        value
        if isinstance(kind, Lanes)
        else _spread(builder, context.cast(builder, value, kind, dtype))
        for value, kind in zip(values, kinds, strict=True)
    ]


def _common(*kinds: Any) -> Any:
    """The one Lanes type among these, or None."""
    found = {kind for kind in kinds if isinstance(kind, Lanes)}
    return found.pop() if len(found) == 1 else None


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _suffix(dtype: Any) -> str:
    kind = "f" if isinstance(dtype, types.Float) else "i"
    return f"v{WIDTH}{kind}{1 if dtype == types.boolean else dtype.bitwidth}"


def _define_operator(name: str, on_integers: str, on_floats: str = "") -> None:
    """Typed and lowered directly: an `overload` would compile a function for each signature."""
    compares = not on_integers[0].isalpha()

    def typed(_: Any, kinds: Any, __: Any) -> Any:
        lanes = _common(*kinds)
        return lanes and (Lanes(types.boolean) if compares else lanes)(*kinds)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        dtype = _common(*signature.args).dtype
        a, b = _operands(context, builder, values, signature.args, dtype)
        floats = isinstance(dtype, types.Float)
        if compares:
            return (builder.fcmp_ordered if floats else builder.icmp_signed)(on_integers, a, b)
        return getattr(builder, on_floats if floats else on_integers)(a, b)

    for spelling in (name, "i" + name.rstrip("_")):
        if function := getattr(operator, spelling, None):
            # Naming the target has Numba ask this first, and not after all of NumPy's overloads.
            members = {"generic": typed, "metadata": {"target": "cpu"}}
            infer_global(function)(type(spelling, (AbstractTemplate,), members))
            for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
                lower_builtin(function, *kinds)(generate)


for _definition in (
    ("add", "add", "fadd"),
    ("sub", "sub", "fsub"),
    ("mul", "mul", "fmul"),
    ("truediv", "sdiv", "fdiv"),
    ("and_", "and_"),
    ("or_", "or_"),
    ("xor", "xor"),
    ("lshift", "shl"),
    ("rshift", "lshr"),
    ("lt", "<"),
    ("le", "<="),
    ("gt", ">"),
    ("ge", ">="),
    ("eq", "=="),
    ("ne", "!="),
):
    _define_operator(*_definition)


@_primitive
def full(_: Any, value: Any, dtype: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _operands(context, builder, values[:1], signature.args[:1], dtype.dtype)[0]

    return Lanes(dtype.dtype)(value, dtype), generate


@_primitive
def lane_numbers(_: Any) -> Any:
    """int32 0, 1, ..., 15."""
    numbers = ir.Constant(ir.VectorType(_INT32, WIDTH), list(range(WIDTH)))
    return Lanes(types.int32)(), lambda *_: numbers


@_primitive
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    lanes = _common(chosen, otherwise)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = _operands(context, builder, values[1:], signature.args[1:], lanes.dtype)
        return builder.select(values[0], *both)

    return lanes(mask, chosen, otherwise), generate


def _extreme(comparison: str) -> Any:
    @_primitive
    def choose(_: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            a, b = _operands(context, builder, values, signature.args, first.dtype)
            floats = isinstance(first.dtype, types.Float)
            compare = builder.fcmp_ordered if floats else builder.icmp_signed
            return builder.select(compare(comparison, a, b), a, b)

        return first(first, second), generate

    return choose


minimum, maximum = _extreme("<"), _extreme(">")
"""The second, where the first is NaN."""


@_primitive
def cast(_: Any, lanes: Any, dtype: Any) -> Any:
    """Between integer types, from an integer to the nearest float, or a float's whole part."""
    source, target = lanes.dtype, dtype.dtype
    if source == target:
        method = "bitcast"
    elif isinstance(source, types.Float):
        method = "fptosi"
    elif isinstance(target, types.Float):
        method = "sitofp"
    else:
        method = "sext" if target.bitwidth > source.bitwidth else "trunc"

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, method)(values[0], context.get_value_type(Lanes(target)))

    return Lanes(target)(lanes, dtype), generate


@_primitive
def float_bits(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.VectorType(_INT32, WIDTH))

    return Lanes(types.int32)(lanes), generate


def _llvm_function(name: str, *, reduces: bool = False) -> Any:
    @_primitive
    def apply(_: Any, lanes: Any) -> Any:
        result = lanes.dtype if reduces else lanes

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            full_name = f"llvm.{name}.{_suffix(lanes.dtype)}"
            return _call(builder, full_name, context.get_value_type(result), *values)

        return result(lanes), generate

    return apply


sqrt = _llvm_function("sqrt")
magnitude = _llvm_function("fabs")
ones = _llvm_function("ctpop")
"""How many bits are set in each lane."""
rint = _llvm_function("rint")
union = _llvm_function("vector.reduce.or", reduces=True)
"""The bits that are set in any lane; of a mask, whether any lane is true."""
total = _llvm_function("vector.reduce.add", reduces=True)


@_primitive
def mask_bits(_: Any, mask: Any) -> Any:
    """A number with bit i set where lane i is true."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), _INT64)

    return types.int64(mask), generate


def _of_bits(apply: Callable[[Any, Any], Any]) -> Any:
    @_primitive
    def count(_: Any, number: Any) -> Any:
        return types.int64(types.int64), lambda _, builder, __, values: apply(builder, values[0])

    return count


_NEVER_ZERO = ir.IntType(1)(1)
bit_count = _of_bits(lambda builder, number: builder.ctpop(number))
lowest_bit = _of_bits(lambda builder, number: builder.cttz(number, _NEVER_ZERO))
highest_bit = _of_bits(lambda b, number: b.xor(b.ctlz(number, _NEVER_ZERO), number.type(63)))
"""The place of the lowest or the highest bit that is set in a number other than 0."""


def _pointer(context: Any, builder: Any, kinds: Any, values: Any, stride: int) -> Any:
    """To an array's element, from the array, a count of strides, and perhaps a lane."""
    index = builder.mul(context.cast(builder, values[1], kinds[1], types.intp), _INT64(stride))
    data = builder.gep(context.make_array(kinds[0])(context, builder, values[0]).data, [index])
    return builder.gep(data, [values[2]]) if len(values) > 2 else data


def _accessors(stride: int) -> tuple[Any, Any]:
    def pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(Lanes(signature.args[0].dtype))
        first = _pointer(context, builder, signature.args, values[:2], stride)
        return builder.bitcast(first, vector.as_pointer())

    @_primitive
    def load(_: Any, array: Any, place: Any) -> Any:
        def generate(context: Any, builder: Any, *call: Any) -> Any:
            return builder.load(pointer(context, builder, *call), align=4)

        return Lanes(array.dtype)(array, place), generate

    @_primitive
    def store(_: Any, array: Any, place: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            builder.store(values[2], pointer(context, builder, signature, values), align=4)

        return types.void(array, place, Lanes(array.dtype)), generate

    return load, store


load, store = _accessors(WIDTH)
"""A row of a contiguous [rows, WIDTH] array."""
load_at, store_at = _accessors(1)
"""The elements of a flat array from an index on."""


@_primitive
def load_one(_: Any, array: Any, row: Any, lane: Any) -> Any:
    """`array[row, lane]`, without Numba's tests for negative indices and its unknown width."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, signature.args, values, WIDTH))

    return array.dtype(array, types.intp, types.intp), generate


@_primitive
def store_one(_: Any, array: Any, row: Any, lane: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _pointer(context, builder, signature.args, values[:3], WIDTH))

    return types.void(array, types.intp, types.intp, array.dtype), generate


@_primitive
def gather(_: Any, array: Any, index: Any) -> Any:
    """array.flat[index]."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        vector = context.get_value_type(Lanes(array.dtype))
        pointers = builder.gep(data, [values[1]], source_etype=vector.element)
        pointers.type = ir.VectorType(data.type, WIDTH)  # llvmlite expects a scalar index
        everywhere = ir.Constant(ir.VectorType(ir.IntType(1), WIDTH), [1] * WIDTH)
        name = f"llvm.masked.gather.{_suffix(array.dtype)}.v{WIDTH}p0"
        return _call(builder, name, vector, pointers, _INT32(4), everywhere, vector(None))

    return Lanes(array.dtype)(array, index), generate


@_primitive
def look_up(_: Any, table: Any, entries: Any, row: Any) -> Any:
    """`gather(table, load(entries, row))` for int32 entries, with one load for each. Where they are
    in memory already, most processors' own gather is no quicker, and some far slower."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(table)(context, builder, values[0]).data
        first = _pointer(context, builder, signature.args[1:], values[1:], WIDTH)
        found = context.get_value_type(Lanes(table.dtype))(None)
        for lane in map(_INT32, range(WIDTH)):
            # LLVM would merge plain loads into one, and take it apart again slowly.
            index = builder.load_atomic(builder.gep(first, [lane]), "unordered", 4)
            entry = builder.gep(data, [builder.zext(index, _INT64)])
            found = builder.insert_element(found, builder.load(entry), lane)
        return found

    return Lanes(table.dtype)(table, entries, row), generate
