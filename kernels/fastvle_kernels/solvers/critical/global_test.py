"""The tangent-plane test of a phase that a kernel has just solved for."""

from math import exp, inf, log

from fastvle_kernels.layout import DENSITY, MU, POTENTIALS, Z_RESIDUAL
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.flash.tangent_plane import FIRST, Search, set_tangent_plane
from fastvle_kernels.solvers.flash.trial_phases import lowest_distance
from fastvle_kernels.solvers.model_calls import Model, evaluate, fractions, row, set_composition
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import STABLE

# The nodes of `is_convex`, in ln(x1/x2).
FIRST_STEP, STEP_GROWTH, LONGEST_STEP = 0.06, 1.7, 0.9
OUTERMOST = 7.0


@njit
def least_distance(model: Model, search: Search, phase: Block, p: Lanes, wanted: Mask) -> tuple[Lanes, Mask]:
    """That of `lowest_distance`, for an evaluated phase at P/RT = p. Under tension it is -inf, with no trial phase."""
    phase[Z_RESIDUAL] = p / phase[DENSITY] - 1  # its own may be rounding, in a liquid
    copy(fractions(phase), search.z, model.n)
    set_tangent_plane(model, search, phase, p, FIRST)
    distance, ended = lowest_distance(model, search, p, wanted & (p > 0), thorough=True)
    return where(p > 0, distance, -inf), ended


@njit
def _exchange(model: Model, phase: Block, ln_ratio: Lanes) -> Lanes:
    """ln(f_1/f_2) of an evaluated phase: the slope of the Gibbs energy by x_1."""
    mu = row(model, phase, MU)
    return ln_ratio + mu[0] - mu[1]


@njit
def is_convex(model: Model, phase: Block, trial: Block, p: Lanes, wanted: Mask) -> Mask:
    """Whether a binary's Gibbs energy is convex at the T and P of this evaluated phase, which is then stable.

    Its slope must rise from node to node, and the nodes crowd about the phase. At a critical point that is several
    times cheaper than `least_distance`, whose trials creep down to a minimum of fourth order.
    """
    z, x = fractions(phase), fractions(trial)
    centre = log(z[0] / z[1])
    convex = wanted & (p > 0)
    for side in (-1.0, 1.0):
        place, last, step = side * centre, side * _exchange(model, phase, centre), FIRST_STEP
        active = convex
        while any_lane(active):
            place = maximum(place + step, -OUTERMOST) if step == LONGEST_STEP else place + step
            x[1] = 1 / (1 + exp(side * place))
            x[0] = x[1] * exp(side * place)
            set_composition(model, trial, POTENTIALS)
            evaluate(model, trial, density(model, trial, p, STABLE), POTENTIALS)
            slope = side * _exchange(model, trial, side * place)
            convex &= ~active | (slope > last)
            active &= convex & ((place < OUTERMOST) | (step < LONGEST_STEP))
            last, step = slope, STEP_GROWTH * step if STEP_GROWTH * step < LONGEST_STEP else LONGEST_STEP
    return convex
