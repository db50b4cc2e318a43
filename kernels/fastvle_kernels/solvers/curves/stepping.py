"""One step of `continuation`: choose it, predict its end, correct that, judge the result, and size the next step.

A step lands exactly on the goal, or on the end of the composition line, rather than pass it. A critical point is
neared in steps that specify the phases' separation, which rules out the trivial solution as specifying ln K does in
Michelsen's method. It is then jumped, to the same separation on the other side.
"""

from math import exp, inf, log, sqrt
from typing import NamedTuple

from fastvle_kernels.layout import TINY
from fastvle_kernels.numbers.elementary import ROUNDER
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.equations import (
    DENSEST,
    TwoPhases,
    densest_packing,
    packing_limit,
)
from fastvle_kernels.solvers.coexistence.interface import END_WEIGHT, EXTRAS, HIGHEST_LN_P, LN_P, ORIGIN_WEIGHT
from fastvle_kernels.solvers.curves.continuation import (
    END_STRETCH,
    GROWTH,
    JUMP_BELOW,
    LENGTH,
    LONGEST,
    LONGEST_BY_PACKING,
    MOST_GROWTH,
    NO_GOAL,
    SLACK,
    TARGET,
    TARGET_ORIGIN_WEIGHT,
    Continuation,
    accept_trial,
    goal_rate,
    hermite,
    overlap,
    past_goal,
    set_trial,
    specify_separation,
)
from fastvle_kernels.solvers.curves.corrector import Corrected, Line, correct, feed_fraction, inner, metric
from fastvle_kernels.solvers.curves.interface import ISOBAR, ISOPLETH
from fastvle_kernels.solvers.model_calls import Model

# Choosing.
TOWARD_CRITICAL = 0.6  # the most of the way to a critical point that a step goes; at it, the equations are singular
FINEST_JUMP = 0.01  # a separation so small that interpolating across the jump is as good as solving
LANDING_STRETCH = 1.2  # a step may grow by this to land, which saves a tiny one after it
NEAR_CRITICAL = 0.5  # a separation below which the corrector could slide to the trivial solution
CHANGING_SEPARATION = 0.1  # the share by which a step must change the separation for that to specify it well
LENGTHS_PER_LN = 16384.0  # the lengths of a drawn curve's steps are rounded to this grid

# Predicting and correcting.
STEADIER = 0.5  # a partial density is predicted in place of its u if it changes at less than this share of u's rate
ITERATIONS = 7  # a shorter step is cheaper than more

# Judging. A corrector that drifts further from the prediction may have found another branch.
DRIFT_PER_LENGTH = 0.3
DRIFT_PER_SEPARATION = 0.02  # so that the shortest steps are not refused for the error of their start
LEAST_COSINE = 0.8  # between successive tangents; a sharper turn may be another branch
LEAST_SYMMETRY, MOST_SYMMETRY = 0.6, 1.6  # of the rates at a jump's ends; else the critical point is off its middle
MIDDLE_FROM, MIDDLE_TO = 0.4, 0.6  # the shares of a jump between which the critical point then lies
GOAL_SAMPLES = 8  # within a step, since the curve could meet the goal and turn back
GOAL_MARGIN = 0.01  # of the change of slope: the error of interpolating a step that turns
SHORTEST_TURN = 1e-4  # a shorter step is interpolated well enough without that margin

# Resizing.
AIMED_DRIFT = 0.08  # per length; well below DRIFT_PER_LENGTH, so that few steps are refused
LEAST_GROWTH = 0.7  # after an accepted step
GROWTH_AFTER_REFUSAL = 1.25  # with the full growth, every other step through a bend is refused
SHRINK = 0.4  # after a refused one
SHORTEST_DIFFERENCE = 1e-3  # over a shorter step, the change of the tangent is mostly its error

# Giving up.
SHORTEST_STEP = 1e-9  # a curve is lost if even this is refused,
LEAST_SEPARATION = 1e-5  # or if it has crept this near to a critical point that it cannot jump


class Plan(NamedTuple):
    """A step to try. At most one of its masks is true in a lane."""

    length: Lanes
    landing: Mask  # on the goal
    ending: Mask  # at the end of the composition line
    jumping: Mask  # across a critical point
    separation: Lanes  # of the phases, before the step
    separation_rate: Lanes  # per length
    to_critical: Lanes  # the length after which the separation would be zero at that rate


class Step(NamedTuple):
    accepted: Mask
    landed: Mask
    ended: Mask
    jumped: Mask
    escaped: Mask  # toward infinite pressure
    lost: Mask
    length: Lanes
    point: Corrected


@njit_inline
def _choose(n: int, path: Continuation) -> Plan:
    here, tangent, controls = path.here, path.tangent, path.controls
    length = minimum(minimum(controls[LENGTH], controls[LONGEST]), controls[LONGEST_BY_PACKING])
    separation = sqrt(overlap(n, path, here, here))
    separation_rate = overlap(n, path, here, tangent) / separation
    to_critical = where(separation_rate < 0, -separation / separation_rate, inf)
    may_jump = (separation < maximum(controls[JUMP_BELOW], FINEST_JUMP)) & (length > TOWARD_CRITICAL * to_critical)
    must_jump = may_jump & (separation < FINEST_JUMP)
    length = minimum(length, TOWARD_CRITICAL * to_critical)
    # A drawn curve's points are the answer, and would inherit the noise of a tangent near a critical point.
    if path.goal == NO_GOAL:
        length = exp(((log(length) * LENGTHS_PER_LN + ROUNDER) - ROUNDER) / LENGTHS_PER_LN)

    to_goal = -past_goal(n, path, here) / goal_rate(n, path, tangent)
    to_end = -here[n + ORIGIN_WEIGHT] / tangent[n + ORIGIN_WEIGHT]
    landing = (to_goal > 0) & (to_goal < LANDING_STRETCH * length) & ~must_jump
    ending = ~landing & (to_end > 0) & (to_end < LANDING_STRETCH * length)
    jumping = may_jump & ~landing & ~ending
    return Plan(
        length=where(landing, to_goal, where(ending, to_end, where(jumping, 2 * to_critical, length))),
        landing=landing,
        ending=ending,
        jumping=jumping,
        separation=separation,
        separation_rate=separation_rate,
        to_critical=to_critical,
    )


@njit_inline
def _specify(n: int, line: Line, path: Continuation, plan: Plan) -> None:
    """Sets what the corrector holds: the unknown that lands, or the separation, or else the arc length."""
    normal = line.specification
    changes_separation = abs(plan.separation_rate) * plan.length > CHANGING_SEPARATION * plan.separation
    by_separation = plan.jumping | ((plan.separation < NEAR_CRITICAL) & changes_separation)
    specify_separation(n, line, path, path.here)
    for i in range(n + EXTRAS):
        free = where(by_separation, normal[i], metric(n, i) * path.tangent[i])
        unless_landing = where(plan.ending, 1.0 * (i == n + END_WEIGHT), free)
        normal[i] = where(plan.landing, 1.0 * (i == n + path.goal), unless_landing)


@njit
def _keep_partial_densities(n: int, line: Line, path: Continuation, length: Lanes, state: Block) -> None:
    """Where a feed fraction dwindles and its u grows to match, predicts their nearly constant product instead."""
    here, tangent = path.here, path.tangent
    for i in range(n):
        before, after = feed_fraction(n, line, here, i), feed_fraction(n, line, state, i)
        rate = tangent[i] + (line.end[i] - line.origin[i]) * tangent[n + END_WEIGHT] / before
        steadier = (abs(rate) < STEADIER * abs(tangent[i])) & (after > 0) & (length > 0)
        if any_lane(steadier):
            state[i] = where(steadier, here[i] + length * rate - log(after / before), state[i])


@njit_inline
def _predict(n: int, line: Line, path: Continuation, plan: Plan, active: Mask, state: Block) -> None:
    """To second order, but for a jump. What should land is set exactly."""
    here, length = path.here, plan.length
    for i in range(n + EXTRAS):
        curving = where(plan.jumping, 0.0, 0.5 * length * path.second_derivative[i])
        state[i] = where(active, here[i] + length * (path.tangent[i] + curving), here[i])
    if path.goal != NO_GOAL:
        state[n + path.goal] = where(plan.landing, path.controls[TARGET], state[n + path.goal])
    if path.goal == END_WEIGHT:
        state[n + ORIGIN_WEIGHT] = where(plan.landing, path.controls[TARGET_ORIGIN_WEIGHT], state[n + ORIGIN_WEIGHT])
    state[n + END_WEIGHT] = where(plan.ending, 1.0, state[n + END_WEIGHT])
    state[n + ORIGIN_WEIGHT] = where(plan.ending, 0.0, state[n + ORIGIN_WEIGHT])
    if line.kind != ISOPLETH:
        _keep_partial_densities(n, line, path, where(active & ~plan.jumping, length, 0.0), state)
    if line.kind == ISOBAR:
        state[n + LN_P] = here[n + LN_P]


@njit
def _may_meet_goal(n: int, path: Continuation, tangent: Block, length: Lanes, low: Lanes, high: Lanes) -> Mask:
    """Whether the step to the trial, which has this tangent, may meet the goal between those two shares of it."""
    start, end = past_goal(n, path, path.here), past_goal(n, path, path.trial)
    start_slope = length * goal_rate(n, path, path.tangent)
    end_slope = length * goal_rate(n, path, tangent) * path.controls[END_STRETCH]
    turns = (start_slope * end_slope < 0) & (start != 0) & (length > SHORTEST_TURN)
    margin = where(turns, GOAL_MARGIN * abs(start_slope - end_slope), 0.0)
    first = hermite(start, start_slope, end, end_slope, low)
    starts_above = where(first == 0, start_slope, first) > 0
    near = splat(False)
    for k in range(1, GOAL_SAMPLES + 1):
        value = hermite(start, start_slope, end, end_slope, low + (high - low) * (k / GOAL_SAMPLES))
        near |= where(starts_above, value, -value) <= margin
    return near


@njit_inline
def _stays_on_curve(n: int, path: Continuation, plan: Plan, drift: Lanes, cosine: Lanes, symmetry: Lanes) -> Mask:
    """Whether the trial lies on the same curve, and on the side of the critical point that was meant."""
    near_prediction = drift < DRIFT_PER_LENGTH * plan.length + DRIFT_PER_SEPARATION * minimum(plan.separation, 1.0)
    smooth = plan.ending | (abs(cosine) > LEAST_COSINE)
    on_line = (path.trial[n + END_WEIGHT] >= 0) & (path.trial[n + ORIGIN_WEIGHT] >= 0)
    crossed_critical = overlap(n, path, path.here, path.trial) < 0
    centred = ~plan.jumping | ((symmetry > LEAST_SYMMETRY) & (symmetry < MOST_SYMMETRY))
    return near_prediction & smooth & on_line & ~(crossed_critical ^ plan.jumping) & centred


@njit_inline
def _passes_goal(n: int, line: Line, path: Continuation, plan: Plan, goal_this_side: Mask) -> Mask:
    """Whether the step may have gone by the goal. A landing has if the curve turned round on the way."""
    low = where(plan.jumping & ~goal_this_side, MIDDLE_FROM, 0.0)
    high = where(plan.jumping & goal_this_side, MIDDLE_TO, 1.0)
    interpolated = plan.jumping & (plan.separation < FINEST_JUMP)  # the caller looks for the goal within such a jump
    within = _may_meet_goal(n, path, line.tangent, plan.length, low, high) & ~interpolated
    changed_side = past_goal(n, path, path.here) * past_goal(n, path, path.trial) < 0
    same_direction = goal_rate(n, path, line.tangent) * goal_rate(n, path, path.tangent) > 0
    return where(plan.landing, ~same_direction, where(plan.ending, changed_side, within))


@njit_inline
def _resize(path: Continuation, plan: Plan, drift: Lanes, accepted: Mask) -> None:
    """Sets the next length. After a failed jump, the next one starts nearer to the critical point instead."""
    controls, length = path.controls, plan.length
    grown = length * clip(AIMED_DRIFT * length / (drift + TINY), LEAST_GROWTH, controls[GROWTH])
    controls[GROWTH] = where(accepted, MOST_GROWTH, GROWTH_AFTER_REFUSAL)
    after_accepted = maximum(grown, where(plan.landing, controls[LENGTH], 0.0))  # a landing was short by choice
    after_jump = where(plan.separation < FINEST_JUMP, 0.5 * plan.to_critical, controls[LENGTH])
    controls[LENGTH] = where(accepted, after_accepted, where(plan.jumping, after_jump, SHRINK * length))
    controls[JUMP_BELOW] = where(plan.jumping & ~accepted, 0.5 * plan.separation, controls[JUMP_BELOW])


@njit
def advance(
    model: Model, phases: TwoPhases, line: Line, path: Continuation, goal_this_side: Mask, active: Mask
) -> Step:
    """Tries one step. `goal_this_side` says on which side of the next critical point the goal counts."""
    n, state = model.n, phases.state
    plan = _choose(n, path)
    _specify(n, line, path, plan)
    _predict(n, line, path, plan, active, state)

    correction = path.trial  # free until `set_trial`
    copy(state, correction, n + EXTRAS)
    at_pressure = plan.landing & (path.goal == LN_P)
    on_the_way = ~plan.landing & ~plan.jumping & (plan.separation > NEAR_CRITICAL)
    point = correct(model, phases, line, at_pressure, active, ITERATIONS, where(on_the_way, path.controls[SLACK], 1.0))
    for i in range(n + LN_P):
        correction[i] -= state[i] + phases.step[i]
    drift = sqrt(inner(n, correction, correction))
    cosine = inner(n, line.tangent, path.tangent)
    set_trial(n, phases, line, path, forward=cosine > 0, at_pressure=at_pressure)

    symmetry = overlap(n, path, path.here, line.tangent) / (plan.separation_rate * plan.separation)
    path.controls[END_STRETCH] = where(plan.jumping, 1 / symmetry, 1.0)
    on_curve = point.converged & _stays_on_curve(n, path, plan, drift, cosine, symmetry)
    accepted = on_curve & ~_passes_goal(n, line, path, plan, goal_this_side)

    for i in range(n + LN_P):
        turn = (line.tangent[i] - path.tangent[i]) / maximum(plan.length, SHORTEST_DIFFERENCE)
        path.second_derivative[i] = where(accepted, turn, path.second_derivative[i])
    accept_trial(model, phases, line, path, accepted)
    _resize(path, plan, drift, accepted)

    # Cooling packs a liquid as closely too, but a drawn curve has no use for a few kelvin.
    densest = DENSEST if path.goal == NO_GOAL else packing_limit(model)
    can_retry = (path.controls[LENGTH] > SHORTEST_STEP) & (plan.separation > LEAST_SEPARATION)
    return Step(
        accepted=accepted,
        landed=accepted & plan.landing,
        ended=accepted & plan.ending,
        jumped=accepted & plan.jumping,
        escaped=accepted & ((densest_packing(phases) > densest) | (path.here[n + LN_P] > HIGHEST_LN_P)),
        lost=active & ~accepted & ~can_retry,
        length=plan.length,
        point=point,
    )
