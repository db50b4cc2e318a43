"""Whether a single stable phase is a liquid: it is if lowering the pressure would lead to a bubble point.

That changes at the mixture's true critical temperature, but no critical point need be found. Expanded at fixed T
and composition, a liquid meets a spinodal where the phase that it would split off is the lighter one. A vapor
meets none, or one where that phase is denser: the two kinds of spinodal join at the critical point.
"""

from math import exp

from fastvle_kernels import layout
from fastvle_kernels.layout import CEILING, CURVATURE
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, normalise, solve
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.flash.descent import largest
from fastvle_kernels.solvers.model_calls import (
    Model,
    fractions,
    packing,
    row,
    set_composition,
)
from fastvle_kernels.solvers.phase.isotherm_loop import least_dP_drho
from fastvle_kernels.solvers.phase.local_stability import stability_determinant

# The search for a spinodal, by the secant method on the stability determinant.
ITERATIONS = 50
FIRST_STEP = 1e-3  # relative; it gives the first secant
LONGEST_STEP = 0.08  # in packing, lest a step pass over the unstable stretch
TOLERANCE = 1e-8  # on the spinodal's density
LOWEST_SPINODAL = 0.5  # as a share of the density of least dP/drho; any spinodal below is a vapor's

INVERSE_ITERATIONS = 2  # the matrix is singular to TOLERANCE, so each gains about that
DIFFERENCE_STEP = 1e-5  # in the logarithms of the partial densities


@njit_inline
def _spinodal(model: Model, phase: Block, rho: Lanes, least: Lanes, active: Mask, matrix: Block) -> tuple[Lanes, Mask]:
    """The first spinodal from rho down to the `least` density, and where there is one.

    The determinant is convex about its minimum, so secant steps from above do not pass over a narrow dip.
    """
    longest = LONGEST_STEP * phase[CEILING]
    above, below = rho, splat(0.0)
    found = splat(False)
    last_rho, last = rho, stability_determinant(model, phase, rho, matrix)
    rho = rho * (1 - FIRST_STEP)
    for _ in range(ITERATIONS):
        value = stability_determinant(model, phase, rho, matrix)
        above, below = where(value > 0, rho, above), where(value > 0, below, rho)
        step = value * (last_rho - rho) / (last - value)
        found |= active & ((below > 0) | (abs(step) < TOLERANCE * rho))
        active &= (abs(step) >= TOLERANCE * rho) & (found | (rho > least))
        if not any_lane(active):
            break
        inside = where((rho - step > below) & (rho - step < above), rho - step, 0.5 * (above + below))
        onward = rho - minimum(where(step > 0, minimum(step, longest), longest), 0.5 * rho)
        last_rho, last = rho, value
        rho = where(active, where(below > 0, inside, onward), rho)
    return rho, found


@njit_inline
def _splits_off_lighter(model: Model, phase: Block, rho: Lanes, matrix: Block, direction: Block) -> Mask:
    """On a spinodal, the new phase lies along the null vector of the Hessian, on the less stable side."""
    n, x = model.n, fractions(phase)
    stability_determinant(model, phase, rho, matrix)
    copy(row(model, phase, layout.COUPLING), direction, n)
    for _ in range(INVERSE_ITERATIONS):
        solve(matrix, direction, n)
    scale = DIFFERENCE_STEP / largest(direction, x, n)
    more_stable = splat(0.0)
    denser = splat(0.0)
    for move in (1.0, -2.0):  # to one side, and across to the other
        for i in range(n):
            x[i] *= exp(move * scale * direction[i])
        rho *= normalise(x, n)
        set_composition(model, phase, CURVATURE)
        more_stable = stability_determinant(model, phase, rho, matrix) - more_stable
        denser = packing(phase) - denser
    return more_stable * denser > 0


@njit
def is_liquid(model: Model, phase: Block, rho: Lanes, matrix: Block, direction: Block) -> Mask:
    """For a phase whose composition is set at the level CURVATURE. This changes its fractions."""
    least, rho_at_least = least_dP_drho(model, phase)
    # Above the loop of its own isotherm a phase is a liquid, even if it is about to split off a denser liquid.
    liquid = (least < 0) & (rho > rho_at_least)
    in_doubt = (least >= 0) & (rho > LOWEST_SPINODAL * rho_at_least)
    if any_lane(in_doubt):
        rho, found = _spinodal(model, phase, rho, LOWEST_SPINODAL * rho_at_least, in_doubt, matrix)
        if any_lane(found):
            liquid |= found & _splits_off_lighter(model, phase, rho, matrix, direction)
    return liquid
