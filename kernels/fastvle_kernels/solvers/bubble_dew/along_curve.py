"""The careful stage of a bubble or dew point: follow a curve until it has the point, or has been shown not to."""

from math import log, nan
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, splat, where
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.equations import (
    LN_P,
    LN_T,
    Request,
    TwoPhases,
    has_vapor,
    off_ripples,
    record,
)
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.curves.continuation import (
    TARGET,
    Continuation,
    advance,
    critical_share,
    interpolate,
    past_goal,
)
from fastvle_kernels.solvers.curves.corrector import Corrected, Line
from fastvle_kernels.solvers.curves.critical_crossing import uncorrected
from fastvle_kernels.solvers.curves.interface import ISOPLETH, ISOTHERM
from fastvle_kernels.solvers.model_calls import Model, factor_curvature, is_defined

MOST_STEPS, SAMPLES = 600, 24


class Outcome(NamedTuple):
    found: Mask
    concluded: Mask  # the curve was followed to an end
    complete: Mask  # and that end was the other pure fluid, or low pressure again
    plain: Mask  # no phase on it was locally unstable, and it was not open-ended: nothing hints at another curve
    undefined: Mask  # it was lost where the model stops being defined


@njit
def record_if_on_branch(
    model: Model, phases: TwoPhases, request: Request, point: Corrected, stable: Mask, candidate: Mask
) -> Mask:
    """Records a solution on the right side of the critical point; returns where it is the one asked for.

    `stable` says where the feed is locally stable. A retrograde solution stands in for a normal one until that is
    found.
    """
    slope = point.isobaric_slope if request.isobaric else point.slope
    normal = slope > 0 if request.bubble else slope < 0
    sound = candidate & point.stable & (point.p > 0) & (stable | (phases.feed[layout.STIFFNESS] > 0))
    if not any_lane(sound):
        return sound
    sound &= off_ripples(model, phases)
    if request.needs_vapor:
        sound = has_vapor(model, phases, request.bubble, sound)
    asked = sound & (~normal if request.retrograde else normal)
    standing_in = sound & stable & (phases.answer[ANSWER.status] != layout.OK) & (not request.retrograde)
    record(model, phases, point.p, stable, asked | standing_in)
    return asked


@njit
def _past_goal_at(n: int, walk: Continuation, length: Lanes, share: Lanes, scratch: Block) -> Lanes:
    interpolate(n, walk, length, share, scratch)
    return past_goal(n, walk, scratch)


@njit
def _crossing(n: int, walk: Continuation, length: Lanes, start: Lanes, end: Lanes, scratch: Block) -> Lanes:
    """The share of the last step, nearest to `start` on the way to `end`, at which it meets the goal; or NaN."""
    at_start, piece, found = _past_goal_at(n, walk, length, start, scratch), (end - start) / SAMPLES, splat(nan)
    for k in range(SAMPLES):
        share = end - k * piece
        found = where(at_start * _past_goal_at(n, walk, length, share, scratch) <= 0, share, found)
    if any_lane(found == found):
        for _ in range(40):
            piece *= 0.5
            found = where(at_start * _past_goal_at(n, walk, length, found - piece, scratch) <= 0, found - piece, found)
    return found


@njit
def _offer_within_jump(
    model: Model,
    phases: TwoPhases,
    line: Line,
    walk: Continuation,
    request: Request,
    length: Lanes,
    before: Mask,
    jumped: Mask,
) -> Mask:
    """Looks for the goal between the critical point and the end of the jump on its side, by interpolation.

    A narrow envelope can meet it there twice.
    """
    n, state, found = model.n, phases.state, splat(False)
    critical, outer = critical_share(n, walk, length, state), where(before, 0.0, 1.0)
    for start, end in ((outer, critical), (critical, outer)):
        share = _crossing(n, walk, length, start, end, state)
        candidate = jumped & ~found & (share == share)
        if not any_lane(candidate):
            break
        # Stability and orientation vanish at the critical point, so they are judged a little way off.
        clear = critical + (outer - critical) * maximum((share - critical) / (outer - critical), 0.2)
        interpolate(n, walk, length, clear, state)
        near = uncorrected(model, phases, line, candidate)
        stable = factor_curvature(model, phases.feed, phases.matrix)
        interpolate(n, walk, length, share, state)
        p = uncorrected(model, phases, line, candidate).p
        found |= record_if_on_branch(
            model,
            phases,
            request,
            Corrected(candidate, near.stable, p, near.slope, near.isobaric_slope),
            stable,
            candidate,
        )
    return found


@njit
def follow(
    model: Model, phases: TwoPhases, line: Line, walk: Continuation, request: Request, bubble_side: bool, active: Mask
) -> Outcome:
    """Walks on from `begin`. An isotherm ends at its critical point; an isopleth goes round it."""
    n = model.n
    found = concluded = complete = undefined = splat(False)
    plain = splat(True)
    right_side = splat(bubble_side == request.bubble)
    lowest_ln_P = walk.here[n + LN_P] if walk.goal == LN_P else splat(log(1e-30))
    for _ in range(MOST_STEPS):
        if not any_lane(active):
            break
        stride = advance(model, phases, line, walk, right_side, active)
        stable = factor_curvature(model, phases.feed, phases.matrix)
        plain &= ((stable & stride.point.stable) | ~stride.moved) & ~stride.escaped
        undefined |= active & ~(is_defined(phases.feed) & is_defined(phases.incipient)) & (stride.length < 1e-3)
        found |= record_if_on_branch(model, phases, request, stride.point, stable, stride.landed & right_side)
        if any_lane(stride.jumped):
            found |= _offer_within_jump(model, phases, line, walk, request, stride.length, right_side, stride.jumped)
            right_side ^= stride.jumped
        complete |= stride.ended
        if line.kind == ISOPLETH:
            down = stride.moved & (walk.here[n + LN_P] < lowest_ln_P)
            if walk.goal == LN_T:
                cooling = (walk.heading[n + LN_T] < 0) & (walk.heading[n + LN_P] < 0)
                down |= stride.moved & cooling & (walk.here[n + LN_T] < walk.controls[TARGET] - 0.3)
            # A liquid-liquid split can fold the curve back down before it reaches the critical point.
            complete |= down & (right_side ^ (bubble_side == request.bubble))
            concluded |= down
        concluded |= complete | stride.escaped | (stride.jumped & (line.kind == ISOTHERM))
        active &= ~(found | concluded | stride.lost)
    return Outcome(found, concluded, complete, plain, undefined & ~(found | concluded))
