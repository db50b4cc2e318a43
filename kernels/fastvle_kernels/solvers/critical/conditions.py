"""The two conditions of a critical point (R. A. Heidemann and A. M. Khalil, AIChE J. 26, 769 (1980)).

Along the null vector of the Hessian, the second and the third derivative of the Helmholtz energy are both zero. The
third is a difference of the second. A null vector holds the relative change of each partial density.
"""

from math import sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import CURVATURE
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, maximum, splat, where
from fastvle_kernels.numbers.linear import copy, normalise
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.model_calls import Model, evaluate, fractions, has, row, set_composition

JACOBIAN_STEP = 1e-5  # in ln T and ln rho, for differences of the conditions
THIRD_DERIVATIVE_STEP = 2e-3  # balances the rounding of a four-point difference against its error
ACROSS_RIPPLES = 0.05  # in its place for a table, whose third derivative jumps at every node


class Conditions(NamedTuple):
    """The two derivatives along the null vector."""

    second: Lanes
    third: Lanes


@njit
def evaluate_at(model: Model, phase: Block, z: Block, rho: Lanes) -> None:
    copy(z, fractions(phase), model.n)
    set_composition(model, phase, CURVATURE)
    evaluate(model, phase, rho, CURVATURE)


@njit
def second_derivative(model: Model, phase: Block, z: Block, rho: Lanes, null: Block, shift: Lanes) -> Lanes:
    """The second derivative along `null`, with each partial density changed by the factor 1 + shift null_i."""
    n, x = model.n, fractions(phase)
    for i in range(n):
        x[i] = z[i] * (1 + shift * null[i])
    growth = normalise(x, n)
    set_composition(model, phase, CURVATURE)
    evaluate(model, phase, rho * growth, CURVATURE)
    hessian = row(model, phase, layout.HESSIAN)
    ideal = residual = splat(0.0)
    for i in range(n):
        ideal += z[i] * null[i] * null[i] / (1 + shift * null[i])
        for j in range(n):
            residual += z[i] * null[i] * z[j] * null[j] * hessian[i * n + j]
    return ideal + residual / growth


@njit_inline
def largest_change(null: Block, n: int) -> Lanes:
    largest = splat(0.0)
    for i in range(n):
        largest = maximum(abs(null[i]), largest)
    return largest


@njit
def third_derivative(model: Model, phase: Block, z: Block, rho: Lanes, null: Block, width: Lanes | float) -> Lanes:
    """By a central difference over `width` steps to each side. With a width of 1 it has about six digits."""
    h = (
        width
        * (ACROSS_RIPPLES if has(model, layout.RIPPLED) else THIRD_DERIVATIVE_STEP)
        / largest_change(null, model.n)
    )
    rise = second_derivative(model, phase, z, rho, null, h) - second_derivative(model, phase, z, rho, null, -h)
    return rise / (2 * h)


@njit_inline
def refined(model: Model, phase: Block, z: Block, rho: Lanes, null: Block, rough: Lanes, width: Lanes | float) -> Lanes:
    """The third derivative with all its digits, from that of this width, by Richardson's extrapolation."""
    return (4 * rough - third_derivative(model, phase, z, rho, null, 2 * width)) / 3


@njit
def least_eigenvalue(model: Model, phase: Block, null: Block) -> Lanes:
    """Of d(ln fugacity_i)/d(ln rho_j) in an evaluated phase of a binary.

    Its vector replaces `null`, on the same side, with sum x_i null_i^2 = 1.
    """
    x, hessian = fractions(phase), row(model, phase, layout.HESSIAN)
    first, second = 1 + hessian[0] * x[0], 1 + hessian[3] * x[1]
    upper, lower = hessian[1] * x[1], hessian[1] * x[0]
    half_gap = 0.5 * abs(first - second)
    radius = sqrt(half_gap * half_gap + upper * lower)
    a, b = where(first < second, half_gap + radius, -upper), where(first < second, -lower, half_gap + radius)
    scale = where(x[0] * a * null[0] + x[1] * b * null[1] < 0, -1.0, 1.0) / sqrt(x[0] * a * a + x[1] * b * b)
    null[0], null[1] = a * scale, b * scale
    return 0.5 * (first + second) - radius


@njit_inline
def newton_step(here: Conditions, warmer: Conditions, denser: Conditions, third: Lanes) -> tuple[Lanes, Lanes, Mask]:
    """In ln T and ln rho, from the conditions here and a JACOBIAN_STEP away. `third` may have more digits.

    Also returns where the third derivative rises with the density along the spinodal.
    """
    a, b = warmer.second - here.second, denser.second - here.second
    c, d = warmer.third - here.third, denser.third - here.third
    inverse = JACOBIAN_STEP / (a * d - b * c)
    return (b * third - d * here.second) * inverse, (c * here.second - a * third) * inverse, inverse > 0
