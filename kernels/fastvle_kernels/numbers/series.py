"""Polynomials, and derivatives that are taken once in a few variables however many components there are."""

from collections.abc import Callable, Sequence

from fastvle_kernels.numbers.expression import Number, with_derivatives
from fastvle_kernels.numbers.jets import Jets


def polynomial(coefficients: Sequence[Number], x: Number) -> Number:
    """Lowest power first."""
    total: Number = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def taylor(value: Number, variables: Sequence[Number], slopes: Sequence[Number], bends: Sequence[Number]) -> Number:
    """`value`, with these first and second derivatives. `bends` is the lower triangle, by rows."""

    def slope(i: int) -> Number:
        row = (bends[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for j in range(len(variables)))
        return with_derivatives(slopes[i], *zip(variables, row, strict=True))

    return with_derivatives(value, *((variable, slope(i)) for i, variable in enumerate(variables)))


def derivatives(jets: Jets, value: Number) -> tuple[list[Number], list[Number]]:
    """The slopes and bends of a value, as `taylor` takes them."""
    [slopes] = jets.gradients([value])
    return slopes, [bend for i, row in enumerate(jets.gradients(slopes)) for bend in row[: i + 1]]


def by_chain_rule(function: Callable[..., Number], *arguments: Number) -> Number:
    """`function(*arguments)`, differentiated in its arguments first. It may depend on nothing else."""
    variables = [with_derivatives(argument) for argument in arguments]
    value = function(*variables)
    return taylor(value, arguments, *derivatives(Jets([{variable: 1.0} for variable in variables]), value))
