"""The last digits of a critical point, by Newton's method on its two conditions.

The unknowns are ln T and ln rho, and the equations those of `conditions`. The output rows hold the start.
"""

from fastvle_kernels import layout
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, maximum, splat, where
from fastvle_kernels.numbers.linear import solve
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.critical.conditions import (
    JACOBIAN_STEP,
    Conditions,
    evaluate_at,
    largest_change,
    newton_step,
    refined,
    second_derivative,
    third_derivative,
)
from fastvle_kernels.solvers.critical.interface import ARGUMENT, CRITICAL
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    factor_curvature,
    has,
    new_phase,
    open_model,
    reduced_pressure,
    row,
    set_temperature,
)

ITERATIONS = 3  # the start has three digits or more
LONGEST_STEP = 3e-3  # a longer one is no polish, and is not taken
DIAGONAL_SHIFT = 1e-9  # keeps the factors of the singular Hessian finite
INVERSE_ITERATIONS = 4  # an even count keeps the null vector's sign


@njit
def _conditions(model: Model, phase: Block, z: Block, T: Lanes, rho: Lanes, null: Block, matrix: Block) -> Conditions:
    """The null vector is refined by inverse iteration."""
    n = model.n
    set_temperature(model, T)
    evaluate_at(model, phase, z, rho)
    for i in range(n):
        row(model, phase, layout.HESSIAN)[i * n + i] += DIAGONAL_SHIFT / maximum(z[i], DIAGONAL_SHIFT)
    factor_curvature(model, phase, matrix)
    for _ in range(INVERSE_ITERATIONS):
        solve(matrix, null, n)
        largest = largest_change(null, n)
        for i in range(n):
            null[i] /= largest
    third = third_derivative(model, phase, z, rho, null, 1.0)
    return Conditions(second=second_derivative(model, phase, z, rho, null, shift=splat(0.0)), third=third)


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
            here = _conditions(model, phase, z, T, rho, null, matrix)
            third = refined(model, phase, z, rho, null, here.third, 1.0)
            warmer = _conditions(model, phase, z, T * (1 + JACOBIAN_STEP), rho, null, matrix)
            denser = _conditions(model, phase, z, T, rho * (1 + JACOBIAN_STEP), null, matrix)
            by_T, by_rho, _ = newton_step(here, warmer, denser, third)
            small = abs(by_T) + abs(by_rho) < LONGEST_STEP
            T = where(small, T * (1 + by_T), T)
            rho = where(small, rho * (1 + by_rho), rho)
        set_temperature(model, T)
        evaluate_at(model, phase, z, rho)
        batch.write_row(job, CRITICAL.T, first, T)
        batch.write_row(job, CRITICAL.P, first, reduced_pressure(phase) * GAS_CONSTANT * T)
        batch.write_row(job, CRITICAL.rho, first, rho)
