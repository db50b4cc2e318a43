"""What the tangent-plane test and the phase split share: phases at a given pressure, and steps downhill in energy.

Pressures are P/RT, in mol/m3. Both solvers move in logarithms of ratios to the feed, so a trace needs no care. They
use successive substitution first and then take Newton's steps, and they shorten any step that leads uphill.
"""

from math import log, nan

from fastvle_kernels import layout
from fastvle_kernels.layout import DENSITY
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, lane, maximum, minimum, splat, where, with_lane
from fastvle_kernels.numbers.linear import copy_where, factor, solve
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.model_calls import Model, evaluate, fractions, packing_at, row, set_composition
from fastvle_kernels.solvers.phase.density import outer_densities

LIQUID_LIKE = 0.25  # a packing: about that of a cubic's critical point
TRACE = 1e-10  # a fraction too small to act on the others: however far it moves, a step is not shortened for it
BACKTRACK = 0.3  # what is left of a step that led uphill
MOST_SUBSTITUTIONS = 16

ROUNDING = 1e-15  # of each term of ln phi, relative
DENSITY_ROUNDING = 0.1  # the density's last digit adds about this share of (dP/drho)/RT to those terms

# Damping is added to the Hessian's diagonal until that is positive definite, as in Levenberg and Marquardt's method.
LEAST_DAMPING = 1e-7  # less would not outweigh the rounding of a singular Hessian
DAMPING_GROWTH = 4.0
DAMPINGS = 16


@njit_inline
def substitutions(n: int) -> int:
    """How many steps to take before Newton's, which cost more the more components there are."""
    return n if n < MOST_SUBSTITUTIONS else MOST_SUBSTITUTIONS


@njit_inline
def read_ln_phi(model: Model, phase: Block, p: Lanes, ln_phi: Block) -> None:
    """With a term that is zero at a root, and keeps the density's last digits out of the Gibbs energy."""
    Z = p / phase[DENSITY]
    shift = (Z - 1 - phase[layout.Z_RESIDUAL]) - log(Z)
    for i in range(model.n):
        ln_phi[i] = row(model, phase, layout.MU)[i] + shift


@njit_inline
def rounding(phase: Block) -> Lanes:
    """About the rounding error of an evaluated phase's ln phi."""
    terms = 1 + abs(phase[layout.A_RESIDUAL]) + abs(phase[layout.Z_RESIDUAL])
    return ROUNDING * (terms + DENSITY_ROUNDING * phase[layout.STIFFNESS])


@njit
def evaluate_at_pressure(model: Model, phase: Block, p: Lanes, last_packing: Lanes, level: int, ln_phi: Block) -> None:
    """Evaluates a phase of new composition, on the root that continues its last one.

    A phase that took the stable root instead would lose a liquid on its way through compositions that boil.
    """
    set_composition(model, phase, level)
    liquid, vapor = outer_densities(model, phase, p)
    divide = minimum(packing_at(phase, 0.5 * (liquid + vapor)), LIQUID_LIKE)
    evaluate(model, phase, where(last_packing > divide, liquid, vapor), level)
    read_ln_phi(model, phase, p, ln_phi)


@njit
def evaluate_both(model: Model, x: Block, y: Block, p: Lanes, last_packings: Block, level: int, ln_phi: Block) -> None:
    """`evaluate_at_pressure` for two phases of a point that fills every lane, in the time of one.

    `last_packings` has x's and y's, and `ln_phi` gets n values for each. Frames get only the rows of `layout`.
    """
    n, is_x = model.n, with_lane(splat(0.0), 0, 1.0) > 0
    copy_where(is_x, fractions(x), fractions(y), n)
    evaluate_at_pressure(model, y, p, where(is_x, last_packings[0], last_packings[1]), level, ln_phi)
    for k in range(layout.HEAD + n * (layout.HESSIAN + n if level == layout.CURVATURE else 1)):
        x[k], y[k] = splat(lane(y[k], 0)), splat(lane(y[k], 1))
    for i in range(n):
        ln_phi[i], ln_phi[n + i] = splat(lane(ln_phi[i], 0)), splat(lane(ln_phi[i], 1))


@njit
def add_hessian(model: Model, phase: Block, share: Lanes, weights: Block, matrix: Block) -> None:
    """Adds share (n d(ln phi_i)/dn_j - 1) weight_j, with the derivative at fixed T and P."""
    n, hessian, coupling = model.n, row(model, phase, layout.HESSIAN), row(model, phase, layout.COUPLING)
    compressibility = 1 / phase[layout.STIFFNESS]
    for i in range(n):
        partial_volume = coupling[i] * compressibility
        for j in range(n):
            matrix[i * n + j] += (hessian[i * n + j] - partial_volume * coupling[j]) * (share * weights[j])


@njit
def solve_downhill(matrix: Block, weights: Block, vector: Block, n: int, active: Mask, least: Lanes) -> Lanes:
    """Solves for Newton's step or, where the energy is not convex, for one leaning towards successive substitution.

    Returns how far it leans: 0, or a multiple of `least`, or NaN if nothing helps. `matrix` has room for two.
    """
    factors = matrix + n * n
    damping = splat(0.0)
    for _ in range(DAMPINGS):
        for i in range(n):
            for j in range(n):
                factors[i * n + j] = matrix[i * n + j] + damping * ((1.0 if i == j else 0.0) - weights[j])
        active &= ~factor(factors, n)
        if not any_lane(active):
            break
        damping = where(active, maximum(DAMPING_GROWTH * damping, least), damping)
    solve(factors, vector, n)
    return where(active, nan, damping)


@njit_inline
def largest(vector: Block, amounts: Block, n: int, floor: float = 0.0) -> Lanes:
    """The largest magnitude among the components whose amounts are above the floor."""
    size = splat(0.0)
    for i in range(n):
        size = maximum(where(amounts[i] > floor, abs(vector[i]), 0.0), size)
    return size
