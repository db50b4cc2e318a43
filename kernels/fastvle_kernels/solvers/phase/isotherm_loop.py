"""The van der Waals loop of a phase's isotherm at fixed composition, and the two densities that it joins.

For a pure fluid this is the slow, sure way to saturation: it needs no start, and shows when there is none.
"""

from math import exp, inf, log, sqrt

from fastvle_kernels import layout
from fastvle_kernels.layout import CEILING, LIQUID_END, STIFFNESS, VAPOR_END
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, minimum, splat, where
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.model_calls import Model, evaluate, has, reduced_pressure
from fastvle_kernels.solvers.phase.density import gibbs_energy, outer_densities

# The search for the least dP/drho: a grid in packing, and then halvings about its lowest node.
GRID_SPACING = 0.05
GRID_NODES = 13
HALVINGS = 24  # near a minimum, the value then has all its digits
SETTLED = 0.1  # in (dP/drho)/RT; a value that is known to be this far from zero need not be known better
ABOVE_IDEAL_GAS = 2.0  # in (dP/drho)/RT; a larger least value is reported as this

# The vapor pressure.
ITERATIONS = 100
FIRST_VAPOR = 1e-3  # of the density inside the loop, if the pressure there is negative
LOWEST_LN_P = -690.0  # lower pressures underflow
DISTINCT_ROOTS = 1e-7  # relative; nearer densities are one root, reached from both sides
TOLERANCE = 1e-9  # in ln P, times the relative difference of the densities, which moves them most near a critical point
ROUNDING = 1e-14  # of the Gibbs energies, which a step divides by that difference
CLOSED_BRACKET = 1e-15  # in ln P


@njit
def _dP_drho(model: Model, phase: Block, rho: Lanes) -> Lanes:
    evaluate(model, phase, rho, layout.PRESSURE)
    return phase[STIFFNESS]


@njit_inline
def _least_on_grid(model: Model, phase: Block, spacing: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The least dP/drho at a node, that node's density, and the higher of its two neighbours' values."""
    least = splat(inf)
    rho = spacing
    last = neighbour = splat(1.0)  # the ideal gas
    follows_least = splat(False)
    for k in range(1, GRID_NODES + 1):
        value = _dP_drho(model, phase, k * spacing)
        lower = value < least
        neighbour = where(lower, last, where(follows_least, maximum(neighbour, value), neighbour))
        least, rho = where(lower, value, least), where(lower, k * spacing, rho)
        last, follows_least = value, lower
    return least, rho, neighbour


@njit
def _search_least(model: Model, phase: Block) -> tuple[Lanes, Lanes]:
    """About its minimum dP/drho is convex, so it falls below the least sample by no more than a neighbour rises.

    That matters for long chains, whose whole loop can lie between two nodes.
    """
    spacing = GRID_SPACING * phase[CEILING]
    least, rho, neighbour = _least_on_grid(model, phase, spacing)
    active = splat(True)
    for _ in range(HALVINGS):
        lower_bound = least - abs(neighbour - least)
        active &= (least > -SETTLED) & (lower_bound < SETTLED) & (least < inf)
        if not any_lane(active):
            break
        spacing *= 0.5
        neighbour = least
        for trial in (rho - spacing, rho + spacing):
            value = _dP_drho(model, phase, trial)
            neighbour = maximum(neighbour, value)
            lower = active & (value < least)
            least, rho = where(lower, value, least), where(lower, trial, rho)
    return minimum(least, ABOVE_IDEAL_GAS), rho


@njit
def least_dP_drho(model: Model, phase: Block) -> tuple[Lanes, Lanes]:
    """The least (dP/drho)/RT along the isotherm, negative if it has a loop, and the density there.

    Ripples are too fine to search, and their depth says nothing. Their middle stands in, with minus their squared
    width in packing, which is about the depth of a loop that wide.
    """
    if not has(model, layout.RIPPLED):
        return _search_least(model, phase)
    width = (phase[LIQUID_END] - phase[VAPOR_END]) / phase[CEILING]
    least, rho = -width * width, 0.5 * (phase[LIQUID_END] + phase[VAPOR_END])
    if any_lane(width <= 0):
        searched, found = _search_least(model, phase)
        least, rho = where(width > 0, least, searched), where(width > 0, rho, found)
    return least, rho


@njit
def coexisting_densities(model: Model, phase: Block, inside: Lanes, active: Mask) -> tuple[Lanes, Lanes]:
    """Liquid and vapor of equal pressure and Gibbs energy, given a density inside the loop.

    This is Maxwell's construction, by Newton's method on g_liquid - g_vapor = 0 in ln P, within a bracket that a
    pressure with only one root narrows too.
    """
    evaluate(model, phase, inside, layout.PRESSURE)
    p = reduced_pressure(phase)
    ln_p = log(where(p > 0, p, FIRST_VAPOR * inside))
    low, high = splat(LOWEST_LN_P), log(inside)
    liquid = vapor = inside
    for _ in range(ITERATIONS):
        p = exp(ln_p)
        dense, dilute = outer_densities(model, phase, p)
        liquid, vapor = where(active, dense, liquid), where(active, dilute, vapor)
        both = dense > dilute * (1 + DISTINCT_ROOTS)
        excess = gibbs_energy(model, phase, dense, p) - gibbs_energy(model, phase, dilute, p)
        step = excess / (p / dilute - p / dense)
        too_low = where(both, excess > 0, dilute < inside)
        low, high = where(too_low, ln_p, low), where(too_low, high, ln_p)
        difference = 1 - dilute / dense
        active &= ~(both & (abs(step) < maximum(TOLERANCE * difference, ROUNDING / difference)))
        active &= high - low > CLOSED_BRACKET
        if not any_lane(active):
            break
        trial = ln_p + step
        halfway = high - clip(0.5 * (high - low), 0.0, sqrt(log(inside) - high + 1))
        ln_p = where(active, where(both & (trial > low) & (trial < high), trial, halfway), ln_p)
    return liquid, vapor
