"""A quick tangent-plane test of a binary's critical point."""

from math import exp, log

from fastvle_kernels.layout import MU, POTENTIALS
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, splat
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.flash.tangent_plane import CLEARLY_BELOW
from fastvle_kernels.solvers.model_calls import Model, evaluate, fractions, row, set_composition
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import STABLE
from fastvle_kernels.solvers.phase.poles import may_have_pole

# The nodes of `is_convex`, in ln(x1/x2).
FIRST_STEP, STEP_GROWTH, LONGEST_STEP = 0.06, 1.7, 0.9
FIRST_TRACE = -14.0  # from a rarer trace, the first long step leaps to here
STEEPEST_FALL = 100.0  # of the distance by a fraction, from the last node to the pure fluid


@njit
def _exchange(model: Model, phase: Block, i: int) -> Lanes:
    """ln(phi_i/phi_j) of an evaluated phase. With ln(x_i/x_j), it is the slope of the Gibbs energy by x_i."""
    mu = row(model, phase, MU)
    return mu[i] - mu[1 - i]


@njit
def is_convex(model: Model, phase: Block, trial: Block, p: Lanes, wanted: Mask) -> Mask:
    """Whether a binary's Gibbs energy is convex at the T and P of this evaluated phase, which is then stable.

    Its slope must rise from node to node. The nodes crowd about the phase, and go on toward each pure fluid until too
    little of the way is left to fall back to the tangent. A pole can lie between two nodes, so it is false wherever the
    model may have one.

    At a critical point that is several times cheaper than `least_distance` or `flash.binary_walk`, which both creep
    about a minimum of fourth order.
    """
    z, x = fractions(phase), fractions(trial)
    convex = wanted & (p > 0) & ~may_have_pole(model, trial)
    for rising in range(2):
        falling = 1 - rising
        place, step = log(z[rising] / z[falling]), FIRST_STEP
        tangent = last = place + _exchange(model, phase, rising)
        left, height = z[falling], splat(0.0)  # the way to the pure fluid, and a lower bound of the distance
        active = convex
        while any_lane(active):
            place = maximum(place + step, FIRST_TRACE) if step == LONGEST_STEP else place + step
            ratio = exp(place)
            x[falling] = 1 / (1 + ratio)
            x[rising] = x[falling] * ratio
            set_composition(model, trial, POTENTIALS)
            evaluate(model, trial, density(model, trial, p, STABLE), POTENTIALS)
            slope = place + _exchange(model, trial, rising)
            convex &= ~active | (slope > last)
            height += (last - tangent) * (left - x[falling])
            last, left = slope, x[falling]
            active &= convex & (height - STEEPEST_FALL * left < CLEARLY_BELOW)
            step = STEP_GROWTH * step if STEP_GROWTH * step < LONGEST_STEP else LONGEST_STEP
    return convex
