"""Bubble or dew pressures of a fixed list of states at many parameter sets, each from the sets on either side of it.

The job's points are the parameter sets. Each lane has a line of them through a grid, and each group of lanes is one
position along the lines. Between two solutions on one branch, a state is interpolated and mostly needs one Newton
step. Between two like ends of the curve, the end is interpolated and solved for instead (see `curve_ends`). Whatever
does not come out as interpolated is left NOT_CONVERGED. Anchors have no neighbours, and start cold.
"""

from math import exp, inf
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import NO_SOLUTION, NOT_CONVERGED, WIDTH
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where
from fastvle_kernels.numbers.memory import Block, Doubles, Words, block_at, doubles_at, prefetch, store
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.from_neighbours import (
    DRIFT_PER_SPAN,
    LEAST_DRIFT,
    distance_between,
    end_from_estimate,
    is_clear,
    pressure_request,
    solution_from_state,
)
from fastvle_kernels.solvers.bubble_dew.interface import SOLUTION, STENCIL, SWEEP_OPTION, SWEPT
from fastvle_kernels.solvers.bubble_dew.isotherm_entries import Work, new_work
from fastvle_kernels.solvers.coexistence.equations import Request, reset_answer, trail_of, trail_size
from fastvle_kernels.solvers.coexistence.interface import ANSWER, EXTRAS, KIND, LN_P, LN_RHO, LN_T, TRAIL
from fastvle_kernels.solvers.coexistence.newton import ITERATIONS, UNUSED_PRESSURE, converge, step_size
from fastvle_kernels.solvers.coexistence.starts import start_cold
from fastvle_kernels.solvers.model_calls import Model, allocate, fractions, open_model, set_composition, set_temperature

STENCIL_SIZE = len(STENCIL)
WARM_ITERATIONS = 4  # a state that needs more was not interpolated well
NEARLY_CONVERGED = 1e-4  # but not certified, as near a critical point
CUBIC_PER_SPAN = 0.1  # a cubic that differs more from the line has met another branch among the outer neighbours


class Around(NamedTuple):
    """One state's records at this position and at the four around it, in their order."""

    here: Block
    far_left: Block
    left: Block
    right: Block
    far_right: Block


class Guess(NamedTuple):
    """The interpolation at one position."""

    stencil: Doubles
    middle: Block  # the state on the line between the neighbours
    start: Block  # and on the cubic through all four


@njit_inline
def _around(job: Words, memory: int, size: int, stencil: Doubles, number: int, first: int) -> Around:
    start, stride = block_at(memory) + number * size, job[SWEEP_OPTION.states] * size
    return Around(
        here=start + (first // WIDTH) * stride,
        far_left=start + int(stencil[STENCIL.far_left]) * stride,
        left=start + int(stencil[STENCIL.left]) * stride,
        right=start + int(stencil[STENCIL.right]) * stride,
        far_right=start + int(stencil[STENCIL.far_right]) * stride,
    )


@njit_inline
def _prefetch_next(around: Around, size: int) -> None:
    """The next state's records."""
    for row in range(size, 2 * size):
        for records in (around.here, around.far_left, around.left, around.right, around.far_right):
            prefetch(records, row)


@njit_inline
def _interpolate(around: Around, at: int, count: int, alike: Mask, guess: Guess) -> Lanes:
    """Sets the guess from `count` rows; its start is the middle unless all four neighbours are `alike`. Returns how far
    from the middle the solution may lie."""
    stencil, middle, start = guess
    span = bend = splat(0.0)
    for i in range(count):
        left, rise = around.left[at + i], around.right[at + i] - around.left[at + i]
        middle[i] = left + stencil[STENCIL.share] * rise
        outer = stencil[STENCIL.far_left_weight] * (around.far_left[at + i] - left)
        outer += stencil[STENCIL.far_right_weight] * (around.far_right[at + i] - left)
        start[i] = left + stencil[STENCIL.right_weight] * rise + outer
        span, bend = maximum(abs(rise), span), maximum(abs(start[i] - middle[i]), bend)
    copy_where(~(alike & (bend < CUBIC_PER_SPAN * span + LEAST_DRIFT)), middle, start, count)
    return DRIFT_PER_SPAN * span + LEAST_DRIFT


@njit_inline
def _between_solutions(
    model: Model, work: Work, request: Request, around: Around, guess: Guess, kind: Lanes, alike: Mask, wanted: Mask
) -> Mask:
    """Returns where a solution of this kind lies near the guess. An anchor takes any normal one."""
    n, phases, trail = model.n, work.phases, trail_of(model, work.phases)
    unknowns, is_anchor = n + LN_RHO + 1, guess.stencil[STENCIL.share] == 0
    set_composition(model, phases.feed, layout.CURVATURE)
    drift = splat(inf)
    if is_anchor:
        start_cold(model, phases, request.bubble)
    else:
        drift = _interpolate(around, SOLUTION.state, unknowns, alike, guess)
        copy(guess.start, phases.state, unknowns)
    normal = wanted & (kind == KIND.normal) & (not request.retrograde)
    if any_lane(normal):
        converge(model, phases, request, UNUSED_PRESSURE, normal, ITERATIONS if is_anchor else WARM_ITERATIONS)
    uncertified = wanted & (trail[TRAIL.kind] == KIND.none)
    uncertified &= ~normal | (step_size(n, phases, request.bubble) < NEARLY_CONVERGED)
    if not is_anchor and any_lane(uncertified):
        copy(guess.start, phases.state, unknowns)
        solution_from_state(model, work, request, uncertified, WARM_ITERATIONS)
    copy(trail + TRAIL.state, around.here + SOLUTION.state, unknowns)
    is_near = (distance_between(trail + TRAIL.state, guess.middle, unknowns) < drift) | is_anchor
    return wanted & (trail[TRAIL.kind] == kind) & is_near


@njit
def _between_ends(model: Model, work: Work, ends: Around, guess: Guess, alike: Mask, wanted: Mask) -> Mask:
    """Returns where the neighbours' end of the curve lies near the guess, and still short of the feed."""
    n, answer, end = model.n, work.phases.answer, ends.here
    copy(ends.left, end, trail_size(n))
    for row in (TRAIL.origin, TRAIL.side):
        wanted &= end[row] == ends.right[row]
    end[TRAIL.clearance] = minimum(ends.left[TRAIL.clearance], ends.right[TRAIL.clearance])
    wanted &= is_clear(work.z, end[TRAIL.clearance], splat(guess.stencil[STENCIL.reach]))
    unchanged = wanted & (end[TRAIL.kind] == KIND.of_pure_fluid)
    wanted &= ~unchanged
    if any_lane(wanted):
        drift = _interpolate(ends, TRAIL.state, n + LN_P, alike, guess)
        copy(guess.start, end + TRAIL.state, n + LN_P)
        wanted = end_from_estimate(model, work, end, wanted, WARM_ITERATIONS)
        wanted &= distance_between(end + TRAIL.state, guess.middle, n + LN_P) < drift
    if any_lane(unchanged):
        for row, unknown in ((ANSWER.T, TRAIL.state + n + LN_T), (ANSWER.P, TRAIL.state + n + LN_P)):
            unchanged &= ends.left[unknown] == ends.right[unknown]
            end[unknown] = where(unchanged, ends.left[unknown], end[unknown])
            answer[row] = where(unchanged, exp(end[unknown]), answer[row])
        for i in range(2 * n):
            pure = where(end[TRAIL.origin] == (i if i < n else i - n), 1.0, 0.0)
            answer[ANSWER.fractions + i] = where(unchanged, pure, answer[ANSWER.fractions + i])
    return wanted | unchanged


@njit_inline
def _store(output: Doubles, index: int, value: Lanes) -> None:
    store(output, index, value)
    prefetch(output, index + WIDTH)


@njit_inline
def _write(job: Words, n: int, number: int, first: int, answer: Block, with_ends: bool) -> None:
    output = doubles_at(job[layout.OUTPUT] + 8 * (number * job[layout.OUTPUT_STRIDE] + first))
    stride = job[SWEEP_OPTION.states] * job[layout.OUTPUT_STRIDE]
    _store(output, SWEPT.status * stride, answer[ANSWER.status])
    _store(output, SWEPT.P * stride, answer[ANSWER.P])
    if with_ends:
        _store(output, SWEPT.T * stride, answer[ANSWER.T])
    for i in range(2 * n if with_ends else n):
        _store(output, (SWEPT.fractions + i) * stride, answer[ANSWER.fractions + i])


@njit
def sweep(job: Words) -> None:
    model = open_model(job)
    request = pressure_request(job[SWEEP_OPTION.bubble], job[SWEEP_OPTION.retrograde])
    n, work = model.n, new_work(model)
    middle, start = allocate(model, n + EXTRAS), allocate(model, n + EXTRAS)
    phases, answer, size = work.phases, work.phases.answer, SOLUTION.state + n + LN_RHO + 1
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        stencil = doubles_at(job[SWEEP_OPTION.stencils] + 8 * STENCIL_SIZE * (first // WIDTH))
        guess, is_anchor = Guess(stencil, middle, start), stencil[STENCIL.share] == 0
        T = inf
        for number in range(job[SWEEP_OPTION.states]):
            state = doubles_at(job[SWEEP_OPTION.state_table] + 8 * number * (n + 1))
            if state[0] != T:
                T = state[0]
                set_temperature(model, splat(T))
            for i in range(n):
                work.z[i] = fractions(phases.feed)[i] = splat(state[1 + i])
            reset_answer(model, phases, splat(NOT_CONVERGED))
            around = _around(job, job[SWEEP_OPTION.solutions], size, stencil, number, first)
            _prefetch_next(around, size)
            kind = splat(KIND.normal) if is_anchor else around.left[SOLUTION.kind]
            paired = splat(True) if is_anchor else kind == around.right[SOLUTION.kind]
            alike = (kind == around.far_left[SOLUTION.kind]) & (kind == around.far_right[SOLUTION.kind])

            solved = paired & (kind <= KIND.retrograde)
            if any_lane(solved):
                solved = _between_solutions(model, work, request, around, guess, kind, alike, solved)
            missed = paired & (kind >= KIND.of_pure_fluid)
            with_ends = any_lane(missed)
            if with_ends:
                ends = _around(job, job[SWEEP_OPTION.ends], trail_size(n), stencil, number, first)
                missed = _between_ends(model, work, ends, guess, alike, missed)
            around.here[SOLUTION.kind] = kind
            answer[ANSWER.status] = where(solved, answer[ANSWER.status], where(missed, NO_SOLUTION, NOT_CONVERGED))
            _write(job, n, number, first, answer, with_ends)
