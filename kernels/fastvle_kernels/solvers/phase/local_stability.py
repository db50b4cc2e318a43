"""How far a phase is from its spinodal."""

from fastvle_kernels.layout import CURVATURE
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, splat, where
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.model_calls import Model, evaluate, factor_curvature


@njit
def stability_determinant(model: Model, phase: Block, rho: Lanes, matrix: Block) -> Lanes:
    """The determinant of d(ln f_i)/d(ln rho_j), which is left factored: positive only where locally stable."""
    evaluate(model, phase, rho, CURVATURE)
    stable = factor_curvature(model, phase, matrix)
    inverse = splat(1.0)
    for i in range(model.n):
        inverse *= matrix[i * model.n + i]
    return where(stable, 1.0, -1.0) / abs(inverse)
