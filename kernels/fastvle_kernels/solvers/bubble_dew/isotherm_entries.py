"""How each curve of an isotherm is entered. `along_isotherm` lists the curves, and decides which to follow."""

from math import exp, log, nan
from typing import NamedTuple

from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, any_lane, splat, where
from fastvle_kernels.numbers.linear import copy, copy_where
from fastvle_kernels.numbers.memory import Block
from fastvle_kernels.solvers.bubble_dew.along_curve import is_packed_as_asked
from fastvle_kernels.solvers.bubble_dew.curve_ends import new_end
from fastvle_kernels.solvers.coexistence.equations import (
    Request,
    TwoPhases,
    answer_size,
    new_two_phases,
    phase_separation,
)
from fastvle_kernels.solvers.coexistence.interface import END_WEIGHT, EXTRAS, LN_P, LN_RHO, LN_T, ORIGIN_WEIGHT, TRAIL
from fastvle_kernels.solvers.coexistence.newton import LEAST_SEPARATION, UNUSED_PRESSURE, converge, step_size
from fastvle_kernels.solvers.coexistence.starts import start_cold
from fastvle_kernels.solvers.curves.continuation import (
    FOLDS_LEFT,
    FURTHEST,
    NEAREST_ABOVE,
    NEAREST_BELOW,
    TARGET,
    TARGET_ORIGIN_WEIGHT,
    Continuation,
    begin,
    begin_holding,
    begin_toward_critical,
    new_continuation,
    turn_toward_goal,
)
from fastvle_kernels.solvers.curves.corrector import Corrected, Line, new_line
from fastvle_kernels.solvers.curves.detached import (
    Estimate,
    place_feed,
    start_against_light_liquid,
    start_beside_critical_point,
)
from fastvle_kernels.solvers.curves.first_points import start_at_pure
from fastvle_kernels.solvers.curves.interface import ISOTHERM
from fastvle_kernels.solvers.model_calls import Model, allocate, factor_curvature

(
    FROM_HEAVIEST,
    FROM_LIGHTER,
    NEAR_VAPOR,
    PAST_VAPOR,
    FROM_BELOW,
    FROM_ABOVE,
    MIDDLE_LIQUID,
    OWN_LIQUID,
    DENSE,
    CURVES,
) = range(10)
SAME_POINT = 0.03  # in end weight plus ln rho

PROBES = (0.2, 0.8, 2.0)  # their distances from the goal, in the logit of the end weight
PROBE_ITERATIONS, PROBE_TOLERANCE = 10, 1e-3
TURNED_AWAY = 1.5  # a curve is left at this many times the distance from the goal at which it was entered
LEAST_REACH = 0.05  # and no nearer than this
FOLDS_OF_A_LOOP = 4.0  # such a curve may be closed, and has then been round


class Known(NamedTuple):
    """The critical point at which the curve from the heaviest fluid ends."""

    end_weight: Lanes
    ln_rho: Lanes
    ln_P: Lanes


class Work(NamedTuple):
    """The memory for solving on an isotherm."""

    phases: TwoPhases
    line: Line
    path: Continuation
    end: Block  # the nearest so far
    z: Block
    kept: Block  # the answer so far, while a probe overwrites it


@njit_inline
def new_work(model: Model) -> Work:
    return Work(
        phases=new_two_phases(model),
        line=new_line(model, ISOTHERM),
        path=new_continuation(model, END_WEIGHT),
        end=new_end(model),
        z=allocate(model, model.n),
        kept=allocate(model, answer_size(model.n) + TRAIL.state + model.n + EXTRAS),
    )


@njit
def _newton_onto_curve(model: Model, work: Work, bubble: bool, wanted: Mask) -> Mask:
    """Iterates at the feed's composition. Where that ends on a curve, the state goes to `path.here`.

    It need not be certified, and is no answer: following the curve will judge it.
    """
    n, phases = model.n, work.phases
    rows = answer_size(n) + TRAIL.state + n + LN_RHO + 1
    request = Request(bubble=bubble, isobaric=False, retrograde=False, needs_vapor=False)
    copy(phases.answer, work.kept, rows)
    converge(model, phases, request, UNUSED_PRESSURE, wanted, PROBE_ITERATIONS)
    copy(work.kept, phases.answer, rows)
    wanted &= is_packed_as_asked(phases, bubble) & (step_size(n, phases, bubble) < PROBE_TOLERANCE)
    wanted &= phase_separation(model, phases, phases.state) > LEAST_SEPARATION
    wanted &= factor_curvature(model, phases.incipient, phases.matrix)
    copy_where(wanted, phases.state, work.path.here, n + EXTRAS)
    return wanted


@njit
def _probe(model: Model, work: Work, bubble: bool, side: float, wanted: Mask) -> Mask:
    """Sets the state to one on a curve, on that side of the goal and short of any end there; returns where it can."""
    n, phases, state, controls = model.n, work.phases, work.phases.state, work.path.controls
    goal, reach = controls[TARGET], controls[NEAREST_BELOW if side < 0 else NEAREST_ABOVE]
    state[n + LN_T] = state[n + LN_P] = splat(0.0)
    found = splat(False)
    for offset in PROBES:
        odds = controls[TARGET_ORIGIN_WEIGHT] * exp(splat(-side * offset))
        state[n + END_WEIGHT], state[n + ORIGIN_WEIGHT] = goal / (goal + odds), odds / (goal + odds)
        wanted &= ~found & (abs(state[n + END_WEIGHT] - goal) < reach)
        if not any_lane(wanted):
            break
        place_feed(model, phases, work.line, state[n + END_WEIGHT])
        start_cold(model, phases, bubble)
        found |= _newton_onto_curve(model, work, bubble, wanted)
    copy(work.path.here, state, n + EXTRAS)
    return found


@njit
def _begin_against_light_liquid(model: Model, work: Work, weight: Lanes, wanted: Mask) -> Corrected:
    """At this end weight if that is on the curve, and otherwise at the pressure at which it comes nearest."""
    n, phases, line, path = model.n, work.phases, work.line, work.path
    wanted = start_against_light_liquid(model, phases, line, weight, wanted)
    is_goal = weight == path.controls[TARGET]
    phases.state[n + ORIGIN_WEIGHT] = where(is_goal, path.controls[TARGET_ORIGIN_WEIGHT], 1 - weight)
    copy(phases.state, path.here, n + EXTRAS)
    on_curve = _newton_onto_curve(model, work, True, wanted)
    copy(path.here, phases.state, n + EXTRAS)
    return begin_holding(model, phases, line, path, END_WEIGHT, at_pressure=~on_curve, wanted=wanted)


@njit_inline
def is_from_critical_point(curve: int) -> bool:
    return NEAR_VAPOR <= curve <= PAST_VAPOR or curve == DENSE


@njit_inline
def _no_start(active: Mask) -> Corrected:
    return Corrected(converged=active, stable=active, p=splat(nan), slope=splat(nan), isobaric_slope=splat(nan))


@njit
def enter_at_critical_point(
    model: Model, work: Work, bubble: bool, critical: Estimate, known: Known, active: Mask
) -> Corrected:
    """On the side that was not asked for, so that the curve is followed through the critical point."""
    is_known = abs(critical.end_weight - known.end_weight) + abs(log(critical.rho) - known.ln_rho) < SAME_POINT
    active &= critical.found & ~is_known
    if not any_lane(active):
        return _no_start(active)
    start_beside_critical_point(model, work.phases, work.line, critical, not bubble)
    return begin_toward_critical(model, work.phases, work.line, work.path, active)


@njit
def enter(model: Model, work: Work, bubble: bool, curve: int, middle: Lanes, active: Mask) -> Corrected:
    """Begins one of the other curves, in the lanes that have it. `middle` is the liquid between two splits."""
    phases, line, path = work.phases, work.line, work.path
    goal = path.controls[TARGET]
    if curve <= FROM_LIGHTER:
        start_at_pure(model, phases, line, bubble, goal, active)
    elif curve <= FROM_ABOVE:
        active = _probe(model, work, bubble, -1.0 if curve == FROM_BELOW else 1.0, active)
    if not any_lane(active):
        return _no_start(active)
    if curve > FROM_ABOVE:
        point = _begin_against_light_liquid(model, work, goal if curve == OWN_LIQUID else middle, active)
    else:
        point = begin(model, phases, line, path, END_WEIGHT, active)
    if curve > FROM_LIGHTER:
        turn_toward_goal(model.n, path)
        path.controls[FURTHEST] = TURNED_AWAY * abs(path.here[model.n + END_WEIGHT] - goal) + LEAST_REACH
        path.controls[FOLDS_LEFT] = splat(FOLDS_OF_A_LOOP)
    return point
