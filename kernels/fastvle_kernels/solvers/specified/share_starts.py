"""Newton's method for a given share `beta` of the lightest phase, from a bubble or dew point.

A point stays OPEN until it has an answer of the best kind. Two liquids, or the branch not asked for, are kept in its
rows meanwhile, and will do only if there is nothing better.
"""

from math import inf, nan

from fastvle_kernels.layout import INVALID, NO_SOLUTION, NOT_CONVERGED, OK, UNSTABLE
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.memory import Words
from fastvle_kernels.solvers.bubble_dew.interface import ARGUMENT as SATURATED_ARGUMENT
from fastvle_kernels.solvers.coexistence.interface import ANSWER
from fastvle_kernels.solvers.driving.calls import (
    Points,
    Sheet,
    append,
    argument,
    cell,
    choose,
    chunks,
    clear,
    component_count,
    copy_mixture,
    get,
    list_chunk,
    new_points,
    new_sheet,
    new_words,
    own_sheet,
    point,
    put,
    run,
    run_on,
    set_argument,
    size,
    start_over,
    status_of,
)
from fastvle_kernels.solvers.driving.scalars import greater, lesser
from fastvle_kernels.solvers.flash.further_splits import listed_row
from fastvle_kernels.solvers.flash.interface import FLASH, HIGHEST_P, PHASE
from fastvle_kernels.solvers.specified.interface import ARGUMENT, KIND, LINK, OPTION, PROGRESS, SET, START_OPTION
from fastvle_kernels.solvers.specified.sets import (
    components_present,
    copy_problem,
    copy_set,
    fraction,
    keep_converged,
    keep_stable,
    new_sets,
    note,
    set_note,
    set_status,
    variable,
)
from fastvle_kernels.solvers.statuses import OPEN

FLAT = 1e-9  # in d(ln T - ln P)/d(beta); a pure fluid's slope is zero, and counts as normal
SAME_SHARE = 1e-9  # between the vapor's share and that sought; if they differ, the lightest phase is a liquid
POINTS_AT_ONCE = 496


@njit
def solve_from(job: Words, own: Sheet, points: Points, sets: Sheet, starts: Points, is_off_branch: Words) -> None:
    """From the listed sets, each for the point at its place in `points`. Marks those that lead to the other branch."""
    retrograde = job[START_OPTION.retrograde] != 0
    keep_converged(job, sets, starts)
    for k in start_over(starts):
        slot = point(starts, k)
        is_off_branch[slot] = 1 if (note(sets, SET.slope, slot) > -FLAT) == retrograde else 0
        has_run_away = variable(job) == FLASH.P and get(sets, FLASH.P, slot) > HIGHEST_P
        if not (has_run_away or (retrograde and is_off_branch[slot])):
            append(starts, slot)
    keep_stable(job, sets, starts)
    run_on(job, LINK.excess, sets, starts)
    for k in range(size(starts)):
        slot, at = point(starts, k), point(points, point(starts, k))
        copy_set(sets, slot, own, at)
        set_note(own, PROGRESS.status, at, float(OK))
        if is_off_branch[slot] or not abs(note(sets, SET.excess, slot)) < SAME_SHARE:
            set_status(own, at, OPEN)


@njit
def _begin(own: Sheet, at: int) -> None:
    total = fraction(own, 0, at)
    for k in range(own.columns):
        total += cell(own, k, at)[0]
    set_status(own, at, OPEN if abs(total) < inf else INVALID)
    set_note(own, PROGRESS.status, at, float(NOT_CONVERGED))
    set_note(own, PROGRESS.doubt, at, 0.0)
    set_note(own, PROGRESS.low, at, nan)
    set_note(own, PROGRESS.high, at, nan)


@njit
def _set_start(job: Words, saturated: Sheet, sets: Sheet, slot: int) -> None:
    """The two saturated phases, in the shares that are sought."""
    n, beta = component_count(job), argument(sets, ARGUMENT.sought, slot)
    put(sets, FLASH.T, slot, get(saturated, ANSWER.T, slot))
    put(sets, FLASH.P, slot, get(saturated, ANSWER.P, slot))
    put(sets, FLASH.T if job[OPTION.held] == KIND.T else FLASH.P, slot, argument(sets, ARGUMENT.held, slot))
    put(sets, FLASH.phase_count, slot, 2.0)
    for k in range(2):
        row, is_feed = listed_row(sets, k), (k == 1) == (job[START_OPTION.from_bubble] != 0)
        put(sets, row + PHASE.share, slot, 1 - beta if k else beta)
        put(sets, row + PHASE.rho, slot, get(saturated, ANSWER.rho_feed if is_feed else ANSWER.rho_incipient, slot))
        fractions = ANSWER.fractions + (n if is_feed else 0)
        for i in range(n):
            put(sets, row + PHASE.fractions + i, slot, get(saturated, fractions + i, slot))


@njit
def _record(job: Words, own: Sheet, at: int, status: int, value: float) -> bool:
    """A saturated state, with its value of the variable. Returns whether to start from it."""
    set_note(own, PROGRESS.low, at, lesser(note(own, PROGRESS.low, at), value))
    set_note(own, PROGRESS.high, at, greater(note(own, PROGRESS.high, at), value))
    if status == NOT_CONVERGED:
        set_note(own, PROGRESS.doubt, at, 1.0)
    elif (status > UNSTABLE or job[START_OPTION.retrograde] != 0) and components_present(own, at) == 1:
        set_status(own, at, INVALID if status == INVALID else NO_SOLUTION)
        set_note(own, PROGRESS.status, at, get(own, FLASH.status, at))
        return False
    return status <= UNSTABLE


@njit
def from_saturated(job: Words) -> None:
    own, points, starts = own_sheet(job), new_points(job, POINTS_AT_ONCE), new_points(job, POINTS_AT_ONCE)
    saturated = new_sheet(job, SATURATED_ARGUMENT.feed, ANSWER.fractions + 2 * component_count(job), POINTS_AT_ONCE)
    sets, is_off_branch = new_sets(job, POINTS_AT_ONCE), new_words(job, POINTS_AT_ONCE)
    for first in chunks(job, POINTS_AT_ONCE):
        list_chunk(job, first, POINTS_AT_ONCE, points)
        if job[START_OPTION.is_first]:
            for k in range(size(points)):
                _begin(own, point(points, k))
        choose(own, points, 1 << OPEN, points)
        for slot in range(size(points)):
            copy_mixture(own, point(points, slot), saturated, slot)
            set_argument(saturated, SATURATED_ARGUMENT.T_or_P, slot, argument(own, ARGUMENT.held, point(points, slot)))
        run(job, LINK.saturated, saturated, size(points))
        clear(starts)
        for slot in range(size(points)):
            value = get(saturated, ANSWER.T if variable(job) == FLASH.T else ANSWER.P, slot)
            if _record(job, own, point(points, slot), status_of(saturated, slot), value):
                copy_problem(own, point(points, slot), sets, slot)
                _set_start(job, saturated, sets, slot)
                append(starts, slot)
        solve_from(job, own, points, sets, starts, is_off_branch)
