"""Vectors of three, in lanes and without memory."""

from fastvle_kernels.numbers.jit import njit_inline
from fastvle_kernels.numbers.lanes import Lanes

Triple = tuple[Lanes, Lanes, Lanes]


@njit_inline
def dot3(a: Triple, b: Triple) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@njit_inline
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@njit_inline
def cramer(first: Triple, second: Triple, third: Triple, right_side: Triple) -> tuple[Triple, Triple]:
    """Solves three equations, given by rows. Also returns a vector at right angles to the last two rows."""
    a, b, c = _cross(second, third), _cross(third, first), _cross(first, second)
    inverse = 1 / dot3(a, first)
    weights = (right_side[0] * inverse, right_side[1] * inverse, right_side[2] * inverse)
    solution = dot3(weights, (a[0], b[0], c[0])), dot3(weights, (a[1], b[1], c[1])), dot3(weights, (a[2], b[2], c[2]))
    return solution, a
