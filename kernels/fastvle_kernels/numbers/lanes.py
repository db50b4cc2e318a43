"""Numba number types that hold WIDTH points at once.

`Lanes` works with + - * /, comparisons, `abs` and `math`'s log, log1p, exp, expm1, sqrt, cbrt and atan. A comparison
gives a `Mask`, which works with & | ^ ~ and `where`. Plain numbers and booleans mix with both.
"""

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core.typeconv.castgraph import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from fastvle_kernels.interpreted import lanes as plain
from fastvle_kernels.interpreted.switch import INTERPRETED
from fastvle_kernels.layout import WIDTH
from fastvle_kernels.numbers.elementary import FUNCTIONS
from fastvle_kernels.numbers.instructions import BOOLEANS, FLOATS, Vector, broadcast

Lanes: TypeAlias = Any
Mask: TypeAlias = Any
intrinsic: Any = extending.intrinsic  # Numba's stub does not drop the typing context from the signature


class VectorType(types.Type):
    """A vector that a variable may also hold a plain `scalar` of."""

    scalar: Any
    llvm: Any

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, self.scalar) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, self.scalar) else None


class LanesType(VectorType):
    scalar, llvm = types.Number, FLOATS


class MaskType(VectorType):
    scalar, llvm = types.Boolean, BOOLEANS


lanes, mask = LanesType("Lanes"), MaskType("Mask")


@register_model(LanesType)
@register_model(MaskType)
class VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


@lower_cast(types.Number, LanesType)
@lower_cast(types.Boolean, MaskType)
def _spread(context: Any, builder: Any, source: Any, target: VectorType, value: Any) -> Any:
    element = types.float64 if target == lanes else types.boolean
    return broadcast(builder, context.cast(builder, value, source, element), target.llvm)


def _define(function: Any, arity: int, operand: VectorType, result: VectorType, emit: Callable[..., Any]) -> None:
    """Teach Numba `function` for any mix of `operand` vectors and their scalars."""

    def generic(_: Any, args: tuple[Any, ...], keywords: Any) -> Any:
        fits = operand in args and all(arg == operand or isinstance(arg, operand.scalar) for arg in args)
        return result(*[operand] * arity) if fits and len(args) == arity else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = emit(*(Vector(builder, arg) for arg in args))
        return value.value if isinstance(value, Vector) else value

    infer_global(function)(type("VectorTyping", (AbstractTemplate,), {"generic": generic}))
    lower_builtin(function, *[type(operand)] * arity)(lower)


for _name, _prefix in itertools.product(("add", "sub", "mul", "truediv"), ("", "i")):
    _define(getattr(operator, _prefix + _name), 2, lanes, lanes, getattr(operator, _name))
for _function in (operator.neg, abs):
    _define(_function, 1, lanes, lanes, _function)
for _name, _emit in FUNCTIONS.items():
    _define(getattr(math, _name), 1, lanes, lanes, _emit)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), 2, lanes, mask, lambda a, b, sign=_sign: a.compare(sign, b))
for _name in ("and_", "or_", "xor"):
    for _function in (getattr(operator, _name), getattr(operator, "i" + _name.rstrip("_"))):
        _define(_function, 2, mask, mask, lambda a, b, name=_name: getattr(a.builder, name)(a.value, b.value))
_define(operator.invert, 1, mask, mask, lambda a: a.builder.not_(a.value))


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The same number, or truth, in every lane."""
    kind = mask if value == mask or isinstance(value, types.Boolean) else lanes
    return kind(kind), lambda context, builder, signature, args: args[0]


@intrinsic
def where(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    kind = mask if yes == mask or isinstance(yes, types.Boolean) else lanes
    return kind(mask, kind, kind), lambda context, builder, signature, args: builder.select(*args)


def _bounded(method: Callable[..., Vector]) -> Callable[..., Any]:
    return lambda context, builder, signature, args: method(*(Vector(builder, arg) for arg in args)).value


@intrinsic
def maximum(_: Any, value: Any, bound: Any) -> Any:
    """The larger of the two; NaN if the first is."""
    return lanes(lanes, lanes), _bounded(Vector.at_least)


@intrinsic
def minimum(_: Any, value: Any, bound: Any) -> Any:
    """The smaller of the two; NaN if the first is."""
    return lanes(lanes, lanes), _bounded(Vector.at_most)


@intrinsic
def clip(_: Any, value: Any, low: Any, high: Any) -> Any:
    return lanes(lanes, lanes, lanes), _bounded(lambda value, low, high: value.at_least(low).at_most(high))


@intrinsic
def any_lane(_: Any, condition: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        packed = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(args[0], packed), packed(0))

    return types.boolean(mask), lower


@intrinsic
def lane(_: Any, value: Any, index: Any) -> Any:
    """One lane's number."""
    return types.float64(lanes, types.intp), lambda context, builder, signature, args: builder.extract_element(*args)


@intrinsic
def with_lane(_: Any, value: Any, index: Any, number: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.insert_element(args[0], args[2], args[1])

    return lanes(lanes, types.intp, types.float64), lower


if INTERPRETED:
    splat, where, any_lane = plain.splat, plain.where, plain.any_lane
    maximum, minimum, clip = plain.maximum, plain.minimum, plain.clip
    lane, with_lane = plain.lane, plain.with_lane
