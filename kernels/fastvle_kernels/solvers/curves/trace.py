"""Whole curves, with their critical points, azeotropes and turning points: one curve a lane.

An isotherm or isobar of a binary runs from its origin toward the other pure fluid. An isopleth, the phase envelope,
runs from pressure P round its critical point and down to P again. The method is that of `continuation`.
"""

from math import exp, inf, log
from typing import NamedTuple

from fastvle_kernels import layout
from fastvle_kernels.layout import NOT_CONVERGED
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, maximum, minimum, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where, dot
from fastvle_kernels.numbers.memory import Block, Words
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.coexistence.equations import (
    TwoPhases,
    new_two_phases,
    on_outer_branches,
    record,
    reset_answer,
)
from fastvle_kernels.solvers.coexistence.interface import ANSWER, END_WEIGHT, EXTRAS, LN_P, LN_RHO, LN_T, ORIGIN_WEIGHT
from fastvle_kernels.solvers.curves import interface as curve
from fastvle_kernels.solvers.curves.continuation import (
    COLD_ITERATIONS,
    JUMP_BELOW,
    LONGEST,
    LONGEST_STEP,
    NO_GOAL,
    Continuation,
    begin,
    interpolate,
    new_continuation,
)
from fastvle_kernels.solvers.curves.corrector import Corrected, Line, correct, new_line
from fastvle_kernels.solvers.curves.critical_crossing import at_critical_point
from fastvle_kernels.solvers.curves.first_points import start_at_low_pressure, start_at_pure
from fastvle_kernels.solvers.curves.interface import ARGUMENT, CURVE, ISOPLETH, OPTION, SLOT
from fastvle_kernels.solvers.curves.stepping import Step, advance
from fastvle_kernels.solvers.curves.turning_points import at_turn, turns_back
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
MOST_IDLE_STEPS = 100  # a curve is lost if so many together move it by less than STANDSTILL
PURE_OFFSET = 1e-7  # how far from a pure fluid the continuation begins
JUMP_SEPARATION = 0.02  # interpolation across such a jump and rounding errors beside it are both near 1e-8
FAINTEST = 1e-140  # a mole fraction; two liquids that cool until they dissolve less of each other make an open curve
SLOTS_OF_A_STEP = 4  # the most that it can fill: a plain point, a marked one and two turns

# The likely range of each plotted quantity, for spacing the points. A mole fraction's is 1.
LN_T_RANGE = 0.5
LN_P_RANGE = 4.0  # near the highest pressure so far; lower down it widens, as on a linear axis
LEAST_PRESSURE_SHARE = 0.2  # but not without limit, so that a logarithmic axis is smooth too
STEEPEST_LN_P = 1e4  # two liquids can pass through zero pressure, which steps in ln P would never reach
LEAST_PACE = 0.15  # keeps points on a stretch where only the densities change


class Slots(NamedTuple):
    """The points of one step, each in the rows of SLOT."""

    plain: Block
    marked: Block  # a critical point or an azeotrope
    turn: Block


@njit_inline
def _slot_size(n: int) -> int:
    return SLOT.answer + ANSWER.fractions + 2 * n


@njit_inline
def _write(job: Words, n: int, first: int, slot: Block, used: int) -> int:
    """Appends the slot to the output; returns how many are used then."""
    batch.write(job, first, slot, _slot_size(n), CURVE.first_slot + used * _slot_size(n))
    return used + 1


@njit
def _start(job: Words, model: Model, phases: TwoPhases, line: Line, first: int, wanted: Mask) -> Mask:
    """Sets the state near the curve's first point; returns where there is one."""
    n, state = model.n, phases.state
    liquid_feed = job[OPTION.feed_is_liquid] != 0
    T = batch.read(job, ARGUMENT.T, first)
    P = batch.read(job, ARGUMENT.P, first)
    batch.read_fractions(job, ARGUMENT.origin, first, line.origin, n)
    if line.kind == ISOPLETH:
        return start_at_low_pressure(model, phases, line, liquid_feed, P, wanted)
    line.end[0], line.end[1] = line.origin[1], line.origin[0]
    set_temperature(model, T)
    copy(line.origin, fractions(phases.feed), n)
    set_composition(model, phases.feed, layout.ENERGY)
    seed_weight = batch.read(job, ARGUMENT.seed_end_weight, first)
    seeded = seed_weight == seed_weight
    least, _ = least_dP_drho(model, phases.feed)
    from_pure = wanted & ~seeded & ~(least >= 0)
    start_at_pure(model, phases, line, liquid_feed, splat(PURE_OFFSET), from_pure)
    for i in range(n + 1):
        state[i] = where(seeded, batch.read(job, ARGUMENT.seed_u1 + i, first), state[i])
    state[n + END_WEIGHT] = where(seeded, seed_weight, state[n + END_WEIGHT])
    state[n + ORIGIN_WEIGHT] = 1 - state[n + END_WEIGHT]
    state[n + LN_P] = log(P)
    return from_pure | (wanted & seeded)


@njit
def _fill(model: Model, phases: TwoPhases, line: Line, point: Corrected, mark: int, chosen: Mask, slot: Block) -> None:
    """Fills the slot with the corrected state."""
    n = model.n
    stable = point.stable & factor_curvature(model, phases.feed, phases.matrix)
    for i in range(n):  # `record` expects that the last step leaves the feed alone
        dz = (line.end[i] - line.origin[i]) * phases.step[n + END_WEIGHT]
        fractions(phases.feed)[i] += dz
        dy = dz * exp(phases.state[i]) / phases.incipient[layout.DENSITY]
        fractions(phases.incipient)[i] += where(dz == 0, 0.0, dy)
    record(model, phases, point.p, (stable | (mark == curve.CRITICAL)) & (point.p > 0), chosen)
    if mark != curve.CRITICAL:
        status = phases.answer[ANSWER.status]
        phases.answer[ANSWER.status] = where(on_outer_branches(model, phases), status, layout.UNSTABLE)
    copy(fractions(phases.feed), phases.answer + (ANSWER.fractions + n), n)
    if mark == curve.CRITICAL:
        copy(fractions(phases.feed), phases.answer + ANSWER.fractions, n)
    slot[SLOT.mark] = where(chosen, mark, slot[SLOT.mark])
    copy_where(chosen, phases.answer, slot + SLOT.answer, ANSWER.fractions + 2 * n)


@njit
def _fill_pure(model: Model, phases: TwoPhases, line: Line, path: Continuation, chosen: Mask, slot: Block) -> None:
    """Fills the slot with the origin itself, and leaves the state at its offset."""
    n, state = model.n, phases.state
    end_weight, origin_weight = state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT]
    state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT] = where(chosen, 0.0, end_weight), where(chosen, 1.0, origin_weight)
    point = begin(model, phases, line, path, END_WEIGHT, chosen)
    slot[SLOT.mark] = splat(curve.NO_POINT)
    _fill(model, phases, line, point, curve.EVERY_POINT, point.converged, slot)
    state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT] = end_weight, origin_weight


@njit
def _fill_turn(
    model: Model,
    phases: TwoPhases,
    line: Line,
    path: Continuation,
    step: Step,
    unknown: int,
    mark: int,
    chosen: Mask,
    slot: Block,
) -> None:
    """Beside a critical point local stability is rounding, so only the tangent-plane test is left to judge it."""
    slot[SLOT.mark] = splat(curve.NO_POINT)
    for interpolated in (False, True):
        own = chosen & (step.jumped if interpolated else ~step.jumped)
        if any_lane(own):
            point = at_turn(model, phases, line, path, step.length, unknown, interpolated, own)
            _fill(model, phases, line, point, mark, own, slot)
            status = splat(layout.OK)
            if not interpolated:
                status = where(point.converged, phases.answer[ANSWER.status], NOT_CONVERGED)
            slot[SLOT.answer + ANSWER.status] = where(own, status, slot[SLOT.answer + ANSWER.status])


@njit_inline
def _ln_relative_volatility(state: Block) -> Lanes:
    """ln(K_1/K_2) of a binary."""
    return state[0] - state[1]


@njit
def _at_azeotrope(
    model: Model, phases: TwoPhases, line: Line, path: Continuation, length: Lanes, wanted: Mask
) -> Corrected:
    """Corrects to the state within the last step where a binary's two K-factors are equal."""
    n = 2
    before, after = _ln_relative_volatility(path.before), _ln_relative_volatility(path.here)
    interpolate(n, path, length, where(wanted, before / (before - after), 1.0), phases.state)
    phases.state[0] = phases.state[1] = 0.5 * (phases.state[0] + phases.state[1])
    phases.state[n + LN_P] = path.here[n + LN_P]
    for i in range(n + EXTRAS):
        line.specification[i] = splat(1.0 if i == 0 else -1.0 if i == 1 else 0.0)
    return correct(
        model, phases, line, at_pressure=splat(False), wanted=wanted, iterations=COLD_ITERATIONS, slack=splat(1.0)
    )


@njit
def _longest_step(
    model: Model, phases: TwoPhases, line: Line, path: Continuation, spacing: Lanes, highest_ln_P: Lanes
) -> Lanes:
    """The length that moves no plotted quantity by more than `spacing` of its likely range."""
    n, tangent = model.n, path.tangent
    pace = maximum(abs(tangent[n + LN_T]) / LN_T_RANGE, LEAST_PACE)
    pressure_share = maximum(exp(path.here[n + LN_P] - highest_ln_P), LEAST_PRESSURE_SHARE)
    pace = maximum(minimum(abs(tangent[n + LN_P]), STEEPEST_LN_P) / LN_P_RANGE * pressure_share, pace)
    if line.kind != ISOPLETH:
        y = fractions(phases.incipient)
        z_rate = tangent[n + END_WEIGHT]
        gain = z_rate * exp(dot(line.end, path.here, n)) / phases.incipient[layout.DENSITY]
        loss = z_rate * exp(dot(line.origin, path.here, n)) / phases.incipient[layout.DENSITY]
        y_of_end = dot(line.end, y, n)
        shift = y[0] * y[1] * (dot(line.end, tangent, n) - dot(line.origin, tangent, n))
        y_rate = shift + gain * (1 - y_of_end) + loss * y_of_end
        pace = maximum(abs(y_rate), maximum(abs(z_rate), pace))
    return where(pace < inf, spacing / pace, spacing)


@njit_inline
def _trace_in_feed(n: int, state: Block) -> Lanes:
    return minimum(state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT])


@njit_inline
def _restore_sum(n: int, state: Block) -> None:
    """Of the two weights. Over many steps, rounding would take the larger above 1, which the q rule magnifies."""
    end, origin = state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT]
    state[n + END_WEIGHT] = where(end > origin, 1 - origin, end)
    state[n + ORIGIN_WEIGHT] = where(end > origin, origin, 1 - end)


@njit_inline
def _trace_vanishes(n: int, path: Continuation) -> Mask:
    """Whether a trace in the feed is below FAINTEST, and still falling with the temperature."""
    falls = _trace_in_feed(n, path.here) < minimum(_trace_in_feed(n, path.before), FAINTEST)
    return falls & (path.tangent[n + LN_T] < 0)


@njit_inline
def _progress(n: int, path: Continuation) -> Lanes:
    """The largest relative change of the feed in the last accepted step.

    The step's length would not tell: toward a pole of the model, it all goes into a trace in the incipient phase.
    """
    ratio = maximum(_trace_in_feed(n, path.here), FAINTEST) / maximum(_trace_in_feed(n, path.before), FAINTEST)
    largest = abs(ratio - 1)
    for unknown in (LN_RHO, LN_T, LN_P):
        change = abs(path.here[n + unknown] - path.before[n + unknown])
        largest = where(change > largest, change, largest)  # a negative pressure has no logarithm
    return largest


@njit_inline
def _ending(kind: int, step: Step, back_down: Mask, past_critical: Mask, out_of_range: Mask) -> Lanes:
    """How the curve ends with this step: LOST if it does not, since that is what stands if it gets no further."""
    complete = step.ended | (back_down & past_critical)
    is_open = step.escaped | out_of_range | back_down
    ending = where(complete, curve.COMPLETE, where(is_open, curve.OPEN, curve.LOST))
    return where(step.jumped & (kind != ISOPLETH), curve.AT_CRITICAL_POINT, ending)


@njit_inline
def _passed_azeotrope(kind: int, path: Continuation, step: Step) -> Mask:
    if kind == ISOPLETH:
        return splat(False)
    swapped = (_ln_relative_volatility(path.before) > 0) ^ (_ln_relative_volatility(path.here) > 0)
    return step.accepted & ~step.jumped & swapped


@njit_inline
def _fill_marked(
    model: Model, phases: TwoPhases, line: Line, path: Continuation, step: Step, keep: int, slot: Block
) -> Mask:
    """With the step's critical point or azeotrope, as far as they are kept. Returns where an azeotrope was missed."""
    if keep != curve.AZEOTROPE and any_lane(step.jumped):
        critical = at_critical_point(model, phases, line, path, step.length, step.jumped)
        _fill(model, phases, line, critical, curve.CRITICAL, step.jumped, slot)
    passed = _passed_azeotrope(line.kind, path, step) & (step.length > 0)
    if keep == curve.CRITICAL or not any_lane(passed):
        return splat(False)
    azeotrope = _at_azeotrope(model, phases, line, path, step.length, passed)
    _fill(model, phases, line, azeotrope, curve.AZEOTROPE, passed & azeotrope.converged, slot)
    return passed & ~azeotrope.converged


@njit_inline
def _first_step(point: Corrected) -> Step:
    """Of no length, to the curve's first point."""
    no = splat(False)
    return Step(
        accepted=point.converged, landed=no, ended=no, jumped=no, escaped=no, lost=no, length=splat(0.0), point=point
    )


@njit_inline
def _follow(
    job: Words,
    first: int,
    model: Model,
    phases: TwoPhases,
    line: Line,
    path: Continuation,
    slots: Slots,
    wanted: Mask,
    used: int,
) -> tuple[Lanes, int]:
    """From the state on. Returns how the curves end, and how many slots of the output are used."""
    n, kind, keep = model.n, line.kind, job[OPTION.keep]
    spacing = batch.read(job, ARGUMENT.spacing, first)
    ln_P_min = log(batch.read(job, ARGUMENT.P, first))
    ln_P_max = log(batch.read(job, ARGUMENT.P_max, first))
    step = _first_step(begin(model, phases, line, path, LN_P if kind == ISOPLETH else END_WEIGHT, wanted))
    active, past_critical = step.accepted, splat(False)
    ending = where(wanted | (kind == ISOPLETH), curve.LOST, curve.NOT_STARTED)
    highest_ln_P = path.here[n + LN_P]
    path.controls[JUMP_BELOW] = splat(JUMP_SEPARATION)
    slots.marked[SLOT.mark] = splat(curve.NO_POINT)
    idle_steps = progress = splat(0.0)
    for _ in range(MOST_STEPS):
        highest_ln_P = maximum(highest_ln_P, path.here[n + LN_P])
        longest = minimum(_longest_step(model, phases, line, path, spacing, highest_ln_P), LONGEST_STEP)
        path.controls[LONGEST] = where(step.accepted, longest, path.controls[LONGEST])

        if keep == curve.EVERY_POINT:
            slots.plain[SLOT.mark] = slots.marked[SLOT.mark] = splat(curve.NO_POINT)
            past_end = step.jumped & (kind != ISOPLETH)
            _fill(model, phases, line, step.point, curve.EVERY_POINT, step.accepted & ~past_end, slots.plain)
        missed = _fill_marked(model, phases, line, path, step, keep, slots.marked)
        ending = where(missed, curve.LOST, ending)
        active &= ~missed
        if keep == curve.EVERY_POINT:
            for unknown, mark in ((LN_T, curve.HOTTEST), (LN_P, curve.HIGHEST)):
                turned = step.accepted & (step.length > 0) & turns_back(n, path, unknown) & (kind == ISOPLETH)
                if any_lane(turned):
                    _fill_turn(model, phases, line, path, step, unknown, mark, turned, slots.turn)
                    used = _write(job, n, first, slots.turn, used)
            for slot in (slots.marked, slots.plain):
                if any_lane(slot[SLOT.mark] > curve.NO_POINT):
                    used = _write(job, n, first, slot, used)
            active &= used + SLOTS_OF_A_STEP <= job[OPTION.slots]
        else:
            active &= slots.marked[SLOT.mark] == curve.NO_POINT
        if not any_lane(active):
            break

        step = advance(model, phases, line, path, goal_this_side=splat(True), active=active)
        _restore_sum(n, path.here)
        past_critical ^= step.jumped
        back_down = step.accepted & (path.here[n + LN_P] < ln_P_min) & (kind == ISOPLETH)
        out_of_range = step.accepted & ((path.here[n + LN_P] > ln_P_max) | _trace_vanishes(n, path))
        reached = _ending(kind, step, back_down, past_critical, out_of_range)
        ending = where(reached == curve.LOST, ending, reached)
        progress += where(step.accepted, _progress(n, path), 0.0)
        is_idle = progress < curve.STANDSTILL
        idle_steps, progress = where(is_idle, idle_steps + 1, 0.0), where(is_idle, progress, 0.0)
        active &= (reached == curve.LOST) & ~step.lost & (idle_steps < MOST_IDLE_STEPS)
    return ending, used


@njit
def trace(job: Words) -> None:
    model = open_model(job)
    n, kind, keep = model.n, job[OPTION.kind], job[OPTION.keep]
    phases = new_two_phases(model)
    line = new_line(model, kind)
    path = new_continuation(model, NO_GOAL)
    size = _slot_size(n)
    slots = Slots(plain=allocate(model, size), marked=allocate(model, size), turn=allocate(model, size))
    for first in batch.groups(job):
        finite = batch.read_parameters(job, model, first)
        reset_answer(model, phases, splat(NOT_CONVERGED))
        started = _start(job, model, phases, line, first, finite)
        used = 0
        pure = started & (phases.state[n + END_WEIGHT] <= PURE_OFFSET)
        if keep == curve.EVERY_POINT and kind != ISOPLETH and any_lane(pure):
            _fill_pure(model, phases, line, path, pure, slots.plain)
            used = _write(job, n, first, slots.plain, used)
        ending, used = _follow(job, first, model, phases, line, path, slots, started, used)
        if keep != curve.EVERY_POINT:
            used = _write(job, n, first, slots.marked, used)
        batch.write_row(job, CURVE.ending, first, ending)
        batch.write_row(job, CURVE.slots_used, first, splat(used))
