"""The unknown of a curve that stands for high pressures.

Toward a gigapascal the densities hardly change, and a small error in them is a large one in pressure. So a state has
COMPRESSION = ln(1 + (P/P0)^2)/2, which is about ln(P/P0) there and vanishes at ordinary pressures. Where it is large,
the corrector sets both densities from it before each step. A start that does not know it has NaN.
"""

from math import exp, expm1, inf, log, log1p, nan, sqrt

from fastvle_kernels import layout
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, maximum, where
from fastvle_kernels.numbers.linear import normalise
from fastvle_kernels.solvers.coexistence.equations import (
    TwoPhases,
)
from fastvle_kernels.solvers.coexistence.interface import (
    COMPRESSION,
    LN_RHO,
)
from fastvle_kernels.solvers.model_calls import (
    Model,
    fractions,
    set_composition,
    temperature,
)
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import LIQUID

COMPRESSION_PRESSURE = 6e7  # Pa; P0 above
COMPRESSED = 0.2  # 42 MPa: well above the critical pressure of any fluid, so each phase has one density


@njit_inline
def compression(P: Lanes) -> Lanes:
    reduced = maximum(P, 0.0) * (1 / COMPRESSION_PRESSURE)
    return 0.5 * log1p(reduced * reduced)


@njit_inline
def compression_by_p(P: Lanes, RT: Lanes) -> Lanes:
    """Its slope by P/RT, at a pressure that is not negative."""
    return RT * P / (P * P + COMPRESSION_PRESSURE * COMPRESSION_PRESSURE)


@njit
def set_densities(model: Model, phases: TwoPhases, chosen: Mask) -> None:
    """To the state's compression. The feed's composition is set."""
    n, state = model.n, phases.state
    p = COMPRESSION_PRESSURE * sqrt(expm1(2 * state[n + COMPRESSION])) / (GAS_CONSTANT * temperature(model))
    p = where(chosen, p, nan)
    y = fractions(phases.incipient)
    for i in range(n):
        y[i] = fractions(phases.feed)[i] * exp(state[i])
    rho = normalise(y, n)
    set_composition(model, phases.incipient, layout.ENERGY)
    shift = log(density(model, phases.incipient, p, LIQUID) / rho)
    ln_rho_feed = log(density(model, phases.feed, p, LIQUID))
    chosen &= abs(shift + ln_rho_feed) < inf
    state[n + LN_RHO] = where(chosen, ln_rho_feed, state[n + LN_RHO])
    for i in range(n):
        state[i] = where(chosen, state[i] + shift, state[i])
