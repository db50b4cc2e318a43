"""The first two stages of a bubble or dew point: Newton's method in lanes, and the certificate for its answer."""

from math import exp, log

from fastvle_kernels import layout
from fastvle_kernels.layout import CEILING, DENSITY, GAS_CONSTANT, STIFFNESS
from fastvle_kernels.numbers.jit import njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, splat, where
from fastvle_kernels.numbers.linear import dot, solve
from fastvle_kernels.solvers.coexistence.equations import (
    LN_RHO,
    LN_T,
    Request,
    TwoPhases,
    has_vapor,
    heating,
    isobaric_slope,
    linearise,
    off_ripples,
    pressure_by_heating,
    pressure_terms,
    record,
    separation,
)
from fastvle_kernels.solvers.model_calls import (
    Model,
    factor_curvature,
    fractions,
    packing,
    row,
    set_composition,
    set_temperature,
    temperature,
)

ITERATIONS = 16
TOLERANCE = 1e-6  # on the last step, which is still taken: what remains is about its square
LEAST_SEPARATION = 0.05  # closer to a critical point, only following the curve tells a true answer from a false one


@njit_inline
def _step_at_pressure(model: Model, phases: TwoPhases, gap: Lanes, slope: Lanes, P: Lanes) -> tuple[Lanes, Lanes]:
    """Sets the steps in ln rho and ln T and the part of J du from T; returns the new P/RT and the isobaric slope."""
    n, step = model.n, phases.step
    gap_by_T, _ = heating(model, phases, step)
    p, p_shift, p_by_rho = pressure_terms(model, phases)
    p_by_T = pressure_by_heating(model, phases, step)
    miss = p * log(p * GAS_CONSTANT * temperature(model) / P) + p_shift
    inverse = 1 / (slope * (p_by_T + p) - gap_by_T * p_by_rho)
    step[n + LN_RHO] = (gap_by_T * miss - gap * (p_by_T + p)) * inverse
    step[n + LN_T] = (gap * p_by_rho - slope * miss) * inverse
    for i in range(n):
        step[i] *= step[n + LN_T]
    return P / (GAS_CONSTANT * temperature(model) * (1 + step[n + LN_T])), isobaric_slope(phases, slope, gap_by_T)


@njit_inline
def _damping(model: Model, phases: TwoPhases, size: Lanes) -> Lanes:
    """The share of the step to take: a limited one, and at most half way to either phase's density ceiling."""
    n, feed, incipient = model.n, phases.feed, phases.incipient
    growth = dot(fractions(incipient), phases.step, n) * incipient[DENSITY] / (incipient[CEILING] - incipient[DENSITY])
    feed_growth = phases.step[n + LN_RHO] * feed[DENSITY] / (feed[CEILING] - feed[DENSITY])
    return 1 / maximum(maximum(size, 2 * maximum(growth, feed_growth)), 1.0)


@njit_inline
def converge(model: Model, phases: TwoPhases, request: Request, P: Lanes, wanted: Mask, limit: int) -> Mask:
    """Iterates from the state, records each certified answer and returns where there is one.

    Unless isobaric, the model is already heated, the feed mixed to CURVATURE, and P is not used. A lane that has
    converged stands still, so its answer does not depend on the others.
    """
    n, state, step = model.n, phases.state, phases.step
    bubble, isobaric = request.bubble, request.isobaric
    level = layout.THERMAL if isobaric else layout.CURVATURE
    active, stable = wanted, splat(False)
    size = p = slope = splat(0.0)
    for iteration in range(limit):
        if isobaric:
            set_temperature(model, exp(state[n + LN_T]))
            set_composition(model, phases.feed, level)
        gap, slope, stable = linearise(model, phases, level)
        if isobaric:
            p, slope = _step_at_pressure(model, phases, gap, slope, P)
        else:
            step[n + LN_RHO], step[n + LN_T] = -gap / slope, splat(0.0)
        coupling = row(model, phases.feed, layout.COUPLING)
        for i in range(n):
            step[i] = phases.mismatch[i] + coupling[i] * step[n + LN_RHO] + (step[i] if isobaric else splat(-0.0))
        solve(phases.matrix, step, n)
        size = maximum(abs(step[n + LN_RHO]) * (4 if bubble else 1), 10 * abs(step[n + LN_T]))
        for i in range(n):
            size = maximum(abs(step[i]), size)
        active &= size > TOLERANCE
        if iteration == limit - 1 or not any_lane(active):
            break
        share = _damping(model, phases, size)
        for i in range(n + 2):
            state[i] = where(active, state[i] + share * step[i], state[i])
    if not isobaric:
        p, p_shift, p_by_rho = pressure_terms(model, phases)
        p += p_shift + p_by_rho * step[n + LN_RHO]

    # A false solution beside the trivial one has a phase that is not locally stable; a true liquid that would
    # split is told from it by a vapor of much lower density.
    ratio = packing(phases.incipient) / packing(phases.feed)
    on_branch = (ratio < 1) & (slope > 0) if bubble else (ratio > 1) & (slope < 0)
    feed_stable = factor_curvature(model, phases.feed, phases.matrix)
    certified = wanted & (size <= TOLERANCE) & (p > 0) & stable & on_branch
    certified &= (feed_stable | (ratio < 0.5)) & (phases.feed[STIFFNESS] > 0)
    certified &= separation(model, phases, state) > LEAST_SEPARATION
    certified &= off_ripples(model, phases)
    if request.needs_vapor:
        certified = has_vapor(model, phases, bubble, certified)
    record(model, phases, p, feed_stable, certified)
    return certified
