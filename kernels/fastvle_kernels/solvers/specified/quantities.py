"""The energy, enthalpy, entropy and volume of a phase that is evaluated at the level THERMAL, with their derivatives.

They are reduced: u/RT, h/RT, s/R, and v in m3/mol. A derivative is that of u, h, s or v, reduced in the same way.
"""

from math import log

from fastvle_kernels import layout
from fastvle_kernels.layout import A_T, DENSITY, GAS_CONSTANT, TINY, Z_RESIDUAL
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, maximum, splat
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.model_calls import Model, fractions, row
from fastvle_kernels.solvers.phase.ideal_gas import mixed_gases
from fastvle_kernels.solvers.phase.interface import IDEAL
from fastvle_kernels.solvers.specified.interface import KIND


@njit
def quantity(model: Model, phase: Block, gases: Block, kind: int) -> tuple[Lanes, Lanes]:
    """Its molar value, and its derivative by ln T at fixed partial densities."""
    if kind == KIND.v:
        return 1 / phase[DENSITY], splat(0.0)
    cp, h, s = mixed_gases(gases, fractions(phase), model.n, phase[DENSITY])
    cv = cp - 1 - 2 * phase[A_T] - phase[layout.A_TT]
    if kind == KIND.s:
        return s - phase[A_T] - phase[layout.A_RESIDUAL], cv
    if kind == KIND.u:
        return h - 1 - phase[A_T], cv
    return h + phase[Z_RESIDUAL] - phase[A_T], cv + 1 + phase[Z_RESIDUAL] + phase[layout.Z_T]


@njit
def by_densities(model: Model, phase: Block, gases: Block, kind: int, value: Lanes, slopes: Block) -> None:
    """The derivatives of that molar value by each ln rho_i, at fixed T."""
    n, x = model.n, fractions(phase)
    for i in range(n):
        partial = -1 - row(model, phase, layout.MU_T)[i]  # of the quantity per volume, by rho_i
        if kind == KIND.v:
            partial = splat(0.0)
        elif kind == KIND.s:
            ln_fugacity = log(maximum(x[i] * phase[DENSITY], TINY)) + row(model, phase, layout.MU)[i]
            partial += gases[IDEAL.s * n + i] - ln_fugacity
        else:
            partial += gases[IDEAL.h * n + i]
            if kind == KIND.h:
                partial += row(model, phase, layout.COUPLING)[i]
        slopes[i] = x[i] * (partial - value)


@njit_inline
def unit(kind: int, T: Lanes) -> Lanes:
    """What a specification is divided by to reduce it."""
    if kind == KIND.h or kind == KIND.u:
        return GAS_CONSTANT * T
    return splat(GAS_CONSTANT if kind == KIND.s else 1.0)


@njit_inline
def excess_over(kind: int, value: Lanes, given: Lanes, T: Lanes) -> Lanes:
    return log(value / given) if kind == KIND.v else value - given / unit(kind, T)
