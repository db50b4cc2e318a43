"""The end of a curve that is nearest to a point which the curve does not reach.

While a curve is followed, each step in which its solutions begin, stop or turn back offers an estimate. The nearest
is then solved for: the unknowns and equations are those of `curves.corrector`, with one more for the kind of end.

    CRITICAL   the phases' separation is a small number, from which the critical point is extrapolated
    FOLD       the goal does not change along the curve; that includes a cusp at the incipient phase's spinodal
    SPINODAL   the feed's dP/drho is zero
    HIGHEST    the pressure is at its limit
    DENSEST    the packing is at its limit

An end is a block laid out as TRAIL. It is a smooth function of the parameters, so a sweep interpolates it.
"""

from math import exp, inf, log, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where, normalise
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.equations import (
    HIGHEST_PRESSURE,
    TwoPhases,
    densest_packing,
    is_in_pressure_range,
    packing_limit,
    record,
    trail_size,
)
from fastvle_kernels.solvers.coexistence.interface import (
    ANSWER,
    COMPRESSION,
    END_WEIGHT,
    EXTRAS,
    HIGHEST_LN_P,
    KIND,
    LN_P,
    LN_RHO,
    LN_T,
    TRAIL,
)
from fastvle_kernels.solvers.curves.compression import compression
from fastvle_kernels.solvers.curves.continuation import (
    NEAREST_ABOVE,
    NEAREST_BELOW,
    Continuation,
    critical_share,
    goal_rate,
    interpolate,
    overlap,
    past_goal,
    set_weights,
    specify_separation,
)
from fastvle_kernels.solvers.curves.corrector import Line, correct, inner, metric
from fastvle_kernels.solvers.curves.critical_crossing import uncorrected
from fastvle_kernels.solvers.curves.interface import ISOTHERM
from fastvle_kernels.solvers.curves.stepping import Step
from fastvle_kernels.solvers.model_calls import Model, allocate, fractions, temperature

# A binary isotherm is symmetric in its phases, so the extrapolation's error is the separation's fourth power. On
# other curves it is the square. Rounding errors grow with the inverse cube.
SYMMETRIC_SEPARATION, PLAIN_SEPARATION = 0.04, 0.006
SYMMETRIC_TOLERANCE, PLAIN_TOLERANCE = 0.1, 1e-3  # relative, on that separation

CRITICAL_SLACK = 30.0  # the tangent's error counts only over the short extrapolation
LEAST_FOLD_SEPARATION = 0.03  # a fold nearer to a critical point is hard to solve for, and hardly differs from it
NUDGE = 1e-3  # of a jump, for the slope at its critical point
PATIENT = 12  # moves along the curve, and iterations of the corrector after each
TOLERANCE = 2e-6  # on the last move, which is still taken
LONGEST_MOVE = 0.5
SHORTEST_SECANT = 1e-5  # over a shorter move, the change of the end's equation is mostly its error


class Marks(NamedTuple):
    """What tells the ends of a curve, at one state of it."""

    solves: Mask  # it is a solution of the kind asked for
    stiffness: Lanes  # the feed's (dP/drho)/RT
    room: Lanes  # see `room_to_pack`


@njit_inline
def new_end(model: Model) -> Block:
    return allocate(model, trail_size(model.n))


@njit_inline
def tangent_of(n: int, end: Block) -> Block:
    return end + (TRAIL.state + n + EXTRAS)


@njit_inline
def reset_end(path: Continuation, end: Block) -> None:
    path.controls[NEAREST_BELOW] = path.controls[NEAREST_ABOVE] = splat(inf)
    end[TRAIL.kind], end[TRAIL.side] = splat(KIND.none), splat(1.0)
    end[TRAIL.distance] = splat(inf)


@njit_inline
def _is_symmetric(model: Model, line: Line) -> bool:
    return model.n == 2 and line.kind == ISOTHERM


@njit_inline
def _critical_separation(model: Model, line: Line) -> float:
    return SYMMETRIC_SEPARATION if _is_symmetric(model, line) else PLAIN_SEPARATION


@njit_inline
def room_to_pack(model: Model, phases: TwoPhases) -> Lanes:
    """Zero at the limit of the packing, and nearly linear along a curve that runs into it."""
    return log((1 - densest_packing(phases)) / (1 - packing_limit(model)))


@njit
def _offer(
    n: int, path: Continuation, end: Block, length: Lanes, share: Lanes, kind: Lanes, rate: Lanes, chosen: Mask
) -> Mask:
    """Makes the state at that share of the last step the end, where it is nearer to the goal."""
    interpolate(n, path, length, share, path.trial)
    beyond = -past_goal(n, path, path.trial)
    nearer = chosen & (abs(beyond) < end[TRAIL.distance])
    for side, sign in ((NEAREST_BELOW, 1.0), (NEAREST_ABOVE, -1.0)):
        closest = chosen & (sign * beyond >= 0) & (abs(beyond) < path.controls[side])
        path.controls[side] = where(closest, abs(beyond), path.controls[side])
    end[TRAIL.kind] = where(nearer, kind, end[TRAIL.kind])
    end[TRAIL.distance] = where(nearer, abs(beyond), end[TRAIL.distance])
    end[TRAIL.side] = where(nearer, where(beyond > 0, 1.0, -1.0), end[TRAIL.side])
    end[TRAIL.rate] = where(nearer, rate, end[TRAIL.rate])
    copy_where(nearer, path.trial, end + TRAIL.state, n + EXTRAS)
    for i in range(n + EXTRAS):
        tangent = path.tangent_before[i] + share * (path.tangent[i] - path.tangent_before[i])
        tangent_of(n, end)[i] = where(nearer, tangent, tangent_of(n, end)[i])
    return nearer


@njit_inline
def _offer_root(
    n: int, path: Continuation, end: Block, length: Lanes, kind: int, before: Lanes, after: Lanes, chosen: Mask
) -> Mask:
    """Offers the place where a function with these values changes sign, and returns where it does."""
    chosen &= before * after <= 0
    if any_lane(chosen):
        _offer(n, path, end, length, before / (before - after), splat(kind), (after - before) / length, chosen)
    return chosen


@njit
def _offer_fold_in_jump(
    n: int, path: Continuation, end: Block, length: Lanes, critical: Lanes, outer: Lanes, rate: Lanes, chosen: Mask
) -> None:
    """Between the shares of the critical point and of the jump's `outer` end, where the goal has this `rate`."""
    interpolate(n, path, length, critical - NUDGE, path.trial)
    behind = past_goal(n, path, path.trial)
    interpolate(n, path, length, critical + NUDGE, path.trial)
    critical_rate = (past_goal(n, path, path.trial) - behind) / (2 * NUDGE * length)
    part = critical_rate / (critical_rate - rate)
    chosen &= (part < 1) & (part * sqrt(overlap(n, path, path.before, path.before)) > LEAST_FOLD_SEPARATION)
    if any_lane(chosen):
        slope = (rate - critical_rate) / ((outer - critical) * length)
        _offer(n, path, end, length, critical + part * (outer - critical), splat(KIND.fold), slope, chosen)


@njit
def _step_back(
    n: int, path: Continuation, end: Block, length: Lanes, critical: Lanes, share: Lanes, chosen: Mask
) -> None:
    """Moves the end from the critical point to that share of the jump. Past the jump its cubic would run wild, so
    there a straight line goes on."""
    inside = clip(share, 0.0, 1.0)
    interpolate(n, path, length, inside, path.trial)
    further = where(inside == share, 0.0, (share - inside) / (inside - critical))
    for i in range(n + EXTRAS):
        here = end[TRAIL.state + i]
        end[TRAIL.state + i] = where(chosen, path.trial[i] + further * (path.trial[i] - here), here)


@njit
def offer_ends(
    model: Model,
    line: Line,
    path: Continuation,
    end: Block,
    step: Step,
    before: Marks,
    after: Marks,
) -> Marks:
    """Offers the ends within the step, and returns the marks of where the continuation stands now."""
    n, length = model.n, step.length
    solves = before.solves, after.solves
    touches = step.accepted & (solves[0] | solves[1])
    rates = goal_rate(n, path, path.tangent_before), goal_rate(n, path, path.tangent)
    critical = touches & step.jumped
    if any_lane(critical):
        share = critical_share(n, path, length, path.trial)
        nearer = _offer(n, path, end, length, share, splat(KIND.critical), splat(1.0), critical)
        offset = _critical_separation(model, line) * share / sqrt(overlap(n, path, path.before, path.before))
        _step_back(n, path, end, length, share, where(solves[0], share - offset, share + offset), nearer)
        outer, outer_rate = where(solves[0], 0.0, 1.0), where(solves[0], rates[0], rates[1])
        _offer_fold_in_jump(n, path, end, length, share, outer, outer_rate, critical)
    touches &= ~step.jumped
    excess = path.before[n + LN_P] - HIGHEST_LN_P, path.here[n + LN_P] - HIGHEST_LN_P
    changes = touches & (solves[0] ^ solves[1])
    known = _offer_root(n, path, end, length, KIND.fold, rates[0], rates[1], touches)
    known |= _offer_root(n, path, end, length, KIND.highest, excess[0], excess[1], changes)
    known |= _offer_root(n, path, end, length, KIND.densest, before.room, after.room, changes)
    known |= _offer_root(n, path, end, length, KIND.spinodal, before.stiffness, after.stiffness, changes & ~known)
    rough = (changes & ~known) | (step.lost & solves[0])
    if any_lane(rough):
        _offer(n, path, end, length, where(solves[0] & step.accepted, 0.0, 1.0), splat(KIND.rough), splat(1.0), rough)
    return Marks(
        solves=where(step.accepted, after.solves, before.solves),
        stiffness=where(step.accepted, after.stiffness, before.stiffness),
        room=where(step.accepted, after.room, before.room),
    )


@njit_inline
def _specify(model: Model, phases: TwoPhases, line: Line, path: Continuation, end: Block) -> None:
    n, state = model.n, phases.state
    for i in range(n):
        z = state[n + END_WEIGHT] * (line.end[i] - line.origin[i]) + line.origin[i]
        path.weights[i] = z * (1 + 0.5 * (state[i] - state[n + LN_RHO]))  # near a critical point
    specify_separation(n, line, path, state)
    for i in range(n + EXTRAS):
        along = metric(n, i) * tangent_of(n, end)[i]
        line.specification[i] = where(end[TRAIL.kind] == KIND.critical, line.specification[i], along)


@njit_inline
def _record_critical(model: Model, phases: TwoPhases, line: Line, length: Lanes, chosen: Mask) -> None:
    """Extrapolates the geometric mean of the phases' partial densities by this length along the tangent."""
    n, state, step, tangent, answer = model.n, phases.state, phases.step, line.tangent, phases.answer
    mean = phases.residual
    for i in range(n):
        z, dz = fractions(phases.feed)[i], line.end[i] - line.origin[i]
        shift = dz * (step[n + END_WEIGHT] + length * tangent[n + END_WEIGHT])
        ln_rho = 0.5 * (state[i] + step[i] + state[n + LN_RHO] + step[n + LN_RHO])
        ln_rho += 0.5 * length * (tangent[i] + tangent[n + LN_RHO])
        mean[i] = where(z > 0, z * exp(ln_rho + shift / z), 0.0)
    rho = normalise(mean, n)
    for i in range(2 * n):
        answer[ANSWER.fractions + i] = where(chosen, mean[i if i < n else i - n], answer[ANSWER.fractions + i])
    T = temperature(model) * exp(step[n + LN_T] + length * tangent[n + LN_T])
    answer[ANSWER.T] = where(chosen, T, answer[ANSWER.T])
    answer[ANSWER.P] = where(chosen, exp(step[n + LN_P] + length * tangent[n + LN_P]), answer[ANSWER.P])
    answer[ANSWER.rho_feed] = where(chosen, rho, answer[ANSWER.rho_feed])
    answer[ANSWER.rho_incipient] = where(chosen, rho, answer[ANSWER.rho_incipient])


@njit
def _record_state(model: Model, phases: TwoPhases, line: Line, p: Lanes, chosen: Mask) -> None:
    """Makes the state, moved by its last small step, the answer; the status stays."""
    n, answer = model.n, phases.answer
    status = answer[ANSWER.status]
    record(model, phases, p, chosen, chosen)
    answer[ANSWER.status] = status
    for i in range(n):
        at = ANSWER.fractions + n + i
        z = fractions(phases.feed)[i] + (line.end[i] - line.origin[i]) * phases.step[n + END_WEIGHT]
        answer[at] = where(chosen, z, answer[at])


@njit_inline
def _equation(model: Model, phases: TwoPhases, path: Continuation, line: Line, kind: Lanes) -> Lanes:
    """What is zero at an end of this kind, but for a critical point."""
    value = where(kind == KIND.fold, goal_rate(model.n, path, line.tangent), 0.0)
    value = where(kind == KIND.spinodal, phases.feed[layout.STIFFNESS], value)
    return where(kind == KIND.densest, room_to_pack(model, phases), value) if any_lane(kind == KIND.densest) else value


@njit
def solve_end(
    model: Model,
    phases: TwoPhases,
    line: Line,
    path: Continuation,
    end: Block,
    wanted: Mask,
    moves: int,
    iterations: int,
) -> Mask:
    """Solves for the end from its estimate by the secant method along the curve, and returns where that succeeds.

    There, the end is updated, and its values become those of the answer.
    """
    n, state, step, kind = model.n, phases.state, phases.step, end[TRAIL.kind]
    is_critical, at_pressure = kind == KIND.critical, kind == KIND.highest
    symmetric = _is_symmetric(model, line)
    aim = _critical_separation(model, line)
    copy(end + TRAIL.state, state, n + EXTRAS)
    state[n + LN_P] = splat(HIGHEST_LN_P)
    state[n + COMPRESSION] = where(at_pressure, compression(splat(HIGHEST_PRESSURE)), state[n + COMPRESSION])
    going = active = wanted & (kind >= KIND.critical)
    solved = splat(False)
    rate = end[TRAIL.rate]
    move = last_value = to_critical = p = splat(0.0)
    slack = where(is_critical, CRITICAL_SLACK, 1.0)
    for _ in range(moves):
        _specify(model, phases, line, path, end)
        point = correct(model, phases, line, at_pressure, active, iterations, slack)
        forward = inner(n, line.tangent, tangent_of(n, end)) > 0
        for i in range(n + EXTRAS):
            line.tangent[i] = where(forward, line.tangent[i], -line.tangent[i])
        value = _equation(model, phases, path, line, kind)
        rate = where(going & (abs(move) > SHORTEST_SECANT), (value - last_value) / move, rate)
        move = where(at_pressure, 0.0, -value / rate)
        close = abs(move) < TOLERANCE
        if any_lane(is_critical):
            set_weights(n, phases, path, splat(True))
            separation = sqrt(overlap(n, path, state, state))
            to_critical = -separation * separation / overlap(n, path, state, line.tangent)
            move = where(is_critical, to_critical * (1 - aim / separation), move)
            tolerance = SYMMETRIC_TOLERANCE if symmetric else PLAIN_TOLERANCE
            close = where(is_critical, abs(separation - aim) < tolerance * aim, close)
        p = point.p
        solved |= going & point.converged & close
        going &= point.converged & ~close
        active = going | solved  # a solved lane stands still, and is evaluated again with the rest
        if not any_lane(going):
            break
        move, last_value = clip(move, -LONGEST_MOVE, LONGEST_MOVE), value
        copy_where(going, line.tangent, tangent_of(n, end), n + EXTRAS)
        for i in range(n + LN_P):
            state[i] = where(going, state[i] + step[i] + move * line.tangent[i], state[i])
    solved &= ~going & (is_in_pressure_range(model, p) | at_pressure)
    last_move = where(is_critical | ~solved, 0.0, move)
    for i in range(n + LN_P):
        end[TRAIL.state + i] = where(solved, state[i] + step[i] + move * line.tangent[i], end[TRAIL.state + i])
        step[i] += last_move * line.tangent[i]
    copy_where(solved, line.tangent, tangent_of(n, end), n + EXTRAS)
    end[TRAIL.rate] = where(solved, rate, end[TRAIL.rate])
    _record_state(model, phases, line, p * (1 + last_move * line.tangent[n + LN_P]), solved)
    if any_lane(is_critical):
        _record_critical(model, phases, line, to_critical * (0.5 if symmetric else 1.0), solved & is_critical)
    return solved


@njit
def record_end(model: Model, phases: TwoPhases, line: Line, path: Continuation, end: Block, wanted: Mask) -> None:
    """Makes the end the answer's values. One that cannot be solved for is left as estimated, and becomes ROUGH."""
    wanted &= end[TRAIL.kind] != KIND.none
    if not any_lane(wanted):
        return
    end[TRAIL.clearance] = maximum(path.controls[NEAREST_BELOW], path.controls[NEAREST_ABOVE])
    rough = wanted & ~solve_end(model, phases, line, path, end, wanted, PATIENT, PATIENT)
    if any_lane(rough):
        end[TRAIL.kind] = where(rough, KIND.rough, end[TRAIL.kind])
        copy(end + TRAIL.state, phases.state, model.n + EXTRAS)
        uncorrected(model, phases, line, rough)
        P = exp(end[TRAIL.state + model.n + LN_P])
        _record_state(model, phases, line, P / (GAS_CONSTANT * temperature(model)), rough)
