"""Vector arithmetic as LLVM instructions.

Only plain arithmetic is emitted, with no call to a math library, so it runs on every CPU that LLVM targets.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from fastvle_kernels.layout import WIDTH

FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
BOOLEANS = ir.VectorType(ir.IntType(1), WIDTH)


class _Splat(ir.Constant):
    """One constant in every lane, written once."""

    def __init__(self, kind: Any, scalar: Any) -> None:
        self.type, self.constant = kind, scalar

    def _get_reference(self) -> str:
        return f"splat ({self.constant})"


def constant(value: float, kind: Any = FLOATS) -> Any:
    return _Splat(kind, kind.element(value))


def _arithmetic(instruction: str, swap: bool = False) -> Callable[[Vector, Vector | float], Vector]:
    def method(self: Vector, other: Vector | float) -> Vector:
        operands = (self.lift(other), self.value) if swap else (self.value, self.lift(other))
        return Vector(self.builder, getattr(self.builder, instruction)(*operands, flags=("contract",)))

    return method


class Vector:
    """A compile-time handle on WIDTH doubles: arithmetic on it emits instructions."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    __add__ = __radd__ = _arithmetic("fadd")
    __mul__ = __rmul__ = _arithmetic("fmul")
    __sub__, __rsub__ = _arithmetic("fsub"), _arithmetic("fsub", swap=True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv"), _arithmetic("fdiv", swap=True)

    def __neg__(self) -> Vector:
        return Vector(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> Vector:
        return self.call("llvm.fabs")

    def lift(self, other: Vector | float) -> Any:
        return other.value if isinstance(other, Vector) else constant(float(other))

    def call(self, intrinsic: str) -> Vector:
        module, name = self.builder.module, f"{intrinsic}.v{WIDTH}f64"
        function = module.globals.get(name) or ir.Function(module, ir.FunctionType(FLOATS, [FLOATS]), name)
        return Vector(self.builder, self.builder.call(function, [self.value]))

    def compare(self, relation: str, other: Vector | float) -> Any:
        """As in IEEE arithmetic, only != holds for NaN."""
        emit = self.builder.fcmp_unordered if relation == "!=" else self.builder.fcmp_ordered
        return emit(relation, self.value, self.lift(other))

    def choose(self, relation: str, other: Vector | float, yes: Vector | float, no: Vector | float) -> Vector:
        """`yes` in the lanes where `self relation other` holds, `no` in the rest."""
        return Vector(self.builder, self.builder.select(self.compare(relation, other), self.lift(yes), self.lift(no)))

    def at_least(self, bound: Vector | float) -> Vector:
        """The larger of the two; a NaN in `self` stays."""
        return self.choose("<", bound, bound, self)

    def at_most(self, bound: Vector | float) -> Vector:
        return self.choose(">", bound, bound, self)

    @property
    def bits(self) -> Any:
        return self.builder.bitcast(self.value, INTEGERS)

    def from_bits(self, bits: Any) -> Vector:
        return Vector(self.builder, self.builder.bitcast(bits, FLOATS))


def broadcast(builder: Any, scalar: Any, kind: Any = FLOATS) -> Any:
    if isinstance(scalar, ir.Constant):
        return _Splat(kind, scalar)
    blank, index = ir.Constant(kind, ir.Undefined), ir.IntType(32)
    first = builder.insert_element(blank, scalar, index(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(index, WIDTH), None))


def shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    """The elements of these numbers, counted through both vectors."""
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks))
