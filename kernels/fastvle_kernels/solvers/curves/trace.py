"""Whole curves, with their critical points and azeotropes: one curve a lane.

An isotherm or isobar of a binary runs from its origin toward the other pure fluid. An isopleth, the phase envelope,
runs from pressure P round its critical point and down to P again.
"""

from math import exp, inf, log

from fastvle_kernels import layout
from fastvle_kernels.layout import NOT_CONVERGED
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where, dot
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.coexistence.equations import (
    END_WEIGHT,
    EXTRAS,
    LN_P,
    LN_T,
    ORIGIN_WEIGHT,
    TwoPhases,
    new_two_phases,
    off_ripples,
    record,
    reset_answer,
)
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.curves import interface as curve
from fastvle_kernels.solvers.curves.continuation import (
    JUMP_BELOW,
    LONGEST,
    NO_GOAL,
    Continuation,
    advance,
    begin,
    interpolate,
    new_continuation,
)
from fastvle_kernels.solvers.curves.corrector import Corrected, Line, correct, new_line
from fastvle_kernels.solvers.curves.critical_crossing import at_critical_point
from fastvle_kernels.solvers.curves.first_points import start_at_low_pressure, start_at_pure
from fastvle_kernels.solvers.curves.interface import ARGUMENT, CURVE, ISOPLETH, OPTION
from fastvle_kernels.solvers.model_calls import (
    Model,
    allocate,
    factor_curvature,
    fractions,
    open_model,
    set_composition,
    set_temperature,
)
from fastvle_kernels.solvers.phase.isotherm_loop import least_dP_drho

MOST_STEPS = 4000
OFFSET = 1e-7  # how far from a pure fluid the walk begins
JUMP = 0.02  # in separation: interpolation across it and rounding errors beside it are then both near 1e-8


@njit
def _start(job: Words, model: Model, phases: TwoPhases, line: Line, first: int, wanted: Mask) -> Mask:
    """Sets the state near the curve's first point; returns where there is one."""
    n, state, liquid_feed = model.n, phases.state, job[OPTION.feed_is_liquid] != 0
    T, P = batch.read(job, ARGUMENT.T, first), batch.read(job, ARGUMENT.P, first)
    batch.read_fractions(job, ARGUMENT.origin, first, line.origin, n)
    if line.kind == ISOPLETH:
        return start_at_low_pressure(model, phases, line, liquid_feed, P, wanted)
    line.end[0], line.end[1] = line.origin[1], line.origin[0]
    set_temperature(model, T)
    copy(line.origin, fractions(phases.feed), n)
    set_composition(model, phases.feed, layout.ENERGY)
    ahead = batch.read(job, ARGUMENT.seed_end_weight, first)
    seeded = ahead == ahead
    from_pure = wanted & ~seeded & ~(least_dP_drho(model, phases.feed)[0] >= 0)
    start_at_pure(model, phases, line, liquid_feed, splat(OFFSET), from_pure)
    for i in range(n + 1):
        state[i] = where(seeded, batch.read(job, ARGUMENT.seed_u1 + i, first), state[i])
    state[n + END_WEIGHT] = where(seeded, ahead, state[n + END_WEIGHT])
    state[n + ORIGIN_WEIGHT], state[n + LN_P] = 1 - state[n + END_WEIGHT], log(P)
    return from_pure | (wanted & seeded)


@njit
def _fill(model: Model, phases: TwoPhases, line: Line, point: Corrected, mark: int, chosen: Mask, slot: Block) -> None:
    """Fills the slot with the corrected state."""
    n = model.n
    stable = point.stable & factor_curvature(model, phases.feed, phases.matrix)
    for i in range(n):  # `record` expects that the last step leaves the feed alone
        dz = (line.end[i] - line.origin[i]) * phases.step[n + END_WEIGHT]
        fractions(phases.feed)[i] += dz
        fractions(phases.incipient)[i] += where(
            dz == 0, 0.0, dz * exp(phases.state[i]) / phases.incipient[layout.DENSITY]
        )
    record(model, phases, point.p, (stable | (mark == curve.CRITICAL)) & (point.p > 0), chosen)
    if mark != curve.CRITICAL:
        status = phases.answer[ANSWER.status]
        phases.answer[ANSWER.status] = where(off_ripples(model, phases), status, layout.UNSTABLE)
    copy(fractions(phases.feed), phases.answer + (ANSWER.fractions + n), n)
    if mark == curve.CRITICAL:
        copy(fractions(phases.feed), phases.answer + ANSWER.fractions, n)
    slot[0] = where(chosen, mark, slot[0])
    copy_where(chosen, phases.answer, slot + 1, ANSWER.fractions + 2 * n)


@njit
def _fill_pure(model: Model, phases: TwoPhases, line: Line, walk: Continuation, chosen: Mask, slot: Block) -> None:
    """Fills the slot with the origin itself, and leaves the state at its offset."""
    n, state = model.n, phases.state
    ahead, behind = state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT]
    state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT] = where(chosen, 0.0, ahead), where(chosen, 1.0, behind)
    point = begin(model, phases, line, walk, END_WEIGHT, chosen)
    slot[0] = splat(curve.NO_POINT)
    _fill(model, phases, line, point, curve.EVERY_POINT, point.converged, slot)
    state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT] = ahead, behind


@njit
def _at_azeotrope(
    model: Model, phases: TwoPhases, line: Line, walk: Continuation, length: Lanes, wanted: Mask
) -> Corrected:
    """Corrects to the state within the last step where a binary's two values of u are equal."""
    before, after = walk.before[0] - walk.before[1], walk.here[0] - walk.here[1]
    interpolate(2, walk, length, where(wanted, before / (before - after), 1.0), phases.state)
    phases.state[0] = phases.state[1] = 0.5 * (phases.state[0] + phases.state[1])
    phases.state[2 + LN_P] = walk.here[2 + LN_P]
    for i in range(2 + EXTRAS):
        line.normal[i] = splat(1.0 if i == 0 else -1.0 if i == 1 else 0.0)
    return correct(model, phases, line, splat(False), wanted, 12)


@njit
def _longest_step(
    model: Model, phases: TwoPhases, line: Line, walk: Continuation, spacing: Lanes, highest_ln_P: Lanes
) -> Lanes:
    """The length that moves no plotted quantity by more than `spacing` of its likely range."""
    n, heading = model.n, walk.heading
    pace = maximum(2 * abs(heading[n + LN_T]), 0.15)
    pace = maximum(abs(heading[n + LN_P]) * 0.25 * maximum(exp(walk.here[n + LN_P] - highest_ln_P), 0.2), pace)
    if line.kind != ISOPLETH:
        y, ahead = fractions(phases.incipient), heading[n + END_WEIGHT]
        gain = ahead * exp(dot(line.end, walk.here, n)) / phases.incipient[layout.DENSITY]
        loss = ahead * exp(dot(line.origin, walk.here, n)) / phases.incipient[layout.DENSITY]
        y_ahead = dot(line.end, y, n)
        shift = y[0] * y[1] * (dot(line.end, heading, n) - dot(line.origin, heading, n))
        pace = maximum(abs(shift + gain * (1 - y_ahead) + loss * y_ahead), maximum(abs(ahead), pace))
    return where(pace < inf, spacing / pace, spacing)


@njit
def trace(job: Words) -> None:
    model = open_model(job)
    n, kind, keep = model.n, job[OPTION.kind], job[OPTION.keep]
    phases, line, walk = new_two_phases(model), new_line(model, kind), new_continuation(model, NO_GOAL)
    size = 1 + ANSWER.fractions + 2 * n
    head, marked, plain = allocate(model, CURVE.first_slot), allocate(model, size), allocate(model, size)
    for first in batch.groups(job):
        active = batch.read_parameters(job, model, first)
        reset_answer(model, phases, splat(NOT_CONVERGED))
        startable = _start(job, model, phases, line, first, active)
        used, pure = 0, startable & (phases.state[n + END_WEIGHT] <= OFFSET)
        if keep == curve.EVERY_POINT and kind != ISOPLETH and any_lane(pure):
            _fill_pure(model, phases, line, walk, pure, plain)
            batch.write(job, first, plain, size, CURVE.first_slot)
            used = 1
        point = begin(model, phases, line, walk, LN_P if kind == ISOPLETH else END_WEIGHT, startable)
        moved = active = point.converged
        ending = where(startable | (kind == ISOPLETH), curve.LOST, curve.NOT_STARTED)
        spacing, ln_limit = batch.read(job, ARGUMENT.spacing, first), log(batch.read(job, ARGUMENT.P_max, first))
        lowest_ln_P, highest_ln_P = log(batch.read(job, ARGUMENT.P, first)), walk.here[n + LN_P]
        walk.controls[JUMP_BELOW], marked[0] = splat(JUMP), splat(curve.NO_POINT)
        jumped = crossed = other_side = splat(False)
        length = splat(0.0)
        for _ in range(MOST_STEPS):
            highest_ln_P = maximum(highest_ln_P, walk.here[n + LN_P])
            longest = _longest_step(model, phases, line, walk, spacing, highest_ln_P)
            walk.controls[LONGEST] = where(moved, minimum(longest, 2.0), walk.controls[LONGEST])
            if keep == curve.EVERY_POINT:
                plain[0] = marked[0] = splat(curve.NO_POINT)
                _fill(model, phases, line, point, curve.EVERY_POINT, moved & ~(jumped & (kind != ISOPLETH)), plain)
            if keep != curve.AZEOTROPE and any_lane(jumped):
                _fill(
                    model,
                    phases,
                    line,
                    at_critical_point(model, phases, line, walk, length, jumped),
                    curve.CRITICAL,
                    jumped,
                    marked,
                )
            if keep != curve.CRITICAL and any_lane(crossed):
                found = _at_azeotrope(model, phases, line, walk, length, crossed)
                ending, active = (
                    where(crossed & ~found.converged, curve.LOST, ending),
                    active & (found.converged | ~crossed),
                )
                _fill(model, phases, line, found, curve.AZEOTROPE, crossed & found.converged, marked)
            if keep == curve.EVERY_POINT:
                for slot in (marked, plain):
                    if any_lane(slot[0] > curve.NO_POINT):
                        batch.write(job, first, slot, size, CURVE.first_slot + used * size)
                        used += 1
                active &= used + 2 <= job[OPTION.slots]
            else:
                active &= marked[0] == curve.NO_POINT
            if not any_lane(active):
                break
            stride = advance(model, phases, line, walk, splat(True), active)
            point, moved, jumped, length = stride.point, stride.moved, stride.jumped, stride.length
            crossed = splat(False)
            if kind != ISOPLETH:
                crossed = moved & ~jumped & ((walk.before[0] > walk.before[1]) ^ (walk.here[0] > walk.here[1]))
            other_side ^= jumped
            down = moved & (walk.here[n + LN_P] < lowest_ln_P) & (kind == ISOPLETH)
            complete = stride.ended | (down & other_side)
            closed, escaped = jumped & (kind != ISOPLETH), stride.escaped | (moved & (walk.here[n + LN_P] > ln_limit))
            ending = where(complete, curve.COMPLETE, where(escaped | down, curve.OPEN, ending))
            ending = where(closed, curve.AT_CRITICAL_POINT, ending)
            active &= ~(complete | closed | escaped | down | stride.lost)
        if keep != curve.EVERY_POINT:
            batch.write(job, first, marked, size, CURVE.first_slot)
        head[CURVE.ending], head[CURVE.slots_used] = ending, splat(used)
        batch.write(job, first, head, CURVE.first_slot)
