"""A bubble or dew pressure, or the nearest end of its curve, from those at two parameter sets on either side.

`bridge` is for the points whose neighbours differ: each neighbour is then a guess of its own. A guess that the
point is unreached stands only if no solution follows from the other. Where they contradict each other, the point stays
NOT_CONVERGED.
"""

from math import inf, nan

from fastvle_kernels.layout import NO_SOLUTION, NOT_CONVERGED
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where, dot
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.along_curve import aim_from, record_if_on_branch
from fastvle_kernels.solvers.bubble_dew.answers import fractions_of
from fastvle_kernels.solvers.bubble_dew.curve_ends import solve_end
from fastvle_kernels.solvers.bubble_dew.interface import ARGUMENT, BRIDGE_OPTION
from fastvle_kernels.solvers.bubble_dew.isotherm_entries import Work, new_work
from fastvle_kernels.solvers.coexistence.equations import (
    Request,
    answer_size,
    phase_separation,
    reset_answer,
    trail_of,
    trail_size,
)
from fastvle_kernels.solvers.coexistence.interface import (
    ANSWER,
    COMPRESSION,
    END_WEIGHT,
    EXTRAS,
    KIND,
    LN_P,
    LN_RHO,
    LN_T,
    ORIGIN_WEIGHT,
    TRAIL,
)
from fastvle_kernels.solvers.curves.compression import COMPRESSED, compression
from fastvle_kernels.solvers.curves.continuation import TARGET
from fastvle_kernels.solvers.curves.corrector import correct
from fastvle_kernels.solvers.model_calls import Model, allocate, factor_curvature, open_model, set_temperature

ITERATIONS, MOVES = 10, 5
FAR_FROM_CRITICAL = 1.0  # in the largest ln(rho_i incipient / rho_i feed); there, a guess fails only if its branch ends
# A state may lie this far from the line between its neighbours, per distance between them. A square root, as beside a
# fold, lies 0.21 off; a state on the branch of only one of them lies 0.5 off.
DRIFT_PER_SPAN, LEAST_DRIFT = 0.3, 0.01
LEAST_SEPARATION = 0.01  # closer to a critical point, the ordinary stage interpolates
CLEAR_OF_BINARY_END, CLEAR_OF_END = 3e-5, 1e-3  # in composition: many times the error of an end
SAME_STATE = 1e-3  # two guesses that end this close have found one solution
NEARLY_THE_SAME = 0.1  # states on two branches lie further apart
REACH_AT_EDGE = 0.2  # in composition
EDGE_MARGIN = 0.25  # of an end's move, for the curvature of its way back to a neighbour that has a solution


@njit_inline
def distance_between(first: Block, second: Block, count: int) -> Lanes:
    size = splat(0.0)
    for i in range(count):
        size = maximum(abs(first[i] - second[i]), size)
    return size


@njit_inline
def pressure_request(bubble: int, retrograde: int) -> Request:
    """From the words of these options."""
    return Request(bubble=bubble != 0, isobaric=False, retrograde=retrograde != 0, needs_vapor=False)


@njit
def solution_from_state(model: Model, work: Work, request: Request, wanted: Mask, iterations: int) -> None:
    """Unlike `converge`, this also records a solution that is retrograde, near a critical point, or of two liquids."""
    n, phases, line, state = model.n, work.phases, work.line, work.phases.state
    copy(work.z, line.origin, n)
    copy(work.z, line.end, n)
    state[n + LN_T] = state[n + END_WEIGHT] = splat(0.0)
    state[n + ORIGIN_WEIGHT], state[n + COMPRESSION] = splat(1.0), splat(nan)
    for i in range(n + EXTRAS):
        line.specification[i] = splat(1.0 if i == n + END_WEIGHT else 0.0)
    point = correct(model, phases, line, splat(False), wanted, iterations, slack=splat(1.0))
    distinct = phase_separation(model, phases, state) > LEAST_SEPARATION
    stable = factor_curvature(model, phases.feed, phases.matrix)
    record_if_on_branch(model, phases, request, point, stable, point.converged & distinct)


@njit
def end_from_estimate(model: Model, work: Work, end: Block, wanted: Mask, iterations: int) -> Mask:
    """Solves for the end and sets its distance. Returns where it still lies clearly short of z."""
    n, phases, line, path = model.n, work.phases, work.line, work.path
    aim_from(n, work.z, end[TRAIL.origin], line, path)
    wanted = solve_end(model, phases, line, path, end, wanted, MOVES, iterations)
    end_weight = 1 - dot(line.origin, phases.answer + (ANSWER.fractions + n), n)
    end[TRAIL.distance] = end[TRAIL.side] * (path.controls[TARGET] - end_weight)
    return wanted & (end[TRAIL.distance] > (CLEAR_OF_BINARY_END if n == 2 else CLEAR_OF_END))


@njit_inline
def is_clear(z: Block, clearance: Lanes, reach: Lanes) -> Mask:
    """Whether the end on the feed's other side is out of reach. Ends move less near a pure fluid."""
    return clearance > reach * 4 * z[0] * (1 - z[0])


@njit_inline
def _is_solution(trail: Block) -> Mask:
    return trail[TRAIL.kind] <= KIND.retrograde


@njit
def _guess(model: Model, work: Work, request: Request, neighbour: Block, wanted: Mask, result: Block) -> Mask:
    """Puts the answer and trail that follow from this neighbour in `result`; returns where they are of its kind."""
    n, phases, trail = model.n, work.phases, trail_of(model, work.phases)
    size = trail_size(n)
    reset_answer(model, phases, splat(NOT_CONVERGED))
    copy(work.z, fractions_of(model, phases.answer, feed=True), n)
    solved = wanted & _is_solution(neighbour)
    if any_lane(solved):
        copy(neighbour + TRAIL.state, phases.state, n + LN_RHO + 1)
        solution_from_state(model, work, request, solved, ITERATIONS)
        solved &= trail[TRAIL.kind] == neighbour[TRAIL.kind]
    missed = wanted & (neighbour[TRAIL.kind] >= KIND.critical)
    if any_lane(missed):
        copy_where(missed, neighbour, trail, size)
        copy(neighbour, work.end, size)
        missed = end_from_estimate(model, work, work.end, missed, ITERATIONS)
        copy_where(missed, work.end, trail, size)
        phases.answer[ANSWER.status] = where(missed, NO_SOLUTION, phases.answer[ANSWER.status])
    copy(phases.answer, result, answer_size(n) + size)
    return solved | missed


@njit_inline
def _prevails(n: int, own: Block, other: Block, result: Block, other_result: Block, other_holds: Mask) -> Mask:
    """Whether a guess that holds stands against the other neighbour's."""
    trail, other_trail = result + answer_size(n), other_result + answer_size(n)
    same = other_holds & (distance_between(trail + TRAIL.state, other_trail + TRAIL.state, n + LN_RHO + 1) < SAME_STATE)
    # Of two branches, the ordinary stages meet the one of lower density first.
    is_first = own[TRAIL.state + n + LN_RHO] < other[TRAIL.state + n + LN_RHO]
    spread = splat(0.0)
    for i in range(n):
        spread = maximum(abs(other[TRAIL.state + i] - other[TRAIL.state + n + LN_RHO]), spread)
    as_solution = same | ~_is_solution(other) | (~other_holds & (is_first | (spread > FAR_FROM_CRITICAL)))
    nearer = other_holds & (trail[TRAIL.distance] <= other_trail[TRAIL.distance])
    # The other's solution has ended at this very end only if the end, moved on as far again, has passed the feed.
    move = own[TRAIL.distance] - trail[TRAIL.distance]
    explains = ~other_holds & (trail[TRAIL.distance] < (1 + EDGE_MARGIN) * move)
    return where(_is_solution(own), as_solution, where(_is_solution(other), explains, nearer))


@njit_inline
def _clearance(trail: Block) -> Lanes:
    return where(_is_solution(trail), inf, trail[TRAIL.clearance])


@njit_inline
def _is_dense_stand_in(model: Model, result: Block) -> Mask:
    is_retrograde = result[answer_size(model.n) + TRAIL.kind] == KIND.retrograde
    return is_retrograde & (compression(result[ANSWER.P]) > COMPRESSED)


@njit_inline
def _merge_if_alike(n: int, left: Block, right: Block, share: Lanes) -> Mask:
    """Where the neighbours are nearly the same, the left guess becomes the one between them."""
    same_end = (left[TRAIL.origin] == right[TRAIL.origin]) & (left[TRAIL.side] == right[TRAIL.side])
    alike = (left[TRAIL.kind] == right[TRAIL.kind]) & (_is_solution(left) | same_end)
    alike &= distance_between(left + TRAIL.state, right + TRAIL.state, n + LN_RHO + 1) < NEARLY_THE_SAME
    for row in range(TRAIL.state, TRAIL.state + n + LN_P):
        left[row] = where(alike, left[row] + share * (right[row] - left[row]), left[row])
    return alike


@njit
def bridge(job: Words) -> None:
    model = open_model(job)
    request = pressure_request(job[BRIDGE_OPTION.bubble], job[BRIDGE_OPTION.retrograde])
    n, work, size = model.n, new_work(model), trail_size(model.n)
    z, rows = work.z, answer_size(n) + size
    left, right = allocate(model, size), allocate(model, size)
    from_left, from_right = allocate(model, rows), allocate(model, rows)
    for first in batch.groups(job):
        batch.read_parameters(job, model, first)
        set_temperature(model, batch.read(job, ARGUMENT.T_or_P, first))
        batch.read_fractions(job, ARGUMENT.feed, first, z, n)
        for row in range(size):
            left[row] = batch.read_beside(job, job[BRIDGE_OPTION.neighbours], row, first)
            right[row] = batch.read_beside(job, job[BRIDGE_OPTION.neighbours], size + row, first)
        share = batch.read_beside(job, job[BRIDGE_OPTION.neighbours], 2 * size, first)
        reach = batch.read_beside(job, job[BRIDGE_OPTION.neighbours], 2 * size + 1, first)
        merged = _merge_if_alike(n, left, right, share)
        clearance = minimum(_clearance(left), _clearance(right))
        left[TRAIL.clearance] = right[TRAIL.clearance] = clearance
        at_edge = _is_solution(left) ^ _is_solution(right)
        wanted = is_clear(z, clearance, reach)
        left_holds = _guess(model, work, request, left, wanted, from_left)
        right_holds = _guess(model, work, request, right, wanted & ~merged, from_right)
        # Another branch could take over just where the neighbour's ends.
        in_doubt = at_edge & ~is_clear(z, clearance, splat(REACH_AT_EDGE))
        left_holds &= _is_solution(left) | ~in_doubt
        right_holds &= _is_solution(right) | ~in_doubt
        # A stand-in among dense fluids is sought only where the vapor's curve hints at it, which no guess can tell.
        if not request.retrograde:
            left_holds &= ~(at_edge & _is_dense_stand_in(model, from_left))
            right_holds &= ~(at_edge & _is_dense_stand_in(model, from_right))
        takes_left = left_holds & (merged | _prevails(n, left, right, from_left, from_right, right_holds))
        takes_right = right_holds & _prevails(n, right, left, from_right, from_left, left_holds)
        copy_where(takes_left, from_left, from_right, rows)
        from_right[ANSWER.status] = where(takes_left | takes_right, from_right[ANSWER.status], NOT_CONVERGED)
        batch.write(job, first, from_right, rows)
