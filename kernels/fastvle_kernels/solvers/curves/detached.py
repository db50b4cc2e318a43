"""Starts for the curves of a binary isotherm that no pure fluid leads to.

Most such curves have a critical point, and are entered beside it. `spinodal_peaks` estimates those of a vapor-liquid
region beside two liquids, and `dense_splits` that of two dense fluids above the vapor-liquid region. With three
liquids, a curve need have none. It is entered where the feed meets the lightest liquid.
"""

from math import exp, inf, log, nan, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import CURVATURE, GAS_CONSTANT, POTENTIALS
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, splat, where
from fastvle_kernels.numbers.linear import copy_where, dot, normalise, solve
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.equations import TwoPhases
from fastvle_kernels.solvers.coexistence.interface import (
    COMPRESSION,
    END_WEIGHT,
    HIGHEST_LN_P,
    LN_P,
    LN_RHO,
    LN_T,
    ORIGIN_WEIGHT,
)
from fastvle_kernels.solvers.curves.compression import compression
from fastvle_kernels.solvers.curves.corrector import Line
from fastvle_kernels.solvers.model_calls import (
    Model,
    covolume,
    density_at,
    evaluate,
    fractions,
    packing_at,
    reduced_pressure,
    row,
    set_composition,
    temperature,
)
from fastvle_kernels.solvers.phase.density import density
from fastvle_kernels.solvers.phase.interface import LIQUID
from fastvle_kernels.solvers.phase.local_stability import stability_determinant

# Up a ladder of pressures, from p at this share of the end's density ceiling: just above its critical pressure.
LOWEST_LEVEL, RUNG_RATIO, RUNGS = 0.1, 2.4, 7
SUBSTITUTIONS = 2
DISTINCT_SHARE = 0.8  # of the feed's heavier fraction; a liquid that has more is falling into the feed

FIRST_SEPARATION = 0.05  # far enough from the critical point that an estimate of it will do
INVERSE_ITERATIONS = 2
FIRST_COMPRESSION = 0.3  # in their start, beside the exchange of one fluid for the other


class Estimate(NamedTuple):
    """Of a critical point on the line of compositions."""

    found: Mask
    end_weight: Lanes
    rho: Lanes


@njit
def place_feed(model: Model, phases: TwoPhases, line: Line, end_weight: Lanes) -> None:
    for i in range(model.n):
        fractions(phases.feed)[i] = (1 - end_weight) * line.origin[i] + end_weight * line.end[i]
    set_composition(model, phases.feed, CURVATURE)


@njit
def start_against_light_liquid(model: Model, phases: TwoPhases, line: Line, weight: Lanes, wanted: Mask) -> Mask:
    """Sets the state, with its LN_P, to where this feed comes nearest to coexisting with a liquid rich in the line's
    end; returns where there is such a liquid.

    That liquid follows from successive substitution, at pressures up a ladder. The first at which the feed turns stable
    against it is taken, or else that of the least tangent-plane distance in size.
    """
    n, state, feed, incipient = model.n, phases.state, phases.feed, phases.incipient
    y, u = fractions(incipient), phases.step
    place_feed(model, phases, line, splat(1.0))
    p = LOWEST_LEVEL / covolume(feed)
    place_feed(model, phases, line, weight)
    crossed = distinct = splat(False)
    least, last = splat(inf), splat(nan)
    for _ in range(RUNGS):
        ln_P = log(p * GAS_CONSTANT * temperature(model))
        evaluate(model, feed, density(model, feed, p, LIQUID), POTENTIALS)
        ln_rho = log(feed[layout.DENSITY])
        copy_where(~distinct, line.end, y, n)
        distance = splat(0.0)
        for _ in range(SUBSTITUTIONS):
            set_composition(model, incipient, POTENTIALS)
            evaluate(model, incipient, density(model, incipient, p, LIQUID), POTENTIALS)
            for i in range(n):
                u[i] = ln_rho + row(model, feed, layout.MU)[i] - row(model, incipient, layout.MU)[i]
                y[i] = fractions(feed)[i] * exp(u[i])
            distance = log(incipient[layout.DENSITY] / normalise(y, n))
        distinct = dot(line.origin, y, n) < DISTINCT_SHARE * (1 - weight)
        turns = distinct & (last < 0) & (distance > 0)
        chosen = ~crossed & distinct & (ln_P < HIGHEST_LN_P) & (turns | (abs(distance) < least))
        for i in range(n):
            state[i] = where(chosen, u[i] + distance, state[i])
        state[n + LN_RHO] = where(chosen, ln_rho, state[n + LN_RHO])
        state[n + LN_P] = where(chosen, ln_P, state[n + LN_P])
        least, last = where(chosen, abs(distance), least), where(distinct, distance, nan)
        crossed |= turns
        p *= RUNG_RATIO
    state[n + LN_T] = splat(0.0)
    state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT] = weight, 1 - weight
    return wanted & (least < inf)


@njit_inline
def _null_vector(model: Model, phases: TwoPhases, line: Line, critical: Estimate, null: Block) -> None:
    """Evaluates the feed at the critical point, and finds the d(ln rho_i) of no curvature and FIRST_SEPARATION."""
    n, weight, z = model.n, critical.end_weight, fractions(phases.feed)
    place_feed(model, phases, line, weight)
    stability_determinant(model, phases.feed, critical.rho, phases.matrix)
    for i in range(n):
        null[i] = line.origin[i] * weight - line.end[i] * (1 - weight) + FIRST_COMPRESSION
    for _ in range(INVERSE_ITERATIONS):
        solve(phases.matrix, null, n)
    square = splat(0.0)
    for i in range(n):
        square += z[i] * null[i] * null[i]
    scale = FIRST_SEPARATION / sqrt(square)
    for i in range(n):
        null[i] *= scale


@njit_inline
def _moved(n: int, line: Line, weight: Lanes, null: Block, share: float) -> tuple[Lanes, Lanes]:
    """The end weight after that share of the null vector, and the factor by which the density has grown."""
    of_end = weight * exp(share * dot(line.end, null, n))
    growth = of_end + (1 - weight) * exp(share * dot(line.origin, null, n))
    return of_end / growth, growth


@njit
def start_beside_critical_point(model: Model, phases: TwoPhases, line: Line, critical: Estimate, bubble: bool) -> None:
    """Sets the state to two phases on either side of it, with the feed the denser one if `bubble`."""
    n, state, feed, null = model.n, phases.state, phases.feed, phases.residual
    _null_vector(model, phases, line, critical, null)
    P = reduced_pressure(feed) * GAS_CONSTANT * temperature(model)
    packing = packing_at(feed, critical.rho)
    first_weight, first_growth = _moved(n, line, critical.end_weight, null, 0.5)
    second_weight, second_growth = _moved(n, line, critical.end_weight, null, -0.5)

    # Partial densities along a straight line would miss the pressure of a dense fluid by far. Packings do not.
    place_feed(model, phases, line, first_weight)
    first_covolume, first_shift = covolume(feed), feed[layout.SHIFT]
    place_feed(model, phases, line, second_weight)
    ratio = sqrt(first_growth * first_covolume / (second_growth * covolume(feed)))
    first_rho = 1 / (first_covolume / (packing * ratio) - first_shift)
    second_rho = density_at(feed, packing / ratio)

    first_is_feed = (ratio > 1) ^ (not bubble)
    state[n + END_WEIGHT] = where(first_is_feed, first_weight, second_weight)
    state[n + ORIGIN_WEIGHT] = 1 - state[n + END_WEIGHT]
    state[n + LN_RHO] = log(where(first_is_feed, first_rho, second_rho))
    state[n + COMPRESSION] = compression(P)
    state[n + LN_T] = log(temperature(model))
    state[n + LN_P] = splat(0.0)
    common = where(first_is_feed, second_rho * first_growth / second_growth, first_rho * second_growth / first_growth)
    ln_common = log(common)
    for i in range(n):
        state[i] = ln_common + where(first_is_feed, -null[i], null[i])
