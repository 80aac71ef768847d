"""A row of numbers as one value in a kernel, for the loops that the compiler does not vectorise well by itself.

Vectors take `+`, `<` and `&` as small arrays do, and stay in whichever registers the processor has. From Python,
these functions work on small arrays.
"""

import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

BLOCK, MOST_LANES = 16, 64

Vector = np.ndarray
Width = tuple[int, ...]  # an entry for each block, of 1, 2 or 4: a kernel is compiled for each length of a tuple
NARROWEST, WIDEST = (0,), (0,) * (MOST_LANES // BLOCK)


def load(row: np.ndarray, width: Width) -> Vector:
    """Nothing checks that the row is long enough."""
    return row[: BLOCK * len(width)].copy()


def store(row: np.ndarray, vector: Vector) -> None:
    row[: len(vector)] = vector


def filled(like: Vector, value: float) -> Vector:
    return np.full_like(like, value)


def select(chosen: Vector, if_so: Vector, if_not: Vector) -> Vector:
    return np.where(chosen, if_so, if_not)


def gather(row: np.ndarray, positions: Vector) -> Vector:
    """Quick where the positions, of 32 bits, rise slowly. Reads up to a block past the row's end."""
    return row[positions]


def bits(chosen: Vector) -> int:
    """The first lane is the lowest bit."""
    return int(chosen @ (1 << np.arange(len(chosen), dtype=np.int64)))


def lowest_bit(number: int) -> int:
    return (number & -number).bit_length() - 1


class _VectorType(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Vector({dtype}, {count})")


@register_model(_VectorType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), vector.count))


_INT = ir.IntType(32)
_PERMUTES = {"+avx512f": (16, "llvm.x86.avx512.permvar.sf.512"), "+avx2": (8, "llvm.x86.avx2.permps")}


def _compiled(function: Callable[..., Any], result: Callable[..., Any], *arguments: type) -> Callable[..., Any]:
    """Tell numba the `result` type of a call with these kinds of `arguments`. Decorates what writes its code."""

    def typed(*given: Any) -> Any:
        fits = all(map(isinstance, given, arguments)) and getattr(given[0], "layout", "C") == "C"
        return result(*given) if fits else None

    typers = (lambda one: typed(one), lambda one, two: typed(one, two), lambda one, two, three: typed(one, two, three))
    type_callable(function)(lambda _: typers[len(arguments) - 1])
    return lower_builtin(function, *arguments)


def _start(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.make_array(signature.args[0])(context, builder, values[0]).data


def _read(builder: Any, address: Any, vector: Any) -> Any:
    return builder.load(builder.bitcast(address, vector.as_pointer()), align=1)


def _shuffled(builder: Any, one: Any, other: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(_INT, len(lanes))(list(lanes)))


@_compiled(load, lambda row, width: _VectorType(row.dtype, BLOCK * len(width)), types.Array, types.UniTuple)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _read(builder, _start(context, builder, signature, values), context.get_value_type(signature.return_type))


@_compiled(store, lambda row, vector: types.void if row.dtype == vector.dtype else None, types.Array, _VectorType)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = builder.bitcast(_start(context, builder, signature, values), values[1].type.as_pointer())
    builder.store(values[1], address, align=1)
    return context.get_dummy_value()


@_compiled(filled, lambda like, _: like, _VectorType, types.Number)
def _filled(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = context.cast(builder, values[1], signature.args[1], signature.args[0].dtype)
    one = builder.insert_element(values[0], value, _INT(0))
    return _shuffled(builder, one, one, [0] * values[0].type.count)


@_compiled(select, lambda _, if_so, __: if_so, _VectorType, _VectorType, _VectorType)
def _select(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.select(*values)


@_compiled(gather, lambda row, positions: _VectorType(row.dtype, positions.count), types.Array, _VectorType)
def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, positions = _start(context, builder, signature, values), values[1]
    found, is_far = cgutils.alloca_once(builder, context.get_value_type(signature.return_type)), cgutils.true_bit
    if signature.args[0].dtype == types.float32 and (usable := [name for name in _PERMUTES if name in _features()]):
        near, is_far = _permuted(builder, start, positions, *_PERMUTES[usable[0]])
        builder.store(near, found)
    with builder.if_then(is_far, likely=False):
        stored = builder.bitcast(cgutils.alloca_once_value(builder, positions), positions.type.element.as_pointer())
        with cgutils.for_range(builder, _INT(positions.type.count)) as loop:
            value = builder.load(builder.gep(start, [builder.load(builder.gep(stored, [loop.index]))]))
            builder.store(value, builder.gep(builder.bitcast(found, start.type), [loop.index]))
    return builder.load(found)


def _features() -> list[str]:
    """Of the processor that numba compiles for."""
    settings: Any = numba.config
    if settings.CPU_FEATURES is None and settings.ENABLE_AVX:
        with suppress(RuntimeError):
            return binding.get_host_cpu_features().flatten().split(",")
    return (settings.CPU_FEATURES or "").split(",")


def _permuted(builder: Any, start: Any, positions: Any, size: int, instruction: str) -> tuple[Any, Any]:
    """For each register, `size` values are read at once and put in order. Also whether any position lies outside."""
    lanes, register = range(positions.type.count), ir.VectorType(ir.FloatType(), size)
    kind = ir.FunctionType(register, [register, ir.VectorType(_INT, size)])
    permute, parts = cgutils.get_or_insert_function(builder.module, kind, instruction), []
    offsets = builder.sub(positions, _shuffled(builder, positions, positions, [lane - lane % size for lane in lanes]))
    for first in lanes[::size]:
        window = _read(builder, builder.gep(start, [builder.extract_element(positions, _INT(first))]), register)
        parts.append(builder.call(permute, [window, _shuffled(builder, offsets, offsets, lanes[first:][:size])]))
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [_shuffled(builder, one, other, range(2 * one.type.count)) for one, other in pairs]
    far = builder.icmp_unsigned(">=", offsets, offsets.type([size] * len(lanes)))
    return parts[0], cgutils.is_not_null(builder, builder.bitcast(far, ir.IntType(len(lanes))))


@_compiled(bits, lambda _: types.int64, _VectorType)
def _bits(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.zext(builder.bitcast(values[0], ir.IntType(values[0].type.count)), ir.IntType(64))


@_compiled(lowest_bit, lambda number: number, types.Integer)
def _lowest_bit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.cttz(values[0], ir.IntType(1)(0))


def _define(function: Callable[..., Any], for_integers: str, for_floats: str = "", *relation: str) -> None:
    """An operator, by the names of llvmlite's instructions."""

    def result(one: _VectorType, other: _VectorType) -> Any:
        return None if one != other else _VectorType(types.boolean, one.count) if relation else one

    @_compiled(function, result, _VectorType, _VectorType)
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        is_float = isinstance(signature.args[0].dtype, types.Float)
        return getattr(builder, for_floats if is_float else for_integers)(*relation, *values)


_define(operator.add, "add", "fadd")
_define(operator.and_, "and_")
_define(operator.lt, "icmp_signed", "fcmp_ordered", "<")
