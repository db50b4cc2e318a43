"""The number type that formulas are written on.

Arithmetic on an `Expression` records the operation in a graph, where equal operations are one node. A formula is
therefore plain Python, NumPy object arrays included, and runs once; the graph is what gets differentiated and
compiled. Every function here also takes plain numbers, and folds them.
"""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

Number: TypeAlias = Any  # an Expression or a float, or an object array of them

# What a node depends on, from the least to the most often changed.
CONSTANT, BY_PARAMETERS, BY_TEMPERATURE, BY_COMPOSITION, BY_DENSITY = range(5)

LEAST_DIFFERENCE = sys.float_info.min  # numbers closer than the least normal double count as equal
NO_BRANCHES = "a formula cannot branch on a value with `if`: use fastvle.where(a < b, yes, no), one number at a time"


class Graph:
    """Nodes in the order they were made, so operands come before their uses."""

    def __init__(self) -> None:
        self.nodes: dict[tuple[Any, ...], Expression] = {}

    def node(self, operation: str, *operands: Number, detail: Any = None, stage: int = CONSTANT) -> Expression:
        lifted = tuple([self.lift(operand) for operand in operands])
        key = (operation, detail, *[operand.index for operand in lifted])
        found = self.nodes.get(key)
        if found is None:
            stage = max([stage, *[operand.stage for operand in lifted]])
            found = self.nodes[key] = Expression(self, len(self.nodes), operation, lifted, detail, stage)
        return found

    def lift(self, value: Number) -> Expression:
        if isinstance(value, Expression):
            return value
        return self.node("constant", detail=math.nan if math.isnan(value) else float(value))


def _staying_plain(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: _plain(operation(*operands))


class Plain(float):
    """A number among expressions, such as the diagonal of a pair parameter or a difference that cancels.

    NumPy's functions look for methods of their own names on the elements of an object array, which a float lacks.
    """

    __slots__ = ()


def _plain(value: Number) -> Number:
    return Plain(value) if isinstance(value, float) else value


for _name in ("add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "rtruediv", "pow", "rpow", "neg", "pos", "abs"):
    setattr(Plain, f"__{_name}__", _staying_plain(getattr(float, f"__{_name}__")))
for _name in ("log", "log1p", "exp", "expm1", "sqrt", "cbrt", "arctan"):
    setattr(Plain, _name, _staying_plain(getattr(np, _name)))
ZERO, ONE = Plain(0), Plain(1)


def _binary(method: Callable[[Expression, Number], Number]) -> Callable[[Expression, Number], Number]:
    """Leave arrays to NumPy, which comes back with their elements."""
    return lambda self, other: NotImplemented if isinstance(other, np.ndarray) else method(self, other)


def _unary(operation: str) -> Callable[[Expression], Expression]:
    return lambda self: self.graph.node(operation, self)


class Expression:
    __slots__ = ("detail", "graph", "index", "operands", "operation", "stage")

    def __init__(
        self, graph: Graph, index: int, operation: str, operands: tuple[Expression, ...], detail: Any, stage: int
    ) -> None:
        self.graph, self.index, self.operation = graph, index, operation
        self.operands, self.detail, self.stage = operands, detail, stage

    def _commuting(self, operation: str, other: Number) -> Expression:
        other = self.graph.lift(other)
        ordered = (self, other) if (self.stage, self.index) < (other.stage, other.index) else (other, self)
        return self.graph.node(operation, *ordered)

    def _plus(self, other: Number) -> Number:
        if other is self:
            return self * 2
        return self if _equals(other, 0) else self._commuting("add", other)

    def _times(self, other: Number) -> Number:
        if not isinstance(other, Expression):
            if self.operation == "multiply" and self.operands[0].stage == CONSTANT:
                return self.operands[1] * (self.operands[0].detail * other)
            if other in (0, 1):
                return self if other else ZERO
        return self._commuting("multiply", other)

    def _minus(self, other: Number) -> Number:
        if other is self:
            return ZERO
        return self if _equals(other, 0) else self.graph.node("subtract", self, other)

    def _subtracted_from(self, other: Number) -> Number:
        return -self if _equals(other, 0) else self.graph.node("subtract", other, self)

    def _power(self, exponent: Number) -> Number:
        if isinstance(exponent, Expression) or 2 * exponent != round(2 * exponent):
            return exp(exponent * log(self))
        if exponent < 0:
            return (1 / self) ** -exponent
        if exponent != round(exponent):
            return self ** (exponent - 0.5) * self.sqrt()
        if exponent == 0:
            return ONE
        half = self ** (exponent // 2)
        return half * half * (self if exponent % 2 else 1)

    __add__ = __radd__ = _binary(_plus)
    __mul__ = __rmul__ = _binary(_times)
    __sub__, __rsub__ = _binary(_minus), _binary(_subtracted_from)
    # A quotient is a product with a reciprocal, which its derivatives and other quotients then share.
    __truediv__ = _binary(lambda self, other: self * (1 / other))
    __rtruediv__ = _binary(lambda self, other: other * self.graph.node("reciprocal", self))
    __pow__, __rpow__ = _binary(_power), _binary(lambda self, other: (self * math.log(other)).exp())
    # By NumPy's names: see `Plain`.
    log, log1p, exp, expm1 = _unary("log"), _unary("log1p"), _unary("exp"), _unary("expm1")
    sqrt, arctan = _unary("sqrt"), _unary("atan")

    def cbrt(self) -> Number:
        root = where(abs(self) > 0, abs(self) ** (1 / 3), self)
        return where(self < 0, -root, root)

    def __neg__(self) -> Number:
        return self * -1

    def __abs__(self) -> Number:
        return where(self < 0, -self, self)

    def __pos__(self) -> Number:
        return self

    __lt__, __gt__ = _binary(lambda self, other: Less(self, other)), _binary(lambda self, other: Less(other, self))
    __le__ = _binary(lambda self, other: Less(self - other, LEAST_DIFFERENCE))
    __ge__ = _binary(lambda self, other: Less(other - self, LEAST_DIFFERENCE))
    __eq__ = _binary(lambda self, other: _equality(self, other, operator.eq))
    __ne__ = _binary(lambda self, other: _equality(self, other, operator.ne))
    __hash__ = object.__hash__  # no two nodes share one, so a dict never asks whether they are equal

    def __bool__(self) -> bool:
        raise TypeError(NO_BRANCHES)

    def __float__(self) -> float:
        raise TypeError("a formula has no single value here: use NumPy's functions, not those of `math`")


class Less:
    """The condition `low < high`; false where either is NaN."""

    def __init__(self, low: Number, high: Number) -> None:
        self.low, self.high = low, high

    def __bool__(self) -> bool:
        if isinstance(self.low, Expression) or isinstance(self.high, Expression):
            raise TypeError(NO_BRANCHES)
        return bool(self.low < self.high)


class ValuesNeeded(TypeError):
    """An `if` asked whether parameters are equal to something. It can be answered with `parameters` as numbers."""

    def __init__(self, parameters: list[Expression]) -> None:
        super().__init__(NO_BRANCHES)
        self.parameters = parameters


class Equality(Less):
    """The condition `left == right` or `left != right`, as a bound on their distance."""

    def __init__(self, left: Expression, right: Number, is_equal: bool) -> None:
        self.left, self.right, self.is_equal = left, right, is_equal

    def __getattr__(self, name: str) -> Number:
        """The distance enters the graph only if `where` asks for it."""
        if name not in ("low", "high"):
            raise AttributeError(name)
        if (name == "low") == self.is_equal:
            return abs(self.left - self.right)
        return LEAST_DIFFERENCE if self.is_equal else 0.0

    def __bool__(self) -> bool:
        sides = [side for side in (self.left, self.right) if isinstance(side, Expression)]
        if all(side.stage <= BY_PARAMETERS for side in sides):
            raise ValuesNeeded([node for node in ancestors(sides) if node.operation == "shared"])
        if any(side.operands for side in sides):
            raise TypeError(NO_BRANCHES)
        # A shortcut such as `if x[i] == 0: continue` is not taken: it would lose the derivatives at that point.
        return not self.is_equal


def _equality(left: Expression, right: Any, comparison: Callable[[Any, Any], bool]) -> Any:
    if right is left or not isinstance(right, Expression | Real):
        return comparison(id(left), id(right))
    return Equality(left, right, comparison is operator.eq)


def _equals(value: Number, number: float) -> bool:
    return not isinstance(value, Expression) and bool(value == number)


def _graph(values: Iterable[Number]) -> Graph:
    return next(value.graph for value in values if isinstance(value, Expression))


def where(condition: Any, yes: Number, no: Number) -> Number:
    """In a model's formula: `yes` where the condition holds, otherwise `no`.

    The condition compares two numbers by <, <=, >, >=, == or !=, and is false if either is NaN.
    """
    if not isinstance(condition, Less) or not any(isinstance(v, Expression) for v in (condition.low, condition.high)):
        return _plain(yes if condition else no)
    if isinstance(yes, np.ndarray) or isinstance(no, np.ndarray):
        return np.frompyfunc(lambda *branches: where(condition, *branches), 2, 1)(yes, no)
    if yes is no or (not isinstance(no, Expression) and _equals(yes, no)):
        return _plain(yes)
    return _graph((condition.low, condition.high)).node("select", condition.low, condition.high, yes, no)


def maximum(value: Number, bound: Number) -> Number:
    return where(value < bound, bound, value)


def minimum(value: Number, bound: Number) -> Number:
    return where(value > bound, bound, value)


def _elementwise(function: Any) -> Callable[[Number], Number]:
    """Unlike NumPy's own, this also takes an object array that mixes expressions with floats."""

    def apply(value: Number) -> Number:
        if isinstance(value, np.ndarray):
            return np.frompyfunc(apply, 1, 1)(value)
        return getattr(value, function.__name__)() if isinstance(value, Expression) else Plain(function(value))

    return apply


log, log1p, exp, expm1, sqrt, cbrt, atan = map(
    _elementwise, (np.log, np.log1p, np.exp, np.expm1, np.sqrt, np.cbrt, np.arctan)
)


def with_derivatives(value: Number, *rules: tuple[Number, Number]) -> Number:
    """`value`, to be differentiated by the given (argument, partial derivative) pairs instead of through its formula.

    The partial derivatives are formulas too, and give the second derivatives. The rule covers its arguments alone:
    it refuses a derivative by any variable that reaches the value some other way. With no pair, it refuses them all.
    """
    if not isinstance(value, Expression):
        return value
    return value.graph.node("ruled", value, *[part for rule in rules for part in rule])


def held(value: Number, label: int = 0) -> Number:
    """`value`, counted as a constant, for inside a rule that allows for its change. Labels keep equal values apart."""
    if isinstance(value, np.ndarray):
        return np.frompyfunc(held, 1, 1)(value)
    return value.graph.node("ruled", value, detail=label) if isinstance(value, Expression) else value


class Kernel(NamedTuple):
    """An `@njit` function `(context: Words, data: Block)` for what a formula cannot say, such as an iteration.

    `data` holds the inputs, and the kernel writes its outputs after them. Its context is made once for each thread
    and lasts from call to call: a word for each integer that `context()` lists, and the address of each array or
    `Workspace`. One that `sees_phase` takes the frame of the phase as a third argument.
    """

    name: str  # "module:function"
    context: Callable[[], Sequence[Any]] = list
    sees_phase: bool = False

    def __repr__(self) -> str:
        return self.name  # part of the name of compiled code, which does not depend on the context


def call_kernel(kernel: Kernel, inputs: Sequence[Number], outputs: int) -> list[Expression]:
    """The kernel's outputs. They refuse to be differentiated, unless `with_derivatives` gives them a rule."""
    graph = _graph(inputs)
    call = graph.node("call", *inputs, detail=(kernel, outputs))
    return [graph.node("output", call, detail=len(inputs) + k) for k in range(outputs)]


def ancestors(
    roots: Iterable[Number], operands: Callable[[Expression], Iterable[Expression]] = lambda node: node.operands
) -> list[Expression]:
    """The roots and all that they are computed from, operands first."""
    found: dict[int, Expression] = {}
    pending = [root for root in roots if isinstance(root, Expression)]
    while pending:
        node = pending.pop()
        if node.index not in found:
            found[node.index] = node
            pending.extend(operands(node))
    return [found[index] for index in sorted(found)]
