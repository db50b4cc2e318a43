"""Polynomials, and derivatives that are taken once in a few variables however many components there are."""

from collections.abc import Callable, Sequence

from fastvle_kernels.numbers.expression import Expression, Number, held, with_derivatives
from fastvle_kernels.numbers.jets import Jets, NotDifferentiable, sources


def polynomial(coefficients: Sequence[Number], x: Number) -> Number:
    """Lowest power first."""
    total: Number = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def _last(derivative: Number, variables: Sequence[Number]) -> Number:
    """The derivative, which refuses a further one by whatever moves it or the variables."""
    if not isinstance(derivative, Expression):
        return derivative
    return with_derivatives(with_derivatives(derivative, *((variable, 0.0) for variable in variables)))


def taylor(value: Number, variables: Sequence[Number], slopes: Sequence[Number], bends: Sequence[Number]) -> Number:
    """`value`, with these first and second derivatives and no others. `bends` is the lower triangle, by rows."""

    def slope(i: int) -> Number:
        row = (bends[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for j in range(len(variables)))
        return with_derivatives(slopes[i], *zip(variables, (_last(bend, variables) for bend in row), strict=True))

    return with_derivatives(value, *((variable, slope(i)) for i, variable in enumerate(variables)))


def derivatives(jets: Jets, value: Number) -> tuple[list[Number], list[Number]]:
    """The slopes and bends of a value, as `taylor` takes them."""
    [slopes] = jets.gradients([value])
    return slopes, [bend for i, row in enumerate(jets.gradients(slopes)) for bend in row[: i + 1]]


def through_arguments(function: Callable[..., Number], *arguments: Number) -> Number:
    """`function(*arguments)`, differentiated twice by its few arguments first.

    Otherwise each of its operations would carry the derivatives by every component.
    """
    variables = [held(argument, label) for label, argument in enumerate(arguments)]
    value = function(*variables)
    if not sources(value).isdisjoint(argument for argument in arguments if isinstance(argument, Expression)):
        raise NotDifferentiable("the function also reads an argument from outside, where its rule does not cover it")
    jets = Jets([{variable: 1.0} if isinstance(variable, Expression) else {} for variable in variables])
    return taylor(value, arguments, *derivatives(jets, value))
