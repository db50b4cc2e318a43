"""Initial estimates for bubble and dew points: a liquid near zero pressure under a nearly ideal gas.

These take the place of Wilson's K-factors, which need critical constants that not every model has. The model itself
gives each volatility f_i/(x_i RT) in the liquid, and an ideal vapor has the partial densities f_i/RT.
"""

from math import exp, inf, log

from fastvle_kernels import layout
from fastvle_kernels.layout import GAS_CONSTANT, POTENTIALS, TINY
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, normalise
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.equations import TwoPhases
from fastvle_kernels.solvers.coexistence.interface import LN_RHO, LN_T
from fastvle_kernels.solvers.model_calls import (
    Model,
    density_at,
    evaluate,
    fractions,
    is_defined,
    make_pure,
    row,
    set_composition,
    set_temperature,
)
from fastvle_kernels.solvers.phase.density import rough_liquid

DEW_SUBSTITUTIONS = 3
DENSEST_VAPOR = 0.1  # in packing; an ideal gas at the estimated pressure could lie in the isotherm's loop

FIRST_PROBE = 300.0  # K
PROBE_RATIO = 1.8

# The search for a temperature. The steepness is d(ln P)/d(ln T): an enthalpy of vaporisation over RT.
MOST_TEMPERATURES = 40
NEAR_ENOUGH = 0.05  # in ln P; the estimate itself is no better
TROUTON_STEEPNESS = 10.0  # for the first step, and where the secant slopes the wrong way
LEAST_STEEPNESS, MOST_STEEPNESS = 2.0, 1000.0  # a secant outside these has crossed a jump in the estimate
LEAST_FACTOR, MOST_FACTOR = 0.6, 1.6  # on 1/T in one step, lest it leave the model's range


@njit_inline
def liquid_volatilities(model: Model, phase: Block, ln_volatility: Block) -> Lanes:
    """ln(f_i/(x_i RT)) of the phase as a rough liquid, and that liquid's ln rho."""
    rho = rough_liquid(model, phase)
    evaluate(model, phase, rho, POTENTIALS)
    ln_rho = log(rho)
    for i in range(model.n):
        ln_volatility[i] = ln_rho + row(model, phase, layout.MU)[i]
    return ln_rho


@njit_inline
def _start_bubble(model: Model, phases: TwoPhases) -> Lanes:
    n, state = model.n, phases.state
    state[n + LN_RHO] = liquid_volatilities(model, phases.feed, state)
    p = splat(0.0)
    for i in range(n):
        p += fractions(phases.feed)[i] * exp(state[i])
    return p


@njit
def _start_dew(model: Model, phases: TwoPhases) -> Lanes:
    """For a vapor feed, by successive substitution on the liquid's composition.

    That begins at Raoult's law: from the vapor's own composition it would overlook a heavy trace that condenses first.
    """
    n, state, liquid = model.n, phases.state, phases.incipient
    z, x = fractions(phases.feed), fractions(liquid)
    ln_volatility = phases.residual  # free until the iteration
    for j in range(n):
        make_pure(model, liquid, j)
        set_composition(model, liquid, POTENTIALS)
        liquid_volatilities(model, liquid, ln_volatility)
        state[j] = z[j] * exp(-where(abs(ln_volatility[j]) < inf, ln_volatility[j], 0.0))
    copy(state, x, n)
    p = 1 / normalise(x, n)
    for _ in range(DEW_SUBSTITUTIONS):
        set_composition(model, liquid, POTENTIALS)
        liquid_volatilities(model, liquid, ln_volatility)
        for i in range(n):
            x[i] = z[i] * exp(-ln_volatility[i])
        p = 1 / normalise(x, n)
    set_composition(model, liquid, POTENTIALS)
    ln_rho = log(rough_liquid(model, liquid))
    ln_p = log(p)
    for i in range(n):
        state[i] = ln_rho + ln_p - ln_volatility[i]
    state[n + LN_RHO] = minimum(ln_p, log(density_at(phases.feed, DENSEST_VAPOR)))
    return p


@njit_inline
def start_cold(model: Model, phases: TwoPhases, bubble: bool) -> Lanes:
    """Sets the state for the feed, whose temperature and composition are set, and returns the estimate of P/RT."""
    return _start_bubble(model, phases) if bubble else _start_dew(model, phases)


@njit_inline
def probing_temperature(attempt: int) -> float:
    """Ever further to either side of FIRST_PROBE, for finding where a model is defined."""
    T = FIRST_PROBE
    for _ in range((attempt + 1) >> 1):
        T *= PROBE_RATIO if attempt & 1 else 1 / PROBE_RATIO
    return T


@njit
def start_at_pressure(model: Model, phases: TwoPhases, P: Lanes, bubble: bool) -> Mask:
    """Finds a temperature where the start has about that pressure, by the secant method on ln P against 1/T.

    Returns where the model was defined at some temperature.
    """
    T = splat(FIRST_PROBE)
    defined = splat(False)
    active = P > 0
    last_T = last_residual = splat(0.0)
    for attempt in range(MOST_TEMPERATURES):
        set_temperature(model, T)
        set_composition(model, phases.feed, POTENTIALS)
        defined |= is_defined(phases.feed)
        p = start_cold(model, phases, bubble)
        residual = log(maximum(p, TINY) * GAS_CONSTANT * T / P)
        phases.state[model.n + LN_T] = log(T)
        active &= ~(abs(residual) < NEAR_ENOUGH)
        if not any_lane(active):
            break
        secant = (residual - last_residual) * last_T / (T - last_T)
        steepness = where(
            secant > 0, clip(secant, LEAST_STEEPNESS, MOST_STEEPNESS), TROUTON_STEEPNESS + maximum(-residual, 0.0)
        )
        guess = T / clip(1 + residual / steepness, LEAST_FACTOR, MOST_FACTOR)
        known = residual == residual
        guess = where(known, guess, where(last_T > 0, 0.5 * (T + last_T), probing_temperature(attempt + 1)))
        last_T = where(known, T, last_T)
        last_residual = where(known, residual, last_residual)
        T = where(active, guess, T)
    return defined
