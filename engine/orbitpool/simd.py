"""Vectors of single-precision numbers for kernels: one instruction works on every lane.

numba vectorises simple loops by itself, but not a sweep in which each step depends on the last. LLVM lowers
these vectors to whatever the processor has. Arithmetic works lane by lane. Python cannot call any of it.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 8

Lanes = Any
"""For annotations: `LANES` numbers."""

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(f"float32x{LANES}")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _intrinsic(typed: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel calls it without its first argument, which is numba's own."""
    return cast(Callable[..., Any], intrinsic(typed))


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(table.data, _VECTOR.as_pointer()), [row])


def _is_table(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.dtype == types.float32 and kind.layout == "C"


@_intrinsic
def load(_: Any, table: Any, row: Any) -> Any:
    """A row of a contiguous float32 table with `LANES` columns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=4)

    return (_LANES(table, row), generate) if _is_table(table) else None


@_intrinsic
def store(_: Any, table: Any, row: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return (types.none(table, row, _LANES), generate) if _is_table(table) else None


@_intrinsic
def splat(_: Any, number: Any) -> Any:
    """`number` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        single = context.cast(builder, arguments[0], signature.args[0], types.float32)
        first = builder.insert_element(_VECTOR(ir.Undefined), single, cgutils.int32_t(0))
        return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))

    return _LANES(number), generate


@_intrinsic
def where_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where `left` < `right`, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return _LANES(_LANES, _LANES, _LANES, _LANES), generate


def _lane_by_lane(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, left: Any, right: Any) -> Any:
        return _LANES(_LANES, _LANES), lambda _, builder, __, arguments: instruction(builder, *arguments)

    return _intrinsic(typed)


def _define(symbol: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    apply = _lane_by_lane(instruction)

    @overload(symbol, inline="always")
    def _for_lanes(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return (lambda left, right: apply(left, right)) if left == right == _LANES else None


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    """One of LLVM's own functions. No lane ever holds a NaN, and saying so makes each one instruction."""
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, arguments, fastmath=("nnan", "nsz"))


@_intrinsic
def square_root(_: Any, lanes: Any) -> Any:
    """No lane may be negative."""
    return _LANES(_LANES), lambda _, builder, __, arguments: _call(builder, "sqrt", *arguments)


@_intrinsic
def any_less(_: Any, left: Any, right: Any) -> Any:
    """Whether `left` < `right` in any lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_LANES, _LANES), generate


def _reduction(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    """Folds the lanes in halves, down to one number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (lanes,), half = arguments, LANES
        while half := half // 2:
            order = ir.VectorType(cgutils.int32_t, LANES)([lane ^ half for lane in range(LANES)])
            lanes = instruction(builder, lanes, builder.shuffle_vector(lanes, lanes, order))
        return builder.fpext(builder.extract_element(lanes, cgutils.int32_t(0)), ir.DoubleType())

    return _intrinsic(lambda _, lanes: (types.float64(_LANES), generate))


def _maximum(builder: Any, left: Any, right: Any) -> Any:
    return _call(builder, "maxnum", left, right)


greater = _lane_by_lane(_maximum)
lesser = _lane_by_lane(lambda builder, left, right: _call(builder, "minnum", left, right))
total, greatest = _reduction(ir.IRBuilder.fadd), _reduction(_maximum)
_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
