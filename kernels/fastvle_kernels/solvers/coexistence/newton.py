"""A bubble or dew point (a saturation point) by Newton's method, and the tests that certify its answer.

The unknowns and equations are those of `equations`, with either T fixed or the further equation ln(p RT / P) = 0.
For the problem and its trivial solution see M. L. Michelsen, Fluid Phase Equilib. 23, 181 (1985).
"""

from math import exp, log

from fastvle_kernels import layout
from fastvle_kernels.layout import CEILING, DENSITY, GAS_CONSTANT, STIFFNESS
from fastvle_kernels.numbers.jit import njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, splat, where
from fastvle_kernels.numbers.linear import dot, solve
from fastvle_kernels.solvers.coexistence.equations import (
    Request,
    TwoPhases,
    has_vapor,
    is_in_pressure_range,
    is_normal,
    isobaric_slope,
    linearise,
    on_outer_branches,
    phase_separation,
    pressure_by_ln_T,
    pressure_terms,
    record,
    record_trail,
    temperature_column,
)
from fastvle_kernels.solvers.coexistence.interface import KIND, LN_RHO, LN_T
from fastvle_kernels.solvers.model_calls import (
    Model,
    factor_curvature,
    fractions,
    packing,
    row,
    set_composition,
    set_temperature,
    tables_are_off,
    temperature,
    turn_tables,
)

ITERATIONS = 16  # a point that needs more is left to the careful stage
TOLERANCE = 1e-6  # on the last step, which is still taken: what remains is about its square
# Fugacities change this many times faster with a liquid's ln rho, and with ln T, than with u.
LIQUID_DENSITY_WEIGHT = 4.0
TEMPERATURE_WEIGHT = 10.0

LEAST_SEPARATION = 0.05  # closer to a critical point, only following the curve tells a true answer from a false one
# A false solution beside the trivial one has a phase that is not locally stable. A true liquid that would split is
# told from it by a vapor with less than this share of its packing.
DISTINCT_VAPOR = 0.5

UNUSED_PRESSURE = 0.0  # for `converge` at a given temperature


@njit_inline
def _step_at_pressure(model: Model, phases: TwoPhases, tpd: Lanes, slope: Lanes, P: Lanes) -> tuple[Lanes, Lanes]:
    """Sets the steps in ln rho and ln T and the part of J du from T; returns the new p and the isobaric slope."""
    n, step = model.n, phases.step
    tpd_by_T = temperature_column(model, phases, step)
    p, p_shift, p_by_rho = pressure_terms(model, phases)
    p_by_T = pressure_by_ln_T(model, phases, step)
    p_residual = p * log(p * GAS_CONSTANT * temperature(model) / P) + p_shift
    inverse = 1 / (slope * (p_by_T + p) - tpd_by_T * p_by_rho)
    step[n + LN_RHO] = (tpd_by_T * p_residual - tpd * (p_by_T + p)) * inverse
    step[n + LN_T] = (tpd * p_by_rho - slope * p_residual) * inverse
    for i in range(n):
        step[i] *= step[n + LN_T]
    return P / (GAS_CONSTANT * temperature(model) * (1 + step[n + LN_T])), isobaric_slope(phases, slope, tpd_by_T)


@njit_inline
def step_size(n: int, phases: TwoPhases, bubble: bool) -> Lanes:
    step = phases.step
    density_weight = LIQUID_DENSITY_WEIGHT if bubble else 1.0
    size = maximum(abs(step[n + LN_RHO]) * density_weight, TEMPERATURE_WEIGHT * abs(step[n + LN_T]))
    for i in range(n):
        size = maximum(abs(step[i]), size)
    return size


@njit_inline
def _damping(model: Model, phases: TwoPhases, size: Lanes) -> Lanes:
    """The share of the step to take: to a size of at most 1, and at most half way to either density ceiling."""
    n, feed, incipient = model.n, phases.feed, phases.incipient
    growth = dot(fractions(incipient), phases.step, n) * incipient[DENSITY] / (incipient[CEILING] - incipient[DENSITY])
    feed_growth = phases.step[n + LN_RHO] * feed[DENSITY] / (feed[CEILING] - feed[DENSITY])
    return 1 / maximum(maximum(size, 2 * maximum(growth, feed_growth)), 1.0)


@njit_inline
def _certify(model: Model, phases: TwoPhases, request: Request, p: Lanes, slope: Lanes, candidate: Mask) -> Mask:
    """Records the solutions that are not trivial and lie on the normal branch, and returns where there is one."""
    ratio = packing(phases.incipient) / packing(phases.feed)
    on_branch = (ratio < 1 if request.bubble else ratio > 1) & is_normal(request.bubble, slope)
    feed_stable = factor_curvature(model, phases.feed, phases.matrix)
    feed_is_real = (feed_stable | (ratio < DISTINCT_VAPOR)) & (phases.feed[STIFFNESS] > 0)
    not_trivial = phase_separation(model, phases, phases.state) > LEAST_SEPARATION
    certified = candidate & is_in_pressure_range(model, p) & on_branch & feed_is_real & not_trivial
    certified &= on_outer_branches(model, phases)
    if request.needs_vapor:
        certified = has_vapor(model, phases, request.bubble, certified)
    record(model, phases, p, feed_stable, certified)
    record_trail(model, phases, splat(KIND.normal), certified)
    return certified


@njit_inline
def iterate(
    model: Model, phases: TwoPhases, request: Request, P: Lanes, wanted: Mask, iterations: int
) -> tuple[Mask, Lanes, Lanes]:
    """From the state. Returns where it converged with a locally stable incipient phase, p, and the branch's slope.

    Unless isobaric, the temperature is already set, and so is the feed's composition at the level CURVATURE. A lane
    that has converged stands still, so its answer does not depend on the others.
    """
    n, state, step = model.n, phases.state, phases.step
    isobaric = request.isobaric
    level = layout.THERMAL if isobaric else layout.CURVATURE
    active = wanted
    incipient_stable = splat(False)
    size = p = slope = splat(0.0)
    for iteration in range(iterations):
        if isobaric:
            set_temperature(model, exp(state[n + LN_T]))
            set_composition(model, phases.feed, level)
        tpd, slope, incipient_stable = linearise(model, phases, level)
        if isobaric:
            p, slope = _step_at_pressure(model, phases, tpd, slope, P)
        else:
            step[n + LN_RHO] = -tpd / slope
            step[n + LN_T] = splat(0.0)
        coupling = row(model, phases.feed, layout.COUPLING)
        for i in range(n):
            step[i] = phases.residual[i] + coupling[i] * step[n + LN_RHO] + (step[i] if isobaric else splat(-0.0))
        solve(phases.matrix, step, n)
        size = step_size(n, phases, request.bubble)
        active &= size > TOLERANCE
        if iteration == iterations - 1 or not any_lane(active):
            break
        share = _damping(model, phases, size)
        for i in range(n + LN_T + 1):
            state[i] = where(active, state[i] + share * step[i], state[i])
    if not isobaric:
        p, p_shift, p_by_rho = pressure_terms(model, phases)
        p += p_shift + p_by_rho * step[n + LN_RHO]
    return wanted & (size <= TOLERANCE) & incipient_stable, p, slope


@njit_inline
def converge(model: Model, phases: TwoPhases, request: Request, P: Lanes, wanted: Mask, iterations: int) -> Mask:
    """Iterates from the state, records each certified answer and returns where there is one.

    If the model's tables are off, what it finds is only the start for a second run, with them on.
    """
    while True:
        converged, p, slope = iterate(model, phases, request, P, wanted, iterations)
        if not tables_are_off(model):
            break
        turn_tables(model, off=False)
        if not request.isobaric:
            set_composition(model, phases.feed, layout.CURVATURE)
    return _certify(model, phases, request, p, slope, converged)
