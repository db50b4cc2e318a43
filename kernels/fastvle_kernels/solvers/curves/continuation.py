"""Follows a curve of two-phase states in adaptive steps, each lane its own curve.

A step lands exactly on the goal, or on the end of the composition line, rather than pass it. A critical point is
neared in steps that fix the phases' separation, which rules out the trivial solution, and is then jumped.
"""

from math import exp, inf, log, sqrt
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, clip, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy_where
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.coexistence.equations import END_WEIGHT, EXTRAS, LN_P, LN_RHO, ORIGIN_WEIGHT, TwoPhases
from fastvle_kernels.solvers.curves.corrector import Corrected, Line, correct, inner, metric
from fastvle_kernels.solvers.curves.interface import ISOBAR, ISOPLETH
from fastvle_kernels.solvers.model_calls import Model, allocate, fractions, packing

NO_GOAL = -1
FINEST_JUMP = 0.01  # a separation so small that interpolating across the jump is as good as solving
DENSEST, HIGHEST_LN_P = 0.99, 22.3  # a curve is open-ended past this packing, or past 5 GPa
LENGTH, JUMP_BELOW, ROOM, LONGEST, TARGET, TARGET_ORIGIN_WEIGHT, END_STRETCH, CONTROLS = range(8)


class Continuation(NamedTuple):
    goal: int  # END_WEIGHT, LN_T, LN_P or NO_GOAL: which unknown should reach controls[TARGET]
    here: Block  # the last accepted state
    heading: Block  # its tangent
    before: Block  # the state and tangent before that
    heading_before: Block
    bend: Block  # the change of the tangent per length
    weights: Block  # each component's mean fraction in the two phases
    guess: Block
    controls: Block


class Stride(NamedTuple):
    moved: Mask
    landed: Mask  # on the goal
    jumped: Mask  # across a critical point
    ended: Mask  # at the end of the composition line
    escaped: Mask  # toward infinite pressure
    lost: Mask
    length: Lanes
    point: Corrected


@njit_inline
def new_continuation(model: Model, goal: int) -> Continuation:
    size = model.n + EXTRAS
    all_ = allocate(model, 7 * size + CONTROLS)
    return Continuation(
        goal, all_, all_ + size, all_ + 2 * size, all_ + 3 * size, all_ + 4 * size, all_ + 5 * size, all_ + 6 * size,
        all_ + 7 * size,
    )  # fmt: skip


@njit
def past_goal(n: int, walk: Continuation, state: Block) -> Lanes:
    if walk.goal == END_WEIGHT:
        ahead, behind = state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT]
        target, target_behind = walk.controls[TARGET], walk.controls[TARGET_ORIGIN_WEIGHT]
        # Fused multiply-adds would leave a rounding error where the walk has landed exactly.
        return where((ahead == target) & (behind == target_behind), 0.0, ahead * target_behind - behind * target)
    return splat(1.0) if walk.goal == NO_GOAL else state[n + walk.goal] - walk.controls[TARGET]


@njit_inline
def goal_rate(n: int, walk: Continuation, tangent: Block) -> Lanes:
    return splat(0.0) if walk.goal == NO_GOAL else tangent[n + walk.goal]


@njit
def hermite(start: Lanes, start_slope: Lanes, end: Lanes, end_slope: Lanes, share: Lanes) -> Lanes:
    """The cubic through both ends, with slopes per whole interval."""
    rise = end - start
    return start + share * (rise + (1 - share) * ((start_slope - rise) * (1 - share) - (end_slope - rise) * share))


@njit
def _overlap(n: int, walk: Continuation, first: Block, second: Block) -> Lanes:
    """The weighted product of two vectors' differences between the phases; with itself, the squared separation."""
    total = splat(0.0)
    for i in range(n):
        total += walk.weights[i] * (first[i] - first[n + LN_RHO]) * (second[i] - second[n + LN_RHO])
    return total


@njit
def _settle(model: Model, phases: TwoPhases, line: Line, walk: Continuation, chosen: Mask) -> None:
    """Makes the corrected state, which is in `walk.guess`, the walk's position."""
    n = model.n
    copy_where(chosen, walk.here, walk.before, n + EXTRAS)
    copy_where(chosen, walk.heading, walk.heading_before, n + EXTRAS)
    copy_where(chosen, walk.guess, walk.here, n + EXTRAS)
    copy_where(chosen, line.tangent, walk.heading, n + EXTRAS)
    swelling = splat(0.0)
    for i in range(n):
        z, y = fractions(phases.feed)[i], fractions(phases.incipient)[i]
        walk.weights[i] = where(chosen, 0.5 * (z + y), walk.weights[i])
        dz = (line.end[i] - line.origin[i]) * line.tangent[n + END_WEIGHT]
        swelling += abs(
            where(dz == 0, 0.0, dz * exp(walk.guess[i])) + y * phases.incipient[layout.DENSITY] * line.tangent[i]
        )
    walk.controls[ROOM] = where(chosen, 0.25 * phases.incipient[layout.CEILING] / swelling, walk.controls[ROOM])


@njit
def _take_last_step(
    n: int, phases: TwoPhases, line: Line, walk: Continuation, forward: Mask, hold_pressure: Mask
) -> None:
    """Puts the corrected state in `walk.guess`, and turns the tangent round where it does not point forward."""
    for i in range(n + LN_P):
        walk.guess[i] = phases.state[i] + phases.step[i]
    walk.guess[n + LN_P] = where(hold_pressure | (line.kind == ISOBAR), phases.state[n + LN_P], phases.step[n + LN_P])
    for i in range(n + EXTRAS):
        line.tangent[i] = where(forward, line.tangent[i], -line.tangent[i])


@njit
def begin(model: Model, phases: TwoPhases, line: Line, walk: Continuation, rising: int, wanted: Mask) -> Corrected:
    """Corrects the state with the unknown `rising` (END_WEIGHT or LN_P) held, and heads the way that it rises."""
    n = model.n
    for i in range(n + EXTRAS):
        line.normal[i] = splat(1.0 if i == n + END_WEIGHT else 0.0)
        walk.bend[i] = splat(0.0)
    at_pressure = splat(rising == LN_P)
    point = correct(model, phases, line, at_pressure, wanted, 12)
    _take_last_step(n, phases, line, walk, line.tangent[n + rising] > 0, at_pressure)
    _settle(model, phases, line, walk, splat(True))
    walk.controls[LENGTH], walk.controls[LONGEST], walk.controls[JUMP_BELOW] = splat(0.4), splat(2.0), splat(0.25)
    return point


@njit
def _nears_goal(n: int, walk: Continuation, tangent: Block, length: Lanes, low: Lanes, high: Lanes) -> Mask:
    """Whether the step from `walk.here` to `walk.guess` may meet the goal between those two shares of it."""
    start, end = past_goal(n, walk, walk.here), past_goal(n, walk, walk.guess)
    start_slope, end_slope = length * goal_rate(n, walk, walk.heading), length * goal_rate(n, walk, tangent)
    end_slope *= walk.controls[END_STRETCH]
    turns = (start_slope * end_slope < 0) & (start != 0) & (length > 1e-4)
    doubt = where(turns, 0.01 * abs(start_slope - end_slope), 0.0)
    first = hermite(start, start_slope, end, end_slope, low)
    side = where(first == 0, start_slope, first) > 0
    near = splat(False)
    for k in range(1, 9):
        value = hermite(start, start_slope, end, end_slope, low + (high - low) * (k / 8))
        near |= where(side, value, -value) <= doubt
    return near


@njit
def _keep_partial_densities(n: int, line: Line, walk: Continuation, length: Lanes, state: Block) -> None:
    """Where a feed fraction dwindles and its u grows to match, predicts their nearly constant product instead."""
    here, heading = walk.here, walk.heading
    for i in range(n):
        before = here[n + ORIGIN_WEIGHT] * line.origin[i] + here[n + END_WEIGHT] * line.end[i]
        after = state[n + ORIGIN_WEIGHT] * line.origin[i] + state[n + END_WEIGHT] * line.end[i]
        rate = heading[i] + (line.end[i] - line.origin[i]) * heading[n + END_WEIGHT] / before
        steadier = (abs(rate) < 0.5 * abs(heading[i])) & (after > 0) & (length > 0)
        if any_lane(steadier):
            state[i] = where(steadier, here[i] + length * rate - log(after / before), state[i])


@njit
def advance(
    model: Model, phases: TwoPhases, line: Line, walk: Continuation, goal_this_side: Mask, active: Mask
) -> Stride:
    """Tries one step. `goal_this_side` says on which side of the next critical point the goal counts."""
    n, here, heading, state, controls = model.n, walk.here, walk.heading, phases.state, walk.controls
    length = minimum(minimum(controls[LENGTH], controls[LONGEST]), controls[ROOM])
    apart = sqrt(_overlap(n, walk, here, here))
    parting = _overlap(n, walk, here, heading) / apart
    to_critical = where(parting < 0, -apart / parting, inf)
    jumping = (apart < maximum(controls[JUMP_BELOW], FINEST_JUMP)) & (length > 0.6 * to_critical)
    length = minimum(length, 0.6 * to_critical)

    rate = goal_rate(n, walk, heading)
    to_goal, to_end = -past_goal(n, walk, here) / rate, -here[n + ORIGIN_WEIGHT] / heading[n + ORIGIN_WEIGHT]
    landing = (to_goal > 0) & (to_goal < 1.2 * length) & ~(jumping & (apart < FINEST_JUMP))
    ending = ~landing & (to_end > 0) & (to_end < 1.2 * length)
    jumping &= ~landing & ~ending
    length = where(landing, to_goal, where(ending, to_end, where(jumping, 2 * to_critical, length)))

    by_separation = jumping | ((apart < 0.5) & (abs(parting) * length > 0.1 * apart))
    line.normal[n + LN_RHO] = splat(0.0)
    for i in range(n + EXTRAS):
        curving = where(jumping, 0.0, 0.5 * length * walk.bend[i])
        state[i] = where(active, here[i] + length * (heading[i] + curving), here[i])
        if i < n:
            line.normal[i] = walk.weights[i] * (here[i] - here[n + LN_RHO])
            line.normal[n + LN_RHO] -= line.normal[i]
        normal = where(by_separation, line.normal[i] if i <= n + LN_RHO else splat(0.0), metric(n, i) * heading[i])
        line.normal[i] = where(landing, 1.0 * (i == n + walk.goal), where(ending, 1.0 * (i == n + END_WEIGHT), normal))
    if walk.goal != NO_GOAL:
        state[n + walk.goal] = where(landing, controls[TARGET], state[n + walk.goal])
    if walk.goal == END_WEIGHT:
        state[n + ORIGIN_WEIGHT] = where(landing, controls[TARGET_ORIGIN_WEIGHT], state[n + ORIGIN_WEIGHT])
    state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT] = (
        where(ending, 1.0, state[n + END_WEIGHT]),
        where(ending, 0.0, state[n + ORIGIN_WEIGHT]),
    )
    if line.kind != ISOPLETH:
        _keep_partial_densities(n, line, walk, where(active & ~jumping, length, 0.0), state)
    if line.kind == ISOBAR:
        state[n + LN_P] = here[n + LN_P]
    for i in range(n + EXTRAS):
        walk.guess[i] = state[i]

    at_pressure = landing & (walk.goal == LN_P)
    point = correct(model, phases, line, at_pressure, active, 7)
    for i in range(n + LN_P):
        walk.guess[i] -= state[i]
    error = sqrt(inner(n, walk.guess, walk.guess))
    turn = inner(n, line.tangent, heading)
    _take_last_step(n, phases, line, walk, turn > 0, at_pressure)

    there = walk.guess
    moved = point.converged & (error < 0.3 * length + 0.02 * minimum(apart, 1.0)) & (ending | (abs(turn) > 0.8))
    moved &= (there[n + END_WEIGHT] >= 0) & (there[n + ORIGIN_WEIGHT] >= 0)
    moved &= (_overlap(n, walk, here, there) < 0) ^ ~jumping
    symmetry = _overlap(n, walk, here, line.tangent) / (parting * apart)
    moved &= ~jumping | ((symmetry > 0.6) & (symmetry < 1.6))  # so the critical point is near the jump's middle
    controls[END_STRETCH] = where(jumping, 1 / symmetry, 1.0)  # a jump is interpolated as a function of separation
    low, high = where(jumping & ~goal_this_side, 0.4, 0.0), where(jumping & goal_this_side, 0.6, 1.0)
    overshot = _nears_goal(n, walk, line.tangent, length, low, high) & ~(jumping & (apart < FINEST_JUMP))
    overshot = where(ending, past_goal(n, walk, here) * past_goal(n, walk, there) < 0, overshot)
    moved &= where(landing, goal_rate(n, walk, line.tangent) * rate > 0, ~overshot)

    for i in range(n + LN_P):
        walk.bend[i] = where(moved, (line.tangent[i] - heading[i]) / maximum(length, 1e-3), walk.bend[i])
    _settle(model, phases, line, walk, moved)
    longer = maximum(length * clip(0.08 * length / (error + 1e-300), 0.7, 2.0), where(landing, controls[LENGTH], 0.0))
    controls[LENGTH] = where(moved, longer, where(jumping, controls[LENGTH], 0.4 * length))
    controls[JUMP_BELOW] = where(jumping & ~moved, 0.5 * apart, controls[JUMP_BELOW])
    controls[LENGTH] = where(jumping & ~moved & (apart < FINEST_JUMP), 0.5 * to_critical, controls[LENGTH])

    densest = maximum(packing(phases.feed), packing(phases.incipient))
    escaped = moved & ((densest > DENSEST) | (here[n + LN_P] > HIGHEST_LN_P))
    lost = active & ~moved & ~((controls[LENGTH] > 1e-9) & (apart > 1e-5))
    return Stride(moved, moved & landing, moved & jumping, moved & ending, escaped, lost, length, point)


@njit
def interpolate(n: int, walk: Continuation, length: Lanes, share: Lanes, state: Block) -> None:
    """The state at that share of the last step."""
    for i in range(n + EXTRAS):
        start_slope, end_slope = length * walk.heading_before[i], length * walk.controls[END_STRETCH] * walk.heading[i]
        state[i] = hermite(walk.before[i], start_slope, walk.here[i], end_slope, share)


@njit
def critical_share(n: int, walk: Continuation, length: Lanes, scratch: Block) -> Lanes:
    """The share of the last step, a jump, at which the phases are the same."""
    share, whole = splat(0.5), _overlap(n, walk, walk.before, walk.before) - _overlap(n, walk, walk.before, walk.here)
    for _ in range(6):
        interpolate(n, walk, length, share, scratch)
        share += _overlap(n, walk, walk.before, scratch) / whole
    return share
