"""Teaches Numba the numbers of `lanes`, as LLVM vectors.

LLVM maps them to whatever vector registers the processor has. Relying on its loop vectoriser
would speed up batches only, and only while no edit happened to stop it.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from types import ModuleType
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types, typing
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model, type_callable

_WIDTH = 8
_DOUBLES = ir.VectorType(ir.DoubleType(), _WIDTH)
_FLAGS = ("contract", "nsz")


class LanesType(types.Type):
    """Eight floats."""


class MaskType(types.Type):
    """Eight truth values."""


_lanes, _mask = LanesType("ik_solvers.lanes"), MaskType("ik_solvers.mask")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


@register_model(MaskType)
class _MaskModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, ir.VectorType(ir.IntType(1), _WIDTH))


def _is_wide(arguments: Any) -> bool:
    return any(argument in (_lanes, _mask) for argument in arguments)


def _widen(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, _WIDTH), ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(
        first, empty, ir.Constant(ir.VectorType(ir.IntType(32), _WIDTH), None)
    )


def _define(function: Any, count: int, emit: Callable[..., Any], wide: Any, narrow: Any) -> None:
    """Make `function` emit the same instructions for floats and lanes, widening mixed operands.

    `wide` and `narrow` are the result's types; an operator's `narrow` case is left to Numba.
    """

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            result = wide if _is_wide(arguments) else narrow
            if result is None or len(arguments) != count:
                return None
            return typing.signature(result, *map(types.unliteral, arguments))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = []
        for value, kind in zip(values, signature.args, strict=True):
            if isinstance(kind, types.Number):
                value = context.cast(builder, value, kind, types.float64)
            if _is_wide(signature.args) and not _is_wide([kind]):
                value = _widen(builder, value)
            operands.append(value)
        return emit(builder, *operands)

    infer_global(function, types.Function(Template))
    if narrow is not None:
        lower_builtin(function, *[types.Any] * count)(lower)
        return
    for kind, scalar in ((LanesType, types.Number), (MaskType, types.Boolean)):
        for operands in [(kind,)] if count == 1 else [(kind, kind), (kind, scalar), (scalar, kind)]:
            lower_builtin(function, *operands)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, *operands: getattr(builder, name)(*operands, flags=_FLAGS)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _bounded(symbol: str) -> Callable[..., Any]:
    return lambda builder, value, bound: builder.select(
        builder.fcmp_ordered(symbol, bound, value), bound, value
    )


def _zipper(start: int) -> Callable[..., Any]:
    order = [start + lane // 2 + lane % 2 * _WIDTH for lane in range(_WIDTH)]
    picks = ir.Constant(ir.VectorType(ir.IntType(32), _WIDTH), order)
    return lambda builder, first, second: builder.shuffle_vector(first, second, picks)


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        suffix = f"v{_WIDTH}f64" if value.type == _DOUBLES else "f64"
        declared = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(value.type, [value.type]), f"llvm.{name}.{suffix}"
        )
        return builder.call(declared, [value])

    return emit


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, index_type = signature.args[:2]
    indices = [
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    ]
    array = context.make_array(array_type)(context, builder, values[0])
    first = cgutils.get_item_pointer(
        context, builder, array_type, array, [*indices, cgutils.intp_t(0)]
    )
    return builder.bitcast(first, _DOUBLES.as_pointer())


def _is_row(array: Any, index: Any) -> bool:
    return bool(
        array.dtype == types.float64 and array.layout == "C" and array.ndim == len(index) + 1
    )


def _define_memory(lanes: ModuleType) -> None:
    type_callable(lanes.load)(
        lambda _: lambda array, index: _lanes if _is_row(array, index) else None
    )
    type_callable(lanes.store)(
        lambda _: (
            lambda array, index, value: (
                types.none if _is_row(array, index) and value == _lanes else None
            )
        )
    )

    @lower_builtin(lanes.load, types.Array, types.BaseTuple)
    def load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    @lower_builtin(lanes.store, types.Array, types.BaseTuple, LanesType)
    def store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()


def _define_scratch(lanes: ModuleType) -> None:
    @infer_global(lanes.scratch)
    class Template(AbstractTemplate):
        prefer_literal = True

        def generic(self, shape: Any, keywords: Any) -> Any:
            if all(isinstance(size, types.IntegerLiteral) for size in shape):
                return typing.signature(types.Array(types.float64, len(shape), "C"), *shape)
            return None

    @lower_builtin(lanes.scratch, types.VarArg(types.IntegerLiteral))
    def scratch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = [size.literal_value for size in signature.args]
        with builder.goto_entry_block():
            memory = builder.alloca(ir.DoubleType(), math.prod(shape))
        memory.align = 8 * _WIDTH
        array = context.make_array(signature.return_type)(context, builder)
        strides = [8 * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        context.populate_array(
            array,
            data=memory,
            shape=[cgutils.intp_t(size) for size in shape],
            strides=[cgutils.intp_t(stride) for stride in strides],
            itemsize=8,
            meminfo=None,
        )
        return array._getvalue()


def teach_numba(lanes: ModuleType) -> None:
    """Register the operators, and the functions of the `lanes` module."""
    for function, name in (
        (operator.add, "fadd"),
        (operator.sub, "fsub"),
        (operator.mul, "fmul"),
        (operator.truediv, "fdiv"),
    ):
        _define(function, 2, _arithmetic(name), _lanes, None)
    _define(operator.neg, 1, _arithmetic("fneg"), _lanes, None)
    _define(abs, 1, _intrinsic("fabs"), _lanes, None)
    for function, symbol in (
        (operator.lt, "<"),
        (operator.le, "<="),
        (operator.gt, ">"),
        (operator.ge, ">="),
    ):
        _define(function, 2, _comparison(symbol), _mask, None)
    _define(operator.and_, 2, ir.IRBuilder.and_, _mask, None)
    _define(operator.or_, 2, ir.IRBuilder.or_, _mask, None)
    _define(operator.invert, 1, _invert, _mask, None)
    _define(lanes.where, 3, ir.IRBuilder.select, _lanes, types.float64)
    _define(lanes.minimum, 2, _bounded("<"), _lanes, types.float64)
    _define(lanes.maximum, 2, _bounded(">"), _lanes, types.float64)
    for name in ("sqrt", "rint"):
        _define(getattr(lanes, name), 1, _intrinsic(name), _lanes, types.float64)
    _define(lanes.spread, 1, _widen, None, _lanes)
    _define(lanes.zip_low, 2, _zipper(0), _lanes, None)
    _define(lanes.zip_high, 2, _zipper(_WIDTH // 2), _lanes, None)
    _define(lanes.bits, 1, _bits, types.int64, None)
    _define_memory(lanes)
    _define_scratch(lanes)


def _invert(builder: Any, mask: Any) -> Any:
    return builder.xor(mask, _widen(builder, cgutils.true_bit))


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(_WIDTH)), ir.IntType(64))
