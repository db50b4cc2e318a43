"""The last digits of a critical point, by Newton's method on its two conditions.

Along the null vector of the Hessian, the second and the third derivative of the Helmholtz energy are both zero
(R. A. Heidemann and A. M. Khalil, AIChE J. 26, 769 (1980)). The output rows, status, T, P and rho, hold the start.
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

NUDGE, REACH = 1e-5, 1e-4  # in ln T and ln rho: for the Jacobian, and the longest step that is still a polish


@njit
def _bend(model: Model, phase: Block, z: Block, rho: Lanes, null: Block, shift: Lanes) -> Lanes:
    """The second derivative along `null`, with each partial density changed by the factor 1 + shift null_i."""
    n, x = model.n, fractions(phase)
    for i in range(n):
        x[i] = z[i] * (1 + shift * null[i])
    growth = normalise(x, n)
    set_composition(model, phase, CURVATURE)
    evaluate(model, phase, rho * growth, CURVATURE)
    hessian, total = row(model, phase, layout.HESSIAN), splat(0.0)
    for i in range(n):
        total += z[i] * null[i] * null[i] / (1 + shift * null[i])
        for j in range(n):
            total += z[i] * null[i] * z[j] * null[j] * hessian[i * n + j] / growth
    return total


@njit
def _conditions(
    model: Model, phase: Block, z: Block, T: Lanes, rho: Lanes, null: Block, matrix: Block
) -> tuple[Lanes, Lanes]:
    n = model.n
    set_temperature(model, T)
    _bend(model, phase, z, rho, null, splat(0.0))
    for i in range(n):
        row(model, phase, layout.HESSIAN)[i * n + i] += 1e-9 / maximum(z[i], 1e-9)  # keeps the factors finite
    factor_curvature(model, phase, matrix)
    for _ in range(4):  # inverse iteration; an even count keeps the sign
        solve(matrix, null, n)
        largest = splat(0.0)
        for i in range(n):
            largest = maximum(abs(null[i]), largest)
        for i in range(n):
            null[i] /= largest
    h = splat(2e-3)
    near = _bend(model, phase, z, rho, null, h) - _bend(model, phase, z, rho, null, -h)
    far = _bend(model, phase, z, rho, null, 2 * h) - _bend(model, phase, z, rho, null, -2 * h)
    return _bend(model, phase, z, rho, null, splat(0.0)), (8 * near - far) / (12 * h)


@njit
def polish(job: Words) -> None:
    model = open_model(job)
    if has(model, layout.RIPPLED):  # a table has no third derivative to speak of
        return
    n, phase = model.n, new_phase(model)
    z, null, matrix = allocate(model, n), allocate(model, n), allocate(model, n * n)
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        batch.read_fractions(job, ARGUMENT.composition, first, z, n)
        T, rho = batch.read_back(job, CRITICAL.T, first), batch.read_back(job, CRITICAL.rho, first)
        for i in range(n):
            null[i] = splat(1.0 + i)
        for _ in range(2):
            second, third = _conditions(model, phase, z, T, rho, null, matrix)
            second_T, third_T = _conditions(model, phase, z, T * (1 + NUDGE), rho, null, matrix)
            second_rho, third_rho = _conditions(model, phase, z, T, rho * (1 + NUDGE), null, matrix)
            a, b, c, d = second_T - second, second_rho - second, third_T - third, third_rho - third
            inverse = NUDGE / (a * d - b * c)
            by_T, by_rho = (b * third - d * second) * inverse, (c * second - a * third) * inverse
            small = abs(by_T) + abs(by_rho) < REACH
            T, rho = where(small, T * (1 + by_T), T), where(small, rho * (1 + by_rho), rho)
        set_temperature(model, T)
        _bend(model, phase, z, rho, z, splat(0.0))
        batch.write_row(job, CRITICAL.T, first, T)
        batch.write_row(job, CRITICAL.P, first, reduced_pressure(phase) * GAS_CONSTANT * T)
        batch.write_row(job, CRITICAL.rho, first, rho)
