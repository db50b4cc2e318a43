"""The careful stage of a bubble or dew point: follow a curve until it has the point, or has been shown not to.

The curve is an isotherm or a phase envelope, followed by `curves.continuation` with the given x, T or P as its goal.
"""

from math import log, nan
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, splat, where
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.bubble_dew.curve_ends import Marks, offer_ends, room_to_pack
from fastvle_kernels.solvers.coexistence.equations import (
    Request,
    TwoPhases,
    has_vapor,
    is_in_pressure_range,
    is_normal,
    on_outer_branches,
    record,
    record_trail,
)
from fastvle_kernels.solvers.coexistence.interface import ANSWER, KIND, LN_P, LN_T
from fastvle_kernels.solvers.curves.continuation import (
    FOLDS_LEFT,
    FURTHEST,
    SLACK,
    TARGET,
    TARGET_ORIGIN_WEIGHT,
    Continuation,
    critical_share,
    goal_rate,
    interpolate,
    past_goal,
)
from fastvle_kernels.solvers.curves.corrector import Corrected, Line
from fastvle_kernels.solvers.curves.critical_crossing import uncorrected, with_pressure
from fastvle_kernels.solvers.curves.interface import ISOPLETH, ISOTHERM
from fastvle_kernels.solvers.curves.stepping import advance
from fastvle_kernels.solvers.model_calls import Model, factor_curvature, is_defined, packing

MOST_STEPS = 600
SLACK_ON_THE_WAY = 3e3  # such a state is never an answer
SAMPLES = 24  # of a jump, for changes of sign; a narrow envelope can meet the goal twice within one
BISECTIONS = 40  # of one such sample, which leaves the last digits
# Stability and orientation vanish at a critical point, so they are judged at least this share of the way off.
CLEAR_OF_CRITICAL = 0.2

LOWEST_PRESSURE = 1e-30  # Pa; an envelope that seeks a temperature is followed down to here
WELL_BELOW_GOAL = 0.3  # in ln T; an envelope that is still falling there will not come back
DENSE_CRITICAL_PACKING = 0.33  # an isotherm that ends at a denser critical point may have passed one near the vapor
AT_DOMAIN_EDGE = 1e-3  # a step this short that finds the model undefined is not just too long


class Outcome(NamedTuple):
    found: Mask
    concluded: Mask  # the curve was followed to an end
    complete: Mask  # and that end was the other pure fluid, or low pressure again
    plain: Mask  # no phase on it was locally unstable, and it was not open-ended: nothing hints at another curve
    undefined: Mask  # it was lost where the model stops being defined
    escaped: Mask  # it ran into the limit of pressure or packing
    ends_dense: Mask  # it crossed a critical point of two dense fluids


@njit
def aim_from(n: int, z: Block, origin: Lanes, line: Line, path: Continuation) -> None:
    """Lays the line of an isotherm from the pure component of that number through z, which becomes the goal."""
    own = rest = splat(0.0)
    for i in range(n):
        line.origin[i] = where(origin == i, 1.0, 0.0)
        own += where(origin == i, z[i], 0.0)
        rest += where(origin == i, 0.0, z[i])
    for i in range(n):
        line.end[i] = where(rest > 0, where(origin == i, 0.0, z[i] / rest), line.origin[i])
    path.controls[TARGET] = rest
    path.controls[TARGET_ORIGIN_WEIGHT] = own


@njit_inline
def is_packed_as_asked(phases: TwoPhases, bubble: bool) -> Mask:
    """Whether the liquid is the more closely packed phase."""
    return (packing(phases.incipient) < packing(phases.feed)) ^ (not bubble)


@njit_inline
def _is_normal(request: Request, point: Corrected) -> Mask:
    return is_normal(request.bubble, point.isobaric_slope if request.isobaric else point.slope)


@njit_inline
def _is_acceptable(model: Model, phases: TwoPhases, request: Request, point: Corrected, stable: Mask) -> Mask:
    """Whether a state on the right side of the critical point is a solution that was asked for, or may stand in."""
    normal = _is_normal(request, point)
    sound = point.stable & is_in_pressure_range(model, point.p) & (stable | (phases.feed[layout.STIFFNESS] > 0))
    return sound & on_outer_branches(model, phases) & (~normal if request.retrograde else normal | stable)


@njit
def record_if_on_branch(
    model: Model, phases: TwoPhases, request: Request, point: Corrected, stable: Mask, candidate: Mask
) -> Mask:
    """Records a solution on the right side of the critical point; returns where it is the one asked for.

    `stable` says where the feed is locally stable. A retrograde solution stands in for a normal one until that is
    found.
    """
    if not any_lane(candidate):
        return candidate
    candidate &= _is_acceptable(model, phases, request, point, stable)
    if request.needs_vapor:
        candidate = has_vapor(model, phases, request.bubble, candidate)
    normal = _is_normal(request, point)
    asked = candidate & (normal | request.retrograde)
    chosen = asked | (candidate & (phases.answer[ANSWER.status] != layout.OK))
    record(model, phases, point.p, stable, chosen)
    record_trail(model, phases, where(normal, KIND.normal, KIND.retrograde), chosen)
    return asked


@njit
def _past_goal_at(n: int, path: Continuation, length: Lanes, share: Lanes, scratch: Block) -> Lanes:
    interpolate(n, path, length, share, scratch)
    return past_goal(n, path, scratch)


@njit
def _crossing(n: int, path: Continuation, length: Lanes, start: Lanes, end: Lanes, scratch: Block) -> Lanes:
    """The share of the last step, nearest to `start` on the way to `end`, at which it meets the goal; or NaN."""
    at_start = _past_goal_at(n, path, length, start, scratch)
    piece = (end - start) / SAMPLES
    found = splat(nan)
    for k in range(SAMPLES):
        share = end - k * piece
        found = where(at_start * _past_goal_at(n, path, length, share, scratch) <= 0, share, found)
    if any_lane(found == found):
        for _ in range(BISECTIONS):
            piece *= 0.5
            found = where(at_start * _past_goal_at(n, path, length, found - piece, scratch) <= 0, found - piece, found)
    return found


@njit
def _record_within_jump(
    model: Model,
    phases: TwoPhases,
    line: Line,
    path: Continuation,
    request: Request,
    length: Lanes,
    goal_before_jump: Mask,
    jumped: Mask,
) -> Mask:
    """Looks for the goal between the critical point and the end of the jump on its side, by interpolation."""
    n, state = model.n, phases.state
    found = splat(False)
    critical = critical_share(n, path, length, state)
    outer = where(goal_before_jump, 0.0, 1.0)
    for start, end in ((outer, critical), (critical, outer)):
        share = _crossing(n, path, length, start, end, state)
        candidate = jumped & ~found & (share == share)
        if not any_lane(candidate):
            break
        clear = critical + (outer - critical) * maximum((share - critical) / (outer - critical), CLEAR_OF_CRITICAL)
        interpolate(n, path, length, clear, state)
        near = uncorrected(model, phases, line, candidate)
        stable = factor_curvature(model, phases.feed, phases.matrix)
        interpolate(n, path, length, share, state)
        point = with_pressure(near, uncorrected(model, phases, line, candidate).p, candidate)
        found |= record_if_on_branch(model, phases, request, point, stable, candidate)
    return found


@njit_inline
def _is_back_down(n: int, path: Continuation, lowest_ln_P: Lanes) -> Mask:
    """Whether an envelope has fallen too far to meet its goal."""
    down = path.here[n + LN_P] < lowest_ln_P
    if path.goal == LN_T:
        falling = (path.tangent[n + LN_T] < 0) & (path.tangent[n + LN_P] < 0)
        down |= falling & (path.here[n + LN_T] < path.controls[TARGET] - WELL_BELOW_GOAL)
    return down


@njit_inline
def _marks(
    model: Model, phases: TwoPhases, request: Request, point: Corrected, stable: Mask, right_side: Mask
) -> Marks:
    room = room_to_pack(model, phases)
    solves = right_side & (room > 0) & _is_acceptable(model, phases, request, point, stable)
    return Marks(solves=solves, stiffness=phases.feed[layout.STIFFNESS], room=room)


@njit
def follow(
    model: Model,
    phases: TwoPhases,
    line: Line,
    path: Continuation,
    request: Request,
    start: Corrected,
    bubble_side: bool,
    active: Mask,
    end: Block,
    detached: bool,
) -> Outcome:
    """Goes on from the `start` that `begin` gave, on the bubble or dew side, and offers its ends to `end`.

    An isotherm stops at the critical point that leads off the side asked for; an isopleth goes on. On a `detached`
    curve only the packings told the sides apart. Those of two dense fluids can cross, and what was the liquid may go
    on to become a vapor, so there they have to hold at a solution too.
    """
    n = model.n
    found = concluded = complete = undefined = escaped = ends_dense = splat(False)
    plain = splat(True)
    right_side = splat(bubble_side == request.bubble)
    lowest_ln_P = path.here[n + LN_P] if path.goal == LN_P else splat(log(LOWEST_PRESSURE))
    path.controls[SLACK] = splat(SLACK_ON_THE_WAY)
    marks = _marks(model, phases, request, start, factor_curvature(model, phases.feed, phases.matrix), right_side)
    for _ in range(MOST_STEPS):
        if not any_lane(active):
            break
        step = advance(model, phases, line, path, right_side, active)
        stable = factor_curvature(model, phases.feed, phases.matrix)
        in_order = is_packed_as_asked(phases, request.bubble) | (not detached)
        new_marks = _marks(model, phases, request, step.point, stable, (right_side ^ step.jumped) & in_order)
        marks = offer_ends(model, line, path, end, step, marks, new_marks)
        ends_dense |= step.jumped & (packing(phases.feed) > DENSE_CRITICAL_PACKING)
        plain &= ((stable & step.point.stable) | ~step.accepted) & ~step.escaped
        defined = is_defined(phases.feed) & is_defined(phases.incipient)
        undefined |= active & ~defined & (step.length < AT_DOMAIN_EDGE)
        found |= record_if_on_branch(model, phases, request, step.point, stable, step.landed & right_side & in_order)
        if any_lane(step.jumped):
            found |= _record_within_jump(model, phases, line, path, request, step.length, right_side, step.jumped)
            right_side ^= step.jumped
        complete |= step.ended
        escaped |= step.escaped
        if line.kind == ISOPLETH:
            down = step.accepted & _is_back_down(n, path, lowest_ln_P)
            # A liquid-liquid split can fold the curve back down before it reaches the critical point.
            past_critical = right_side ^ (bubble_side == request.bubble)
            complete |= down & past_critical
            concluded |= down
        concluded |= complete | step.escaped | (step.jumped & ~right_side & (line.kind == ISOTHERM))
        folded = step.accepted & (goal_rate(n, path, path.tangent) * goal_rate(n, path, path.tangent_before) < 0)
        path.controls[FOLDS_LEFT] -= where(folded, 1.0, 0.0)
        active &= path.controls[FOLDS_LEFT] > 0
        active &= ~(found | concluded | step.lost) & (abs(past_goal(n, path, path.here)) < path.controls[FURTHEST])
    undefined &= ~(found | concluded)
    return Outcome(
        found=found,
        concluded=concluded,
        complete=complete,
        plain=plain,
        undefined=undefined,
        escaped=escaped,
        ends_dense=ends_dense,
    )
