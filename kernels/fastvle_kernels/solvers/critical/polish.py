"""The last digits of a critical point, by Newton's method on its two conditions.

The unknowns are ln T and ln rho. Along the null vector of the Hessian, the second and the third derivative of the
Helmholtz energy are both zero (R. A. Heidemann and A. M. Khalil, AIChE J. 26, 769 (1980)). The third is a difference
of the second, and so is the Jacobian. The output rows hold the start.
"""

from fastvle_kernels import layout
from fastvle_kernels.layout import CURVATURE, GAS_CONSTANT
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, maximum, splat, where
from fastvle_kernels.numbers.linear import normalise, solve
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.critical.interface import ARGUMENT, CRITICAL
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    evaluate,
    factor_curvature,
    fractions,
    has,
    new_phase,
    open_model,
    reduced_pressure,
    row,
    set_composition,
    set_temperature,
)

ITERATIONS = 3  # the start has three digits or more
JACOBIAN_STEP = 1e-5  # in ln T and ln rho
LONGEST_STEP = 3e-3  # a longer one is no polish, and is not taken
THIRD_DERIVATIVE_STEP = 2e-3  # balances the rounding of a four-point difference against its error
DIAGONAL_SHIFT = 1e-9  # keeps the factors of the singular Hessian finite
INVERSE_ITERATIONS = 4  # an even count keeps the null vector's sign


@njit
def _second_derivative(model: Model, phase: Block, z: Block, rho: Lanes, null: Block, shift: Lanes) -> Lanes:
    """The second derivative along `null`, with each partial density changed by the factor 1 + shift null_i."""
    n, x = model.n, fractions(phase)
    for i in range(n):
        x[i] = z[i] * (1 + shift * null[i])
    growth = normalise(x, n)
    set_composition(model, phase, CURVATURE)
    evaluate(model, phase, rho * growth, CURVATURE)
    hessian = row(model, phase, layout.HESSIAN)
    total = splat(0.0)
    for i in range(n):
        total += z[i] * null[i] * null[i] / (1 + shift * null[i])
        for j in range(n):
            total += z[i] * null[i] * z[j] * null[j] * hessian[i * n + j] / growth
    return total


@njit
def _conditions(
    model: Model, phase: Block, z: Block, T: Lanes, rho: Lanes, null: Block, matrix: Block
) -> tuple[Lanes, Lanes]:
    """The second and third derivative along the null vector, which is refined."""
    n = model.n
    set_temperature(model, T)
    _second_derivative(model, phase, z, rho, null, shift=splat(0.0))
    for i in range(n):
        row(model, phase, layout.HESSIAN)[i * n + i] += DIAGONAL_SHIFT / maximum(z[i], DIAGONAL_SHIFT)
    factor_curvature(model, phase, matrix)
    for _ in range(INVERSE_ITERATIONS):
        solve(matrix, null, n)
        largest = splat(0.0)
        for i in range(n):
            largest = maximum(abs(null[i]), largest)
        for i in range(n):
            null[i] /= largest
    h = splat(THIRD_DERIVATIVE_STEP)
    near = _second_derivative(model, phase, z, rho, null, h) - _second_derivative(model, phase, z, rho, null, -h)
    far = _second_derivative(model, phase, z, rho, null, 2 * h) - _second_derivative(model, phase, z, rho, null, -2 * h)
    return _second_derivative(model, phase, z, rho, null, shift=splat(0.0)), (8 * near - far) / (12 * h)


@njit
def polish(job: Words) -> None:
    model = open_model(job)
    if has(model, layout.RIPPLED):  # a table has no third derivative to speak of
        return
    n = model.n
    phase = new_phase(model)
    z = allocate(model, n)
    null = allocate(model, n)
    matrix = allocate(model, n * n)
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        batch.read_fractions(job, ARGUMENT.composition, first, z, n)
        T = batch.read_back(job, CRITICAL.T, first)
        rho = batch.read_back(job, CRITICAL.rho, first)
        for i in range(n):
            null[i] = splat(1.0 + i)
        for _ in range(ITERATIONS):
            second, third = _conditions(model, phase, z, T, rho, null, matrix)
            second_T, third_T = _conditions(model, phase, z, T * (1 + JACOBIAN_STEP), rho, null, matrix)
            second_rho, third_rho = _conditions(model, phase, z, T, rho * (1 + JACOBIAN_STEP), null, matrix)
            a, b, c, d = second_T - second, second_rho - second, third_T - third, third_rho - third
            inverse = JACOBIAN_STEP / (a * d - b * c)
            by_T, by_rho = (b * third - d * second) * inverse, (c * second - a * third) * inverse
            small = abs(by_T) + abs(by_rho) < LONGEST_STEP
            T = where(small, T * (1 + by_T), T)
            rho = where(small, rho * (1 + by_rho), rho)
        set_temperature(model, T)
        _second_derivative(model, phase, z, rho, z, shift=splat(0.0))  # evaluates the phase
        batch.write_row(job, CRITICAL.T, first, T)
        batch.write_row(job, CRITICAL.P, first, reduced_pressure(phase) * GAS_CONSTANT * T)
        batch.write_row(job, CRITICAL.rho, first, rho)
